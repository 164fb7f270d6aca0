"""Excel for macOS, through the AppleScript objects behind xlwings' own."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from hydro_xl.reading.cells.grid import CellValue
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
from hydro_xl.sheets.live.documents import save_new
from hydro_xl.sheets.live.xlwings_import import load_xlwings
from hydro_xl.sheets.results.layout.model import Chart, Sheet

_CANCELLED = "(-128)"
_NO_SUCH_TERM = (-1728, -1708, -10006)  # cannot get, not understood, cannot set


class MacExcel:
    def __init__(self) -> None:
        self.app = load_xlwings().apps.active
        self._words = import_module("appscript").k
        self._made: dict[str, Path] = {}

    def sheet_names(self, book: XlBook) -> list[str]:
        return list(as_rows(book.api.sheets.name.get())[0])

    def counts_from_1904(self, book: XlBook) -> bool:
        return book.api.date_1904.get() is True

    def rounds_as_displayed(self, book: XlBook) -> bool:
        return book.api.precision_as_displayed.get() is True

    def is_structure_protected(self, book: XlBook) -> bool:
        return book.api.protect_structure.get() is True

    def is_protected(self, sheet: XlSheet) -> bool:
        return sheet.api.protect_contents.get() is True

    def is_filtered(self, sheet: XlSheet) -> bool:
        return sheet.api.filter_mode.get() is True

    def stored_values(self, cells: XlRange) -> list[list[CellValue]]:
        """AppleScript gives an error value as nothing, so only the cell's text tells of it."""
        values, texts = as_rows(cells.api.value2.get()), as_rows(cells.api.string_value.get())
        return [
            [self._cell_value(value, str(text)) for value, text in zip(*rows, strict=True)]
            for rows in zip(values, texts, strict=True)
        ]

    def _cell_value(self, value: Any, text: str) -> CellValue:
        if value in ("", None, self._words.missing_value):
            return error_cell(text) if text.startswith("#") else None
        return value if isinstance(value, bool | str) else float(value)

    def count_filled(self, cells: XlRange) -> int:
        return int(self.app.api.evaluate(name=f"COUNTA({cells.get_address(external=True)})"))

    def joined(self, sheet: XlSheet, addresses: Sequence[str]) -> Iterator[XlRange]:
        """Here xlwings would cut a joined address down to its first cell."""
        return map(sheet.range, addresses)

    def has_array(self, cells: XlRange) -> bool:
        """The dictionary has no term for a spill, but a spilled cell has a value and no formula."""
        return cells.api.has_array.get() is not False or any(
            formula == "" and value is not None
            for rows in zip(self.formulas(cells), self.stored_values(cells), strict=True)
            for formula, value in zip(*rows, strict=True)
        )

    def _formula_term(self, cells: XlRange) -> Any:
        """An Excel that cannot spill lacks formula2."""
        try:
            is_known = cells.api.cells[1].formula2.get() != self._words.missing_value
        except Exception as error:
            if getattr(error, "errornumber", None) not in _NO_SUCH_TERM:
                raise
            is_known = False
        return cells.api.formula2 if is_known else cells.api.formula

    def formulas(self, cells: XlRange) -> list[list[str]]:
        return [list(map(str, row)) for row in as_rows(self._formula_term(cells).get())]

    def set_formulas(self, cells: XlRange, rows: Sequence[Sequence[float | str]]) -> None:
        self._formula_term(cells).set(rows)

    def number_format(self, cells: XlRange) -> str | None:
        code: str | None = cells.number_format
        return code

    def set_number_format(self, cells: XlRange, code: str) -> None:
        cells.number_format = code

    def ungroup_sheets(self, book: XlBook) -> None:
        book.api.active_sheet.select()

    def reset(self, sheet: XlSheet) -> None:
        for table in reversed(list(sheet.tables)):
            table.api.convert_to_range()
        if self.is_filtered(sheet):
            sheet.api.show_all_data()
        used = sheet.used_range.api
        used.entire_row.hidden.set(False)
        used.entire_column.hidden.set(False)
        used.use_standard_height.set(True)
        used.use_standard_width.set(True)
        with suppress(Exception):  # there may be none
            sheet.api.hyperlinks.delete()
        used.clear_range_formats()

    def link(self, cell: XlRange, target: str) -> None:
        words = self._words
        properties = {words.address: "", words.sub_address: target}
        cell.api.make(at=cell.api, new=words.hyperlink, with_properties=properties)

    def set_view(self, sheet: XlSheet, wanted: Sheet) -> None:
        window = self.app.api.active_window
        window.freeze_panes.set(False)
        window.scroll_row.set(1)
        window.scroll_column.set(1)
        window.split_row.set(wanted.frozen_rows)
        window.split_column.set(wanted.frozen_columns)
        window.freeze_panes.set(bool(wanted.frozen_rows or wanted.frozen_columns))
        if wanted.tab_colour:
            sheet.api.sheet_tab.color.set(tuple(bytes.fromhex(wanted.tab_colour)))

    def set_printing(self, sheet: XlSheet, wanted: Sheet) -> None:
        page, words = sheet.api.page_setup_object, self._words
        page.page_orientation.set(words.landscape if wanted.landscape else words.portrait)
        page.zoom.set(False)
        page.fit_to_pages_wide.set(1)
        page.fit_to_pages_tall.set(999)
        page.print_title_rows.set(f"$1:${wanted.frozen_rows}" if wanted.frozen_rows else "")
        sheet.api.reset_all_page_breaks()
        for row in wanted.page_breaks_before_rows:
            sheet.api.rows[row + 1].page_break.set(words.page_break_manual)

    def set_values(self, series: Any, values: XlRange) -> None:
        series.api.series_values.set(values.api)

    def plotted(self, series: Any) -> list[Any]:
        return as_rows(series.api.series_values.get())[0]

    def set_line_width(self, series: Any, width_pt: float) -> None:
        series.api.chart_format.line_format.weight.set(width_pt)

    def set_axis_format(self, axis: Any, code: str, spare: XlRange) -> None:
        axis.number_format = code

    def finish_chart(self, chart: XlChart, wanted: Chart) -> None:
        api, x_axis = chart.api[1], chart.category_axis.api
        api.plot_visible_only.set(False)
        x_axis.tick_label_position.set(self._words.tick_label_position_low)
        if not wanted.is_scatter:
            x_axis.category_type.set(self._words.category_scale)
            x_axis.tick_label_spacing.set(max(wanted.label_every, 1))
            x_axis.tick_mark_spacing.set(max(wanted.label_every, 1))
        if (gap := column_gap(wanted)) is not None:
            with suppress(Exception):  # a group of lines has no gap to set
                api.chart_groups[1].gap_width.set(gap)

    def show_status(self, text: str) -> None:
        self.app.status_bar = text

    def tell(self, message: str, is_good: bool) -> None:
        """xlwings' alert is an event sent to Excel, which fails if unanswered for 60 s."""
        kind = "informational" if is_good else "critical"
        _dialog([f'display alert "{TITLE}" message (item 1 of argv) as {kind}'], message)

    def confirm(self, question: str) -> bool:
        alert = f'display alert "{TITLE}" message (item 1 of argv) buttons {{"No", "Yes"}}'
        return _dialog([f"return button returned of ({alert})"], question) == "Yes"

    def ask(self, question: str, default: str) -> str | None:
        dialog = "display dialog (item 1 of argv) default answer (item 2 of argv)"
        return _dialog(
            [f'return text returned of ({dialog} with title "{TITLE}")'], question, default
        )

    def pick_files(self, prompt: str, several: bool) -> list[Path]:
        choice = f"choose file with prompt (item 1 of argv) multiple selections allowed {several}"
        script = [
            'set found to ""',
            f"repeat with chosen in (({choice}) as list)",
            "set found to found & POSIX path of chosen & linefeed",
            "end repeat",
            "return found",
        ]
        return [Path(line) for line in (_dialog(script, prompt) or "").splitlines() if line]

    def pick_destination(self, prompt: str, suggested_name: str) -> Path | None:
        choice = "choose file name with prompt (item 1 of argv) default name (item 2 of argv)"
        chosen = _dialog([f"return POSIX path of ({choice})"], prompt, suggested_name)
        return Path(chosen) if chosen else None

    def is_escape_down(self) -> bool:
        """macOS tells a background program nothing of the keyboard."""
        return False

    def open_new(self, name: str, content: bytes) -> XlBook:
        taken = {book.name for book in self.app.books}
        book = self.app.books.open(path := save_new(name, ".xlsx", content, taken))
        self._made[book.name] = path
        return book

    def discard(self, book: XlBook) -> None:
        path = self._made.pop(book.name)
        book.close()
        path.unlink()

    def about(self) -> dict[str, object]:
        api, words = self.app.api, self._words
        return {
            "version": api.version.get(),
            "on": api.operating_system.get(),
            "language": api.get_international(data_type=words.country_code),
            "decimal mark": api.get_international(data_type=words.decimal_separator),
            "list separator": api.get_international(data_type=words.list_separator),
        }


def _dialog(lines: Sequence[str], *texts: str) -> str | None:
    """The texts go in as arguments, so that nothing in them is read as script."""
    script = "\n".join(["on run argv", "activate", *lines, "end run"])
    command = ["/usr/bin/osascript", "-e", script, "--", *texts]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if run.returncode and _CANCELLED in run.stderr:
        return None
    run.check_returncode()
    return run.stdout.removesuffix("\n")
