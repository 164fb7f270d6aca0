"""Edits that lay imported series into a timetable, and leave its other columns and times alone."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from hydro_xl.problems import Gravity, InputError, Problem, refusal
from hydro_xl.reading.cells.grid import Unreadable
from hydro_xl.reading.cells.text import is_blank, shown
from hydro_xl.river.time.series import Series, align, require_cover
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.timetables import TimedRow, Timetable, span_of_clock
from hydro_xl.sheets.inputs.edits.input_edits import runs_of
from hydro_xl.sheets.inputs.edits.overwritten import as_value
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Value
from hydro_xl.sheets.results.layout.time_cells import DATE_FORMAT, time_cell

# Nearly three years of quarter-hours. More would make every later click slow.
_MOST_ROWS = 100_000
_NO_ROW = -1


@dataclass(frozen=True)
class NewInflow:
    """`factor` turns the column's unit into m³/s. `constant_m3s` held at all times until now."""

    series: Series
    factor: float
    constant_m3s: float | None = None

    def cell(self, flow_m3s: float) -> float:
        return flow_m3s if self.factor == 1 else round(flow_m3s / self.factor, 9)


@dataclass
class MergedInflows:
    """`kept` has, by imported column, the old rows that the file does not cover."""

    edits: list[Edit] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    kept: dict[int, list[TimedRow]] = field(default_factory=dict)


def merge_inflows(
    table: Timetable, clock: Clock, read: Collection[int], new: Mapping[int, NewInflow]
) -> MergedInflows:
    """`read` are the columns of all the reservoirs. Only the cells that must change are written."""
    filled = [column for column in read if table.has_values(column)]
    others, rows = [column for column in filled if column not in new], table.rows(filled)
    try:
        old = table.timed_rows(rows, clock) if rows else []
        is_dated = table.clock_hours(rows) is None
    except InputError:
        if others:
            raise
        old, is_dated = [], False  # these times serve nothing that stays
    if is_dated and _fits(old, clock, new):
        periods, targets = old, [period.row for period in old]
    else:
        periods = _cut_to_steps(table, old if filled else [], clock)
        targets = _target_rows(table, rows, [*filled, *new], len(periods))
    merged, horizon = MergedInflows(), clock.horizon
    placed = list(zip(targets, periods, strict=True))
    stays = {period.row: period.start for period in old if is_dated}
    step = timedelta(minutes=clock.step_minutes)
    times = {
        row: time_cell(horizon, (period.start - span_of_clock(clock)[0]) / step)
        for row, period in placed
        if stays.get(row) != period.start
    }
    columns = {table.time_column: times}
    for column in others:
        columns[column] = {
            row: _old_cell(table, period, column) for row, period in placed if row != period.row
        }
    for column, inflow in new.items():
        columns[column] = _imported(table, column, inflow, placed, clock, merged)
    left_over = dict.fromkeys(set(rows) - set(targets))
    for column, cells in columns.items():
        merged.edits += _edits(table, column, {**left_over, **cells})
    if any(row in times for row in rows):
        merged.warnings += _after_moving_rows(table, others, read, is_dated)
    return merged


def _fits(old: Sequence[TimedRow], clock: Clock, new: Mapping[int, NewInflow]) -> bool:
    """Whether the rows cover the steps, and are as fine as the steps or as the files."""
    start, end = span_of_clock(clock)
    needed = [period for period in old if period.overlaps(start, end)]
    if not needed or needed[0].start > start or needed[-1].end < end:
        return False
    if any(before.end != after.start for before, after in itertools.pairwise(needed)):
        return False
    edges = {edge for period in old for edge in (period.start, period.end)}
    step = timedelta(minutes=clock.step_minutes)
    return all(start + n * step in edges for n in range(clock.steps + 1)) or all(
        edge in edges
        for inflow in new.values()
        for edge in (*inflow.series.starts, *inflow.series.ends)
        if old[0].start < edge < old[-1].end
    )


def _cut_to_steps(table: Timetable, old: Sequence[TimedRow], clock: Clock) -> list[TimedRow]:
    """The old rows and the steps of the prices, all cut to one length, as the sheet needs."""
    start, end = span_of_clock(clock.whole)
    offsets = (edge - start for period in old for edge in (period.start, period.end))
    seconds = math.gcd(round(60 * clock.step_minutes), *(round(x.total_seconds()) for x in offsets))
    length = timedelta(seconds=seconds)
    # A lone row beside a gap would be read as lasting through the gap.
    spans = [TimedRow(_NO_ROW, start, max(end, start + 2 * length) if old else end), *old]
    if sum((span.end - span.start) // length for span in old) > _MOST_ROWS:
        raise refusal(
            table.place(table.time_column),
            f"in rows of {seconds / 60:g} min, as these inflows need, this sheet would have more "
            f"than {_MOST_ROWS:,} rows. Move the days that you do not need to a sheet of your own.",
        )
    source = {
        span.start + n * length: span.row
        for span in spans
        for n in range((span.end - span.start) // length)
    }
    return [TimedRow(source[moment], moment, moment + length) for moment in sorted(source)]


def _target_rows(table: Timetable, rows: list[int], columns: list[int], count: int) -> list[int]:
    """The old rows, and then the empty ones below, past any note or total."""
    below = itertools.count(rows[-1] + 1 if rows else table.header_row + 1)
    empty = (
        row
        for row in below
        if all(is_blank(table.grid.at(row, column)) for column in (table.time_column, *columns))
    )
    return list(itertools.islice(itertools.chain(rows, empty), count))


def _old_cell(table: Timetable, period: TimedRow, column: int) -> Value:
    if isinstance(cell := table.grid.at(period.row, column), Unreadable):
        raise refusal(table.grid.place(period.row, column), cell.cause_and_cure)
    return as_value(cell)


def _imported(
    table: Timetable,
    column: int,
    inflow: NewInflow,
    placed: Sequence[tuple[int, TimedRow]],
    clock: Clock,
    merged: MergedInflows,
) -> dict[int, Value]:
    """A file may begin late or end early, if the workbook has inflows for the rest of the steps."""
    series, (start, end) = inflow.series, span_of_clock(clock)
    if series.starts:
        first = min([series.starts[0], *(hole.start for hole in series.holes)])
        last = max([series.ends[-1], *(hole.end for hole in series.holes)])
    if not series.starts or first >= end or last <= start:
        first, last = start, end
    require_cover(series, max(first, start), min(last, end))
    cells: dict[int, Value] = {}
    kept = merged.kept[column] = []
    for row, period in placed:
        if (flow_m3s := _mean_m3s(series, period.start, period.end)) is not None:
            cells[row] = inflow.cell(flow_m3s)
        elif not is_blank(table.grid.at(period.row, column)):
            kept.append(period)
            if row != period.row:
                cells[row] = _old_cell(table, period, column)
        elif inflow.constant_m3s is not None:
            kept.append(period)
            cells[row] = inflow.cell(inflow.constant_m3s)
        else:
            if period.overlaps(start, end):
                require_cover(series, start, end)
            cells[row] = None
    return cells


def _mean_m3s(series: Series, start: datetime, end: datetime) -> float | None:
    if series.starts[0] <= start and end <= series.ends[-1]:
        with suppress(InputError):
            return align(series, start, (end - start) / timedelta(minutes=1), 1)[0]
    return None


def _edits(table: Timetable, column: int, cells: Mapping[int, Value]) -> list[Edit]:
    grid, number_format = table.grid, DATE_FORMAT if column == table.time_column else None
    rows = [r for r in sorted(cells) if cells[r] is not None or not is_blank(grid.at(r, column))]
    return [
        Edit(
            grid.name,
            CellBlock(
                top,
                column,
                [[cells[row]] for row in range(top, top + count)],
                number_formats=[number_format],
            ),
        )
        for top, count in runs_of(rows)
    ]


def _after_moving_rows(
    table: Timetable, others: Sequence[int], read: Collection[int], was_dated: bool
) -> list[Problem]:
    moved = (
        "these inflows were moved to the new rows, as values. Each still holds for the same time."
        if was_dated
        else "these inflows had no dates. They now have those of the prices, and no longer come "
        "back each day."
    )
    return [
        Gravity.NOTE.of("inflows moved").at(table.place(column), moved) for column in others
    ] + [
        Gravity.NOTE.of("notes left behind").at(
            table.place(column),
            f"the cells under {shown(header)} stay in their rows, but those rows have new times. "
            "Move them if they belong to a time.",
        )
        for column, header in table.headers.items()
        if was_dated and column not in read and table.has_values(column)
    ]
