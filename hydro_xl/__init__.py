"""Hydro XL: short-term hydropower scheduling.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from hydro_xl._version import __version__

# Nothing else is imported here, since a command can see to Ctrl-C only after this has run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from hydro_xl._api import Result, load, optimize, save
    from hydro_xl.problems import InputError, Problem
    from hydro_xl.river.case.records import Case

__all__ = ["Case", "InputError", "Problem", "Result", "__version__", "load", "optimize", "save"]


def __getattr__(name: str) -> object:
    """Loads the solvers on first use, so that `--help` and a worksheet function are quick."""
    from importlib import import_module

    if name in __all__:
        module = "problems" if name in ("InputError", "Problem") else "_api"
        return getattr(import_module(f"hydro_xl.{module}"), name)
    raise AttributeError(f"module 'hydro_xl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
