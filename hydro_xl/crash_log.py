"""A fault of ours goes to a log file, so that the user sees a sentence and not a traceback."""

import os
import platform
import sys
import tempfile
import traceback

from hydro_xl._version import __version__
from hydro_xl.disk_space import DISK_FULL, is_disk_full


def report_fault(error: BaseException) -> str:
    """Logs the error, and returns what to tell the user. A full disk is no fault of ours."""
    if is_disk_full(error):
        return DISK_FULL
    message = f"Hydro XL met a fault of its own ({type(error).__name__}: {str(error)[:200]})."
    try:
        handle, path = tempfile.mkstemp(".log", "hydro-xl-fault-")
        with os.fdopen(handle, "w", encoding="utf-8") as log:
            print(f"Hydro XL {__version__}, Python {sys.version}, {platform.platform()}", file=log)
            traceback.print_exception(error, file=log)
    except OSError:
        return message
    return f"{message} Please send us the details in {path}"
