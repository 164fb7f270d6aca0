"""Edits that move the timetables and the limits on to the next day."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from itertools import takewhile
from typing import Any

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import is_blank, split_header
from hydro_xl.reading.cells.units import unit_factor
from hydro_xl.river.case.limit_kinds import ROW_KINDS, What
from hydro_xl.river.case.records import Case, KeyPath, TimedLimit
from hydro_xl.river.time.horizon import Horizon, main_day
from hydro_xl.river.time.retiming import river_series
from hydro_xl.sheets.inputs.cells.clock import LONGEST_DAY_H, Clock, input_time_format, limit_cell
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.field_values import as_text
from hydro_xl.sheets.inputs.cells.measures import scaled
from hydro_xl.sheets.inputs.cells.tables import (
    sheet_entries,
)
from hydro_xl.sheets.inputs.cells.timetables import FLOW_FIELD, Timetable, span_of_clock
from hydro_xl.sheets.inputs.cells.today import today_sheet_name
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.edits.input_edits import refill_timetable, set_cell
from hydro_xl.sheets.inputs.edits.overwritten import copy_of
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.flows import plan_columns
from hydro_xl.sheets.inputs.read.limits import clock_times
from hydro_xl.sheets.inputs.read.prices import price_columns
from hydro_xl.sheets.inputs.read.reader import WorkbookReader
from hydro_xl.sheets.results.layout.model import Edit
from hydro_xl.sheets.results.layout.page import PageColumn

# Far less than the second to which cells hold times.
_ROUNDING_H = 1e-6


@dataclass
class DayMove:
    """`steps` of the case are over, and `horizon` follows them.

    `cleared` names each limit that is over. `copies` are of the tables that are written over, and
    hold more than the schedule shows.
    """

    case: Case
    clock: Clock
    steps: int
    horizon: Horizon
    edits: list[Edit] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    cleared: list[str] = field(default_factory=list)
    copies: list[list[PageColumn]] = field(default_factory=list)

    def refill(self, table: Timetable, columns: Mapping[int, tuple[str, Sequence[float]]]) -> None:
        if len(table.rows(list(columns))) != self.clock.steps:
            self.copies.append(copy_of(table, columns))
        steps = max([self.horizon.steps, *(len(values) for _, values in columns.values())])
        self.edits += refill_timetable(table, replace(self.horizon, steps=steps), columns)


def next_day(clock: Clock) -> tuple[int, Horizon]:
    """The steps up to the next market day, and the horizon from there.

    The prices tell when such a day begins, whenever the schedule does.
    """
    rest, steps = clock.whole.horizon, -clock.skipped
    while (steps := steps + rest.steps_in_first_day) <= 0:
        rest = rest.after(rest.steps_in_first_day)
    return steps, rest.next_day()


def moved_on(book: Sheets, case: Case, clock: Clock, outside: Collection[str]) -> DayMove:
    """What is known of the new horizon moves up. Other prices and inflows are left blank.

    The reservoirs that are `outside` end the day beyond their standing range, as a limit let them.
    """
    move = DayMove(case, clock, *next_day(clock))
    reader = WorkbookReader(Edited(book, hidden=[today_sheet_name(book) or ""]))
    whole_day = reader.document()
    if table := reader.timetable(sheet.PRICES_SHEET):
        _move_prices(move, table)
    for name in (sheet.INFLOWS_SHEET, sheet.SERIES_SHEET):
        if table := reader.timetable(name):
            _move_series(move, table, reader, whole_day)
    if table := reader.timetable(sheet.PLAN_SHEET):
        columns = plan_columns(reader.reading, table, reader.named()).values()
        blanks = {column: (table.headers[column], ()) for column in columns}
        move.edits += refill_timetable(table, move.horizon, blanks)
        move.copies.append(copy_of(table, columns))
    _move_limits(move, reader, outside)
    return move


def _move_prices(move: DayMove, table: Timetable) -> None:
    filled = [column for column in price_columns(table) if table.has_values(column)]
    series = [scenario.prices for scenario in move.case.scenarios] or [move.case.prices or ()]
    columns = {}
    for column, prices in zip(filled, series, strict=True):
        unit = split_header(header := table.headers[column])[1]
        factor = unit_factor("price", unit) if unit else 1.0
        columns[column] = header, [scaled(price, 1 / factor) for price in prices[move.steps :]]
    move.refill(table, columns)


def _move_series(move: DayMove, table: Timetable, reader: WorkbookReader, whole_day: Any) -> None:
    """An empty column of limits would be read as no limit, so there the last day is repeated."""
    slots, name = reader.reading.slots, table.grid.name
    series = {
        path: values
        for path, values in river_series(move.case).items()
        if path in slots and slots[path].sheet == name
    }
    if not series or _still_serves(move, table, [slots[path].column for path in series]):
        return
    columns = {}
    for path, values in series.items():
        slot = slots[path]
        values = _to_its_end(move, table, reader, slot) or values
        known = values[move.steps :]
        if path[-1] != "inflow_m3s" and len(known) < move.horizon.steps:
            known += _by_the_clock(move, _typed(whole_day, path) or values)[len(known) :]
            message = (
                f"from {move.horizon.label(len(values) - move.steps)} on, this repeats the day "
                "before. Enter the new figures, if they differ."
            )
            move.warnings.append(Gravity.NOTE.of("series repeated").at(slot.place, message))
        columns[slot.column] = (
            table.headers[slot.column],
            [scaled(x, 1 / slot.factor) for x in known],
        )
    move.refill(table, columns)


def _to_its_end(
    move: DayMove, table: Timetable, reader: WorkbookReader, slot: Slot
) -> list[float] | None:
    """A column that goes on beyond the prices, in steps from the start of the case."""
    clock, column = move.clock, slot.column
    periods = table.timed_rows(table.rows([column]), clock)
    ahead = (period for period in periods if period.end > clock.start)
    *_, last = takewhile(lambda period: not is_blank(table.grid.at(period.row, column)), ahead)
    steps = (last.end - clock.start) // timedelta(minutes=clock.step_minutes)
    if steps <= clock.steps:
        return None
    further = replace(clock, steps=steps)
    return table.series(reader.reading, column, further, "value", slot.field or FLOW_FIELD)


def _typed(document: Any, path: KeyPath) -> list[float] | None:
    """None where it does not reach back to the first price."""
    for key in path:
        document = document[key]
    return document if isinstance(document, list) else None


def _by_the_clock(move: DayMove, values: Sequence[float]) -> list[float]:
    """For each new step, the last of the values at that time of day, or else the one before."""
    old, new = move.clock.whole.horizon, move.horizon
    first = old.steps - len(values)
    by_time = {round(old.minutes_on_clock(first + n)) % 1440: x for n, x in enumerate(values)}
    repeated = [values[-1]]
    for step in range(new.steps):
        repeated.append(by_time.get(round(new.minutes_on_clock(step)) % 1440, repeated[-1]))
    return repeated[1:]


def _still_serves(move: DayMove, table: Timetable, columns: list[int]) -> bool:
    """A day by the clock serves any day. Dated values stay if they reach beyond the old horizon."""
    rows, clock = table.rows(columns), move.clock
    if (hours := table.clock_hours(rows)) is not None:
        is_one_day = clock.whole.hours <= LONGEST_DAY_H and hours[-1] - hours[0] < 24
        return clock.steps == move.steps and is_one_day
    return table.timed_rows(rows, clock)[-1].end > span_of_clock(clock)[1]


def _move_limits(move: DayMove, reader: WorkbookReader, outside: Collection[str]) -> None:
    """A limit that is over is cleared. The others keep their moments, whatever the new start.

    A season has no hours in the case, so it is never over and never written to.
    """
    horizon, step_hours = move.horizon, move.case.step_minutes / 60
    hours = move.steps * step_hours
    # The limits that the Today sheet adds come last, and have no rows.
    for entry, limit in zip(
        sheet_entries(reader.reading, sheet.LIMITS_SHEET), move.case.limits, strict=False
    ):
        undated = clock_times(entry)
        if limit.to_h is not None and limit.to_h <= hours + _ROUNDING_H:
            is_storage = ROW_KINDS[limit.limit].what in (What.LEVEL, What.VOLUME)
            allows_start = (
                is_storage and limit.object in outside and limit.to_h > hours - step_hours
            )
            if allows_start and horizon.start:
                kind = Gravity.NOTE.of("limit kept for a day")
                message = (
                    f"this limit is over, but it stays for a day, as it lets {limit.object} start "
                    "outside its usual range. Make it last longer if one step is too short to "
                    "come back."
                )
            elif not undated and _may_include_next_day(move, limit):
                kind = Gravity.NOTE.of("limit ends as the day begins")
                message = (
                    "this limit ends as the new day begins, so it does not hold on that day. If "
                    "it should, enter the date of the day after."
                )
            else:
                move.edits += [set_cell(slot, None) for slot in entry.slots.values()]
                move.cleared.append(_cleared(move, reader, entry, limit))
                if allows_start:
                    message = (
                        f"{limit.object} now starts outside its usual range. Enter this limit "
                        "again, until it can be back."
                    )
                    move.warnings.append(
                        Gravity.DOUBT.of("start out of range").at(entry.place(), message)
                    )
                continue
            move.warnings.append(kind.at(entry.place("to_h"), message))
        for key, after_h in (("from_h", limit.from_h), ("to_h", limit.to_h)):
            if after_h is not None and key in undated:
                left_h = after_h - hours if horizon.start else max(after_h - hours, 0.0)
                cell = limit_cell(horizon, left_h)
                move.edits.append(set_cell(entry.slots[key], cell, input_time_format(horizon)))
        has_begun = limit.from_h is not None and (
            -move.clock.skipped * step_hours < limit.from_h < hours
        )
        if has_begun and limit.to_h is None:
            message = (
                "this limit has begun and has no end, so it now holds from the start. Clear the "
                "row if it was only for the day that is over."
            )
            move.warnings.append(
                Gravity.NOTE.of("limit without an end").at(entry.place("to_h"), message)
            )


def _may_include_next_day(move: DayMove, limit: TimedLimit) -> bool:
    """Whoever types “1 May 2026 to 30 Sep 2026” may well mean the last day too."""
    if (start := move.horizon.moment(0)) is None or limit.to_h is None:
        return False
    ends = [move.clock.local(hours) for hours in (limit.from_h, limit.to_h) if hours is not None]
    is_one_day = limit.from_h is not None and limit.to_h - limit.from_h <= LONGEST_DAY_H
    are_dates = all(moment.time() == time() for moment in ends)
    return are_dates and not is_one_day and ends[-1].date() == main_day(start).date()


def _cleared(move: DayMove, reader: WorkbookReader, entry: Entry, limit: TimedLimit) -> str:
    """The row in the user's own words, so that it can be typed again."""
    clock, slots = move.clock, entry.slots
    cells = (
        reader.reading.cell(slots[key]) for key in ("object", "limit", "value") if key in slots
    )
    words = [as_text(cell) for cell in cells if not is_blank(cell)]

    def when(hours: float) -> str:
        if clock.is_dated:
            return f"{clock.local(hours):%Y-%m-%d %H:%M}"
        return "{:02}:{:02}".format(*divmod(round(clock.horizon.clock_minutes + 60 * hours), 60))

    ends = ("from", limit.from_h), ("to", limit.to_h)
    words.append(" ".join(f"{word} {when(hours)}" for word, hours in ends if hours is not None))
    first = min(slots.values(), key=lambda slot: slot.column)
    text = f"{first.place}: this limit is over, and its row was cleared: {', '.join(words)}."
    return text + " If it holds every day, enter it again." * bool(clock_times(entry))
