"""Reads the price and inflow files that flags name, and feeds them to a workbook or a case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from hydro_xl.jobs.common.findings import Findings, details_of, warnings_of
from hydro_xl.jobs.common.requests import Feeds, FileRequest
from hydro_xl.jobs.common.sources import Book, Source, read_json_case
from hydro_xl.jobs.feeding import imports
from hydro_xl.jobs.feeding.inflow_files import (
    full_gates_m3s,
    read_inflow_files,
    require_likely_size,
)
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recall_note, recalled, remembering
from hydro_xl.jobs.feeding.what_was_read import prices_read, what_was_read
from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.files import is_workbook
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.series.prices import PriceFile, open_prices
from hydro_xl.river.case.checks.limit_rows import timeless
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import revise
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon, main_day
from hydro_xl.river.time.series import Series
from hydro_xl.sheets.inputs.read.reader import read_workbook


def open_request(
    request: FileRequest, own_zone: str | None = None, usual_day: date | None = None
) -> PriceFile:
    zone, time_zone = " ".join(request.columns), request.time_zone or own_zone
    return open_prices(request.path, zone, time_zone, usual_day, request.answers)


def price_file(
    feeds: Feeds, own_zone: str | None = None, usual_day: date | None = None
) -> PriceFile:
    return open_request(feeds.price_request(), own_zone, usual_day)


def chosen_prices(
    prices: PriceFile, feeds: Feeds, usual_days: int = 1, usual_day: date | None = None
) -> Series:
    is_open = feeds.day is None and feeds.days is None
    if is_open and (whole := imports.whole_file(prices, usual_days)):
        return whole
    count = feeds.days or usual_days
    awaited = usual_day if usual_day in prices.days and len(prices.days) > count else None
    return prices.series(feeds.day or awaited, count)


def inflow_series(
    feeds: Feeds,
    names: Sequence[str],
    own_zone: str | None,
    day: date | None,
    case_for_log: Callable[[], Case] | None = None,
) -> dict[str, Series]:
    return read_inflow_files(feeds.inflow_requests(), names, own_zone, day, case_for_log)


def import_inflow_files(
    book: Sheets, requests: Sequence[FileRequest], whole: bool = False
) -> Findings:
    clock, names = imports.clock_of(book), imports.reservoir_names(book)
    day = clock.start.astimezone(clock.zone).date()
    case_for_log = partial(imports.case_without_inflows, book)
    inflows = read_inflow_files(requests, names, imports.zone_name(book), day, case_for_log)
    return imports.import_inflows(book, inflows, whole)


def with_memory(
    findings: Findings, book: Sheets, kind: str, requests: Sequence[FileRequest]
) -> Findings:
    """Says which answers were recalled, and has the workbook keep the new ones."""
    return with_answers_kept(findings.saying(recall_note(requests)), book, {kind: requests})


def with_answers_kept(
    findings: Findings, book: Sheets, by_kind: Mapping[str, Sequence[FileRequest]]
) -> Findings:
    # The workbook's own time zone needs no remembering, and a workbook without one takes this.
    own_zone = imports.zone_name(book)
    kept = {
        kind: [
            r if own_zone not in (None, r.time_zone) else replace(r, time_zone=None) for r in files
        ]
        for kind, files in by_kind.items()
    }
    return remembering(findings, book, kept, len(imports.reservoir_names(book)) > 1)


def feed_book(book: Book, feeds: Feeds, remembers: bool = True) -> tuple[Book, list[Findings]]:
    """The workbook with the files' values in it, and what each import had to say.

    Unless it `remembers`, the files are for one run, and must cover all of it.
    """
    feeds.check()
    reports: list[Findings] = []

    def imported(kind: str, requests: list[FileRequest], job: Callable[[], Findings]) -> Book:
        with _naming_recalled(requests):
            findings = job()
        if remembers:
            reports.append(with_memory(findings, book.sheets, kind, requests))
        else:
            reports.append(findings.saying(recall_note(requests)))
        return book.changed(reports[-1])

    if feeds.prices:
        (request,) = recalled(book.sheets, PRICES, feeds.price_request())
        book = imported(PRICES, [request], lambda: _import_prices(book.sheets, request, feeds))
    if feeds.inflows:
        clock, names = imports.clock_of(book.sheets), imports.reservoir_names(book.sheets)
        _require_own_day(feeds, clock.horizon)
        requests = [
            request
            for given in feeds.inflow_requests()
            for request in recalled(book.sheets, INFLOWS, given, names)
        ]
        book = imported(
            INFLOWS, requests, lambda: import_inflow_files(book.sheets, requests, not remembers)
        )
    return book, reports


def _import_prices(book: Sheets, request: FileRequest, feeds: Feeds) -> Findings:
    awaited, own_zone = imports.awaited_day(book), imports.zone_name(book)
    if feeds.scenarios:
        history = open_request(request, own_zone)
        return imports.import_scenarios(book, history, feeds.scenarios, feeds.day or awaited)
    prices = open_request(request, own_zone, awaited)
    return imports.import_prices(
        book, chosen_prices(prices, feeds, imports.days_shown(book), awaited)
    )


@contextmanager
def _naming_recalled(requests: Sequence[FileRequest]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if note := recall_note(requests):
            error.problems += (Problem("", note),)
        raise


def _require_own_day(feeds: Feeds, horizon: Horizon) -> None:
    """Without prices, --day can only date a table of inflows that has no date of its own."""
    start = horizon.moment(0)
    if start and feeds.day and not feeds.prices and feeds.day != main_day(start).date():
        raise refusal("--day", "this chooses from a price file. Give one with --prices.")


def feed_case(case: Case, feeds: Feeds) -> tuple[Case, list[Findings]]:
    """The case with the files' values, and what was read from each."""
    feeds.check()
    if not feeds.prices and not feeds.inflows:
        return case, []
    horizon, changes, reports = Horizon.of(case), {}, []
    if feeds.prices:
        prices = chosen_prices(
            price_file(feeds, case.time_zone), feeds, max(round(horizon.hours / 24), 1)
        )
        currency = case.currency if "currency" in case.model_fields_set else None
        imports.require_same_currency(currency, prices, case._origin.where(("currency",)))
        horizon = retiming.horizon_of(prices)
        reports.append(Findings("", warnings=prices.warnings).saying(prices_read(prices)))
        changes = {
            **retiming.market_document(prices, horizon),
            "limits": retiming.limits_from(case, horizon),
            **dict.fromkeys(retiming.OF_ITS_OWN_DAY),
        }
    if (start := horizon.moment(0)) is None:
        raise refusal(
            "--inflows",
            "the case has no dates, so the inflows cannot be matched to it. Give it a start, or "
            "use --prices too.",
        )
    _require_own_day(feeds, horizon)
    names = [reservoir.name for reservoir in case.reservoirs]
    zone, span = changes.get("time_zone", case.time_zone), imports.span_of(horizon)

    def case_for_log() -> Case:
        none = imports.no_inflows(names, horizon)
        return revise(case, **changes, **retiming.series_on(case, horizon, none))

    inflows = inflow_series(feeds, names, zone, start.date(), case_for_log)
    require_likely_size(inflows, full_gates_m3s(case), *span)
    case = case.model_copy()
    case._origin = replace(case._origin, warnings=timeless(case._origin.warnings))
    reports += [
        Findings("", warnings=inflow.warnings).saying(what_was_read(inflow, "m³/s", *span))
        for inflow in inflows.values()
    ]
    return revise(case, **changes, **retiming.series_on(case, horizon, inflows)), reports


def load_fed(path: Path, feeds: Feeds, tell: Callable[[str], None] | None = None) -> Source:
    """`tell` is given what was read. The input is left as it is, and so remembers nothing new."""
    if is_workbook(path):
        book, reports = feed_book(Book.open(path), feeds, remembers=False)
        source = Source(read_workbook(book.sheets), book)
    else:
        case, reports = feed_case(read_json_case(path), feeds)
        source = Source(case, None)
    if tell and (sentences := details_of(reports)):
        tell("\n".join(sentences))
    origin = source.case._origin
    source.case._origin = replace(origin, warnings=(*warnings_of(reports), *origin.warnings))
    return source
