"""The state of a river part of the way through a schedule: all that its past decides."""

import copy
import math
from collections.abc import Collection
from datetime import UTC, timedelta
from typing import Any

import numpy as np

from hydro_xl.problems import refusal
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Case, KeyPath
from hydro_xl.river.physics.parts import (
    MachineSteps,
    ReserveSteps,
    ReservoirSteps,
    RouteSteps,
    travel_times,
)
from hydro_xl.river.physics.replay import Schedule

# The values that replace a case's own.
State = dict[KeyPath, Any]
# A volume that passes a limit by twice the replay's tolerance is still at it. Powers this near are
# equal.
_ROUNDING_HM3, _ROUNDING_MW = 1e-5, 1e-9


def require_beginning(case: Case) -> None:
    if case.cyclic:
        raise refusal(
            case._origin.where(("cyclic",)),
            "a repeating horizon has no past and no next day. Set this to no.",
        )


def state_after(schedule: Schedule, steps: int, tripped: Collection[str] = ()) -> State:
    """Machines that are `tripped` stop at that moment, so that no ramp or minimum time binds."""
    river, state = schedule.river, State()
    require_beginning(river.case)
    flow_m3s = {}
    for machine in river.machines:
        is_on, hours = _running_for(schedule, machine, steps)
        flow_m3s[machine] = _flow_before(schedule, machine, steps) * is_on
        if is_on and machine.record.name in tripped:
            is_on, hours, flow_m3s[machine] = False, 0.0, 0.0
        state[*machine.path, "initially_on"], state[*machine.path, "hours_in_state"] = is_on, hours
    for plant in river.plants:
        has_tripped = any(unit.record.name in tripped for unit in plant.units)
        if steps or (has_tripped and plant.record.initial_flow_m3s is not None):
            state[*plant.path, "initial_flow_m3s"] = sum(flow_m3s[unit] for unit in plant.units)
    for reservoir in river.reservoirs:
        state[*reservoir.path, "initial_volume_hm3"] = _volume_hm3(schedule, reservoir, steps)
        route = reservoir.release
        if steps and (route.flow_m3s.has_ramp or reservoir.record.initial_release_m3s is not None):
            release_m3s = max(float(schedule.waters.release_m3s[route.index, steps - 1]), 0.0)
            state[*route.path, "initial_release_m3s"] = release_m3s
    for route in river.routes:
        if not route.is_instant:
            key = "recent" if route.path[-1] == "route" else "recent_releases"
            state[*route.path, key] = _in_transit(schedule, route, steps)
    for reserve in river.reserves:
        if reserve.record.block_minutes:
            minutes = _block_elapsed_minutes(schedule, reserve, steps)
            state[*reserve.path, "block_elapsed_minutes"] = minutes
    return state


def lost_in_trips_m3s(schedule: Schedule, steps: int, tripped: Collection[str]) -> dict[str, float]:
    """By reservoir whose release may change only so fast, the part of it that the trips stop."""
    lost: dict[str, float] = {}
    for machine in schedule.river.machines:
        home = machine.plant.reservoir
        counts = machine.route is home.release and home.release.flow_m3s.has_ramp
        if counts and machine.record.name in tripped and _running_for(schedule, machine, steps)[0]:
            # Where the flow before the start is not stated, it may have been full gate.
            is_known = steps or machine.plant.record.initial_flow_m3s is not None
            flow_m3s = (
                _flow_before(schedule, machine, steps) if is_known else machine.record.max_flow_m3s
            )
            lost[home.record.name] = lost.get(home.record.name, 0.0) + flow_m3s
    return {name: flow_m3s for name, flow_m3s in lost.items() if flow_m3s > 0}


def with_state(document: Document, state: State) -> Document:
    document = copy.deepcopy(document)
    for (*above, key), value in state.items():
        holder: Any = document
        for step in above:
            holder = holder[step]
        holder[key] = value
    return document


def held_in_open_blocks(schedule: Schedule, steps: int) -> dict[str, float]:
    """By reserve, the MW of a block that has begun, where a new schedule might hold another."""
    held = {}
    for reserve in schedule.river.reserves:
        has_blocks = reserve.record.block_minutes > 0
        if not (steps and has_blocks and _block_elapsed_minutes(schedule, reserve, steps)):
            continue
        total_mw = float(schedule.reserve_mw[reserve.index, :, steps - 1].sum())
        is_an_obligation = np.all(np.abs(reserve.required_mw - total_mw) < _ROUNDING_MW)
        if (reserve.price_per_mw_h > 0).any() or not is_an_obligation:
            held[reserve.record.name] = total_mw
    return held


def _flow_before(schedule: Schedule, machine: MachineSteps, steps: int) -> float:
    """At the very start only the plant's flow is known, which its running units share by size."""
    if steps:
        return float(schedule.flow_m3s[machine.index, steps - 1])
    plant = machine.plant
    running = [unit for unit in plant.units if unit.record.initially_on]
    if machine not in running:
        return 0.0
    share = machine.record.max_flow_m3s / sum(unit.record.max_flow_m3s for unit in running)
    return share * (plant.record.initial_flow_m3s or 0.0)


def _volume_hm3(schedule: Schedule, reservoir: ReservoirSteps, steps: int) -> float:
    """One that is at a limit may be a rounding error beyond it."""
    volume = float(schedule.waters.volume_hm3[reservoir.index, steps])
    inside = min(max(volume, reservoir.record.min_volume_hm3), reservoir.record.max_volume_hm3)
    return inside if abs(inside - volume) < _ROUNDING_HM3 else volume


def _in_transit(schedule: Schedule, route: RouteSteps, steps: int) -> list[list[float]]:
    step_minutes = schedule.river.case.step_minutes
    latest_first = schedule.waters.release_m3s[route.index, :steps][::-1].clip(0).tolist()
    spans = [*((step_minutes, flow_m3s) for flow_m3s in latest_first), *route.record.recent]
    longest_minutes = max(minutes for minutes, _ in travel_times(route.record))
    needed_minutes, kept = math.ceil(longest_minutes / step_minutes) * step_minutes, []
    for minutes, flow_m3s in spans:
        if needed_minutes <= 0:
            break
        kept.append([minutes, flow_m3s])
        needed_minutes -= minutes
    return kept


def _running_for(
    schedule: Schedule, machine: MachineSteps, steps: int
) -> tuple[bool, float | None]:
    """Whether it runs, and for how many hours it has or has not; None for long enough."""
    record, step_hours = machine.record, schedule.river.step_hours
    switches = np.flatnonzero((schedule.running != schedule.ran_before)[machine.index, :steps])
    if len(switches):
        last = int(switches[-1])
        return bool(schedule.running[machine.index, last]), (steps - last) * step_hours
    before_h = record.hours_in_state
    return record.initially_on, None if before_h is None else before_h + steps * step_hours


def _block_elapsed_minutes(schedule: Schedule, reserve: ReserveSteps, steps: int) -> float:
    """Blocks that divide the day begin at the same times each day, whatever the clocks do."""
    horizon, record = schedule.river.horizon, reserve.record
    minutes = record.block_elapsed_minutes + steps * horizon.step_minutes
    end = horizon.moment(steps)
    if end and steps == horizon.steps_in_first_day and 1440 % record.block_minutes == 0:
        day = end.astimezone(UTC) - (end - timedelta(days=1)).astimezone(UTC)
        minutes -= day / timedelta(minutes=1) - 1440
    return minutes % record.block_minutes
