"""The parts of a river, with each limit resolved to one value a step.

A *waterway* takes water from a reservoir to another, or out of the river: a unit, a pump, a gate,
a weir or the spill. Waterways that share a course and a travel time are one *route*. A
reservoir's own route carries its release. Every balance sums over the routes, and nothing else
knows the river's shape.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.case import records
from hydro_xl.river.case.limit_kinds import What
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import end_value_of
from hydro_xl.river.curves.power import Power
from hydro_xl.river.physics.limits import Part, Quantity, StepLimit


@dataclass(eq=False, kw_only=True)
class ReservoirSteps(Part):
    """`size_m3s` is the order of the flows through it, which tolerances are relative to."""

    index: int
    record: records.Reservoir
    inflow_m3s: Floats
    volume_hm3: Quantity
    level: Curve | None
    level_limits: Quantity
    size_m3s: float = 0.0
    # The first that leaves is the release, and the first outlet the spill.
    leaving: "list[RouteSteps]" = field(default_factory=list)
    arriving: "list[RouteSteps]" = field(default_factory=list)
    outlets: "list[OutletSteps]" = field(default_factory=list)
    plants: "list[PlantSteps]" = field(default_factory=list)

    @property
    def quantities(self) -> dict[What, Quantity]:
        return {
            What.VOLUME: self.volume_hm3,
            What.LEVEL: self.level_limits,
            What.RELEASE: self.release.flow_m3s,
            What.SPILL: self.spill.flow_m3s,
        }

    @property
    def release(self) -> "RouteSteps":
        return self.leaving[0]

    @property
    def spill(self) -> "OutletSteps":
        return self.outlets[0]

    @property
    def ecological_m3s(self) -> StepLimit:
        return self.spill.flow_m3s.min

    @property
    def units(self) -> "list[MachineSteps]":
        return [unit for plant in self.plants for unit in plant.units]

    @property
    def capacity_m3s(self) -> float:
        return sum(plant.capacity_m3s for plant in self.plants)

    @property
    def known_inflow_m3s(self) -> Floats:
        """Its own inflow, and the water that was on its way at the start."""
        return sum((route.earlier_m3s for route in self.arriving), self.inflow_m3s)

    @cached_property
    def end_value(self) -> Curve:
        """The gain in value by the hm³ gained. Water on its way here counts as in the reservoir."""
        coming_hm3 = sum(route.at_start_hm3 for route in self.arriving)
        return end_value_of(self.record, self.record.initial_volume_hm3 + coming_hm3)

    def level_m(self, volume_hm3: ArrayLike) -> Floats:
        """NaN where the reservoir has no storage curve."""
        return self.level(volume_hm3) if self.level else np.full(np.shape(volume_hm3), np.nan)


@dataclass(eq=False, kw_only=True)
class RouteSteps:
    """Arrivals in step t = Σ share[t] · flow[left_in[t]] over the `parts`, + earlier_m3s[t].

    `path` is that of the reservoir whose release it is, or else of its `route` record.
    `unfinished` is the share of each step's flow that is still on its way at the end.
    """

    index: int
    path: KeyPath
    record: records.Route
    source: ReservoirSteps | None
    target: ReservoirSteps | None
    parts: list[tuple[Ints, Floats]]
    earlier_m3s: Floats
    at_start_hm3: float
    unfinished: Floats
    flow_m3s: Quantity
    machines: "list[MachineSteps]" = field(default_factory=list)
    outlets: "list[OutletSteps]" = field(default_factory=list)

    @property
    def is_pumped(self) -> bool:
        return any(machine.is_pump for machine in self.machines)

    @property
    def is_instant(self) -> bool:
        return not any(minutes for minutes, _ in travel_times(self.record))

    @property
    def capacity_m3s(self) -> float:
        return sum(machine.record.max_flow_m3s for machine in self.machines)

    @property
    def size_m3s(self) -> float:
        return self.source.size_m3s if self.source else self.capacity_m3s

    def gained_on_way(self, flow_m3s: Any) -> Any:
        """How much more is on its way at the end than at the start, in m³/s × steps.

        The flows by step may be a model's variables.
        """
        steps = np.flatnonzero(self.unfinished).tolist()
        left = sum(float(self.unfinished[t]) * flow_m3s[t] for t in steps)
        return left - float(self.earlier_m3s.sum())

    def delivered_m3s(self, flow_m3s: Floats) -> Floats:
        """What arrives of the flows [..., step] within the horizon."""
        return np.asarray(sum(share * flow_m3s[..., left] for left, share in self.parts))


def travel_times(route: records.Route) -> tuple[tuple[float, float], ...]:
    """(minutes, share) pairs."""
    return route.spread or ((route.delay_minutes, 1.0),)


@dataclass(eq=False, kw_only=True)
class OutletSteps(Part):
    """A waterway that makes no power: a reservoir's spill, a gate or a weir.

    A weir's flow is its least flow plus `weir` at the step's last volume. A gate's is a decision,
    and at most `capacity` at the volume that sets the head. A spill has no `record`.
    """

    index: int
    reservoir: ReservoirSteps
    route: RouteSteps
    flow_m3s: Quantity
    weir: Curve | None = None
    capacity: Curve | None = None
    record: records.Outlet | None = None

    @property
    def quantities(self) -> dict[What, Quantity]:
        return {What.FLOW: self.flow_m3s}

    @property
    def is_spill(self) -> bool:
        return self is self.reservoir.spill


@dataclass(frozen=True)
class Level:
    """A part of a head that follows a reservoir's volume."""

    reservoir: ReservoirSteps
    curve: Curve


@dataclass(eq=False)
class Backwater:
    """A part of a head that follows a flow: a tailrace, or the loss in a shared conduit.

    The flow is the route's, or without one the machines' own. Beyond `reach_m3s` the curve has
    turned back and means nothing, so no machine may run.
    """

    index: int
    curve: Curve
    route: RouteSteps | None
    machines: "list[MachineSteps]"
    reach_m3s: float = np.inf

    @property
    def capacity_m3s(self) -> float:
        return sum(machine.record.max_flow_m3s for machine in self.machines)


# The signed parts that add up to a head.
Head = tuple[tuple[float, Level | Backwater], ...]


def head_alone(
    head: Head,
    volume_hm3: Callable[[ReservoirSteps], ArrayLike],
    flow_m3s: ArrayLike,
    beside_m3s: ArrayLike = 0.0,
) -> Floats:
    """With one machine running, at these volumes, and with other water beside it on its route."""
    total = np.zeros(())
    for sign, part in head:
        if isinstance(part, Level):
            total = total + sign * part.curve(volume_hm3(part.reservoir))
        else:
            total = total + sign * part.curve(np.add(flow_m3s, beside_m3s if part.route else 0.0))
    return total


@dataclass(eq=False, kw_only=True)
class Operated(Part):
    """What machines and plants have in common. `running` counts the machines that run."""

    index: int
    flow_m3s: Quantity
    power_mw: Quantity
    running: Quantity

    @property
    def quantities(self) -> dict[What, Quantity]:
        return {What.FLOW: self.flow_m3s, What.POWER: self.power_mw, What.STATE: self.running}


@dataclass(eq=False, kw_only=True)
class PlantSteps(Operated):
    """Its limits are on its units, not on its pumps. `head` is gross, and empty if unknown."""

    record: records.Plant
    reservoir: ReservoirSteps
    route: RouteSteps
    head: Head
    ramped_m3s: Quantity
    units: "list[MachineSteps]" = field(default_factory=list)
    pumps: "list[MachineSteps]" = field(default_factory=list)

    @property
    def quantities(self) -> dict[What, Quantity]:
        return {**super().quantities, What.RAMPED_FLOW: self.ramped_m3s}

    @property
    def summed(self) -> "list[MachineSteps]":
        """The machines whose power its limits are on."""
        return self.units

    @property
    def size_mw(self) -> float:
        return sum(unit.size_mw for unit in self.units)

    @property
    def machines(self) -> "list[MachineSteps]":
        return [*self.units, *self.pumps]

    @property
    def capacity_m3s(self) -> float:
        return sum(unit.record.max_flow_m3s for unit in self.units)

    @property
    def tailrace(self) -> Backwater | None:
        return next((part for _, part in self.head if isinstance(part, Backwater)), None)


@dataclass(eq=False, kw_only=True)
class MachineSteps(Operated):
    """A unit or a pump. Its flow and power limits hold only while it runs.

    `power` takes its flow and the value of `head`. `size_mw` is the order of its power.
    `rated_m3s` and `rated_mw` are its maxima without the rows that fix it, as a reserve sees them.
    """

    record: records.Unit | records.Pump
    plant: PlantSteps
    route: RouteSteps
    power: Power
    head: Head
    follows_volume: bool
    min_flow_m3s: float
    forbidden_m3s: tuple[tuple[float, float], ...]
    # Limits on the flow by the gross head: (+1 for a maximum or −1, the line).
    flow_lines: list[tuple[float, Curve]]
    rated_m3s: StepLimit
    rated_mw: StepLimit
    size_mw: float = 0.0

    @property
    def rated(self) -> dict[What, StepLimit]:
        return {What.FLOW: self.rated_m3s, What.POWER: self.rated_mw}

    @property
    def is_pump(self) -> bool:
        return isinstance(self.record, records.Pump)

    @property
    def unit_record(self) -> records.Unit:
        assert isinstance(self.record, records.Unit), "a pump is no unit"
        return self.record

    @property
    def head_at_rest(self) -> float:
        """At the initial volumes, with no flow."""
        return float(head_alone(self.head, lambda lake: lake.record.initial_volume_hm3, 0.0))

    @property
    def min_power_mw(self) -> float:
        """As entered. A unit never runs at negative power."""
        return (
            (self.record.min_power_mw or 0.0) if isinstance(self.record, records.Unit) else -np.inf
        )

    @property
    def premium_per_mwh(self) -> float:
        """What its power earns beside the price. A pump's power is negative, so this is its fee."""
        plant = self.plant.record
        return plant.pumping_fee_per_mwh if self.is_pump else plant.premium_per_mwh

    @property
    def unramped_m3s(self) -> float:
        """The part of its flow that its plant's ramp does not count."""
        return self.min_flow_m3s * self.plant.record.ramp_above_min_flow


@dataclass(eq=False, kw_only=True)
class ReserveSteps(Part):
    """`directions` has +1 for up and −1 for down. Its total in a step is that in `block_start`."""

    index: int
    record: records.Reserve
    units: list[MachineSteps]
    directions: tuple[int, ...]
    price_per_mw_h: Floats
    required_mw: Floats
    block_start: Ints

    @property
    def size_mw(self) -> float:
        return sum(unit.size_mw for unit in self.units)

    @property
    def most_mw_per_unit(self) -> float:
        return np.inf if self.record.max_mw_per_unit is None else self.record.max_mw_per_unit
