"""Where pywin32 keeps the classes that it generates for Excel when xlwings is imported.

Its own choice is a folder in %TEMP% that every Python shares. A cleaner that empties it by half
breaks each later start, so we use a folder of our own, and begin afresh if it has changed.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

_LISTING = "contents.txt"


@contextmanager
def own_com_cache() -> Iterator[None]:
    folder = None
    if sys.platform == "win32" and "win32com.client" not in sys.modules:
        with suppress(ImportError, KeyError, OSError):  # pywin32 then keeps its own folder
            version = sys.implementation.cache_tag
            lasting = Path(os.environ["LOCALAPPDATA"], "Hydro XL", "COM cache", version)
            empty_if_changed(lasting)
            import_module("pywintypes")  # it finds the DLLs that the next import needs
            vars(import_module("win32com"))["__gen_path__"] = str(lasting)
            sys.modules["win32com.gen_py"].__path__ = [str(lasting)]
            folder = lasting
    yield
    if folder:
        with suppress(OSError):
            note_contents(folder)


def empty_if_changed(folder: Path) -> None:
    listing = folder / _LISTING
    if not listing.is_file() or listing.read_bytes() != _contents(folder):
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)


def note_contents(folder: Path) -> None:
    (folder / _LISTING).write_bytes(_contents(folder))


def _contents(folder: Path) -> bytes:
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name != _LISTING)
    return "\n".join(f"{path.name} {path.stat().st_size}" for path in files).encode()
