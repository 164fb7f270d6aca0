"""Finds inputs by their labels, wherever rows and columns have moved to."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.grid import CellValue, Grid, Unreadable
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.field_values import parse_cell
from hydro_xl.sheets.inputs.cells.labels import find_header, is_note, label_of
from hydro_xl.sheets.inputs.cells.measures import scale_of
from hydro_xl.sheets.inputs.cells.reading import (
    RAISE_THE_FORMAT,
    InputReading,
    missing_label,
)
from hydro_xl.sheets.inputs.cells.users_columns import columns_beside, may_be_meant_for_us, not_read
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import SheetField, fields_for

# A label this like one of ours is taken as mistyped. Less would refuse the user's own labels.
_LIKENESS = 0.8
# A lone text of more words is a note.
_MOST_WORDS_IN_NAME = 2


@dataclass(frozen=True)
class LabelledTable:
    grid: Grid
    header_row: int
    columns: dict[str, Slot]
    rows: list[int]


def sheet_entries(reading: InputReading, name: str) -> list[Entry]:
    """The entries of one of our tables."""
    if name == sheet.TRANSIT_SHEET and not reading.is_cascade:
        return []
    return table_entries(
        reading, reading.input_grid(name), fields_for(sheet.TABLES[name], reading.is_cascade)
    )


def find_table(
    reading: InputReading, grid: Grid | None, fields: Sequence[SheetField]
) -> LabelledTable | None:
    if grid is None:
        return None
    header = find_header(grid, list(_labels(reading, fields, False)), least=2)
    if header is None:
        if any(not is_blank(cell) for row in grid.rows for cell in row):
            wanted = ", ".join(field.header() for field in fields[:4])
            reading.fault(
                grid.place(0, 0), f"the header row is missing. Put it back: {wanted} and so on."
            )
        return None
    captions = [(header, column) for column in range(len(grid.rows[header]))]
    below = range(header + 1, len(grid.rows))

    def has_values(column: int) -> bool:
        return any(not is_blank(grid.at(row, column)) for row in below)

    filled = [at for at in captions if has_values(at[1])]
    known = _labels(reading, fields, False)
    ours = [c for _, c in captions if label_of(grid.at(header, c)) in known]
    beside = [(header, c) for c in columns_beside(grid.rows[header], ours, has_values)]
    for at in beside:
        if is_blank(grid.at(*at)):
            reading.warnings.append(not_read(grid.place(*at), None))
    found = match_labels(reading, grid, fields, captions, filled, beside, False)
    columns = {field.key: replace(slot, field=field) for field, slot in found.items()}
    rows = []
    for row in below:
        cells = [grid.at(row, slot.column) for slot in columns.values()]
        # A word or two under the names is an unfinished record rather than a note.
        is_name = (
            fields[0].key == "name" and 0 < len(str(cells[0] or "").split()) <= _MOST_WORDS_IN_NAME
        )
        if is_note(cells) and not is_name and not _begins_limit(fields, columns, cells):
            if fields[0].key == "name" and not is_blank(cells[0]):
                reading.warn(
                    Gravity.TIDIED.of("row taken as a note"),
                    grid.place(row, columns.get("name", Slot("", 0, 0)).column),
                    f"{shown(cells[0])} stands alone in its row, so it is taken as a note.",
                )
        elif not all(map(is_blank, cells)):
            rows.append(row)
    return LabelledTable(grid, header, columns, rows)


def table_entries(
    reading: InputReading, grid: Grid | None, fields: Sequence[SheetField]
) -> list[Entry]:
    if (table := find_table(reading, grid, fields)) is None:
        return []
    columns = {field: table.columns[field.key] for field in fields if field.key in table.columns}
    return [
        reading.entry(fields, {field: replace(slot, row=row) for field, slot in columns.items()})
        for row in table.rows
    ]


def _labels(
    reading: InputReading, fields: Sequence[SheetField], is_plant: bool, version: int | None = None
) -> dict[str, tuple[SheetField, bool]]:
    """Each label of that format, with its field and whether it gives a level."""
    version = version or reading.version
    fields = [field for field in fields if field.since <= version]
    levels = {fold(field.level_label): (field, True) for field in fields if field.level_label}
    plain = {label_of(field.header(is_plant)): (field, False) for field in fields}
    return plain | levels if version > 1 else plain


def match_labels(
    reading: InputReading,
    grid: Grid,
    fields: Sequence[SheetField],
    captions: Sequence[tuple[int, int]],
    filled: Sequence[tuple[int, int]],
    beside: Sequence[tuple[int, int]],
    is_plant: bool,
) -> dict[SheetField, Slot]:
    """The caption of each field. `filled` have values, and `beside` stand by ours."""
    by_label = _labels(reading, fields, is_plant)
    found: dict[SheetField, Slot] = {}
    for at in captions:
        cell = grid.at(*at)
        if isinstance(cell, Unreadable) and at in filled:
            reading.fault(grid.place(*at), cell.cause_and_cure)
        if label_of(cell) not in by_label:
            continue
        field, is_level = by_label[label_of(cell)]
        if field in found:
            message = f"{shown(cell)} is also in {found[field].place}. Rename or remove one."
            reading.fault(grid.place(*at), message)
            continue
        found[field] = Slot(grid.name, *at)
        try:
            found[field] = found[field].in_unit(
                scale_of(field, split_header(str(cell))[1], is_level)
            )
        except ValueError as error:
            reading.fault(grid.place(*at), str(error))
    later = _labels(reading, fields, is_plant, sheet.WORKBOOK_FORMAT)
    unknown = [at for at in filled if label_of(grid.at(*at)) not in by_label]
    by_text = {label_of(grid.at(*at)): at for at in unknown}
    for label, (field, is_level) in by_label.items():
        if field in found:
            continue
        wanted = field.level_label if is_level else field.header(is_plant)
        if alike := difflib.get_close_matches(label, by_text.keys() - later, 1, _LIKENESS):
            at = by_text[alike[0]]
            reading.fault(
                grid.place(*at),
                f"{shown(grid.at(*at))} is not a label that is read. If it means “{wanted}”, "
                "write that; if not, rename it.",
            )
        elif field.blank is None and not is_level:
            reading.fault(
                grid.place(*captions[0]) if captions else grid.name, missing_label(wanted)
            )
    for at in unknown:
        if label_of(cell := grid.at(*at)) in later:
            reading.warn(
                Gravity.DOUBT.of("label of a later format"),
                grid.place(*at),
                f"{shown(cell)} is not read. {RAISE_THE_FORMAT}",
            )
        elif at in beside and may_be_meant_for_us(cell):
            reading.warnings.append(not_read(grid.place(*at), cell))
    return found


def _begins_limit(
    fields: Sequence[SheetField], keys: Iterable[str], cells: Sequence[CellValue]
) -> bool:
    """Whether a row's lone text is the name of a limit, or a word or two under Object."""
    by_key = {field.key: field for field in fields}
    key, cell = next(pair for pair in zip(keys, cells, strict=True) if not is_blank(pair[1]))
    if key != "limit":
        return key == "object" and len(str(cell).split()) <= _MOST_WORDS_IN_NAME
    try:
        parse_cell(by_key[key], cell, 1.0, None)
    except ValueError:
        return False
    return True
