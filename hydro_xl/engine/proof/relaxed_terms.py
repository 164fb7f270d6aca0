"""Linear rows that every true value of a curve or a product satisfies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hydro_xl.arrays import Flags, Floats, Ints
from hydro_xl.engine.proof.envelopes import Planes, curve_planes
from hydro_xl.engine.solvers.program import Program, Term, evaluate, scaled, select
from hydro_xl.engine.solvers.tolerances import CHOSEN, LEAST_COUNT
from hydro_xl.river.curves.curve import Curve

# A quantity's name, and the index of its reservoir, backwater or band.
QuantityKey = tuple[str, int]
# Where a quantity's range is parted, by step.
Cuts = Mapping[int, Sequence[float]]

# Every relaxed row gives way by this share of its size. On a region with no thickness, a MIP
# solver's own rounding can cut off true schedules.
GIVE = 2e-7
# Each tangent is a row. They lie evenly over the likely range, and ever more thinly beyond it.
_FAR_TANGENTS = np.array([[0.1], [0.35], [1.0]])
_EVEN_TANGENTS = np.linspace(0, 1, 5)[:, None]


@dataclass(frozen=True, eq=False)
class Bounded:
    """One value a step: Σ terms, which lies within limits [lowest or highest, step].

    `size` is its usual magnitude.
    """

    terms: list[Term]
    limits: Floats
    size: float


@dataclass(frozen=True, eq=False)
class Pieces:
    """A quantity's range in pieces. `weight` counts what lies in a piece, and `amount` sums it.

    For a reservoir's quantity the weights of a step are one 1 and 0s; for a band they are units.
    """

    key: QuantityKey
    step: Ints
    limits: Floats
    weight: Ints
    amount: list[Term]
    touch: Floats
    size: float

    def in_steps(self, is_wanted: Flags) -> "Pieces":
        kept = np.flatnonzero(is_wanted[self.step])
        return replace(
            self,
            step=self.step[kept],
            limits=self.limits[:, kept],
            weight=self.weight[kept],
            amount=select(self.amount, kept),
            touch=self.touch[:, kept],
        )

    def sum_by_step(self, program: Program, by_piece: list[Term], total: list[Term]) -> None:
        """Adds the rows: Σ over a step's pieces of `by_piece` = `total`."""
        rows = program.constrain(scaled(total, -1.0), 0, 0)
        program.add_terms(rows[self.step], by_piece)

    def add_total(self, program: Program, each: Floats, size: float) -> Ints:
        """A column a piece, for a sum over what lies in it of values within `each`."""
        most = program.upper[self.weight]
        low, high = (
            np.minimum(each[0], 0) - 2 * GIVE * size,
            np.maximum(each[1], 0) + 2 * GIVE * size,
        )
        return program.add_columns(most * low, most * high, size)

    @property
    def is_whole(self) -> bool:
        return bool(len(self.step) == self.step[-1] + 1)


def part(
    program: Program,
    key: QuantityKey,
    whole: Bounded,
    weight: Ints,
    cuts: Cuts,
    touch: Sequence[Floats],
    likely: Floats | None = None,
) -> Pieces:
    """The convex hull of a disjunction. Tangents lie at `touch` and across `likely`."""
    step, limits = np.arange(len(weight)), whole.limits
    if cuts:
        edges = [
            (t, low, high)
            for t, (first, last) in enumerate(limits.T)
            for low, high in pairwise(
                [first, *(c for c in sorted(cuts.get(t, ())) if first < c < last), last]
            )
        ]
        step, limits = np.array([edge[0] for edge in edges]), np.array(edges)[:, 1:].T
    focus = limits if likely is None else np.clip(likely[:, step], *limits)
    points = np.vstack(
        [
            focus[0] + _EVEN_TANGENTS * (focus[1] - focus[0]),
            *(
                ()
                if likely is None
                else (focus[:, None] + _FAR_TANGENTS * (limits - focus)[:, None]).reshape(
                    -1, len(step)
                )
            ),
            *(p[step] for p in touch),
        ]
    )
    if len(step) == len(weight):
        return Pieces(key, step, limits, weight, whole.terms, points, whole.size)
    is_parted, most = np.bincount(step)[step] > 1, program.upper[weight][step]
    piece_weight = program.add_columns(0, most, integer=is_parted)
    ends = most * np.minimum(limits[0], 0), most * np.maximum(limits[1], 0)
    amount: list[Term] = [(1.0, program.add_columns(*ends, whole.size))]
    program.constrain([*amount, (-limits[0], piece_weight)], lower=0)
    program.constrain([*amount, (-limits[1], piece_weight)], upper=0)
    pieces = Pieces(key, step, limits, piece_weight, amount, points, whole.size)
    pieces.sum_by_step(program, amount, whole.terms)
    pieces.sum_by_step(program, [(1.0, piece_weight)], [(1.0, weight)])
    return pieces


def add_planes(
    program: Program, planes: Planes, pieces: Pieces, second: list[Term], size: float
) -> tuple[Ints, Ints, Ints]:
    """A column a piece, held between the planes in perspective; then each row and its piece."""
    value, (plane, piece) = pieces.add_total(program, planes.span, size), np.nonzero(planes.useful)
    sign = planes.sign[plane, piece]
    offset = planes.offset[plane, piece] + sign * GIVE / 4 * size
    terms: list[Term] = [(1.0, value[piece]), (-offset, pieces.weight[piece])]
    for slope, variable in ((planes.slope_x, pieces.amount), (planes.slope_y, second)):
        terms += scaled(select(variable, piece), -slope[plane, piece])
    return value, program.constrain(scaled(terms, sign), upper=0), piece


class RelaxedCurve:
    """A curve of a quantity. `size` is the usual magnitude of its value."""

    def __init__(
        self, program: Program, curve: Curve, pieces: Pieces, whole: Bounded, size: float
    ) -> None:
        self.pieces, self.curve, self._argument = pieces, curve, whole
        limits = curve.range(whole.limits) + GIVE * size * np.array([[-1.0], [1.0]])
        self._rows = self._owners = np.zeros(0, dtype=np.int64)
        if curve.is_straight and curve(0.0) == 0:
            self.value = Bounded(scaled(whole.terms, curve.slope(0.0)), limits, size)
            return
        planes = curve_planes(curve, pieces.limits, pieces.touch)
        by_piece, self._rows, self._owners = add_planes(program, planes, pieces, [], size)
        total = by_piece if pieces.is_whole else program.add_columns(limits[0], limits[1], size)
        program.lower[total], program.upper[total] = limits
        if not pieces.is_whole:
            pieces.sum_by_step(program, [(1.0, by_piece)], [(1.0, total)])
        self.value = Bounded([(1.0, total)], limits, size)

    def errors(self, values: Floats, row_duals: Floats) -> tuple[Floats, Floats]:
        """By step: the argument, and what the distance from the true curve is worth."""
        argument = evaluate(self._argument.terms, values)
        distance = np.abs(evaluate(self.value.terms, values) - self.curve(argument))
        price = np.bincount(self._owners, np.abs(row_duals[self._rows]), len(self.pieces.step))
        is_chosen = values[self.pieces.weight] > CHOSEN
        return argument, distance * np.bincount(self.pieces.step, price * is_chosen)


class Product:
    """amount × factor for each piece, by McCormick's envelope; `share` is weight × factor.

    Each row is a product of two things that cannot be negative: the amount's distance from an end
    of its piece, and the factor's distance from an end of its range.
    """

    def __init__(
        self, program: Program, pieces: Pieces, factor: Bounded, share: list[Term]
    ) -> None:
        self.pieces, self.factor = pieces, factor
        size, ends = pieces.size * factor.size, factor.limits[:, pieces.step]
        corners = np.sort((pieces.limits[:, None] * ends).reshape(4, -1), axis=0)
        self.value, rows = pieces.add_total(program, corners[[0, -1]], size), []
        for piece_sign, piece_end in zip((1, -1), pieces.limits, strict=True):
            for sign, end in zip((1, -1), ends, strict=True):
                terms = [
                    (1.0, self.value),
                    *scaled(pieces.amount, -end),
                    *scaled(share, -piece_end),
                ]
                terms = scaled([*terms, (piece_end * end, pieces.weight)], piece_sign * sign)
                rows.append(program.constrain([*terms, (GIVE * size, pieces.weight)], lower=0))
        self._rows = np.array(rows)

    def prices(self, row_duals: Floats) -> Floats:
        """By piece, what a change of the product is worth. Where it is exact, that is arbitrary."""
        return np.asarray(np.abs(row_duals[self._rows]).sum(axis=0))

    def net_prices(self, row_duals: Floats) -> Floats:
        return np.asarray(np.abs(np.array([1, -1, -1, 1]) @ row_duals[self._rows]))

    def true(self, values: Floats) -> Floats:
        factor = evaluate(self.factor.terms, values)[self.pieces.step]
        return evaluate(self.pieces.amount, values) * factor

    def errors(self, values: Floats) -> tuple[Floats, Floats]:
        """By piece: the amount of each that lies in it, and the distance from the true product."""
        each = evaluate(self.pieces.amount, values) / np.maximum(
            values[self.pieces.weight], LEAST_COUNT
        )
        return each, np.abs(values[self.value] - self.true(values))


def add_shares(program: Program, bands: Sequence[Pieces], size: int, factor: Bounded) -> list[Ints]:
    """Running units × factor, for each piece of each band of a group of `size` units."""
    shares = [band.add_total(program, factor.limits[:, band.step], factor.size) for band in bands]
    steps = np.unique(bands[0].step)
    for sign, end in zip((1, -1), factor.limits, strict=True):
        least = sign * size * end[steps] - GIVE / 4 * factor.size
        resting = program.constrain(scaled(select(factor.terms, steps), sign * size), lower=least)
        for band, share in zip(bands, shares, strict=True):
            running = [(sign, share), (-sign * end[band.step], band.weight)]
            program.add_terms(resting[np.searchsorted(steps, band.step)], scaled(running, -1.0))
            program.constrain(running, lower=0)
    return shares
