"""Our folder among the user's documents."""

import itertools
import re
import sys
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from hydro_xl.sheets.live.desktop import TITLE

# Windows' number for the folder, and a length of name that keeps a path within Excel's limit.
_MY_DOCUMENTS, _LONGEST_STEM = 5, 80


def save_new(stem: str, suffix: str, content: bytes, taken: Collection[str] = ()) -> Path:
    """Overwrites no file. Where Documents is closed to us, it goes to the temporary folder."""
    stem = re.sub(r'[\\/:*?"<>|\[\]]', " ", stem)[-_LONGEST_STEM:]

    def save_in(folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        names = (f"{stem} {number}{suffix}" for number in itertools.count(1))
        path = next(folder / n for n in names if n not in taken and not (folder / n).exists())
        path.touch(exist_ok=False)
        try:
            path.write_bytes(content)
        except OSError:  # on a full disk, half a workbook must not stay
            path.unlink()
            raise
        return path

    with suppress(OSError):
        return save_in(documents_folder() / TITLE)
    return save_in(Path(tempfile.gettempdir(), TITLE))


def documents_folder() -> Path:
    """Windows may keep them elsewhere, as under OneDrive."""
    folder = Path.home() / "Documents"
    if sys.platform == "win32":
        import ctypes

        name = ctypes.create_unicode_buffer(260)
        if ctypes.windll.shell32.SHGetFolderPathW(None, _MY_DOCUMENTS, None, 0, name) == 0:
            folder = Path(name.value)
    return folder
