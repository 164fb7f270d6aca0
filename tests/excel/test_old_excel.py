"""Excel 2016 and 2019, which cannot spill formulas."""

import pytest

from hydro_xl.excel.clicks import carry_out
from hydro_xl.excel.self_test.scratch import Scratch
from hydro_xl.sheets.live.windows import WindowsExcel
from tests.excel.com import ComError, attach
from tests.excel.com_desk import OLD_EXCELS
from tests.excel.com_memory import MemoryExcel, state_of

NAME = "Plant.xlsx"


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return Scratch(tmp_path_factory.mktemp("files"))


@pytest.mark.parametrize("button", ["import_prices", "tomorrow", "replan"])
@pytest.mark.parametrize("version", OLD_EXCELS)
def test_a_button_changes_the_inputs_and_undo_brings_a_formula_back(scratch, version, button):
    line = attach(excel := MemoryExcel())
    excel.without_spilling = OLD_EXCELS[version]
    book = excel.load(NAME, state_of(scratch.optimized.content))
    inputs = [sheet for sheet in book.sheets if sheet.Name in ("Plant", "Prices")]
    for sheet in inputs:  # a stand-in's new formula is worth 7, so only its text is compared
        numbers = {at: cell for at, cell in sheet.cells.items() if isinstance(cell, float)}
        sheet.cells |= {at: (f"={cell}", cell) for at, cell in numbers.items() if at[1] == 1}

    def typed():
        return [
            {at: cell[0] if isinstance(cell, tuple) else cell for at, cell in sheet.cells.items()}
            for sheet in inputs
        ]

    before = typed()
    answer = carry_out(WindowsExcel(1), scratch, button, NAME)
    assert (answer.is_good, answer.has_failed) == (True, False), answer.message
    assert typed() != before
    assert not carry_out(WindowsExcel(1), scratch, "undo", NAME).has_failed
    assert typed() == before
    assert "Range.Formula=" in line.seen and not line.faults


@pytest.mark.parametrize(
    "refused",
    [{"Range.Formula2="}, {"Range.Formula2", "Range.Formula"}],
    ids=["writing", "reading"],
)
def test_another_refusal_does_not_make_a_new_excel_pass_for_an_old_one(refused):
    line = attach(excel := MemoryExcel())
    excel.load(NAME, {"A": ({}, {})})
    desktop = WindowsExcel(1)
    cell = desktop.app.books[NAME].sheets["A"].range("B2")
    line.refuses = refused.__contains__
    with pytest.raises(ComError):
        desktop.set_formulas(cell, [["=A1:A3"]])
    line.refuses = lambda _: False
    desktop.set_formulas(cell, [["=A1:A3"]])
    assert desktop.formulas(cell) == [["=A1:A3"]]
    assert "Range.Formula=" not in line.seen
