"""Knows a full disk by its error, whichever library met it."""

import errno
import sys
import tempfile

DISK_FULL = (
    "A disk is full. Free some space where the output goes and in the folder for temporary files, "
    "and try again."
)
_CODES = ("ENOSPC", "EDQUOT", "EFBIG")
_WINDOWS_CODES = (39, 112)


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, FileNotFoundError):
        return not _has_temporary_folder()
    if isinstance(error, OSError):
        is_known = error.errno in (getattr(errno, code) for code in _CODES)
        return is_known or getattr(error, "winerror", None) in _WINDOWS_CODES
    # openpyxl has lxml write each sheet to a temporary file, and lxml gives only the code's name.
    etree = sys.modules.get("lxml.etree")
    if etree and isinstance(error, etree.SerialisationError):
        return str(error) in (f"IO_{code}" for code in _CODES)
    return error.__cause__ is not None and is_disk_full(error.__cause__)


def _has_temporary_folder() -> bool:
    """Python tries to write in each usual one, and says that it found none if all are full."""
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        return False
    return True
