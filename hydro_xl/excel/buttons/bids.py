"""The buttons that bid, and that schedule what the bids sold."""

from dataclasses import replace

from hydro_xl.engine.studies.bids.markets import MARKETS
from hydro_xl.excel.buttons import imports
from hydro_xl.excel.buttons.questions import ask_number, choose, not_among
from hydro_xl.jobs import schedule_sold as sold
from hydro_xl.jobs.bids import bid, require_scenarios
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.read.reader import read_workbook


def _bids(book: Sheets, operator: Operator) -> Findings:
    case = read_workbook(book)
    require_scenarios(case)
    key = case.settings.bids.market or _ask_market(operator)
    # The remarks are too long for a message box.
    return bid(case, case.settings, operator.show_progress, key, is_brief=True)


def _ask_market(operator: Operator) -> str:
    names = [market.name for market in MARKETS.values()]
    key = fold(choose(operator, "Which market are the bids for?", names)).replace(" ", "")
    if key not in MARKETS:
        raise not_among(names)
    return key


def _schedule_sold(book: Sheets, operator: Operator) -> Findings:
    """While the workbook still holds scenarios, the same click imports the market's prices."""
    bids, reports = sold.bids_in(book), list[Findings]()
    if len(read_workbook(book).scenarios) > 1:
        reports.append(imports.import_prices_for(sold.day_bid_for(book), book, operator))
        book = Edited(book, reports[0].edits, reports[0].sheets)
    case = read_workbook(book)
    cost = ask_number(
        operator,
        f"What does each MWh more or less than the power sold cost you, in {case.currency}? At a "
        "high figure, the schedule delivers all that it can.",
        f"{sold.usual_departure_cost(case):g}",
    )
    found = sold.schedule_sold(book, bids, cost, case.settings, operator.show_progress)
    if found.status:
        return found
    return replace(
        sold.after_imports(reports, found),
        sheets=[*found.sheets, *(sheet for report in reports for sheet in report.sheets)],
        edits=[*(edit for report in reports for edit in report.edits), *found.edits],
    )


BUTTONS = {"bids": _bids, "schedule_sold": _schedule_sold}
