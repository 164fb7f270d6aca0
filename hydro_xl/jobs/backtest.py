"""The back-test job: a plant run day by day through a file of past prices."""

from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from hydro_xl.engine.search.state import Progress
from hydro_xl.engine.studies.backtest.calendar import Calendar, EveryDay
from hydro_xl.engine.studies.backtest.comparison import (
    Day,
    backtest,
    ways_to_schedule,
    ways_to_value,
)
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.jobs.common.requests import Feeds
from hydro_xl.jobs.common.sources import Book, Source, read_json_case
from hydro_xl.jobs.feeding import imports
from hydro_xl.jobs.feeding.feeds import open_request
from hydro_xl.jobs.feeding.inflow_files import (
    full_gates_m3s,
    read_inflow_files,
    require_likely_size,
)
from hydro_xl.jobs.feeding.remembering import INFLOWS, PRICES, recalled
from hydro_xl.problems import InputError, Problem, kind_of, refusal
from hydro_xl.reading.cells.files import is_workbook
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.prices import PriceFile
from hydro_xl.reading.series.production import read_production
from hydro_xl.river.case.checks.limit_rows import timeless
from hydro_xl.river.case.checks.whole_case import FREE_TO_EMPTY
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.checks import check_past
from hydro_xl.river.seasons.history import PastYears, daily_flows, hourly_prices
from hydro_xl.river.time.series import Series
from hydro_xl.sheets.inputs.cells.today import today_sheet_name
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.read.reader import WorkbookReader, read_workbook
from hydro_xl.sheets.results.layout.plain_text import as_text
from hydro_xl.sheets.results.pages import backtest_sheet as sheet
from hydro_xl.sheets.results.pages import value_backtest_sheet as value_sheet
from hydro_xl.sheets.results.saved.backtest_document import backtest_document, value_test_document

EVERY_COLUMN = "all"
# Of the range of all the reservoirs.
_NOTABLE_STORAGE = 0.01


@dataclass(frozen=True)
class History:
    """The days to run through, and what is known of them. `actual_mw` add up to the river's.

    With the `past` years, it is the water values that are tested.
    """

    prices: PriceFile
    first: date
    last: date
    inflows: Mapping[str, Series] = field(default_factory=dict)
    actual_mw: Sequence[Series] = ()
    past: PastYears | None = None
    past_warnings: Sequence[Problem] = ()


def load_history(path: Path, feeds: Feeds, last: date) -> tuple[Source, History]:
    """From the files that flags name, with what a workbook remembers of how to read them."""
    assert feeds.day is not None
    request, requests = feeds.price_request(), feeds.inflow_requests()
    if not is_workbook(path):
        case = read_json_case(path)
        prices = open_request(request, case.time_zone, feeds.day)
        names = [reservoir.name for reservoir in case.reservoirs]
        inflows = read_inflow_files(requests, names, prices.time_zone, feeds.day)
        return Source(case, None), History(prices, feeds.day, last, inflows)
    sheets = (book := Book.open(path)).sheets
    names = imports.reservoir_names(sheets)
    prices = open_request(
        recalled(sheets, PRICES, request)[0], imports.zone_name(sheets), feeds.day
    )
    requests = [
        request for given in requests for request in recalled(sheets, INFLOWS, given, names)
    ]
    inflows = read_inflow_files(requests, names, prices.time_zone, feeds.day)
    history = History(prices, feeds.day, last, inflows)
    return Source(case_of_any_day(sheets, history), book), history


def with_past(case: Case, history: History) -> History:
    """For a test of the water values, with all that its files hold. Each day uses those before."""
    zone = ZoneInfo(case.time_zone or history.prices.time_zone or "UTC")
    prices = hourly_prices(history.prices.history, zone)
    flows = {name: daily_flows(series, zone) for name, series in history.inflows.items()}
    past = PastYears(prices, flows)
    return replace(history, past=past, past_warnings=check_past(case, past, history.first))


def case_of_any_day(book: Sheets, history: History) -> Case:
    """Without today's trips, sales and seasonal values. Lacking prices, it gets the first day's."""
    book = Edited(book, hidden=[today_sheet_name(book) or ""])
    with suppress(InputError):
        return read_workbook(book, with_seasons=False)
    book = Edited(book, imports.import_prices(book, history.prices.series(history.first)).edits)
    if history.inflows:
        book = Edited(book, imports.import_inflows(book, history.inflows).edits)
    return read_workbook(book, with_seasons=False)


def production_in(path: Path, history: History, own_zone: str | None) -> list[Series]:
    try:
        return read_production(path, own_zone or history.prices.time_zone, history.first)
    except ChoiceNeeded as choice:
        cure = "Give a file with one column of times, and the unit in the header: Power (MW)."
        raise refusal(choice.problems[0].where, f"{choice.cause}. {cure}") from None


def chosen_production(found: Sequence[Series], wanted: Sequence[str], how: str) -> list[Series]:
    """Columns are summed only when asked for, as one of them may be the total of the others."""
    by_name, names = (
        {fold(column.name): column for column in found},
        [*dict.fromkeys(map(fold, wanted))],
    )
    if names == [EVERY_COLUMN] or (not names and len(found) == 1):
        return list(found)
    if not names or not set(names) <= set(by_name):
        raise refusal(
            found[0].source,
            f"it has the production of {', '.join(column.name for column in found)}. "
            f"{how} those that add up to the whole, or {EVERY_COLUMN}.",
        )
    return [by_name[name] for name in names]


def calendar_of(case: Case, book: Sheets | None, history: History) -> Calendar:
    currency = case.currency if "currency" in case.model_fields_set else None
    every_day = EveryDay()

    def prices_on(day: date) -> Series:
        prices = history.prices.series(day)
        imports.require_same_currency(currency, prices, case._origin.where(("currency",)))
        return prices

    if book is not None:
        reader = WorkbookReader(book)
        every_day = EveryDay(reader.settings.values.get("step_minutes"), reader.daily_limits())
    if history.inflows:
        span = prices_on(history.first).starts[0], prices_on(history.last).ends[-1]
        require_likely_size(history.inflows, full_gates_m3s(case), *span)
    return Calendar(case, prices_on, history.inflows, every_day)


def run_backtest(
    case: Case, settings: Settings, progress: Progress, book: Sheets | None, history: History
) -> Findings:
    calendar, days, left_over = calendar_of(case, book, history), list[Day](), None
    cases, ways = calendar.cases(history.first, history.last), ways_to_schedule(settings)
    if history.past:
        ways, left_over = ways_to_value(cases, history.past, settings)
    names = [way.name for way in ways]
    with (
        suppress(KeyboardInterrupt),
        closing(backtest(calendar, cases, ways, settings, history.actual_mw)) as running,
    ):
        for day in running:
            days.append(day)
            progress(f"{day.day}: {len(days)} of {len(cases)} days")
    if not days:
        message = "The back-test was stopped before its first day was done."
        return Findings(message, ExitStatus.OUT_OF_TIME)
    notes = _notes(days, case, history)
    document = backtest_document(days, names, notes)
    if left_over is None:
        lines = [as_text(sheet.backtest_totals(days, names, case)), *notes]
        page = sheet.backtest_sheet(days, names, case, notes)
    else:
        test = value_sheet.ValueTest(River(cases[history.first]), names, days, left_over)
        lines = [value_sheet.verdict(test), as_text(value_sheet.totals(test)), *notes]
        page, document = (
            value_sheet.value_backtest_sheet(test, notes),
            document | value_test_document(test),
        )
    if history.actual_mw:
        actual = as_text(sheet.actual_totals(days, names, case))
        lines += ["", actual, sheet.actual_verdict(days, case)]
    prices = history.prices.series(history.first, len(days))
    used = [prices, *history.inflows.values(), *history.actual_mw]
    remarks = [*history.past_warnings, *(warning for series in used for warning in series.warnings)]
    # Each way of valuing the water takes the place of the final volumes that the input may lack.
    of_case = [w for w in case._origin.warnings if not history.past or kind_of(w) != FREE_TO_EMPTY]
    warnings = list(dict.fromkeys([*remarks, *timeless(of_case)]))
    return Findings("\n".join(lines), sheets=[page], warnings=warnings, document=document)


_ON_VALUING = (
    "Earned is the cash plus the water kept. That is what the reservoirs gained or lost over the "
    "whole test, counted at the mean price of all its days.",
    "The water values are learnt only from the days before each day, and anew every one to three "
    "months. The fixed value is the mean price of the year before each day. Perfect foresight "
    "knows all the prices and inflows from the start; no one can earn it, and it is not proven to "
    "be the very most.",
    "These take the place of the input's final volumes and water values. Every day gets a quick "
    "search, without the last improvements that Optimize makes, and is replayed on the exact "
    "physics.",
)


def _notes(days: list[Day], case: Case, history: History) -> list[str]:
    on_scheduling = (
        "Each way of running keeps every limit, the final volumes too, each day, and carries its "
        "own state to the next. Fixed head is optimized against the same prices, but as if every "
        "head stayed as it is at the start of the day. Straight through holds the volumes as near "
        "to where the day began as the limits allow. It stops and spills where the price, with "
        "any premium, is negative, and otherwise pays no heed to it."
        + " It does not pump." * any(plant.pumps for plant in case.plants)
        + " It sells what reserves its flows leave room for." * bool(case.reserves)
    )
    notes = [
        "This assumes that each day's prices and inflows are known a day ahead, and that the "
        "plant does not move the price.",
        *(_ON_VALUING if history.past else [on_scheduling]),
    ]
    if any(run.broke_a_limit for day in days for run in day.runs):
        notes.append(
            "On some days, a way of running had no schedule that keeps every limit. It was run "
            "with the licence eased, at no cost, which flatters it. The table counts those days."
        )
    if len(history.inflows) < len(case.reservoirs):
        notes.append(
            "Where no file of inflows was given, the input's own inflows are used; one day of "
            "them is repeated every day."
        )
    if skipped := [day.day.isoformat() for day in days if not day.is_whole]:
        notes.append(
            f"On {len(skipped)} day(s), the first being {skipped[0]}, a way of running had no "
            "schedule and kept its state. Those days are left out of all totals."
        )
    stored_hm3 = list(map(sheet.stored_hm3, days[-1].runs))
    range_hm3 = sum(
        reservoir.max_volume_hm3 - reservoir.min_volume_hm3 for reservoir in case.reservoirs
    )
    is_valued = any(
        reservoir.water_value_per_hm3 or reservoir.end_values for reservoir in case.reservoirs
    )
    is_valued |= history.past is not None
    if not is_valued and max(stored_hm3) - stored_hm3[0] > _NOTABLE_STORAGE * range_hm3 + 1e-6:
        notes.append(
            "Optimizing ends with less water in store, and that water has no value here, so its "
            "gain is overstated. Enter a water value, or a final volume like the initial one."
        )
    if days[-1].day < history.last:
        notes.append(f"It was stopped by hand after {days[-1].day}.")
    return notes
