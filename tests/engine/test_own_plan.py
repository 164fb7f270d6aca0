import numpy as np
import pytest

from hydro_xl.engine.studies.own_plan import missed_power, replay_plan
from hydro_xl.river.physics import violations
from tests.random_rivers import any_river
from tests.rivers import FLAT, case_of, pond, solved

BY_HEAD = {"kind": "linear_head", "slope": 0.01, "intercept": 0}


def test_the_flow_for_a_power_allows_for_the_tailrace_that_it_raises():
    # MW = 0.01 · q · (100 − q), so 4.75 MW takes 5 m³/s and 9 MW takes 10.
    lake = {"level_m": [100], "inflow_m3s": 5}
    document = pond([1, 1, 1], lake, {"power": BY_HEAD}, {"tailrace_m": [0, 1]})
    plan = replay_plan(case_of({**document, "planned_power_mw": {"T": [4.75, 0, 9]}}))
    assert plan.flow_m3s[0] == pytest.approx([5, 0, 10], abs=1e-6)
    assert missed_power(plan) == []


def test_a_power_that_no_flow_gives_is_told_with_the_nearest():
    unit = {"min_flow_m3s": 2, "forbidden_m3s": [[5, 8]]}
    document = pond([1] * 5, {"inflow_m3s": 10}, unit, planned_power_mw={"T": [1, 4, 7, 12, -3]})
    (miss,) = missed_power(replay_plan(case_of(document)))
    assert miss.steps == [0, 2, 3, 4]
    assert miss.made_mw[:4] == pytest.approx([2, 4, 8, 10])


def test_a_plant_s_power_is_shared_among_as_few_machines_as_give_it():
    document = pond([1] * 5, {"inflow_m3s": 20}, {"min_flow_m3s": 4})
    plant = document["plants"][0]
    plant["units"].append({"name": "Small", "min_flow_m3s": 1, "max_flow_m3s": 4, "power": FLAT})
    plant["pumps"] = [{"name": "Pump", "min_flow_m3s": 1, "max_flow_m3s": 5, "mw_per_m3s": 2}]
    plan = replay_plan(case_of({**document, "planned_power_mw": {"P": [2, 6, 11, -6, 0]}}))
    expected = [[0, 6, 8, 0, 0], [2, 0, 3, 0, 0], [0, 0, 0, 3, 0]]
    assert plan.flow_m3s == pytest.approx(np.array(expected), abs=1e-6)
    assert missed_power(plan) == violations.find(plan) == []


@pytest.mark.parametrize("seed", range(8))
def test_a_schedule_s_own_power_is_found_again_on_any_river(seed):
    document = any_river(seed, steps=4, with_rows=False)
    best = solved(document, "fixed-head").schedule
    river = best.river
    powers = {m.record.name: tuple(best.power_mw[m.index]) for m in river.machines}
    spills = {o.name: tuple(best.spill_m3s[o.index]) for o in river.outlets}
    planned = {"planned_power_mw": powers, "planned_spill_m3s": spills}
    plan = replay_plan(river.case.model_copy(update=planned))
    assert missed_power(plan) == []
    assert plan.power_mw == pytest.approx(best.power_mw, abs=1e-6 * river.size_mw)
