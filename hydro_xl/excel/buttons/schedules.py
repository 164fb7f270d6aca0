"""The buttons that check, optimize and study a case."""

from dataclasses import replace

from hydro_xl.engine.studies.comparison import DEFAULT_WEIGHTS
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import ExitStatus, Operator
from hydro_xl.jobs.optimize import check, optimize
from hydro_xl.jobs.studies import compare, frontier
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.sheets.inputs.read.reader import read_workbook


def _optimize(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)
    return optimize(case, case.settings, operator.show_progress)


def _check(book: Sheets, _: Operator) -> Findings:
    return check(read_workbook(book))


def _compare(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)
    return _without_table(compare(case, case.settings, operator.show_progress))


def _frontier(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)
    return _without_table(frontier(case, case.settings, operator.show_progress, DEFAULT_WEIGHTS))


def _without_table(findings: Findings) -> Findings:
    """A table of text suits a terminal, and not a message box."""
    if findings.status != ExitStatus.DONE:
        return findings
    return replace(findings, message=f"The results are on the {findings.sheets[0].name} sheet.")


BUTTONS = {"optimize": _optimize, "check": _check, "compare": _compare, "frontier": _frontier}
