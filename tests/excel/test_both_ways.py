"""One suite for the live workbook and the closed file."""

import pytest

from hydro_xl.jobs.common.findings import FAILED
from tests.support import needs_program

pytestmark = [needs_program("soffice"), pytest.mark.slow]


def quick(desk):
    desk.open()
    desk.cell(desk.beside("Settings", "Method")).String = "nonlinear"
    return desk


def profit(desk, sheet="Summary"):
    return desk.cell(desk.beside(sheet, "Profit")).Value


def test_a_second_click_refreshes_in_place_and_the_users_formula_follows(desk):
    assert "This schedule earns 23,8" in quick(desk).click("optimize")
    first, charts = profit(desk), desk.chart_counts()
    assert charts["Summary"] > 0
    desk.add_sheet("Mine")
    desk.cell("Mine!A1").Formula = f"=2*${desk.beside('Summary', 'Profit').replace('!', '.')}"
    for cell in map(desk.cell, (f"Prices!B{row}" for row in range(5, 29))):
        cell.Value *= 2
    desk.cell("Summary!Z99").String = "left over"
    desk.click("optimize")
    assert profit(desk) == pytest.approx(2 * first, rel=2e-3)
    assert desk.cell("Mine!A1").Value == pytest.approx(2 * profit(desk))
    assert list(desk.chart_counts().items()) == [*charts.items(), ("Mine", 0)]
    assert desk.cell("Summary!Z99").String == desk.cell("Summary!A3").String == ""


def test_wrong_input_is_listed_and_outdates_the_results_until_it_is_mended(desk):
    quick(desk).click("optimize")
    wrong = desk.beside("Plant", "Initial volume")
    desk.cell(wrong).Value = 99
    assert wrong in desk.click("optimize")
    assert desk.document.CurrentController.ActiveSheet.Name == "Problems"
    assert desk.cell("Summary!A3").String == desk.cell("Schedule!A3").String == FAILED
    desk.cell(wrong).Value = 2
    desk.click("optimize")
    assert desk.cell("Summary!A3").String == ""
    assert wrong not in str(desk.cell("Problems!A1:B20").getDataArray())


def test_the_users_own_summary_is_left_alone(desk):
    quick(desk).add_sheet("Summary")
    desk.cell("Summary!A1").String = "mine"
    desk.click("optimize")
    assert desk.cell("Summary!A1:B3").getDataArray() == (("mine", ""), ("", ""), ("", ""))
    assert profit(desk, "Summary (Hydro XL)") == pytest.approx(23850, rel=3e-3)


def test_import_then_optimize_then_tomorrow(desk, tmp_path):
    lines = [f"2026-03-02T{hour:02}:00+01:00,{30 + 2.5 * hour}" for hour in range(24)]
    (path := tmp_path / "prices.csv").write_text("\n".join(["start,price", *lines]))
    quick(desk).cell(desk.beside("Settings", "Time zone")).String = "Europe/Madrid"
    for label in ("Minimum final volume", "Maximum final volume"):
        desk.cell(desk.beside("Plant", label)).Value = 2.25
    desk.click("import_prices", files=[path])
    assert desk.cell("Prices!B5:B28").getDataArray() == tuple((30 + 2.5 * h,) for h in range(24))
    assert desk.cell("Prices!A6").String == "2026-03-02 01:00"
    assert "This schedule earns" in desk.click("optimize")
    assert desk.click("tomorrow") == ""
    assert desk.cell(desk.beside("Plant", "Initial volume")).Value == 2
    desk.click("tomorrow", answers=["schedule"])
    assert desk.cell(desk.beside("Plant", "Initial volume")).Value == pytest.approx(2.25)
    assert desk.cell("Prices!A6").String == "2026-03-03 01:00"
    assert desk.cell("Summary!A3").String.startswith("OUT OF DATE")
