"""Edits that put values of a case back into their cells, each in the unit that its cell has."""

from collections.abc import Mapping
from typing import Any

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.limit_kinds import KINDS
from hydro_xl.river.case.records import KeyPath
from hydro_xl.sheets.inputs.cells.entries import Slot
from hydro_xl.sheets.inputs.cells.field_values import to_cell
from hydro_xl.sheets.inputs.cells.measures import scaled, with_unit
from hydro_xl.sheets.inputs.cells.tables import (
    find_table,
)
from hydro_xl.sheets.inputs.edits.input_edits import replace_columns
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.reader import WorkbookReader
from hydro_xl.sheets.inputs.write.transit import RECENT_KEYS, transit_records
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Value

# What is no limit, but needs a state all the same.
_ALSO_USED_BY = {
    "initial_flow_m3s": "change_cost_per_m3s",
    "block_elapsed_minutes": "block_minutes",
}


def state_edits(book: Sheets, values: Mapping[KeyPath, Any]) -> list[Edit]:
    """Each path is that of one value, or of a route's recent flows. None clears a cell."""
    reader = WorkbookReader(book)
    document, edits, has_transit = reader.document(), [], False
    for path, value in values.items():
        record: Any = document
        for key in path[:-1]:
            record = record[key]
        key, slot = str(path[-1]), reader.reading.slots.get(path)
        if key in RECENT_KEYS:
            record[key], has_transit = value or [], True
        elif path in reader.reading.implied:
            continue
        elif slot is not None:
            cell = _cell(reader, slot, path, value)
            edits.append(Edit(slot.sheet, CellBlock(slot.row, slot.column, [[cell]])))
        elif value is not None and _is_needed(key, record, document):
            raise refusal(
                reader.reading.place(path),
                f"there is no cell for the {label_of(path)}. Add its label, as in a new workbook.",
            )
    return edits + (_transit_edits(reader, document) if has_transit else [])


def _is_needed(state: str, record: Document, document: Document) -> bool:
    """A state that only some keys use needs no cell where they are all absent."""
    users = [kind.key for kind in KINDS if kind.carries == state]
    rows = [
        row["limit"] for row in document.get("limits", ()) if row["object"] == record.get("name")
    ]
    users += [_ALSO_USED_BY[state]] if state in _ALSO_USED_BY else []
    return not users or any(record.get(key) or key in rows for key in users)


def _cell(reader: WorkbookReader, slot: Slot, path: KeyPath, value: Any) -> Value:
    if value is None or slot.field is None or slot.field.kind not in ("number", "measure"):
        return to_cell(slot.field, value) if slot.field else value
    if slot.is_other and slot.field.quantity == "volume":
        storage = reader.storages[int(path[1])]
        if (level_m := storage and storage.level_telling(value)) is None:
            return with_unit(value, "hm³")
        value = level_m
    figure = scaled(float(value), 1 / slot.factor)
    return with_unit(figure, slot.unit) if slot.has_own_unit else figure


def _transit_edits(reader: WorkbookReader, document: Document) -> list[Edit]:
    reading, rows = reader.reading, transit_records(document)
    if not reader.is_cascade:
        return []  # no water of a single reservoir arrives anywhere
    table = find_table(reading, reading.grid(sheet.TRANSIT_SHEET), sheet.TRANSIT_FIELDS)
    if {key for row in rows for key in row} - set(table.columns if table else ()):
        message = "this sheet, or a column of it, is missing. Copy it from a new cascade workbook."
        raise refusal(sheet.TRANSIT_SHEET, message)
    if table is None:
        return []
    columns = {
        slot.column: [
            scaled(row[key], 1 / slot.factor) if key in ("minutes", "release") else row.get(key)
            for row in rows
        ]
        for key, slot in table.columns.items()
    }
    return replace_columns(table.grid, table.header_row, table.rows, columns)
