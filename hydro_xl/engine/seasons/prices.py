"""The prices that the days ahead may bring, from those of the past and from forward prices."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.memory import (
    SEASONS,
    YEAR,
    day_of_year,
    days_apart,
    fit_memory,
    middle_of,
    season_of,
)
from hydro_xl.river.seasons.history import DailyRecord, ForwardPrice
from hydro_xl.river.seasons.tracks import Track

# Markets change, so the level and the days' shapes are the last two years'. The seasons need more.
_RECENT_DAYS, _SEASONAL_DAYS = 730, 1826
# One year's seasons are mostly chance: with so many years, half of their pattern is believed.
_YEARS_FOR_HALF = 2.0
_HARMONICS = 2
SAMPLES = 8
# So many past days make each sample of a working day, and half as many one of a weekend.
_DAYS_A_SAMPLE = 4
# A year of age counts like this many days out of season.
_DAYS_A_YEAR_OF_AGE = 10
# A forward price holds what the market knows of the weeks ahead, so today's anomaly fades sooner.
_PERSISTENCE_WITH_FORWARD = 0.92
_KIND_OF_DAY = np.array([0, 0, 0, 0, 0, 1, 2])


class PriceModel:
    """Each day has `SAMPLES` equally likely outcomes: a surprise, and the shape of its hours."""

    def __init__(
        self,
        record: DailyRecord,
        forward: Sequence[ForwardPrice],
        first: date,
        days: int,
        storage_days: float,
    ) -> None:
        last = record.first + timedelta(days=int(np.flatnonzero(~np.isnan(record.means))[-1]) + 1)
        recent = record.between(last - timedelta(days=_RECENT_DAYS), last)
        waves = _seasonal_waves(record.between(last - timedelta(days=_SEASONAL_DAYS), last))
        past_day, means = day_of_year(recent.first, len(recent.values)), recent.means
        self._day, self._weekday = day_of_year(first, days), (first.weekday() + np.arange(days)) % 7
        size = max(float(np.nanmean(np.abs(means))), 1e-9)
        usual = size * _harmonics(past_day) @ waves
        level = float(np.nanmean(means - usual))
        kind = _KIND_OF_DAY[(recent.first.weekday() + np.arange(len(means))) % 7]
        by_kind = np.array([np.nanmean((means - usual - level)[kind == k]) for k in range(3)])
        anomalies = (means - usual - level - by_kind[kind]) / size
        most = _PERSISTENCE_WITH_FORWARD if forward else 1.0
        memory = fit_memory(anomalies, past_day, storage_days, most)
        centre = level + size * _harmonics(self._day) @ waves
        scale = np.ones(days)
        if forward:
            moved = _at_forward_prices(centre, forward, first)
            centre, scale = centre + moved, np.maximum(1 + moved / size, 0.2)
        by_weekday = tuple(by_kind[_KIND_OF_DAY].tolist())
        self.track = Track(
            centre,
            size * scale,
            memory.persistence[season_of(self._day)],
            memory.weight,
            memory.size,
            None,
            by_weekday,
        )
        # The level lately is in money, so a forward price does not move it.
        recent_level = level + usual[-1] + size * memory.states[-1]
        state = self.track.anomaly(0, recent_level) if forward else float(memory.states[-1])
        self.state = state * memory.persistence[0] ** (first - last).days
        self.top = float(np.nanpercentile(recent.values, 99) * scale.max())
        self._floor = min(float(np.nanpercentile(recent.values, 0.5)), 0.0)
        shapes = (recent.values - means[:, None]) / size
        age = np.arange(len(means))[::-1] / YEAR * _DAYS_A_YEAR_OF_AGE
        self._samples = {}
        for season in range(SEASONS):
            for k in range(3):
                distance = days_apart(past_day, middle_of(season)) + age
                like = np.flatnonzero((kind == k) & ~np.isnan(means))
                count = SAMPLES * _DAYS_A_SAMPLE // (2 if k else 1)
                like = np.resize(like[np.argsort(distance[like], kind="stable")], count)
                self._samples[season, k] = _sampled(memory.surprises[like], shapes[like])
        variances = [[self._samples[s, k][0].var() for k in _KIND_OF_DAY] for s in range(SEASONS)]
        self._gains = memory.gains(np.mean(variances, axis=1))

    def outcomes(self, day: int, state: Floats) -> tuple[Floats, Floats, Floats]:
        """From each state: the anomaly and the next state [state, sample], and the prices
        [state, sample, hour].
        """
        track, weekday, season = self.track, self._weekday[day], int(season_of(self._day[day]))
        surprises, shapes = self._samples[season, _KIND_OF_DAY[weekday]]
        anomaly = state[:, None] + surprises
        mean = (track.figure(day, anomaly) + track.by_weekday[weekday])[..., None]
        # A cheap day is flat, rather than far below the lowest prices that there have been.
        above = np.maximum(mean + track.spread[day] * shapes - self._floor, 0.0)
        share = np.maximum(mean - self._floor, 0.0) / np.maximum(
            above.mean(axis=2)[..., None], 1e-12
        )
        following = track.persistence[day] * state[:, None] + self._gains[season] * surprises
        return anomaly, following, self._floor + share * above


def _harmonics(day: Floats) -> Floats:
    angles = 2 * np.pi * day[:, None] / YEAR * np.arange(1, _HARMONICS + 1)
    return np.hstack([np.cos(angles), np.sin(angles)])


def _seasonal_waves(record: DailyRecord) -> Floats:
    """The harmonics of the price, as shares of the mean of the year around each day."""
    means, window = record.means, min(round(YEAR), len(record.values))
    is_known, day = ~np.isnan(means), np.arange(len(means))
    first = np.clip(day - window // 2, 0, len(means) - window)

    def around(values: Floats) -> Floats:
        sums = np.r_[0.0, np.nancumsum(values)]
        return np.asarray(sums[first + window] - sums[first])

    count = np.maximum(around(1.0 * is_known), 1)
    shares = (means - around(means) / count) / np.maximum(around(np.abs(means)) / count, 1e-9)
    waves = _harmonics(day_of_year(record.first, len(means)))[is_known]
    years = is_known.sum() / YEAR
    fitted = np.linalg.lstsq(waves, shares[is_known], rcond=None)[0]
    return np.asarray(fitted * years / (years + _YEARS_FOR_HALF))


def _at_forward_prices(centre: Floats, forward: Sequence[ForwardPrice], first: date) -> Floats:
    """What to add to each day. A longer period sets the days that shorter ones leave open.

    Days that no period covers are moved like the nearest that one does.
    """
    moved, day = np.full(len(centre), np.nan), np.arange(len(centre))
    for period in sorted(forward, key=lambda period: period.last - period.first):
        inside = (day >= (period.first - first).days) & (day <= (period.last - first).days)
        if (is_open := inside & np.isnan(moved)).any():
            lacking = (period.price - centre[inside]).sum() - np.nansum(moved[inside])
            # A few days that are left over cannot make up for a whole period.
            is_few = is_open.sum() < 0.2 * inside.sum()
            moved[is_open] = (
                period.price - centre[is_open].mean() if is_few else lacking / is_open.sum()
            )
    known = ~np.isnan(moved)
    return np.interp(day, day[known], moved[known]) if known.any() else np.zeros(len(centre))


def _sampled(surprises: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """Days of like surprise are merged, with their dearest hours averaged rank by rank, so that
    no peak is flattened.
    """
    groups = np.argsort(surprises, kind="stable").reshape(SAMPLES, -1)
    ranks = shapes[groups].mean(axis=1).argsort(axis=1, kind="stable").argsort(axis=1)
    by_rank = np.sort(shapes[groups], axis=2).mean(axis=1)
    means = surprises[groups].mean(axis=1)
    return means - means.mean(), np.take_along_axis(by_rank, ranks, axis=1)
