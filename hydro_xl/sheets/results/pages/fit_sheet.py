"""The Fit sheet: each turbine's curve, and how well it follows its samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.problems import Problem
from hydro_xl.river.case.fields import Points
from hydro_xl.river.curves.of_records import (
    efficiency_curves,
    follows,
    form_of,
    power_mw,
    power_points,
)
from hydro_xl.river.fitting.fit import Fit
from hydro_xl.river.fitting.level_polynomials import worst_error_m
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import rounded_axis
from hydro_xl.sheets.results.layout.display_units import DisplayUnit
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.words.fit_facts import description, fit_facts
from hydro_xl.sheets.results.words.turbine_curves import (
    FittedUnits,
    curve_sentences,
    fitted_units,
    outside_samples,
    worst_error,
)
from hydro_xl.sheets.results.words.warning_groups import grouped

__all__ = [
    "curve_errors", "curve_sentences", "fit_sheet", "fitted_units", "outside_samples", "worst_error"
]  # fmt: skip

_CURVE_POINTS = 25  # enough to look smooth, in few rows
_MOST_SHOWN = 200  # more samples hide each other in a chart, and no one reads their list
_MOST_IN_LEGEND = 5  # with more, the colours repeat
_NEAR_HEADS = 0.2  # of their span: a curve is drawn as far as such samples reach, and no guess
_CHART_COLUMN, _CHART_WIDTH, _CHART_HEIGHT = 3, 440, 260  # beside the facts, within a printed page


def curve_errors(river: River) -> list[tuple[str, int, float]]:
    """For each level or tailrace that has points: its name, degree and worst error in m."""
    curves: list[tuple[str, object, Points]]
    curves = [(f"Level of {r.name}", r.level_m, r.level_points) for r in river.case.reservoirs]
    curves += [
        (f"Tailrace of {p.record.name}", p.record.tailrace_m, p.record.tailrace_points)
        for p in river.plants
    ]
    return [
        (name, len(curve) - 1, worst_error_m(curve, points))
        for name, curve, points in curves
        if isinstance(curve, tuple) and points
    ]


def fit_sheet(
    fitted: Sequence[FittedUnits],
    curves: Sequence[tuple[str, int, float]],
    warnings: Sequence[Problem] = (),
) -> Sheet:
    page = Page(ResultSheet.FIT, "The fit of the curves", [34, 18, 14, 14, 14, 14, 14, 14, 14])
    for warning in grouped(warnings):
        page.text(str(warning), look.WARNING)
    frames = []
    for group in fitted:
        page.heading(group.heading)
        page.text(description(group))
        frames.append(top := page.reserve(_CHART_HEIGHT))
        bottom, page.row = page.row, top
        page.facts(fit_facts(group), emphasized=1)
        page.row = bottom
        if group.segments:
            slopes = np.array([segment.slope_coefficients for segment in group.segments]).T
            page.text(
                "The piecewise curves of the branching method. A slope is m1·v² + m2·v + m3, in "
                "kW per m³/s."
            )
            page.table(
                [
                    PageColumn("Segment", [str(n + 1) for n in range(len(group.segments))]),
                    figures("Length (m³/s)", (segment.length_m3s for segment in group.segments)),
                    *(figures(f"m{n}", row, "") for n, row in enumerate(slopes, 1)),
                ]
            )
    if curves:
        page.heading("Levels and tailraces from points")
        names, degrees, errors = zip(*curves, strict=True)
        page.table(
            [
                PageColumn("Curve", names),
                figures("Degree of polynomial", degrees, "0"),
                figures("Worst error (m)", errors, "0.000"),
            ]
        )
    for group, top in zip(fitted, frames, strict=True):
        page.page_breaks.append(page.row + 1)
        fit = group.fits and group.fits.chosen
        charts = []
        if form_of(group.curve) == "table":
            charts.append(_table_chart(page, group, top))
        if fit and not fit.is_smooth and not fit.is_one_curve:
            _sample_list(page, group, fit)
        elif fit:
            charts.append(_samples_chart(page, group, fit, top))
        page.charts.append(charts[-1])
    return page.sheet()


def _axis(measure: DisplayUnit, label: str, values: Floats) -> Axis:
    return rounded_axis(measure.header(label), measure.of(values))


def _sample_list(page: Page, group: FittedUnits, fit: Fit) -> None:
    """The worst first."""
    order = np.argsort(-np.abs(fit.errors).round(6), kind="stable")[:_MOST_SHOWN]
    page.heading(f"{group.heading}: samples, the furthest from the table first")
    page.table(
        [
            group.shown.flow.column("Flow", fit.flow_m3s[order]),
            group.shown.length.column("Gross head", fit.driver[order]),
            group.shown.power.column("Sample", fit.power_kw[order] / 1e3),
            group.shown.power.column("Table", fit.fitted_kw[order] / 1e3),
            figures("Error", fit.errors[order], "0.0%"),
        ]
    )


def _samples_chart(page: Page, group: FittedUnits, fit: Fit, top: int) -> Chart:
    """The samples, and the fit at each, between the fit's curves at the lowest and highest head."""
    shown, by_volume = group.shown, follows(fit.curve) == "volume"
    what, measure = ("Volume", shown.volume) if by_volume else ("Gross head", shown.length)
    stride = 1 if fit.is_smooth else -(-len(fit.used) // _MOST_SHOWN)
    page.heading(f"{group.heading}: samples" + f", one in {stride}" * (stride > 1))
    flow, power, fitted, driver = (
        values[::stride]
        for values in (fit.flow_m3s, fit.power_kw / 1e3, fit.fitted_kw / 1e3, fit.driver)
    )
    columns, flows = [shown.power.column("Sample", power)], [flow]
    series = [ChartSeries("points", look.ORANGE)]
    if fit.is_smooth:
        columns.append(shown.power.column("Fit at the sample", fitted))
        series.append(ChartSeries("points", look.INK))
    ends = [np.median(driver)] if fit.is_one_curve else [driver.min(), driver.max()]
    powers: list[Floats] = [power]
    for end, colour in zip(ends, (look.LIGHT_BLUE, look.BLUE)[-len(ends) :], strict=True):
        near = (
            flow if fit.is_one_curve else flow[np.abs(driver - end) <= _NEAR_HEADS * np.ptp(driver)]
        )
        gap = np.full(sum(map(len, flows)), np.nan)
        flows.append(np.linspace(near.min(), near.max(), _CURVE_POINTS))
        powers.append(power_mw(fit.curve, flows[-1], end))
        header = (
            f"Fit at {measure.text(end, 4)}" if end or len(ends) > 1 else shown.power.header("Fit")
        )
        columns.append(figures(header, shown.power.of(np.r_[gap, powers[-1]])))
        series.append(ChartSeries("curve", colour))
    if follows(fit.curve) != "nothing":
        columns.append(measure.column(what, driver))
    area = page.table(
        [
            shown.flow.column("Flow", np.concatenate(flows)),
            *columns,
            shown.power.column("Residual", fitted - power),
            figures("Error", fitted / power - 1, "0.0%"),
        ]
    )
    axes = _axis(shown.flow, "Flow", flow), _axis(shown.power, "Power", np.concatenate(powers))
    source = replace(area, width=1 + len(series))
    return Chart(
        "Samples against the fit",
        source,
        series,
        *axes,
        top,
        _CHART_COLUMN,
        _CHART_WIDTH,
        _CHART_HEIGHT,
    )


def _table_chart(page: Page, group: FittedUnits, top: int) -> Chart:
    """Lists the table, with a column a head."""
    shown = group.shown
    if points := power_points(group.curve):
        what, scale = shown.power.header("Power"), 1 / shown.power.factor
        lines = {what: points}
    else:
        what, scale = "Efficiency (%)", 100.0
        lines = {
            f"Efficiency at {shown.length.text(curve.net_head_m, 6)} (%)": curve.points
            for curve in efficiency_curves(group.curve)
        }
    flows = np.unique([flow for points in lines.values() for flow, _ in points])
    values = [
        scale * np.interp(flows, x, y, np.nan, np.nan) for x, y in map(np.transpose, lines.values())
    ]
    page.heading(f"{group.heading}: the table that is used")
    area = page.table([shown.flow.column("Flow", flows), *map(figures, lines, values)])
    colours = (look.BLUE, look.ORANGE, look.LIGHT_BLUE, look.INK, look.GREY)
    series = [ChartSeries("curve", colours[n % len(colours)]) for n in range(len(lines))]
    axes = _axis(shown.flow, "Flow", flows), rounded_axis(what, np.concatenate(values))
    return Chart(
        "A curve for each net head" if len(lines) > 1 else "The curve",
        area,
        series,
        *axes,
        top,
        _CHART_COLUMN,
        _CHART_WIDTH,
        _CHART_HEIGHT,
        legend=1 < len(lines) <= _MOST_IN_LEGEND,
    )
