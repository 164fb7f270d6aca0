"""One pass over a workbook: its sheets, its problems, and the value in each cell."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from hydro_xl.problems import Gravity, InputError, Problem, ProblemKind
from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets
from hydro_xl.reading.cells.number_formats import Percentage, TimeInDays
from hydro_xl.reading.cells.numbers import decimal_mark, parse_number
from hydro_xl.reading.cells.text import fold, is_blank, shown
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.records import KeyPath
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.field_values import parse_cell, scale_named_in
from hydro_xl.sheets.inputs.cells.labels import find_header, label_of
from hydro_xl.sheets.inputs.cells.measures import daily_limit_warning
from hydro_xl.sheets.inputs.cells.typed_forms import share_in, unlike_its_look
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.description import ITEM, VALUE
from hydro_xl.sheets.inputs.fields.field import SheetField

RAISE_THE_FORMAT = (
    f"A workbook of format 1 may use that name for figures of its own. To have it read, set "
    f"{sheet.FORMAT} on {sheet.SETTINGS_SHEET} to {sheet.WORKBOOK_FORMAT}, and clear "
    f"{sheet.LABELS_FIELD.label} if that is there."
)


class InputReading:
    """One pass over a workbook, which gathers its problems and where each value came from."""

    def __init__(
        self,
        sheets: Sheets,
    ) -> None:
        self.sheets, self.is_cascade = sheets, False
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.slots: dict[KeyPath, Slot] = {}
        self._grids: dict[str, Grid | None] = {}
        # The values that follow from others, and so have no cell to be written to.
        self.implied: set[KeyPath] = set()
        self.version = _version_in(self.grid(sheet.SETTINGS_SHEET))
        grids = filter(None, map(self.grid, filter(self._has_sheet, sheet.INTRODUCTIONS)))
        self.mark = decimal_mark(cell for grid in grids for row in grid.rows for cell in row)

    def grid(self, name: str) -> Grid | None:
        if name not in self._grids:
            spelled = next(
                (spelled for spelled in self.sheets.names if fold(spelled) == fold(name)), None
            )
            self._grids[name] = None if spelled is None else self.sheets.grid(spelled)
        return self._grids[name]

    def _has_sheet(self, name: str) -> bool:
        return self.version > 1 or name not in sheet.ADDED_SHEETS

    def input_grid(self, name: str) -> Grid | None:
        """In a workbook from before such a sheet was ours, it is taken to be the user's."""
        grid = self.grid(name)
        if grid is None or self._has_sheet(name):
            return grid
        if grid.at(1, 0) == sheet.INTRODUCTIONS[name]:
            self.warn(
                Gravity.DOUBT.of("sheet of a later format"),
                grid.place(0, 0),
                f"this sheet is not read. {RAISE_THE_FORMAT}",
            )
        return None

    def cell(self, slot: Slot) -> CellValue:
        grid = self.grid(slot.sheet)
        return grid.at(slot.row, slot.column) if grid else None

    def place(self, path: KeyPath) -> str:
        """The cell of a value, or else of the nearest record that holds it."""
        slots = (self.slots.get(path[:length]) for length in range(len(path), 0, -1))
        return next((slot.place for slot in slots if slot), "")

    def required_grid(self, name: str) -> Grid | None:
        if (grid := self.grid(name)) is None:
            self.fault(
                name,
                "this sheet is missing. Give it back its name, or copy it from a new workbook.",
            )
        return grid

    def fault(self, where: str, message: str) -> None:
        self.problems.append(Problem(where, message))

    def warn(self, kind: ProblemKind, where: str, message: str) -> None:
        self.warnings.append(kind.at(where, message))

    def absorb(self, error: InputError) -> None:
        self.problems += error.problems

    def note_slots(self, path: KeyPath, entry: Entry) -> None:
        entry.path = path
        self.slots.update({(*path, key): slot for key, slot in entry.slots.items()})
        if entry.slots:
            self.slots[path] = next(iter(entry.slots.values()))

    def nest(self, entry: Entry, name: str, keys: Sequence[str]) -> Document:
        """Moves those of the entry's values into a record within it, if there are any."""
        inner = {key: entry.values.pop(key) for key in keys if key in entry.values}
        if inner:
            entry.values[name] = inner
        slots = {key: entry.slots[key] for key in keys if key in entry.slots}
        self.note_slots((*entry.path, name), Entry({}, slots))
        return inner

    def read(self, field: SheetField, slot: Slot, entry: Entry) -> None:
        cell, slot = self.cell(slot), replace(slot, field=field)
        try:
            if not is_blank(cell):
                cell, scale = scale_named_in(field, cell)
                slot = replace(slot.in_unit(scale), has_own_unit=True) if scale else slot
                entry.values[field.key] = value = parse_cell(field, cell, slot.factor, self.mark)
                if isinstance(value, float):
                    slot = replace(slot, figure=value / slot.factor)
                slot = self._say_how_it_is_read(field, slot, cell, value)
            elif field.blank is None:
                raise ValueError(_is_needed(field, slot))
        except ValueError as error:
            self.fault(slot.place, str(error))
            entry.values[field.key] = INVALID
        entry.slots[field.key] = slot

    def _say_how_it_is_read(
        self, field: SheetField, slot: Slot, cell: CellValue, value: Any
    ) -> Slot:
        """Warns where the cell's unit or its look suggests another meaning."""
        if field.kind in ("measure", "time", "choice"):
            return slot
        if warning := daily_limit_warning(slot.place, field, slot.unit):
            self.warnings.append(warning)
        if field.kind == "text":
            if field.blank is None and isinstance(cell, datetime | Percentage | TimeInDays):
                self.warn(
                    Gravity.NOTE.of("name stored as a number"),
                    slot.place,
                    f"the spreadsheet stored this name as a date or a number, so it is read as "
                    f"“{value}”. To keep it as typed, begin it with an apostrophe.",
                )
            return slot
        if share_in(cell) or (field.kind == "share" and isinstance(cell, Percentage) and cell <= 1):
            return slot
        read_as = f"{100 * value:g}%" if field.kind == "share" else f"{shown(cell)} {slot.unit}"
        if warning := unlike_its_look(slot.place, cell, read_as):
            self.warnings.append(warning)
        # A bare number that is written into this cell later might be read as its format shows it.
        is_formatted = isinstance(cell, Percentage | TimeInDays)
        return replace(slot, has_own_unit=True) if is_formatted and slot.unit else slot

    def require(self, entry: Entry, key: str, fields: Sequence[SheetField]) -> None:
        """Reports a blank that is allowed only at times."""
        field = next(known for known in fields if known.key == key)
        entry.values[key] = INVALID
        if key in entry.slots:
            self.fault(entry.place(key), _is_needed(field, entry.slots[key]))
        else:
            self.fault(entry.place(), missing_label(field.header()))

    def entry(self, fields: Sequence[SheetField], slots: dict[SheetField, Slot]) -> Entry:
        entry = Entry()
        for field in fields:
            if slot := slots.get(field):
                self.read(field, slot, entry)
            elif field.blank is None:
                entry.values[field.key] = INVALID
        return entry


def _version_in(settings: Grid | None) -> int:
    """That of its labels. The cells are checked with the other settings."""
    versions, wanted = [sheet.WORKBOOK_FORMAT], (fold(sheet.FORMAT), fold(sheet.LABELS_FIELD.label))
    header = find_header(settings, [fold(ITEM), fold(VALUE)], least=2) if settings else None
    if settings and header is not None:
        labels = [label_of(cell) for cell in settings.rows[header]]
        left, right = labels.index(fold(ITEM)), labels.index(fold(VALUE))
        for row in range(len(settings.rows)):
            if label_of(settings.at(row, left)) in wanted:
                with suppress(ValueError):
                    number = parse_number(settings.at(row, right), ".")
                    versions += [n for n in range(1, sheet.WORKBOOK_FORMAT) if n == number]
    return min(versions)


def _is_needed(field: SheetField, slot: Slot) -> str:
    on_plant_sheet = fold(slot.sheet) == fold(sheet.PLANT_SHEET)
    label = (slot.is_other and field.level_label) or field.shown_label(on_plant_sheet)
    unit = slot.unit or field.unit
    return f"{label.lower()} is blank. Enter it{f', in {unit}' if unit else ''}."


def missing_label(label: str) -> str:
    return f"the label “{label}” is missing. Add it, with its value."
