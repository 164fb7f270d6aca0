"""The jobs that optimize a case, or only check it."""

import time
from collections.abc import Sequence
from dataclasses import replace

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.solve import SearchMethod, Solved, solve
from hydro_xl.engine.studies.conflict import find_conflict
from hydro_xl.engine.studies.reserve_cost import reserve_cost
from hydro_xl.engine.studies.water_values import water_values
from hydro_xl.jobs.common.findings import LEFT_BEHIND, Findings, failure
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.problems import Gravity, Problem
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout.charts import ChartData
from hydro_xl.sheets.results.pages import fit_sheet, step_tables
from hydro_xl.sheets.results.pages.orders_sheet import orders_sheet
from hydro_xl.sheets.results.pages.problems_sheet import problems_sheet
from hydro_xl.sheets.results.pages.reserves_sheet import reserves_in_words, reserves_sheet
from hydro_xl.sheets.results.pages.risk_sheets import risk_sheet
from hydro_xl.sheets.results.pages.river_sheet import river_sheet
from hydro_xl.sheets.results.pages.summary import Remarks, summary_sheet
from hydro_xl.sheets.results.saved.documents import result_document
from hydro_xl.sheets.results.words import wording
from hydro_xl.sheets.results.words.courses import courses
from hydro_xl.sheets.results.words.end_rules import end_rules, taken_as_given

_WATER_VALUE_SECONDS = 1.0  # granted even when the search has used all the time
# Loading, the last round of the search and the report take about this long around it.
_AROUND_SECONDS, _MOST_AROUND_SHARE = 2.0, 0.2
# Of the time limit, for the second solve that tells what reserves cost.
_RESERVE_COST_SHARE = 0.15
# Of the time that is left, since a solve ends a little late.
_SAFE_SHARE = 0.85
_NOTABLE_CURVE_ERROR_M = 0.1  # about as closely as a level is read
_LEAST_CONFLICT_SECONDS = 2.0  # a reason is worth passing the time limit for


def optimize(
    case: Case, settings: Settings, progress: Progress | None = None, with_sheets: bool = True
) -> Findings:
    solved = solve_for_report(case, settings, progress)
    if solved.schedule is None:
        return without_schedule(solved, progress)
    return report_on(solved, with_sheets, progress)


def solve_for_report(
    case: Case, settings: Settings, progress: Progress | None, method: SearchMethod | None = None
) -> Solved:
    """Leaves the time that loading and the report need."""
    search_s = _usable_s(settings) * (1 - _RESERVE_COST_SHARE * bool(case.reserves))
    solved = solve(case, settings.model_copy(update={"time_limit_s": search_s}), progress, method)
    return replace(solved, settings=settings)


def _usable_s(settings: Settings) -> float:
    """A limit may be passed by a second, so a very short one is all left to the search."""
    over_s = max(settings.time_limit_s - 1.0, 0.0)
    return settings.time_limit_s - min(_AROUND_SECONDS, _MOST_AROUND_SHARE * over_s)


def _spare_s(solved: Solved) -> float:
    return max(_usable_s(solved.settings) - solved.seconds, 0) * (not solved.was_interrupted)


def report_on(
    solved: Solved, with_sheets: bool = True, progress: Progress | None = None
) -> Findings:
    """What is left of the time limit goes to the cost of reserves, and to the water values."""
    assert solved.schedule is not None
    schedule, river, settings = solved.schedule, solved.river, solved.settings
    fitted, curves = fit_sheet.fitted_units(river), fit_sheet.curve_errors(river)
    warnings = [*river.case._origin.warnings, *fit_sheet.outside_samples(schedule, fitted)]
    warnings += [
        Gravity.DOUBT.of("polynomial off its points").at(
            "",
            f"{name}: the polynomial is up to {error_m:.2f} m off its points. See the Fit sheet.",
        )
        for name, _, error_m in curves
        if error_m > _NOTABLE_CURVE_ERROR_M
    ]
    verdict = wording.verdict(solved, fit_sheet.curve_sentences(fitted), taken_as_given(solved))
    cost, notes = None, [*end_rules(river, schedule), *solved.notes]
    if river.reserves:
        began, enough_s = time.monotonic(), _RESERVE_COST_SHARE * settings.time_limit_s
        seconds = min(_SAFE_SHARE * _spare_s(solved), max(enough_s, solved.seconds))
        cost = reserve_cost(solved, seconds, progress)
        solved = replace(solved, seconds=solved.seconds + time.monotonic() - began)
        notes.append(reserves_in_words(schedule, cost))
    is_polished = settings.method not in ("branching", "fixed-head")
    seconds = _WATER_VALUE_SECONDS + _spare_s(solved)
    values = water_values(schedule, solved.search.core, seconds, is_polished)
    findings = Findings(
        "\n".join([verdict, *notes]),
        warnings=warnings,
        outdates=LEFT_BEHIND,
        document=result_document(solved, warnings, values, cost),
    )
    if not with_sheets:
        return findings
    data = ChartData(river.horizon)
    remarks = Remarks(verdict, fit_sheet.worst_error(fitted), cost, warnings, notes)
    sheets = [
        summary_sheet(solved, remarks, data),
        orders_sheet(schedule),
        step_tables.schedule_sheet(schedule),
    ]
    if step_tables.has_detail_sheets(river):
        sheets += [river_sheet(schedule, data), *step_tables.detail_sheets(schedule)]
    if river.reserves:
        sheets.append(reserves_sheet(schedule, cost, data))
    if len(river.prices) > 1:
        sheets.append(risk_sheet(schedule, data))
    sheets.append(step_tables.water_values_sheet(schedule, values))
    if curves or fitted:
        sheets.append(fit_sheet.fit_sheet(fitted, curves))
    return replace(findings, sheets=[*sheets, data.page.sheet()])


def without_schedule(solved: Solved, progress: Progress | None = None) -> Findings:
    """Tells a case that is proven impossible, with the reason, from one that ran out of time."""
    case, settings = solved.river.case, solved.settings
    if solved.status == "infeasible":
        if progress:
            progress("no schedule can exist; finding the limits in conflict")
        conflict = find_conflict(
            case, max(settings.time_limit_s - solved.seconds, _LEAST_CONFLICT_SECONDS)
        )
        message, problems = wording.explain_conflict(solved.river, conflict)
        status = ExitStatus.IMPOSSIBLE
    else:
        cure = (
            "Raise the time limit"
            if settings.method in ("auto", "global")
            else "Try the method auto"
        )
        cause = (
            "before the search was stopped"
            if solved.was_interrupted
            else f"by {settings.method} in {solved.seconds:.1f} s"
        )
        message = f"No schedule was found {cause}. That does not mean that none exists. {cure}."
        problems, status = [], ExitStatus.OUT_OF_TIME
    document = {
        **result_document(solved, case._origin.warnings),
        "message": message,
        "conflict": list(map(str, problems)),
    }
    return failure(message, status, problems, document)


def check(case: Case) -> Findings:
    river, warnings = River(case), case._origin.warnings
    message = (
        f"The inputs are valid: {len(river.reservoirs)} reservoir(s), {len(river.units)} unit(s), "
        f"{river.steps} steps "
        f"of {case.step_minutes:g} min from {river.horizon.label(0)}, {len(river.prices)} price "
        f"series, {len(warnings)} warning(s)."
    )
    sheet = problems_sheet(message, (), warnings, courses(river))
    return Findings(message, sheets=[sheet], warnings=warnings).saying(*end_rules(river))


def bad_input(problems: Sequence[Problem]) -> Findings:
    count = "is 1 problem" if len(problems) == 1 else f"are {len(problems)} problems"
    return failure(
        f"There {count} in the input. Nothing was scheduled.", ExitStatus.BAD_INPUT, problems
    )
