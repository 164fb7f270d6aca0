"""How dear or how wet it has been lately, as one figure that fades towards the season's usual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats

# A year of whole weeks, so that the weekdays fall alike.
YEAR_DAYS = 364
# A table has values for these states, in standard deviations. Any beyond are taken as the last.
STATES = np.linspace(-2.8, 2.8, 5)


@dataclass(frozen=True)
class Track:
    """A day's *anomaly* is its mean less `centre`, over `spread`; arrays are by day of the table.

    The *state* is the anomaly that is expected for the next day. It moves by `weight` towards each
    day's own, and then shrinks to the share `persistence`. `size` is its standard deviation. For a
    flow, `offset` is added and the logarithm taken. For a price, `by_weekday` is taken off first.
    """

    centre: Floats
    spread: Floats
    persistence: Floats
    weight: float
    size: float
    offset: float | None = None
    by_weekday: tuple[float, ...] = (0.0,) * 7

    def index(self, day: int) -> int:
        """A day outside the table is like the one whole years from it."""
        years = (
            max(-((len(self.centre) - 1 - day) // YEAR_DAYS), 0) if day >= 0 else day // YEAR_DAYS
        )
        return min(max(day - years * YEAR_DAYS, 0), len(self.centre) - 1)

    def anomaly(self, day: int, figure: float) -> float:
        at = self.index(day)
        value = figure if self.offset is None else np.log(max(figure, 0.0) + self.offset)
        return float((value - self.centre[at]) / self.spread[at])

    def figure(self, day: int, anomaly: ArrayLike) -> Floats:
        """The price or the flow that has this anomaly."""
        at = self.index(day)
        value = np.asarray(self.centre[at] + self.spread[at] * np.asarray(anomaly))
        return value if self.offset is None else np.maximum(np.exp(value) - self.offset, 0.0)

    def after(
        self, day: int, state: float, anomalies: Sequence[float], days_unseen: int = 0
    ) -> float:
        """From the state as that day begins. Unseen days lead evenly to the first that was seen."""
        unseen = np.linspace(state, anomalies[0] if anomalies else 0.0, days_unseen + 2)[1:-1]
        for at, anomaly in enumerate((*unseen.tolist(), *anomalies), day):
            state = float(
                self.persistence[self.index(at)] * (state + self.weight * (anomaly - state))
            )
        return state

    @property
    def states(self) -> Floats:
        """One that never varies has a single state."""
        return self.size * STATES if self.size else np.zeros(1)

    def weights(self, state: ArrayLike) -> Floats:
        """[..., state of the table]: a parabola through the nearest three.

        Straight lines would blur the state a little each day, which adds up to false uncertainty.
        """
        at = np.asarray(state, dtype=float)[..., None]
        if not self.size:
            return np.ones(at.shape)
        position = (np.clip(at / self.size, STATES[0], STATES[-1]) - STATES[0]) / np.diff(STATES)[0]
        middle = np.clip(np.rint(position), 1, len(STATES) - 2)
        off, apart = position - middle, np.arange(len(STATES)) - middle
        beside = np.where(np.abs(apart) == 1, off * (off + apart) / 2, 0.0)
        return np.asarray(np.where(apart == 0, 1 - off**2, beside))
