"""Why a case has no schedule: a set of limits that cannot all hold, none of which can be spared."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from hydro_xl.engine.auto import run_without_bound
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.ranges import is_beyond_reach, propagate, stated_ranges
from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.search.commitment import dive
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, solve_confirmed
from hydro_xl.engine.studies.easing import eased, is_gradual
from hydro_xl.river.case.limit_kinds import Firmness
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.limits import Limit
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.violations import Violation

# An amount is found to 1 / 2¹⁸ of the way to no limit at all, and given if it is known to 1%.
_BISECTIONS, _AMOUNT_PRECISION = 18, 0.01
_ANY_POINT = Effort(gap=1.0, seeks_any_point=True)
# Of the time that is left: for rounding to a first point, and for one whole search.
_DIVE_SHARE, _SEARCH_SHARE = 0.1, 1 / 3
# The first step that is within this share of the worst is the one that is named.
_AS_BAD = 1e-3


class _Depth(Enum):
    """The tests of a set of limits, from the quickest to the surest."""

    RANGES = auto()
    LINEAR = auto()
    RELAXATION = auto()
    SEARCH = auto()


@dataclass(frozen=True)
class Conflict:
    """Each limit, with how it is broken by the nearest schedule that keeps the set's others."""

    limits: Sequence[tuple[Limit, Violation | None]]
    is_irreducible: bool


def find_conflict(case: Case, seconds: float) -> Conflict:
    finder = _Finder(case, seconds)
    suspects = every = finder.every
    # Ranges take no solver, so what they rule out is narrowed down however busy the machine is.
    if finder.attempt(every)[0] and not finder.attempt([])[0]:
        suspects = finder.reduce([], every)
    finder.depth = _Depth.LINEAR
    if finder.attempt([])[0]:
        return Conflict([], True)
    for finder.depth in (_Depth.LINEAR, _Depth.RELAXATION, _Depth.SEARCH):
        if finder.attempt(suspects)[0]:
            break
    finder.is_sure = True
    needed = finder.reduce([], suspects)
    is_irreducible = finder.is_sure
    if len(needed) > 1 and finder.depth is _Depth.LINEAR:  # one may be impossible by itself
        needed = next(([limit] for limit in every if finder.attempt([limit])[0]), needed)
    return Conflict([(limit, finder.shortfall(limit, needed)) for limit in needed], is_irreducible)


def _has_no_room(river: River) -> bool:
    ranges = propagate(river, stated_ranges(river))
    return ranges.is_empty or is_beyond_reach(river, ranges)


class _Finder:
    def __init__(self, case: Case, seconds: float) -> None:
        self.river, self.budget = River(case), Budget(time.monotonic() + seconds)
        limits = {limit.source: limit for limit in self.river.limits}.values()
        # The likeliest to be changed come first.
        self.every = sorted(
            (limit for limit in limits if limit.kind.firmness < Firmness.PHYSICS),
            key=lambda limit: (limit.kind.firmness > Firmness.TARGET, not limit.is_row),
        )
        self.depth = _Depth.RANGES
        # Whether every test has ended in a proof or in a way to keep the limits.
        self.is_sure = True

    def attempt(
        self, kept: Sequence[Limit], partly: dict[Limit, float] | None = None
    ) -> tuple[bool, Decisions | None]:
        """Whether the kept limits are proven impossible, and else perhaps a way to keep them."""
        if self.depth is not _Depth.RANGES and not self.budget.seconds_left:
            self.is_sure = False
            return False, None
        river = self._with_only(kept, partly or {})
        if self.depth is _Depth.RANGES:
            return _has_no_room(river), None
        is_impossible, found = self._test(river)
        self.is_sure &= is_impossible or found is not None
        return is_impossible, found

    def _with_only(self, kept: Sequence[Limit], partly: dict[Limit, float]) -> River:
        shares = {limit: 1.0 for limit in self.every if limit not in kept}
        return River(eased(self.river, shares | partly))

    def _too_little(self, limit: Limit, others: Sequence[Limit]) -> float:
        """The most easing that ranges rule out. The linear test is quick, and needs no start."""
        low, high = 0.0, 1.0
        for _ in range(0 if self.depth is _Depth.LINEAR else _BISECTIONS):
            middle = (low + high) / 2
            is_too_little = _has_no_room(self._with_only(others, {limit: middle}))
            low, high = (middle, high) if is_too_little else (low, middle)
        return low

    def _test(self, river: River) -> tuple[bool, Decisions | None]:
        if self.depth is _Depth.SEARCH:
            search = Search(river, _SEARCH_SHARE * self.budget.seconds_left, gap=1.0)
            run_without_bound(search)
            return search.is_impossible, search.best.decisions if search.best else None
        core, is_linear = Core(river), self.depth is _Depth.LINEAR
        if core.ranges.is_empty or (not is_linear and is_beyond_reach(river, core.ranges)):
            return True, None
        program = core.program() if is_linear else Relaxation(core, Domain(core.ranges)).program
        program.gain[:] = 0.0
        solver = LinearSolver(is_heuristic=True)
        if (values := dive(core, program, solver, self.budget.share(_DIVE_SHARE))) is None:
            solution = solve_confirmed(program, self.budget, _ANY_POINT)
            if (values := solution.values) is None:
                return solution.status == "infeasible", None
        return False, core.decisions(core.dispatch_in(values))

    def reduce(self, kept: list[Limit], open_: list[Limit]) -> list[Limit]:
        """Junker's QuickXplain: what of `open_` is needed beside `kept`. Earlier limits are
        preferred.
        """
        if len(open_) <= 1:
            return open_
        first, second = open_[: len(open_) // 2], open_[len(open_) // 2 :]
        if self.attempt(kept + first)[0]:
            return self.reduce(kept, first)
        from_second = self.reduce(kept + first, second)
        if self.attempt(kept + from_second)[0]:
            return from_second
        return self.reduce(kept + from_second, first) + from_second

    def shortfall(self, limit: Limit, needed: list[Limit]) -> Violation | None:
        """Eases the one limit as little as will do: with all other limits kept, if that can do."""
        if not is_gradual(limit):
            return None
        for group in (self.every, needed):
            others = [other for other in group if other is not limit]
            if (nearest := self.attempt(others)[1]) is not None:
                break
        else:
            return None
        low, high = self._too_little(limit, others), 1.0
        # The answer mostly lies just above what ranges rule out, and a deep test is slow.
        growth, is_slow = 1 + _AMOUNT_PRECISION / 2, self.depth is not _Depth.LINEAR
        for _ in range(_BISECTIONS):
            if high - low <= (_AMOUNT_PRECISION * high if is_slow else 0.5**_BISECTIONS):
                break
            middle = min((low + high) / 2, growth * low if is_slow and low else 1.0)
            growth = min(growth**4, 1 / _AMOUNT_PRECISION)
            is_impossible, found = self.attempt(others, {limit: middle})
            if is_impossible:
                low = middle
            elif found is not None:
                high, nearest = middle, found
            else:
                break
        # An amount is given only if one a little smaller is proven too little.
        if high == 1 or high - low > max(_AMOUNT_PRECISION * high, 0.5**_BISECTIONS):
            return None
        schedule = with_best_reserves(replay(self.river, nearest))
        broken = [v for v in violations.find(schedule) if v.source == limit.source]
        worst = max((v.amount for v in broken), default=0.0)
        return next((v for v in broken if v.amount >= worst * (1 - _AS_BAD)), None)
