"""Whole days: the random rivers re-planned and moved on, and three days of one plant."""

import csv
import functools
from datetime import datetime, timedelta

import openpyxl
import pytest

import hydro_xl
from hydro_xl.jobs.common.findings import deliver
from hydro_xl.jobs.common.schedule_run import shown_schedule
from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.own_plan import check_plan
from hydro_xl.jobs.replanning.corrections import Typed, TypedCorrections, corrections_of, time_text
from hydro_xl.jobs.replanning.replan import Request, replan
from hydro_xl.jobs.tomorrow import tomorrow
from hydro_xl.river.case.records import Settings
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.model import CellBlock, Edit
from tests.books import as_book, beside, column, command, opened, under
from tests.jobs.test_daily_work import MADRID, click, series_file
from tests.jobs.test_replan import MARCH, joined, schedule_in, twins
from tests.random_rivers import any_river
from tests.rivers import case_of, pond, solved
from tests.support import ROOT, needs_shared, shared_module

QUICK = Settings(method="nonlinear", time_limit_s=600)
# One in three starts without dates, and the others an hour before the clocks change.
STARTS = [None, "2025-10-26T02:00:00+02:00", "2026-03-29T01:00:00+01:00"]


def seeds(quick, slow):
    return [*quick, *(pytest.param(n, marks=pytest.mark.slow) for n in slow if n not in quick)]


def first_schedule(document):
    """The workbook of the river, and a schedule of the case that it holds."""
    book = Book.holding(case_of({**document, "cyclic": False, "risk": None})).sheets
    schedule = solved(to_document(read_workbook(book)), "fixed-head", 600).schedule
    assert schedule is not None
    return book, replay(River(read_workbook(book)), schedule.decisions)


def replanned(book, old, step, trips=()):
    said = TypedCorrections(
        Typed(time_text(old.river.horizon, step)), trips=list(map(Typed, trips))
    )
    request = Request(old, old.power_mw.sum(axis=0), corrections_of(old.river, said))
    found = replan(book, request, QUICK, None)
    changes = deliver(book, found).changes
    return found, Edited(book, changes.edits, changes.sheets)


REPLAN_SEEDS, TRIP_SEEDS = seeds([24, 36], [*range(9), 15, 27]), seeds([3], [0, 6, 12, 15])


@functools.cache
def any_replan(seed):
    document = any_river(seed, steps=6)
    if start := STARTS[seed // 3 % 3]:
        document |= {"start": start, "time_zone": "Europe/Madrid"}
    book, old = first_schedule(document)
    return old, *replanned(book, old, 1 + seed % 5)


@functools.cache
def any_trip(seed):
    book, old = first_schedule(any_river(seed, steps=6))
    unit = max(old.river.machines, key=lambda machine: old.flow_m3s[machine.index, 1])
    return unit, *replanned(book, old, 2, [unit.record.name])


@pytest.mark.parametrize("seed", REPLAN_SEEDS)
def test_any_river_joined_to_its_replan_is_valid_and_earns_no_less(seed):
    (old, found, book), step = any_replan(seed), 1 + seed % 5
    assert found.status == 0, found.text
    case = read_workbook(book)
    new = shown_schedule(book, case)
    whole = joined(old, new.schedule)
    assert new.is_current
    assert violations.find(whole) == []
    assert whole.objective >= old.objective - 1e-6 * old.river.turnover
    assert whole.power_mw[:, step:] == pytest.approx(new.schedule.power_mw, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", TRIP_SEEDS)
def test_on_any_river_a_trip_is_never_refused_for_the_unit_s_own_limits(seed):
    unit, found, edited = any_trip(seed)
    assert found.status == 0, found.text
    assert not shown_schedule(edited, read_workbook(edited)).schedule.running[unit.index].any()


def referee_faults(found, book):
    return shared_module("referee").judge(to_document(read_workbook(book)), found.document)[1]


@needs_shared
@pytest.mark.parametrize("seed", REPLAN_SEEDS)
def test_the_referee_passes_the_replan_of_any_river(seed):
    assert referee_faults(*any_replan(seed)[1:]) == []


@needs_shared
@pytest.mark.parametrize("seed", TRIP_SEEDS)
def test_the_referee_passes_a_trip_on_any_river(seed):
    assert referee_faults(*any_trip(seed)[1:]) == []


@pytest.mark.parametrize("seed", seeds([6], [*range(5), 12]))
def test_any_river_goes_on_tomorrow_just_as_it_would_have(seed):
    document = any_river(seed, steps=8)
    stretch = 360 / document["step_minutes"]
    book, old = first_schedule(slowed(document, stretch) | MARCH)
    found = tomorrow(book, old)
    # The third day is not known, so the horizon is cut to the second.
    prices = next(edit for edit in found.edits if edit.sheet == "Prices").block
    blank = [Edit("Prices", CellBlock(prices.top + 4, 0, [[None]] * 4))]
    for name in ("Inflows", "Other series"):
        times = [edit.block for edit in found.edits if edit.sheet == name][:1]
        blank += [Edit(name, CellBlock(own.top + 4, 0, [[None] * 30] * 4)) for own in times]
    case = read_workbook(Edited(book, [*found.edits, *blank], found.sheets))
    rest = Decisions(old.flow_m3s[:, 4:], old.spill_m3s[:, 4:], old.reserve_mw[..., 4:])
    new = replay(River(case), rest)
    assert case.start == datetime(2025, 3, 11, tzinfo=MADRID)
    assert violations.find(new) == []
    assert new.waters.volume_hm3 == pytest.approx(old.waters.volume_hm3[:, 4:], rel=1e-6, abs=1e-5)
    assert new.starts.tolist() == old.starts[:, 4:].tolist()
    for ours, theirs in zip(new.river.outlets, old.river.outlets, strict=True):
        assert ours.flow_m3s.values == pytest.approx(theirs.flow_m3s.values[:, 4:])


def slowed(value, times, key=""):
    """The river with all its durations multiplied."""
    if isinstance(value, dict):
        return {own: slowed(item, times, own) for own, item in value.items()}
    if key in ("spread", "recent", "recent_releases"):
        return [[minutes * times, other] for minutes, other in value]
    if isinstance(value, list):
        return [slowed(item, times) for item in value]
    is_time = key.endswith("minutes") or key in (
        "min_up_h",
        "min_down_h",
        "hours_in_state",
        "from_h",
        "to_h",
    )
    return value * times if is_time else value


@pytest.mark.slow
def test_tomorrow_repeats_other_series_and_writes_levels_back_in_their_unit():
    line = {"name": "Line", "plants": ["P"], "max_mw": [4.0 + hour / 4 for hour in range(24)]}
    season = {
        "every_year": ["03-01", "09-30"],
        "object": "Pond",
        "limit": "min_release_m3s",
        "value": 1,
    }
    lake = {"level_points": [[1, 304.8], [2, 335.28]], "inflow_m3s": 12}
    workbook = opened(
        Book.holding(
            case_of(pond([50.0] * 24, lake, grid_limits=[line], limits=[season], **MARCH))
        ).content
    )
    beside(workbook["Plant"], "Initial volume").value = "1050 ft"
    book = click(click(as_book(workbook), "optimize"), "replan", "14:00", "1060 ft")
    assert beside(opened(book.content)["Plant"], "Initial volume").value == "1060 ft"
    end_hm3 = schedule_in(book).waters.volume_hm3[0, -1]
    workbook = opened(click(book, "tomorrow").content)
    assert beside(workbook["Plant"], "Initial volume").value.endswith(" ft")
    for hour in range(1, 25):
        under(workbook["Prices"], "Price (", hour).value = 50
    case = read_workbook(as_book(workbook).sheets)
    assert case.reservoirs[0].initial_volume_hm3 == pytest.approx(end_hm3)
    assert case.grid_limits[0].max_mw == pytest.approx(line["max_mw"])
    assert [limit.every_year for limit in case.limits] == [("03-01", "09-30")]


def test_my_plan_in_power_and_the_columns_of_a_renamed_unit():
    document = twins([50.0] * 2)
    document["plants"][0]["ramp_m3s_per_h"] = None
    workbook = opened(Book.holding(case_of(document)).content)
    under(workbook["My plan"], "Flow: T", 0).value = "Flow: Old name (m³/s)"
    renamed = under(workbook["My plan"], "Flow: Old name", 0).coordinate
    book = as_book(workbook)
    case = read_workbook(book.sheets, with_plan=True)
    _, note = check_plan(case, case.settings, None, book.sheets).message.splitlines()
    assert "replaced or cleared" in note and renamed in note
    workbook = opened(click(book, "check_plan").content)
    plan = workbook["My plan"]
    assert column(plan, "Flow: T") == pytest.approx([10, 10])
    assert not any("Old name" in str(cell) for row in plan.values for cell in row)
    under(plan, "Flow: T", 1).value, under(plan, "Flow: T", 2).value = 6000, 12000
    under(plan, "Flow: T", 0).value = "Power: T (kW)"
    sheet = opened(click(as_book(workbook), "check_plan").content)["Plan check"]
    assert [sheet.cell(row, 1).value for row in (7, 11, 12)] == ["Profit (EUR)", "Starts", None]
    assert column(sheet, "My plan: T") == pytest.approx([6, 10])
    assert any("The nearest to 12 MW is 10 MW" in str(cell) for row in sheet.values for cell in row)


@pytest.mark.slow
def test_a_released_workbook_with_delays_is_replanned_and_moved_on():
    workbook = openpyxl.load_workbook(ROOT / "tests" / "released" / "format-1" / "mixed-river.xlsx")
    beside(workbook["Settings"], "Repeating horizon").value = "no"
    beside(workbook["Settings"], "Method").value = "nonlinear"
    morning = click(as_book(workbook), "optimize")
    book = click(morning, "replan", "00:45")
    assert violations.find(joined(schedule_in(morning), schedule_in(book))) == []
    assert "Day 1" in click(book, "tomorrow").sheets.names


@pytest.mark.slow
def test_three_days_of_one_plant(tmp_path, capsys):
    """Two Kaplans from tables, under a licence. The second day has 100 quarter-hours."""
    book, first = tmp_path / "plant.xlsx", datetime(2026, 10, 24, tzinfo=MADRID)
    prices = series_file(
        tmp_path / "p.csv", "Price (EUR/MWh)", first.date(), 3, 15, lambda at: 40 + 3 * at.hour
    )
    inflows = series_file(tmp_path / "q.csv", "Inflow (m3/s)", first.date(), 3, value=lambda _: 30)
    onto, files = ("--out", book), ("--prices", prices, "--inflows", inflows)
    quick, level_m = ("--gap", 0.2, "--time-limit", 600), None
    assert command("new", book, "--example", "run-of-river") == 0
    assert command("import", book, *files, "--day", first.date(), *onto) == 0
    for day, steps in enumerate((96, 100, 96)):
        assert command("optimize", book, *quick, *onto) == 0
        case = hydro_xl.load(book)
        assert (case.start, len(case.prices)) == (first + timedelta(days=day), steps)
        typed = beside(openpyxl.load_workbook(book)["Plant"], "Initial level").value
        assert level_m in (None, pytest.approx(typed, abs=1e-4))
        if day == 1:
            assert (
                command("replan", book, "--at", "21:00", "--trip", "Kaplan 2", *quick, *onto) == 0
            )
            assert "to buy back" in capsys.readouterr().out
        assert command("export", book, "--out", tmp_path / "sent.csv") == 0
        rows = list(csv.DictReader((tmp_path / "sent.csv").read_text().splitlines()))
        results = openpyxl.load_workbook(book)
        energy_mwh = sum(float(row["energy_mwh"]) for row in rows)
        assert 1e3 * energy_mwh == pytest.approx(beside(results["Summary"], "Energy (kWh)").value)
        assert len(rows) == (12 if day == 1 else steps)
        assert any(column(results["Schedule"], "Flow: Kaplan 2")) == (day != 1)
        level_m = column(results["Schedule"], "Level at the end")[-1]
        assert command("tomorrow", book, *files * (day < 2), *onto) == 0
    assert command("export", book, "--out", tmp_path / "sent.csv") == 2
    kept = [name for name in openpyxl.load_workbook(book).sheetnames if "2026" in name]
    assert kept == [
        "Day 2026-10-24",
        "Before 21.00, 2026-10-25",
        "Day 2026-10-25",
        "Day 2026-10-26",
    ]
