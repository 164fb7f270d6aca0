"""Reads the Today sheet, and lays it over the case."""

from dataclasses import dataclass, replace
from datetime import timedelta

from hydro_xl.problems import Gravity, InputError
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import is_blank, shown
from hydro_xl.river.case.draft import Document
from hydro_xl.river.time.today import Today, lay_over
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.entries import Slot
from hydro_xl.sheets.inputs.cells.field_values import as_text
from hydro_xl.sheets.inputs.cells.labels import label_of
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.today import (
    COST,
    EASED,
    HELD,
    ITEMS,
    LOST,
    SOLD,
    STARTS,
    TRIPPED,
    find_form,
    sold_table,
    today_sheet_name,
)
from hydro_xl.sheets.inputs.cells.typed_forms import share_in, whole_is_unknown


@dataclass(frozen=True)
class _TodayRow:
    item: str
    name: str
    value: CellValue
    slot: Slot


def has_later_start(reading: InputReading) -> bool:
    return any(row.item == STARTS for row in _rows(reading))


def starting_later(reading: InputReading, clock: Clock) -> Clock:
    """The steps of the prices, from the time at which the schedule starts."""
    for row in (row for row in _rows(reading) if row.item == STARTS):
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


def read_today(reading: InputReading, clock: Clock) -> Today:
    found: dict[str, dict[str, float]] = {item: {} for item in ITEMS.values()}
    for row in _rows(reading):
        try:
            if row.item in (TRIPPED, EASED):
                found[row.item][row.name] = clock.hours_after_start(row.value, is_end=True)
            elif row.item != STARTS:
                name = row.name if row.item in (HELD, LOST) else ""
                if share := share_in(row.value):
                    raise ValueError(whole_is_unknown(share, ""))
                found[row.item][name] = parse_number(row.value, reading.mark)
        except ValueError as error:
            reading.fault(row.slot.place, str(error))
    sold_mw, cost = _sold_mw(reading, clock), found[COST].get("")
    today = Today(found[TRIPPED], found[EASED], found[HELD], sold_mw, cost, found[LOST])
    return today.after(0, 0.0)


def apply_today(reading: InputReading, clock: Clock | None, document: Document) -> None:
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
    by_name = {row.name: row.slot for item in (EASED, TRIPPED) for row in rows if row.item == item}
    for index, source in overlay.sources.items():
        slots["limits", index] = (
            by_name[source] if isinstance(source, str) else slots["limits", source]
        )
    for index, path in overlay.rates.items():
        slots["limits", index] = slots[path]
    for index in overlay.given_way:
        reading.warn(
            Gravity.NOTE.of("limit gives way to a trip"),
            slots["limits", index].place,
            "this limit gives way to a trip, until the time in "
            f"{by_name[document['limits'][index]['object']].place}.",
        )


def _check(reading: InputReading, row: _TodayRow, today: Today, document: Document) -> None:
    plants = document["plants"]
    named = {
        TRIPPED: [
            machine for plant in plants for machine in (*plant["units"], *plant.get("pumps", ()))
        ],
        EASED: plants,
        HELD: document.get("reserves", []),
        LOST: document["reservoirs"],
    }
    names = [record["name"] for record in named.get(row.item, ())]
    if row.item in named and row.name not in names:
        cure = f"Choose one of: {', '.join(names)}" if names else "Clear the row"
        reading.fault(row.slot.place, f"there is no “{row.name}” that this could be for. {cure}.")
    elif row.item == LOST and today.lost_m3s[row.name] < 0:
        reading.fault(row.slot.place, "a lost flow cannot be negative. Correct it.")
    elif row.item == COST:
        reading.slots["departure_cost_per_mwh",] = row.slot
        if today.sold_mw is None:
            reading.fault(row.slot.place, f"no power is sold. Fill in {SOLD}, or clear this.")


def _check_end_of_sale(reading: InputReading, today: Today, clock: Clock) -> None:
    if today.sold_mw and today.departure_cost_per_mwh and len(today.sold_mw) < clock.steps:
        reading.warn(
            Gravity.DOUBT.of("sale ends early"),
            reading.slots["sold_mw",].place,
            f"the power sold ends at {clock.horizon.label(len(today.sold_mw))}, so the schedule is "
            "free after that. Add rows if more is sold.",
        )


def _sold_mw(reading: InputReading, clock: Clock) -> list[float] | None:
    if (name := today_sheet_name(reading.sheets)) is None:
        return None
    try:
        table, column = sold_table(reading.sheets.grid(name))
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


def _rows(reading: InputReading) -> list[_TodayRow]:
    """Those that have a value."""
    if (sheet := today_sheet_name(reading.sheets)) is None:
        return []
    try:
        form, rows = find_form(reading.sheets.grid(sheet)), []
    except InputError as error:
        reading.absorb(error)
        return []
    for row in form.used_rows:
        label, name, value = (form.grid.at(row, column) for column in form.columns)
        slot, item = Slot(sheet, row, form.columns[-1]), ITEMS.get(label_of(label))
        if is_blank(value):
            if item and not is_blank(name):
                reading.fault(slot.place, "this is blank. Fill it in, or clear the row.")
        elif item is None:
            choices = "; ".join(ITEMS.values())
            reading.fault(slot.place, f"{shown(label)} is not an item here. Use one of: {choices}.")
        else:
            rows.append(_TodayRow(item, "" if is_blank(name) else as_text(name), value, slot))
    return rows
