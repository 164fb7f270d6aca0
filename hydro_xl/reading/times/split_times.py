"""Joins a date or a time that a table spreads over several columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import shown, split_header, words_of
from hydro_xl.reading.times.day_parts import period_number

# How far down and across a header is sought: past any title, yet not through a whole file.
_HEADER_ROWS = 200
_WIDTH = 60
_DATE = "date|datum|fecha|data|dato"
_YEAR = "year|ano|jahr|annee|anno|ar|yyyy|rok|vuosi|jaar|年"
_MONTH = "month|mes|monat|mois|mese|maned|manad|mm|miesiac|kuukausi|kk|maand|月"
_DAY = "day|dia|tag|jour|giorno|dag|dd|dzien|paiva|pv|日"
_YEAR_AND_MONTH = rf"(?:(?:{_YEAR}) ?)?(?:{_MONTH})(?: \w+)?|anomes"
_HOUR = "hour|hr|hora|stunde|heure|ora|hh"
_MINUTE = "minutes?|minuto|min"
_QUARTER = "quarter|quarto|cuarto|viertelstunde|period[oe]?|interval"


def with_times_joined(grid: Grid) -> Grid:
    """The first column of each group takes the whole value; every column keeps its place."""
    if (found := _columns(grid, _YEAR, _MONTH, _DAY)) and not _columns(grid, _DATE, _YEAR):
        grid = _joined(grid, *found, _date)
    elif (found := _columns(grid, _YEAR_AND_MONTH, _DAY)) and not _columns(grid, _DATE, _DAY):
        grid = _joined(grid, *found, _date_in_month)
    if (found := _columns(grid, _HOUR, _MINUTE)) and _holds_minutes(grid, found[0], found[1][1]):
        grid = _joined(grid, *found, _time)
    elif found := _columns(grid, _HOUR, _QUARTER):
        grid = _with_quarters(grid, *found)
    if found := _columns(grid, f"time|{_HOUR}", "am ?/? ?pm"):
        grid = _joined(grid, *found, lambda cells: " ".join(map(_text, cells)))
    return grid


def with_stated_parts(grid: Grid, header_row: int, columns: Sequence[int]) -> Grid:
    """Joins the columns that the user names as year, month and day, then hour and minute."""
    grid = _joined(grid, header_row, columns[:3], _date)
    return _joined(grid, header_row, columns[3:], _time) if len(columns) == 5 else grid


def _columns(grid: Grid, *patterns: str) -> tuple[int, list[int]] | None:
    """The first row that has all these labels, and their columns."""
    for row, cells in enumerate(grid.rows[:_HEADER_ROWS]):
        labels = {
            column: re.sub("^(?:delivery|opr) ", "", words_of(split_header(cell)[0]))
            for column, cell in enumerate(cells[:_WIDTH])
            if isinstance(cell, str) and cell[:1].isalpha()
        }
        columns = [
            next((column for column, label in labels.items() if re.fullmatch(pattern, label)), -1)
            for pattern in patterns
        ]
        if -1 not in columns:
            return row, columns
    return None


def _joined(
    grid: Grid,
    header_row: int,
    columns: Sequence[int],
    join: Callable[[Sequence[CellValue]], str | None],
) -> Grid:
    rows = [list(row) for row in grid.rows]
    is_joined = False
    for cells in rows[header_row + 1 :]:
        if len(cells) > max(columns) and (whole := join([cells[column] for column in columns])):
            is_joined = True
            for column in columns:
                cells[column] = whole if column == columns[0] else None
    for column in columns[1:] if header_row >= 0 else ():
        rows[header_row][column] = None
    return replace(grid, rows=rows) if is_joined else grid


def _text(cell: CellValue) -> str:
    return shown(cell).strip('"')


def _date(cells: Sequence[CellValue]) -> str | None:
    if not looks_like_number(cells[0]) or not looks_like_number(cells[2]):
        return None
    return ("-" if looks_like_number(cells[1]) else " ").join(map(_text, cells))


def _date_in_month(cells: Sequence[CellValue]) -> str | None:
    """A month such as 202509 or 2025-09, and a day."""
    month = re.fullmatch(r"(\d{4})[-/.]?(\d\d)", _text(cells[0]))
    return f"{month[1]}-{month[2]}-{_text(cells[1])}" if month and period_number(cells[1]) else None


def _holds_minutes(grid: Grid, header_row: int, column: int) -> bool:
    """A column headed "Min" may as well hold the lowest value."""
    cells = (grid.at(row, column) for row in range(header_row + 1, len(grid.rows)))
    return all(period_number(cell) in range(60) for cell in cells if looks_like_number(cell))


def _time(cells: Sequence[CellValue]) -> str | None:
    hour, minute = map(period_number, cells)
    return None if hour is None or minute is None else f"{hour}:{minute:02}"


def _with_quarters(grid: Grid, header_row: int, columns: Sequence[int]) -> Grid:
    """Quarters are numbered through the hour or, which makes the hour needless, through the day."""
    below = range(header_row + 1, len(grid.rows))
    hours, quarters = ({period_number(grid.at(r, c)) for r in below} - {None} for c in columns)
    if hours and quarters >= set(range(1, 93)):
        return _joined(grid, header_row, columns[::-1], lambda cells: _text(cells[0]))
    if quarters != {1, 2, 3, 4}:
        return grid

    def join(cells: Sequence[CellValue]) -> str | None:
        hour, quarter = map(period_number, cells)
        if hour is None or quarter is None:
            return None
        return f"{hour}:{15 * (quarter - 1):02}" if 0 in hours else f"H{hour}Q{quarter}"

    return _joined(grid, header_row, columns, join)
