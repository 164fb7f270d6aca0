"""A stand-in for pywin32's file dialogs, in which the operator chooses the desk's `files`."""

from pathlib import Path

OVERWRITE_PROMPT, ALLOW_MULTI_SELECT, EXPLORER = 0x2, 0x200, 0x80000


class DialogError(Exception):
    def __init__(self, winerror):
        self.winerror = winerror


class Win32Gui:
    error = DialogError

    def __init__(self, desk):
        self._desk = desk

    def GetOpenFileNameW(self, *, hwndOwner, Flags, **_):
        assert hwndOwner == self._desk.Hwnd and Flags & EXPLORER
        files = [Path(path) for path in self._desk.files]
        if not files:
            raise DialogError(0)
        if len(files) == 1 or not Flags & ALLOW_MULTI_SELECT:
            return str(files[0]), None, Flags
        return "\0".join([str(files[0].parent), *(path.name for path in files)]), None, Flags

    def GetSaveFileNameW(self, *, hwndOwner, Flags, **_):
        assert hwndOwner == self._desk.Hwnd
        while self._desk.files:
            path = Path(self._desk.files.pop(0))
            if not (Flags & OVERWRITE_PROMPT and path.exists()) or self._desk.agrees:
                return str(path), None, Flags
        raise DialogError(0)
