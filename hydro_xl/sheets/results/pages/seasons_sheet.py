"""The Seasons sheet: what the water is worth today, and the year that is likely to follow."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.problems import Problem
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import rounded_axis
from hydro_xl.sheets.results.layout.display_units import (
    Display,
    DisplayUnit,
    display_of,
    has_storage,
)
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, width_pt
from hydro_xl.sheets.results.words.end_rules import day_text, price_text
from hydro_xl.sheets.results.words.outlook import LOW_USUAL_HIGH, Outlook, ReservoirOutlook
from hydro_xl.sheets.results.words.warning_groups import grouped

# Two tables of weeks stand side by side, each under its chart.
_LEFT, _RIGHT = [22.0, *[12.0] * 5, 2.0], [14.0, *[12.0] * 6]
_CHART_HEIGHT_PT, _WEEKS_A_LABEL = 250.0, 4
# A reservoir that full gate empties sooner than this follows the days, and has no season to show.
_SEASONAL_HM3_PER_M3S = 3 * 0.0864
# Just above a minimum level, water is worth many times the price. That must not flatten the rest.
_SHOWN_SHARE, _HEADROOM = 0.9, 1.3
_EMPTY_TO_FULL = (look.RED, look.ORANGE, "70AD47", look.BLUE, look.INK)
_OUT_OF_RANGE = " A line breaks off while its level is not allowed."
_SIMPLIFIED = (
    "The values are those of a simpler plant. It has no start costs, minimum running or resting "
    "times, ramps, reserves, must-run or travel times, and its limits hold as daily means. Each "
    "day's schedule still keeps all of these.",
    "Prices and inflows vary as they did in the past, but a wet year does not lower the prices.",
    "The year ahead is a forecast for that simpler plant. It is not a replay on the exact "
    "physics, and nothing on this sheet is proven. A day's proof takes these values as given.",
)
_IN_A_CASCADE = (
    "Each reservoir sees the others only through what they do on average at that level of prices "
    "and inflows."
)


def todays_value(outlook: Outlook) -> str:
    """For the reservoir that holds most. The sheet has the others."""
    lake, case = _with_seasons(outlook)[0], outlook.river.case
    record, day = lake.reservoir.record, day_text(outlook.lately.day)
    measure, level = _as_shown(display_of(case), lake.reservoir, record.initial_volume_hm3)
    where = f"On {day}, with {record.name} at {measure.text(measure.factor * float(level), 5)}"
    if np.isnan(lake.run_above):
        return f"{where}, its water reaches no turbine that can run."
    return f"{where}, run when the price is above {price_text(lake.run_above, case.currency)}."


def seasons_sheet(
    outlook: Outlook, sources: Sequence[str], warnings: Sequence[Problem], stamp: str
) -> Sheet:
    """It has its charts' data itself, since it outlasts the runs that replace Chart data."""
    case = outlook.river.case
    title = f"Seasons: {case.name}" if case.name else "Seasons"
    page = Page(ResultSheet.SEASONS, title, [*_LEFT, *_RIGHT], stamp=stamp)
    page.text(
        f"{todays_value(outlook)} That is a forecast. For later days, Optimize gives the figure "
        f"on Summary. These values are stale after {day_text(outlook.fresh_until)}, or once the "
        "plant's data or limits change; then click Value the water again.",
        look.VERDICT,
    )
    page.section("Warnings of that day", list(map(str, grouped(warnings))), look.WARNING)
    if is_cascade := len(outlook.reservoirs) > 1:
        _add_today(page, outlook)
    lakes, tops = _with_seasons(outlook), []
    for lake in lakes:
        page.heading(f"The year ahead: {lake.reservoir.record.name}")
        page.text(
            "On the left is the price above which to run, by week and level, at the prices and "
            f"inflows that are expected then.{_OUT_OF_RANGE * bool(np.isnan(lake.by_week).any())} "
            "On the right is where the level is likely to be: one year in ten is lower than Dry, "
            "and one in ten is higher than Wet."
        )
        tops.append(page.reserve(_CHART_HEIGHT_PT))
    _add_months(page, outlook)
    page.section("What the values were learnt from", sources)
    page.section("What they simplify", [*_SIMPLIFIED, *[_IN_A_CASCADE] * is_cascade])
    for lake, top in zip(lakes, tops, strict=True):
        page.page_breaks.append(page.row + 1)
        page.heading(f"The figures behind the charts: {lake.reservoir.record.name}")
        first_row = page.row
        page.charts.append(_value_chart(page, outlook, lake, top))
        page.row = first_row
        page.charts.append(_level_chart(page, outlook, lake, top))
    return page.sheet(landscape=False)


def _with_seasons(outlook: Outlook) -> list[ReservoirOutlook]:
    """The one that holds the most worth comes first, and is there even if it is a pond."""

    def range_hm3(lake: ReservoirOutlook) -> float:
        return lake.reservoir.record.max_volume_hm3 - lake.reservoir.record.min_volume_hm3

    first, *others = sorted(outlook.reservoirs, key=lambda r: -range_hm3(r) * (r.per_hm3 or 1e-9))
    gates_m3s = [sum(unit.record.max_flow_m3s for unit in r.reservoir.units) for r in others]
    return [first] + [
        lake
        for lake, gate_m3s in zip(others, gates_m3s, strict=True)
        if range_hm3(lake) > _SEASONAL_HM3_PER_M3S * (gate_m3s or lake.reservoir.size_m3s)
    ]


def _as_shown(
    shown: Display, reservoir: ReservoirSteps, volume_hm3: Floats | float
) -> tuple[DisplayUnit, Floats]:
    if shown.shows_level(reservoir):
        return shown.length, shown.length.of(reservoir.level_m(volume_hm3))
    return shown.volume, shown.volume.of(volume_hm3)


def _add_today(page: Page, outlook: Outlook) -> None:
    case, shown = outlook.river.case, display_of(outlook.river.case)
    lakes = [lake for lake in outlook.reservoirs if has_storage(lake.reservoir)]
    records = [lake.reservoir.record for lake in lakes]
    levels = [
        _as_shown(shown, lake.reservoir, record.initial_volume_hm3)
        for lake, record in zip(lakes, records, strict=True)
    ]
    worth = [lake.per_hm3 * shown.volume.factor for lake in lakes]
    page.heading(f"Each reservoir on {day_text(outlook.lately.day)}")
    page.table(
        [
            PageColumn("Reservoir", [record.name for record in records]),
            PageColumn("At", [unit.text(unit.factor * float(x), 5) for unit, x in levels]),
            figures(
                f"Run above ({case.currency} per MWh)", [r.run_above for r in lakes], look.WHOLE
            ),
            figures(f"Worth ({case.currency} per {shown.volume.unit})", worth),
        ]
    )
    page.text(
        "A plant's price is what its water loses by passing it, over the energy that it makes "
        "there, less any premium. The worth counts all the plants below."
    )


def _add_months(page: Page, outlook: Outlook) -> None:
    shown, currency = display_of(outlook.river.case), outlook.river.case.currency
    periods = [*outlook.months, outlook.year]
    labels = [f"{month.first:%b %Y}" for month in outlook.months]
    if (first := outlook.year.first).day > 1:
        labels[0] = f"From {day_text(first)}"
    if (last := outlook.year.last).month == date.fromordinal(last.toordinal() + 1).month:
        labels[-1] = f"To {day_text(last)}"
    low, _, high = np.quantile([period.income for period in periods], LOW_USUAL_HIGH, axis=1)
    spill_hm3 = [float(period.spill_hm3.mean()) for period in periods]
    page.heading("Expected energy, income and spill")
    page.table(
        [
            PageColumn("Month", [*labels, "In all"]),
            shown.energy.column("Energy", [float(p.energy_mwh.mean()) for p in periods]),
            figures(f"Income ({currency})", [p.income.mean() for p in periods], look.MONEY),
            figures("In a poor year", low, look.MONEY),
            figures("In a good year", high, look.MONEY),
            shown.volume.column("Spill", spill_hm3, shown.volume.number_format(spill_hm3, 2)),
        ]
    )
    net = " Energy and income are net of pumping." * bool(outlook.river.pumps)
    page.text(
        "One year in ten has less income than a poor one, and one in ten more than a good one. "
        f"Spill is without the ecological flow.{net}"
    )


def _weeks(outlook: Outlook) -> PageColumn:
    return PageColumn("Week from", [f"{day.day} {day:%b}" for day in outlook.weeks])


def _value_chart(page: Page, outlook: Outlook, lake: ReservoirOutlook, top: int) -> Chart:
    case = outlook.river.case
    measure, levels = _as_shown(display_of(case), lake.reservoir, lake.volumes_hm3)
    digits = 4 if np.ptp(levels) > 0.005 * np.abs(levels).max() else 6  # to tell them apart
    columns = [
        figures(measure.text(measure.factor * level, digits), prices, "#,##0.0")
        for level, prices in zip(levels.tolist(), lake.by_week.T, strict=True)
    ]
    known = lake.by_week[np.isfinite(lake.by_week)]
    known = known.clip(None, _HEADROOM * np.quantile(known, _SHOWN_SHARE)) if known.size else [0]
    return Chart(
        f"{lake.reservoir.record.name}: run when the price is above",
        page.table([_weeks(outlook), *columns]),
        [ChartSeries("line", colour) for colour in _EMPTY_TO_FULL],
        Axis(""),
        rounded_axis(f"{case.currency}/MWh", np.r_[0.0, known]),
        top,
        0,
        width_pt(_LEFT) - 6,
        _CHART_HEIGHT_PT,
        label_every=_WEEKS_A_LABEL,
    )


def _level_chart(page: Page, outlook: Outlook, lake: ReservoirOutlook, top: int) -> Chart:
    shown, record = display_of(outlook.river.case), lake.reservoir.record
    today_hm3 = np.full(len(outlook.weeks), record.initial_volume_hm3)
    measure, levels = _as_shown(
        shown, lake.reservoir, np.c_[lake.likely_hm3, today_hm3, lake.limits_hm3]
    )
    lines = {
        "Dry": ChartSeries("line", look.ORANGE),
        "Usual": ChartSeries("line", look.INK, width_pt=2.5),
        "Wet": ChartSeries("line", look.LIGHT_BLUE),
        f"On {_weeks(outlook).values[0]}": ChartSeries("line", look.GREEN, width_pt=1.0),
        "Minimum": ChartSeries("line", look.GREY, width_pt=1.0),
        "Maximum": ChartSeries("line", look.RED, width_pt=1.0),
    }
    number_format = look.decimals_for(float(np.abs(levels).max()), 5)
    columns = [figures(*column, number_format) for column in zip(lines, levels.T, strict=True)]
    word = "level" if shown.shows_level(lake.reservoir) else "volume"
    return Chart(
        f"{record.name}: the likely {word}",
        page.table([_weeks(outlook), *columns], len(_LEFT)),
        list(lines.values()),
        Axis(""),
        rounded_axis(measure.unit, levels),
        top,
        len(_LEFT),
        width_pt(_RIGHT) - 6,
        _CHART_HEIGHT_PT,
        label_every=_WEEKS_A_LABEL,
    )
