"""The buttons that import and fit a turbine's hill chart."""

from dataclasses import replace

from hydro_xl.excel.buttons.questions import (
    WantedFile,
    ask,
    ask_number,
    pick,
)
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.fit import fit_case
from hydro_xl.jobs.hill_chart_import import import_hill_chart, lacks_head
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.hill_charts.base_units import RunnerNeeded
from hydro_xl.reading.hill_charts.charts import read_hill_chart
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_SHEET
from hydro_xl.sheets.inputs.read.reader import WorkbookReader


def _fit(book: Sheets, _: Operator) -> Findings:
    findings = fit_case(WorkbookReader(book).read(with_market=False))
    return replace(findings, message="The fit and its error are on the Fit sheet.")


def _import_hill_chart(book: Sheets, operator: Operator) -> Findings:
    units = WorkbookReader(book).river_entries()[2]
    paths = pick(operator, WantedFile.TURBINE_DATA, several=True)
    try:
        samples = read_hill_chart(paths)
    except RunnerNeeded:
        diameter_m = ask_number(operator, "The runner's diameter, in m?")
        samples = read_hill_chart(paths, diameter_m, ask_number(operator, "Its speed, in rpm?"))
    if lacks_head(samples, units):
        samples = read_hill_chart(paths, head_m=ask_number(operator, "The table's net head, in m?"))
    name = str(units[0].values.get("hill_sheet", HILL_CHART_SHEET)) if units else HILL_CHART_SHEET
    if len(units) > 1:
        name = ask(operator, "Which sheet is it for?", name)
    return import_hill_chart(book, samples, name)


BUTTONS = {"fit": _fit, "import_hill_chart": _import_hill_chart}
