"""Narrows storage, release and the running machines to what a schedule worth having can reach."""

import itertools
import math
from collections.abc import Callable, Iterator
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

# A range is left wider than is proven by this share of its size.
_MARGIN = 1e-5
# Columns × rows. Beyond this only some steps are probed, and the water balance carries it on.
_MOST_WORK, _MOST_COUNT_WORK = 300_000, 1_500_000
_ROWS_FOR_TWO_CORES = 2000
_MOST_COUNT_PASSES = 3

# Gives each column, side and end that it has proven.
_Probe = Callable[[Prober, Program, Floats, Floats, Ints, Budget], Iterator[tuple[int, int, float]]]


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
    is_affordable = counts.size * program.row_count <= _MOST_COUNT_WORK * 4.0 ** min(level or 0, 5)
    # A count that is settled lowers the program's optimum, and so helps to settle others.
    for _ in range(_MOST_COUNT_PASSES if is_affordable and cutoff > -np.inf else 0):
        if not _narrow(program, partial(_settled_counts, cutoff=cutoff), counts, bases, budget):
            break
    if level is not None and (influences := relaxation.influences()):
        series = np.array([getattr(core, name)[index] for name, index in influences])
        stride = math.ceil(series.size * program.row_count / (_MOST_WORK * 4.0 ** min(level, 5)))
        series = series[:, -1 - len(domain.touch) % stride :: -stride][:, ::-1]
        _narrow(program, partial(_reached_amounts, cutoff=cutoff), series, bases, budget)
    limits = np.array([program.lower, program.upper])
    ranges = Ranges(*(limits[:, own] for own in (core.storage, core.release, core.spill)))
    narrower = propagate(core.river, ranges)
    ranges = ranges if narrower.is_empty else narrower
    return replace(domain, ranges=ranges, counts=limits[:, core.count])


def _narrow(program: Program, probe: _Probe, series: Ints, bases: Bases, budget: Budget) -> bool:
    """Whether any of the columns [series, step] narrowed. Two cores take half the series each."""
    before = np.array([program.lower, program.upper])

    def narrowed(own: Ints, own_bases: Bases, own_budget: Budget) -> Floats:
        prober, limits = Prober(bases=own_bases), before.copy()
        if own.size and (point := prober.solve(program, own_budget).values) is not None:
            for column, side, end in probe(prober, program, point, limits, own, own_budget):
                limits[side, column] = np.clip(end, *limits[:, column])
                prober.narrow(np.array([column]), limits[:, [column]])
        return limits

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


def _settled_counts(
    prober: Prober,
    program: Program,
    point: Floats,
    limits: Floats,
    series: Ints,
    budget: Budget,
    cutoff: float,
) -> Iterator[tuple[int, int, float]]:
    """Tries each count at each end of its range."""
    for column, side in itertools.product(series[program.integer[series]].tolist(), (0, 1)):
        while (
            np.ptp(limits[:, column]) and abs((end := limits[side, column]) - point[column]) > 1e-6
        ):
            if not budget.seconds_left:
                return
            if not prober.bound_within(column, np.full(2, end), cutoff, budget) < cutoff:
                break
            yield column, side, end + 1 - 2 * side


def _reached_amounts(
    prober: Prober,
    program: Program,
    point: Floats,
    limits: Floats,
    series: Ints,
    budget: Budget,
    cutoff: float,
) -> Iterator[tuple[int, int, float]]:
    """Minimizes and maximizes each."""
    prober.keep_above(cutoff)
    # The extremes seen so far. An end that some point has come close to cannot move much.
    seen = np.array([point, point])
    for columns, side in itertools.product(series, (0, 1)):
        margin = _MARGIN * (program.size[columns[0]] + 0.1 * np.abs(limits[:, columns]).max())
        for column in columns.tolist():
            sign, own = 2.0 * side - 1, limits[:, column]
            if abs(own[side] - seen[side, column]) <= 0.02 * np.ptp(own) + 2 * margin:
                continue
            if not budget.seconds_left:
                return
            if found := prober.probe(column, sign, budget):
                seen = np.array([np.minimum(seen[0], found[0]), np.maximum(seen[1], found[0])])
                yield column, side, found[1] + sign * margin
