"""HTML tables and XML to grids. No entity is ever expanded, and nothing is fetched."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lxml import etree

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.file_sizes import check_text_size
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.records import Tree, record_grid
from hydro_xl.reading.cells.text import tidy

_HTML = re.compile(r"<(?:!doctype html|html|body|meta|tr[ >]|td[ >])", re.IGNORECASE)
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_TITLE_TAGS = ("caption", "p", "h1", "h2", "h3", "h4", "h5", "div")
_WIDEST_SPAN = 1000  # the limit that HTML sets, lest one cell fill the memory
# How far in the signs of a format are sought. Styles may come before a page's first telling tag,
# while a namespace stands in the opening one.
_HTML_WITHIN, _NAMESPACE_WITHIN = 5000, 600


def markup_grids(name: str, text: str) -> list[Grid]:
    if "<!ENTITY" in text:
        raise refusal(
            name, "this XML defines entities, which are never expanded. Download the data as CSV."
        )
    check_text_size(name, cells=text.count("<") // 2)
    content = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    if (
        _HTML.search(text[:_HTML_WITHIN])
        and _SPREADSHEET[1:-1].encode() + b'"' not in content[:_NAMESPACE_WITHIN]
    ):
        return [_html_grid(name, content)]
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        if _HTML.search(text):
            return [_html_grid(name, content)]
        raise refusal(
            f"{name}, line {error.lineno}", "the XML is damaged or cut off. Download it again."
        ) from None
    if root.tag == f"{_SPREADSHEET}Workbook":
        return [_xml_sheet(name, sheet) for sheet in root.iter(f"{_SPREADSHEET}Worksheet")]
    return [record_grid(name, {etree.QName(root).localname: _tree(root)})]


def _tree(element: Any) -> Tree:
    """An element as JSON would hold it: children of one name become a list."""
    text = (element.text or "").strip()
    if not len(element) and not element.attrib:
        return text
    children: dict[str, list[Tree]] = {}
    for child in element.iterchildren(etree.Element):
        children.setdefault(child.tag.rpartition("}")[2], []).append(_tree(child))
    return {
        **({"value": text} if text else {}),
        **{key.rpartition("}")[2]: value for key, value in element.attrib.items()},
        **{key: values[0] if len(values) == 1 else values for key, values in children.items()},
    }


def _html_grid(name: str, content: bytes) -> Grid:
    """All tables one under another, with the headings between them as titles."""
    root = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", no_network=True))
    if root is None or root.find(".//tr") is None:
        raise refusal(name, "this is a web page without a table. Download the data itself.")
    for line_break in root.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    rows: list[list[CellValue]] = []
    cell_count = 0
    for cells in _html_rows(root):
        rows.append(cells)
        cell_count += len(cells)
        check_text_size(name, len(rows), cell_count)
    return Grid(name, rows, is_sheet=False)


def _html_rows(root: Any) -> Iterator[list[CellValue]]:
    # By column: the rows that a cell from above still covers, and what it holds.
    reaching_down: dict[int, tuple[int, CellValue]] = {}
    for element in root.iter("tr", *_TITLE_TAGS):
        if element.tag != "tr":
            holds_more = next(element.iterdescendants("tr", *_TITLE_TAGS), None) is not None
            if not holds_more and next(element.iterancestors("tr"), None) is None:
                yield [_text(element)]
        elif element.find(".//tr") is None:
            yield _html_row(element, reaching_down)


def _html_row(row: Any, reaching_down: dict[int, tuple[int, CellValue]]) -> list[CellValue]:
    cells: list[CellValue] = []
    for cell in [*row.iterchildren("td", "th"), None]:
        while len(cells) in reaching_down:
            rows_left, value = reaching_down.pop(len(cells))
            if rows_left > 1:
                reaching_down[len(cells)] = rows_left - 1, value
            cells.append(value)
        if cell is None:
            break
        # A date beside several rows holds for each; a header over two rows is said once.
        below = _text(cell) if re.search(r"\d", _text(cell) or "") else None
        for offset in range(_span(cell, "colspan")):
            if (rows := _span(cell, "rowspan")) > 1:
                reaching_down[len(cells)] = rows - 1, None if offset else below
            cells.append(None if offset else _text(cell))
    return cells


def _text(element: Any) -> str | None:
    return tidy("".join(element.itertext())) or None


def _span(cell: Any, attribute: str) -> int:
    count = cell.get(attribute, "")
    return min(max(int(count), 1), _WIDEST_SPAN) if re.fullmatch("[0-9]{1,9}", count) else 1


def _xml_sheet(name: str, sheet: Any) -> Grid:
    """A sheet of Excel 2003's XML, which servers send under the name .xls."""
    rows: list[list[CellValue]] = []
    cell_count = 0
    for row in sheet.iter(f"{_SPREADSHEET}Row"):
        check_text_size(name, _number(row, "Index"), cell_count)
        rows += [[]] * (_number(row, "Index") - 1 - len(rows))
        cells: list[CellValue] = []
        for cell in row.iterchildren(f"{_SPREADSHEET}Cell"):
            cells += [None] * (min(_number(cell, "Index"), 16_384) - 1 - len(cells))
            data = cell.find(f"{_SPREADSHEET}Data")
            cells.append(None if data is None else _xml_value(data))
            cells += [None] * min(_number(cell, "MergeAcross"), _WIDEST_SPAN)
        rows.append(cells)
        cell_count += len(cells)
    return Grid(sheet.get(f"{_SPREADSHEET}Name", name), rows)


def _xml_value(data: Any) -> CellValue:
    text = _text(data)
    if text and data.get(f"{_SPREADSHEET}Type") == "Number":
        with suppress(ValueError):
            return float(text)
    return text and text.removeprefix("1899-12-31T")  # A time of day lies on Excel's day 0.


def _number(element: Any, attribute: str) -> int:
    text = element.get(_SPREADSHEET + attribute, "")
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else 0
