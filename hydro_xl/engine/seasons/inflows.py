"""The inflows that the days ahead may bring to one reservoir, from its record."""

from datetime import date

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.memory import (
    SEASONS,
    YEAR,
    Memory,
    day_of_year,
    days_apart,
    fit_memory,
    middle_of,
    season_of,
)
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans
from hydro_xl.river.seasons.tracks import Track

# The outcomes of a day, from a fall to a flood. A flood is rare, but it is what fills and spills.
PROBABILITIES = np.array([0.35, 0.4, 0.19, 0.06])
# The width of the season in days, for a long record. One year needs more: its floods are chance.
_LEAST_WIDTH_DAYS, _WIDTH_OF_ONE_YEAR_DAYS = 7.0, 25.0
_SURPRISE_WINDOW_DAYS = 30
# Of the mean flow: it is added before the logarithm, so that a dry bed is not endlessly dry.
_OFFSET_SHARE = 0.05
# Where only monthly means are known, the logarithm of the flow is taken to vary and last like this.
_USUAL_SPREAD, _USUAL_PERSISTENCE = 0.5, 0.96
# The means of a standard normal variable within each of the `PROBABILITIES`.
_NORMAL_OUTCOMES = np.array([-1.058, 0.131, 1.046, 1.985])
_SETTLING_DAYS = 120


class InflowModel:
    """The flow of each outcome is scaled so that the model's mean is the record's, day by day."""

    def __init__(
        self,
        record: DailyRecord | MonthlyMeans | float,
        first: date,
        days: int,
        storage_days: float,
    ) -> None:
        self._day = day_of_year(first, days)
        self.state, self.probabilities = 0.0, PROBABILITIES
        if isinstance(record, DailyRecord) and np.nanmax(record.values) > 0:
            means_m3s = self._learn(record, first, storage_days)
        elif isinstance(record, MonthlyMeans) and max(record.m3s) > 0:
            means_m3s = self._assume(record)
        else:
            self.probabilities = np.ones(1)
            self.means_m3s = np.full(days, record if isinstance(record, float) else 0.0)
            self.track = Track(self.means_m3s, np.ones(days), np.zeros(days), 1.0, 0.0)
            self._surprises = self._excesses = np.zeros((SEASONS, 1))
            self._gains, self._scale = np.zeros(SEASONS), np.ones(days)
            return
        self.means_m3s, self._scale = means_m3s, np.ones(days)
        self._scale = means_m3s / np.maximum(self._own_means_m3s(), 1e-12)

    def _learn(self, record: DailyRecord, first: date, storage_days: float) -> Floats:
        flows, past_day = record.values.clip(0), day_of_year(record.first, len(record.values))
        years, offset = np.sum(~np.isnan(flows)) / YEAR, _OFFSET_SHARE * float(np.nanmean(flows))
        width = max(_WIDTH_OF_ONE_YEAR_DAYS / np.sqrt(years), _LEAST_WIDTH_DAYS)
        logs = np.log(flows + offset)
        centre = _through_the_year(past_day, logs, width)
        apart = logs - _on(centre, past_day)
        spread = np.sqrt(_through_the_year(past_day, apart**2, 2 * width)).clip(1e-3)
        memory = fit_memory(apart / _on(spread, past_day), past_day, storage_days, is_seasonal=True)
        self._keep(memory, _on(centre, self._day), _on(spread, self._day), offset)
        unseen = (first - record.first).days - len(flows)
        self.state = float(memory.states[-1] * memory.persistence.mean() ** unseen)
        self._surprises, self._excesses = np.zeros((2, SEASONS, len(PROBABILITIES)))
        known = np.flatnonzero(~np.isnan(memory.surprises))
        for season in range(SEASONS):
            distance = days_apart(past_day[known], middle_of(season))
            near = distance <= max(_SURPRISE_WINDOW_DAYS, np.sort(distance)[_SURPRISE_WINDOW_DAYS])
            surprises = np.sort(memory.surprises[known[near]])
            surprises -= surprises.mean()
            edges = np.rint(PROBABILITIES.cumsum()[:-1] * len(surprises)).astype(int)
            size = float(_on(spread, middle_of(season)))
            for outcome, group in enumerate(np.split(surprises, edges)):
                self._surprises[season, outcome] = group.mean()
                self._excesses[season, outcome] = np.log(np.exp(size * group).mean()) / size
        self._gains = memory.gains(self._surprises**2 @ PROBABILITIES)
        return _on(_through_the_year(past_day, flows, width), self._day)

    def _assume(self, record: MonthlyMeans) -> Floats:
        month = (np.arange(366) / YEAR * 12).astype(int).clip(0, 11)
        by_day = _through_the_year(np.arange(366.0), np.array(record.m3s)[month], _LEAST_WIDTH_DAYS)
        means_m3s, offset = _on(by_day, self._day), _OFFSET_SHARE * float(by_day.mean())
        surprises = _NORMAL_OUTCOMES * np.sqrt(1 - _USUAL_PERSISTENCE**2)
        memory = Memory(
            np.full(SEASONS, _USUAL_PERSISTENCE), 1.0, np.full(2, _USUAL_PERSISTENCE), np.zeros(1)
        )
        centre = np.log(means_m3s + offset) - _USUAL_SPREAD**2 / 2
        self._keep(memory, centre, np.full(len(centre), _USUAL_SPREAD), offset)
        self._surprises = self._excesses = np.tile(surprises, (SEASONS, 1))
        self._gains = memory.gains(self._surprises**2 @ PROBABILITIES)
        return means_m3s

    def _keep(self, memory: Memory, centre: Floats, spread: Floats, offset: float) -> None:
        self.track = Track(
            centre,
            spread,
            memory.persistence[season_of(self._day)],
            memory.weight,
            memory.size,
            offset,
        )

    def _own_means_m3s(self) -> Floats:
        """By day, once the start is forgotten."""
        states, means = self.track.states, np.zeros(len(self._day))
        shares = self.track.weights(0.0)
        for day in (*[0] * _SETTLING_DAYS, *range(len(means))):
            flows_m3s, following = self.outcomes(day, states)
            means[day] = shares @ flows_m3s @ self.probabilities
            shares = shares @ (self.probabilities @ self.track.weights(following))
        return means

    def outcomes(self, day: int, state: Floats) -> tuple[Floats, Floats]:
        """From each state, the flow and the next state [state, outcome]."""
        season, state = season_of(self._day[day]), state[:, None]
        flows_m3s = self._scale[day] * self.track.figure(day, state + self._excesses[season])
        return flows_m3s, self.track.persistence[day] * state + self._gains[
            season
        ] * self._surprises[season]


def _through_the_year(day: Floats, values: Floats, width_days: float) -> Floats:
    """A smooth mean for each day of the year."""
    is_known, calendar = ~np.isnan(values), np.arange(366.0)
    slot = day[is_known].astype(int)
    kernel = np.exp(-0.5 * (days_apart(calendar[:, None], calendar) / width_days) ** 2) + 1e-12
    total, count = (np.bincount(slot, weights, 366) for weights in (values[is_known], None))
    return np.asarray(kernel @ total / (kernel @ count))


def _on(by_day_of_year: Floats, day: Floats) -> Floats:
    return np.asarray(by_day_of_year[day.astype(int)])
