"""Values over real time, and their means over a horizon's steps."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from hydro_xl.problems import InputError, Problem, first_few
from hydro_xl.river.time.horizon import local_text


@dataclass(frozen=True)
class Hole:
    """A stretch of time without a usable value; a fault only if somebody needs that time."""

    start: datetime
    end: datetime
    problem: Problem


@dataclass(frozen=True)
class HowRead:
    """How a file's series was read. `unit` is the file's own, and None where it was assumed."""

    unit: str | None
    # Several, for a sign such as $ that currencies share.
    currencies: tuple[str, ...]
    times: str
    understood: Problem


@dataclass(frozen=True)
class Series:
    """Values in base units, each holding from its start to its end.

    The periods are UTC instants, in order, and never overlap. `time_zone` is None only where the
    file has bare clock times and no zone was given; those times are then taken as UTC.
    """

    name: str
    source: str
    starts: tuple[datetime, ...]
    ends: tuple[datetime, ...]
    values: tuple[float, ...]
    time_zone: str | None
    currency: str | None
    warnings: tuple[Problem, ...] = ()
    holes: tuple[Hole, ...] = ()
    reading: HowRead | None = None


def align(series: Series, start: datetime, step_minutes: float, steps: int) -> tuple[float, ...]:
    """Each step's time-weighted mean, which conserves water and the mean price."""
    start = start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC)
    edges = [start + timedelta(minutes=step_minutes * step) for step in range(steps + 1)]
    require_cover(series, edges[0], edges[-1])
    return tuple(_mean(series, edges[step], edges[step + 1]) for step in range(steps))


def require_cover(series: Series, start: datetime, end: datetime) -> None:
    """Refuses, naming each place, unless the series has a value for all of this time."""
    holes = [hole for hole in series.holes if hole.start < end and hole.end > start]
    spans = [(hole.start, hole.end) for hole in holes]
    for index in range(bisect_right(series.ends, start), len(series.starts)):
        if series.starts[index] >= end:
            break
        spans.append((series.starts[index], series.ends[index]))
    problems = list(dict.fromkeys(hole.problem for hole in holes))
    reached = start
    for span_start, span_end in [*sorted(spans), (end, end)]:
        if span_start > reached:
            problems.append(_uncovered(series, reached, span_start))
        reached = max(reached, span_end)
    if problems:
        understood = [series.reading.understood] if series.reading else []
        raise InputError([*first_few(problems), *understood])


def _uncovered(series: Series, start: datetime, end: datetime) -> Problem:
    def span(first: datetime, last: datetime) -> str:
        return f"from {local_text(first, series.time_zone)} to {local_text(last, series.time_zone)}"

    extent = f"; its values run {span(series.starts[0], series.ends[-1])}" if series.starts else ""
    return Problem(
        series.source,
        f"{series.name} has no value {span(start, end)}{extent}. "
        "Use a file that covers that time, or choose another period.",
    )


def _mean(series: Series, start: datetime, end: datetime) -> float:
    index = bisect_right(series.ends, start)
    if series.ends[index] >= end:
        return series.values[index]
    shares = []
    while index < len(series.starts) and series.starts[index] < end:
        overlap = min(end, series.ends[index]) - max(start, series.starts[index])
        shares.append(series.values[index] * (overlap / (end - start)))
        index += 1
    return math.fsum(shares)
