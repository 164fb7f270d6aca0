"""An operator's workbook, open in LibreOffice, and the two ways to run a job on it."""

import itertools
from types import SimpleNamespace

from hydro_xl.excel.__main__ import main
from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.books import example_workbook
from hydro_xl.sheets.live.open_book import LiveSheets
from hydro_xl.sheets.live.undo import UNDO_SHEET
from hydro_xl.sheets.live.windows import WindowsExcel
from tests.excel.com import attach
from tests.excel.com_excel import Application
from tests.excel.libreoffice import save_copy

NAME = "Açude d'Ouro = 50% & more.xlsx"


class LiveDesk:
    def __init__(self, office, folder):
        self.office, self.folder, self.document = office, folder, None
        self.excel = Application(office)
        self._copies = itertools.count()
        self.line = attach(self.excel)

    def open(self, content=None):
        self.close()
        (path := self.folder / NAME).write_bytes(content or example_workbook())
        self.document = self.office.open(path)
        return self

    def close(self):
        for document in self.office.documents():
            if document.URL.endswith(".xlsx"):
                document.close(True)
        self.document = None

    def click(self, button, answers=(), files=()):
        """Returns the message."""
        self.excel.answers, self.excel.files, self.excel.messages = list(answers), list(files), []
        assert main([button, "1", "x" + NAME.encode("utf-16-be").hex()]) == 0
        return "".join(self.excel.messages)

    def live(self):
        desktop = WindowsExcel(1)
        return desktop, desktop.app.books[NAME]

    def sheets(self):
        return LiveSheets(*self.live())

    def saved(self):
        return save_copy(self.document, self.folder / f"copy-{next(self._copies)}.xlsx")

    @property
    def names(self):
        return [name for name in self.document.Sheets.ElementNames if name != UNDO_SHEET]

    def sheet(self, name):
        return self.document.Sheets.getByName(name)

    def add_sheet(self, name):
        self.document.Sheets.insertNewByName(name, self.document.Sheets.Count)

    def cell(self, reference):
        sheet, address = reference.split("!")
        return self.sheet(sheet).getCellRangeByName(address)

    def beside(self, sheet, label):
        """The reference of the cell to the right of a label in column A."""
        labels = [row[0] for row in self.cell(f"{sheet}!A1:A80").getDataArray()]
        row = next(row for row, own in enumerate(labels, 1) if str(own).startswith(label))
        return f"{sheet}!B{row}"

    def chart_counts(self):
        return {name: self.sheet(name).Charts.Count for name in self.names}


class ClosedDesk(LiveDesk):
    """Saves the workbook, runs the job on the file, and opens what comes of it."""

    def click(self, button, answers=(), files=()):
        book, left = Book.open(self.saved()), list(answers)
        operator = SimpleNamespace(
            show_progress=lambda _: None,
            pick_files=lambda *_, **__: files,
            pick_destination=lambda *_: files[0] if files else None,
            ask=lambda *_: left.pop(0) if left else None,
        )
        outcome = press(button, book.sheets, operator)
        self.open(apply_changes(book.content, outcome.changes))
        return outcome.message
