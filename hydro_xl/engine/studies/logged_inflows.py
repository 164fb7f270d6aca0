"""The inflow that a plant's log implies: what was stored, plus what left, less what arrived."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.flows_for_power import shares_mw
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import Waters, route_flows_m3s

# Machines of one plant that are logged together, by their indices: its units, or its pumps.
Team = tuple[int, ...]

# Flows set the heads, which set the flows. Each round gains one or two digits.
_MOST_ROUNDS, _SETTLED = 8, 1e-6
# Who shares a plant's power is slow to find, and no longer changes once the heads are near.
_ROUNDS_OF_SHARING = 2
# So many halvings find a flow to a millionth of its range.
_HALVINGS = 20
# A meter shows up to this share of a machine's size while it stands still.
_AT_REST = 0.002
# Machines often beat their curves a little. A power further beyond them is a false reading.
_BEYOND_THE_CURVE = 1.15


@dataclass(frozen=True)
class LoggedSteps:
    """By step, with NaN for what is missing. Volumes are by boundary, and have none missing.

    A pump's power is what it draws. `spill_m3s` is by outlet, and `ecological_m3s` by reservoir.
    """

    volume_hm3: Mapping[int, Floats]
    power_mw: Mapping[Team, Floats]
    flow_m3s: Mapping[Team, Floats]
    spill_m3s: Mapping[int, Floats]
    ecological_m3s: Mapping[int, Floats]


def river_over(case: Case, start: datetime, step_minutes: float, steps: int) -> River:
    """The case's river at another time. Of its limits, only those that last are kept."""
    reservoirs = [
        reservoir.model_copy(
            update={
                "inflow_m3s": 0.0,
                "ecological_or_inflow": False,
                "outlets": tuple(
                    outlet.model_copy(
                        update={
                            "min_flow_m3s": float(np.mean(outlet.min_flow_m3s)),
                            "max_flow_m3s": None,
                        }
                    )
                    for outlet in reservoir.outlets
                ),
            }
        )
        for reservoir in case.reservoirs
    ]
    waters = {r.name for r in reservoirs} | {o.name for r in reservoirs for o in r.outlets}
    changes = {
        "start": start,
        "step_minutes": step_minutes,
        "prices": (0.0,) * steps,
        "cyclic": False,
        "reservoirs": tuple(reservoirs),
        "limits": tuple(row for row in case.limits if row.every_year and row.object in waters),
        "sold_mw": None,
        **dict.fromkeys(("scenarios", "grid_limits", "reserves"), ()),
    }
    return River(case.model_copy(update=changes))


def releases_m3s(river: River, log: LoggedSteps) -> tuple[Floats, dict[Team, int]]:
    """By route and step, NaN where unknown; and in how many steps each power is beyond belief."""
    volume_hm3 = np.array(
        [
            log.volume_hm3.get(r.index, np.full(river.steps + 1, r.record.initial_volume_hm3))
            for r in river.reservoirs
        ]
    )
    spill_m3s = np.zeros((len(river.outlets), river.steps))
    for reservoir in river.reservoirs:
        for outlet, passing_m3s in _spills_m3s(reservoir, volume_hm3[reservoir.index], log).items():
            spill_m3s[outlet.index] = passing_m3s
    flow_m3s = np.zeros((len(river.machines), river.steps))
    for team, total_m3s in log.flow_m3s.items():
        flow_m3s[list(team)] = total_m3s / len(team)
    sizes_m3s = np.array([[machine.record.max_flow_m3s] for machine in river.machines])
    shares: dict[Team, Floats] = {}
    too_high: dict[Team, int] = {}
    for round_ in range(_MOST_ROUNDS if river.backwaters else 1):
        before = np.nan_to_num(flow_m3s)
        waters = Waters(river, route_flows_m3s(river, before, spill_m3s), volume_hm3, before)
        for team, logged_mw in log.power_mw.items():
            machines, total_mw = [river.machines[n] for n in team], np.nan_to_num(logged_mw)
            total_mw[total_mw < _AT_REST * machines[0].size_mw] = 0.0
            if round_ < _ROUNDS_OF_SHARING:
                shares[team] = _shares(waters, machines, total_mw)
            flows, ratio = _flows_m3s(waters, machines, shares[team] * total_mw)
            too_high[team] = int(np.sum(ratio > _BEYOND_THE_CURVE))
            is_known = ~np.isnan(logged_mw) & (ratio <= _BEYOND_THE_CURVE)
            flow_m3s[list(team)] = np.where(is_known, flows * ratio, np.nan)
        if (np.abs(np.nan_to_num(flow_m3s) - before) <= _SETTLED * sizes_m3s).all():
            break
    return route_flows_m3s(river, flow_m3s, spill_m3s), too_high


def net_outflow_m3s(reservoir: ReservoirSteps, release_m3s: Floats) -> Floats:
    """What leaves less what arrives. It is NaN while water from before the log is arriving."""
    net_m3s = release_m3s[[route.index for route in reservoir.leaving]].sum(axis=0)
    for route in reservoir.arriving:
        left_m3s = release_m3s[route.index]
        is_known = route.delivered_m3s(1.0 * ~np.isnan(left_m3s)) > 1 - _SETTLED
        net_m3s = net_m3s - np.where(is_known, route.delivered_m3s(np.nan_to_num(left_m3s)), np.nan)
    return np.asarray(net_m3s)


def _spills_m3s(
    reservoir: ReservoirSteps, volume_hm3: Floats, log: LoggedSteps
) -> dict[OutletSteps, Floats]:
    """An outlet that is not logged passes its least flow, and a weir what the level gives.

    A logged spill is taken to include those that run into the same river.
    """
    spill = reservoir.spill
    least = {outlet: outlet.flow_m3s.min.values.clip(0) for outlet in reservoir.outlets}
    least[spill] = log.ecological_m3s.get(reservoir.index, least[spill])
    flows = {
        outlet: log.spill_m3s.get(
            outlet.index, least[outlet] + (outlet.weir(volume_hm3[1:]) if outlet.weir else 0.0)
        )
        for outlet in reservoir.outlets
    }
    if spill.index in log.spill_m3s and reservoir.index in log.ecological_m3s:
        flows[spill] = flows[spill] + least[spill]
    elif spill.index in log.spill_m3s:
        included = (flows[o] for o in spill.route.outlets if o.index not in log.spill_m3s)
        flows[spill] = np.maximum(flows[spill] - sum(included), least[spill])
    return flows


def _shares(waters: Waters, machines: Sequence[MachineSteps], total_mw: Floats) -> Floats:
    """Of the total, by machine and step."""
    if len(machines) == 1:
        return np.ones((1, len(total_mw)))
    signed_mw = -total_mw if machines[0].is_pump else total_mw
    parts_mw = shares_mw(waters, machines[0].plant, machines, signed_mw)
    return np.asarray(parts_mw / np.maximum(parts_mw.sum(axis=0), np.finfo(float).tiny))


def _flows_m3s(
    waters: Waters, machines: Sequence[MachineSteps], wanted_mw: Floats
) -> tuple[Floats, Floats]:
    """The nearest possible flows, and the wanted power over theirs.

    A ratio below one is a step in which the machines ran for only a part of the time.
    """
    flows = np.array([_flow_m3s(waters, m, mw) for m, mw in zip(machines, wanted_mw, strict=True)])
    made_mw = sum(
        np.where(flow > 0, np.abs(waters.power_at(machine, flow)), 0.0)
        for machine, flow in zip(machines, flows, strict=True)
    )
    return flows, wanted_mw.sum(axis=0) / np.maximum(made_mw, _SETTLED * machines[0].size_mw)


def _flow_m3s(waters: Waters, machine: MachineSteps, wanted_mw: Floats) -> Floats:
    """Unlike a plan's, a logged flow may lie in a forbidden zone, and there are years of them."""
    ends_m3s = machine.min_flow_m3s, machine.record.max_flow_m3s
    low, high = (waters.river.each_step(flow_m3s) for flow_m3s in ends_m3s)
    sign = -1 if machine.is_pump else 1
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = sign * waters.power_at(machine, middle) < wanted_mw
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.where(wanted_mw > 0, high, 0.0)
