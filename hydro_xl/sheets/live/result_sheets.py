"""Refills a result sheet in place. Its values must arrive; its looks may be left out."""

from collections.abc import Sequence
from contextlib import suppress

from hydro_xl.sheets.closed.markup import FONT
from hydro_xl.sheets.live.attempts import Omissions, insist
from hydro_xl.sheets.live.cells import (
    DATE_FORMAT,
    LaidCells,
    check_values,
    ranges,
    write_formats,
    write_styles,
    write_values,
)
from hydro_xl.sheets.live.desktop import Desktop, XlBook, XlSheet
from hydro_xl.sheets.live.rectangles import Rectangle, rectangles_of
from hydro_xl.sheets.live.tabs import activate, add_sheet, is_visible, used_size
from hydro_xl.sheets.results.layout.model import Sheet, Style
from hydro_xl.sheets.results.layout.page import BANNER_ROW

_HEAD = Rectangle(0, 0, BANNER_ROW + 1)
_LARGEST = {"column_width": 254.0, "row_height": 409.0}  # Excel refuses more


def new_sheet(book: XlBook, name: str, layout: LaidCells) -> XlSheet:
    sheet = add_sheet(book, name)
    insist(write_values, sheet, layout, _HEAD)
    return sheet


def fill_sheet(
    desktop: Desktop, sheet: XlSheet, wanted: Sheet, layout: LaidCells, omissions: Omissions
) -> None:
    """Clears cells and never deletes them, so that formulas that point here keep working."""
    # However this ends, the sheet must bear our mark, or the next run would take it for the user's.
    desktop.reset(sheet)
    height, width = used_size(sheet)
    if width > 1:
        sheet.range(Rectangle(0, 1, _HEAD.height, width - 1).address).clear_contents()
    if height > _HEAD.height:
        sheet.range(
            Rectangle(_HEAD.height, 0, height - _HEAD.height, width).address
        ).clear_contents()
    extent = layout.extent._replace(height=max(layout.extent.height, _HEAD.height))
    styling = f"style all of {wanted.name}"
    write_values(sheet, layout, extent)
    with omissions.tolerating(f"make the links on {wanted.name}"):
        for link in wanted.links:  # before the styles, as a link brings a style of its own
            desktop.link(sheet.range(Rectangle(link.row, link.column).address), link.target)
    formats = {position: code for position, code in layout.formats.items() if code != "General"}
    with omissions.tolerating(f"format all the times and numbers on {wanted.name}"):
        write_formats(desktop, sheet, dict.fromkeys(layout.dates, DATE_FORMAT) | formats)
    with omissions.tolerating(styling):
        font = sheet.range(extent.address).font
        font.name, font.size = FONT, Style().size_pt
    with omissions.tolerating(styling):
        write_styles(desktop, sheet, layout, beneath=Style())
    with omissions.tolerating(f"size the rows and columns of {wanted.name}"):
        _size_lines(desktop, sheet, wanted)
    check_values(desktop, sheet, layout, extent)
    # Not worth a note, as Excel always refuses them in Page Layout view or without a printer.
    with suppress(Exception):
        if is_visible(sheet):
            activate(sheet)
            sheet.show_gridlines = False
            desktop.set_view(sheet, wanted)
    with suppress(Exception):
        desktop.set_printing(sheet, wanted)


def _size_lines(desktop: Desktop, sheet: XlSheet, wanted: Sheet) -> None:
    widths: Sequence[float] = wanted.column_widths
    for trait, sizes in (
        ("column_width", {(0, column): width for column, width in enumerate(widths)}),
        ("row_height", {(row, 0): height for row, height in wanted.row_heights_pt.items()}),
    ):
        for size, areas in rectangles_of(sizes).items():
            for cells in ranges(desktop, sheet, areas):
                setattr(cells, trait, min(size, _LARGEST[trait]))
