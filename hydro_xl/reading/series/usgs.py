"""USGS RDB files: one block a site, each with its own header and a row of field widths."""

import re
from functools import cache, partial

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.text import fold, shown
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.answers import Answers
from hydro_xl.reading.series.columns import CellsDown, SeriesColumn, StatedUnit
from hydro_xl.reading.series.row_groups import rows_where
from hydro_xl.reading.times.dated_rows import DatedTable, is_comment, is_dated, with_cut_marked
from hydro_xl.reading.times.table_times import Conventions, read_timeline
from hydro_xl.reading.times.time_columns import TimeColumns

# A header is a series number, a parameter code and, for daily values, a statistic (3: the mean).
_DISCHARGE = re.compile(r"(?:\d+ )?(00060|30208)(?: 00003| 00011| mean)?")
_UNITS = {"00060": "ft3/s", "30208": "m3/s"}


def usgs_columns(grid: Grid, answers: Answers) -> list[SeriesColumn]:
    """Each site's discharge; nothing if the grid is not an RDB file."""
    header_rows = [
        row
        for row, cells in enumerate(grid.rows)
        if any(isinstance(cell, str) and cell.strip().lower() == "site_no" for cell in cells[:6])
        and "datetime" in _labels(grid, row)
    ]
    if not header_rows:
        return []
    grid = with_cut_marked(grid)
    columns: list[SeriesColumn] = []
    for header_row, end in zip(header_rows, [*header_rows[1:], len(grid.rows)], strict=True):
        columns += _block_columns(grid, header_row, end, answers)
    if not columns and answers.where:
        raise refusal("--where", "no site has such rows. Choose the site with --column.")
    if not columns:
        raise refusal(
            grid.place(header_rows[0], 0),
            "the file has no mean or instantaneous discharge. Download parameter 00060.",
        )
    return columns


def _labels(grid: Grid, row: int) -> list[str]:
    return [fold(cell) if isinstance(cell, str) else "" for cell in grid.rows[row]]


def _block_columns(grid: Grid, header_row: int, end: int, answers: Answers) -> list[SeriesColumn]:
    labels = _labels(grid, header_row)
    time_column, site_column = labels.index("datetime"), labels.index("site no")
    zone_column = labels.index("tz cd") if "tz cd" in labels else None
    times = TimeColumns(time_column, None, None, None, zone_column, answers.stamps or "start")
    discharges = {
        c: code for c, label in enumerate(labels) if (code := _DISCHARGE.fullmatch(label))
    }
    sites: dict[str, list[int]] = {}
    for row in range(header_row + 1, end):
        # A line that is cut off or has no readable time shows as a gap in its site's series.
        is_whole = zone_column is None or isinstance(grid.at(row, zone_column), str)
        if is_whole and not is_comment(grid.rows[row]) and is_dated(grid.at(row, time_column)):
            sites.setdefault(shown(grid.at(row, site_column)).strip('"'), []).append(row)
    columns = []
    for site, rows in sites.items():
        table = DatedTable(grid, time_column, labels, header_row, (), rows, ())
        try:
            rows = list(rows_where(table, answers.where).rows)
        except ChoiceNeeded:
            continue  # The rows may be another site's.
        read_times = cache(partial(read_timeline, table, times, rows, Conventions()))
        for column, code in discharges.items():
            name = site if len(discharges) == 1 else f"{site} {grid.at(header_row, column)}"
            unit = StatedUnit(_UNITS[code[1]], grid.place(header_row, column))
            header, cells = str(grid.at(header_row, column)), CellsDown(rows, column)
            layout = f"USGS's discharge at {site}"
            columns.append(
                SeriesColumn(
                    name, unit, grid, cells, read_times, parts=(site, header), layout=layout
                )
            )
    return columns
