"""The past that water values are learnt from, a row for each day on the plant's clock."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.time.series import Series

HOURS_A_DAY = 24
# A day or an hour counts as known if this share of it is.
_LEAST_COVER = 0.75


@dataclass(frozen=True)
class DailyRecord:
    """`values` is [day] for flows in m³/s, and [day, hour] for prices. What is missing is NaN."""

    first: date
    values: Floats

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range(len(self.values))]

    @property
    def means(self) -> Floats:
        return self.values if self.values.ndim == 1 else np.asarray(self.values.mean(axis=1))

    def between(self, first: date | None, stop: date) -> "DailyRecord":
        """From the first day to the one before `stop`, as far as it has them."""
        skipped = max((first - self.first).days, 0) if first else 0
        kept = self.values[skipped : max((stop - self.first).days, 0)]
        return DailyRecord(self.first + timedelta(days=skipped), kept)


@dataclass(frozen=True)
class MonthlyMeans:
    """The mean flow of each month, from January, in m³/s."""

    m3s: tuple[float, ...]


@dataclass(frozen=True)
class ForwardPrice:
    """The mean price from `first` to `last`, both included."""

    first: date
    last: date
    price: float


@dataclass(frozen=True)
class PastYears:
    """A reservoir that `inflows` does not name keeps the mean inflow of its case."""

    prices: DailyRecord
    inflows: Mapping[str, DailyRecord | MonthlyMeans]
    forward: Sequence[ForwardPrice] = field(default=())

    def before(self, day: date) -> "PastYears":
        """All that could be known as that day began."""
        inflows = {
            name: record.between(None, day) if isinstance(record, DailyRecord) else record
            for name, record in self.inflows.items()
        }
        return PastYears(self.prices.between(None, day), inflows, self.forward)


def ended_by(series: Series, moment: datetime) -> Series:
    """Without a period that runs past the moment, since its mean tells of what came after."""
    count = bisect_right(series.ends, moment)
    return replace(
        series, starts=series.starts[:count], ends=series.ends[:count], values=series.values[:count]
    )


def daily_flows(series: Series, zone: tzinfo) -> DailyRecord:
    first, count = _days_of(series, zone)
    return DailyRecord(first, means_between(series, _midnights(first, count, zone)))


def hourly_prices(series: Series, zone: tzinfo) -> DailyRecord:
    """A day of 23 or 25 hours is stretched to 24. One that lacks an hour is missing."""
    first, count = _days_of(series, zone)
    midnights = _midnights(first, count, zone)
    hours = np.arange(count * HOURS_A_DAY + 1) / HOURS_A_DAY
    prices = means_between(series, np.interp(hours, np.arange(count + 1), midnights))
    prices = prices.reshape(count, HOURS_A_DAY)
    prices[np.isnan(prices).any(axis=1)] = np.nan
    return DailyRecord(first, prices)


def _days_of(series: Series, zone: tzinfo) -> tuple[date, int]:
    first, last = series.starts[0], series.ends[-1] - timedelta(seconds=1)
    day = first.astimezone(zone).date()
    return day, (last.astimezone(zone).date() - day).days + 1


def _midnights(first: date, count: int, zone: tzinfo) -> Floats:
    days = (first + timedelta(days=n) for n in range(count + 1))
    return np.array(
        [datetime.combine(day, time(), zone).astimezone(UTC).timestamp() for day in days]
    )


def means_between(series: Series, edges_s: Floats) -> Floats:
    """Over the time that is covered between each two edges.

    Each is summed by itself, so that no mean changes by a rounding error with what lies beyond it.
    """
    starts, ends = (
        np.array([at.timestamp() for at in ends]) for ends in (series.starts, series.ends)
    )
    cuts = np.unique(np.r_[edges_s, starts, ends])
    cuts = cuts[(cuts >= edges_s[0]) & (cuts <= edges_s[-1])]
    period = (np.searchsorted(starts, cuts[:-1], side="right") - 1).clip(0)
    seconds = np.diff(cuts) * ((starts[period] <= cuts[:-1]) & (cuts[:-1] < ends[period]))
    slot, count = np.searchsorted(edges_s, cuts[:-1], side="right") - 1, len(edges_s) - 1
    covered = np.bincount(slot, seconds, count)
    total = np.bincount(slot, seconds * np.array(series.values)[period], count)
    is_known = covered >= _LEAST_COVER * np.diff(edges_s)
    return np.asarray(np.where(is_known, total / np.maximum(covered, 1.0), np.nan))
