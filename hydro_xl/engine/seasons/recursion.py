"""Works backwards through the days, for one reservoir whose neighbours are taken as given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.inflows import InflowModel
from hydro_xl.engine.seasons.prices import PriceModel
from hydro_xl.engine.seasons.stage import Outcomes, Stage
from hydro_xl.engine.seasons.stores import Store
from hydro_xl.river.seasons.tracks import YEAR_DAYS
from hydro_xl.river.seasons.values import volume_grid, without_dips

# About half a second's work, after which progress is shown and Esc is read.
_DAYS_BETWEEN_CALLS = 50


@dataclass(frozen=True)
class Neighbours:
    """What a reservoir expects of the others: the flow from above, and the values below.

    Each is [day, 3]: a constant, and the factors of the day's price anomaly and of its own wetness.
    """

    arriving: Floats
    below: Mapping[int, Floats]
    least_arriving_m3s: float = 0.0

    def arriving_m3s(self, day: int, anomaly: Floats, wetness: Floats) -> Floats:
        return np.maximum(_expected(self.arriving, day, anomaly, wetness), self.least_arriving_m3s)

    def worth_below(self, day: int, anomaly: Floats, wetness: Floats) -> dict[int | None, Floats]:
        worth = {
            to: _expected(line, day, anomaly, wetness).clip(0) for to, line in self.below.items()
        }
        return {None: 0 * anomaly, **worth}  # type: ignore[dict-item]


def _expected(factors: Floats, day: int, anomaly: Floats, wetness: Floats) -> Floats:
    while day >= len(factors):
        day -= min(YEAR_DAYS, len(factors))
    return np.asarray(factors[day, 0] + factors[day, 1] * anomaly + factors[day, 2] * wetness)


@dataclass(frozen=True)
class Recursion:
    """A day has `parts` stages, in the order of the clock, and the table has `points` volumes.

    `usual_worth` is what an hm³ earns at the mean price, and `shortage` what it is worth where the
    limits cannot be kept.
    """

    store: Store
    prices: PriceModel
    inflows: InflowModel
    days: int
    parts: int
    points: int
    usual_worth: float
    shortage: float

    def volumes_hm3(self, day: int) -> Floats:
        low_hm3, high_hm3 = self.store.limits_hm3[day]
        return volume_grid(low_hm3, high_hm3, self.points)

    def stages(self, day: int, outcomes: Outcomes, at_end: Floats) -> list[Stage]:
        """The day's, from its first to its last. `at_end` is [outcome, volume]."""
        stages: list[Stage] = []
        volumes = self.volumes_hm3(day + 1)
        for prices in np.split(outcomes.prices, self.parts, axis=1)[::-1]:
            per_hm3 = stages[0].value_at(volumes) if stages else without_dips(at_end)
            part = replace(outcomes, prices=prices)
            stages.insert(0, Stage(self.store, day, part, volumes, per_hm3, self.shortage))
        return stages

    def table(self, neighbours: Neighbours, between_days: Callable[[], object] = bool) -> Floats:
        """[day, price state, wetness, volume], as each day begins."""
        by_price, by_wetness = self.prices.track, self.inflows.track
        shape = len(by_price.states), len(by_wetness.states), self.points
        table = np.zeros((self.days + 1, *shape))
        # The end is so far off that a rough value serves for it.
        table[-1] = self.usual_worth * volume_grid(1.5, 0.5, self.points)
        for day in reversed(range(self.days)):
            if day % _DAYS_BETWEEN_CALLS == 0:
                between_days()
            anomaly, next_price, prices = self.prices.outcomes(day, by_price.states)
            flows_m3s, next_wetness = self.inflows.outcomes(day, by_wetness.states)
            # An outcome is [price state × its sample, wetness × its sample].
            to_price = by_price.weights(next_price.ravel())
            to_wetness = by_wetness.weights(next_wetness.ravel())
            later = to_wetness @ np.tensordot(to_price, table[day + 1], 1)
            row, column = np.indices(later.shape[:2]).reshape(2, -1)
            known = day, anomaly.ravel()[row], next_wetness.ravel()[column]
            natural_m3s = flows_m3s.ravel()[column]
            owed_m3s = sum(flow for _, flow in self.store.owed_m3s(day, natural_m3s))
            outcomes = Outcomes(
                prices.reshape(-1, prices.shape[2]),
                row,
                natural_m3s + neighbours.arriving_m3s(*known) - owed_m3s,
                neighbours.worth_below(*known),
            )
            first = self.stages(day, outcomes, later.reshape(-1, self.points))[0]
            value = first.value_at(self.volumes_hm3(day)).reshape(
                *anomaly.shape, *flows_m3s.shape, -1
            )
            table[day] = _falling(self.inflows.probabilities @ value.mean(axis=1))
        return table


def _falling(per_hm3: Floats) -> Floats:
    """The nearest values [..., volume] that never rise with the volume.

    A rising head can make more water worth more, but a day's proof needs a concave table.
    """
    return (np.minimum.accumulate(per_hm3, axis=-1) + without_dips(per_hm3)) / 2
