"""Turns a column into a `Series`: periods in order, and a hole wherever one is faulty."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from hydro_xl.collector import collector_paused
from hydro_xl.problems import Gravity, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.number_columns import read_numbers
from hydro_xl.reading.cells.text import fold, is_blank, shown
from hydro_xl.reading.series import understanding
from hydro_xl.reading.series.answers import Answers
from hydro_xl.reading.series.column_units import measure_of
from hydro_xl.reading.series.columns import SeriesColumn, TimedQuantity
from hydro_xl.reading.times.timeline import Timeline
from hydro_xl.river.time.horizon import local_text
from hydro_xl.river.time.series import Hole, HowRead, Series

_HOUR = timedelta(hours=1)
_HOUR_S = 3600
_DAY_S = 86_400
_PLACEHOLDERS = frozenset(("-", "--", "n/a", "n/e", "na", "nan", "null", "none", "#n/a"))
_MISSING_CODES = (-9999, -99999, -999999)  # what loggers write for no reading
# A price or a pump's power can be as low as this.
_MISSING_FLOW = -999
_LARGEST_VALUE = 1e12  # beyond any price or flow, in any unit
_NO_SUMMER_TIME = (
    "this value is at a time that the clocks skip, so the file may keep winter time all year. "
    "If it does, give its offset as the time zone, such as UTC+1."
)
_LONE_ROW = "a single time does not say how long its value holds. Add the next row."


@collector_paused()
def read_series(
    column: SeriesColumn,
    source: str,
    quantity: TimedQuantity,
    zone: ZoneInfo | None,
    day_hint: date | None,
    answers: Answers,
) -> Series:
    with understanding.explained(understanding.of_column(source, column, quantity)):
        measure = measure_of(column, source, quantity, answers.unit)
        timeline = column.read_times(zone, day_hint)
    understood = understanding.of_column(source, column, quantity, timeline, measure.unit)
    with understanding.explained(understood):
        series = read_scaled(column, source, timeline, measure.factor, answers, quantity)
    remarks = list(measure.warnings)
    if answers.stamps and timeline.marks in ("start and end", "number"):
        unused = f"this is not needed: the file gives {understanding.marks_text(timeline)}."
        remarks.append(Gravity.TIDIED.of("stamps not needed").at("--stamps", unused))
    return replace(
        series,
        currency=measure.currencies[0] if len(measure.currencies) == 1 else None,
        warnings=(*remarks, *series.warnings),
        reading=HowRead(
            measure.unit, measure.currencies, understanding.marks_text(timeline), understood
        ),
    )


@collector_paused()
def read_scaled(
    column: SeriesColumn,
    source: str,
    timeline: Timeline,
    factor: float,
    answers: Answers,
    quantity: TimedQuantity = "production",
) -> Series:
    """For a column whose times and unit are settled."""
    time_zone = timeline.zone.key if timeline.zone else None
    cells = column.cells()
    numbers, faults, mark_warnings = read_numbers(
        column.grid, cells, answers.mark or column.decimal_mark
    )
    for index, number in enumerate(numbers):
        is_code = number in _MISSING_CODES or (number == _MISSING_FLOW and quantity == "flow")
        if is_code or abs(number) > _LARGEST_VALUE:
            faults[index] = f"{number:g} cannot be a real {quantity}. Enter the right value."
    for index in faults:
        if is_placeholder(cells[index]):
            faults[index] = _no_value(cells[index], quantity, timeline.starts[index], time_zone)
    if quantity == "price" and len(cells) == 1 and timeline.lengths[0] is None:
        raise refusal(column.place(0), _LONE_ROW)  # Most likely a file cut off after midnight.
    order, ends = _periods(column, timeline)
    if blanks := {index for index in faults if is_placeholder(cells[index])}:
        order, timeline = _with_hours_joined(timeline, order, ends, blanks)
    holes = _time_holes(column, timeline, order, ends, cells)
    # A time that cannot be is filed under a real one, whose own value is sound.
    spoiled = {hole.start for hole in holes} - {timeline.starts[i] for i in timeline.impossible}
    holes += [
        Hole(timeline.starts[index], ends[index], Problem(column.place(index), faults[index]))
        for index in order
        if index in faults
    ]
    gaps, passed_over = _gaps(column, timeline, order, ends)
    if timeline.marks != "number":
        skipped = [index for index in timeline.impossible if index not in faults][:1]
        passed_over += [
            Gravity.DOUBT.of("no summer time").at(column.place(index), _NO_SUMMER_TIME)
            for index in skipped
        ]
    sound = _without_overlaps(
        [i for i in order if i not in faults and timeline.starts[i] not in spoiled], timeline, ends
    )
    return Series(
        name=column.name,
        source=source,
        starts=tuple(timeline.starts[index] for index in sound),
        ends=tuple(ends[index] for index in sound),
        # Rounding takes off the binary noise that 6.694 × 10 would show.
        values=tuple(numbers[i] if factor == 1 else round(numbers[i] * factor, 12) for i in sound),
        time_zone=time_zone,
        currency=None,
        warnings=(*mark_warnings, *first_few(passed_over)),
        holes=tuple(sorted(holes + gaps, key=lambda hole: hole.start)),
    )


def _with_hours_joined(
    timeline: Timeline, order: list[int], ends: dict[int, datetime], blanks: set[int]
) -> tuple[list[int], Timeline]:
    """On a day whose hours each have a value in one row and blanks in the rest, it is the hour's.

    Lengthens `ends` in place, and leaves those blank rows out.
    """
    days: dict[date, list[int]] = {}
    for index in order:
        if ends[index] - timeline.starts[index] < _HOUR:
            day = timeline.starts[index].astimezone(timeline.zone or UTC).date()
            days.setdefault(day, []).append(index)
    starts, spare = list(timeline.starts), set[int]()
    side = ends if timeline.marks == "end" else timeline.starts
    for indices in days.values():
        filled = [index for index in indices if index not in blanks]
        on_the_hour = [i for i in indices if not side[i].astimezone(timeline.zone or UTC).minute]
        # A day that has only begun to be filled in has a value at midnight and nothing else.
        if len(filled) < 3 or not set(filled) <= set(on_the_hour) or on_the_hour == indices:
            continue
        spare |= set(indices) - set(on_the_hour)
        for index in on_the_hour:
            starts[index] = ends[index] - _HOUR if timeline.marks == "end" else starts[index]
            ends[index] = starts[index] + _HOUR
    return [index for index in order if index not in spare], replace(timeline, starts=starts)


def is_placeholder(cell: CellValue) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and fold(cell) in _PLACEHOLDERS)


def _no_value(cell: CellValue, quantity: str, start: datetime, time_zone: str | None) -> str:
    found = "is blank" if is_blank(cell) else f"is {shown(cell)}"
    cause = f"the {quantity} for {local_text(start, time_zone)} {found}"
    if quantity == "price":
        return f"{cause}, so it may not be published yet. Download the file again, or fill it in."
    return f"{cause}. Fill it in, with 0 if there is no flow."


def _periods(column: SeriesColumn, timeline: Timeline) -> tuple[list[int], dict[int, datetime]]:
    """The possible cells in order of time, and when each ends."""
    import pandas as pd

    frame = pd.DataFrame(
        {
            "start_s": [round(start.timestamp()) for start in timeline.starts],
            "length_s": [length.total_seconds() if length else None for length in timeline.lengths],
        }
    ).astype({"length_s": float})
    frame = frame.drop(index=list(timeline.impossible)).sort_values("start_s", kind="stable")
    if frame["length_s"].isna().any():
        distinct = pd.Series(frame["start_s"].unique())
        lengths_s = _spacing_s(column, distinct, timeline.zone).set_axis(distinct)
        frame["length_s"] = frame["length_s"].fillna(frame["start_s"].map(lengths_s))
    order: list[int] = frame.index.tolist()
    return order, {
        index: timeline.starts[index] + timedelta(seconds=length_s)
        for index, length_s in zip(order, frame["length_s"].tolist(), strict=True)
    }


def _spacing_s(column: SeriesColumn, starts_s: Any, zone: ZoneInfo | None) -> Any:
    """Each period's length: its day's usual spacing, so that a missing row stays a gap."""
    import pandas as pd

    walls = pd.to_datetime(starts_s, unit="s", utc=True).dt.tz_convert(zone or UTC)
    walls = walls.dt.tz_localize(None)
    days = walls.dt.normalize()
    to_next_s = -starts_s.diff(-1)
    if len(walls) == 1 and walls.iloc[0] != days.iloc[0]:
        raise refusal(column.place(0), _LONE_ROW)
    usual_s = to_next_s.mode().min() if len(walls) > 1 else _DAY_S
    if usual_s >= 23 * _HOUR_S:
        lengths_s = pd.Series(_calendar_lengths_s([w.to_pydatetime() for w in walls], zone))
    else:
        usual_s = usual_s if _DAY_S % usual_s == 0 else min(usual_s, _HOUR_S)
        within_day = pd.DataFrame({"day": days, "step_s": to_next_s})[days == days.shift(-1)]
        counts = within_day.value_counts().rename("rows").reset_index()
        counts = counts.sort_values(["rows", "step_s"], ascending=[False, True])
        # A day with few rows left must not pass for a day of long periods.
        counts = counts[(counts["step_s"] <= max(usual_s, _HOUR_S)) & (counts["rows"] > 1)]
        step_of_day_s = counts.drop_duplicates("day").set_index("day")["step_s"]
        lengths_s = step_of_day_s.reindex(days).reset_index(drop=True).ffill().fillna(usual_s)
    return lengths_s.clip(upper=to_next_s)


def _calendar_lengths_s(walls: Sequence[datetime], zone: ZoneInfo | None) -> list[float]:
    """Days, weeks or months, each as long as the local calendar makes it."""
    if len(walls) > 2 and all(wall.day == 1 for wall in walls):
        ends = [(wall + timedelta(days=31)).replace(day=1) for wall in walls]
    else:
        is_weekly = len(walls) > 2 and all((b - a).days % 7 == 0 for a, b in pairwise(walls))
        ends = [wall + timedelta(days=7 if is_weekly else 1) for wall in walls]
    return [
        end.replace(tzinfo=zone or UTC).timestamp() - wall.replace(tzinfo=zone or UTC).timestamp()
        for wall, end in zip(walls, ends, strict=True)
    ]


def _zone_hint(timeline: Timeline) -> str:
    return "" if timeline.zone else " If the clocks change then, give the time zone."


def _time_holes(
    column: SeriesColumn,
    timeline: Timeline,
    order: Sequence[int],
    ends: dict[int, datetime],
    cells: Sequence[CellValue],
) -> list[Hole]:
    """Values at times that do not exist, and times that have two values."""
    starts, time_zone = timeline.starts, timeline.zone.key if timeline.zone else None
    holes = [
        Hole(starts[i], starts[i] + timedelta(minutes=1), Problem(column.place(i), cause))
        for i, cause in timeline.impossible.items()
        if not is_placeholder(cells[i])
    ]
    longest = order[0] if order else 0
    for index in order[1:]:
        if starts[index] < ends[longest]:
            message = (
                f"{local_text(starts[index], time_zone)} already has a value at "
                f"{column.place(longest)}. Remove one of the two, or say which rows to "
                f"keep.{_zone_hint(timeline)}"
            )
            end = max(ends[index], ends[longest])
            holes.append(Hole(starts[longest], end, Problem(column.place(index), message)))
        if ends[index] > ends[longest]:
            longest = index
    return holes


def _without_overlaps(
    order: Sequence[int], timeline: Timeline, ends: dict[int, datetime]
) -> list[int]:
    kept: list[int] = []
    for index in order:
        if not kept or timeline.starts[index] >= ends[kept[-1]]:
            kept.append(index)
    return kept


def _gaps(
    column: SeriesColumn, timeline: Timeline, order: Sequence[int], ends: dict[int, datetime]
) -> tuple[list[Hole], list[Problem]]:
    """Time without rows, blamed on an undated row where one lies there; and the other undated."""
    if not order:
        return [], []
    starts, time_zone = timeline.starts, timeline.zone.key if timeline.zone else None
    undated = dict(reversed(timeline.undated))
    holes, reached = [], ends[order[0]]
    for before, after in pairwise(order):
        if starts[after] > reached:
            message = (
                f"the rows from {local_text(reached, time_zone)} to "
                f"{local_text(starts[after], time_zone)} are missing before this one. "
                f"Add them, or download the file again.{_zone_hint(timeline)}"
            )
            blamed = undated.get(max(before, after))
            holes.append(
                Hole(reached, starts[after], blamed or Problem(column.place(after), message))
            )
        reached = max(reached, ends[after])
    first, last = order[0], order[-1]
    is_ascending = first <= last
    if problem := undated.get(0 if is_ascending else len(starts)):
        holes.append(Hole(starts[first] - (ends[first] - starts[first]), starts[first], problem))
    if problem := undated.get(len(starts) if is_ascending else 0):
        holes.append(Hole(reached, reached + (ends[last] - starts[last]), problem))
    blamed_rows = {hole.problem for hole in holes}
    return holes, [
        Gravity.DOUBT.of("undated row").at(
            problem.where, f"this row is not used: {problem.message}"
        )
        for _, problem in timeline.undated
        if problem not in blamed_rows
    ]
