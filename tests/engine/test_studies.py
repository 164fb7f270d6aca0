import copy
import itertools

import numpy as np
import pytest

from hydro_xl.engine import auto
from hydro_xl.engine.search.polish import polish
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solve import solve
from hydro_xl.engine.studies import conflict, run_through
from hydro_xl.engine.studies.conflict import find_conflict
from hydro_xl.engine.studies.own_plan import replay_plan
from hydro_xl.engine.studies.rolling import state_after, with_state
from hydro_xl.engine.studies.water_values import water_values
from hydro_xl.river.case.records import Settings
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import replay
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from hydro_xl.sheets.results.words.wording import broken_limits, explain_conflict
from tests.rivers import PAPER_SURFACE, case_of, pond, random_river, replayed, solved
from tests.support import seeds


def conflict_of(document):
    case = case_of(document)
    heading, problems = explain_conflict(River(case), find_conflict(case, 60))
    return heading, [problem.message for problem in problems]


def test_a_final_volume_out_of_reach_is_named_with_time_and_amount():
    heading, lines = conflict_of(
        pond([1] * 24, {"inflow_m3s": 1, "final_min_hm3": 1.5}, {"min_flow_m3s": 3, "min_up_h": 2})
    )
    assert "this limit" in heading
    assert lines == [
        "Pond can reach only 1.122 hm³ by 24:00, 0.378 short of the minimum final volume in "
        "reservoirs[0].final_min_hm3."
    ]


def test_only_the_limits_in_conflict_are_named():
    limits = [
        {"from_h": 0, "to_h": 1, "object": "Pond", "limit": "max_release_m3s", "value": 9},
        {"from_h": 1, "to_h": 3, "object": "T", "limit": "out"},
        {"from_h": 2, "to_h": 3, "object": "Pond", "limit": "min_release_m3s", "value": 5},
    ]
    heading, lines = conflict_of(
        pond([1] * 4, {"max_spill_m3s": 2, "final_min_hm3": 1.0}, limits=limits)
    )
    assert "these 3 limits" in heading
    assert lines == [
        "the outage in limits[1], for T from 01:00 to 03:00, is part of the conflict.",
        "Pond's release would have to be 2 m³/s at 02:00, 3 short of the minimum release in "
        "limits[2].",
        "Pond's spill would have to be 5 m³/s at 02:00, 3 above the maximum spill in "
        "reservoirs[0].max_spill_m3s.",
    ]


def test_power_sold_beyond_the_curve_is_a_conflict():
    sold = {"to_h": 1, "object": "T", "limit": "fixed_power_mw", "value": 40}
    _, lines = conflict_of(
        pond(
            [1, 1],
            {"initial_volume_hm3": 2},
            {"power": PAPER_SURFACE, "max_flow_m3s": 75},
            limits=[sold],
        )
    )
    assert len(lines) == 1
    assert "fixed power in limits[0]" in lines[0]


@pytest.mark.parametrize("tests_in_time", [2, 5, 9, 12, 15, 25])
def test_a_conflict_that_runs_out_of_time_gives_the_right_amount_or_none(
    monkeypatch, tests_in_time
):
    test, calls = conflict._Finder._test, itertools.count()

    def hurried(finder, river):
        return test(finder, river) if next(calls) < tests_in_time else (False, None)

    monkeypatch.setattr(conflict._Finder, "_test", hurried)
    document = pond([1] * 4, {"inflow_m3s": 30, "max_spill_m3s": 0, "final_max_hm3": 1.1})
    found = find_conflict(case_of(document), 60)
    nearest = {limit.source: v for limit, v in found.limits}["reservoirs", 0, "final_max_hm3"]
    assert nearest is None or nearest.amount == pytest.approx(0.224, rel=0.011)
    assert not found.is_irreducible or len(found.limits) == 2


def values_of(result):
    return water_values(result.schedule, result.search.core, 60, is_polished=True)


def test_water_is_worth_the_price_at_the_margin():
    values = values_of(solved(pond([10, 50, 20], {"initial_volume_hm3": 1.054})))
    assert values.per_mwh[0] == pytest.approx([20, 20, 20])
    assert values.per_hm3[0] == pytest.approx([20 / 0.0036] * 3)


@pytest.mark.parametrize(
    ("name", "reservoir"),
    [("paper-day", 0), pytest.param("seven-reservoirs", 1, marks=pytest.mark.slow)],
)
def test_water_values_match_solving_again_with_a_little_more_water(name, reservoir):
    result, extra_m3s = solve(example_case(name), method=auto.run_without_bound), 0.5
    values = values_of(result)
    for step in (2, 12, 19):
        document = copy.deepcopy(to_document(result.river.case))
        inflow = result.river.reservoirs[reservoir].inflow_m3s + extra_m3s * (np.arange(24) == step)
        document["reservoirs"][reservoir]["inflow_m3s"] = inflow.tolist()
        search = Search(River(case_of(document)), 60, 0)
        polish(
            search,
            search.core.dispatch_of(replay(search.river, result.schedule.decisions)),
            radius=0.05,
        )
        gain = (search.objective - result.schedule.objective) / (0.0036 * extra_m3s)
        assert values.per_hm3[reservoir, step] == pytest.approx(gain, rel=0.02)


def test_a_plan_shows_its_profit_and_each_broken_limit():
    plan = replay_plan(
        case_of(pond([10, 50, 20], unit={"min_flow_m3s": 4}, planned_flow_m3s={"T": [2, 3, 6]}))
    )
    assert plan.objective == pytest.approx(290)
    assert [problem.message for problem in broken_limits(plan.river, violations.find(plan))] == [
        "T's flow is 2 m³/s from 00:00 to 02:00, 2 below the minimum flow of 4.",
        "Pond's volume is 0.9964 hm³ from 02:00 to 03:00, 0.0036 below the minimum volume of 1.",
    ]


def halves(document, part):
    """The first or second three steps of a six-step case."""
    half = copy.deepcopy(document)
    for holder in (half, *half.get("scenarios", []), *half["reservoirs"]):
        for key in ("prices", "inflow_m3s"):
            if isinstance(holder.get(key), list):
                holder[key] = holder[key][3 * part : 3 * part + 3]
    return half


@pytest.mark.parametrize("seed", seeds(range(14), quick=2))
def test_two_days_rolled_replay_as_one_valid_schedule(seed):
    whole = {**random_river(seed, steps=6), "cyclic": False, "risk": None}
    for lake in whole["reservoirs"]:
        lake.pop("final_min_hm3", None)
        lake["min_volume_hm3"] = lake["initial_volume_hm3"] - 0.9
        lake |= {"water_value_per_hm3": 4000 * (3 - int(lake["name"][1])), "max_volume_hm3": 2.6}
    first = solved(halves(whole, 0), "nonlinear").schedule
    tomorrow = with_state(halves(whole, 1), state_after(first, 3))
    second = solved(tomorrow, "nonlinear").schedule
    joined = replayed(
        whole,
        np.hstack([first.flow_m3s, second.flow_m3s]),
        np.hstack([first.spill_m3s, second.spill_m3s]),
    )
    assert violations.find(joined) == []
    assert joined.objective == pytest.approx(first.objective + second.objective)
    assert joined.waters.volume_hm3[:, -1] == pytest.approx(
        second.waters.volume_hm3[:, -1], abs=1e-9
    )


def test_straight_through_passes_the_inflow_but_not_at_a_loss():
    document = pond([90, -5, 20, -1], {"inflow_m3s": [6, 8, 15, 4], "ecological_flow_m3s": 1})
    document["plants"][0]["premium_per_mwh"] = 2
    schedule = solve(case_of(document), Settings(), method=run_through.run).schedule
    assert schedule.flow_m3s[0] == pytest.approx([5, 0, 10, 3])
    assert schedule.spill_m3s[0] == pytest.approx([1, 8, 5, 1])
