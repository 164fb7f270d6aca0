"""After a trip, the release may be anything between what it was and that less the tripped flow."""

import functools

import numpy as np
import pytest

from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import as_book, beside, column, command, example, opened, read_json
from tests.jobs.test_daily_work import click
from tests.jobs.test_replan import optimized, schedule_in
from tests.rivers import pond
from tests.slow_cases import mostly_slow
from tests.support import needs_shared, shared_module


def licensed(price, **lake):
    """Two units take 10 m³/s each, and the river may change by 2 m³/s an hour."""
    rates = {"release_rise_m3s_per_h": 2, "release_fall_m3s_per_h": 2, "initial_release_m3s": 20}
    lake = {"inflow_m3s": 20, **rates, **lake}
    document = pond([price] * 4, lake, {"initially_on": True}, {"initial_flow_m3s": 20})
    units = document["plants"][0]["units"]
    units.append({**units[0], "name": "U"})
    return document


FULL = {"initial_volume_hm3": 2}
VALUED = {"initial_volume_hm3": 1.5, "water_value_per_hm3": 1000}


def releases(book):
    return schedule_in(book).waters.release_m3s[0]


@pytest.mark.parametrize(
    ("at", "trip"), mostly_slow([("00:00", "P"), ("02:00", "P"), ("02:00", "T")], quick=[1])
)
def test_a_full_pond_spills_what_the_tripped_units_took(at, trip):
    book = click(optimized(licensed(50.0, **FULL)), "replan", at, "", trip)
    assert 20 - 1e-6 <= releases(book)[0] <= 22 + 1e-6


@pytest.mark.parametrize(("trip", "expected"), mostly_slow([("P", [0, 0]), ("T", [10, 10])]))
def test_water_that_is_worth_keeping_is_not_spilled_after_a_trip(trip, expected):
    book = click(optimized(licensed(50.0, **VALUED)), "replan", "02:00", "", trip)
    assert releases(book) == pytest.approx(expected, abs=1e-6)


def first_release_limits(book):
    return {limit.limit: limit.value for limit in read_workbook(book.sheets).limits if limit.value}


def test_the_rates_still_bind_and_trips_at_one_time_add_up():
    book = click(optimized(licensed(50.0, **VALUED)), "replan", "02:00", "", "T")
    assert first_release_limits(book) == pytest.approx(
        {"min_release_m3s": 8, "max_release_m3s": 22}
    )
    both = click(book, "replan", "02:00", "", "U")
    assert first_release_limits(both) == pytest.approx({"max_release_m3s": 22})
    later = read_workbook(click(book, "replan", "03:00").sheets)
    assert later.reservoirs[0].initial_release_m3s == pytest.approx(10)
    assert [limit.limit for limit in later.limits] == ["out"]


@pytest.mark.slow
def test_a_conflict_after_a_trip_names_the_rate():
    workbook = opened(click(optimized(licensed(50.0, **FULL)), "replan", "02:00", "", "P").content)
    for hour in range(1, 5):
        workbook["Inflows"].cell(4 + hour, 2).value = None
    beside(workbook["Plant"], "Constant inflow").value = 23
    book = click(as_book(workbook), "optimize", status=3)
    cell = beside(workbook["Plant"], "Fastest rise of release").coordinate
    assert f"Plant!{cell}" in str(list(opened(book.content)["Problems"].values))


@needs_shared
def test_the_referee_passes_a_trip_by_command(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(optimized(licensed(50.0, **FULL)).content)
    case, result = tmp_path / "case.json", tmp_path / "result.json"
    flags = "--at", "02:00", "--trip", "P", "--out", path, "--json", result
    assert command("replan", path, *flags) == 0
    assert command("convert", path, case) == 0
    assert shared_module("referee").judge(read_json(case), read_json(result))[1] == []


@functools.cache
def run_of_river():
    workbook = opened(example("run-of-river"))
    beside(workbook["Settings"], "Method").value = "fixed-head"
    return click(as_book(workbook), "optimize")


@pytest.mark.slow
@pytest.mark.parametrize("trip", ["Plant", "Kaplan 1", "Kaplan 2"])
@pytest.mark.parametrize("hour", range(24))
def test_the_example_has_a_schedule_after_any_trip(hour, trip):
    old = schedule_in(run_of_river())
    book = click(run_of_river(), "replan", f"{hour}:00", "", trip)
    was_m3s = np.append(27, old.waters.release_m3s[0])[hour]
    assert releases(book)[0] <= was_m3s + 10 + 1e-4
    assert not any(
        column(opened(book.content)["Schedule"], f"Flow: {trip.replace('Plant', 'Kaplan 1')}")
    )
