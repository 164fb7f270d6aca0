import random
import re

import numpy as np
import pytest

from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.river.case.records import Route
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import unavoidable_spill_m3s
from hydro_xl.river.physics.travel import passage
from tests.random_rivers import any_river
from tests.rivers import PAPER_SURFACE, case_of, pond, replayed
from tests.support import needs_shared, shared_module


@pytest.mark.parametrize("step_minutes", [5, 15, 60, 120])
@pytest.mark.parametrize("delay_minutes", [0, 7, 15, 100, 240])
def test_water_on_its_way_arrives_exactly(step_minutes, delay_minutes):
    route = Route(delay_minutes=delay_minutes, recent=[[15, 100], [45, 0], [10, 30]], prior_m3s=2)
    by_minute = [*[100] * 15, *[0] * 45, *[30] * 10, *[2] * 240][:delay_minutes][::-1]
    expected = np.r_[by_minute, np.zeros(480 - delay_minutes)].reshape(-1, step_minutes)
    earlier_m3s = passage(route, 480 // step_minutes, step_minutes, is_cyclic=False)[1]
    assert earlier_m3s == pytest.approx(expected.mean(axis=1))


def broken(document, flows, spills=None):
    return [(v.source[-1], v.step) for v in violations.find(replayed(document, flows, spills))]


def test_no_unit_runs_at_negative_power():
    document = pond([1, 1], {"initial_volume_hm3": 2}, {"power": PAPER_SURFACE, "max_flow_m3s": 60})
    assert broken(document, [[1e-5, 40]]) == [("min_power_mw", 0)]


@pytest.mark.parametrize(("tailrace", "flood_m3s"), [([0, 0.05], 250), ([0, 0.01, -5e-5], 300)])
def test_no_unit_runs_at_no_head_or_where_the_tailrace_has_turned_back(tailrace, flood_m3s):
    lake = {"level_m": [10], "max_volume_hm3": 9, "initial_volume_hm3": 9}
    document = pond([1] * 3, lake, plant={"tailrace_m": tailrace})
    assert broken(document, [[5, 5, 0]], [[100, flood_m3s, flood_m3s]]) == [("tailrace_m", 1)]


@needs_shared
def test_the_replay_agrees_with_the_referee_on_every_key():
    for seed in range(120):
        print("seed", seed)  # shown on a failure
        assert_agrees_with_the_referee(seed)


def assert_agrees_with_the_referee(seed):
    document, rng = any_river(seed, is_resized=False), random.Random(seed)
    river = River(case_of(document))
    pumping = [rng.random() < 0.3 for _ in range(river.steps)]
    flows = np.array(
        [
            [rng.choice([0, 0.55, 0.8, 1]) * (m.is_pump == now) for now in pumping]
            for m in river.machines
        ]
    ) * [[machine.record.max_flow_m3s] for machine in river.machines]
    ours = with_best_reserves(replay(river, Decisions(flows, unavoidable_spill_m3s(river, flows))))

    def series(parts, key, values):
        return {name: {key: values[index].tolist()} for name, index in parts}

    named = [(machine.record.name, machine.index) for machine in river.machines]
    outlets = [(outlet.name, outlet.index) for outlet in river.outlets]
    result = dict.fromkeys(("units", "pumps"), series(named, "flow_m3s", flows))
    result["outlets"] = series(outlets, "flow_m3s", ours.spill_m3s)
    result["reservoirs"] = series(outlets, "spill_m3s", ours.spill_m3s)
    for unit in river.units:
        held = {
            r.record.name: ours.reserve_mw[r.index, unit.index].tolist() for r in river.reserves
        }
        result["units"][unit.record.name]["reserve_mw"] = held
    theirs = shared_module("referee").Replay(document, result)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9, abs=1e-7)
    # The referee's tolerances are wider.
    found, steps = (
        violations.find(ours),
        {int(re.search(r"step (\d+)", f)[1]) for f in theirs.faults},
    )
    assert {v.step + 1 for v in found if v.amount > 1.1e-3} <= steps <= {v.step + 1 for v in found}
    if not document.get("limits"):  # it names a row and the limit that it tightens apart
        assert sum(v.amount > 1.1e-3 for v in found) <= len(theirs.faults) <= len(found)
