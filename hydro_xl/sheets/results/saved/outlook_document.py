"""Today's water values and the year's outlook, in their JSON form (docs/commands.md)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.problems import Problem
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import FORMAT_VERSION
from hydro_xl.river.seasons.values import has_own_rule
from hydro_xl.sheets.results.words.outlook import Outlook, OutlookPeriod, ReservoirOutlook


def outlook_document(
    outlook: Outlook, sources: Sequence[str], warnings: Sequence[Problem]
) -> Document:
    return {
        "format": FORMAT_VERSION,
        "day": outlook.lately.day.isoformat(),
        "fresh_until": outlook.fresh_until.isoformat(),
        "currency": outlook.river.case.currency,
        "price_lately": outlook.lately.price,
        "weeks": [day.isoformat() for day in outlook.weeks],
        "reservoirs": {
            lake.reservoir.record.name: _of_reservoir(outlook, lake) for lake in outlook.reservoirs
        },
        "months": list(map(_of_period, outlook.months)),
        "year": _of_period(outlook.year),
        "learnt_from": list(sources),
        "warnings": list(map(str, warnings)),
    }


def _listed(values: ArrayLike) -> object:
    cells = np.array(values, dtype=object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()


def _of_reservoir(outlook: Outlook, lake: ReservoirOutlook) -> Document:
    record = lake.reservoir.record
    return {
        "is_used": not has_own_rule(record),
        "volume_hm3": record.initial_volume_hm3,
        "inflow_lately_m3s": outlook.lately.inflow_m3s[record.name],
        "value_per_hm3": lake.per_hm3,
        "run_above_per_mwh": _listed(lake.run_above),
        "by_week": {
            "volumes_hm3": lake.volumes_hm3.tolist(),
            "run_above_per_mwh": _listed(lake.by_week),
        },
        "likely_volume_hm3": dict(
            zip(("low", "usual", "high"), lake.likely_hm3.T.tolist(), strict=True)
        ),
    }


def _of_period(period: OutlookPeriod) -> Document:
    return {
        "first": period.first.isoformat(),
        "last": period.last.isoformat(),
        "energy_mwh": float(period.energy_mwh.mean()),
        "income": float(period.income.mean()),
        "spill_hm3": float(period.spill_hm3.mean()),
    }
