"""The Lately sheet, and with it all that a workbook keeps of its seasonal values."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, is_blank, split_header
from hydro_xl.reading.cells.units import unit_factor
from hydro_xl.river.seasons.values import Lately
from hydro_xl.sheets.inputs.cells.entries import Slot
from hydro_xl.sheets.inputs.cells.field_values import as_text
from hydro_xl.sheets.inputs.cells.labels import label_of
from hydro_xl.sheets.inputs.cells.seasonal_tables import (
    CHECKSUM_ROW,
    TABLES_MARK,
    TABLES_SHEET,
    KeptValues,
)
from hydro_xl.sheets.inputs.cells.today import find_form

LATELY_SHEET = "Lately"
# A sheet of that name is this one only if this begins its second row. Never change it.
LATELY_MARK = "How dear and how wet it has been lately."
DAY, PRICE_LEVEL, INFLOW_LEVEL = "As this day begins", "Level of prices", "Level of inflow"
VALUE_AGAIN = "Click Value the water, or run `hydro-xl water-values`"


@dataclass(frozen=True)
class SeasonalSheets:
    """All names are those that the reservoirs had when the values were learnt."""

    kept: KeptValues
    lately: Lately
    day_cell: Slot
    price_cell: Slot
    inflow_cells: Mapping[str, Slot]


def lately_sheet_name(book: Sheets) -> str | None:
    return _marked(book, LATELY_SHEET, LATELY_MARK)


def tables_sheet_name(book: Sheets) -> str | None:
    return _marked(book, TABLES_SHEET, TABLES_MARK)


def _marked(book: Sheets, wanted: str, mark: str) -> str | None:
    """A user's copy has a longer name."""
    names = (name for name in sorted(book.names, key=len) if fold(name).startswith(fold(wanted)))
    return next((name for name in names if str(book.grid(name, 2).at(1, 0)).startswith(mark)), None)


def checksum_in(book: Sheets) -> CellValue:
    name = tables_sheet_name(book)
    return name and book.grid(name, CHECKSUM_ROW + 1).at(CHECKSUM_ROW, 0)


def read_seasonal_sheets(book: Sheets, mark: str | None) -> SeasonalSheets | None:
    """None if there are none, or if both are empty, as Undo leaves them."""
    form, tables = (
        book.grid(name) if name and _is_filled(book.grid(name)) else None
        for name in (lately_sheet_name(book), tables_sheet_name(book))
    )
    if form is None and tables is None:
        return None
    if form is None:
        assert tables is not None
        raise refusal(
            LATELY_SHEET,
            "this sheet is missing or empty, and the seasonal water values need it. "
            f"{VALUE_AGAIN}, to make it again. To do without them, unhide the sheet {tables.name} "
            "and delete it.",
        )
    try:
        kept = KeptValues(tables or Grid("", []))
    except ValueError:
        raise damaged(tables.name if tables else TABLES_SHEET) from None
    return _read_form(form, kept, mark)


def damaged(sheet: str) -> InputError:
    return refusal(
        sheet,
        f"this hidden sheet holds the seasonal water values, and it is damaged or missing. "
        f"{VALUE_AGAIN}, to make it again. To do without them, delete both it and the sheet "
        f"{LATELY_SHEET}.",
    )


def _is_filled(grid: Grid) -> bool:
    return any(not is_blank(cell) for row in grid.rows[CHECKSUM_ROW + 1 :] for cell in row)


def _read_form(grid: Grid, kept: KeptValues, mark: str | None) -> SeasonalSheets:
    form, problems = find_form(grid), list[Problem]()
    labels, names, values = form.columns

    def cell_of(item: str, name: str = "") -> Slot | None:
        for row in form.used_rows:
            label, who = grid.at(row, labels), grid.at(row, names)
            if label_of(label) == fold(item) and (not name or as_text(who).strip() == name.strip()):
                try:
                    unit = split_header(str(label))[1] if name else None
                    return Slot(grid.name, row, values, unit_factor("flow", unit) if unit else 1.0)
                except ValueError as error:
                    problems.append(Problem(grid.place(row, labels), str(error)))
                    return None
        missing = f"the row “{item}”{f' of {name}' * bool(name)} is missing"
        where = grid.place(form.header_row, labels)
        problems.append(Problem(where, f"{missing}. {VALUE_AGAIN}."))
        return None

    def figure(slot: Slot | None) -> float:
        try:
            if slot and is_blank(grid.at(slot.row, slot.column)):
                raise ValueError("this is blank. Enter about the mean of the last few days.")
            return slot.factor * parse_number(grid.at(slot.row, slot.column), mark) if slot else 0.0
        except ValueError as error:
            problems.append(Problem(slot.place if slot else "", str(error)))
            return 0.0

    day_cell, price_cell = cell_of(DAY), cell_of(PRICE_LEVEL)
    inflow_cells = {name: slot for name in kept.names if (slot := cell_of(INFLOW_LEVEL, name))}
    price, flows = figure(price_cell), {name: figure(slot) for name, slot in inflow_cells.items()}
    day = day_cell and _day_in(grid.at(day_cell.row, day_cell.column))
    if day_cell and not day:
        problems.append(
            Problem(day_cell.place, f"this is no date. Enter one such as {kept.first}.")
        )
    if problems or not (day and day_cell and price_cell):
        raise InputError(problems)
    return SeasonalSheets(kept, Lately(day, price, flows), day_cell, price_cell, inflow_cells)


def _day_in(cell: CellValue) -> date | None:
    try:
        return cell.date() if isinstance(cell, datetime) else date.fromisoformat(str(cell).strip())
    except ValueError:
        return None
