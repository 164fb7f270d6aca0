"""The Today sheet: a later start, trips, and what is sold. A re-plan adds it; Tomorrow clears it.

With it a re-plan leaves the prices and the limits as they were typed.
"""

from dataclasses import dataclass

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Grid, Sheets
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.sheets.inputs.cells.labels import find_header, label_of
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.fields.description import ITEM, VALUE

TODAY_SHEET = "Today"
# A sheet of that name is this one only if this begins its second row. Never change it.
TODAY_MARK = "What holds for today only."
NAME, SOLD = "Name", "Sold (MW)"
STARTS = "Schedule starts at"
COST = "Cost of departing from the power sold (per MWh)"
TRIPPED = "Tripped until"
EASED = "Fixed and must-run limits give way until"
HELD = "Reserve held to the end of its block (MW)"
LOST = "Release lost in a trip at the start (m³/s)"
ITEMS = {label_of(item): item for item in (STARTS, COST, TRIPPED, EASED, HELD, LOST)}
FORM_HEADER_ROW = 3


@dataclass(frozen=True)
class TodayForm:
    grid: Grid
    header_row: int
    columns: tuple[int, ...]
    used_rows: list[int]


def today_sheet_name(book: Sheets) -> str | None:
    candidates = (name for name in book.names if fold(name).startswith(fold(TODAY_SHEET)))
    return next(
        (name for name in candidates if str(book.grid(name, 2).at(1, 0)).startswith(TODAY_MARK)),
        None,
    )


def find_form(grid: Grid) -> TodayForm:
    labels = [fold(label) for label in (ITEM, NAME, VALUE)]
    if (header := find_header(grid, labels, least=3)) is None:
        raise refusal(
            grid.place(FORM_HEADER_ROW, 0),
            f"the headers {ITEM}, {NAME} and {VALUE} are missing. Put them back.",
        )
    columns = tuple(map([label_of(cell) for cell in grid.rows[header]].index, labels))
    below = range(header + 1, len(grid.rows))
    used = [row for row in below if any(not is_blank(grid.at(row, c)) for c in columns)]
    return TodayForm(grid, header, columns, used)


def sold_table(grid: Grid) -> tuple[Timetable, int | None]:
    table = Timetable.find(grid)
    return table, next(
        (c for c, header in table.headers.items() if label_of(header) == label_of(SOLD)), None
    )
