"""The packed tables of seasonal values."""

from datetime import date, timedelta
from unittest import mock

import numpy as np
import pytest

from hydro_xl.reading.cells.grid import Grid
from hydro_xl.river.seasons import tracks
from hydro_xl.river.seasons.plant_data import PlantData
from hydro_xl.river.seasons.tracks import Track
from hydro_xl.river.seasons.values import ReservoirValues, SeasonalValues
from hydro_xl.sheets.inputs.cells.seasonal_tables import CHECKSUM_ROW, KeptValues, PackedValues

FIRST, DAYS = date(2026, 1, 5), 60


def track(size):
    return Track(np.full(DAYS, 50.0), np.full(DAYS, 9.0), np.full(DAYS, 0.9), 0.4, size)


def kept(per_hm3):
    lake = ReservoirValues(track(0.0), np.tile([1.0, 9.0], (DAYS, 1)), per_hm3)
    values = SeasonalValues(FIRST, track(0.7), {"Upper": lake, "Lower": lake})
    cells = PackedValues.of(values, PlantData("", [], [])).cells
    assert max(len(cell) for row in cells for cell in row) <= 250
    return KeptValues(Grid("", [[]] * CHECKSUM_ROW + cells))


@pytest.mark.parametrize("size", [0.0, 1e-3, 2e4, 1e9])
def test_each_day_comes_back_within_a_thousandth(size):
    rng, shape = np.random.default_rng(0), (DAYS, len(tracks.STATES), 1, 7)
    per_hm3 = size * rng.lognormal(0, 2, shape) * rng.choice([1, 1, -1, 0], shape)
    tables = kept(per_hm3)
    for day in (0, 27, 28, DAYS - 1):
        found = tables.for_day(FIRST + timedelta(days=day)).reservoirs["Lower"].per_hm3[day]
        assert found == pytest.approx(per_hm3[day], rel=1e-3, abs=1e-3 * size)


def test_tables_stay_true_when_a_later_release_has_other_states():
    by_state = 1000 + 100 * tracks.STATES[:, None, None]
    tables = kept(by_state + np.zeros((DAYS, 1, 1, 7)))
    with mock.patch.object(tracks, "STATES", later := np.linspace(-2, 2, 9)):
        found = tables.for_day(FIRST).reservoirs["Upper"].per_hm3[0, :, 0, 3]
    assert found == pytest.approx(1000 + 100 * later, rel=1e-3)
