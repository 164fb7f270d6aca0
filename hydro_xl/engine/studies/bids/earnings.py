"""A set of bids, with what it earns and how well it is delivered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.studies.bids.curves import BidCurves
from hydro_xl.engine.studies.bids.markets import Market
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.value import conditional_value_at_risk

# The share of the river's peak power by which a schedule may miss what is sold.
DELIVERY_TOLERANCE = 0.005
# A smaller share of the turnover is the solvers' noise.
NOTABLE_GAIN = 1e-7


@dataclass(frozen=True)
class Bids:
    """`schedules` has one for each scenario, on that scenario's prices.

    `unrounded` is the fixed schedule that need not keep to lots, where that is another.
    `foresight` is each scenario's profit had its prices been known, if there was time to find it.
    """

    market: Market
    curves: BidCurves
    schedules: Sequence[Schedule]
    fixed: Schedule
    unrounded: Schedule | None
    foresight: Floats | None
    seconds: float
    was_cut_short: bool

    @property
    def river(self) -> River:
        return self.fixed.river

    @property
    def profits(self) -> Floats:
        return np.array([schedule.expected_profit for schedule in self.schedules])

    @property
    def expected_profit(self) -> float:
        return float(self.river.probabilities @ self.profits)

    @property
    def foresight_profit(self) -> float | None:
        return None if self.foresight is None else float(self.river.probabilities @ self.foresight)

    @property
    def share_of_foresight(self) -> float | None:
        """Of the way from the fixed schedule's expected profit to perfect foresight's."""
        best, fixed = self.foresight_profit, self.fixed.expected_profit
        if best is None or best - fixed <= NOTABLE_GAIN * self.river.turnover:
            return None
        return round((self.expected_profit - fixed) / (best - fixed), 6) + 0.0

    @property
    def sold_mw(self) -> Floats:
        """[scenario, period]"""
        return np.array([self.curves.sold_mw(prices) for prices in self.river.prices])

    @property
    def missed_mw(self) -> Floats:
        """[scenario, period]: how far each schedule is from what the curves sell."""
        made_mw = np.array([schedule.net_mw for schedule in self.schedules])
        return np.asarray(np.abs(made_mw - self.sold_mw))

    @property
    def is_delivered(self) -> bool:
        return bool(self.missed_mw.max() <= DELIVERY_TOLERANCE * peak_mw(self.river))

    def cvar(self, profits: Floats) -> float:
        return conditional_value_at_risk(profits, self.river.probabilities, self.fixed.confidence)


def peak_mw(river: River) -> float:
    """All the units at their most, at the first heads."""
    return sum(min(unit.size_mw, unit.unit_record.max_power_mw or np.inf) for unit in river.units)
