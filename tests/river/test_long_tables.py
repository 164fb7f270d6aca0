"""Makers and surveyors give tables of thousands of points. Their bounds must stay true."""

import numpy as np
import pytest

from hydro_xl.problems import InputError
from hydro_xl.river.curves.curve import table, upper_hull
from hydro_xl.river.curves.efficiency_table import EfficiencyTable
from tests.rivers import case_of, pond, solved


def sampled(low, high, count, curve, decimals=4):
    x = np.linspace(low, high, count)
    return np.c_[x, np.round(curve(x), decimals)].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_lines_enclose_a_long_noisy_table_closely(seed):
    rng = np.random.default_rng(seed)
    long = table(sampled(-2, 2, 3000, np.sin, 3), runs_on=seed > 3)
    curve = [long, long.integral, long.times([1, 0.5]), long.slope][seed % 4]
    limits, slope = np.sort(rng.uniform(-2.2, 2.2, (2, 30)), axis=0), rng.normal(size=30)
    x = np.r_[np.linspace(*limits, 2001), np.clip(np.c_[list(curve.bends)], *limits)]
    for per_x, (least, most) in ((slope, curve.extremes(slope, limits)), (0, curve.range(limits))):
        apart = curve(x) - per_x * x
        for slack in (apart.min(axis=0) - least, most - apart.max(axis=0)):
            assert slack.min() > -1e-9
            assert slack.max() < (2 if curve is long.slope else 0.01)


@pytest.mark.parametrize(("heads", "points"), [(1, 1000), (3, 400), (30, 30)])
def test_planes_clear_a_long_efficiency_table_closely(heads, points):
    def curve(head):
        def efficiency(flow):
            return 0.92 - ((flow - 8) / 16) ** 2 - ((head - 95) / 100) ** 2

        return head, sampled(2 - head / 1000, 10, points, efficiency)

    generator = sampled(0.5, 9, 300, lambda mw: 0.98 - 0.05 / mw, 6)
    power = EfficiencyTable([curve(h) for h in np.linspace(85, 105, heads)], 0.02, generator)
    rng = np.random.default_rng(points)
    flows, gross = (np.sort(rng.uniform(*ends, (2, 6)), axis=0) for ends in ((2, 10), (84, 110)))
    per_flow, per_head = rng.uniform(0.5, 1, (1, 6)), rng.uniform(0, 0.1, (1, 6))
    q, x = np.linspace(*flows, 1500)[:, None], np.linspace(*gross, 40)
    apart = power(q, x) - per_flow * q - per_head * x
    least, most = power.extremes(flows, gross, per_flow, per_head)[:, 0]
    for slack in (apart.min(axis=(0, 1)) - least, most - apart.max(axis=(0, 1))):
        assert 0 <= slack.min() <= slack.max() < 0.03


def test_the_upper_hull_passes_over_every_dent():
    x, y = np.arange(6.0), np.array([0, 0.5, 4, 4, 5, 1])
    assert upper_hull(x, y) == [0, 2, 4, 5]


def test_long_tables_give_the_profit_of_the_curves_that_they_follow():
    # 0.00981 · 0.9 · head · 10 m³/s, where the level is 100 m at the step's mean volume.
    curves = [{"net_head_m": 100, "points": sampled(2, 10, 1000, lambda q: 0.8 + q / 100, 6)}]
    lake = {"level_points": sampled(0, 3, 10_000, lambda v: 100 * np.sqrt(v / 1.018), 3)}
    unit = {"min_flow_m3s": 2, "power": {"kind": "efficiency_table", "curves": curves}}
    result = solved(pond([10, 50], lake, unit, {"tailrace_m": [0]}), gap=1e-3)
    assert result.status == "optimal"
    assert result.schedule.objective == pytest.approx(50 * 8.829, rel=1e-5)


@pytest.mark.parametrize(
    ("lake", "where", "words"),
    [
        ({"level_points": sampled(0, 3, 20_001, np.sqrt)}, "level_points", "at most 20,000"),
        (
            {"outlets": [{"name": "W", "overflow_points": sampled(0, 3, 1200, np.square)}]},
            "outlets[0].overflow_points",
            "one in every 3 of its rows",
        ),
    ],
)
def test_a_table_beyond_the_limit_is_refused_with_the_cure(lake, where, words):
    with pytest.raises(InputError) as error:
        case_of(pond([1], lake))
    (problem,) = error.value.problems
    assert problem.where == f"reservoirs[0].{where}" and words in problem.message
