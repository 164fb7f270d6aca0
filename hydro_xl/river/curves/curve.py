"""One quantity as a function of another: a level, a tailrace, a weir or an end value.

Every kind is held as polynomial pieces that meet at `bends`, so that nothing else has to ask which
kind it has. A new kind is a function that returns a `Curve`.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import polynomial as poly
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.curves.stretches import Stretches, horner, widened

# A root may lie outside its piece, and off the real axis, by these shares of itself.
_EDGE_ROUNDING, _IMAGINARY_ROUNDING = 1e-12, 1e-7
# A larger step of Newton's, as a share of the root, is at a double root and would do harm.
_LARGEST_CORRECTION = 1e-4
# Beyond this many stretches, their extremes are bounded run by run. That keeps a surveyor's table
# as quick as a short one, and widens a smooth curve's by about 1 / 128² of its bow.
_MOST_STRETCHES = 128


class Curve:
    """`pieces` is [piece, power], the constant first. There is one piece more than there are bends.

    Neighbours that are alike become one piece, so that equal curves compare equal.
    """

    def __init__(self, pieces: ArrayLike, bends: ArrayLike = ()) -> None:
        given = np.asarray(pieces, dtype=float) + 0.0
        differs = (given[1:] != given[:-1]).any(axis=1)
        self.degree = int(np.flatnonzero(given.any(axis=0)).max(initial=0))
        self.pieces: Floats = given[np.r_[True, differs], : self.degree + 1]
        self._bends: Floats = np.asarray(bends, dtype=float)[differs] + 0.0
        self._key = self.pieces.tobytes(), self._bends.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        if not self.bends:
            return horner(self.pieces[0], x)
        return horner(self.pieces.T[:, np.searchsorted(self._bends, x, side="right")], x)

    @cached_property
    def bends(self) -> tuple[float, ...]:
        return tuple(self._bends.tolist())

    @property
    def lines(self) -> Floats:
        """[constant or slope, piece], of a curve whose pieces are straight."""
        return widened(self.pieces, 2).T

    @property
    def is_straight(self) -> bool:
        return not self.bends and self.degree <= 1

    @property
    def is_level(self) -> bool:
        return not self.bends and self.degree == 0

    @cached_property
    def slope(self) -> "Curve":
        """At a bend it is the slope to the right."""
        return Curve(poly.polyder(self.pieces, axis=1), self._bends)

    @cached_property
    def integral(self) -> "Curve":
        """From zero."""
        pieces = np.c_[np.zeros(len(self.pieces)), self.pieces / np.arange(1, self.degree + 2)]
        jumps = horner(pieces[:-1].T, self._bends) - horner(pieces[1:].T, self._bends)
        pieces[1:, 0] = jumps.cumsum()
        whole = Curve(pieces, self._bends)
        return whole.plus([-float(whole(0.0))])

    def plus(self, coefficients: Sequence[float]) -> "Curve":
        pieces = widened(self.pieces, len(coefficients))
        pieces[:, : len(coefficients)] += coefficients
        return Curve(pieces, self._bends)

    def times(self, coefficients: Sequence[float]) -> "Curve":
        pieces = np.zeros((len(self.pieces), self.degree + len(coefficients)))
        for power, coefficient in enumerate(coefficients):
            pieces[:, power : power + self.degree + 1] += coefficient * self.pieces
        return Curve(pieces, self._bends)

    def along(self, origin: float, stride: float) -> "Curve":
        """The same curve as a function of the number of strides from the origin."""
        pieces = self.pieces @ binomials(self.degree + 1, origin).T
        return Curve(pieces * stride ** np.arange(self.degree + 1), (self._bends - origin) / stride)

    def within(self, low: float, high: float) -> "Curve":
        """The same on that interval, without the bends outside it."""
        first = int(np.searchsorted(self._bends, low, side="right"))
        last = max(int(np.searchsorted(self._bends, high, side="left")), first)
        return Curve(self.pieces[first : last + 1], self._bends[first:last])

    def at_least(self, floor: float) -> "Curve":
        edges = np.union1d(self._bends, self.crossings(floor))
        probes = np.zeros(1)
        if len(edges):
            probes = np.r_[edges[0] - 1, (edges[:-1] + edges[1:]) / 2, edges[-1] + 1]
        pieces = self.pieces[np.searchsorted(self._bends, probes, side="right")]
        pieces[self(probes) <= floor] = [floor, *[0.0] * self.degree]
        return Curve(pieces, edges)

    @lru_cache(maxsize=1024)  # noqa: B019 (curves are values)
    def crossings(self, value: float) -> tuple[float, ...]:
        """Every place where the curve takes that value, in order, but not along a level piece."""
        piece, root = _real_roots(self.pieces - value * (np.arange(self.degree + 1) == 0))
        low, high = self._edges[piece], self._edges[piece + 1]
        is_inside = low - _EDGE_ROUNDING * np.abs(low) <= root
        is_inside &= root <= high + _EDGE_ROUNDING * np.abs(high)
        return tuple(np.unique(np.clip(root, low, high)[is_inside]).tolist())

    def turns(self) -> list[float]:
        """The places between which the curve only rises or only falls."""
        return sorted({*self.bends, *self.slope.crossings(0.0)})

    def range(self, limits: Floats) -> Floats:
        """[lowest or highest, ...] on the intervals [low or high end, ...]."""
        return self.extremes(None, limits)

    def extremes(self, slope: Floats | None, limits: Floats) -> Floats:
        """The least and the most of f(x) − slope·x on each interval.

        So these are the offsets of two lines of that slope that enclose the curve. Unless the
        intervals span very many bends, they are exact but for rounding.
        """
        span = limits[0].min(initial=np.inf), limits[1].max(initial=-np.inf)
        stretches = self._parted_at(1 if slope is None else 2).within(*span)
        if len(stretches.pieces) > _MOST_STRETCHES:
            stretches = self._parted_at(2).within(*span).in_runs(_MOST_STRETCHES)
        slopes, low, high = np.broadcast_arrays(0.0 if slope is None else slope, *limits)
        least, most = stretches.extremes(
            slopes.ravel(), low.ravel(), high.ravel(), has_turns=slope is not None
        )
        found = [least.min(axis=0, initial=np.inf), most.max(axis=0, initial=-np.inf)]
        return np.array(found).reshape(2, *low.shape)

    @cached_property
    def _edges(self) -> Floats:
        return np.concatenate([[-np.inf], self._bends, [np.inf]])

    @lru_cache(maxsize=1024)  # noqa: B019
    def _parted_at(self, order: int) -> Stretches:
        """The pieces, parted so that on each the derivative of that order keeps its sign."""
        piece, root = _real_roots(poly.polyder(self.pieces, order, axis=1))
        is_inside = (self._edges[piece] < root) & (root < self._edges[piece + 1])
        edges = np.union1d(self._edges, root[is_inside])
        pieces = self.pieces[np.searchsorted(self._bends, edges[:-1], side="right")]
        return Stretches(pieces, edges, np.zeros((2, len(pieces))))


def polynomial(coefficients: ArrayLike) -> Curve:
    return Curve(np.asarray(coefficients, dtype=float)[None])


def table(points: Sequence[Sequence[float]] | Floats, runs_on: bool = False) -> Curve:
    """Straight between the points. Beyond them it stays level, unless it `runs_on` straight."""
    x, y = np.array(points, dtype=float).T
    slopes = np.diff(y) / np.diff(x)
    lines = np.c_[y[:-1] - slopes * x[:-1], slopes]
    if runs_on and len(lines):
        return Curve(lines, x[1:-1])
    return Curve(np.r_[[[y[0], 0.0]], lines, [[y[-1], 0.0]]], x)


def shifted(coefficients: Floats, origin: ArrayLike) -> Floats:
    """The coefficients [..., power] of f(origin + ·)."""
    return np.asarray(binomials(len(coefficients), origin) @ coefficients)


def binomials(size: int, origin: ArrayLike) -> Floats:
    """The matrices [..., new power, old power] that move a polynomial's origin."""
    power = np.arange(size)
    counts = np.array([[math.comb(old, new) for old in range(size)] for new in range(size)])
    return np.asarray(
        counts * np.asarray(origin, float)[..., None, None] ** np.maximum(power - power[:, None], 0)
    )


def between(bends: Sequence[float], limits: ArrayLike) -> Floats:
    """Those of the sorted bends that lie strictly inside the span of all the limits."""
    low, high = float(np.min(limits)), float(np.max(limits))
    return np.array(bends[bisect_right(bends, low) : bisect_left(bends, high)], dtype=float)


def upper_hull(x: Floats, y: Floats) -> list[int]:
    """Of points in the order of x, the corners of the lowest concave curve above them all."""
    corners: list[int] = []
    xs, ys = x.tolist(), y.tolist()
    for k in range(len(xs)):
        while len(corners) > 1:
            i, j = corners[-2:]
            if (ys[j] - ys[i]) * (xs[k] - xs[i]) > (ys[k] - ys[i]) * (xs[j] - xs[i]):
                break
            corners.pop()
        corners.append(k)
    return corners


def _real_roots(pieces: Floats) -> tuple[Ints, Floats]:
    """Of all pieces but the constant ones: each root's piece, and the root."""
    pieces = widened(pieces, 2)
    is_curved = pieces[:, 2:].any(axis=1)
    straight = np.flatnonzero(~is_curved & (pieces[:, 1] != 0))
    owners, roots = [straight], [-pieces[straight, 0] / pieces[straight, 1]]
    for index in np.flatnonzero(is_curved):
        piece = poly.polytrim(pieces[index])
        every = np.asarray(poly.polyroots(piece))
        real = every.real[np.abs(every.imag) <= _IMAGINARY_ROUNDING * np.abs(every)]
        slope = poly.polyval(real, poly.polyder(piece))
        # Eigenvalues lose digits where the coefficients differ widely. Newton's step restores them.
        step = poly.polyval(real, piece) / np.where(slope == 0, np.inf, slope)
        roots.append(real - np.where(np.abs(step) <= _LARGEST_CORRECTION * np.abs(real), step, 0.0))
        owners.append(np.full(len(real), index))
    return np.concatenate(owners), np.concatenate(roots)
