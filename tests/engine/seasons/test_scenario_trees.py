"""The recursion against a tree of every outcome, which one linear program solves whole."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import lil_matrix

from hydro_xl.engine.seasons.recursion import Neighbours, Recursion
from hydro_xl.engine.seasons.simulation import simulate
from hydro_xl.engine.seasons.stores import stores_of
from hydro_xl.river.seasons.tracks import Track
from tests.past_years import FIRST, PER_MWH, basin
from tests.rivers import case_of

DAYS, USUAL_PRICE, END_PIECES = 3, 50.0, 40
HOURS = 45 + 25 * np.sin(np.arange(24) / 3.1) + np.arange(24) % 5
TABLE = {"kind": "table", "points": [[0, 0], [6, 6], [10, 9.2]]}
PUMP = {"name": "Pump", "min_flow_m3s": 0, "max_flow_m3s": 5, "mw_per_m3s": 1.3}


@dataclass
class TwoWays:
    """Each day is above or below its state, and half of that is remembered."""

    swing: float
    state: float = 0.0
    probabilities = np.array([0.5, 0.5])

    @property
    def track(self):
        return Track(np.zeros(9), np.ones(9), np.full(9, 0.5), 1.0, 0.4 * self.swing)

    def anomalies(self, state):
        return np.asarray(state)[..., None] + [-self.swing, self.swing]


class TwoPrices(TwoWays):
    def outcomes(self, day, state):
        anomaly = self.anomalies(state)
        return anomaly, anomaly / 2, anomaly[..., None] + HOURS


class TwoInflows(TwoWays):
    def outcomes(self, day, state):
        return 5 + self.anomalies(state), self.anomalies(state) / 2


def whole_tree(document, prices, inflows, initial_hm3, stage_hours):
    """The expected profit. Volumes are in m³/s × hours, and limits hold at each stage's end."""
    (lake,), (plant,) = document["reservoirs"], document["plants"]
    low, high = (PER_MWH * lake[key] for key in ("min_volume_hm3", "max_volume_hm3"))
    # MW a m³/s, the most flow, and the sign of what leaves: two segments, the spill and the pump.
    ways = [(1.0, 6, 1), (0.8, 4, 1), (0.0, None, 1), *[(-1.3, 5, -1)] * ("pumps" in plant)]
    gains, limits, rows = [], [], []

    def column(gain, least, most):
        gains.append(gain)
        limits.append((least, most))
        return len(gains) - 1

    def grow(day, chance, before, price_state, wetness):
        if day == DAYS:  # the end value falls from 1.5 to 0.5 times the usual
            worths = USUAL_PRICE * (1.5 - (np.arange(END_PIECES) + 0.5) / END_PIECES)
            pieces = [column(chance * worth, 0, (high - low) / END_PIECES) for worth in worths]
            rows.append(({before: 1, **dict.fromkeys(pieces, -1)}, low))
            return
        for dear, wet in product(prices.anomalies(price_state), inflows.anomalies(wetness)):
            volume = before
            for hours in np.split(
                HOURS + dear + plant.get("premium_per_mwh", 0), 24 // stage_hours
            ):
                row = {volume: -1, (volume := column(0, low, high)): 1}
                for price, (rate, most, sign) in product(hours, ways):
                    row[column(chance / 4 * price * rate, 0, most)] = sign
                rows.append((row, stage_hours * (5 + wet - lake.get("ecological_flow_m3s", 0))))
            grow(day + 1, chance / 4, volume, dear / 2, wet / 2)

    grow(0, 1.0, column(0, *[PER_MWH * initial_hm3] * 2), 0.0, 0.0)
    matrix = lil_matrix((len(rows), len(gains)))
    for number, (row, _) in enumerate(rows):
        matrix[number, list(row)] = list(row.values())
    return -linprog(-np.array(gains), A_eq=matrix, b_eq=[b for _, b in rows], bounds=limits).fun


def recursion_of(document, parts=1):
    (store,) = stores_of(case_of(document), FIRST, DAYS)
    models = TwoPrices(12.0), TwoInflows(2.0)
    return Recursion(store, *models, DAYS, parts, 97, USUAL_PRICE * PER_MWH, 1e3 * PER_MWH)


ALONE = Neighbours(np.zeros((1, 3)), {})


@pytest.mark.parametrize(
    ("document", "parts"),
    [
        (basin(2.0, unit={"power": TABLE}), 1),
        (basin(0.3, {"ecological_flow_m3s": 1}, unit={"power": TABLE}), 4),
        (basin(1.0, unit={"power": TABLE}, plant={"pumps": [PUMP]}), 1),
        (basin(1.0, unit={"power": TABLE}, plant={"premium_per_mwh": 9}), 2),
    ],
    ids=["basin", "pond with an ecological flow", "pump", "premium"],
)
def test_the_values_are_those_of_the_whole_tree(document, parts):
    recursion = recursion_of(document, parts)
    volumes, values = recursion.volumes_hm3(0), recursion.table(ALONE)[0, 2, 2]
    # What the water between two levels adds is the integral of its value.
    ends = [0, 40, 96]
    models = recursion.prices, recursion.inflows
    tree = [whole_tree(document, *models, volumes[at], 24 // parts) for at in ends]
    added = np.r_[0, (np.diff(volumes) * (values[1:] + values[:-1]) / 2).cumsum()]
    assert np.diff(added[ends]) == pytest.approx(np.diff(tree), rel=0.01)


def test_running_by_the_values_earns_what_the_whole_tree_does(monkeypatch):
    monkeypatch.setattr("hydro_xl.engine.seasons.simulation.SAMPLES", 2)
    monkeypatch.setattr("hydro_xl.engine.seasons.simulation.PATHS", 4000)
    document = basin(1.0, unit={"power": TABLE})
    recursion, lake = recursion_of(document), document["reservoirs"][0]
    initial_hm3, tables = lake["initial_volume_hm3"], {0: recursion.table(ALONE)}
    paths = simulate([recursion], tables, {0: ALONE}, [initial_hm3], DAYS)[1][0]
    filled = (paths.volume_hm3[DAYS] - 1) / 0.864
    left = USUAL_PRICE * PER_MWH * 0.864 * (1.5 * filled - filled**2 / 2)
    best = whole_tree(document, recursion.prices, recursion.inflows, initial_hm3, 24)
    assert (paths.income.sum(axis=0) + left).mean() == pytest.approx(best, rel=0.005)
