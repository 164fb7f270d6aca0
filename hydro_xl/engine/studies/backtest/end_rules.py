"""Four answers to what the water that is left each night is worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.foresight import Course, KnownDays, best_course
from hydro_xl.engine.seasons.learning import Learnt, learn
from hydro_xl.engine.seasons.stores import Store, energy_below, stores_of
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.history import DailyRecord, PastYears
from hydro_xl.river.seasons.values import FRESH_DAYS, Lately, day_means, end_values_for

_Tables = dict[str, list[list[float]]]
# The values are learnt anew after half of the days that the river can store, or after this many.
_LEAST_DAYS_TO_LEARN_ANEW = 28
# Water that is short of the level to come back to is worth this many times the dearest price.
_REFILL_FACTOR = 3.0
# Off the best course, water is worth this share more or less, which keeps a day's schedule on it.
_STEERING = 0.1
# Pumps' water counts for this share of its energy above. It must outweigh the steering.
_WORTH_TO_PUMPS = 0.25
_YEAR = timedelta(days=365)


def energy_to_keep(stores: Sequence[Store]) -> dict[int | None, float]:
    """By index, the MWh that a simple rule sees in an hm³.

    Water that pumps draw on counts though no plant lies below it, or a closed loop would be spilled
    dry. It counts as much more above, so the choice to pump or generate stays as it was.
    """
    energy = energy_below(stores)
    added = dict.fromkeys(energy, 0.0)
    for store in reversed(stores):
        for source in (p.target for p in store.passages if p.is_pump and p.target is not None):
            if not energy[source]:
                added[source] = max(added[source], _WORTH_TO_PUMPS * energy[store.index])
    for store in reversed(stores):
        below = (added[passage.target] for passage in store.passages)
        added[store.index] = max([added[store.index], *below])
    return {index: mwh + added[index] for index, mwh in energy.items()}


def _kinked(volume_hm3: float, below: float, above: float) -> list[list[float]]:
    """End values with these slopes on either side of that volume."""
    return [[volume_hm3 - 1.0, -below], [volume_hm3, 0.0], [volume_hm3 + 1.0, above]]


@dataclass
class Seasonal:
    """The water values, as an owner who learns them anew when they go stale would have them."""

    past: PastYears
    first: date
    _learnt: tuple[Learnt, Lately] | None = field(default=None, init=False)
    _due: int = field(default=0, init=False)
    _span_days: int = field(default=_LEAST_DAYS_TO_LEARN_ANEW, init=False)

    def __call__(self, number: int, case: Case) -> _Tables:
        day = self.first + timedelta(days=number)
        if self._learnt is None or number >= self._due:
            learnt = learn(case, self.past, day, self._span_days, with_paths=False)
            self._learnt, self._due = (learnt, learnt.lately), number + self._span_days
            half_days = learnt.storage_days / 2
            self._span_days = int(np.clip(half_days, _LEAST_DAYS_TO_LEARN_ANEW, FRESH_DAYS))
        learnt, lately = self._learnt
        lately = learnt.values.after(lately, day_means(case), day + timedelta(days=1))
        self._learnt = learnt, lately
        return end_values_for(case, learnt.values, lately)


@dataclass(frozen=True)
class SameLevel:
    """Back to the first morning's volumes each night, or as near as can be."""

    volume_hm3: Mapping[str, float]
    mwh_per_hm3: Mapping[str, float]

    def __call__(self, _: int, case: Case) -> _Tables:
        dearest = _REFILL_FACTOR * max(float(np.abs(case.prices or 0.0).max()), 1e-6)
        # Also a reservoir with no plant below it is refilled.
        least_mwh = 0.1 * max(self.mwh_per_hm3.values())
        return {
            name: _kinked(volume_hm3, dearest * (self.mwh_per_hm3[name] + least_mwh), 0.0)
            for name, volume_hm3 in self.volume_hm3.items()
        }


@dataclass(frozen=True)
class FixedValue:
    """The mean price of the year before each day, whatever the level."""

    prices: DailyRecord
    first: date
    mwh_per_hm3: Mapping[str, float]

    def __call__(self, number: int, _: Case) -> _Tables:
        day = self.first + timedelta(days=number)
        price = float(np.nanmean(self.prices.between(day - _YEAR, day).values))
        return {name: [[0.0, 0.0], [1.0, price * mwh]] for name, mwh in self.mwh_per_hm3.items()}


@dataclass
class Foresight:
    """Follows the best course through all the days, whose prices and inflows it knows."""

    first: date
    known: KnownDays
    _course: Course | None = field(default=None, init=False)

    def __call__(self, number: int, case: Case) -> _Tables:
        if self._course is None:
            stores = stores_of(case, self.first, len(self.known.prices))
            self._course = best_course(stores, self.known, Budget(np.inf))
            assert self._course, "what is lacking can be bought, so there is always a course"
        volumes, worths = self._course.volume_hm3[:, number], self._course.per_hm3[:, number]
        margin = _STEERING * max(worths.max(), _STEERING * self.known.left_over_per_hm3.max())
        return {
            reservoir.name: _kinked(volume_hm3, worth + margin, max(worth - margin, 0.0))
            for reservoir, volume_hm3, worth in zip(case.reservoirs, volumes, worths, strict=True)
        }


def left_over_per_hm3(prices: Floats, mwh_per_hm3: Sequence[float]) -> Floats:
    """Water that is left over counts at the mean price of all the days."""
    return max(float(prices.mean()), 0.0) * np.array(mwh_per_hm3)


def known_days(cases: Sequence[Case], mwh_per_hm3: Mapping[str, float]) -> KnownDays:
    def by_hour(prices: Sequence[float]) -> Floats:
        edges = np.interp(
            np.linspace(0, 1, 25), np.linspace(0, 1, len(prices) + 1), np.cumsum([0, *prices])
        )
        return np.asarray(np.diff(edges) * 24 / len(prices))

    prices = np.array([by_hour(case.prices or ()) for case in cases])
    inflows = [[np.mean(reservoir.inflow_m3s) for reservoir in case.reservoirs] for case in cases]
    initial_hm3 = np.array([reservoir.initial_volume_hm3 for reservoir in cases[0].reservoirs])
    left_over = left_over_per_hm3(prices, list(mwh_per_hm3.values()))
    return KnownDays(prices, np.transpose(inflows), initial_hm3, left_over)
