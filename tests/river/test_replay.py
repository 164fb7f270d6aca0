import random

import numpy as np
import pytest

from hydro_xl.river.curves.of_records import power_mw
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.value import conditional_value_at_risk, value_at_risk
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from tests.rivers import case_of, pond, random_river, replayed
from tests.support import needs_shared, shared_module

PAPER_FLOWS = [
    40.5,
    0,
    32.01,
    0,
    40.5,
    0,
    40.5,
    0,
    45.31,
    55.15,
    *[57.57] * 10,
    40.5,
    40.5,
    45.27,
    0,
]


def broken(document, flows, spills=None):
    found = violations.find(replayed(document, flows, spills))
    return [(v.source[-1], v.step, pytest.approx(v.amount)) for v in found]


def test_the_papers_printed_flows_earn_what_it_says():
    from hydro_xl.river.physics.routing import unavoidable_spill_m3s

    river, flow = River(example_case("paper-day")), np.array([PAPER_FLOWS], dtype=float)
    schedule = replay(river, Decisions(flow, unavoidable_spill_m3s(river, flow)))
    assert schedule.objective == pytest.approx(23709, abs=1)
    assert schedule.waters.volume_hm3[0, 8] == pytest.approx(2.6569, abs=2e-4)
    assert schedule.power_mw[0, 0] == pytest.approx(16.157, abs=0.007)


def test_profit_is_revenue_less_starts_plus_water_kept():
    document = pond([10, 50, 20], {"water_value_per_hm3": 1000}, {"start_cost": 7})
    assert replayed(document, [[4, 0, 2]]).objective == pytest.approx(40 + 40 - 14 - 21.6)


def test_a_part_step_delay_splits_the_water_and_earlier_releases_arrive():
    document = pond(
        [1, 1, 1],
        {
            "downstream": "Below",
            "delay_minutes": 75,
            "prior_release_m3s": 4,
            "recent_releases": [[60, 8]],
        },
    )
    document["reservoirs"].append(
        {"name": "Below", "min_volume_hm3": 0, "max_volume_hm3": 9, "initial_volume_hm3": 1}
    )
    arrivals = np.diff(replayed(document, [[10, 0, 0]]).waters.volume_hm3[1]) / 0.0036
    assert arrivals == pytest.approx([0.75 * 8 + 0.25 * 4, 0.75 * 10 + 0.25 * 8, 0.25 * 10])


@pytest.mark.parametrize(
    ("changes", "flows", "expected"),
    [
        ({}, [10, 5, 0], [("min_volume_hm3", 1, 0.018), ("min_volume_hm3", 2, 0.018)]),
        ({"reservoir": {"final_min_hm3": 1.018}}, [6, 0, 0], [("final_min_hm3", 2, 0.0036)]),
        ({"reservoir": {"final_max_hm3": 1.018}}, [4, 0, 0], [("final_max_hm3", 2, 0.0036)]),
        ({"unit": {"min_flow_m3s": 4}}, [3, 0, 4], [("min_flow_m3s", 0, 1)]),
        ({"unit": {"max_power_mw": 4}}, [4, 5, 0], [("max_power_mw", 1, 1)]),
        ({"unit": {"min_power_mw": 4}}, [0, 3, 0], [("min_power_mw", 1, 1)]),
        ({"unit": {"forbidden_m3s": [[2, 6]]}}, [2, 3, 0], [("forbidden_m3s", 1, 1)]),
        ({"unit": {"min_up_h": 2}}, [1, 0, 1], [("min_up_h", 1, 1)]),
        ({"unit": {"min_down_h": 3, "hours_in_state": 1}}, [0, 1, 1], [("min_down_h", 1, 1)]),
        ({"unit": {"min_up_h": 3}, "cyclic": True}, [1, 0, 1], [("min_up_h", 1, 1)]),
        (
            {"plant": {"ramp_m3s_per_h": 3, "initial_flow_m3s": 5}},
            [1, 4, 1],
            [("ramp_m3s_per_h", 0, 1)],
        ),
        (
            {"limits": [{"from_h": 1.5, "to_h": 2, "object": "T", "limit": "out"}]},
            [1, 1, 1],
            [(0, 1, 1)],
        ),
        ({"limits": [{"from_h": 2, "object": "P", "limit": "must_run"}]}, [0, 0, 0], [(0, 2, 1)]),
    ],
)
def test_each_broken_limit_is_found_with_its_step_and_amount(changes, flows, expected):
    assert broken(pond([1, 1, 1], **changes), [flows]) == expected


def test_a_weir_spills_neither_more_nor_less_than_its_level_says():
    document = pond([1], {"overflow": {"crest_hm3": 1.5, "slope_m3s_per_hm3": 100}})
    assert broken(document, [[0]], [[2]]) == [("overflow", 0, 2)]


def test_cvar_splits_the_boundary_scenario():
    profits, probabilities = np.array([30.0, 10.0, 20.0]), np.array([0.5, 0.1, 0.4])
    assert conditional_value_at_risk(profits, probabilities, 0.75) == pytest.approx((1 + 3) / 0.25)
    assert value_at_risk(profits, probabilities, 0.75) == 20
    assert conditional_value_at_risk(profits, probabilities, 0.9) == pytest.approx(10)
    assert value_at_risk(profits, probabilities, 0.9) == 10


@pytest.mark.parametrize("seed", range(8))
def test_the_polynomial_form_of_each_curve_is_the_curve(seed):
    for unit in River(case_of(random_river(seed))).units:
        if (curve := unit.record.power).kind == "efficiency":
            a0, a1, a2, a3, a4, a5 = curve.coefficients
            q, n = 17.0, 37.0 - curve.head_loss * 17.0**2
            efficiency = a0 + a1 * q + a2 * n + a3 * q * n + a4 * q**2 + a5 * n**2
            assert power_mw(curve, q, 37.0) == pytest.approx(0.00981 * efficiency * n * q)


@needs_shared
def test_the_replay_agrees_with_the_referee_on_any_flows():
    for seed in range(40):
        print("seed", seed)  # shown on a failure
        assert_agrees_with_the_referee(seed)


def assert_agrees_with_the_referee(seed):
    document, rng = random_river(seed), random.Random(seed)
    river = River(case_of(document))
    flows = [
        [rng.choice([0, rng.uniform(0.4, 0.6) * u.record.max_flow_m3s]) for _ in range(river.steps)]
        for u in river.units
    ]
    ours = replayed(document, flows)
    result = {
        "units": {u.record.name: {"flow_m3s": flows[u.index]} for u in river.units},
        "reservoirs": {
            r.record.name: {"spill_m3s": ours.spill_m3s[r.index].tolist()} for r in river.reservoirs
        },
    }
    theirs = shared_module("referee").Replay(document, result)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-10)
    assert len(violations.find(ours)) == len(theirs.faults)
