"""Months, quarters, seasons and years by name, such as Jan-27, Q1 2027 or Cal-27."""

import re
from datetime import date, timedelta

from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.times.dates import YEARS, date_readings, full_year, month_named

# The first and the last day.
FirstAndLastDay = tuple[date, date]

_YEAR = r"(?P<year>\d{4}|\d\d)"
_JOIN = r"[-/.' ]{0,3}"
# The product may be named before and after, as in "ENOQ1-27" or "Cal-27 Base".
_FORMS = [
    re.compile(rf"\D*?(?:{form})(?!\d)\D*")
    for form in (
        rf"(?:q|quarter ?)(?P<quarter>[1-4]){_JOIN}{_YEAR}",
        rf"(?P<quarter>[1-4])(?:q|(?:st|nd|rd|th) quarter){_JOIN}{_YEAR}",
        rf"{_YEAR}{_JOIN}q(?P<quarter>[1-4])",
        rf"(?:wk|week|w) ?(?P<week>\d\d?)[-/ ]{_YEAR}",
        rf"\b(?P<season>sum|win)(?:mer|ter)?{_JOIN}{_YEAR}",
        rf"(?:\bcal(?:endar)?|yr|\byear|\bc?y){_JOIN}{_YEAR}",
        r"(?P<year>\d{4})[-/.m](?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
        rf"\bm(?P<month>\d\d?)[-/ ]{_YEAR}",
        rf"\b(?P<name>[a-z]{{3,10}}){_JOIN}{_YEAR}",
        rf"(?P<year>\d{{4}}){_JOIN}(?P<name>[a-z]{{3,10}})\b",
    )
]
_LONGEST_NAME = 60  # letters; a longer text is a note
# The power markets' summer and winter are half a year each.
_FIRST_MONTH_OF = {"sum": 4, "win": 10}


def named_period(cell: CellValue) -> FirstAndLastDay | None:
    """A date is not a period's name."""
    if year := year_in(cell):
        return months_from(year, 1, 12)
    if not isinstance(cell, str) or len(cell) > _LONGEST_NAME or date_readings(cell):
        return None
    for form in _FORMS:
        if (found := form.fullmatch(fold(cell))) and (days := _days(found.groupdict())):
            return days
    return None


def year_in(cell: CellValue) -> int | None:
    text = f"{cell:g}" if isinstance(cell, float) else fold(cell) if isinstance(cell, str) else ""
    is_whole = re.fullmatch(r"[0-9]{4}(?:\.0)?", text)
    return int(text[:4]) if is_whole and int(text[:4]) in YEARS else None


def months_from(year: int, month: int, count: int) -> FirstAndLastDay:
    later, last = divmod(month - 1 + count, 12)
    return date(year, month, 1), date(year + later, last + 1, 1) - timedelta(days=1)


def _days(parts: dict[str, str]) -> FirstAndLastDay | None:
    if (year := full_year(parts["year"])) not in YEARS:
        return None
    if "week" in parts:
        try:
            monday = date.fromisocalendar(year, int(parts["week"]), 1)
        except ValueError:
            return None
        return monday, monday + timedelta(days=6)
    if "quarter" in parts:
        return months_from(year, 3 * int(parts["quarter"]) - 2, 3)
    if "season" in parts:
        return months_from(year, _FIRST_MONTH_OF[parts["season"]], 6)
    if len(parts) == 1:
        return months_from(year, 1, 12)
    month = month_named(parts["name"]) if "name" in parts else int(parts["month"])
    return months_from(year, month, 1) if month and month <= 12 else None
