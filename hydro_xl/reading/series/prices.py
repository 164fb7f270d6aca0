"""Price files: one zone's prices, parsed once and handed out by local day."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity, InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.column_names import name_key
from hydro_xl.reading.cells.text import fold, shown
from hydro_xl.reading.choice import ChoiceNeeded, listed
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers
from hydro_xl.reading.series.column_choice import named, offered, only_one
from hydro_xl.reading.series.columns import SeriesColumn
from hydro_xl.reading.series.layouts import find_columns, user_zone
from hydro_xl.reading.series.markets import PRICE_WORDS, market_code, zone_key
from hydro_xl.reading.series.periods import read_series
from hydro_xl.reading.series.price_slips import likely_price_slips, stray_price_slips
from hydro_xl.reading.times.instants import start_of_day
from hydro_xl.river.time.horizon import local_text
from hydro_xl.river.time.series import Series, require_cover

_DAY = timedelta(days=1)
_INSTANT = timedelta(seconds=1)
_MAX_DAYS = 36_600  # a century, which keeps dates within the calendar
_NO_PRICE_COLUMN = "no column looks like one of prices"
_DAYS_LISTED = 7  # more are given as a range


class PriceFile:
    """One zone's prices. A fault in the file is raised only when its day is asked for."""

    def __init__(self, whole: Series, holds_whole_days: bool) -> None:
        self._whole = whole
        self._holds_whole_days = holds_whole_days
        self._zone = ZoneInfo(whole.time_zone) if whole.time_zone else None
        self.name = whole.name
        self.time_zone = whole.time_zone
        self.currency = whole.currency
        self.days: Sequence[date] = self._days_with_prices()

    def series(self, first_day: date | None = None, days: int | None = 1) -> Series:
        """Whole local days, or with `days` None all that the file has from `first_day` on.

        A plain table read to its end may start and stop at any time of day.
        """
        if days is not None and not 1 <= days <= _MAX_DAYS:
            raise refusal("Days", f"{days} is not a number of days from 1 to {_MAX_DAYS:,}.")
        start, end = self._bounds(first_day or self._only_first_day(days), days)
        if days is None and first_day is None and not self._holds_whole_days:
            start = min([start, *(hole.start for hole in self._whole.holes)])
        require_cover(self._whole, start, end)
        whole = self._whole
        part = slice(bisect_right(whole.ends, start), bisect_left(whole.starts, end))
        values = whole.values[part]
        # A market's own file has the right scale, however cheap or dear the day.
        find_slips = stray_price_slips if self._holds_whole_days else likely_price_slips
        remarks = find_slips(values, whole.currency, whole.source) + self._part_day_remarks(
            start, end
        )
        return replace(
            whole,
            starts=(start, *whole.starts[part][1:]),
            ends=(*whole.ends[part][:-1], end),
            values=values,
            warnings=(*whole.warnings, *remarks),
            holes=(),
        )

    @property
    def history(self) -> Series:
        """Every sound price. What is faulty or missing is a gap."""
        return self._whole

    def _day_of(self, instant: datetime) -> date:
        return instant.astimezone(self._zone or UTC).date()

    def _days_with_prices(self) -> tuple[date, ...]:
        days: list[date] = []
        reached = datetime.min.replace(tzinfo=UTC)
        for start, end in zip(self._whole.starts, self._whole.ends, strict=True):
            while end > reached:
                days.append(self._day_of(max(start, reached)))
                reached = start_of_day(days[-1] + _DAY, self._zone)
        return tuple(days)

    def _only_first_day(self, days: int | None) -> date:
        if days is None or len(self.days) <= days:
            return self.days[0]
        raise self._day_choice(f"the file has prices for {len(self.days):,} days")

    def _day_choice(self, cause: str) -> ChoiceNeeded:
        choices = [day.isoformat() for day in self.days]
        listing = (
            ", ".join(choices) if len(choices) <= _DAYS_LISTED else f"{choices[0]} to {choices[-1]}"
        )
        return ChoiceNeeded(self._whole.source, cause, "day", choices, listing)

    def _bounds(self, first_day: date, days: int | None) -> tuple[datetime, datetime]:
        whole = self._whole
        first_row = min([whole.starts[0], *(hole.start for hole in whole.holes)])
        last_row = max([whole.ends[-1], *(hole.end for hole in whole.holes)])
        if not self._day_of(first_row) <= first_day <= self._day_of(last_row - _INSTANT):
            raise self._day_choice(f"the file has no prices for {first_day}")
        start = start_of_day(first_day, self._zone)
        if days is not None:
            return start, start_of_day(first_day + days * _DAY, self._zone)
        if self._holds_whole_days:
            return start, start_of_day(max(first_day, self.days[-1]) + _DAY, self._zone)
        return max(start, first_row), last_row

    def _part_day_remarks(self, start: datetime, end: datetime) -> list[Problem]:
        """A table from 06:00 to 06:00 is meant so; one from midnight to 17:00 may be cut off."""
        clocks = [moment.astimezone(self._zone or UTC).time() for moment in (start, end)]
        if clocks[0] == clocks[1] or end == start_of_day(self._day_of(end), self._zone):
            return []
        message = (
            f"the prices end at {local_text(end, self.time_zone)}, part-way through a day. "
            "Check that the file is complete."
        )
        return [Gravity.DOUBT.of("prices cut off").at(self._whole.source, message)]


def open_prices(
    path: Path,
    zone: str | None = None,
    time_zone: str | None = None,
    day_hint: date | None = None,
    answers: Answers = NO_ANSWERS,
) -> PriceFile:
    """The prices of one bidding zone or column.

    `time_zone` is for a file that states none. `day_hint` is the day that the user asked for; it
    settles dates such as 01/02/2025.
    """
    clock_zone = user_zone(time_zone)
    column = _choose(find_columns(path, "price", answers), zone, path.name)
    whole = read_series(column, path.name, "price", clock_zone, answers.day or day_hint, answers)
    if not whole.values:
        nothing = Problem(path.name, f"{column.name} has no usable price.")
        understood = [whole.reading.understood] if whole.reading else []
        raise InputError([nothing, *first_few([hole.problem for hole in whole.holes]), *understood])
    return PriceFile(whole, column.holds_whole_days)


def _choose(columns: Sequence[SeriesColumn], zone: str | None, source: str) -> SeriesColumn:
    if zone is None or not zone.strip():
        matches = [lone] if (lone := only_one(columns)) else []
        several = len(offered(columns)) > 1
        cause = "the file has several zones or price columns" if several else _NO_PRICE_COLUMN
    else:
        matches = _matches(columns, zone)
        cause = f"the file has {'several' if matches else 'no'} prices for {shown(zone)}"
    if len(matches) == 1:
        return matches[0]
    choices = [column.name for column in matches or offered(columns)]
    raise ChoiceNeeded(source, cause, "zone", choices, listed(list(map(_with_code, choices))))


def _matches(columns: Sequence[SeriesColumn], zone: str) -> list[SeriesColumn]:
    code = market_code(zone) or zone_key(zone)
    # The code would also match another auction's prices.
    auction = fold(zone)[-len("sequence 1") :] if "sequence" in fold(zone) else ""

    def has_code(column: SeriesColumn) -> bool:
        column_code = market_code(column.name) or zone_key(column.name)
        return bool(code) and code == column_code and fold(column.name).endswith(auction)

    def has_rows_of_zone(column: SeriesColumn) -> bool:
        return not auction and any(code == market_code(part) for part in column.parts)

    if found := named(columns, zone, has_code, has_rows_of_zone):
        # Nord Pool lists one zone under two towns.
        return found[:1] if len(found) > 1 and _are_alike(found) else found
    # A lone column headed "Price" contradicts no zone.
    lone = only_one(columns)
    return [lone] if lone and _names_no_zone(lone.name) else []


def _are_alike(columns: Sequence[SeriesColumn]) -> bool:
    first = columns[0]
    return all(
        column.read_times is first.read_times
        and column.cells() == first.cells()
        and (column.unit and column.unit.text) == (first.unit and first.unit.text)
        for column in columns[1:]
    )


def _names_no_zone(name: str) -> bool:
    general = (
        rf"\w*(?:{PRICE_WORDS.pattern})\w*|\S*[mk]wh|day.ahead|column \w+|value|eur|per|\bin\b"
    )
    return not name_key(re.sub(general, "", fold(name)))


def _with_code(name: str) -> str:
    code = market_code(name)
    return f"{name} ({code})" if code and code not in name else name
