"""The jobs that solve a case several times: comparing the methods, and the frontier."""

from collections.abc import Sequence
from typing import Any

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.studies import comparison
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.optimize import without_schedule
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.sheets.results.layout.plain_text import as_text
from hydro_xl.sheets.results.pages.comparison_sheet import (
    comparison_columns,
    comparison_notes,
    comparison_sheet,
)
from hydro_xl.sheets.results.pages.risk_sheets import frontier_columns, frontier_sheets
from hydro_xl.sheets.results.saved.documents import result_document


def compare(case: Case, settings: Settings, progress: Progress | None = None) -> Findings:
    entrants = comparison.compare(case, settings, progress)
    results = [entrant.solved for entrant in entrants if entrant.solved]
    if not any(solved.schedule for solved in results):
        return without_schedule(results[-1], progress)
    lines = (
        as_text(comparison_columns(entrants, case)),
        *comparison_notes(entrants),
    )
    sheet, warnings = comparison_sheet(entrants, case), case._origin.warnings
    return Findings(
        "\n".join(lines),
        sheets=[sheet],
        warnings=warnings,
        document=[result_document(s) for s in results],
    )


def frontier(
    case: Case, settings: Settings, progress: Progress | None, weights: Sequence[float]
) -> Findings:
    points = comparison.frontier(case, weights, settings, progress)
    if not any(point.schedule for point in points):
        return without_schedule(points[-1], progress)
    document: list[dict[str, Any]] = [
        {"weight": point.river.risk_weight, **result_document(point)} for point in points
    ]
    return Findings(
        as_text(frontier_columns(points)),
        sheets=frontier_sheets(points),
        warnings=case._origin.warnings,
        document=document,
    )
