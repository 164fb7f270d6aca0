"""What operators type, and where they save, beside what the manual asks for."""

from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import hydro_xl
from tests.books import (
    beside,
    column,
    command,
    example,
    opened,
    opened_case,
    place,
    problems_of,
    read,
    read_json,
    under,
)
from tests.jobs.test_daily_work import series_file
from tests.rivers import case_of, pond
from tests.slow_cases import mostly_slow

DATED = {"start": "2025-03-04T00:00:00+01:00", "time_zone": "Europe/Madrid"}
PRICE = "Price (EUR/MWh)"


def day_book(*limit, hours=24, inflow=0.0, **top):
    book = opened_case({**pond([10.0] * hours, {"inflow_m3s": inflow}), **top})
    for header, value in zip(("From", "To", "Object", "Limit"), limit, strict=False):
        under(book["Limits"], header).value = value
    return book


def outage(begin, end, **top):
    return day_book(begin, end, "T", "out of service", **top)


def said(case):
    return "\n".join(map(str, case._origin.warnings))


def saved(book, path):
    book.save(path)
    return path


@pytest.mark.parametrize("top", mostly_slow([{}, DATED], quick=[1]))
@pytest.mark.parametrize(("begin", "hours"), [(time(18), 18), (time(0), 0), (None, None)])
def test_a_limit_to_midnight_lasts_to_the_end_of_the_day(top, begin, hours):
    (limit,) = read(outage(begin, time(0), **top)).limits
    assert (limit.from_h, limit.to_h) == (hours, 24)


@pytest.mark.parametrize("top", mostly_slow([{}, {**DATED, "hours": 360}]))
@pytest.mark.parametrize("typed", [12, 12.3])
def test_a_time_without_its_colon_is_not_read_as_days(top, typed):
    assert "with a colon" in problems_of(outage(None, typed, **top))["Limits!B5"]


@pytest.mark.parametrize("to_h", [30, 48, 60.5])
def test_a_limit_beyond_an_undated_day_survives_a_workbook(to_h):
    limits = [{"to_h": to_h, "object": "T", "limit": "out"}]
    assert read(day_book(limits=limits)).limits[0].to_h == to_h


@pytest.mark.parametrize(
    ("begin", "end", "hours", "warning"),
    [
        (datetime(2024, 3, 4, 6), datetime(2024, 3, 4, 12), 24, "it is not applied"),
        (date(2025, 3, 4), date(2025, 3, 5), 48, "enter 2025-03-06 00:00"),
        (time(6), time(12), 48, "on 2025-03-04 only"),
    ],
)
def test_a_limit_that_holds_for_less_than_it_seems_to_is_pointed_out(begin, end, hours, warning):
    assert warning in said(read(outage(begin, end, hours=hours, **DATED)))
    assert "Limits" not in said(read(outage(date(2025, 3, 4), date(2025, 3, 5), **DATED)))


def test_an_undated_end_is_not_put_on_another_day_than_its_start():
    book = outage(datetime(2025, 3, 3, 6), time(12), **DATED)
    assert "its end has no date" in problems_of(book)["Limits!B5"]


def test_half_a_limit_is_no_note():
    assert list(problems_of(day_book(None, None, None, "out of service"))) == ["Limits!C5"]
    assert list(problems_of(day_book(None, None, "T"))) == ["Limits!D5"]
    assert read(day_book("Ask the grid operator first")).limits == ()


@pytest.mark.parametrize("name", ["Prices", "Inflows"])
def test_hours_numbered_from_zero_are_not_read_as_days(name):
    book = day_book(inflow=[float(hour) for hour in range(24)])
    beside(book["Settings"], "Step length").value = 60
    for hour in range(24):
        under(book[name], "Start", hour + 1).value = hour
    assert "1 is read as a number of days" in problems_of(book)[f"{name}!A6"]


def test_prices_that_run_on_below_their_times_are_named():
    book = day_book()
    for row in range(25, 97):
        under(book["Prices"], "Price (", row).value = 10
    assert "the time is blank" in problems_of(book)["Prices!A29"]


def test_a_blank_name_is_called_as_the_sheet_calls_it():
    book, labels = day_book(), ("Reservoir name", "Plant name", "Turbine name")
    for label in labels:
        beside(book["Plant"], label).value = None
    assert set(problems_of(book).values()) == {
        f"{label.lower()} is blank. Enter it." for label in labels
    }


def test_prices_labelled_by_their_ends_are_pointed_out():
    book = day_book(**DATED)
    for row in range(1, 25):
        under(book["Prices"], "Start", row).value = datetime(2025, 3, 4) + timedelta(hours=row)
    assert "the schedule starts at 01:00" in said(read(book))


def test_a_duration_typed_as_a_time_is_read_as_meant():
    book = day_book()
    beside(book["Plant"], "Minimum up time").value = time(2)
    assert read(book).plants[0].units[0].min_up_h == pytest.approx(2)
    book = opened(example("seven-reservoirs"))
    under(book["Reservoirs"], "Travel time").value = time(1, 30)
    assert read(book).reservoirs[0].delay_minutes == pytest.approx(90)


def test_a_code_for_a_missing_inflow_is_pointed_out():
    assert "falls to -9999" in said(read(day_book(inflow=[-9999.0] + [1.0] * 23)))


def test_a_fit_of_samples_does_not_replace_a_plant(tmp_path, capsys):
    plant, samples = saved(day_book(), tmp_path / "plant.xlsx"), tmp_path / "s.csv"
    rows = (f"{v},{q},{q * (200 + 9 * v - q)}\n" for v in (1, 2, 3) for q in (5, 10, 15, 20))
    samples.write_text("Volume (hm3),Flow (m3/s),Power (kW)\n" + "".join(rows))
    before = plant.read_bytes()
    assert command("fit", samples, "--out", plant) == 2
    assert "would lose its sheet" in capsys.readouterr().err and plant.read_bytes() == before
    assert [command("fit", samples, "--out", tmp_path / "f.xlsx") for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("name", ["Day ahead bids", "Day 2025-03-03", "Sent to the trader"])
@pytest.mark.slow
def test_a_new_run_keeps_kept_days_and_copies_of_results(tmp_path, capsys, name):
    plant, results = saved(day_book(), tmp_path / "a.xlsx"), tmp_path / "a-results.xlsx"
    assert command("optimize", plant) == 0
    book = openpyxl.load_workbook(results)
    (book.copy_worksheet(book["Schedule"]) if "Sent" in name else book.create_sheet()).title = name
    book.save(results)
    assert command("optimize", plant) == 2
    assert f"“{name}”" in capsys.readouterr().err


def test_tomorrow_passes_over_an_unfinished_plan_and_tells_what_goes_on(tmp_path, capsys):
    book = outage(time(22), None)
    under(book["My plan"], "Flow").value = 3
    path = saved(book, tmp_path / "a.xlsx")
    assert [command("tomorrow", path, "--time-limit", 600) for _ in range(2)] == [0, 0]
    out, err = capsys.readouterr()
    assert "optimized first" in out and "Limits!B5: this limit has begun and has no end" in err


def test_a_plan_of_spills_alone_is_not_wiped(tmp_path, capsys):
    book = day_book()
    for row in range(1, 25):
        under(book["My plan"], "Spill", row).value = 1
    assert command("plan", saved(book, tmp_path / "a.xlsx")) == 2
    assert "'My plan'!B4: the plan has no flows" in capsys.readouterr().err


def test_after_tomorrow_an_import_is_for_the_awaited_day(tmp_path, capsys):
    prices = series_file(tmp_path / "p.csv", PRICE, date(2025, 3, 1), 9)
    rolled, out = tmp_path / "b.xlsx", tmp_path / "c.xlsx"
    assert command("tomorrow", saved(day_book(**DATED), tmp_path / "a.xlsx"), "--out", rolled) == 0
    flags = "import", rolled, "--prices", prices, "--out", out
    assert command(*flags) == 0
    assert hydro_xl.load(out).prices[:2] == (50, 51)
    assert command(*flags, "--scenarios", 2) == 0
    assert [scenario.prices[0] for scenario in hydro_xl.load(out).scenarios] == [30, 40]
    assert "waiting" not in capsys.readouterr().err
    assert command(*flags, "--day", "2025-03-07") == 0
    assert "waiting for prices from 2025-03-05 00:00" in capsys.readouterr().err
    assert column(openpyxl.load_workbook(out)["Prices"], "Price (")[0] == 70


def back_test_profit(tmp_path, book, price, minutes=60):
    """Of 10 March. The turbine makes 1 MW for each m³/s, up to 10."""
    prices = series_file(tmp_path / "p.csv", PRICE, date(2025, 3, 10), 1, minutes, price)
    days, result = ("--from", "2025-03-10", "--to", "2025-03-10"), tmp_path / "b.json"
    path = saved(book, tmp_path / "a.xlsx")
    assert command("backtest", path, "--prices", prices, *days, "--json", result) == 0
    return read_json(result)["days"][0]["profit"][0]


@pytest.mark.parametrize("top", mostly_slow([{}, DATED], quick=[1]))
@pytest.mark.parametrize(
    ("begin", "end", "hours"), [("17:00", "22:00", 19), ("22:00", "30:00", 16)]
)
def test_a_back_test_repeats_limits_without_dates(tmp_path, top, begin, end, hours):
    book = outage(begin, end, inflow=10.0, **top)
    assert back_test_profit(tmp_path, book, lambda _: 50) == pytest.approx(500 * hours)


@pytest.mark.slow
def test_a_back_test_keeps_the_step_length(tmp_path):
    book = day_book(inflow=10.0)
    beside(book["Settings"], "Step length").value = 60
    profit = back_test_profit(tmp_path, book, lambda at: 100 if at.minute else -100, 15)
    assert profit == pytest.approx(24 * 10 * 50)


@pytest.mark.parametrize(
    ("start", "hours"),
    mostly_slow([("2025-03-30T00:00:00+01:00", 23), ("2025-10-26T00:00:00+02:00", 25)], quick=[1]),
)
def test_a_back_test_repeats_a_day_of_changing_clocks_by_the_clock(tmp_path, start, hours):
    inflow = [0.0] * (hours - 1) + [4.0]
    book = day_book(hours=hours, inflow=inflow, **{**DATED, "start": start})
    for label in ("Minimum volume", "Maximum volume", "Initial volume"):
        beside(book["Plant"], label).value = 1
    assert back_test_profit(tmp_path, book, lambda at: 30 + at.hour) == pytest.approx(4 * 53)


@pytest.mark.slow
def test_a_plant_in_lisbon_on_the_market_day_of_madrid(tmp_path):
    book = outage(time(6), time(12), inflow=[hour / 4 for hour in range(24)])
    beside(book["Settings"], "Time zone").value = "Europe/Lisbon"
    for label in ("Minimum volume", "Maximum volume", "Initial volume"):
        beside(book["Plant"], label).value = 1
    path, prices = saved(book, tmp_path / "a.xlsx"), tmp_path / "p.csv"
    series_file(prices, PRICE, date(2025, 3, 9), 4)
    prices.write_text("Time zone: Europe/Madrid\n" + prices.read_text())
    flags = "--prices", prices, "--out", path
    assert command("optimize", path, *flags, "--day", "2025-03-10") == 0
    case = hydro_xl.load(path)
    assert (case.limits[0].from_h, case.limits[0].to_h) == (7, 13)
    assert case.reservoirs[0].inflow_m3s[:3] == (5.75, 0, 0.25)
    profit = sum((100 + h) * ((h - 1) % 24) / 4 for h in range(24) if not 7 <= h < 13)
    days = "--from", "2025-03-10", "--to", "2025-03-10", "--json", tmp_path / "b.json"
    assert command("backtest", path, "--prices", prices, *days) == 0
    assert read_json(tmp_path / "b.json")["days"][0]["profit"][0] == pytest.approx(profit)
    assert command("tomorrow", path, *flags) == 0
    assert hydro_xl.load(path).prices[0] == 110
    assert "Day 2025-03-10" in openpyxl.load_workbook(path).sheetnames


def without_prices(book):
    for row in range(1, 25):
        under(book["Prices"], "Price (", row).value = None
    return book


def test_a_day_of_blank_prices_is_one_problem():
    book = without_prices(day_book())
    first, last = (place(under(book["Prices"], "Price (", row)) for row in (2, 24))
    under(book["Prices"], "Price (").value = 10
    assert problems_of(book) == {
        first: f"the prices are blank from here to {last}. Enter or import them."
    }


@pytest.mark.parametrize("top", mostly_slow([{}, DATED]))
def test_a_back_test_needs_no_prices_in_the_workbook(tmp_path, top):
    book = without_prices(outage("17:00", "22:00", inflow=10.0, **top))
    assert back_test_profit(tmp_path, book, lambda _: 50) == pytest.approx(500 * 19)


def test_a_back_test_leaves_unfinished_prices_as_they_were_typed(tmp_path):
    book = day_book(inflow=10.0)
    under(book["Prices"], "Price (", 3).value = None
    assert back_test_profit(tmp_path, book, lambda _: 50) == pytest.approx(500 * 24)
    written = openpyxl.load_workbook(tmp_path / "a-backtest.xlsx")
    assert column(written["Prices"], "Price (") == [10, 10, None, *[10] * 21]


def test_inflows_under_an_unknown_header_do_not_pass_in_silence():
    book = day_book(inflow=3.0)
    header = under(book["Inflows"], "Inflow", 0)
    header.value, header.offset(1, 0).value, header.offset(1, -1).value = "Caudal", 7, time(0)
    header.offset(0, 1).value, header.offset(1, 1).value = "Remark", "rain"
    unread = [own.where for own in read(book)._origin.warnings if "is not read" in own.message]
    assert unread == [place(header)]


def test_a_name_that_looks_like_an_escape_stays_as_it_is(tmp_path):
    hydro_xl.save(case_of(pond([1, 2], name="a_x0041_b")), path := tmp_path / "a.xlsx")
    assert hydro_xl.load(path).name == "a_x0041_b"
