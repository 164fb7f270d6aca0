"""The first release opened a JSON case whatever the points were that it did not use."""

import json

import pytest

import hydro_xl
from hydro_xl.river.physics.river import River

DISORDERLY = {
    "unsorted": [[5, 102], [0, 100], [10, 104]],
    "repeated": [[0, 100], [5, 102], [5, 102]],
    "falling": [[0, 100], [5, 99], [10, 104]],
}
SURFACE = {"kind": "surface", "coefficients_kw": [0, 0, 1000, 0, 0]}
BY_HEAD = {"kind": "linear_head", "slope": 0.009, "intercept": 0}


def saved(folder, lake=(), plant=(), power=SURFACE, **more):
    volumes = {"min_volume_hm3": 0, "max_volume_hm3": 10, "initial_volume_hm3": 5}
    units = [{"name": "G", "max_flow_m3s": 10, "power": power}]
    document = {
        "format": 1,
        "step_minutes": 60,
        "prices": [10, 50],
        "reservoirs": [{"name": "Lake", **volumes, "final_min_hm3": 4.964, **dict(lake)}],
        "plants": [{"name": "P", "reservoir": "Lake", "units": units, **dict(plant)}],
        **more,
    }
    (path := folder / "case.json").write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("points", DISORDERLY.values(), ids=DISORDERLY)
def test_points_that_nothing_needs_open_with_a_warning(tmp_path, points):
    case = hydro_xl.load(saved(tmp_path, {"level_points": points}, {"tailrace_points": points}))
    level, tailrace = case._origin.warnings
    assert "level_points" in level.where and "tailrace_points" in tailrace.where
    assert "are not used" in level.message and "are not used" in tailrace.message
    assert [list(point) for point in case.reservoirs[0].level_points] == points
    river = River(case)
    assert river.reservoirs[0].level is None and not river.plants[0].head


def test_the_schedule_is_that_without_the_points(tmp_path):
    lake, plant = {"level_m": [50]}, {"tailrace_points": DISORDERLY["repeated"]}
    result = hydro_xl.optimize(hydro_xl.load(saved(tmp_path, lake, plant)))
    assert result.objective == pytest.approx(10 * 50)


@pytest.mark.parametrize(
    "need",
    [
        {"plant": {"tailrace_m": [40]}, "power": BY_HEAD},
        {"lake": {"level_fall_m_per_h": 1}},
        {"limits": [{"object": "Lake", "limit": "min_level_m", "value": 101}]},
    ],
)
def test_levels_that_are_needed_are_still_refused(tmp_path, need):
    lake = {**need.get("lake", {}), "level_points": DISORDERLY["unsorted"]}
    with pytest.raises(hydro_xl.InputError, match="the volume turns back"):
        hydro_xl.load(saved(tmp_path, **{**need, "lake": lake}))


def test_a_tailrace_that_is_needed_is_still_refused(tmp_path):
    path = saved(tmp_path, {"level_m": [200]}, {"tailrace_points": DISORDERLY["falling"]}, BY_HEAD)
    with pytest.raises(hydro_xl.InputError, match="the level turns back"):
        hydro_xl.load(path)
