"""The rows of each zone, node or site, in a table that lists them one under another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.column_names import column_headed, column_placed
from hydro_xl.reading.cells.grid import CellValue, Unreadable
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, words_of
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.publishers import Publisher
from hydro_xl.reading.times.dated_rows import DatedTable
from hydro_xl.reading.times.time_columns import TimeColumns

_PLACES = (
    r"area|zone|region|country|p?node|hub|location|settlement (?:point|location)|submercado"
    r"|site|station|gauge|reservoir|messstelle|estacion|pegel"
)
_KEY_HEADERS = re.compile(
    r"(?:(?:price|bidding|delivery|market|code|monitoring) ?)?"
    rf"(?:{_PLACES})(?:s? ?(?:code|name|no|id|number|nummer))?(?: value)?"
    r"|bzn|map ?code|market|sequence|scenario|(?:geo)?name|param(?:eter)?|grandeur hydro(?: elab)?"
)
CODE_HEADERS = re.compile(r"(?:id|code|cd|no|nr|number|nummer)(?: value)?$|^(?:id|code)\b")
# Keys must tell nearly all rows apart, and each must tell more apart by this factor: the autumn's
# repeated hour, or a flag that marks it, must not split a series.
_NEARLY_ALL, _LEAST_GAIN = 0.9, 1.1
_SAMPLE_ROWS = 20  # spread over a group; reading all would slow a long file


@dataclass(frozen=True)
class RowGroup:
    """`parts` are all the words that these rows have in common, by which a user may name them."""

    name: str
    parts: tuple[str, ...]
    rows: Sequence[int]


def rows_where(table: DatedTable, conditions: Sequence[str]) -> DatedTable:
    """A row is kept if it has, in each column that is named, one of the values given for it."""
    wanted: dict[int, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise refusal("--where", f"{shown(condition)} names no value. Write COLUMN=VALUE.")
        column = column_headed(table.headers, name)
        if column is None and (placed := column_placed(name)) is not None:
            column = placed + table.grid.added_columns
        if column is None or column >= len(table.headers):
            cause = f"there is no column {shown(name)}"
            raise ChoiceNeeded(table.grid.name, cause, "where", row_choices(table))
        wanted.setdefault(column, []).append(value)
    for column, values in wanted.items():
        keys = set(map(_comparable, values))
        cells = {table.grid.at(row, column) for row in table.rows}
        kept = {cell for cell in cells if _comparable(_text(cell)) in keys}
        if absent := keys - {_comparable(_text(cell)) for cell in kept}:
            header = table.headers[column]
            value = next(value for value in values if _comparable(value) in absent)
            choices = sorted(f"{header}={_text(cell)}" for cell in cells)
            cause = f"no row has {shown(value)} in this column"
            raise ChoiceNeeded(table.header_place(column), cause, "where", choices)
        rows = [row for row in table.rows if table.grid.at(row, column) in kept]
        undated = [
            undated for undated in table.undated if table.grid.at(undated[0], column) in kept
        ]
        table = replace(table, rows=rows, undated=undated)
    return table


def row_choices(table: DatedTable) -> list[str]:
    """Conditions that would keep a part of the rows."""
    choices = []
    for column, header in enumerate(table.headers):
        cells = table.sample(column)
        if header and 1 < len(values := dict.fromkeys(cells)) <= min(len(cells) / 2, 12):
            choices += [f"{header}={_text(value)}" for value in values] * (
                column != table.date_column
            )
    return choices


def key_columns(table: DatedTable, times: TimeColumns, source: Publisher) -> list[int]:
    """The columns that are headed as a place, and as many more as give each time a row alone."""
    labels = [words_of(header) for header in table.headers]
    free = [column for column in range(len(labels)) if column not in times.all]
    named = [c for c in free if _KEY_HEADERS.fullmatch(labels[c]) and table.sample(c)]
    named = [column for column in named if source.is_key_header(fold(table.headers[column]))]
    others = [
        column
        for column in free
        if column not in named
        and len(set(table.sample(column))) > 1
        and (_holds_words(table, column) or CODE_HEADERS.search(labels[column]))
    ]
    if len(named) < 2 and not others:
        return named
    time_columns = [column for column in (times.start, times.clock) if column is not None]
    cells = {
        c: [table.grid.at(row, c) for row in table.rows] for c in time_columns + named + others
    }

    def distinct(columns: Sequence[int]) -> int:
        return len(set(zip(*(cells[column] for column in columns), strict=True)))

    keys: list[int] = []
    # A name is kept rather than the code that says the same.
    for column in sorted(named, key=lambda column: not _holds_words(table, column)):
        if not keys or distinct([*keys, column]) > distinct(keys):
            keys.append(column)
    others.sort(key=lambda column: not _holds_words(table, column))
    while others and (count := distinct(time_columns + keys)) < _NEARLY_ALL * len(table.rows):
        best = max(others, key=lambda column: distinct([*time_columns, *keys, column]))
        if distinct([*time_columns, *keys, best]) < _LEAST_GAIN * count:
            break
        keys.append(best)
        others.remove(best)
    return sorted(keys)


def groups_of(table: DatedTable, keys: Sequence[int], source: Publisher) -> list[RowGroup]:
    by_cells: dict[tuple[CellValue, ...], list[int]] = {}
    key_cells = zip(*([table.grid.at(row, key) for row in table.rows] for key in keys), strict=True)
    for row, cells in zip(table.rows, key_cells, strict=False):
        by_cells.setdefault(cells, []).append(row)
    named: dict[str, tuple[str, list[int]]] = {}
    for cells, rows in (by_cells or {(): list(table.rows)}).items():
        if len(by_cells) > 1 and any(isinstance(cell, Unreadable) for cell in cells):
            continue  # Its own series then reports the gap.
        name = source.group_name(" ".join(map(_text, cells)).strip())
        named.setdefault(fold(name), (name, []))[1].extend(rows)
    telling = [
        column
        for column, header in enumerate(table.headers)
        if column in keys or _holds_words(table, column) or CODE_HEADERS.search(words_of(header))
    ]
    return [
        RowGroup(name, _shared_words(table, telling, rows), sorted(rows))
        for name, rows in named.values()
    ]


def _shared_words(
    table: DatedTable, columns: Sequence[int], rows: Sequence[int]
) -> tuple[str, ...]:
    some = [*rows[:: len(rows) // _SAMPLE_ROWS + 1], rows[-1]]
    cells = ({table.grid.at(row, column) for row in some} for column in columns)
    shared = (distinct.pop() for distinct in cells if len(distinct) == 1)
    return tuple(dict.fromkeys(_text(cell) for cell in shared if not is_blank(cell)))


def _holds_words(table: DatedTable, column: int) -> bool:
    cells = table.sample(column)
    words = [cell for cell in cells if isinstance(cell, str) and not looks_like_number(cell)]
    return bool(cells) and len(words) == len(cells)


def _text(cell: CellValue) -> str:
    return cell if isinstance(cell, str) else shown(cell).strip('"')


def _comparable(text: str) -> str:
    """Excel drops the zeros in front of a code."""
    folded = fold(text)
    return (folded.lstrip("0") or "0") if folded.isdigit() else folded
