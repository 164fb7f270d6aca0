"""Draws input sheets: their titles, headers, marked cells, drop-downs and help."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from hydro_xl.reading.cells.grid import column_letters
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.cells.clock import DATE_OR_TIME_FORMAT, TIME_OR_DATE_FORMAT
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.description import SheetField
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit, Value

HEADER_ROW = 3
# Excel's limit on a drop-down's list, and on the help of a cell.
_LONGEST_TEXT = 255
LINE = Side(style="thin", color=look.RULE)
_BOX = Border(left=LINE, right=LINE, top=LINE, bottom=LINE)
_REQUIRED = PatternFill("solid", start_color="FFE699")
_OPTIONAL = PatternFill("solid", start_color="FFF9E5")
_TIME_ZONES = [
    "UTC",
    *(
        f"Europe/{city}"
        for city in (
            "Lisbon",
            "London",
            "Madrid",
            "Paris",
            "Berlin",
            "Zurich",
            "Vienna",
            "Rome",
            "Oslo",
            "Stockholm",
            "Helsinki",
        )
    ),
    "America/Sao_Paulo",
    "America/New_York",
]
_NAME_LISTS = {
    "downstream": sheet.RESERVOIRS_SHEET,
    "reservoir": sheet.RESERVOIRS_SHEET,
    "to": sheet.RESERVOIRS_SHEET,
    "plant": sheet.PLANTS_SHEET,
    "outlet": sheet.OUTLETS_SHEET,
}


class InputPages:
    """openpyxl writes only our own words. Users' values go in as edits, which keep text as text."""

    def __init__(self, is_dated: bool) -> None:
        self._book = Workbook()
        self._time_format = DATE_OR_TIME_FORMAT if is_dated else TIME_OR_DATE_FORMAT
        self._book.remove(self._book.active)
        self._edits: list[Edit] = []
        self._marks: dict[tuple[bool, str], object] = {}

    def finish(self) -> bytes:
        self._book.properties.creator = "Hydro XL"
        self._book.calculation.fullCalcOnLoad = None
        self._book.save(saved := io.BytesIO())
        with (
            zipfile.ZipFile(saved) as dated,
            zipfile.ZipFile(timeless := io.BytesIO(), "w") as plain,
        ):
            for name in dated.namelist():
                part = dated.read(name)
                if name == "docProps/core.xml":
                    part = re.sub(rb"<dcterms:(created|modified).*?</dcterms:\1>", b"", part)
                if name == "xl/styles.xml":
                    part = re.sub(rb"<font>(.*?)</font>", _font_in_schema_order, part)
                plain.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
        return apply_changes(timeless.getvalue(), Changes(edits=self._edits))

    def new_sheet(self, name: str, introduction: str, widths: Sequence[float]) -> Any:
        page = self._book.create_sheet(name)
        page.sheet_view.showGridLines = False
        page.sheet_properties.tabColor = "FFC000"
        page["A1"], page["A2"] = name, introduction
        page["A1"].font = Font(name="Calibri", size=16, bold=True, color=look.INK)
        page["A2"].font = Font(name="Calibri", size=10, color=look.GREY)
        for column, width in enumerate(widths):
            page.column_dimensions[column_letters(column)].width = width
        page.page_setup.orientation, page.page_setup.fitToHeight = "portrait", 0
        if sum(widths) > 100 and name != sheet.PLANT_SHEET:
            page.page_setup.orientation = "landscape"
        page.sheet_properties.pageSetUpPr.fitToPage = True
        return page

    def headers(self, page: Any, headers: Sequence[str | None], height_pt: float = 32) -> None:
        for column in range(len(headers)):
            cell = page.cell(HEADER_ROW + 1, column + 1)
            cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", start_color=look.INK)
            cell.alignment = Alignment(horizontal="center", vertical="center", wrap_text=True)
            cell.border = _BOX
        page.row_dimensions[HEADER_ROW + 1].height = height_pt
        page.freeze_panes = page.cell(HEADER_ROW + 2, 2 if len(headers) > 6 else 1)
        page.print_title_rows = f"{HEADER_ROW + 1}:{HEADER_ROW + 1}"
        self.fill(page, HEADER_ROW, 0, [headers])

    def fill(self, page: Any, top: int, left: int, rows: Sequence[Sequence[Value]]) -> None:
        if rows:
            self._edits.append(Edit(page.title, CellBlock(top, left, rows)))

    def mark(
        self, page: Any, rows: range, column: int, is_required: bool, number_format: str
    ) -> None:
        for row in rows:
            cell = page.cell(row + 1, column + 1)
            # Looking each style up anew would take half of the time to build a workbook.
            if known := self._marks.get((is_required, number_format)):
                cell._style = copy(known)
                continue
            cell.fill = _REQUIRED if is_required else _OPTIONAL
            cell.border = _BOX
            cell.number_format = number_format
            cell.alignment = Alignment(horizontal="right", vertical="center")
            self._marks[is_required, number_format] = copy(cell._style)

    def help(
        self, page: Any, rows: range, column: int, text: str, rule: DataValidation | None = None
    ) -> None:
        rule = rule or DataValidation()
        rule.allow_blank, rule.showInputMessage, rule.prompt = True, True, text[:_LONGEST_TEXT]
        letters = column_letters(column)
        rule.add(f"{letters}{rows.start + 1}:{letters}{rows.stop}")
        page.add_data_validation(rule)

    def input(
        self,
        page: Any,
        marked: range,
        helped: range,
        column: int,
        field: SheetField,
        is_required: bool,
    ) -> None:
        # A General cell takes the format of what is typed, which tells 6:00 and 25% from 0.25.
        formats = {"share": "0.0#%", "time": self._time_format, "pairs": "@", "spread": "@"}
        self.mark(page, marked, column, is_required, formats.get(field.kind, "General"))
        self.help(page, helped, column, explanation(field), _rule(field, self._book.sheetnames))

    def offer_labels(self, page: Any, row: int, column: int, labels: Sequence[str]) -> None:
        if labels:
            text = "Choose the unit, or type another. The figures are not converted."
            self.help(page, range(row, row + 1), column, text, _drop_down(labels, False))


def _font_in_schema_order(font: re.Match[bytes]) -> bytes:
    """openpyxl has an order of its own, which strict readers refuse."""
    order = [b"b", b"i", b"sz", b"color", b"name", b"family", b"scheme"]
    parts = sorted(re.findall(rb"(<(\w+)[^>]*/>)", font[1]), key=lambda part: order.index(part[1]))
    return b"<font>" + b"".join(element for element, _ in parts) + b"</font>"


def explanation(field: SheetField) -> str:
    return f"{field.help} Blank: {field.blank}." if field.blank else field.help


def _drop_down(choices: Iterable[str], is_strict: bool) -> DataValidation:
    listed = ",".join(choices)
    assert len(listed) <= _LONGEST_TEXT, "Excel would call the workbook damaged"
    return DataValidation("list", formula1=f'"{listed}"', showErrorMessage=is_strict)


def _rule(field: SheetField, sheet_names: Sequence[str]) -> DataValidation | None:
    """A cell with a unit may name another, so Excel must let text into it."""
    if field.choices or field.key == "time_zone":
        return _drop_down(
            field.choices or _TIME_ZONES, bool(field.choices) and field.key != "limit"
        )
    if (names := _NAME_LISTS.get(field.key)) in sheet_names:
        return DataValidation("list", formula1=f"{names}!$A${HEADER_ROW + 2}:$A$200")
    if field.kind in ("number", "whole", "share", "ratio") and not field.signed and not field.unit:
        message = "Enter a number that is not negative."
        return DataValidation(
            "decimal",
            operator="greaterThanOrEqual",
            formula1="0",
            showErrorMessage=True,
            error=message,
        )
    return None
