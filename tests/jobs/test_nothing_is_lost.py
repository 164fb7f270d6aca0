"""What an import, a re-plan and Tomorrow leave alone, and how they name what they do not."""

from datetime import date, datetime, timedelta

import openpyxl
import pytest

from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.river.case.checks import market as market_checks
from hydro_xl.sheets.closed.writer import apply_changes
from tests.books import (
    as_book,
    beside,
    column,
    command,
    example,
    opened,
    opened_case,
    problems_of,
    read,
    under,
)
from tests.jobs.test_daily_work import Operator, click, series_file
from tests.jobs.test_replan import MARCH, optimized, row, twins
from tests.rivers import pond
from tests.slow_cases import mostly_slow

JUNE, TENTH = datetime(2026, 6, 9), datetime(2025, 3, 10)


def pressed(workbook, button, *answers, files=(), status=0):
    book = as_book(workbook)
    outcome = press(button, book.sheets, Operator(*answers, files=files))
    assert outcome.status == status, outcome.message
    return opened(apply_changes(book.content, outcome.changes)), outcome.message


def type_rows(sheet, times, **columns):
    """By a column's letter, its values."""
    for letter, values in {"A": times, **columns}.items():
        for position in range(max(len(values), 24)):
            sheet[f"{letter}{5 + position}"] = values[position] if position < len(values) else None


def hours_from(start, count, hours=1):
    return [start + timedelta(hours=n * hours) for n in range(count)]


def forks_with_lake(times, flows):
    workbook = opened(example("forks"))
    under(workbook["Reservoirs"], "Constant inflow").value = None
    type_rows(workbook["Inflows"], times, B=flows)
    return workbook


def flows_file(folder, name, first, days=1, minutes=60, value=lambda _: 2.0):
    return series_file(folder / "q.csv", f"{name} (m3/s)", first.date(), days, minutes, value)


def test_a_week_of_one_reservoir_outlasts_the_import_of_another(tmp_path):
    week = [4 + hour / 100 for hour in range(168)]
    workbook = forks_with_lake(hours_from(JUNE, 168), week)
    workbook["Inflows"]["H30"], workbook["Inflows"]["H31"] = "storm", "=B31*2"
    workbook.save(path := tmp_path / "a.xlsx")
    file = flows_file(tmp_path, "Forebay", JUNE)
    assert command("import", path, "--inflows", file, "--out", path) == 0
    by_button, message = pressed(workbook, "import_inflows", files=[file])
    for sheet in (openpyxl.load_workbook(path)["Inflows"], by_button["Inflows"]):
        assert column(sheet, "Inflow: Lake") == pytest.approx(week)
        assert column(sheet, "Inflow: Forebay") == [2] * 24 + [1] * 144
        assert (sheet["H30"].value, sheet["H31"].value) == ("storm", "=B31*2")
    assert "Forebay's constant inflow in Reservoirs!" in message


def test_an_import_writes_no_cell_but_those_of_its_own_series_and_times(tmp_path):
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": [3] * 24}, **MARCH))
    type_rows(workbook["Inflows"], hours_from(TENTH - timedelta(days=1), 72), B=["900 l/s"] * 72)
    file = flows_file(tmp_path, "Inflow", TENTH)
    outcome = press("import_inflows", as_book(workbook).sheets, Operator(files=[file]))
    assert [(e.block.top, e.block.left, e.block.rows) for e in outcome.changes.edits] == [
        (28, 1, [[2]] * 24)
    ]
    assert "formulas too: Inflows!B29:B52." in outcome.message


def test_daily_rows_are_cut_to_the_hours_of_a_file_and_keep_their_meaning(tmp_path):
    workbook = forks_with_lake(hours_from(JUNE, 3, 24), [4, 5, 6])
    file = flows_file(tmp_path, "Forebay", JUNE, value=lambda local: local.hour / 10)
    workbook, message = pressed(workbook, "import_inflows", files=[file])
    assert column(workbook["Inflows"], "Start") == hours_from(JUNE, 72)
    assert column(workbook["Inflows"], "Inflow: Lake") == [4] * 24 + [5] * 24 + [6] * 24
    assert read(workbook).reservoirs[1].inflow_m3s == pytest.approx([h / 10 for h in range(24)])
    assert "Inflows!B4: these inflows were moved" in message


def test_a_week_without_dates_gets_them_and_says_so(tmp_path):
    workbook = forks_with_lake([hour / 24 for hour in range(48)], list(range(48)))
    file = flows_file(tmp_path, "Forebay", JUNE)
    workbook, message = pressed(workbook, "import_inflows", files=[file])
    assert column(workbook["Inflows"], "Start") == hours_from(JUNE, 48)
    assert column(workbook["Inflows"], "Inflow: Lake") == list(range(48))
    assert "no longer come back each day" in message


@pytest.mark.parametrize("days", mostly_slow([-40, 1, 40], quick=[1]))
def test_another_day_s_inflows_go_beside_the_old_ones_and_round_a_total(tmp_path, days):
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": [3] * 24}, **MARCH))
    workbook["Inflows"]["A29"], workbook["Inflows"]["B29"] = "Total", 72
    day = TENTH + timedelta(days=days)
    prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", day.date(), 1)
    workbook, _ = pressed(workbook, "import_prices", files=[prices])
    workbook, _ = pressed(workbook, "import_inflows", files=[flows_file(tmp_path, "Inflow", day)])
    assert read(workbook).reservoirs[0].inflow_m3s == (2,) * 24
    assert {cells[0]: cells[1] for cells in list(workbook["Inflows"].values)[4:]} == {
        "Total": 72,
        **dict.fromkeys(hours_from(TENTH, 24), 3),
        **dict.fromkeys(hours_from(day, 24), 2),
    }


def test_a_blank_or_a_gap_is_a_fault_only_in_the_time_of_the_prices():
    times = [*hours_from(JUNE, 30), *hours_from(JUNE + timedelta(days=3), 2)]
    workbook = forks_with_lake(times, [4] * 25 + [None] * 6 + [5])
    assert read(workbook).reservoirs[0].inflow_m3s == (4,) * 24
    workbook["Inflows"]["B7"] = None
    assert list(problems_of(workbook)) == ["Inflows!B7"]
    workbook["Inflows"].delete_rows(7)
    assert "120 min after the one above" in problems_of(workbook)["Inflows!A7"]


@pytest.mark.slow
def test_an_afternoon_s_file_leaves_the_morning_and_never_a_blank(tmp_path):
    (file := tmp_path / "q.csv").write_text(
        "Time,Inflow (m3/s)\n" + "".join(f"2025-03-10 {hour}:00,7\n" for hour in range(14, 24))
    )
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": [3] * 24}, **MARCH))
    imported, message = pressed(workbook, "import_inflows", files=[file])
    assert read(imported).reservoirs[0].inflow_m3s == (3,) * 14 + (7,) * 10
    assert "no inflow from 2025-03-10 00:00 to 2025-03-10 14:00" in message
    workbook["Inflows"]["B6"] = None
    assert "has no value" in pressed(workbook, "import_inflows", files=[file], status=2)[1]


def test_a_replan_s_inflows_leave_the_morning_and_the_next_day(tmp_path, capsys):
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": [3] * 24}, **MARCH))
    type_rows(workbook["Inflows"], hours_from(TENTH, 48), B=[3] * 48)
    workbook.save(path := tmp_path / "a.xlsx")
    (file := tmp_path / "q.csv").write_text(
        "Time,Inflow (m3/s)\n" + "".join(f"2025-03-10 {hour}:00,7\n" for hour in range(14, 24))
    )
    assert command("replan", path, "--at", "14:00", "--inflows", file, "--out", path) == 0
    assert column(openpyxl.load_workbook(path)["Inflows"], "Inflow (") == (
        [3] * 14 + [7] * 10 + [3] * 24
    )
    assert "Inflows!B19:B28" in capsys.readouterr().out


def test_prices_that_could_not_be_read_afterwards_are_not_imported(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(market_checks, "MAX_STEPS", 100)
    opened_case(pond([50.0] * 24, {"inflow_m3s": 3}, **MARCH)).save(path := tmp_path / "a.xlsx")
    prices, before = series_file(tmp_path / "p.csv", "Price", TENTH.date(), 5), path.read_bytes()
    flags = "--prices", prices, "--day", "2025-03-10", "--out", path
    assert command("import", path, *flags, "--days", 5) == 2
    assert "120 steps for 1 unit(s) are beyond" in capsys.readouterr().err
    assert path.read_bytes() == before
    click(Book.open(path), "import_prices", "2025-03-10", "5", files=[prices], status=2)
    assert command("import", path, *flags, "--days", 4) == 0


def test_prices_whose_steps_do_not_fit_a_reserve_s_blocks_are_not_imported(tmp_path):
    reserve = {"name": "R", "units": ["T"], "price_per_mw_h": 1, "block_minutes": 30}
    reserve["direction"] = "up"
    document = pond([50.0] * 96, {"inflow_m3s": 3}, reserves=[reserve], step_minutes=15, **MARCH)
    prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", TENTH.date(), 1)
    _, message = pressed(opened_case(document), "import_prices", files=[prices], status=2)
    assert "no whole number of steps of 60 min" in message


@pytest.mark.slow
def test_prices_for_another_day_point_to_a_today_sheet_that_is_left_behind(tmp_path):
    book = click(optimized(twins([50.0] * 24, **MARCH)), "replan", "14:00")
    prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", date(2025, 3, 12), 1)
    _, message = pressed(opened(book.content), "import_prices", files=[prices])
    assert "Today!C5: no step of the prices" in message
    assert "formulas too: Prices!A5:B28." in message


@pytest.mark.parametrize("top", mostly_slow([MARCH, {}]))
def test_tomorrow_keeps_the_power_that_is_sold_for_the_second_day(top):
    sold = [5.0] * 24 + [hour / 4 for hour in range(24)]
    lake = {"inflow_m3s": 10, "water_value_per_hm3": 1}
    document = pond([50.0] * 48, lake, sold_mw=sold, departure_cost_per_mwh=200, **top)
    workbook, message = pressed(opened(optimized(document).content), "tomorrow")
    assert "The power that is sold until" in message
    assert column(workbook["Today"], "Sold") == sold[24:]
    workbook["Prices"].delete_rows(29, 24)
    case = read(workbook)
    assert (case.sold_mw, case.departure_cost_per_mwh) == (tuple(sold[24:]), 200)
    workbook, _ = pressed(workbook, "optimize")
    assert column(workbook["Schedule"], "Flow") == pytest.approx(sold[24:], abs=1e-6)
    assert column(pressed(workbook, "tomorrow")[0]["Today"], "Sold") == []


def test_tomorrow_names_each_limit_that_it_clears_and_keeps_the_seasons(tmp_path, capsys):
    limits = [
        *(row("Pond", "min_release_m3s", 1, from_h=hour, to_h=hour + 1) for hour in range(7)),
        row("Pond", "min_release_m3s", 0.5, every_year=["01-01", "03-10"]),
    ]
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": 3}, limits=limits, **MARCH))
    workbook["Limits"]["A5"], workbook["Limits"]["B5"] = "11:00", "14:00"
    workbook.save(path := tmp_path / "a.xlsx")
    assert command("tomorrow", path, "--out", path) == 0
    moved, message = pressed(pressed(workbook, "optimize")[0], "tomorrow")
    for said in (message, capsys.readouterr().out, str(list(moved["Day 2025-03-10"].values))):
        assert all(f"Limits!A{line}: this limit is over" in said for line in range(5, 12))
        assert "1, from 2025-03-10 11:00 to 2025-03-10 14:00. If it holds every day" in said
    assert column(moved["Limits"], "To") == [None] * 7 + ["10 March"]


@pytest.mark.slow
def test_a_limit_of_whole_dates_stays_through_its_last_day():
    limit = row("Pond", "min_release_m3s", 1, from_h=-240, to_h=24)
    book = optimized(pond([50.0] * 24, {"inflow_m3s": 3}, limits=[limit], **MARCH))
    workbook, message = pressed(opened(book.content), "tomorrow")
    assert column(workbook["Limits"], "To") == [datetime(2025, 3, 11)]
    assert "Limits!B5: this limit ends as the new day begins" in message
    type_rows(workbook["Prices"], hours_from(datetime(2025, 3, 11), 24), B=[50] * 24)
    workbook, message = pressed(pressed(workbook, "optimize")[0], "tomorrow")
    assert column(workbook["Limits"], "To") == []
    assert "Limits!A5: this limit is over" in message


@pytest.mark.slow
def test_a_flood_s_allowance_that_ends_at_midnight_still_allows_the_new_start():
    lake = {"initial_volume_hm3": 2.1, "inflow_m3s": 10, "water_value_per_hm3": 1}
    limits = [row("Pond", "max_volume_hm3", 2.1, from_h=0, to_h=24)]
    book = optimized(pond([50.0] * 24, lake, limits=limits, **MARCH))
    workbook, message = pressed(opened(book.content), "tomorrow")
    assert "lets Pond start outside its usual range" in message
    type_rows(workbook["Prices"], hours_from(datetime(2025, 3, 11), 24), B=[50] * 24)
    assert read(workbook).reservoirs[0].initial_volume_hm3 == pytest.approx(2.1)
    volumes = column(pressed(workbook, "optimize")[0]["Schedule"], "Volume at the end")
    assert volumes == pytest.approx([2] * 24)


@pytest.mark.slow
def test_tomorrow_keeps_my_plan_and_moves_up_a_week_without_dates():
    workbook = opened_case(pond([50.0] * 24, {"inflow_m3s": [3] * 24}))
    flows = [3 + hour / 100 for hour in range(72)]
    type_rows(workbook["Inflows"], [hour / 24 for hour in range(72)], B=flows)
    type_rows(workbook["My plan"], [hour / 24 for hour in range(24)], B=[1.25] * 24)
    workbook, message = pressed(pressed(workbook, "optimize")[0], "tomorrow")
    assert column(workbook["Inflows"], "Inflow (") == pytest.approx(flows[24:])
    assert column(workbook["Day 1"], "My plan: Flow") == [1.25] * 24
    assert "'My plan'!A5:B28" in message


@pytest.mark.slow
def test_a_note_on_today_stays_and_the_morning_s_sale_is_kept():
    workbook = opened(click(optimized(twins([50.0] * 24, **MARCH)), "replan", "10:00").content)
    workbook["Today"]["A7"], workbook["Today"]["F5"] = "Ring the trader", 19.5
    workbook, _ = pressed(workbook, "replan", "14:00", "", "T")
    assert workbook["Today"]["A7"].value == "Ring the trader"
    assert beside(workbook["Today"], "Tripped until").value == "T"
    assert column(workbook["Before 14.00, 2025-03-10"], "Today: Sold")[0] == 19.5
    assert pressed(workbook, "tomorrow")[0]["Today"]["A7"].value == "Ring the trader"


@pytest.mark.parametrize("method", mostly_slow(["auto", "nonlinear"]))
@pytest.mark.slow
def test_after_tomorrow_the_sold_day_holds_and_the_new_day_is_free(tmp_path, method):
    lake, settings = {"inflow_m3s": 10, "water_value_per_hm3": 1}, {"method": method}
    sale = {"sold_mw": [4.0] * 48, "departure_cost_per_mwh": 200}
    book = click(optimized(pond([50.0] * 48, lake, **sale, settings=settings, **MARCH)), "tomorrow")
    prices = series_file(tmp_path / "p.csv", "Price", date(2025, 3, 11), 2, value=lambda _: 50)
    book = click(click(book, "import_prices", files=[prices]), "optimize")
    workbook = opened(book.content)
    assert column(workbook["Schedule"], "Flow") == pytest.approx([4] * 24 + [10] * 24, abs=1e-5)
    assert column(workbook["Schedule"], "Sold") == [4] * 24
    assert read(opened(Book.holding(read(workbook)).content)).sold_mw == (4,) * 24 + (None,) * 24
