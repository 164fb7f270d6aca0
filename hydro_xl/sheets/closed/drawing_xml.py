"""The drawing part, which places a sheet's charts."""

import re
from collections.abc import Callable, Sequence

from hydro_xl.sheets.closed.markup import (
    CHART,
    DECLARATION,
    DRAWING,
    RELATIONS,
    escaped,
    legal_text,
)
from hydro_xl.sheets.closed.sheet_xml import column_pixels, row_height_pt
from hydro_xl.sheets.results.layout.model import Chart, Sheet

# By this name a later run tells our charts from the user's. Never change it.
CHART_NAME = "Hydro XL {}"
OUR_CHART = re.compile(CHART_NAME.format(r"\d+"))
EMU_PER_PT = 12_700
_PT_PER_PIXEL = 0.75
_SHEET_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing"


def drawing_xml(sheet: Sheet, chart_ids: Sequence[str]) -> bytes:
    """`chart_ids` are the drawing's links to the parts of `sheet.charts`."""
    anchors = "".join(
        _anchor(sheet, chart, number, chart_id)
        for number, (chart, chart_id) in enumerate(zip(sheet.charts, chart_ids, strict=True), 1)
    )
    namespaces = f'xmlns:xdr="{_SHEET_DRAWING}" xmlns:a="{DRAWING}"'
    return f"{DECLARATION}<xdr:wsDr {namespaces}>{anchors}</xdr:wsDr>".encode()


def _far_edge(start: int, length_pt: float, size_pt: Callable[[int], float]) -> tuple[int, int]:
    """The row or column in which a length ends, and how far into it."""
    if not 0 < length_pt < 1e6:
        raise ValueError(f"A chart cannot measure {length_pt} pt.")
    while length_pt >= size_pt(start):
        length_pt -= size_pt(start)
        start += 1
    return start, round(length_pt * EMU_PER_PT)


def _corner(column: int, column_offset: int, row: int, row_offset: int) -> str:
    return (
        f"<xdr:col>{column}</xdr:col><xdr:colOff>{column_offset}</xdr:colOff>"
        f"<xdr:row>{row}</xdr:row><xdr:rowOff>{row_offset}</xdr:rowOff>"
    )


def _anchor(sheet: Sheet, chart: Chart, number: int, chart_id: str) -> str:
    """Both corners lie on cells, so charts never overlap where fonts size cells differently."""
    right = _far_edge(chart.left, chart.width_pt, lambda c: column_pixels(sheet, c) * _PT_PER_PIXEL)
    bottom = _far_edge(chart.top, chart.height_pt, lambda row: row_height_pt(sheet, row))
    return (
        f"<xdr:twoCellAnchor><xdr:from>{_corner(chart.left, 0, chart.top, 0)}</xdr:from>"
        f'<xdr:to>{_corner(*right, *bottom)}</xdr:to><xdr:graphicFrame macro="">'
        f'<xdr:nvGraphicFramePr><xdr:cNvPr id="{number + 1}" name="{CHART_NAME.format(number)}" '
        f'descr="{escaped(legal_text(chart.title))}"/><xdr:cNvGraphicFramePr/>'
        '</xdr:nvGraphicFramePr><xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{CHART}">'
        f'<c:chart xmlns:c="{CHART}" xmlns:r="{RELATIONS}" r:id="{chart_id}"/>'
        "</a:graphicData></a:graphic></xdr:graphicFrame><xdr:clientData/></xdr:twoCellAnchor>"
    )
