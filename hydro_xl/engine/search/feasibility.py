"""Tells a case with no schedule from one whose schedule is hard to find."""

from hydro_xl.arrays import Floats
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solvers.highs import Effort, solve_confirmed, solve_integer
from hydro_xl.engine.solvers.program import Program

# Any fair point will do, since it is improved afterwards.
_FIRST_FOUND = Effort(gap=0.05, seeks_any_point=True)
# Of the time. The rest is for proving that there is no point.
_SEEKING_SHARE = 0.7


def any_commitment(search: Search, program: Program) -> Floats | None:
    """An integer point of a linearized program. Failing that, checks whether any can exist."""
    solution = solve_integer(program, search.budget.share(_SEEKING_SHARE), _FIRST_FOUND)
    if solution.values is None:
        check_linear_limits(search)
    return solution.values


def check_linear_limits(search: Search) -> None:
    """Every schedule satisfies the core, so a core with no solution proves that there is none."""
    program = search.core.program()
    program.gain[:] = 0.0
    if solve_confirmed(program, search.budget, _FIRST_FOUND).status == "infeasible":
        search.is_impossible = search.best is None
