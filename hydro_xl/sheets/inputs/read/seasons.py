"""Tells a season from a limit that holds once, though a spreadsheet adds a year to "1 May"."""

from contextlib import suppress
from datetime import time
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.number_formats import DateInTimeCell, DateWithoutYear
from hydro_xl.reading.cells.text import is_blank
from hydro_xl.reading.times.instants import parse_moment
from hydro_xl.river.case.draft import INVALID
from hydro_xl.river.case.limit_kinds import ROW_KINDS, Whose
from hydro_xl.river.case.timed_limits import day_of_season
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.seasons import (
    TIME_KEYS,
    day_without_year,
    possible_season,
    season_cell,
)


def is_yearly(reading: InputReading, entry: Entry) -> bool:
    """Where the cells leave it open, the row is told how it is read."""
    cells = [entry.values.get(key) for key in TIME_KEYS]
    if "every_year" in entry.values:
        return entry.values["every_year"] is True
    # Without the column Every year, a stored date could never be said to hold only once.
    has_choice = "every_year" in entry.slots
    if all(day_without_year(c) or (has_choice and isinstance(c, DateWithoutYear)) for c in cells):
        return True
    if not has_choice or not (days := possible_season(cells)):
        return False
    first, last = (season_cell(f"{day:%m-%d}") for day in days)
    choice = entry.place("every_year")
    hides_year = all(isinstance(cell, DateInTimeCell | DateWithoutYear) for cell in cells)
    kind = ROW_KINDS.get(entry.values["limit"])
    if hides_year and kind and Whose.RESERVOIR in kind.rows:
        reading.warn(
            Gravity.NOTE.of("read as a season"),
            entry.place("from_h"),
            f"this is read as a season, from {first} to the end of {last} in every year. Choose "
            f"yes in {choice} to confirm that, or no if it holds only in {days[0].year}.",
        )
        return True
    reading.warn(
        Gravity.NOTE.of("read as once"),
        entry.place("from_h"),
        f"this limit is read as holding once, in {days[0].year}. Choose no in {choice} to confirm "
        f"that, or yes for a season from {first} to {last} in every year.",
    )
    return False


def read_season(reading: InputReading, entry: Entry) -> None:
    days: list[object] = []
    for key in TIME_KEYS:
        cell = entry.values.pop(key, None)
        day = day_without_year(cell)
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
