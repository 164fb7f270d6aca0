"""The years of prices that water values are learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np

from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.feeds import open_request
from hydro_xl.jobs.feeding.imports import require_currency
from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.choice import listed
from hydro_xl.reading.series.column_units import ColumnMeasure
from hydro_xl.reading.series.forward_prices import read_forward_prices
from hydro_xl.reading.series.markets import market_code
from hydro_xl.reading.series.price_slips import likely_price_slips
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.coverage import gaps_text, known_days, length_text, span_text
from hydro_xl.river.seasons.history import (
    HOURS_A_DAY,
    DailyRecord,
    ForwardPrice,
    ended_by,
    hourly_prices,
)
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.series import HowRead, Series

# Files that differ by less than this for the same hour differ only in their rounding.
_SAME_PRICE = 0.011


@dataclass
class Account:
    """What is told of the files as they are read."""

    sentences: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def plant_zone(case: Case) -> tzinfo:
    return Horizon.of(case).zone


def zone_name_of(case: Case) -> str | None:
    """For files that state none. A case that has only an offset keeps to that."""
    offset = case.start.isoformat()[-6:] if case.start else ""
    return case.time_zone or (f"UTC{offset}" if offset.endswith(":00") else None)


def eve_of(case: Case, first_day: date) -> datetime:
    """The moment from which nothing may be known."""
    return datetime.combine(first_day, time(), plant_zone(case))


def days_text(record: DailyRecord) -> str:
    """Which days it has, and which it lacks."""
    days = known_days(record)
    gaps = gaps_text(days)
    return f"{length_text(len(days))}, {span_text(days[0], days[-1])}" + f" ({gaps})" * bool(gaps)


def unit_text(series: Series) -> str:
    unit = series.reading and series.reading.unit
    return f"in {unit}" if unit else "with no stated unit"


def _require_case_currency(case: Case, source: str, reading: HowRead | ColumnMeasure) -> None:
    """Values in another currency would be set against the case's own prices and costs."""
    where = case._origin.where(("currency",))
    require_currency(case.currency, where, source, reading.currencies, reading.unit)


def read_forward_file(
    case: Case, request: FileRequest, first_day: date, account: Account
) -> list[ForwardPrice]:
    """Those of the periods that are not over."""
    source = request.path.name
    file = read_forward_prices(request.path, " ".join(request.columns), request.answers)
    _require_case_currency(case, source, file.measure)
    account.warnings += file.warnings
    ahead = [(name, period) for name, period in file.periods if period.last >= first_day]
    if over := [name for name, period in file.periods if period.last < first_day]:
        gravity = Gravity.NOTE if ahead else Gravity.DOUBT
        message = f"these periods are over by {first_day}, and are left out: {listed(over)}."
        message += " No other is left. Give today's forward prices." * (not ahead)
        account.warnings.append(gravity.of(f"periods over, {gravity.name}").at(source, message))
    if ahead:
        prices = listed([f"{name} at {period.price:,.6g}" for name, period in ahead])
        first, last = min(p.first for _, p in ahead), max(p.last for _, p in ahead)
        account.sentences.append(
            f"Forward prices are “{file.column}” from {source}, for {span_text(first, last)}: "
            f"{prices} {case.currency}/MWh."
        )
    return [period for _, period in ahead]


def read_price_file(case: Case, request: FileRequest, first_day: date) -> Series:
    """All that it has before the first day."""
    whole = open_request(request, zone_name_of(case), first_day - timedelta(days=1)).history
    assert whole.reading is not None
    _require_case_currency(case, whole.source, whole.reading)
    return ended_by(whole, eve_of(case, first_day))


def price_record(
    case: Case, files: Sequence[Series], first_day: date, account: Account
) -> DailyRecord:
    """The files as one record. Where two have the same day, the one that ends later counts."""
    used = sorted((series for series in files if series.values), key=lambda series: series.ends[-1])
    records = [hourly_prices(series, plant_zone(case)) for series in used]
    first = min((record.first for record in records), default=first_day)
    prices = np.full(((first_day - first).days, HOURS_A_DAY), np.nan)
    for series, record in zip(used, records, strict=True):
        rows = np.flatnonzero(~np.isnan(record.means))
        days = rows + (record.first - first).days
        if len(
            differing := days[(np.abs(prices[days] - record.values[rows]) > _SAME_PRICE).any(1)]
        ):
            message = (
                f"another file has other prices for {length_text(len(differing))}, from "
                f"{first + timedelta(days=int(differing[0]))} on. This file's are used. Check that "
                "both are of the same market."
            )
            account.warnings.append(Gravity.DOUBT.of("files disagree").at(series.source, message))
        prices[days] = record.values[rows]
        account.warnings += series.warnings
        account.warnings += likely_price_slips(series.values, series.currency, series.source)
    for series in (series for series in files if not series.values):
        message = f"it has no prices before {first_day}, so it is not used."
        account.warnings.append(Gravity.NOTE.of("file of later days").at(series.source, message))
    names = {market_code(series.name) or series.name: series.name for series in used}
    if len({market_code(series.name) for series in used} - {None}) > 1:
        message = f"the files are of different zones: {listed([*names])}. Check that this is meant."
        account.warnings.append(Gravity.DOUBT.of("several zones").at(used[-1].source, message))
    whole = DailyRecord(first, prices)
    if not (days_known := known_days(whole)):
        return whole
    sources = used[0].source if len(used) == 1 else f"{len(used):,} files"
    account.sentences.append(
        f"Past prices are “{'”, “'.join(names.values())}” from {sources}, {unit_text(used[-1])}: "
        f"{days_text(whole)}. Their mean is {np.nanmean(prices):,.2f} {case.currency}/MWh."
    )
    return whole.between(days_known[0], days_known[-1] + timedelta(days=1))
