"""Planes that lie wholly above or below a curve, or a power, on a box.

The slopes are a guess at the convex hull's. The offsets come from the curve itself, so a plane is
valid whatever its slope and whatever the curve's shape.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.engine.solvers.tolerances import SLOPE_STEP, TINY
from hydro_xl.river.curves.curve import Curve, between
from hydro_xl.river.curves.power import Power

# Points on which a hull is guessed, bends that get tangents, and rounds to find a facet. More give
# tighter planes and take longer; none bears on validity.
_GRID = 17
_MOST_BENDS_TOUCHED = 10
_MOST_HULL_ROUNDS = 4
# Slopes are only guesses, so a sample of a long table's bends serves for them.
_MOST_BENDS_SEEN = 128
# Slopes within this share make one plane. The second is for planes that cost several rows each.
_ALIKE, _ROUGHLY_ALIKE = 1e-6, 1e-3
# Shares of a curve's width and of its bow that count as none.
_SAME_POINT, _ON_HULL = 1e-4, 1e-5


@dataclass(frozen=True)
class Planes:
    """sign·(f(x, y) − slope_x·x − slope_y·y − offset) ≤ 0, each as [plane, box].

    A plane is `useful` unless another is just like it. `span` is f's own range.
    """

    sign: Floats
    slope_x: Floats
    slope_y: Floats
    offset: Floats
    useful: Flags
    span: Floats


def curve_planes(curve: Curve, limits: Floats, touch: Floats) -> Planes:
    """Lines that touch the hull at each of `touch` [point, box]."""
    sign, slope, _, useful = _slopes(curve, curve.bends, limits, touch)
    return _offset(sign, slope, 0 * slope, useful, lambda s, _: curve.extremes(s, limits))


def power_planes(
    power: Power,
    flows: Floats,
    heads: Floats,
    touch: Floats,
    rate: float | None,
    points: Sequence[Floats] = (),
) -> Planes:
    """Of power − rate·flow·head. Without a rate they are level in head, for a model that does not
    follow it. There are tangents from above at the `points` [flow or head, box] too.
    """
    middle = heads.mean(axis=0)

    def rest(flow: Floats) -> Floats:
        return np.asarray(power(flow, middle) - (rate or 0.0) * flow * middle)

    sign, slope, at, useful = _slopes(rest, power.bends, flows, touch)
    by_head = 0 * slope if rate is None else power.per_head(at, middle) - rate * at
    for flow, head in points:
        step = SLOPE_STEP * flows[1] + TINY
        at = np.clip(
            flow + step * np.array([[-3], [3]])[: 1 + bool(power.bends)],
            flows[0] + step,
            flows[1] - step,
        )
        head = np.clip(head, *heads)
        tangent = (power(at + step, head) - power(at - step, head)) / (2 * step) - (
            rate or 0
        ) * head
        sign, slope = np.r_[sign, 1 + 0 * at], np.r_[slope, tangent]
        by_head = np.r_[by_head, power.per_head(at, head) - (rate or 0) * at]
        useful = np.r_[useful, _is_new(tangent) & (flow > 0)]
    return _offset(
        sign, slope, by_head, useful, lambda s, t: power.extremes(flows, heads, s, t, rate or 0.0)
    )


def with_one_head_slope(
    planes: Planes, power: Power, flows: Floats, heads: Floats, touch: Floats, rate: float
) -> Planes:
    """The planes above, all as steep in head as the power is at the flows `touch` [box]."""
    is_above = planes.sign[:, 0] > 0
    by_head = power.per_head(touch, heads.mean(axis=0)) - rate * touch
    sign, slope = planes.sign[is_above], planes.slope_x[is_above]
    useful = planes.useful[is_above] & _is_new(slope, _ROUGHLY_ALIKE)

    def extremes(per_flow: Floats, _: Floats) -> Floats:
        return power.extremes(flows, heads, per_flow, by_head + 0 * per_flow, rate)

    return _offset(sign, slope, by_head + 0.0 * slope, useful, extremes)


def _offset(
    sign: Floats,
    slope_x: Floats,
    slope_y: Floats,
    useful: Flags,
    extremes: Callable[[Floats, Floats], Floats],
) -> Planes:
    kept = useful.any(axis=1)
    sign, slope_x, slope_y, useful = sign[kept], slope_x[kept], slope_y[kept], useful[kept]
    found = extremes(*(np.vstack([slope, 0 * slope[:1]]) for slope in (slope_x, slope_y)))
    offset = np.where(sign > 0, found[1, :-1], found[0, :-1])
    return Planes(sign, slope_x, slope_y, offset, useful, found[:, -1])


def _slopes(
    f: Callable[[Floats], Floats], bends: Sequence[float], limits: Floats, touch: Floats
) -> tuple[Floats, Floats, Floats, Flags]:
    """For the planes above and then those below: sign, slope, where it touches, and whether new."""
    width = limits[1] - limits[0]
    inside = between(bends, limits)[:, None]
    inside = inside[:: len(inside) // _MOST_BENDS_SEEN + 1]
    # The small terms keep a step above rounding, on a range near zero or of no width.
    step = (
        SLOPE_STEP * np.maximum(np.minimum(width, np.abs(touch).max(axis=0)), 1e-3 * width) + TINY
    )
    if len(inside):
        # A point on a bend has two slopes, and every straight piece has its own.
        beside = np.clip(inside[:: len(inside) // _MOST_BENDS_TOUCHED + 1] + 3 * step, *limits)
        touch = np.vstack([touch - 3 * step, touch + 3 * step, beside])
    at = np.clip(touch, *limits)
    x = np.sort(
        np.vstack([np.linspace(limits[0], limits[1], _GRID), np.clip(inside, *limits)]), axis=0
    )
    is_wide = width > SLOPE_STEP * np.abs(limits).max(axis=0) + 1e-11
    step = np.where(is_wide, step, SLOPE_STEP * np.abs(limits).max(axis=0) + 1e-9)
    centre = np.minimum(np.maximum(at, limits[0] + step), limits[1] - step)
    y, y_at, tangent = f(x), f(at), (f(centre + step) - f(centre - step)) / (2 * step)
    sides = []
    for sign in (1.0, -1.0):
        slope, middle = _upper_hull(
            x, sign * y, at, sign * y_at, sign * tangent, _SAME_POINT * width
        )
        slope = np.where(is_wide, sign * slope, tangent[0])
        sides.append((sign + 0 * slope, slope, middle, _is_new(slope)))
    signs, slopes, touched, useful = (np.vstack(by_side) for by_side in zip(*sides, strict=True))
    return signs, slopes, touched, useful


def _upper_hull(
    x: Floats, y: Floats, at: Floats, y_at: Floats, tangent: Floats, near: Floats
) -> tuple[Floats, Floats]:
    """The hull's slope over each of `at`, and the middle of that facet, from the points (x, y)."""
    above = y - y_at[:, None] - tangent[:, None] * (x - at[:, None])
    is_on_hull = above.max(axis=1) <= _ON_HULL * np.ptp(y - tangent[0] * x, axis=0) + TINY * np.abs(
        y_at
    )
    if is_on_hull.all():
        return tangent, at
    # A facet's ends, each found in turn as the point that is steepest seen from the other.
    boxes, last = np.arange(x.shape[1]), len(x) - 1
    is_right = (x > at[:, None] + near) | (np.arange(len(x)) == last)[:, None]
    is_left = ~is_right | (np.arange(len(x)) == 0)[:, None]
    left = np.zeros(at.shape, dtype=np.int64)
    for _ in range(_MOST_HULL_ROUNDS):
        rise = _chords(x, y, x[left, boxes], y[left, boxes])
        right = np.where(is_right, rise, -np.inf).argmax(axis=1)
        rise = np.where(
            is_left & (x < x[right, boxes][:, None]),
            _chords(x, y, x[right, boxes], y[right, boxes]),
            np.inf,
        )
        earlier, left = left, rise.argmin(axis=1)
        if (left == earlier).all():
            break
    is_facet = ~is_on_hull & np.isfinite(slope := rise.min(axis=1))
    middle = (x[left, boxes] + x[right, boxes]) / 2
    return np.where(is_facet, slope, tangent), np.where(is_facet, middle, at)


def _chords(x: Floats, y: Floats, from_x: Floats, from_y: Floats) -> Floats:
    run = x - from_x[:, None]
    return np.asarray((y - from_y[:, None]) / np.where(run == 0, np.inf, run))


def _is_new(slope: Floats, share: float = _ALIKE) -> Flags:
    """Whether a slope differs from all those before it."""
    size = np.abs(slope)
    alike = np.abs(slope[:, None] - slope) <= share * np.maximum(size[:, None], size)
    earlier = np.tril(np.ones((len(slope),) * 2, dtype=bool), -1)
    return np.asarray(~(alike & earlier[..., None]).any(axis=1))
