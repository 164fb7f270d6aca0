"""An import is tried on a copy first, so that it never spoils a workbook."""

from collections.abc import Sequence

from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.sheets.inputs.cells.today import today_sheet_name
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.model import Edit


def left_by_prices(book: Sheets, edits: Sequence[Edit], step_cell: str) -> list[Problem]:
    """Refuses prices that would spoil the workbook. Returns what must now follow their time.

    That leaves out the inflows, which are the next thing to be imported.
    """
    if not (after := _faults(Edited(book, edits))):
        return []
    before, refused, to_mend = _faults(book), [], []
    timed = [sheet.SERIES_SHEET, sheet.LIMITS_SHEET, *filter(None, [today_sheet_name(book)])]
    for problem in after:
        if problem.where == step_cell or _is_on(problem, sheet.PRICES_SHEET):
            refused.append(problem)
        elif problem in before or _is_on(problem, sheet.INFLOWS_SHEET):
            continue
        # A fault that was there before may have hidden this one.
        elif before or any(_is_on(problem, name) for name in timed):
            to_mend.append(problem)
        else:
            refused.append(problem)
    if refused:
        raise _not_imported("prices", refused)
    return to_mend


def require_readable_inflows(book: Sheets, edits: Sequence[Edit]) -> None:
    if (after := _faults(Edited(book, edits))) and not _faults(book):
        raise _not_imported("inflows", after)


def _not_imported(what: str, problems: Sequence[Problem]) -> InputError:
    heading = f"With these {what} the workbook could not be read, so they were not imported."
    return InputError([Problem("", heading), *problems])


def _faults(book: Sheets) -> tuple[Problem, ...]:
    try:
        read_workbook(book)
    except InputError as error:
        return error.problems
    return ()


def _is_on(problem: Problem, name: str) -> bool:
    return fold(problem.where.rpartition("!")[0].strip("'")) == fold(name)
