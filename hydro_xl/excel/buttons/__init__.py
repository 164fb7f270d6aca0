"""The ribbon's buttons, in a module for each task. Bad input becomes the Problems sheet."""

from collections.abc import Callable
from dataclasses import replace

from hydro_xl.excel.buttons import bids, imports, schedules, turbine_data, water_values, working_day
from hydro_xl.excel.buttons.questions import CancelledError
from hydro_xl.excel.ribbon import JUDGING_THE_INPUTS
from hydro_xl.jobs.common.findings import Findings, deliver
from hydro_xl.jobs.common.outcome import ExitStatus, Operator, Outcome
from hydro_xl.jobs.optimize import bad_input
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.sheets.inputs.read.reader import NotOurWorkbookError
from hydro_xl.sheets.results.pages.problems_sheet import problems_sheet
from hydro_xl.sheets.results.words.warning_groups import grouped

_LISTED_IN_A_MESSAGE = 5  # a message box does not scroll

_MODULES = (schedules, imports, turbine_data, working_day, bids, water_values)
_JOBS: dict[str, Callable[[Sheets, Operator], Findings]] = {
    button: job for module in _MODULES for button, job in module.BUTTONS.items()
}
BUTTONS = tuple(_JOBS)


def press(button: str, book: Sheets, operator: Operator) -> Outcome:
    """A cancelled job has an empty message. A workbook that is not ours is never written to."""
    try:
        findings = _JOBS[button](book, operator)
    except CancelledError:
        return Outcome("")
    except NotOurWorkbookError as error:
        return Outcome(str(error), status=ExitStatus.BAD_INPUT)
    except InputError as error:
        findings = bad_input(error.problems)
        if button not in JUDGING_THE_INPUTS:
            findings = replace(findings, message="Nothing was changed.", outdates=None)
    lines = [str(line) for line in (*findings.problems, *grouped(findings.warnings))]
    if len(lines) > _LISTED_IN_A_MESSAGE:
        lines[_LISTED_IN_A_MESSAGE:] = [
            f"And {len(lines) - _LISTED_IN_A_MESSAGE} more, which are listed in the workbook."
        ]
    if findings.edits and findings.warnings:
        findings = replace(
            findings,
            sheets=[*findings.sheets, problems_sheet(findings.message, (), findings.warnings)],
        )
    return deliver(book, replace(findings, message="\n\n".join([findings.message, *lines])))
