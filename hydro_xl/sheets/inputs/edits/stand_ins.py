"""The river of a workbook that still awaits its prices or inflows, as after Tomorrow."""

from contextlib import suppress
from statistics import fmean

from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import is_blank
from hydro_xl.river.case.records import Case
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.edits.input_edits import refill_timetable
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.flows import columns_of
from hydro_xl.sheets.inputs.read.prices import price_columns, read_horizon
from hydro_xl.sheets.inputs.read.reader import WorkbookReader

# Any price serves, since nothing is scheduled on it.
_ANY_PRICE = 50.0


def river_and_its_day(book: Sheets) -> tuple[Case, dict[str, Problem]]:
    """The whole day without seasonal values, whose prices and inflows may be mere stand-ins.

    With it comes, by reservoir that has no inflow at all, the problem to raise if that is needed.
    """
    try:
        return _whole_day(book), {}
    except InputError:
        filled = None
        with suppress(InputError):
            filled = _filled(book)
        if filled is None:
            raise
    return _whole_day(filled[0]), filled[1]


def _whole_day(book: Sheets) -> Case:
    reader = WorkbookReader(book)
    return reader.whole_day(reader.read())


def _filled(book: Sheets) -> tuple[Sheets, dict[str, Problem]] | None:
    """None if the Prices sheet has no times either."""
    reader = WorkbookReader(book)
    if (prices := reader.timetable(sheet.PRICES_SHEET)) is None or not (rows := prices.rows([])):
        return None
    horizon = read_horizon(prices, rows, reader.settings, reader.zone, True)[0].horizon
    columns = list(price_columns(prices))
    edits = refill_timetable(
        prices,
        horizon,
        {
            column: (prices.headers[column], [_ANY_PRICE] * horizon.steps)
            for column in list(filter(prices.has_values, columns)) or columns
        },
    )
    lakes, unknown, flows = reader.named().reservoirs, {}, {}
    if (inflows := reader.timetable(sheet.INFLOWS_SHEET)) is None:
        return Edited(book, edits), {}
    for index, column in columns_of(reader.reading, inflows, sheet.INFLOW, lakes).items():
        if "inflow_m3s" in lakes[index].values:
            continue
        if (mean := _mean_of(inflows, column)) is None:
            name = lakes[index].values["name"]
            unknown[name] = Problem(
                inflows.place(column),
                f"there is no inflow of {name} here, and no "
                "record of it was given. Enter its usual inflow, or give its record.",
            )
        flows[column] = inflows.headers[column], [mean or 0.0] * horizon.steps
    return Edited(book, [*edits, *refill_timetable(inflows, horizon, flows)]), unknown


def _mean_of(table: Timetable, column: int) -> float | None:
    """In the column's own unit. Anything but numbers leaves it unknown."""
    cells = [table.grid.at(row, column) for row in table.rows([column])]
    numbers = [cell for cell in cells if isinstance(cell, float)]
    is_plain = numbers and len(numbers) == sum(not is_blank(cell) for cell in cells)
    return fmean(numbers) if is_plain else None
