"""A case as its parts. This is the one place that turns its keys into curves and waterways."""

from functools import cached_property
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.case.records import Case, KeyPath, Plant, Pump, Reservoir, Route, Unit
from hydro_xl.river.curves import of_records as curves
from hydro_xl.river.curves.curve import Curve, polynomial, table
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.limit_rows import impose_timed_limits
from hydro_xl.river.physics.parts import (
    Backwater,
    Head,
    Level,
    MachineSteps,
    OutletSteps,
    PlantSteps,
    PowerLimit,
    ReserveSteps,
    ReservoirSteps,
    RouteSteps,
)
from hydro_xl.river.physics.step_limits import Ramp, Span, StepLimit
from hydro_xl.river.physics.travel import on_its_way, passage
from hydro_xl.river.time.horizon import Horizon

# Published tailraces dip a little. One that has fallen back by more than this means nothing.
TURNED_BACK_M = 1.0
_DIRECTIONS = {"up": (1,), "down": (-1,), "both": (1, -1)}
_HEAD_WEIGHTS = {"start": (1.0, 0.0), "mean": (0.5, 0.5), "end": (0.0, 1.0)}


class River:
    """Arrays of flows run over `machines` (the units, then the pumps), over `outlets` (each
    reservoir's spill, then the gates and weirs) or over `routes` (each release, then the others).
    """

    def __init__(self, case: Case) -> None:
        self.case, self.horizon = case, Horizon.of(case)
        self.steps, self.step_hours = self.horizon.steps, case.step_minutes / 60
        self.hm3_per_m3s = HM3_PER_M3S_H * self.step_hours
        # The shares of a step's first and last volume in the one that sets its head.
        self.head_weights = _HEAD_WEIGHTS[case.head_at]
        self.prices: Floats = np.array([s.prices for s in case.scenarios] or [case.prices or ()])
        self.probabilities: Floats = np.array([s.probability for s in case.scenarios] or [1.0])
        self.mean_prices: Floats = self.probabilities @ self.prices
        self.risk_weight = case.risk.weight if case.risk else 0.0
        self.reservoirs = [self._reservoir(i, record) for i, record in enumerate(case.reservoirs)]
        self._by_name = {reservoir.record.name: reservoir for reservoir in self.reservoirs}
        self.routes: list[RouteSteps] = []
        self.outlets: list[OutletSteps] = []
        self.backwaters: list[Backwater] = []
        self.machines: list[MachineSteps] = []
        for add in (self._add_release, self._add_outlets):
            for reservoir in self.reservoirs:
                add(reservoir)
        self.plants = [self._plant(index, record) for index, record in enumerate(case.plants)]
        self.units = [unit for plant in self.plants for unit in self._add_machines(plant, False)]
        self.pumps = [pump for plant in self.plants for pump in self._add_machines(plant, True)]
        impose_timed_limits(self)
        self.power_limits, self.reserves = self._power_limits(), self._reserves()
        feeders = {
            r: [way.source for way in r.arriving if way.source and not way.is_pumped]
            for r in self.reservoirs
        }
        self.upstream_first = list(TopologicalSorter(feeders).static_order())
        self._measure()

    def each_step(self, value: ArrayLike) -> Floats:
        return np.full(self.steps, value, dtype=float)

    def at_head(self, by_boundary: Floats) -> Floats:
        """Of volumes [..., boundary], those that set each step's head."""
        first, last = self.head_weights
        return np.asarray(first * by_boundary[..., :-1] + last * by_boundary[..., 1:])

    def catchment(self, reservoir: ReservoirSteps) -> list[ReservoirSteps]:
        """It, and every reservoir whose water can run down to it."""
        found = [reservoir]
        for own in found:
            feeders = {way.source: None for way in own.arriving if not way.is_pumped}
            found += [source for source in feeders if source and source not in found]
        return found

    @cached_property
    def size_mw(self) -> float:
        return sum(machine.size_mw for machine in self.machines)

    @cached_property
    def turnover(self) -> float:
        """The order of the money that the schedule can move, which tolerances are relative to."""
        price = self.probabilities @ np.abs(self.prices) + self.case.departure_cost_per_mwh
        power = price.mean() * self.size_mw
        power += sum(abs(machine.premium_per_mwh) * machine.size_mw for machine in self.machines)
        power += sum(np.abs(own.price_per_mw_h).mean() * own.size_mw for own in self.reserves)
        water = sum(abs(float(r.end_value.slope(0.0))) * r.size_m3s for r in self.reservoirs)
        once = sum(machine.record.start_cost for machine in self.machines)
        once += sum(plant.record.change_cost_per_m3s * plant.capacity_m3s for plant in self.plants)
        total = self.horizon.hours * (power + HM3_PER_M3S_H * water) + once
        return (1 + self.risk_weight) * float(total) or 1.0

    def _reservoir(self, index: int, record: Reservoir) -> ReservoirSteps:
        path, level = ("reservoirs", index), curves.level_of(record.level_m, record.level_points)
        keys = "level_fall_m_per_h", "level_rise_m_per_h"
        initial_m = float(level(record.initial_volume_hm3)) if level else None
        return ReservoirSteps(
            index,
            record,
            self.each_step(record.inflow_m3s),
            Span(self.steps, path, "volume_hm3", record.min_volume_hm3, record.max_volume_hm3),
            level,
            Ramp.of(record, path, keys, self.step_hours, initial_m),
        )

    def _add_route(self, source: ReservoirSteps | None, record: Route, path: KeyPath) -> RouteSteps:
        target = None if record.to is None else self._by_name[record.to]
        timing = record, self.steps, self.case.step_minutes, self.case.cyclic
        travel, flow = (
            (*passage(*timing), *on_its_way(*timing)),
            Span(self.steps, path, "release_m3s"),
        )
        route = RouteSteps(len(self.routes), path, record, source, target, *travel, flow)
        self.routes.append(route)
        if source:
            source.leaving.append(route)
        if target:
            target.arriving.append(route)
        return route

    def _route_from(self, home: ReservoirSteps, record: Route | None, path: KeyPath) -> RouteSteps:
        return home.release if record is None else self._add_route(home, record, (*path, "route"))

    def _add_outlet(self, outlet: OutletSteps) -> None:
        for outlets in (self.outlets, outlet.reservoir.outlets, outlet.route.outlets):
            outlets.append(outlet)

    def _add_release(self, home: ReservoirSteps) -> None:
        record, path = home.record, home.path
        own = Route.model_construct(
            to=record.downstream,
            delay_minutes=record.delay_minutes,
            prior_m3s=record.prior_release_m3s,
            recent=record.recent_releases,
        )
        route = self._add_route(home, own, path)
        keys = "release_fall_m3s_per_h", "release_rise_m3s_per_h"
        route.ramp = Ramp.of(record, path, keys, self.step_hours, record.initial_release_m3s)
        weir = curves.weir_of(record.overflow) if record.overflow else None
        flow = Span(self.steps, path, "spill_m3s", None, None if weir else record.max_spill_m3s)
        source = (*path, "ecological_flow_m3s")
        flow.min = StepLimit("min", record.ecological_flow_m3s, source, self.steps)
        spill = OutletSteps(home.index, record.name, path, home, route, flow, weir)
        spill.curve_source = (*path, "overflow")
        self._add_outlet(spill)

    def _add_outlets(self, home: ReservoirSteps) -> None:
        for position, record in enumerate(home.record.outlets):
            path = (*home.path, "outlets", position)
            route = self._route_from(home, record.route, path)
            flow = Span(self.steps, path, "flow_m3s", 0.0)
            outlet = OutletSteps(len(self.outlets), record.name, path, home, route, flow)
            if record.overflow_points:
                outlet.weir = table(record.overflow_points)
                outlet.curve_source = (*path, "overflow_points")
            else:
                limits = record.min_flow_m3s, record.max_flow_m3s
                outlet.flow_m3s = Span(self.steps, path, "flow_m3s", *limits)
                if record.max_flow_at_volume:
                    outlet.capacity = table(record.max_flow_at_volume)
                    outlet.curve_source = (*path, "max_flow_at_volume")
            self._add_outlet(outlet)

    def _plant(self, index: int, record: Plant) -> PlantSteps:
        path: KeyPath = ("plants", index)
        home, before = self._by_name[record.reservoir], record.initial_flow_m3s
        route = self._route_from(home, record.route, path)
        if before is not None and record.ramp_above_min_flow:
            before -= sum(unit.min_flow_m3s for unit in record.units if unit.initially_on)
        ramp = Ramp.of(record, path, ("ramp_m3s_per_h", "ramp_m3s_per_h"), self.step_hours, before)
        flow, power, running = (Span(self.steps, path) for _ in range(3))
        head = self._gross_head(record, home, route)
        plant = PlantSteps(index, path, flow, power, running, record, home, route, head, ramp)
        home.plants.append(plant)
        return plant

    def _gross_head(self, record: Plant, home: ReservoirSteps, route: RouteSteps) -> Head:
        below = route.target if record.tailrace_m == "downstream" else None
        given = below.level if below else curves.level_of(record.tailrace_m, record.tailrace_points)
        if home.level is None or given is None:
            return ()
        floor_m = record.min_tailrace_m
        curve = given if floor_m is None else given.at_least(floor_m)
        if below or curve.is_level:
            return (1.0, Level(home, home.level)), (-1.0, Level(below or home, curve))
        # A table is the owner's word, and the case's checks see that it rises.
        reach_m3s = np.inf if given.bends else _where_turned_back(given)
        shape = route, curve, reach_m3s
        own = next((b for b in self.backwaters if (b.route, b.curve, b.reach_m3s) == shape), None)
        tailrace = own or self._add_backwater(curve, route, reach_m3s)
        return (1.0, Level(home, home.level)), (-1.0, tailrace)

    def _add_backwater(
        self, curve: Curve, route: RouteSteps | None = None, reach_m3s: float = np.inf
    ) -> Backwater:
        self.backwaters.append(Backwater(len(self.backwaters), curve, route, [], reach_m3s))
        return self.backwaters[-1]

    def _add_machines(self, plant: PlantSteps, are_pumps: bool) -> list[MachineSteps]:
        """A plant never pumps and generates at once, so a conduit is shared within one kind."""
        key, route = "pumps" if are_pumps else "units", plant.route
        given: tuple[Unit | Pump, ...] = getattr(plant.record, key)
        if given and are_pumps:
            upwards = Route.model_construct(to=plant.reservoir.record.name)
            route = self._add_route(plant.route.target, upwards, (*plant.path, key))
        losses: dict[tuple[str, ...], float] = {}
        for conduit in plant.record.conduits:
            names = tuple(record.name for record in given if record.name in conduit.units)
            losses[names] = losses.get(names, 0.0) + conduit.head_loss
        shared = {
            names: self._add_backwater(polynomial([0.0, 0.0, loss]))
            for names, loss in losses.items()
            if len(names) > 1 and loss
        }
        machines: list[MachineSteps] = getattr(plant, key)
        for position, record in enumerate(given):
            conduits = [conduit for names, conduit in shared.items() if record.name in names]
            own_loss, path = losses.get((record.name,), 0.0), (*plant.path, key, position)
            machine = self._machine(plant, route, record, path, own_loss, conduits)
            tailraces = [plant.tailrace] if plant.tailrace and not are_pumps else []
            lists = self.machines, route.machines, *(own.machines for own in conduits + tailraces)
            for own in lists:
                own.append(machine)
            machines.append(machine)
        return machines

    def _machine(
        self,
        plant: PlantSteps,
        route: RouteSteps,
        record: Unit | Pump,
        path: KeyPath,
        own_loss: float,
        conduits: list[Backwater],
    ) -> MachineSteps:
        steps, most_m3s = self.steps, record.max_flow_m3s
        if isinstance(record, Unit):
            turbine, least_m3s = curves.turbine_of(record.power, own_loss), record.min_flow_m3s
            key, signs, forbidden = "max_flow_at_head", [1.0], record.forbidden_m3s
            limits_mw = record.min_power_mw, record.max_power_mw
        else:
            turbine, usual_m3s = (
                curves.pump_of(record, own_loss),
                most_m3s * (not record.flow_at_head),
            )
            least_m3s = usual_m3s if record.min_flow_m3s is None else record.min_flow_m3s
            key, signs, forbidden, limits_mw = "flow_at_head", [1.0, -1.0], (), (None, None)
        head: Head = ()
        if turbine.of_volume:
            head = ((1.0, Level(plant.reservoir, turbine.of_volume)),)
        elif turbine.follows == "head":
            sign = 1.0 if isinstance(record, Pump) else -1.0
            head = (*plant.head, *((sign, conduit) for conduit in conduits))
        line = curves.flow_at_head_of(getattr(record, key))
        return MachineSteps(
            len(self.machines),
            path,
            Span(steps, path, "flow_m3s", least_m3s, most_m3s),
            Span(steps, path, "power_mw", *limits_mw),
            Span(steps, path, "", 0.0, 1.0),
            record,
            plant,
            route,
            turbine.power,
            head,
            turbine.follows == "volume",
            least_m3s,
            forbidden,
            [(sign, line, (*path, key)) for sign in signs] if line else [],
            StepLimit("max", most_m3s, path, steps),
            StepLimit("max", limits_mw[1], path, steps),
        )

    def _power_limits(self) -> list[PowerLimit]:
        limits = [PowerLimit(p.record.name, "power", p.units, p.power_mw) for p in self.plants]
        for index, grid in enumerate(self.case.grid_limits):
            behind = [m for m in self.machines if m.plant.record.name in grid.plants]
            span = Span(self.steps, ("grid_limits", index), "mw", None, grid.max_mw)
            limits.append(PowerLimit(grid.name, "export", behind, span))
        return [limit for limit in limits if limit.power_mw.is_set]

    def _reserves(self) -> list[ReserveSteps]:
        reserves, step = [], np.arange(self.steps)
        for index, record in enumerate(self.case.reserves):
            block = round(record.block_minutes / self.case.step_minutes) or 1
            elapsed = round(record.block_elapsed_minutes / self.case.step_minutes)
            reserves.append(
                ReserveSteps(
                    index,
                    record,
                    [unit for unit in self.units if unit.record.name in record.units],
                    _DIRECTIONS[record.direction],
                    self.each_step(record.price_per_mw_h),
                    self.each_step(record.required_mw),
                    np.maximum(step - (step + elapsed) % block, 0),
                )
            )
        return reserves

    def _measure(self) -> None:
        """Gives each part the order of its flow or power."""
        for own in self.upstream_first:
            machines = [route.capacity_m3s for route in (*own.leaving, *own.arriving)]
            through = np.abs(own.known_inflow_m3s).max()
            through += sum(route.size_m3s for route in own.arriving if not route.is_pumped)
            own.size_m3s = max(machines) or float(through)
        largest_m3s = max(own.size_m3s for own in self.reservoirs)
        for own in self.reservoirs:
            own.size_m3s = own.size_m3s or largest_m3s
        for machine in self.machines:
            flows = machine.record.max_flow_m3s * np.linspace(0.5, 1, 6)
            size_mw = float(np.abs(machine.power(flows, machine.head_at_rest)).max())
            machine.size_mw = max(size_mw, 1e-3 * machine.record.max_flow_m3s)


def _where_turned_back(tailrace: Curve) -> float:
    """The least flow at which it lies `TURNED_BACK_M` below what it was at a smaller one."""
    top_m = -np.inf
    for start, end in pairwise([0.0, *(x for x in tailrace.turns() if x > 0), np.inf]):
        top_m = max(top_m, float(tailrace(start)))
        if fallen := [x for x in tailrace.crossings(top_m - TURNED_BACK_M) if start < x <= end]:
            return fallen[0]
    return np.inf
