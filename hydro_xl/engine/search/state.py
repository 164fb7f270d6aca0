"""What the methods of one solve share: the clock, the best schedule and the best bound."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, Schedule, replay
from hydro_xl.river.physics.river import River

Progress = Callable[[str], None]
# Often enough to show life, and seldom enough to read.
_PROGRESS_EVERY_S = 0.5
# An objective below this share of the turnover is as good as zero, and its gap is absolute.
_NEAR_ZERO = 3e-4
# How far a schedule's worth may pass a bound through the tolerances of its replay.
_TOLERATED_EXCESS = 2e-5
# Every bound is raised by this share, for the solver's tolerances.
BOUND_MARGIN = 1e-6


def gap_text(gap: float) -> str:
    """Rounded up, so that it claims no more than is proven."""
    decimals = 2 + (gap < 1e-3) + (gap < 1e-4)
    return f"{math.ceil(gap * 10 ** (2 + decimals)) / 10**decimals:.{decimals}f}%"


class Search:
    def __init__(
        self, river: River, time_limit_s: float, gap: float, progress: Progress | None = None
    ) -> None:
        self.river, self.wanted_gap = river, gap
        self.began = time.monotonic()
        self.budget = Budget(self.began + time_limit_s, self._poll)
        self.best: Schedule | None = None
        self._bounds = [np.inf]
        self.is_impossible = False
        self.is_interrupted = False
        self.notes: list[str] = []
        self._progress, self._shown_at = progress, self.began
        self._thread = threading.current_thread()

    @cached_property
    def core(self) -> Core:
        return Core(self.river)

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else -np.inf

    @property
    def bound(self) -> float:
        return min(self._bounds)

    @property
    def yardstick(self) -> float:
        """What a gap is a share of."""
        return self.yardstick_at(self.best)

    def yardstick_at(self, best: Schedule | None) -> float:
        return max(abs(best.objective) if best else 0.0, _NEAR_ZERO * self.river.turnover)

    @property
    def is_proven(self) -> bool:
        allowed = max(self.wanted_gap, 3 * BOUND_MARGIN) * self.yardstick
        return self.best is not None and self.bound - self.objective <= allowed

    @property
    def is_over(self) -> bool:
        return self.is_impossible or not self.budget.seconds_left

    def offer(self, decisions: Decisions) -> tuple[Schedule, list[violations.Violation]]:
        """Replays the decisions, and keeps them if they break nothing and are the best so far."""
        schedule = with_best_reserves(replay(self.river, decisions))
        broken = violations.find(schedule, strict=True)
        if not broken and schedule.objective > self.objective:
            self.best = schedule
        return schedule, broken

    def offer_bound(self, bound: float) -> None:
        """Takes a bound on the worth of every schedule."""
        if np.isfinite(bound) and bound < self.bound:
            self._bounds.append(bound + BOUND_MARGIN * max(abs(bound), self.yardstick))

    def drop_refuted_bounds(self) -> bool:
        """Whether the best schedule passes a bound by more than the replay's tolerances allow."""
        least = self.objective - _TOLERATED_EXCESS * self.yardstick
        if is_refuted := self.bound < least:
            self._bounds = [bound for bound in self._bounds if bound >= least]
            self.notes.append("A bound from the solver failed a check, and was not used.")
        return is_refuted

    @contextmanager
    def share_of_time(self, fraction: float) -> Iterator[None]:
        """Keeps the rest of the time for later work."""
        whole, self.budget = self.budget, self.budget.share(fraction)
        try:
            yield
        finally:
            self.budget = whole

    def _poll(self) -> bool:
        now = time.monotonic()
        is_due = now - self._shown_at >= _PROGRESS_EVERY_S
        if self._progress and is_due and threading.current_thread() is self._thread:
            self._shown_at = now
            self._progress(f"{now - self.began:.0f} s, {self._standing()}")
        return self.is_interrupted

    def _standing(self) -> str:
        if self.best is None:
            return "looking for a first schedule"
        text = f"best so far {self.objective:,.0f} {self.river.case.currency}"
        if np.isfinite(self.bound):
            gap = max(self.bound - self.objective, 0) / self.yardstick
            text += f", within {gap_text(gap)} of the best possible"
        return text
