"""The one place that turns a case's keys into parts, with their curves and waterways."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.case.limit_kinds import LEAST_FLOW, Whose
from hydro_xl.river.case.records import Case, KeyPath, Plant, Pump, Reservoir, Route, Unit
from hydro_xl.river.curves import of_records as curves
from hydro_xl.river.curves.curve import Curve, polynomial, table
from hydro_xl.river.physics.connections import Connection, MarketConnection
from hydro_xl.river.physics.imposing import impose
from hydro_xl.river.physics.limits import Limit, Quantity, StepLimit
from hydro_xl.river.physics.parts import (
    Backwater,
    Head,
    Level,
    MachineSteps,
    OutletSteps,
    PlantSteps,
    ReserveSteps,
    ReservoirSteps,
    RouteSteps,
)
from hydro_xl.river.physics.travel import on_its_way, passage

# Published tailraces dip a little. One that has fallen back by more than this means nothing.
TURNED_BACK_M = 1.0
_DIRECTIONS = {"up": (1,), "down": (-1,), "both": (1, -1)}


class Assembly:
    """Makes and links the parts of a `River`. Their limits and sizes come later."""

    def __init__(self, case: Case, steps: int) -> None:
        self.case, self.steps, self.step_hours = case, steps, case.step_minutes / 60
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
        self.units = [unit for plant in self.plants for unit in self._add_machines(plant, "units")]
        self.pumps = [pump for plant in self.plants for pump in self._add_machines(plant, "pumps")]
        self.market, self.lines, self.reserves = self._market(), self._lines(), self._reserves()

    def _each_step(self, value: ArrayLike) -> Floats:
        return np.full(self.steps, value, dtype=float)

    def _quantity(self, before: float | None = None) -> Quantity:
        quantity = Quantity(self.steps)
        quantity.before = before
        return quantity

    def _reservoir(self, index: int, record: Reservoir) -> ReservoirSteps:
        level = curves.level_of(record.level_m, record.level_points)
        return ReservoirSteps(
            index=index,
            record=record,
            inflow_m3s=self._each_step(record.inflow_m3s),
            volume_hm3=self._quantity(record.initial_volume_hm3),
            level=level,
            level_limits=self._quantity(float(level(record.initial_volume_hm3)) if level else None),
            whose=Whose.RESERVOIR,
            name=record.name,
            path=("reservoirs", index),
        )

    def _add_route(self, source: ReservoirSteps | None, record: Route, path: KeyPath) -> RouteSteps:
        target = None if record.to is None else self._by_name[record.to]
        timing = record, self.steps, self.case.step_minutes, self.case.cyclic
        parts, earlier_m3s = passage(*timing)
        at_start_hm3, unfinished = on_its_way(*timing)
        route = RouteSteps(
            index=len(self.routes),
            path=path,
            record=record,
            source=source,
            target=target,
            parts=parts,
            earlier_m3s=earlier_m3s,
            at_start_hm3=at_start_hm3,
            unfinished=unfinished,
            flow_m3s=self._quantity(),
        )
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
        record = home.record
        course = Route.model_construct(
            to=record.downstream,
            delay_minutes=record.delay_minutes,
            prior_m3s=record.prior_release_m3s,
            recent=record.recent_releases,
        )
        route = self._add_route(home, course, home.path)
        route.flow_m3s.before = record.initial_release_m3s
        weir = curves.weir_of(record.overflow) if record.overflow else None
        # The limits on a spill are its reservoir's.
        self._add_outlet(
            OutletSteps(
                index=home.index,
                reservoir=home,
                route=route,
                flow_m3s=self._quantity(),
                weir=weir,
                whose=Whose.RESERVOIR,
                name=home.name,
                path=home.path,
            )
        )

    def _add_outlets(self, home: ReservoirSteps) -> None:
        for position, record in enumerate(home.record.outlets):
            path, is_weir = (*home.path, "outlets", position), bool(record.overflow_points)
            self._add_outlet(
                OutletSteps(
                    index=len(self.outlets),
                    reservoir=home,
                    route=self._route_from(home, record.route, path),
                    flow_m3s=Quantity(self.steps, 0.0 if is_weir else None),
                    weir=table(record.overflow_points) if is_weir else None,
                    capacity=table(record.max_flow_at_volume)
                    if record.max_flow_at_volume
                    else None,
                    record=record,
                    whose=Whose.WEIR if is_weir else Whose.GATE,
                    name=record.name,
                    path=path,
                )
            )

    def _plant(self, index: int, record: Plant) -> PlantSteps:
        path: KeyPath = ("plants", index)
        home, before = self._by_name[record.reservoir], record.initial_flow_m3s
        route = self._route_from(home, record.route, path)
        if before is not None and record.ramp_above_min_flow:
            before -= sum(unit.min_flow_m3s for unit in record.units if unit.initially_on)
        plant = PlantSteps(
            index=index,
            flow_m3s=self._quantity(record.initial_flow_m3s),
            power_mw=self._quantity(),
            running=self._quantity(),
            record=record,
            reservoir=home,
            route=route,
            head=self._gross_head(record, home, route),
            ramped_m3s=self._quantity(before),
            whose=Whose.PLANT,
            name=record.name,
            path=path,
        )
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
        known = next((b for b in self.backwaters if (b.route, b.curve, b.reach_m3s) == shape), None)
        tailrace = known or self._add_backwater(curve, route, reach_m3s)
        return (1.0, Level(home, home.level)), (-1.0, tailrace)

    def _add_backwater(
        self, curve: Curve, route: RouteSteps | None = None, reach_m3s: float = np.inf
    ) -> Backwater:
        self.backwaters.append(Backwater(len(self.backwaters), curve, route, [], reach_m3s))
        return self.backwaters[-1]

    def _add_machines(self, plant: PlantSteps, key: str) -> list[MachineSteps]:
        """A plant never pumps and generates at once, so a conduit is shared within one kind."""
        are_pumps, route = key == "pumps", plant.route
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
            lone_loss, path = losses.get((record.name,), 0.0), (*plant.path, key, position)
            machine = self._machine(plant, route, record, path, lone_loss, conduits)
            tailraces = [plant.tailrace] if plant.tailrace and not are_pumps else []
            lists = self.machines, route.machines, *(part.machines for part in conduits + tailraces)
            for listed in lists:
                listed.append(machine)
            machines.append(machine)
        return machines

    def _machine(
        self,
        plant: PlantSteps,
        route: RouteSteps,
        record: Unit | Pump,
        path: KeyPath,
        lone_loss: float,
        conduits: list[Backwater],
    ) -> MachineSteps:
        steps = self.steps
        if isinstance(record, Unit):
            turbine, least_m3s = curves.turbine_of(record.power, lone_loss), record.min_flow_m3s
            line, signs, forbidden = record.max_flow_at_head, [1.0], record.forbidden_m3s
        else:
            turbine, line = curves.pump_of(record, lone_loss), record.flow_at_head
            usual_m3s = 0.0 if line else record.max_flow_m3s
            least_m3s = usual_m3s if record.min_flow_m3s is None else record.min_flow_m3s
            signs, forbidden = [1.0, -1.0], ()
        head: Head = ()
        if turbine.of_volume:
            head = ((1.0, Level(plant.reservoir, turbine.of_volume)),)
        elif turbine.follows == "head":
            sign = 1.0 if isinstance(record, Pump) else -1.0
            head = (*plant.head, *((sign, conduit) for conduit in conduits))
        at_head = curves.flow_at_head_of(line)
        machine = MachineSteps(
            index=len(self.machines),
            flow_m3s=Quantity(steps),
            power_mw=Quantity(steps),
            running=Quantity(steps, 0.0, 1.0),
            record=record,
            plant=plant,
            route=route,
            power=turbine.power,
            head=head,
            follows_volume=turbine.follows == "volume",
            min_flow_m3s=least_m3s,
            forbidden_m3s=forbidden,
            flow_lines=[(sign, at_head) for sign in signs] if at_head else [],
            rated_m3s=StepLimit(1, steps),
            rated_mw=StepLimit(1, steps),
            whose=Whose.UNIT if isinstance(record, Unit) else Whose.PUMP,
            name=record.name,
            path=path,
        )
        if record.min_flow_m3s is None:  # a pump's, which follows from its other figures
            always, source = np.ones(steps, dtype=bool), (*path, LEAST_FLOW.key)
            impose(Limit(LEAST_FLOW, machine, source, least_m3s, always), self.step_hours)
        return machine

    def _market(self) -> MarketConnection:
        case = self.case
        return MarketConnection(
            whose=Whose.CONNECTION,
            name=case.name,
            path=(),
            machines=self.machines,
            power_mw=self._quantity(),
            prices=np.array([s.prices for s in case.scenarios] or [case.prices or ()]),
            probabilities=np.array([s.probability for s in case.scenarios] or [1.0]),
            step_hours=self.step_hours,
            sold_mw=None if case.sold_mw is None else np.array(case.sold_mw, dtype=float),
            departure_cost_per_mwh=case.departure_cost_per_mwh,
        )

    def _lines(self) -> list[Connection]:
        return [
            Connection(
                whose=Whose.CONNECTION,
                name=record.name,
                path=("grid_limits", index),
                machines=[m for m in self.machines if m.plant.name in record.plants],
                power_mw=self._quantity(),
                record=record,
            )
            for index, record in enumerate(self.case.grid_limits)
        ]

    def _reserves(self) -> list[ReserveSteps]:
        reserves, step = [], np.arange(self.steps)
        for index, record in enumerate(self.case.reserves):
            block = round(record.block_minutes / self.case.step_minutes) or 1
            elapsed = round(record.block_elapsed_minutes / self.case.step_minutes)
            reserves.append(
                ReserveSteps(
                    index=index,
                    record=record,
                    units=[unit for unit in self.units if unit.record.name in record.units],
                    directions=_DIRECTIONS[record.direction],
                    price_per_mw_h=self._each_step(record.price_per_mw_h),
                    required_mw=self._each_step(record.required_mw),
                    block_start=np.maximum(step - (step + elapsed) % block, 0),
                    whose=Whose.RESERVE,
                    name=record.name,
                    path=("reserves", index),
                )
            )
        return reserves


def _where_turned_back(tailrace: Curve) -> float:
    """The least flow at which it lies `TURNED_BACK_M` below what it was at a smaller one."""
    top_m = -np.inf
    for start, end in pairwise([0.0, *(x for x in tailrace.turns() if x > 0), np.inf]):
        top_m = max(top_m, float(tailrace(start)))
        if fallen := [x for x in tailrace.crossings(top_m - TURNED_BACK_M) if start < x <= end]:
            return fallen[0]
    return np.inf
