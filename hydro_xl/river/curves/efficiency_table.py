"""Power from tables of efficiency, as a turbine's maker gives them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.curves.curve import table
from hydro_xl.river.curves.power import MW_PER_M3S_M, Power

_PointsOrArray = Sequence[Sequence[float]] | Floats
# Bounds take time for each flow × head of a table. Above this many they are those of an outline,
# widened by its greatest error. On a smooth chart that is under 0.1% of the power.
_MOST_CELLS = 1500
_OUTLINE_FLOWS, _OUTLINE_HEADS = 48, 8
# With more curves than this, it pays to find those that the heads lie between.
_FEW_HEADS = 4
# A smaller share of a flow, or a smaller efficiency, is none.
_ROUNDING = 1e-12


class EfficiencyTable(Power):
    """Shaft power is 0.00981·η·n·q, with net head n = head − head_loss·q².

    η is read on each curve at the flow, and then between the curves at n. The generator's
    efficiency is read at its own output.
    """

    def __init__(
        self,
        curves: Sequence[tuple[float, _PointsOrArray]],
        head_loss: float,
        generator: _PointsOrArray,
    ) -> None:
        self._heads_m = np.array([head for head, _ in curves])
        self._tables = [np.array(points, dtype=float).T.copy() for _, points in curves]
        self._head_loss = head_loss
        self._generator = table(generator if len(generator) else [(0.0, 1.0)])
        self._generator_points = generator
        outputs = np.array(self._generator.bends)
        self._shaft_bends = outputs / self._generator(outputs)
        self._lines = self._generator.lines

    @cached_property
    def bends(self) -> tuple[float, ...]:
        return tuple(np.unique(np.concatenate([flows for flows, _ in self._tables])).tolist())

    def head_bends(self, flows: Floats) -> list[float]:
        losses = self._head_loss * np.linspace(flows.min() ** 2, flows.max() ** 2, 5)
        heads: list[float] = np.unique(self._heads_m[:, None] + losses).tolist()
        return heads if len(self._heads_m) > 1 else []

    def __call__(self, flow_m3s: ArrayLike, head: ArrayLike) -> Floats:
        q = np.asarray(flow_m3s, dtype=float)
        net = np.asarray(head, dtype=float) - self._head_loss * q * q
        met = self._curves_around(net) if len(self._heads_m) > _FEW_HEADS else slice(None)
        efficiency = self._between(self._on_curves(q, met), net, met)
        return self._output(MW_PER_M3S_M * efficiency * net * q)

    def _curves_around(self, net_m: Floats) -> slice:
        known = net_m[np.isfinite(net_m)]
        ends = known.min(initial=self._heads_m[-1]), known.max(initial=self._heads_m[0])
        first, last = np.searchsorted(self._heads_m, sorted(ends)).tolist()
        return slice(max(first - 1, 0), last + 1)

    def _on_curves(self, flow_m3s: Floats, curves: slice = slice(None)) -> list[Floats]:
        return [np.asarray(np.interp(flow_m3s, *points)) for points in self._tables[curves]]

    def _between(
        self, by_curve: Sequence[Floats], net_m: Floats, curves: slice = slice(None)
    ) -> Floats:
        value = by_curve[0] + 0 * net_m
        for (low, high), (lower, upper) in zip(
            pairwise(self._heads_m[curves]), pairwise(by_curve), strict=True
        ):
            value = value + (upper - lower) * np.clip((net_m - low) / (high - low), 0, 1)
        return np.asarray(value)

    def _output(self, shaft_mw: Floats) -> Floats:
        """output = shaft·(a + b·output), solved on the generator's line that holds there."""
        a, b = self._lines[:, np.searchsorted(self._shaft_bends, shaft_mw)]
        return np.asarray(shaft_mw * a / (1 - b * shaft_mw))

    def extremes(
        self, flows: Floats, heads: Floats, per_flow: Floats, per_head: Floats, rate: float = 0.0
    ) -> Floats:
        if len(self.bends) * max(len(self._heads_m), _OUTLINE_HEADS) <= _MOST_CELLS:
            return super().extremes(flows, heads, per_flow, per_head, rate)
        outline, error = self._outline
        net_m = np.abs(heads - self._head_loss * flows[::-1] ** 2).max(axis=0)
        steepest = self._output_slopes(np.array([-np.inf, np.inf]))[1]
        doubt_mw = steepest * MW_PER_M3S_M * error * net_m * flows[1]
        found = outline.extremes(flows, heads, per_flow, per_head, rate)
        return np.array([found[0] - doubt_mw, found[1] + doubt_mw])

    @cached_property
    def _outline(self) -> tuple["EfficiencyTable", float]:
        """A few of its flows and heads, and the most by which their efficiency is off anywhere.

        Both are bilinear between the full table's flows and heads, so they differ most at one.
        """
        flows, heads = np.array(self.bends), self._heads_m
        full = np.array(self._on_curves(flows))
        columns = _telling(flows, full, _OUTLINE_FLOWS)
        rows = _telling(heads, full[:, columns].T, _OUTLINE_HEADS)
        curves = [(heads[row], np.c_[flows[columns], full[row, columns]]) for row in rows]
        outline = EfficiencyTable(curves, self._head_loss, self._generator_points)
        rough = outline._between(outline._on_curves(flows), heads[:, None])
        return outline, float(np.abs(rough - full).max())

    def bulge(self, flows: Floats, heads: Floats) -> Floats:
        """A function whose slope stays within a range of width w strays at most w·cell/4 from its
        chord. That holds across bends too. The slopes' ranges come from interval arithmetic.
        """
        cells = np.array([flows[:-1], flows[1:]])[:, :, None]
        strips = np.array([heads[:-1], heads[1:]])[:, None]
        by_flow = np.ptp(self._slope_ranges(cells, strips)[0], axis=0) * np.ptp(cells, axis=0)
        # The second interpolation, in head, is along the grid's own flows.
        lines = np.array([flows, flows])[:, :, None]
        by_head = np.ptp(self._slope_ranges(lines, strips)[1], axis=0) * np.ptp(strips, axis=0)
        return np.asarray(by_flow.max(axis=(0, 1)) + by_head.max(axis=(0, 1))) / 4

    def _slope_ranges(self, q: Floats, head: Floats) -> tuple[Floats, Floats]:
        """Of MW by flow and by head, on cells in which each efficiency curve is straight."""
        net = head - self._head_loss * q[::-1] ** 2
        corners = [*net, *(np.clip(head_m, *net) for head_m in self._heads_m)]
        ends = [self._on_curves(end) for end in q]
        width = np.where(q[1] - q[0] > _ROUNDING * q[1], q[1] - q[0], np.inf)
        slopes = [(high - low) / width for low, high in zip(*ends, strict=True)]
        eta = _hull([self._between(end, n) for end in ends for n in corners])
        eta_by_flow = _hull([self._between(slopes, n) for n in corners])
        # A cell that only ends on a curve's head does not take the slope beyond it.
        is_beyond = (net[0] < self._heads_m[0]) | (net[1] > self._heads_m[-1]) | (net[0] == net[1])
        candidates = [np.where(is_beyond, 0.0, np.nan)]
        for k, (low, high) in enumerate(pairwise(self._heads_m)):
            is_met = (net[0] < high) & (net[1] > low)
            rises = ((end[k + 1] - end[k]) / (high - low) for end in ends)
            candidates += [np.where(is_met, rise, np.nan) for rise in rises]
        by_head = MW_PER_M3S_M * _product(q, eta + _product(net, _hull(candidates)))
        by_flow = MW_PER_M3S_M * _product(net, eta + _product(q, eta_by_flow))
        by_flow -= 2 * self._head_loss * _product(q, by_head)[::-1]
        gain = self._output_slopes(MW_PER_M3S_M * _product(_product(eta, net), q))
        return _product(gain, by_flow), _product(gain, by_head)

    def _output_slopes(self, shaft_mw: Floats) -> Floats:
        """On each of the generator's lines the slope is monotonic, so it is extreme at the ends."""
        a, b = self._lines
        edges = np.r_[-np.inf, self._shaft_bends, np.inf]
        first = np.searchsorted(edges[1:], shaft_mw[0], side="left")
        last = np.searchsorted(edges[:-1], shaft_mw[1], side="right") - 1

        def slope(line: Ints, at_mw: Floats) -> Floats:
            # The endless first and last lines are level.
            return np.asarray(a[line] / (1 - b[line] * np.nan_to_num(at_mw)) ** 2)

        candidates = [slope(first, shaft_mw[0]), slope(last, shaft_mw[1])]
        if len(bend := np.arange(len(a) - 1)):
            sides = np.array([slope(line, self._shaft_bends) for line in (bend, bend + 1)])
            for pick in (np.minimum, np.maximum):
                candidates.append(_picked_between(pick, pick(*sides), first, last))
        return _hull(candidates)


def _picked_between(pick: np.ufunc, values: Floats, first: Ints, stop: Ints) -> Floats:
    """The least or the most of each values[first:stop], or NaN, from runs of doubling length."""
    found, length = np.full(np.shape(first), np.nan), 1
    while (fits := stop - first >= length).any():
        ends = values.take(first, mode="clip"), values.take(stop - length, mode="clip")
        found = np.where(fits, pick(*ends), found)
        values, length = pick(values[:-length], values[length:]), 2 * length
    return found


def _telling(x: Floats, rows: Floats, count: int) -> list[int]:
    """Up to so many places in x, each where straight lines through the others miss a row most."""
    kept = sorted({0, len(x) - 1})
    while len(kept) < min(count, len(x)):
        missed = np.abs([np.interp(x, x[kept], row[kept]) - row for row in rows]).max(axis=0)
        if missed.max() < _ROUNDING:
            break
        kept = sorted([*kept, int(missed.argmax())])
    return kept


def _hull(values: Sequence[Floats]) -> Floats:
    """The interval that holds all the values that are not NaN."""
    stacked = np.array(np.broadcast_arrays(*values))
    return np.array([np.fmin.reduce(stacked), np.fmax.reduce(stacked)])


def _product(first: Floats, second: Floats) -> Floats:
    return _hull([a * b for a in first for b in second])
