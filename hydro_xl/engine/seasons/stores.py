"""A river as the seasons see it: each reservoir with its ways out, and its limits day by day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.curves.curve import Curve, upper_hull
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps, ReservoirSteps, RouteSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import Waters
from hydro_xl.river.seasons.history import HOURS_A_DAY
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon

HM3_PER_M3S_DAY = HM3_PER_M3S_H * HOURS_A_DAY
# Limits are looked up this often, and averaged over the day.
_STEPS_A_DAY = 6
# More of either would slow every stage, and change a value by far less than its forecast errs.
_MOST_SEGMENTS, _HEADS_TRIED = 4, 7
_LOADS_TRIED = 41
# A pond below that holds this many hours of a plant's flow frees the plants below from its timing.
_HOURS_TO_DECOUPLE = 8.0
# A gate with no limit of its own can pass this many times the flows of its reservoir.
_OPEN_GATE_FACTOR = 10


@dataclass(frozen=True)
class Passage:
    """A plant, its pumps or a gate: up to `widths_m3s` [day, segment] at `mwh_per_hm3` each.

    `by_head` scales that energy, at the store's `head_volumes_hm3`. Pumps are seen as running
    flat out, so that their segment is the choice to stop. `at_once_mwh_per_hm3` is what plants
    below make of the water in the same hour, since there is no room to hold it.
    """

    target: int | None
    widths_m3s: Floats
    mwh_per_hm3: Floats
    by_head: Floats
    premium_per_mwh: float = 0.0
    is_pump: bool = False
    is_release: bool = False
    at_once_mwh_per_hm3: float = 0.0


@dataclass(frozen=True)
class Store:
    """A reservoir. Series are by day, but `limits_hm3` [day, lowest or highest] is as each begins.

    `bypasses` are the flows that it owes past the turbines, each with its target. The first is the
    ecological flow. `least_release_m3s` is owed beyond that, and the turbines may supply it.
    """

    index: int
    name: str
    limits_hm3: Floats
    head_volumes_hm3: Floats
    passages: Sequence[Passage]
    bypasses: Sequence[tuple[int | None, Floats]]
    owes_only_its_inflow: bool
    least_release_m3s: Floats
    weirs: Sequence[tuple[int | None, Curve]]
    is_fed: bool

    @property
    def spills_to(self) -> int | None:
        return self.bypasses[0][0]

    @property
    def targets(self) -> list[int]:
        every = [p.target for p in self.passages] + [to for to, _ in (*self.bypasses, *self.weirs)]
        return [target for target in dict.fromkeys(every) if target is not None]

    @property
    def range_hm3(self) -> float:
        return float(np.ptp(self.limits_hm3, axis=1).max())

    @property
    def capacity_m3s(self) -> float:
        return sum(float(p.widths_m3s.sum(axis=1).max()) for p in self.passages if not p.is_pump)

    def owed_m3s(self, day: int | Ints, inflow_m3s: Floats) -> list[tuple[int | None, Floats]]:
        """Its bypasses' flows, at its own inflow."""
        owed = [(target, flows[day] + 0 * inflow_m3s) for target, flows in self.bypasses]
        if self.owes_only_its_inflow:
            owed[0] = self.spills_to, np.minimum(owed[0][1], inflow_m3s.clip(0))
        return owed


def stores_of(case: Case, first: date, days: int) -> list[Store]:
    """Upstream first, for the days from `first` on. An index is the case's own."""
    river = River(_over_the_days(case, first, days))
    stores: dict[int, Store] = {}
    for reservoir in reversed(river.upstream_first):
        owes_less = case.reservoirs[reservoir.index].ecological_or_inflow
        stores[reservoir.index] = _store(river, reservoir, owes_less, stores)
    return list(stores.values())[::-1]


def energy_below(stores: Sequence[Store]) -> dict[int | None, float]:
    """By index, the MWh that an hm³ gives on its best way down. The stores are upstream first."""
    best: dict[int | None, float] = {None: 0.0}
    for store in reversed(stores):
        turbines = (p for p in store.passages if not p.is_pump)
        ways = [float(p.mwh_per_hm3[0]) + best[p.target] for p in turbines]
        best[store.index] = max([best[store.spills_to], *ways])
    return best


def _over_the_days(case: Case, first: date, days: int) -> Case:
    """With each series at its mean, and every limit at its own date."""
    zone, steps = Horizon.of(case).zone, days * _STEPS_A_DAY
    start = datetime.combine(first, time(), zone)
    horizon = Horizon(steps, 1440 / _STEPS_A_DAY, start.astimezone(UTC), zone)
    document = {k: v for k, v in to_document(case).items() if k not in retiming.OF_ITS_OWN_DAY}
    for (*above, key), series in retiming.river_series(case).items():
        holder = document
        for step in above:
            holder = holder[step]  # type: ignore[index]
        holder[str(key)] = float(np.mean(series))
    for reservoir in document["reservoirs"]:
        reservoir["ecological_or_inflow"] = False  # a store sees to that, inflow by inflow
    document |= {"prices": [0.0] * steps, "scenarios": [], "reserves": [], "cyclic": False}
    document |= {"start": start, "step_minutes": horizon.step_minutes}
    return Case.model_validate(document | {"limits": retiming.limits_from(case, horizon)})


def _daily(by_step: Floats) -> Floats:
    return np.asarray(by_step.reshape(-1, _STEPS_A_DAY).mean(axis=1))


def _target(route: RouteSteps) -> int | None:
    return route.target.index if route.target else None


def _store(
    river: River, reservoir: ReservoirSteps, owes_less: bool, below: dict[int, Store]
) -> Store:
    # What holds in the steps on either side of a midnight holds at it.
    by_step = np.pad(reservoir.volume_hm3.values, [(0, 0), (1, 1)], mode="edge")
    before, after = by_step[:, ::_STEPS_A_DAY], by_step[:, 1::_STEPS_A_DAY]
    low, high = np.maximum(before[0], after[0]), np.minimum(before[1], after[1])
    limits = np.c_[np.minimum(low, high), high]
    volumes = np.linspace(limits.min(), limits.max(), _HEADS_TRIED)
    passages = [way for plant in reservoir.plants for way in _of_plant(river, plant, volumes)]
    gates = [outlet for outlet in reservoir.outlets[1:] if not outlet.weir]
    for gate in (gate for gate in gates if gate.route.target):
        most_m3s = np.minimum(gate.flow_m3s.max.values, _OPEN_GATE_FACTOR * reservoir.size_m3s)
        if gate.capacity:
            most_m3s = np.minimum(most_m3s, gate.capacity(volumes).mean())
        free_m3s = _daily(most_m3s - gate.flow_m3s.min.values).clip(0)[:, None]
        passages.append(Passage(_target(gate.route), free_m3s, np.zeros(1), 1 + 0 * volumes))
    outlets = [reservoir.spill, *gates]
    bypasses = [(_target(o.route), _daily(o.flow_m3s.min.values)) for o in outlets]
    in_release = sum(o.flow_m3s.min.values for o in outlets if o.route is reservoir.release)
    return Store(
        reservoir.index,
        reservoir.name,
        limits,
        volumes,
        [_with_plants_below(passage, below) for passage in passages],
        bypasses,
        owes_less,
        _daily((reservoir.release.flow_m3s.min.values - in_release).clip(0)),
        [(_target(o.route), o.weir) for o in reservoir.outlets if o.weir],
        any(not route.is_pumped for route in reservoir.arriving),
    )


def _with_plants_below(passage: Passage, below: dict[int, Store]) -> Passage:
    if passage.target is None or passage.is_pump:
        return passage
    store, flow_m3s = below[passage.target], float(passage.widths_m3s.sum(axis=1).max())
    needed_hm3 = _HOURS_TO_DECOUPLE * HM3_PER_M3S_H * min(flow_m3s, store.capacity_m3s)
    share = max(1 - store.range_hm3 / needed_hm3, 0.0) if needed_hm3 else 0.0
    onward = (
        float(p.mwh_per_hm3[0]) + p.at_once_mwh_per_hm3 for p in store.passages if not p.is_pump
    )
    return replace(passage, at_once_mwh_per_hm3=share * max(onward, default=0.0))


def _of_plant(river: River, plant: PlantSteps, volumes: Floats) -> list[Passage]:
    passages = []
    for machines in (plant.units, plant.pumps):
        is_pump = machines is plant.pumps
        points = (
            [_working_points(river, machines, volume) for volume in volumes] if machines else []
        )
        rates = np.array([(mw / flow).max(initial=-np.inf) for flow, mw in points])
        if not machines or not (is_working := np.isfinite(rates) & (is_pump | (rates > 0))).any():
            continue
        usual = int(min(np.flatnonzero(is_working), key=lambda k: abs(k - len(volumes) // 2)))
        (flow, power), by_head = points[usual], np.where(is_working, rates / rates[usual], 1e-6)
        capacity_m3s = sum(machine.record.max_flow_m3s for machine in machines)
        share = np.sum([_available_m3s(machine) for machine in machines], axis=0) / capacity_m3s
        if is_pump:
            edges, mw = np.array([0.0, flow.max()]), np.array([0.0, -power[flow.argmax()]])
            most_m3s = river.each_step(np.inf)
        else:
            edges, mw = _concave_outline(flow, power)
            most_m3s = _most_m3s(river, plant, edges, mw)
        filled = np.minimum(share[:, None] * edges, most_m3s[:, None])
        passages.append(
            Passage(
                _target(plant.route),
                np.diff(filled).reshape(-1, _STEPS_A_DAY, len(edges) - 1).mean(axis=1),
                np.diff(mw) / np.diff(edges) / HM3_PER_M3S_H,
                by_head,
                machines[0].premium_per_mwh,
                is_pump,
                plant.route is plant.reservoir.release and not is_pump,
            )
        )
    return passages


def _available_m3s(machine: MachineSteps) -> Floats:
    """Its maximum flow, less what outages and rows take. A limit on power takes a like share."""
    full_m3s, standing_mw = machine.record.max_flow_m3s, machine.size_mw
    if not machine.is_pump:
        standing_mw = min(standing_mw, machine.unit_record.max_power_mw or np.inf)
    by_power = full_m3s * np.abs(machine.power_mw.values[int(not machine.is_pump)]) / standing_mw
    return np.asarray(
        np.minimum(machine.flow_m3s.max.values, by_power) * machine.running.max.values
    )


def _most_m3s(river: River, plant: PlantSteps, edges_m3s: Floats, power_mw: Floats) -> Floats:
    """By the plant's own limits and its river's. Plants share an export limit by their sizes."""
    most_mw = plant.power_mw.max.values
    for line in (line for line in river.lines if plant.units[0] in line.machines):
        sharing_mw = sum(machine.size_mw for machine in line.machines if not machine.is_pump)
        most_mw = np.minimum(most_mw, line.power_mw.max.values * plant.size_mw / sharing_mw)
    bypassing_m3s = sum(outlet.flow_m3s.min.values for outlet in plant.route.outlets)
    by_river = (plant.route.flow_m3s.max.values - bypassing_m3s).clip(0)
    by_power = np.interp(most_mw, power_mw, edges_m3s)
    return np.asarray(np.min([plant.flow_m3s.max.values, by_river, by_power], axis=0))


def _working_points(
    river: River, machines: list[MachineSteps], volume_hm3: float
) -> tuple[Floats, Floats]:
    """The summed flow and power of the first few machines, equally loaded, where that is allowed.

    The other reservoirs are half full.
    """
    loads, home = np.linspace(0, 1, _LOADS_TRIED), machines[0].plant.reservoir
    orders = [machines[k:] + machines[:k] for k in range(len(machines))]
    chosen = [order[: count + 1] for order in orders for count in range(len(machines))]
    flow = np.zeros((len(river.machines), len(chosen), len(loads)))
    for case, running in enumerate(chosen):
        for machine in running:
            most_m3s = machine.record.max_flow_m3s
            least_m3s = max(machine.min_flow_m3s, 0.05 * most_m3s)
            flow[machine.index, case] = least_m3s + loads * (most_m3s - least_m3s)
    flow = flow.reshape(len(flow), -1)
    volume = [(r.record.min_volume_hm3 + r.record.max_volume_hm3) / 2 for r in river.reservoirs]
    volume[home.index] = volume_hm3
    spill = np.array([[outlet.flow_m3s.min.values.mean()] for outlet in river.outlets])
    release = np.zeros((len(river.routes), flow.shape[1]))
    np.add.at(release, [machine.route.index for machine in river.machines], flow)
    np.add.at(release, [outlet.route.index for outlet in river.outlets], spill)
    waters = Waters(river, release, np.c_[volume] + np.zeros(flow.shape[1] + 1), flow)
    total_mw, is_allowed = np.zeros(flow.shape[1]), np.ones(flow.shape[1], dtype=bool)
    for machine in machines:
        each = flow[machine.index]
        power_mw = machine.power(each, waters.value(machine.head))
        is_kept = power_mw >= machine.min_power_mw
        if not machine.is_pump and (most_mw := machine.unit_record.max_power_mw) is not None:
            is_kept &= power_mw <= most_mw
        for _, line in machine.flow_lines[:1]:
            is_kept &= each <= line(waters.head_m(machine.plant))
        for low, high in machine.forbidden_m3s:
            is_kept &= (each <= low) | (each >= high)
        total_mw += power_mw * (each > 0)
        is_allowed &= is_kept | (each == 0)
    return flow.sum(axis=0)[is_allowed], total_mw[is_allowed]


def _concave_outline(flow_m3s: Floats, power_mw: Floats) -> tuple[Floats, Floats]:
    """From no flow to the most power. Running for part of the time reaches any point under it."""
    order = np.lexsort((-power_mw, flow_m3s))
    flows, firsts = np.unique(np.r_[0.0, flow_m3s[order]], return_index=True)
    powers = np.r_[0.0, power_mw[order]][firsts]
    flows, powers = (values[: powers.argmax() + 1] for values in (flows, powers))
    corners = upper_hull(flows, powers)
    while len(corners) > 2:
        x, y = flows[corners], powers[corners]
        lost_mw = y[1:-1] - y[:-2] - (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        if len(corners) <= _MOST_SEGMENTS + 1 and lost_mw.min() > 1e-4 * y[-1]:
            break
        del corners[1 + int(lost_mw.argmin())]
    return flows[corners], powers[corners]
