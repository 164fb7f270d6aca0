"""The back-test's totals and days."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.backtest.comparison import Day
from hydro_xl.engine.studies.backtest.ways import DayRun
from hydro_xl.river.case.records import Case
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.words import wording


def by_way(days: Sequence[Day], figure: Callable[[DayRun], float | None]) -> Floats:
    """[day, way]; NaN where a way had no schedule."""
    return np.array([[figure(run) for run in day.runs] for day in days], dtype=float)


def summed(days: Sequence[Day], figure: Callable[[DayRun], float | None]) -> Floats:
    """Over the days on which every way had a schedule, so that the totals can be compared."""
    return np.asarray(by_way(days, figure)[[day.is_whole for day in days]].sum(axis=0))


def stored_hm3(run: DayRun) -> float:
    return float(run.volume_hm3.sum())


def backtest_totals(days: Sequence[Day], ways: Sequence[str], case: Case) -> list[PageColumn]:
    profit, currency, shown = summed(days, lambda run: run.profit), case.currency, display_of(case)
    return [
        PageColumn("Way of running", ways),
        figures(f"Profit ({currency})", profit, look.MONEY),
        figures(f"Optimizing adds ({currency})", [None, *(profit[0] - profit[1:])], look.MONEY),
        figures(
            "Optimizing adds",
            [None, *((profit[0] - other) / abs(other) if other else None for other in profit[1:])],
            "0.00%",
        ),
        shown.energy.column("Energy", summed(days, lambda run: run.energy_mwh)),
        shown.volume.column("Stored at the end", map(stored_hm3, days[-1].runs)),
        figures(
            "Days without a schedule",
            by_way(days, lambda run: run.decisions is None).sum(axis=0),
            "0",
        ),
    ]


def _sales(days: Sequence[Day]) -> tuple[Floats, Floats]:
    """The revenue and the energy of each way, and last of the actual production."""
    actual = [[day.actual_revenue, day.actual_energy_mwh] for day in days if day.is_whole]
    revenue, energy = np.array(actual, dtype=float).reshape(-1, 2).sum(axis=0)
    return (
        np.r_[summed(days, lambda run: run.revenue), revenue],
        np.r_[summed(days, lambda run: run.energy_mwh), energy],
    )


def actual_totals(days: Sequence[Day], ways: Sequence[str], case: Case) -> list[PageColumn]:
    (revenue, energy), currency = _sales(days), case.currency
    return [
        PageColumn("Sales", [*ways, "Actual"]),
        figures(f"Revenue ({currency})", revenue, look.MONEY),
        figures(f"Above actual ({currency})", [*(revenue[:-1] - revenue[-1]), None], look.MONEY),
        display_of(case).energy.column("Energy", energy),
        figures(
            f"Price got ({currency}/MWh)",
            revenue / np.where(energy > 0, energy, np.nan),
            look.PRICE,
        ),
    ]


def actual_verdict(days: Sequence[Day], case: Case) -> str:
    revenue, energy = (figure[[0, -1]] for figure in _sales(days))
    more = revenue[0] - revenue[1]
    text = (
        f"The optimized schedules sell for {wording.money(abs(more), case.currency)} "
        f"{'more' if more >= 0 else 'less'} than the actual production, at the same prices."
    )
    if (energy > 0).all() and not any(plant.pumps for plant in case.plants):
        timing = energy[1] * (revenue[0] / energy[0]) - revenue[1]
        text += (
            f" The timing of the energy accounts for {wording.money(timing, case.currency)}, and "
            f"its amount for {wording.money(more - timing, case.currency)}."
        )
    return (
        f"{text} A difference in amount may come from the inflows, outages or storage rather "
        "than from skill. Start costs, premiums, reserves and water kept are left out here."
    )


def opening(
    days: Sequence[Day],
    ways: Sequence[str],
    case: Case,
    totals: Sequence[PageColumn],
    notes: Sequence[str],
) -> Page:
    """The first note is the verdict."""
    title = f"Back-test from {days[0].day} to {days[-1].day}"
    page = Page(ResultSheet.BACKTEST, title, [22, *[14] * 10])
    page.text(notes[0], look.VERDICT)
    page.skip()
    page.table(totals)
    page.skip()
    for note in notes[1:]:
        page.text(note)
    if days[0].actual_revenue is not None:
        page.heading("Against the actual production")
        page.text(actual_verdict(days, case))
        page.table(actual_totals(days, ways, case))
    page.skip()
    return page


def backtest_sheet(
    days: Sequence[Day], ways: Sequence[str], case: Case, notes: Sequence[str]
) -> Sheet:
    currency, shown = case.currency, display_of(case)
    page = opening(days, ways, case, backtest_totals(days, ways, case), notes)
    top = page.reserve(240) if len(days) > 1 else None
    page.page_breaks += [page.row] * (top is not None)
    profit = by_way(days, lambda run: run.profit)
    is_whole = ~np.isnan(profit).any(axis=1)[:, None]
    gain = np.where(is_whole, profit[:, :1] - profit[:, 1:], 0).cumsum(axis=0)
    columns = [
        PageColumn("Day", [day.day.isoformat() for day in days]),
        *(
            figures(f"Gain so far over {name.lower()} ({currency})", gain[:, n], look.MONEY)
            for n, name in enumerate(ways[1:])
        ),
        *(figures(f"{name} ({currency})", profit[:, n], look.MONEY) for n, name in enumerate(ways)),
        figures("Hours", (day.hours for day in days), "0"),
        figures(f"Mean price ({currency}/MWh)", (day.mean_price for day in days), look.PRICE),
        shown.energy.column("Optimized energy", by_way(days, lambda run: run.energy_mwh)[:, 0]),
        shown.volume.column("Stored at the end", by_way(days, stored_hm3)[:, 0]),
    ]
    if days[0].actual_revenue is not None:
        columns += [
            figures(
                f"Optimized revenue ({currency})", (d.runs[0].revenue for d in days), look.MONEY
            ),
            figures(f"Actual revenue ({currency})", (d.actual_revenue for d in days), look.MONEY),
            shown.energy.column("Actual energy", (day.actual_energy_mwh or 0.0 for day in days)),
        ]
    area = page.table(columns)
    if top is not None:
        page.charts.append(
            Chart(
                "What optimizing has added so far",
                replace(area, width=3),
                [ChartSeries("line", look.BLUE), ChartSeries("line", look.GREEN)],
                Axis(""),
                Axis(currency, look.MONEY),
                top,
                0,
                720,
                240,
                label_every=max(len(days) // 6, 1),
            )
        )
    return page.sheet()
