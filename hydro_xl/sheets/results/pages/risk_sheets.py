"""The spread of profit over the price scenarios, and the efficient frontier."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.engine.solve import Solved
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.value import tail_shares, value_at_risk
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import ChartData, Frame, Trace, rounded_axis
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, start_column
from hydro_xl.sheets.results.pages.step_tables import (
    decision_columns,
    net_power_column,
    price_column,
    time_width,
)

_MOST_BINS = 8  # with more, a few dozen scenarios would show no shape


def risk_figures(schedule: Schedule) -> dict[str, float]:
    return {
        "expected_profit": schedule.expected_profit,
        "standard_deviation": schedule.profit_deviation,
        "var": value_at_risk(schedule.profits, schedule.river.probabilities, schedule.confidence),
        "cvar": schedule.cvar,
        "worst_case": float(schedule.profits[schedule.river.probabilities > 0].min()),
    }


def risk_sheet(schedule: Schedule, data: ChartData) -> Sheet:
    river, currency = schedule.river, schedule.river.case.currency
    page = Page(ResultSheet.RISK, "Profit in each price scenario", [32, 15, 15, *[14] * 9])
    tail = 1 - schedule.confidence
    page.text(
        f"One schedule serves all {len(river.prices)} scenarios. The bad days are the worst "
        f"{100 * tail:g}% of them: VaR is the "
        "best profit among those, and CVaR their average.",
        look.VERDICT,
    )
    page.skip()
    labels = "Expected profit", "Standard deviation", "VaR", "CVaR", "Worst case"
    facts = [
        (f"{label} ({currency})", value, look.MONEY)
        for label, value in zip(labels, risk_figures(schedule).values(), strict=True)
    ]
    page.facts(
        [
            *facts,
            ("Risk weight", river.risk_weight, "General"),
            ("Confidence", schedule.confidence, look.PER_CENT),
        ],
        1,
    )
    page.skip()
    top = page.reserve(240)
    page.charts += [
        _histogram(schedule, data, Frame(top, 0, 466, 240)),
        _fan(schedule, data, Frame(top, 5, 510, 240)),
    ]
    page.table(
        [
            PageColumn("Scenario", [scenario.name for scenario in river.case.scenarios]),
            figures("Probability", river.probabilities, look.PER_CENT),
            figures(f"Profit ({currency})", schedule.profits, look.MONEY),
            figures(f"Mean price ({currency}/MWh)", river.prices.mean(axis=1), look.PRICE),
            figures(
                "Share of the bad days",
                (
                    share or None
                    for share in tail_shares(
                        schedule.profits, river.probabilities, schedule.confidence
                    ).round(9)
                ),
                "0%",
            ),
        ]
    )
    return page.sheet()


def _histogram(schedule: Schedule, data: ChartData, frame: Frame) -> Chart:
    profits, river = schedule.profits, schedule.river
    span = max(float(np.ptp(profits)), 1.0)
    width = 10.0 ** math.floor(math.log10(span / _MOST_BINS))
    width *= next(factor for factor in (1, 2, 5, 10) if span / (width * factor) <= _MOST_BINS)
    bins = np.floor(profits / width).astype(int)
    shares = np.bincount(bins - bins.min(), river.probabilities)
    labels = [f"{(bins.min() + n) * width:,.{0 if width >= 1 else 2}f}" for n in range(len(shares))]
    x_axis = Axis(f"Profit from this amount to the next ({river.case.currency})")
    traces = [Trace("Probability", shares.astype(float), ChartSeries("column", look.BLUE))]
    return data.chart(
        "How likely each profit is",
        PageColumn("Profit from", labels),
        traces,
        frame,
        x_axis,
        Axis("Probability", "0%"),
    )


def _fan(schedule: Schedule, data: ChartData, frame: Frame) -> Chart:
    river, power = schedule.river, display_of(schedule.river.case).power
    quantiles = np.quantile(
        river.prices, [1, 0.75, 0.25, 0], axis=0, weights=river.probabilities, method="inverted_cdf"
    )
    names = ("Highest", "Upper quarter", "Lower quarter", "Lowest")
    colours = (look.GREY, "F4B183", "F4B183", look.GREY)
    traces = [
        Trace("Power", power.of(schedule.net_mw), ChartSeries("column", look.LIGHT_BLUE)),
        Trace("Mean price", river.mean_prices, ChartSeries("line", "C55A11", True, 2.5)),
        *(
            Trace(name, prices, ChartSeries("line", colour, True, 1.0))
            for name, prices, colour in zip(names, quantiles, colours, strict=True)
        ),
    ]
    return data.over_time(
        "The schedule against the fan of prices",
        traces,
        frame,
        power.axis(),
        Axis(f"{river.case.currency}/MWh"),
    )


def frontier_columns(points: Sequence[Solved]) -> list[PageColumn]:
    schedules = [point.schedule for point in points if point.schedule]
    currency = points[0].river.case.currency
    rows = [risk_figures(schedule) for schedule in schedules]
    best = max(row["expected_profit"] for row in rows)
    return [
        PageColumn("Risk weight", [f"{schedule.river.risk_weight:g}" for schedule in schedules]),
        *(
            figures(f"{label} ({currency})", (row[key] for row in rows), look.MONEY)
            for label, key in (
                ("Standard deviation", "standard_deviation"),
                ("Expected profit", "expected_profit"),
                ("CVaR", "cvar"),
                ("VaR", "var"),
                ("Worst case", "worst_case"),
            )
        ),
        figures(
            "Expected profit given up",
            ((best - row["expected_profit"]) / (abs(best) or 1) for row in rows),
            "0.00%",
        ),
        figures("Proven gap", (point.gap for point in points if point.schedule), "0.00%"),
    ]


def frontier_sheets(points: Sequence[Solved]) -> list[Sheet]:
    river, schedules = points[0].river, [point.schedule for point in points if point.schedule]
    page = Page(ResultSheet.FRONTIER, "Expected profit against risk", [14] * 12)
    page.text(
        "Each row is the best schedule found for its weight. A higher weight gives up some "
        "expected profit for a "
        "better bad day (CVaR). To run one, take its flows from the Frontier schedules sheet.",
        look.VERDICT,
    )
    page.skip()
    page.table(columns := frontier_columns(points))
    page.skip()
    top = page.reserve(260)
    page.heading("The charts' points")
    data_top, profit = page.row, columns[2]
    for left, risk, title in (
        (0, columns[1], "spread (less is safer)"),
        (6, columns[3], "the bad day (more is safer)"),
    ):
        page.row = data_top
        each = [
            PageColumn(f"Weight {w}", [*[None] * n, profit.values[n]], look.MONEY)
            for n, w in enumerate(columns[0].values)
        ]
        area = page.table(
            [risk, replace(profit, header="Frontier"), *each[: len(look.PALETTE)]],
            left and max(left, len(each) + 3),
        )
        series = [
            ChartSeries("curve", look.RULE),
            *(ChartSeries("points", colour) for colour in look.PALETTE[: len(each)]),
        ]
        axes = (
            rounded_axis(column.header, np.array(column.values, dtype=float))
            for column in (risk, profit)
        )
        page.charts.append(
            Chart(
                f"Expected profit against {title}",
                area,
                series,
                next(axes),
                next(axes),
                top,
                left,
                435,
                260,
            )
        )
    detail = Page(ResultSheet.FRONTIER_SCHEDULES, "The schedule of each point", [time_width(river)])
    groups = [
        (
            f"Risk weight {s.river.risk_weight:g}",
            [net_power_column(s), *decision_columns(s)],
        )
        for s in schedules
    ]
    detail.grouped_table(start_column(river.horizon), [("Market", [price_column(river)]), *groups])
    return [page.sheet(), detail.sheet()]
