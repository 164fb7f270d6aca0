"""The back-test's totals and days."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.backtest import POLICIES, Day
from hydro_xl.river.case.records import Case
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.words import wording


def _summed(days: Sequence[Day], key: str) -> Floats:
    """Over the days on which every policy had a schedule, so that the totals can be compared."""
    rows = np.array([getattr(day, key) for day in days], dtype=float).reshape(len(days), -1)
    return np.asarray(rows[[None not in day.profit for day in days]].sum(axis=0))


def backtest_totals(days: Sequence[Day], case: Case) -> list[PageColumn]:
    profit, currency, shown = _summed(days, "profit"), case.currency, display_of(case)
    return [
        PageColumn("Way of running", POLICIES),
        figures(f"Profit ({currency})", profit, look.MONEY),
        figures(f"Optimizing adds ({currency})", [None, *(profit[0] - profit[1:])], look.MONEY),
        figures(
            "Optimizing adds",
            [None, *((profit[0] - other) / abs(other) if other else None for other in profit[1:])],
            "0.00%",
        ),
        shown.energy.column("Energy", _summed(days, "energy_mwh")),
        shown.volume.column("Stored at the end", days[-1].stored_hm3),
        figures(
            "Days without a schedule",
            (sum(day.profit[p] is None for day in days) for p in range(len(POLICIES))),
            "0",
        ),
    ]


def _sales(days: Sequence[Day]) -> tuple[Floats, Floats]:
    """The revenue and the energy of each policy, and last of the actual production."""
    revenue, energy = (
        np.r_[_summed(days, key), _summed(days, f"actual_{key}")]
        for key in ("revenue", "energy_mwh")
    )
    return revenue, energy


def actual_totals(days: Sequence[Day], case: Case) -> list[PageColumn]:
    (revenue, energy), currency = _sales(days), case.currency
    return [
        PageColumn("Sales", [*POLICIES, "Actual"]),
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


def backtest_sheet(days: Sequence[Day], case: Case, notes: Sequence[str]) -> Sheet:
    currency, shown, has_actual = (
        case.currency,
        display_of(case),
        days[0].actual_revenue is not None,
    )
    page = Page(
        ResultSheet.BACKTEST, f"Back-test from {days[0].day} to {days[-1].day}", [18, *[14] * 10]
    )
    page.text(notes[0], look.VERDICT)
    page.skip()
    page.table(backtest_totals(days, case))
    page.skip()
    for note in notes[1:]:
        page.text(note)
    if has_actual:
        page.heading("Against the actual production")
        page.text(actual_verdict(days, case))
        page.table(actual_totals(days, case))
    page.skip()
    top = page.reserve(240) if len(days) > 1 else None
    page.page_breaks += [page.row] * (top is not None)
    profit = np.array([day.profit for day in days], dtype=float)
    is_whole = ~np.isnan(profit).any(axis=1)[:, None]
    gain = np.where(is_whole, profit[:, :1] - profit[:, 1:], 0).cumsum(axis=0)
    columns = [
        PageColumn("Day", [day.day.isoformat() for day in days]),
        *(
            figures(f"Gain so far over {name.lower()} ({currency})", gain[:, n], look.MONEY)
            for n, name in enumerate(POLICIES[1:])
        ),
        *(
            figures(f"{name} ({currency})", profit[:, n], look.MONEY)
            for n, name in enumerate(POLICIES)
        ),
        figures("Hours", (day.hours for day in days), "0"),
        figures(f"Mean price ({currency}/MWh)", (day.mean_price for day in days), look.PRICE),
        shown.energy.column("Optimized energy", np.array([d.energy_mwh[0] for d in days], float)),
        shown.volume.column("Stored at the end", (day.stored_hm3[0] for day in days)),
    ]
    if has_actual:
        columns += [
            figures(f"Optimized revenue ({currency})", (d.revenue[0] for d in days), look.MONEY),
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
