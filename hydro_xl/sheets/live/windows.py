"""Excel for Windows, through the COM objects behind xlwings' own.

Arguments go by position, as pywin32 does not always pass named ones on.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.sheets.live import file_dialogs
from hydro_xl.sheets.live.com_calls import can_spill, in_english, invoke
from hydro_xl.sheets.live.desktop import (
    TITLE,
    XlBook,
    XlChart,
    XlRange,
    XlSheet,
    as_rows,
    column_gap,
    error_cell,
)
from hydro_xl.sheets.live.error_codes import error_name
from hydro_xl.sheets.live.xlwings_import import load_xlwings
from hydro_xl.sheets.results.layout.model import Chart, Sheet

_LONGEST_ADDRESS = _LONGEST_PROMPT = 255
_CATEGORY_SCALE, _LABELS_LOW, _MANUAL_BREAK = 2, -4134, -4135
_PORTRAIT, _LANDSCAPE, _ESCAPE_KEY = 1, 2, 0x1B
_REGIONAL = {"language": 1, "country": 2, "decimal mark": 3, "list separator": 5, "date order": 32}


class WindowsExcel:
    def __init__(self, window: int | None) -> None:
        """The Excel behind that window, or else a new one.

        `xlwings.Book.caller` would cut a workbook's name at an equals sign.
        """
        xlwings = load_xlwings()
        self.app = xlwings.App(impl=xlwings._xlwindows.App(xl=window, add_book=False))
        _ = self.app.api  # connects now: if that fails, only the add-in can say so
        self._separator: str | None = None
        self._can_spill: bool | None = None

    def quit_if_empty(self) -> None:
        """The user may have opened a workbook in it. xlwings' `quit` would also kill others."""
        with suppress(Exception):
            if not len(self.app.books):
                self.app.api.Quit()

    def sheet_names(self, book: XlBook) -> list[str]:
        return [sheet.Name for sheet in book.api.Sheets]

    def counts_from_1904(self, book: XlBook) -> bool:
        return bool(book.api.Date1904)

    def rounds_as_displayed(self, book: XlBook) -> bool:
        return bool(book.api.PrecisionAsDisplayed)

    def is_structure_protected(self, book: XlBook) -> bool:
        return bool(book.api.ProtectStructure)

    def is_protected(self, sheet: XlSheet) -> bool:
        return bool(sheet.api.ProtectContents)

    def is_filtered(self, sheet: XlSheet) -> bool:
        filters = [table.AutoFilter for table in sheet.api.ListObjects]
        return bool(sheet.api.FilterMode) or any(f is not None and f.FilterMode for f in filters)

    def stored_values(self, cells: XlRange) -> list[list[CellValue]]:
        return [[_cell_value(value) for value in row] for row in as_rows(cells.api.Value2)]

    def count_filled(self, cells: XlRange) -> int:
        return int(self.app.api.WorksheetFunction.CountA(cells.api))

    def joined(self, sheet: XlSheet, addresses: Sequence[str]) -> Iterator[XlRange]:
        if self._separator is None:
            self._separator = _list_separator(sheet)
        union = ""
        for address in addresses:
            if union and (not self._separator or len(union) + len(address) >= _LONGEST_ADDRESS):
                yield sheet.range(union)
                union = ""
            union += self._separator * bool(union) + address
        if union:
            yield sheet.range(union)

    def _spills(self, cells: XlRange) -> bool:
        if self._can_spill is None:
            self._can_spill = can_spill(cells.sheet.range("A1").api)
        return self._can_spill

    def _formula_name(self, cells: XlRange) -> str:
        return "Formula2" if self._spills(cells) else "Formula"

    def has_array(self, cells: XlRange) -> bool:
        """Excel answers None where only some of the cells are so."""
        has_spill = self._spills(cells) and in_english(cells.api, "HasSpill")
        return has_spill is not False or cells.api.HasArray is not False

    def formulas(self, cells: XlRange) -> list[list[str]]:
        return as_rows(in_english(cells.api, self._formula_name(cells)))

    def set_formulas(self, cells: XlRange, rows: Sequence[Sequence[float | str]]) -> None:
        in_english(cells.api, self._formula_name(cells), rows)

    def number_format(self, cells: XlRange) -> str | None:
        code: str | None = in_english(cells.api, "NumberFormat")
        return code

    def set_number_format(self, cells: XlRange, code: str) -> None:
        in_english(cells.api, "NumberFormat", code)

    def ungroup_sheets(self, book: XlBook) -> None:
        book.api.ActiveSheet.Select()

    def reset(self, sheet: XlSheet) -> None:
        api = sheet.api
        for table in list(api.ListObjects):
            table.Unlist()  # formulas that name the table then point at its cells
        api.AutoFilterMode = False
        api.Cells.EntireRow.Hidden = api.Cells.EntireColumn.Hidden = False
        api.Cells.UseStandardHeight = api.Cells.UseStandardWidth = True
        api.Hyperlinks.Delete()
        api.Cells.ClearFormats()

    def link(self, cell: XlRange, target: str) -> None:
        cell.sheet.api.Hyperlinks.Add(cell.api, "", target)

    def set_view(self, sheet: XlSheet, wanted: Sheet) -> None:
        if wanted.tab_colour:
            sheet.api.Tab.Color = int.from_bytes(bytes.fromhex(wanted.tab_colour), "little")
        window = self.app.api.ActiveWindow
        window.FreezePanes = False
        window.ScrollRow = window.ScrollColumn = 1
        window.SplitRow, window.SplitColumn = wanted.frozen_rows, wanted.frozen_columns
        if wanted.frozen_rows or wanted.frozen_columns:
            window.FreezePanes = True

    def set_printing(self, sheet: XlSheet, wanted: Sheet) -> None:
        # Each setting that is changed costs a round trip to the printer's driver.
        page, rows = sheet.api.PageSetup, wanted.frozen_rows
        for name, value in (
            ("Orientation", _LANDSCAPE if wanted.landscape else _PORTRAIT),
            ("Zoom", False),
            ("FitToPagesWide", 1),
            ("FitToPagesTall", False),
            ("PrintArea", ""),
            ("PrintTitleRows", f"$1:${rows}" if rows else ""),
        ):
            if getattr(page, name) != value:
                setattr(page, name, value)
        sheet.api.ResetAllPageBreaks()
        for row in wanted.page_breaks_before_rows:
            sheet.range(f"A{row + 1}").api.EntireRow.PageBreak = _MANUAL_BREAK

    def set_values(self, series: Any, values: XlRange) -> None:
        series.api.Values = values.api

    def plotted(self, series: Any) -> list[Any]:
        return as_rows(series.api.Values)[0]

    def set_line_width(self, series: Any, width_pt: float) -> None:
        series.api.Format.Line.Weight = width_pt

    def set_axis_format(self, axis: Any, code: str, spare: XlRange) -> None:
        """A chart may read any format in local notation, so a cell translates it."""
        spare_format = in_english(spare.api, "NumberFormat")
        self.set_number_format(spare, code)
        axis.api.TickLabels.NumberFormatLocal = spare.api.NumberFormatLocal
        self.set_number_format(spare, spare_format)

    def finish_chart(self, chart: XlChart, wanted: Chart) -> None:
        api, x_axis = chart.api[1], chart.category_axis.api
        api.PlotVisibleOnly = False
        x_axis.TickLabelPosition = _LABELS_LOW
        if not wanted.is_scatter:
            x_axis.CategoryType = _CATEGORY_SCALE
            x_axis.TickLabelSpacing = x_axis.TickMarkSpacing = max(wanted.label_every, 1)
        if (gap := column_gap(wanted)) is not None:
            for group in api.ChartGroups():
                with suppress(Exception):  # a group of lines has no gap to set
                    invoke(group, "GapWidth", gap)

    def show_status(self, text: str) -> None:
        invoke(self.app.api, "StatusBar", text)

    def tell(self, message: str, is_good: bool) -> None:
        self.app.alert(message, TITLE, mode="info" if is_good else "critical")

    def confirm(self, question: str) -> bool:
        return bool(self.app.alert(question, TITLE, buttons="yes_no") == "yes")

    def ask(self, question: str, default: str) -> str | None:
        answer = self.app.api.InputBox(question[:_LONGEST_PROMPT], TITLE, default)
        return None if answer is False else str(answer)

    def pick_files(self, prompt: str, several: bool) -> list[Path]:
        return file_dialogs.files_to_open(self.app.hwnd, prompt, several)

    def pick_destination(self, prompt: str, suggested_name: str) -> Path | None:
        return file_dialogs.file_to_save(self.app.hwnd, prompt, suggested_name)

    def is_escape_down(self) -> bool:
        """Only while Excel is in front: Esc in another program is not meant for us."""
        is_down = False
        if sys.platform == "win32":
            import ctypes

            user, process = ctypes.windll.user32, ctypes.c_ulong()
            user.GetWindowThreadProcessId(user.GetForegroundWindow(), ctypes.byref(process))
            is_down = process.value == self.app.pid and bool(
                user.GetAsyncKeyState(_ESCAPE_KEY) & 0x8000
            )
        return is_down

    def open_new(self, name: str, content: bytes) -> XlBook:
        """Made from a template, the workbook has no file until the operator saves it."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            (template := Path(folder, f"{name}.xlsx")).write_bytes(content)
            return self.app.books[self.app.api.Workbooks.Add(str(template)).Name]

    def discard(self, book: XlBook) -> None:
        book.api.Close(False)

    def about(self) -> dict[str, object]:
        api = self.app.api
        regional = {name: invoke(api, "International", index=at) for name, at in _REGIONAL.items()}
        return {"version": api.Version, "build": api.Build, "on": api.OperatingSystem, **regional}


def _cell_value(value: Any) -> CellValue:
    if name := error_name(value):
        return error_cell(name)
    return None if value == "" else value


def _list_separator(sheet: XlSheet) -> str:
    """What joins addresses depends on the regional settings. Empty if neither mark does."""
    for mark in ",;":
        with suppress(Exception):
            if sheet.range(f"A1{mark}C3").api.Count == 2:
                return mark
    return ""
