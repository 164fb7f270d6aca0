"""Whether a new workbook may take the place of one that is there."""

import re
from collections.abc import Collection
from pathlib import Path

from hydro_xl.jobs.common.findings import name_in, own_sheets, replaceable_sheets
from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.files import open_sheets
from hydro_xl.reading.cells.grid import CellValue, Sheets
from hydro_xl.saving import check_writable, has_changed
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW

_USUAL_CURE = "Choose another name with --out, or add --force."


def check_destination(path: Path, book: Book | None) -> None:
    """Refuses, before any long work, a name that the workbook cannot be written under."""
    suffix = book.suffix if book else ".xlsx"
    if path.suffix.lower() != suffix:
        raise refusal(
            str(path),
            f"Excel would not open this workbook under that name. End the name with {suffix}.",
        )
    check_writable(path)


def check_nothing_is_lost(
    path: Path,
    book: Book | None,
    *,
    has_inputs: bool = True,
    makes_bids: bool = False,
    adds: Collection[str] = (),
    cure: str = _USUAL_CURE,
) -> None:
    """Without `book` the new workbook is made from nothing, with input sheets if `has_inputs`.

    Results can be made again, but bids are a record of what was sent. Only new bids replace them.
    The job is yet to write the sheets that it `adds`.
    """
    from hydro_xl.sheets.inputs.edits.import_answers import ANSWERS_SHEET
    from hydro_xl.sheets.inputs.fields.description import (
        HILL_CHART_SHEET,
        INTRODUCTIONS,
        START_SHEET,
    )

    # A file that has changed will not be replaced at all.
    if not path.is_file() or not path.stat().st_size or has_changed(path):
        return
    there = open_sheets(path)
    kept = {*replaceable_sheets(there), ANSWERS_SHEET, *adds}
    if book:
        kept.update(book.sheets.names)
    elif has_inputs:
        kept.update([START_SHEET], INTRODUCTIONS)
        kept.update(name for name in there.names if re.fullmatch(rf"{HILL_CHART_SHEET} \d+", name))
    if lost := [name for name in there.names if name not in kept]:
        raise refusal(str(path), f"writing this file would lose its sheet “{lost[0]}”. {cure}")
    bids = _bids_sheet(there)
    if bids and not makes_bids and not (book and _holds_copy(book.sheets, there, bids)):
        raise refusal(
            str(path),
            f"writing this file would lose its sheet “{bids}”, which is the record of what was "
            f"offered to the market. {cure}",
        )


def _bids_sheet(book: Sheets) -> str | None:
    ours = own_sheets(book)
    return name if (name := name_in(book, ResultSheet.BIDS, ours)) in ours else None


def _holds_copy(new: Sheets, old: Sheets, name: str) -> bool:
    return (same := _bids_sheet(new)) is not None and _cells(new, same) == _cells(old, name)


def _cells(book: Sheets, name: str) -> dict[tuple[int, int], CellValue]:
    """Without the banner, and without the last digits, which a spreadsheet drops when it saves."""
    return {
        (row, column): float(f"{cell:.10g}") if isinstance(cell, float) else cell
        for row, cells in enumerate(book.grid(name).rows)
        for column, cell in enumerate(cells)
        if row != BANNER_ROW and cell is not None
    }
