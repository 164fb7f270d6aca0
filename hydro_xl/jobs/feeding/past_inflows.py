"""The records of inflow that water values are learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.inflow_owners import match_inflows
from hydro_xl.jobs.feeding.past_prices import days_text, eve_of, plant_zone, unit_text, zone_name_of
from hydro_xl.problems import Problem, refusal
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.coverage import known_days
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans, daily_flows, ended_by
from hydro_xl.river.time.series import Series


@dataclass(frozen=True)
class InflowRecord:
    """One reservoir's, before any scaling. `origin` says what it is, and from which file."""

    reservoir: str
    flows: DailyRecord | MonthlyMeans
    source: str
    origin: str
    warnings: Sequence[Problem] = ()


def read_inflow_records(case: Case, request: FileRequest, first_day: date) -> list[InflowRecord]:
    names = [reservoir.name for reservoir in case.reservoirs]
    zone, day_hint = request.time_zone or zone_name_of(case), first_day - timedelta(days=1)
    file = InflowFile(request.path, zone, day_hint, request.answers)
    return [
        _of_series(case, name, ended_by(file.record(column), eve_of(case, first_day)), first_day)
        for name, column in match_inflows(file, names, request.reservoir, request.columns).items()
    ]


def _of_series(case: Case, name: str, series: Series, first_day: date) -> InflowRecord:
    flows = daily_flows(series, plant_zone(case)) if series.values else None
    if flows is None or not known_days(flows):
        raise refusal(
            series.source,
            f"{series.name} has no whole day before {first_day}. Give a record of past years.",
        )
    origin = f"“{series.name}” from {series.source}, {unit_text(series)}: {days_text(flows)}"
    return InflowRecord(name, flows, series.source, origin, series.warnings)
