"""Builds an input workbook: which sheets it has, and what stands where on each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.own_units import OwnUnits
from hydro_xl.river.case.reservoir_records import NO_STORAGE
from hydro_xl.sheets.inputs.cells.clock import TIME_OR_DATE_FORMAT
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import SheetField, fields_for
from hydro_xl.sheets.inputs.fields.limits import limit_field
from hydro_xl.sheets.inputs.fields.start_here import start_here
from hydro_xl.sheets.inputs.write.contents import BookContents
from hydro_xl.sheets.inputs.write.pages import (
    HEADER_ROW,
    LINE,
    InputPages,
    explanation,
)
from hydro_xl.sheets.inputs.write.power import ColumnsByHeader
from hydro_xl.sheets.inputs.write.values import labelled, other_labels
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.layout.time_cells import DATE_FORMAT

# A heading, its fields, their records, and how many columns of values it has.
_Section = tuple[str, Sequence[SheetField], Sequence[Document], int]

# Marked cells beyond the filled ones show where to go on. More would lengthen a printed page.
_SPARE_ROWS, _SPARE_COLUMNS = 8, 4
# Help and drop-downs reach this far down: past twenty days of quarter-hours.
_HELPED_ROWS = 2000
_TIME_HELP = "When the step begins: a time such as 07:00, or a date and time."
_PLANT_SECTIONS = (
    ("Reservoir", "More about the reservoir and its licence", sheet.RESERVOIRS_SHEET),
    ("Plant", "More about the plant", sheet.PLANTS_SHEET),
    (sheet.TURBINES, "More about the turbines", sheet.UNITS_SHEET),
)


def build_workbook(contents: BookContents) -> bytes:
    """The same contents always give the same bytes."""
    pages = InputPages(contents.is_dated)
    tables, is_cascade = contents.tables, contents.is_cascade
    book = _Builder(contents, pages)
    book.add_guide()
    if is_cascade:
        for _, _, name in _PLANT_SECTIONS:
            book.add_table(name)
    else:
        book.add_plant()
    book.add_table(sheet.PUMPS_SHEET, is_shown=False)
    for name, columns in contents.hill_charts.items():
        book.add_columns(name, columns, "One sample a row.", sheet.HILL_CHART_SHEET)
    book.add_table(sheet.STORAGE_SHEET)
    book.add_table(sheet.TAILRACE_SHEET, is_cascade)
    book.add_table(sheet.OUTLETS_SHEET, is_cascade)
    book.add_table(sheet.OUTLET_CURVES_SHEET, bool(tables[sheet.OUTLETS_SHEET]))
    for name in (sheet.CONDUITS_SHEET, sheet.GRID_SHEET, sheet.RESERVES_SHEET):
        book.add_table(name, is_shown=False)
    book.add_timetable(
        sheet.PRICES_SHEET, contents.prices, "The price in this step. It may be zero or negative."
    )
    book.add_timetable(
        sheet.INFLOWS_SHEET,
        contents.inflows,
        "The mean natural inflow from this time until the next.",
    )
    book.add_timetable(
        sheet.SERIES_SHEET,
        contents.other_series,
        "The figure from this time until the next.",
        bool(contents.other_series or tables[sheet.RESERVES_SHEET]),
    )
    book.add_table(sheet.LIMITS_SHEET)
    if is_cascade:
        book.add_table(sheet.TRANSIT_SHEET)
    book.add_timetable(
        sheet.PLAN_SHEET, contents.plan, "Your own figure in this step; 0 when it rests."
    )
    book.add_settings()
    return pages.finish()


class _Builder:
    def __init__(self, contents: BookContents, pages: InputPages) -> None:
        self._contents, self._pages = contents, pages

    def add_guide(self) -> None:
        page = self._pages.new_sheet(sheet.START_SHEET, "", [4, 24, 92])
        page["A1"] = "Hydro XL"
        page["A2"] = "The most profitable schedule for your plant, in this workbook."
        for row, (number, heading, text) in enumerate(
            start_here(self._contents.is_cascade), HEADER_ROW + 1
        ):
            for column, words in enumerate((number, heading, text), 1):
                cell = page.cell(row, column, words)
                cell.font = Font(
                    name="Calibri",
                    size=11,
                    bold=column < 3,
                    color=look.INK if column < 3 else "000000",
                )
                cell.alignment = Alignment(horizontal="left", vertical="center", wrap_text=True)
                cell.border = Border(bottom=LINE)
            page.row_dimensions[row].height = 10 + 15 * math.ceil(len(text) / 100)

    def add_plant(self) -> None:
        tables, first, later = self._contents.tables, [], []
        for heading, more, name in _PLANT_SECTIONS:
            fields = fields_for(sheet.TABLES[name], False)
            count = sheet.MOST_UNITS_ON_PLANT_SHEET if name == sheet.UNITS_SHEET else 1
            first.append(
                (heading, [field for field in fields if not field.rare], tables[name], count)
            )
            later.append((more, [field for field in fields if field.rare], tables[name], count))
        self._add_form(sheet.PLANT_SHEET, [*first, *later])

    def add_settings(self) -> None:
        *fields, version = sheet.SETTING_FIELDS
        records = [self._contents.settings]
        sections = [
            ("", [field for field in fields if not field.rare], records, 1),
            ("Seldom needed", [*(field for field in fields if field.rare), version], records, 1),
        ]
        self._add_form(sheet.SETTINGS_SHEET, sections)

    def _add_form(self, name: str, sections: Sequence[_Section]) -> None:
        width = max(count for *_, count in sections)
        widths = [40, *[16] * width, 64] if width > 1 else [34, 28, 90]
        page, row = self._pages.new_sheet(name, sheet.INTRODUCTIONS[name], widths), HEADER_ROW + 1
        self._pages.headers(page, [sheet.ITEM, sheet.VALUE, "What it means"], 20)
        _join(page, HEADER_ROW, 2, len(widths))
        for heading, fields, records, count in sections:
            if heading:
                numbers = [f"Unit {n + 1}" for n in range(count) if count > 1]
                for column, words in enumerate([heading, *numbers]):
                    cell = page.cell(row + 1, column + 1, words)
                    cell.font = Font(
                        name="Calibri", size=10 if column else 12, bold=True, color=look.BLUE
                    )
                    cell.alignment = Alignment(horizontal="right" if column else "left")
                page.row_dimensions[row + 1].height, row = 24, row + 1
            for field in fields:
                values = [record.get(field.key) for record in records]
                self._add_form_row(page, row, field, values, count, widths)
                row += 1

    def _add_form_row(
        self,
        page: Any,
        row: int,
        field: SheetField,
        values: Sequence[Any],
        count: int,
        widths: Sequence[int],
    ) -> None:
        is_plant, here = page.title == sheet.PLANT_SHEET, range(row, row + 1)
        label, cells = labelled(field, values, self._contents.units, is_plant)
        page.cell(row + 1, 1, label).alignment = Alignment(vertical="center", wrap_text=True)
        self._pages.offer_labels(page, row, 0, other_labels(field, is_plant))
        for column in range(1, count + 1):
            self._pages.input(
                page, here, here, column, field, _is_wanted(field) and column <= len(values)
            )
            page.cell(row + 1, column + 1).alignment = Alignment("right", "center", wrap_text=True)
        note = page.cell(row + 1, count + 2, explanation(field))
        note.font = Font(name="Calibri", size=9, color=look.GREY)
        note.alignment = Alignment("left", "center", wrap_text=True, indent=1)
        _join(page, row, count + 1, len(widths))
        texts = [(label, widths[0]), *((c, widths[1]) for c in cells if isinstance(c, str))]
        lines = max(math.ceil(len(text) / width) for text, width in texts)
        note_lines = math.ceil(len(note.value) / (1.25 * sum(widths[count + 1 :])))
        page.row_dimensions[row + 1].height = min(max(4 + 12 * note_lines, 2 + 15 * lines), 400)
        self._pages.fill(page, row, 1, [cells])

    def add_table(self, name: str, is_shown: bool = True) -> None:
        """With no rows, it may be hidden."""
        contents, records, first = self._contents, self._contents.tables[name], HEADER_ROW + 1
        fields = [
            _with_owners_units(field, contents.units)
            for field in sorted(
                fields_for(sheet.TABLES[name], contents.is_cascade), key=lambda f: f.rare
            )
        ]
        columns = [
            labelled(field, [row.get(field.key) for row in records], contents.units)
            for field in fields
        ]
        widths = [_width(field, *column) for field, column in zip(fields, columns, strict=True)]
        page = self._pages.new_sheet(name, sheet.INTRODUCTIONS[name], widths)
        page.sheet_state = "visible" if is_shown or records else "hidden"
        self._pages.headers(page, [label for label, _ in columns], 48 if len(fields) > 6 else 32)
        marked = range(first, first + len(records) + _SPARE_ROWS)
        for column, field in enumerate(fields):
            is_dark = fields[0].key == "name" and _is_wanted(field)
            self._pages.input(page, marked, range(first, _HELPED_ROWS), column, field, is_dark)
            self._pages.offer_labels(page, HEADER_ROW, column, other_labels(field, False))
            if field.rare:
                page.cell(first, column + 1).fill = PatternFill("solid", start_color=look.GREY)
        self._pages.fill(page, first, 0, list(zip(*(cells for _, cells in columns), strict=True)))

    def add_columns(self, name: str, columns: ColumnsByHeader, help_text: str, kind: str) -> None:
        page = self._pages.new_sheet(name, sheet.INTRODUCTIONS[kind], [16] * len(columns))
        self._pages.headers(page, list(columns))
        count = max(map(len, columns.values()))
        self._add_values(
            page,
            HEADER_ROW + 1,
            0,
            columns.values(),
            max(count + _SPARE_ROWS, 24),
            help_text,
            False,
        )

    def add_timetable(
        self, name: str, columns: ColumnsByHeader, help_text: str, is_shown: bool = True
    ) -> None:
        """With no columns, it has empty ones to be headed."""
        contents, first = self._contents, HEADER_ROW + 1
        spare = 0 if columns else _SPARE_COLUMNS
        headers, values = [*columns, *[None] * spare], [*columns.values(), *[()] * spare]
        page = self._pages.new_sheet(name, sheet.INTRODUCTIONS[name], [22, *[18] * len(headers)])
        page.sheet_state = "visible" if is_shown else "hidden"
        self._pages.headers(
            page, [sheet.START, *headers], 32 if max(map(len, columns), default=0) < 30 else 48
        )
        if name == sheet.PRICES_SHEET:
            page.cell(HEADER_ROW, 1, sheet.PROBABILITY).font = Font(
                name="Calibri", size=10, color=look.GREY
            )
            page.cell(HEADER_ROW, 1).alignment = Alignment(horizontal="right")
            for column in range(1, len(columns) + 1):
                self._pages.mark(page, range(HEADER_ROW - 1, HEADER_ROW), column, False, "0.0#%")
                self._pages.help(
                    page,
                    range(HEADER_ROW - 1, HEADER_ROW),
                    column,
                    "Only for scenarios. Blank: all are equally likely.",
                )
            self._pages.fill(
                page, HEADER_ROW - 1, 1, [contents.probabilities] if contents.probabilities else []
            )
        is_required, count = name == sheet.PRICES_SHEET, len(contents.times)
        time_format = DATE_FORMAT if contents.is_dated else TIME_OR_DATE_FORMAT
        self._pages.mark(page, range(first, first + count), 0, is_required, time_format)
        self._pages.help(page, range(first, max(_HELPED_ROWS, first + count)), 0, _TIME_HELP)
        self._pages.fill(page, first, 0, [[time] for time in contents.times])
        self._add_values(page, first, 1, values, count, help_text, is_required)

    def _add_values(
        self,
        page: Any,
        top: int,
        left: int,
        columns: Iterable[Sequence[Value]],
        count: int,
        help_text: str,
        is_required: bool,
    ) -> None:
        for column, values in enumerate(columns, left):
            self._pages.mark(page, range(top, top + count), column, is_required, "General")
            self._pages.help(page, range(top, max(_HELPED_ROWS, top + count)), column, help_text)
            self._pages.fill(page, top, column, [[value] for value in values])


def _width(field: SheetField, label: str, cells: Sequence[Value]) -> int:
    least = (
        24 if field.key == "limit" else {"time": 18, "choice": 14, "text": 16}.get(field.kind, 13)
    )
    texts = (len(cell) + 2 for cell in cells if isinstance(cell, str))
    return min(max(least, len(label) // 2, *texts), 60)


def _is_wanted(field: SheetField) -> bool:
    return field.blank in (None, NO_STORAGE)


def _join(page: Any, row: int, first_column: int, stop_column: int) -> None:
    if stop_column > first_column + 1:
        page.merge_cells(None, row + 1, first_column + 1, row + 1, stop_column)


def _with_owners_units(field: SheetField, units: OwnUnits) -> SheetField:
    """The limits are offered in the owner's units."""
    if field.key != "limit":
        return field
    kinds = field.choices.values()
    return replace(
        field, choices={labelled(limit_field(str(key)), [], units)[0]: key for key in kinds}
    )
