"""Where a workbook in Excel differs from the closed file that it should equal."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import zip_longest

from hydro_xl.reading.cells.grid import CellValue, Sheets
from hydro_xl.sheets.live.cells import is_kept
from hydro_xl.sheets.live.charts import as_title
from hydro_xl.sheets.live.desktop import Desktop, XlBook
from hydro_xl.sheets.live.open_book import LiveSheets
from hydro_xl.sheets.live.undo import UNDO_SHEET
from hydro_xl.sheets.results.layout.model import Sheet


def cell_differences(
    desktop: Desktop, book: XlBook, closed: Sheets, names: Iterable[str] | None = None
) -> Iterator[str]:
    live = LiveSheets(desktop, book)
    if names is None:
        names = closed.names
        if (found := [name for name in live.names if name != UNDO_SHEET]) != list(names):
            yield f"the sheets are {found}, not {list(names)}"
    for name in names:
        grid, rows = live.grid(name), closed.grid(name).rows
        for row, lines in enumerate(zip_longest(grid.rows, rows, fillvalue=())):
            for column, (held, wanted) in enumerate(zip_longest(*lines)):
                if not _is_same(held, wanted):
                    yield f"{grid.place(row, column)} holds {held!r}, not {wanted!r}"


def _is_same(found: CellValue, wanted: CellValue) -> bool:
    if isinstance(found, datetime) and isinstance(wanted, datetime):
        return abs((found - wanted).total_seconds()) < 1
    if isinstance(wanted, float | str) and type(found) is type(wanted):
        return is_kept(wanted, found)
    return found == wanted


def chart_differences(
    desktop: Desktop, book: XlBook, closed: Sheets, sheet: Sheet
) -> Iterator[str]:
    drawn = list(book.sheets[sheet.name].charts)
    if len(drawn) != len(sheet.charts):
        yield f"{sheet.name} has {len(drawn)} charts, not {len(sheet.charts)}"
        return
    for chart, wanted in zip(drawn, sheet.charts, strict=True):
        if chart.title != as_title(wanted.title):
            yield f"the chart “{wanted.title}” is titled {chart.title!r}"
        area, grid = wanted.source, closed.grid(wanted.source.sheet)
        rows = range(area.top + 1, area.top + area.height)
        columns = range(area.left + 1, area.left + 1 + len(wanted.series))
        # Excel may list the series in another order.
        in_file = sorted(_digest(grid.at(row, column) for row in rows) for column in columns)
        plotted = sorted(_digest(desktop.plotted(series)) for series in chart.series)
        if len(plotted) != len(in_file) or not all(map(math.isclose, plotted, in_file)):
            yield f"the chart “{wanted.title}” does not plot its cells"


def _digest(values: Iterable[object]) -> float:
    """A sum that tells values in the wrong place. A gap adds nothing."""
    return sum(at * value for at, value in enumerate(values, 1) if isinstance(value, int | float))
