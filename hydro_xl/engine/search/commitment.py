"""Ways to choose which units run in a linearized model, from quick to thorough."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import cannot_switch
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, solve_integer
from hydro_xl.engine.solvers.program import Program, Solution
from hydro_xl.engine.solvers.tolerances import INTEGRAL

# HiGHS settles about this many on/off decisions in a fraction of a second.
EASY_DECISIONS = 200
# Above this many, a MILP gets only some of them. Above the second, even an LP is slow.
MANY_DECISIONS, _LARGE_DECISIONS = 2 * EASY_DECISIONS, 7 * EASY_DECISIONS
# Each is a linear program. A dive that needs more is stuck.
_MOST_DIVING_ROUNDS = 150
# So far around a window or a stuck count, things may move too. More helps, and is slower.
_MARGIN_STEPS, _MARGIN_BANDS = 6, 2
# The share of the open counts that is rounded at a time: in a large case, in any other, and in a
# last attempt. More takes fewer linear programs, and loses more.
_BOLD, _USUAL, _CAREFUL = 0.75, 0.5, 0.15
# Enough to free a dive that is stuck.
_ANY_GOOD_POINT = Effort(gap=0.02, nodes=30, thorough_heuristics=False, seeks_any_point=True)
# A dive that loses more than this share of the LP's worth is followed by the next kind.
_LOSS_OF_NEAREST, _LOSS_OF_EAGER = 0.01, 0.05
# A batch that fails is cut by this factor, to find the count at fault in few programs.
_BACKING_OFF = 4
# A count whose flow can stay is rounded up from this part. An eager dive leaves the others until
# late, by a leaning near to a half.
_NOTABLE_PART, _UNCLEAR = 0.2, 0.4
# A window trades bands, which share water, against steps, which share starts and ramps.
_WINDOW_BANDS, _SHORTEST_WINDOW, _LONGEST_WINDOW = 12, 4, 48


def decision_count(core: Core) -> int:
    return sum(not band.group.is_continuous for band in core.bands) * core.river.steps


def is_large(core: Core) -> bool:
    """Whether each linear program takes long enough for their number to matter."""
    return core.count.size > _LARGE_DECISIONS


def guess_unswitchable(core: Core) -> dict[int, int]:
    """By band, a state for each unit that must keep it throughout: on, if there is water for that.

    Left open, one such decision ties all the steps together, and makes a long LP very slow.
    """
    river, states = core.river, {}
    for plant in river.plants:
        if cannot_switch(plant) and len(bands := core.bands_of(plant.units)) == 1:
            home, before_m3s = plant.reservoir, plant.record.initial_flow_m3s
            feeders = river.catchment(home)
            water = sum(r.inflow_m3s.sum() - core.ranges.storage[0, r.index, -1] for r in feeders)
            has_water = water - home.ecological_m3s.values.sum() >= bands[0].low_m3s.sum()
            states[bands[0].index] = int(has_water if before_m3s is None else before_m3s > 0)
    return states


def dive(core: Core, program: Program, solver: LinearSolver, budget: Budget) -> Floats | None:
    """A first integer point. If rounding to the nearest loses much, it rounds up where it can,
    and then to the nearest again, with care.

    Under a ramp, each step that is rounded down holds down its neighbours, until a run is gone.
    """
    best = Solution("stopped")
    relaxed = solver.solve(program, budget)
    share = _BOLD if is_large(core) else _USUAL
    for is_eager, most, tolerated in (
        (False, share, _LOSS_OF_NEAREST),
        (True, share, _LOSS_OF_EAGER),
        (False, _CAREFUL, 0.0),
    ):
        found = _dive_from(core, program, solver, budget, relaxed, is_eager, most)
        best = max(best, found, key=lambda solution: solution.objective)
        is_near = best.objective >= relaxed.objective - tolerated * abs(relaxed.objective)
        if is_near or (is_eager and is_large(core)):
            break
    return best.values


def in_own_bands(core: Core, program: Program, values: Floats) -> Program:
    """Holds each lone unit that can take any flow to the band that its flow lies in.

    That breaks no limit, which rounding its counts may well do.
    """
    held = program.copy()
    for group in core.groups:
        bands = core.bands_of([group.unit])
        if group.needs_no_state and group.size == 1 < len(bands) and not group.unit.forbidden_m3s:
            indices = [band.index for band in bands]
            flow = values[core.flow[indices]].sum(axis=0)
            is_passed = np.array([band.high_m3s < flow for band in bands[:-1]])
            is_chosen = np.arange(len(indices))[:, None] == is_passed.sum(axis=0)
            held.fix(core.count[indices], is_chosen * program.upper[core.count[indices]])
    return held


def _dive_from(
    core: Core,
    program: Program,
    solver: LinearSolver,
    budget: Budget,
    solution: Solution,
    is_eager: bool,
    most: float,
) -> Solution:
    """Rounds the clearest fractions, at most the share `most` at a time, backing off if stuck."""
    given, share, integer = program, most, np.flatnonzero(program.integer)
    for _ in range(_MOST_DIVING_ROUNDS):
        if (values := solution.values) is None or not budget.seconds_left:
            break
        open_ = integer[np.abs(values[integer] - np.rint(values[integer])) > INTEGRAL]
        if not len(open_):
            return solution
        lean = leaning(core, values, is_eager)[open_]
        batch = np.argsort(-np.abs(lean - 0.5), kind="stable")[: math.ceil(share * len(open_))]
        columns, up = open_[batch], lean[batch] >= 0.5
        for rounds_up in [up, ~up] if len(batch) == 1 else [up]:
            trial = program.copy()
            trial.lower[columns[rounds_up]] = np.ceil(values[columns[rounds_up]])
            trial.upper[columns[~rounds_up]] = np.floor(values[columns[~rounds_up]])
            if (found := solver.solve(trial, budget)).values is not None:
                program, solution, share = trial, found, min(2 * share, most)
                break
        else:
            if len(batch) > 1:
                share /= _BACKING_OFF
            elif (is_eager or most == _CAREFUL) and (
                freed := _settled_near(core, given, program, columns[0], budget)
            ):
                program, solution, share = freed, solver.solve(freed, budget), most
            else:
                break
    return Solution("stopped")


def _settled_near(
    core: Core, given: Program, rounded: Program, column: int, budget: Budget
) -> Program | None:
    """Takes back the rounding around a column that can go neither way, and decides it by a MILP."""
    columns = core.switches
    stuck_step = np.argwhere(columns == column)[0, 1]
    near = columns[:, np.abs(np.arange(core.river.steps) - stuck_step) <= _MARGIN_STEPS].ravel()
    near, local, settled = near[given.integer[near]], rounded.copy(), rounded.copy()
    local.lower[near], local.upper[near] = given.lower[near], given.upper[near]
    local.integer[:] = False
    local.integer[near] = True
    if (values := solve_integer(local, budget, _ANY_GOOD_POINT).values) is None:
        return None
    settled.lower[near] = settled.upper[near] = np.rint(values[near])
    return settled


def leaning(core: Core, values: Floats, is_eager: bool) -> Floats:
    """From 0 to 1, how well each column takes rounding up: a count if its flow can stay, and a
    table's side if the water is past its bend.
    """
    shares = values % 1
    least = np.ceil(values[core.count]) * [band.low_m3s for band in core.bands]
    can_stay = values[core.flow] >= least * (1 - INTEGRAL)
    part = shares[core.count]
    if is_eager:  # those that can stay are the clearest of all, in the order of their parts
        shares[core.count] = np.where(can_stay, 0.9 + 0.1 * part, np.maximum(part, _UNCLEAR))
    else:
        shares[core.count] = np.maximum(part, 0.5 * can_stay * (part > _NOTABLE_PART))
    shares[core.sides] = core.beyond_bends(values[core.storage]) > 0
    return shares


def commit(
    core: Core,
    program: Program,
    budget: Budget,
    effort: Effort,
    count: Floats | None = None,
    free: Flags | None = None,
) -> Solution:
    """Solves for the counts that are `free` [band, step], starting from the given `count`."""
    if count is not None:
        effort = replace(effort, start=(core.count.ravel(), count.ravel().astype(float)))
        if free is not None:
            program = program.copy()
            held = ~free & program.integer[core.count]
            program.fix(core.count[held], count[held])
    return solve_integer(program, budget, effort)


def disputed(core: Core, relaxed: Floats, count: Floats) -> Flags:
    """The counts on which a relaxation and a commitment differ."""
    return np.asarray(np.abs(relaxed[core.count] - count) > INTEGRAL)


def windows(core: Core, decisions: int, shifted: bool) -> Iterator[tuple[Flags, Flags]]:
    """Blocks of neighbouring bands and steps: the counts and the flows to free."""
    bands, steps = core.count.shape
    width = min(bands, _WINDOW_BANDS)
    length = min(max(decisions // width, _SHORTEST_WINDOW), _LONGEST_WINDOW)
    step, band = np.arange(steps), np.arange(bands)[:, None]
    for first_band in range(-(width // 2) * (shifted and width < bands), bands, width):
        across = (band >= first_band) & (band < first_band + width)
        beside = (band >= first_band - _MARGIN_BANDS) & (band < first_band + width + _MARGIN_BANDS)
        for first in range(-(length // 2) * shifted, steps, length):
            inside = (step >= first) & (step < first + length)
            near = (step >= first - _MARGIN_STEPS) & (step < first + length + _MARGIN_STEPS)
            yield across & inside, beside & near
