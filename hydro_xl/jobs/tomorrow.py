"""The job that moves a workbook on to the next day."""

from dataclasses import replace

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.solve import solve
from hydro_xl.engine.studies.rolling import (
    held_in_open_blocks,
    require_beginning,
    state_after,
)
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.kept_days import clock_and_today, kept_name
from hydro_xl.jobs.common.requests import Choices, Feeds
from hydro_xl.jobs.common.schedule_run import (
    DAY_IS_OVER,
    OPTIMIZED_FIRST,
    planned_schedule,
    shown_schedule,
)
from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.feeding.feeds import feed_book
from hydro_xl.jobs.optimize import without_schedule
from hydro_xl.problems import Gravity, InputError, Problem
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.horizon import main_day
from hydro_xl.sheets.inputs.edits.next_day import moved_on, next_day
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.edits.seasonal_sheets import lately_moved_on
from hydro_xl.sheets.inputs.edits.today_sheet import copy_of_sale, write_today
from hydro_xl.sheets.inputs.edits.write_back import state_edits
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.pages.kept_day_sheet import kept_day_sheet
from hydro_xl.sheets.results.words import wording


def move_on(
    book: Book, from_plan: bool, feeds: Feeds, choices: Choices, progress: Progress
) -> tuple[Book, list[Findings]]:
    """Tomorrow on a closed workbook, fed with new files. With no schedule, the failure alone."""
    case, reports = read_workbook(book.sheets), []
    require_beginning(case)
    settings = choices.settings_for(case)
    if from_plan:
        schedule = planned_schedule(book.sheets)
    elif (shown := shown_schedule(book.sheets, case)) and not shown.has_banner:
        schedule = shown.schedule
    elif (solved := solve(case, settings, progress)).schedule:
        schedule, reports = solved.schedule, [Findings(OPTIMIZED_FIRST)]
    else:
        return book, [without_schedule(solved)]
    rolled = tomorrow(book.sheets, schedule)
    start = next_day(clock_and_today(book.sheets)[0])[1].moment(0)
    if feeds.prices and feeds.day is None and start:
        feeds = replace(feeds, day=main_day(start).date())
    book, fed = feed_book(book.changed(rolled), feeds)
    return book, [*reports, rolled, *fed]


def tomorrow(book: Sheets, schedule: Schedule) -> Findings:
    river = schedule.river
    if broken := wording.broken_limits(river, violations.find(schedule)):
        heading = Problem(
            "",
            "This schedule breaks the limits as they now stand. Before moving on, optimize again, "
            "or make the plan and the limits agree.",
        )
        raise InputError([heading, *broken])
    clock, today = clock_and_today(book)
    state = state_after(schedule, next_day(clock)[0])
    outside = [
        lake.name
        for index, lake in enumerate(river.case.reservoirs)
        if not lake.min_volume_hm3
        <= state["reservoirs", index, "initial_volume_hm3"]
        <= lake.max_volume_hm3
    ]
    move = moved_on(book, river.case, clock, outside)
    left, held_mw = (
        today.after(move.steps, river.step_hours),
        held_in_open_blocks(schedule, move.steps),
    )
    cost = left.departure_cost_per_mwh if left.sold_mw else None
    going_on = replace(left, held_mw=held_mw, departure_cost_per_mwh=cost)
    # With a Today sheet, a limit that has just ended still allows the start that it led to.
    added, today_edits = write_today(book, move.horizon, going_on, is_needed=bool(outside))
    edits = [*move.edits, *state_edits(book, state), *today_edits]
    edits += lately_moved_on(book, river.case, move.horizon)
    notes, copies = (
        [*move.cleared, overwritten_note(book, edits)],
        [*move.copies, copy_of_sale(book)],
    )
    kept = kept_day_sheet(kept_name(book, river.horizon), schedule, notes, copies)
    message = (
        f"The workbook now starts where the day ended. That day is kept on the sheet {kept.name}, "
        "with its inputs. Enter or import the new prices, and check the inflows and the final "
        "volumes."
    )
    if left.sold_mw:
        until = move.horizon.label(len(left.sold_mw))
        notes = [f"The power that is sold until {until} stays on the Today sheet.", *notes]
    warnings = move.warnings + [
        Gravity.NOTE.of("back in service").at(
            "",
            f"{name} had tripped, and is now taken to be back in service. If it is not, add a "
            "row for it on Limits.",
        )
        for name in today.tripped_until_h
        if name not in left.tripped_until_h
    ]
    return Findings(
        message, sheets=[kept, *added], edits=edits, warnings=warnings, outdates=DAY_IS_OVER
    ).saying(*notes)
