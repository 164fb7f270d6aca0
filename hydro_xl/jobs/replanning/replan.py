"""The job that plans the rest of the day anew, from the state that the schedule has reached."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.search.state import Progress, Search
from hydro_xl.engine.solve import METHODS, Solved, solve
from hydro_xl.engine.studies.rolling import (
    held_in_open_blocks,
    lost_in_trips_m3s,
    require_beginning,
    state_after,
)
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.kept_days import clock_and_today, kept_name
from hydro_xl.jobs.common.requests import Choices, Feeds
from hydro_xl.jobs.common.schedule_run import OPTIMIZED_FIRST, planned_schedule, shown_schedule
from hydro_xl.jobs.feeding.imports import import_inflows
from hydro_xl.jobs.feeding.inflow_files import read_inflow_files
from hydro_xl.jobs.feeding.remembering import INFLOWS, recalled
from hydro_xl.jobs.optimize import report_on, solve_for_report, without_schedule
from hydro_xl.jobs.replanning.corrections import Corrections, TypedCorrections, corrections_of
from hydro_xl.problems import Gravity, InputError, Problem, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.checks.limit_rows import timeless
from hydro_xl.river.case.limit_kinds import ROW_KINDS
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.case.timed_limits import spans_of
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.river.time.series import Series
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.edits.today_sheet import copy_of_sale, write_today
from hydro_xl.sheets.inputs.edits.write_back import state_edits
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.pages.kept_day_sheet import kept_day_sheet
from hydro_xl.sheets.results.pages.replan_sheet import Change, change_verdict, replan_sheet


@dataclass(frozen=True)
class Request:
    """`sold_mw` counts for the steps for which the workbook has no power sold."""

    old: Schedule
    sold_mw: Floats
    corrections: Corrections
    inflows: Mapping[str, Series] = field(default_factory=dict)
    is_old_current: bool = True


def replan_file(
    book: Sheets,
    entered: TypedCorrections,
    from_plan: bool,
    feeds: Feeds,
    choices: Choices,
    progress: Progress,
) -> Findings:
    """All that was said is checked first. A workbook without a schedule is then optimized."""
    case = read_workbook(book)
    require_beginning(case)
    river, settings = River(case), choices.settings_for(case)
    corrections, inflows = corrections_of(river, entered), dict[str, Series]()
    if requests := feeds.inflow_requests():
        if (start := river.horizon.moment(corrections.step)) is None:
            raise refusal(
                "--inflows", "the prices have no dates to match these to. Give them dates."
            )
        names = [reservoir.name for reservoir in case.reservoirs]
        requests = [
            request for given in requests for request in recalled(book, INFLOWS, given, names)
        ]
        inflows = read_inflow_files(requests, names, case.time_zone, start.date(), lambda: case)
    if not from_plan and (shown := shown_schedule(book, case)):
        request = Request(shown.schedule, shown.power_mw, corrections, inflows, shown.is_current)
        return replan(book, request, settings, progress)
    if from_plan:
        old = planned_schedule(book)
    elif (solved := solve(case, settings, progress)).schedule:
        old = solved.schedule
    else:
        return without_schedule(solved, progress)
    request = Request(old, old.net_mw, corrections, inflows)
    found = replan(book, request, settings, progress)
    return found if from_plan else replace(found, message=f"{OPTIMIZED_FIRST}\n{found.message}")


def replan(
    book: Sheets, request: Request, settings: Settings, progress: Progress | None
) -> Findings:
    """A re-plan that finds no schedule changes nothing, and the old results still stand."""
    old, step = request.old, request.corrections.step
    today, (sure, doubtful) = _today(book, request), _plants_to_ease(request)
    # A plant's fixed limits hold if the units that are left can keep them.
    for plants in (sure, sure + doubtful)[: 1 + bool(doubtful)]:
        eased = dict.fromkeys(plants, old.river.horizon.after(step).hours)
        today = replace(today, eased_until_h={**today.eased_until_h, **eased})
        edited, case = _edited(book, request, today)
        solved = _solve(case, request, settings, progress)
        if solved.schedule or solved.was_interrupted:
            break
    if solved.schedule is None:
        failed = without_schedule(solved, progress)
        message = f"Nothing was changed. {failed.message} Then re-plan again, without optimizing."
        return replace(failed, message=message, outdates=None)
    assert today.sold_mw is not None
    name, note = kept_name(book, old.river.horizon, step), overwritten_note(book, edited.edits)
    kept = kept_day_sheet(name, old, [note], [copy_of_sale(book)])
    lines = [note, f"The old schedule and its inputs are kept on the sheet {name}."]
    change = Change(old, solved.schedule, np.array(today.sold_mw), today, kept.name)
    found = report_on(solved, progress=progress)
    warnings = [*_doubts(request), *found.warnings]
    return replace(
        found,
        message="\n".join(filter(None, [change_verdict(change), found.message, *lines])),
        sheets=[replan_sheet(change), *found.sheets, kept, *edited.added],
        edits=edited.edits,
        warnings=warnings,
        document={
            **found.document,
            "warnings": list(map(str, warnings)),
            "sold_mw": change.sold_mw.tolist(),
            "change_mw": change.change_mw.tolist(),
        },
        show=ResultSheet.REPLAN,
    )


def _today(book: Sheets, request: Request) -> Today:
    """Earlier trips go on, and what was sold stays what was sold before the first re-plan."""
    river, step, trips = request.old.river, request.corrections.step, request.corrections.trips
    before = clock_and_today(book)[1].after(step, river.step_hours)
    held_mw = {**before.held_mw, **held_in_open_blocks(request.old, step)}
    for reserve in river.case.reserves:
        if set(trips) & set(reserve.units):
            held_mw.pop(reserve.name, None)
    cost, sold_mw = request.corrections.departure_cost_per_mwh, before.sold_mw or ()
    lost_m3s = dict(before.lost_m3s)
    for name, flow_m3s in lost_in_trips_m3s(request.old, step, trips).items():
        lost_m3s[name] = lost_m3s.get(name, 0.0) + flow_m3s
    return replace(
        before,
        tripped_until_h={
            **before.tripped_until_h,
            **dict.fromkeys(trips, river.horizon.after(step).hours),
        },
        held_mw=held_mw,
        lost_m3s=lost_m3s,
        sold_mw=[*sold_mw, *request.sold_mw[step + len(sold_mw) :].tolist()],
        departure_cost_per_mwh=before.departure_cost_per_mwh if cost is None else cost or None,
    )


def _plants_to_ease(request: Request) -> tuple[list[str], list[str]]:
    """Of those that a limit makes run: the ones that have lost all their units, and only some."""
    case, trips = request.old.river.case, set(request.corrections.trips)
    forced = {
        limit.object
        for limit in case.limits
        if ROW_KINDS[limit.limit].forces_running(limit.value)
        and any(span.stop > request.corrections.step for span in spans_of(limit, case))
    }
    units = {p.name: {unit.name for unit in p.units} for p in case.plants if p.name in forced}
    sure = [name for name, machines in units.items() if machines <= trips]
    return sure, [name for name, machines in units.items() if machines & trips and name not in sure]


def _edited(book: Sheets, request: Request, today: Today) -> tuple[Edited, Case]:
    """The case is read from the edited cells, so that it is just what the workbook will hold."""
    old, corrections = request.old, request.corrections
    state = state_after(old, corrections.step, corrections.trips)
    gauged = {
        ("reservoirs", r, "initial_volume_hm3"): gauge for r, gauge in corrections.gauged.items()
    }
    state.update((path, gauge.volume_hm3) for path, gauge in gauged.items())
    added, edits = write_today(book, old.river.horizon.after(corrections.step), today)
    edited, warnings = Edited(book, [*edits, *state_edits(book, state)], added), list[Problem]()
    if request.inflows:
        imported = import_inflows(edited, request.inflows)
        edited, warnings = (
            Edited(book, [*edited.edits, *imported.edits], added),
            [*imported.warnings],
        )
    try:
        case = read_workbook(edited)
    except InputError as error:
        typed = {old.river.case._origin.where(p): gauge.typed.place for p, gauge in gauged.items()}
        raise InputError(
            replace(problem, where=typed.get(problem.where, problem.where))
            for problem in error.problems
        ) from None
    if lost := [
        Problem(gauge.typed.place, f"{case.reservoirs[r].name} stores no water. Leave this out.")
        for r, gauge in corrections.gauged.items()
        if not np.isclose(case.reservoirs[r].initial_volume_hm3, gauge.volume_hm3, rtol=1e-6)
    ]:
        raise InputError(lost)
    # That the morning's limits are over needs no warning.
    case._origin = replace(case._origin, warnings=(*warnings, *timeless(case._origin.warnings)))
    return edited, case


def _solve(case: Case, request: Request, settings: Settings, progress: Progress | None) -> Solved:
    """The rest of the old schedule is a candidate, so that a re-plan never does worse than it."""
    old, step = request.old, request.corrections.step

    def run(search: Search) -> None:
        search.offer(Decisions(old.flow_m3s[:, step:], old.spill_m3s[:, step:]))
        METHODS[settings.method](search)

    return solve_for_report(case, settings, progress, run)


def _doubts(request: Request) -> list[Problem]:
    step, doubts = request.corrections.step, []
    until = request.old.river.horizon.label(step)
    if not request.is_old_current:
        message = (
            f"The inputs or the old schedule had been edited. Its flows up to {until} are taken "
            "as run, with the inputs as they now stand. Check the volumes."
        )
        doubts.append(Gravity.DOUBT.of("old schedule edited").at("", message))
    if any(broken.step < step for broken in violations.find(request.old)):
        message = f"The old schedule broke a limit before {until}. Check the volumes."
        doubts.append(Gravity.DOUBT.of("old schedule broke a limit").at("", message))
    return doubts
