"""What the buttons ask, and that the answers they propose do what the commands do."""

from datetime import date, datetime, timedelta

import pytest

from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import as_book, beside, command, example, opened
from tests.jobs.test_daily_work import Operator, click, series_file
from tests.rivers import case_of, pond

PRICE = "Price (EUR/MWh)"


def book_of(days):
    dated = {"start": "2025-03-04T00:00:00+01:00", "time_zone": "Europe/Madrid"}
    return Book.of(workbook_of(case_of({**pond([10.0] * 24 * days), **dated})))


def moved_on(days):
    return click(click(book_of(days), "optimize"), "tomorrow")


def hourly_file(path, start, hours, code="%Y-%m-%d %H:%M"):
    lines = [f"{start + timedelta(hours=n):{code}},{20 + n}" for n in range(hours)]
    path.write_text("\n".join([f"Time,{PRICE}", *lines]))
    return path


@pytest.mark.parametrize(
    ("days", "start", "hours"),
    [
        (1, datetime(2025, 3, 5, 6), 24),
        (1, datetime(2025, 3, 3), 120),
        (1, datetime(2025, 3, 4), 48),
        (1, datetime(2025, 3, 5), 48),
        (3, datetime(2025, 3, 5), 72),
        (3, datetime(2025, 3, 3), 240),
    ],
)
@pytest.mark.slow
def test_import_prices_takes_what_the_command_takes(tmp_path, days, start, hours):
    book, prices = moved_on(days), hourly_file(tmp_path / "p.csv", start, hours)
    (path := tmp_path / "a.xlsx").write_bytes(book.content)
    assert command("import", path, "--prices", prices) == 0
    wanted = read_workbook(Book.open(tmp_path / "a-imported.xlsx").sheets)
    case = read_workbook(click(book, "import_prices", files=[prices]).sheets)
    assert (case.start, case.prices) == (wanted.start, wanted.prices)
    assert len(case.prices) == 24 * days


@pytest.mark.slow
def test_the_awaited_day_tells_day_from_month(tmp_path):
    prices = hourly_file(tmp_path / "p.csv", datetime(2025, 3, 5), 24, "%d/%m/%Y %H:%M")
    case = read_workbook(click(moved_on(1), "import_prices", files=[prices]).sheets)
    assert case.start.date() == date(2025, 3, 5)
    (path := tmp_path / "a.xlsx").write_bytes(moved_on(1).content)
    assert command("import", path, "--prices", prices, "--out", path) == 0
    assert read_workbook(Book.open(path).sheets).start == case.start


def test_a_mistyped_zone_lists_the_zones_without_speaking_of_flags(tmp_path):
    lines = [f"2025-03-05 {hour:02}:00,1,2" for hour in range(24)]
    (prices := tmp_path / "p.csv").write_text("\n".join(["Time,North,South", *lines]))
    outcome = press("import_prices", book_of(1).sheets, Operator("Est", files=[prices]))
    assert outcome.message.endswith("type one of these: North, South.")


def test_no_more_scenarios_are_proposed_than_there_are_days_before(tmp_path):
    history = series_file(tmp_path / "p.csv", PRICE, date(2025, 3, 1), 5)
    outcome = press("import_scenarios", moved_on(1).sheets, Operator(files=[history]))
    assert "of 4 equally likely scenarios" in outcome.message


def test_choosing_one_reservoirs_column_keeps_the_others(tmp_path):
    prices = series_file(tmp_path / "p.csv", PRICE, date(2026, 3, 11), 1)
    book = click(Book.of(example("seven-reservoirs")), "import_prices", files=[prices])
    first, second = (own.name for own in read_workbook(book.sheets).reservoirs[:2])
    header = f"Time,{first} (m3/s),{second} inflow (m3/s),Inflow {second} (m3/s)"
    lines = [f"2026-03-11 {hour:02}:00,1,2,3" for hour in range(24)]
    (flows := tmp_path / "q.csv").write_text("\n".join([header, *lines]))
    book = click(book, "import_inflows", f"Inflow {second}", files=[flows])
    inflows = [own.inflow_m3s[0] for own in read_workbook(book.sheets).reservoirs[:2]]
    assert inflows == pytest.approx([1, 3])


@pytest.mark.parametrize(("rated_m", "head_m"), [(None, 290), (310, 310)])
def test_a_table_s_head_is_asked_for_unless_the_unit_has_one(tmp_path, rated_m, head_m):
    (table := tmp_path / "t.csv").write_text("Flow (l/s),Efficiency (%)\n10,70\n300,90\n2000,88")
    workbook = opened(example("pelton"))
    beside(workbook["Plant"], "Rated net head").value = rated_m
    book = click(as_book(workbook), "import_hill_chart", "290", files=[table])
    (curve,) = read_workbook(book.sheets).plants[0].units[0].power.curves
    assert (curve.net_head_m, curve.points[1]) == (head_m, pytest.approx((0.3, 0.9)))


def test_a_mistyped_answer_to_tomorrow_is_not_taken_for_a_cancel():
    outcome = press("tomorrow", book_of(1).sheets, Operator("shedule"))
    assert "schedule or plan" in outcome.message
    assert not outcome.changes.edits
