"""Cells to instants, across the days on which the clocks change."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from operator import gt, lt
from zoneinfo import ZoneInfo

from hydro_xl.problems import InputError, Problem, first_few
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.times.stamps import Stamp, parse_clock, read_stamps
from hydro_xl.reading.times.zones import find_zone
from hydro_xl.river.time.horizon import local_text

__all__ = [
    "find_zone",
    "parse_clock",
    "parse_moment",
    "read_starts",
    "skipped_time",
    "start_of_day",
    "to_instants",
]
_ROWS_TO_A_TURN = 10  # rows in order turn back more seldom, as at each new day


def read_starts(
    grid: Grid,
    rows: Sequence[int],
    column: int,
    zone: ZoneInfo | None,
    day_hint: date | None = None,
) -> list[datetime]:
    """A column of dates and times as UTC instants. Without a zone, clock times are taken as UTC.

    `day_hint` is a day known to be in the column; it settles the order of day and month.
    """
    cells = [grid.at(row, column) for row in rows]
    stamps = read_stamps(cells, lambda index: grid.place(rows[index], column), day_hint)
    instants = to_instants(stamps, zone)
    problems = [
        Problem(grid.place(row, column), skipped_time(stamp.wall, zone))
        for row, stamp, instant in zip(rows, stamps, instants, strict=True)
        if instant is None
    ]
    if problems:
        raise InputError(first_few(problems))
    return [instant for instant in instants if instant]


def parse_moment(value: CellValue, zone: ZoneInfo | None) -> datetime:
    """One cell's date and time as a UTC instant."""
    try:
        (stamp,) = read_stamps([value], lambda _: "")
    except InputError as error:
        raise ValueError(str(error)) from None
    earlier, later = _candidates(stamp, zone)
    if earlier > later:
        raise ValueError(skipped_time(stamp.wall, zone))
    if zone and earlier < later:
        raise ValueError(
            f"{stamp.wall:%Y-%m-%d %H:%M} comes twice in {zone.key}, as the clocks go back. "
            f"Write {local_text(earlier, zone.key)} for the first "
            f"or {local_text(later, zone.key)} for the second."
        )
    return earlier


def to_instants(stamps: Sequence[Stamp], zone: ZoneInfo | None) -> list[datetime | None]:
    """UTC instants, with None for a time that the clocks skip.

    A repeated time is resolved by its star or letter, else by the order of the rows. In rows
    without order, both stay on the first of the two, where they show as a time with two values.
    """
    direction = order_of([stamp.wall for stamp in stamps])
    newest_first = direction < 0
    ordered = stamps[::-1] if newest_first else stamps
    candidates = [_candidates(stamp, zone) for stamp in ordered]
    marks: dict[datetime, list[str]] = {}
    for stamp, (earlier, later) in zip(ordered, candidates, strict=True):
        if earlier < later:
            marks.setdefault(earlier, []).append(stamp.mark)
    seen: set[datetime] = set()
    instants: list[datetime | None] = []
    for stamp, (earlier, later) in zip(ordered, candidates, strict=True):
        if earlier >= later:
            instants.append(earlier if earlier == later else None)
            continue
        if len(set(marks[earlier])) > 1:
            is_second = stamp.mark == max(marks[earlier])
        elif len(marks[earlier]) > 1:
            is_second = earlier in seen and direction != 0
            seen.add(earlier)
        elif instants:
            is_second = instants[-1] is not None and instants[-1] >= earlier
        else:
            is_second = _starts_in_second_pass(candidates)
        instants.append(later if is_second else earlier)
    return instants[::-1] if newest_first else instants


def order_of(walls: Sequence[datetime]) -> int:
    """1 for oldest first, -1 for newest first, and 0 for no order within the days."""
    forward, back = sum(map(lt, walls, walls[1:])), sum(map(gt, walls, walls[1:]))
    if min(forward, back) > 1 + len(walls) / _ROWS_TO_A_TURN:
        return 0
    return -1 if back > forward else 1


def start_of_day(day: date, zone: ZoneInfo | None) -> datetime:
    """The UTC instant at which a local day begins."""
    return datetime(day.year, day.month, day.day, tzinfo=zone or UTC).astimezone(UTC)


def skipped_time(wall: datetime, zone: ZoneInfo | None) -> str:
    """The message for a time that the clocks skip."""
    return (
        f"{wall:%Y-%m-%d %H:%M} does not exist in {zone}, as the clocks go forward then. "
        "Remove it, or check the time zone."
    )


def _candidates(stamp: Stamp, zone: ZoneInfo | None) -> tuple[datetime, datetime]:
    """The instant by the offsets before and after a clock change; reversed for a skipped time."""
    wall = stamp.wall
    as_utc = datetime.combine(wall, wall.time(), UTC)  # Several times as fast as `replace`.
    if zone is None or stamp.offset is not None:
        instant = as_utc - (stamp.offset or timedelta())
        return instant, instant
    before, after = zone.utcoffset(wall), zone.utcoffset(wall.replace(fold=1))
    return as_utc - (before or timedelta()), as_utc - (after or timedelta())


def _starts_in_second_pass(candidates: Sequence[tuple[datetime, datetime]]) -> bool:
    """Whether a column that begins in the repeated hour leaves it without going back."""
    for (before, _), (earlier, later) in pairwise(candidates):
        if earlier <= before or earlier == later:
            return earlier > before
    return False
