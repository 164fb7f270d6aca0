"""Puts a case on the time of a price series, with its own series and limits aligned to that."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import accumulate, cycle, pairwise
from zoneinfo import ZoneInfo

from hydro_xl.problems import InputError, Problem
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.records import Case, KeyPath
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.time.horizon import Horizon, instant_at_clock, main_day
from hydro_xl.river.time.series import Series, align

# By kind of record, the keys that hold one number, or one a step.
_SERIES_KEYS = {
    "reservoirs": ("inflow_m3s",),
    "outlets": ("min_flow_m3s", "max_flow_m3s"),
    "grid_limits": ("max_mw",),
    "reserves": ("price_per_mw_h", "required_mw"),
}
# The keys of a case that speak of its own steps alone.
OF_ITS_OWN_DAY = (
    "planned_flow_m3s",
    "planned_spill_m3s",
    "planned_power_mw",
    "sold_mw",
    "departure_cost_per_mwh",
)


def horizon_of(prices: Series) -> Horizon:
    """In steps of the series' finest resolution."""
    minutes = (
        min(
            end - start for start, end in zip(prices.starts, prices.ends, strict=True)
        ).total_seconds()
        / 60
    )
    steps = round((prices.ends[-1] - prices.starts[0]).total_seconds() / 60 / minutes)
    return Horizon(steps, minutes, prices.starts[0], ZoneInfo(prices.time_zone or "UTC"))


def on_steps(series: Series, horizon: Horizon) -> list[float]:
    assert horizon.start is not None
    return list(align(series, horizon.start, horizon.step_minutes, horizon.steps))


def market_document(prices: Series, horizon: Horizon) -> Document:
    """The keys of a case that its prices set."""
    return {
        "prices": on_steps(prices, horizon),
        "scenarios": [],
        "step_minutes": horizon.step_minutes,
        "start": prices.starts[0].astimezone(horizon.zone).isoformat(),
        "time_zone": prices.time_zone or "UTC",
        **({"currency": prices.currency} if prices.currency else {}),
    }


def series_on(
    case: Case, horizon: Horizon, inflows: Mapping[str, Series], every_day: bool = False
) -> Document:
    """The keys of a case that hold its river's series, with each laid on the horizon.

    `inflows` replace the case's own. Without dates, or for `every_day`, those follow the clock.
    """
    document, edges = to_document(case), _edges(Horizon.of(case), horizon, every_day)
    zone = str(horizon.zone) if isinstance(horizon.zone, ZoneInfo) else None
    problems: list[Problem] = []
    for path, record in _river_records(document):
        for key in _SERIES_KEYS[str(path[-2])]:
            series = inflows.get(record["name"]) if key == "inflow_m3s" else None
            if series is None and isinstance(record.get(key), list):
                spans = [
                    (a, b, x) for (a, b), x in zip(pairwise(edges), cycle(record[key])) if b > a
                ]
                starts, ends, values = zip(*spans, strict=True)
                name, where = f"the {label_of((key,))} of {record['name']}", (*path, key)
                series = Series(name, case._origin.where(where), starts, ends, values, zone, None)
            try:
                record |= {key: on_steps(series, horizon)} if series else {}
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(problems)
    return {key: document[key] for key in _SERIES_KEYS if key in document}


def river_series(case: Case) -> dict[KeyPath, list[float]]:
    """Its inflows, and its gates', grid limits' and reserves' figures, that change by the step."""
    return {
        (*path, key): record[key]
        for path, record in _river_records(to_document(case))
        for key in _SERIES_KEYS[str(path[-2])]
        if isinstance(record.get(key), list)
    }


def _river_records(holder: Document, above: KeyPath = ()) -> Iterator[tuple[KeyPath, Document]]:
    for kind in _SERIES_KEYS:
        for index, record in enumerate(holder.get(kind, [])):
            yield (*above, kind, index), record
            yield from _river_records(record, (*above, kind, index))


def _edges(original: Horizon, horizon: Horizon, every_day: bool) -> list[datetime]:
    """When each of a case's own steps begins, seen from another horizon."""
    if original.start and not every_day:
        return [
            original.start + timedelta(minutes=n * original.step_minutes)
            for n in range(original.steps + 1)
        ]
    start = horizon.moment(0)
    assert start is not None
    # The repeated hour of the case's own day turns back on the clock, and is counted once.
    hours = list(
        accumulate((original.minutes_on_clock(n) / 60 for n in range(original.steps + 1)), max)
    )
    if hours[-1] - hours[0] == 24 and horizon.hours <= 25:
        # The two days may begin at different hours.
        hours = [h + shift for shift in (-24, 0, 24) for h in hours[:-1]] + [hours[-1] + 24]
    return [instant_at_clock(start, h) for h in hours]


def limits_from(
    case: Case, horizon: Horizon, daily: Mapping[int, Mapping[str, float]] | None = None
) -> list[Document]:
    """The case's limits, counted from the horizon's start. Without dates they follow its clock.

    `daily` has, by index, the clock hours of the limits that come back every day.
    """
    start = horizon.moment(0)
    limits = [limit.model_dump(exclude_none=True) for limit in case.limits]
    assert start is not None
    for index, limit in enumerate(limits):
        for key in {"from_h", "to_h"} & set(limit):
            if daily and index in daily:
                moment = instant_at_clock(main_day(start), daily[index][key])
            elif case.start:
                moment = case.start.astimezone(UTC) + timedelta(hours=limit[key])
            else:
                hours = limit[key] + case.settings.start_clock_minutes / 60
                moment = instant_at_clock(main_day(start), hours)
            limit[key] = (moment - start.astimezone(UTC)).total_seconds() / 3600
    for index, times in (daily or {}).items():
        if 0 < times.get("from_h", 0) < 24 < times.get("to_h", 0):
            # The same limit of the night before reaches into this morning.
            end = instant_at_clock(main_day(start), times["to_h"] - 24) - start.astimezone(UTC)
            limits.append({**limits[index], "from_h": 0.0, "to_h": end / timedelta(hours=1)})
    return limits


def laid_on_day(days: Sequence[Series], day: date) -> tuple[Horizon, dict[str, list[float]]]:
    """The steps of `day`, and each of the other days laid on them by the clock."""
    zone = ZoneInfo(days[0].time_zone or "UTC")
    minutes = min(horizon_of(series).step_minutes for series in days)
    start, end = (datetime.combine(day + timedelta(days=n), time(), zone) for n in (0, 1))
    steps = round((end.astimezone(UTC) - start.astimezone(UTC)).total_seconds() / 60 / minutes)
    horizon, scenarios = Horizon(steps, minutes, start.astimezone(UTC), zone), {}
    clock = [
        (moment.hour + moment.minute / 60)
        for step in range(steps)
        if (moment := horizon.moment(step))
    ]
    for series in days:
        midnight = series.starts[0].astimezone(zone)
        scenarios[f"{midnight:%Y-%m-%d}"] = [
            align(series, instant_at_clock(midnight, hours), minutes, 1)[0] for hours in clock
        ]
    return horizon, scenarios
