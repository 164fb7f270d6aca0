"""Adds the Today sheet, and fills or clears it."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from hydro_xl.reading.cells.grid import Grid, Sheets
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.inputs.cells.clock import input_time_format, limit_cell
from hydro_xl.sheets.inputs.cells.labels import label_of
from hydro_xl.sheets.inputs.cells.today import (
    COST,
    EASED,
    FORM_HEADER_ROW,
    HELD,
    ITEMS,
    LOST,
    NAME,
    SOLD,
    STARTS,
    TODAY_MARK,
    TODAY_SHEET,
    TRIPPED,
    TodayForm,
    find_form,
    sold_table,
    today_sheet_name,
)
from hydro_xl.sheets.inputs.edits.edited import with_blocks
from hydro_xl.sheets.inputs.edits.input_edits import refill_timetable
from hydro_xl.sheets.inputs.edits.overwritten import copy_of
from hydro_xl.sheets.inputs.fields.description import ITEM, START, VALUE
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Sheet, Style, Value
from hydro_xl.sheets.results.layout.page import PageColumn

# Marked rows, enough for a start, a sale and several trips. More may be filled.
_FORM_ROWS = 12
_INPUT = Style(fill="FFF9E5", rule=look.RULE)


def copy_of_sale(book: Sheets) -> list[PageColumn]:
    if (name := today_sheet_name(book)) is None:
        return []
    table, column = sold_table(book.grid(name))
    return copy_of(table, [] if column is None else [column])


def write_today(
    book: Sheets | None, horizon: Horizon, today: Today, is_needed: bool = False
) -> tuple[list[Sheet], list[Edit]]:
    """A blank sheet if there is none yet, and the edits that make it say this and nothing else.

    A sheet with nothing to say is added only if it `is_needed`.
    """
    is_empty = today == Today() and not horizon.clock_minutes
    name = book and today_sheet_name(book)
    if name is None and is_empty and not is_needed:
        return [], []
    if book and name:
        added, grid = [], book.grid(name)
    else:
        added = [_blank_sheet(book.names if book else (), horizon.steps)]
        grid = with_blocks(Grid(added[0].name, []), added[0].blocks)
    items: list[tuple[str, str | None, Value, str]] = []
    if not is_empty:
        times, until = (
            input_time_format(horizon),
            {TRIPPED: today.tripped_until_h, EASED: today.eased_until_h},
        )
        items += [(STARTS, None, limit_cell(horizon, 0.0), times)]
        items += [(COST, None, today.departure_cost_per_mwh, "General")] * (
            today.sold_mw is not None
        )
        items += [
            (item, who, limit_cell(horizon, hours), times)
            for item, ends_h in until.items()
            for who, hours in ends_h.items()
        ]
        items += [(HELD, who, mw, "General") for who, mw in today.held_mw.items()]
        items += [(LOST, who, flow, "General") for who, flow in today.lost_m3s.items()]
    edits = _form_edits(find_form(grid), items)
    table, column = sold_table(grid)
    sold = {table.time_column + 1 if column is None else column: (SOLD, today.sold_mw or ())}
    steps = len(today.sold_mw or ())
    return added, edits + refill_timetable(table, replace(horizon, steps=steps), sold)


def _form_edits(form: TodayForm, items: Sequence[tuple[str, str | None, Value, str]]) -> list[Edit]:
    """The items take the place of the old ones, and go round the user's notes."""
    grid, (labels, _, values) = form.grid, form.columns
    ours = [row for row in form.used_rows if label_of(grid.at(row, labels)) in ITEMS]
    below = itertools.count(form.header_row + 1)
    free = (row for row in below if row in ours or row not in form.used_rows)
    lines = {
        **dict.fromkeys(ours, (None, None, None, "General")),
        **dict(zip(free, items, strict=False)),
    }
    return [
        Edit(
            grid.name,
            CellBlock(
                row, column, [[cell]], number_formats=[line[3] if column == values else None]
            ),
        )
        for row, line in lines.items()
        for column, cell in zip(form.columns, line, strict=False)
        if column == values or cell != grid.at(row, column)
    ]


def _blank_sheet(others: Sequence[str], steps: int) -> Sheet:
    taken = {name.casefold() for name in others}
    names = itertools.chain([TODAY_SHEET], (f"{TODAY_SHEET} {n}" for n in itertools.count(2)))
    introduction = f"{TODAY_MARK} The initial volumes are those at its start. Tomorrow clears it."
    header = replace(look.FIRST_HEADER, wrap=False)
    right = replace(_INPUT, align="right")
    blocks = [
        CellBlock(0, 0, [[TODAY_SHEET]], look.TITLE),
        CellBlock(1, 0, [[introduction]], look.SUBTITLE),
        CellBlock(FORM_HEADER_ROW, 0, [[ITEM, NAME]], header),
        CellBlock(FORM_HEADER_ROW, 2, [[VALUE]], look.HEADER),
        CellBlock(FORM_HEADER_ROW, 4, [[START, SOLD]], look.HEADER),
        CellBlock(FORM_HEADER_ROW + 1, 0, [[None] * 2] * _FORM_ROWS, _INPUT),
        CellBlock(FORM_HEADER_ROW + 1, 2, [[None]] * _FORM_ROWS, right),
        CellBlock(FORM_HEADER_ROW + 1, 4, [[None] * 2] * steps, right, [None, "#,##0.000"]),
    ]
    name = next(name for name in names if name.casefold() not in taken)
    return Sheet(name, blocks, [46, 18, 23, 3, 23, 12], {0: 24.0}, frozen_rows=FORM_HEADER_ROW + 1)
