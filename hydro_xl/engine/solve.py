"""Runs a method on a case, and says what came of it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from hydro_xl.engine import auto
from hydro_xl.engine.search import branching, fixed_head, nonlinear
from hydro_xl.engine.search.state import Progress, Search
from hydro_xl.engine.search.steadying import steady
from hydro_xl.engine.solvers.interior import load_interior_point
from hydro_xl.engine.solvers.pyomo_import import load_pyomo
from hydro_xl.interrupts import uninterrupted
from hydro_xl.river.case.records import Case, MethodName, Settings
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River

Status = Literal["optimal", "feasible", "infeasible", "no-schedule"]
SearchMethod = Callable[[Search], None]


def _steadied(method: SearchMethod, search: Search) -> None:
    method(search)
    steady(search)


# The first two are the papers' own, for comparison, and are left as they come.
METHODS: dict[MethodName, SearchMethod] = {
    "fixed-head": fixed_head.run,
    "branching": branching.run,
    "nonlinear": partial(_steadied, nonlinear.run),
    "auto": partial(_steadied, auto.run_auto),
    "global": partial(_steadied, auto.run_global),
}

# In machine-steps. A case this small does not wait for PIQP to load.
_SMALL_ENOUGH_FOR_SIMPLEX = 50


@dataclass(frozen=True)
class Solved:
    """A schedule that has passed the replay and a proven bound, where these were found."""

    search: Search
    settings: Settings
    status: Status
    schedule: Schedule | None
    bound: float | None
    seconds: float
    notes: tuple[str, ...]

    @property
    def river(self) -> River:
        return self.search.river

    @property
    def was_interrupted(self) -> bool:
        return self.search.is_interrupted

    @property
    def gap(self) -> float | None:
        if self.schedule is None or self.bound is None:
            return None
        return (self.bound - self.schedule.objective) / self.search.yardstick

    @property
    def is_gap_absolute(self) -> bool:
        """Whether the objective is so near zero that the gap is not a share of it."""
        return self.search.yardstick > abs(self.search.objective)


def solve(
    case: Case,
    settings: Settings | None = None,
    progress: Progress | None = None,
    method: SearchMethod | None = None,
) -> Solved:
    """Ctrl-C ends the search, and keeps what it has found."""
    settings = settings or case.settings
    river = River(case)
    # A first load can take seconds, so the clock starts after it.
    with uninterrupted():
        load_pyomo()
    is_large = river.steps * len(river.machines) > _SMALL_ENOUGH_FOR_SIMPLEX
    obstacle = load_interior_point() if is_large else None
    search = Search(river, settings.time_limit_s, settings.gap, progress)
    if obstacle:
        search.notes.append(
            "The solver PIQP could not be loaded, so a large case may be slower and get a looser "
            "bound, or none. To find the cause, run: hydro-xl doctor"
        )
    with stopping_on_interrupt(search):
        (method or METHODS[settings.method])(search)
    return conclude(search, settings, time.monotonic() - search.began)


def conclude(search: Search, settings: Settings, seconds: float) -> Solved:
    search.drop_refuted_bounds()
    best, bound, notes = search.best, None, list(dict.fromkeys(search.notes))
    if best is not None and np.isfinite(search.bound):
        bound = max(float(search.bound), best.objective)
    if search.is_interrupted:
        notes.append("The search was stopped by hand. This is the best that it had found.")
    status: Status = "infeasible" if search.is_impossible else "no-schedule"
    if best is not None:
        status = "optimal" if bound is not None and search.is_proven else "feasible"
    return Solved(search, settings, status, best, bound, seconds, tuple(notes))


@contextmanager
def stopping_on_interrupt(search: Search) -> Iterator[None]:
    """A second Ctrl-C is an ordinary one."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or not is_ours:
        yield
        return

    def stop(*_: object) -> None:
        search.is_interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
