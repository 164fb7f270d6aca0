"""Finds where a relaxation's solution strays from the true physics, and parts the domain there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.groups import Band, share_out
from hydro_xl.engine.model.ranges import argument_range, propagate, volume_of
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.proof.relaxed_terms import Bounded, Pieces, QuantityKey
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Prober
from hydro_xl.engine.solvers.program import Program, evaluate
from hydro_xl.engine.solvers.tolerances import CHOSEN, INTEGRAL, LEAST_COUNT, TINY
from hydro_xl.river.physics.parts import Head, Level
from hydro_xl.river.physics.replay import Decisions

# Each cut adds binaries. So a visit makes this many, or one a step, and only for errors that are
# worth this share of the worst.
_MOST_NEW_CUTS = 24
_SHARE_OF_WORST = 0.1
# A range under this share of its size is not parted, since the rows' give would hide the gain.
_NARROWEST = 1e-5
# A count nearer than this to a whole number is not worth two probes.
_NOTABLE_FRACTION = 0.05
# A split on a count is made where it closes this share of the LP's gap in both halves.
_NOTABLE_PROGRESS = 0.25
# Shares of a piece from its ends, since a sliver gains nothing: for a cut, for a cut on a bend, and
# for a flow that calls for one.
_CUT_INSIDE, _BEND_INSIDE, _FLOW_INSIDE = 0.15, 0.02, 0.01
# Smaller errors are noise: as shares of a step's worth, and of a product's size.
_NOTABLE_WORTH, _NOTABLE_DISTANCE = 1e-9, 1e-4
# An error at no price may still hide a broken limit, so it gets this share of the usual price.
_LEAST_PRICE = 0.05


@dataclass(frozen=True)
class _Stray:
    """A piece in which the relaxed value at `at` is off by about `worth` in money."""

    worth: float
    pieces: Pieces
    piece: int
    at: float
    bends: Sequence[float] = ()


def decisions_in(relaxation: Relaxation, values: Floats) -> Decisions:
    """Units in different pieces of a band keep their different flows."""
    core, river = relaxation.core, relaxation.core.river
    flow = np.zeros((len(river.machines), river.steps))
    for group in core.groups:
        layers = [
            layer
            for band, (pieces, _) in relaxation.band_power.items()
            if band.group is group
            for layer in _layers(band, pieces, values)
        ]
        counts, flows = np.stack(layers, axis=1)
        flow[[unit.index for unit in group.units]] = share_out(
            river, group, counts.astype(np.int64), flows
        )
    return Decisions(flow, core.dispatch_in(values).spill_m3s)


def _layers(band: Band, pieces: Pieces, values: Floats) -> Floats:
    """[the nth piece of a step, count or flow, step]"""
    nth = np.arange(len(pieces.step)) - np.searchsorted(pieces.step, pieces.step)
    count = np.rint(values[pieces.weight])
    if band.group.is_continuous:
        count = band.most_units[pieces.step] * (nth == 0)
    layers = np.zeros((nth.max() + 1, 2, len(band.low_m3s)))
    low, high = count * band.running_low_m3s[pieces.step], count * band.high_m3s[pieces.step]
    layers[nth, 0, pieces.step] = count
    layers[nth, 1, pieces.step] = np.clip(evaluate(pieces.amount, values), low, high)
    return layers


def refine(
    relaxation: Relaxation, values: Floats, row_duals: Floats, seams: Sequence[int] = ()
) -> dict[QuantityKey, dict[int, list[float]]]:
    """The domain's cuts, with new ones where the errors are worth most.

    The values need not fit together in the steps that are `seams`, so errors there mean nothing.
    """
    strays = [
        *_curve_strays(relaxation, values, row_duals),
        *_product_strays(relaxation, values, row_duals),
        *_flow_strays(relaxation, values, row_duals),
    ]
    strays = [
        stray for stray in strays if stray.worth > _NOTABLE_WORTH * relaxation.core.step_worth
    ]
    strays = [stray for stray in strays if stray.pieces.step[stray.piece] not in seams]
    strays.sort(key=lambda stray: -stray.worth)
    cuts = {
        key: {t: list(at) for t, at in by_step.items()}
        for key, by_step in relaxation.domain.cuts.items()
    }
    done: set[tuple[QuantityKey, int]] = set()
    for stray in strays:
        if (
            len(done) == max(_MOST_NEW_CUTS, len(relaxation.core.steps))
            or stray.worth < _SHARE_OF_WORST * strays[0].worth
        ):
            break
        key, (low, high) = stray.pieces.key, stray.pieces.limits[:, stray.piece]
        if (key, stray.piece) not in done and high - low > _NARROWEST * stray.pieces.size:
            done.add((key, stray.piece))
            step = int(stray.pieces.step[stray.piece])
            inside = [
                x for x in stray.bends if min(x - low, high - x) > _BEND_INSIDE * (high - low)
            ]
            # A table is straight between its bends, so a cut is best made on one.
            at = min(
                inside, key=lambda x: abs(x - stray.at), default=_well_inside(stray.at, low, high)
            )
            cuts.setdefault(key, {}).setdefault(step, []).append(at)
    return cuts


def _well_inside(at: float, low: float, high: float) -> float:
    return float(np.clip(at, low + _CUT_INSIDE * (high - low), high - _CUT_INSIDE * (high - low)))


def _curve_strays(relaxation: Relaxation, values: Floats, row_duals: Floats) -> Iterator[_Stray]:
    for curve in relaxation.curves:
        pieces, (argument, worth) = curve.pieces, curve.errors(values, row_duals)
        for piece in np.flatnonzero((values[pieces.weight] > CHOSEN) & (worth[pieces.step] > 0)):
            step = pieces.step[piece]
            yield _Stray(
                float(worth[step]), pieces, int(piece), float(argument[step]), curve.curve.bends
            )


def _product_strays(relaxation: Relaxation, values: Floats, row_duals: Floats) -> Iterator[_Stray]:
    """A balance ties the products of one factor, so an error in one may be paid out by another."""
    prices: dict[Bounded, Floats] = {}
    errors = [(product, *product.errors(values)) for product in relaxation.products]
    for product, _, distance in errors:
        pieces, factor = product.pieces, product.factor
        is_off = (distance > _NOTABLE_DISTANCE * pieces.size * factor.size) & (
            values[pieces.weight] > CHOSEN
        )
        by_step = prices.setdefault(factor, np.zeros(len(relaxation.core.steps)))
        np.maximum.at(by_step, pieces.step, product.prices(row_duals) * is_off)
    for product, amount, distance in errors:
        pieces = product.pieces
        worth = distance * prices[product.factor][pieces.step] * (values[pieces.weight] > CHOSEN)
        if pieces.key[0] != "flow":  # those show as errors in power
            for piece in np.flatnonzero(worth):
                yield _Stray(float(worth[piece]), pieces, int(piece), float(amount[piece]))


def _power_errors(
    relaxation: Relaxation, values: Floats
) -> Iterator[tuple[Band, Pieces, Floats, Floats]]:
    """For each band, by piece: a unit's flow, and the worth of the error in power."""
    core, river = relaxation.core, relaxation.core.river
    waters = core.waters_in(values)
    price = np.abs(river.market.sales_per_mw()) + _LEAST_PRICE * core.step_worth / river.size_mw
    for band, (pieces, power) in relaxation.band_power.items():
        unit, count = band.unit, values[pieces.weight]
        each = evaluate(pieces.amount, values) / np.maximum(count, LEAST_COUNT)
        true_mw = count * unit.power(each, waters.value(unit.head)[pieces.step])
        error_mw = np.abs(evaluate(power, values) - true_mw) * (count > INTEGRAL)
        yield band, pieces, each, error_mw * price[pieces.step]


def _flow_strays(relaxation: Relaxation, values: Floats, row_duals: Floats) -> Iterator[_Stray]:
    """The balances cancel most of a product's error, so only its net price counts."""
    mended = values.copy()
    by_products: dict[Pieces, Floats] = {}
    for product in relaxation.products:
        mended[product.value] = product.true(values)
        error = product.errors(values)[1] * product.net_prices(row_duals)
        by_products[product.pieces] = by_products.get(product.pieces, 0.0) + error
    for band, pieces, each, by_curve in _power_errors(relaxation, mended):
        worth = by_curve + by_products.get(pieces, 0.0)
        low, high = pieces.limits
        # At the end of a piece, a narrower piece is no closer to the truth.
        is_inside = (each - low > _FLOW_INSIDE * (high - low)) & (
            high - each > _FLOW_INSIDE * (high - low)
        )
        if not band.group.is_continuous:
            for piece in np.flatnonzero(is_inside & (worth > 0)):
                yield _Stray(
                    float(worth[piece]),
                    pieces,
                    int(piece),
                    float(each[piece]),
                    band.unit.power.bends,
                )


def branch_on_count(
    relaxation: Relaxation, program: Program, cutoff: float, budget: Budget
) -> list[tuple[Domain, float]]:
    """Two domains that cover this one, with their bounds, if a count much lowers the LP in both.

    The program is the relaxation's, or a looser one.
    """
    count, prober = relaxation.core.count, Prober()
    if not program.integer[count].any() or (linear := prober.solve(program, budget)).values is None:
        return []
    relaxed, limits = linear.values[count], np.array([program.lower[count], program.upper[count]])
    most = linear.bound - _NOTABLE_PROGRESS * (linear.bound - cutoff)
    is_undecided = program.integer[count] & (np.abs(relaxed - np.rint(relaxed)) > _NOTABLE_FRACTION)
    best: list[tuple[Domain, float]] = []
    for b, step in np.argwhere(is_undecided):
        halves = []
        for side, end in enumerate((np.ceil(relaxed[b, step]), np.floor(relaxed[b, step]))):
            counts = limits.copy()
            counts[side, b, step] = end
            bound = prober.bound_within(count[b, step], counts[:, b, step], cutoff, budget)
            if not bound < most:
                break
            halves.append((replace(relaxation.domain, counts=counts), bound))
        else:
            most, best = max(bound for _, bound in halves), halves
    return best


def branch(relaxation: Relaxation, domain: Domain, values: Floats) -> list[Domain]:
    """Two domains that cover this one, split on what most widens the head of the worst error."""
    core, best, choice = relaxation.core, 0.0, None
    for band, pieces, _, worth in _power_errors(relaxation, values):
        by_step = np.bincount(pieces.step, worth) + TINY * core.step_worth
        sources = list(_head_sources(relaxation, domain, band.unit.head))
        total = sum(width for *_, width in sources) + TINY
        for name, r, lag, width in sources:
            score = by_step * width / total
            if score.max() > best:
                best, choice = float(score.max()), (name, r, int(score.argmax()) - lag)
    if choice is None:
        return [domain]
    name, r, step = choice
    at = _well_inside(
        values[getattr(core, name)[r, step]], *getattr(domain.ranges, name)[:, r, step]
    )
    halves = []
    for side in (0, 1):
        ranges = domain.ranges.copy()
        getattr(ranges, name)[side, r, step] = at
        halves.append(replace(domain, ranges=propagate(core.river, ranges)))
    return [half for half in halves if not half.ranges.is_empty]


def _head_sources(
    relaxation: Relaxation, domain: Domain, head: Head
) -> Iterator[tuple[str, int, int, Floats]]:
    """Each range behind a head: its name, index and lag, and the head that it spans."""
    river, ranges = relaxation.core.river, domain.ranges
    for _, part in head:
        if isinstance(part, Level):
            home, limits = part.reservoir, ranges.storage[:, part.reservoir.index]
            width = np.ptp(part.curve.range(volume_of(river, home, limits)), axis=0)
            width *= np.ptp(limits, axis=0) > _NARROWEST * home.size_m3s
            first, last = river.head_weights
            yield "storage", home.index, 0, last * width
            yield "storage", home.index, 1, first * np.r_[0.0, width[:-1]]
        elif part.route:
            limits = argument_range(river, part, ranges)
            is_wide = np.ptp(limits, axis=0) > _NARROWEST * part.route.size_m3s
            yield "release", part.route.index, 0, np.ptp(part.curve.range(limits), axis=0) * is_wide
