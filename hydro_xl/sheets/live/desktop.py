"""What Excel must do for us that xlwings has no call for. Windows and macOS each supply it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from hydro_xl.reading.cells.grid import CellValue, Unreadable
from hydro_xl.sheets.results.layout.model import Chart, Sheet

TITLE = "Hydro XL"

# xlwings' objects, which the type checker does not follow.
XlApp = Any
XlBook = Any
XlSheet = Any
XlRange = Any
XlChart = Any
# A day of quarter-hours with its header still has room for gaps.
_MOST_SPACED_ROWS, _GAP_PER_CENT = 101, 25


class Desktop(Protocol):
    app: XlApp

    def sheet_names(self, book: XlBook) -> list[str]:
        """Chart sheets too, which xlwings leaves out."""

    def counts_from_1904(self, book: XlBook) -> bool: ...

    def rounds_as_displayed(self, book: XlBook) -> bool: ...

    def is_structure_protected(self, book: XlBook) -> bool: ...

    def is_protected(self, sheet: XlSheet) -> bool: ...

    def is_filtered(self, sheet: XlSheet) -> bool: ...

    def stored_values(self, cells: XlRange) -> list[list[CellValue]]:
        """Whatever the format: dates as serial numbers, and money unrounded."""

    def count_filled(self, cells: XlRange) -> int: ...

    def joined(self, sheet: XlSheet, addresses: Sequence[str]) -> Iterator[XlRange]:
        """As few ranges as Excel allows that together cover the addresses."""

    def has_array(self, cells: XlRange) -> bool:
        """Whether any of the cells belongs to an array formula, spilled or not."""

    def formulas(self, cells: XlRange) -> list[list[str]]:
        """In the form that keeps a formula's meaning in an Excel that spills."""

    def set_formulas(self, cells: XlRange, rows: Sequence[Sequence[float | str]]) -> None: ...

    def number_format(self, cells: XlRange) -> str | None:
        """In en-US notation. None where the cells differ."""

    def set_number_format(self, cells: XlRange, code: str) -> None:
        """`code` is in en-US notation, whatever Excel's language."""

    def ungroup_sheets(self, book: XlBook) -> None: ...

    def reset(self, sheet: XlSheet) -> None:
        """Removes formats, tables, filters and sized or hidden lines. Values and comments stay."""

    def link(self, cell: XlRange, target: str) -> None: ...

    def set_view(self, sheet: XlSheet, wanted: Sheet) -> None:
        """Frozen panes and the tab's colour. The sheet is active."""

    def set_printing(self, sheet: XlSheet, wanted: Sheet) -> None: ...

    def set_values(self, series: Any, values: XlRange) -> None: ...

    def plotted(self, series: Any) -> list[Any]: ...

    def set_line_width(self, series: Any, width_pt: float) -> None: ...

    def set_axis_format(self, axis: Any, code: str, spare: XlRange) -> None:
        """`spare` is a cell whose own format may be changed for a moment."""

    def finish_chart(self, chart: XlChart, wanted: Chart) -> None:
        """Hidden cells are plotted, and times are labels: a date axis would merge a day's steps."""

    def show_status(self, text: str) -> None:
        """May raise while Excel is busy."""

    def tell(self, message: str, is_good: bool) -> None:
        """Waits for the operator, however long they take."""

    def confirm(self, question: str) -> bool: ...

    def ask(self, question: str, default: str) -> str | None: ...

    def pick_files(self, prompt: str, several: bool) -> list[Path]: ...

    def pick_destination(self, prompt: str, suggested_name: str) -> Path | None:
        """Asks before it gives the name of a file that exists."""

    def is_escape_down(self) -> bool: ...

    def open_new(self, name: str, content: bytes) -> XlBook:
        """Opens a workbook of that content, and overwrites no file."""

    def discard(self, book: XlBook) -> None:
        """Closes a workbook that `open_new` gave, and leaves nothing of it."""

    def about(self) -> dict[str, object]:
        """Excel's version and regional settings."""


def as_rows(values: Any) -> list[list[Any]]:
    """Excel gives one cell as a bare value, and on macOS one row as a flat list."""
    if not isinstance(values, list | tuple):
        return [[values]]
    if not isinstance(values[0], list | tuple):
        return [list(values)]
    return [list(row) for row in values]


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {shown}. Mend its formula or type a value.")


def column_gap(chart: Chart) -> int | None:
    """In per cent of a column; None without columns. Among many, gaps show as false stripes."""
    if not any(series.is_column for series in chart.series):
        return None
    return 0 if chart.source.height > _MOST_SPACED_ROWS else _GAP_PER_CENT
