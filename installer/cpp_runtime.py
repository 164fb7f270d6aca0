"""Microsoft's C++ runtime, which a fresh Windows lacks. Wine hides that, as it has its own."""

import re
import shutil
from pathlib import Path

from hydro_xl.engine.solvers.cpp_runtime import OLDEST_CPP_RUNTIME, version_of
from installer.runtime import BuildError

_NEEDED = re.compile(rb"\0((?:msvcp|vcomp|concrt|vcruntime)140(?:_\w+)?)\.dll\0", re.IGNORECASE)


def supply_cpp_runtime(runtime: Path) -> None:
    """Some wheels expect it on the system. They get the newest copy that another wheel brings."""
    needs = {
        name.decode().lower(): module
        for module in runtime.rglob("*.pyd")
        for name in _NEEDED.findall(module.read_bytes())
    }
    for name, module in needs.items():
        if not (target := runtime / f"{name}.dll").exists():
            if not (copies := list(runtime.rglob(f"{name}-*.dll"))):
                raise BuildError(f"{module.name} needs {target.name}, which no package brings.")
            shutil.copy(max(copies, key=version_of), target)
        if name.startswith("msvcp") and (version := version_of(target)) < OLDEST_CPP_RUNTIME:
            found, least = ("{}.{}".format(*own) for own in (version, OLDEST_CPP_RUNTIME))
            raise BuildError(
                f"{module.name} may crash on {target.name} {found}. In constraints.txt, choose a "
                f"package that brings {least} or later."
            )
