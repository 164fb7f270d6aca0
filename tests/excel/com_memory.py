"""An Excel held in memory, for tests that click thousands of times. Looks are taken and dropped."""

from datetime import datetime
from pathlib import Path

from openpyxl.utils.datetime import from_excel, to_excel

from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.addresses import Box
from tests.excel.com import Collection, ComError, Dispatch
from tests.excel.com_desk import Desk
from tests.excel.com_excel import AUTOMATIC

DATE = "yyyy-mm-dd hh:mm"


class Lenient:
    """Takes any setting, and has any member. The object model in front of it does not."""

    settings = ()

    def __init__(self, **own):
        vars(self).update(own)

    def __getattr__(self, name):
        if not name[0].isupper():
            raise AttributeError(name)
        return vars(self).setdefault(name, Lenient())

    def __call__(self, *_):
        return Lenient()

    def __iter__(self):
        return iter([Lenient()])


class Range(Lenient):
    """A formula is kept as a tuple of its text and its value."""

    HasArray = MergeCells = False
    Left = Top = 0.0

    def __init__(self, sheet, box):
        self.Worksheet, self.box, self.Row, self.Column = sheet, box, box.top + 1, box.left + 1
        self.Rows = Lenient(Count=box.bottom + 1 - box.top)
        self.Columns = Lenient(Count=box.right + 1 - box.left)

    def ClearContents(self):
        for at in [at for at in self.Worksheet.cells if self.box.holds(*at)]:
            del self.Worksheet.cells[at]

    def Borders(self, side):
        return Lenient()

    def _read(self, shown):
        top, left, bottom, right = self.box
        get, columns = self.Worksheet.cells.get, range(left, right + 1)
        rows = tuple(
            tuple(shown(get((r, c)), (r, c)) for c in columns) for r in range(top, bottom + 1)
        )
        return rows[0][0] if (top, left) == (bottom, right) else rows

    def _write(self, rows):
        for row, values in enumerate(rows if isinstance(rows, list) else [[rows]], self.box.top):
            for column, value in enumerate(values, self.box.left):
                if value == "":
                    self.Worksheet.cells.pop((row, column), None)
                elif isinstance(value, str):
                    is_text = value.startswith("'")
                    self.Worksheet.cells[row, column] = value[1:] if is_text else (value, 7.0)
                else:
                    self.Worksheet.cells[row, column] = value

    def _typed(self, cell, position):
        is_date = isinstance(cell, float) and "yy" in self.Worksheet.formats.get(position, "")
        return from_excel(cell) if is_date else _value(cell)

    Value2 = property(lambda self: self._read(_value))
    Value = property(lambda self: self._read(self._typed), _write)
    Formula = property(lambda self: self._read(_formula), _write)

    def _spilling(self):
        self.Worksheet.Application.require_spilling()
        return self

    HasSpill = property(lambda self: not self._spilling())
    Formula2 = property(
        lambda self: self._spilling().Formula, lambda self, rows: self._spilling()._write(rows)
    )

    @property
    def english_format(self):
        codes = {self.Worksheet.formats.get(at, "General") for at in self.box.positions()}
        return codes.pop() if len(codes) == 1 else None

    @english_format.setter
    def english_format(self, code):
        for at in self.box.positions():
            self.Worksheet.formats[at] = code
            if code == "General":
                del self.Worksheet.formats[at]


def _value(cell, _=None):
    return cell[1] if isinstance(cell, tuple) else cell


def _formula(cell, _):
    return cell[0] if isinstance(cell, tuple) else "" if cell is None else str(cell)


class Chart(Lenient):
    def SetSourceData(self, cells, plot_by):
        self.series = [Lenient() for _ in range(cells.Columns.Count)]

    def SeriesCollection(self):
        return Collection(lambda: self.series)


class Worksheet(Lenient):
    ProtectContents = FilterMode = False
    Visible = -1

    def __init__(self, book, name, cells=(), formats=()):
        self.Parent, self.Application, self.Name = book, book.Application, name
        self.cells, self.formats, self.charts = dict(cells), dict(formats), []
        self.Cells = Lenient(ClearFormats=self.formats.clear)
        self.ListObjects = Collection(list)

    Index = property(lambda self: self.Parent.sheets.index(self) + 1)

    def Range(self, address):
        first, *others = address.split(",")
        if others:  # only looks are given to several areas at once
            return Lenient(Count=1 + len(others), Worksheet=self, Borders=Lenient().__call__)
        return Range(self, Box.parse(first))

    @property
    def UsedRange(self):
        rows, columns = zip((0, 0), *self.cells, strict=True)
        return Range(self, Box(0, 0, max(rows), max(columns)))

    def PivotTables(self):
        return Collection(list)

    def ChartObjects(self):
        return Collection(lambda: list(self.charts), Add=self.add_chart)

    def add_chart(self, *_, name="Chart 9"):
        added = Lenient(Name=name, Chart=Chart(), Delete=lambda: self.charts.remove(added))
        self.charts.append(added)
        return added

    def Move(self, Before):
        self.Parent.sheets.remove(self)
        self.Parent.sheets.insert(Before.Index - 1, self)


class Workbook(Lenient):
    Date1904 = PrecisionAsDisplayed = ProtectStructure = False

    def __init__(self, application, name):
        self.Application, self.Name, self.sheets = application, name, []
        self.Sheets = self.Worksheets = Collection(lambda: self.sheets, Add=self._add, Parent=self)

    ActiveSheet = property(lambda self: self.sheets[0])

    def _add(self, Before):
        added = Worksheet(self, f"Sheet{len(self.sheets)}")
        self.sheets.insert(Before.Index - 1, added)
        return added

    def Windows(self, _):
        return Lenient()

    def Close(self, saves):
        self.Application.books.remove(self)

    def state(self):
        return {own.Name: (dict(own.cells), dict(own.formats)) for own in self.sheets}


def state_of(content):
    """Each sheet's cells and formats, as `Workbook.state` gives them."""
    sheets, state = Book.of(content).sheets, {}
    for name in sheets.names:
        rows = enumerate(sheets.grid(name).rows)
        cells = {(r, c): own for r, row in rows for c, own in enumerate(row) if own is not None}
        dates = {at: float(to_excel(own)) for at, own in cells.items() if isinstance(own, datetime)}
        state[name] = cells | dates, dict.fromkeys(dates, DATE)
    return state


class MemoryExcel(Desk):
    def __init__(self):
        super().__init__(
            books=[],
            opened=[],
            Calculation=AUTOMATIC,
            Calculate=lambda: None,
            ActiveWindow=Lenient(),
            Workbooks=Collection(lambda: self.books, Add=self._add, Open=self._open),
        )

    def load(self, name, state):
        self.books.append(book := Workbook(self, name))
        book.sheets += [Worksheet(book, sheet, *own) for sheet, own in state.items()]
        return book

    def _add(self, template):
        return self.load(Path(template).stem, state_of(Path(template).read_bytes()))

    def _open(self, path, *options):
        if not Path(path).is_file():
            raise ComError(f"no file {path}")
        self.opened.append(Path(path))
        return Dispatch(Name=Path(path).name)
