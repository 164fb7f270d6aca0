"""The sheet that remembers how each kind of file is read. It is added when first needed."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace

from hydro_xl.reading.cells.grid import Grid, Sheets
from hydro_xl.reading.cells.text import fold, is_blank, shown
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Sheet, Value

ANSWERS_SHEET = "Import answers"
_NOTE = "How your files are read, known by their headers. Delete a row to be asked again."
_HEADER_ROW = 3
# Room for the user's own notes above the header.
_SEARCHED_ROWS = 20


@dataclass(frozen=True)
class SavedAnswers:
    """A row, as text. Several columns or conditions stand on lines of their own in one cell."""

    kind: str = ""
    reservoir: str = ""
    column: str = ""
    time_column: str = ""
    where: str = ""
    stamps: str = ""
    unit: str = ""
    encoding: str = ""
    decimal: str = ""
    time_zone: str = ""
    file_name: str = ""
    layout: str = ""


# In the order of the fields, each with its column's width.
_HEADERS = {
    **{"File of": 10, "Reservoir": 14, "Zone or column": 22, "Time column": 14, "Rows to keep": 20},
    **{"Times are": 10, "Unit": 10, "Encoding": 11, "Decimal mark": 13, "Time zone": 16},
    **{"Named like": 20, "Headed": 50},
}


def saved_answers(book: Sheets) -> list[SavedAnswers]:
    if (found := _table(book)) is None:
        return []
    grid, top, columns = found
    rows = range(top + 1, len(grid.rows))
    saved = (SavedAnswers(*(_text(grid, row, column) for column in columns)) for row in rows)
    return [answers for answers in saved if answers.kind]


def writing(book: Sheets, saved: Sequence[SavedAnswers]) -> tuple[list[Sheet], list[Edit]]:
    """A new sheet, or the edits to the one that is there, which keep the user's own notes."""
    rows: list[list[Value]] = [[text or None for text in astuple(answers)] for answers in saved]
    if (found := _table(book)) is None:
        blocks = [
            CellBlock(0, 0, [[ANSWERS_SHEET]], look.TITLE),
            CellBlock(1, 0, [[_NOTE]], look.SUBTITLE),
            CellBlock(_HEADER_ROW, 0, [list(_HEADERS)], replace(look.HEADER, align="left")),
            CellBlock(_HEADER_ROW + 1, 0, rows),
        ]
        return [Sheet(ANSWERS_SHEET, blocks, list(_HEADERS.values()))], []
    grid, top, columns = found
    used = [row for row in range(top + 1, len(grid.rows)) if _text(grid, row, columns[0])]
    rows += [[None] * len(columns)] * (max(used, default=top) - top - len(rows))
    return [], [
        Edit(grid.name, CellBlock(top + 1, column, [[row[index]] for row in rows]))
        for index, column in enumerate(columns)
        if column >= 0
    ]


def _table(book: Sheets) -> tuple[Grid, int, list[int]] | None:
    """The sheet, its header row, and each field's column; -1 for one that the user removed."""
    wanted = [fold(header) for header in _HEADERS]
    assert len(wanted) == len(fields(SavedAnswers))
    for name in book.names:
        if not fold(name).startswith(fold(ANSWERS_SHEET)):
            continue
        grid = book.grid(name)
        for row, cells in enumerate(grid.rows[:_SEARCHED_ROWS]):
            labels = [fold(str(cell)) for cell in cells]
            if wanted[0] in labels and wanted[-1] in labels:
                return (
                    grid,
                    row,
                    [labels.index(header) if header in labels else -1 for header in wanted],
                )
    return None


def _text(grid: Grid, row: int, column: int) -> str:
    cell = grid.at(row, column)
    if is_blank(cell):
        return ""
    return cell.strip() if isinstance(cell, str) else shown(cell).strip('"')
