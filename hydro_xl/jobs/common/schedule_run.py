"""The schedule that the plant runs: the one in the workbook, or the operator's own plan."""

from hydro_xl.engine.studies.own_plan import missed_power, replay_plan
from hydro_xl.jobs.common.findings import name_in, own_sheets
from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Grid, Sheets
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.sheets.inputs.read.reader import read_workbook, require_plan
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW
from hydro_xl.sheets.results.pages.plan_sheet import missed_power_problems
from hydro_xl.sheets.results.saved.shown_schedule import Shown, read_shown

DAY_IS_OVER = "OUT OF DATE: this is of the day that is over."
OPTIMIZED_FIRST = (
    "There was no up-to-date schedule, so the day was optimized first. Check that this is the "
    "schedule that was run."
)


def schedule_grid(book: Sheets) -> Grid | None:
    name = name_in(book, ResultSheet.SCHEDULE, ours := own_sheets(book))
    return book.grid(name) if name in ours else None


def shown_schedule(book: Sheets, case: Case) -> Shown | None:
    """None if the workbook shows no schedule for this case's day and machines."""
    grid = schedule_grid(book)
    if grid is None or grid.at(BANNER_ROW, 0) == DAY_IS_OVER:
        return None
    return read_shown(grid, case)


def planned_schedule(book: Sheets) -> Schedule:
    plan = replay_plan(require_plan(read_workbook(book, with_plan=True)))
    if misses := missed_power_problems(plan.river, missed_power(plan)):
        raise InputError(misses)
    return plan
