"""What the desktop shortcut runs on workbooks that are dropped on it. It needs no add-in."""

import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from hydro_xl.excel.installation import ISOLATION


def main(paths: Sequence[str]) -> int:
    if not paths:
        print("Save a workbook, then drag its file onto this shortcut to optimize it.")
    command = [sys.executable, *ISOLATION, "-m", "hydro_xl", "optimize", "--"]
    statuses = [subprocess.run([*command, path], check=False).returncode for path in paths]
    with suppress(EOFError):
        input("\nPress Enter to close this window.")
    return max(statuses, default=0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the command, which gets it too
    sys.exit(main(sys.argv[1:]))
