"""What the closed-file writer must leave as it was, and how saving fails."""

import errno

import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.optimize import optimize
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.saving import save_atomically
from hydro_xl.sheets.closed.writer import apply_changes
from hydro_xl.sheets.inputs.books import blank_workbook
from hydro_xl.sheets.inputs.examples.catalogue import EXAMPLES
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit
from tests.books import example
from tests.office import recalculated
from tests.sheets.closed.samples import loaded, parts, report, schema_errors, user_workbook
from tests.slow_cases import mostly_slow
from tests.support import needs_program

SHARED_PARTS = {
    "[Content_Types].xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "xl/styles.xml",
    "docProps/app.xml",
    "xl/sharedStrings.xml",
}


def values(content, sheet):
    return [row[0] for row in Book.of(content).sheets.grid(sheet).rows]


def test_charts_shapes_images_tables_comments_and_macros_survive_byte_for_byte():
    before = parts(user_workbook(macros=True))
    after = parts(apply_changes(user_workbook(macros=True), report()))
    # The first sheet is deselected, and the third refers to the results.
    changed = {name for name in before if before[name] != after[name]} - SHARED_PARTS
    assert changed <= {"xl/worksheets/sheet1.xml", "xl/worksheets/sheet3.xml"}
    assert (
        before["xl/worksheets/sheet1.xml"].split(b"</sheetViews>")[1]
        == after["xl/worksheets/sheet1.xml"].split(b"</sheetViews>")[1]
    )
    assert {
        "xl/vbaProject.bin",
        "xl/charts/chart1.xml",
        "xl/media/image1.png",
        "xl/comments1.xml",
    } <= set(before)


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_formulas_keep_their_saved_values_and_their_text():
    written = apply_changes(user_workbook(), report())
    assert values(written, "My notes") == [120, 240, 0]
    assert loaded(written)["Links"]["A1"].value == "=Summary!B3"


def test_nothing_piles_up_over_runs():
    second = apply_changes(apply_changes(user_workbook(), report()), report())
    third = apply_changes(second, report())
    assert {name: len(part) for name, part in parts(third).items()} == {
        name: len(part) for name, part in parts(second).items()
    }


def test_an_edit_makes_only_its_dependents_unreadable_until_they_are_calculated():
    edited = apply_changes(
        user_workbook(), Changes(edits=[Edit("Prices", CellBlock(1, 1, [[99.0]]))])
    )
    assert [type(value) for value in values(edited, "My notes")] == [Unreadable, Unreadable, float]
    assert Book.of(edited).sheets.grid("Prices").at(1, 1) == 99


@needs_program("soffice")
@pytest.mark.slow
def test_a_run_after_another_program_has_saved_the_file_replaces_in_place(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(apply_changes(user_workbook(), report(profit=1.0)))
    resaved = recalculated(path, tmp_path / "first").read_bytes()
    path.write_bytes(again := apply_changes(resaved, report(profit=500.0)))
    charts = [
        sum(name.startswith("xl/charts/chart") for name in parts(content))
        for content in (resaved, again)
    ]
    assert charts[0] == charts[1]
    assert values(recalculated(path, tmp_path / "second").read_bytes(), "Links") == [
        500,
        501,
        "500 EUR",
        120,
    ]


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.slow
def test_an_example_with_its_results_is_valid_open_xml(name, tmp_path):
    book = Book.of(example(name))
    case = read_workbook(book.sheets)
    findings = optimize(case, case.settings.model_copy(update={"method": "fixed-head"}))
    assert schema_errors(book.with_findings(findings), tmp_path) == []


@pytest.mark.parametrize("is_cascade", mostly_slow([False, True], quick=[1]))
def test_a_template_is_valid_open_xml(is_cascade, tmp_path):
    assert schema_errors(blank_workbook(is_cascade), tmp_path) == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (OSError(errno.ENOSPC, "full"), "disk is full"),
        (PermissionError(errno.EACCES, "held"), "open in another program"),
        (KeyboardInterrupt(), ""),
    ],
)
def test_a_save_that_fails_loses_nothing_and_leaves_nothing(tmp_path, monkeypatch, fault, words):
    def fail(_):
        raise fault

    (path := tmp_path / "a.xlsx").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises((InputError, KeyboardInterrupt)) as caught:
        save_atomically(path, b"new")
    assert words in str(caught.value)
    assert {own.name: own.read_bytes() for own in tmp_path.iterdir()} == {"a.xlsx": b"old"}


def test_a_file_that_is_open_in_excel_is_not_replaced(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(b"old")
    (tmp_path / "~$a.xlsx").touch()
    with pytest.raises(InputError, match="open in Excel"):
        save_atomically(path, b"new")
    assert path.read_bytes() == b"old"
