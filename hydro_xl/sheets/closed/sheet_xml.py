"""A result sheet's part, written as text for speed. Elements follow the schema's order."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from itertools import pairwise

from hydro_xl.reading.cells.grid import column_letters
from hydro_xl.sheets.addresses import Box, address_of
from hydro_xl.sheets.closed.cells import Rows, merges_of, serial_or_text
from hydro_xl.sheets.closed.markup import (
    DECLARATION,
    MAIN,
    RELATIONS,
    escaped,
    number_text,
    rgb,
    stored_text,
)
from hydro_xl.sheets.results.layout.model import Sheet

DEFAULT_ROW_HEIGHT_PT = 15.0
_TALLEST_ROW_PT = 409.0
_WIDEST_COLUMN = 254.0
_MOST_PAGE_BREAKS = 1023
_MOST_LINKS = 65_530
_DIGIT_PIXELS = 7
_PADDING_PIXELS = 5

_PAGE = (
    '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.6" header="0.3" footer="0.3"/>'
    '<pageSetup paperSize="9" fitToHeight="0" orientation="{}"/>'
    "<headerFooter><oddFooter>&amp;L&amp;8&amp;A&amp;R&amp;8&amp;P / &amp;N</oddFooter>"
    "</headerFooter>"
)


def column_pixels(sheet: Sheet, column: int) -> int:
    """Widths are given as Excel shows them: in digits, without the cell's padding."""
    if column >= len(sheet.column_widths):
        return 64
    width = min(sheet.column_widths[column], _WIDEST_COLUMN)
    return round(width * _DIGIT_PIXELS) + _PADDING_PIXELS if width > 0 else 0


def row_height_pt(sheet: Sheet, row: int) -> float:
    return min(max(sheet.row_heights_pt.get(row, DEFAULT_ROW_HEIGHT_PT), 0.0), _TALLEST_ROW_PT)


def sheet_xml(
    sheet: Sheet,
    rows: Rows,
    *,
    counts_from_1904: bool,
    selected: bool,
    code_name: str | None,
    drawing_id: str | None,
    ending: str,
    text_cell: Callable[[str], str],
) -> bytes:
    extent = _extent(rows)
    pieces = [
        f'{DECLARATION}<worksheet xmlns="{MAIN}" xmlns:r="{RELATIONS}">',
        f'<sheetPr codeName="{escaped(code_name)}">' if code_name else "<sheetPr>",
        f'<tabColor rgb="FF{rgb(sheet.tab_colour)}"/>' if sheet.tab_colour else "",
        f'<pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{extent}"/>',
        _view(sheet, selected),
        f'<sheetFormatPr defaultRowHeight="{number_text(DEFAULT_ROW_HEIGHT_PT)}"/>',
        _columns(sheet),
        "<sheetData>",
        *_rows(sheet, rows, counts_from_1904, cache(text_cell)),
        "</sheetData>",
        _merges(sheet),
        _links(sheet),
        _PAGE.format("landscape" if sheet.landscape else "portrait"),
        _page_breaks(sheet),
        f'<ignoredErrors><ignoredError sqref="{extent}" numberStoredAsText="1" '
        'twoDigitTextYear="1"/></ignoredErrors>',
        f'<drawing r:id="{drawing_id}"/>' if drawing_id else "",
        ending,
        "</worksheet>",
    ]
    return "".join(pieces).encode()


def _extent(rows: Rows) -> Box:
    filled = {row: cells for row, cells in rows.items() if cells}
    if not filled:
        return Box(0, 0, 0, 0)
    left, right = min(map(min, filled.values())), max(map(max, filled.values()))
    return Box(min(filled), left, max(filled), right)


def _view(sheet: Sheet, selected: bool) -> str:
    rows, columns = sheet.frozen_rows, sheet.frozen_columns
    panes = ""
    if rows or columns:
        pane = "bottomRight" if rows and columns else "bottomLeft" if rows else "topRight"
        splits = (f' xSplit="{columns}"' if columns else "") + (f' ySplit="{rows}"' if rows else "")
        corner = address_of(rows, columns)
        panes = (
            f'<pane{splits} topLeftCell="{corner}" activePane="{pane}" state="frozen"/>'
            f'<selection pane="{pane}" activeCell="{corner}" sqref="{corner}"/>'
        )
    selection = ' tabSelected="1"' if selected else ""
    return (
        f'<sheetViews><sheetView showGridLines="0"{selection} workbookViewId="0">'
        f"{panes}</sheetView></sheetViews>"
    )


def _columns(sheet: Sheet) -> str:
    columns = []
    for column in range(len(sheet.column_widths)):
        width = column_pixels(sheet, column) * 256 // _DIGIT_PIXELS / 256
        hidden = "" if width else ' hidden="1"'
        columns.append(
            f'<col min="{column + 1}" max="{column + 1}" width="{number_text(width)}"'
            f'{hidden} customWidth="1"/>'
        )
    return f"<cols>{''.join(columns)}</cols>" if columns else ""


def _rows(
    sheet: Sheet, rows: Rows, counts_from_1904: bool, text_cell: Callable[[str], str]
) -> Iterator[str]:
    letters = cache(column_letters)
    for row in sorted(rows.keys() | sheet.row_heights_pt.keys()):
        number, height = str(row + 1), ""
        if row in sheet.row_heights_pt:
            height = f' ht="{number_text(row_height_pt(sheet, row))}" customHeight="1"'
        pieces = [f'<row r="{number}"{height}>']
        for column, (value, place) in sorted(rows.get(row, {}).items()):
            if isinstance(value, datetime):
                value = serial_or_text(value, counts_from_1904)
            if value is None:
                rest = "/>"
            elif isinstance(value, str):
                rest = text_cell(value) if value else "/>"
            else:
                rest = f"><v>{number_text(value)}</v></c>"
            pieces.append(f'<c r="{letters(column)}{number}" s="{place}"{rest}')
        pieces.append("</row>")
        yield "".join(pieces)


def _merges(sheet: Sheet) -> str:
    merges = sorted({merge for block in sheet.blocks for merge in merges_of(block)})
    for first, second in pairwise(merges):
        if first.overlaps(second):
            raise ValueError(f"The merged cells {first} and {second} of {sheet.name} overlap.")
    listed = "".join(f'<mergeCell ref="{merge}"/>' for merge in merges)
    return f'<mergeCells count="{len(merges)}">{listed}</mergeCells>' if merges else ""


def _links(sheet: Sheet) -> str:
    targets = {address_of(link.row, link.column): link.target for link in sheet.links}
    listed = [
        f'<hyperlink ref="{cell}" location="{escaped(stored_text(target))}"/>'
        for cell, target in targets.items()
    ]
    return f"<hyperlinks>{''.join(listed[:_MOST_LINKS])}</hyperlinks>" if listed else ""


def _page_breaks(sheet: Sheet) -> str:
    rows = sorted({row for row in sheet.page_breaks_before_rows if row > 0})[:_MOST_PAGE_BREAKS]
    listed = "".join(f'<brk id="{row}" max="16383" man="1"/>' for row in rows)
    counts = f'count="{len(rows)}" manualBreakCount="{len(rows)}"'
    return f"<rowBreaks {counts}>{listed}</rowBreaks>" if rows else ""
