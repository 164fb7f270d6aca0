"""New values in the user's own sheets."""

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import cell_reference
from hydro_xl.sheets.live.attempts import Omissions
from hydro_xl.sheets.live.cells import (
    DATE_FORMAT,
    LaidCells,
    check_values,
    write_formats,
    write_styles,
    write_values,
)
from hydro_xl.sheets.live.desktop import Desktop, XlSheet
from hydro_xl.sheets.live.rectangles import Rectangle, rectangles_of
from hydro_xl.sheets.live.snapshots import take
from hydro_xl.sheets.live.table_changes import check_total_rows, fill_blank_headings, growing_tables


class SheetEdit:
    """Making one checks the sheet, and notes in `before` all that `write` will replace."""

    def __init__(self, desktop: Desktop, sheet: XlSheet, layout: LaidCells) -> None:
        self._desktop, self.sheet, self.layout = desktop, sheet, layout
        check_total_rows(sheet, layout)
        for area in layout.covered:
            check_area(desktop, sheet, area)
            if sheet.range(area.address).merge_cells is not False:
                _check_merges(sheet, layout, area)
        fill_blank_headings(sheet, layout)
        self._growing = growing_tables(desktop, sheet, layout)
        self._formats = {
            position: DATE_FORMAT
            for position in layout.dates - layout.formats.keys()
            if desktop.number_format(sheet.range(Rectangle(*position).address)) == "General"
        } | layout.formats
        # A table fills its calculated columns in the rows that it takes in.
        taken_in = [Rectangle.of(below) for _, _, below in self._growing]
        self.before = take(
            desktop,
            sheet,
            [*layout.covered, *taken_in],
            rectangles_of(dict.fromkeys(self._formats, True))[True],
            [table.name for table, _, _ in self._growing],
        )

    def write(self, omissions: Omissions) -> None:
        desktop, sheet, layout = self._desktop, self.sheet, self.layout
        for table, box, below in self._growing:
            table.resize(sheet.range(str(box.joined(below))))
        write_formats(desktop, sheet, self._formats)  # in an input, a format makes a number a time
        for area in layout.covered:
            write_values(sheet, layout, area)
            check_values(desktop, sheet, layout, area)
        with omissions.tolerating(f"style the new cells on {self.before.sheet}"):
            write_styles(desktop, sheet, layout, beneath=None)


def check_area(desktop: Desktop, sheet: XlSheet, area: Rectangle) -> None:
    # Into filtered rows Excel writes a block out of order.
    if area.height > 1 and desktop.is_filtered(sheet):
        raise refusal(sheet.name, "a filter hides rows of this sheet. Clear the filter.")
    if desktop.has_array(sheet.range(area.address)):
        raise refusal(
            cell_reference(sheet.name, area.top, area.left),
            f"an array formula lies in {area.address} or spills into it, and those cells are to "
            "get new values. Delete the formula, or replace it by its values.",
        )


def _check_merges(sheet: XlSheet, layout: LaidCells, area: Rectangle) -> None:
    """A value under a merged cell would be read by the next run but seen by nobody."""
    for row in area.rows:
        for column in area.columns:
            if layout.values[row, column] is not None:
                merge = sheet.range(Rectangle(row, column).address).merge_area
                if (merge.row - 1, merge.column - 1) != (row, column):
                    raise refusal(
                        cell_reference(sheet.name, row, column),
                        "merged cells would hide a new value here. Unmerge them.",
                    )
