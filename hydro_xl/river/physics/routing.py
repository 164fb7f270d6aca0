"""Where the water is, and the heads that follow from that."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.parts import (
    Backwater,
    Head,
    Level,
    MachineSteps,
    OutletSteps,
    PlantSteps,
    ReservoirSteps,
)
from hydro_xl.river.physics.river import River


def route_flows_m3s(river: River, flow_m3s: Floats, spill_m3s: Floats) -> Floats:
    """The flows of machines and of outlets, summed by route."""
    total = np.zeros((len(river.routes), river.steps))
    np.add.at(total, [machine.route.index for machine in river.machines], flow_m3s)
    np.add.at(total, [outlet.route.index for outlet in river.outlets], spill_m3s)
    return total


def total_inflow_m3s(reservoir: ReservoirSteps, release_m3s: Floats) -> Floats:
    """From the flows [..., route, step]."""
    arrivals = (way.delivered_m3s(release_m3s[..., way.index, :]) for way in reservoir.arriving)
    return sum(arrivals, reservoir.known_inflow_m3s + np.zeros(release_m3s[..., 0, :].shape))


def total_outflow_m3s(reservoir: ReservoirSteps, release_m3s: Floats) -> Floats:
    return np.asarray(release_m3s[..., [way.index for way in reservoir.leaving], :].sum(axis=-2))


def over_weirs(
    river: River, reservoir: ReservoirSteps, weirs: list[OutletSteps], unspilled_hm3: Floats
) -> Floats:
    """The volume at a step's end, once the weirs have taken their share of this one."""
    if not (curves := [outlet.weir for outlet in weirs if outlet.weir]):
        return np.asarray(unspilled_hm3, dtype=float)
    bends = sorted({0.0, *(bend for curve in curves for bend in curve.bends)})
    # The outer points need only lie beyond any volume that is asked for.
    far_hm3 = 1e3 * (reservoir.record.max_volume_hm3 + reservoir.size_m3s * river.steps)
    after = np.array([bends[0] - far_hm3, *bends, bends[-1] + far_hm3])
    before = after + river.hm3_per_m3s * sum(curve(after) for curve in curves)
    # Only what is taken is interpolated, so a volume below the crest stays exact.
    return np.asarray(unspilled_hm3 - np.interp(unspilled_hm3, before, before - after))


def unavoidable_spill_m3s(
    river: River, flow_m3s: Floats, given: dict[int, Floats] | None = None
) -> Floats:
    """The least flow of each outlet that goes with the machines' flows, unless it is `given`.

    Gates open for their own minimum, for the limits on the release, and to stay under the maximum
    volume.
    """
    spill = np.array([(given or {}).get(o.index, o.flow_m3s.min.values) for o in river.outlets])
    for reservoir in river.upstream_first:
        free = [outlet for outlet in reservoir.outlets if outlet.index not in (given or {})]
        release = route_flows_m3s(river, flow_m3s, spill)
        net_m3s = total_inflow_m3s(reservoir, release) - total_outflow_m3s(reservoir, release)
        _open_outlets(river, reservoir, free, net_m3s, release[reservoir.index], spill)
    return spill


def _open_outlets(
    river: River,
    reservoir: ReservoirSteps,
    free: list[OutletSteps],
    net_m3s: Floats,
    release_m3s: Floats,
    spill_m3s: Floats,
) -> None:
    """Adds to `spill_m3s`, step by step, what must pass beyond each outlet's least flow."""
    volume, released = np.array(reservoir.record.initial_volume_hm3), reservoir.release.flow_m3s
    before = -np.inf if released.before is None else released.before
    for t, top_hm3 in enumerate(reservoir.volume_hm3.max.values):
        owed_m3s = max(released.min.values[t], before + released.change.min.values[t])
        volume, extra_m3s = pass_step(
            river, reservoir, free, t, volume, net_m3s[t], owed_m3s - release_m3s[t], top_hm3
        )
        before = release_m3s[t]
        for outlet, flow_m3s in extra_m3s.items():
            spill_m3s[outlet.index, t] += flow_m3s
            before += flow_m3s * (outlet.route is reservoir.release)


def pass_step(
    river: River,
    reservoir: ReservoirSteps,
    free: list[OutletSteps],
    step: int,
    volume_hm3: Floats,
    net_m3s: Floats,
    lacking_m3s: Floats,
    top_hm3: float,
) -> tuple[Floats, dict[OutletSteps, Floats]]:
    """The volume after one step, and what each free outlet must pass beyond its least flow.

    `net_m3s` is the gain without that, and `lacking_m3s` what the release is then short of. The
    arrays broadcast, so that many volumes and flows can be tried at once.
    """
    k, extra_m3s = river.hm3_per_m3s, {}
    unspilled = volume_hm3 + k * net_m3s
    full_hm3 = top_hm3 + k * sum(o.weir(top_hm3) for o in free if o.weir)
    for gate in (outlet for outlet in free if not outlet.weir):
        least, most = gate.flow_m3s.min.values[step], gate.flow_m3s.max.values[step]
        if gate.capacity:
            lowest_hm3 = np.minimum(np.minimum(volume_hm3, top_hm3), unspilled)
            most = np.minimum(most, gate.capacity(lowest_hm3))
        # In place, since dynamic programming passes large arrays.
        extra_m3s[gate] = extra = np.asarray(unspilled - full_hm3)
        extra /= k
        if gate.route is reservoir.release:
            given = [flow for outlet, flow in extra_m3s.items() if outlet.route is gate.route][:-1]
            np.maximum(extra, lacking_m3s - sum(given), out=extra)
        extra.clip(0.0, np.maximum(most - least, 0.0), out=extra)
        unspilled -= k * extra
    after = over_weirs(river, reservoir, free, unspilled)
    return after, extra_m3s | {outlet: outlet.weir(after) for outlet in free if outlet.weir}


@dataclass(frozen=True)
class Waters:
    """All that sets the heads: flows [route, step], volumes [reservoir, boundary], and flows
    [machine, step].
    """

    river: River
    release_m3s: Floats
    volume_hm3: Floats
    flow_m3s: Floats
    _heads: dict[Head, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def routed(cls, river: River, flow_m3s: Floats, spill_m3s: Floats) -> "Waters":
        release = route_flows_m3s(river, flow_m3s, spill_m3s)
        net = [
            total_inflow_m3s(r, release) - total_outflow_m3s(r, release) for r in river.reservoirs
        ]
        volume = np.zeros((len(net), river.steps + 1))
        volume[:, 1:] = river.hm3_per_m3s * np.cumsum(net, axis=1)
        initial = [[r.record.initial_volume_hm3] for r in river.reservoirs]
        return cls(river, release, initial + volume, flow_m3s)

    def head_volume_hm3(self, reservoir: ReservoirSteps) -> Floats:
        return self.river.at_head(self.volume_hm3[reservoir.index])

    def argument(self, part: Level | Backwater) -> Floats:
        """The volume or the flow at which a part of a head is read."""
        if isinstance(part, Level):
            return self.head_volume_hm3(part.reservoir)
        if part.route:
            return np.asarray(self.release_m3s[part.route.index])
        return np.asarray(self.flow_m3s[[machine.index for machine in part.machines]].sum(axis=0))

    def value(self, head: Head) -> Floats:
        if head not in self._heads:
            parts = (sign * part.curve(self.argument(part)) for sign, part in head)
            self._heads[head] = sum(parts, np.zeros(self.release_m3s.shape[1]))
        return self._heads[head]

    def head_m(self, plant: PlantSteps) -> Floats:
        """Gross head; NaN where the plant has no tailrace."""
        return self.value(plant.head) + (0.0 if plant.head else np.nan)

    def driver(self, unit: MachineSteps) -> Floats:
        """What its record's curve takes beside flow: the volume, or else the head at its inlet."""
        if unit.follows_volume:
            return self.head_volume_hm3(unit.plant.reservoir)
        conduits = [c for c in unit.plant.record.conduits if unit.record.name in c.units]
        by_name = {m.record.name: self.flow_m3s[m.index] for m in unit.plant.machines}
        losses = (c.head_loss * sum(by_name[name] for name in c.units) ** 2 for c in conduits)
        return np.asarray(self.head_m(unit.plant) - sum(losses))

    def head_with(self, machine: MachineSteps, flow_m3s: ArrayLike) -> Floats:
        """Its head, were its flow another: at the same gross head, and beside the same flows."""
        head = self.value(machine.head)
        for sign, part in machine.head:
            if isinstance(part, Backwater) and not part.route:
                passing = self.argument(part)
                other = passing - self.flow_m3s[machine.index] + flow_m3s
                head = head + sign * (part.curve(other) - part.curve(passing))
        return head

    def power_at(self, machine: MachineSteps, flow_m3s: ArrayLike) -> Floats:
        return machine.power(flow_m3s, self.head_with(machine, flow_m3s))

    def rated_flow_m3s(self, unit: MachineSteps) -> Floats:
        """Full gate at these heads."""
        most = unit.rated_m3s.values
        for _, line in unit.flow_lines:
            most = np.minimum(most, line(self.head_m(unit.plant)))
        return most

    def reach_mw(self, unit: MachineSteps, direction: int) -> Floats:
        """The power to which a running unit can be sent up (+1) or down (−1)."""
        if direction > 0:
            return np.minimum(self.power_at(unit, self.rated_flow_m3s(unit)), unit.rated_mw.values)
        return np.maximum(self.power_at(unit, unit.min_flow_m3s), unit.min_power_mw)
