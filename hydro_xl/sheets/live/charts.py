"""Draws a result sheet's charts as native ones, beside any that are the user's."""

from contextlib import suppress
from typing import Any

from hydro_xl.sheets.closed.drawing_xml import CHART_NAME, OUR_CHART
from hydro_xl.sheets.live.attempts import Omissions, insist
from hydro_xl.sheets.live.desktop import Desktop, XlBook, XlChart, XlRange, XlSheet
from hydro_xl.sheets.live.rectangles import Rectangle
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet

_TYPES = {
    "line": "line",
    "column": "column_clustered",
    "stacked column": "column_stacked",
    "points": "xy_scatter",
    "curve": "xy_scatter_lines_no_markers",
}
_LONGEST_TITLE = 255
_PLAIN_STYLE = 227  # what xlwings gives a new chart


def has_unnamed_charts_only(sheet: XlSheet) -> bool:
    names = []
    with suppress(Exception):  # then none is deleted but by its name
        names = [chart.name for chart in sheet.charts]
    return bool(names) and not any(map(OUR_CHART.fullmatch, names))


def remove_charts(sheet: XlSheet, every: bool) -> None:
    """Ours, or `every` one. A user's copy of ours may bear its name, and comes after it."""
    ours: dict[str | int, XlChart] = {}
    for position, chart in enumerate(list(sheet.charts)):
        if every:
            ours[position] = chart
        elif (name := chart.name) in ours:
            chart.impl.name = f"Copy {position} of {name}"
        elif OUR_CHART.fullmatch(name):
            ours[name] = chart
    for chart in reversed(ours.values()):
        chart.delete()


def draw_charts(desktop: Desktop, book: XlBook, wanted: Sheet, omissions: Omissions) -> None:
    """A chart that is half drawn could mislead, so it gives way to a note."""
    for number, wanted_chart in enumerate(wanted.charts, 1):
        task, drawn = f"draw the chart “{wanted_chart.title}” on {wanted.name}", None
        with omissions.tolerating(task):
            sheet = book.sheets[wanted.name]
            corner = sheet.range(Rectangle(wanted_chart.top, wanted_chart.left).address)
            try:
                # Without a style: that would be a second call, which could leave a stray chart.
                size_pt = wanted_chart.width_pt, wanted_chart.height_pt
                drawn = sheet.charts.add(corner.left, corner.top, *size_pt, style=None)
                drawn.impl.name = CHART_NAME.format(number)
                _draw(desktop, book, drawn, corner, wanted_chart, omissions)
            except Exception:
                with suppress(Exception):
                    if drawn is not None:
                        insist(drawn.delete)
                    if corner.raw_value in (None, ""):
                        corner.raw_value = f"'Excel would not {task}. The figures are not affected."
                raise


def _draw(
    desktop: Desktop,
    book: XlBook,
    chart: XlChart,
    corner: XlRange,
    wanted: Chart,
    omissions: Omissions,
) -> None:
    area, count = wanted.source, len(wanted.series)
    source, styling = book.sheets[area.sheet], f"style the chart “{wanted.title}”"

    def column(offset: int) -> XlRange:
        return source.range(Rectangle(area.top + 1, area.left + offset, area.height - 1).address)

    with omissions.tolerating(styling):
        chart.style = _PLAIN_STYLE
    # Excel guesses which cells are x. Begun as columns, and without them, it has no choice.
    chart.chart_type = _TYPES["column"]
    headed = Rectangle(area.top, area.left + 1, area.height, count)
    chart.set_source_data(source.range(headed.address), plot_by="columns")
    if len(chart.series) != count:
        raise ValueError(f"Excel found {len(chart.series)} series in {wanted.title}, not {count}.")
    for offset in range(1, count + 1):
        desktop.set_values(chart.series(offset), column(offset))
    # Excel lists columns before lines, and the primary axis first. Working from the last series
    # back, no series changes its place before its turn.
    leading = next((look for look in wanted.series if look.is_column), wanted.series[0])
    chart.chart_type = _TYPES[leading.kind]
    chart.set_x_axis_values(column(0))
    for offset, look in reversed(list(enumerate(wanted.series, 1))):
        series, is_line = chart.series(offset), look.kind in ("line", "curve")
        series.chart_type = _TYPES[look.kind]
        if look.secondary_axis and not all(series.secondary_axis for series in wanted.series):
            series.axis_group = "secondary"
        with omissions.tolerating(styling):
            _colour(series, look)
            if is_line:
                desktop.set_line_width(series, look.width_pt)
    chart.title = as_title(wanted.title)
    with omissions.tolerating(styling):
        if wanted.legend:
            chart.legend.position = "bottom"
        else:
            chart.legend.visible = False
    desktop.finish_chart(chart, wanted)
    _label(desktop, corner, chart.category_axis, wanted.x_axis, wanted.is_scatter)
    sides = {look.secondary_axis for look in wanted.series}
    secondary = wanted.secondary_axis or Axis("")
    _label(desktop, corner, chart.value_axis, wanted.y_axis if False in sides else secondary)
    if len(sides) == 2:
        _label(desktop, corner, chart.secondary_value_axis, secondary)


def _colour(series: Any, look: ChartSeries) -> None:
    colour = f"#{look.colour}"
    if look.kind == "points":
        series.set(
            marker_style="circle",
            marker_size=5,
            marker_foreground_color=colour,
            marker_background_color=colour,
        )
    elif look.kind in ("line", "curve"):
        series.set(line_color=colour, marker_style="none")
    else:
        series.set(fill_color=colour)


def as_title(text: str) -> str | None:
    """Excel takes a title that begins with an equals sign for a formula."""
    return (" " * text.startswith("=") + text)[:_LONGEST_TITLE] or None


def _label(
    desktop: Desktop, spare: XlRange, axis: Any, wanted: Axis, has_scale: bool = True
) -> None:
    axis.visible = True
    axis.title = as_title(wanted.title)
    if wanted.number_format != "General":
        desktop.set_axis_format(axis, wanted.number_format, spare)
    if has_scale and wanted.minimum is not None:
        axis.minimum_scale = wanted.minimum
    if has_scale and wanted.maximum not in (None, wanted.minimum):
        axis.maximum_scale = wanted.maximum
