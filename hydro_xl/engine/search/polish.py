"""Improves the flows of a given commitment on the true physics, by linear programs."""

from dataclasses import dataclass, replace

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.core import Dispatch
from hydro_xl.engine.search.linearization import Linearization, penalty
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, solve_integer
from hydro_xl.river.physics.replay import Schedule

# These end a polish that neither settles nor is mended.
_MOST_ROUNDS, _SMALLEST_RADIUS = 60, 1e-6
# A wide radius goes far in a step, and a narrow one is true to the physics.
_WIDE_RADIUS, _NARROW_RADIUS = 0.25, 0.01
# A smaller promise, as a share of the worth, is not worth another linear program.
_WORTHWHILE_GAIN = 2e-7
# Factors on the radius: where nothing is promised, where a limit is broken at second order, and
# where a mend has stalled and needs room.
_WHEN_SETTLED, _WHEN_BROKEN, _WHEN_STALLED = 0.15, 0.3, 4
# A mend goes well if it leaves at most the first share of the penalty, and stalls above the second.
_MENDING_WELL, _STALLED = 0.3, 0.9
# The model chose to break a limit if it foresaw this share of the true penalty.
_FORESEEN = 0.5
# A stall raises the penalty by this factor, twice at most, lest the solver lose its precision.
_SHARPER = 30.0
# It gives up after so many stalls: soon with a schedule in hand, and later without one.
_MOST_STALLS, _MOST_STALLS_IN_NEED = 2, 5
# A new start need only be good, since it is polished.
_RESTART_EFFORT = Effort(gap=1e-4, nodes=100)


@dataclass(frozen=True)
class Candidate:
    """`merit` is the true objective, less a penalty for each broken limit."""

    dispatch: Dispatch
    schedule: Schedule
    merit: float
    is_valid: bool
    # The last linear program around this point, and its duals.
    priced: tuple[Linearization, Floats] | None = None

    @property
    def penalty_paid(self) -> float:
        return self.schedule.objective - self.merit


def appraise(search: Search, dispatch: Dispatch) -> Candidate:
    schedule, broken = search.offer(search.core.decisions(dispatch))
    merit = schedule.objective - penalty(search.core) * sum(v.amount / v.size for v in broken)
    return Candidate(dispatch, schedule, merit, not broken)


def polish(
    search: Search, dispatch: Dispatch, radius: float = _WIDE_RADIUS, is_hurried: bool = False
) -> Candidate:
    """A trust region that shrinks when the true physics do not bear out the promised gain.

    In a hurry it shrinks faster, and ends at the first valid schedule.
    """
    return _Polisher(search, dispatch, TrustRegion(radius), is_hurried).run()


class _Polisher:
    """It steps from `_point`, which may be worse than `_best`. A step says whether to go on."""

    def __init__(
        self, search: Search, dispatch: Dispatch, region: TrustRegion, is_hurried: bool
    ) -> None:
        self._search, self._core = search, search.core
        self._region, self._is_hurried = region, is_hurried
        self._solver = LinearSolver(is_heuristic=True, bases=search.core.bases)
        self._best = self._point = appraise(search, dispatch)
        self._priced: tuple[Linearization, Floats] | None = None
        self._stalls, self._sharpness = 0, 1.0

    def run(self) -> Candidate:
        for round_ in self._region.rounds(_MOST_ROUNDS):
            is_over = self._region.radius < _SMALLEST_RADIUS or self._search.is_over
            if is_over or not self._step(is_first=not round_):
                break
        return replace(self._best, priced=self._priced)

    def _step(self, is_first: bool) -> bool:
        search, point, region = self._search, self._point, self._region
        model = region.around(self._core, point.dispatch, point.schedule.waters)
        model.sharpen(self._sharpness)
        solution = self._solver.solve(model.program, search.budget)
        if solution.values is None or solution.row_duals is None:
            return is_first and solution.status == "infeasible" and self._restart()
        self._priced = model, solution.row_duals
        trial = appraise(search, self._core.dispatch_in(solution.values))
        if (trial.is_valid, trial.merit) > (self._best.is_valid, self._best.merit):
            self._best = trial
        if not point.is_valid and not trial.is_valid:
            return self._mend(trial, penalty(self._core) * model.broken_share(solution.values))
        promised = solution.objective - point.schedule.objective
        worthwhile = _WORTHWHILE_GAIN * max(abs(point.merit), search.yardstick)
        if point.is_valid and promised <= worthwhile:
            is_done = not is_first and region.radius <= _NARROW_RADIUS
            # The optimum may lie between the points that this radius sampled.
            region.shrink(_WHEN_SETTLED)
            return not is_done
        gained = trial.schedule.objective - point.schedule.objective
        # A limit broken at second order is mended by the next step, so it does not reject this one.
        if gained > 0 or not point.is_valid:
            self._point = trial
        region.judge(gained, promised)
        return not (self._is_hurried and trial.is_valid)

    def _restart(self) -> bool:
        """A rough start may be out of reach of the water balance, or on a crest's wrong side."""
        model = Linearization(self._core, self._point.dispatch, self._point.schedule.waters, 1.0)
        values = solve_integer(model.program, self._search.budget, _RESTART_EFFORT).values
        if values is not None:
            self._best = self._point = appraise(self._search, self._core.dispatch_in(values))
        return values is not None

    def _mend(self, trial: Candidate, foreseen_penalty: float) -> bool:
        """What is broken at second order shrinks with the radius. What the model itself breaks
        may be worth more than its penalty, or else cannot be mended.
        """
        region, before, self._point = self._region, self._point.penalty_paid, trial
        if foreseen_penalty <= _FORESEEN * trial.penalty_paid:
            if self._is_hurried or trial.penalty_paid > _MENDING_WELL * before:
                region.shrink(_WHEN_BROKEN)
        elif trial.penalty_paid > _STALLED * before:
            self._stalls += 1
            self._sharpness = min(self._sharpness * _SHARPER, _SHARPER**2)
            region.radius = min(max(_WHEN_STALLED * region.radius, _NARROW_RADIUS), _WIDE_RADIUS)
            return self._stalls != (_MOST_STALLS if self._search.best else _MOST_STALLS_IN_NEED)
        return True
