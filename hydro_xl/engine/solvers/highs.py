"""Solves a `Program` with HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import highspy
import numpy as np

from hydro_xl.arrays import Flags, Floats, Ints
from hydro_xl.engine.solvers.budget import Budget, beside, has_spare_core
from hydro_xl.engine.solvers.program import InSolverUnits, Program, Solution

_ModelStatus = highspy.HighsModelStatus
_NO_POINT = (_ModelStatus.kInfeasible, _ModelStatus.kUnboundedOrInfeasible)
_ROWWISE, _MINIMIZE, _PRIMAL_SIMPLEX, _DEVEX, _FEASIBLE = 2, 1, 4, 1, 2
# A larger program is watched from outside, which costs a thread but keeps the time limit.
_LONG_RUNNING_ROWS = 10_000
# The primal simplex method can circle for ever on these programs.
_MOST_PROBE_PIVOTS = 1000

# The last optimal basis, by the numbers of rows and columns.
Bases = dict[tuple[int, int], Any]
# A probe goes this share of the way past its cutoff, since HiGHS's figure is of a perturbed
# program.
_PAST_CUTOFF = 0.05
# A ray proves that there is no point only by more than this, which rounding cannot give.
_CLEARLY_EMPTY = 1e-6


@dataclass(frozen=True)
class Effort:
    """How hard to work on an integer program. `is_enough` sees the best point's worth and the
    bound.
    """

    gap: float = 1e-6
    nodes: int = 2**31 - 1
    is_enough: Callable[[float, float], bool] | None = None
    start: tuple[Ints, Floats] | None = None
    thorough_heuristics: bool = True
    seeks_any_point: bool = False
    interior_point: bool = False


class LinearSolver:
    """Solves linear relaxations, each from the basis of the last one that had its shape.

    The bound of a solution is worked out from its duals, and "infeasible" is confirmed without
    presolve.
    """

    def __init__(self, is_heuristic: bool = False, bases: Bases | None = None) -> None:
        """A heuristic takes the solver's word, and gets no bound.

        Solvers that are given the same `bases` start from each other's.
        """
        self._is_heuristic = is_heuristic
        self._bases = {} if bases is None else bases

    def solve(self, program: Program, budget: Budget) -> Solution:
        shape = program.row_count, program.column_count
        self._form = form = InSolverUnits(program)
        self._highs = highs = _load(form)
        if program.row_count > _LONG_RUNNING_ROWS:
            highs.cbSimplexInterrupt += lambda event: event.interrupt(budget.is_cancelled())
        if shape in self._bases:
            highs.setBasis(self._bases[shape])
            # Steepest-edge weights for a given basis cost more than the few pivots they save.
            highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        verdicts = [_run(highs, budget)]
        trusted = (None, _ModelStatus.kOptimal, _ModelStatus.kTimeLimit, _ModelStatus.kInterrupt)
        if verdicts[0] not in (*trusted, *[_ModelStatus.kInfeasible] * self._is_heuristic):
            # Presolve has called feasible programs infeasible, and a stale basis can stall.
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            verdicts.append(_run(highs, budget))
        if verdicts[-1] != _ModelStatus.kOptimal:
            is_agreed = verdicts[-1] == _ModelStatus.kInfeasible and verdicts[0] in _NO_POINT
            return Solution("infeasible" if is_agreed else "stopped")
        self._bases[shape] = highs.getBasis()
        point, objective = highs.getSolution(), -highs.getObjectiveValue() * form.gain_unit
        values, duals = form.column_unit * point.col_value, -np.array(point.row_dual)
        bound = np.inf if self._is_heuristic else max(form.bound_from(duals), objective)
        return Solution("optimal", values, objective, bound, duals * form.gain_unit / form.row_unit)


class Prober(LinearSolver):
    """Finds how far columns can go, among the points of the program last solved.

    Each verdict is worked out from duals, so it owes nothing to the solver's word.
    """

    def bound_within(self, column: int, ends: Floats, cutoff: float, budget: Budget) -> float:
        """On the points with the column between these ends, worked down as far as `cutoff`."""
        form, highs, columns = self._form, self._highs, np.array([column])
        limits = form.limits[:, columns] * form.column_unit[columns]
        self.narrow(columns, ends[:, None])
        highs.setBasis(self._bases[len(form.row_unit), len(form.gain)])
        far_enough = cutoff - _PAST_CUTOFF * abs(self._optimum - cutoff)
        highs.setOptionValue("objective_bound", -far_enough / form.gain_unit)
        if (status := _run(highs, budget)) is None:
            return np.inf
        if status == _ModelStatus.kInfeasible:
            ray = np.array(highs.getDualRay()[2])
            ray /= np.abs(ray).max() or 1.0
            is_empty = (
                min(form.most_of(0 * form.gain, duals) for duals in (ray, -ray)) < -_CLEARLY_EMPTY
            )
            bound = -np.inf if is_empty else np.inf
        else:
            bound = form.bound_from(-np.array(highs.getSolution().row_dual))
        self.narrow(columns, limits)
        return bound

    def solve(self, program: Program, budget: Budget) -> Solution:
        found = super().solve(program, budget)
        if found.values is not None:
            self._optimum = found.objective
            self._highs.setOptionValue("presolve", "off")
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
            self._highs.setOptionValue("simplex_iteration_limit", _MOST_PROBE_PIVOTS)
        return found

    def keep_above(self, cutoff: float) -> None:
        """Only the points that are worth at least `cutoff` count from now on."""
        form, self._cutoff = self._form, cutoff
        columns = np.flatnonzero(form.gain).astype(np.int32)
        self._scale = 0.0
        if np.isfinite(cutoff) and len(columns):
            gain, least = form.gain[columns], cutoff / form.gain_unit - form.offset
            self._scale = scale = 1 / float(np.abs(gain).max())
            self._highs.addRow(scale * least, np.inf, len(columns), columns, scale * gain)
        self._highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
        self._highs.changeObjectiveOffset(0.0)
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def probe(self, column: int, sign: float, budget: Budget) -> tuple[Floats, float] | None:
        """The point with the greatest sign × column, and the end that its duals prove."""
        form, highs = self._form, self._highs
        highs.changeColCost(column, -sign)
        if (status := _run(highs, budget)) is None:
            return None
        found = highs.getSolution()
        highs.changeColCost(column, 0.0)
        if status != _ModelStatus.kOptimal:
            return None
        duals = -np.array(found.row_dual)
        # Any multiple of (worth − cutoff) may be added, since that is never negative.
        weight = self._scale and self._scale * max(-duals[-1], 0.0)
        gain = weight * form.gain
        gain[column] += sign
        most = form.most_of(gain, duals[: len(form.row_unit)])
        most += weight and weight * (form.offset - self._cutoff / form.gain_unit)
        return form.column_unit * found.col_value, sign * most * form.column_unit[column]

    def narrow(self, columns: Ints, limits: Floats) -> None:
        self._form.limits[:, columns] = scaled = limits / self._form.column_unit[columns]
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *scaled)


def solve_integer(program: Program, budget: Budget, effort: Effort) -> Solution:
    """For a point. It gives no verdict on an integer program: see `solve_confirmed`."""
    if not program.integer.any():
        return LinearSolver().solve(program, budget)
    form, integer = InSolverUnits(program), program.integer[: program.column_count]
    found = _run_integer(form, integer, budget, effort, presolve="choose")
    if found.status == "infeasible":  # a verdict that presolve has got wrong before
        found = _run_integer(form, integer, budget, effort, presolve="off")
    return replace(found, status="stopped" if found.values is None else found.status, bound=np.inf)


def solve_confirmed(program: Program, budget: Budget, effort: Effort) -> Solution:
    """Solves with and without presolve, side by side: the weaker verdict, and the better point."""
    if not program.integer.any():
        return LinearSolver().solve(program, budget)
    form, integer = InSolverUnits(program), program.integer[: program.column_count]
    without = partial(_run_integer, form, integer, effort=effort, presolve="off")
    if has_spare_core():
        with beside(without, budget) as solving:
            first = _run_integer(form, integer, budget, effort, "choose")
        second = solving.result() if solving.done() else Solution("stopped")
    else:
        first = _run_integer(form, integer, budget.share(0.5), effort, "choose")
        second = without(budget)
    if first.status == second.status == "infeasible":
        return first
    best = max(first, second, key=lambda solution: solution.objective)
    bound = max(first.bound, second.bound, best.objective)
    return replace(best, status="stopped" if best.values is None else best.status, bound=bound)


def _run_integer(
    form: InSolverUnits, integer: Flags, budget: Budget, effort: Effort, presolve: str
) -> Solution:
    highs = _load(form, integer)
    options = {
        "presolve": presolve,
        "mip_lp_solver": "ipx" if effort.interior_point else "choose",
        "mip_rel_gap": effort.gap,
        "mip_max_nodes": effort.nodes,
        "mip_heuristic_effort": 0.05 if effort.thorough_heuristics else 0.0,
        # Strong branching and a large pool of cuts cost these programs more than they save.
        "mip_pscost_minreliable": 0,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pool_soft_limit": 20,
        "mip_lp_age_limit": 2,
        "mip_allow_restart": False,
        "mip_detect_symmetry": False,
        "mip_heuristic_run_rins": effort.thorough_heuristics,
        "mip_heuristic_run_rens": effort.thorough_heuristics and effort.start is None,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_heuristic_run_feasibility_jump": effort.seeks_any_point,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if effort.start is not None:
        columns, values = effort.start
        highs.setSolution(len(columns), columns.astype(np.int32), values)

    def stop_if_done(event: Any) -> None:
        worth, bound = -event.data_out.mip_primal_bound, -event.data_out.mip_dual_bound
        unit = form.gain_unit
        is_enough = effort.is_enough is not None and effort.is_enough(unit * worth, unit * bound)
        event.interrupt(is_enough or not budget.seconds_left)

    highs.cbMipInterrupt += stop_if_done
    if (status := _run(highs, budget)) is None:
        return Solution("stopped")
    info = highs.getInfo()
    if status == _ModelStatus.kInfeasible:
        return Solution("infeasible", bound=-np.inf)
    ended_well = (
        _ModelStatus.kOptimal,
        _ModelStatus.kTimeLimit,
        _ModelStatus.kSolutionLimit,
        _ModelStatus.kInterrupt,
    )
    # While HiGHS completes a start, the bound that it reports is of that narrower problem.
    has_bound = status in ended_well and info.valid and effort.start is None
    has_bound = has_bound and np.isfinite(info.mip_dual_bound)
    bound = -info.mip_dual_bound * form.gain_unit if has_bound else np.inf
    if info.primal_solution_status != _FEASIBLE:
        return Solution("stopped", bound=bound)
    return Solution(
        "optimal" if status == _ModelStatus.kOptimal else "stopped",
        form.column_unit * highs.getSolution().col_value,
        -info.objective_function_value * form.gain_unit,
        bound,
    )


def _run(highs: Any, budget: Budget) -> Any:
    """None if it has not run, or has not stopped in time. Then `highs` must be left alone."""
    if not (seconds := budget.seconds_left):
        return None
    # HiGHS holds its limit against the time of all of an instance's runs.
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    if highs.getNumRow() <= _LONG_RUNNING_ROWS:
        return _verdict(highs)
    # It does not look at the clock within a round of cuts, which can take seconds.
    with beside(lambda _: _verdict(highs), budget) as running:
        pass
    return running.result() if running.done() else None


def _verdict(highs: Any) -> Any:
    """After a run that failed, the model's status may be that of an earlier run."""
    has_failed = highs.run() == highspy.HighsStatus.kError
    if has_failed and highs.getModelStatus() == _ModelStatus.kNotset:
        release_threads()
        has_failed = highs.run() == highspy.HighsStatus.kError
    return _ModelStatus.kSolveError if has_failed else highs.getModelStatus()


def release_threads() -> None:
    """A thread's first run fixes its count of HiGHS's threads, and until this is called, a run
    that asks for another count fails. The caller's own program may use HiGHS too.
    """
    highspy.Highs.resetGlobalScheduler(True)


def _load(form: InSolverUnits, integer: Flags | None = None) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # for repeatable results
    highs.setOptionValue("small_matrix_value", 1e-11)  # its default would drop slight terms
    columns, rows = len(form.gain), len(form.row_unit)
    status = highs.passModel(
        columns,
        rows,
        len(form.values),
        _ROWWISE,
        _MINIMIZE,
        -form.offset,
        -form.gain,
        *form.limits,
        *form.row_limits,
        np.searchsorted(form.rows, np.arange(rows)).astype(np.int32),
        form.columns.astype(np.int32),
        form.values,
        np.zeros(columns, np.int32) if integer is None else integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise OverflowError("the model holds numbers beyond the solver's range")
    return highs
