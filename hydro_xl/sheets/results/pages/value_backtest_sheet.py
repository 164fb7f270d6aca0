"""The back-test of the water values: what each way earned, and where it kept the levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.backtest.comparison import Day
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import rounded_axis
from hydro_xl.sheets.results.layout.display_units import display_of, has_storage
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.page import PageColumn, figures
from hydro_xl.sheets.results.pages.backtest_sheet import by_way, opening, summed
from hydro_xl.sheets.results.words.wording import money

_CHART_PT = 720, 240
_COLOURS = look.BLUE, look.GREEN, look.ORANGE, "7F7F7F"
_DATES_ON_AXIS = 6
DAYS_OF_A_FAIR_TEST = 365  # water is kept for a dearer season, which a shorter test may not reach
# Another way may beat it by this share through the tolerance of the daily searches alone.
_FORESIGHT_SLACK = 0.001
_MOST_DAYS_WITHOUT_MONTHS = 45  # about a page of days


@dataclass(frozen=True)
class ValueTest:
    """The first way is that of the water values, and the last is perfect foresight."""

    river: River
    ways: Sequence[str]
    days: Sequence[Day]
    left_over_per_hm3: Floats

    @property
    def cash(self) -> Floats:
        return summed(self.days, lambda run: run.profit)

    @property
    def water_kept(self) -> Floats:
        return summed(self.days, lambda run: float(run.gained_hm3 @ self.left_over_per_hm3))

    @property
    def earned(self) -> Floats:
        return self.cash + self.water_kept

    @property
    def days_with_a_broken_limit(self) -> Floats:
        return np.asarray(by_way(self.days, lambda run: run.broke_a_limit).sum(axis=0))


def verdict(test: ValueTest) -> str:
    earned, currency = test.earned, test.river.case.currency

    def against(other: float) -> str:
        share = f" ({abs(earned[0] / other - 1):.1%})" if other > 0 else ""
        word = "more" if earned[0] >= other else "less"
        return f"{money(abs(earned[0] - other), currency)}{share} {word}"

    text = (
        f"Run by its water values, the plant earns {money(earned[0], currency)}. That is "
        f"{against(earned[1])} than by coming back to the same level each night, and "
        f"{against(earned[2])} than with a fixed value."
    )
    if earned[-1] < max(earned) * (1 - _FORESIGHT_SLACK):
        text += " Perfect foresight is planned for a simpler plant, and is no yardstick here."
    elif earned[-1] > 0:
        text += f" It is {earned[0] / earned[-1]:.1%} of what perfect foresight earns."
    if len(test.days) < DAYS_OF_A_FAIR_TEST:
        text += (
            " A test of less than a year can mislead, because water that is kept for a dearer "
            "season counts only at the prices of the days tested."
        )
    return text


def totals(test: ValueTest) -> list[PageColumn]:
    case, earned, broken = test.river.case, test.earned, test.days_with_a_broken_limit
    shares = earned / earned[-1] if earned[-1] > 0 else np.nan * earned
    columns = [
        PageColumn("Way of running", test.ways),
        figures(f"Earned ({case.currency})", earned, look.MONEY),
        figures("Share of perfect foresight", shares, "0.0%"),
        figures(f"Cash ({case.currency})", test.cash, look.MONEY),
        figures(f"Water kept ({case.currency})", test.water_kept, look.MONEY),
        display_of(case).energy.column("Energy", summed(test.days, lambda run: run.energy_mwh)),
    ]
    return columns + [figures("Days with a broken limit", broken, "0")] * bool(broken.any())


def _cash_columns(test: ValueTest, prices: Sequence[float], cash: Floats) -> list[PageColumn]:
    currency = test.river.case.currency
    return [
        figures(f"Mean price ({currency}/MWh)", prices, look.PRICE),
        *(
            figures(f"{way} ({currency})", cash[:, n], look.MONEY)
            for n, way in enumerate(test.ways)
        ),
    ]


def value_backtest_sheet(test: ValueTest, notes: Sequence[str]) -> Sheet:
    river, days, ways = test.river, test.days, test.ways
    page = opening(days, ways, river.case, totals(test), [verdict(test), *notes])
    shown, lakes = display_of(river.case), list(filter(has_storage, river.reservoirs))
    tops = [page.reserve(_CHART_PT[1]) for _ in lakes] if len(days) > 1 else []
    page.page_breaks += [page.row] * bool(tops)
    if len(days) > _MOST_DAYS_WITHOUT_MONTHS:
        months = [list(some) for _, some in groupby(days, lambda day: day.day.replace(day=1))]
        names = PageColumn("Month", [f"{month[0].day:%b %Y}" for month in months])
        cash = np.array([summed(month, lambda run: run.profit) for month in months])
        prices = [float(np.mean([day.mean_price for day in month])) for month in months]
        page.heading("Cash by month")
        page.table([names, *_cash_columns(test, prices, cash)])
    page.heading("Cash by day")
    dates, first_row = PageColumn("Day", [day.day.isoformat() for day in days]), page.row
    prices, cash = [day.mean_price for day in days], by_way(days, lambda run: run.profit)
    area = page.table([dates, *_cash_columns(test, prices, cash)])
    for lake, top in zip(lakes, tops, strict=False):
        volumes = np.array([[run.volume_hm3[lake.index] for run in day.runs] for day in days])
        is_level = shown.shows_level(lake)
        measure = shown.length if is_level else shown.volume
        values = measure.of(lake.level_m(volumes) if is_level else volumes)
        title = f"{lake.name}: {'level' if is_level else 'volume'} each night"
        page.row = first_row
        heads = [PageColumn(f"{title} ({measure.unit})", dates.values)]
        heads += [figures(way, values[:, n], "#,##0.00") for n, way in enumerate(ways)]
        area = page.table(heads, area.left + area.width + 1)
        lines = [ChartSeries("line", colour) for colour in _COLOURS]
        axis, every = rounded_axis(measure.unit, values), max(len(days) // _DATES_ON_AXIS, 1)
        page.charts.append(
            Chart(title, area, lines, Axis(""), axis, top, 0, *_CHART_PT, label_every=every)
        )
    return page.sheet()
