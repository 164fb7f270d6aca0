"""The `Sheets` of a workbook that is open in Excel, unsaved edits included."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from hydro_xl.problems import refusal
from hydro_xl.reading.cells import file_sizes
from hydro_xl.reading.cells.grid import DATE_SERIALS, CellValue, Grid
from hydro_xl.reading.cells.number_formats import as_formatted
from hydro_xl.sheets.addresses import Position
from hydro_xl.sheets.live.desktop import Desktop, XlBook, XlSheet, as_rows
from hydro_xl.sheets.live.rectangles import MOST_CELLS_A_CALL, Rectangle
from hydro_xl.sheets.live.tabs import used_size


class LiveSheets:
    """Keeps what it has read, so that a job sees one state of the workbook throughout."""

    def __init__(self, desktop: Desktop, book: XlBook) -> None:
        self._desktop, self._book = desktop, book
        self._names = desktop.sheet_names(book)
        self._worksheets = {sheet.name: sheet for sheet in book.sheets}
        is_1904 = desktop.counts_from_1904(book)
        self._epoch = CALENDAR_MAC_1904 if is_1904 else CALENDAR_WINDOWS_1900
        self._grids: dict[tuple[str, int | None], Grid] = {}

    @property
    def names(self) -> Sequence[str]:
        return self._names

    def grid(self, name: str, max_rows: int | None = None) -> Grid:
        if (name, None) in self._grids:
            return Grid(name, self._grids[name, None].rows[:max_rows])
        if (name, max_rows) not in self._grids:
            sheet = self._worksheets.get(name)
            rows = [] if sheet is None else self._rows(sheet, max_rows)
            self._grids[name, max_rows] = Grid(name, rows)
        return self._grids[name, max_rows]

    def has_changed(self) -> bool:
        """Whether an input sheet, or the list of sheets, differs from what the job saw."""
        now = LiveSheets(self._desktop, self._book)
        return now.names != self.names or any(
            now.grid(name) != grid for (name, most), grid in self._grids.items() if most is None
        )

    def _rows(self, sheet: XlSheet, max_rows: int | None) -> list[list[CellValue]]:
        height, width = used_size(sheet)
        whole = Rectangle(0, 0, min(height, max_rows or height), width)
        if whole.size > file_sizes.MAX_CELLS and self._count(sheet, whole) > file_sizes.MAX_CELLS:
            raise refusal(
                sheet.name,
                f"this sheet holds more than {file_sizes.MAX_CELLS:,} cells. "
                "Move what is not an input to another sheet.",
            )
        rows: list[list[CellValue]] = []
        for part in self._filled_parts(sheet, whole):
            for (row, column), value in self._values(sheet, part):
                rows.extend([] for _ in range(row + 1 - len(rows)))
                rows[row] += [None] * (column + 1 - len(rows[row]))
                rows[row][column] = value
        return rows

    def _count(self, sheet: XlSheet, part: Rectangle) -> int:
        return self._desktop.count_filled(sheet.range(part.address))

    def _filled_parts(self, sheet: XlSheet, part: Rectangle) -> Iterator[Rectangle]:
        """The used range counts formatted cells too, so Excel is asked where the values are."""
        if part.size <= MOST_CELLS_A_CALL:
            yield part
            return
        for half in part.halves():
            if self._count(sheet, half):
                yield from self._filled_parts(sheet, half)

    def _values(self, sheet: XlSheet, part: Rectangle) -> Iterator[tuple[Position, CellValue]]:
        stored = self._desktop.stored_values(sheet.range(part.address))
        cells: dict[Position, CellValue] = {
            (row, column): value
            for row, values in zip(part.rows, stored, strict=True)
            for column, value in zip(part.columns, values, strict=True)
            if value is not None
        }
        serials = [
            position
            for position, value in cells.items()
            if isinstance(value, float) and DATE_SERIALS[0] <= value < DATE_SERIALS[1]
        ]
        for position in _shown_as_dates(sheet, serials):
            cells[position] = from_excel(cells[position], self._epoch)
        numbers = {at: value for at, value in cells.items() if isinstance(value, float | datetime)}
        by_column = sorted(numbers, key=lambda position: position[::-1])
        for positions, code in self._formats(sheet, by_column):
            cells |= {at: as_formatted(numbers[at], code, self._epoch) for at in positions}
        return iter(cells.items())

    def _formats(
        self, sheet: XlSheet, positions: Sequence[Position]
    ) -> Iterator[tuple[Sequence[Position], str]]:
        """Excel names a format only for cells that all share it, as a column's mostly do."""
        if not positions:
            return
        if code := self._desktop.number_format(sheet.range(_around(positions).address)):
            yield positions, code
        elif len(positions) > 1:
            columns = [n for n in range(1, len(positions)) if positions[n - 1][1] < positions[n][1]]
            half = columns[len(columns) // 2] if columns else len(positions) // 2
            yield from self._formats(sheet, positions[:half])
            yield from self._formats(sheet, positions[half:])


def _around(positions: Sequence[Position]) -> Rectangle:
    rows, columns = zip(*positions, strict=True)
    top, left = min(rows), min(columns)
    return Rectangle(top, left, max(rows) - top + 1, max(columns) - left + 1)


def _shown_as_dates(sheet: XlSheet, positions: Sequence[Position]) -> list[Position]:
    if not positions:
        return []
    around = _around(positions)
    top, left = around.top, around.left
    try:
        shown = as_rows(sheet.range(around.address).raw_value)
    except Exception:
        # One number too large for its date format fails the whole block. Narrow down around it.
        if len(positions) == 1:
            raise
        half = len(positions) // 2
        return _shown_as_dates(sheet, positions[:half]) + _shown_as_dates(sheet, positions[half:])
    return [(r, c) for r, c in positions if isinstance(shown[r - top][c - left], datetime)]
