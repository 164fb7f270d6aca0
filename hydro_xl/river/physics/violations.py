"""Every limit that a replayed schedule breaks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case import limit_kinds as kinds
from hydro_xl.river.case.limit_kinds import LimitKind, Taken, What
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.physics.connections import Connection
from hydro_xl.river.physics.limits import Limit, Part
from hydro_xl.river.physics.parts import (
    MachineSteps,
    OutletSteps,
    PlantSteps,
    ReserveSteps,
    ReservoirSteps,
)
from hydro_xl.river.physics.replay import Schedule, plant_total

# A tolerance is this share of the quantity's size, and at most what is listed for its unit.
RELATIVE_TOLERANCE = 2e-5
_LARGEST_TOLERANCE = {"m³/s": 5e-4, "MW": 5e-4, "hm³": 5e-6, "m": 5e-4}
# The share of the tolerance that a search allows itself on limits that depend on head.
_STRICT_SHARE = 0.02
# Volumes are sums over all the steps and are typed to a few decimals. Their size is hours of flow.
_HOURS_OF_VOLUME = 3
# A step's change of level is a small difference of large figures.
_LEVEL_ALLOWANCE = 10
# No machine runs at a gross head of this or less.
LEAST_HEAD_M = 1e-3
# The size of any head, and the least size of a change in level, lest a level lake get no tolerance.
HEAD_SIZE_M, _LEAST_LEVEL_SIZE_M = 10.0, 1e-5
# Two times that differ by less are the same.
ROUNDING_H = 1e-9
# A plant stays just inside its tailrace's reach, as the models' ranges end there.
_SHARE_OF_REACH = 1 - 1e-6


@dataclass(frozen=True)
class Violation:
    """In `step`, `what` of the `part` is `value`, beyond the `limit` set at `source`.

    A change is that of one step, and a fall is positive. `size` is the order of the quantity.
    """

    kind: LimitKind
    source: KeyPath
    part: Part
    what: What
    step: int
    value: float
    limit: float
    size: float = 1.0

    @property
    def amount(self) -> float:
        return abs(self.value - self.limit)


@dataclass(frozen=True)
class _Gauge:
    """One quantity over the steps; NaN where it is not to be checked."""

    part: Part
    what: What
    values: Floats
    size: float = 1.0
    share: float = 1.0

    def _steps_beyond(self, sign: float, limits: Floats | float) -> list[int]:
        relative = self.share * RELATIVE_TOLERANCE * self.size
        tolerance = min(relative, _LARGEST_TOLERANCE.get(self.what.unit, np.inf))
        steps: list[int] = (sign * (self.values - limits) > tolerance).nonzero()[0].tolist()
        return steps

    def beyond(
        self, sign: float, limits: Floats | float, kind: LimitKind, source: KeyPath | None = None
    ) -> Iterator[Violation]:
        """The source is the kind's key in the part's record, unless another is given."""
        for step in self._steps_beyond(sign, limits):
            limit = float(limits[step] if isinstance(limits, np.ndarray) else limits)
            place, value = source or (*self.part.path, kind.key), float(self.values[step])
            yield Violation(kind, place, self.part, self.what, step, value, limit, self.size)

    def outside(self) -> Iterator[Violation]:
        """All the limits on this quantity, however they are taken."""
        quantity = self.part.quantities[self.what]
        for how, span in quantity.spans.items():
            for side in (side for side in (span.min, span.max) if side.is_set):
                gauge = replace(self, values=quantity.taken(how, self.values))
                turn = side.sign if how is Taken.CHANGE else 1.0
                for step in gauge._steps_beyond(side.sign, side.values):
                    setter: Limit = side.setters[step]
                    figures = turn * float(gauge.values[step]), turn * float(side.values[step])
                    yield Violation(
                        setter.kind, setter.source, self.part, self.what, step, *figures, self.size
                    )


def find(schedule: Schedule, strict: bool = False) -> list[Violation]:
    """A search is `strict` on limits that depend on head, lest it earn from the tolerance."""
    share = _STRICT_SHARE if strict else 1.0
    if not all(np.isfinite(a).all() for a in (schedule.flow_m3s, schedule.spill_m3s)):
        raise ValueError("a schedule's flows and spills must be finite")
    river = schedule.river
    return [
        *(v for reservoir in river.reservoirs for v in _of_reservoir(schedule, reservoir, share)),
        *(v for outlet in river.outlets for v in _of_outlet(schedule, outlet)),
        *(v for plant in river.plants for v in _of_plant(schedule, plant)),
        *(v for part in river.power_limited for v in _of_summed_power(schedule, part, share)),
        *(v for machine in river.machines for v in _of_machine(schedule, machine, share)),
        *(v for machine in river.machines for v in _of_spells(schedule, machine)),
        *(v for reserve in river.reserves for v in _of_reserve(schedule, reserve, share)),
        *_of_room_for_reserves(schedule),
    ]


def _of_reservoir(
    schedule: Schedule, reservoir: ReservoirSteps, share: float
) -> Iterator[Violation]:
    river, volume = schedule.river, schedule.waters.volume_hm3[reservoir.index, 1:]
    size_hm3, hours = reservoir.size_m3s * river.hm3_per_m3s, _HOURS_OF_VOLUME / river.step_hours
    yield from _Gauge(reservoir, What.VOLUME, volume, size_hm3, hours).outside()
    release = schedule.waters.release_m3s[reservoir.index]
    yield from _Gauge(reservoir, What.RELEASE, release, reservoir.size_m3s).outside()
    if reservoir.level_limits.has_ramp:
        level, size_m = reservoir.level_m(volume), level_size_m(reservoir, size_hm3)
        yield from _Gauge(reservoir, What.LEVEL, level, size_m, _LEVEL_ALLOWANCE * share).outside()


def level_size_m(reservoir: ReservoirSteps, step_hm3: float) -> float:
    """The order of a step's change in level."""
    slope = reservoir.level.slope(reservoir.record.initial_volume_hm3) if reservoir.level else 0.0
    return max(abs(float(slope)) * step_hm3, _LEAST_LEVEL_SIZE_M)


def _of_outlet(schedule: Schedule, outlet: OutletSteps) -> Iterator[Violation]:
    home, waters = outlet.reservoir, schedule.waters
    part, what = (home, What.SPILL) if outlet.is_spill else (outlet, What.FLOW)
    gauge = _Gauge(part, what, schedule.spill_m3s[outlet.index], home.size_m3s)
    if outlet.weir:
        over = outlet.flow_m3s.min.values + outlet.weir(waters.volume_hm3[home.index, 1:])
        for sign in (-1, 1):
            yield from gauge.beyond(sign, over, kinds.OVERFLOW if outlet.is_spill else kinds.WEIR)
        return
    yield from gauge.outside()
    for limit in outlet.limits_taken(Taken.BY_CURVE):
        assert outlet.capacity
        yield from gauge.beyond(+1, outlet.capacity(waters.head_volume_hm3(home)), limit.kind)


def _of_plant(schedule: Schedule, plant: PlantSteps) -> Iterator[Violation]:
    waters, size_m3s = schedule.waters, plant.capacity_m3s
    flow, running = plant_total(schedule.flow_m3s, plant), plant_total(schedule.running, plant)
    yield from _Gauge(plant, What.FLOW, flow, size_m3s).outside()
    yield from _Gauge(plant, What.STATE, running).outside()
    if plant.ramped_m3s.has_ramp:
        unramped = sum(unit.unramped_m3s * schedule.running[unit.index] for unit in plant.units)
        yield from _Gauge(plant, What.RAMPED_FLOW, flow - unramped, size_m3s).outside()
    pumping = schedule.running[[pump.index for pump in plant.pumps]].any(axis=0)
    both = _Gauge(plant, What.STATE, 1.0 * (pumping & (running > 0)))
    yield from both.beyond(+1, 0.0, kinds.ONE_MODE)
    if plant.head:
        in_use = np.where(pumping | (running > 0), 0.0, np.nan)
        source = (*plant.path, "tailrace_m" if plant.record.tailrace_m else "tailrace_points")
        gauge = _Gauge(plant, What.HEAD, waters.head_m(plant) + in_use, HEAD_SIZE_M)
        yield from gauge.beyond(-1, LEAST_HEAD_M, kinds.SOME_HEAD, source)
        if tailrace := plant.tailrace:
            gauge = _Gauge(plant, What.FLOW, waters.argument(tailrace) + in_use, size_m3s)
            yield from gauge.beyond(
                +1, _SHARE_OF_REACH * tailrace.reach_m3s, kinds.TAILRACE_REACH, source
            )


def _of_summed_power(
    schedule: Schedule, part: PlantSteps | Connection, share: float
) -> Iterator[Violation]:
    if isinstance(part, Connection):
        power = part.net_mw(schedule.power_mw)
    else:
        power = plant_total(schedule.power_mw, part)
    yield from _Gauge(part, What.POWER, power, part.size_mw, share).outside()


def _of_machine(schedule: Schedule, machine: MachineSteps, share: float) -> Iterator[Violation]:
    running = schedule.running[machine.index]
    flow = np.where(running, schedule.flow_m3s[machine.index], np.nan)
    gauge = _Gauge(machine, What.FLOW, flow, machine.record.max_flow_m3s)
    yield from gauge.outside()
    for limit in machine.limits_taken(Taken.BY_CURVE):
        for sign, line in machine.flow_lines:
            at_head = line(schedule.waters.head_m(machine.plant))
            yield from replace(gauge, share=share).beyond(sign, at_head, limit.kind)
    for limit in machine.limits_taken(Taken.ZONES):
        for low, high in limit.value:
            is_low = flow - low < high - flow
            for sign, edge, side in ((+1, low, is_low), (-1, high, ~is_low)):
                nearer = replace(gauge, values=np.where(side, flow, np.nan))
                yield from nearer.beyond(sign, edge, limit.kind)
    power = np.where(running, schedule.power_mw[machine.index], np.nan)
    gauge = _Gauge(machine, What.POWER, power, machine.size_mw, share)
    yield from gauge.outside()
    if not machine.is_pump:
        floor_mw = np.where(machine.power_mw.min.values >= 0, -np.inf, 0.0)
        yield from gauge.beyond(-1, floor_mw, kinds.LEAST_POWER)
    yield from _Gauge(machine, What.STATE, running.astype(float)).outside()


def _of_spells(schedule: Schedule, machine: MachineSteps) -> Iterator[Violation]:
    river, was_on = schedule.river, schedule.ran_before[machine.index]
    if not (limits := machine.limits_taken(Taken.EACH_SPELL)):
        return
    if not len(switches := np.flatnonzero(schedule.running[machine.index] != was_on)):
        return
    if river.case.cyclic:
        first = float(switches[-1] - river.steps)
    else:
        held_h = machine.record.hours_in_state
        first = -(math.inf if held_h is None else held_h) / river.step_hours
    for step, held in zip(switches.tolist(), np.diff(switches, prepend=first), strict=True):
        what, hours = What.RUN if was_on[step] else What.REST, float(held * river.step_hours)
        for limit in limits:
            if limit.kind.what is what and hours < limit.value - ROUNDING_H:
                yield Violation(limit.kind, limit.source, machine, what, step, hours, limit.value)


def _of_reserve(schedule: Schedule, reserve: ReserveSteps, share: float) -> Iterator[Violation]:
    held = schedule.reserve_mw[reserve.index]
    gauge = _Gauge(reserve, What.RESERVE, total := held.sum(axis=0), reserve.size_mw, share)
    for limit in reserve.limits_taken(Taken.EACH_STEP):
        yield from gauge.beyond(-1, reserve.required_mw, limit.kind)
    for sign in (-1, 1):
        yield from gauge.beyond(sign, total[reserve.block_start], kinds.RESERVE_BLOCK)
    listed = (*reserve.path, kinds.RESERVE_UNITS.key)
    for unit in schedule.river.units:
        gauge = replace(gauge, part=unit, values=held[unit.index])
        for sign in (-1,) if unit in reserve.units else (-1, 1):
            yield from gauge.beyond(sign, 0.0, kinds.RESERVE_UNITS, listed)
        for limit in reserve.limits_taken(Taken.EACH_UNIT) if unit in reserve.units else ():
            yield from gauge.beyond(+1, limit.value, limit.kind, limit.source)


def _of_room_for_reserves(schedule: Schedule) -> Iterator[Violation]:
    river = schedule.river
    for direction, kind in ((1, kinds.ROOM_UP), (-1, kinds.ROOM_DOWN)):
        for unit in river.units:
            if held := [r for r in river.reserves if direction in r.directions and unit in r.units]:
                total = schedule.reserve_mw[[r.index for r in held], unit.index].sum(axis=0)
                gauge = _Gauge(unit, What.RESERVE, total, unit.size_mw)
                yield from gauge.beyond(+1, schedule.room_mw(unit, direction), kind, held[0].path)
