"""Checks of routes, outlets, tables, pumps, reserves, seasons and sizes."""

import copy
import json
import random

import pytest

from hydro_xl.problems import InputError
from hydro_xl.river.case.timed_limits import spans_of
from hydro_xl.river.case.validation import revise, to_document
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES
from tests.random_rivers import any_river
from tests.rivers import case_of, pond

FORKS, PUMPED = "forks", "pumped-storage"
CANAL, UNIT = "reservoirs[1].outlets[0]", "plants[0].units[0]"
PUMP, CURVE = "plants[0].pumps[0]", f"{UNIT}.power.curves[0]"


def changed(example, changes):
    """By dotted path. None removes a key."""
    document = copy.deepcopy({"step_minutes": 60, **EXAMPLES[example]()})
    for path, value in changes.items():
        *keys, last = (
            int(k) if k.isdigit() else k for k in path.replace("]", "").replace("[", ".").split(".")
        )
        holder = document
        for key in keys:
            holder = holder[key]
        holder[last] = value
        if value is None:
            del holder[last]
    return document


FAULTS = [
    (FORKS, {f"{CANAL}.name": "Upper 1"}, "also the name"),
    (FORKS, {f"{CANAL}.name": "Lake"}, "also the name"),
    (FORKS, {f"{CANAL}.route.to": "Sea"}, "no reservoir “Sea”"),
    (FORKS, {"plants[0].route.to": "Lake"}, "loop: Lake → Lake"),
    (FORKS, {f"{CANAL}.min_flow_m3s": [0.1, 0.2]}, "2 values of minimum flow for 24 prices"),
    (FORKS, {f"{CANAL}.min_flow_m3s[7]": 1.5}, "in step 8, minimum flow 1.5 m³/s is above"),
    (
        FORKS,
        {f"{CANAL}.overflow_points": [[0.3, 0], [0.35, 9]], f"{CANAL}.max_flow_m3s": 1},
        "takes no limit",
    ),
    (
        FORKS,
        {"plants[0].route.delay_minutes": 5, "plants[0].route.spread": [[5, 1]]},
        "also one travel time",
    ),
    (FORKS, {"reservoirs[0].level_points[2][0]": 3}, "Sort the rows"),
    (FORKS, {"reservoirs[0].level_points[2][1]": 630}, "level turns back"),
    (FORKS, {f"{CURVE}.points[1][1]": 87.5}, "above 100%"),
    (FORKS, {f"{CURVE}.points[1][0]": 2}, "given twice"),
    (FORKS, {f"{UNIT}.max_flow_m3s": 6}, "do not span its flows"),
    (FORKS, {"plants[0].conduits[0].units[1]": "Mill 1"}, "no unit or pump of this plant"),
    (FORKS, {"grid_limits[0].plants[1]": "Middle"}, "listed twice"),
    (FORKS, {"grid_limits[0].max_mw": [1]}, "1 export limits for 24"),
    (
        FORKS,
        {"reservoirs[0].water_value_per_hm3": 5, "reservoirs[0].water_value_per_mwh": 9},
        "another water value",
    ),
    (
        FORKS,
        {"settings.bids": {"ceiling_price": 5}, "settings.bids.floor_price": 5},
        "not below the ceiling",
    ),
    (FORKS, {"sold_mw": [1]}, "power sold for 24"),
    ("run-of-river", {"limits[0].every_year[1]": "09-31"}, "no day of the year"),
    (
        "run-of-river",
        {"start": None, "limits[0].every_year": ["05-01", "06-01"]},
        "Give the prices dates",
    ),
    (
        "run-of-river",
        {"reservoirs[0].level_points": None, "reservoirs[0].level_fall_m_per_h": 1},
        "needs the storage curve",
    ),
    (PUMPED, {f"{PUMP}.efficiency": None}, "needs its efficiency"),
    (PUMPED, {f"{PUMP}.efficiency": 1.02}, "at most 1"),
    (PUMPED, {f"{PUMP}.mw_per_m3s": 3}, "also has an efficiency"),
    (PUMPED, {f"{PUMP}.efficiency": None, f"{PUMP}.mw_per_m3s": 2}, "would make energy"),
    (PUMPED, {"plants[0].tailrace_m": None}, "“Pump 2” depends on head"),
    (
        PUMPED,
        {
            **{f"reservoirs[1].{key}_volume_hm3": 4 for key in ("min", "max")},
            "reservoirs[1].inflow_m3s": 0,
            f"{PUMP}.name": "Pump 1",
        },
        "nowhere to draw from",
    ),
    (PUMPED, {"reserves[0].block_elapsed_minutes": 60}, "cannot have passed"),
    (PUMPED, {"planned_flow_m3s": {}, "planned_flow_m3s.Pump 1": [1]}, "1 values for 24"),
]
WARNINGS = [
    (
        PUMPED,
        {"plants[0].tailrace_m": [450], "reservoirs[0].downstream": None, f"{PUMP}.name": "Pump 1"},
        "from outside",
    ),
    (PUMPED, {"reserves[0].price_per_mw_h": None, "reserves[0].name": "R"}, "none is held"),
    ("run-of-river", {"plants[0].min_tailrace_m": 80}, "not used"),
    (
        "run-of-river",
        {"plants[0].conduits": [{"units": ["Kaplan 1"]}], "plants[0].conduits[0].head_loss": 0.001},
        "not taken from it",
    ),
    ("pelton", {f"{UNIT}.max_power_mw": 480}, "the rating is 480 MW"),
    ("pelton", {"reservoirs[0].final_min_hm3": None}, "free to empty"),
    ("pelton", {"reservoirs[0].inflow_m3s": 140}, "560 times"),
    ("pelton", {"reservoirs[0].max_volume_hm3": 0.006}, "beyond the storage table"),
    (
        "pelton",
        {"reservoirs[0].min_volume_hm3": 0.0024, "reservoirs[0].max_volume_hm3": 0.002401},
        "empties in 4 s",
    ),
    ("pelton", {"plants[0].ramp_m3s_per_h": 0.01}, "add “ramp_above_min_flow”: true"),
    (FORKS, {f"{CANAL}.route.delay_minutes": 20}, "travel time is not used"),
]


@pytest.mark.parametrize(("example", "changes", "words"), FAULTS)
def test_a_fault_is_named_at_the_last_change(example, changes, words):
    with pytest.raises(InputError) as caught:
        case_of(changed(example, changes))
    assert words in str([own for own in caught.value.problems if own.where == list(changes)[-1]])


@pytest.mark.parametrize(("example", "changes", "words"), WARNINGS)
def test_a_warning_is_named_at_the_last_change(example, changes, words):
    found = case_of(changed(example, changes))._origin.warnings
    assert words in str([own for own in found if own.where == list(changes)[-1]])


@pytest.mark.parametrize(
    ("start", "season", "spans"),
    [
        ("2031-04-30T12:00+02:00", ["05-01", "09-30"], [range(12, 48)]),
        ("2031-09-30T12:00+02:00", ["05-01", "09-30"], [range(12)]),
        ("2031-12-31T00:00+01:00", ["11-01", "03-31"], [range(48)]),
        ("2032-02-28T12:00+01:00", ["03-01", "02-28"], [range(12), range(36, 48)]),
        ("2025-10-26T00:00+02:00", ["10-26", "10-26"], [range(25)]),
        ("2031-02-01T00:00+01:00", ["05-01", "09-30"], []),
    ],
)
def test_a_season_holds_on_its_days_of_any_year(start, season, spans):
    row = {"every_year": season, "object": "Pond", "limit": "ecological_flow_m3s", "value": 2}
    case = case_of(pond([1] * 48, start=start, time_zone="Europe/Oslo", limits=[row]))
    assert spans_of(case.limits[0], case) == spans
    owed = River(case).reservoirs[0].ecological_m3s.values
    assert list(owed) == [2 * any(step in span for span in spans) for step in range(48)]


def test_a_water_value_per_mwh_counts_every_plant_below_and_no_state():
    def plant(name, mw):
        power = {"kind": "table", "points": [[0, 0], [5, 0.6 * mw], [10, mw]]}
        return {
            "name": name,
            "reservoir": name,
            "units": [{"name": name, "max_flow_m3s": 10, "power": power}],
        }

    document = pond([1], {"water_value_per_mwh": 50, "downstream": "Low"})
    lake = {"name": "Low", "min_volume_hm3": 0, "max_volume_hm3": 0, "initial_volume_hm3": 0}
    document["reservoirs"].append(lake)
    case = case_of({**document, "plants": [plant("Pond", 3), plant("Low", 6)]})
    assert case.reservoirs[0].water_value_per_hm3 == pytest.approx(50 * (0.36 + 0.72) / 0.0036)
    assert "water_value_per_hm3" not in to_document(case)["reservoirs"][0]
    alone = revise(case, plants=[plant("Pond", 3)])
    assert alone.reservoirs[0].water_value_per_hm3 == pytest.approx(50 * 0.36 / 0.0036)
    assert case_of(case.model_dump(mode="json")) == case


def test_rivers_of_any_size_are_never_refused():
    assert all(case_of(any_river(seed)).plants for seed in [*range(60), 309])


def damaged(seed):
    junk = [
        None,
        "x",
        -1,
        0,
        1,
        1e300,
        1e11,
        [],
        {},
        [[]],
        [[1]],
        [None],
        True,
        [1, 2],
        [[1, 2]],
        "R0",
        "downstream",
    ]
    rng, document = random.Random(seed), any_river(3 * (seed % 50))
    for _ in range(rng.randint(1, 2)):
        holder = document
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            key = rng.choice([key, "plants", "reservoirs"]) if holder is document else key
            if not isinstance(holder[key], dict | list) or not holder[key] or rng.random() < 0.12:
                break
            holder = holder[key]
        holder[key] = json.loads(json.dumps(rng.choice(junk)))
    return document


def test_a_damaged_case_is_refused_or_else_makes_a_river():
    outcomes = set()
    for seed in range(300):
        try:
            outcomes.add(bool(River(case_of(damaged(seed))).units))
        except InputError as error:
            outcomes.add("refused" if error.problems else "silent")
    assert outcomes == {True, "refused"}
