"""Ranges that every schedule's storage, flows and heads must lie in, from the water balance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.assembly import TURNED_BACK_M
from hydro_xl.river.physics.parts import (
    Backwater,
    Head,
    Level,
    MachineSteps,
    Operated,
    ReservoirSteps,
    RouteSteps,
)
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import total_inflow_m3s, total_outflow_m3s

# Rounding may cross a range's ends by this share of the flows that it is summed from.
_HAIRLINE = 2e-7
# More than the replay tolerates, as a share of a power or a flow.
BEYOND_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Ranges:
    """Each is [lowest or highest, reservoir or route or outlet, step]."""

    storage: Floats
    release: Floats
    spill: Floats

    def copy(self) -> "Ranges":
        return Ranges(self.storage.copy(), self.release.copy(), self.spill.copy())

    @property
    def is_empty(self) -> bool:
        return any((low > high).any() for low, high in (self.storage, self.release, self.spill))


def storage_of(river: River, reservoir: ReservoirSteps, volume_hm3: ArrayLike) -> Floats:
    return (np.asarray(volume_hm3, float) - reservoir.record.initial_volume_hm3) / river.hm3_per_m3s


def volume_of(river: River, reservoir: ReservoirSteps, storage: Floats) -> Floats:
    return reservoir.record.initial_volume_hm3 + river.hm3_per_m3s * storage


def from_start(storage: Floats) -> Floats:
    """Storage [..., step] as [..., boundary]."""
    return np.concatenate([np.zeros((*storage.shape[:-1], 1)), storage], axis=-1)


def stated_ranges(river: River) -> Ranges:
    """The case's own limits, which may be infinite."""
    storage = []
    for reservoir in river.reservoirs:
        volume = reservoir.volume_hm3.values
        _narrow(volume, *reservoir.volume_hm3.at_end.values)
        storage.append(storage_of(river, reservoir, volume))
    release = np.stack([np.maximum(route.flow_m3s.values, 0.0) for route in river.routes], axis=1)
    spill = np.stack([outlet.flow_m3s.values for outlet in river.outlets], axis=1)
    return _without_hairline_gaps(river, Ranges(np.stack(storage, axis=1), release, spill))


def propagate(river: River, given: Ranges) -> Ranges:
    """Finite, narrower ranges that lose no schedule. They come out empty only if there is none."""
    ranges = given.copy()
    for route in river.routes:
        _sum_waterways(route, ranges)
    # The most that can have taken each route by the end of each step.
    passed = ranges.release[1].cumsum(axis=1)
    for reservoir in river.upstream_first:
        storage = ranges.storage[:, reservoir.index]
        inflow = total_inflow_m3s(reservoir, ranges.release)
        entered = np.minimum(_most_entered(reservoir, passed), inflow[1].cumsum())
        for _ in range(2):  # the second pass takes up what the first has narrowed
            _follow_volume(river, reservoir, ranges)
            for route in reservoir.leaving:
                _sum_waterways(route, ranges)
            outflow, before = (
                total_outflow_m3s(reservoir, ranges.release),
                from_start(storage)[:, :-1],
            )
            gain = level_gain_limits(river, reservoir, storage)
            _narrow(outflow, inflow[0] - gain[1], inflow[1] - gain[0])
            _narrow(outflow, inflow[0] + before[0] - storage[1], inflow[1] + before[1] - storage[0])
            # What has left by now had also left by any later step.
            spare = entered - storage[0] - outflow[0].cumsum()
            spare = np.minimum.accumulate(spare[::-1])[::-1]
            left = spare + outflow[0].cumsum()
            _narrow(outflow, outflow[0], outflow[0] + spare)
            _narrow(storage, inflow[0].cumsum() - left, entered - outflow[0].cumsum())
            _narrow(gain, inflow[0] - outflow[1], inflow[1] - outflow[0])
            _carry(storage, gain, 0.0)
            for route in reservoir.leaving:
                others = [way.index for way in reservoir.leaving if way is not route]
                beside = ranges.release[:, others].sum(axis=1)
                _narrow(ranges.release[:, route.index], *(outflow - beside[::-1]))
                passed[route.index] = left - beside[0].cumsum()
                _share_among_outlets(route, ranges)
    return _without_hairline_gaps(river, ranges)


def level_gain_limits(river: River, reservoir: ReservoirSteps, storage: Floats) -> Floats:
    """What a limit on the level's change allows a step to gain, where the level is flattest."""
    level, limits = reservoir.level, np.array([[-np.inf], [np.inf]])
    if level and reservoir.level_limits.has_ramp:
        volumes = volume_of(river, reservoir, passed_storage(np.sort(storage, axis=0)))
        per_storage = river.hm3_per_m3s * level.slope.range(volumes)[0]
        allowed = reservoir.level_limits.change.values / np.where(per_storage > 0, per_storage, 1.0)
        return np.where(per_storage > 0, allowed, limits)
    return limits + np.zeros(river.steps)


def passed_storage(storage: Floats) -> Floats:
    """All the storage that each step may pass through."""
    before = from_start(storage)[:, :-1]
    return np.array([np.minimum(storage[0], before[0]), np.maximum(storage[1], before[1])])


def head_volume_range(river: River, reservoir: ReservoirSteps, ranges: Ranges) -> Floats:
    return volume_of(
        river, reservoir, river.at_head(from_start(ranges.storage[:, reservoir.index]))
    )


def usable_m3s(river: River, backwater: Backwater, ranges: Ranges) -> float:
    """Beyond this flow no machine above a tailrace can run: it has turned back, or drowned them."""
    if backwater.route is None or (home := backwater.route.source) is None:
        return np.inf
    top_m = (
        float(home.level.range(head_volume_range(river, home, ranges))[1].max())
        if home.level
        else 0
    )
    # Past this level, a tailrace cannot come down far enough without turning back.
    drowning = [x for x in backwater.curve.crossings(top_m + TURNED_BACK_M) if x > 0]
    return min([backwater.reach_m3s, *drowning])


def argument_range(river: River, part: Level | Backwater, ranges: Ranges) -> Floats:
    """Of the volume or the flow at which a part of a head is read, while a machine runs."""
    if isinstance(part, Level):
        return head_volume_range(river, part.reservoir, ranges)
    if part.route is None:
        return np.array([river.each_step(0.0), river.each_step(part.capacity_m3s)])
    return np.minimum(ranges.release[:, part.route.index], usable_m3s(river, part, ranges))


def head_range(river: River, head: Head, ranges: Ranges) -> Floats:
    parts = (sign * part.curve.range(argument_range(river, part, ranges)) for sign, part in head)
    return sum((np.sort(ends, axis=0) for ends in parts), np.zeros((2, river.steps)))


def is_beyond_reach(river: River, ranges: Ranges) -> bool:
    """Whether some step asks more power of a unit or a plant than any flow gives at any head."""

    def most_mw(unit: MachineSteps) -> Floats:
        flows = np.sort([river.each_step(unit.min_flow_m3s), unit.flow_m3s.max.values], axis=0)
        reach_mw = unit.power.range(flows, head_range(river, unit.head, ranges))[1]
        return np.asarray(np.clip(reach_mw, 0, unit.power_mw.max.values) * unit.running.max.values)

    def is_short(part: Operated, units: list[MachineSteps]) -> bool:
        # A minimum holds only where it must run.
        asked_mw = np.where(part.running.min.values > 0, part.power_mw.min.values, 0.0)
        asked_mw -= BEYOND_TOLERANCE * sum(unit.size_mw for unit in units)
        return bool((asked_mw > 0).any() and (asked_mw > sum(map(most_mw, units))).any())

    is_a_plant_short = any(is_short(plant, plant.units) for plant in river.plants)
    return is_a_plant_short or any(is_short(unit, [unit]) for unit in river.units)


def turbined_range(route: RouteSteps) -> Floats:
    most = (m.flow_m3s.max.values * m.running.max.values for m in route.machines)
    total = sum(most, 0 * route.earlier_m3s)
    return np.array([0 * total, total])


def _sum_waterways(route: RouteSteps, ranges: Ranges) -> None:
    flow = ranges.release[:, route.index]
    spilled = ranges.spill[:, [outlet.index for outlet in route.outlets]].sum(axis=1)
    _narrow(flow, *(spilled + turbined_range(route)))
    if route.flow_m3s.has_ramp:
        _carry(flow, route.flow_m3s.change.values, route.flow_m3s.before)


def _share_among_outlets(route: RouteSteps, ranges: Ranges) -> None:
    for outlet in route.outlets:
        others = ranges.spill[:, [other.index for other in route.outlets if other is not outlet]]
        beside = others.sum(axis=1) + turbined_range(route)
        _narrow(ranges.spill[:, outlet.index], *(ranges.release[:, route.index] - beside[::-1]))


def _follow_volume(river: River, reservoir: ReservoirSteps, ranges: Ranges) -> None:
    volume = volume_of(river, reservoir, np.sort(ranges.storage[:, reservoir.index], axis=0))
    for outlet in reservoir.outlets:
        flow = ranges.spill[:, outlet.index]
        if outlet.weir:
            _narrow(flow, *(outlet.flow_m3s.min.values + outlet.weir.range(volume)))
        elif outlet.capacity:
            at_head = np.sort(head_volume_range(river, reservoir, ranges), axis=0)
            _narrow(flow, flow[0], outlet.capacity.range(at_head)[1])


def _most_entered(reservoir: ReservoirSteps, passed: Floats) -> Floats:
    entered = reservoir.known_inflow_m3s.cumsum()
    for route in reservoir.arriving:
        for left, share in route.parts:
            # Flows are not negative, so those of some steps total no more than all up to the last.
            last = np.maximum.accumulate(np.where(share > 0, left, 0))
            entered = entered + share * passed[route.index, last]
    return np.asarray(entered)


def _carry(limits: Floats, change: Floats, before: float | None) -> None:
    """A quantity lies within reach of its range in every other step, and of its value `before`."""
    low, high = limits.tolist()
    fall, rise = change.tolist()
    if before is not None:
        low[0], high[0] = max(low[0], before + fall[0]), min(high[0], before + rise[0])
    for t in range(1, len(low)):
        low[t], high[t] = max(low[t], low[t - 1] + fall[t]), min(high[t], high[t - 1] + rise[t])
    for t in range(len(low) - 1, 0, -1):
        low[t - 1] = max(low[t - 1], low[t] - rise[t])
        high[t - 1] = min(high[t - 1], high[t] - fall[t])
    limits[:] = low, high


def _narrow(limits: Floats, low: Floats, high: Floats) -> None:
    limits[0], limits[1] = np.maximum(limits[0], low), np.minimum(limits[1], high)


def _without_hairline_gaps(river: River, ranges: Ranges) -> Ranges:
    """Rounding must not make a range that is one point look empty."""
    homes = [outlet.reservoir for outlet in river.outlets]
    sizes = [[[lake.size_m3s] for lake in parts] for parts in (river.reservoirs, homes)]
    sizes.append([[route.size_m3s] for route in river.routes])
    for limits, size_m3s in zip((ranges.storage, ranges.spill, ranges.release), sizes, strict=True):
        hairline = _HAIRLINE * np.array(size_m3s)
        crossed = (limits[0] > limits[1]) & (limits[0] - limits[1] < hairline)
        limits[:, crossed] = limits[::-1, crossed]
    return ranges
