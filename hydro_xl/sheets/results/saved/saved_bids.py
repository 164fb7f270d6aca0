"""Bids as they are saved, on the Bids sheet or as JSON, and read back for another day's work."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solve import conclude
from hydro_xl.engine.studies.bids.curves import BidCurves
from hydro_xl.engine.studies.bids.earnings import Bids
from hydro_xl.engine.studies.bids.markets import MARKETS
from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.text import is_blank, shown
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import FORMAT_VERSION, Settings
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.results.layout.time_cells import time_cells
from hydro_xl.sheets.results.pages.bids_sheet import MARKET_LABEL, MATRIX_CORNER
from hydro_xl.sheets.results.saved.documents import result_document
from hydro_xl.sheets.results.saved.shown_schedule import is_same_time

_MAKE_ANEW = "Make the bids again."


@dataclass(frozen=True)
class SavedBids:
    """`starts` has each period's, as its cell does, and `place` says where they stand."""

    curves: BidCurves
    starts: list[CellValue]
    place: str

    def sold_mw(self, horizon: Horizon, prices: Floats) -> Floats:
        """A period may span several steps. Bids without dates go by the clock."""
        repeats, rest = divmod(horizon.steps, len(self.starts))
        periods = replace(
            horizon, steps=len(self.starts), step_minutes=horizon.step_minutes * repeats
        )
        by_clock = replace(periods, start=None, clock_minutes=horizon.minutes_on_clock(0))
        if rest or not any(
            all(map(is_same_time, self.starts, time_cells(times))) for times in (periods, by_clock)
        ):
            first = self.starts[0]
            since = f" from {first:%Y-%m-%d %H:%M}" if isinstance(first, datetime) else ""
            raise refusal(
                self.place,
                f"these bids are for {len(self.starts)} periods{since}, and the prices for "
                f"{horizon.steps} steps from {horizon.label(0)} to {horizon.label(horizon.steps)}. "
                "Use the prices of the periods that were bid for.",
            )
        power_mw = self.curves.power_mw.repeat(repeats, axis=0)
        return replace(self.curves, power_mw=power_mw).sold_mw(prices)


def bids_document(bids: Bids, settings: Settings) -> Document:
    river, market, results = bids.river, bids.market, []
    for scenario, schedule, sold_mw in zip(
        river.case.scenarios, bids.schedules, bids.sold_mw, strict=True
    ):
        search = Search(schedule.river, 0.0, settings.gap)
        search.best = schedule
        heading = {"name": scenario.name, "probability": scenario.probability}
        result = result_document(conclude(search, settings, bids.seconds))
        results.append({**heading, **result, "method": "bids", "sold_mw": sold_mw.tolist()})
    start = river.horizon.moment(0)
    return {
        "format": FORMAT_VERSION,
        "market": market.key,
        "shape": market.shape,
        "start": start and start.isoformat(),
        "start_clock_minutes": river.horizon.minutes_on_clock(0),
        "step_minutes": river.case.step_minutes,
        "currency": river.case.currency,
        "lot_mw": market.lot_mw,
        "seconds": bids.seconds,
        "expected_profit": bids.expected_profit,
        "fixed_schedule_profit": bids.fixed.expected_profit,
        "perfect_foresight_profit": bids.foresight_profit,
        "share_of_foresight": bids.share_of_foresight,
        "is_delivered": bids.is_delivered,
        "largest_miss_mw": float(bids.missed_mw.max()),
        "periods": [bids.curves.points(period) for period in range(river.steps)],
        "scenarios": results,
    }


def bids_in_document(document: Any, name: str, like: Horizon) -> SavedBids:
    """Its times are put on the clock of the horizon that they are for."""
    try:
        shape = {"linear": MARKETS["nordpool"], "step": MARKETS["omie"]}[document["shape"]].shape
        points = [np.array(period, dtype=float).reshape(-1, 2).T for period in document["periods"]]
        prices = np.unique(np.concatenate([curve[0] for curve in points]))
        if not all(np.isfinite(curve).all() and (np.diff(curve[0]) > 0).all() for curve in points):
            raise ValueError
        alone = [BidCurves(shape, curve[0], curve[1:]) for curve in points]
        power_mw = [[curves.sold_mw(price[None])[0] for price in prices] for curves in alone]
        start = document["start"] and datetime.fromisoformat(document["start"])
        minutes, clock_minutes = (
            float(document[k]) for k in ("step_minutes", "start_clock_minutes")
        )
        horizon = Horizon(len(points), minutes, start, like.zone, clock_minutes)
        starts = list[CellValue](time_cells(horizon))
    except (KeyError, TypeError, ValueError, IndexError, OverflowError):
        raise refusal(name, f"this is not what `bids --json` writes. {_MAKE_ANEW}") from None
    return SavedBids(BidCurves(shape, prices, np.array(power_mw)), starts, name)


def bids_on_sheet(grid: Grid) -> SavedBids:
    """The matrix as it now stands, since the operator may have sent other figures."""
    labels = [grid.at(row, 0) for row in range(len(grid.rows))]
    if MARKET_LABEL not in labels or MATRIX_CORNER not in labels:
        raise refusal(grid.place(0, 0), f"the matrix of bids is missing. {_MAKE_ANEW}")
    named, top = labels.index(MARKET_LABEL), labels.index(MATRIX_CORNER)
    markets = {market.name: market for market in MARKETS.values()}
    if (market := markets.get(str(grid.at(named, 1)))) is None:
        raise refusal(grid.place(named, 1), f"this must be one of: {', '.join(markets)}.")
    width = max(c for c, cell in enumerate(grid.rows[top]) if not is_blank(cell))
    stop = next(row for row in range(top, len(labels) + 1) if is_blank(grid.at(row, 0)))
    if not width or stop == top + 1:
        raise refusal(grid.place(top, 0), f"the matrix of bids is empty. {_MAKE_ANEW}")
    cells = [[grid.at(row, 1 + n) for n in range(width)] for row in range(top, stop)]
    problems = [
        Problem(
            grid.place(top + row, 1 + n),
            f"{'this is blank' if is_blank(cell) else f'{shown(cell)} is not a number'}. Enter "
            "the figure that was sent.",
        )
        for row, in_row in enumerate(cells)
        for n, cell in enumerate(in_row)
        if not isinstance(cell, float)
    ]
    if not problems:
        prices, power_mw = np.array(cells[0], float), market.sale_sign * np.array(cells[1:], float)
        is_wrong = np.vstack([np.diff(prices) <= 0, np.diff(power_mw) < 0])
        causes = "this price is not above the one before", "this sells less than the price before"
        problems = [
            Problem(grid.place(top + row, 2 + n), f"{causes[row > 0]} it. Correct one of them.")
            for row, n in np.argwhere(is_wrong).tolist()
        ]
    if problems:
        raise InputError(first_few(problems))
    curves = BidCurves(market.shape, prices, power_mw + 0.0)
    return SavedBids(curves, labels[top + 1 : stop], grid.place(top + 1, 0))
