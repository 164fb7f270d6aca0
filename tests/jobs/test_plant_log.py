"""A schedule is replayed with known inflows, its log is written, and the inflows come back."""

from copy import deepcopy
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from hydro_xl.jobs.common.requests import Feeds, FileRequest
from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.feeding.feeds import feed_book, feed_case
from hydro_xl.jobs.feeding.past_inflows import read_inflow_records
from hydro_xl.problems import InputError
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import unavoidable_spill_m3s
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import as_book, command, find, opened
from tests.jobs.test_daily_work import click
from tests.rivers import case_of

START, DAYS = datetime(2025, 3, 1, tzinfo=UTC), 10
HOUR = np.arange(24 * DAYS)
INFLOW = np.repeat([4.0, 4, 5, 9, 14, 11, 8, 6, 5, 5], 24)
BY_DAY = 1.0 * (HOUR % 24 >= 12)
TURBINE = {"kind": "efficiency", "coefficients": [0.55, 0.09, 0, 0, -0.006, 0], "head_loss": 0.002}


def unit(name):
    return {"name": name, "min_flow_m3s": 2, "max_flow_m3s": 10, "power": TURBINE}


LAKE = {
    "step_minutes": 60,
    "start": START.isoformat(),
    "time_zone": "UTC",
    "prices": [50] * len(HOUR),
    "reservoirs": [
        {
            "name": "Lake",
            "min_volume_hm3": 1,
            "max_volume_hm3": 9,
            "initial_volume_hm3": 4,
            "level_points": [[0, 100], [4.2, 105], [10, 109]],
            "ecological_flow_m3s": 0.4,
            "inflow_m3s": INFLOW.tolist(),
        }
    ],
    "plants": [
        {
            "name": "Mill",
            "reservoir": "Lake",
            "tailrace_m": [60, 0.05],
            "conduits": [{"units": ["G1"], "head_loss": 0.01}],
            "units": [unit("G1")],
        }
    ],
}


def replayed(document, flows):
    river, flows = River(case_of(document)), np.array(flows)
    return replay(river, Decisions(flows, unavoidable_spill_m3s(river, flows)))


def levels(schedule, index=0):
    return schedule.river.reservoirs[index].level_m(schedule.waters.volume_hm3[index])


def log_file(folder, columns, first_hour=0):
    """The last row has only the levels."""
    lines = [",".join(["Time", *columns])]
    for row in range(max(map(len, columns.values()))):
        values = (column[row] if row < len(column) else np.nan for column in columns.values())
        at = START + timedelta(hours=row + first_hour)
        cells = ("" if np.isnan(value) else f"{value:.9f}" for value in values)
        lines.append(",".join([f"{at:%Y-%m-%d %H:%M}", *cells]))
    (path := folder / "log.csv").write_text("\n".join([*lines, ""]))
    return path


def worked_back(document, path, first_day=date(2025, 3, 11)):
    records = read_inflow_records(case_of(document), FileRequest(path), first_day)
    return {record.reservoir: record for record in records}


@pytest.fixture(scope="module")
def log():
    schedule = replayed(LAKE, [BY_DAY * (7 + 2 * np.sin(HOUR))])
    return {"Level (m)": levels(schedule), "Power (kW)": 1000 * schedule.power_mw[0]}


def test_head_losses_the_tailrace_and_the_ecological_flow(tmp_path, log):
    record = worked_back(LAKE, log_file(tmp_path, log))["Lake"]
    assert record.flows.values == pytest.approx(INFLOW[::24], abs=1e-4)
    assert (
        "“Level” as the level of Lake, “Power” as the power of Mill and no spill" in record.origin
    )
    assert not record.warnings


def test_a_cascade_with_a_weir_a_pump_a_delay_and_a_seasonal_flow(tmp_path):
    river = deepcopy(LAKE)
    weir = {"name": "Crest", "overflow_points": [[4.5, 0], [6, 9], [9, 60]]}
    river["reservoirs"][0] |= {"downstream": "Pond", "delay_minutes": 90, "outlets": [weir]}
    river["reservoirs"].append(
        {**LAKE["reservoirs"][0], "name": "Pond", "level_points": [[0, 50], [10, 58]]}
        | {"initial_volume_hm3": 8, "inflow_m3s": (INFLOW / 2).tolist()}
    )
    river["plants"][0] |= {
        "units": [unit("G1"), unit("G2")],
        "conduits": [{"units": ["G1", "G2"], "head_loss": 0.004}],
        "pumps": [{"name": "Lift", "max_flow_m3s": 3, "efficiency": 0.85}],
    }
    river["plants"].append(
        {"name": "Foot", "reservoir": "Pond", "tailrace_m": [20], "units": [unit("G3")]}
    )
    river["limits"] = [
        {
            "every_year": ["03-05", "03-07"],
            "object": "Lake",
            "limit": "ecological_flow_m3s",
            "value": 2,
        }
    ]
    both = 7 * BY_DAY * (HOUR // 24 % 2)
    schedule = replayed(river, [7 * BY_DAY, both, 5 + 0 * HOUR, 3 * (HOUR % 24 < 4)])
    assert schedule.spill_m3s[1].max() > 1 and schedule.spill_m3s[2].max() > 1
    columns = {
        "Lake level (m)": levels(schedule),
        "Pond volume (hm3)": schedule.waters.volume_hm3[1],
        "Mill (MWh)": schedule.power_mw[[0, 1, 3]].sum(axis=0),
        "G3 power (MW)": schedule.power_mw[2],
        "Pond spill (l/s)": 1000 * schedule.spill_m3s[1],
        "Tailwater level (m)": 0 * HOUR,
    }
    records = worked_back(river, log_file(tmp_path, columns))
    assert records["Lake"].flows.values == pytest.approx(INFLOW[::24], abs=1e-3)
    assert records["Pond"].flows.values == pytest.approx(INFLOW[::24] / 2, abs=1e-3)
    del columns["Mill (MWh)"], columns["Lake level (m)"]
    with pytest.raises(InputError, match=r"(?s)no level of Lake.*no power of Mill"):
        worked_back(river, log_file(tmp_path, columns))


def test_a_noisy_gauge_neither_invents_nor_loses_water(tmp_path, log):
    noisy = (log["Level (m)"] + np.random.default_rng(1).normal(0, 0.01, len(HOUR) + 1)).round(2)
    noisy[[0, -1]], noisy[100], noisy[150] = log["Level (m)"][[0, -1]], 0, 103
    path = log_file(tmp_path, {**log, "Level (m)": noisy})
    daily = worked_back(LAKE, path)["Lake"].flows.values
    assert daily.mean() == pytest.approx(INFLOW.mean(), rel=1e-3)
    assert daily == pytest.approx(INFLOW[::24], abs=0.5)
    hourly = np.array(
        feed_case(case_of(LAKE), Feeds(inflows=[str(path)]))[0].reservoirs[0].inflow_m3s
    )
    # From one reading to the next, the noise alone is about 4 m³/s.
    assert hourly.min() >= 0 and np.std(hourly - INFLOW) < 1


def test_a_level_read_once_a_day_and_a_day_without_power(tmp_path, log):
    daily = np.where(np.arange(len(HOUR) + 1) % 24, np.nan, log["Level (m)"])
    power = np.where(HOUR // 24 == 7, np.nan, log["Power (kW)"])
    record = worked_back(LAKE, log_file(tmp_path, {"Level (m)": daily, "Power (kW)": power}))[
        "Lake"
    ]
    expected = np.where(np.arange(DAYS) == 7, np.nan, INFLOW[::24])
    assert record.flows.values == pytest.approx(expected, rel=0.1, nan_ok=True)
    assert "1 day is missing: 2025-03-08" in record.origin


def test_an_hour_in_which_the_unit_started_uses_a_part_of_its_least_flow(tmp_path):
    still = deepcopy(LAKE)
    still["reservoirs"][0] |= {"min_volume_hm3": 4, "max_volume_hm3": 4, "inflow_m3s": 2.4}
    still["plants"][0]["tailrace_m"] = [60]
    half_mw = replayed(still, [2 + 0 * HOUR]).power_mw[0] / 2
    record = worked_back(still, log_file(tmp_path, {"Power (MW)": half_mw}))["Lake"]
    assert record.flows.values == pytest.approx(1.4)
    assert "the log has no spill" in record.warnings[0].message


def test_the_days_from_the_first_on_change_nothing(tmp_path, log):
    def told(columns):
        record = worked_back(LAKE, log_file(tmp_path, columns), date(2025, 3, 6))["Lake"]
        return record.flows.values.tolist(), record.origin, record.warnings

    assert told(log) == told({name: np.r_[c[:121], 3 * c[121:]] for name, c in log.items()})


@pytest.mark.parametrize(
    ("headers", "words"),
    [
        (("Level (cm)", "Power (kW)"), "far outside the 101.19 to 108.31 m of Lake"),
        (("Level (m)", "Power (MW)"), "well above what the machines can do"),
        (("Level (m)", "Power"), "Power states no unit"),
    ],
)
def test_a_wrong_unit_is_refused(tmp_path, log, headers, words):
    with pytest.raises(InputError, match=words):
        worked_back(LAKE, log_file(tmp_path, dict(zip(headers, log.values(), strict=True))))


def test_a_column_of_inflows_in_a_log_is_taken_as_it_is(tmp_path, log):
    for header, is_doubted in (("Inflow (m3/s)", False), ("Flow (m3/s)", True)):
        record = worked_back(LAKE, log_file(tmp_path, {**log, header: 3 + 0 * HOUR}))["Lake"]
        assert record.flows.values[:DAYS] == pytest.approx(3)
        assert bool(record.warnings) == is_doubted


def test_import_carries_the_last_hours_on_into_a_workbook_that_has_no_inflows(tmp_path, log):
    day = deepcopy(LAKE) | {"start": "2025-03-05T00:00:00+00:00", "prices": [50] * 24}
    day["reservoirs"][0]["inflow_m3s"] = list(range(24))
    workbook = opened(workbook_of(case_of(day)))
    for row in workbook["Inflows"].iter_rows(min_row=find(workbook["Inflows"], "Inflow (").row + 1):
        row[1].value = None
    book = as_book(workbook)
    with pytest.raises(InputError):
        read_workbook(book.sheets)
    path = log_file(tmp_path, {name: column[:100] for name, column in log.items()})
    fed, (report,) = feed_book(book, Feeds(inflows=[str(path)]))
    for filled in (fed, click(book, "import_inflows", files=[path])):
        inflow = read_workbook(filled.sheets).reservoirs[0].inflow_m3s
        assert inflow == pytest.approx([14] * 3 + [11.5] * 21, abs=1e-3)
    assert "stay at 11.5 m³/s, its mean since 2025-03-04 21:00" in report.warnings[0].message
    with pytest.raises(InputError, match="too long before the start"):
        feed_book(
            Book.of(workbook_of(case_of(day))),
            Feeds(inflows=[str(log_file(tmp_path, log, -24 * 14))]),
        )


@pytest.mark.slow
def test_a_replan_takes_the_log_up_to_now(tmp_path, log):
    day = deepcopy(LAKE) | {"start": "2025-03-05T00:00:00+00:00", "prices": [50] * 24}
    day["reservoirs"][0]["inflow_m3s"] = 3
    (book := tmp_path / "day.xlsx").write_bytes(workbook_of(case_of(day)))
    path = log_file(tmp_path, {name: column[: 96 + 15] for name, column in log.items()})
    assert command("replan", book, "--at", "14:00", "--inflows", path, "--out", book) == 0
    inflow = read_workbook(Book.open(book).sheets).reservoirs[0].inflow_m3s
    assert np.broadcast_to(inflow, 10) == pytest.approx([14] * 10, abs=1e-3)
