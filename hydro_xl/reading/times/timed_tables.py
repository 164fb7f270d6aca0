"""A grid's table and its time columns, however the table is laid out or the user describes it."""

import re
from datetime import date

from hydro_xl.problems import InputError
from hydro_xl.reading.cells.column_names import column_headed, column_placed
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import is_blank, shown, split_header
from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.times.dated_rows import SAMPLE_ROWS, DatedTable, find_table, with_cut_marked
from hydro_xl.reading.times.day_parts import is_day_part
from hydro_xl.reading.times.split_times import with_stated_parts, with_times_joined
from hydro_xl.reading.times.table_times import rows_with_times
from hydro_xl.reading.times.time_columns import TimeColumns, find_time_columns
from hydro_xl.reading.times.title_dates import with_title_dates
from hydro_xl.reading.times.two_way_times import with_days_down, with_hours_down

# Fewer dated rows than this may be a title's, above a table that has only times of day.
_FEW_ROWS = 5
_SHORT_FILE_ROWS = 20  # too few for a day of hours below a title


def timed_table(
    grid: Grid, time_column: str | None = None, stated_day: date | None = None
) -> tuple[DatedTable, TimeColumns] | None:
    """`time_column` names a column, a date and a time, or year, month, day, hour and minute."""
    table, stated = None, list[int]()
    flat = with_cut_marked(with_hours_down(grid) or grid)
    if time_column:
        header_row, stated = _stated_columns(flat, time_column)
        if len(stated) > 2:
            flat, stated = with_stated_parts(flat, header_row, stated), stated[:4:3]
    flat = with_times_joined(flat)
    for column in stated:
        table = table or find_table(flat, column)
    table = table or find_table(flat)
    is_few = table is not None and len(table.rows) < _FEW_ROWS and len(grid.rows) > _SHORT_FILE_ROWS
    if table is None or is_few or (not stated and _has_numbers_for_dates(table)):
        if unfolded := with_days_down(grid):
            table, stated = find_table(unfolded), []
        elif not _is_dated_once(table) and (dated := with_title_dates(flat, stated_day)):
            table, stated = find_table(dated, 0), [column + 1 for column in stated]
    if table is None or (not stated and _has_numbers_for_dates(table)):
        return None
    for column in stated:
        if column != table.date_column and not any(map(is_day_part, table.sample(column))):
            raise _not_times(grid, f"{shown(time_column)} holds no dates or times that can be read")
    times = find_time_columns(table, stated)
    table = rows_with_times(table, times)
    return (table, times) if table.rows else None


def _has_numbers_for_dates(table: DatedTable) -> bool:
    """A volume of 30,000 passes for one of Excel's day numbers, but has a unit in its header."""
    unit = split_header(table.headers[table.date_column])[1] or ""
    is_number = looks_like_number(table.grid.at(table.rows[0], table.date_column))
    return is_number and (is_unit("production", unit) or is_unit("price", unit))


def _is_dated_once(table: DatedTable | None) -> bool:
    """Whether the date stands in the day's first row, and is blank in the others."""
    if table is None or _has_numbers_for_dates(table):
        return False
    return any(
        row > table.rows[0] and is_blank(table.grid.at(row, table.date_column))
        for row, _ in table.undated
    )


def likely_header(grid: Grid) -> int | None:
    """The last row of several words above the first row of as many cells with a number."""
    header = None
    for row, cells in enumerate(grid.rows[:SAMPLE_ROWS]):
        filled = [cell for cell in cells if not is_blank(cell)]
        if not any(map(looks_like_number, filled)):
            header = row if len(filled) > 1 else header
        elif header is not None:
            break
    return header


def headers_of(grid: Grid) -> list[str]:
    row = likely_header(grid)
    return [] if row is None else [str(cell) for cell in grid.rows[row] if not is_blank(cell)]


def _stated_columns(grid: Grid, spelled: str) -> tuple[int, list[int]]:
    """The header's row, or -1 where the columns are named by their place; and the columns."""
    for names in ([spelled], re.split("[,+]", spelled)[:5]):
        for row, cells in enumerate(grid.rows[:SAMPLE_ROWS]):
            columns = [c for name in names if (c := column_headed(cells, name)) is not None]
            if len(columns) == len(names) and sum(not is_blank(cell) for cell in cells) > 1:
                return row, columns
    width = max(map(len, grid.rows[:SAMPLE_ROWS]), default=0)
    places = [c for name in names if (c := column_placed(name)) is not None and c < width]
    if len(places) < len(names):
        raise _not_times(grid, f"there is no column {shown(spelled)}")
    return -1, places


def _not_times(grid: Grid, cause: str) -> InputError:
    return ChoiceNeeded(grid.name, cause, "time_column", headers_of(grid))
