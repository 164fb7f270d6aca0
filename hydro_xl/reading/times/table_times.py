"""Reads a table's time columns into a `Timeline`."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.grid import CellValue, Unreadable
from hydro_xl.reading.cells.text import fold, is_blank, shown, words_of
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.times.dated_rows import DatedTable, split_spans
from hydro_xl.reading.times.day_parts import (
    clock_offset,
    clock_span,
    hour_mark,
    is_day_part,
    period_number,
)
from hydro_xl.reading.times.instants import order_of
from hydro_xl.reading.times.numbered_periods import counted_through, numbered_timeline, steps_by_day
from hydro_xl.reading.times.offsets import contradict, zone_of
from hydro_xl.reading.times.period_ends import start_or_end
from hydro_xl.reading.times.stamp_periods import Clocks, stamped_timeline
from hydro_xl.reading.times.stamps import (
    OFFSET_HOURS,
    DateInDoubt,
    Stamp,
    clock_hours,
    parse_clock,
    read_stamps,
)
from hydro_xl.reading.times.time_columns import (
    HOUR_WORDS,
    QUARTER_WORDS,
    TimeColumns,
    keeps_winter_time,
    stated_zone,
)
from hydro_xl.reading.times.timeline import Timeline
from hydro_xl.reading.times.zones import find_zone

_DAY = timedelta(days=1)
_MINUTE = timedelta(minutes=1)
_END_OF_DAY = re.compile(r"[ T]24(?:[:.]00|$)")
_SAMPLE_ROWS = 600  # two days of five minutes, and so at least one midnight


@dataclass(frozen=True)
class Conventions:
    """What is known of a table's times from outside it: from its publisher, or from the user."""

    market_zone: str | None = None
    marks: str | None = None
    fills_days: bool = False


def rows_with_times(table: DatedTable, columns: TimeColumns) -> DatedTable:
    """Takes in rows whose date is written once above them; sets aside unreadable clock times."""
    if columns.clock is None:
        return table
    grid, dated = table.grid, set(table.rows)
    cells = list(grid.rows)
    rows, undated = [], dict(table.undated)
    date_above: CellValue = None
    for row in sorted(dated | set(undated)):
        clock = grid.at(row, columns.clock)
        has_clock = is_day_part(clock)
        if has_clock and date_above is not None and is_blank(grid.at(row, columns.start)):
            filled = [*cells[row], *[None] * (columns.start + 1 - len(cells[row]))]
            filled[columns.start] = date_above
            cells[row] = filled
            del undated[row]
        elif row in dated:
            date_above = grid.at(row, columns.start)
        else:
            date_above = None
            continue
        if has_clock:
            rows.append(row)
        else:
            undated[row] = Problem(grid.place(row, columns.clock), _why_no_clock(clock))
    return replace(
        table, grid=replace(grid, rows=cells), rows=rows, undated=sorted(undated.items())
    )


def read_timeline(
    table: DatedTable,
    columns: TimeColumns,
    rows: Sequence[int],
    known: Conventions,
    user_zone: ZoneInfo | None,
    day_hint: date | None,
) -> Timeline:
    """The times of these rows, in the file's own zone, else its market's, else the user's."""
    try:
        own_zone = stated_zone(table, columns)
    except ValueError as error:
        raise refusal(table.header_place(columns.start), str(error)) from None
    stamps, ends = _read_stamps(table, columns, rows, day_hint)
    if columns.zone is not None and stamps[0].offset is None:
        stamps, own_zone = _with_zone_column(table, columns.zone, rows, stamps)
    if own_zone and contradict(stamps, own_zone):
        own_zone = None
    usual_zone = ZoneInfo(known.market_zone) if known.market_zone else user_zone
    zone = own_zone or usual_zone
    clocks = Clocks(zone, zone)
    if zone and zone.key == "UTC":
        # UTC fixes the instants, but the days that the user asks for are local.
        local = user_zone or usual_zone or _local_zone(table, columns, rows, stamps, day_hint)
        clocks = Clocks(zone, local or zone)
    marks, told = known.marks or columns.marks, columns.start
    if columns.clock is None:
        cells = [table.grid.at(row, columns.start) for row in rows[:_SAMPLE_ROWS]]
        at_24 = [bool(_END_OF_DAY.search(str(cell))) for cell in cells]
        if len(rows) > 1 and all(map(_is_last_second, cells)):
            marks = marks or "end"
    else:
        told = columns.clock
        numbers = [period_number(table.grid.at(row, told)) for row in rows]
        whole = [number for number in numbers if number is not None]
        if len(whole) == len(rows) and _counts_periods(table, told, whole, columns.marks, marks):
            timeline = _from_numbers(table, told, rows, stamps, whole, zone)
            return _with_undated(table, rows, replace(timeline, zone=clocks.days or timeline.zone))
        at_24, stamps, ends = _with_clocks(table, columns, rows, stamps, marks)
    # A day that runs to 24:00 and has no 00:00 is one of ends.
    earliest = min(range(len(stamps)), key=lambda index: stamps[index].wall)
    if any(at_24) and (
        stamps[earliest].wall.time() != time() or any(at_24[earliest : earliest + 1])
    ):
        marks = marks or "end"
    if len(rows) > 1 and marks != "start" and all(stamp.wall.minute % 15 == 14 for stamp in stamps):
        marks, stamps = "end", [stamp._replace(wall=stamp.wall + _MINUTE) for stamp in stamps]
    if zone and not own_zone and keeps_winter_time(table, columns):
        stamps = _in_winter_time(stamps, zone)
    place = table.grid.place(rows[0], told)
    if not any(ends):
        stamps = _with_late_midnights(table, told, rows, stamps, marks)
    # A spoilt first or last row would look like a sign.
    fills_days = known.fills_days and not table.undated
    timeline = stamped_timeline(stamps, ends, clocks, marks, place, fills_days)
    return _with_undated(table, rows, timeline)


def _in_winter_time(stamps: list[Stamp], zone: ZoneInfo) -> list[Stamp]:
    """Dates alone still name local days."""
    if all(stamp.wall.time() == time() for stamp in stamps):
        return stamps
    seasons = (datetime(stamps[-1].wall.year, month, 15) for month in (1, 7))
    offset = min(zone.utcoffset(day) or timedelta() for day in seasons)
    return [stamp._replace(offset=offset) if stamp.offset is None else stamp for stamp in stamps]


def _is_last_second(cell: CellValue) -> bool:
    return round(3600 * (clock_hours(cell) or 0)) % 900 == 899


def _with_undated(table: DatedTable, rows: Sequence[int], timeline: Timeline) -> Timeline:
    undated = [(bisect_left(rows, row), problem) for row, problem in table.undated]
    return replace(timeline, undated=undated)


def _local_zone(
    table: DatedTable,
    columns: TimeColumns,
    rows: Sequence[int],
    universal: Sequence[Stamp],
    day_hint: date | None,
) -> ZoneInfo | None:
    """The zone of the local times that stand beside those in UTC."""
    if columns.local is None:
        return None
    beside = replace(columns, start=columns.local, end=None)
    try:
        walls = [stamp.wall for stamp in _read_stamps(table, beside, rows, day_hint)[0]]
    except InputError:
        return None
    pairs = zip(walls, universal, strict=True)
    stamps = [
        Stamp(wall, wall - stamp.wall) for wall, stamp in pairs if abs(wall - stamp.wall) < _DAY
    ]
    return zone_of(stamps)


def _why_no_clock(cell: CellValue) -> str:
    if isinstance(cell, Unreadable):
        return cell.cause_and_cure
    cause = "the time is blank" if is_blank(cell) else f"{shown(cell)} is not a time of day"
    return f"{cause}. Write it like 07:00, or number the day's periods from 1."


def _read_stamps(
    table: DatedTable, columns: TimeColumns, rows: Sequence[int], day_hint: date | None
) -> tuple[list[Stamp], list[Stamp | None]]:
    """Starts and ends are read as one column, since an end can settle the order of dates."""
    grid = table.grid
    spans = split_spans([grid.at(row, columns.start) for row in rows])
    end_column = columns.start if columns.end is None else columns.end
    end_cells: list[CellValue] = [
        span[1] if columns.end is None else grid.at(row, columns.end)
        for row, span in zip(rows, spans, strict=True)
    ]
    clocks = [parse_clock(cell) for cell in end_cells]
    with_date = [
        index
        for index, cell in enumerate(end_cells)
        if clocks[index] is None and not is_blank(cell) and not isinstance(cell, Unreadable)
    ]

    def place(index: int) -> str:
        if index < len(rows):
            return grid.place(rows[index], columns.start)
        return grid.place(rows[with_date[index - len(rows)]], end_column)

    cells = [span[0] for span in spans] + [end_cells[index] for index in with_date]
    try:
        stamps = [_to_the_minute(stamp) for stamp in read_stamps(cells, place, day_hint)]
    except DateInDoubt as doubt:
        days = [day.isoformat() for day in doubt.days]
        raise ChoiceNeeded(doubt.problems[0].where, doubt.cause, "day", days) from None
    ends = [_end_on_day(stamp, hours) for stamp, hours in zip(stamps, clocks, strict=False)]
    for index, stamp in zip(with_date, stamps[len(rows) :], strict=True):
        ends[index] = stamp
    return stamps[: len(rows)], ends


def _to_the_minute(stamp: Stamp) -> Stamp:
    """Loggers write a few seconds early or late, which is no gap."""
    if not stamp.wall.second:
        return stamp
    return stamp._replace(wall=(stamp.wall + timedelta(seconds=30)).replace(second=0))


def _with_late_midnights(
    table: DatedTable, column: int, rows: Sequence[int], stamps: list[Stamp], marks: str | None
) -> list[Stamp]:
    """Excel shows 24:00 as 00:00, and sorting that row to the front would shift the whole day."""
    if not (direction := order_of([stamp.wall for stamp in stamps])):
        return stamps
    ordered, moved = stamps[::direction], stamps[::direction]
    for index in range(2, len(ordered)):
        wall = ordered[index].wall
        if wall.hour or wall.minute:
            continue
        if wall < ordered[index - 2].wall < ordered[index - 1].wall < wall + _DAY:
            if marks is None:
                raise start_or_end(
                    table.grid.place(rows[::direction][index], column),
                    "00:00 follows later times of the same day, so each time may be the start or "
                    "the end of its period",
                )
            moved[index] = ordered[index]._replace(wall=wall + _DAY * (marks == "end"))
    return moved[::direction]


def _end_on_day(start: Stamp, hours: float | None) -> Stamp | None:
    if hours is None:
        return None
    return Stamp(datetime.combine(start.wall, time()) + timedelta(hours=hours or 24))


def _with_zone_column(
    table: DatedTable, column: int, rows: Sequence[int], stamps: Sequence[Stamp]
) -> tuple[list[Stamp], ZoneInfo | None]:
    names = [shown(table.grid.at(row, column)).strip('"').upper() for row in rows]
    if len(set(names)) == 1 and ("/" in names[0] or names[0] in ("CET", "EET", "WET")):
        try:
            return list(stamps), find_zone(names[0])
        except ValueError as error:
            raise refusal(table.grid.place(rows[0], column), str(error)) from None
    with_offsets = []
    for row, name, stamp in zip(rows, names, stamps, strict=True):
        hours: float | None = OFFSET_HOURS.get(name)
        if signed := re.fullmatch(r"(?:UTC|GMT)?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", name):
            hours = (int(signed[2]) + int(signed[3] or 0) / 60) * (-1 if signed[1] == "-" else 1)
        if hours is None:
            raise refusal(
                table.grid.place(row, column),
                f"{shown(name)} is not a known time zone. Write its offset, such as +01:00.",
            )
        with_offsets.append(stamp._replace(offset=timedelta(hours=hours)))
    return with_offsets, None


def _counts_periods(
    table: DatedTable, column: int, numbers: Sequence[int], headed: str | None, marks: str | None
) -> bool:
    """Whether whole numbers count the day's periods, as opposed to being hours on the clock."""
    if len(numbers) > 1 and len(set(numbers)) == 1:
        return False  # A value a day, at that hour.
    if max(numbers) > 23:
        return True
    is_spring_day = set(numbers) == set(range(1, 24)) and headed != "start"
    if min(numbers) == 0 or (marks == "start" and not is_spring_day):
        return False
    if min(numbers) > 1 and marks is None:
        cause = f"hour {numbers[0]} could start or end at {numbers[0]}:00"
        raise start_or_end(table.header_place(column), cause)
    return min(numbers) == 1


def _with_clocks(
    table: DatedTable,
    columns: TimeColumns,
    rows: Sequence[int],
    dates: Sequence[Stamp],
    marks: str | None,
) -> tuple[list[bool], list[Stamp], list[Stamp | None]]:
    """For each row: whether its time is 24:00, its time, and its end where that is known."""
    assert columns.clock is not None
    cells = [table.grid.at(row, columns.clock) for row in rows]
    numbers = [number for number in map(period_number, cells) if number is not None]
    spans: list[tuple[float, float | None] | None]
    if len(numbers) < len(cells):
        spans = [clock_span(cell) for cell in cells]
    else:
        are_hours = marks != "end" and (len(set(numbers)) > 1 or len(numbers) == 1)
        spans = [(number, number + 1 if are_hours else None) for number in numbers]
    stamps, ends = [], []
    for row, cell, day, span in zip(rows, cells, dates, spans, strict=True):
        if span is None:
            raise refusal(table.grid.place(row, columns.clock), _why_no_clock(cell))
        end = (
            None if columns.end_clock is None else clock_span(table.grid.at(row, columns.end_clock))
        )
        offset = clock_offset(cell) if day.offset is None else day.offset
        midnight = datetime.combine(day.wall, time())
        stamps.append(Stamp(midnight + timedelta(hours=span[0]), offset, hour_mark(cell)))
        ends.append(_end_on_day(day, end[0] if end else span[1]))
    return [span is not None and span[0] == 24 for span in spans], stamps, ends


def _from_numbers(
    table: DatedTable,
    column: int,
    rows: Sequence[int],
    dates: Sequence[Stamp],
    numbers: list[int],
    zone: ZoneInfo | None,
) -> Timeline:
    if min(numbers) == 0:
        numbers = [number + 1 for number in numbers]
    zone = zone or zone_of(dates)
    label = words_of(table.headers[column])
    allowed: Sequence[int] = (60, 30, 15, 5)
    if QUARTER_WORDS.search(label) or "q" in fold(str(table.grid.at(table.rows[0], column))):
        allowed = (15,)
    elif HOUR_WORDS.search(label) and "half" not in label:
        allowed = (60, 15)
    days = [stamp.wall.date() for stamp in dates]
    steps = steps_by_day(days, numbers, allowed)
    marks = [hour_mark(table.grid.at(row, column)) for row in rows]
    return numbered_timeline(days, counted_through(days, numbers, marks, zone, steps), zone, steps)
