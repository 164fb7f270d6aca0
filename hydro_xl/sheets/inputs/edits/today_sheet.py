"""The Today sheet: a later start, trips, and what is sold. A re-plan adds it; Tomorrow clears it.

With it a re-plan leaves the prices and the limits as they were typed.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, is_blank, shown
from hydro_xl.river.case.draft import Document
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.today import Today, lay_over
from hydro_xl.sheets.inputs.cells.clock import Clock, limit_cell
from hydro_xl.sheets.inputs.cells.field_values import as_text
from hydro_xl.sheets.inputs.cells.labels import Reading, Slot, find_header, label_of
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.cells.typed_forms import share_in, whole_is_unknown
from hydro_xl.sheets.inputs.edits.edited import with_blocks
from hydro_xl.sheets.inputs.edits.input_edits import refill_timetable
from hydro_xl.sheets.inputs.edits.overwritten import copy_of
from hydro_xl.sheets.inputs.fields.description import ITEM, START, VALUE
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Sheet, Style, Value
from hydro_xl.sheets.results.layout.page import PageColumn
from hydro_xl.sheets.results.layout.time_cells import time_format

TODAY_SHEET = "Today"
# A sheet of that name is this one only if this begins its second row. Never change it.
_MARK = "What holds for today only."
_NAME, _SOLD = "Name", "Sold (MW)"
_STARTS = "Schedule starts at"
_COST = "Cost of departing from the power sold (per MWh)"
_TRIPPED = "Tripped until"
_EASED = "Fixed and must-run limits give way until"
_HELD = "Reserve held to the end of its block (MW)"
_LOST = "Release lost in a trip at the start (m³/s)"
_ITEMS = {label_of(item): item for item in (_STARTS, _COST, _TRIPPED, _EASED, _HELD, _LOST)}
_HEADER_ROW, _FORM_ROWS = 3, 12
_INPUT = Style(fill="FFF9E5", rule=look.RULE)


@dataclass(frozen=True)
class _Row:
    item: str
    name: str
    value: CellValue
    slot: Slot


@dataclass(frozen=True)
class _Form:
    grid: Grid
    header_row: int
    columns: tuple[int, ...]
    used_rows: list[int]


def today_sheet_name(book: Sheets) -> str | None:
    own = (name for name in book.names if fold(name).startswith(fold(TODAY_SHEET)))
    return next((name for name in own if str(book.grid(name, 2).at(1, 0)).startswith(_MARK)), None)


def has_later_start(reading: Reading) -> bool:
    return any(row.item == _STARTS for row in _rows(reading))


def starting_later(reading: Reading, clock: Clock) -> Clock:
    """The steps of the prices, from the time at which the schedule starts."""
    for row in (row for row in _rows(reading) if row.item == _STARTS):
        try:
            steps = 60 * clock.hours_after_start(row.value) / clock.step_minutes
        except ValueError as error:
            reading.fault(row.slot.place, str(error))
            continue
        if 0 <= round(steps) < clock.steps and abs(steps - round(steps)) < 1e-3:
            return clock.after(round(steps))
        label = clock.horizon.label
        reading.fault(
            row.slot.place,
            f"no step of the prices, which run from {label(0)} to {label(clock.steps)}, starts at "
            "this time. If they are for another day, clear this sheet's yellow cells and check "
            "the initial volumes.",
        )
    return clock


def read_today(reading: Reading, clock: Clock) -> Today:
    found: dict[str, dict[str, float]] = {item: {} for item in _ITEMS.values()}
    for row in _rows(reading):
        try:
            if row.item in (_TRIPPED, _EASED):
                found[row.item][row.name] = clock.hours_after_start(row.value, is_end=True)
            elif row.item != _STARTS:
                name = row.name if row.item in (_HELD, _LOST) else ""
                if share := share_in(row.value):
                    raise ValueError(whole_is_unknown(share, ""))
                found[row.item][name] = parse_number(row.value, reading.mark)
        except ValueError as error:
            reading.fault(row.slot.place, str(error))
    sold_mw, cost = _sold_mw(reading, clock), found[_COST].get("")
    today = Today(found[_TRIPPED], found[_EASED], found[_HELD], sold_mw, cost, found[_LOST])
    return today.after(0, 0.0)


def apply_today(reading: Reading, clock: Clock | None, document: Document) -> None:
    """Lays the sheet over a document that is otherwise complete."""
    if clock is None or today_sheet_name(reading.sheets) is None:
        return
    today, rows = read_today(reading, clock), _rows(reading)
    if reading.problems:
        return
    for row in rows:
        _check(reading, row, today, document)
    _check_end_of_sale(reading, today, clock)
    overlay, slots = lay_over(document, today, clock.horizon), reading.slots
    by_name = {
        row.name: row.slot for item in (_EASED, _TRIPPED) for row in rows if row.item == item
    }
    for index, source in overlay.sources.items():
        slots["limits", index] = (
            by_name[source] if isinstance(source, str) else slots["limits", source]
        )
    for index, path in overlay.rates.items():
        slots["limits", index] = slots[path]
    for index in overlay.given_way:
        reading.warn(
            slots["limits", index].place,
            "this limit gives way to a trip, until the time in "
            f"{by_name[document['limits'][index]['object']].place}.",
        )


def _check(reading: Reading, row: _Row, today: Today, document: Document) -> None:
    plants = document["plants"]
    named = {
        _TRIPPED: [own for plant in plants for own in (*plant["units"], *plant.get("pumps", ()))],
        _EASED: plants,
        _HELD: document.get("reserves", []),
        _LOST: document["reservoirs"],
    }
    names = [record["name"] for record in named.get(row.item, ())]
    if row.item in named and row.name not in names:
        cure = f"Choose one of: {', '.join(names)}" if names else "Clear the row"
        reading.fault(row.slot.place, f"there is no “{row.name}” that this could be for. {cure}.")
    elif row.item == _LOST and today.lost_m3s[row.name] < 0:
        reading.fault(row.slot.place, "a lost flow cannot be negative. Correct it.")
    elif row.item == _COST:
        reading.slots["departure_cost_per_mwh",] = row.slot
        if today.sold_mw is None:
            reading.fault(row.slot.place, f"no power is sold. Fill in {_SOLD}, or clear this.")


def _check_end_of_sale(reading: Reading, today: Today, clock: Clock) -> None:
    if today.sold_mw and today.departure_cost_per_mwh and len(today.sold_mw) < clock.steps:
        reading.warn(
            reading.slots["sold_mw",].place,
            f"the power sold ends at {clock.horizon.label(len(today.sold_mw))}, so the schedule is "
            "free after that. Add rows if more is sold.",
        )


def copy_of_sale(book: Sheets) -> list[PageColumn]:
    if (name := today_sheet_name(book)) is None:
        return []
    table, column = _sold_table(book.grid(name))
    return copy_of(table, [] if column is None else [column])


def _sold_table(grid: Grid) -> tuple[Timetable, int | None]:
    table = Timetable.find(grid)
    return table, next(
        (c for c, own in table.headers.items() if label_of(own) == label_of(_SOLD)), None
    )


def _sold_mw(reading: Reading, clock: Clock) -> list[float] | None:
    if (name := today_sheet_name(reading.sheets)) is None:
        return None
    try:
        table, column = _sold_table(reading.sheets.grid(name))
        if column is None or not table.has_values(column):
            return None
        rows = table.rows([column])
        reading.slots["sold_mw",] = Slot(name, table.header_row, column)
        values = table.values(reading, column, rows, "power", "power sold")
        edges = table.edges(rows, clock)
        steps = (edges[-1] - clock.start) // timedelta(minutes=clock.step_minutes)
        sold_for = replace(clock, steps=steps) if 0 < steps < clock.steps else clock
        return table.aligned(column, edges, values, sold_for)
    except InputError as error:
        reading.absorb(error)
        return None


def _form(grid: Grid) -> _Form:
    labels = [fold(label) for label in (ITEM, _NAME, VALUE)]
    if (header := find_header(grid, labels, least=3)) is None:
        raise refusal(
            grid.place(_HEADER_ROW, 0),
            f"the headers {ITEM}, {_NAME} and {VALUE} are missing. Put them back.",
        )
    columns = tuple(map([label_of(cell) for cell in grid.rows[header]].index, labels))
    below = range(header + 1, len(grid.rows))
    used = [row for row in below if any(not is_blank(grid.at(row, c)) for c in columns)]
    return _Form(grid, header, columns, used)


def _rows(reading: Reading) -> list[_Row]:
    """Those that have a value."""
    if (sheet := today_sheet_name(reading.sheets)) is None:
        return []
    try:
        form, rows = _form(reading.sheets.grid(sheet)), []
    except InputError as error:
        reading.absorb(error)
        return []
    for row in form.used_rows:
        label, name, value = (form.grid.at(row, column) for column in form.columns)
        slot, item = Slot(sheet, row, form.columns[-1]), _ITEMS.get(label_of(label))
        if is_blank(value):
            if item and not is_blank(name):
                reading.fault(slot.place, "this is blank. Fill it in, or clear the row.")
        elif item is None:
            choices = "; ".join(_ITEMS.values())
            reading.fault(slot.place, f"{shown(label)} is not an item here. Use one of: {choices}.")
        else:
            rows.append(_Row(item, "" if is_blank(name) else as_text(name), value, slot))
    return rows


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
            time_format(horizon),
            {_TRIPPED: today.tripped_until_h, _EASED: today.eased_until_h},
        )
        items += [(_STARTS, None, limit_cell(horizon, 0.0), times)]
        items += [(_COST, None, today.departure_cost_per_mwh, "General")] * (
            today.sold_mw is not None
        )
        items += [
            (item, who, limit_cell(horizon, hours), times)
            for item, own in until.items()
            for who, hours in own.items()
        ]
        items += [(_HELD, who, mw, "General") for who, mw in today.held_mw.items()]
        items += [(_LOST, who, flow, "General") for who, flow in today.lost_m3s.items()]
    edits = _form_edits(_form(grid), items)
    table, column = _sold_table(grid)
    sold = {table.time_column + 1 if column is None else column: (_SOLD, today.sold_mw or ())}
    steps = len(today.sold_mw or ())
    return added, edits + refill_timetable(table, replace(horizon, steps=steps), sold)


def _form_edits(form: _Form, items: Sequence[tuple[str, str | None, Value, str]]) -> list[Edit]:
    """The items take the place of the old ones, and go round the user's notes."""
    grid, (labels, _, values) = form.grid, form.columns
    ours = [row for row in form.used_rows if label_of(grid.at(row, labels)) in _ITEMS]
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
    introduction = f"{_MARK} The initial volumes are those at its start. Tomorrow clears it."
    header = replace(look.FIRST_HEADER, wrap=False)
    right = replace(_INPUT, align="right")
    blocks = [
        CellBlock(0, 0, [[TODAY_SHEET]], look.TITLE),
        CellBlock(1, 0, [[introduction]], look.SUBTITLE),
        CellBlock(_HEADER_ROW, 0, [[ITEM, _NAME]], header),
        CellBlock(_HEADER_ROW, 2, [[VALUE]], look.HEADER),
        CellBlock(_HEADER_ROW, 4, [[START, _SOLD]], look.HEADER),
        CellBlock(_HEADER_ROW + 1, 0, [[None] * 2] * _FORM_ROWS, _INPUT),
        CellBlock(_HEADER_ROW + 1, 2, [[None]] * _FORM_ROWS, right),
        CellBlock(_HEADER_ROW + 1, 4, [[None] * 2] * steps, right, [None, "#,##0.000"]),
    ]
    name = next(name for name in names if name.casefold() not in taken)
    return Sheet(name, blocks, [46, 18, 23, 3, 23, 12], {0: 24.0}, frozen_rows=_HEADER_ROW + 1)
