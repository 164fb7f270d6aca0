"""Undo last change, after any job that edits the inputs."""

from datetime import datetime

import pytest

from hydro_xl.excel import buttons
from hydro_xl.jobs.common.findings import INPUTS_CHANGED
from hydro_xl.jobs.common.outcome import Outcome
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.live.undo import UNDO_SHEET
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit, Sheet
from hydro_xl.sheets.results.layout.page import Page
from tests.excel.com import unwrapped
from tests.excel.com_desk import OLD_EXCELS
from tests.excel.com_excel import Table
from tests.support import needs_program

pytestmark = needs_program("soffice")
OLD = (("=1+1",), ("'007",), ("2.5",), ("",))
NEW = CellBlock(0, 0, [[5.0], ["é =x"], [datetime(2026, 3, 2)], [8.0]])


@pytest.fixture
def desk(live, monkeypatch):
    live.open(new_workbook(Changes([Sheet("Mine", []), Page("Out", "Out", [9.0]).sheet()])))
    live.cell("Mine!A1:A4").setFormulaArray(OLD)
    job(monkeypatch, Changes(edits=[Edit("Mine", NEW)]))
    return live


def job(monkeypatch, changes):
    monkeypatch.setattr(buttons, "press", lambda *_: Outcome("Done.", changes))


def cells(desk):
    return desk.cell("Mine!A1:A4").getFormulaArray()


@pytest.mark.parametrize("refusal", [None, *OLD_EXCELS.values()])
@pytest.mark.slow
def test_formulas_formats_and_tables_come_back_after_saving_and_go_again(desk, refusal):
    desk.excel.without_spilling = refusal
    sheet = desk.live()[1].sheets["Mine"].api
    sheet.notes.tables.append(
        table := Table(Name="T", ShowHeaders=False, Range=unwrapped(sheet.Range("A1:A3")))
    )
    assert desk.click("tomorrow") == "Done."
    new = cells(desk)
    assert (table.Range.box.address, desk.sheet(UNDO_SHEET).IsVisible) == ("A1:A4", False)
    desk.open(desk.saved().read_bytes())  # as AutoSave would leave it
    table.Range = unwrapped(desk.live()[1].sheets["Mine"].api.Range("A1:A4"))

    assert "replaced is back on Mine" in desk.click("undo")
    assert desk.excel.questions[-1].startswith("Undo “Tomorrow” of 2")
    assert (cells(desk), table.Range.box.address) == (OLD, "A1:A3")
    desktop, book = desk.live()
    assert desktop.number_format(book.sheets["Mine"].range("A3")) == "General"
    assert desk.cell("Out!A3").String == INPUTS_CHANGED
    desk.click("undo")
    assert (cells(desk), table.Range.box.address) == (new, "A1:A4")
    assert desk.cell("Mine!A3").String == "2026-03-02 00:00"
    assert ("Range.Formula=" in desk.line.seen) == bool(refusal)


def test_an_edit_made_since_is_named_first_and_is_not_lost(desk):
    assert "nothing to undo" in desk.click("undo")
    desk.click("import_prices")
    desk.cell("Mine!A4").Value = 9
    desk.excel.agrees = False
    assert (desk.click("undo"), desk.cell("Mine!A1").Value) == ("", 5)
    assert "Mine!A4. If rows" in desk.excel.questions[-1]
    desk.excel.agrees = True
    desk.click("undo")
    assert cells(desk) == OLD
    desk.click("undo")
    assert desk.cell("Mine!A4").Value == 9


def test_marking_results_is_no_change_to_undo(desk, monkeypatch):
    desk.click("import_prices")
    job(monkeypatch, Changes(edits=[Edit("Out", CellBlock(2, 0, [["OUT OF DATE"]]))]))
    desk.click("optimize")
    desk.click("undo")
    assert cells(desk) == OLD


def test_a_form_that_is_added_and_filled_is_left_blank(desk, monkeypatch):
    form = Sheet("Form", [CellBlock(2, 0, [["MW"]])])
    job(monkeypatch, Changes([form], [Edit("Form", CellBlock(3, 0, [[5.0]]))]))
    desk.click("replan")
    assert desk.cell("Form!A3:A4").getDataArray() == (("MW",), (5,))
    desk.click("undo")
    assert desk.cell("Form!A3:A4").getDataArray() == (("MW",), ("",))


def test_where_nothing_can_be_kept_the_operator_decides(desk):
    desk.document.protect("")
    desk.excel.agrees = False
    assert "Protect Workbook" in desk.click("import_prices")
    assert cells(desk) == OLD
    desk.excel.agrees = True
    assert desk.click("import_prices") == "Done."


def test_a_damaged_record_changes_nothing(desk):
    desk.click("import_prices")
    desk.cell(f"{UNDO_SHEET}!A2").String = "{"
    assert "is damaged" in desk.click("undo")
    assert desk.cell("Mine!A1").Value == 5
