"""Inflows from USGS files and plain tables."""

from datetime import UTC, datetime

import pytest

from hydro_xl.jobs.common.requests import Feeds
from hydro_xl.jobs.feeding.feeds import inflow_series
from hydro_xl.jobs.feeding.inflow_owners import match_inflows
from hydro_xl.problems import InputError
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.inflows import InflowFile
from hydro_xl.river.time.series import align
from tests.reading.samples import USGS_DAILY, USGS_INSTANTANEOUS, read_inflows, write
from tests.support import SHARED, needs_shared

CUBIC_FOOT_M3 = 0.028316846592


def daily(tmp_path, header, *values, separator=","):
    lines = [f"2025-03-{14 + day}{separator}{value}" for day, value in enumerate(values)]
    return read_inflows(write(tmp_path, [f"Date{separator}{header}", *lines]))


@needs_shared
def test_real_usgs_file():
    (site,) = read_inflows(SHARED / "data/inflows/RDB1Example.txt")
    assert (site.name, len(site.values)) == ("02177000", 31)
    assert site.values[0] == pytest.approx(191 * CUBIC_FOOT_M3)


def test_usgs_days_are_local_and_ice_is_a_hole(tmp_path):
    first, second = read_inflows(write(tmp_path, USGS_DAILY), "America/New_York")
    assert (first.name, second.name) == ("0123", "0456")
    assert second.values == pytest.approx([1000 * CUBIC_FOOT_M3])
    midnight = datetime(2024, 11, 2, 4, tzinfo=UTC)
    expected = [100 * CUBIC_FOOT_M3] * 24 + [200 * CUBIC_FOOT_M3] * 25
    assert align(first, midnight, 60, 49) == pytest.approx(expected)
    with pytest.raises(InputError, match='line 6, column 4: "Ice" is not a number'):
        align(first, midnight, 60, 50)


def test_usgs_instantaneous_values_carry_their_offsets(tmp_path):
    (site,) = read_inflows(write(tmp_path, USGS_INSTANTANEOUS))
    means = align(site, datetime(2024, 11, 3, 5, tzinfo=UTC), 60, 2)
    assert means == pytest.approx([150 * CUBIC_FOOT_M3, 350 * CUBIC_FOOT_M3])
    assert site.time_zone == "America/New_York"


def test_a_series_a_column(tmp_path):
    header = "Upper (l/s),lower_cfs,Level (m),Side"
    upper, lower, side = daily(tmp_path, header, "1500,100,7,2.086", "2500,200,7,2.101")
    assert (upper.name, upper.values, upper.warnings) == ("Upper", (1.5, 2.5), ())
    assert lower.values[0] == pytest.approx(100 * CUBIC_FOOT_M3)
    assert side.values == (2.086, 2.101)
    assert "states no unit" in side.warnings[0].message


def test_a_series_a_reservoir(tmp_path):
    lines = ["Date,Reservoir,Inflow (m3/s)", "2025-03-14,Upper,1", "2025-03-14,Lower,2"]
    inflows = read_inflows(write(tmp_path, lines))
    assert [(series.name, series.values) for series in inflows] == [
        ("Upper", (1,)),
        ("Lower", (2,)),
    ]


@pytest.mark.parametrize("missing", ["", "n/a", "-999"])
def test_a_missing_value_is_never_zero(tmp_path, missing):
    (series,) = daily(tmp_path, "Inflow (m3/s)", 1, missing, 0)
    assert series.values == (1, 0)
    with pytest.raises(InputError, match="line 3, column 2"):
        align(series, datetime(2025, 3, 15, tzinfo=UTC), 60, 1)


def test_a_missing_day_is_not_bridged(tmp_path):
    (series,) = read_inflows(write(tmp_path, ["Date,Q (m3/s)", "2025-03-14,1", "2025-03-16,2"]))
    with pytest.raises(InputError, match="from 2025-03-15 00:00 to 2025-03-16 00:00 are missing"):
        align(series, datetime(2025, 3, 14, tzinfo=UTC), 60, 48)


def test_the_separator_settles_the_mark_only_where_nothing_speaks_against_it(tmp_path):
    (series,) = daily(tmp_path, "Q (m3/s)", "2,086", "2,101", separator=";")
    assert series.values == (2.086, 2.101)
    assert "is read as 2.086" in series.warnings[0].message
    (series,) = daily(tmp_path, "Q (l/s)", "950", "1.020")
    assert "could mean 1020 or 1.020" in series.holes[0].problem.message


@pytest.mark.parametrize(
    "header", ["Inflow (hm3)", "Inflow gpm", "Inflow l/min", "Inflow 1000 m3/day", "Inflow\n,ML"]
)
def test_an_unknown_unit_is_refused(tmp_path, header):
    with pytest.raises(InputError, match="not a known unit of flow"):
        daily(tmp_path, header, 1, 2)


@pytest.mark.parametrize("header", ["Inflow hm3", "Inflow_af", "Flow %", "Flow (cfs) (x1000)"])
def test_a_unit_of_the_wrong_kind_is_refused_without_brackets_too(tmp_path, header):
    with pytest.raises(InputError, match="not a known unit of flow"):
        daily(tmp_path, header, 1, 2)


@pytest.mark.parametrize(
    ("header", "cells", "factor"),
    [
        ("X_00060_00003,X_00060_00003_cd", "100,A", CUBIC_FOOT_M3),
        ("value,unit_of_measure", "100,ft^3/s", CUBIC_FOOT_M3),
        ("Discharge cusecs mean", "100", CUBIC_FOOT_M3),
        ("Q [l/s] (raw)", "100", 0.001),
        ("Débit (en l/s),Storage af", "100,7", 0.001),
    ],
)
def test_the_unit_is_found_wherever_it_stands(tmp_path, header, cells, factor):
    (series,) = daily(tmp_path, header, cells, cells)
    assert series.values[0] == pytest.approx(100 * factor)


def test_two_columns_for_one_reservoir_are_a_choice(tmp_path):
    file = InflowFile(write(tmp_path, ["Date,Upper inflow,Lower inflow", "2025-03-14,1,3"]))
    assert match_inflows(file, ["Lower"])["Lower"].cells() == ["3"]
    header = "Date,Upper (low) (m3/s),Upper (high) (m3/s)"
    file = InflowFile(write(tmp_path, [header, "2025-03-14,1,2"]))
    with pytest.raises(ChoiceNeeded) as error:
        match_inflows(file, ["Upper"])
    assert error.value.choices == ("Upper (low)", "Upper (high)")
    assert match_inflows(file, ["Upper"], chosen=["upper (low)"])["Upper"].cells() == ["1"]


def test_two_files_for_one_reservoir_are_refused(tmp_path):
    files = [str(write(tmp_path, ["Date,Flow", "2025-03-14,1"], name)) for name in ("a", "b")]
    with pytest.raises(InputError, match="both a and b give the inflow of Upper"):
        inflow_series(Feeds(inflows=files), ["Upper"], None, None)
