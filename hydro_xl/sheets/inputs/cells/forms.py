"""Sheets with a label in each row and its value beside it: Plant and Settings."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.river.case.draft import INVALID
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.labels import find_header, label_of
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.tables import (
    match_labels,
)
from hydro_xl.sheets.inputs.cells.users_columns import may_be_meant_for_us
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.description import ITEM, VALUE
from hydro_xl.sheets.inputs.fields.field import SheetField

_UNIT_COLUMN = re.compile(r"unit \d+")


def read_form(
    reading: InputReading,
    grid: Grid | None,
    groups: Sequence[Sequence[SheetField]],
    is_plant: bool = False,
) -> list[Entry]:
    """A record for each group of fields, from rows of a label under Item and a Value.

    On the Plant sheet, a record of the last group follows for each further unit.
    """
    header = find_header(grid, [fold(ITEM), fold(VALUE)], least=2) if grid else None
    if grid is not None and header is None:
        reading.fault(
            grid.place(0, 0),
            f"the headers {ITEM} and {VALUE} are missing. Put them back above the labels and "
            "the values.",
        )
    if grid is None or header is None:
        return [
            Entry({field.key: INVALID for field in fields if field.blank is None})
            for fields in groups
        ]
    labels = [label_of(cell) for cell in grid.rows[header]]
    left, right = labels.index(fold(ITEM)), labels.index(fold(VALUE))
    captions = [(row, left) for row in range(header + 1, len(grid.rows))]
    filled = [(row, left) for row, _ in captions if not is_blank(grid.at(row, right))]
    # A heading has the units' numbers where other rows have values.
    headings = [at for at in filled if label_of(grid.at(*at)).endswith(fold(sheet.TURBINES))]
    filled = [at for at in filled if at not in headings]
    every = [field for fields in groups for field in fields]
    found = match_labels(reading, grid, every, captions, filled, filled, is_plant)
    columns = [(fields, right) for fields in groups]
    numbered = grid.rows[headings[0][0]] if headings and is_plant else []
    unit_rows = [slot.row for field, slot in found.items() if field in groups[-1]]
    columns += [
        (groups[-1], column)
        for column, cell in enumerate(numbered)
        if column != right
        and _UNIT_COLUMN.fullmatch(label_of(cell))
        and any(not is_blank(grid.at(row, column)) for row in unit_rows)
    ]
    entries = [
        reading.entry(
            fields, {field: replace(slot, column=column) for field, slot in found.items()}
        )
        for fields, column in columns
    ]
    _warn_of_loose_numbers(reading, grid, header, entries)
    return entries


def _warn_of_loose_numbers(
    reading: InputReading, grid: Grid, header: int, entries: Sequence[Entry]
) -> None:
    """Next to a form's value, a number looks like that of a further unit."""
    read = {(slot.row, slot.column) for entry in entries for slot in entry.slots.values()}
    loose: dict[int, int] = {}
    for row, column in sorted({(row, column + 1) for row, column in read} - read):
        caption = grid.at(header, column)
        if looks_like_number(grid.at(row, column)) and (
            is_blank(caption) or may_be_meant_for_us(caption)
        ):
            loose.setdefault(column, row)
    for column, row in loose.items():
        message = "the numbers in this column are not read. If they are only for you, head it Note."
        reading.warn(Gravity.DOUBT.of("loose numbers"), grid.place(row, column), message)
