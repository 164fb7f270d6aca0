import numpy as np
import pytest

from hydro_xl.river.case.limit_kinds import Side
from hydro_xl.river.case.timed_limits import volume_at_level
from hydro_xl.river.curves.curve import polynomial, table
from hydro_xl.river.curves.efficiency_table import EfficiencyTable

POINTS = [(0, 100), (1, 104), (3, 106)]


def test_a_table_is_straight_between_its_points_and_level_or_straight_beyond():
    x = [-1, 0.5, 2, 5]
    assert table(POINTS)(x) == pytest.approx([100, 102, 105, 106])
    assert table(POINTS, runs_on=True)(x) == pytest.approx([96, 102, 105, 108])
    assert table([(2, 7)], runs_on=True)(x) == pytest.approx([7] * 4)


def test_a_curve_knows_its_slope_integral_and_inverse():
    curve = table(POINTS, runs_on=True)
    assert curve.slope([0.5, 1, 2]) == pytest.approx([4, 1, 1])
    assert curve.integral([1, 3]) == pytest.approx([102, 102 + 210])
    assert curve.crossings(105) == pytest.approx([2])
    assert curve.along(1, 0.5)([0, 2]) == pytest.approx([104, 105])


def test_a_floor_bends_a_curve_where_they_cross():
    floored = polynomial([0, 0, 1]).at_least(4)
    assert floored.bends == pytest.approx([-2, 2])
    assert floored([-3, 0, 1, 3]) == pytest.approx([9, 4, 4, 9])


@pytest.mark.parametrize("seed", range(12))
def test_the_enclosing_lines_touch_the_curve_and_never_cross_it(seed):
    rng = np.random.default_rng(seed)
    points = np.c_[np.sort(rng.uniform(-2, 2, 7)), rng.normal(size=7)].tolist()
    kinds = polynomial(rng.normal(size=6)), table(points).integral, table(points).times([1, 2, 3])
    curve, slope = kinds[seed % 3], rng.normal(size=30)
    limits = np.sort(rng.uniform(-2.5, 2.5, (2, 30)), axis=0)
    x = np.r_[np.linspace(*limits, 4001), np.clip(np.c_[[0, *curve.bends]], *limits)]
    apart, (least, most) = curve(x) - slope * x, curve.extremes(slope, limits)
    for slack in (apart.min(axis=0) - least, most - apart.max(axis=0)):
        assert -1e-11 < slack.min() <= slack.max() < 1e-3


def test_the_generators_efficiency_is_read_at_its_own_output():
    power = EfficiencyTable([(100, [(1, 1.0)])], 0, [(0, 0.8), (10, 1.0)])
    output = power(5 / 0.981, 100)
    assert output == pytest.approx(5 * (0.8 + 0.02 * output))


@pytest.mark.parametrize("seed", range(12))
def test_planes_clear_any_efficiency_table_between_the_grid_points_too(seed):
    rng = np.random.default_rng(seed)

    def points(top):
        return np.c_[np.sort(rng.uniform(0, top, 5)), rng.uniform(0.7, 0.95, 5)].tolist()

    curves = [(head, points(10)) for head in (80, 90, 105)[: 1 + seed % 3]]
    generator = [(1, 0.85), (3, 0.95), (7, 0.97)] * (seed % 2)
    power = EfficiencyTable(curves, 0.1 * (seed % 4 > 1), generator)
    flows, heads = np.sort(rng.uniform(0, 11, (2, 9)), 0), np.sort(rng.uniform(70, 120, (2, 9)), 0)
    per_flow, per_head = rng.uniform(0, 1, (2, 9)), rng.uniform(0, 0.1, (2, 9))
    least, most = power.extremes(flows, heads, per_flow, per_head, 0.004)
    q, h = (low + rng.random((30000, 1, 9)) * (high - low) for low, high in (flows, heads))
    apart = power(q, h) - per_flow * q - per_head * h - 0.004 * q * h
    assert (least <= apart).all() and (apart <= most).all()
    assert np.median((most - least) / np.ptp(apart, axis=0)) < 1.1


@pytest.mark.parametrize(
    ("level_m", "side", "volume_hm3"),
    [
        (105.1, Side.MIN, 3),  # and not 17, where the parabola has come down again
        (100.975, Side.MIN, 0.5),
        (99, Side.MIN, 0),
        (108.4, Side.MAX, 6),
        (120, Side.MAX, 10),
        (120, Side.MIN, None),
        (99, Side.MAX, None),
    ],
)
def test_a_level_limit_is_a_volume_on_the_rising_part_of_the_curve(level_m, side, volume_hm3):
    found = volume_at_level(polynomial([100, 2, -0.1]), level_m, side, 1, 5)
    assert found == pytest.approx(volume_hm3)


@pytest.mark.parametrize(
    ("levels_m", "least_hm3", "most_hm3"),
    [([100, 101, 101, 102], 1, 2), ([101, 101, 102, 103], 0, 1), ([99, 100, 101, 101], 2, 3)],
)
def test_a_level_limit_allows_all_of_a_flat_stretch(levels_m, least_hm3, most_hm3):
    curve = table(list(enumerate(levels_m)), runs_on=True)
    assert volume_at_level(curve, 101, Side.MIN, 0, 3) == pytest.approx(least_hm3)
    assert volume_at_level(curve, 101, Side.MAX, 0, 3) == pytest.approx(most_hm3)
