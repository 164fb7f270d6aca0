"""Value the water in an open workbook, and Undo."""

from datetime import date

import pytest

from hydro_xl.excel.clicks import ExcelOperator
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.cells.lately import read_seasonal_sheets
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.rivers import case_of
from tests.support import needs_program
from tests.valued_lake import learning_briefly, past_files, small_lake

pytestmark = [needs_program("soffice"), pytest.mark.slow]


def test_the_values_and_tomorrows_move_can_each_be_undone(live, tmp_path, monkeypatch):
    def undo():
        assert "is back on" in live.click("undo", [True])

    def day():
        return read_seasonal_sheets(live.sheets(), ".").lately.day

    def banner():
        return live.cell("Seasons!A3").String

    files, plain = past_files(tmp_path), case_of(small_lake())
    monkeypatch.setattr(ExcelOperator, "pick_files", lambda *_: [files.pop(0)] if files else [])
    live.open(workbook_of(plain))
    with learning_briefly():
        assert "run when the price is above" in live.click("water_values", [""] * 3)
    valued = read_workbook(live.sheets())
    assert valued.reservoirs[0].end_values
    assert read_workbook(Book.open(live.saved()).sheets) == valued
    assert not live.sheet("Hydro XL tables").IsVisible
    assert (live.chart_counts()["Seasons"], banner()) == (2, "")

    undo()
    assert read_workbook(live.sheets()) == plain
    live.click("optimize")
    assert banner().startswith("OUT OF DATE")
    undo()
    live.click("optimize")
    assert (read_workbook(live.sheets()), banner()) == (valued, "")

    live.click("tomorrow", ["schedule"])
    assert day() == date(2026, 10, 7)
    undo()
    assert (read_workbook(live.sheets()), day(), banner()) == (valued, date(2026, 10, 6), "")


def test_the_example_brings_its_past_years(live, tmp_path):
    message = live.open().click("example_storage")
    files = sorted((tmp_path / "Documents" / "Hydro XL").glob("storage-*.csv"))
    assert [str(path) in message for path in files] == [True, True]
