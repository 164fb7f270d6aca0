"""`auto` and `global`: a good schedule first, then the best bound that the time allows."""

import queue
import threading

from hydro_xl.engine.model.ranges import is_beyond_reach
from hydro_xl.engine.proof.bounding import solve_linear
from hydro_xl.engine.proof.coarse import coarse_relaxation
from hydro_xl.engine.proof.spatial import SpatialSearch
from hydro_xl.engine.proof.visit import ProofParts
from hydro_xl.engine.search import canals, dynamic, nonlinear
from hydro_xl.engine.search.linearization import at_fixed_head
from hydro_xl.engine.search.polish import Candidate, appraise, polish
from hydro_xl.engine.search.state import BOUND_MARGIN, Search
from hydro_xl.engine.solvers.budget import Budget, beside, has_spare_core
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.river.physics.replay import Schedule, replay

# In band-steps. Up to the first, the proof waits for the search after one visit, so that a run
# repeats exactly. Above the second, the tight relaxation would take too much memory and time.
_LARGE, _HUGE = 200, 12_000
# On one core, shares of the time that is left: the search's first turn, and the proof's first
# visit.
_FIRST_TURN, _FIRST_VISIT = 0.15, 0.8
# In less time than this, the proof would make no second visit.
_TOO_SHORT_TO_SHARE_S = 2.0
# Of the time, for the search. More favours the schedule, and less the bound.
_AUTO_SHARE, _GLOBAL_SHARE = 0.75, 0.3
# Of the time, for dynamic programming. The rest is for another start, should it fail.
_FOR_CANALS, _FOR_GRID = 0.7, 0.5
# A grid's flows are near the best already, so polishing starts narrow.
_GRID_RADIUS = 0.05


def run_auto(search: Search) -> None:
    _run(search, share_for_schedule=_AUTO_SHARE)


def run_global(search: Search) -> None:
    _run(search, share_for_schedule=_GLOBAL_SHARE)


def run_without_bound(search: Search) -> None:
    """For work that solves many cases and shows no bound."""
    if _rule_out_by_ranges(search):
        return
    point, is_settled = _first_candidate(search)
    if point is not None and not is_settled:
        nonlinear.improve(search, point)
    if search.best is None:
        search.wanted_gap = 1.0
        SpatialSearch(search, ProofParts()).run()


def run_quickly(search: Search) -> None:
    """The first good schedule, for work that solves thousands of cases."""
    if _rule_out_by_ranges(search) or _is_solved_by_one_program(search):
        return
    nonlinear.first_candidate(search)
    if search.best is None:
        run_without_bound(search)


def _is_solved_by_one_program(search: Search) -> bool:
    """Without heads or anything to commit, the linear program at fixed head is the case itself."""
    core = search.core
    has_choices = len(core.sides) or not all(group.needs_no_state for group in core.groups)
    if has_choices or len(core.bands) > len(core.groups) or any(b.unit.head for b in core.bands):
        return False
    program = at_fixed_head(core).program
    program.fix(core.count, program.upper[core.count])
    solution = LinearSolver(is_heuristic=True).solve(program, search.budget)
    if solution.values is None:
        return False
    point = appraise(search, core.dispatch_in(solution.values))
    return (
        point.is_valid and point.merit >= solution.objective - BOUND_MARGIN * search.river.turnover
    )


def _run(search: Search, share_for_schedule: float) -> None:
    core, size = search.core, search.core.count.size
    if _rule_out_by_ranges(search):
        return
    point, is_settled = _first_candidate(search)
    if not search.is_over:
        search.offer_bound(solve_linear(coarse_relaxation(core), search.budget).bound)
    if search.is_over:
        return
    proof, has_proof = SpatialSearch(search, ProofParts()), size <= _HUGE or search.best is None
    if point is not None and not is_settled:
        if has_proof and has_spare_core() and search.best is not None:
            _improve_beside_proof(search, point, proof, share_for_schedule)
        elif has_proof:
            _improve_in_turns_with_proof(search, point, proof, share_for_schedule)
        else:
            nonlinear.improve(search, point)
    if has_proof and not search.is_over:
        proof.run()


def _improve_in_turns_with_proof(
    search: Search, point: Candidate, proof: SpatialSearch, share: float
) -> None:
    """A search that is not soon done lets the proof make its first visit, and then goes on."""
    with search.share_of_time(_FIRST_TURN):
        point, is_done = nonlinear.improve(search, point), not search.is_over
    if not is_done:
        proof.visit_next(search.budget.share(_FIRST_VISIT), search.best)
        with search.share_of_time(share):
            nonlinear.improve(search, point)


def _improve_beside_proof(
    search: Search, point: Candidate, proof: SpatialSearch, share: float
) -> None:
    is_large, has_ended = search.core.count.size > _LARGE, threading.Event()
    first = search.best
    after_moves: queue.SimpleQueue[Schedule | None] = queue.SimpleQueue()

    def prove(budget: Budget) -> None:
        if not is_large and not proof.bound_linearly(budget, first):
            # The first move gains most, and the better the schedule, the more tightening cuts off.
            proof.visit_next(budget, after_moves.get())
        while is_large and not (has_ended.is_set() or proof.is_over) and budget.seconds_left:
            proof.visit_next(budget, search.best)

    with beside(prove, search.budget) as proving:
        try:
            has_all = is_large or search.budget.seconds_left < _TOO_SHORT_TO_SHARE_S
            with search.share_of_time(1.0 if has_all else share):
                nonlinear.improve(search, point, lambda: after_moves.put(search.best))
        finally:
            after_moves.put(search.best)
            has_ended.set()
    if proving.done():
        proving.result()


def _rule_out_by_ranges(search: Search) -> bool:
    """Marks the case impossible if its volumes, releases or powers already have no room."""
    ranges = search.core.ranges
    search.is_impossible |= ranges.is_empty or is_beyond_reach(search.river, ranges)
    return search.is_impossible


def _first_candidate(search: Search) -> tuple[Candidate | None, bool]:
    """A start, and whether local moves have nothing to add to it."""
    river = search.river
    if search.best is not None:
        return polish(search, search.core.dispatch_of(search.best)), False
    if canals.applies(search.core):
        with search.share_of_time(_FOR_CANALS):
            found = canals.best_through_canals(search)
        if found is not None and found.is_valid:
            return found, False
    if dynamic.applies(river):
        with search.share_of_time(_FOR_GRID):
            exact = dynamic.best_on_grid(search)
            start = exact or dynamic.best_in_longer_steps(search)
        if start is not None:
            point = polish(
                search, search.core.dispatch_of(replay(river, start)), radius=_GRID_RADIUS
            )
            if point.is_valid:
                has_every_choice = exact is not None and dynamic.has_every_choice(river)
                return point, has_every_choice and not river.risk_weight
    return nonlinear.first_candidate(search), False
