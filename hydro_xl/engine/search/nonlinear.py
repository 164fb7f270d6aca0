"""The cascade papers' NLP and MIQP: a fixed-head start, improved on the true model.

Each round commits the units by a MILP at the present heads, with first-order head terms, and
then polishes the flows. Work is limited by counts, not by seconds, so that a run is repeatable.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.core import Core, Dispatch
from hydro_xl.engine.model.groups import state_throughout
from hydro_xl.engine.search.commitment import (
    EASY_DECISIONS,
    MANY_DECISIONS,
    commit,
    decision_count,
    disputed,
    dive,
    guess_unswitchable,
    in_own_bands,
    is_large,
    windows,
)
from hydro_xl.engine.search.feasibility import any_commitment
from hydro_xl.engine.search.linearization import Linearization, at_fixed_head
from hydro_xl.engine.search.polish import Candidate, polish
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solvers.highs import Effort, LinearSolver
from hydro_xl.engine.solvers.interior import solve_interior
from hydro_xl.engine.solvers.tolerances import INTEGRAL, TINY
from hydro_xl.river.physics.routing import Waters

# Linear programs that bring the heads near their final values, before anything is committed.
_RELAXED_ROUNDS = 5
# A move that gains less than this share of the worth has failed.
_WORTHWHILE_GAIN = 3e-6
# With more decisions than this a move takes seconds, and has to gain more to be repeated.
_COSTLY_DECISIONS, _COSTLY_GAIN_FACTOR = 4 * EASY_DECISIONS, 5
# This ends a long run of slight gains, and leaves the time to the proof.
_MOST_ROUNDS = 40
# With more rows, the simplex method is slow without a start.
_SLOW_FROM_SCRATCH = 12_000
# Each costs a MILP and a polish, so they are tried only where decisions are few.
_RUNNERS_UP, _FEW_DECISIONS = 5, EASY_DECISIONS // 2
# Each MILP is kept short, since its model holds only near its heads.
_EFFORT = Effort(gap=2e-5, nodes=30)

_Improvement = Callable[[Search, Candidate], Candidate]
# A sweep solves many windows, so each is a little easier than easy.
_WINDOW_DECISIONS = EASY_DECISIONS * 3 // 4
# Shares of the time that is left. Each stage leaves some, since only polishing gives a schedule.
_FOR_HEADS, _FOR_FLIPS, _BEFORE_POLISH = 0.4, 0.25, 0.8


def run(search: Search) -> None:
    if (point := first_candidate(search)) is not None:
        improve(search, point)


def first_candidate(search: Search) -> Candidate | None:
    core, solver = search.core, LinearSolver(is_heuristic=True, bases=search.core.bases)
    guesses = guess_unswitchable(core) if decision_count(core) > MANY_DECISIONS else {}
    for held in [guesses, {}] if guesses else [{}]:
        model = _follow_heads(search, solver, held)
        if not is_large(core) and (better := _flip_states(search, solver, model, held)) != held:
            model = _follow_heads(search, solver, better)
        if (
            is_large(core)
            and (relaxed := solver.solve(model.program, search.budget).values) is not None
        ):
            model.program = in_own_bands(core, model.program, relaxed)
        if (
            values := dive(core, model.program, solver, search.budget.share(_BEFORE_POLISH))
        ) is not None:
            break
    if values is None:
        values = any_commitment(search, model.program)
    if values is None:
        return None
    point = polish(search, core.dispatch_in(values), is_hurried=is_large(core))
    return polish(search, point.dispatch) if is_large(core) and point.is_valid else point


def improve(search: Search, point: Candidate, after_move: Callable[[], object] = bool) -> Candidate:
    """Makes each kind of move for as long as it gains, until none does."""
    if not decision_count(search.core) and not len(search.core.sides):
        return max(point, polish(search, point.dispatch), key=lambda found: found.merit)
    moves: list[_Improvement] = [
        _recommit_twice,
        partial(_sweep, shifted=False),
        partial(_sweep, shifted=True),
    ]
    if decision_count(search.core) <= _FEW_DECISIONS:
        moves.append(_runners_up)
    is_costly = decision_count(search.core) > _COSTLY_DECISIONS
    least_gain = _WORTHWHILE_GAIN * (_COSTLY_GAIN_FACTOR if is_costly else 1)
    turn = failures = 0
    for _ in range(_MOST_ROUNDS):
        if failures >= len(moves) or search.is_over:
            break
        move = moves[turn % len(moves)]
        trial = move(search, point)
        if trial.merit > point.merit + least_gain * abs(point.merit):
            failures, turn = 0, turn + (move is not _recommit_twice)
        elif is_costly and move is _recommit_twice and point.is_valid:
            moves, turn = moves[1:], 0  # by far the slowest, so it gets no second chance
        else:
            failures, turn = failures + 1, turn + 1
        # From a point that breaks a limit, any other is worth a look.
        if trial.merit > point.merit or not point.is_valid:
            point = trial
        after_move()
    return point


def _follow_heads(search: Search, solver: LinearSolver, held: dict[int, int]) -> Linearization:
    """From fixed heads to those of the continuous problem's optimum, by Frank-Wolfe steps."""
    core, budget = search.core, search.budget.share(_FOR_HEADS)
    model = at_fixed_head(core)
    blend: Floats | float = 0.0
    for round_ in range(_RELAXED_ROUNDS + 1):
        for band, count in held.items():
            model.program.fix(core.count[band], count)
        if round_ == _RELAXED_ROUNDS:
            break
        if round_ or model.program.row_count <= _SLOW_FROM_SCRATCH:
            solution = solver.solve(model.program, budget if round_ > 1 else search.budget)
        elif (solution := solve_interior(model.program, search.budget)).values is None:
            solution = solver.solve(model.program, search.budget)
        if solution.values is None or solution.row_duals is None:
            break
        found = solution.values[np.r_[core.flow, core.spill]]
        blend = blend + (found - blend) * min(2 / (round_ + 1), 1.0)
        earlier, model = model, _around_flows(core, *np.split(blend, [len(core.flow)]))
        model.price_limits(earlier, solution.row_duals)
    return model


def _flip_states(
    search: Search, solver: LinearSolver, model: Linearization, held: dict[int, int]
) -> dict[int, int]:
    """Reverses each state that is held throughout, where that raises the linear program's worth."""
    core, program, budget = search.core, model.program.copy(), search.budget.share(_FOR_FLIPS)

    def worth(states: dict[int, int]) -> float:
        for band, count in states.items():
            program.fix(core.count[band], count)
        return solver.solve(program, budget).objective

    free = [b for b in held if not state_throughout(core.bands[b].unit.plant)]
    best = worth(held) if free else -np.inf
    for band in free:
        trial = {**held, band: 1 - held[band]}
        if (found := worth(trial)) > best:
            held, best = trial, found
    return held


def _around_flows(core: Core, flow_m3s: Floats, spill_m3s: Floats) -> Linearization:
    most_m3s = np.maximum([band.high_m3s for band in core.bands], TINY)
    count = np.ceil(flow_m3s / most_m3s - INTEGRAL).astype(np.int64)
    waters = Waters.routed(core.river, core.by_machine(flow_m3s), spill_m3s)
    return Linearization(core, Dispatch(count, flow_m3s, spill_m3s), waters)


def _around(search: Search, point: Candidate) -> Linearization:
    model = Linearization(search.core, point.dispatch, point.schedule.waters)
    search.core.drop_far_scenarios(model.program, point.schedule.net_mw)
    if point.priced and point.is_valid:
        model.price_limits(*point.priced)
    return model


def _recommit_twice(search: Search, point: Candidate) -> Candidate:
    """First-order terms overshoot, so the way to a better point may lead through a worse one."""
    trial = _recommit(search, point)
    return _recommit(search, trial) if trial.merit < point.merit else trial


def _runners_up(search: Search, point: Candidate) -> Candidate:
    """Forbids each change that promised a gain and gave none, so that the next best is tried."""
    core, program, count = search.core, _around(search, point).program, point.dispatch.count
    for _ in range(_RUNNERS_UP):
        values = commit(core, program, search.budget, _EFFORT, count.astype(float)).values
        if values is None or not (change := np.sign(core.dispatch_in(values).count - count)).any():
            break
        if (trial := polish(search, core.dispatch_in(values))).merit > point.merit:
            return trial
        row = program.add_rows(-np.inf, np.sum(change * trial.dispatch.count) - 1)
        program.add_terms(row, [(change, core.count)])
    return point


def _recommit(search: Search, point: Candidate) -> Candidate:
    """One MILP over all counts; in a larger case, over those that its relaxation would change."""
    core, program, free = search.core, _around(search, point).program, None
    count = point.dispatch.count.astype(float)
    if decision_count(core) > MANY_DECISIONS and point.is_valid:
        for band in guess_unswitchable(core):
            program.fix(core.count[band], count[band])
        solver = LinearSolver(bases=dict(core.bases))  # polishing keeps its own, nearer basis
        if (relaxed := solver.solve(program, search.budget).values) is None:
            return point
        free = disputed(core, relaxed, count)
        if (free & program.integer[core.count]).sum() > EASY_DECISIONS:
            return point
    values = commit(core, program, search.budget.share(_BEFORE_POLISH), _EFFORT, count, free).values
    return _polish_if_new(search, point, values)


def _sweep(search: Search, point: Candidate, shifted: bool) -> Candidate:
    """A MILP for each block of units and steps in turn, the rest being held."""
    core = search.core
    # A small case can afford to check each block on the true physics.
    is_small = decision_count(core) <= MANY_DECISIONS
    decisions = min(_WINDOW_DECISIONS, max(decision_count(core) // 2, 1))
    model, dispatch, values = _around(search, point), point.dispatch, None
    budget = search.budget.share(_BEFORE_POLISH)
    for free, near in windows(core, decisions, shifted):
        if not budget.seconds_left:
            break
        program = model.program.copy()
        if not is_small:
            program.fix(core.flow[~near], dispatch.flow_m3s[~near])
        found = commit(core, program, budget, _EFFORT, dispatch.count.astype(float), free).values
        if found is not None and not is_small:
            values, dispatch = found, core.dispatch_in(found)
        elif (trial := _polish_if_new(search, point, found)).merit > point.merit:
            point, model, dispatch = trial, _around(search, trial), trial.dispatch
    return _polish_if_new(search, point, values)


def _polish_if_new(search: Search, point: Candidate, values: Floats | None) -> Candidate:
    if values is None:
        return point
    dispatch = search.core.dispatch_in(values)
    is_same = np.array_equal(dispatch.count, point.dispatch.count)
    return point if is_same and not len(search.core.sides) else polish(search, dispatch)
