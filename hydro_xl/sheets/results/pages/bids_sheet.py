"""The Bids sheet: what the bids earn, a chart of some curves, and the matrix to paste."""

import numpy as np

from hydro_xl.engine.studies.bids.earnings import Bids
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.charts import rounded_axis
from hydro_xl.sheets.results.layout.model import Axis, CellBlock, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures, start_column
from hydro_xl.sheets.results.words.bids_wording import remarks, verdict

# The saved curves are found by these labels. Never change them.
MARKET_LABEL, MATRIX_CORNER = "Market", "Start \\ price"
_CHARTED_PERIODS, _CHART_PT, _TEXT_COLUMNS = 6, (700, 285), 11


def _comparison(bids: Bids) -> list[PageColumn]:
    river, currency = bids.river, bids.river.case.currency
    ways = {"These bids": bids.profits, "One fixed schedule": bids.fixed.profits}
    ways["Perfect foresight"] = np.nan * bids.profits if bids.foresight is None else bids.foresight
    expected = np.array([river.probabilities @ profits for profits in ways.values()])
    tail = f"{100 * (1 - bids.fixed.confidence):.3g}%"
    return [
        PageColumn("Way of selling", list(ways)),
        figures(f"Expected profit ({currency})", expected, look.MONEY),
        figures(f"Above fixed ({currency})", expected - expected[1], look.MONEY),
        figures(f"In the worst {tail} ({currency})", map(bids.cvar, ways.values()), look.MONEY),
    ]


def bids_sheet(bids: Bids) -> Sheet:
    market, currency = bids.market, bids.river.case.currency
    page = Page(ResultSheet.BIDS, f"Bids for {market.name}", [24, *[11] * (_TEXT_COLUMNS - 1)])
    page.text(verdict(bids), look.VERDICT if bids.is_delivered else look.WARNING)
    page.skip()
    page.table(_comparison(bids))
    page.skip()
    page.text(" ".join(remarks(bids)))  # in one row, so that the matrix always starts in one cell
    page.skip()
    chart_row = page.reserve(_CHART_PT[1])
    page.page_breaks.append(page.row)
    page.heading("The matrix to paste")
    page.facts([(MARKET_LABEL, market.name, "General")])
    signs = "negative, and purchases positive", "positive, and purchases negative"
    between = {
        "linear": "Between two prices, a curve is straight.",
        "step": "Each figure is the total that is offered from its price up to the next.",
    }
    page.text(
        f"Prices in {currency}/MWh across, and MW below. Sales are {signs[market.sale_sign > 0]}. "
        f"{between[market.shape]} If you send other figures, enter them here too.",
        across=_TEXT_COLUMNS,
    )
    _matrix(page, bids)
    page.heading("Each scenario")
    page.table(_scenario_columns(bids))
    page.heading("The data behind the chart")
    page.charts.append(_chart(page, bids, chart_row))
    return page.sheet()


def _decimals(step: float) -> str:
    return "0." + "0" * max(len(f"{step:.9f}".rstrip("0").partition(".")[2]), 1)


def _matrix(page: Page, bids: Bids) -> None:
    """Its prices are numbers, and no format has a separator, so that a paste carries them over."""
    market, curves, top = bids.market, bids.curves, page.row
    starts, count = start_column(bids.river.horizon), len(curves.prices)
    power_mw = (market.sale_sign * curves.power_mw + 0.0).tolist()
    page.widths += [11.0] * (1 + count - len(page.widths))
    page.blocks += [
        CellBlock(top, 0, [[MATRIX_CORNER]], look.FIRST_HEADER),
        CellBlock(top, 1, [curves.prices.tolist()], look.HEADER, [_decimals(market.tick)] * count),
        CellBlock(
            top + 1, 0, [[start] for start in starts.values], look.LABEL, [starts.number_format]
        ),
        CellBlock(top + 1, 1, power_mw, look.FIGURE, [_decimals(market.lot_mw)] * count),
    ]
    page.skip(1 + len(power_mw))


def _scenario_columns(bids: Bids) -> list[PageColumn]:
    river, currency = bids.river, bids.river.case.currency
    columns = [
        PageColumn("Scenario", [scenario.name for scenario in river.case.scenarios]),
        figures("Chance", river.probabilities, look.PER_CENT),
        figures(f"Bids ({currency})", bids.profits, look.MONEY),
        figures(f"Fixed ({currency})", bids.fixed.profits, look.MONEY),
    ]
    if bids.foresight is not None:
        columns.append(figures(f"Foresight ({currency})", bids.foresight, look.MONEY))
    return [
        *columns,
        figures("Net sales (MWh)", river.step_hours * bids.sold_mw.sum(axis=1)),
        figures("Largest miss (MW)", bids.missed_mw.max(axis=1), "0.000"),
    ]


def _chart(page: Page, bids: Bids, top: int) -> Chart:
    """From each part of the horizon, the curve that rises most among the scenarios' prices."""
    river, curves = bids.river, bids.curves
    x_axis = rounded_axis(f"Price ({river.case.currency}/MWh)", river.prices)
    assert x_axis.minimum is not None and x_axis.maximum is not None
    parts = np.array_split(np.arange(river.steps), min(_CHARTED_PERIODS, river.steps))
    rise_mw = np.ptp(bids.sold_mw, axis=0) + 1e-6 * np.abs(bids.sold_mw).max(axis=0)
    periods = [int(part[rise_mw[part].argmax()]) for part in parts]
    corners = np.array([price for period in periods for price, _ in curves.points(period)])
    if curves.shape == "step":
        corners = np.r_[corners, corners - bids.market.tick]
    prices = np.unique(corners.clip(x_axis.minimum, x_axis.maximum))
    sold_mw = np.array([curves.sold_mw(river.each_step(price)) for price in prices])
    labels = [river.horizon.label(period, short=True) for period in periods]
    source = page.table(
        [figures(x_axis.title, prices, look.PRICE), *map(figures, labels, sold_mw.T[periods])]
    )
    series = [ChartSeries("curve", colour) for colour in look.PALETTE[: len(periods)]]
    title = "Some periods' curves, near the scenarios' prices"
    return Chart(title, source, series, x_axis, Axis("Sold (MW)"), top, 0, *_CHART_PT)
