"""A back-test in its JSON form (docs/case-format.md)."""

from collections.abc import Sequence

import numpy as np

from hydro_xl.engine.studies.backtest.comparison import Day
from hydro_xl.river.case.draft import Document
from hydro_xl.sheets.results.pages.backtest_sheet import stored_hm3
from hydro_xl.sheets.results.pages.value_backtest_sheet import ValueTest


def backtest_document(days: Sequence[Day], ways: Sequence[str], notes: Sequence[str]) -> Document:
    return {"policies": list(ways), "notes": list(notes), "days": list(map(_of_day, days))}


def _of_day(day: Day) -> Document:
    return {
        "day": day.day.isoformat(),
        "hours": day.hours,
        "mean_price": day.mean_price,
        "profit": [run.profit for run in day.runs],
        "energy_mwh": [run.energy_mwh for run in day.runs],
        "stored_hm3": list(map(stored_hm3, day.runs)),
        "revenue": [run.revenue for run in day.runs],
        "actual_energy_mwh": day.actual_energy_mwh,
        "actual_revenue": day.actual_revenue,
    }


def value_test_document(test: ValueTest) -> Document:
    return {
        "earned": test.earned.tolist(),
        "cash": test.cash.tolist(),
        "days_with_a_broken_limit": test.days_with_a_broken_limit.astype(int).tolist(),
        "schedule": _joined_schedule(test),
    }


def _joined_schedule(test: ValueTest) -> Document | None:
    """The days run by the water values, laid out as one result. None if a day had no schedule."""
    river, every = test.river, [day.runs[0].decisions for day in test.days]
    if len(days := [decisions for decisions in every if decisions]) < len(every):
        return None
    flow = np.hstack([decisions.flow_m3s for decisions in days]).tolist()
    spill = np.hstack([decisions.spill_m3s for decisions in days]).tolist()
    held = np.concatenate([d.reserve_mw for d in days if d.reserve_mw is not None], axis=2).tolist()
    units: Document = {unit.name: {"flow_m3s": flow[unit.index]} for unit in river.units}
    for reserve in river.reserves:
        for unit in reserve.units:
            units[unit.name].setdefault("reserve_mw", {})[reserve.name] = held[reserve.index][
                unit.index
            ]
    return {
        "objective": float(test.earned[0]),
        "units": units,
        "pumps": {pump.name: {"flow_m3s": flow[pump.index]} for pump in river.pumps},
        "outlets": {o.name: {"flow_m3s": spill[o.index]} for o in river.outlets if not o.is_spill},
        "reservoirs": {r.name: {"spill_m3s": spill[r.index]} for r in river.reservoirs},
    }
