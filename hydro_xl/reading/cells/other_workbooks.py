"""The saved values of .xls, .xlsb and .ods workbooks."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import IO

from lxml import etree
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells import file_sizes
from hydro_xl.reading.cells.grid import CellValue, Grid, from_calendar_cell

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# The record in which an .xlsb sheet gives its first and last row and column.
_XLSB_EXTENT = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)


def other_workbook_grids(name: str, content: bytes) -> list[Grid]:
    """A grid for each visible sheet. A cell that shows an error arrives blank."""
    try:
        if zipfile.is_zipfile(io.BytesIO(content)) and content.startswith(b"PK"):
            _check_extents(name, zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        return [_grid(name, book, sheet.name) for sheet in visible or sheets]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        if "password" in str(error).lower():
            cause = "the workbook is encrypted. In Excel, save a copy without a password."
        else:
            cause = "the workbook is damaged or cut off. Download it again, or save a new copy."
        raise refusal(name, cause) from error


def _grid(name: str, book: CalamineWorkbook, sheet_name: str) -> Grid:
    sheet = book.get_sheet_by_name(sheet_name)
    last_row, last_column = sheet.end or (0, 0)
    _check_cells(name, (last_row + 1) * (last_column + 1))
    return Grid(sheet_name, [_cells(row) for row in sheet.to_python(skip_empty_area=False)])


def _cells(row: list[int | float | str | bool | time | date | timedelta]) -> list[CellValue]:
    cells: list[CellValue] = []
    for value in row:
        if isinstance(value, str | bool | datetime):
            cells.append(None if value == "" else value)
        elif isinstance(value, int | float):
            cells.append(float(value))
        else:
            cells.append(from_calendar_cell(value))
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _check_cells(name: str, count: int) -> None:
    if count > file_sizes.MAX_CELLS:
        raise refusal(
            name,
            f"a sheet spans more than {file_sizes.MAX_CELLS:,} cells. "
            "Copy what you need to a new workbook.",
        )


def _check_extents(name: str, archive: zipfile.ZipFile) -> None:
    """The library lays out a sheet's whole rectangle at once, so that is measured first."""
    parts = archive.infolist()
    inflated_bytes = sum(part.file_size for part in parts)
    if (
        inflated_bytes > file_sizes.MAX_INFLATED_BYTES
        or max(part.file_size for part in parts) > file_sizes.MAX_SHEET_CONTENT_BYTES
    ):
        raise file_sizes.inflates_too_far(name, inflated_bytes)
    for part in parts:
        if part.filename == "content.xml":
            with archive.open(part) as stream:
                _check_cells(name, _ods_cell_count(stream))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.bin", part.filename):
            with archive.open(part) as stream:
                if extent := _XLSB_EXTENT.search(stream.read(2000)):
                    rows, columns = (
                        int.from_bytes(extent[1][i : i + 4], "little") for i in (4, 12)
                    )
                    _check_cells(name, (rows + 1) * (columns + 1))


def _ods_cell_count(stream: IO[bytes]) -> int:
    """The cells up to each sheet's last value. One element may stand for a million rows."""
    total = row = height = width = 0
    tags = (f"{_TABLE}table-row", f"{_TABLE}table")
    for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False):
        if element.tag == tags[1]:
            total, row, height, width = total + height * width, 0, 0, 0
            continue
        row, column = row + int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in element:
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                height, width = row, max(width, column)
        element.clear()
    return total
