"""New values for cells of an existing sheet, with all else on the sheet left alone."""

from collections.abc import Sequence
from datetime import datetime

from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells.grid import cell_reference
from hydro_xl.sheets.addresses import Box, Position
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.cells import Cell, Rows, lay_out, serial_or_text
from hydro_xl.sheets.closed.markup import Element, add, number_text, stored_text
from hydro_xl.sheets.closed.protection import is_protected, protected
from hydro_xl.sheets.closed.styles import Styles
from hydro_xl.sheets.closed.table_changes import follow_edited_cells
from hydro_xl.sheets.closed.worksheet import Worksheet, filled_range
from hydro_xl.sheets.results.layout.model import CellBlock

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def edit_sheet(
    book: WorkbookPart, tab: Tab, blocks: Sequence[CellBlock], styles: Styles
) -> list[Position]:
    """Writes the blocks in turn, and returns the cells that they cover or bring into a table."""
    sheet = Worksheet(book.package, tab.part)
    rows: Rows = {}
    for block in blocks:
        lay_out(block, rows, styles, sheet.format_at)
    cells = {(row, column): cell for row, line in rows.items() for column, cell in line.items()}
    if is_protected(book, tab):
        for position in cells:
            if styles.is_locked(sheet.format_at(*position)):
                raise protected(cell_reference(tab.name, *position))
    _check_merges(sheet, tab, cells)
    if _release_formulas(sheet, tab, cells):
        book.drop_calculation_chain()
    taken_in = follow_edited_cells(book, tab, sheet, cells)
    for position, (value, place) in cells.items():
        if isinstance(value, datetime):
            value = serial_or_text(value, book.counts_from_1904)
        if value is not None or position in sheet.cells or place != sheet.format_at(*position):
            _write(sheet.cell(*position), value, place)
    sheet.put_in_order()
    book.package.mark_changed(tab.part)
    return [*cells, *taken_in]


def _cannot_write(tab: Tab, box: Box, reason: str) -> InputError:
    return refusal(cell_reference(tab.name, box.top, box.left), reason)


def _check_merges(sheet: Worksheet, tab: Tab, cells: dict[Position, Cell]) -> None:
    """A value under a merged cell would be read by the next run but seen by nobody."""
    for merge in sheet.merges():
        for position in merge.positions():
            if position in cells and cells[position][0] is not None and position != merge[:2]:
                reason = f"The merged cells {merge} would hide a new value. Unmerge them."
                raise _cannot_write(tab, merge, reason)


def _release_formulas(sheet: Worksheet, tab: Tab, cells: dict[Position, Cell]) -> bool:
    """Frees other cells from the formulas about to be overwritten; says if there are any."""
    overwrites, groups = False, set()
    for position, formula in sheet.formulas():
        box = filled_range(position, formula)
        covered = [filled in cells for filled in box.positions()]
        if not any(covered):
            continue
        if not all(covered):
            raise _cannot_write(
                tab,
                box,
                f"One array formula fills {box}, and only part of it would get new values. "
                "Delete the formula, or replace it by its values.",
            )
        overwrites = True
        if formula.get("t") == "shared":
            groups.add(formula.get("si"))
    if groups:
        sheet.unshare(groups)
    return overwrites


def _write(cell: Element, value: float | str | None, place: int) -> None:
    # The metadata indexes mark a spilling formula or a picture in the cell.
    for attribute in ("t", "cm", "vm"):
        cell.attrib.pop(attribute, None)
    del cell[:]
    if place or cell.get("s"):
        cell.set("s", str(place))
    if isinstance(value, str):
        if value:
            cell.set("t", "inlineStr")
            text = add(add(cell, "is"), "t")
            text.text = stored_text(value)
            if value != value.strip() or "\n" in value:
                text.set(_SPACE, "preserve")
    elif value is not None:
        add(cell, "v").text = number_text(value)
