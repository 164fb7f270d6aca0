import pytest

from hydro_xl.jobs.common.findings import own_sheets, replaceable_sheets
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.fields.description import INTRODUCTIONS
from hydro_xl.sheets.results.layout.names import ResultSheet
from tests.books import beside, command, example, opened


def test_no_result_sheet_has_the_name_of_an_input_sheet():
    assert not set(ResultSheet) & set(INTRODUCTIONS)


@pytest.mark.slow
def test_every_result_sheet_may_be_replaced(tmp_path):
    book = opened(example("price-risk"))
    beside(book["Settings"], "Gap").value = 0.2  # so that the gap ends each run, not the clock
    book.save(path := tmp_path / "a.xlsx")
    for name in ("optimize", "frontier", "compare", "plan", "plan"):
        assert command(name, path, "--out", path, "--time-limit", 600) == 0
    sheets = Book.open(path).sheets
    assert replaceable_sheets(sheets) == own_sheets(sheets)
