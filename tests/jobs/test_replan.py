"""Re-planning and exporting, through the buttons and the commands."""

import csv
from datetime import datetime
from itertools import pairwise

import numpy as np
import openpyxl
import pytest

import hydro_xl
from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.schedule_run import shown_schedule
from hydro_xl.jobs.common.sources import Book
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import as_book, beside, column, command, opened, read_json, under, write_json
from tests.jobs.test_daily_work import MADRID, Operator, click, series_file, two_ponds
from tests.rivers import case_of, pond
from tests.slow_cases import mostly_slow
from tests.support import needs_shared, shared_module

AUTUMN = {"start": "2025-10-26T00:00:00+02:00", "time_zone": "Europe/Madrid"}
SPRING = {"start": "2026-03-29T00:00:00+01:00", "time_zone": "Europe/Madrid"}
LISBON = {"start": "2025-03-09T23:00:00Z", "time_zone": "Europe/Lisbon"}
OFFSET_ONLY = {"start": "2025-03-10T00:00:00+05:30"}
MARCH = {"start": "2025-03-10T00:00:00+01:00", "time_zone": "Europe/Madrid"}


def optimized(document):
    return click(Book.holding(case_of(document)), "optimize")


def schedule_in(book):
    shown = shown_schedule(book.sheets, read_workbook(book.sheets))
    assert shown.is_current
    return shown.schedule


def joined(old, new):
    step = old.river.steps - new.river.steps
    parts = zip(vars(old.decisions).values(), vars(new.decisions).values(), strict=True)
    return replay(old.river, Decisions(*(np.concatenate([a[..., :step], b], -1) for a, b in parts)))


def twins(prices, limits=(), **top):
    """Two 10 MW units, with water for both all day, that are slow to stop."""
    unit = {"min_flow_m3s": 4, "min_up_h": 30, "initially_on": True, "hours_in_state": 1}
    lake = {"inflow_m3s": 20, "level_points": [[0, 100], [3, 130]]}
    plant = {"ramp_m3s_per_h": 2, "initial_flow_m3s": 20}
    document = pond(prices, lake, unit, plant, limits=list(limits), **top)
    units = document["plants"][0]["units"]
    units.append({**units[0], "name": "=U"})
    return document


def row(who, limit, value=None, **times):
    return {"object": who, "limit": limit, "value": value, **times}


@pytest.mark.parametrize(
    ("top", "hours", "at", "step"),
    [
        pytest.param({}, 24, "14:00", 14, marks=pytest.mark.slow),
        pytest.param(AUTUMN, 25, "14:00", 15, marks=pytest.mark.slow),
        (AUTUMN, 25, "2025-10-26 02:00 +01:00", 3),
        pytest.param(SPRING, 23, "14:00", 13, marks=pytest.mark.slow),
        pytest.param(LISBON, 24, "14:00", 15, marks=pytest.mark.slow),
        pytest.param(OFFSET_ONLY, 24, "2025-03-10 14:00", 14, marks=pytest.mark.slow),
    ],
)
def test_a_day_joined_to_its_replan_is_valid_and_earns_no_less(top, hours, at, step):
    prices = [200.0 if hour - step in (-1, 7) else 60.0 for hour in range(hours)]
    limits = [row("T", "out", from_h=0, to_h=1), row("T", "max_flow_m3s", 7, from_h=12, to_h=17)]
    morning = optimized(two_ponds(prices, limits=limits, **top))
    old, new = schedule_in(morning), schedule_in(click(morning, "replan", at))
    assert new.river.steps == hours - step
    assert new.river.horizon.moment(0) == old.river.horizon.moment(step)
    assert old.running[0, step - 1]
    whole = joined(old, new)
    assert violations.find(whole) == []
    assert whole.objective >= old.objective - 1e-6
    assert whole.waters.volume_hm3[:, step:] == pytest.approx(new.waters.volume_hm3, abs=1e-9)


def test_a_trip_stops_a_unit_at_once_and_shows_what_to_buy_back():
    limits = [row("T", "must_run"), row("T", "fixed_flow_m3s", 10, from_h=12, to_h=20)]
    book = click(optimized(twins([50.0] * 24, limits)), "replan", "14:00", "none", "t")
    assert schedule_in(book).flow_m3s == pytest.approx(np.array([[0] * 10, [10] * 10]))
    workbook = opened(book.content)
    assert workbook.active.title == "Re-plan"
    assert column(workbook["Re-plan"], "Change (MW)") == pytest.approx([-10] * 10)
    assert column(workbook["Re-plan"], "Start")[0] == "14:00"
    assert beside(workbook["Re-plan"], "To buy back").value == pytest.approx(100)
    assert column(workbook["Before 14.00, day 1"], "Flow: T") == pytest.approx([10] * 24)
    assert column(workbook["Limits"], "Limit") == ["must run", "fixed flow (m³/s)"]


@pytest.mark.parametrize(
    ("sold_mw", "kept_mw", "is_eased"), mostly_slow([(9, 9, False), (18, 10, True)], quick=[1])
)
def test_a_plant_s_fixed_power_gives_way_only_if_it_must(sold_mw, kept_mw, is_eased):
    document = twins([50.0] * 4, [row("P", "fixed_power_mw", sold_mw)])
    document["plants"][0] |= {"ramp_m3s_per_h": None, "initial_flow_m3s": sold_mw}
    morning = optimized(document)
    outcome = press("replan", morning.sheets, Operator("02:00", "", "T"))
    assert ("gives way to a trip" in outcome.message) == is_eased
    book = Book.of(apply_changes(morning.content, outcome.changes))
    assert schedule_in(book).power_mw.sum(axis=0) == pytest.approx([kept_mw] * 2)


def test_a_shortened_trip_gives_a_must_run_row_back():
    book = click(optimized(twins([-5.0] * 6, [row("T", "must_run")])), "replan", "02:00", "", "T")
    workbook = opened(book.content)
    beside(workbook["Today"], "Tripped until").offset(0, 1).value = "04:00"
    limits = read_workbook(as_book(workbook).sheets).limits
    assert [(own.limit, own.from_h, own.to_h) for own in limits[1:]] == [
        ("must_run", 2, 4),
        ("out", None, 2),
    ]


def test_a_cost_of_departing_keeps_the_new_plan_close():
    # The gauge shows water for one more hour. It earns 40 at 02:00, and nothing is sold then.
    morning = optimized(pond([10, 10, 40, 50], {"level_points": [[1, 100], [2, 200]]}))
    for cost, flows in (("0", [10, 10]), ("45", [0, 10])):
        book = click(morning, "replan", "02:00", "107.2 m", "none", cost)
        case = read_workbook(book.sheets)
        assert case.reservoirs[0].initial_volume_hm3 == pytest.approx(1.072)
        assert (case.sold_mw is None) == (cost == "0")
        assert schedule_in(book).flow_m3s[0] == pytest.approx(flows)


@pytest.mark.slow
def test_a_second_replan_keeps_the_trip_and_the_sale_and_tomorrow_starts_at_midnight():
    book = click(optimized(twins([50.0] * 48, **MARCH)), "replan", "14:00", "", "T")
    book = click(book, "replan", "18:00", "Pond = 1.5")
    workbook = opened(book.content)
    assert column(workbook["Re-plan"], "Sold") == pytest.approx([20] * 30)
    assert column(workbook["Re-plan"], "New schedule") == pytest.approx([10] * 30)
    assert {"Before 14.00, 2025-03-10", "Before 18.00, 2025-03-10"} < set(workbook.sheetnames)
    volume_hm3 = schedule_in(book).waters.volume_hm3[0, 6]
    workbook = opened(click(book, "tomorrow").content)
    for hour in range(25, 49):
        under(workbook["Prices"], "Price (", hour).value = 50
    case = read_workbook(as_book(workbook).sheets)
    assert (case.start, len(case.prices)) == (datetime(2025, 3, 11, tzinfo=MADRID), 48)
    assert case.reservoirs[0].initial_volume_hm3 == pytest.approx(volume_hm3)
    assert [(own.object, own.limit, own.to_h) for own in case.limits] == [("T", "out", 24)]


def test_a_replan_as_a_flood_s_allowance_ends():
    lake = {"initial_volume_hm3": 2.1, "max_spill_m3s": 0}
    document = pond([50.0] * 4, lake, limits=[row("Pond", "max_volume_hm3", 2.1, to_h=2)])
    new = schedule_in(click(optimized(document), "replan", "02:00"))
    assert new.waters.volume_hm3[0] == pytest.approx([2.028, 1.992, 1.956])


@pytest.fixture(scope="module")
def autumn_results(tmp_path_factory):
    path = tmp_path_factory.mktemp("day") / "a.xlsx"
    path.write_bytes(optimized(twins([50.0] * 25, **AUTUMN)).content)
    return path


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--at", "2025-10-27 09:00"], ["--at 2025-10-27 09:00: the schedule runs from"]),
        (["--at", "24:00"], ["to that of its last step"]),
        (["--at", "14:20"], ["Give 14:00 or 15:00"]),
        (["--at", "02:00"], ["comes twice", "02:00 +01:00"]),
        (["--at", "soon", "--trip", "X", "--volume", "Lake=1"], ["--at soon", "“X”", "“Lake”"]),
        (["--at", "14:00", "--level", "Pond=131"], ["beyond the storage table", "100 to 130 m"]),
        (["--at", "14:00", "--volume", "Pond=2.5"], ["--volume Pond=2.5:", "above the maximum"]),
        (["--at", "14:00", "--volume", "Pond=1", "--level", "Pond=111"], ["the same reservoir"]),
        (["--at", "14:00", "--volume", "Pond=nan", "--departure-cost", "-1"], ["nan", "negative"]),
    ],
)
def test_a_bad_replan_says_why_and_changes_nothing(autumn_results, capsys, flags, words):
    before = autumn_results.read_bytes()
    assert command("replan", autumn_results, *flags, "--out", autumn_results) == 2
    said = capsys.readouterr().err
    assert [word for word in words if word not in said] == []
    assert autumn_results.read_bytes() == before


def test_a_replan_with_no_schedule_leaves_the_old_results_standing():
    morning = optimized(pond([10.0] * 4, {"inflow_m3s": 5, "final_min_hm3": 1.09}))
    outcome = press("replan", morning.sheets, Operator("03:00", "1"))
    assert (outcome.status, list(outcome.changes.edits)) == (3, [])
    assert outcome.message.startswith("Nothing was changed.")


@needs_shared
@pytest.mark.slow
def test_the_referee_passes_the_replan_of_a_json_case_with_new_inflows(tmp_path):
    document = twins([30.0 + hour for hour in range(24)], [row("T", "must_run")], **MARCH)
    (flows := tmp_path / "q.csv").write_text(
        "Time,Inflow (l/s)\n" + "".join(f"2025-03-10 {hour}:00,7000\n" for hour in range(14, 24))
    )
    out, result, case = (tmp_path / name for name in ("r.xlsx", "r.json", "case.json"))
    flags = "--at", "14:00", "--trip", "T", "--level", "Pond=115", "--inflows", flows
    path = write_json(tmp_path / "c.json", document)
    for _ in range(2):
        assert command("replan", path, *flags, "--out", out, "--json", result) == 0
    assert command("convert", out, case) == 0
    lake = read_json(case)["reservoirs"][0]
    assert (lake["initial_volume_hm3"], lake["inflow_m3s"]) == (pytest.approx(1.5), [7] * 10)
    assert shared_module("referee").judge(read_json(case), read_json(result))[1] == []
    assert read_json(result)["change_mw"] == pytest.approx([-10] * 10)


def test_the_power_sold_and_a_late_start_go_to_a_workbook_and_back(tmp_path):
    top = {"sold_mw": [1, 2], "settings": {"start_clock_minutes": 2280}}
    case = case_of(
        pond([10, 20], {"inflow_m3s": [3, 4]}, limits=[row("T", "out", from_h=1)], **top)
    )
    hydro_xl.save(case, tmp_path / "a.xlsx")
    loaded = hydro_xl.load(tmp_path / "a.xlsx")
    assert (loaded.sold_mw, loaded.limits, loaded.reservoirs[0].inflow_m3s) == (
        (1, 2),
        case.limits,
        (3, 4),
    )
    assert loaded.settings.start_clock_minutes == 2280


@pytest.mark.slow
def test_a_user_s_own_sheet_named_today_is_left_alone():
    workbook = opened(optimized(pond([10, 20, 30])).content)
    workbook.create_sheet("Today")["A5"] = "mine"
    workbook = opened(click(as_book(workbook), "replan", "01:00").content)
    assert list(workbook["Today"].values) == [(None,)] * 4 + [("mine",)]
    assert len(read_workbook(as_book(workbook).sheets).prices) == 2


def exported(path, *flags):
    out = path.with_suffix(".csv")
    assert command("export", path, "--out", out, *flags) == 0
    return list(csv.DictReader(out.read_text(encoding="utf-8").splitlines()))


def test_the_export_of_100_quarter_hours_has_summary_s_energy(tmp_path):
    document = twins([float(step % 17 - 3) for step in range(100)], step_minutes=15, **AUTUMN)
    (path := tmp_path / "a.xlsx").write_bytes(optimized(document).content)
    energy_mwh = beside(openpyxl.load_workbook(path)["Summary"], "Energy (MWh)").value
    for by, names in (("total", {None}), ("plant", {"P"}), ("unit", {"T", "'=U"})):
        rows = exported(path, "--by", by)
        assert list(rows[0]) == ["name", "start", "end", "power_mw", "energy_mwh"][by == "total" :]
        assert ({own.get("name") for own in rows}, len(rows)) == (names, 100 * len(names))
        assert sum(float(own["energy_mwh"]) for own in rows) == pytest.approx(energy_mwh, abs=1e-6)
    assert all(before["end"] == after["start"] for before, after in pairwise(rows[:100]))
    assert [rows[11][key] for key in ("start", "end")] == [
        "2025-10-26T02:45:00+02:00",
        "2025-10-26T02:00:00+01:00",
    ]


def test_a_json_case_is_optimized_for_its_export_and_pumps_are_negative(tmp_path):
    pumps = [{"name": "Pump", "max_flow_m3s": 10, "mw_per_m3s": 1.25}]
    document = pond([1, 100], {"initial_volume_hm3": 1}, {}, {"pumps": pumps})
    rows = exported(write_json(tmp_path / "a.json", document), "--by", "plant")
    assert [(own["start"], own["end"], float(own["power_mw"])) for own in rows] == [
        ("00:00", "01:00", pytest.approx(-12.5)),
        ("01:00", "02:00", pytest.approx(10)),
    ]


@pytest.mark.parametrize(
    "change", ["price", "flow", pytest.param("import", marks=pytest.mark.slow)]
)
def test_results_that_are_out_of_date_are_never_exported(tmp_path, capsys, change):
    book = optimized(pond([10.0] * 23 + [50.0], **MARCH))
    if change == "import":
        prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", datetime(2025, 3, 11).date(), 1)
        book = click(book, "import_prices", files=[prices])
    workbook = opened(book.content)
    if change == "price":
        under(workbook["Prices"], "Price (").value = 11
    elif change == "flow":
        under(workbook["Schedule"], "Flow", 24).value = 9
    workbook.save(path := tmp_path / "a.xlsx")
    assert command("export", path, "--out", tmp_path / "a.csv") == 2
    assert "out of date" in capsys.readouterr().err
    assert not (tmp_path / "a.csv").exists()
