"""The records of inflow that water values are learnt from."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from statistics import median
from zoneinfo import ZoneInfo

from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.inflow_owners import doubts_of_log, is_log, match_inflows
from hydro_xl.jobs.feeding.past_prices import days_text, eve_of, plant_zone, unit_text, zone_name_of
from hydro_xl.jobs.feeding.plant_log import inflows_in_log, waterway_names
from hydro_xl.problems import Gravity, InputError, Problem, refusal
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.coverage import by_month_m3s, known_days
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans, daily_flows, ended_by
from hydro_xl.river.time.series import Series

# Values that each hold for longer than this show nothing of single floods.
_LONGEST_FINE_PERIOD = timedelta(days=10)
# Fewer years of such values say too little of how years differ, so only their means are kept.
_FEWEST_COARSE_DAYS = 3 * 365


@dataclass(frozen=True)
class InflowRecord:
    """One reservoir's, before any scaling. `origin` says what it is, and from which file."""

    reservoir: str
    flows: DailyRecord | MonthlyMeans
    source: str
    origin: str
    warnings: Sequence[Problem] = ()
    is_from_log: bool = False


def read_inflow_records(case: Case, request: FileRequest, first_day: date) -> list[InflowRecord]:
    """The file itself tells whether it is a record, twelve monthly means or the plant's log."""
    names, eve = [reservoir.name for reservoir in case.reservoirs], eve_of(case, first_day)
    zone, day_hint = request.time_zone or zone_name_of(case), first_day - timedelta(days=1)
    file = InflowFile(request.path, zone, day_hint, request.answers, by_month=True)
    if (
        not request.columns
        and not file.is_typical_year
        and is_log(file, names, waterway_names(case))
    ):
        logged = inflows_in_log(case, file, request.reservoir, None, eve)
        return [_of_log(case, name, series, first_day) for name, series in logged.items()]
    records = []
    for name, column in match_inflows(file, names, request.reservoir, request.columns).items():
        series, doubts = file.record(column), [] if request.columns else doubts_of_log(file, column)
        series = replace(series, warnings=(*series.warnings, *doubts))
        records.append(
            _of_means(name, series)
            if file.is_typical_year
            else _of_series(case, name, ended_by(series, eve), first_day)
        )
    return records


def _by_day(case: Case, series: Series, first_day: date) -> DailyRecord:
    flows = daily_flows(series, plant_zone(case)) if series.values else None
    if flows is None or not known_days(flows):
        cure = "Give a record of past years."
        raise refusal(series.source, f"{series.name} has no whole day before {first_day}. {cure}")
    return flows


def _of_log(case: Case, name: str, series: Series, first_day: date) -> InflowRecord:
    flows, taken = _by_day(case, series, first_day), series.reading and series.reading.times
    origin = (
        f"worked back from the log {series.source}, taking {taken}. It gives {days_text(flows)}"
    )
    return InflowRecord(name, flows, series.source, origin, series.warnings, is_from_log=True)


def _of_series(case: Case, name: str, series: Series, first_day: date) -> InflowRecord:
    flows = _by_day(case, series, first_day)
    origin = f"“{series.name}” from {series.source}, {unit_text(series)}: {days_text(flows)}"
    record = InflowRecord(name, flows, series.source, origin, series.warnings)
    lengths = ((end - start).days for start, end in zip(series.starts, series.ends, strict=True))
    if median(lengths) <= _LONGEST_FINE_PERIOD.days:
        return record
    means_m3s = by_month_m3s(flows)
    if len(known_days(flows)) < _FEWEST_COARSE_DAYS and all(mean >= 0 for mean in means_m3s):
        origin += ", of which only each month's mean is used"
        record = replace(record, flows=MonthlyMeans(tuple(means_m3s)), origin=origin)
        return replace(record, warnings=(*series.warnings, _only_means(series)))
    coarse = Gravity.NOTE.of("monthly record").at(
        series.source,
        "monthly values show no single floods, so a small reservoir will spill more than is "
        "expected. A daily record is better, from a nearby gauge if need be.",
    )
    return replace(record, warnings=(*series.warnings, coarse))


def _of_means(name: str, series: Series) -> InflowRecord:
    zone = ZoneInfo(series.time_zone) if series.time_zone else UTC
    months = (start.astimezone(zone).month for start in series.starts)
    means_m3s = dict(zip(months, series.values, strict=True))
    faulty = {hole.start.astimezone(zone).month: hole.problem.where for hole in series.holes}
    problems = [
        Problem(
            faulty.get(month, series.source),
            f"the mean flow of {calendar.month_name[month]} is "
            f"{'negative' if month in means_m3s else 'missing, or not a plain number'}. Enter "
            "it, with 0 if there is no flow.",
        )
        for month in range(1, 13)
        if not means_m3s.get(month, math.nan) >= 0
    ]
    if problems:
        raise InputError(problems)
    flows = MonthlyMeans(tuple(means_m3s[month] for month in range(1, 13)))
    origin = (
        f"the twelve monthly means “{series.name}” from {series.source}, {unit_text(series)}, "
        f"which range from {min(flows.m3s):,.4g} to {max(flows.m3s):,.4g} m³/s"
    )
    return InflowRecord(name, flows, series.source, origin, (*series.warnings, _only_means(series)))


def _only_means(series: Series) -> Problem:
    return Gravity.NOTE.of("monthly means").at(
        series.source,
        "monthly means do not show how much the river varies, so a usual amount is assumed. A "
        "daily record is better, from a nearby gauge if need be.",
    )
