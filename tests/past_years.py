"""Invented years of prices and inflows, and a plant to value with them."""

from datetime import date, timedelta

import numpy as np

from hydro_xl.river.seasons.history import DailyRecord
from tests.rivers import pond

FIRST = date(2031, 3, 3)  # a Monday
# For `pond`, whose unit makes 1 MW a m³/s.
PER_MWH = 1 / 0.0036
SHAPE = np.r_[[-20.0] * 8, [0.0] * 8, [20.0] * 8]


def wandering(rng, days, persistence):
    """Of unit variance."""
    values = rng.normal(size=days)
    for day in range(1, days):
        values[day] = persistence * values[day - 1] + np.sqrt(1 - persistence**2) * values[day]
    return values


def prices_of(days=800, after=0, spread=15.0, seed=0):
    means = 60 + spread * wandering(np.random.default_rng(seed), days + after, 0.9)
    return DailyRecord(FIRST - timedelta(days=days), means[:, None] + SHAPE)


def inflows_of(days=1500, after=0, mean_m3s=4.0, spread=0.5, thaw=0.0, seed=1):
    """`thaw` is the logarithm's swing over the year, which peaks on 1 May."""
    first = FIRST - timedelta(days=days)
    angle = 2 * np.pi * ((first - date(2031, 5, 1)).days + np.arange(days + after)) / 365.25
    logs = thaw * np.cos(angle) + spread * wandering(np.random.default_rng(seed), len(angle), 0.9)
    return DailyRecord(first, mean_m3s * np.exp(logs) / np.exp(logs[:days]).mean())


def basin(days_of_gate=4.0, lake=None, **changes):
    """Half full, on `FIRST`."""
    top_hm3 = 1 + 0.864 * days_of_gate
    volumes = {"max_volume_hm3": top_hm3, "initial_volume_hm3": (1 + top_hm3) / 2, "inflow_m3s": 4}
    start = {"start": f"{FIRST}T00:00+00:00", "time_zone": "UTC"}
    return pond((60 + SHAPE).tolist(), volumes | (lake or {}), **start, **changes)
