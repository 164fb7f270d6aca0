"""Water values by date, level, prices and wetness, and the end values that they give a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.records import Case, Reservoir
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.seasons.tracks import Track
from hydro_xl.river.time.horizon import Horizon

# Older values are stale: the level of prices has mostly moved by then.
FRESH_DAYS = 91
# Of a table of end values: those over the whole range, and at most those on each side within reach.
_FAR_POINTS, _NEAR_POINTS = 9, 16
# Less of a day than this share says too little of its mean.
_LEAST_SHARE_OF_DAY = 0.7


def volume_grid(low_hm3: float, high_hm3: float, count: int) -> Floats:
    """Closer together near empty and full, where the value changes fastest."""
    even = np.linspace(0, 1, count)
    return np.asarray(
        low_hm3 + (high_hm3 - low_hm3) * (0.3 * even + 0.35 * (1 - np.cos(np.pi * even)))
    )


@dataclass(frozen=True)
class ReservoirValues:
    """`per_hm3` [day, price state, wetness, volume] is what one more hm³ is worth as a day begins.

    Its volumes are the `volume_grid` between that day's `limits_hm3` [day, lowest or highest].
    """

    wetness: Track
    limits_hm3: Floats
    per_hm3: Floats


@dataclass(frozen=True)
class Lately:
    """The level of prices, and of each reservoir's inflow, as `day` begins."""

    day: date
    price: float
    inflow_m3s: Mapping[str, float]


@dataclass(frozen=True)
class DayMeans:
    day: date
    price: float
    inflow_m3s: Mapping[str, float]


@dataclass(frozen=True)
class SeasonalValues:
    """From the day `first`, before which all was learnt."""

    first: date
    prices: Track
    reservoirs: Mapping[str, ReservoirValues]

    def after(self, lately: Lately, days: Sequence[DayMeans], until: date) -> Lately:
        """As the day `until` begins. Days before `lately`'s own are in it already."""
        days = [means for means in days if lately.day <= means.day < until]
        began, end = (lately.day - self.first).days, (until - self.first).days
        unseen = max(((days[0].day if days else until) - lately.day).days, 0)

        def level(track: Track, before: float, figures: list[float]) -> float:
            anomalies = [
                track.anomaly(
                    (means.day - self.first).days, figure - track.by_weekday[means.day.weekday()]
                )
                for means, figure in zip(days, figures, strict=True)
            ]
            return float(
                track.figure(
                    end, track.after(began, track.anomaly(began, before), anomalies, unseen)
                )
            )

        flows = {
            name: level(values.wetness, lately.inflow_m3s[name], [d.inflow_m3s[name] for d in days])
            for name, values in self.reservoirs.items()
            if name in lately.inflow_m3s and all(name in means.inflow_m3s for means in days)
        }
        return Lately(until, level(self.prices, lately.price, [d.price for d in days]), flows)

    def curve(self, name: str, lately: Lately) -> tuple[Floats, Floats]:
        """Volumes, and the value of one more hm³ at each, as `lately`'s day begins."""
        values, day = self.reservoirs[name], (lately.day - self.first).days
        at, wet = self.prices.index(day), values.wetness
        by_price = self.prices.weights(self.prices.anomaly(day, lately.price))
        by_wetness = wet.weights(wet.anomaly(day, lately.inflow_m3s[name]))
        per_hm3 = np.einsum("p,w,pwv->v", by_price, by_wetness, values.per_hm3[at])
        low_hm3, high_hm3 = values.limits_hm3[at]
        return volume_grid(low_hm3, high_hm3, len(per_hm3)), without_dips(per_hm3)

    def end_values(
        self, name: str, lately: Lately, around_hm3: float, reach_hm3: float
    ) -> list[list[float]]:
        """A concave table of (volume, worth), which is finest within reach of that volume."""
        volumes, per_hm3 = self.curve(name, lately)
        # Whole multiples of one spacing, so that a re-plan finds the morning's points again.
        spacing_hm3 = 2.0 ** np.ceil(np.log2(reach_hm3 / _NEAR_POINTS))
        ends = np.rint((around_hm3 + np.array([-reach_hm3, reach_hm3])) / spacing_hm3)
        near = spacing_hm3 * np.arange(ends[0], ends[1] + 1)
        low, high = volumes[0], volumes[-1]
        near = near if 2 * reach_hm3 < high - low else volumes
        points = np.unique(np.r_[volume_grid(low, high, _FAR_POINTS), near].clip(low, high))
        points = points[np.r_[True, np.diff(points) > 1e-4 * min(high - low, reach_hm3)]]
        if len(points) < 2:  # it stores nothing, but water on its way to it has a value
            points = np.array([low, low + reach_hm3])
        slopes = np.interp((points[:-1] + points[1:]) / 2, volumes, per_hm3)
        # Slopes that are all but equal are joined, lest rounding make the table convex.
        is_corner = np.r_[True, -np.diff(slopes) > 1e-6 * slopes.max(), True]
        worth = np.r_[0.0, (slopes * np.diff(points)).cumsum()]
        table: list[list[float]] = np.c_[points, worth][is_corner].tolist()
        return table


def without_dips(per_hm3: Floats) -> Floats:
    """Values [..., volume] that were read between states, made to fall with the volume again.

    A parabola dips beside a state in which water is short, and so very dear.
    """
    return np.maximum.accumulate(per_hm3[..., ::-1], axis=-1)[..., ::-1].clip(0)


def has_water_value(reservoir: Reservoir) -> bool:
    """A zero counts if it was typed, although it is also the default."""
    is_typed = "water_value_per_hm3" in reservoir.model_fields_set
    return is_typed or reservoir.water_value_per_mwh is not None


def has_own_rule(reservoir: Reservoir) -> bool:
    """Whether its owner has typed a minimum final volume or a value, which then rules."""
    is_valued = has_water_value(reservoir)
    return bool(reservoir.final_min_hm3 is not None or is_valued or reservoir.end_values)


def end_day(horizon: Horizon) -> date:
    """The day that begins at the midnight nearest to its end."""
    end = horizon.moment(horizon.steps)
    assert end is not None, "seasonal values need dates"
    return (end + timedelta(hours=12)).date()


def day_means(case: Case) -> list[DayMeans]:
    """Of each day that the case mostly covers. Its scenarios count by their probabilities."""
    horizon = Horizon.of(case)
    shares = [scenario.probability for scenario in case.scenarios] or [1.0]
    prices = np.dot(shares, [s.prices for s in case.scenarios] or [case.prices or ()])
    inflows = {r.name: np.full(horizon.steps, r.inflow_m3s) for r in case.reservoirs}
    middles = [horizon.moment(step + 0.5) for step in range(horizon.steps)]
    days = np.array([moment.toordinal() for moment in middles if moment])
    found = []
    for day in np.unique(days).tolist():
        if (inside := days == day).sum() * case.step_minutes >= _LEAST_SHARE_OF_DAY * 1440:
            flows = {name: float(m3s[inside].mean()) for name, m3s in inflows.items()}
            found.append(DayMeans(date.fromordinal(day), float(prices[inside].mean()), flows))
    return found


def end_values_for(
    case: Case, values: SeasonalValues, at_end: Lately
) -> dict[str, list[list[float]]]:
    """By reservoir that has seasonal values and no rule of its owner's."""
    hours, tables = Horizon.of(case).hours, {}
    for reservoir in case.reservoirs:
        if reservoir.name in at_end.inflow_m3s and not has_own_rule(reservoir):
            here = [plant for plant in case.plants if plant.reservoir == reservoir.name]
            gate_m3s = sum(
                unit.max_flow_m3s for plant in here or case.plants for unit in plant.units
            )
            reach_hm3 = HM3_PER_M3S_H * hours * max(gate_m3s, float(np.max(reservoir.inflow_m3s)))
            tables[reservoir.name] = values.end_values(
                reservoir.name, at_end, reservoir.initial_volume_hm3, reach_hm3
            )
    return tables
