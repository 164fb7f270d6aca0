"""A closed workbook's saved values, a sheet at a time.

openpyxl's own row iterator trusts the stated dimension, visits every formatted cell and cannot
tell a formula without a value from a blank. So its package reader and cell parser are driven here.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import IO, Any

from lxml import etree
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser

from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells import file_sizes
from hydro_xl.reading.cells.grid import (
    DATE_SERIALS,
    CellValue,
    Grid,
    Unreadable,
    from_calendar_cell,
)
from hydro_xl.reading.cells.number_formats import as_formatted

_CHUNK_BYTES = 1 << 16
_LAST_ROW = 1_048_576
_NOT_CALCULATED = Unreadable(
    "the formula has no saved value. Open the workbook in Excel, let it calculate, and save it."
)


class WorkbookFile:
    """The `Sheets` of an .xlsx or .xlsm file."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path = path
        self._whole_grids: dict[str, Grid] = {}
        with self._refusing_damage():
            _check_package(path.name, zipfile.ZipFile(io.BytesIO(content)))
            reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            apply_stylesheet(reader.archive, reader.wb)
            self._format_codes = _format_codes(reader.wb)
            sheets = list(reader.parser.find_sheets())
            workbook_xml = reader.archive.read(reader.parser.workbook_part_name)
        if not sheets:
            raise refusal(
                path.name, 'no sheets were found. Save it as an ordinary "Excel Workbook" (.xlsx).'
            )
        self._reader = reader
        self._parts = {sheet.name: relation for sheet, relation in sheets}
        self._never_calculated = _never_calculated(workbook_xml)
        self.visible_names = tuple(s.name for s, _ in sheets if s.state in (None, "visible"))

    @property
    def names(self) -> Sequence[str]:
        return tuple(self._parts)

    def grid(self, name: str, max_rows: int | None = None) -> Grid:
        if name in self._whole_grids:
            return Grid(name, self._whole_grids[name].rows[:max_rows])
        part = self._parts[name]
        if not part.Type.endswith("/worksheet"):
            return Grid(name, [])
        with self._refusing_damage(), self._reader.archive.open(part.target) as stream:
            grid = Grid(name, self._read_rows(name, stream, max_rows))
        if max_rows is None:
            self._whole_grids[name] = grid
        return grid

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They concern features that are never read.
                yield
        except InputError:
            raise
        except Exception as error:  # The zip, XML and openpyxl layers each raise many kinds.
            raise refusal(
                self.path.name,
                "the workbook is damaged or cut off. "
                "Download it again, or open it in Excel and save a new copy.",
            ) from error

    def _read_rows(
        self, name: str, stream: IO[bytes], max_rows: int | None
    ) -> list[list[CellValue]]:
        parser = WorkSheetParser(None, self._reader.shared_strings, data_only=True)
        rows: list[list[CellValue]] = []
        cell_count = 0
        for element in self._row_elements(name, stream):
            parser.row_counter = int(float(element.get("r", parser.row_counter + 1)))
            parser.col_counter = 0
            if not 1 <= parser.row_counter <= _LAST_ROW:
                raise ValueError("row number out of range")
            if max_rows is not None and parser.row_counter > max_rows:
                break
            cells: list[CellValue] = []
            for cell in element:
                parsed = parser.parse_cell(cell)
                if (value := self._value(cell, parsed)) is not None:
                    cells += [None] * (parsed["column"] - len(cells))
                    cells[parsed["column"] - 1] = value
            if cells:
                rows += [[]] * (parser.row_counter - len(rows))
                rows[parser.row_counter - 1] = cells
                cell_count += len(cells)
                if cell_count > file_sizes.MAX_CELLS:
                    raise self._too_large(name, f"{file_sizes.MAX_CELLS:,} cells")
        return rows

    def _row_elements(self, name: str, stream: IO[bytes]) -> Iterator[Any]:
        xml = etree.XMLPullParser(tag=ROW_TAG, resolve_entities=False, remove_comments=True)
        content_bytes = 0
        for chunk in _without_empty_rows(stream):
            content_bytes += len(chunk)
            if content_bytes > file_sizes.MAX_SHEET_CONTENT_BYTES:
                raise self._too_large(
                    name, file_sizes.megabytes(file_sizes.MAX_SHEET_CONTENT_BYTES)
                )
            xml.feed(chunk)
            for _, element in xml.read_events():
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]
        xml.close()

    def _too_large(self, sheet: str, limit: str) -> InputError:
        return refusal(
            self.path.name,
            f"the sheet {sheet} holds more than {limit}. Copy what you need to a new workbook.",
        )

    def _value(self, cell: Any, parsed: dict[str, Any]) -> CellValue:
        value = parsed["value"]
        if len(cell) and cell.find(FORMULA_TAG) is not None:
            is_empty_text = cell.get("t") == "str" and cell.find(VALUE_TAG) is not None
            if (value is None and not is_empty_text) or (value == 0 and self._never_calculated):
                return _NOT_CALCULATED
        if value is None or value == "":
            return None
        if parsed["data_type"] == "e":
            return Unreadable(
                f"the cell shows the error {value}. Mend its formula or type a value."
            )
        if isinstance(value, str):
            # openpyxl undoes only part of the escaping, and only in shared strings.
            is_shared = cell.get("t") == "s"
            return value.replace("_x000D_\n", "\n") if is_shared else str(unescape(value))
        if isinstance(value, bool | datetime):
            return value
        if isinstance(value, date | time | timedelta):
            return from_calendar_cell(value)
        book, style = self._reader.wb, parsed["style_id"]
        code = self._format_codes.get(style)
        is_date = style in book._date_formats and style not in book._timedelta_formats
        if is_date and DATE_SERIALS[0] <= value < DATE_SERIALS[1]:
            return as_formatted(from_excel(value, book.epoch), code or "", book.epoch)
        return as_formatted(float(value), code, book.epoch) if code else float(value)


def _format_codes(book: Any) -> dict[int, str]:
    """By style, each number format but General."""
    codes = {**BUILTIN_FORMATS, **dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))}
    numbers = enumerate(style.numFmtId for style in book._cell_styles)
    return {style: codes[number] for style, number in numbers if number and number in codes}


def _check_package(name: str, archive: zipfile.ZipFile) -> None:
    """Refuses from the zip's directory alone, before anything is inflated."""
    parts = archive.infolist()
    names = {part.filename for part in parts}
    if "xl/workbook.bin" in names:
        raise refusal(name, "this is a binary (.xlsb) workbook. In Excel, save it as .xlsx.")
    if "content.xml" in names:
        raise refusal(name, "this is an OpenDocument (.ods) file. Save it as .xlsx.")
    if any(part.flag_bits & 1 for part in parts):
        raise refusal(name, "the file is encrypted. Save a copy without a password.")
    if "[Content_Types].xml" not in names:
        raise refusal(name, "this is a zip archive. Unpack it and choose a file from inside.")
    if any(part.startswith(("word/", "ppt/")) for part in names):
        raise refusal(name, "this is a document, not a workbook. Copy its table into Excel.")
    read_whole = [
        part.file_size
        for part in parts
        if not re.search("/(?:worksheets|media|pivotCache)/|calcChain", part.filename)
    ]
    inflated_bytes = sum(part.file_size for part in parts)
    if (
        inflated_bytes > file_sizes.MAX_INFLATED_BYTES
        or max(read_whole) > file_sizes.MAX_OTHER_PART_BYTES
    ):
        raise file_sizes.inflates_too_far(name, inflated_bytes)


def _never_calculated(workbook_xml: bytes) -> bool:
    """Whether a library wrote the workbook and left its formulas for Excel to calculate.

    Such libraries save 0 as each formula's value. A request to recalculate does not prove it
    alone, as a calculated workbook may carry one too; the fixed calculation id gives them away.
    """
    settings = re.search(rb"<(?:\w+:)?calcPr\b[^>]*", workbook_xml)
    return bool(
        settings
        and re.search(rb'calcId="(?:124519|0)"', settings[0])
        and re.search(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"', settings[0])
    )


def _without_empty_rows(stream: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML, less every long run of numbered rows that hold only formatting."""
    pending = stream.read(_CHUNK_BYTES)
    root = re.search(rb"<(\w+:)?worksheet\b", pending)
    opening = b"<" + ((root and root[1]) or b"")
    numbered_row = opening + b'row r="'
    content_tags = [opening + tag for tag in (b"v", b"f", b"is")]
    while chunk := stream.read(_CHUNK_BYTES):
        pending += chunk
        cut = pending.rfind(numbered_row)
        if cut <= 0:
            if len(pending) < 16 * _CHUNK_BYTES:  # Room for a row formatted to its last column.
                continue
            cut = len(pending)
        rows, pending = pending[:cut], pending[cut:]
        are_whole_rows = rows.startswith(numbered_row) and bool(pending)
        if not are_whole_rows or any(tag in rows for tag in content_tags):
            yield rows
    yield pending
