"""The operator's own plan, in flows or in power, replayed."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.engine.studies.flows_for_power import flow_for, shares_mw
from hydro_xl.problems import InputError, Problem
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.river.physics.replay import Decisions, Schedule, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import Waters, unavoidable_spill_m3s

# This ends flows that never settle.
_MOST_ROUNDS = 60
# Shares of a machine's size: a flow that has settled, and a power as it is rounded when typed.
_SETTLED, _TYPED = 1e-9, 2e-4


@dataclass(frozen=True)
class Miss:
    """The steps in which no flow gives the planned power, and what is made in every step."""

    name: str
    steps: list[int]
    planned_mw: Floats
    made_mw: Floats
    has_planned_flow: bool


def has_plan(case: Case) -> bool:
    return bool(case.planned_flow_m3s or case.planned_power_mw or case.planned_spill_m3s)


def replay_plan(case: Case) -> Schedule:
    """Spill that the plan leaves out is the least that goes with its flows.

    Where no flow gives a planned power, the nearest is taken: `missed_power` tells of those.
    """
    river, flows, spills = River(case), case.planned_flow_m3s, case.planned_spill_m3s
    _require_every_machine(river)
    flow = np.array([river.each_step(flows.get(m.record.name, 0.0)) for m in river.machines])
    given = {o.index: np.array(spills[o.name]) for o in river.outlets if o.name in spills}
    sizes = np.array([[machine.record.max_flow_m3s] for machine in river.machines])
    # Flows set the heads, which set the flows. Each round takes the heads of the one before.
    for _ in range(_MOST_ROUNDS if case.planned_power_mw else 0):
        waters = Waters.routed(river, flow, unavoidable_spill_m3s(river, flow, given))
        before, flow = flow, flow.copy()
        for machine, wanted_mw in _wanted_mw(waters).items():
            flow[machine.index] = flow_for(waters, machine, wanted_mw)
        if (np.abs(flow - before) <= _SETTLED * sizes).all():
            break
    decisions = Decisions(flow, unavoidable_spill_m3s(river, flow, given))
    return with_best_reserves(replay(river, decisions))


def missed_power(plan: Schedule) -> list[Miss]:
    river, misses = plan.river, []
    for name, series in river.case.planned_power_mw.items():
        named = [machine for machine in river.machines if machine.record.name == name]
        planned_mw = -np.abs(series) if named and named[0].is_pump else np.array(series)
        named = named or [
            machine for machine in river.machines if machine.plant.record.name == name
        ]
        made_mw = plan.power_mw[[machine.index for machine in named]].sum(axis=0)
        is_missed = np.abs(made_mw - planned_mw) > _TYPED * sum(m.size_mw for m in named)
        if steps := np.flatnonzero(is_missed).tolist():
            has_flow = all(machine.record.name in river.case.planned_flow_m3s for machine in named)
            misses.append(Miss(name, steps, planned_mw, made_mw, has_flow))
    return misses


def _require_every_machine(river: River) -> None:
    case = river.case
    named = {*case.planned_flow_m3s, *case.planned_power_mw}
    where = case._origin.where(("planned_flow_m3s", *list(case.planned_flow_m3s)[:1]))
    missing = [m for m in river.machines if not {m.record.name, m.plant.record.name} & named]
    if missing:
        raise InputError(
            Problem(
                where,
                f"the plan has no flows for “{machine.record.name}”. Enter them or its power, 0 "
                "where it rests.",
            )
            for machine in missing
        )


def _wanted_mw(waters: Waters) -> dict[MachineSteps, Floats]:
    """For each machine without a planned flow: its own power, or its share of its plant's."""
    river = waters.river
    flows, powers = river.case.planned_flow_m3s, river.case.planned_power_mw
    free = [machine for machine in river.machines if machine.record.name not in flows]
    wanted = {m: np.array(powers[m.record.name]) for m in free if m.record.name in powers}
    for plant in river.plants:
        if sharing := [m for m in plant.machines if m in free and m not in wanted]:
            left_mw = np.array(powers[plant.record.name], dtype=float)
            for machine in (m for m in plant.machines if m not in sharing):
                flow = waters.flow_m3s[machine.index]
                left_mw -= np.where(flow > 0, waters.power_at(machine, flow), 0.0)
            wanted |= zip(sharing, shares_mw(waters, plant, sharing, left_mw), strict=True)
    return wanted
