"""Power near a reference schedule: exact in each machine's flow, and of first order in head.

A band's flow and power are a mix of sampled points on its curve. Unlike tangents or segments,
that holds the curve at a negative price too. This is an approximation, and never a bound.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.model.core import Core, Dispatch, PowerPart
from hydro_xl.engine.model.groups import Band
from hydro_xl.engine.model.ranges import storage_of
from hydro_xl.engine.solvers.program import Term, scaled
from hydro_xl.engine.solvers.tolerances import SLOPE_STEP, TINY
from hydro_xl.river.curves.curve import between
from hydro_xl.river.physics.limits import Span
from hydro_xl.river.physics.parts import Backwater, Head, Level, PlantSteps, ReservoirSteps
from hydro_xl.river.physics.routing import Waters, route_flows_m3s
from hydro_xl.river.physics.violations import HEAD_SIZE_M, LEAST_HEAD_M, level_size_m

# Each point on a curve is a column in every step, so more fit better and solve more slowly. Those
# nearby are shares of the radius, and a long table's bends are thinned.
_POINTS_ACROSS_BAND = 9
_POINTS_NEARBY = np.array([-1, -0.25, 0, 0.25, 1])[:, None]
_MOST_BENDS = 14
# Breaking a limit by its quantity's whole size costs this many times what the dearest step earns.
_PENALTY_FACTOR = 200.0
# So that water which is worth nothing stays where it is. A share of a step's worth.
_COST_OF_SPILL = 2e-7
# Without a radius, those nearby reach as if it were the spacing of those across.
_NEARBY_SHARE = 0.125
# A spill's radius follows the largest flood, up to this many times its reservoir's usual flows.
_FLOOD_FACTOR = 10
# Below this share of full flow, power over flow is only noise, and full gate's rate is used.
_IDLE_SHARE = 1e-3
# The share by which a flow keeps inside a tailrace's reach: more than the replay asks.
_REACH_MARGIN = 1e-5


@dataclass(frozen=True)
class _Sampled:
    """Flows [point, step] on a band's curve. A straight curve needs no `mix`: only 0 and 1 m³/s."""

    flows_m3s: Floats
    count: Ints
    flow: Ints
    mix: Ints | None

    def total(self, each: Floats) -> list[Term]:
        """The band's total of a quantity that is given for one unit at the points."""
        if self.mix is None:
            return [(each[0], self.count), (each[1] - each[0], self.flow)]
        return [(each, self.mix)]


def penalty(core: Core) -> float:
    prices = np.abs(core.river.prices)
    return (
        _PENALTY_FACTOR
        * core.step_worth
        * float(prices.max() / prices.mean() if prices.any() else 1)
    )


class Linearization:
    """With a `radius`, the commitment is the reference's, and each flow stays within that share
    of its maximum. Without one, the commitment is free.

    Limits that depend on head may be broken at a penalty, so that there is always a next step.
    A *change* is the terms of a quantity's first-order change from the reference.
    """

    def __init__(
        self,
        core: Core,
        reference: Dispatch,
        waters: Waters,
        radius: float | None = None,
        follow_head: bool = True,
        limits_mix: bool = False,
    ) -> None:
        """With `limits_mix`, a flow can move along a limit on power, but only nearly keeps it."""
        self._limits_mix = limits_mix or radius is None
        river, self.core, self.program = core.river, core, core.program()
        self._reference, self._waters, self._radius = reference, waters, radius
        self._follow_head, self._penalty = follow_head, penalty(core)
        self._slacks: list[Ints] = []
        self._changes: dict[Level | Backwater, list[Term]] = {}
        # Rows of head-dependent limits, each with the change of head that it leaves out or holds.
        self.limit_rows: list[tuple[Ints, list[Term]]] = []
        # By band: its power as a limit sees it, and the MW that it gains for each m of head.
        self._limited: dict[Band, list[Term]] = {}
        self._per_head: dict[Band, Floats] = {}
        if radius is not None:
            self._hold_commitment(radius)
        parts = [self._band_power(band) for band in core.bands]
        if follow_head:
            parts += [
                part
                for backwater in river.backwaters
                for part in self._backwater_curvature(backwater)
            ]
        core.tie_power(self.program, parts)
        for part in river.power_limited:
            terms = [term for band in core.bands_of(part.summed) for term in self._limited[band]]
            self._keep_within(part.power_mw, terms, part.size_mw)
        for plant in river.plants:
            self._keep_head_real(plant)
        for reservoir in river.reservoirs:
            self._limit_level_change(reservoir)
        cost = _COST_OF_SPILL * core.step_worth / self.program.size[core.spill]
        self.program.earn([(-cost, core.spill), (cost * reference.spill_m3s, core.one)])

    def sharpen(self, factor: float) -> None:
        """Raises the penalty on every broken limit."""
        for slack in self._slacks:
            self.program.gain[slack] *= factor

    def broken_share(self, values: Floats) -> float:
        """By how much a solution breaks the limits, in shares of their sizes."""
        return sum(
            float(values[slack].sum() / self.program.size[slack[0]]) for slack in self._slacks
        )

    def price_limits(self, earlier: "Linearization", row_duals: Floats) -> None:
        """Values a change of head by what it does to the limits that bound an earlier solve."""
        for rows, change in earlier.limit_rows:
            self.program.earn(scaled(change, -row_duals[rows]))

    def _hold_commitment(self, radius: float) -> None:
        core, program = self.core, self.program
        program.fix(core.count, self._reference.count)
        for outlet in core.river.outlets:
            if not outlet.weir:
                columns, now = core.spill[outlet.index], self._reference.spill_m3s[outlet.index]
                usual_m3s = min(
                    self._waters.release_m3s.max(), _FLOOD_FACTOR * outlet.reservoir.size_m3s
                )
                reach = radius * np.maximum(max(outlet.reservoir.size_m3s, usual_m3s), now)
                program.lower[columns] = np.maximum(program.lower[columns], now - reach)
                program.upper[columns] = np.minimum(program.upper[columns], now + reach)

    def _band_power(self, band: Band) -> PowerPart:
        unit, b, reference = band.unit, band.index, self._reference
        head, curve = self._waters.value(unit.head), self._sample(band)
        self._per_head[band] = (
            unit.power.per_head(reference.flow_each_m3s[b], head) * reference.count[b]
        )
        change = scaled(self._change(unit.head), self._per_head[band])
        self._limited[band] = [*(power := self._limited_power(band, curve, head)), *change]
        self._limit_machine(band, curve, power, change)
        return unit, self.core.steps, [*curve.total(unit.power(curve.flows_m3s, head)), *change]

    def _sample(self, band: Band) -> _Sampled:
        program, radius, b = self.program, self._radius, band.index
        count, flow = self.core.count[b], self.core.flow[b]
        low, high = band.running_low_m3s, band.high_m3s
        each = np.clip(self._reference.flow_each_m3s[b], low, high)
        bends = between(band.unit.power.bends, [low, high])
        if radius is not None:
            flows = np.clip(each + radius * high * _POINTS_NEARBY, low, high)
            program.lower[flow], program.upper[flow] = flows[[0, -1]] * self._reference.count[b]
            if len(bends):  # the best flow often lies right on one
                nearest = (np.searchsorted(bends, each) + np.array([[-1], [0]])).clip(
                    0, len(bends) - 1
                )
                flows = np.vstack([flows, np.clip(bends[nearest], flows[0], flows[-1])])
        else:
            across = np.linspace(low, high, max(_POINTS_ACROSS_BAND - len(bends), 2))
            thinned = bends[:: len(bends) // _MOST_BENDS + 1, None]
            flows = np.vstack([across, np.clip(thinned, low, high), each])
        if band.unit.power.is_straight:
            return _Sampled(np.array([[0.0], [1.0]]) + 0 * low, count, flow, None)
        mix = program.add_columns(np.zeros(flows.shape), np.inf)
        program.constrain([(-1.0, count), (1.0, mix)], 0, 0)
        program.constrain([(-1.0, flow), (flows, mix)], 0, 0)
        return _Sampled(flows, count, flow, mix)

    def _passing(self, backwater: Backwater) -> list[Term]:
        if backwater.route:
            return [(1.0, self.core.release[backwater.route.index])]
        return self.core.flows_of(backwater.machines)

    def _change(self, head: Head) -> list[Term]:
        if not self._follow_head:
            return []
        for _, part in head:
            if part not in self._changes:
                self._changes[part] = self._part_change(part)
        return [term for sign, part in head for term in scaled(self._changes[part], sign)]

    def _part_change(self, part: Level | Backwater) -> list[Term]:
        core, at = self.core, self._waters.argument(part)
        if part.curve.is_level:
            return []
        if isinstance(part, Backwater):
            return scaled([*self._passing(part), (-at, core.one)], part.curve.slope(at))
        stored = storage_of(core.river, part.reservoir, at)
        per_storage = part.curve.slope(at) * core.river.hm3_per_m3s
        return scaled([*core.head_storage(part.reservoir), (-stored, core.one)], per_storage)

    def _backwater_curvature(self, backwater: Backwater) -> list[PowerPart]:
        """The machines' own flow raises a backwater: what that costs beyond the first order."""
        core, curve, most = self.core, backwater.curve, backwater.capacity_m3s
        bands = core.bands_of(backwater.machines)
        bands = [band for band in bands if any(part is backwater for _, part in band.unit.head)]
        if not bands:
            return []
        indices, unit = [band.index for band in bands], bands[0].unit
        flow = self._reference.flow_m3s[indices].sum(axis=0)
        if self._radius is None:
            across = np.linspace(0 * flow, most + 0 * flow, _POINTS_ACROSS_BAND)
            flows = np.vstack([across, flow + _NEARBY_SHARE * most * _POINTS_NEARBY[1:-1]])
        else:
            flows = flow + self._radius * most * _POINTS_NEARBY
            flows[[0, -1]] = [[0.0], [most]]
        flows, full = np.clip(flows, 0, most), unit.record.max_flow_m3s
        idle_rate = unit.power.per_head(full, self._waters.value(unit.head)) / full
        gain = sum(self._per_head[band] for band in bands)
        rate = np.abs(np.where(flow > _IDLE_SHARE * most, gain / np.maximum(flow, TINY), idle_rate))
        passing = self._waters.argument(backwater)
        rise = curve(passing + flows - flow) - curve(passing)
        loss = rate * (flows * rise - flow * curve.slope(passing) * (flows - flow))
        if self._radius is not None:  # where a loss pays, the mix would take it from far away
            loss *= core.river.market.price_for(unit) > 0
            loss = np.maximum(loss, 0.0)
        mix = self.program.add_columns(np.zeros(flows.shape), np.inf)
        self.program.constrain([(1.0, mix[0]), (1.0, mix[1:])], 1, 1)
        self.program.constrain(
            [(flows[0], mix[0]), (flows[1:], mix[1:]), (-1.0, core.flow[indices])], 0, 0
        )
        return [(unit, core.steps, [(-loss, mix)])]

    def _limited_power(self, band: Band, curve: _Sampled, head: Floats) -> list[Term]:
        """Power as a limit sees it. A mix could dodge a maximum, so nearby it is the tangent."""
        power = band.unit.power
        if self._limits_mix or curve.mix is None:
            return curve.total(power(curve.flows_m3s, head))
        at, step = (
            curve.flows_m3s[len(_POINTS_NEARBY) // 2],
            SLOPE_STEP * band.unit.record.max_flow_m3s,
        )
        # At the end of a band, the slope is that on its inside.
        centre = np.minimum(np.maximum(at, band.low_m3s + step), band.high_m3s - step)
        slope = (power(centre + step, head) - power(centre - step, head)) / (2 * step)
        return [(power(at, head) - slope * at, curve.count), (slope, curve.flow)]

    def _limit_machine(
        self, band: Band, curve: _Sampled, power: list[Term], power_change: list[Term]
    ) -> None:
        unit, core, count = band.unit, self.core, self._reference.count[band.index]
        limits = (-1.0, core.power_floor_mw(band)), (1.0, unit.power_mw.max.values)
        is_limited = np.isfinite([limit for _, limit in limits]).any() or band.group.holds_reserve
        if is_limited and self._radius is None:
            power = self._limited_power(band, curve, self._head_if_started(unit.head))
        for sign, limit_mw in limits:
            if (is_set := np.isfinite(limit_mw)).any():
                terms = scaled(
                    [*power, (-np.where(is_set, limit_mw, 0.0), curve.count)], sign * is_set
                )
                self._soft_limit(terms, 0.0, unit.size_mw, scaled(power_change, sign * is_set))
        for sign, line in unit.flow_lines:
            head_m = self._head_if_started(unit.plant.head)
            change = scaled(self._change(unit.plant.head), -sign * line.slope(head_m) * count)
            excess = scaled([(1.0, curve.flow), (-line(head_m), curve.count)], sign)
            self._soft_limit(excess, 0.0, unit.record.max_flow_m3s, change)
        for direction in (1, -1):
            if held := core.held_by(band, direction):
                reach_mw, reach_change = self._reach(band, direction)
                terms = [*held, *scaled([*power, (-reach_mw, curve.count)], direction)]
                change = scaled([*power_change, *scaled(reach_change, -count)], direction)
                self._soft_limit(terms, 0.0, unit.size_mw, change)

    def _reach(self, band: Band, direction: int) -> tuple[Floats, list[Term]]:
        """The power to which a unit can be sent, and its change."""
        unit, waters, b = band.unit, self._waters, band.index
        each, count = self._reference.flow_each_m3s[b], np.maximum(self._reference.count[b], 1)
        end_m3s = waters.rated_flow_m3s(unit) if direction > 0 else unit.min_flow_m3s + 0 * each
        head, change = waters.value(unit.head), self._change(unit.head)
        for sign, part in unit.head:
            if isinstance(part, Backwater) and not part.route and self._follow_head:
                # In a shared conduit its own flow is at that end, and only the others' changes.
                passing = waters.argument(part)
                other = passing - each + end_m3s
                head = head + sign * (part.curve(other) - part.curve(passing))
                beside = [*self._passing(part), (-1 / count, self.core.flow[b])]
                change += scaled(self._changes[part], -sign)
                change += scaled(
                    [*beside, (each - passing, self.core.one)], sign * part.curve.slope(other)
                )
        at_end, limit = (
            unit.power(end_m3s, head),
            unit.rated_mw.values if direction > 0 else unit.min_power_mw,
        )
        is_free = direction * (at_end - limit) < 0
        return np.where(is_free, at_end, limit), scaled(
            change, is_free * unit.power.per_head(end_m3s, head)
        )

    def _head_if_started(self, head: Head) -> Floats:
        """With a free commitment, a backwater that is idle in the reference is at half load."""
        value, waters = self._waters.value(head), self._waters
        for sign, part in head if self._radius is None and self._follow_head else ():
            if isinstance(part, Backwater):
                is_idle = waters.flow_m3s[[m.index for m in part.machines]].sum(axis=0) == 0
                passing = waters.argument(part)
                started = part.curve(passing + 0.5 * part.capacity_m3s * is_idle)
                value = value + sign * (started - part.curve(passing))
        return value

    def _keep_head_real(self, plant: PlantSteps) -> None:
        """No machine runs at no head, or under a tailrace that has turned back."""
        core, river, waters = self.core, self.core.river, self._waters
        if not plant.head:
            return
        indices = [band.index for band in core.bands_of(plant.machines)]
        runs, is_unreal = self._reference.flow_m3s[indices].any(axis=0), np.zeros(river.steps, bool)
        if core.least_head_m[plant] <= 2 * LEAST_HEAD_M:
            spare_m = waters.head_m(plant) - 2 * LEAST_HEAD_M
            is_unreal |= spare_m < -LEAST_HEAD_M
            if self._radius is not None:
                self._soft_limit(
                    scaled(self._change(plant.head), -1.0 * runs), spare_m * runs, HEAD_SIZE_M
                )
        if (tailrace := plant.tailrace) and tailrace.route:
            most_m3s = (1 - _REACH_MARGIN) * core.usable_m3s[tailrace]
            is_unreal |= waters.argument(tailrace) > (1 + 2 * _REACH_MARGIN) * most_m3s
            if core.ranges.release[1, tailrace.route.index].max() > most_m3s:
                # A free commitment only shuns it, since the plant may rest while a flood passes.
                is_held = runs if self._radius is not None else ~is_unreal
                share = 1.0 if self._radius is not None else 1 / _PENALTY_FACTOR
                upper = np.where(is_held, most_m3s, np.inf)
                self._soft_limit(self._passing(tailrace), upper, plant.capacity_m3s, share=share)
        if self._radius is None and self._follow_head:
            per_m3s = self._penalty / plant.capacity_m3s * is_unreal
            self.program.earn(scaled(core.flows_of(plant.machines), -per_m3s))

    def _limit_level_change(self, reservoir: ReservoirSteps) -> None:
        core, curve = self.core, reservoir.level
        if curve is None or not reservoir.level_limits.has_ramp:
            return
        river, volume = core.river, self._waters.volume_hm3[reservoir.index]
        per_storage = curve.slope(volume[1:]) * river.hm3_per_m3s
        stored = storage_of(river, reservoir, volume[1:])
        offset = curve(volume[1:]) - curve(volume[0]) - per_storage * stored
        level: list[Term] = [
            (per_storage, core.storage[reservoir.index]),
            (offset, core.one + 0 * core.steps),
        ]
        rise = [*level, *scaled(core.previous(level), -1.0)]
        size_m = level_size_m(reservoir, reservoir.size_m3s * river.hm3_per_m3s)
        self._keep_within(reservoir.level_limits.change, rise, size_m)

    def _keep_within(self, span: Span, terms: list[Term], size: float) -> None:
        for side in (span.min, span.max):
            if side.is_set:
                self._soft_limit(scaled(terms, side.sign), side.sign * side.values, size)

    def _soft_limit(
        self,
        terms: list[Term],
        upper: ArrayLike,
        size: float,
        change: list[Term] | None = None,
        share: float = 1.0,
    ) -> None:
        """A free commitment leaves out the change of head, which would bind a unit that is off."""
        slack = self.program.add_columns(np.zeros(self.core.river.steps), np.inf, size)
        self.program.gain[slack] = -share * self._penalty / size
        self._slacks.append(slack)
        held = change if change and self._radius is not None else []
        rows = self.program.constrain([(-1.0, slack), *terms, *held], upper=upper)
        if change:
            self.limit_rows.append((rows, change))


def at_fixed_head(core: Core) -> Linearization:
    """Every reservoir stays as it starts, and every backwater stands as at half load."""
    river = core.river
    volume = [[r.record.initial_volume_hm3] for r in river.reservoirs] + np.zeros(river.steps + 1)
    half = np.array([river.each_step(m.record.max_flow_m3s / 2) for m in river.machines])
    least = np.array([outlet.flow_m3s.min.values for outlet in river.outlets])
    waters = Waters(river, route_flows_m3s(river, half, least), volume, half)
    no_flow = np.zeros(core.flow.shape)
    idle = Dispatch(no_flow.astype(np.int64), no_flow, least)
    return Linearization(core, idle, waters, follow_head=False)
