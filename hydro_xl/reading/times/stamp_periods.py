"""Clock readings to periods, whichever end of a period they mark."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from hydro_xl.reading.times.instants import skipped_time, start_of_day, to_instants
from hydro_xl.reading.times.offsets import zone_of
from hydro_xl.reading.times.period_ends import DAILY, Extent, day_meant, meaning_by_signs
from hydro_xl.reading.times.stamps import Stamp
from hydro_xl.reading.times.timeline import Timeline

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Clocks:
    """`in_file` is the zone of the file's bare times, and `days` the one in which days begin."""

    in_file: ZoneInfo | None
    days: ZoneInfo | None


def stamped_timeline(
    stamps: Sequence[Stamp],
    ends: Sequence[Stamp | None],
    clocks: Clocks,
    marks: str | None,
    place: str,
    fills_days: bool,
) -> Timeline:
    """`marks` is "start" or "end" where that is known. Otherwise the times themselves must tell."""
    zone = clocks.in_file or zone_of(stamps)
    timeline = _as_starts(stamps, zone)
    days_zone = clocks.days or zone
    if any(ends):
        lengths = [
            _stated_length(stamp, end, start, zone) if end else None
            for stamp, end, start in zip(stamps, ends, timeline.starts, strict=True)
        ]
        return replace(timeline, zone=days_zone, lengths=lengths, marks="start and end")
    distinct = sorted(set(timeline.starts))
    if (step := _usual_step(distinct)) is None:
        if marks == "end" and (wall := stamps[0].wall) == datetime.combine(wall, wall.min.time()):
            return replace(_as_ends(stamps, timeline, _DAY), zone=days_zone)
        return replace(timeline, zone=days_zone)
    if marks is None:
        walls = [stamp.wall for stamp in stamps]
        local = Extent(distinct[0], distinct[-1], step).on_clock_of(days_zone)
        as_written = Extent(min(walls), max(walls), step)
        is_utc = as_written.first == distinct[0].replace(tzinfo=None)
        marks = meaning_by_signs([as_written, local], place, fills_days, is_utc)
    if marks == "day":
        return _as_days(stamps, timeline, days_zone)
    return replace(_as_ends(stamps, timeline, step) if marks == "end" else timeline, zone=days_zone)


def _as_starts(stamps: Sequence[Stamp], zone: ZoneInfo | None) -> Timeline:
    starts, impossible = [], {}
    for index, (stamp, instant) in enumerate(zip(stamps, to_instants(stamps, zone), strict=True)):
        if instant is None:
            impossible[index] = skipped_time(stamp.wall, zone)
        starts.append(instant or stamp.wall.replace(tzinfo=zone).astimezone(UTC))
    return Timeline(starts, zone, [None] * len(starts), impossible)


def _usual_step(instants: Sequence[datetime]) -> timedelta | None:
    gaps = Counter(after - before for before, after in pairwise(instants))
    return min(gaps, key=lambda gap: (-gaps[gap], gap), default=None)


def _as_days(stamps: Sequence[Stamp], read: Timeline, zone: ZoneInfo | None) -> Timeline:
    days = [
        day_meant(stamp.wall, instant.astimezone(zone or UTC))
        for stamp, instant in zip(stamps, read.starts, strict=True)
    ]
    return Timeline([start_of_day(day, zone) for day in days], zone, read.lengths, marks="day")


def _as_ends(stamps: Sequence[Stamp], read: Timeline, step: timedelta) -> Timeline:
    if step >= DAILY:
        days = timedelta(days=round(step / _DAY))
        earlier = [s._replace(wall=_calendar_step_before(s.wall, days)) for s in stamps]
        return replace(_as_starts(earlier, read.zone), marks="end")
    steps = _steps_before(read.starts, step)
    by_instant = replace(read, starts=[e - s for e, s in zip(read.starts, steps, strict=True)])
    best = by_instant
    if _misfits(by_instant, steps):
        # At a clock change, the hour from 01:00 may be said to end at 02:00 or at 03:00.
        earlier = [
            s._replace(wall=s.wall - length) for s, length in zip(stamps, steps, strict=True)
        ]
        by_wall = _as_starts(earlier, read.zone)
        best = min(by_instant, by_wall, key=lambda candidate: _misfits(candidate, steps))
    return replace(best, lengths=steps, marks="end")


def _calendar_step_before(wall: datetime, days: timedelta) -> datetime:
    is_monthly = 28 <= days.days <= 31
    return (wall - _DAY).replace(day=1) if is_monthly else wall - days


def _steps_before(ends: Sequence[datetime], usual: timedelta) -> list[timedelta]:
    """Each period's length, in a file that may go from half-hours to five minutes."""
    distinct = sorted(set(ends))
    gaps = [after - before for before, after in pairwise(distinct)]
    if len(set(gaps)) == 1:
        return [usual] * len(ends)
    steps, longest = {}, max(usual, timedelta(hours=1))
    for index, end in enumerate(distinct):
        # A step holds if it comes three times running, and so a missing row stays a gap.
        at = max(index - 1, 0)
        windows = (gaps[first : first + 3] for first in range(max(at - 2, 0), at + 1))
        is_steady = gaps[at] <= longest and any(window == [gaps[at]] * 3 for window in windows)
        steps[end] = gaps[at] if is_steady else usual
    return [steps[end] for end in ends]


def _misfits(timeline: Timeline, steps: Sequence[timedelta]) -> int:
    periods = sorted(zip(timeline.starts, steps, strict=True))
    breaks = sum(start + step != after for (start, step), (after, _) in pairwise(periods))
    return breaks + len(timeline.impossible)


def _stated_length(
    stamp: Stamp, end: Stamp, start: datetime, zone: ZoneInfo | None
) -> timedelta | None:
    """None where the end cannot be trusted: publishers write it every way at a clock change."""
    length = end.wall - stamp.wall
    if length <= timedelta():
        return None
    if length.seconds % 300 >= 240:  # An end written as 00:59.
        length += timedelta(seconds=-length.seconds % 300)
    if zone and start.astimezone(zone).utcoffset() != (start + length).astimezone(zone).utcoffset():
        if length < _DAY:
            return None
        return (stamp.wall + length).replace(tzinfo=zone).astimezone(UTC) - start
    return length
