"""How long an anomaly of price or inflow lasts, as its own history shows."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats, Ints

YEAR = 365.25
# The seasons' samples are drawn afresh for each of so many parts of the year.
SEASONS = 26
_PERSISTENCES = (0.7, 0.85, 0.92, 0.96, 0.98, 0.99, 0.995)
_WEIGHTS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
_DAYS_AHEAD = (1, 2, 4, 8, 16, 32, 64)
# The usual memory is of some weeks. A record of this many spans is trusted as much.
_USUAL_PERSISTENCE, _USUAL_WEIGHT, _SPANS_FOR_HALF = 0.96, 0.25, 10
# A season's own memory is fitted over so many days a year, and half trusted after so many years.
_SEASON_DAYS, _YEARS_FOR_HALF = 42, 5


@dataclass(frozen=True)
class Memory:
    """`persistence` is by season. `states` has the state before each day and after the last, and
    `surprises` what each day differed from it by, or NaN.
    """

    persistence: Floats
    weight: float
    states: Floats
    surprises: Floats

    @property
    def size(self) -> float:
        seen = self.states[:-1][~np.isnan(self.surprises)]
        return size if (size := float(np.sqrt(np.mean(seen**2)))) > 1e-6 else 0.0

    def gains(self, variances: Floats) -> Floats:
        """By season, how far a sampled surprise of this variance must move the state, for that to
        vary as much as it has.
        """
        needed = self.size**2 * (1 - self.persistence**2)
        return np.asarray(np.sqrt(needed / np.where(variances > 1e-12, variances, np.inf)))


def fit_memory(
    anomalies: Floats,
    day: Floats,
    storage_days: float,
    most: float = 1.0,
    is_seasonal: bool = False,
) -> Memory:
    """The one that has best foretold the days ahead, over as many as a reservoir can hold.

    `day` is each anomaly's day of the year, and `most` the greatest persistence.
    """
    pairs, span_days = (
        np.array([(p, w) for p in _PERSISTENCES for w in _WEIGHTS]),
        max(storage_days, 1),
    )
    errors = _errors(anomalies, _states(anomalies, *pairs.T), pairs[:, 0], span_days)
    persistence, weight = pairs[errors.sum(axis=0).argmin()]
    # A record holds few spans as long as a large lake's, so there the usual memory counts for more.
    days = float(np.sum(~np.isnan(anomalies)))
    trust = days / (days + _SPANS_FOR_HALF * span_days)
    fading = np.full(SEASONS, _between(1 - _USUAL_PERSISTENCE, 1 - persistence, trust))
    weight, season = _between(_USUAL_WEIGHT, weight, trust), season_of(day)
    if is_seasonal:
        # A dry spell lasts through a summer, but a late thaw is soon made up.
        states = _states(anomalies, 1.0 - fading[:1], weight)
        errors = _errors(anomalies, states, np.array(_PERSISTENCES), span_days)
        near = days_apart(middle_of(np.arange(SEASONS))[:, None], day) <= _SEASON_DAYS / 2
        best = np.array(_PERSISTENCES)[(near @ errors).argmin(axis=1)]
        fading = _between(fading, 1 - best, days / (days + _YEARS_FOR_HALF * YEAR))
    by_season = np.minimum(1 - fading, most)
    states = _states(anomalies, by_season[season, None], weight)[:, 0]
    return Memory(by_season, float(weight), states, anomalies - states[:-1])


def _between(usual: ArrayLike, found: ArrayLike, trust: float) -> Floats:
    return np.asarray(np.power(usual, 1 - trust) * np.power(found, trust))


def _errors(anomalies: Floats, states: Floats, persistence: Floats, span_days: float) -> Floats:
    """[day, memory]: the squared errors of its forecasts, the later ones counting less."""
    errors = np.zeros((len(anomalies), len(persistence)))
    for ahead in _DAYS_AHEAD:
        later = anomalies[ahead - 1 :]
        missed = later[:, None] - persistence ** (ahead - 1) * states[: len(later)]
        errors[: len(later)] += np.exp(-ahead / span_days) * np.nan_to_num(missed**2)
    return errors


def _states(anomalies: Floats, persistence: Floats, weight: Floats) -> Floats:
    """[day, memory]. A day that is missing only lets the state fade."""
    is_missing = np.isnan(anomalies)[:, None]
    kept = persistence * np.where(is_missing, 1.0, 1 - weight)
    added = persistence * weight * np.nan_to_num(anomalies)[:, None]
    # Each pass doubles the number of days that every row has taken in.
    for length in 2 ** np.arange(int(np.log2(max(len(anomalies), 1))) + 1):
        added[length:] = added[length:] + kept[length:] * added[:-length]
        kept[length:] = kept[length:] * kept[:-length]
    return np.vstack([0 * added[:1], added])


def day_of_year(first: date, count: int) -> Floats:
    """From 0 up to `YEAR`, for each of so many days."""
    return np.asarray((first.toordinal() - date(2000, 1, 1).toordinal() + np.arange(count)) % YEAR)


def days_apart(one: Floats | float, other: Floats | float) -> Floats:
    """Round the year."""
    return np.asarray(np.abs((np.subtract(one, other) + YEAR / 2) % YEAR - YEAR / 2))


def season_of(day: Floats) -> Ints:
    return np.asarray(day / YEAR * SEASONS).astype(np.int64)


def middle_of(season: ArrayLike) -> Floats:
    return np.asarray(np.add(season, 0.5) * YEAR / SEASONS)
