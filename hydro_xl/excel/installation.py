"""Puts the add-in where Excel loads it, and records which Python it starts.

That record lies in the user's registry or script folder, where no workbook has a say.
"""

import os
import shlex
import site
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from hydro_xl.disk_space import is_disk_full
from hydro_xl.problems import refusal

ADDIN = Path(__file__).with_name("hydro-xl.xlam")
RIBBON_PART = "customUI/customUI14.xml"
REGISTRY_KEY = r"Software\Hydro XL"
# Python then ignores PYTHONPATH, and keeps the current folder off the import path.
ISOLATION = ("-E", "-P")


def has_excel() -> bool:
    return sys.platform in ("win32", "darwin")


def installed_addin() -> Path:
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", ADDIN.name)
    office = Path.home() / "Library/Group Containers/UBF8T346G9.Office"
    return office / "User Content.localized/Startup.localized/Excel" / ADDIN.name


def mac_script_path() -> Path:
    return Path.home() / "Library/Application Scripts/com.microsoft.Excel/hydro-xl.applescript"


def mac_script() -> str:
    """Python runs in the background, as Excel answers no AppleScript while a macro waits."""
    python = shlex.join([sys.executable, *ISOLATION, "-m", "hydro_xl.excel"])
    alert = 'display alert "Hydro XL could not reach Excel. In Terminal, run: hydro-xl doctor"'
    before, after = (
        text.replace("\\", "\\\\").replace('"', '\\"')
        for text in (f"({python} ", f" || /usr/bin/osascript -e '{alert}') >/dev/null 2>&1 &")
    )
    launch = f'do shell script "{before}" & argv & "{after}"'
    return f"on StartPython(argv)\n\t{launch}\nend StartPython\n"


def library_folder() -> Path | None:
    """Where pip put the DLLs through which xlwings serves worksheet functions."""
    name = f"xlwings64-{metadata.version('xlwings')}.dll"
    folders = Path(sys.prefix), Path(sys.executable).parent, Path(site.getuserbase())
    return next((folder for folder in folders if (folder / name).is_file()), None)


def wanted_registry() -> dict[str, str]:
    python, flags = Path(sys.executable).with_name("pythonw.exe"), " ".join(ISOLATION)
    return {
        "Buttons": f'"{python}" {flags} -m hydro_xl.excel',
        "Functions": f'"{_in_ansi(python)}" {flags} -m hydro_xl.excel.server $(CLSID)',
        "Libraries": str(library_folder() or ""),
    }


def _in_ansi(path: Path) -> str:
    """xlwings' DLL starts Python through the ANSI code page, which may lack a folder's letters."""
    name = str(path)
    if sys.platform == "win32" and not name.isascii():
        import ctypes

        short = ctypes.create_unicode_buffer(32768)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path.parent), short, len(short)):
            name = str(Path(short.value, path.name))
    return name


def _registry() -> dict[str, str]:
    found: dict[str, str] = {}
    if sys.platform == "win32":
        import winreg

        with (
            suppress(FileNotFoundError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, REGISTRY_KEY) as key,
        ):
            for index in range(winreg.QueryInfoKey(key)[1]):
                name, value, _ = winreg.EnumValue(key, index)
                found[name] = value
    return found


def _replace_registry(values: Mapping[str, str]) -> None:
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, REGISTRY_KEY)
        for name, value in values.items():
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, REGISTRY_KEY) as key:
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, value)


def starts_this_python() -> bool:
    if sys.platform == "win32":
        folded = [{k: v.casefold() for k, v in r.items()} for r in (_registry(), wanted_registry())]
        return folded[0] == folded[1]
    script = mac_script_path()
    return script.is_file() and script.read_text(encoding="utf-16") == mac_script()


def install() -> Path:
    _check_system()
    target = installed_addin()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(ADDIN.read_bytes())
        if sys.platform == "win32":
            _replace_registry(wanted_registry())
        else:
            mac_script_path().parent.mkdir(parents=True, exist_ok=True)
            # With its byte-order mark, AppleScript reads an accented path rightly.
            mac_script_path().write_text(mac_script(), encoding="utf-16")
    except OSError as error:
        raise refusal(str(error.filename or target), _cannot_change(error)) from None
    return target


def remove() -> bool:
    """Whether there was an add-in to remove."""
    _check_system()
    target = installed_addin()
    was_there = target.exists()
    try:
        target.unlink(missing_ok=True)
        if sys.platform == "win32":
            _replace_registry({})
        else:
            mac_script_path().unlink(missing_ok=True)
    except OSError as error:
        raise refusal(str(error.filename or target), _cannot_change(error)) from None
    return was_there


def _check_system() -> None:
    if not has_excel():
        raise refusal(
            "", "The add-in needs Excel for Windows or macOS. Here, use hydro-xl optimize."
        )


def _cannot_change(error: OSError) -> str:
    if is_disk_full(error):
        return "the disk is full. Free some space, and try again."
    return f"this cannot be changed ({error.strerror}). Close Excel, and try again."
