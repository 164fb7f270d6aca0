"""The buttons of the working day: an own plan, the export, a re-plan, tomorrow, and the past."""

import math
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import get_args

from hydro_xl.excel.buttons.file_questions import with_questions
from hydro_xl.excel.buttons.questions import (
    CancelledError,
    WantedFile,
    ask,
    ask_day,
    not_among,
    pick,
)
from hydro_xl.jobs import backtest, export
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.kept_days import clock_and_today
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.common.schedule_run import planned_schedule, shown_schedule
from hydro_xl.jobs.feeding import imports
from hydro_xl.jobs.feeding.feeds import open_request
from hydro_xl.jobs.feeding.inflow_files import read_inflow_files
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recalled
from hydro_xl.jobs.own_plan import check_plan
from hydro_xl.jobs.replanning.corrections import (
    Typed,
    TypedCorrections,
    corrections_of,
    step_at,
    time_text,
)
from hydro_xl.jobs.replanning.replan import Request, replan
from hydro_xl.jobs.tomorrow import tomorrow
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.inputs.cells.lately import lately_sheet_name
from hydro_xl.sheets.inputs.fields.description import PLAN_SHEET
from hydro_xl.sheets.inputs.read.reader import WorkbookReader, read_workbook
from hydro_xl.sheets.results.layout.display_units import decimal_text, display_of, rounded_text
from hydro_xl.sheets.results.pages.value_backtest_sheet import DAYS_OF_A_FAIR_TEST

_NONE = "none"
_USUAL_REPLAN_H, _USUAL_BACKTEST_DAYS = 14, 7  # only proposed; the operator may type others
_TEST_THE_VALUES = (
    "Test the seasonal water values against simple rules? Your files must then begin a year or "
    "more before the first day."
)
_LISTED_IN_A_QUESTION = 110  # characters; Excel's input box takes 255


def _check_plan(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book, with_plan=True)
    return check_plan(case, case.settings, operator.show_progress, book)


def _export(book: Sheets, operator: Operator) -> Findings:
    if (schedule := export.schedule_to_send(book, read_workbook(book))) is None:
        raise refusal("", "there is no schedule to export. Click Optimize first.")
    choices: tuple[export.Grouping, ...] = get_args(export.Grouping)
    answer = choices[0]
    if len(schedule.river.machines) > 1:
        typed = ask(
            operator, "Export the total, or each plant or unit? Type total, plant or unit.", answer
        )
        if fold(typed) not in choices:
            raise not_among(choices)
        answer = choices[choices.index(fold(typed))]
    start = schedule.river.horizon.moment(0)
    name = f"schedule {start:%Y-%m-%d %H%M}.csv" if start else "schedule.csv"
    if (path := operator.pick_destination("Save the schedule as", name)) is None:
        raise CancelledError
    export.check_export_destination(path)
    return export.export(schedule, answer, path)


def _replan(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)
    if _holds_plan(book) and _was_plan_run(book, operator, "Re-plan", ""):
        old = planned_schedule(book)
        sold_mw, is_current = old.net_mw, True
    elif shown := shown_schedule(book, case):
        old, sold_mw, is_current = shown.schedule, shown.power_mw, shown.is_current
    else:
        raise refusal("", "there is no schedule for this day to re-plan. Click Optimize first.")
    horizon = old.river.horizon
    question = f"Plan anew from what time? The schedule runs from {horizon.label(0)} to "
    at = Typed(ask(operator, f"{question}{horizon.label(horizon.steps)}.", _likely_time(horizon)))
    gauges = _ask_gauges(operator, old, step_at(horizon, at))
    names = ", ".join(machine.record.name for machine in old.river.machines)
    question = f"Has anything tripped? Type its name, or several with semicolons: {_cut(names)}"
    trips = [Typed(name) for name in _listed(ask(operator, question, _NONE))]
    question = (
        f"What does each MWh more or less than the power sold cost you, in {case.currency}? At 0, "
        "the new schedule is free to differ."
    )
    cost = Typed(
        ask(operator, question, f"{clock_and_today(book)[1].departure_cost_per_mwh or 0:g}")
    )
    corrections = corrections_of(old.river, TypedCorrections(at, gauges, trips, cost))
    request = Request(old, sold_mw, corrections, is_old_current=is_current)
    return replan(book, request, case.settings, operator.show_progress)


def _likely_time(horizon: Horizon) -> str:
    """The next step, if the schedule is running now."""
    length = timedelta(minutes=horizon.step_minutes)
    steps = [math.ceil((datetime.now(UTC) - horizon.start) / length)] if horizon.start else []
    steps += [
        step
        for step in range(horizon.steps)
        if horizon.minutes_on_clock(step) >= 60 * _USUAL_REPLAN_H
    ]
    return time_text(
        horizon, next((s for s in steps if 0 <= s < horizon.steps), horizon.steps // 2)
    )


def _ask_gauges(operator: Operator, old: Schedule, step: int) -> list[Typed]:
    """A number without a unit is in that of the figures in the question."""
    shown = display_of(old.river.case)
    lakes = [r for r in old.river.reservoirs if r.record.min_volume_hm3 < r.record.max_volume_hm3]
    if not lakes:
        return []
    by_level = all(map(shown.shows_level, lakes))
    measure, figures = shown.length if by_level else shown.volume, []
    for lake in lakes:
        volume_hm3 = old.waters.volume_hm3[lake.index, step]
        value = float(measure.of(lake.level_m(volume_hm3) if by_level else volume_hm3))
        text = decimal_text(value, 2) if by_level else rounded_text(value, 4)
        figures.append(f"{lake.record.name} = {text.replace(',', '')} {measure.unit}")
    question = (
        f"By then the schedule has: {_cut('; '.join(figures))}\nWhere a gauge differs, type its "
        "level or volume in that way, with the unit."
    )
    return [Typed(text, unit=measure.unit) for text in _listed(ask(operator, question, _NONE))]


def _listed(answer: str) -> list[str]:
    return [] if fold(answer) in (_NONE, "no") else re.findall(r"[^;\s](?:[^;]*[^;\s])?", answer)


def _cut(text: str) -> str:
    return text[:_LISTED_IN_A_QUESTION] + "…" * (len(text) > _LISTED_IN_A_QUESTION)


def _tomorrow(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)  # faults in the inputs come before the question
    if _was_plan_run(book, operator, "Tomorrow", "Move this workbook on to the next day? "):
        return tomorrow(book, planned_schedule(book))
    if (shown := shown_schedule(book, case)) is None or shown.has_banner:
        raise refusal("", "there is no up-to-date schedule to move on from. Click Optimize first.")
    return tomorrow(book, shown.schedule)


def _was_plan_run(book: Sheets, operator: Operator, button: str, opening: str) -> bool:
    question = f"{opening}Type schedule if the optimized schedule was run"
    question += f", or plan if {PLAN_SHEET} was." if _holds_plan(book) else "."
    if (answer := fold(ask(operator, question, "schedule"))) not in ("schedule", "plan"):
        raise refusal("", f"type schedule or plan, to say which was run. Click {button} again.")
    return answer == "plan"


def _holds_plan(book: Sheets) -> bool:
    table = WorkbookReader(book).timetable(PLAN_SHEET)
    return table is not None and any(map(table.has_values, table.headers))


def _backtest(book: Sheets, operator: Operator) -> Findings:
    zone, names = imports.zone_name(book), imports.reservoir_names(book)
    path = pick(operator, WantedFile.PAST_PRICES)[0]
    prices = with_questions(
        operator,
        recalled(book, PRICES, FileRequest(path)),
        lambda requests: open_request(requests[0], zone),
    )
    if not (days := prices.days):
        prices.series()  # it says what is wrong with the file
    of_values = lately_sheet_name(book) is not None and _agrees(operator, _TEST_THE_VALUES)
    question = f"The file runs from {days[0]} to {days[-1]}. Which day comes first?"
    usual_days = DAYS_OF_A_FAIR_TEST if of_values else _USUAL_BACKTEST_DAYS
    first = ask_day(operator, question, days[-usual_days:][0])
    if (last := ask_day(operator, "And which comes last?", days[-1])) < first:
        raise refusal("", f"{last} is before {first}. Click Back-test again.")
    history = backtest.History(prices, first, last)
    if _agrees(
        operator, "Have you a file of those days' inflows? If not, the workbook's are repeated."
    ):
        request = FileRequest(pick(operator, WantedFile.INFLOWS)[0])
        inflows = with_questions(
            operator,
            recalled(book, INFLOWS, request, names),
            lambda requests: read_inflow_files(requests, names, zone or prices.time_zone, first),
        )
        history = replace(history, inflows=inflows)
    if _agrees(operator, "Have you a file of what was really produced, to compare with?"):
        path = pick(operator, WantedFile.PRODUCTION)[0]
        found, wanted = backtest.production_in(path, history, zone), []
        if len(found) > 1:
            question = "Which columns add up to the whole? Type all, or names with semicolons: "
            wanted = _listed(
                ask(operator, question + _cut(", ".join(column.name for column in found)))
            )
        chosen = backtest.chosen_production(found, wanted, "Click Back-test again, and name")
        history = replace(history, actual_mw=chosen)
    case = backtest.case_of_any_day(book, history)
    if of_values:
        history = backtest.with_past(case, history)
    done = backtest.run_backtest(case, case.settings, operator.show_progress, book, history)
    # A table of text suits a terminal, and not a message box.
    return done if done.status else replace(done, message="The results are on the Back-test sheet.")


def _agrees(operator: Operator, question: str) -> bool:
    if (answer := fold(ask(operator, f"{question} Type yes or no.", "no"))) not in ("yes", "no"):
        raise not_among(["yes", "no"])
    return answer == "yes"


BUTTONS = {
    "check_plan": _check_plan,
    "export": _export,
    "replan": _replan,
    "tomorrow": _tomorrow,
    "backtest": _backtest,
}
