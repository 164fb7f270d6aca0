"""Tables of flows by month, rewritten with a date in each row for the reader of tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.header_units import unit_in_text
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.rearranged import rearranged, turned
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.reading.times.dates import date_readings, month_named
from hydro_xl.reading.times.named_periods import named_period, year_in

# Twelve means that belong to no year are given this one.
SOME_YEAR = 2001
_MOST_ROWS = 3000  # of months: two and a half centuries
# The months stand in one of the first columns, or across one of the first rows.
_COLUMNS_SEARCHED, _ROWS_SEARCHED = 4, 30
# A list that lacks a few months is still one, and is told what it lacks.
_FEWEST_MONTHS = 6
_MONTH_HEADER = re.compile(r"month|monat|mes|mese|mois|maned|manad|mnd")


@dataclass(frozen=True)
class MonthTable:
    grid: Grid
    has_years: bool


def month_table(grid: Grid) -> MonthTable | None:
    """None for any other grid. Months and years may each run down or across."""
    if not 0 < len(grid.rows) <= _MOST_ROWS:
        return None
    for top, row in enumerate(grid.rows[:_ROWS_SEARCHED]):
        if len({*map(_month_by_name, row)} - {None}) == 12:
            grid = turned(grid, top)
            break
    for column in range(_COLUMNS_SEARCHED):
        cells = [grid.at(row, column) for row in range(len(grid.rows))]
        if firsts := _months_of_years(cells) or _beside_years(grid, column, _months(cells)):
            return MonthTable(_dated(grid, column, firsts), has_years=True)
        months = _months(cells)
        if _FEWEST_MONTHS <= len(months) == len(set(months.values())) and _is_undated(grid, months):
            if by_year := _under_years(grid, column, months):
                return MonthTable(by_year, has_years=True)
            firsts = {row: datetime(SOME_YEAR, month, 1) for row, month in months.items()}
            return MonthTable(_dated(grid, column, firsts), has_years=False)
    return None


def _month_by_name(cell: CellValue) -> int | None:
    return month_named(fold(cell).rstrip(".")) if isinstance(cell, str) else None


def _months(cells: Sequence[CellValue]) -> dict[int, int]:
    """By row. Numbers are months only under a header that says so."""
    by_name = {row: month for row, cell in enumerate(cells) if (month := _month_by_name(cell))}
    if by_name or not any(isinstance(c, str) and _MONTH_HEADER.fullmatch(fold(c)) for c in cells):
        return by_name
    texts = (f"{cell:g}" if isinstance(cell, float) else fold(str(cell)) for cell in cells)
    return {
        row: int(text) for row, text in enumerate(texts) if re.fullmatch("0?[1-9]|1[0-2]", text)
    }


def _is_undated(grid: Grid, months: dict[int, int]) -> bool:
    cells = (cell for row in months for cell in grid.rows[row])
    return not any(
        isinstance(cell, datetime) or (isinstance(cell, str) and date_readings(cell))
        for cell in cells
    )


def _once_each(firsts: dict[int, datetime]) -> dict[int, datetime]:
    """A month that has many rows has days."""
    return firsts if 2 * len(set(firsts.values())) > len(firsts) >= _FEWEST_MONTHS else {}


def _months_of_years(cells: Sequence[CellValue]) -> dict[int, datetime]:
    """As in 2020-01 or Jan 2020. A number such as 1.2020 is a flow."""
    periods = {row: named_period(c) for row, c in enumerate(cells) if not looks_like_number(c)}
    return _once_each(
        {
            row: datetime(days[0].year, days[0].month, 1)
            for row, days in periods.items()
            if days and days[0].day == 1 and days[0].month == days[1].month
        }
    )


def _beside_years(grid: Grid, column: int, months: dict[int, int]) -> dict[int, datetime]:
    """The years are to the left, where no flow is taken for one."""
    years = {row: year_in(grid.at(row, column - 1)) for row in months}
    if not all(years.values()):
        return {}
    return _once_each({row: datetime(year or 0, months[row], 1) for row, year in years.items()})


def _dated(grid: Grid, column: int, firsts: dict[int, datetime]) -> Grid:
    """Without the years' own column, and without rows of totals."""
    has_years = all(year_in(grid.at(row, column - 1)) for row in firsts)
    rows: list[list[CellValue]] = []
    for row, cells in enumerate(grid.rows):
        kept = list(cells) if row < min(firsts) or row in firsts else []
        if len(kept) > column and sum(not is_blank(cell) for cell in kept) > (row not in firsts):
            is_header = row < min(firsts) and not unit_in_text(str(kept[column]), "flow")
            kept[column] = "Date" if is_header else firsts.get(row, kept[column])
            if has_years:
                kept[column - 1] = None
        rows.append(kept)
    return rearranged(grid, rows, lambda row, column: (row, column))


def _under_years(grid: Grid, column: int, months: dict[int, int]) -> Grid | None:
    """A column for each year becomes one column."""
    top = next((r for r in reversed(range(min(months))) if any(grid.rows[r])), None)
    if top is None:
        return None
    years = {n: year for n, cell in enumerate(grid.rows[top]) if (year := year_in(cell))}
    if not years:
        return None
    corner = str(grid.at(top, column))
    places = [(row, n) for n in years for row in months]
    rows: list[Sequence[CellValue]] = [
        *grid.rows[:top],
        ["Date", corner if unit_in_text(corner, "flow") else "Flow"],
        *([datetime(years[n], months[row], 1), grid.at(row, n)] for row, n in places),
    ]
    return rearranged(grid, rows, lambda row, n: places[row - top - 1] if row > top else (row, n))
