"""Keeps tables and their formulas true when a heading changes, rows are added or a table goes.

Excel repairs a file whose table disagrees with its heading cells, or whose formulas name a table
or a column that is not there.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import cell_reference, column_letters
from hydro_xl.sheets.addresses import Box, Position, address_of, quoted
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.cells import Cell
from hydro_xl.sheets.closed.formulas import Token, moved, rewritten
from hydro_xl.sheets.closed.markup import (
    Element,
    add,
    is_true,
    legal_text,
    number_text,
    stored_text,
    tag,
)
from hydro_xl.sheets.closed.tables import (
    SELECTOR_ITEM,
    ExcelTable,
    item_column,
    table_reference,
    tables_by_name,
    tables_on,
)
from hydro_xl.sheets.closed.worksheet import Worksheet
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.table_rules import check_total_row, rows_taken_in

_LONGEST_HEADING = 255


def follow_edited_cells(
    book: WorkbookPart, tab: Tab, sheet: Worksheet, cells: dict[Position, Cell]
) -> list[Position]:
    """Brings the sheet's tables into step with `cells`, whose headings it turns into text.

    Returns the cells that the tables have taken in.
    """
    tables = tables_on(book, tab)
    taken_in: list[Position] = []
    for table in tables:
        if table.has_header:
            _rename_columns(book, table, cells)
        if table.has_totals:
            check_total_row(tab.name, table.name, table.box, cells)
        elif new_rows := _rows_below(table, sheet, cells, tables):
            _extend(book, table, sheet, cells, new_rows)
            taken_in += new_rows.positions()
    return taken_in


def convert_to_ranges(book: WorkbookPart, table: ExcelTable) -> None:
    """Points all that names a table at its cells, as Excel's Convert to Range does."""

    def as_range(_: Token, selector: str, row: int | None) -> str:
        box = table.cells(selector, row)
        if box is None:
            return "#REF!"
        if "#this row" not in selector.lower():
            return box.absolute(table.tab.name)
        # A defined name's relative rows are stored as seen from row 1.
        corners = [f"${column_letters(at)}{(row or 0) + 1}" for at in (box.left, box.right)]
        return f"{quoted(table.tab.name)}!{':'.join(dict.fromkeys(corners))}"

    _rewrite_references(book, table, as_range)
    for part in book.package.related(book.part, "pivotCacheDefinition"):
        for source in book.package.xml(part).iter(tag("worksheetSource")):
            if source.get("name", "").lower() == table.name.lower():
                del source.attrib["name"]
                source.set(
                    "ref", str(table.box._replace(bottom=table.box.bottom - table.has_totals))
                )
                source.set("sheet", stored_text(table.tab.name))
                book.package.mark_changed(part)


def _heading(value: Value) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes")
    if value is None:
        return ""
    return legal_text(value)[:_LONGEST_HEADING] if isinstance(value, str) else number_text(value)


def _attribute_text(text: str) -> str:
    return stored_text(text).replace("\n", "_x000a_").replace("\t", "_x0009_")


def _rename_columns(book: WorkbookPart, table: ExcelTable, cells: dict[Position, Cell]) -> None:
    old_names, names = table.column_names, table.column_names
    edited = [at for at in range(len(names)) if (table.box.top, table.box.left + at) in cells]
    for at in edited:
        position = (table.box.top, table.box.left + at)
        value, place = cells[position]
        names[at] = _heading(value) or f"Column{at + 1}"
        cells[position] = (names[at], place)
    for at in edited:
        if [name.lower() for name in names].count(names[at].lower()) > 1:
            raise refusal(
                cell_reference(table.tab.name, table.box.top, table.box.left + at),
                f'The table {table.name} would have two columns headed "{names[at]}". '
                "Rename the other one.",
            )
    renamed = {old.lower(): new for old, new in zip(old_names, names, strict=True) if old != new}
    if not renamed:
        return
    _rewrite_references(
        book,
        table,
        lambda token, selector, _: token[0].removesuffix(selector) + _renamed(selector, renamed),
    )
    for at in edited:
        table.columns[at].set("name", _attribute_text(names[at]))
    book.package.mark_changed(table.part)


def _renamed(selector: str, renamed: Mapping[str, str]) -> str:
    def rename(item: re.Match[str]) -> str:
        name = None if item[1].startswith("#") else renamed.get(item_column(item[1]))
        if name is None:
            return item[0]
        bracketed = "[" + re.sub(r"([\[\]#'@])", r"'\1", stored_text(name)) + "]"
        # Spaces just inside the outer brackets would be taken for layout.
        return f"[{bracketed}]" if item[0] == selector and name != name.strip() else bracketed

    return SELECTOR_ITEM.sub(rename, selector)


def _rows_below(
    table: ExcelTable,
    sheet: Worksheet,
    cells: Mapping[Position, Cell],
    tables: Sequence[ExcelTable],
) -> Box | None:
    return rows_taken_in(
        table.box,
        [other.box for other in tables],
        {at: value for at, (value, _) in cells.items()},
        lambda box: (at for at in box.positions() if len(sheet.cells.get(at, ()))),
        lambda box: any(map(box.overlaps, sheet.merges())),
    )


def _extend(
    book: WorkbookPart,
    table: ExcelTable,
    sheet: Worksheet,
    cells: Mapping[Position, Cell],
    new_rows: Box,
) -> None:
    """As when rows are typed under a table: `SUM(Market[Price])` must not miss them."""
    root = book.package.xml(table.part)
    for element in (root, *root.findall(tag("autoFilter"))):
        element.set("ref", str(table.box.joined(new_rows)))
    book.package.mark_changed(table.part)
    book.drop_calculation_chain()
    book.recalculate_on_load()
    first_row = table.box.top + table.has_header
    for row, column in new_rows.positions():
        model = table.columns[column - table.box.left].find(tag("calculatedColumnFormula"))
        if model is not None and model.text and (row, column) not in cells:
            cell = sheet.cell(row, column)
            cell.set("s", str(sheet.format_at(table.box.bottom, column)))
            formula = add(cell, "f")
            formula.text = moved(model.text, row - first_row, 0)
            if is_true(model.get("array")):
                formula.attrib.update({"t": "array", "ref": address_of(row, column)})


def _every_formula(
    book: WorkbookPart,
) -> Iterator[tuple[str, Tab | None, Position | None, Element]]:
    """Each element that may hold a structured reference, with its part, sheet and cell."""
    for name in book.defined_names():
        yield book.part, None, None, name
    for tab in book.worksheets:
        if book.has_formulas(tab):
            for position, formula in Worksheet(book.package, tab.part).formulas():
                yield tab.part, tab, position, formula
        for table in tables_on(book, tab):
            first_cell = (table.box.top + table.has_header, table.box.left)
            kinds = tag("calculatedColumnFormula"), tag("totalsRowFormula")
            for formula in book.package.xml(table.part).iter(*kinds):
                yield table.part, tab, first_cell, formula


def _rewrite_references(
    book: WorkbookPart, table: ExcelTable, rewrite: Callable[[Token, str, int | None], str]
) -> None:
    tables = tables_by_name(book)

    def updated(text: str, tab: Tab | None, position: Position | None) -> str:
        def replace(token: Token) -> str:
            found = table_reference(token, tables, tab, position)
            if found is None or found[0].part != table.part:
                return token[0]
            return rewrite(token, found[1], position[0] if position else None)

        return rewritten(text, replace)

    for part, tab, position, formula in _every_formula(book):
        text = formula.text or ""
        if "[" in text or table.name.lower() in text.lower():
            new_text = updated(text, tab, position)
            if new_text != text:
                formula.text = new_text
                book.package.mark_changed(part)
