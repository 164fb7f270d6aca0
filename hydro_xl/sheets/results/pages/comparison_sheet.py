"""The methods side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_xl.engine.studies.comparison import Entrant
from hydro_xl.river.case.records import Case
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import display_of
from hydro_xl.sheets.results.layout.model import Axis, Chart, ChartSeries, Sheet
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.words import wording


def comparison_columns(entrants: Sequence[Entrant], case: Case) -> list[PageColumn]:
    currency, energy = case.currency, display_of(case).energy
    results = [entrant.solved for entrant in entrants]
    schedules = [solved.schedule if solved else None for solved in results]
    worth = np.array([schedule.objective if schedule else np.nan for schedule in schedules])
    what = (
        "True score"
        if any(s.river.risk_weight if s else None for s in schedules)
        else "True profit"
    )
    return [
        PageColumn("Method", [entrant.method for entrant in entrants]),
        figures(f"Gain over fixed head ({currency})", worth - worth[0], look.MONEY),
        figures("Gain", (worth - worth[0]) / (abs(worth[0]) or np.nan), "0.00%"),
        figures(f"{what} ({currency})", worth, look.MONEY),
        energy.column("Energy", (s.net_mwh if s else np.nan for s in schedules)),
        figures("Starts", (float(s.starts.sum()) if s else None for s in schedules), "0"),
        figures("Proven gap", (solved.gap if solved else None for solved in results), "0.000%"),
        figures("Time (s)", (solved.seconds if solved else None for solved in results), "0.0"),
    ]


def comparison_notes(entrants: Sequence[Entrant]) -> list[str]:
    notes = []
    for entrant in entrants:
        if entrant.solved is None or entrant.solved.schedule is None:
            excuse = (
                wording.WITHOUT_SCHEDULE[entrant.solved.status]
                if entrant.solved
                else entrant.excuse
            )
            notes.append(f"{entrant.method}: {excuse}.")
        else:
            notes += [f"{entrant.method}: {note}" for note in entrant.solved.notes]
    return notes


def comparison_sheet(entrants: Sequence[Entrant], case: Case) -> Sheet:
    page = Page(ResultSheet.COMPARE, "The methods side by side", [16, *[15] * 7])
    page.text(
        "Every schedule is valued on the same exact physics, whatever its own model promised.",
        look.VERDICT,
    )
    page.skip()
    area = page.table(columns := comparison_columns(entrants, case))
    page.skip()
    series, axis = [ChartSeries("column", look.BLUE)], Axis(case.currency, look.MONEY)
    if any(columns[1].values):
        page.charts.append(
            Chart(
                "Gain over fixed head",
                replace(area, width=2),
                series,
                Axis(""),
                axis,
                page.reserve(180),
                0,
                480,
                180,
                legend=False,
            )
        )
    for note in comparison_notes(entrants):
        page.text(note)
    return page.sheet()
