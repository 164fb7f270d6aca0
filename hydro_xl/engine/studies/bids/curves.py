"""Bid curves: a matrix of periods by prices, and what it sells."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.bids.markets import MATCHED_DECIMALS, NEAT_DECIMALS, Market, Shape


@dataclass(frozen=True)
class BidCurves:
    """`power_mw` is [period, price], with sales positive. A step holds from its price upwards."""

    shape: Shape
    prices: Floats
    power_mw: Floats

    @classmethod
    def of_stairs(cls, market: Market, rises: Floats, levels_mw: Floats) -> "BidCurves":
        """`levels_mw` is [period, band]: below the first of the `rises`, and from each upwards.

        Where the market draws lines, a curve rises within one tick. A slope would sell amounts
        that no schedule has, such as half of a unit's minimum.
        """
        used = rises[np.diff(levels_mw).any(axis=0)]
        feet = (used - market.tick).round(NEAT_DECIMALS) if market.shape == "linear" else used
        prices = np.unique(np.r_[market.floor_price, feet, used, market.ceiling_price])
        return cls(market.shape, prices, levels_mw[:, np.searchsorted(rises, prices, "right")])

    def sold_mw(self, prices: Floats) -> Floats:
        """At one price a period."""
        if self.shape == "linear":
            pairs = zip(prices, self.power_mw, strict=True)
            return np.array([np.interp(price, self.prices, row) for price, row in pairs])
        columns = (np.searchsorted(self.prices, prices.round(MATCHED_DECIMALS), "right") - 1).clip(
            0
        )
        return np.asarray(self.power_mw[np.arange(len(prices)), columns])

    def points(self, period: int) -> list[list[float]]:
        """[price, MW], without the points that only other periods need."""
        power_mw = self.power_mw[period]
        changes = np.diff(power_mw) != 0
        is_needed = np.r_[True, changes] | (np.r_[changes, True] & (self.shape == "linear"))
        is_needed[-1] = True
        return [[float(self.prices[n]), float(power_mw[n])] for n in np.flatnonzero(is_needed)]


def in_lots(power_mw: Floats, lot_mw: float) -> Floats:
    return np.asarray((np.rint(power_mw / lot_mw) * lot_mw).round(NEAT_DECIMALS) + 0.0)
