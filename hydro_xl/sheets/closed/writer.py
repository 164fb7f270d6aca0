"""Writes a job's changes into a copy of a closed workbook, or into a new one.

What the user can mend raises InputError. Changes that no workbook could hold, such as a
non-finite number, are a fault of the caller's and raise ValueError.
"""

from collections.abc import Sequence

from hydro_xl.problems import refusal
from hydro_xl.sheets.closed.blank import blank_package
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.edits import edit_sheet
from hydro_xl.sheets.closed.package import Package
from hydro_xl.sheets.closed.result_sheets import clear_sheet, write_sheets
from hydro_xl.sheets.closed.stale_values import drop_stale_values
from hydro_xl.sheets.closed.styles import Styles
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit


def apply_changes(workbook: bytes, changes: Changes) -> bytes:
    """The .xlsx or .xlsm `workbook` with the changes made: sheets first, then edits."""
    return _changed(Package.unzip(workbook), changes)


def new_workbook(changes: Changes) -> bytes:
    """An .xlsx that holds only the report's sheets."""
    if not changes.sheets:
        raise ValueError("A workbook needs at least one sheet.")
    return _changed(blank_package(), changes)


def _changed(package: Package, changes: Changes) -> bytes:
    if len({sheet.name.lower() for sheet in changes.sheets}) < len(changes.sheets):
        raise ValueError("Two result sheets have the same name.")
    book = WorkbookPart(package)
    styles = Styles(package, book.styles_part())
    replaced = {
        tab: clear_sheet(book, tab, sheet)
        for sheet in changes.sheets
        if (tab := book.find(sheet.name))
    }
    sheets = {
        book.find(sheet.name) or book.append(sheet.name, sheet.is_hidden): sheet
        for sheet in changes.sheets
    }
    active = book.activate(_existing(book, changes.show) if changes.show else None)
    write_sheets(book, sheets, styles, replaced, active)
    edited = {
        tab: edit_sheet(book, tab, blocks, styles)
        for tab, blocks in _blocks_by_sheet(book, changes.edits).items()
    }
    added = [tab for tab in sheets if tab not in replaced]
    if drop_stale_values(book, edited, list(replaced), added):
        book.recalculate_on_load()
    return package.zipped()


def _existing(book: WorkbookPart, name: str) -> Tab:
    tab = book.find(name)
    if tab is None:
        raise refusal(name, "The workbook has no sheet of this name. Add it, or rename it back.")
    return tab


def _blocks_by_sheet(book: WorkbookPart, edits: Sequence[Edit]) -> dict[Tab, list[CellBlock]]:
    blocks: dict[Tab, list[CellBlock]] = {}
    for edit in edits:
        tab = _existing(book, edit.sheet)
        if tab.kind != "worksheet":
            raise refusal(tab.name, "This sheet has no cells to write into. Rename it.")
        blocks.setdefault(tab, []).append(edit.block)
    return blocks
