"""Finds, adds and shows the sheets of an open workbook."""

from hydro_xl.problems import refusal
from hydro_xl.sheets.live.desktop import Desktop, XlBook, XlSheet


def sheets_by_name(book: XlBook) -> dict[str, XlSheet]:
    """In small letters. On macOS a listed sheet is only a position, which a new sheet may shift."""
    return {name.casefold(): book.sheets[name] for name in (sheet.name for sheet in book.sheets)}


def add_sheet(book: XlBook, name: str) -> XlSheet:
    """xlwings adds a last sheet by moving the one before, which may fail if that is hidden."""
    shown = [sheet for sheet in book.sheets if is_visible(sheet)]
    return book.sheets.add(name, after=shown[-1] if shown else None)


def activate(book_or_sheet: XlBook | XlSheet) -> None:
    """xlwings' own `activate` raises while a second Excel is in front of ours."""
    book_or_sheet.impl.activate()


def is_visible(sheet: XlSheet) -> bool:
    return sheet.visible in (True, -1)  # Windows gives -1, and 2 for "very hidden"


def used_size(sheet: XlSheet) -> tuple[int, int]:
    """Rows and columns from A1 to the last cell with a value or a format."""
    used = sheet.used_range
    return used.row + used.shape[0] - 1, used.column + used.shape[1] - 1


def writable_sheet(desktop: Desktop, existing: dict[str, XlSheet], name: str) -> XlSheet:
    if (sheet := existing.get(name.casefold())) is None:
        raise refusal(name, "there is no sheet of this name. Add it, or rename it back.")
    if desktop.is_protected(sheet):
        raise refusal(name, "this sheet is protected. On the Review tab, click Unprotect Sheet.")
    return sheet
