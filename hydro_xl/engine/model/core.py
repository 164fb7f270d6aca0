"""The river's linear core: all but how flow becomes power. It is built once for a case."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.collector import collector_paused
from hydro_xl.engine.model import takes
from hydro_xl.engine.model.groups import (
    Band,
    cannot_switch,
    group_units,
    share_out,
    split_into_bands,
)
from hydro_xl.engine.model.outlet_curves import outlet_curves
from hydro_xl.engine.model.ranges import (
    BEYOND_TOLERANCE,
    Ranges,
    from_start,
    head_range,
    propagate,
    stated_ranges,
    usable_m3s,
)
from hydro_xl.engine.model.reserves import Holding
from hydro_xl.engine.solvers.highs import Bases
from hydro_xl.engine.solvers.program import CompiledModel, Program, Term, scaled, select
from hydro_xl.engine.solvers.pyomo_import import load_pyomo
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps, ReservoirSteps
from hydro_xl.river.physics.replay import RUNNING_ABOVE_M3S, Decisions, Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import Waters

# A part of the power of a machine and its twins: the step of each entry, and the terms.
PowerPart = tuple[MachineSteps, Ints, list[Term]]

# So many of the worst scenarios keep their rows, and all within this multiple of the tail's
# probability. Fewer solve sooner, but one that is left out may move into the tail.
_FEW_SCENARIOS, _TAILS_KEPT = 20, 3
# A storage is right at a bend within this share of its reservoir's flows.
_AT_BEND = 1e-7
# A flow under this share of full gate is the solver's rounding.
_FLOW_NOISE = 1e-9


@dataclass(frozen=True)
class Dispatch:
    """Decisions by band: [band, step] for the first two, [outlet, step] for spill."""

    count: Ints
    flow_m3s: Floats
    spill_m3s: Floats

    @property
    def flow_each_m3s(self) -> Floats:
        return np.asarray(self.flow_m3s / np.maximum(self.count, 1))


class Core:
    """Holds the compiled program, and its columns and rows as [object, step] arrays.

    `power`, the river's total in each step, is free until a model of power is tied to it.
    `extend` may add to the Pyomo model before it is compiled.
    """

    def __init__(
        self,
        river: River,
        count_twins: bool = True,
        parts_bands: bool = True,
        extend: Callable[[Any], None] | None = None,
    ) -> None:
        takes.refuse(river, takes.others(river, takes.TAKES), "this version", "Remove it.")
        self.river, self.steps = river, np.arange(river.steps)
        self.groups = group_units(river, count_twins)
        self.bands = split_into_bands(self.groups, parts_bands)
        self.ranges = propagate(river, stated_ranges(river))
        # Crossed ranges leave no schedule. The model is still built, for the conflict's sake.
        reach = Ranges(*(np.sort(limits, axis=0) for limits in vars(self.ranges).values()))
        self._bands_by_machine: dict[MachineSteps, list[Band]] = {m: [] for m in river.machines}
        for band in self.bands:
            self._bands_by_machine[band.unit].append(band)
        self.power_range = {group: self._power_range(group.unit, reach) for group in self.groups}
        self.least_head_m = {p: head_range(river, p.head, reach).min() for p in river.plants}
        self.usable_m3s = {
            backwater: usable_m3s(river, backwater, reach) for backwater in river.backwaters
        }
        self.outlet_curves = outlet_curves(river, reach)
        self.holdings: list[Holding] = []
        for reserve in river.reserves:
            for band in self.bands_of(reserve.units):
                most_mw = min(reserve.most_mw_per_unit, max(self.power_range[band.group][1], 0.0))
                self.holdings.append(Holding(len(self.holdings), reserve, band, most_mw))
        self._build(extend)

    def _power_range(self, unit: MachineSteps, ranges: Ranges) -> Floats:
        """Of a running machine, in any step."""
        heads = head_range(self.river, unit.head, ranges)
        flows = np.sort([[unit.min_flow_m3s], [unit.record.max_flow_m3s]], axis=0)
        return unit.power.range(flows, np.array([[heads.min()], [heads.max()]]))[:, 0]

    @collector_paused()  # Sweeping Pyomo's many small objects would take longer than making them.
    def _build(self, extend: Callable[[Any], None] | None) -> None:
        load_pyomo()
        from pyomo.core import ConcreteModel, Var

        from hydro_xl.engine.model import constraints

        river, model = self.river, ConcreteModel()
        # The variables keep the stated limits, so that duals are those of the case itself.
        constraints.add_variables(model, river, self.bands, stated_ranges(river))
        constraints.add_water_balance(model, river)
        constraints.add_routes(model, river, self.bands)
        constraints.add_outlet_curves(model, river, self.outlet_curves)
        constraints.add_flow_bands(model, river, self.bands)
        constraints.add_commitment(model, river, self.groups, self.bands)
        constraints.add_plant_limits(model, river, self.bands)
        constraints.add_plant_ramps(model, river, self.bands)
        constraints.add_pumping_modes(model, river, self.groups, self.bands)
        constraints.add_reserves(model, river, self.holdings)
        constraints.add_objective(model, river, self.groups, self.bands, self.holdings)
        if extend:
            extend(model)
        compiled = CompiledModel(model)
        self._indices = {
            part.local_name: compiled.indices(part, river.steps if part.dim() == 2 else 1)
            for part in (*model.component_objects(Var), model.balance)
            if len(part)
        }
        self.storage, self.release, self.spill, self.flow, self.count, self.sides, self.held = map(
            self.columns, ("storage", "release", "spill", "flow", "count", "sides", "held")
        )
        self.power, self.balance_rows = self.columns("power")[:, 0], self._indices["balance"]
        # Every integer column, as [which, step].
        self.switches = np.r_[self.count, self.sides, self.columns("pumping")]
        self._program = compiled.program
        self.bases: Bases = {}  # of its linearizations
        self.one = self._program.add_columns(1.0, 1.0)  # a column for constant terms
        self.row_count = self._program.row_count
        self._give_sizes()
        self._program.integer[self.sides] = self._program.upper[self.sides] > 0
        for band in self.bands:
            self._program.integer[self.count[band.index]] = not band.group.is_continuous
        for plant in filter(cannot_switch, river.plants):
            counts = self.count[[band.index for band in self.bands_of(plant.units)]]
            if len(counts) == 1:
                self._program.integer[counts[0, 1:]] = False  # all follow the first
            if not self._has_water_to_run_throughout(plant):
                self._program.upper[counts] = 0.0

    def _give_sizes(self) -> None:
        river, self._program.gain_size = self.river, self.step_worth
        sizes = {
            "storage": [reservoir.size_m3s for reservoir in river.reservoirs],
            "release": [route.size_m3s for route in river.routes],
            "spill": [outlet.reservoir.size_m3s for outlet in river.outlets],
            "fill": [
                c.outlet.reservoir.size_m3s for c in self.outlet_curves for _ in c.curve.pieces
            ],
            "flow": [band.unit.record.max_flow_m3s for band in self.bands],
            "moved": [p.capacity_m3s for p in river.plants if p.record.change_cost_per_m3s],
            "held": [holding.band.unit.size_mw for holding in self.holdings],
            **dict.fromkeys(("power", "departure"), (river.size_mw,)),
            **dict.fromkeys(("kept", "threshold", "shortfall"), (self.step_worth,)),
        }
        for name, size in sizes.items():
            if (columns := self.columns(name)).size:
                self._program.size[columns] = np.array(size)[:, None]

    @property
    def step_worth(self) -> float:
        """The order of the money that one step can move."""
        return self.river.turnover / self.river.steps

    def _has_water_to_run_throughout(self, plant: PlantSteps) -> bool:
        ranges, r = self.ranges.copy(), plant.route.index
        # The allowance keeps a schedule that just reaches the minimum flow from being ruled out.
        least_m3s = ranges.spill[0, [outlet.index for outlet in plant.route.outlets]].sum(axis=0)
        least_m3s += (1 - BEYOND_TOLERANCE) * plant.units[0].min_flow_m3s
        ranges.release[0, r] = np.maximum(ranges.release[0, r], least_m3s)
        return not propagate(self.river, ranges).is_empty

    def program(self) -> Program:
        """A copy to extend."""
        return self._program.copy()

    def drop_far_scenarios(self, program: Program, power_mw: Floats) -> None:
        """Leaves out the scenarios that are far from the tail at this total power.

        A shortfall that is left out can only raise the objective, so a bound stays a bound.
        """
        river, shortfall = self.river, self.columns("shortfall")[:, 0]
        if len(shortfall) > _FEW_SCENARIOS and river.case.risk and power_mw.any():
            order = np.argsort(river.prices @ power_mw, kind="stable")
            before = river.probabilities[order].cumsum() - river.probabilities[order]
            is_far = (before > _TAILS_KEPT * (1 - river.case.risk.confidence)) & (
                np.arange(len(order)) >= _FEW_SCENARIOS
            )
            program.gain[shortfall[order[is_far]]] = 0.0

    def column_steps(self) -> Ints:
        """The step of each of its columns; −1 for one that has none."""
        steps = np.full(self._program.column_count, -1)
        for name, columns in self._indices.items():
            if name != "balance" and columns.shape[1] == len(self.steps):
                steps[columns] = self.steps
        steps[self.power] = self.steps
        return steps

    def columns(self, variable: str) -> Ints:
        return self._indices.get(variable, np.zeros((0, self.river.steps), dtype=np.int64))

    def bands_of(self, machines: Iterable[MachineSteps]) -> list[Band]:
        return [band for machine in machines for band in self._bands_by_machine[machine]]

    def flows_of(self, machines: Iterable[MachineSteps]) -> list[Term]:
        return [(1.0, self.flow[band.index]) for band in self.bands_of(machines)]

    def power_floor_mw(self, band: Band) -> Floats:
        """A running machine's least power. That is zero for a unit whose curve goes lower."""
        unit = band.unit
        may_dip = not unit.is_pump and self.power_range[band.group][0] < 0
        return np.maximum(unit.power_mw.min.values, 0.0 if may_dip else -np.inf)

    def held_by(self, band: Band, direction: int) -> list[Term]:
        mine = (h for h in self.holdings if h.band is band and direction in h.reserve.directions)
        return [(1.0, self.held[holding.index]) for holding in mine]

    def tie_power(self, program: Program, parts: Iterable[PowerPart]) -> None:
        """Makes the river's power the sum of a model's parts, and pays their premiums."""
        total = program.constrain([(-1.0, self.power)], 0, 0)
        for machine, step, terms in parts:
            program.add_terms(total[step], terms)
            if machine.premium_per_mwh:
                per_mw = (
                    (1 + self.river.risk_weight) * machine.premium_per_mwh * self.river.step_hours
                )
                program.earn(scaled(terms, per_mw))

    def previous(self, terms: list[Term]) -> list[Term]:
        """The same quantity a step earlier, where it is 0 before the start."""
        return scaled(select(terms, self.steps - 1), self.steps > 0)

    def head_storage(self, reservoir: ReservoirSteps) -> list[Term]:
        """The storage that sets each step's head."""
        first, last = self.river.head_weights
        storage: list[Term] = [(1.0, self.storage[reservoir.index])]
        return [
            *(scaled(storage, last) if last else []),
            *(scaled(self.previous(storage), first) if first else []),
        ]

    def beyond_bends(self, storage: Floats) -> Floats:
        """For each of `sides`, how far past its bend the storage [..., reservoir, step] is, as a
        share of the reservoir's flows.
        """
        beyond = np.zeros((*storage.shape[:-2], *self.sides.shape))
        for table in self.outlet_curves:
            apart = table.argument(storage)[..., None, :] - np.array(table.curve.bends)[:, None]
            beyond[..., table.sides, :] = apart / table.outlet.reservoir.size_m3s
        return beyond

    def hold_sides(self, program: Program, waters: Waters, lean_over: bool = False) -> None:
        """Keeps each step on its side of each bend. One right at a bend leans as told."""
        is_over = self.beyond_bends(self.storage_in(waters)) > (
            -_AT_BEND if lean_over else _AT_BEND
        )
        program.fix(self.sides, is_over * self._program.upper[self.sides])

    def storage_in(self, waters: Waters) -> Floats:
        return (waters.volume_hm3[:, 1:] - waters.volume_hm3[:, :1]) / self.river.hm3_per_m3s

    def by_machine(self, flow_m3s: Floats) -> Floats:
        """Flows by band, each given to the first of its twins. That serves for the heads."""
        flows = np.zeros((len(self.river.machines), self.river.steps))
        np.add.at(flows, [band.unit.index for band in self.bands], flow_m3s)
        return flows

    def waters_in(self, values: Floats) -> Waters:
        initial = [[reservoir.record.initial_volume_hm3] for reservoir in self.river.reservoirs]
        volume = initial + self.river.hm3_per_m3s * from_start(values[self.storage])
        return Waters(self.river, values[self.release], volume, self.by_machine(values[self.flow]))

    def dispatch_in(self, values: Floats) -> Dispatch:
        """The dispatch in a solution, cleared of the solver's rounding."""
        count, flow = np.rint(values[self.count]).astype(np.int64), values[self.flow].copy()
        for band in self.bands:
            b = band.index
            if band.group.is_continuous:
                count[b] = band.most_units
            if band.group.needs_no_state:
                least_m3s = max(2 * RUNNING_ABOVE_M3S, _FLOW_NOISE * band.unit.record.max_flow_m3s)
                flow[b, flow[b] < least_m3s * band.group.size] = 0.0
            flow[b] = np.clip(flow[b], count[b] * band.running_low_m3s, count[b] * band.high_m3s)
        spill = np.maximum(values[self.spill], self._program.lower[self.spill])
        return Dispatch(count, flow, spill)

    def dispatch_of(self, schedule: Schedule) -> Dispatch:
        """Each running machine goes into the band nearest to its flow."""
        count, flow = np.zeros(self.count.shape, dtype=np.int64), np.zeros(self.flow.shape)
        for group in self.groups:
            bands = self.bands_of([group.unit])
            for unit in group.units:
                unit_m3s, running = schedule.flow_m3s[unit.index], schedule.running[unit.index]
                distance = [
                    np.where(
                        b.most_units > 0,
                        np.maximum(b.low_m3s - unit_m3s, unit_m3s - b.high_m3s),
                        np.inf,
                    )
                    for b in bands
                ]
                for position, band in enumerate(bands):
                    inside = np.argmin(distance, axis=0) == position
                    is_on = band.most_units > 0 if group.is_continuous else running
                    count[band.index] += inside & is_on
                    flow[band.index] += inside * unit_m3s
        return Dispatch(count, flow, schedule.spill_m3s)

    def values_of(self, schedule: Schedule) -> Floats:
        """The schedule's counts, flows, storage and releases, in the order of the columns."""
        dispatch, values = self.dispatch_of(schedule), np.zeros(self._program.column_count)
        values[self.count], values[self.flow] = dispatch.count, dispatch.flow_m3s
        values[self.spill], values[self.release] = dispatch.spill_m3s, schedule.waters.release_m3s
        values[self.storage], values[self.one] = self.storage_in(schedule.waters), 1.0
        values[self.power] = schedule.net_mw
        return values

    def decisions(self, dispatch: Dispatch) -> Decisions:
        flow = np.zeros((len(self.river.machines), self.river.steps))
        for group in self.groups:
            bands = [band.index for band in self.bands_of([group.unit])]
            shared = share_out(self.river, group, dispatch.count[bands], dispatch.flow_m3s[bands])
            flow[[unit.index for unit in group.units]] = shared
        return Decisions(flow, dispatch.spill_m3s)
