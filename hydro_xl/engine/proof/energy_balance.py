"""Identities among the products that make power. They are what makes the bound tight."""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.ranges import passed_storage
from hydro_xl.engine.proof.relaxed_river import RelaxedRiver, Scattered
from hydro_xl.engine.proof.relaxed_terms import GIVE, Bounded
from hydro_xl.engine.solvers.program import Term, evaluate, scaled
from hydro_xl.river.curves.curve import Curve, polynomial
from hydro_xl.river.physics.parts import Backwater, Level, ReservoirSteps, RouteSteps

_SQUARE, _CUBE = polynomial([0.0, 0.0, 1.0]), polynomial([0.0, 0.0, 0.0, 1.0])
# With more travel times × bands than this, all that arrives makes one product.
_MOST_ARRIVING_PRODUCTS = 4
# The least and the most that a remainder can be.
_Remainder = tuple[list[Term], list[Term]]
# Rows for spill are added only where they can tighten: where a likely schedule spills this share of
# the flows, or where spill widens a step's gain by this factor.
_NOTABLE_SPILL, _NOTABLY_WIDER = 1e-3, 1.1


def add_backwater_balance(relaxed: RelaxedRiver, backwater: Backwater, rise: Bounded) -> None:
    """Σ flow × rise + the other water × rise = passing × rise, a curve of what passes alone."""
    core, passing, route = relaxed.core, relaxed.passing(backwater), backwater.route
    curve = backwater.curve.plus([-float(backwater.curve(0.0))])
    size = backwater.capacity_m3s * rise.size
    lifted = relaxed.curve(curve.times([0.0, 1.0]), passing, size)
    turbined = relaxed.machines_times(backwater.machines, rise)
    rows = relaxed.program.constrain(lifted.terms, -GIVE * size, GIVE * size)
    relaxed.scatter(rows, turbined, -1.0)
    if route is None:
        return
    flow, top = core.flows_of(backwater.machines), passing[0].limits[1]
    limits = relaxed.spilled(route).limits
    limits[1] += route.capacity_m3s - backwater.capacity_m3s
    other = Bounded(
        [*passing[0].terms, *scaled(flow, -1.0)], np.minimum(limits, top), route.size_m3s
    )
    relaxed.scatter(rows, relaxed.plain_product(("beside", backwater.index), other, rise), -1.0)
    spilled = (evaluate(relaxed.extra_spill(route), values) for values in relaxed.domain.touch)
    is_spilling = any(extra.max() > _NOTABLE_SPILL * route.size_m3s for extra in spilled)
    if np.ptp(other.limits, axis=0).any() and (is_spilling or not relaxed.domain.touch):
        # The other water's product is loose over its wide range, but it only adds to the rise.
        least = other.limits[0]
        ends = np.array([least, np.minimum(least + backwater.capacity_m3s, top)])
        alone = relaxed.parted(
            ("alone", backwater.index),
            Bounded([*flow, (least, relaxed.one)], ends, route.size_m3s),
        )
        terms = scaled(relaxed.curve(curve.times([0.0, 1.0]), alone, size).terms, -1.0)
        if least.any():
            terms += scaled(relaxed.curve(curve, alone, rise.size).terms, least)
        terms += scaled(flow, _deepest_dip(curve, float(top.max())))
        relaxed.scatter(relaxed.program.constrain(terms, lower=-GIVE * size), turbined)


def _deepest_dip(curve: Curve, high: float) -> float:
    values = curve([0.0, *(x for x in curve.turns() if 0 < x < high), high])
    return float((np.maximum.accumulate(values) - values).max())


def add_energy_balance(
    relaxed: RelaxedRiver, reservoir: ReservoirSteps, curve: Curve, potential: Bounded
) -> None:
    """(inflow + arrivals − outflow) × potential = change in ∫potential + remainder.

    The left side is the water balance times the potential. So no water is drawn at a head above
    the one that it was stored at.
    """
    core, size = relaxed.core, reservoir.size_m3s * potential.size
    stored = relaxed.curve(curve.integral, relaxed.storage(reservoir), size).terms
    terms = [*scaled(stored, -1.0), *core.previous(stored)]
    terms += scaled(potential.terms, reservoir.known_inflow_m3s)
    arrivals = [part for way in reservoir.arriving for part in _arrivals(relaxed, way, potential)]
    leaving = [part for way in reservoir.leaving for part in relaxed.route_times(way, potential)]
    first, last = core.river.head_weights
    remainder = _remainder_at_middle if first and last else _remainder_at_an_end
    least, most = remainder(relaxed, reservoir, curve)
    sides = (
        [(least, 0.0, np.inf), (most, -np.inf, 0.0)] if least is not most else [(least, 0.0, 0.0)]
    )
    for side, lower, upper in sides:
        give = GIVE * size
        rows = relaxed.program.constrain([*terms, *scaled(side, -1.0)], lower - give, upper + give)
        relaxed.scatter(rows, arrivals)
        relaxed.scatter(rows, leaving, -1.0)


def _arrivals(relaxed: RelaxedRiver, route: RouteSteps, potential: Bounded) -> Scattered:
    """What arrives by a route, times the potential."""
    parts = (part for machine in route.machines for _, part in machine.head)
    if route.is_instant and any(
        isinstance(p, Level) and p.reservoir is route.target for p in parts
    ):
        # These are the very products that the machines on it lose their head to.
        return relaxed.route_times(route, potential)
    # Apart, the spill's wide range does not loosen the product of the turbined flow.
    found = _arrived_times(relaxed, "spill", route, relaxed.spilled(route), potential)
    if len(route.parts) * len(relaxed.core.bands_of(route.machines)) > _MOST_ARRIVING_PRODUCTS:
        return found + _arrived_times(
            relaxed, "turbined", route, relaxed.turbined(route), potential
        )
    # A machine's own product is exact wherever it rests, or runs at an end of its range.
    for left, share in route.parts:
        lag = int(relaxed.steps[-1] - left[-1])
        for step, terms in relaxed.machines_times(route.machines, relaxed.shifted(potential, lag)):
            arrival = (step + lag) % len(left)
            found.append((arrival, scaled(terms, share[arrival])))
    return found


def _arrived_times(
    relaxed: RelaxedRiver, name: str, route: RouteSteps, leaving: Bounded, potential: Bounded
) -> Scattered:
    terms, limits = relaxed.arriving(route, leaving.terms), route.delivered_m3s(leaving.limits)
    key = f"arrived {name}", route.index
    return relaxed.plain_product(key, Bounded(terms, limits, leaving.size), potential)


def _passed(relaxed: RelaxedRiver, reservoir: ReservoirSteps) -> Floats:
    return passed_storage(relaxed.domain.ranges.storage[:, reservoir.index])


def _extra_spill(relaxed: RelaxedRiver, reservoir: ReservoirSteps) -> list[Term]:
    """All that leaves and arrives: no less than the distance of the gain from the usual one."""
    leaving = [term for way in reservoir.leaving for term in relaxed.extra_spill(way)]
    arriving = (relaxed.arriving(way, relaxed.extra_spill(way)) for way in reservoir.arriving)
    return leaving + [term for terms in arriving for term in terms]


def _remainder_at_an_end(
    relaxed: RelaxedRiver, reservoir: ReservoirSteps, curve: Curve
) -> _Remainder:
    """By Taylor's theorem it is ± slope × gain² / 2, for a slope met within the step."""
    size, whole = reservoir.size_m3s, relaxed.gain(reservoir)
    gain = relaxed.parted(("gain", reservoir.index), whole, relaxed.likely(size, -1))
    squared = relaxed.curve(_SQUARE, gain, size**2).terms
    usual = relaxed.gain(reservoir, spills=False)
    if (np.ptp(whole.limits, axis=0) > _NOTABLY_WIDER * np.ptp(usual.limits, axis=0)).any():
        # gain² = usual² + spill × (usual + gain), and usual² lies under its much lower chord.
        (low, high), reach = (
            usual.limits,
            np.abs([usual.limits, whole.limits]).max(axis=1).sum(axis=0),
        )
        terms = [*scaled(usual.terms, low + high), *scaled(_extra_spill(relaxed, reservoir), reach)]
        relaxed.program.constrain(
            [*squared, *scaled(terms, -1.0)], upper=GIVE * size**2 - low * high
        )
    sign = 1.0 if relaxed.core.river.head_weights[1] else -1.0
    slopes = np.sort(sign * curve.slope.range(_passed(relaxed, reservoir)), axis=0)
    least, most = (scaled(squared, slope / 2) for slope in slopes)
    return least, least if curve.is_straight else most


def _remainder_at_middle(
    relaxed: RelaxedRiver, reservoir: ReservoirSteps, curve: Curve
) -> _Remainder:
    """By the midpoint rule it is −curvature × gain³ / 24, for a curvature met within the step.
    Across bends it is at most gain² / 8 times the range of the slope.

    Spill can make the gain huge, and an envelope over that range is loose. So these are of the gain
    without extra spill, and the spill adds at most its amount times their largest slope.
    """
    if curve.is_straight:
        none: list[Term] = []
        return none, none
    passed, size = _passed(relaxed, reservoir), reservoir.size_m3s
    gain = relaxed.gain(reservoir, spills=False)
    usual, true = (np.abs(either.limits).max(axis=0) for either in (gain, relaxed.gain(reservoir)))
    largest, parted = np.maximum(usual, true), relaxed.parted(("usual gain", reservoir.index), gain)
    if curve.bends:
        swing = np.ptp(curve.slope.range(passed), axis=0) / 8
        squared = relaxed.curve(_SQUARE, parted, size**2).terms
        centre, doubt, per_spill = [], scaled(squared, swing), 2 * largest * swing
    else:
        low, high = curve.slope.slope.range(passed) / 24
        cube = relaxed.curve(_CUBE, parted, size**3).terms
        centre, doubt = (
            scaled(cube, -(low + high) / 2),
            [((high - low) / 2 * usual**3, relaxed.one)],
        )
        per_spill = 3 * largest**2 * np.maximum(np.abs(low), np.abs(high))
    doubt += scaled(_extra_spill(relaxed, reservoir), per_spill)
    return [*centre, *scaled(doubt, -1.0)], [*centre, *doubt]
