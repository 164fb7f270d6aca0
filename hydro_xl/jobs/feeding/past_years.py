"""From the files that an owner has to the past years that water values are learnt from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.jobs.feeding.feeds import with_answers_kept
from hydro_xl.jobs.feeding.gauge_scaling import Scaling, by_reservoir
from hydro_xl.jobs.feeding.imports import reservoir_names
from hydro_xl.jobs.feeding.past_inflows import InflowRecord, read_inflow_records
from hydro_xl.jobs.feeding.past_prices import (
    Account,
    price_record,
    read_forward_file,
    read_price_file,
)
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recall_note, recalled
from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.checks import check_past
from hydro_xl.river.seasons.coverage import yearly_mean_m3s
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans, PastYears


@dataclass(frozen=True)
class PastRequest:
    """The files of past years, each with all that is said of it."""

    prices: tuple[FileRequest, ...]
    inflows: tuple[FileRequest, ...] = ()
    forward: FileRequest | None = None
    scalings: tuple[Scaling, ...] = ()


def read_past_years(
    case: Case, book: Sheets | None, request: PastRequest, first_day: date
) -> tuple[PastYears, list[Problem], list[str]]:
    """The days before `first_day`, checked; the warnings; and sentences on what was read."""
    request = _with_recalled(book, request)
    account, faults = Account(), list[Problem]()
    files, records = [], list[InflowRecord]()
    for file in request.prices:
        with _noting(faults):
            files.append(read_price_file(case, file, first_day))
    for file in request.inflows:
        with _noting(faults):
            records += read_inflow_records(case, file, first_day)
    forward, on_forward = [], Account()
    if request.forward:
        with _noting(faults):
            forward = read_forward_file(case, request.forward, first_day, on_forward)
    note = recall_note([*request.prices, *request.inflows])
    if not faults:
        with _noting(faults):
            prices = price_record(case, files, first_day, account)
            account.sentences += on_forward.sentences
            account.warnings += on_forward.warnings
            past = PastYears(prices, _scaled(records, request.scalings, account), tuple(forward))
            account.warnings += check_past(case, past, first_day)
    if faults:
        raise InputError([*faults, *[Problem("", note)] * bool(note)])
    return past, list(dict.fromkeys(account.warnings)), [*account.sentences, *filter(None, [note])]


def _with_recalled(book: Sheets | None, request: PastRequest) -> PastRequest:
    """With what the request leaves open filled in from the workbook's memory of such files."""
    if book is None:
        return request
    names = reservoir_names(book)

    def filled(
        kind: str, files: Sequence[FileRequest], among: list[str]
    ) -> tuple[FileRequest, ...]:
        return tuple(
            each
            for file in files
            for each in ([file] if file.recalled else recalled(book, kind, file, among))
        )

    prices, inflows = filled(PRICES, request.prices, []), filled(INFLOWS, request.inflows, names)
    return PastRequest(prices, inflows, request.forward, request.scalings)


def with_past_memory(findings: Findings, book: Sheets, request: PastRequest) -> Findings:
    """With the changes that make the workbook remember how these files are read."""
    request = _with_recalled(book, request)
    return with_answers_kept(findings, book, {PRICES: request.prices, INFLOWS: request.inflows})


@contextmanager
def _noting(faults: list[Problem]) -> Iterator[None]:
    """So that the faults of every file are told at once."""
    try:
        yield
    except InputError as error:
        faults += error.problems


def _scaled(
    records: Sequence[InflowRecord], scalings: Sequence[Scaling], account: Account
) -> dict[str, DailyRecord | MonthlyMeans]:
    sources: dict[str, str] = {}
    for record in records:
        if record.reservoir in sources:
            raise refusal(
                record.source,
                f"{sources[record.reservoir]} gives the inflow of {record.reservoir} too. Give one "
                "record for each reservoir.",
            )
        sources[record.reservoir] = record.source
    scaling_of, inflows = by_reservoir(scalings, list(sources)), {}
    for record in records:
        scaling = scaling_of.get(record.reservoir)
        flows, how = scaling.applied(record.flows) if scaling else (record.flows, "")
        inflows[record.reservoir] = flows
        parts = (
            f"Past inflows of {record.reservoir} are {record.origin}.",
            how,
            f"The mean inflow is {yearly_mean_m3s(flows):,.4g} m³/s.",
        )
        account.sentences.append(" ".join(filter(None, parts)))
        account.warnings += record.warnings
    return inflows
