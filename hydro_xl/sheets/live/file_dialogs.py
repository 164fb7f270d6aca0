"""Windows' own file dialogs. For a file on SharePoint or OneDrive, Excel's give a web address."""

from importlib import import_module
from pathlib import Path

from hydro_xl.sheets.live import documents

_OVERWRITE_PROMPT, _HIDE_READ_ONLY, _NO_CHANGE_DIR, _ALLOW_MULTI_SELECT = 0x2, 0x4, 0x8, 0x200
_PATH_MUST_EXIST, _FILE_MUST_EXIST, _EXPLORER = 0x800, 0x1000, 0x80000
_ALWAYS = _EXPLORER | _HIDE_READ_ONLY | _NO_CHANGE_DIR | _PATH_MUST_EXIST
_ROOM_FOR_NAMES = 65_535


def files_to_open(window: int, prompt: str, several: bool) -> list[Path]:
    flags = _FILE_MUST_EXIST | (_ALLOW_MULTI_SELECT if several else 0)
    chosen = _shown("GetOpenFileNameW", window, prompt, flags, Filter="All files\0*.*\0")
    # One file comes as its path, and several as their folder and then their names.
    return [Path(chosen[0], name) for name in chosen[1:]] or list(map(Path, chosen))


def file_to_save(window: int, prompt: str, suggested_name: str) -> Path | None:
    kind = Path(suggested_name).suffix[1:]
    naming = {"File": suggested_name, "DefExt": kind, "Filter": f"{kind.upper()} files\0*.{kind}\0"}
    chosen = _shown("GetSaveFileNameW", window, prompt, _OVERWRITE_PROMPT, **naming)
    return Path(chosen[0]) if chosen else None


def _shown(dialog: str, window: int, prompt: str, flags: int, **naming: str) -> list[str]:
    """Given the same first folder each time, Windows starts in the one that was last used."""
    win32gui = import_module("win32gui")
    try:
        names, _, _ = getattr(win32gui, dialog)(
            hwndOwner=window,
            Title=prompt,
            Flags=_ALWAYS | flags,
            InitialDir=str(documents.documents_folder()),
            MaxFile=_ROOM_FOR_NAMES,
            **naming,
        )
    except win32gui.error as error:
        if error.winerror:  # Cancel is an error without a code
            raise
        return []
    return [name for name in names.split("\0") if name]
