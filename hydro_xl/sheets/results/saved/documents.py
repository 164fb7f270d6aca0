"""Results in their JSON form (docs/case-format.md)."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.reserve_cost import ReserveCost
from hydro_xl.engine.studies.water_values import WaterValues
from hydro_xl.problems import Problem
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import FORMAT_VERSION
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.sheets.results.pages.risk_sheets import risk_figures
from hydro_xl.sheets.results.words.profit_parts import (
    profit_parts,
    pumped_mwh,
    pumping_cost,
    round_trip_efficiency,
)


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _of_machine(schedule: Schedule, machine: MachineSteps) -> Document:
    entry: Document = {
        "flow_m3s": schedule.flow_m3s[machine.index].tolist(),
        "power_mw": schedule.power_mw[machine.index].tolist(),
    }
    held = {
        reserve.record.name: schedule.reserve_mw[reserve.index, machine.index].tolist()
        for reserve in schedule.river.reserves
        if machine in reserve.units
    }
    return entry | ({"reserve_mw": held} if held else {})


def result_document(
    solved: Solved,
    warnings: Sequence[Problem] = (),
    values: WaterValues | None = None,
    cost: ReserveCost | None = None,
) -> Document:
    schedule, river = solved.schedule, solved.river
    start = river.horizon.moment(0)
    document: Document = {
        "format": FORMAT_VERSION,
        "status": solved.status,
        "objective": schedule and schedule.objective,
        "bound": solved.bound,
        "gap": solved.gap,
        "method": solved.settings.method,
        "seconds": solved.seconds,
        "start": start and start.isoformat(),
        "step_minutes": river.case.step_minutes,
        "currency": river.case.currency,
        "notes": list(solved.notes),
        "warnings": list(map(str, warnings)),
    }
    if schedule is None:
        return document
    document |= risk_figures(schedule)
    document |= {
        "revenue": float(schedule.revenue.sum()),
        "energy_mwh": schedule.net_mwh,
        "starts": int(schedule.starts.sum()),
        "profit_parts": {part.key: amount for part, amount in profit_parts(schedule).items()},
        "scenario_profits": schedule.profits.tolist(),
        "units": {unit.record.name: _of_machine(schedule, unit) for unit in river.units},
        "pumps": {pump.record.name: _of_machine(schedule, pump) for pump in river.pumps},
        "outlets": {
            outlet.name: {"flow_m3s": schedule.spill_m3s[outlet.index].tolist()}
            for outlet in river.outlets
            if not outlet.is_spill
        },
        "reservoirs": {},
    }
    if river.pumps:
        document["pumping"] = {
            "energy_mwh": pumped_mwh(schedule, river.pumps),
            "cost": pumping_cost(schedule, river.pumps),
            "round_trip_efficiency": round_trip_efficiency(schedule, river.plants),
        }
    if river.reserves:
        document["reserves"] = {
            reserve.record.name: {
                "held_mw": schedule.reserve_mw[reserve.index].sum(axis=0).tolist(),
                "income": float(schedule.reserve_income[reserve.index]),
            }
            for reserve in river.reserves
        }
        document["reserve_cost"] = cost and asdict(cost)
    if (departure_mw := schedule.departure_mw) is not None:
        document["departure_mw"] = departure_mw.tolist()
    for reservoir in river.reservoirs:
        r = reservoir.index
        entry = {
            "spill_m3s": _listed(schedule.spill_m3s[r]),
            "volume_hm3": _listed(schedule.waters.volume_hm3[r, 1:]),
        }
        if values:
            entry |= {
                "water_value_per_hm3": _listed(values.per_hm3[r]),
                "water_value_per_mwh": _listed(values.per_mwh[r]),
            }
        document["reservoirs"][reservoir.record.name] = entry
    return document
