import signal

import numpy as np
import pytest

from hydro_xl.engine import auto
from hydro_xl.engine.search import nonlinear
from hydro_xl.engine.solve import METHODS, solve
from hydro_xl.problems import InputError
from hydro_xl.river.case.records import Settings
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics import violations
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from tests.rivers import (
    PAPER_SURFACE,
    best_known,
    brute_force,
    case_of,
    pond,
    random_river,
    referee_faults,
    shared_case,
    solved,
    with_schedule,
)
from tests.support import needs_shared, seeds

GENERAL = ["auto", "nonlinear", "fixed-head", "global"]
PAPER_DAY = to_document(example_case("paper-day"))


def row(kind, value=None, name="T", hours=(0, 1)):
    return {
        "limits": [
            {"from_h": hours[0], "to_h": hours[1], "object": name, "limit": kind, "value": value}
        ]
    }


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({}, 500),
        ({"unit": {"start_cost": 600}}, 0),
        ({"unit": {"max_power_mw": 6}}, 300 + 80),
        ({"unit": {"min_flow_m3s": 4, "min_up_h": 2}}, 300 + 80),
        ({"unit": {"min_down_h": 3, "hours_in_state": 1}}, 200),
        ({"unit": {"forbidden_m3s": [[7, 11]]}}, 350 + 60),
        ({"plant": {"ramp_m3s_per_h": 4, "initial_flow_m3s": 0}}, 20 + 300 + 40),
        ({"reservoir": {"water_value_per_hm3": 20000}}, 0),
        ({"reservoir": {"ecological_flow_m3s": 1}}, 350),
        ({"reservoir": {"final_min_hm3": 1.018}}, 250),
        ({"reservoir": {"end_values": [[1, 0], [1.018, 360], [2, 400]]}}, 250 - 0.018 * 40 / 0.982),
        (row("out", hours=(1, 2)), 200),
        (row("fixed_power_mw", 3), 30 + 350),
        (row("fixed_flow_m3s", 3, "P"), 30 + 350),
        (row("max_power_mw", 6, "P", (1, 2)), 300 + 80),
        (row("min_release_m3s", 2, "Pond"), 20 + 400),
        (row("max_release_m3s", 6, "Pond", (1, 2)), 300 + 80),
        (row("min_volume_hm3", 1.018, "Pond", (0, 2)), 250 + 100),
        (
            {**row("min_level_m", 101.018, "Pond", (0, 2)), "reservoir": {"level_m": [100, 1]}},
            250 + 100,
        ),
        ({**row("must_run"), "unit": {"min_flow_m3s": 2}}, 20 + 400),
    ],
)
def test_known_answers(method, changes, profit):
    result = solved(pond([10, 50, 20], **changes), method)
    assert result.schedule.objective == pytest.approx(profit, abs=1e-2)
    if method in ("auto", "global"):
        assert result.status == "optimal"
        assert profit - 1e-6 <= result.bound <= profit + 0.06


@pytest.mark.parametrize("method", METHODS)
def test_at_a_negative_price_water_that_must_go_is_spilled(method):
    result = solved(pond([-5, -5], {"final_max_hm3": 1.0}), method)
    assert result.schedule.objective == pytest.approx(0, abs=1e-3)
    assert result.schedule.spill_m3s.sum() == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_case_is_called_so(method):
    assert solved(pond([1, 1], {"final_min_hm3": 1.5}), method).status == "infeasible"


def test_an_impossibility_that_only_the_power_curve_shows_is_proven():
    document = pond(
        [1, 1], unit={"power": PAPER_SURFACE, "max_flow_m3s": 75}, **row("fixed_power_mw", 40)
    )
    assert solved(document).status == "infeasible"


def test_running_out_of_time_is_not_called_impossible():
    assert solved(random_river(3), seconds=1e-6).status == "no-schedule"


def test_the_papers_day():
    assert 23685 <= solved(PAPER_DAY, "branching").schedule.objective < 23800
    best = solved(PAPER_DAY, gap=1e-3)
    assert best.schedule.objective >= 23856.3
    assert best.status == "optimal"
    assert best.bound >= 23858.69
    fixed = solved(PAPER_DAY, "fixed-head")
    assert fixed.schedule.objective < 23850
    assert fixed.bound is None
    assert len(fixed.notes) == 2


def test_more_segments_bring_branching_nearer_to_the_optimum():
    fine = solved({**PAPER_DAY, "settings": {"segments": 12}}, "branching")
    assert fine.schedule.objective > 23780


def test_branching_says_what_it_cannot_model():
    with pytest.raises(InputError) as caught:
        solved(pond([1], unit={"start_cost": 1, "min_up_h": 2}), "branching")
    assert [p.where for p in caught.value.problems] == [
        "plants[0].units[0].start_cost",
        "plants[0].units[0].min_up_h",
    ]


def test_branching_keeps_limits_that_change_with_time():
    assert solved(
        pond([10, 50, 20], **row("out", hours=(1, 2))), "branching"
    ).schedule.objective == pytest.approx(200)


def test_a_fixed_head_schedule_that_breaks_a_power_limit_is_mended_and_says_so():
    unit = {"power": {"kind": "linear_head", "slope": 0.01, "intercept": 0}, "max_power_mw": 1.0}
    document = pond(
        [50, 50],
        {"level_m": [0, 10], "inflow_m3s": 100, "max_spill_m3s": 0},
        unit,
        {"tailrace_m": [0]},
    )
    result = solved(document, "fixed-head")
    assert 0.99 < result.schedule.power_mw.min() <= result.schedule.power_mw.max() <= 1.00001
    assert "mended" in result.notes[0]


def test_twins_take_turns_to_keep_their_minimum_times():
    document = pond(
        [50, 90, 50, -90],
        {"initial_volume_hm3": 1.144},
        {"min_flow_m3s": 10, "min_up_h": 2},
        {"ramp_m3s_per_h": 10, "initial_flow_m3s": 0},
    )
    units = document["plants"][0]["units"]
    units.append({**units[0], "name": "Twin"})
    flows = solved(document).schedule.flow_m3s
    assert flows.tolist() == [[10, 10, 0, 0], [0, 10, 10, 0]]


@pytest.mark.parametrize("minutes", [5, 20])
def test_short_steps_earn_no_less(minutes):
    finer, lake = 60 // minutes, PAPER_DAY["reservoirs"][0]
    document = {
        **PAPER_DAY,
        "step_minutes": minutes,
        "prices": np.repeat(PAPER_DAY["prices"], finer).tolist(),
    }
    document["reservoirs"] = [{**lake, "inflow_m3s": np.repeat(lake["inflow_m3s"], finer).tolist()}]
    assert solve(case_of(document), method=auto.run_without_bound).schedule.objective > 23858


@pytest.mark.parametrize("seed", seeds(range(24), quick=1))
def test_random_rivers_give_valid_schedules_under_their_bound(seed):
    def bounded(document):
        best = solved(document, gap=0.02)
        others[:] = [solved(document, method).schedule for method in ("nonlinear", "fixed-head")]
        assert best.schedule or others == [None, None]
        return best

    others = []
    best = with_schedule(lambda drawn: random_river(drawn, extras=seed % 2), seed, bounded)[1]
    for schedule in (best.schedule, *others):
        assert violations.find(schedule) == []
        assert schedule.objective <= best.bound


@needs_shared
@pytest.mark.parametrize("seed", seeds(range(30, 42), quick=1))
def test_the_referee_passes_random_rivers(seed):
    document = random_river(seed)
    for method in ("auto", "fixed-head"):
        assert referee_faults(document, solved(document, method, gap=0.05)) == []


@pytest.mark.parametrize("seed", seeds(range(16), quick=2))
def test_tiny_rivers_match_brute_force(seed):
    document = random_river(seed, most_reservoirs=1 + seed % 2, most_units=2 - seed % 2, steps=2)
    exhaustive, result = brute_force(document, levels=5), solved(document, gap=1e-3)
    assert result.status == "optimal"
    assert result.schedule.objective >= exhaustive - 1e-3 * abs(exhaustive) - 1e-4
    assert result.bound >= exhaustive


def test_a_run_is_repeatable():
    first, second = (solved(random_river(7), gap=0.005) for _ in range(2))
    assert np.array_equal(first.schedule.flow_m3s, second.schedule.flow_m3s)
    assert first.bound == second.bound


def test_ctrl_c_keeps_the_best_schedule_so_far():
    def interrupted(search):
        nonlinear.first_candidate(search)
        signal.raise_signal(signal.SIGINT)
        auto.run_auto(search)

    result = solve(case_of(PAPER_DAY), Settings(), method=interrupted)
    assert (result.status, result.bound, result.was_interrupted) == ("feasible", None, True)
    assert result.schedule.objective > 23000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


SHORT = ["single-day", "single-quarter-hours", "six-units", "iguacu"]
LONG = [
    "hydroenergy1",
    "single-week",
    "hydroenergy2",
    "hydroenergy3",
    "grande",
    "cascade-risk",
    "cascade-week",
    "cascade-week-continuous",
]


@needs_shared
@pytest.mark.parametrize("name", seeds([*SHORT, *LONG], quick=1))
def test_shared_cases(name):
    document = shared_case(name)
    result = solved(document, gap=0.005 if "week" in name else 0.001)
    assert referee_faults(document, result) == []
    assert result.schedule.objective >= best_known(name) * (1 - 2e-4)
    assert result.bound >= best_known(name)
    assert result.gap <= 0.005 if name in LONG else result.status == "optimal"
