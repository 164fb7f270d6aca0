"""Bounds a large linear program with PIQP's interior-point method.

On a relaxation of many steps its sparse factors are ten times quicker than HiGHS. Its point is no
vertex, and its word is not taken: the bound is worked out from its duals.
"""

from functools import cache
from importlib import import_module

import numpy as np

from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.cpp_runtime import OLDEST_CPP_RUNTIME, cpp_runtime_in_use, version_of
from hydro_xl.engine.solvers.program import SOLVER_SIZE, InSolverUnits, Program, Solution
from hydro_xl.interrupts import uninterrupted

# A run that needs more has stalled, and one with time for fewer would not converge.
_MOST_ITERATIONS, _FEWEST_USEFUL = 120, 25
# It cannot be interrupted, so its iterations are limited by what each may take.
_SECONDS_PER_ENTRY = 1.5e-7
# Its point is used if it keeps the rows this well, and its worth is within this share of the bound.
_NEARLY_FEASIBLE, _CONVERGED = 1e-7, 1e-4


@cache
def load_interior_point() -> str | None:
    """Why PIQP cannot be used, if so. A runtime that is too old would end the whole process."""
    try:
        if (runtime := cpp_runtime_in_use()) and version_of(runtime) < OLDEST_CPP_RUNTIME:
            return "Microsoft's C++ runtime is older than {}.{}".format(*OLDEST_CPP_RUNTIME)
        with uninterrupted():
            for name in ("piqp", "scipy.sparse"):
                import_module(name)
    except Exception as error:  # a broken library may raise anything
        return f"{type(error).__name__}: {error}"
    return None


def solve_interior(program: Program, budget: Budget, needs_bound: bool = True) -> Solution:
    """ "stopped" has no point, but may still have a bound."""
    if load_interior_point():
        return Solution("stopped")
    import piqp
    from scipy import sparse

    form = InSolverUnits(program)
    iterations = min(
        budget.seconds_left / (_SECONDS_PER_ENTRY * len(form.values)), _MOST_ITERATIONS
    )
    low, high = form.limits
    if iterations < _FEWEST_USEFUL or (low > high).any():
        return Solution("stopped")
    # It converges far better with every column between 0 and 1.
    is_free, width = low < high, np.where(np.isfinite(high - low), high - low, SOLVER_SIZE)
    origin = np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0.0))
    entries, count = form.values * width[form.columns], len(form.row_unit)
    largest = np.zeros(count)
    np.maximum.at(largest, form.rows, np.abs(entries))
    unit = np.where(largest > 0, largest, 1.0)
    at_origin = np.bincount(form.rows, form.values * origin[form.columns], count)
    lower, upper = (form.row_limits - at_origin) / unit
    shape = count, len(low)
    matrix = sparse.csr_matrix((entries / unit[form.rows], (form.rows, form.columns)), shape)
    matrix, gain = matrix[:, is_free], (form.gain * width)[is_free]
    is_equation = (largest > 0) & (lower == upper)
    is_inequality = (largest > 0) & (lower < upper) & (np.isfinite(lower) | np.isfinite(upper))
    gain_unit = float(np.abs(gain).max(initial=0.0)) or 1.0

    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond
    solver.settings.preconditioner_iter, solver.settings.max_iter = 0, int(iterations)
    solver.setup(
        sparse.csc_matrix((len(gain), len(gain))),
        -gain / gain_unit,
        matrix[is_equation].tocsc(),
        lower[is_equation],
        matrix[is_inequality].tocsc(),
        lower[is_inequality],
        upper[is_inequality],
        *((form.limits - origin)[:, is_free] / width[is_free]),
    )
    solver.solve()
    found, duals = solver.result, np.zeros(count)
    duals[is_equation], duals[is_inequality] = found.y, found.z_u - found.z_l
    duals = np.nan_to_num(duals * gain_unit / unit, posinf=0.0, neginf=0.0)
    point, bound = origin.copy(), form.bound_from(duals)
    point[is_free] += width[is_free] * found.x
    objective = form.gain_unit * float(form.offset + np.sum(form.gain * point))
    is_close = abs(bound - objective) <= _CONVERGED * (abs(bound) + program.gain_size)
    if not (found.info.primal_res <= _NEARLY_FEASIBLE and (is_close or not needs_bound)):
        return Solution("stopped", bound=bound)
    values, row_duals = form.column_unit * point, duals * form.gain_unit / form.row_unit
    return Solution("optimal", values, objective, max(bound, objective), row_duals)
