"""The job that sets the operator's own plan against the optimum, or gives them a first one."""

from collections.abc import Sequence

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.solve import solve
from hydro_xl.engine.studies.own_plan import has_plan, missed_power, replay_plan
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.feeding.imports import required_timetable
from hydro_xl.jobs.optimize import without_schedule
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold, split_header
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.sheets.inputs.edits.input_edits import free_columns, refill_timetable
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.flows import plan_columns
from hydro_xl.sheets.inputs.read.reader import WorkbookReader, require_plan
from hydro_xl.sheets.inputs.write.contents import flow_header
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.pages.plan_sheet import missed_power_problems, plan_sheet, plan_verdict
from hydro_xl.sheets.results.saved.documents import result_document
from hydro_xl.sheets.results.words import wording
from hydro_xl.sheets.results.words.profit_parts import is_gate


def check_plan(
    case: Case, settings: Settings, progress: Progress | None, book: Sheets | None
) -> Findings:
    require_plan(case)
    if book is not None and not has_plan(case):
        solved = solve(case, settings, progress)
        return _fill_plan(book, solved.schedule) if solved.schedule else without_schedule(solved)
    plan = replay_plan(case)
    broken = wording.broken_limits(plan.river, violations.find(plan))
    broken = [*missed_power_problems(plan.river, missed_power(plan)), *broken]
    solved = solve(case, settings, progress)
    document = {
        "objective": plan.objective,
        "expected_profit": plan.expected_profit,
        "flow_m3s": {m.record.name: plan.flow_m3s[m.index].tolist() for m in plan.river.machines},
        "broken_limits": list(map(str, broken)),
        "optimum": result_document(solved),
    }
    message, page = plan_verdict(plan, broken, solved), plan_sheet(plan, broken, solved)
    return Findings(
        message, sheets=[page], problems=broken, warnings=case._origin.warnings, document=document
    )


def _fill_plan(book: Sheets, schedule: Schedule) -> Findings:
    """Spill stays blank, so that it follows the flows as they are edited.

    An empty column that names nothing, as after a unit was renamed, is used again or cleared.
    """
    reader, river = WorkbookReader(book), schedule.river
    table, unit = required_timetable(reader, sheet.PLAN_SHEET), display_of(river.case).flow
    found = plan_columns(reader.reading, table, reader.named())
    flows = {
        ("planned_flow_m3s", m.record.name): schedule.flow_m3s[m.index] for m in river.machines
    }
    gates = filter(is_gate, river.outlets)
    flows |= {("planned_spill_m3s", gate.name): schedule.spill_m3s[gate.index] for gate in gates}
    words = {fold(word) for word in (sheet.FLOW, sheet.POWER, sheet.SPILL)}
    stale = [
        column
        for column, header in table.headers.items()
        if fold(split_header(header)[0].partition(":")[0]) in words
        and column not in found.values()
        and not table.has_values(column)
    ]
    columns: dict[int, tuple[str | None, Sequence[Value]]] = dict.fromkeys(stale, (None, ()))
    columns |= {column: (table.headers[column], ()) for column in found.values()}
    spare, is_named = (
        [*stale, *free_columns(table, len(flows))],
        reader.is_cascade or len(flows) > 1,
    )
    for (key, name), flow_m3s in flows.items():
        header = flow_header(sheet.FLOW, name, is_named, unit.unit)
        column = found[key, name] if (key, name) in found else spare.pop(0)
        columns[column] = header, unit.of(flow_m3s).tolist()
    message = (
        "My plan had no flows, so it now holds those of the best schedule. Edit them, and "
        "check the plan again. To plan in power, use a column headed like Power: name (MW)."
    )
    edits = refill_timetable(table, river.horizon, columns)
    return Findings(message, edits=edits).saying(overwritten_note(book, edits))
