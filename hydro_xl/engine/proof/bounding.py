"""Bounds one relaxation: by its LP, and then with its integers, whole or in windows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.windows import split
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Bases, Effort, LinearSolver, solve_confirmed
from hydro_xl.engine.solvers.interior import solve_interior
from hydro_xl.engine.solvers.program import SOLVER_SIZE, InSolverUnits, Program, Solution

# Above the first, the simplex method is slow on a relaxation. Above the second, it is hopeless.
MANY_ROWS, TOO_MANY_ROWS = 4000, 40_000
# Small windows solve quickly, but each seam loosens the bound. A short horizon is not parted.
_FIRST_WINDOW_ROWS, _FEWEST_STEPS_FOR_WINDOWS = 1500, 16
# What would make no more windows than this is solved whole, at first and once they have grown.
_FEWEST_AT_FIRST, _FEWEST_WINDOWS = 4, 2
# At first few nodes, since refining may pay more. Each level doubles them, up to the top one.
_MILP_NODES, _TOP_LEVEL = 300, 10
# A row that is slack by this share of its size at the likely points is left out of a large program.
# Each level of work keeps those that are four times as slack.
_AMPLE_SLACK = 5e-3
# A MILP whose own gap is under this share of the domain's has little more to give.
_NEARLY_SOLVED = 0.25
# Together the windows may leave this share of the gap. Each may take so many times its even share
# of the time, since others may end early.
_WINDOWS_AIM, _LONG_TURN = 0.1, 1.5
# A seam may move by this share of a window. An open integer counts a little even where it is whole,
# and the distance moved only breaks ties.
_SEAM_REACH, _DOUBT_OF_ANY, _TIE_BREAK = 1 / 3, 0.02, 1e-3


def solve_linear(program: Program, budget: Budget, bases: Bases | None = None) -> Solution:
    """The simplex method leaves its basis in `bases`."""
    if program.row_count <= MANY_ROWS:
        return LinearSolver(bases=bases).solve(program, budget)
    found = solve_interior(program, budget)
    if found.values is not None or program.row_count > TOO_MANY_ROWS:
        return found
    exact = LinearSolver().solve(program, budget)
    return replace(exact, bound=min(exact.bound, found.bound))


def solve_whole(
    program: Program, budget: Budget, objective: float, target: float, level: int
) -> Solution:
    """`objective` is that of the schedule in hand, and each `level` doubles the work allowed."""

    def is_enough(worth: float, bound: float) -> bool:
        # Once the relaxation itself beats the target, only a finer one can close the domain.
        is_too_loose = worth > target and bound - worth < _NEARLY_SOLVED * (bound - objective)
        return bound <= target or is_too_loose

    effort, has_none = _effort(program, level, is_enough), objective == -np.inf
    effort = replace(effort, thorough_heuristics=has_none, seeks_any_point=has_none)
    return solve_confirmed(program, budget, effort)


def window_count(rows: int, steps: int, reach: int) -> int:
    """Each `reach` doubles their length. What would make few is solved whole."""
    count = round(min(rows / _FIRST_WINDOW_ROWS, steps / 2) / 2.0**reach)
    is_few = count <= (_FEWEST_WINDOWS if reach else _FEWEST_AT_FIRST)
    return 1 if is_few or steps < _FEWEST_STEPS_FOR_WINDOWS else count


def seams(program: Program, core: Core, linear: Solution, count: int) -> list[int]:
    """The first step of each window but the first: nearly even, where least is undecided."""
    assert linear.values is not None
    columns, length = core.switches, len(core.steps) / count
    is_open = program.integer[columns] & (program.lower[columns] < program.upper[columns])
    relaxed = linear.values[columns]
    doubt = (is_open * (_DOUBT_OF_ANY + np.abs(relaxed - np.rint(relaxed)))).sum(axis=0)
    # A seam feels the two steps on each side of it.
    doubt = np.convolve(doubt, [1, 2, 2, 1])[1:-2]
    found = []
    for even in length * np.arange(1, count):
        apart = np.abs(core.steps - even) / length
        found.append(
            int(np.where(apart <= _SEAM_REACH, doubt + _TIE_BREAK * apart, np.inf).argmin())
        )
    return found


def solve_in_windows(
    program: Program,
    core: Core,
    linear: Solution,
    seams: Sequence[int],
    budget: Budget,
    gap: float,
    level: int,
) -> Solution:
    """The point is made of each window's own part, so it may break rows where they meet.

    `gap` is the money that is still to be closed. It is "optimal" if every window was solved.
    """
    assert linear.values is not None and linear.row_duals is not None
    values, bound, is_solved = linear.values.copy(), 0.0, True
    of_step, count = np.searchsorted(seams, core.steps, side="right"), len(seams) + 1
    windows = split(program, core.column_steps(), of_step, linear.row_duals)

    def is_enough(worth: float, window_bound: float) -> bool:
        return window_bound - worth <= _WINDOWS_AIM * gap / count

    for done, window in enumerate(windows):
        # A window's worth holds arbitrary constants, so no share of it means anything.
        effort = replace(_effort(window.program, level, is_enough), gap=0.0)
        found = solve_confirmed(
            window.program, budget.share(min(_LONG_TURN / (count - done), 1)), effort
        )
        # A window has points, since the LP's domain holds the schedule in hand or a better one.
        bound += min(window.linear_bound, np.inf if found.status == "infeasible" else found.bound)
        is_solved &= (
            found.values is not None
            and found.bound - found.objective <= 2 * _WINDOWS_AIM * gap / count
        )
        if found.values is not None:
            values[window.columns[window.owns]] = found.values[window.owns]
    return Solution("optimal" if is_solved else "stopped", values, bound=bound)


def rows_that_matter(relaxation: Relaxation, likely: Sequence[Solution], level: int = 0) -> Flags:
    """The core's, and those that are nearly tight in some solution. Fewer rows only loosen."""
    program, form = relaxation.program, InSolverUnits(relaxation.program)
    kept = np.arange(program.row_count) < relaxation.core.row_count
    for values in (solution.values for solution in likely if solution.values is not None):
        terms = form.values * (values / form.column_unit)[form.columns]
        activity = np.bincount(form.rows, terms, program.row_count)
        slack: Floats = np.minimum(activity - form.row_limits[0], form.row_limits[1] - activity)
        kept |= slack < _AMPLE_SLACK * 4.0 ** min(level, _TOP_LEVEL) * SOLVER_SIZE
    return kept & ~form.implied_rows()


def _effort(program: Program, level: int, is_enough: Callable[[float, float], bool]) -> Effort:
    return Effort(
        gap=1e-7,  # under any gap that can be proven, so `is_enough` decides
        nodes=_MILP_NODES * 2 ** min(level, _TOP_LEVEL),
        is_enough=is_enough,
        thorough_heuristics=False,
        interior_point=program.row_count > 2 * MANY_ROWS,
    )
