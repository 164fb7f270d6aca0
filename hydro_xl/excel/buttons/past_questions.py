"""Asks the operator for the files of past years, and for what they leave open."""

from dataclasses import replace
from datetime import date

from hydro_xl.excel.buttons.file_questions import with_questions
from hydro_xl.excel.buttons.questions import WantedFile, ask, pick
from hydro_xl.jobs.common.outcome import Operator
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.gauge_scaling import Scaling, typed_scaling
from hydro_xl.jobs.feeding.past_inflows import InflowRecord, read_inflow_records
from hydro_xl.jobs.feeding.past_prices import Account, read_forward_file, read_price_file
from hydro_xl.jobs.feeding.past_years import PastRequest
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recalled
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.series.layouts import layout_name
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.coverage import yearly_mean_m3s

_INFLOWS_PROMPT = "Choose a file of past inflows, monthly means or your log. Cancel if none"
_FORWARD_PROMPT = "Choose a file of forward prices. Cancel if you have none"
_LONGEST_NAME = 30  # so that a question fits Excel's input box


def ask_past_years(case: Case, book: Sheets, operator: Operator, first_day: date) -> PastRequest:
    """A request with every question answered, for `read_past_years`."""
    prices = _price_files(case, book, operator, first_day)
    inflows, scalings = list[FileRequest](), list[Scaling]()
    names = [reservoir.name for reservoir in case.reservoirs]

    def job(files: list[FileRequest]) -> tuple[list[FileRequest], list[InflowRecord]]:
        return files, [r for file in files for r in read_inflow_records(case, file, first_day)]

    for path in operator.pick_files(_INFLOWS_PROMPT, len(names) > 1):
        requests = recalled(book, INFLOWS, FileRequest(path), names)
        answered, records = with_questions(operator, requests, job)
        inflows += answered
        scalings += filter(
            None, (_scaling(operator, record) for record in records if not record.is_from_log)
        )
    return PastRequest(prices, tuple(inflows), _forward(case, operator, first_day), tuple(scalings))


def _forward(case: Case, operator: Operator, first_day: date) -> FileRequest | None:
    def job(files: list[FileRequest]) -> FileRequest:
        read_forward_file(case, files[0], first_day, Account())
        return files[0]

    paths = operator.pick_files(_FORWARD_PROMPT)
    return with_questions(operator, [FileRequest(paths[0])], job) if paths else None


def _price_files(
    case: Case, book: Sheets, operator: Operator, first_day: date
) -> tuple[FileRequest, ...]:
    """Files with the same headers are asked about once."""

    def job(files: list[FileRequest]) -> FileRequest:
        read_price_file(case, files[0], first_day)
        return files[0]

    answered: dict[str, FileRequest] = {}
    requests = []
    for path in pick(operator, WantedFile.PAST_PRICES, several=True):
        if (layout := layout_name(path)) not in answered:
            first_try = recalled(book, PRICES, FileRequest(path))
            answered[layout] = with_questions(operator, first_try, job)
        requests.append(replace(answered[layout], path=path))
    return tuple(requests)


def _scaling(operator: Operator, record: InflowRecord) -> Scaling | None:
    answer = ask(
        operator,
        f"{record.source[:_LONGEST_NAME]} has a mean of {yearly_mean_m3s(record.flows):,.4g} m³/s. "
        f"If that is the inflow of {record.reservoir[:_LONGEST_NAME]}, click OK.\n\nFor a nearby "
        "gauge, type your catchment and the gauge's, as 120/480, or your mean flow, as 3.2 m3/s.",
    )
    return typed_scaling(record.source, record.reservoir, answer) if answer else None
