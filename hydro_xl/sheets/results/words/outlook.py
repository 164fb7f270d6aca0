"""What learnt water values say of today and of the year ahead. All of it is a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.learning import Learnt
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.in_use import run_above
from hydro_xl.river.seasons.values import FRESH_DAYS, Lately

# One year in ten is lower than the first, and one in ten higher than the last.
LOW_USUAL_HIGH = (0.1, 0.5, 0.9)
# Of the way from a reservoir's minimum volume to its maximum.
_SHARES_FULL = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True)
class ReservoirOutlook:
    """Prices are those above which it pays to run, and NaN where there is none.

    `by_week` is [week, each of `volumes_hm3`], at the prices and inflows that are expected then.
    `likely_hm3` is [week, low to high], and `limits_hm3` is [week, lowest or highest].
    """

    reservoir: ReservoirSteps
    per_hm3: float
    run_above: float
    volumes_hm3: Floats
    by_week: Floats
    likely_hm3: Floats
    limits_hm3: Floats


@dataclass(frozen=True)
class OutlookPeriod:
    """The whole river's sums from `first` to `last`, in each of the possible years."""

    first: date
    last: date
    energy_mwh: Floats
    income: Floats
    spill_hm3: Floats


@dataclass(frozen=True)
class Outlook:
    river: River
    lately: Lately
    weeks: Sequence[date]
    reservoirs: Sequence[ReservoirOutlook]
    months: Sequence[OutlookPeriod]
    year: OutlookPeriod

    @property
    def fresh_until(self) -> date:
        return self.lately.day + timedelta(days=FRESH_DAYS)


def outlook_of(river: River, learnt: Learnt) -> Outlook:
    values, lately, paths = learnt.values, learnt.lately, learnt.paths
    count = min(len(values.prices.centre), *(len(p.volume_hm3) for p in paths.values())) - 1
    days = [values.first + timedelta(days=n) for n in range(count)]
    likely = {
        name: np.quantile(found.volume_hm3[:count:7], LOW_USUAL_HIGH, axis=1).T
        for name, found in paths.items()
    }
    expected = [values.after(lately, [], day) for day in days[::7]]
    curves = [{name: values.curve(name, then) for name in paths} for then in expected]

    def price(name: str, week: int, volume_hm3: float) -> float:
        """The other reservoirs are at their usual levels for that week."""
        volumes = {other: float(likely[other][week, 1]) for other in paths} | {name: volume_hm3}
        found = run_above(river, name, volumes, curves[week])
        return np.nan if found is None else found

    reservoirs = []
    for lake in river.reservoirs:
        record, name = lake.record, lake.record.name
        range_hm3, now_hm3 = (
            record.max_volume_hm3 - record.min_volume_hm3,
            record.initial_volume_hm3,
        )
        volumes_hm3 = record.min_volume_hm3 + _SHARES_FULL * range_hm3
        limits_hm3 = values.reservoirs[name].limits_hm3[:count:7]
        by_week = [
            [price(name, week, hm3) if low <= hm3 <= high else np.nan for hm3 in volumes_hm3]
            for week, (low, high) in enumerate(limits_hm3)
        ]
        today = float(np.interp(now_hm3, *curves[0][name])), price(name, 0, now_hm3)
        reservoirs.append(
            ReservoirOutlook(lake, *today, volumes_hm3, np.array(by_week), likely[name], limits_hm3)
        )

    def period(within: list[int]) -> OutlookPeriod:
        sums = (
            np.sum([getattr(found, key)[within] for found in paths.values()], axis=(0, 1))
            for key in ("energy_mwh", "income", "spill_hm3")
        )
        return OutlookPeriod(days[within[0]], days[within[-1]], *sums)

    months = [period(list(within)) for _, within in groupby(range(count), lambda n: days[n].month)]
    return Outlook(river, lately, days[::7], reservoirs, months, period(list(range(count))))
