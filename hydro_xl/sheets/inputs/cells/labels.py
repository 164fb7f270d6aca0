"""Finds a sheet's inputs by their labels, wherever rows and columns have moved to."""

import difflib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets, Unreadable, cell_reference
from hydro_xl.reading.cells.number_formats import Percentage, TimeInDays
from hydro_xl.reading.cells.numbers import decimal_mark, looks_like_number, parse_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.records import KeyPath
from hydro_xl.sheets.inputs.cells.field_values import own_scale, parse_cell
from hydro_xl.sheets.inputs.cells.measures import Scale, daily_limit_warning, scale_of
from hydro_xl.sheets.inputs.cells.typed_forms import share_in, unlike_its_look
from hydro_xl.sheets.inputs.cells.users_columns import columns_beside, is_stranger, not_read
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.description import ITEM, VALUE
from hydro_xl.sheets.inputs.fields.field import Field, fields_for

_LIKENESS = 0.8
_RAISE_THE_FORMAT = (
    f"A workbook of format 1 may use that name for figures of its own. To have it read, set "
    f"{sheet.FORMAT} on {sheet.SETTINGS_SHEET} to {sheet.WORKBOOK_FORMAT}."
)


@dataclass(frozen=True)
class Slot:
    """A cell, with what its value is multiplied by to give the case's unit.

    `unit` and `is_other` are those of its `Scale`, and `figure` is its number as it was typed.
    """

    sheet: str
    row: int
    column: int
    factor: float = 1.0
    unit: str = ""
    is_other: bool = False
    currency: str | None = None
    has_own_unit: bool = False
    field: Field | None = None
    figure: float | None = None
    is_share: bool = False

    def in_unit(self, scale: Scale) -> "Slot":
        return replace(self, **vars(scale))

    @property
    def place(self) -> str:
        return cell_reference(self.sheet, self.row, self.column)


@dataclass
class Entry:
    """One record's values, without the blanks, and the cells of all its fields."""

    values: dict[str, Any] = field(default_factory=dict)
    slots: dict[str, Slot] = field(default_factory=dict)
    path: KeyPath = ()

    def place(self, key: str = "") -> str:
        slot = self.slots.get(key) or next(iter(self.slots.values()), None)
        return slot.place if slot else ""

    def is_other(self, key: str) -> bool:
        """Whether the value is a level in place of a volume, or per MWh in place of per hm³."""
        return (
            isinstance(self.values.get(key), float)
            and key in self.slots
            and self.slots[key].is_other
        )


@dataclass(frozen=True)
class Table:
    grid: Grid
    header_row: int
    columns: dict[str, Slot]
    rows: list[int]


def label_of(cell: CellValue) -> str:
    return fold(split_header(cell)[0]).rstrip(": ") if isinstance(cell, str) else ""


def is_note(cells: Sequence[CellValue]) -> bool:
    """Words in one cell, and nothing in the table's other columns."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return len(filled) == 1 and isinstance(filled[0], str) and is_prose(filled[0])


def is_prose(text: str) -> bool:
    return sum(map(str.isalpha, text)) > sum(map(str.isdigit, text)) + 1


class Reading:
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
            own = next((own for own in self.sheets.names if fold(own) == fold(name)), None)
            self._grids[name] = None if own is None else self.sheets.grid(own)
        return self._grids[name]

    def _has_sheet(self, name: str) -> bool:
        return self.version > 1 or name not in sheet.ADDED_SHEETS

    def input_grid(self, name: str) -> Grid | None:
        """In a workbook from before such a sheet was ours, it is taken to be the user's."""
        grid = self.grid(name)
        if grid is None or self._has_sheet(name):
            return grid
        if grid.at(1, 0) == sheet.INTRODUCTIONS[name]:
            self.warn(grid.place(0, 0), f"this sheet is not read. {_RAISE_THE_FORMAT}")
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

    def warn(self, where: str, message: str) -> None:
        self.warnings.append(Problem(where, message))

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

    def read(self, own: Field, slot: Slot, entry: Entry) -> None:
        cell, slot = self.cell(slot), replace(slot, field=own)
        try:
            if not is_blank(cell):
                cell, scale = own_scale(own, cell)
                slot = replace(slot.in_unit(scale), has_own_unit=True) if scale else slot
                entry.values[own.key] = value = parse_cell(own, cell, slot.factor, self.mark)
                if isinstance(value, float):
                    slot = replace(slot, figure=value / slot.factor)
                slot = self._say_how_it_is_read(own, slot, cell, value)
            elif own.blank is None:
                raise ValueError(_is_needed(own, slot))
        except ValueError as error:
            self.fault(slot.place, str(error))
            entry.values[own.key] = INVALID
        entry.slots[own.key] = slot

    def _say_how_it_is_read(self, own: Field, slot: Slot, cell: CellValue, value: Any) -> Slot:
        """Warns where the cell's unit or its look suggests another meaning."""
        if own.kind in ("measure", "time", "choice"):
            return slot
        if message := daily_limit_warning(own, slot.unit):
            self.warn(slot.place, message)
        if own.kind == "text":
            if own.blank is None and isinstance(cell, datetime | Percentage | TimeInDays):
                self.warn(
                    slot.place,
                    f"the spreadsheet stored this name as a date or a number, so it is read as "
                    f"“{value}”. To keep it as typed, begin it with an apostrophe.",
                )
            return slot
        if share_in(cell) or (own.kind == "share" and isinstance(cell, Percentage) and cell <= 1):
            return slot
        read_as = f"{100 * value:g}%" if own.kind == "share" else f"{shown(cell)} {slot.unit}"
        if message := unlike_its_look(cell, read_as):
            self.warn(slot.place, message)
        # A bare number that is written into this cell later might be read as its format shows it.
        is_formatted = isinstance(cell, Percentage | TimeInDays)
        return replace(slot, has_own_unit=True) if is_formatted and slot.unit else slot

    def require(self, entry: Entry, key: str, fields: Sequence[Field]) -> None:
        """Reports a blank that is allowed only at times."""
        own, entry.values[key] = next(own for own in fields if own.key == key), INVALID
        if key in entry.slots:
            self.fault(entry.place(key), _is_needed(own, entry.slots[key]))
        else:
            self.fault(entry.place(), _is_missing(own.header()))

    def rows(self, name: str) -> list[Entry]:
        """The entries of one of our tables."""
        if name == sheet.TRANSIT_SHEET and not self.is_cascade:
            return []
        return self.entries(self.input_grid(name), fields_for(sheet.TABLES[name], self.is_cascade))

    def entry(self, fields: Sequence[Field], slots: dict[Field, Slot]) -> Entry:
        entry = Entry()
        for own in fields:
            if slot := slots.get(own):
                self.read(own, slot, entry)
            elif own.blank is None:
                entry.values[own.key] = INVALID
        return entry

    def table(self, grid: Grid | None, fields: Sequence[Field]) -> Table | None:
        if grid is None:
            return None
        header = find_header(grid, list(self._labels(fields, False)), least=2)
        if header is None:
            if any(not is_blank(cell) for row in grid.rows for cell in row):
                wanted = ", ".join(own.header() for own in fields[:4])
                self.fault(
                    grid.place(0, 0), f"the header row is missing. Put it back: {wanted} and so on."
                )
            return None
        captions = [(header, column) for column in range(len(grid.rows[header]))]
        below = range(header + 1, len(grid.rows))

        def has_values(column: int) -> bool:
            return any(not is_blank(grid.at(row, column)) for row in below)

        filled = [at for at in captions if has_values(at[1])]
        known = self._labels(fields, False)
        ours = [c for _, c in captions if label_of(grid.at(header, c)) in known]
        beside = [(header, c) for c in columns_beside(grid.rows[header], ours, has_values)]
        for at in beside:
            if is_blank(grid.at(*at)):
                self.warn(grid.place(*at), not_read(None))
        found = self.match(grid, fields, captions, filled, beside, False)
        columns = {own.key: replace(slot, field=own) for own, slot in found.items()}
        rows = []
        for row in below:
            cells = [grid.at(row, slot.column) for slot in columns.values()]
            # A word or two under the names is an unfinished record rather than a note.
            is_name = fields[0].key == "name" and 0 < len(str(cells[0] or "").split()) < 3
            if is_note(cells) and not is_name and not _begins_limit(fields, columns, cells):
                if fields[0].key == "name" and not is_blank(cells[0]):
                    self.warn(
                        grid.place(row, columns.get("name", Slot("", 0, 0)).column),
                        f"{shown(cells[0])} stands alone in its row, so it is taken as a note.",
                    )
            elif not all(map(is_blank, cells)):
                rows.append(row)
        return Table(grid, header, columns, rows)

    def entries(self, grid: Grid | None, fields: Sequence[Field]) -> list[Entry]:
        if (table := self.table(grid, fields)) is None:
            return []
        columns = {own: table.columns[own.key] for own in fields if own.key in table.columns}
        return [
            self.entry(fields, {own: replace(slot, row=row) for own, slot in columns.items()})
            for row in table.rows
        ]

    def _labels(
        self, fields: Sequence[Field], is_plant: bool, version: int | None = None
    ) -> dict[str, tuple[Field, bool]]:
        """Each label of that format, with its field and whether it gives a level."""
        version = version or self.version
        fields = [own for own in fields if own.since <= version]
        levels = {fold(own.level_label): (own, True) for own in fields if own.level_label}
        plain = {label_of(own.header(is_plant)): (own, False) for own in fields}
        return plain | levels if version > 1 else plain

    def match(
        self,
        grid: Grid,
        fields: Sequence[Field],
        captions: Sequence[tuple[int, int]],
        filled: Sequence[tuple[int, int]],
        beside: Sequence[tuple[int, int]],
        is_plant: bool,
    ) -> dict[Field, Slot]:
        """The caption of each field. `filled` have values, and `beside` stand by ours."""
        by_label = self._labels(fields, is_plant)
        found: dict[Field, Slot] = {}
        for at in captions:
            cell = grid.at(*at)
            if isinstance(cell, Unreadable) and at in filled:
                self.fault(grid.place(*at), cell.cause_and_cure)
            if label_of(cell) not in by_label:
                continue
            own, is_level = by_label[label_of(cell)]
            if own in found:
                message = f"{shown(cell)} is also in {found[own].place}. Rename or remove one."
                self.fault(grid.place(*at), message)
                continue
            found[own] = Slot(grid.name, *at)
            try:
                found[own] = found[own].in_unit(scale_of(own, split_header(str(cell))[1], is_level))
            except ValueError as error:
                self.fault(grid.place(*at), str(error))
        later = self._labels(fields, is_plant, sheet.WORKBOOK_FORMAT)
        strangers = [at for at in filled if label_of(grid.at(*at)) not in by_label]
        by_text = {label_of(grid.at(*at)): at for at in strangers}
        for label, (own, is_level) in by_label.items():
            if own in found:
                continue
            wanted = own.level_label if is_level else own.header(is_plant)
            if alike := difflib.get_close_matches(label, by_text.keys() - later, 1, _LIKENESS):
                at = by_text[alike[0]]
                self.fault(
                    grid.place(*at),
                    f"{shown(grid.at(*at))} is not a label that is read. If it means “{wanted}”, "
                    "write that; if not, rename it.",
                )
            elif own.blank is None and not is_level:
                self.fault(grid.place(*captions[0]) if captions else grid.name, _is_missing(wanted))
        for at in strangers:
            if label_of(cell := grid.at(*at)) in later:
                self.warn(grid.place(*at), f"{shown(cell)} is not read. {_RAISE_THE_FORMAT}")
            elif at in beside and is_stranger(cell):
                self.warn(grid.place(*at), not_read(cell))
        return found


def _version_in(settings: Grid | None) -> int:
    """Its cell is checked with the other settings, which this decides the labels of."""
    header = find_header(settings, [fold(ITEM), fold(VALUE)], least=2) if settings else None
    if settings and header is not None:
        labels = [label_of(cell) for cell in settings.rows[header]]
        left, right = labels.index(fold(ITEM)), labels.index(fold(VALUE))
        for row in range(len(settings.rows)):
            if label_of(settings.at(row, left)) == fold(sheet.FORMAT):
                with suppress(ValueError):
                    if parse_number(settings.at(row, right), ".") == 1:
                        return 1
    return sheet.WORKBOOK_FORMAT


def _is_needed(own: Field, slot: Slot) -> str:
    on_plant_sheet = fold(slot.sheet) == fold(sheet.PLANT_SHEET)
    label = (slot.is_other and own.level_label) or own.shown_label(on_plant_sheet)
    unit = slot.unit or own.unit
    return f"{label.lower()} is blank. Enter it{f', in {unit}' if unit else ''}."


def _is_missing(label: str) -> str:
    return f"the label “{label}” is missing. Add it, with its value."


def _begins_limit(fields: Sequence[Field], keys: Iterable[str], cells: Sequence[CellValue]) -> bool:
    """Whether a row's lone text is the name of a limit, or a word or two under Object."""
    by_key = {own.key: own for own in fields}
    key, cell = next(pair for pair in zip(keys, cells, strict=True) if not is_blank(pair[1]))
    if key != "limit":
        return key == "object" and len(str(cell).split()) < 3
    try:
        parse_cell(by_key[key], cell, 1.0, None)
    except ValueError:
        return False
    return True


def find_header(grid: Grid, labels: Sequence[str], least: int) -> int | None:
    """The first row with at least that many of the labels."""
    for index, row in enumerate(grid.rows):
        if len(set(labels) & {label_of(cell) for cell in row}) >= least:
            return index
    return None


def has_numbers(cells: Iterable[CellValue]) -> bool:
    return any(map(looks_like_number, cells))
