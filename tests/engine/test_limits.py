"""The one type of limit: each kind is modelled or else refused, and is named in a conflict."""

import numpy as np
import pytest

from hydro_xl.engine.model import takes
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import group_units
from hydro_xl.engine.search import branching, dynamic
from hydro_xl.engine.studies.conflict import find_conflict
from hydro_xl.engine.studies.easing import eased
from hydro_xl.engine.studies.water_values import water_values
from hydro_xl.problems import InputError
from hydro_xl.river.case.limit_kinds import KINDS, Firmness, LimitKind, Side, Taken, What, Whose
from hydro_xl.river.physics.limits import Limit
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.words.wording import explain_conflict
from tests.random_rivers import any_river
from tests.rivers import case_of, pond, solved
from tests.support import seeds

SUMMER = {"every_year": ["05-01", "09-30"], "object": "Pond"}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.key)
def test_the_engine_takes_every_kind_in_the_table(kind):
    for whose in kind.standing | kind.rows:
        assert any(pattern.covers(whose, kind) for pattern in takes.TAKES)


def test_a_new_kind_is_refused_by_every_method_and_parts_twins():
    document = pond([1, 2])
    river = River(case_of(document))
    document["plants"][0]["units"] += [{**document["plants"][0]["units"][0], "name": "Twin"}]
    twins = River(case_of(document))
    assert dynamic.applies(river) and not branching.obstacles(river)
    assert len(group_units(twins)) == 1
    kind = LimitKind("new", "new limit", What.STATE, Side.MAX, Taken.CHANGE, rows=Whose.UNIT)
    for changed in (river, twins):
        for unit in changed.units:
            unit.limits.append(Limit(kind, unit, ("limits", 0), 1.0, np.ones(2, dtype=bool)))
            changed.limits.append(unit.limits[-1])
    assert not dynamic.applies(river) and not dynamic.has_every_choice(river)
    assert branching.obstacles(river) == [(("limits", 0), "the new limit")]
    assert len(group_units(twins)) == 2
    with pytest.raises(InputError, match="cannot model the new limit"):
        Core(river)


def conflict_in(document, seconds=60):
    case = case_of(document)
    heading, problems = explain_conflict(River(case), find_conflict(case, seconds))
    return heading, {problem.where: problem.message for problem in problems}


def test_a_season_is_named_in_a_conflict():
    row = {**SUMMER, "limit": "min_release_m3s", "value": 400}
    document = pond([1] * 4, {"inflow_m3s": 5}, start="2031-04-30T22:00Z", limits=[row])
    heading, lines = conflict_in(document)
    assert "inflows" not in heading
    assert list(lines) == ["limits[0]"] and "at 1 May 00:00" in lines["limits[0]"]
    ((_, nearest),) = find_conflict(case_of(document), 60).limits
    # An hour of 10 m³/s in store and four hours of inflow, over the two hours of May.
    assert nearest.value == pytest.approx(15, abs=0.01)


def test_a_row_that_loosens_a_standing_limit_does_not_put_the_blame_on_that():
    flood = {"object": "Pond", "limit": "max_volume_hm3", "value": 3}
    lake = {"initial_volume_hm3": 2.99, "inflow_m3s": 30, "max_spill_m3s": 0}
    assert set(conflict_in(pond([1], lake, limits=[flood]))[1]) == {
        "limits[0]",
        "reservoirs[0].max_spill_m3s",
    }


def test_power_beyond_a_plant_s_reach_is_named_alone_with_no_time_at_all():
    rows = [
        {"from_h": hour, "to_h": hour + 1, "object": "P", "limit": "fixed_power_mw", "value": mw}
        for hour, mw in enumerate([4, 6, 10.5, 3, 9])
    ]
    document = pond([1] * 5, {"inflow_m3s": 20}, {"min_flow_m3s": 2}, limits=rows)
    heading, lines = conflict_in(document, seconds=0)
    assert list(lines) == ["limits[2]"] and "this limit" in heading
    ((_, nearest),) = find_conflict(case_of(document), 60).limits
    assert (nearest.step, nearest.amount) == (2, pytest.approx(0.5, rel=0.011))


@pytest.mark.parametrize("seed", seeds(range(3, 123, 6), quick=6))
def test_with_every_limit_eased_any_river_has_room(seed):
    river = River(case_of(any_river(seed, steps=4)))
    free = eased(river, {k: 1.0 for k in river.limits if k.kind.firmness < Firmness.PHYSICS})
    assert not Core(River(free)).ranges.is_empty


def test_the_value_per_mwh_is_the_price_at_which_running_pays():
    # The unit makes 0.5 MW a m³/s at its best, 6 m³/s. Its water is worth 30 a m³/s × hour here,
    # and 10 below, so with a premium of 4 it pays to run above 20 / 0.5 − 4.
    power = {"kind": "table", "points": [[2, 0.6], [6, 3], [10, 4.5]]}
    upper = {"initial_volume_hm3": 1.5, "water_value_per_hm3": 30 / 0.0036, "downstream": "Low"}
    unit, plant = {"min_flow_m3s": 2, "power": power}, {"premium_per_mwh": 4}
    document = pond([35.9, 36.1], upper | {"delay_minutes": 90}, unit, plant)
    lower = {"name": "Low", "min_volume_hm3": 0, "max_volume_hm3": 9, "initial_volume_hm3": 1}
    document["reservoirs"].append(lower | {"water_value_per_hm3": 10 / 0.0036})
    result = solved(document)
    assert result.schedule.flow_m3s[0] == pytest.approx([0, 6])
    values = water_values(result.schedule, result.search.core, 60, is_polished=True)
    assert values.per_mwh[0] == pytest.approx([36, 36], rel=1e-4)
    assert np.isnan(values.per_mwh[1]).all()
