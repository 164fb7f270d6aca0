"""Cells as they were, formulas included, so that they can be put back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import cell_reference
from hydro_xl.sheets.live.cells import LaidCells, as_typed, is_kept
from hydro_xl.sheets.live.desktop import Desktop, XlSheet
from hydro_xl.sheets.live.rectangles import Rectangle
from hydro_xl.sheets.live.table_changes import tables_on

# What one would type into the cell: a number, a formula, or text after an apostrophe.
CellEntry = float | str


@dataclass(frozen=True)
class Snapshot:
    """Parts of one sheet. `tables` gives each Excel table's address by its name."""

    sheet: str
    entries: list[tuple[Rectangle, list[list[CellEntry]]]]
    formats: list[tuple[Rectangle, str]]
    tables: dict[str, str]

    @property
    def areas(self) -> list[Rectangle]:
        return [area for area, _ in self.entries]


def take(
    desktop: Desktop,
    sheet: XlSheet,
    areas: Iterable[Rectangle],
    formatted: Iterable[Rectangle] = (),
    tables: Sequence[str] = (),
) -> Snapshot:
    pieces = [piece for area in areas for piece in area.pieces()]
    boxes = {table.name: str(box) for table, box in tables_on(sheet)} if tables else {}
    return Snapshot(
        sheet.name,
        [(piece, _entries(desktop, sheet, piece)) for piece in pieces],
        [found for area in formatted for found in _formats(desktop, sheet, area)],
        {name: boxes[name] for name in tables if name in boxes},
    )


def foreseen(sheet: str, layout: LaidCells) -> Snapshot:
    """The cells that the layout covers, once it is written."""
    entries = [
        (area, [[as_typed(layout.values[r, c]) for c in area.columns] for r in area.rows])
        for covered in layout.covered
        for area in covered.pieces()
    ]
    return Snapshot(sheet, entries, [], {})


def restore(desktop: Desktop, sheet: XlSheet, snapshot: Snapshot) -> None:
    for table, _ in tables_on(sheet) if snapshot.tables else ():
        if address := snapshot.tables.get(table.name):
            table.resize(sheet.range(address))
    for area, code in snapshot.formats:
        desktop.set_number_format(sheet.range(area.address), code)
    for area, entries in snapshot.entries:
        desktop.set_formulas(sheet.range(area.address), entries)
    if wrong := differences(desktop, sheet, snapshot):
        raise refusal(
            wrong[0], "Excel did not keep the old value. Clear any filter, and click again."
        )


def differences(desktop: Desktop, sheet: XlSheet, snapshot: Snapshot) -> list[str]:
    """The cells that are no longer as in the snapshot."""
    return [
        cell_reference(snapshot.sheet, row, column)
        for area, entries in snapshot.entries
        for row, *lines in zip(area.rows, entries, _entries(desktop, sheet, area), strict=True)
        for column, then, now in zip(area.columns, *lines, strict=True)
        if not is_kept(then, str(now).removeprefix("'") if isinstance(then, float) else now)
    ]


def _entries(desktop: Desktop, sheet: XlSheet, area: Rectangle) -> list[list[CellEntry]]:
    cells = sheet.range(area.address)
    return [
        [
            # Text such as '=x is its own formula, and a typed error value is no text.
            formula
            if (formula.startswith("=") and formula != value)
            or not isinstance(value, None | float | str)
            else as_typed(value)
            for formula, value in zip(*rows, strict=True)
        ]
        for rows in zip(desktop.formulas(cells), desktop.stored_values(cells), strict=True)
    ]


def _formats(desktop: Desktop, sheet: XlSheet, area: Rectangle) -> Iterator[tuple[Rectangle, str]]:
    if (code := desktop.number_format(sheet.range(area.address))) is not None:
        yield area, code
    elif area.size > 1:
        for half in area.halves():
            yield from _formats(desktop, sheet, half)
