"""The job that turns saved bids and the known prices into the power sold, and schedules that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from hydro_xl.engine.search.state import Progress
from hydro_xl.jobs.common.findings import Findings, details_of, name_in, own_sheets, warnings_of
from hydro_xl.jobs.common.kept_days import clock_and_today
from hydro_xl.jobs.common.schedule_run import DAY_IS_OVER
from hydro_xl.jobs.optimize import report_on, solve_for_report, without_schedule
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.files import is_workbook, open_sheets, read_text
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.json_form import parse_json
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.time.horizon import Horizon, main_day
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.edits.today_sheet import write_today
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import BANNER_ROW
from hydro_xl.sheets.results.saved.saved_bids import SavedBids, bids_in_document, bids_on_sheet
from hydro_xl.sheets.results.words.bids_wording import delivery_verdict


def bids_in(book: Sheets) -> SavedBids:
    """That the sheet is out of date is no fault: the known prices have replaced the scenarios."""
    if (name := name_in(book, ResultSheet.BIDS, ours := own_sheets(book))) not in ours:
        raise refusal("", "there is no Bids sheet. Click Bids, or run `hydro-xl bids`, first.")
    if (grid := book.grid(name)).at(BANNER_ROW, 0) == DAY_IS_OVER:
        cause = "these bids are of the day that is over"
        raise refusal(grid.place(BANNER_ROW, 0), f"{cause}. Make the bids for this day first.")
    return bids_on_sheet(grid)


def bids_in_file(path: Path, case: Case) -> SavedBids:
    if is_workbook(path):
        return bids_in(open_sheets(path))
    return bids_in_document(parse_json(read_text(path), path.name)[0], path.name, Horizon.of(case))


def day_bid_for(book: Sheets) -> date | None:
    """That of the scenarios, which the known prices are about to replace."""
    start = clock_and_today(book)[0].horizon.moment(0)
    return main_day(start).date() if start else None


def known_prices(case: Case) -> tuple[float, ...]:
    if len(case.scenarios) > 1:
        raise refusal(
            case._origin.where(("scenarios",)),
            "these are still scenarios. Import the market's prices, or give them with --prices.",
        )
    return case.prices or case.scenarios[0].prices


def usual_departure_cost(case: Case) -> float:
    """The case's own; or else so much that selling at another hour instead never pays."""
    dearest = max(map(abs, known_prices(case)))
    return case.departure_cost_per_mwh or 10.0 * max(math.ceil(2 * dearest / 10), 10)


def schedule_sold(
    book: Sheets,
    bids: SavedBids,
    departure_cost_per_mwh: float,
    settings: Settings,
    progress: Progress | None,
) -> Findings:
    """The power sold goes on the Today sheet, so that Optimize and a re-plan keep to it too."""
    before = read_workbook(book)
    horizon = Horizon.of(before)
    sold_mw = bids.sold_mw(horizon, np.array(known_prices(before))).round(9).tolist()
    today = replace(
        clock_and_today(book)[1], sold_mw=sold_mw, departure_cost_per_mwh=departure_cost_per_mwh
    )
    added, edits = write_today(book, horizon, today)
    solved = solve_for_report(read_workbook(Edited(book, edits, added)), settings, progress)
    if solved.schedule is None:
        return without_schedule(solved, progress)
    found = report_on(solved, progress=progress)
    lines = delivery_verdict(solved.schedule), found.message, overwritten_note(book, edits)
    return replace(
        found,
        message="\n".join(filter(None, lines)),
        sheets=[*found.sheets, *added],
        edits=edits,
        document={**found.document, "sold_mw": sold_mw},
        show=ResultSheet.SUMMARY,
    )


def after_imports(reports: Sequence[Findings], found: Findings) -> Findings:
    """With what was read, but not where on the sheets that went."""
    return replace(found, warnings=warnings_of([*reports, found])).saying(*details_of(reports))
