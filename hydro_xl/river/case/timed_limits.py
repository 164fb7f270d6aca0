"""What a limit that changes with time applies to, and when."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from hydro_xl.river.case.limit_kinds import Side
from hydro_xl.river.case.records import Case, TimedLimit
from hydro_xl.river.curves.curve import Curve

_ROUNDING_STEPS = 1e-4  # Excel keeps times as rounded fractions of a day.
_SAME_LEVEL_M = 1e-9  # A table's pieces give one point's level with different rounding.
_FAR_BEYOND = 1e3  # times the storage: past any level that is meant, yet not so far as to overflow


def spans_of(limit: TimedLimit, case: Case) -> list[range]:
    """The runs of the case's steps in which a limit holds. Out of its season, there are none."""
    steps = len(case.prices or case.scenarios[0].prices)
    if limit.every_year is None:
        covered = steps_covered(limit.from_h, limit.to_h, case.step_minutes / 60, steps)
        return [covered] if covered else []
    assert case.start, "the case's checks refuse a season without dates"
    return spans_in_season(limit.every_year, case.start, case.time_zone, case.step_minutes, steps)


def spans_in_season(
    season: tuple[str, str], start: datetime, time_zone: str | None, step_minutes: float, steps: int
) -> list[range]:
    """Both days belong to it, on the local clock. It may run over the new year."""
    (first, last), zone = season, ZoneInfo(time_zone) if time_zone else start.tzinfo

    def is_inside(position: float) -> bool:
        moment = start.astimezone(UTC) + timedelta(minutes=position * step_minutes)
        day = f"{moment.astimezone(zone):%m-%d}"
        return first <= day <= last if first <= last else not last < day < first

    def overlaps(step: int) -> bool:
        return any(is_inside(step + part) for part in (_ROUNDING_STEPS, 0.5, 1 - _ROUNDING_STEPS))

    runs = (list(run) for is_in, run in groupby(range(steps), overlaps) if is_in)
    return [range(run[0], run[-1] + 1) for run in runs]


def day_of_season(text: str) -> date | None:
    """The day that "05-01" names, in a leap year."""
    try:
        return date.fromisoformat(f"2000-{text}") if re.fullmatch(r"\d\d-\d\d", text) else None
    except ValueError:
        return None


def steps_covered(from_h: float | None, to_h: float | None, step_hours: float, steps: int) -> range:
    """The steps that overlap the time; a missing end is the horizon's."""
    first = 0 if from_h is None else math.floor(from_h / step_hours + _ROUNDING_STEPS)
    stop = steps if to_h is None else math.ceil(to_h / step_hours - _ROUNDING_STEPS)
    return range(max(first, 0), max(min(stop, steps), 0))


def volume_at_level(
    curve: Curve, level_m: float, side: Side, low_hm3: float, high_hm3: float
) -> float | None:
    """The volume that a "min" or "max" level sets, on the rising part of the curve that holds the
    operating range. A limit that all of that part keeps gives its end; one that none keeps, None.
    """
    first, last = low_hm3, high_hm3
    for turn in [*(x for x in reversed(curve.turns()) if 0 < x < low_hm3), 0.0]:
        if curve(turn) > curve(first) + _SAME_LEVEL_M or curve.is_level:
            break
        first = turn
    beyond = _FAR_BEYOND * max(high_hm3, *curve.turns(), 1e-6)
    for turn in [*(x for x in curve.turns() if x > high_hm3), beyond]:
        # A flat stretch between two points is passed, but not one that runs on for ever.
        if curve(turn) - curve(last) <= (_SAME_LEVEL_M if turn == beyond else -_SAME_LEVEL_M):
            break
        last = turn
    # Of several, which a small dip gives, the one that keeps the limit at every volume beyond it.
    slack_hm3 = 1e-9 * high_hm3
    found = [v for v in curve.crossings(level_m) if first - slack_hm3 <= v <= last + slack_hm3]
    if found:
        sign, volume = (-1, found[-1]) if side is Side.MIN else (1, found[0])
        # All of a flat stretch at that level keeps the limit too.
        for edge in sorted([first, *curve.turns(), last])[::sign]:
            if sign * (edge - volume) > 0:
                if sign * (curve(edge) - level_m) > _SAME_LEVEL_M:
                    break
                volume = edge
        return min(max(volume, first), last)
    if side is Side.MIN:
        return first if curve(first) >= level_m - _SAME_LEVEL_M else None
    return last if curve(last) <= level_m + _SAME_LEVEL_M else None
