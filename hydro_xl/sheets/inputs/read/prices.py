"""The Prices sheet, which sets the horizon."""

import re
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity, InputError, refusal
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header
from hydro_xl.reading.cells.units import currency_of, is_unit
from hydro_xl.reading.series.price_slips import likely_price_slips
from hydro_xl.reading.times.instants import read_starts
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.sheets.inputs.cells.clock import UNDATED_START, Clock
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.fields.description import PRICE, PRICES_SHEET, SCENARIO
from hydro_xl.sheets.inputs.fields.field import SheetField
from hydro_xl.sheets.inputs.read.flows import warn_of_column
from hydro_xl.sheets.inputs.read.today import has_later_start, starting_later

_PRICE_FIELD = SheetField("price", PRICE, "", unit="per MWh")
_PRICE_HEADER = re.compile(
    rf"(?:{PRICE}s?(?:\s+(\d+)|\s*:\s*(.+))?|{SCENARIO}\b\s*:?\s*(.*))", re.IGNORECASE
)


def price_columns(table: Timetable) -> dict[int, str]:
    """Each price column, with its scenario's name."""
    columns = {}
    for column, header in table.headers.items():
        label = split_header(header)[0]
        if found := _PRICE_HEADER.fullmatch(label.strip()):
            columns[column] = next(filter(None, found.groups()), label.strip())
    return columns


def read_prices(
    reading: InputReading, settings: Entry, zone: ZoneInfo | None, document: Document
) -> Clock | None:
    """Fills in the document's prices or scenarios, start, step and currency."""
    document.update(prices=INVALID, step_minutes=INVALID)
    if (grid := reading.required_grid(PRICES_SHEET)) is None:
        return None
    try:
        table = Timetable.find(grid)
        names = price_columns(table)
        filled = [column for column in names if table.has_values(column)]
        if not filled:
            where = grid.place(table.header_row + 1, next(iter(names), table.time_column + 1))
            raise refusal(
                where,
                f"there are no prices. Enter them under the header {PRICE}, or import them."
                + ("" if names else " A unit goes in brackets: Price (EUR/MWh)."),
            )
    except InputError as error:
        reading.absorb(error)
        return None
    _warn_of_unread(reading, table, names)
    rows, clock = table.rows(filled), None
    edges: list[datetime] = []
    try:
        clock, edges = read_horizon(table, rows, settings, zone, has_later_start(reading))
        clock = starting_later(reading, clock)
        document["step_minutes"] = clock.step_minutes
        if clock.is_dated:
            first = table.grid.place(rows[0], table.time_column)
            _warn_of_end_times(reading, first, clock, edges)
            _warn_of_shifted_steps(reading, first, clock, edges)
            document["start"] = clock.start.astimezone(zone or clock.start.tzinfo).isoformat()
    except InputError as error:
        reading.absorb(error)
    currency = _currency(reading, table, filled, settings, document)
    series: list[Any] = []
    for column in filled:
        try:
            values = table.values(reading, column, rows, "price", "price")
            warn_of_column(reading, table, column, _PRICE_FIELD)
            reading.warnings += likely_price_slips(values, currency, table.place(column))
            series.append(table.aligned(column, edges, values, clock) if clock else INVALID)
        except InputError as error:
            reading.absorb(error)
            series.append(INVALID)
    if len(filled) == 1 and not fold(table.headers[filled[0]]).startswith(fold(SCENARIO)):
        document["prices"] = series[0]
        reading.slots["prices",] = Slot(grid.name, table.header_row, filled[0])
        return clock
    del document["prices"]
    shares = _probabilities(reading, table, filled)
    document["scenarios"] = [
        {"name": names[column], "probability": share, "prices": prices}
        for column, share, prices in zip(filled, shares, series, strict=True)
    ]
    for index, column in enumerate(filled):
        reading.slots["scenarios", index] = Slot(grid.name, table.header_row, column)
        if table.probability_row is not None:
            reading.slots["scenarios", index, "probability"] = Slot(
                grid.name, table.probability_row, column
            )
    return clock


def _warn_of_end_times(
    reading: InputReading, where: str, clock: Clock, edges: list[datetime]
) -> None:
    """Markets often label each period by its end, from 01:00 to 24:00."""
    zone = clock.zone or clock.start.tzinfo
    before, last = edges[0].astimezone(UTC) - (edges[1] - edges[0]), edges[-2]
    if before.astimezone(zone).time() == last.astimezone(zone).time() == time() and (
        edges[1] - edges[0] <= timedelta(hours=1)
    ):
        reading.warn(
            Gravity.DOUBT.of("times may be ends"),
            where,
            f"the schedule starts at {clock.local(0):%H:%M}, as each time is the start of its "
            "step. If these times are ends, move them one step earlier.",
        )


def _warn_of_unread(reading: InputReading, table: Timetable, names: dict[int, str]) -> None:
    known = list(names)
    for column, header in table.headers.items():
        unit = split_header(header)[1]
        looks_like_prices = fold(header).startswith(fold(PRICE)) or (
            unit and is_unit("price", unit)
        )
        if column not in names and looks_like_prices and table.has_values(column):
            message = (
                f"{shown(header)} is not read. To make it a scenario, begin its header with "
                f"{SCENARIO}."
            )
            reading.warn(Gravity.DOUBT.of("unread prices"), table.place(column), message)
            known.append(column)
    table.warn_of_unread(reading, known, "")


def read_horizon(
    table: Timetable,
    rows: list[int],
    settings: Entry,
    zone: ZoneInfo | None,
    may_begin_late: bool = False,
) -> tuple[Clock, list[datetime]]:
    first = table.grid.place(rows[0], table.time_column)
    first_cell = table.grid.at(rows[0], table.time_column)
    wanted = settings.values.get("step_minutes")
    wanted = wanted if isinstance(wanted, float) and 1 <= wanted <= 1440 else None
    if (hours := table.clock_hours(rows)) is not None:
        if hours[0] != 0 and not may_begin_late:
            raise refusal(
                first,
                "times without dates must begin at 00:00. Write times such as 00:00, 01:00, or "
                "give them dates.",
            )
        starts, zone = [UNDATED_START + timedelta(hours=hour) for hour in hours], None
    else:
        starts = read_starts(table.grid, rows, table.time_column, zone)
        if zone is None:
            starts[0] = starts[0].astimezone(_stated_offset(first_cell, settings))
    spacing = table.spacing(rows, starts, zone if _is_uneven(starts) else None) or timedelta(
        minutes=wanted or 60
    )
    row_minutes = spacing.total_seconds() / 60
    if hours is not None and row_minutes > max(wanted or 60, 60):
        table.refuse_hour_numbers(rows)
    if row_minutes > 60 and wanted is None:
        raise refusal(
            first,
            f"these times are {row_minutes:g} min apart. Write them as times such as 01:00, or "
            f"enter the step length in {settings.place('step_minutes')}.",
        )
    steps = len(rows) * row_minutes / (wanted or row_minutes)
    if abs(steps - round(steps)) > 1e-6:
        raise refusal(
            settings.place("step_minutes"),
            f"the prices cover {len(rows) * row_minutes:g} min, which is no whole number of such "
            "steps. Change the step length.",
        )
    step, end = timedelta(minutes=wanted or row_minutes), starts[-1].astimezone(UTC) + spacing
    if _is_uneven(starts):
        # The rows follow the clock through its change. Steps cannot, so the last price fills up.
        steps = round((end - starts[0]) / step)
        end = max(end, starts[0] + steps * step)
    clock = Clock(starts[0], wanted or row_minutes, round(steps), zone, hours is None)
    return clock, [*starts, end]


def _is_uneven(starts: list[datetime]) -> bool:
    return len({later - earlier for earlier, later in pairwise(starts)}) > 1


def _warn_of_shifted_steps(
    reading: InputReading, where: str, clock: Clock, edges: list[datetime]
) -> None:
    step = timedelta(minutes=clock.step_minutes)
    if _is_uneven(edges[:-1]) and any((edge - edges[0]) % step for edge in edges[:-1]):
        reading.warn(
            Gravity.NOTE.of("steps off the clock"),
            where,
            "the clocks change within these prices, but all steps are equally long. So the later "
            "steps begin an hour off their rows, and each has the mean price of its own time.",
        )


def _stated_offset(cell: object, settings: Entry) -> Any:
    try:
        offset = datetime.fromisoformat(cell.strip()).tzinfo if isinstance(cell, str) else None
    except ValueError:
        offset = None
    if offset is None:
        raise refusal(
            settings.place("time_zone"),
            "the prices have dates, so the time zone is needed. Enter it, such as Europe/Madrid.",
        )
    return offset


def _currency(
    reading: InputReading, table: Timetable, columns: list[int], settings: Entry, document: Document
) -> str | None:
    currency = settings.values.get("currency")
    code = (currency_of(currency) or currency) if isinstance(currency, str) else None
    for column in columns:
        stated = currency_of(split_header(table.headers[column])[1] or "")
        if stated and code and stated != code and currency_of(code):
            message = (
                f"these prices are in {stated}, but the workbook's currency is {code}. Make this "
                f"header and {settings.place('currency')} agree."
            )
            reading.fault(table.place(column), message)
        code = code or stated
    if currency is None and code:
        document["currency"] = code
    return code


def _probabilities(reading: InputReading, table: Timetable, columns: list[int]) -> list[Any]:
    row = table.probability_row
    if row is None or all(is_blank(table.grid.at(row, column)) for column in columns):
        return [1 / len(columns)] * len(columns)
    shares: list[Any] = []
    for column in columns:
        try:
            if is_blank(cell := table.grid.at(row, column)):
                raise ValueError(
                    "this probability is blank. Enter it, or clear them all to make them equal."
                )
            shares.append(parse_number(cell, reading.mark))
        except ValueError as error:
            reading.fault(table.grid.place(row, column), str(error))
            shares.append(INVALID)
    is_per_cent = INVALID not in shares and abs(sum(shares) - 100) < 1e-4
    return [share / 100 for share in shares] if is_per_cent else shares
