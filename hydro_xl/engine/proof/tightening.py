"""Narrows storage, release and the running machines to what a schedule worth having can reach."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.model.ranges import Ranges, propagate
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.solvers.budget import Budget, beside, has_spare_core
from hydro_xl.engine.solvers.highs import Bases, Prober
from hydro_xl.engine.solvers.program import Program, Solution
from hydro_xl.engine.solvers.tolerances import INTEGRAL

# A range is left wider than is proven by this share of its size.
_MARGIN = 1e-5
# Columns × rows. Beyond this only some steps are probed, and the water balance carries it on.
_MOST_WORK, _MOST_COUNT_WORK = 300_000, 1_500_000
# On a smaller program, loading a second solver costs more than it saves.
_ROWS_FOR_TWO_CORES = 2000
# Each pass probes every count again.
_MOST_COUNT_PASSES = 3
# The work allowed grows no further than this.
_TOP_LEVEL = 5
# An end that can move by less than this share of its range is not probed.
_NOTABLE_NARROWING = 0.02
# A column's size for its margin grows with its limits, as the solver's error does.
_SHARE_OF_LIMIT = 0.1


def priced_core(relaxation: Relaxation, linear: Solution) -> Program:
    """The core alone, with the other rows priced by their duals: looser, but far quicker."""
    assert linear.row_duals is not None
    whole, program = relaxation.program, relaxation.core.program()
    known, count = program.column_count, whole.column_count
    lower, upper = whole.row_limits()
    side = np.where(linear.row_duals > 0, upper, lower)
    is_priced = np.isfinite(side) & (np.arange(whole.row_count) >= program.row_count)
    duals, (rows, columns, values) = linear.row_duals * is_priced, whole.entries()
    gain = whole.gain[:count] - np.bincount(columns, values * duals[rows], count)
    ends = np.where(gain > 0, whole.upper[:count], whole.lower[:count])
    program.offset = whole.offset + float(
        duals[is_priced] @ side[is_priced] + gain[known:] @ ends[known:]
    )
    program.gain[:known] = gain[:known]
    program.lower[:known], program.upper[:known] = whole.lower[:known], whole.upper[:known]
    return program


def tighten(
    relaxation: Relaxation,
    program: Program,
    cutoff: float,
    budget: Budget,
    level: int | None = 0,
    bases: Bases | None = None,
) -> Domain:
    """Keeps the program's points that are worth the cutoff. It is the relaxation's, or looser.

    Each `level` allows four times the work on storage and release, and None allows none.
    """
    core, domain, program = relaxation.core, relaxation.domain, program.copy()
    bases = Bases() if bases is None else bases
    counts = core.count[program.integer[core.count].any(axis=1)]
    is_affordable = counts.size * program.row_count <= _MOST_COUNT_WORK * 4.0 ** min(
        level or 0, _TOP_LEVEL
    )
    # A count that is settled lowers the program's optimum, and so helps to settle others.
    for _ in range(_MOST_COUNT_PASSES if is_affordable and cutoff > -np.inf else 0):
        if not _narrow(_Probing.settle_counts, counts, program, cutoff, bases, budget):
            break
    if level is not None and (influences := relaxation.influences()):
        series = np.array([getattr(core, name)[index] for name, index in influences])
        stride = math.ceil(
            series.size * program.row_count / (_MOST_WORK * 4.0 ** min(level, _TOP_LEVEL))
        )
        series = series[:, -1 - len(domain.touch) % stride :: -stride][:, ::-1]
        _narrow(_Probing.reach_amounts, series, program, cutoff, bases, budget)
    limits = np.array([program.lower, program.upper])
    ranges = Ranges(*(limits[:, columns] for columns in (core.storage, core.release, core.spill)))
    narrower = propagate(core.river, ranges)
    ranges = ranges if narrower.is_empty else narrower
    return replace(domain, ranges=ranges, counts=limits[:, core.count])


class _Probing:
    """One solver's work on a program, whose point is `point`. It narrows `limits` as it goes."""

    def __init__(self, program: Program, cutoff: float, bases: Bases, budget: Budget) -> None:
        self._program, self._cutoff, self._budget = program, cutoff, budget
        self._prober, self.limits = Prober(bases=bases), np.array([program.lower, program.upper])
        self.point = self._prober.solve(program, budget).values

    def _move(self, column: int, side: int, end: float) -> None:
        self.limits[side, column] = np.clip(end, *self.limits[:, column])
        self._prober.narrow(np.array([column]), self.limits[:, [column]])

    def settle_counts(self, series: Ints) -> None:
        """Tries each count at each end of its range."""
        assert self.point is not None
        cutoff, budget = self._cutoff, self._budget
        for column, side in itertools.product(series[self._program.integer[series]], (0, 1)):
            ends = self.limits[:, column]
            while (
                budget.seconds_left
                and np.ptp(ends)
                and abs(ends[side] - self.point[column]) > INTEGRAL
            ):
                if (
                    not self._prober.bound_within(column, ends[[side, side]], cutoff, budget)
                    < cutoff
                ):
                    break
                self._move(column, side, ends[side] + 1 - 2 * side)

    def reach_amounts(self, series: Ints) -> None:
        """Minimizes and maximizes each."""
        self._prober.keep_above(self._cutoff)
        # The extremes seen so far. An end that some point has come close to cannot move much.
        seen = np.array([self.point, self.point])
        for columns, side in itertools.product(series, (0, 1)):
            size = (
                self._program.size[columns[0]]
                + _SHARE_OF_LIMIT * np.abs(self.limits[:, columns]).max()
            )
            for column in columns.tolist():
                sign, ends = 2.0 * side - 1, self.limits[:, column]
                if (
                    abs(ends[side] - seen[side, column])
                    <= _NOTABLE_NARROWING * np.ptp(ends) + 2 * _MARGIN * size
                ):
                    continue
                if not self._budget.seconds_left:
                    return
                if found := self._prober.probe(column, sign, self._budget):
                    seen = np.array([np.minimum(seen[0], found[0]), np.maximum(seen[1], found[0])])
                    self._move(column, side, found[1] + sign * _MARGIN * size)


def _narrow(
    probe: Callable[[_Probing, Ints], None],
    series: Ints,
    program: Program,
    cutoff: float,
    bases: Bases,
    budget: Budget,
) -> bool:
    """Whether any of the columns [series, step] narrowed. Two cores take half the series each."""
    before = np.array([program.lower, program.upper])

    def narrowed(half: Ints, its_bases: Bases, its_budget: Budget) -> Floats:
        if (
            not half.size
            or (work := _Probing(program, cutoff, its_bases, its_budget)).point is None
        ):
            return before
        probe(work, half)
        return work.limits

    series = series[np.ptp(before[:, series], axis=0).any(axis=1)]
    if has_spare_core() and program.row_count > _ROWS_FOR_TWO_CORES:
        with beside(partial(narrowed, series[1::2], dict(bases)), budget) as working:
            found = [narrowed(series[::2], bases, budget)]
        found += [working.result()] if working.done() else []
    else:
        found = [narrowed(series, bases, budget)]
    # Where the two cross, no point is worth the cutoff, and any range serves.
    program.lower, program.upper = np.sort([np.max(found, axis=0)[0], np.min(found, axis=0)[1]], 0)
    return bool((before != [program.lower, program.upper]).any())
