import json
import random

import pytest

from hydro_xl.problems import InputError
from hydro_xl.river.case.json_form import case_to_json, parse_json
from hydro_xl.river.case.validation import build_case, to_document
from hydro_xl.river.time.horizon import Horizon
from tests.rivers import case_of, pond, random_river

HEAD = {"kind": "linear_head", "slope": 0.009, "intercept": 0}


def problems(document):
    with pytest.raises(InputError) as caught:
        case_of(document)
    return {problem.where: problem.message for problem in caught.value.problems}


def test_faults_of_every_sort_come_at_once():
    document = pond(
        [1, "x"],
        {"initial_volume_hm3": 3.2, "downstream": "Nowhere", "colour": 1},
        {"max_flow_m3s": -1},
    )
    found = problems(document)
    assert set(found) == {
        "prices[1]",
        "reservoirs[0].initial_volume_hm3",
        "reservoirs[0].downstream",
        "reservoirs[0].colour",
        "plants[0].units[0].max_flow_m3s",
    }
    flood = found["reservoirs[0].initial_volume_hm3"]
    assert flood.startswith(
        "initial volume 3.2 hm³ is above the maximum of 2 hm³ in reservoirs[0].max_volume_hm3."
    )
    assert "add a row to the limits" in flood


@pytest.mark.parametrize(
    ("document", "where", "words"),
    [
        (pond([1], {"downstream": "Pond"}), "reservoirs[0].downstream", "loop: Pond → Pond"),
        (pond([1], {"inflow_m3s": [1, 2]}), "reservoirs[0].inflow_m3s", "2 inflows for 1 prices"),
        (pond([1], {"level_m": [0, 30, -10]}), "reservoirs[0].level_m", "turns back"),
        (
            pond([1], {"level_m": [50]}, plant={"tailrace_m": [9, 1, -0.1]}),
            "plants[0].tailrace_m",
            "turns back",
        ),
        (
            pond([1], {"level_m": [50]}, plant={"tailrace_m": [60]}),
            "plants[0].tailrace_m",
            "no head",
        ),
        (pond([1], {"level_m": [50]}, {"power": HEAD}), "plants[0].tailrace_m", "needs a tailrace"),
        (
            pond([1], None, {"power": HEAD}, {"tailrace_m": [0]}),
            "reservoirs[0].level_m",
            "storage curve",
        ),
        (
            pond([1], {"end_values": [[1, 0], [1.5, 1], [2, 5]]}),
            "reservoirs[0].end_values[2][1]",
            "no more value",
        ),
        (
            pond([1], None, {"min_flow_m3s": 11}),
            "plants[0].units[0].min_flow_m3s",
            "above the maximum flow",
        ),
        (
            pond([1], limits=[{"object": "T", "limit": "min_volume_hm3", "value": 1}]),
            "limits[0].object",
            "for a reservoir",
        ),
        (
            pond([1], limits=[{"object": "T", "limit": "max_power_mw"}]),
            "limits[0].value",
            "needs a value",
        ),
        (pond([float("nan")]), "prices[0]", "finite"),
        (pond([1], format=2), "format", "newer Hydro XL"),
        (
            pond(None, scenarios=[{"name": "a", "probability": 0.5, "prices": [1]}]),
            "scenarios[0].probability",
            "add up to 0.5",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(document, where, words):
    assert words in problems(document)[where]


def test_a_start_above_the_maximum_is_allowed_by_a_limit_row():
    row = {"to_h": 1, "object": "Pond", "limit": "max_volume_hm3", "value": 2.1}
    case = case_of(pond([1, 1], {"initial_volume_hm3": 2.05}, limits=[row]))
    assert "loosens the maximum volume" in case._origin.warnings[0].message


def test_json_problems_name_their_line():
    text = (
        '{"step_minutes": 60,\n"step_minutes": 60,\n"prices": [1,\n"2"], "plants": '
        '[],\n"reservoirs": [{}]}'
    )
    with pytest.raises(InputError) as caught:
        build_case(*parse_json(text, "c.json"))
    places = {problem.where for problem in caught.value.problems}
    assert {
        "c.json, line 2 (step_minutes)",
        "c.json, line 4 (prices[1])",
        "c.json, line 5 (reservoirs[0])",
    } <= places


@pytest.mark.parametrize("seed", range(10))
def test_json_loses_nothing(seed):
    case = case_of(random_river(seed, extras=True))
    assert build_case(*parse_json(case_to_json(case), "c.json")) == case


@pytest.mark.slow
def test_no_damaged_document_gives_anything_but_a_case_or_problems():
    junk = [
        None,
        "x",
        -1,
        0,
        1e300,
        10**400,
        [],
        {},
        [[]],
        [None],
        True,
        [1, 2, 3],
        {"a": 1},
        [[1, 2]],
        "downstream",
    ]
    outcomes = set()
    for seed in range(600):
        rng, document = random.Random(seed), random_river(seed % 30, extras=True)
        for _ in range(rng.randint(1, 3)):
            holder = document
            while True:
                key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
                if (
                    not isinstance(holder[key], dict | list)
                    or not holder[key]
                    or rng.random() < 0.15
                ):
                    break
                holder = holder[key]
            holder[key] = json.loads(json.dumps(rng.choice(junk)))
        try:
            outcomes.add(to_document(case_of(document))["format"])
        except InputError as error:
            outcomes.add("refused" if error.problems else "silent")
    assert outcomes == {1, "refused"}


def test_labels_tell_the_two_hours_of_autumn_apart():
    horizon = Horizon.of(
        case_of(pond([1] * 25, start="2025-10-26T00:00+02:00", time_zone="Europe/Madrid"))
    )
    assert [horizon.label(n, short=True) for n in (1, 2, 3, 4, 25)] == [
        "01:00",
        "02:00 CEST",
        "02:00 CET",
        "03:00",
        "24:00",
    ]
