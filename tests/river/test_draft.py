"""Checks go on around invalid values."""

import copy

import pytest

from hydro_xl.problems import Gravity, InputError, kind_of
from hydro_xl.river.case.draft import INVALID, CheckReport, UnknownValueError, at, draft_of, has
from hydro_xl.river.case.records import Origin, Reservoir
from hydro_xl.river.case.validation import build_case


def river(**lake):
    volumes = {"min_volume_hm3": 0, "max_volume_hm3": 10, "initial_volume_hm3": 5}
    power = {"kind": "table", "points": [[0, 0], [10, 5]]}
    units = [{"name": "G", "max_flow_m3s": 10, "power": power}]
    return {
        "step_minutes": 60,
        "prices": [10, 50],
        "reservoirs": [{"name": "Lake", **volumes, **lake}],
        "plants": [{"name": "P", "reservoir": "Lake", "units": units}],
    }


def places_refused(document):
    with pytest.raises(InputError) as refusal:
        build_case(document, Origin())
    return [problem.where for problem in refusal.value.problems]


def test_a_draft_is_a_record_that_lacks_only_its_invalid_values():
    [lake] = draft_of(river(level_m=[1, "x"]), CheckReport(Origin())).reservoirs
    assert isinstance(lake, Reservoir)
    assert (lake.max_volume_hm3, lake.delay_minutes) == (10, 0)
    assert has(lake, "level_m") and not has(lake, "level_points")
    assert str(at(lake, "level_m", 1)) == "reservoirs[0].level_m[1]"
    with pytest.raises(UnknownValueError):
        assert lake.level_m


def test_an_invalid_value_hides_no_fault_of_another():
    document = river(min_volume_hm3="low", initial_volume_hm3=11, inflow_m3s=[1, None, 1])
    keys = "min_volume_hm3", "inflow_m3s[1]", "inflow_m3s", "initial_volume_hm3"
    assert places_refused(document) == [f"reservoirs[0].{key}" for key in keys]


def test_a_name_that_could_not_be_read_makes_no_other_wrong():
    assert places_refused(copy.deepcopy(river(name=INVALID, inflow_m3s="x"))) == [
        "reservoirs[0].inflow_m3s"
    ]


def test_a_warning_has_its_gravity():
    [free_to_empty] = build_case(river(), Origin())._origin.warnings
    assert kind_of(free_to_empty).gravity is Gravity.DOUBT
