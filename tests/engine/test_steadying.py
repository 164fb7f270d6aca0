import numpy as np
import pytest

from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.steadying import steady
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.river import River
from tests.random_rivers import any_river
from tests.rivers import case_of, pond, replayed, searched, solved, with_schedule
from tests.support import seeds


def steadied(document, flows, spills=None):
    search = Search(River(case_of(document)), 300, 1e-3)
    assert search.offer(replayed(document, flows, spills).decisions)[1] == []
    steady(search)
    return search.best


def test_in_a_flood_the_pond_stands_full_and_the_flows_still():
    curve = {"kind": "surface", "coefficients_kw": [0, 0, 1200, -20, -300]}
    lake = {"max_volume_hm3": 1.05, "inflow_m3s": 30}
    limit = {"object": "P", "limit": "max_power_mw", "value": 14}
    unit = {"min_flow_m3s": 2, "power": curve, "start_cost": 5}
    document = pond([60, 45, 80, 70, 30, 90], lake, unit, limits=[limit])
    document["plants"][0]["units"].append({**unit, "name": "U", "max_flow_m3s": 12})
    schedule = solved(document).schedule
    assert schedule.power_mw.sum(axis=0) == pytest.approx(14, rel=1e-6)
    assert schedule.waters.volume_hm3[0, 1:] == pytest.approx(1.05)
    assert np.ptp(schedule.flow_m3s, axis=1).max() < 0.01


@pytest.mark.parametrize("unit", [{}, {"min_flow_m3s": 4}])
@pytest.mark.parametrize(
    "lake", [{"initial_volume_hm3": 1.5}, {"initial_volume_hm3": 2, "inflow_m3s": 10}]
)
def test_a_unit_does_not_run_for_nothing(unit, lake):
    schedule = steadied(pond([50, 0, 0, 50], lake, unit), [[10, 10, 10, 10]])
    assert schedule.flow_m3s[0] == pytest.approx([10, 0, 0, 10])


def test_a_unit_runs_on_at_no_price_to_save_a_start():
    document = pond([50, 0, 50], {"initial_volume_hm3": 2}, {"min_flow_m3s": 4, "start_cost": 1})
    assert solved(document).schedule.flow_m3s[0] == pytest.approx([10, 4, 10])


def test_twins_do_not_swap():
    outage = {"from_h": 4, "object": "T", "limit": "out"}
    document = pond(
        [50, 40, 60, 30, -9], {"initial_volume_hm3": 1.144}, {"min_flow_m3s": 10}, limits=[outage]
    )
    document["plants"][0]["units"].append({**document["plants"][0]["units"][0], "name": "Twin"})
    flows = steadied(document, [[10, 0, 10, 0, 0], [0, 10, 0, 10, 0]]).flow_m3s
    assert sorted(flows.tolist()) == [[0] * 5, [10, 10, 10, 10, 0]]


def test_a_unit_does_not_flicker_within_one_price():
    document = pond([50] * 4, {"initial_volume_hm3": 1.072}, {"min_flow_m3s": 10})
    assert steadied(document, [[10, 0, 10, 0]]).starts.sum() == 1


def test_equal_prices_get_equal_flows():
    assert steadied(pond([50] * 4), [[10, 0, 0, 0]]).flow_m3s[0] == pytest.approx([2.5] * 4)


@pytest.mark.parametrize("seed", seeds(range(300, 312), quick=1))
def test_it_costs_at_most_a_millionth_and_breaks_nothing(seed):
    result = with_schedule(lambda drawn: any_river(drawn, 4, 2), seed, searched)[1]
    steady(search := result.search)
    assert search.objective >= result.schedule.objective - 1e-6 * search.yardstick
    assert violations.find(search.best) == []
