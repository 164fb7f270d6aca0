"""Unfolds a table of days by hours, either way round, into one with a row a period."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.file_sizes import MAX_ROWS
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.header_units import unit_in_text
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, split_header
from hydro_xl.reading.times.dated_rows import (
    is_comment,
    is_dated,
    is_filled,
    refuse_long_line,
    with_cut_marked,
)
from hydro_xl.reading.times.day_parts import clock_span, is_day_part, period_number
from hydro_xl.reading.times.stamps import shows_clock_time
from hydro_xl.reading.times.time_columns import NOT_DELIVERY

_HEADER_ROWS = 60  # room for a title above the table
# Other counts are more likely the days of a month, or the members of a forecast.
_PERIODS_A_DAY = (23, 24, 25, 48, 92, 96, 100)

GridPosition = tuple[int, int]
_DISTINCT_SHARE = 0.9  # not all, as the autumn's repeated hour may have one label twice


@dataclass(frozen=True, kw_only=True)
class _Unfolded(TextGrid):
    """Names each cell by its place in the user's table."""

    source: Grid
    top: int
    origins: Sequence[Sequence[GridPosition]]

    def place(self, row: int, column: int) -> str:
        if row < self.top:
            return self.source.place(row, column)
        origins = self.origins[row - self.top]
        return self.source.place(*origins[min(column, len(origins) - 1)])


def with_hours_down(grid: Grid) -> Grid | None:
    """The table of a grid that has a row a day and a column a period."""
    found = next(filter(None, (_hours_in(grid, row) for row in range(_HEADER_ROWS))), None)
    if found is None:
        return None
    top, hours = found
    grid = with_cut_marked(grid)
    below, width = range(top + 1, len(grid.rows)), len(grid.rows[top])
    rows = [row for row in below if is_filled(grid.rows[row]) and not is_comment(grid.rows[row])]
    if not rows or any(shows_clock_time(grid.at(r, c)) for r in rows[:3] for c in range(hours[0])):
        return None
    for row in rows:
        refuse_long_line(grid, row, width)
    # Numbers after the hours are the day's mean and the like; words there may be a zone or unit.
    beside = [*range(hours[0])] + [
        column
        for column in range(hours[-1] + 1, width)
        if not is_blank(cell := grid.at(rows[0], column)) and not looks_like_number(cell)
    ]
    header = [*(grid.at(top, column) for column in beside), "Period", _value_header(grid, top)]
    days = ([[*((row, c) for c in beside), (top, h), (row, h)] for h in hours] for row in rows)
    return _unfolded(grid, top, header, days)


def with_days_down(grid: Grid) -> Grid | None:
    """The table of a grid that has a row a period and a column a day."""
    for top, cells in enumerate(grid.rows[:_HEADER_ROWS]):
        dates = [c for c, cell in enumerate(cells) if is_dated(cell) and c]
        if not dates or not is_day_part(grid.at(top + 1, dates[0] - 1)):
            continue
        left = dates[0] - 1
        rows = [row for row in range(top + 1, len(grid.rows)) if is_day_part(grid.at(row, left))]
        corner = str(cells[left] or "")
        if not _run_through_a_day([grid.at(row, left) for row in rows]):
            return None
        if NOT_DELIVERY.search(fold(corner)):
            return None
        grid = with_cut_marked(grid)
        for row in rows:
            refuse_long_line(grid, row, len(grid.rows[top]))
        days = ([[(top, day), (row, left), (row, day)] for row in rows] for day in dates)
        return _unfolded(grid, top, ["Date", f"Period {corner}", _value_header(grid, top)], days)
    return None


def _hours_in(grid: Grid, row: int) -> tuple[int, list[int]] | None:
    cells = grid.rows[row] if row < len(grid.rows) else ()
    if len(cells) <= min(_PERIODS_A_DAY) or any(map(is_dated, cells)):
        return None
    labels = [_without_unit(cell) for cell in cells]
    for is_time, run in groupby(range(len(labels)), lambda column: is_day_part(labels[column])):
        columns = list(run)
        if is_time and columns[0] and _run_through_a_day([labels[c] for c in columns]):
            return row, columns
    return None


def _run_through_a_day(labels: Sequence[CellValue]) -> bool:
    times: list[float] = [n for n in map(period_number, labels) if n is not None]
    if len(times) < len(labels):
        times = [span[0] for span in map(clock_span, labels) if span]
    is_whole = len(times) in _PERIODS_A_DAY and len(set(times)) > _DISTINCT_SHARE * len(times)
    return is_whole and times[0] <= 1 and times[:4] == sorted(times[:4])


def _without_unit(cell: CellValue) -> CellValue:
    return split_header(cell)[0] if isinstance(cell, str) else cell


def _value_header(grid: Grid, top: int) -> str:
    """Carries over a unit from the corner, the periods' headers or a row under them."""
    texts = [cell for cells in grid.rows[top : top + 2] for cell in cells if isinstance(cell, str)]
    units = {unit_in_text(text, "flow") or "" for text in texts} - {"", "hour/day"}
    units |= {split_header(text)[1] or "" for text in texts if is_day_part(_without_unit(text))}
    named = sorted({fold(unit) for unit in units if unit})
    return f"Value ({' or '.join(named)})" if named else "Value"


def _unfolded(
    grid: Grid, top: int, header: Sequence[CellValue], days: Iterable[Sequence[list[GridPosition]]]
) -> Grid:
    """Each period is given as the positions of its cells, which end with its time and value."""
    # Clocks change early in the day, so a blank there may stand for an hour that the day lacks.
    kept = (
        period
        for day in days
        for index, period in enumerate(day)
        if not (0 < index < len(day) / 5 and is_blank(grid.at(*period[-1])))
    )
    periods = list(islice(kept, MAX_ROWS + 1))
    if len(periods) > MAX_ROWS:
        raise refusal(grid.name, f"there are more than {MAX_ROWS:,} values. Save a shorter period.")
    rows = [[grid.at(*position) for position in period] for period in periods]
    for cells in rows:
        cells[-2] = _without_unit(cells[-2])
    return _Unfolded(
        grid.name,
        [*grid.rows[:top], header, *rows],
        grid.is_sheet,
        grid.separator if isinstance(grid, TextGrid) else "",
        source=grid,
        top=top,
        origins=[[(top, column) for _, column in periods[0]], *periods],
    )
