"""A native chart's part. Every switch is spelt out, as programs differ in their defaults."""

from collections.abc import Sequence

from hydro_xl.sheets.closed.chart_data import ChartSource
from hydro_xl.sheets.closed.drawing_xml import EMU_PER_PT
from hydro_xl.sheets.closed.markup import (
    CHART,
    DECLARATION,
    DRAWING,
    FONT,
    escaped,
    legal_text,
    number_text,
    rgb,
)
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries

_TITLE, _TEXT, _AXIS, _FRAME, _GRID = "262626", "595959", "BFBFBF", "D9D9D9", "E7E7E7"
_NO_LINE = "<a:ln><a:noFill/></a:ln>"
_NO_MARKER = '<c:marker><c:symbol val="none"/></c:marker>'
_MOST_SERIES = 255
_LONGEST_TITLE = 255
_LONGEST_LABEL_STEP = 31_999
# Beyond this many columns a gap is thinner than a pixel, and shows only as false stripes.
_MOST_COLUMNS_WITH_GAPS = 100
# Excel's code for no chosen angle. At 0 LibreOffice breaks each label to a column's width, and at
# any other angle it begins a label at its column, so that it seems to name the next.
_AUTOMATIC_ANGLE = -60_000_000

# A series with the column of the source that it draws.
Numbered = tuple[int, ChartSeries]


def chart_xml(chart: Chart, data: ChartSource) -> bytes:
    _check(chart)
    legend = (
        '<c:legend><c:legendPos val="b"/><c:overlay val="0"/>'
        f"{_text_properties('<a:bodyPr/>')}</c:legend>"
    )
    return (
        f'{DECLARATION}<c:chartSpace xmlns:c="{CHART}" xmlns:a="{DRAWING}">'
        f'<c:date1904 val="{data.counts_from_1904:d}"/><c:roundedCorners val="0"/><c:chart>'
        f"{_title(chart.title, _font(12, _TITLE, bold=True))}"
        f'<c:autoTitleDeleted val="{not chart.title:d}"/>'
        f"<c:plotArea><c:layout/>{_plots_and_axes(chart, data)}"
        f"<c:spPr><a:noFill/>{_NO_LINE}</c:spPr></c:plotArea>{legend if chart.legend else ''}"
        '<c:plotVisOnly val="0"/><c:dispBlanksAs val="gap"/></c:chart>'
        f"<c:spPr>{_fill('FFFFFF')}{_line(_FRAME)}</c:spPr></c:chartSpace>"
    ).encode()


def _check(chart: Chart) -> None:
    """Refuses what the schema would let through but Excel would not open."""
    kinds = {(series.kind, series.secondary_axis) for series in chart.series}
    axes = [chart.x_axis, chart.y_axis, chart.secondary_axis or chart.y_axis]
    if not 0 < len(chart.series) <= min(chart.source.width - 1, _MOST_SERIES):
        fault = f"needs 1 to {_MOST_SERIES} series, each with a column of its source"
    elif len({series.is_scatter for series in chart.series}) > 1:
        fault = "mixes a numeric x axis with categories"
    elif any(kind == "column" and ("stacked column", side) in kinds for kind, side in kinds):
        fault = "has plain and stacked columns on one axis"
    elif any(
        a.minimum is not None and a.maximum is not None and a.minimum > a.maximum for a in axes
    ):
        fault = "has an axis whose minimum is above its maximum"
    else:
        return
    raise ValueError(f"The chart {chart.title!r} {fault}.")


def _plots_and_axes(chart: Chart, data: ChartSource) -> str:
    numbered = list(enumerate(chart.series, 1))
    sides = [
        (chart.y_axis, [entry for entry in numbered if not entry[1].secondary_axis]),
        (
            chart.secondary_axis or Axis(""),
            [entry for entry in numbered if entry[1].secondary_axis],
        ),
    ]
    scatter = chart.is_scatter
    bars, lines, axes = [], [], []
    for side, (y_axis, members) in enumerate(entry for entry in sides if entry[1]):
        x_id, y_id = 1001 + 2 * side, 1002 + 2 * side
        ids = f'<c:axId val="{x_id}"/><c:axId val="{y_id}"/>'
        if scatter:
            lines.append(_scatter_plot(members, data, ids))
        else:
            bars.append(_column_plot([m for m in members if m[1].kind != "line"], data, ids))
            lines.append(_line_plot([m for m in members if m[1].kind == "line"], data, ids))
        x_axis = _x_axis(chart, x_id, y_id, scatter, hidden=side > 0)
        y_axis_xml = _y_axis(y_axis, y_id, x_id, scatter, on_right=side > 0)
        axes += [y_axis_xml, x_axis] if side else [x_axis, y_axis_xml]
    return "".join(bars + lines + axes)


def _series(column: int, data: ChartSource, rest: str) -> str:
    return (
        f'<c:ser><c:idx val="{column - 1}"/><c:order val="{column - 1}"/>'
        f"<c:tx>{data.heading(column)}</c:tx>{rest}</c:ser>"
    )


def _by_category(column: int, data: ChartSource) -> str:
    return f"<c:cat>{data.labels(0)}</c:cat><c:val>{data.numbers(column)}</c:val>"


def _column_plot(members: Sequence[Numbered], data: ChartSource, axis_ids: str) -> str:
    if not members:
        return ""
    stacked = members[0][1].kind == "stacked column"
    drawn = []
    for column, series in members:
        look = f'<c:spPr>{_fill(series.colour)}{_NO_LINE}</c:spPr><c:invertIfNegative val="0"/>'
        drawn.append(_series(column, data, look + _by_category(column, data)))
    gap = 0 if data.area.height - 1 > _MOST_COLUMNS_WITH_GAPS else 25
    return (
        '<c:barChart><c:barDir val="col"/>'
        f'<c:grouping val="{"stacked" if stacked else "clustered"}"/><c:varyColors val="0"/>'
        f'{"".join(drawn)}<c:gapWidth val="{gap}"/><c:overlap val="{100 if stacked else 0}"/>'
        f"{axis_ids}</c:barChart>"
    )


def _stroke(series: ChartSeries) -> str:
    return f"<c:spPr>{_line(series.colour, series.width_pt)}</c:spPr>{_NO_MARKER}"


def _line_plot(members: Sequence[Numbered], data: ChartSource, axis_ids: str) -> str:
    if not members:
        return ""
    drawn = "".join(
        _series(column, data, f'{_stroke(series)}{_by_category(column, data)}<c:smooth val="0"/>')
        for column, series in members
    )
    return (
        f'<c:lineChart><c:grouping val="standard"/><c:varyColors val="0"/>{drawn}'
        f'<c:marker val="1"/>{axis_ids}</c:lineChart>'
    )


def _scatter_plot(members: Sequence[Numbered], data: ChartSource, axis_ids: str) -> str:
    drawn = []
    for column, series in members:
        dots = (
            f'<c:spPr>{_NO_LINE}</c:spPr><c:marker><c:symbol val="circle"/><c:size val="5"/>'
            f"<c:spPr>{_fill(series.colour)}{_NO_LINE}</c:spPr></c:marker>"
        )
        look = dots if series.kind == "points" else _stroke(series)
        values = f"<c:xVal>{data.numbers(0)}</c:xVal><c:yVal>{data.numbers(column)}</c:yVal>"
        drawn.append(_series(column, data, f'{look}{values}<c:smooth val="0"/>'))
    return (
        '<c:scatterChart><c:scatterStyle val="lineMarker"/><c:varyColors val="0"/>'
        f"{''.join(drawn)}{axis_ids}</c:scatterChart>"
    )


def _scaling(axis: Axis) -> str:
    # Equal limits span nothing, so the axis is left to find its own top.
    maximum = None if axis.maximum == axis.minimum else axis.maximum
    limits = "".join(
        f'<c:{name} val="{number_text(limit)}"/>'
        for name, limit in (("max", maximum), ("min", axis.minimum))
        if limit is not None
    )
    return f'<c:scaling><c:orientation val="minMax"/>{limits}</c:scaling>'


def _labels(axis: Axis, tick: str, position: str, line: str, angle: int = 0) -> str:
    level = f'<a:bodyPr rot="{angle}" vert="horz"/>'
    code = escaped(legal_text(axis.number_format or "General"))
    return (
        f'<c:numFmt formatCode="{code}" sourceLinked="0"/><c:majorTickMark val="{tick}"/>'
        f'<c:minorTickMark val="none"/><c:tickLblPos val="{position}"/>'
        f"<c:spPr>{line}</c:spPr>{_text_properties(level)}"
    )


def _gridlines() -> str:
    return f"<c:majorGridlines><c:spPr>{_line(_GRID)}</c:spPr></c:majorGridlines>"


def _x_axis(chart: Chart, own_id: int, other_id: int, scatter: bool, hidden: bool) -> str:
    axis = chart.x_axis
    common = (
        f'<c:axId val="{own_id}"/>{_scaling(axis if scatter else Axis(""))}'
        f'<c:delete val="{hidden:d}"/><c:axPos val="b"/>'
        f"{_gridlines() if scatter and not hidden else ''}"
        f"{'' if hidden else _title(axis.title, _font(9, _TEXT))}"
        f"{_labels(axis, 'out', 'low', _line(_AXIS), 0 if scatter else _AUTOMATIC_ANGLE)}"
        f'<c:crossAx val="{other_id}"/><c:crosses val="autoZero"/>'
    )
    if scatter:
        return f'<c:valAx>{common}<c:crossBetween val="midCat"/></c:valAx>'
    step = min(max(chart.label_every, 1), _LONGEST_LABEL_STEP)
    return (
        f'<c:catAx>{common}<c:auto val="0"/><c:lblAlgn val="ctr"/><c:lblOffset val="100"/>'
        f'<c:tickLblSkip val="{step}"/><c:tickMarkSkip val="{step}"/>'
        '<c:noMultiLvlLbl val="1"/></c:catAx>'
    )


def _y_axis(axis: Axis, own_id: int, other_id: int, scatter: bool, on_right: bool) -> str:
    upright = '<a:bodyPr rot="-5400000" vert="horz"/>'
    return (
        f'<c:valAx><c:axId val="{own_id}"/>{_scaling(axis)}<c:delete val="0"/>'
        f'<c:axPos val="{"r" if on_right else "l"}"/>{"" if on_right else _gridlines()}'
        f"{_title(axis.title, _font(9, _TEXT), upright)}"
        f"{_labels(axis, 'none', 'nextTo' if on_right else 'low', _NO_LINE)}"
        f'<c:crossAx val="{other_id}"/><c:crosses val="{"max" if on_right else "autoZero"}"/>'
        f'<c:crossBetween val="{"midCat" if scatter else "between"}"/></c:valAx>'
    )


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{rgb(colour)}"/></a:solidFill>'


def _line(colour: str, width_pt: float = 0.75) -> str:
    return f'<a:ln w="{round(width_pt * EMU_PER_PT)}" cap="rnd">{_fill(colour)}<a:round/></a:ln>'


def _font(size_pt: int, colour: str, bold: bool = False) -> str:
    """The attributes and content of a run's properties, from after the element's name."""
    return f'sz="{100 * size_pt}" b="{bold:d}">{_fill(colour)}<a:latin typeface="{FONT}"/>'


def _text_properties(body: str) -> str:
    return (
        f"<c:txPr>{body}<a:lstStyle/><a:p><a:pPr><a:defRPr {_font(9, _TEXT)}</a:defRPr></a:pPr>"
        '<a:endParaRPr lang="en-US"/></a:p></c:txPr>'
    )


def _title(text: str, font: str, body: str = "<a:bodyPr/>") -> str:
    if not text:
        return ""
    paragraphs = "".join(
        f"<a:p><a:pPr><a:defRPr {font}</a:defRPr></a:pPr>"
        f'<a:r><a:rPr lang="en-US" {font}</a:rPr><a:t>{escaped(line)}</a:t></a:r></a:p>'
        for line in legal_text(text)[:_LONGEST_TITLE].split("\n")
    )
    return (
        f"<c:title><c:tx><c:rich>{body}<a:lstStyle/>{paragraphs}</c:rich></c:tx>"
        '<c:overlay val="0"/></c:title>'
    )
