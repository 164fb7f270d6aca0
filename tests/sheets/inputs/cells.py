"""A workbook's cells in memory, typed into by label. It is much quicker than saving a file."""

import functools

import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Grid, cell_reference
from hydro_xl.sheets.inputs.books import blank_workbook
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import example
from tests.support import ROOT

HEADER_ROW = 3


@functools.cache
def _sheets(name):
    if name.endswith(".xlsx"):
        return Book.open(ROOT / "tests" / "released" / name).sheets
    return Book.of(blank_workbook() if name == "blank" else example(name)).sheets


class Cells:
    """Each way of typing returns the cell's reference."""

    def __init__(self, name):
        sheets = _sheets(name)
        self.rows = {own: [list(row) for row in sheets.grid(own).rows] for own in sheets.names}
        self.names = list(self.rows)

    def grid(self, name, max_rows=None):
        return Grid(name, self.rows[name])

    def put(self, sheet, row, column, value):
        rows = self.rows[sheet]
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = float(value) if isinstance(value, int) else value
        return cell_reference(sheet, row, column)

    def row_of(self, label, sheet="Plant"):
        labels = (str(row[0]) if row else "" for row in self.rows[sheet])
        return next(n for n, own in enumerate(labels) if n > HEADER_ROW and own.startswith(label))

    def column_of(self, sheet, header):
        headers = self.rows[sheet][HEADER_ROW]
        return next(n for n, own in enumerate(headers) if str(own).startswith(header))

    def beside(self, label, value, unit=1, sheet="Plant"):
        return self.put(sheet, self.row_of(label, sheet), unit, value)

    def relabel(self, label, text):
        return self.beside(label, text, unit=0)

    def under(self, sheet, header, value, row=1):
        return self.put(sheet, HEADER_ROW + row, self.column_of(sheet, header), value)

    def add_row(self, sheet, values, row=1):
        return [self.under(sheet, header, value, row) for header, value in values.items()]

    def add_column(self, sheet, header, values):
        column = 1 + max(n for n, own in enumerate(self.rows[sheet][HEADER_ROW]) if own)
        for row, value in enumerate(values, HEADER_ROW + 1):
            self.put(sheet, row, column, value)
        return self.put(sheet, HEADER_ROW, column, header)

    def apply(self, edits):
        for edit in edits:
            for row, values in enumerate(edit.block.rows, edit.block.top):
                for column, value in enumerate(values, edit.block.left):
                    self.put(edit.sheet, row, column, value)

    def case(self, with_plan=False):
        return read_workbook(self, with_plan)

    def warnings(self, with_plan=False):
        return {own.where: own.message for own in self.case(with_plan)._origin.warnings}

    def problems(self, with_plan=False):
        with pytest.raises(InputError) as caught:
            self.case(with_plan)
        return {own.where: own.message for own in caught.value.problems}


def small_plant(**typed):
    """The blank template with prices, an inflow and a turbine, and those labels' values."""
    cells = Cells("blank")
    for hour in range(24):
        cells.under("Prices", "Price", 40 + hour, hour + 1)
    turbine = {"Minimum flow": 1, "Maximum flow": 5, "Power curve": "linear in head"}
    typed = {label.replace("_", " "): value for label, value in typed.items()}
    for label, value in {**turbine, "Coefficients": "0.009; 0", "Constant": 3, **typed}.items():
        cells.beside(label, value)
    return cells


def pond(**typed):
    """Two hectares, between 100 and 102 m."""
    levels = {"Minimum volume": "100 m", "Maximum volume": "102 m", "Initial volume": "101 m"}
    rest = {"Minimum final": "101 m", "Surface area": "2 ha", "Tailrace level": 80}
    return small_plant(**{**levels, **rest, **typed})
