"""Excel's Range on LibreOffice's cells, with the habits of Excel that could hurt us.

Text is parsed as if typed, `Value` rounds money and makes dates, errors are integers, and the
regional settings are German: addresses join with a semicolon, and formats are in local notation.
"""

from datetime import datetime, timedelta
from decimal import Decimal

from hydro_xl.sheets.addresses import Box
from hydro_xl.sheets.live.rectangles import Rectangle
from tests.excel.com import ComError, Dispatch
from tests.excel.libreoffice import struct, uno

_DATE, _CURRENCY, _LOGICAL = 2, 8, 1024
_ERRORS = {532: 2007, 32767: 2042, 524: 2023, 525: 2029}
_LOCAL = "in German: "
POINT = 2540 / 72  # in LibreOffice's hundredths of a millimetre
CHARACTER = 5.4 * POINT


def swapped(colour):
    """Excel keeps blue in the high byte, and LibreOffice red."""
    return int.from_bytes(colour.to_bytes(3, "little"), "big")


def setter(name, convert=lambda value: value, part=lambda cells: cells):
    def put(self, value):
        self.owner.check_unprotected()
        for cells in self.areas:
            part(cells).setPropertyValue(name, convert(value))

    return property(None, put)


class Font(Dispatch):
    Name, Size = setter("CharFontName"), setter("CharHeight", float)
    Bold = setter("CharWeight", lambda is_on: 150.0 if is_on else 100.0)
    Italic = setter("CharPosture", lambda is_on: 2 if is_on else 0)
    Color = setter("CharColor", swapped)


class Interior(Dispatch):
    Color, ColorIndex = setter("CellBackColor", swapped), setter("CellBackColor", lambda _: -1)


class Border(Dispatch):
    settings = {"LineStyle": None}  # noqa: RUF012

    def _draw(self, colour):
        line = struct("table.BorderLine2", Color=swapped(colour), LineWidth=26)
        for cells in self.areas:
            last, right = cells.Rows.Count - 1, cells.Columns.Count - 1
            if self.side == 12 and not last:
                raise ComError("a single row has no inner border")
            first, last = {9: (last, last), 12: (0, last - 1)}[self.side]
            cells.getCellRangeByPosition(0, first, right, last).BottomBorder = line

    Color = property(None, _draw)


class Rows(Dispatch):
    Hidden = setter("IsVisible", lambda is_hidden: not is_hidden, lambda cells: cells.Rows)
    PageBreak = setter("IsStartOfNewPage", bool, lambda cells: cells.Rows)


class Columns(Dispatch):
    Hidden = setter("IsVisible", lambda is_hidden: not is_hidden, lambda cells: cells.Columns)


class Range(Dispatch):
    settings = {"UseStandardHeight": None, "UseStandardWidth": None}  # noqa: RUF012
    WrapText = setter("IsTextWrapped")
    HorizontalAlignment = setter("HoriJustify", {1: 0, -4131: 1, -4108: 2, -4152: 3}.get)
    VerticalAlignment = setter("VertJustify", {-4160: 1, -4108: 2, -4107: 3}.get)
    ColumnWidth = setter("Width", lambda w: round(w * CHARACTER), lambda cells: cells.Columns)
    RowHeight = setter("Height", lambda h: round(h * POINT), lambda cells: cells.Rows)

    def __init__(self, sheet, areas):
        box, own = areas[0].RangeAddress, {"owner": sheet, "areas": areas}
        height, width = box.EndRow - box.StartRow + 1, box.EndColumn - box.StartColumn + 1
        super().__init__(
            **own,
            cells=areas[0],
            box=Rectangle(box.StartRow, box.StartColumn, height, width),
            Worksheet=sheet,
            Row=box.StartRow + 1,
            Column=box.StartColumn + 1,
            Rows=Dispatch(Count=height),
            Columns=Dispatch(Count=width),
            Font=Font(**own),
            Interior=Interior(**own),
            EntireRow=Rows(**own),
            EntireColumn=Columns(**own),
        )

    Count = property(lambda self: sum(a.Rows.Count * a.Columns.Count for a in self.areas))
    Left = property(lambda self: self.cells.Position.X / POINT)
    Top = property(lambda self: self.cells.Position.Y / POINT)

    def Borders(self, side):
        return Border(areas=self.areas, side=side)

    def _read(self, typed):
        self.owner.Application.cells_read += self.box.size
        rows = [[None if v == "" else v for v in row] for row in self.cells.getDataArray()]
        for cell in self.cells.queryFormulaCells(4).Cells:
            at = cell.CellAddress
            code = -2146828288 + _ERRORS.get(cell.getError(), 2015)
            rows[at.Row - self.box.top][at.Column - self.box.left] = code
        formats = self.owner.document.NumberFormats
        for alike in self.cells.getUniqueCellFormatRanges():
            kind = formats.getByKey(alike.NumberFormat).Type
            if not kind & (_LOGICAL | (_DATE | _CURRENCY) * typed):
                continue
            for box in alike.RangeAddresses:
                for row in rows[box.StartRow - self.box.top : box.EndRow + 1 - self.box.top]:
                    for at in range(
                        box.StartColumn - self.box.left, box.EndColumn + 1 - self.box.left
                    ):
                        if isinstance(row[at], float):
                            row[at] = self._typed(row[at], kind)
        return rows[0][0] if self.box.size == 1 else tuple(map(tuple, rows))

    def _typed(self, number, kind):
        if kind & _LOGICAL:
            return bool(number)
        if kind & _CURRENCY:
            return round(Decimal(number), 4)
        if number > 2_958_465:
            raise ComError("Out of present range")
        day = self.owner.document.NullDate
        return datetime(day.Year, day.Month, day.Day) + timedelta(seconds=round(number * 86400))

    def _write(self, values):
        self.owner.check_unprotected()
        rows = values if isinstance(values, list) else [[values]]
        self.cells.setDataArray([[v[1:] if isinstance(v, str) else v for v in row] for row in rows])
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if isinstance(value, str) and value[:1] not in ("", "'"):
                    self.cells.getCellByPosition(c, r).FormulaLocal = value
        for table in self.owner.notes.tables:
            table.name_blank_headings()

    def _formulas(self):
        rows = self.cells.getFormulaArray()
        rows = tuple(tuple(text.removeprefix("'") for text in row) for row in rows)
        return rows[0][0] if self.box.size == 1 else rows

    def _enter(self, values):
        self._write([[self.owner.Application.computed(self.owner, v) for v in r] for r in values])

    Value2 = property(lambda self: self._read(typed=False))
    Value = property(lambda self: self._read(typed=True), _write)
    Formula = property(_formulas, _enter)

    @property
    def Formula2(self):
        self.owner.Application.require_spilling()
        return self._formulas()

    @Formula2.setter
    def Formula2(self, values):
        self.owner.Application.require_spilling()
        self._enter(values)

    @property
    def HasSpill(self):
        self.owner.Application.require_spilling()
        spill = self.owner.notes.spill
        return None if spill and Box.parse(spill).overlaps(Box.parse(self.box.address)) else False

    @property
    def english_format(self):
        keys = {alike.NumberFormat for alike in self.cells.getUniqueCellFormatRanges()}
        formats = self.owner.document.NumberFormats
        return formats.getByKey(keys.pop()).FormatString if len(keys) == 1 else None

    @english_format.setter
    def english_format(self, code):
        self.owner.check_unprotected()
        formats = self.owner.document.NumberFormats
        english = struct("lang.Locale", Language="en", Country="US")
        key = formats.addNewConverted(code, english, english)
        for cells in self.areas:
            cells.NumberFormat = key

    @property
    def NumberFormat(self):
        return self.english_format and _LOCAL + self.english_format

    @NumberFormat.setter
    def NumberFormat(self, code):
        assert code.startswith(_LOCAL), f"A German Excel would misread {code}"
        self.english_format = code.removeprefix(_LOCAL)

    NumberFormatLocal = NumberFormat

    def _collapsed(self, method):
        cursor = self.owner.sheet.createCursorByRange(self.cells)
        getattr(cursor, method)()
        return Range(self.owner, [cursor])

    MergeArea = property(lambda self: self._collapsed("collapseToMergedArea"))

    @property
    def MergeCells(self):
        last = self.box.width - 1, self.box.height - 1
        corners = [self.cells.getCellByPosition(*at) for at in ((0, 0), last)]
        is_merged = any(Range(self.owner, [cell]).MergeArea.box.size > 1 for cell in corners)
        return is_merged or any(
            alike.getByIndex(0).IsMerged for alike in self.cells.getUniqueCellFormatRanges()
        )

    @property
    def HasArray(self):
        return any(cell.ArrayFormula for cell in self.cells.queryContentCells(16).Cells)

    def Merge(self, across):
        self.cells.merge(True)

    def ClearFormats(self):
        self.owner.check_unprotected()
        self.cells.merge(False)
        self.cells.clearContents(32 + 64 + 256 + 512)

    def ClearContents(self):
        self.owner.check_unprotected()
        self.cells.clearContents(1 + 2 + 4 + 16)

    def filled(self):
        count = uno().Enum("com.sun.star.sheet.GeneralFunction", "COUNT")
        return self.cells.computeFunction(count)
