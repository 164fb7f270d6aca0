"""What an import asks, what it says it read, and what the workbook remembers."""

from datetime import datetime, timedelta

import pytest

from hydro_xl.excel.buttons import press
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.edits.import_answers import ANSWERS_SHEET, saved_answers
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.books import as_book, column, command, find, opened, write_json
from tests.jobs.test_daily_work import Operator, click
from tests.rivers import case_of, pond

DAY = datetime(2025, 3, 4)
DATED = {**pond([10.0] * 24), "start": "2025-03-04T00:00:00+01:00", "time_zone": "Europe/Madrid"}


class Listener(Operator):
    def __init__(self, *answers, files):
        super().__init__(*answers, files=files)
        self.questions = []

    def ask(self, question, default=""):
        self.questions.append(question)
        return super().ask(question, default)


@pytest.fixture(scope="module")
def book():
    return Book.of(workbook_of(case_of(DATED)))


def hourly(path, header, cells, first=DAY):
    lines = [f"{first + timedelta(hours=n):%Y-%m-%d %H:%M},{cells(n)}" for n in range(24)]
    path.write_text("\n".join([f"Time,{header}", *lines, ""]), encoding="utf-8")
    return path


def ends_in_two_zones(path, day):
    return hourly(path, "North,South", lambda n: f"1,{20 + n}", day + timedelta(hours=1))


def test_the_button_asks_once_and_tomorrow_is_one_click(tmp_path, book):
    today = Listener("South", "end", files=[ends_in_two_zones(tmp_path / "a.csv", DAY)])
    press("import_prices", book.sheets, today)
    assert all("Time | North | South" in own and len(own) <= 255 for own in today.questions)
    book = click(book, "import_prices", "South", "end", files=today.files)
    tomorrow = Listener(files=[ends_in_two_zones(tmp_path / "b.csv", DAY + timedelta(1))])
    message = press("import_prices", book.sheets, tomorrow).message
    assert tomorrow.questions == []
    assert "First period 2025-03-05 00:00 to 01:00, last 2025-03-05 23:00 to 00:00" in message
    assert "Least 20, mean 31.5, most 43" in message
    assert "As remembered on the sheet Import answers: South, times are ends." in message
    assert "a.csv" not in str(book.sheets.grid(ANSWERS_SHEET).rows)


def test_no_answer_is_no_guess(tmp_path, book):
    operator = Operator("South", files=[ends_in_two_zones(tmp_path / "a.csv", DAY)])
    outcome = press("import_prices", book.sheets, operator)
    assert "may be the start or the end" in outcome.message
    assert "--" not in outcome.message
    assert not outcome.changes.edits


def test_answers_hold_only_for_their_layout_and_go_with_their_row(tmp_path, book):
    litres = hourly(tmp_path / "q.csv", "Value", lambda n: 90_000)
    book = click(book, "import_inflows", "l/s", files=[litres])
    assert set(read_workbook(book.sheets).reservoirs[0].inflow_m3s) == {90}
    other = click(book, "import_inflows", files=[hourly(tmp_path / "q.txt", "Q", lambda n: 5)])
    assert set(read_workbook(other.sheets).reservoirs[0].inflow_m3s) == {5}
    assert len(saved_answers(other.sheets)) == 1
    workbook = opened(book.content)
    workbook[ANSWERS_SHEET].delete_rows(5)
    click(as_book(workbook), "import_inflows", files=[litres], status=2)


def test_a_plain_file_adds_no_sheet(tmp_path, book):
    prices = hourly(tmp_path / "p.csv", "Price (EUR/MWh)", lambda n: 50)
    assert click(book, "import_prices", files=[prices]).sheets.names == book.sheets.names


def test_after_any_refusal_the_button_takes_a_description(tmp_path, book):
    path = hourly(
        tmp_path / "p.csv", "Price,Load", lambda n: f"1,1\n{DAY.date()} {n}:00,{20 + n},2"
    )
    refused = press("import_prices", book.sheets, Operator(files=[path])).message
    assert "already has a value" in refused
    book = click(book, "import_prices", "rows", "Load=2", files=[path])
    assert read_workbook(book.sheets).prices == tuple(range(20, 44))


def test_in_a_cascade_one_gauges_answers_are_not_anothers(tmp_path):
    (upper,), (plant,) = DATED["reservoirs"], DATED["plants"]
    river = {**DATED, "reservoirs": [upper, {**upper, "name": "Other"}], "plants": [plant]}
    first = hourly(tmp_path / "west 2025-03-04.csv", "Flow (m3/s)", lambda n: 5)
    book = click(Book.of(workbook_of(case_of(river))), "import_inflows", "Other", files=[first])
    for name, count in (("west 2025-03-05.csv", 0), ("east 2025-03-05.csv", 1)):
        operator = Listener(files=[hourly(tmp_path / name, "Flow (m3/s)", lambda n: 6)])
        assert press("import_inflows", book.sheets, operator).status == 0
        assert len(operator.questions) == count


def test_the_command_remembers_too_and_a_flag_wins(tmp_path, book, capsys):
    (path := tmp_path / "a.xlsx").write_bytes(book.content)
    prices = ends_in_two_zones(tmp_path / "p.csv", DAY)
    importing = ("import", path, "--out", path, "--prices", prices)
    assert command(*importing) == 2
    assert command(*importing, "--zone", "South", "--stamps", "end") == 0
    assert command(*importing, "--zone", "North") == 0
    assert "Least 1, mean 1, most 1" in capsys.readouterr().out
    assert [(own.column, own.stamps) for own in saved_answers(Book.open(path).sheets)] == [
        ("North", "end")
    ]


@pytest.mark.parametrize(
    ("header", "value", "flags", "cause"),
    [
        ("Price ($/MWh)", 50, ["--prices"], "are in $/MWh"),
        ("SpotPriceDKK", 50, ["--prices"], "are in DKK"),
        ("Value", 90_000, ["--inflows"], "times the plant's full gate. State the unit with --unit"),
        ("Value", 5, ["--unit", "l/s", "--prices", "p.csv", "--inflows"], "one at a time"),
    ],
)
def test_refused_by_optimize(tmp_path, capsys, header, value, flags, cause):
    case = write_json(tmp_path / "a.json", {**DATED, "currency": "EUR"})
    file = hourly(tmp_path / "f.csv", header, lambda n: value)
    assert command("optimize", case, "--json", tmp_path / "r.json", *flags, file) == 2
    assert cause in " ".join(capsys.readouterr().err.split())


def test_inflows_are_written_in_the_unit_of_the_column_that_is_there(tmp_path, book):
    workbook = opened(book.content)
    find(workbook["Inflows"], "Inflow (").value = "Inflow (l/s)"
    flows = hourly(tmp_path / "q.csv", "Flow (m3/s)", lambda n: 0.25)
    book = click(as_book(workbook), "import_inflows", files=[flows])
    assert column(opened(book.content)["Inflows"], "Inflow (l/s)") == [250] * 24
