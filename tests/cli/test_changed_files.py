"""No command replaces what someone else saved while it worked, or a record of bids."""

import os

import openpyxl
import pytest

from hydro_xl import saving
from hydro_xl.engine import solve
from hydro_xl.jobs import batch
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.books import workbook_of
from tests.books import beside, command, find, read_json, write_json
from tests.rivers import case_of, pond
from tests.slow_cases import mostly_slow

DATED = {"start": "2025-03-10T00:00:00+00:00", "time_zone": "UTC"}
DAY = pond([20, 70, *[30] * 22], {"water_value_per_hm3": 1000}, **DATED)
SCENARIOS = [
    {"name": name, "probability": 0.5, "prices": [*first, *[1] * 22]}
    for name, first in (("A", [80, 40]), ("B", [20, 60]))
]


@pytest.fixture(scope="module")
def day_workbook():
    return workbook_of(case_of(DAY))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, day_workbook):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "w.xlsx").write_bytes(day_workbook)
    rows = [f"2025-03-10 {hour:02}:00,{40 + hour}" for hour in range(24)]
    (tmp_path / "p.csv").write_text("\n".join(["Time,Price (EUR/MWh)", *rows]))
    return tmp_path


def after_first(monkeypatch, owner, name, action):
    """Does the action once, when that function first returns."""
    function, actions = getattr(owner, name), [action]

    def followed(*arguments):
        result = function(*arguments)
        if actions:
            actions.pop()()
        return result

    monkeypatch.setattr(owner, name, followed)


def add_note(path):
    workbook = openpyxl.load_workbook(path)
    workbook.create_sheet("Note")["A1"] = "typed meanwhile"
    workbook.save(path)


@pytest.mark.parametrize(
    ("arguments", "new_sheet"),
    mostly_slow(
        [
            (["optimize"], "Summary"),
            (["optimize", "--force"], "Summary"),
            (["tomorrow"], "Day 2025-03-10"),
            (["replan", "--at", "01:00"], "Re-plan"),
        ],
        quick=[0, 2],
    ),
)
def test_a_change_saved_during_the_search_stays(folder, monkeypatch, capsys, arguments, new_sheet):
    after_first(monkeypatch, solve, "conclude", lambda: add_note("w.xlsx"))
    assert command(*arguments, "w.xlsx", "--out", "w.xlsx") == 2
    assert openpyxl.load_workbook("w.xlsx")["Note"]["A1"].value == "typed meanwhile"
    assert new_sheet in openpyxl.load_workbook("w-new.xlsx").sheetnames
    said = capsys.readouterr()
    assert str(folder / "w-new.xlsx") in said.err and "Written to" not in said.out


@pytest.mark.parametrize("was_there", mostly_slow([False, True], quick=[1]))
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["optimize", "w.xlsx", "--json"], "r.json"),
        (["export", "w.xlsx", "--out"], "r.csv"),
        (["convert", "w.xlsx"], "r.json"),
        (["convert", "w.xlsx"], "r.xlsx"),
        (["import", "w.xlsx", "--prices", "p.csv", "--out"], "r.json"),
        (["import", "w.xlsx", "--prices", "p.csv", "--out"], "r.xlsx"),
        (["new", "--force"], "r.xlsx"),
    ],
)
def test_an_output_that_changes_or_appears_stays(folder, monkeypatch, arguments, name, was_there):
    out = folder / name
    if was_there:
        out.touch()
    (taken := out.with_stem("r-new")).write_bytes(b"older")
    after_first(monkeypatch, saving, "_check_folder", lambda: out.write_bytes(b"theirs"))
    assert command(*arguments, name) == 2
    assert (out.read_bytes(), taken.read_bytes()) == (b"theirs", b"older")
    assert out.with_stem("r-new-2").stat().st_size > 200
    assert (folder / "w-results.xlsx").exists() == (arguments[0] == "optimize")


def test_a_change_just_after_reading_is_seen_though_size_and_time_are_the_same(folder, monkeypatch):
    path, before = folder / "w.xlsx", (folder / "w.xlsx").stat()

    def change():
        path.write_bytes(bytes(before.st_size))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    after_first(monkeypatch, Book, "open", change)
    assert command("import", path, "--prices", "p.csv", "--out", "w.xlsx") == 2
    assert path.read_bytes() == bytes(before.st_size)


def test_a_file_that_is_only_touched_is_replaced(folder, monkeypatch):
    after_first(monkeypatch, solve, "conclude", lambda: os.utime("w.xlsx", (0, 0)))
    assert command("optimize", "w.xlsx", "--out", "w.xlsx") == 0
    assert openpyxl.load_workbook("w.xlsx")["Summary"]["B6"].value > 0


def test_the_result_is_kept_if_the_file_was_opened_in_excel_meanwhile(folder, monkeypatch):
    before = (folder / "w.xlsx").read_bytes()
    after_first(monkeypatch, solve, "conclude", (folder / "~$w.xlsx").touch)
    assert command("tomorrow", "w.xlsx", "--out", "w.xlsx") == 2
    assert (folder / "w.xlsx").read_bytes() == before
    assert "Day 2025-03-10" in openpyxl.load_workbook("w-new.xlsx").sheetnames


@pytest.mark.slow
def test_a_batch_replaces_its_own_files_but_none_that_changed(folder, monkeypatch):
    arguments = "batch", write_json(folder / "c.json", pond([20, 70])), "--out-dir", "out"
    assert command(*arguments) == command(*arguments) == 0
    theirs = [folder / "out" / name for name in ("c-results.xlsx", "summary.xlsx")]
    write = batch._write
    monkeypatch.setattr(batch, "_write", lambda *own: [*map(add_note, theirs), write(*own)][-1])
    (folder / "out/c-results.json").unlink()
    assert command(*arguments) == 2
    for path in theirs:
        assert "Note" in openpyxl.load_workbook(path).sheetnames
        assert "Note" not in openpyxl.load_workbook(path.with_stem(f"{path.stem}-new")).sheetnames
    assert read_json(folder / "out/c-results.json")["objective"] == pytest.approx(700)
    before = theirs[1].read_bytes()
    assert (command(*arguments), theirs[1].read_bytes()) == (2, before)


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    path = tmp_path_factory.mktemp("bids") / "b.xlsx"
    path.write_bytes(workbook_of(case_of(pond(None, scenarios=SCENARIOS, **DATED))))
    assert command("bids", path, "--market", "nordpool", "--out", path) == 0
    return path.read_bytes()


@pytest.mark.parametrize(
    "arguments",
    mostly_slow(
        [
            ["tomorrow", "w.xlsx", "--out"],
            ["optimize", "w.xlsx", "--out"],
            ["replan", "w.xlsx", "--at", "01:00", "--out"],
            ["import", "w.xlsx", "--prices", "p.csv", "--out"],
            ["convert", "w.xlsx"],
        ],
        quick=[1, 3],
    ),
)
def test_bids_are_overwritten_only_by_force(folder, bids, capsys, arguments):
    (out := folder / "next.xlsx").write_bytes(bids)
    assert (command(*arguments, out), out.read_bytes()) == (2, bids)
    assert "“Bids”" in capsys.readouterr().err
    assert command(*arguments, out, "--force") == 0


@pytest.mark.slow
def test_a_batch_keeps_bids(folder, bids):
    (out := folder / "w-results.xlsx").write_bytes(bids)
    assert (command("batch", "w.xlsx", "--out-dir", "."), out.read_bytes()) == (2, bids)


@pytest.mark.slow
def test_the_same_bids_may_be_overwritten_but_not_the_figures_that_were_sent(folder, bids):
    for name in ("day.xlsx", "next.xlsx"):
        (folder / name).write_bytes(bids)
    assert command("optimize", "day.xlsx", "--out", "next.xlsx") == 0
    assert command("optimize", "day.xlsx", "--out", "next.xlsx") == 0
    workbook = openpyxl.load_workbook("next.xlsx")
    find(workbook["Bids"], "Start \\ price").offset(1, 1).value = -1.5
    workbook.save("next.xlsx")
    assert command("optimize", "day.xlsx", "--out", "next.xlsx") == 2
    assert command("tomorrow", "next.xlsx", "--out", "next.xlsx") == 0
    kept = openpyxl.load_workbook("next.xlsx")["Bids"]
    assert find(kept, "Start \\ price").offset(1, 1).value == -1.5


def test_new_bids_replace_old_ones(folder, bids):
    for name in ("day.xlsx", "day-bids.xlsx"):
        (folder / name).write_bytes(bids)
    assert command("bids", "day.xlsx", "--market", "omie") == 0
    assert beside(openpyxl.load_workbook("day-bids.xlsx")["Bids"], "Market").value == "OMIE"
