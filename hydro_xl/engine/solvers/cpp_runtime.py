"""Microsoft's C++ runtime, which PIQP's wheel for Windows expects to find on the system."""

import re
import struct
import sys
from pathlib import Path

# Code from a compiler of this version or later crashes at its first lock on an older runtime.
OLDEST_CPP_RUNTIME = (14, 40)
# The head of a library's VS_FIXEDFILEINFO, and then the minor and the major part of its version.
_FILE_VERSION = re.compile(rb"\xbd\x04\xef\xfe\0\0\x01\0(....)", re.DOTALL)
_LONGEST_PATH = 32768


def version_of(library: Path) -> tuple[int, int]:
    """(0, 0) if the library states none."""
    found = _FILE_VERSION.search(library.read_bytes())
    minor, major = struct.unpack("<HH", found[1]) if found else (0, 0)
    return major, minor


def cpp_runtime_in_use() -> Path | None:
    """The copy that a module would get, which may be one that is loaded already. Windows only."""
    library = None
    if sys.platform == "win32":
        import ctypes

        name = ctypes.create_unicode_buffer(_LONGEST_PATH)
        handle = ctypes.c_void_p(ctypes.WinDLL("msvcp140.dll")._handle)
        ctypes.windll.kernel32.GetModuleFileNameW(handle, name, len(name))
        library = Path(name.value)
    return library
