"""Encloses polynomial pieces between two lines of a given slope, which the bound rests on."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial as poly

from hydro_xl.arrays import Floats

# These find a turn to a billionth of its stretch. The curve is flat there, so its value is exact.
_BISECTIONS = 30


@dataclass(frozen=True)
class Stretches:
    """Between two edges, a curve lies within `doubt` [below or above, stretch] of the piece."""

    pieces: Floats
    edges: Floats
    doubt: Floats

    def within(self, low: float, high: float) -> "Stretches":
        """Those that touch the interval, cut to it."""
        first = int(np.searchsorted(self.edges[1:], low, side="left"))
        stop = max(int(np.searchsorted(self.edges[:-1], high, side="right")), first)
        edges = self.edges[first : stop + 1].clip(low, high)
        return Stretches(self.pieces[first:stop], edges, self.doubt[:, first:stop])

    def in_runs(self, count: int) -> "Stretches":
        """Each run of stretches as its chord. The first and last may be endless, and stay."""
        last = len(self.pieces) - 1
        firsts = np.unique(np.r_[0, np.linspace(1, last, count - 1).round().astype(int)])
        edges = self.edges[np.r_[firsts, last + 1]]
        inner = edges[1:-1]
        slopes = np.diff(horner(self.pieces[firsts[1:]].T, inner)) / np.diff(inner)
        middle = Stretches(self.pieces[1:last], self.edges[1:-1], self.doubt[:, 1:last])
        each = np.repeat(slopes, np.diff(firsts[1:]))[:, None]
        least, most = middle.extremes(each, inner[:1], inner[-1:], has_turns=True)[:, :, 0]
        doubt = [np.minimum.reduceat(least, firsts[1:-1] - 1)]
        doubt += [np.maximum.reduceat(most, firsts[1:-1] - 1)]
        chords = widened(np.c_[0 * slopes, slopes], self.pieces.shape[1])
        ends = widened(self.pieces[[0, last]], 2)
        return Stretches(np.r_[ends[:1], chords, ends[1:]], edges, np.pad(doubt, [(0, 0), (1, 1)]))

    def extremes(self, slope: Floats, low: Floats, high: Floats, has_turns: bool) -> Floats:
        """[least or most, stretch, interval] of f(x) − slope·x; infinite where they do not meet.

        `has_turns` says whether that may turn inside a stretch.
        """
        start, end, pieces = self.edges[:-1, None], self.edges[1:, None], self.pieces.T[..., None]
        at = [np.minimum(np.maximum(side, start), end) for side in (low, high)]
        if has_turns and len(pieces) > 2:
            at.append(_where_slope_is(pieces, slope, at[0], at[1]))
        apart, is_met = horner(pieces, np.array(at)) - slope * at, (low <= end) & (high >= start)
        least = np.where(is_met, apart.min(axis=0) + self.doubt[0, :, None], np.inf)
        return np.array(
            [least, np.where(is_met, apart.max(axis=0) + self.doubt[1, :, None], -np.inf)]
        )


def widened(pieces: Floats, powers: int) -> Floats:
    """A copy with room for at least so many powers."""
    return np.hstack([pieces, np.zeros((len(pieces), max(powers - pieces.shape[1], 0)))])


def horner(coefficients: Floats, x: Floats) -> Floats:
    """The coefficients are [power, ...]."""
    value = np.zeros(x.shape) + coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return np.asarray(value)


def _where_slope_is(pieces: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    """On a stretch that bends one way; else at one of its ends. The pieces are [power, ...]."""
    if len(pieces) == 3:
        vertex = (slope - pieces[1]) / np.where(pieces[2], 2 * pieces[2], np.inf)
        return np.asarray(np.clip(vertex, low, high))
    derivative = poly.polyder(pieces)
    sign = np.sign(horner(derivative, high) - horner(derivative, low))
    width = high - low
    for _ in range(_BISECTIONS):
        width = width / 2
        low = low + width * (sign * (horner(derivative, low + width) - slope) < 0)
    return low
