"""Calendar dates in any usual spelling, and the order of day and month over a column."""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from hydro_xl.reading.cells.text import fold

DateOrder = Literal["day first", "month first", "year first"]
Readings = Mapping[DateOrder, date]

ORDERS: tuple[DateOrder, ...] = ("day first", "month first", "year first")
YEARS = range(1800, 2200)

# English, German, Spanish, Portuguese, French, Italian and the Nordic languages.
_MONTH_NAMES = (
    "january januar januari enero janeiro janvier gennaio",
    "february februar februari febrero fevereiro fevrier febbraio",
    "march marz mrz marzo marco mars marts",
    "april abril avril aprile",
    "may mai maj mayo maio maggio",
    "june juni junio junho juin giugno",
    "july juli julio julho juillet luglio",
    "august augusti agosto aout",
    "september septiembre setembro septembre settembre",
    "october oktober octubre outubro octobre ottobre",
    "november noviembre novembro novembre",
    "december dezember desember diciembre dezembro decembre dicembre",
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?:mo|di|mi|do|fr|sa|so)\.?,? ")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-./]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_CHINESE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_FIRST_YEAR_OF_1900S = 70  # for a year of two digits, as in Unix time


@lru_cache(maxsize=8192)
def date_readings(text: str) -> Readings:
    """The date that the text means under each order in which it is one."""
    folded = fold(text)
    if weekday := _WEEKDAY.match(folded):
        folded = folded[weekday.end() :]
    if compact := _COMPACT.fullmatch(folded) or _CHINESE.fullmatch(text):
        return _in_any_order(_date(*compact.groups()))
    numeric = _NUMERIC.fullmatch(folded)
    if numeric is None:
        return _in_any_order(_date_with_month_name(folded))
    first, mark, second, third = numeric.groups()
    if len(first) == 4:
        return _in_any_order(_date(first, second, third))
    readings: dict[DateOrder, date | None] = {"day first": _date(third, second, first)}
    if mark != ".":  # No country writes the month first with points.
        readings["month first"] = _date(third, first, second)
    if mark == "-" and len(third) == 2:
        readings["year first"] = _date(first, second, third)
    return {order: day for order, day in readings.items() if day}


def certain(day: date) -> Readings:
    """The readings of a date that leaves no doubt."""
    return dict.fromkeys(ORDERS, day)


def likely_orders(
    column: Collection[Readings], has_clock_times: bool, day_hint: date | None
) -> list[DateOrder]:
    """The orders that fit every date of a column and differ in effect; one if it is settled."""
    fitting = [order for order in ORDERS if all(order in readings for readings in column)]
    days = {order: [readings[order] for readings in column] for order in fitting}
    orders = [o for i, o in enumerate(fitting) if all(days[o] != days[p] for p in fitting[:i])]
    # The first of each month is as likely a series as a run of days.
    may_be_monthly = not has_clock_times and any(
        all(day.day == 1 for day in days[order]) for order in orders
    )
    if len(orders) > 1 and not may_be_monthly:
        running = [order for order in orders if _has_days_in_a_row(days[order])]
        orders = running or orders
    return [order for order in orders if day_hint in days[order]] or orders


def _has_days_in_a_row(days: Sequence[date]) -> bool:
    distinct = set(days)
    return any(day + timedelta(days=1) in distinct for day in distinct)


def _in_any_order(day: date | None) -> Readings:
    return certain(day) if day else {}


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) != 2 else year + (2000 if year < _FIRST_YEAR_OF_1900S else 1900)


def month_named(word: str) -> int | None:
    """From three or more of the first letters of its name, folded."""
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def _date(year: str, month: str, day: str) -> date | None:
    try:
        return date(full_year(year), int(month), int(day)) if full_year(year) in YEARS else None
    except ValueError:
        return None


def _date_with_month_name(folded: str) -> date | None:
    numbers = re.findall(r"\d+", folded)
    words = re.findall(r"[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of)\b", " ", folded))
    if len(numbers) != 2 or len(words) != 1 or len(folded) > 40:
        return None
    month = month_named(words[0])
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(year, str(month), day) if month and len(day) <= 2 else None
