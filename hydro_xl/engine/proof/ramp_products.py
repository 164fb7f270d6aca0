"""A ramp's slack, times a head's distance from an end of its range, is never negative.

McCormick's envelope takes a flow for a mix of a larger and a smaller one, at different heads.
Where a ramp holds the flow, one of the two cannot be had, and these rows say so.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Flags
from hydro_xl.engine.proof.relaxed_river import RelaxedRiver, Scattered
from hydro_xl.engine.proof.relaxed_terms import GIVE, Bounded, Product, add_shares
from hydro_xl.engine.solvers.program import Term, evaluate, scaled, select
from hydro_xl.river.physics.limits import Span
from hydro_xl.river.physics.parts import MachineSteps, RouteSteps

# A ramp gets rows only in the steps where a tangent point uses this share of it.
_NOTABLE_SHARE = 0.5


@dataclass(frozen=True)
class _Ramped:
    """A plant's flow, or else all that takes a `route`."""

    change: Span
    machines: Sequence[MachineSteps]
    route: RouteSteps | None = None

    def left_out_m3s(self, machine: MachineSteps) -> float:
        return 0.0 if self.route else machine.unramped_m3s


def add_ramp_products(relaxed: RelaxedRiver) -> None:
    river = relaxed.core.river
    plants = [_Ramped(plant.ramped_m3s.change, plant.units) for plant in river.plants]
    routes = [_Ramped(way.flow_m3s.change, way.machines, way) for way in river.routes]
    for ramped in (ramped for ramped in (*plants, *routes) if ramped.change.is_set):
        for factor in relaxed.factors_of(ramped.machines):
            for lag in (-1, 1):
                _tie_to_neighbour(relaxed, ramped, factor, lag)


def _tie_to_neighbour(relaxed: RelaxedRiver, ramped: _Ramped, factor: Bounded, lag: int) -> None:
    """Each step's flow, less that `lag` steps later, times the step's own factor."""
    steps, flow = relaxed.steps, _flow(relaxed, ramped)
    neighbour = (steps + lag) % len(steps)
    excess = [*flow, *scaled(select(flow, neighbour), -1.0)]
    # [above or below the neighbour, step]. A change belongs to the later of the two steps.
    most_m3s = np.abs(ramped.change.values)[::lag, neighbour if lag > 0 else steps]
    is_held = np.zeros((2, len(steps)), dtype=bool)
    for values in relaxed.domain.touch:
        is_held |= np.outer([1, -1], evaluate(excess, values)) > _NOTABLE_SHARE * most_m3s
    is_held &= neighbour == steps + lag
    if not is_held.any():
        return
    is_wanted = np.roll(is_held.any(axis=0), lag)
    if (shifted := relaxed.shifted(factor, -lag)) in relaxed.factors_of(ramped.machines):
        beside = _times(relaxed, ramped, shifted)
    else:
        beside = _times_in_steps(relaxed, ramped, shifted, is_wanted)
    products = _times(relaxed, ramped, factor)
    products += [((step - lag) % len(steps), scaled(terms, -1.0)) for step, terms in beside]
    give = GIVE * factor.size * sum(m.record.max_flow_m3s for m in ramped.machines)
    for sign, most, held in zip((1, -1), most_m3s, is_held, strict=True):
        if not len(at := np.flatnonzero(held)):
            continue
        for side, end in zip((1, -1), factor.limits, strict=True):
            terms = [*scaled(factor.terms, np.where(held, most, 0.0)), *scaled(excess, sign * end)]
            rows = relaxed.program.constrain(
                scaled(select(terms, at), side), lower=side * most[at] * end[at] - give
            )
            for step, product in products:
                kept = np.flatnonzero(held[step])
                relaxed.program.add_terms(
                    rows[np.searchsorted(at, step[kept])],
                    scaled(select(product, kept), -sign * side),
                )


def _flow(relaxed: RelaxedRiver, ramped: _Ramped) -> list[Term]:
    core = relaxed.core
    if ramped.route:
        return [(1.0, core.release[ramped.route.index])]
    bands = core.bands_of(ramped.machines)
    left_out: list[Term] = [(-band.unit.unramped_m3s, core.count[band.index]) for band in bands]
    return core.flows_of(ramped.machines) + left_out


def _times(relaxed: RelaxedRiver, ramped: _Ramped, factor: Bounded) -> Scattered:
    """The very products that make the power."""
    if ramped.route:
        return relaxed.route_times(ramped.route, factor)
    return relaxed.machines_times(ramped.machines, factor) + [
        (relaxed.flow_pieces(band).step, [(-band.unit.unramped_m3s, relaxed.share(band, factor))])
        for band in relaxed.core.bands_of(ramped.machines)
    ]


def _times_in_steps(
    relaxed: RelaxedRiver, ramped: _Ramped, factor: Bounded, is_wanted: Flags
) -> Scattered:
    core, program = relaxed.core, relaxed.program
    found: Scattered = []
    for group in (twins for twins in core.groups if twins.unit in ramped.machines):
        bands = [relaxed.flow_pieces(b).in_steps(is_wanted) for b in core.bands_of([group.unit])]
        for pieces, share in zip(
            bands, add_shares(program, bands, group.size, factor), strict=True
        ):
            product = Product(program, pieces, factor, [(1.0, share)]).value
            found.append((pieces.step, [(1.0, product), (-ramped.left_out_m3s(group.unit), share)]))
    if ramped.route and ramped.route.outlets:
        spilled = relaxed.parted(("spilled", ramped.route.index), relaxed.spilled(ramped.route))
        pieces = spilled[1].in_steps(is_wanted)
        share = add_shares(program, [pieces], 1, factor)[0]
        found.append((pieces.step, [(1.0, Product(program, pieces, factor, [(1.0, share)]).value)]))
    return found
