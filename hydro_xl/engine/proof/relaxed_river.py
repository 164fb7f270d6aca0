"""The relaxed curves and products of a river, each made once, when it is first needed.

A *potential* is a curve of a reservoir's storage that power is proportional to: its level, or the
volume terms of a unit's surface. A *rise* is a backwater's, above what it is at no flow.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import Band
from hydro_xl.engine.model.ranges import (
    Ranges,
    argument_range,
    from_start,
    head_range,
    level_gain_limits,
    turbined_range,
)
from hydro_xl.engine.proof.flow_limits import running_flows
from hydro_xl.engine.proof.relaxed_terms import (
    GIVE,
    Bounded,
    Cuts,
    Pieces,
    Product,
    QuantityKey,
    RelaxedCurve,
    add_shares,
    part,
)
from hydro_xl.engine.solvers.program import Program, Term, evaluate, scaled, select
from hydro_xl.engine.solvers.tolerances import LEAST_COUNT
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.physics.parts import (
    Backwater,
    Head,
    Level,
    MachineSteps,
    ReservoirSteps,
    RouteSteps,
)
from hydro_xl.river.physics.routing import total_inflow_m3s, total_outflow_m3s

# Terms whose columns run over pieces, each list with the step of each piece.
Scattered = list[tuple[Ints, list[Term]]]
# A curve that changes by less than this share of itself is level.
_ROUNDING = 1e-13
# A rise's size is taken up to so many times the machines' flow, lest a rare flood blunt its rows.
# One that never rises still needs a size.
_USUAL_FLOOD, _LEAST_RISE_M = 3, 1e-3


@dataclass(frozen=True)
class Domain:
    """The part of all schedules that a relaxation covers, and how finely.

    `touch` holds values of the core's columns, at which curves get tangents. `counts` is the range
    of the running machines [fewest or most, band, step], where that is narrower than the core's.
    """

    ranges: Ranges
    cuts: Mapping[QuantityKey, Cuts] = field(default_factory=dict)
    touch: Sequence[Floats] = ()
    counts: Floats | None = None
    conserves_energy: bool = True
    follows_ramps: bool = True
    tells_twins_apart: bool = False


class RelaxedRiver:
    def __init__(self, core: Core, domain: Domain, program: Program) -> None:
        self.core, self.domain, self.program = core, domain, program
        self.steps, self.one = core.steps, core.one + 0 * core.steps
        self.curves: list[RelaxedCurve] = []
        self.products: list[Product] = []
        self.potentials: dict[tuple[ReservoirSteps, Curve], Bounded] = {}
        self.rises: dict[Backwater, Bounded] = {}
        self._parted: dict[QuantityKey, tuple[Bounded, Pieces]] = {}
        self._curves: dict[tuple[Curve, Pieces], Bounded] = {}
        self._shifted: dict[tuple[Bounded, int], Bounded] = {}
        self._unshifted: dict[Bounded, tuple[Bounded, int]] = {}
        self._one_by_one: dict[Pieces, Ints] = {}
        self._shares: dict[tuple[Band, Bounded], Ints] = {}
        self._products: dict[tuple[Pieces, Bounded], Ints] = {}

    def scatter(self, rows: Ints, parts: Scattered, factor: float = 1.0) -> None:
        for step, terms in parts:
            self.program.add_terms(rows[step], scaled(terms, factor))

    def parted(
        self,
        key: QuantityKey,
        whole: Bounded,
        likely: Floats | None = None,
        like: list[Term] | None = None,
    ) -> tuple[Bounded, Pieces]:
        """`like` stands for a quantity at the tangent points, if it has columns of its own."""
        if key not in self._parted:
            touch = [evaluate(like or whole.terms, values) for values in self.domain.touch]
            cuts = self.domain.cuts.get(key, {})
            self._parted[key] = whole, part(self.program, key, whole, self.one, cuts, touch, likely)
        return self._parted[key]

    def curve(self, curve: Curve, of: tuple[Bounded, Pieces], size: float) -> Bounded:
        whole, pieces = of
        curve = curve.within(whole.limits.min(), whole.limits.max())
        if (curve, pieces) not in self._curves:
            self.curves.append(RelaxedCurve(self.program, curve, pieces, whole, size))
            self._curves[curve, pieces] = self.curves[-1].value
        return self._curves[curve, pieces]

    def storage(self, reservoir: ReservoirSteps) -> tuple[Bounded, Pieces]:
        r, limits = reservoir.index, self.domain.ranges.storage[:, reservoir.index]
        whole = Bounded([(1.0, self.core.storage[r])], limits, reservoir.size_m3s)
        return self.parted(("storage", r), whole)

    def gain(self, reservoir: ReservoirSteps, spills: bool = True) -> Bounded:
        """A step's gain in storage; or what it would be, had no more been spilled than must be."""
        river, ranges = self.core.river, self.domain.ranges
        stored: list[Term] = [(1.0, self.core.storage[reservoir.index])]
        terms, release = [*stored, *scaled(self.core.previous(stored), -1.0)], ranges.release.copy()
        if not spills:
            for way in (*reservoir.leaving, *reservoir.arriving):
                release[:, way.index] = self.turbined(way).limits + self.spilled(way).limits[0]
            for way in reservoir.leaving:
                terms += self.extra_spill(way)
            for way in reservoir.arriving:
                terms += scaled(self.arriving(way, self.extra_spill(way)), -1.0)
        low, high = (
            total_inflow_m3s(reservoir, release) - total_outflow_m3s(reservoir, release)[::-1]
        )
        if spills:
            storage = ranges.storage[:, reservoir.index]
            by_storage = storage - from_start(storage)[::-1, :-1]
            for least, most in (by_storage, level_gain_limits(river, reservoir, storage)):
                low, high = np.maximum(low, least), np.minimum(high, most)
        return Bounded(terms, np.sort([low, high], axis=0), reservoir.size_m3s)

    def likely(self, size_m3s: float, low: float = 0.0) -> Floats:
        return size_m3s * np.array([[low], [1.0]]) + 0 * self.steps

    def spilled(self, route: RouteSteps) -> Bounded:
        """What takes a route past the machines."""
        ranges, outlets = self.domain.ranges, [outlet.index for outlet in route.outlets]
        limits = ranges.spill[:, outlets].sum(axis=1)
        limits[1] = np.minimum(limits[1], np.maximum(ranges.release[1, route.index], limits[0]))
        return Bounded([(1.0, self.core.spill[o]) for o in outlets], limits, route.size_m3s)

    def turbined(self, route: RouteSteps) -> Bounded:
        release = self.domain.ranges.release[:, route.index]
        limits = np.clip(release - self.spilled(route).limits[::-1], *turbined_range(route))
        return Bounded(self.core.flows_of(route.machines), limits, route.size_m3s)

    def extra_spill(self, route: RouteSteps) -> list[Term]:
        """Spill above its lowest value, so never negative."""
        spill = self.spilled(route)
        return [*spill.terms, (-spill.limits[0], self.one)]

    def arriving(self, route: RouteSteps, leaving: list[Term]) -> list[Term]:
        """What of something that takes a route within the horizon arrives in each step."""
        return [term for left, s in route.parts for term in scaled(select(leaving, left), s)]

    def passing(self, backwater: Backwater) -> tuple[Bounded, Pieces]:
        """The flow that sets a backwater, up to the most at which its machines can run."""
        core, key, route = self.core, ("passing", backwater.index), backwater.route
        if key in self._parted:
            return self._parted[key]
        limits, size = (
            argument_range(core.river, backwater, self.domain.ranges),
            backwater.capacity_m3s,
        )
        if route is None:
            return self.parted(key, Bounded(core.flows_of(backwater.machines), limits, size))
        flow: list[Term] = [(1.0, core.release[route.index])]
        beyond_m3s = self.domain.ranges.release[1, route.index] - limits[1]
        dumped: list[Term] = []
        if beyond_m3s.any():
            # A larger flood may pass, but only while the machines rest.
            rests = self.program.add_columns(0, beyond_m3s > 0, integer=beyond_m3s > 0)
            dumped = [(-1.0, self.program.add_columns(0, beyond_m3s, size))]
            self.program.constrain([*dumped, (beyond_m3s, rests)], lower=0)
            self.program.constrain([*flow, *dumped], *limits)
            users = [m for m in core.river.machines if m.plant.tailrace is backwater]
            for band in core.bands_of(users):
                most = band.group.size
                self.program.constrain([(1.0, core.count[band.index]), (most, rests)], upper=most)
        likely = self.likely(size) + self.spilled(route).limits[0]
        return self.parted(key, Bounded([*flow, *dumped], limits, size), likely, like=flow)

    def centred(self, reservoir: ReservoirSteps, of_volume: Curve) -> tuple[float, Curve, float]:
        """A curve's value at the initial volume; its change by storage; and that change's size."""
        storage = self.domain.ranges.storage[:, reservoir.index]
        ends = np.array([min(storage.min(), 0.0), max(storage.max(), 0.0)])
        curve = of_volume.along(reservoir.record.initial_volume_hm3, self.core.river.hm3_per_m3s)
        curve = curve.within(*ends)
        change = curve.plus([-float(curve(0.0))])
        return float(curve(0.0)), change, float(np.abs(change.range(ends)).max())

    def potential(self, level: Level) -> tuple[float, Bounded | None]:
        """Its value at the initial volume, and its change from that, unless it never changes."""
        reservoir, core = level.reservoir, self.core
        at_start, change, size = self.centred(reservoir, level.curve)
        if size <= _ROUNDING * abs(at_start):
            return at_start, None
        if (key := (reservoir, change)) not in self.potentials:
            first, last = core.river.head_weights
            if first and last:
                limits = core.river.at_head(
                    from_start(self.domain.ranges.storage[:, reservoir.index])
                )
                mean = Bounded(core.head_storage(reservoir), limits, reservoir.size_m3s)
                value = self.curve(
                    change, self.parted(("mean storage", reservoir.index), mean), size
                )
            else:
                value = self.curve(change, self.storage(reservoir), size)
            if not last:
                value = Bounded(core.previous(value.terms), from_start(value.limits)[:, :-1], size)
            self.potentials[key] = value
        return at_start, self.potentials[key]

    def shifted(self, quantity: Bounded, lag: int) -> Bounded:
        """Its value `lag` steps later, counted round the end of the horizon."""
        quantity, earlier = self._unshifted.get(quantity, (quantity, 0))
        if (lag := lag + earlier) and (quantity, lag) not in self._shifted:
            at = (self.steps + lag) % len(self.steps)
            self._shifted[quantity, lag] = Bounded(
                select(quantity.terms, at), quantity.limits[:, at], quantity.size
            )
            self._unshifted[self._shifted[quantity, lag]] = quantity, lag
        return self._shifted[quantity, lag] if lag else quantity

    def rise(self, backwater: Backwater) -> tuple[float, Bounded | None]:
        at_rest = float(backwater.curve(0.0))
        if backwater not in self.rises:
            curve, passing = backwater.curve.plus([-at_rest]), self.passing(backwater)
            usual = np.minimum(
                passing[0].limits, passing[0].limits[0] + _USUAL_FLOOD * backwater.capacity_m3s
            )
            size = float(np.abs(curve.range(usual)).max()) or _LEAST_RISE_M
            self.rises[backwater] = self.curve(curve, passing, size)
        return at_rest, self.rises[backwater]

    def head(self, head: Head) -> tuple[float, list[tuple[float, Bounded]]]:
        """A constant, and signed quantities, that add up to a head while a machine runs."""
        parts = [
            (
                sign,
                *(
                    self.potential(head_part)
                    if isinstance(head_part, Level)
                    else self.rise(head_part)
                ),
            )
            for sign, head_part in head
        ]
        constant = sum(sign * value for sign, value, _ in parts)
        return constant, [(sign, change) for sign, _, change in parts if change]

    def flow_pieces(self, band: Band) -> Pieces:
        core, key = self.core, ("flow", band.index)
        count, flow = core.count[band.index], core.flow[band.index]
        if key not in self._parted:
            unit, ranges = band.unit, self.domain.ranges
            most_m3s = ranges.release[1, unit.route.index] - self.spilled(unit.route).limits[0]
            heads = (head_range(core.river, head, ranges) for head in (unit.head, unit.plant.head))
            limits, can_run = running_flows(core, band, most_m3s, *heads)
            self.program.upper[count[~can_run]] = 0.0
            if (limits != [band.low_m3s, band.high_m3s]).any():
                self.program.constrain([(1.0, flow), (-limits[0], count)], lower=0)
                self.program.constrain([(1.0, flow), (-limits[1], count)], upper=0)
            whole = Bounded([(1.0, flow)], limits, unit.record.max_flow_m3s)
            touch = [
                values[flow] / np.maximum(values[count], LEAST_COUNT)
                for values in self.domain.touch
            ]
            cuts = self.domain.cuts.get(key, {})
            self._parted[key] = whole, part(self.program, key, whole, count, cuts, touch)
        return self._parted[key][1]

    def share(self, band: Band, factor: Bounded) -> Ints:
        if (band, factor) not in self._shares:
            bands = self.core.bands_of([band.unit])
            pieces = [self.flow_pieces(other) for other in bands]
            shares = add_shares(self.program, pieces, band.group.size, factor)
            if (
                self.domain.tells_twins_apart
                and band.group.size > 1
                and not band.group.is_continuous
            ):
                for band_pieces, share in zip(pieces, shares, strict=True):
                    self._make_exact(band_pieces, share, band.group.size, factor)
            self._shares |= {(other, factor): s for other, s in zip(bands, shares, strict=True)}
        return self._shares[band, factor]

    def _make_exact(self, pieces: Pieces, share: Ints, size: int, factor: Bounded) -> None:
        """count × factor is exact for a binary, so the count is written as a sum of binaries."""
        program, ends = self.program, factor.limits[:, pieces.step]
        if pieces not in self._one_by_one:
            self._one_by_one[pieces] = on = program.add_columns(
                np.zeros((size, len(share))), 1, integer=True
            )
            program.constrain([(-1.0, pieces.weight), (1.0, on)], 0, 0)
            program.constrain([(1.0, on[:-1]), (-1.0, on[1:])], lower=0)
        on, give = self._one_by_one[pieces], GIVE * factor.size
        each = program.add_columns(
            np.minimum(ends[0], 0) - give + 0 * on, np.maximum(ends[1], 0) + give, factor.size
        )
        program.constrain([(-1.0, share), (1.0, each)], 0, 0)
        # Each unit's own share, less the next one's, is the factor while exactly that many run.
        for sign, end in zip((1, -1), ends, strict=True):
            held: list[Term] = [(sign, each), (-sign * end, on)]
            following = (np.arange(size) < size - 1)[:, None]
            less = [
                (-np.multiply(a, following), np.roll(columns, -1, axis=0)) for a, columns in held
            ]
            program.constrain([*held, *less], lower=-give / 4)
            rest = [
                (-sign, each[0]),
                (sign * end, on[0]),
                *scaled(select(factor.terms, pieces.step), sign),
            ]
            program.constrain(rest, lower=sign * end - give / 4)

    def running_head(self, band: Band, head: Head) -> list[Term]:
        """The head, times the band's running units, by piece."""
        constant, changes = self.head(head)
        shares = [(sign, self.share(band, change)) for sign, change in changes]
        return [(constant, self.flow_pieces(band).weight), *shares]

    def flow_times(self, band: Band, factor: Bounded) -> Ints:
        pieces = self.flow_pieces(band)
        if (pieces, factor) not in self._products:
            share: list[Term] = [(1.0, self.share(band, factor))]
            self.products.append(Product(self.program, pieces, factor, share))
            self._products[pieces, factor] = self.products[-1].value
        return self._products[pieces, factor]

    def factors_of(self, machines: Iterable[MachineSteps]) -> list[Bounded]:
        """Those that all of their flows have been multiplied by."""
        flows = [self.flow_pieces(band) for band in self.core.bands_of(machines)]
        known = dict.fromkeys(factor for _, factor in self._products)
        return [
            f for f in known if flows and all((pieces, f) in self._products for pieces in flows)
        ]

    def machines_times(self, machines: Iterable[MachineSteps], factor: Bounded) -> Scattered:
        bands = self.core.bands_of(machines)
        return [(self.flow_pieces(b).step, [(1.0, self.flow_times(b, factor))]) for b in bands]

    def plain_product(self, key: QuantityKey, amount: Bounded, factor: Bounded) -> Scattered:
        if not amount.terms or not np.ptp(amount.limits, axis=0).any():
            return [(self.steps, scaled(factor.terms, amount.limits[0]))]
        if key not in self._parted:
            cuts = self.domain.cuts.get(key, {})
            self._parted[key] = amount, part(self.program, key, amount, self.one, cuts, [])
        pieces = self._parted[key][1]
        if (pieces, factor) not in self._products:
            share = factor.terms
            if not pieces.is_whole:
                share = [(1.0, add_shares(self.program, [pieces], 1, factor)[0])]
            self.products.append(Product(self.program, pieces, factor, share))
            self._products[pieces, factor] = self.products[-1].value
        return [(pieces.step, [(1.0, self._products[pieces, factor])])]

    def route_times(self, route: RouteSteps, factor: Bounded) -> Scattered:
        spilled = self.plain_product(("spilled", route.index), self.spilled(route), factor)
        return self.machines_times(route.machines, factor) + spilled
