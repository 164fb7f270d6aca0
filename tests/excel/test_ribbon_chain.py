"""The built add-in's callback, run by LibreOffice, starts Python, which fills the open workbook.

Only the Platform module is replaced, as it speaks to Windows or macOS.
"""

import json
import sys
from pathlib import Path

import pytest

from hydro_xl.excel.installation import ADDIN, ISOLATION
from hydro_xl.jobs.common.findings import FAILED
from hydro_xl.jobs.common.sources import Book
from tests.excel.desks import ClosedDesk
from tests.support import needs_program

pytestmark = needs_program("soffice")
PLATFORM = """Option VBASupport 1
Type RibbonControl
    ID As String
End Type
Public failureShown As String

Public Sub StartPython(ByVal action As String, ByVal codedName As String)
    If action = "broken" Then Err.Raise 1000, , "no Python"
    Shell "{python}", 0, "{arguments} " & action & " 1 " & codedName, False
    For tick = 1 To 2400
        If Not FileExists("{report}") Then Wait 50
    Next
End Sub

Public Sub ShowFailure(ByVal cause As String)
    failureShown = cause
End Sub

Public Function AskPython(ByVal values As Variant) As Variant
    AskPython = values
End Function

Public Function BreakPoints() As Variant
    BreakPoints = HydroBreakPoints(Array(1.5, 2.5), 30, 80.5)
End Function

Public Function Click(ByVal action As String) As String
    Dim control As RibbonControl
    control.ID = action
    failureShown = ""
    HydroButton control
    Click = "ended " & failureShown
End Function
"""


class Ribbon:
    def __init__(self, desk):
        self.desk, self.report = desk, desk.folder / "report"
        self.addin = desk.office.open(ADDIN)
        script = Path(__file__).with_name("click_from_vba.py")
        arguments = " ".join([*ISOLATION, f'""{script}""', desk.office.pipe, f'""{self.report}""'])
        source = PLATFORM.format(python=sys.executable, arguments=arguments, report=self.report)
        self.addin.BasicLibraries.getByName("VBAProject").replaceByName("Platform", source)

    def run(self, macro, *arguments):
        address = f"vnd.sun.star.script:VBAProject.{macro}?language=Basic&location=document"
        return self.addin.ScriptProvider.getScript(address).invoke(arguments, (), ())[0]

    def click(self, action):
        self.report.unlink(missing_ok=True)
        assert self.run("Platform.Click", action) == "ended "
        status, message = json.loads(self.report.with_suffix(".json").read_text())
        self.report.with_suffix(".json").unlink()
        assert status == 0
        return message


@pytest.fixture
def ribbon(live):
    ribbon = Ribbon(live)
    live.open()
    live.cell(live.beside("Settings", "Method")).String = "nonlinear"
    live.document.CurrentController.Frame.activate()
    yield ribbon
    ribbon.addin.close(True)


@pytest.mark.slow
def test_a_click_a_second_click_and_a_click_on_wrong_input(ribbon, live, tmp_path):
    inputs = live.saved().read_bytes()
    assert ribbon.click("optimize").startswith("This schedule earns 23,8")
    charts, schedule = live.chart_counts(), live.sheets().grid("Schedule").rows
    assert ribbon.click("optimize").startswith("This schedule earns 23,8")
    assert live.chart_counts() == charts

    live.cell(wrong := live.beside("Plant", "Initial volume")).Value = 99
    assert wrong in ribbon.click("optimize")
    assert live.cell("Summary!A3").String == FAILED

    live.close()
    closed = ClosedDesk(live.office, tmp_path).open(inputs)
    try:
        closed.click("optimize")
        assert closed.chart_counts() == charts
        assert charts["Summary"] > 0
        for own, theirs in zip(
            schedule, Book.open(closed.saved()).sheets.grid("Schedule").rows, strict=True
        ):
            assert own == [v if isinstance(v, str) else pytest.approx(v, abs=1e-6) for v in theirs]
    finally:
        closed.close()


@pytest.mark.slow
def test_a_failed_start_is_reported_and_the_next_click_works(ribbon):
    assert ribbon.run("Platform.Click", "broken") == "ended no Python"
    assert "are valid" in ribbon.click("check")


@pytest.mark.slow
def test_a_worksheet_function_hands_over_its_name_and_values(ribbon):
    """Not of a range, as LibreOffice 7.4 lacks Value2."""
    sent = ribbon.run("Platform.BreakPoints")
    assert sent == ("HydroBreakPoints", (1.5, 2.5), 30, 80.5, None)
