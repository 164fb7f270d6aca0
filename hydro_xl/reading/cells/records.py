"""JSON or XML to a grid: its longest list of dated records, with what is said around them."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.file_sizes import check_text_size
from hydro_xl.reading.cells.grid import CellValue, Grid

Tree = Any
FlatRecord = dict[str, CellValue]

_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d{4}|(?:19|20)\d{6}(?!\d)")
_DATE_KEY = re.compile("time|date|start|unix|epoch|^year$|^ts?$|^column 1$", re.IGNORECASE)
_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)*")
_DECIMAL = re.compile(r"-?[0-9]{1,15}\.[0-9]+")
_NAMING_KEY = re.compile("(?:site|station|area|region|node).?(?:name|code|id|no)", re.IGNORECASE)
_CODE_KEY = re.compile(r"(?i:code|name)|(?<![a-z])id\b|I[dD]\b")
# These say nothing without the key that they stand under.
_PLAIN_KEYS = frozenset(("value", "name", "code", "id", "amount", "unit", "start", "end", "type"))
_DEEPEST = 30  # deeper than real files nest, and far within Python's stack
_SAMPLE_RECORDS = 20  # the first few may lack their values


@dataclass(frozen=True, kw_only=True)
class RecordGrid(Grid):
    """Titles, a header and a row a record. `tree` is the whole document."""

    tree: Tree
    header_row: int

    def place(self, row: int, column: int) -> str:
        key = self.at(min(row, self.header_row), column if row >= self.header_row else 0)
        record = f"record {row - self.header_row}, " if row > self.header_row else ""
        return f"{self.name}, {record}{str(key).removesuffix(':')}"


def json_grid(name: str, text: str) -> Grid:
    check_text_size(name, text.count("{"), text.count(","))
    try:
        if re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text):  # A record a line.
            tree = [json.loads(line, parse_int=float) for line in text.split("\n") if line.strip()]
        else:
            tree = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise refusal(
            f"{name}, line {getattr(error, 'lineno', 1)}",
            "the JSON is damaged or cut off. Download it again.",
        ) from None
    return record_grid(name, tree)


def record_grid(name: str, tree: Tree) -> RecordGrid:
    """What all lists have around them becomes titles; what differs becomes columns."""
    kinds: dict[str, list[tuple[FlatRecord, list[FlatRecord]]]] = {}
    for around, records in _dated_lists(tree, "", {}, {}, 0):
        kinds.setdefault(next(iter(records[0])), []).append((around, records))
    lists = max(kinds.values(), key=lambda records: sum(len(r) for _, r in records), default=[])
    own_keys = list({key: None for _, records in lists for record in records for key in record})
    titles: list[Sequence[CellValue]] = []
    outer_keys = []
    for key in {key: None for around, _ in lists for key in around if key not in own_keys}:
        values = {around.get(key) for around, _ in lists}
        texts = [value for value in values if isinstance(value, str) and "://" not in value]
        is_measure = any(map(_NUMBER.fullmatch, texts)) and not _CODE_KEY.search(key)
        if not texts or is_measure:
            continue
        if len(values) == 1 and not _NAMING_KEY.search(key):
            titles.append([f"{key}: {texts[0]}"])
        elif not any(map(_DATE.match, texts)):
            outer_keys.append(key)
    count = sum(len(records) for _, records in lists)
    check_text_size(name, count, count * (len(own_keys) + len(outer_keys)))
    rows = [
        [*map(record.get, own_keys), *map(around.get, outer_keys)]
        for around, records in lists
        for record in records
    ]
    # Beside the lists, their units may stand under the same keys.
    units = {
        key: unit for around, _ in lists for key in own_keys if _is_rate(unit := around.get(key))
    }
    header = [f"{key} ({units[key]})" if key in units else key for key in own_keys]
    all_rows = [*titles, [*header, *outer_keys], *rows]
    return RecordGrid(name, all_rows, is_sheet=False, tree=tree, header_row=len(titles))


def _dated_lists(
    node: Tree, key: str, around: FlatRecord, parent_dates: FlatRecord, depth: int
) -> Iterator[tuple[FlatRecord, list[FlatRecord]]]:
    """Each list of records that have a date, or whose parent has, and the values around it."""
    if depth > _DEEPEST:
        return
    if isinstance(node, dict):
        fields = _flat(node, key)
        dates = {name: value for name, value in fields.items() if _is_date(name, value)}
        around = {**around, **fields}
        if records := _side_by_side(node) or _keyed_by_time(node, key):
            yield around, records
            return
        for name, child in node.items():
            if isinstance(child, dict | list):
                yield from _dated_lists(child, name, around, dates, depth + 1)
    elif isinstance(node, list) and node:
        if all(isinstance(item, list) for item in node):
            node = [{f"column {n}": cell for n, cell in enumerate(item, 1)} for item in node]
        items = [item for item in node if isinstance(item, dict)]
        first = _flat(items[0]) if items else {}
        is_dated = any(_is_date(name, value) for name, value in first.items())
        some = (value for item in items[:_SAMPLE_RECORDS] for value in _flat(item).values())
        if first and (is_dated or parent_dates) and any(map(_is_number, some)):
            dates = {} if is_dated else parent_dates
            yield {**around, "list": key}, [{**_flat(item), **dates} for item in items]
        for item in items:
            if any(isinstance(child, dict | list) for child in item.values()):
                yield from _dated_lists(item, key, around, {}, depth + 1)


def _side_by_side(node: dict[str, Tree]) -> list[FlatRecord]:
    """The records of lists that run in parallel, one of times and the others of values."""
    lists = {
        key: values
        for key, values in node.items()
        if isinstance(values, list) and len(values) > 1 and not isinstance(values[0], dict | list)
    }
    times = next((values for key, values in lists.items() if _is_date(key, _cell(values[0]))), ())
    lists = {key: values for key, values in lists.items() if len(values) == len(times)}
    rows = zip(*lists.values(), strict=True) if len(lists) > 1 else ()
    return [dict(zip(lists, map(_cell, row), strict=True)) for row in rows]


def _keyed_by_time(node: dict[str, Tree], key: str) -> list[FlatRecord]:
    if len(node) < 2 or not all(map(_DATE.match, node)):
        return []
    if any(isinstance(value, list) for value in node.values()):
        return []
    return [
        {
            "time": time,
            **(_flat(entry) if isinstance(entry, dict) else {key or "value": _cell(entry)}),
        }
        for time, entry in node.items()
    ]


def _flat(node: dict[str, Tree], under: str = "", depth: int = 0) -> FlatRecord:
    """The plain values of a record and of the single records inside it."""
    flat: FlatRecord = {}
    for key, value in node.items():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, dict) and depth < _DEEPEST:
            for inner, cell in _flat(value, key, depth + 1).items():
                flat[f"{key} {inner}" if inner in flat or inner in node else inner] = cell
        elif not isinstance(value, dict | list):
            is_plain = key in _PLAIN_KEYS and under not in ("", "properties")
            flat[f"{under} {key}" if is_plain else key] = _cell(value)
    return flat


def _cell(value: Tree) -> CellValue:
    if isinstance(value, str):
        # These formats have no thousands marks, so "1.020" is beyond doubt.
        return float(value) if _DECIMAL.fullmatch(value) else value.strip() or None
    return value if isinstance(value, float | bool) else None


def _is_date(key: str, value: CellValue) -> bool:
    if isinstance(value, str) and _DATE.match(value):
        return True
    return bool(_DATE_KEY.search(key)) and _is_number(value) and len(str(value)) > 5


def _is_rate(value: CellValue) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"[^\d/]\S{0,8} ?/ ?[A-Za-z]{1,3}", value))


def _is_number(value: CellValue) -> bool:
    return value is None or isinstance(value, float) or bool(_NUMBER.fullmatch(str(value)))
