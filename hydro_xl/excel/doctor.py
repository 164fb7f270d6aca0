"""Checks an installation, and says how to mend each thing that is wrong."""

import platform
import re
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module, metadata

from hydro_xl._version import __version__
from hydro_xl.excel import installation

_SOLVE_S = 10.0  # ample for the tiny case, even on a slow computer
_REINSTALL = "Run the installer again. With your own Python, reinstall Hydro XL with pip."
_UPDATE_RUNTIME = " That Python also needs the latest Microsoft Visual C++ Redistributable (x64)."
_INSTALL_ADDIN = "Close Excel, and run: hydro-xl addin install"


@dataclass(frozen=True)
class Finding:
    """With a `cure`, something is wrong."""

    subject: str
    state: str
    cure: str = ""

    def __str__(self) -> str:
        line = f"{'FAULT' if self.cure else 'ok':5} {self.subject}: {self.state}"
        return f"{line}\n      {self.cure}" if self.cure else line


def examine() -> Iterator[Finding]:
    checks: dict[str, Callable[[str], Finding]] = {
        "Python": _interpreter,
        "Packages": _packages,
        "GLPK": _solver,
        "HiGHS": _solver,
        "PIQP": _interior_solver,
        "Workbooks": _workbooks,
        "Add-in": _addin,
    }
    if installation.has_excel():
        checks["Link to Excel"] = _link
    for subject, check in checks.items():
        try:
            yield check(subject)
        except Exception as error:  # a broken library may raise anything
            yield Finding(subject, f"{type(error).__name__}: {error}", _REINSTALL)


def _interpreter(subject: str) -> Finding:
    state = f"{platform.python_version()} at {sys.executable}, with Hydro XL {__version__}"
    if "WindowsApps" in sys.base_prefix:
        cure = "The Microsoft Store's Python hides its settings from Excel. Use python.org's."
        return Finding(subject, state, cure)
    return Finding(subject, state)


def _packages(subject: str) -> Finding:
    """A package that is pinned by system or Python version may have any of its pins, or none."""
    pins: dict[str, list[str]] = {}
    required = set()
    for line in metadata.requires("hydro-xl") or ():
        if "extra" not in line and (pin := re.match(r"([\w.-]+)==([\w.]+)", line)):
            pins.setdefault(pin[1], []).append(pin[2])
            required |= set() if ";" in line else {pin[1]}
    wrong = []
    for name, versions in pins.items():
        try:
            if (found := metadata.version(name)) not in versions:
                wrong.append(f"{name} is {found}, not {' or '.join(versions)}")
        except metadata.PackageNotFoundError:
            wrong += [f"{name} is missing"] * (name in required)
    if wrong:
        return Finding(subject, "; ".join(wrong), _REINSTALL)
    return Finding(subject, "each pinned one has its version")


def _solver(subject: str) -> Finding:
    """Each must find that 3x is at most 6, for a whole x with 2x up to 5."""
    from hydro_xl.engine.solvers.program import Program

    program = Program()
    x = program.add_columns([0.0], [10.0], integer=True)
    program.gain[x] = 3.0
    program.constrain([(2.0, x)], upper=5.0)
    if subject == "GLPK":
        from hydro_xl.engine.solvers.glpk import Glpk

        solved = Glpk(program).solve(program, _SOLVE_S)
    else:
        from hydro_xl.engine.solvers.budget import Budget
        from hydro_xl.engine.solvers.highs import Effort, solve_integer

        solved = solve_integer(program, Budget(time.monotonic() + _SOLVE_S), Effort())
    if abs(solved.objective - 6) > 1e-9:
        return Finding(subject, f"gave {solved.objective} for a test problem worth 6", _REINSTALL)
    return Finding(subject, "solves a test problem")


def _interior_solver(subject: str) -> Finding:
    """Loading is what can fail: it picks a module by the processor, and needs the C++ runtime."""
    from hydro_xl.engine.solvers.interior import load_interior_point

    if obstacle := load_interior_point():
        return Finding(subject, obstacle, _REINSTALL + _UPDATE_RUNTIME * (sys.platform == "win32"))
    return Finding(subject, "loads")


def _workbooks(subject: str) -> Finding:
    from hydro_xl.jobs.common.sources import Book
    from hydro_xl.sheets.inputs.books import example_workbook
    from hydro_xl.sheets.inputs.read.reader import read_workbook

    import_module("hydro_xl.excel.buttons")
    read_workbook(Book.of(example_workbook()).sheets)
    return Finding(subject, "the example can be written and read back")


def _addin(subject: str) -> Finding:
    if not installation.has_excel():
        return Finding(subject, "not needed, as this system has no Excel")
    path = installation.installed_addin()
    if not path.is_file():
        return Finding(subject, f"{path} is missing", _INSTALL_ADDIN)
    if path.read_bytes() != installation.ADDIN.read_bytes():
        return Finding(subject, f"{path} is of another version", _INSTALL_ADDIN)
    if not installation.starts_this_python():
        return Finding(subject, "it starts another Python, or none", _INSTALL_ADDIN)
    return Finding(subject, str(path))


def _link(subject: str) -> Finding:
    from hydro_xl.sheets.live.xlwings_import import load_xlwings

    if "excel" not in [engine.name for engine in load_xlwings().engines]:
        return Finding(subject, "xlwings cannot load pywin32 or appscript", _REINSTALL)
    if sys.platform == "win32" and installation.library_folder() is None:
        return Finding(subject, "xlwings' DLL for worksheet functions is missing", _REINSTALL)
    return Finding(subject, f"xlwings {metadata.version('xlwings')} loads; Excel was not started")
