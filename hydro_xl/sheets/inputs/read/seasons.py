"""Tells a season from a limit that holds once, though a spreadsheet adds a year to "1 May"."""

import re
from contextlib import suppress
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from hydro_xl.reading.cells.number_formats import DateInTimeCell, DateWithoutYear
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.reading.times.instants import parse_moment
from hydro_xl.river.case.draft import INVALID
from hydro_xl.river.case.limit_kinds import ROW_KINDS, Whose
from hydro_xl.river.case.timed_limits import day_of_season
from hydro_xl.sheets.inputs.cells.labels import Entry, Reading

# The calendar module's names follow the computer's language.
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
TIME_KEYS = ("from_h", "to_h")
# Whole days that span less are far more often works or an outage than a season of a licence.
_SHORTEST_LIKELY_SEASON_DAYS = 14


def is_yearly(reading: Reading, entry: Entry) -> bool:
    """Where the cells leave it open, the row is told how it is read."""
    cells = [entry.values.get(key) for key in TIME_KEYS]
    if "every_year" in entry.values:
        return entry.values["every_year"] is True
    # Without the column Every year, a stored date could never be said to hold only once.
    has_choice = "every_year" in entry.slots
    if all(_day_without_year(c) or (has_choice and isinstance(c, DateWithoutYear)) for c in cells):
        return True
    if not has_choice or not (days := possible_season(cells)):
        return False
    first, last = (season_cell(f"{day:%m-%d}") for day in days)
    choice = entry.place("every_year")
    hides_year = all(isinstance(cell, DateInTimeCell | DateWithoutYear) for cell in cells)
    kind = ROW_KINDS.get(entry.values["limit"])
    if hides_year and kind and Whose.RESERVOIR in kind.rows:
        reading.warn(
            entry.place("from_h"),
            f"this is read as a season, from {first} to the end of {last} in every year. Choose "
            f"yes in {choice} to confirm that, or no if it holds only in {days[0].year}.",
        )
        return True
    reading.warn(
        entry.place("from_h"),
        f"this limit is read as holding once, in {days[0].year}. Choose no in {choice} to confirm "
        f"that, or yes for a season from {first} to {last} in every year.",
    )
    return False


def possible_season(cells: list[object]) -> tuple[date, date] | None:
    """Two whole days of one year, as a spreadsheet stores a season. A winter's runs backwards."""
    days = [cell.date() for cell in cells if isinstance(cell, datetime) and cell.time() == time()]
    if len(days) != len(TIME_KEYS) or days[0].year != days[1].year:
        return None
    is_long = abs((days[1] - days[0]).days) >= _SHORTEST_LIKELY_SEASON_DAYS
    return (days[0], days[1]) if is_long else None


def _day_without_year(cell: object) -> str | None:
    """Of a text such as "1 May" or "Sept 30"."""
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", fold(cell)) if isinstance(cell, str) else ""
    words = sorted(re.findall(r"\d+|[a-z]+", text))
    if len(words) != 2 or not words[0].isdigit() or len(words[0]) > 2 or len(words[1]) < 3:
        return None
    month = next((n for n, name in enumerate(_MONTHS, 1) if fold(name).startswith(words[1])), None)
    return f"{month:02}-{words[0]:0>2}" if month else None


def read_season(reading: Reading, entry: Entry) -> None:
    days: list[object] = []
    for key in TIME_KEYS:
        cell = entry.values.pop(key, None)
        day = _day_without_year(cell)
        if day is None and cell is not INVALID and not is_blank(cell):
            with suppress(ValueError):
                moment = parse_moment(cell, ZoneInfo("UTC"))
                day = f"{moment:%m-%d}" if moment.time() == time() else None
        if cell is not INVALID and (day is None or day_of_season(day) is None):
            message = "a limit that returns each year takes whole days. Enter one such as 1 May."
            reading.fault(entry.place(key), message)
            day = None
        days.append(day or INVALID)
    entry.values["every_year"] = days
    if "from_h" in entry.slots:
        entry.slots["every_year"] = entry.slots["from_h"]


def season_cell(day: str) -> str:
    return f"{int(day[3:])} {_MONTHS[int(day[:2]) - 1]}"
