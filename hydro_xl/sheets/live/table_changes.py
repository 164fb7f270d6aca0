"""Keeps the user's Excel tables in step with new values."""

from collections.abc import Iterator
from itertools import chain, compress
from typing import Any

from hydro_xl.sheets.addresses import Box, Position
from hydro_xl.sheets.live.cells import LaidCells
from hydro_xl.sheets.live.desktop import Desktop, XlSheet
from hydro_xl.sheets.table_rules import check_total_row, rows_taken_in

XlTable = Any


def tables_on(sheet: XlSheet) -> Iterator[tuple[XlTable, Box]]:
    for table in sheet.tables:
        cells = table.range
        top, left, (height, width) = cells.row - 1, cells.column - 1, cells.shape
        yield table, Box(top, left, top + height - 1, left + width - 1)


def check_total_rows(sheet: XlSheet, layout: LaidCells) -> None:
    for table, box in tables_on(sheet):
        if table.show_totals:
            check_total_row(sheet.name, table.name, box, layout.values)


def fill_blank_headings(sheet: XlSheet, layout: LaidCells) -> None:
    """Excel would make up a heading in its own language, and the cell would not read back."""
    for table, box in tables_on(sheet):
        if table.show_headers:
            for number, position in enumerate(box.line(box.top).positions(), 1):
                if layout.values.get(position, "") is None:
                    layout.values[position] = f"Column{number}"


def growing_tables(
    desktop: Desktop, sheet: XlSheet, layout: LaidCells
) -> list[tuple[XlTable, Box, Box]]:
    """Each table that gets values straight under it, its cells, and the rows that it takes in.

    Excel itself extends a table only while an AutoCorrect option is on.
    """

    def filled_in(box: Box) -> Iterator[Position]:
        # A spilled value has no formula, and a formula may give no value.
        cells = sheet.range(str(box))
        formulas, values = chain(*desktop.formulas(cells)), chain(*desktop.stored_values(cells))
        is_filled = (
            formula != "" or value is not None
            for formula, value in zip(formulas, values, strict=True)
        )
        return compress(box.positions(), is_filled)

    def has_merges(box: Box) -> bool:
        return sheet.range(str(box)).merge_cells is not False

    tables = list(tables_on(sheet))
    boxes = [box for _, box in tables]
    return [
        (table, box, below)
        for table, box in tables
        if not table.show_totals
        and (below := rows_taken_in(box, boxes, layout.values, filled_in, has_merges))
    ]
