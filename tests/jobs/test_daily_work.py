import csv
import signal
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

import hydro_xl
from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.river.physics import violations
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import (
    as_book,
    beside,
    column,
    command,
    example,
    opened,
    opened_case,
    process,
    read_json,
    under,
    write_json,
)
from tests.rivers import case_of, pond, replayed
from tests.support import SHARED, needs_shared

MADRID = ZoneInfo("Europe/Madrid")


def series_file(
    path, header, first, days, minutes=60, value=lambda local: 10.0 * local.day + local.hour
):
    start, end = (
        datetime.combine(first + timedelta(days=n), datetime.min.time(), MADRID).astimezone(UTC)
        for n in (0, days)
    )
    times = [
        (start + timedelta(minutes=m)).astimezone(MADRID)
        for m in range(0, int((end - start).total_seconds() / 60), minutes)
    ]
    path.write_text(
        f"Time,{header}\n" + "".join(f"{time:%Y-%m-%d %H:%M},{value(time):.2f}\n" for time in times)
    )
    return path


class Operator:
    def __init__(self, *answers, files=()):
        self.answers, self.files = list(answers), files

    def show_progress(self, text):
        pass

    def pick_files(self, prompt, several=False):
        return self.files

    def ask(self, question, default=""):
        return self.answers.pop(0) if self.answers else default


def click(book, button, *answers, files=(), status=0):
    outcome = press(button, book.sheets, Operator(*answers, files=files))
    assert outcome.status == status, outcome.message
    return Book.of(apply_changes(book.content, outcome.changes))


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
@pytest.mark.parametrize(("day", "steps"), [(date(2025, 10, 26), 100), (date(2026, 3, 29), 92)])
@pytest.mark.slow
def test_a_day_of_quarter_hours_through_a_clock_change(tmp_path, suffix, day, steps):
    case = case_of(pond([1] * 24, {"inflow_m3s": list(range(24)), "max_volume_hm3": 9}))
    hydro_xl.save(case, path := tmp_path / f"c.{suffix}")
    prices = series_file(
        tmp_path / "p.csv", "Price (EUR/MWh)", day - timedelta(days=1), 3, minutes=15
    )
    flags = "--prices", prices, "--day", day, "--time-zone", "Europe/Madrid"
    assert command("optimize", path, *flags, "--out", tmp_path / "r.xlsx") == 0
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["Schedule"]
    hours = [0, 1, *[2] * (2 if steps == 100 else 0), *range(3, 24)]
    assert column(sheet, "Inflow") == pytest.approx(np.repeat(hours, 4))
    assert column(sheet, "Price") == pytest.approx(np.repeat(hours, 4) + 10 * day.day)
    assert len(set(column(sheet, "Start"))) == steps
    assert hydro_xl.load(tmp_path / "r.xlsx").start == datetime.combine(
        day, datetime.min.time(), MADRID
    )


def test_a_choice_of_days_is_listed_and_short_inflows_are_not_stretched(tmp_path, capsys):
    (path := tmp_path / "a.xlsx").write_bytes(example("paper-day"))
    prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", date(2025, 5, 1), 3)
    assert command("optimize", path, "--prices", prices) == 2
    assert "2025-05-03" in capsys.readouterr().err
    assert command("optimize", path, "--prices", prices, "--day", "2025-05-01", "--days", 2) == 2
    assert "Inflows!B4: these values end 24 h before" in capsys.readouterr().err


@needs_shared
@pytest.mark.slow
def test_prices_prints_each_expected_day(capsys):
    for row in read_json(SHARED / "data" / "expected-prices.json")[::3]:
        assert (
            command(
                "prices",
                SHARED / "data" / "prices" / row["file"],
                "--zone",
                row["zone"],
                "--day",
                row["day"],
            )
            == 0
        )
        lines = list(csv.DictReader(capsys.readouterr().out.splitlines()))
        assert len({datetime.fromisoformat(line["start"]) for line in lines}) == row["periods"]
        assert sum(float(line["price"]) for line in lines) == pytest.approx(row["sum"])


def test_the_import_buttons_fill_the_workbook(tmp_path):
    prices = series_file(
        tmp_path / "p.csv", "Price (cent/kWh)", date(2026, 3, 11), 2, value=lambda time: time.hour
    )
    flows = series_file(
        tmp_path / "q.csv", "Flow (l/s)", date(2026, 3, 11), 3, 15, lambda time: 100.0 * time.minute
    )
    book = click(
        Book.of(example("seven-reservoirs")), "import_prices", "2026-03-12", files=[prices]
    )
    case = read_workbook(click(book, "import_inflows", "cedar", files=[flows]).sheets)
    assert case.start == datetime(2026, 3, 12, tzinfo=MADRID)
    assert case.prices == pytest.approx([10 * hour for hour in range(24)])
    assert case.reservoirs[2].inflow_m3s == pytest.approx([2.25] * 24)
    assert case.reservoirs[0].inflow_m3s == 190


def test_an_imported_hill_chart_replaces_the_old_samples(tmp_path):
    rows = [
        (v, q, q * (300 + 8 * v - v * v - q) - 500) for v in (1.5, 2, 2.8) for q in (30, 50, 76)
    ]
    (path := tmp_path / "h.csv").write_text(
        "Volume (hm3);Flow (m3/s);Power (kW)\n" + "\n".join(";".join(map(str, row)) for row in rows)
    )
    power = (
        read_workbook(
            click(Book.of(example("paper-day")), "import_hill_chart", files=[path]).sheets
        )
        .plants[0]
        .units[0]
        .power
    )
    assert len(power.hill_chart.flow_m3s) == 9
    assert power.coefficients_kw[3:] == pytest.approx((-1, -500), rel=0.05)


def test_an_import_never_overwrites_a_note_or_mixes_currencies(tmp_path):
    workbook = opened()
    workbook["Prices"]["A30"] = "From the trading desk"
    for header, words in (("Price (EUR/MWh)", "Prices!A30"), ("Price (NOK/MWh)", "are in NOK")):
        prices = series_file(tmp_path / "p.csv", header, date(2026, 3, 11), 1, minutes=15)
        outcome = press("import_prices", as_book(workbook).sheets, Operator(files=[prices]))
        assert (outcome.status, words in outcome.message, list(outcome.changes.edits)) == (
            2,
            True,
            [],
        )


def test_scenarios_come_from_the_last_days_by_the_clock(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(example("price-risk"))
    history = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", date(2025, 10, 20), 9)
    flags = "--prices", history, "--time-zone", "Europe/Madrid", "--scenarios", 3
    assert command("import", path, *flags, "--day", "2025-10-26") == 0
    case = hydro_xl.load(tmp_path / "a-imported.xlsx")
    assert [(s.name, s.probability) for s in case.scenarios] == [
        (f"2025-10-{day}", 1 / 3) for day in (23, 24, 25)
    ]
    assert case.scenarios[0].prices == tuple(230 + hour for hour in (0, 1, 2, *range(2, 24)))


def test_a_failed_run_lists_linked_problems_and_marks_old_results():
    workbook = opened(click(as_book(opened_case(pond([10, 50]))), "optimize").content)
    (cell := beside(workbook["Plant"], "Maximum flow")).value = "ten"
    failed = opened(click(as_book(workbook), "optimize", status=2).content)
    assert failed["Summary"]["A3"].value.startswith("OUT OF DATE")
    assert [c.hyperlink.location for c in failed["Problems"]["A"] if c.hyperlink] == [
        f"Plant!{cell.coordinate}"
    ]
    beside(failed["Plant"], "Maximum flow").value = 10
    mended = opened(click(as_book(failed), "optimize").content)
    assert mended["Summary"]["A3"].value is None
    assert "nothing to mend" in mended["Problems"]["A4"].value


def test_my_plan_starts_from_the_optimum_and_shows_the_cost_of_an_edit():
    workbook = opened(click(as_book(opened_case(pond([10, 50, 20]))), "check_plan").content)
    assert column(workbook["My plan"], "Flow") == pytest.approx([0, 10, 0])
    under(workbook["My plan"], "Flow", 2).value, under(workbook["My plan"], "Flow", 3).value = 4, 6
    sheet = opened(click(as_book(workbook), "check_plan").content)["Plan check"]
    assert sheet["A4"].value.startswith(
        "Your plan keeps every limit, and earns 320.00 EUR: 180.00 EUR less"
    )
    under(workbook["My plan"], "Flow", 3).value = 12
    sheet = opened(click(as_book(workbook), "check_plan").content)["Plan check"]
    assert any("2 above the maximum flow of 10" in str(cell.value) for cell in sheet["B"])


def two_ponds(prices, **top):
    lake = {
        "inflow_m3s": 3,
        "downstream": "Below",
        "delay_minutes": 150,
        "prior_release_m3s": 1,
        "water_value_per_hm3": 20000,
    }
    document = pond(
        prices,
        lake,
        {"min_flow_m3s": 4, "min_up_h": 4, "start_cost": 9},
        {"ramp_m3s_per_h": 6},
        **top,
    )
    document["reservoirs"].append(
        {"name": "Below", "min_volume_hm3": 0, "max_volume_hm3": 9, "initial_volume_hm3": 1}
    )
    return document


@pytest.mark.slow
def test_two_days_of_a_workbook_join_into_one_valid_schedule(tmp_path):
    limits = [
        {"from_h": 1, "to_h": 2, "object": "T", "limit": "out"},
        {"from_h": 30, "to_h": 40, "object": "T", "limit": "out"},
    ]
    top = {"start": "2025-10-25T00:00:00+02:00", "time_zone": "Europe/Madrid", "limits": limits}
    first, second = (
        [10.0] * 22 + [200.0] * 2,
        [50.0 + 2 * hour for hour in (0, 1, 2, *range(2, 24))],
    )
    today = click(Book.of(workbook_of(case_of(two_ponds(first, **top)))), "optimize")
    rolled = click(today, "tomorrow")
    click(rolled, "optimize", status=2)  # yesterday's prices are gone
    click(rolled, "tomorrow", status=2)
    prices = series_file(
        tmp_path / "p.csv",
        "Price (EUR/MWh)",
        date(2025, 10, 26),
        1,
        value=lambda time: 50 + 2 * time.hour,
    )
    book = opened(click(click(rolled, "import_prices", files=[prices]), "optimize").content)
    days = book["Day 2025-10-25"], book["Schedule"]
    flows, *spills = (
        [v for sheet in days for v in column(sheet, header)]
        for header in ("Flow: T", "Spill: Pond", "Spill: Below")
    )
    joined = replayed(two_ponds(first + second, **top), [flows], spills)
    assert flows[23] > 0 and flows[24] > 0
    assert violations.find(joined) == []
    assert joined.objective == pytest.approx(
        beside(days[0], "Profit").value + book["Summary"]["B6"].value
    )
    assert joined.waters.volume_hm3[1, -1] == pytest.approx(
        under(book["River"], "Final volume", 2).value
    )


def test_tomorrow_from_the_command_line_keeps_the_old_file(tmp_path):
    opened_case(pond([10, 50] + [5] * 22, {"inflow_m3s": [0.0] * 24, "final_min_hm3": 1.018})).save(
        path := tmp_path / "a.xlsx"
    )
    before = path.read_bytes()
    prices = series_file(tmp_path / "p.csv", "Price (EUR/MWh)", date(2026, 1, 5), 1)
    assert command("tomorrow", path, "--prices", prices, "--time-zone", "CET") == 0
    case = hydro_xl.load(tmp_path / "a-tomorrow.xlsx")
    assert (case.reservoirs[0].initial_volume_hm3, case.plants[0].units[0].hours_in_state) == (
        pytest.approx(1.018),
        22,
    )
    assert path.read_bytes() == before


def test_batch_goes_on_past_a_bad_file_and_keeps_namesakes_apart(tmp_path):
    for folder, price in (("a", 10), ("b", 20)):
        (tmp_path / folder).mkdir()
        opened_case(pond([price])).save(tmp_path / folder / "plant.xlsx")
    (tmp_path / "a" / "~$plant.xlsx").write_bytes(b"lock")
    (tmp_path / "a" / "broken.xlsx").write_bytes(b"PK no")
    write_json(tmp_path / "b" / "=dry.json", pond([1], {"final_min_hm3": 2}))
    running = process("batch", "a", "b", "--out-dir", "out", cwd=tmp_path)
    assert "[4/4]" in running.communicate()[0]
    assert running.returncode == 2
    rows = list(
        csv.DictReader(
            (tmp_path / "out" / "summary.csv").read_text(encoding="utf-8-sig").splitlines()
        )
    )
    assert [row["Status"] for row in rows] == ["bad input", "optimal", "infeasible", "optimal"]
    profits = [
        openpyxl.load_workbook(tmp_path / "out" / row["Result"])["Summary"]["B6"].value
        for row in rows
        if row["Result"]
    ]
    assert profits == pytest.approx([100, 200])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_an_interrupted_batch_leaves_only_whole_files(tmp_path):
    opened_case(pond([10])).save(tmp_path / "a.xlsx")
    (tmp_path / "b.xlsx").write_bytes(example("seven-reservoirs"))
    flags = "--out-dir", "out", "--gap", 0, "--time-limit", 300
    running = process(
        "batch",
        ".",
        *flags,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "[1/2]" in running.stdout.readline()
    running.send_signal(signal.SIGINT)
    assert "1 not run" in running.communicate()[0]
    assert running.returncode == 130
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "a-results.json",
        "a-results.xlsx",
        "summary.csv",
        "summary.xlsx",
    ]


def test_a_back_test_with_a_known_answer_through_a_clock_change(tmp_path, capsys):
    case = write_json(
        tmp_path / "c.json",
        pond([1] * 24, {"inflow_m3s": 1, "initial_volume_hm3": 1.5, "final_min_hm3": 1.5}),
    )
    prices = series_file(
        tmp_path / "p.csv",
        "Price (EUR/MWh)",
        date(2025, 10, 25),
        3,
        value=lambda time: 100 if 18 <= time.hour <= 20 else 10,
    )
    flags = (
        "--prices",
        prices,
        "--time-zone",
        "Europe/Madrid",
        "--from",
        "2025-10-25",
        "--out",
        tmp_path / "b.xlsx",
    )
    assert (
        command("backtest", case, *flags, "--to", "2025-10-27", "--json", tmp_path / "b.json") == 0
    )
    assert "known a day ahead" in capsys.readouterr().out
    profits = np.array([day["profit"] for day in read_json(tmp_path / "b.json")["days"]])
    assert profits == pytest.approx(
        np.array([[2400, 2400, 510], [2500, 2500, 520], [2400, 2400, 510]])
    )
    assert under(
        openpyxl.load_workbook(tmp_path / "b.xlsx")["Back-test"], "Profit"
    ).value == pytest.approx(7300)
    assert command("backtest", case, *flags, "--to", "2025-10-28") == 2
    assert "2025-10-28" in capsys.readouterr().err


def test_a_back_test_carries_the_volume_from_day_to_day(tmp_path):
    case = write_json(tmp_path / "c.json", pond([1] * 24))
    prices = series_file(
        tmp_path / "p.csv", "Price (EUR/MWh)", date(2025, 5, 1), 2, value=lambda _: 50
    )
    assert (
        command(
            "backtest",
            case,
            "--prices",
            prices,
            "--from",
            "2025-05-01",
            "--to",
            "2025-05-02",
            "--json",
            tmp_path / "b.json",
        )
        == 0
    )
    assert [day["profit"][0] for day in read_json(tmp_path / "b.json")["days"]] == pytest.approx(
        [500, 0], abs=1e-3
    )
