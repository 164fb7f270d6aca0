"""`hydro-xl doctor --excel`."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from hydro_xl.cli.app import app
from hydro_xl.excel import buttons, doctor, installation
from hydro_xl.excel.buttons.questions import WantedFile
from hydro_xl.excel.functions import FUNCTIONS
from hydro_xl.excel.self_test import trials
from hydro_xl.excel.self_test.scratch import Scratch
from hydro_xl.excel.self_test.session import save_report
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.live.windows import WindowsExcel
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Edit, Sheet
from tests.excel import com_memory
from tests.excel.com import attach
from tests.excel.com_desk import OLD_EXCELS
from tests.support import needs_program

pytestmark = pytest.mark.skipif(installation.has_excel(), reason="it would start the real Excel")


def report_in(output):
    return Path(output.rpartition("saved as ")[2].strip()).read_text("utf-8")


@pytest.mark.slow
@needs_program("soffice")
@pytest.mark.parametrize("refusal", [None, OLD_EXCELS["retail 2019"]], ids=["365", "2019"])
def test_every_button_and_function_passes_and_no_open_workbook_is_touched(
    live, monkeypatch, refusal
):
    live.excel.without_spilling = refusal
    monkeypatch.setattr(installation, "has_excel", lambda: True)
    monkeypatch.setattr(installation, "installed_addin", lambda: installation.ADDIN)
    monkeypatch.setattr(doctor, "examine", tuple)
    live.open(new_workbook(Changes([Sheet("Secret", [])])))
    pressed, click = set(), trials.carry_out
    monkeypatch.setattr(trials, "carry_out", lambda *own: pressed.add(own[2]) or click(*own))
    run = CliRunner().invoke(app, ["doctor", "--excel"])
    report = report_in(run.output)
    print(report)
    assert run.exit_code == 0
    assert pressed == {*buttons.BUTTONS, "undo"}
    assert "turned this workbook down" not in report
    assert all(f"ok    {name}: " in report for name in FUNCTIONS)
    assert "Import prices: cells are as in the closed file; Undo works" in report
    assert all(word in report for word in ("version 16.0", "list separator", "Locale", "xlwings"))
    assert "Secret" not in report
    assert (live.office.documents(), live.document.isModified()) == ([live.document], False)
    assert not live.excel.has_quit


def test_a_new_button_is_run_with_default_answers_and_a_wrong_cell_is_found(monkeypatch, tmp_path):
    def later(book, operator):
        operator.pick_destination("Where?", "out.csv").write_text(operator.ask("What?", "this"))
        size = float(operator.pick_files(WantedFile.PRICES)[0].stat().st_size)
        return Findings("Done.", edits=[Edit("Prices", CellBlock(4, 1, [[size]]))])

    def findings():
        found = trials.Trials(WindowsExcel(None), tmp_path).findings()
        return {own.subject: own for own in found}["later"]

    monkeypatch.setattr(buttons, "_JOBS", {"later": later, "optimize": lambda *_: Findings("")})
    monkeypatch.setattr(buttons, "BUTTONS", ("later",))
    monkeypatch.setattr(trials, "FUNCTIONS", {})
    monkeypatch.setattr(Scratch, "optimized", Scratch(tmp_path).fresh)
    attach(excel := com_memory.MemoryExcel())
    assert str(findings()) == "ok    later: cells are as in the closed file; Undo works"
    assert ((tmp_path / "out.csv").read_text(), excel.books) == ("this", [])

    write = com_memory.Range.Value.fset

    def write_and_stray(cells, rows):
        write(cells, rows)
        cells.Worksheet.Parent.sheets[0].cells[0, 9] = 1.0

    stray = property(com_memory.Range.Value.fget, write_and_stray)
    monkeypatch.setattr(com_memory.Range, "Value", stray)
    assert "FAULT later: after the click, 'Start here'!J1 holds 1.0, not None" in str(findings())


def test_without_excel_it_says_so(monkeypatch):
    monkeypatch.setattr(doctor, "examine", tuple)
    run = CliRunner().invoke(app, ["doctor", "--excel"])
    assert run.exit_code == 1
    assert "FAULT Excel: this system has none" in report_in(run.output)


def test_the_report_holds_the_logs_and_no_folder_of_the_users(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", "/home/Zoë Doe")
    (log := tmp_path / "hydro-xl-fault-a1.log").write_text("File /home/Zoë Doe/x.py", "utf-8")
    state = f"see {log} and /home/Zoë Doe/OneDrive - Acme/Documents/Hydro XL/a.xlsx"
    report = save_report([doctor.Finding("Optimize", state, "Send it.")]).read_text("utf-8")
    assert "File <home>/x.py" in report
    assert not any(word in report for word in ("Zoë", "Acme", str(tmp_path)))
