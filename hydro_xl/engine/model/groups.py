"""Identical machines, counted by one integer rather than a binary each, and their bands of flow."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.case.limit_kinds import Taken, What, Whose
from hydro_xl.river.curves.curve import upper_hull
from hydro_xl.river.physics.limits import Takes, not_taken
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.violations import RELATIVE_TOLERANCE, ROUNDING_H

# A unit counts as running only above zero flow, so one with no minimum idles at this, which is
# safely above what the replay takes for rest.
IDLE_FLOW_M3S = 3e-6
# A band is parted where its power sags below the concave hull by this share of its size: at up to
# four of a table's bends, or once along a smooth curve. Each part fits the power
# better, and costs an integer in every step.
_NOTABLE_SAG_AT_BEND, _NOTABLE_SAG = 0.004, 0.01
_MOST_PARTINGS = 4
# The sag is looked for at a table's bends, and at the ends of 16 equal stretches.
_FLOWS_PROBED = 17
# What each of several twins keeps if their count and their summed flow do. Any other limit, such as
# one on a unit's starts, tells them apart.
_KEPT_BY_A_COUNT = (
    *(Takes(Whose.MACHINE, what) for what in (What.STATE, What.FLOW, What.POWER)),
    *(Takes(Whose.MACHINE, What.FLOW, taken) for taken in (Taken.BY_CURVE, Taken.ZONES)),
    *(Takes(Whose.MACHINE, what, Taken.EACH_SPELL) for what in (What.RUN, What.REST)),
)


@dataclass(frozen=True, eq=False)
class TwinGroup:
    index: int
    units: tuple[MachineSteps, ...]
    holds_reserve: bool

    @property
    def unit(self) -> MachineSteps:
        """Stands for all of them."""
        return self.units[0]

    @property
    def size(self) -> int:
        return len(self.units)

    @property
    def has_history(self) -> bool:
        """Whether one step's state bears on another's."""
        record = self.unit.record
        return bool(record.start_cost or record.min_up_h or record.min_down_h)

    @cached_property
    def needs_no_state(self) -> bool:
        """Whether being off is just running at no flow."""
        unit = self.unit
        return not (
            self.has_history
            or self.holds_reserve
            or unit.plant.pumps
            or unit.flow_m3s.min.values.any()
            or (unit.power_mw.min.values > 0).any()
            or unit.running.min.values.any()
            or unit.plant.running.min.is_set
            or unit.power(0.0, unit.head_at_rest) != 0
        )

    @cached_property
    def is_continuous(self) -> bool:
        """Whether there is nothing to commit."""
        return self.needs_no_state and self.unit.power.is_straight and not self.unit.forbidden_m3s


@dataclass(frozen=True, eq=False)
class Band:
    """An unbroken range of flow for one of a group's units, in each step in which it is open."""

    index: int
    group: TwinGroup
    low_m3s: Floats
    high_m3s: Floats
    most_units: Ints

    @property
    def unit(self) -> MachineSteps:
        return self.group.unit

    @cached_property
    def running_low_m3s(self) -> Floats:
        idle = 0.0 if self.group.needs_no_state else IDLE_FLOW_M3S
        return np.minimum(np.maximum(self.low_m3s, idle), self.high_m3s)


def group_units(river: River, count_twins: bool = True) -> list[TwinGroup]:
    alike: dict[object, list[MachineSteps]] = {}
    for unit in river.machines:
        record, conduits = unit.record, unit.plant.record.conduits
        # On a cycle, counts that keep the minimum times may need units to swap roles each turn.
        is_apart = river.case.cyclic and unit.limits_taken(Taken.EACH_SPELL)
        is_apart = is_apart or not_taken(unit.limits, _KEPT_BY_A_COUNT)
        spans = [span for quantity in unit.quantities.values() for span in quantity.spans.values()]
        key = (
            unit.plant.index,
            unit.index if is_apart or not count_twins else None,
            record.model_copy(update={"name": "", "initially_on": False, "hours_in_state": None}),
            unit.head,
            tuple(unit in backwater.machines for backwater in river.backwaters),
            sum(conduit.head_loss for conduit in conduits if record.name in conduit.units),
            tuple(unit in reserve.units for reserve in river.reserves),
            *(span.values.tobytes() for span in spans),
            *(most.values.tobytes() for most in unit.rated.values()),
        )
        alike.setdefault(key, []).append(unit)
    return [
        TwinGroup(index, tuple(units), any(units[0] in reserve.units for reserve in river.reserves))
        for index, units in enumerate(alike.values())
    ]


def split_into_bands(groups: list[TwinGroup], into_concave: bool) -> list[Band]:
    bands: list[Band] = []
    for group in groups:
        unit = group.unit
        spans = _allowed_flows(unit)
        if into_concave:
            spans = [part for span in spans for part in _concave(unit, *span)]
        for low, high in spans:
            lows = np.maximum(unit.flow_m3s.min.values, low)
            highs = np.minimum(unit.flow_m3s.max.values, high)
            is_open = (lows <= highs) & (highs > 0) & (unit.running.max.values > 0)
            most = np.where(is_open, group.size, 0)
            bands.append(Band(len(bands), group, np.minimum(lows, highs), highs, most))
    return bands


def _allowed_flows(unit: MachineSteps) -> list[tuple[float, float]]:
    """The closed ranges that the forbidden zones leave; [(0, 0)] if they leave none."""
    ranges, low = [], unit.min_flow_m3s
    for zone_low, zone_high in sorted(unit.forbidden_m3s):
        if low <= zone_low:
            ranges.append((low, min(zone_low, unit.record.max_flow_m3s)))
        low = max(low, zone_high)
    ranges.append((low, unit.record.max_flow_m3s))
    return [(low, high) for low, high in ranges if low <= high and high > 0] or [(0.0, 0.0)]


def _concave(unit: MachineSteps, low: float, high: float) -> list[tuple[float, float]]:
    """The range in a few parts, on each of which power is nearly concave."""
    if unit.is_pump or unit.power.is_straight or low == high:
        return [(low, high)]
    flows = np.unique(
        np.clip([*np.linspace(low, high, _FLOWS_PROBED), *unit.power.bends], low, high)
    )
    power, edges = unit.power(flows, unit.head_at_rest), [0, len(flows) - 1]
    is_bend = np.isin(flows, unit.power.bends)
    notable_mw = unit.size_mw * np.where(is_bend, _NOTABLE_SAG_AT_BEND, _NOTABLE_SAG)
    for _ in range(_MOST_PARTINGS):
        sag = np.zeros(len(flows))
        for first, last in pairwise(edges):
            sag[first : last + 1] = _sag(flows[first : last + 1], power[first : last + 1])
        sag *= (sag > notable_mw) & (is_bend | (len(edges) == 2))
        if not sag.any():
            break
        edges = sorted([*edges, int(sag.argmax())])
    return list(pairwise(flows[edges].tolist()))


def _sag(x: Floats, y: Floats) -> Floats:
    """How far each point lies below the highest chord that passes over it."""
    corners = upper_hull(x, y)
    return np.asarray(np.interp(x, x[corners], y[corners]) - y)


def cannot_switch(plant: PlantSteps) -> bool:
    """Whether a lone unit's minimum flow is beyond one step's ramp, so it keeps its state."""
    reach_m3s, least_m3s = _reach_and_least_m3s(plant)
    return len(plant.units) == 1 and reach_m3s < least_m3s


def _reach_and_least_m3s(plant: PlantSteps) -> tuple[float, float]:
    """A step's ramp, with room for the replay's tolerance, and the least flow that it must pass."""
    reach_m3s = float(np.abs(plant.ramped_m3s.change.values).max())
    reach_m3s += 2 * RELATIVE_TOLERANCE * plant.capacity_m3s
    return reach_m3s, min(unit.min_flow_m3s - unit.unramped_m3s for unit in plant.units)


def state_throughout(plant: PlantSteps) -> Literal["on", "off"] | None:
    """The state that the initial flow leaves a plant in, if it can neither start nor stop."""
    if (before_m3s := plant.ramped_m3s.before) is None:
        return None
    reach_m3s, least_m3s = _reach_and_least_m3s(plant)
    if before_m3s + reach_m3s < least_m3s:
        return "off"
    return "on" if reach_m3s < min(least_m3s, before_m3s) else None


def whole_steps(hours: float, step_hours: float) -> int:
    return max(math.ceil((hours - ROUNDING_H) / step_hours), 0)


def steps_held(machine: MachineSteps, step_hours: float) -> int:
    """For how many steps a machine must stay as it was before the horizon."""
    unit = machine.record
    if unit.hours_in_state is None:
        return 0
    least_h = unit.min_up_h if unit.initially_on else unit.min_down_h
    return whole_steps(least_h - unit.hours_in_state, step_hours)


def share_out(river: River, group: TwinGroup, counts: Ints, flows_m3s: Floats) -> Floats:
    """Flows [unit, step], from the units running and the flow in each [band, step].

    Whichever unit has been free to switch the longest does so, which keeps the minimum times
    whenever the counts do. Without such times the first units run, so a cycle closes. The flows
    go to the running units in the order of their last ones, so that twins do not swap.
    """
    if group.size == 1:
        return np.asarray(flows_m3s.sum(axis=0, keepdims=True))
    records = [unit.record for unit in group.units]
    running = [record.initially_on and not river.case.cyclic for record in records]
    free_at = [steps_held(unit, river.step_hours) for unit in group.units]
    up, down = (
        whole_steps(h, river.step_hours) for h in (records[0].min_up_h, records[0].min_down_h)
    )
    each = flows_m3s / np.maximum(counts, 1)
    shared = np.zeros((group.size, river.steps))
    for t, wanted in enumerate(counts.sum(axis=0).tolist()):
        change = wanted - sum(running)
        candidates = [i for i in range(group.size) if running[i] != (change > 0)]
        candidates.sort(key=lambda i: (max(free_at[i], t), i if change > 0 else -i))
        for i in candidates[: abs(change)]:
            running[i], free_at[i] = change > 0, t + (up if change > 0 else down)
        on = np.flatnonzero(running)
        order = np.argsort(shared[on, t - 1], kind="stable")
        shared[on[order], t] = np.sort(np.repeat(each[:, t], counts[:, t]))
    return shared
