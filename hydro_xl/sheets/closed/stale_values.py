"""Drops the saved values that a change makes false, so that none is read later as fresh input."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from hydro_xl.sheets.addresses import Box, Position, position_of
from hydro_xl.sheets.closed.book import Tab, WorkbookPart
from hydro_xl.sheets.closed.markup import Element, add, tag
from hydro_xl.sheets.closed.precedents import ANYWHERE, Precedents, SheetBox
from hydro_xl.sheets.closed.worksheet import Worksheet, filled_range


class _Formula(NamedTuple):
    tab: Tab
    sheet: Worksheet
    fills: Box
    is_data_table: bool


class _Readers:
    """The formulas that read each box of one sheet, each handed out once.

    A box is filed under the tiles that it touches, in a grid whose tiles are about its own size,
    so that a cell finds its readers without a look at every box.
    """

    def __init__(self) -> None:
        self._formulas: dict[Box, list[_Formula]] = {}
        self._grids: dict[tuple[int, int], dict[Position, list[Box]]] = defaultdict(dict)

    def add(self, box: Box, formula: _Formula) -> None:
        if box not in self._formulas:
            down, across = (box.bottom - box.top).bit_length(), (box.right - box.left).bit_length()
            tiles = Box(
                box.top >> down, box.left >> across, box.bottom >> down, box.right >> across
            )
            for tile in tiles.positions():
                self._grids[down, across].setdefault(tile, []).append(box)
        self._formulas.setdefault(box, []).append(formula)

    def take(self, row: int, column: int) -> list[_Formula]:
        taken: list[_Formula] = []
        for (down, across), grid in self._grids.items():
            if boxes := grid.get((row >> down, column >> across)):
                for box in boxes:
                    if box.holds(row, column):
                        taken += self._formulas.pop(box, ())
                boxes[:] = [box for box in boxes if box in self._formulas]
        return taken

    def take_all(self) -> list[_Formula]:
        taken = [formula for formulas in self._formulas.values() for formula in formulas]
        self._formulas.clear()
        return taken


def drop_stale_values(
    book: WorkbookPart,
    edited: Mapping[Tab, Sequence[Position]],
    replaced: Collection[Tab],
    added: Collection[Tab],
) -> bool:
    """Says whether any formula depends on the changes, directly or through others."""
    written = [*replaced, *added]
    tabs = [tab for tab in book.worksheets if tab not in written and book.has_formulas(tab)]
    if not edited and not _may_read(book, tabs, written):
        return False
    readers = _index_readers(book, tabs)
    waiting = [formula for tab in written for formula in readers[tab.index].take_all()]
    if edited or replaced:
        waiting += readers[ANYWHERE[0]].take_all()
    for tab, positions in edited.items():
        for position in positions:
            waiting += readers[tab.index].take(*position)
    stale: set[_Formula] = set()
    while waiting:
        formula = waiting.pop()
        if formula not in stale:
            stale.add(formula)
            for position in formula.fills.positions():
                waiting += readers[formula.tab.index].take(*position)
                if position in formula.sheet.cells:
                    _drop_value(formula.sheet.cells[position], formula.is_data_table)
    for part in {formula.tab.part for formula in stale}:
        book.package.mark_changed(part)
    return bool(stale)


def _may_read(book: WorkbookPart, tabs: Sequence[Tab], written: Sequence[Tab]) -> bool:
    """Spares the analysis of a large model in which no formula can reach a result sheet."""
    elements = [f for tab in tabs for f in book.package.xml(tab.part).iter(tag("f"))]
    elements += [n for n in book.defined_names() if not n.get("name", "").startswith("_xlnm.")]
    texts = {element.text.lower() for element in elements if element.text}
    words = ["indirect", "evaluate", *(tab.name.lower().replace("'", "''") for tab in written)]
    # A run of sheets, as in Jan:Dec!A1, takes in sheets that it does not name.
    words += [f":{tab.name.lower()}".replace("'", "''") for tab in book.tabs]
    everything = "\n".join(texts)
    return any(word in everything for word in words)


def _index_readers(book: WorkbookPart, tabs: Sequence[Tab]) -> dict[int, _Readers]:
    precedents = Precedents(book)
    readers: dict[int, _Readers] = defaultdict(_Readers)
    for tab in tabs:
        sheet = Worksheet(book.package, tab.part)
        masters = sheet.shared_masters()
        for position, element in sheet.formulas():
            fills = filled_range(position, element)
            is_data_table = element.get("t") == "dataTable"
            if is_data_table:
                regions = list(_data_table_precedents(tab, fills, element))
            elif not element.text and element.get("si") in masters:
                master, text = masters[element.get("si")]
                regions = precedents.of(text, tab, position, master)
            else:
                regions = precedents.of(element.text or "", tab, position)
            formula = _Formula(tab, sheet, fills, is_data_table)
            for place, box in regions:
                readers[place].add(box, formula)
    return readers


def _data_table_precedents(tab: Tab, fills: Box, element: Element) -> Iterator[SheetBox]:
    """A what-if table reads the formulas and trial values above it and to its left."""
    yield tab.index, fills._replace(top=max(fills.top - 1, 0), left=max(fills.left - 1, 0))
    for address in filter(None, (element.get("r1"), element.get("r2"))):
        yield tab.index, Box(*position_of(address), *position_of(address))


def _drop_value(cell: Element, in_data_table: bool) -> None:
    for value in list(cell.iterchildren(tag("v"), tag("is"))):
        cell.remove(value)
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, None)
    # The further cells of an array or a what-if table have no formula, and would pass for blanks.
    if cell.find(tag("f")) is None:
        if in_data_table:
            cell.set("t", "e")
            cell.insert(0, add(cell, "v"))
            cell[0].text = "#N/A"
        else:
            # Excel's own mark for a cell of an array that is due to be calculated.
            cell.insert(0, add(cell, "f", ca="1"))
