"""Puts seasonal values into a workbook, and moves its Lately sheet on."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from hydro_xl.reading.cells.grid import Grid, Sheets
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.values import Lately
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.inputs.cells.entries import Slot
from hydro_xl.sheets.inputs.cells.labels import label_of
from hydro_xl.sheets.inputs.cells.lately import (
    DAY,
    INFLOW_LEVEL,
    LATELY_MARK,
    LATELY_SHEET,
    PRICE_LEVEL,
    lately_sheet_name,
    read_seasonal_sheets,
    tables_sheet_name,
)
from hydro_xl.sheets.inputs.cells.seasonal_tables import (
    CHECKSUM_ROW,
    TABLES_MARK,
    TABLES_SHEET,
    PackedValues,
)
from hydro_xl.sheets.inputs.cells.today import FORM_HEADER_ROW, NAME, find_form
from hydro_xl.sheets.inputs.edits.edited import with_blocks
from hydro_xl.sheets.inputs.edits.input_edits import set_cell
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.reader import WorkbookReader
from hydro_xl.sheets.inputs.read.seasonal_values import (
    first_day,
    moved_on,
    present_names,
    with_dates,
)
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Sheet, Style, Value

_DAY_FORMAT = "yyyy-mm-dd"
_INPUT = Style(fill="FFF9E5", rule=look.RULE, align="right")


def write_seasonal_sheets(
    book: Sheets, case: Case, packed: PackedValues, lately: Lately
) -> tuple[list[Sheet], list[Edit]]:
    """Blank sheets where there are none yet, and edits, so that Undo can take the values back."""
    added, grids = [], []
    for name, blank in (
        (lately_sheet_name(book), _blank_form(len(lately.inflow_m3s))),
        (tables_sheet_name(book), _blank_tables()),
    ):
        if name is None:
            added.append(blank := replace(blank, name=_free_name(book, blank.name)))
        grids.append(book.grid(name) if name else with_blocks(Grid(blank.name, []), blank.blocks))
    form, tables = grids
    edits = [*_form_edits(form, case, lately), _tables_edit(tables, packed), *_format_edits(book)]
    return added, edits


def lately_moved_on(book: Sheets, case: Case, next_horizon: Horizon) -> list[Edit]:
    """By the prices and inflows of the day that is over."""
    reader = WorkbookReader(book)
    if (sheets := read_seasonal_sheets(book, reader.reading.mark)) is None:
        return []
    dated = with_dates(reader.whole_day(reader.read()), sheets)
    until = first_day(next_horizon) if case.start else sheets.lately.day + timedelta(days=1)
    if until <= sheets.lately.day:
        return []
    lately = moved_on(dated, sheets, until)[1]
    figures = [(sheets.price_cell, lately.price)] + [
        (sheets.inflow_cells[old], lately.inflow_m3s[now])
        for old, now in present_names(dated, sheets).items()
    ]
    return [
        set_cell(sheets.day_cell, _day_cell(until), _DAY_FORMAT),
        *(set_cell(replace(slot, factor=1.0), _short(x / slot.factor)) for slot, x in figures),
    ]


def _day_cell(day: date) -> datetime:
    return datetime.combine(day, time())


def _short(figure: float) -> float:
    """Few enough digits that a save in Excel changes none."""
    return float(f"{figure:.5g}")


def _free_name(book: Sheets, wanted: str) -> str:
    taken = {name.casefold() for name in book.names}
    names = itertools.chain([wanted], (f"{wanted} {n}" for n in itertools.count(2)))
    return next(name for name in names if name.casefold() not in taken)


def _blank_form(reservoirs: int) -> Sheet:
    introduction = (
        f"{LATELY_MARK} The water values follow it. Tomorrow moves it on; you may correct it."
    )
    top, rows = FORM_HEADER_ROW + 1, 2 + reservoirs
    blocks = [
        CellBlock(0, 0, [[LATELY_SHEET]], look.TITLE),
        CellBlock(1, 0, [[introduction]], look.SUBTITLE),
        CellBlock(FORM_HEADER_ROW, 0, [[sheet.ITEM, NAME]], look.FIRST_HEADER),
        CellBlock(FORM_HEADER_ROW, 2, [[sheet.VALUE]], look.HEADER),
        CellBlock(top, 0, [[None] * 2] * rows, look.LABEL),
        CellBlock(top, 2, [[None]] * rows, _INPUT),
    ]
    return Sheet(LATELY_SHEET, blocks, [40, 24, 24], {0: 24.0})


def _blank_tables() -> Sheet:
    blocks = [
        CellBlock(0, 0, [[TABLES_SHEET]], look.TITLE),
        CellBlock(1, 0, [[f"{TABLES_MARK} Change nothing here."]], look.SUBTITLE),
    ]
    return Sheet(TABLES_SHEET, blocks, is_hidden=True)


def _form_edits(grid: Grid, case: Case, lately: Lately) -> list[Edit]:
    """The items take the place of the old ones, and go round the user's notes."""
    form, flow = find_form(grid), display_of(case).flow
    items: list[tuple[Value, Value, Value]] = [
        (DAY, None, _day_cell(lately.day)),
        (f"{PRICE_LEVEL} ({case.currency}/MWh)", None, _short(lately.price)),
        *(
            (flow.header(INFLOW_LEVEL), name, _short(m3s / flow.factor))
            for name, m3s in lately.inflow_m3s.items()
        ),
    ]
    known = set(map(label_of, (DAY, PRICE_LEVEL, INFLOW_LEVEL)))
    ours = [row for row in form.used_rows if label_of(grid.at(row, form.columns[0])) in known]
    below = itertools.count(form.header_row + 1)
    free = (row for row in below if row in ours or row not in form.used_rows)
    lines = {**dict.fromkeys(ours, (None, None, None)), **dict(zip(free, items, strict=False))}
    return [
        set_cell(
            Slot(grid.name, row, column),
            cell,
            _DAY_FORMAT if isinstance(cell, datetime) else "General",
        )
        for row, line in lines.items()
        for column, cell in zip(form.columns, line, strict=True)
    ]


def _tables_edit(grid: Grid, packed: PackedValues) -> Edit:
    """One rectangle, which also clears what is left of the old values."""
    old = grid.rows[CHECKSUM_ROW:]
    rows: list[Sequence[Value]] = [*packed.cells, *[()] * (len(old) - len(packed.cells))]
    width = max(*map(len, rows), *map(len, old))
    padded = [[*row, *[None] * (width - len(row))] for row in rows]
    return Edit(grid.name, CellBlock(CHECKSUM_ROW, 0, padded))


def _format_edits(book: Sheets) -> list[Edit]:
    """An earlier release must refuse the workbook, or it would pass over the values."""
    reader = WorkbookReader(book)
    settings, reading = reader.settings, reader.reading
    if (version := settings.values["format"]) >= sheet.SEASONAL_FORMAT:
        return []
    cell = settings.slots["format"]
    edits = [set_cell(cell, float(sheet.SEASONAL_FORMAT))]
    if version < sheet.NEWEST_LABELS and sheet.LABELS_FIELD.key not in settings.values:
        if (slot := settings.slots.get(sheet.LABELS_FIELD.key)) is None:
            grid = book.grid(cell.sheet)
            left = list(map(label_of, grid.rows[cell.row])).index(label_of(sheet.FORMAT))
            slot = replace(cell, row=len(grid.rows))
            edits.append(set_cell(replace(slot, column=left), sheet.LABELS_FIELD.label))
        edits.append(set_cell(slot, float(reading.version)))
    return edits
