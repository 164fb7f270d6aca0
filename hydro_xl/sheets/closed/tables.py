"""Excel tables, and the cells that a structured reference such as `Prices[Hour]` stands for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hydro_xl.sheets.addresses import Box, Position
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.formulas import Token, sheet_names
from hydro_xl.sheets.closed.markup import Element, shown_text, tag

# The innermost brackets of a selector: a column's name, or a word such as #Totals.
SELECTOR_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]", re.DOTALL)


def item_column(item: str) -> str:
    """The column that an item names, as a key: tables ignore case."""
    return re.sub("'(.)", r"\1", shown_text(item)).lower()


@dataclass(frozen=True)
class ExcelTable:
    name: str
    tab: Tab
    part: str
    box: Box
    has_header: bool
    has_totals: bool
    columns: Sequence[Element]

    @property
    def column_names(self) -> list[str]:
        return [shown_text(column.get("name", "")) for column in self.columns]

    def cells(self, selector: str, own_row: int | None) -> Box | None:
        """What a selector means in a formula on `own_row`; None if the table has no such part."""
        top, left, bottom, right = self.box
        body = (top + self.has_header, bottom - self.has_totals)
        bands = {
            "#all": (top, bottom),
            "#data": body,
            "#this row": body if own_row is None else (own_row, own_row),
            "#headers": (top, top) if self.has_header else None,
            "#totals": (bottom, bottom) if self.has_totals else None,
        }
        items = [item for item in SELECTOR_ITEM.findall(selector) if item]
        chosen = [bands.get(item.lower()) for item in items if item.startswith("#")] or [body]
        rows = [row for band in chosen if band for row in band]
        places = {name.lower(): place for place, name in enumerate(self.column_names, left)}
        names = [item_column(item) for item in items if not item.startswith("#")]
        if not rows or any(name not in places for name in names):
            return None
        columns = [places[name] for name in names] or [left, right]
        return Box(min(rows), min(columns), max(rows), max(columns))


def tables_on(book: WorkbookPart, tab: Tab) -> list[ExcelTable]:
    tables = []
    for part in book.package.related(tab.part, "table"):
        root = book.package.xml(part)
        table = ExcelTable(
            name=root.get("displayName", ""),
            tab=tab,
            part=part,
            box=Box.parse(root.get("ref")),
            has_header=root.get("headerRowCount") != "0",
            has_totals=root.get("totalsRowCount", "0") != "0",
            columns=list(root.iter(tag("tableColumn"))),
        )
        tables.append(table)
    return tables


def tables_by_name(book: WorkbookPart) -> dict[str, ExcelTable]:
    return {table.name.lower(): table for tab in book.worksheets for table in tables_on(book, tab)}


def table_reference(
    token: Token, tables: Mapping[str, ExcelTable], tab: Tab | None, position: Position | None
) -> tuple[ExcelTable, str] | None:
    """The table and the selector of a token. Inside a table, its own name may be left out."""
    if token["own_selector"] and position is not None:
        for table in tables.values():
            if table.tab == tab and table.box.holds(*position):
                return table, token["own_selector"]
    name = (token["name"] or "").lower()
    is_call = token.string.startswith("(", token.end())
    if name in tables and not is_call and sheet_names(token) is not None:
        return tables[name], token["selector"] or ""
    return None
