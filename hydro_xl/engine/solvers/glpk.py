"""Solves a `Program` with the GLPK library, through swiglpk."""

import weakref

import numpy as np
import swiglpk as glp

from hydro_xl.engine.solvers.program import Program, Solution

# Its time limit is a 32-bit integer.
_MOST_MILLISECONDS = 2e9
# Tighter than GLPK's own, since a binary that is nearly 0 still lets water over a weir.
_INTEGER_TOLERANCE = 1e-9


class Glpk:
    """Keeps one program's matrix. Each solve takes that program's current gains and limits."""

    def __init__(self, program: Program) -> None:
        glp.glp_term_out(glp.GLP_OFF)
        self._problem = problem = glp.glp_create_prob()
        weakref.finalize(self, glp.glp_delete_prob, problem)
        glp.glp_set_obj_dir(problem, glp.GLP_MAX)
        glp.glp_add_rows(problem, program.row_count)
        glp.glp_add_cols(problem, program.column_count)
        for row, limits in enumerate(zip(*program.row_limits(), strict=True), 1):
            glp.glp_set_row_bnds(problem, row, *_bounds(*limits))
        rows, columns, values = program.entries()
        arrays = [kind(len(values) + 1) for kind in (glp.intArray, glp.intArray, glp.doubleArray)]
        for array, entries in zip(arrays, (rows + 1, columns + 1, values), strict=True):
            for position, entry in enumerate(entries.tolist(), 1):
                array[position] = entry
        glp.glp_load_matrix(problem, len(values), *arrays)
        glp.glp_scale_prob(problem, glp.GLP_SF_AUTO)
        self._loaded = np.full((program.column_count, 4), np.nan)

    def solve(self, program: Program, seconds: float) -> Solution:
        n, problem = program.column_count, self._problem
        if (program.lower > program.upper).any():
            return Solution("infeasible")
        wanted = np.c_[program.gain, program.lower, program.upper, program.integer][:n]
        for column in np.flatnonzero((wanted != self._loaded).any(axis=1)).tolist():
            gain, lower, upper, integer = wanted[column].tolist()
            glp.glp_set_obj_coef(problem, column + 1, gain)
            glp.glp_set_col_bnds(problem, column + 1, *_bounds(lower, upper))
            glp.glp_set_col_kind(problem, column + 1, glp.GLP_IV if integer else glp.GLP_CV)
        self._loaded = wanted
        milliseconds = int(min(1e3 * seconds, _MOST_MILLISECONDS))
        status, read = self._simplex(milliseconds), glp.glp_get_col_prim
        if status == glp.GLP_OPT and program.integer.any():
            status, read = self._branch(milliseconds), glp.glp_mip_col_val
        if status != glp.GLP_OPT:
            return Solution("infeasible" if status == glp.GLP_NOFEAS else "stopped")
        values = np.array([read(problem, column) for column in range(1, n + 1)])
        objective = float(program.gain[:n] @ values + program.offset)
        return Solution("optimal", values, objective, objective)

    def _simplex(self, milliseconds: int) -> int:
        options = glp.glp_smcp()
        glp.glp_init_smcp(options)
        options.tm_lim = milliseconds
        if glp.glp_simplex(self._problem, options) not in (0, glp.GLP_ETMLIM):
            glp.glp_std_basis(self._problem)  # the last basis has become singular
            glp.glp_simplex(self._problem, options)
        return int(glp.glp_get_status(self._problem))

    def _branch(self, milliseconds: int) -> int:
        options = glp.glp_iocp()
        glp.glp_init_iocp(options)
        options.tm_lim, options.tol_int = milliseconds, _INTEGER_TOLERANCE
        glp.glp_intopt(self._problem, options)
        status = int(glp.glp_mip_status(self._problem))
        return int(glp.GLP_OPT) if status == glp.GLP_FEAS else status


def _bounds(lower: float, upper: float) -> tuple[int, float, float]:
    if np.isfinite(lower) and np.isfinite(upper):
        return glp.GLP_FX if lower == upper else glp.GLP_DB, float(lower), float(upper)
    if np.isfinite(lower):
        return glp.GLP_LO, float(lower), 0.0
    return (glp.GLP_UP, 0.0, float(upper)) if np.isfinite(upper) else (glp.GLP_FR, 0.0, 0.0)
