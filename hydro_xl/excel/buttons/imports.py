"""The buttons that import prices and inflows."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from hydro_xl.excel.buttons.file_questions import with_questions
from hydro_xl.excel.buttons.questions import WantedFile, ask_day, ask_number, pick
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding import imports
from hydro_xl.jobs.feeding.feeds import import_inflow_files, open_request, with_memory
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recalled
from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.prices import PriceFile
from hydro_xl.river.time.series import Series


def _import_prices(book: Sheets, operator: Operator) -> Findings:
    return import_prices_for(imports.awaited_day(book), book, operator)


def import_prices_for(awaited: date | None, book: Sheets, operator: Operator) -> Findings:
    usual_days = imports.days_shown(book)

    def job(requests: list[FileRequest]) -> Findings:
        prices = open_request(requests[0], imports.zone_name(book), awaited)
        return imports.import_prices(book, _chosen_prices(prices, operator, awaited, usual_days))

    return _import(book, operator, PRICES, WantedFile.PRICES, job)


def _import_scenarios(book: Sheets, operator: Operator) -> Findings:
    awaited = imports.awaited_day(book)

    def job(requests: list[FileRequest]) -> Findings:
        history = open_request(requests[0], imports.zone_name(book))
        day = ask_day(
            operator,
            "Which day is to be scheduled?",
            awaited or history.days[-1] + timedelta(days=1),
        )
        count = ask_number(
            operator,
            "How many of the days before it shall be scenarios?",
            str(min(20, sum(past < day for past in history.days)) or 1),
        )
        return imports.import_scenarios(book, history, round(count) or 1, day)

    return _import(book, operator, PRICES, WantedFile.PAST_PRICES, job)


def _import_inflows(book: Sheets, operator: Operator) -> Findings:
    imports.clock_of(book)  # faults in the workbook come before the questions
    job = partial(import_inflow_files, book)
    return _import(book, operator, INFLOWS, WantedFile.INFLOWS, job)


def _import(
    book: Sheets,
    operator: Operator,
    kind: str,
    wanted: WantedFile,
    job: Callable[[list[FileRequest]], Findings],
) -> Findings:
    names = imports.reservoir_names(book) if kind == INFLOWS else []
    requests = recalled(book, kind, FileRequest(pick(operator, wanted)[0]), names)
    return with_questions(
        operator, requests, lambda answered: with_memory(job(answered), book, kind, answered)
    )


def _chosen_prices(
    prices: PriceFile, operator: Operator, awaited: date | None, usual_days: int
) -> Series:
    days = prices.days
    try:
        if whole := imports.whole_file(prices, usual_days):
            return whole
    except InputError:
        if len(days) == 1:  # else the fault may lie in a day that is not wanted
            raise
    first = ask_day(
        operator,
        f"The file runs from {days[0]} to {days[-1]}. Which day comes first?",
        awaited if awaited and awaited in days else days[-usual_days:][0],
    )
    usual_days = min(usual_days, sum(day >= first for day in days)) or 1
    count = ask_number(operator, "How many days?", str(usual_days))
    try:
        return prices.series(first, round(count) or 1)
    except ChoiceNeeded as choice:
        cure = f"Click the button again, and choose a day from {days[0]} to {days[-1]}."
        raise refusal(choice.problems[0].where, f"{choice.cause}. {cure}") from None


BUTTONS = {
    "import_prices": _import_prices,
    "import_scenarios": _import_scenarios,
    "import_inflows": _import_inflows,
}
