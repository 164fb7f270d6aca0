"""The filled cells that a job writes over: their addresses, and copies to keep."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from hydro_xl.reading.cells.grid import CellValue, Sheets, Unreadable, cell_reference
from hydro_xl.reading.cells.text import is_blank
from hydro_xl.sheets.addresses import Box, Position
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.edits.input_edits import runs_of
from hydro_xl.sheets.inputs.fields.description import START
from hydro_xl.sheets.results.layout.model import Edit, Value
from hydro_xl.sheets.results.layout.page import PageColumn
from hydro_xl.sheets.results.layout.time_cells import CLOCK_FORMAT, DATE_FORMAT


def overwritten(book: Sheets, edits: Sequence[Edit]) -> list[str]:
    """Such as `Prices!A5:B28`. A cell that keeps its value counts, as it may lose a formula."""
    ranges = []
    for name in dict.fromkeys(edit.sheet for edit in edits if edit.sheet in book.names):
        grid = book.grid(name)
        cells = {
            (row, column)
            for block in (edit.block for edit in edits if edit.sheet == name)
            for row, values in enumerate(block.rows, block.top)
            for column in range(block.left, block.left + len(values))
            if not is_blank(grid.at(row, column))
        }
        ranges += ranges_of(name, cells)
    return ranges


def overwritten_note(book: Sheets, edits: Sequence[Edit]) -> str:
    ranges = ", ".join(overwritten(book, edits))
    return ranges and f"What was in these cells was replaced or cleared, formulas too: {ranges}."


def ranges_of(sheet: str, cells: Iterable[Position]) -> list[str]:
    rows_by_column: dict[int, list[int]] = {}
    for row, column in sorted(cells):
        rows_by_column.setdefault(column, []).append(row)
    columns_by_run: dict[tuple[int, int], list[int]] = {}
    for column in sorted(rows_by_column):
        for run in runs_of(rows_by_column[column]):
            columns_by_run.setdefault(run, []).append(column)
    prefix = cell_reference(sheet, 0, 0).removesuffix("A1")
    return [
        f"{prefix}{Box(top, left, top + height - 1, left + width - 1)}"
        for (top, height), columns in columns_by_run.items()
        for left, width in runs_of(columns)
    ]


def copy_of(table: Timetable, columns: Iterable[int]) -> list[PageColumn]:
    """The times and those of the columns that hold anything; nothing if none does."""
    grid, filled = table.grid, [column for column in columns if table.has_values(column)]
    if not filled:
        return []
    rows = table.rows(filled)
    times, *others = (
        [as_value(grid.at(row, column)) for row in rows] for column in (table.time_column, *filled)
    )
    is_dated = any(isinstance(cell, datetime) for cell in times)
    return [
        PageColumn(f"{grid.name}: {START}", times, DATE_FORMAT if is_dated else CLOCK_FORMAT),
        *(
            PageColumn(f"{grid.name}: {table.headers[column]}", values)
            for column, values in zip(filled, others, strict=True)
        ),
    ]


def as_value(cell: CellValue) -> Value:
    if isinstance(cell, Unreadable):
        return "(no value)"
    return str(cell).upper() if isinstance(cell, bool) else cell
