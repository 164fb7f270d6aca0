"""Edits that put new values into the input sheets, wherever the user has moved things to."""

from collections.abc import Mapping, Sequence

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.text import is_blank, shown
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.inputs.cells.clock import input_time_format
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.field_values import to_cell
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.fields.description import SheetField
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Value
from hydro_xl.sheets.results.layout.time_cells import time_cells


def set_cell(slot: Slot, value: Value, number_format: str | None = None) -> Edit:
    """A number is given in the case's unit, and written in the cell's."""
    cell = value / slot.factor if isinstance(value, float) else value
    return Edit(
        slot.sheet, CellBlock(slot.row, slot.column, [[cell]], number_formats=[number_format])
    )


def set_field(entry: Entry, fields: Sequence[SheetField], key: str, value: object) -> Edit:
    field = next(known for known in fields if known.key == key)
    if key not in entry.slots:
        raise refusal(
            entry.place(),
            f"there is no cell for “{field.header()}”. Add that label, as in a new workbook.",
        )
    return set_cell(entry.slots[key], to_cell(field, value))


def replace_columns(
    grid: Grid,
    header_row: int,
    old_rows: Sequence[int],
    columns: Mapping[int, Sequence[Value]],
    formats: Mapping[int, str] | None = None,
) -> list[Edit]:
    """Writes the columns from where the old rows began. A note in the way is never overwritten."""
    top, old = old_rows[0] if old_rows else header_row + 1, set(old_rows)
    while not old_rows and any(not is_blank(grid.at(top, column)) for column in columns):
        top += 1
    edits = []
    for column, values in columns.items():
        stop = top + len(values)
        for row in range(top, stop):
            if row not in old and not is_blank(cell := grid.at(row, column)):
                raise refusal(
                    grid.place(row, column),
                    f"{shown(cell)} is in the way of the new rows. Move it to another column.",
                )
        if values:
            block = CellBlock(
                top,
                column,
                [[value] for value in values],
                number_formats=[(formats or {}).get(column)],
            )
            edits.append(Edit(grid.name, block))
        stale = [row for row in old_rows if row >= stop and not is_blank(grid.at(row, column))]
        edits += [
            Edit(grid.name, CellBlock(first, column, [[None]] * count))
            for first, count in runs_of(stale)
        ]
    return edits


def runs_of(rows: Sequence[int]) -> list[tuple[int, int]]:
    """The first and the count of each unbroken run."""
    runs: list[tuple[int, int]] = []
    for row in rows:
        if runs and sum(runs[-1]) == row:
            runs[-1] = (runs[-1][0], runs[-1][1] + 1)
        else:
            runs.append((row, 1))
    return runs


def refill_timetable(
    table: Timetable, horizon: Horizon, columns: Mapping[int, tuple[str | None, Sequence[Value]]]
) -> list[Edit]:
    """The horizon's times, and for each column its header and values. No header empties it."""
    values = {
        table.time_column: time_cells(horizon),
        **{c: cells for c, (_, cells) in columns.items()},
    }
    edits = replace_columns(
        table.grid,
        table.header_row,
        table.rows(list(columns)),
        values,
        {table.time_column: input_time_format(horizon)},
    )
    changed = {c: header for c, (header, _) in columns.items() if header != table.headers.get(c)}
    return edits + [
        set_cell(Slot(table.grid.name, table.header_row, c), header)
        for c, header in changed.items()
    ]


def free_columns(table: Timetable, count: int) -> list[int]:
    """The first columns to the right of the times with nothing in or under the header row."""
    rows, column = range(table.header_row - 1, len(table.grid.rows)), table.time_column
    found: list[int] = []
    while len(found) < count:
        column += 1
        found += [column] * all(is_blank(table.grid.at(row, column)) for row in rows)
    return found
