"""Sheets with a Start column and a column for each series: prices, inflows and the own plan."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header
from hydro_xl.reading.cells.units import UnitQuantity, unit_factor
from hydro_xl.reading.times.instants import parse_clock, read_starts
from hydro_xl.river.time.series import Series, align
from hydro_xl.sheets.inputs.cells.clock import LONGEST_DAY_H, Clock
from hydro_xl.sheets.inputs.cells.entries import Slot
from hydro_xl.sheets.inputs.cells.field_values import as_text
from hydro_xl.sheets.inputs.cells.labels import find_header, is_prose, label_of
from hydro_xl.sheets.inputs.cells.measures import scale_of, scaled, split_unit
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.users_columns import columns_beside, not_read
from hydro_xl.sheets.inputs.fields.description import PROBABILITY, START
from hydro_xl.sheets.inputs.fields.field import SheetField

_SUMMARY_LABELS = {"total", "sum", "mean", "average", "min", "minimum", "max", "maximum"}

# A longer run of blanks is one problem, lest it bury the others.
_MOST_BLANKS_LISTED = 5
FLOW_FIELD = SheetField("flow", "Flow", "", unit="m³/s")
# A time that is this much before the one above is on the next day. A smaller step back is a slip.
_PAST_MIDNIGHT_H = 12
# A row that follows the clock is this much longer or shorter when the clocks change.
_CLOCK_CHANGE = timedelta(hours=1)


@dataclass(frozen=True)
class TimedRow:
    """A row of a timetable, and the time for which its values hold."""

    row: int
    start: datetime
    end: datetime

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return self.start < end and self.end > start


def span_of_clock(clock: Clock) -> tuple[datetime, datetime]:
    start = clock.start.astimezone(UTC)
    return start, start + timedelta(minutes=clock.step_minutes * clock.steps)


@dataclass(frozen=True)
class Timetable:
    grid: Grid
    header_row: int
    time_column: int
    probability_row: int | None

    @classmethod
    def find(cls, grid: Grid) -> "Timetable":
        header = find_header(grid, [fold(START)], least=1)
        if header is None:
            raise refusal(
                grid.place(0, 0), f"the header {START} is missing. Put it back above the times."
            )
        column = [label_of(cell) for cell in grid.rows[header]].index(fold(START))
        rows = (
            row
            for row in range(len(grid.rows))
            if label_of(grid.at(row, column)) == fold(PROBABILITY)
        )
        return cls(grid, header, column, next(rows, None))

    @property
    def headers(self) -> dict[int, str]:
        cells = enumerate(self.grid.rows[self.header_row])
        return {
            c: as_text(cell) for c, cell in cells if c != self.time_column and not is_blank(cell)
        }

    def place(self, column: int) -> str:
        return self.grid.place(self.header_row, column)

    def slot(self, column: int, field: SheetField | None = None) -> Slot:
        """The column's header. A unit that is not known is reported where the values are read."""
        slot = Slot(self.grid.name, self.header_row, column)
        with suppress(ValueError):
            if field:
                scale = scale_of(field, split_header(self.headers[column])[1])
                return replace(slot, field=field).in_unit(scale)
        return slot

    def warn_of_unread(self, reading: InputReading, read: Collection[int], hint: str) -> None:
        headers = self.grid.rows[self.header_row]
        for column in columns_beside(headers, [self.time_column, *read], self.has_values):
            caption = self.grid.at(self.header_row, column)
            reading.warnings.append(not_read(self.place(column), caption, hint))

    def rows(self, columns: list[int]) -> list[int]:
        """The rows of data: not empty, nor a note, a total or the probabilities."""
        found = []
        for row in range(self.header_row + 1, len(self.grid.rows)):
            cells = [self.grid.at(row, column) for column in (self.time_column, *columns)]
            filled = [cell for cell in cells if not is_blank(cell)]
            has_label = label_of(cells[0]) in _SUMMARY_LABELS
            is_note = all(isinstance(cell, str) and is_prose(cell) for cell in filled)
            if row != self.probability_row and not is_note and not has_label:
                found.append(row)
        return found

    def has_values(self, column: int) -> bool:
        return any(not is_blank(self.grid.at(row, column)) for row in self.rows([column]))

    def clock_hours(self, rows: list[int]) -> list[float] | None:
        """Hours from the first midnight, if the times have no dates. They may wrap at midnight."""
        cells = [self.grid.at(row, self.time_column) for row in rows]
        hours = [parse_clock(cell) for cell in cells]
        if 2 * (len(hours) - hours.count(None)) < sum(not is_blank(cell) for cell in cells):
            return None
        if None in hours:
            raise InputError(
                first_few(
                    [
                        Problem(
                            self.grid.place(row, self.time_column),
                            (
                                "the time is blank."
                                if is_blank(cell)
                                else f"{shown(cell)} is not a time like those around it."
                            )
                            + " Enter one such as 07:00.",
                        )
                        for row, cell, hour in zip(rows, cells, hours, strict=True)
                        if hour is None
                    ]
                )
            )
        elapsed: list[float] = []
        for hour in hours:
            assert hour is not None
            while elapsed and hour < elapsed[-1] - _PAST_MIDNIGHT_H:
                hour += 24
            elapsed.append(round(3600 * hour) / 3600)
        return elapsed

    def refuse_hour_numbers(self, rows: list[int]) -> None:
        """Excel counts times in days, so hours typed as 0, 1, 2 would each last a day."""
        cells = [self.grid.at(row, self.time_column) for row in rows]
        days = [cell for cell in cells if isinstance(cell, float)]
        if len(days) == len(cells) > 2 and (days[-1] >= 12 or all(map(float.is_integer, days))):
            raise refusal(
                self.grid.place(rows[1], self.time_column),
                f"{days[1]:g} is read as a number of days. Write times with a colon, such as "
                "01:00, or with dates.",
            )

    def spacing(
        self,
        rows: list[int],
        starts: list[datetime],
        zone: ZoneInfo | None,
        may_skip: bool = False,
    ) -> timedelta | None:
        """The time from row to row, which must be even. Daily rows may follow the clock.

        With `may_skip`, whole rows may be missing.
        """
        gaps = [later - earlier for earlier, later in pairwise(starts)]
        if zone and gaps and min(gaps) >= timedelta(hours=2):
            walls = [start.astimezone(zone).replace(tzinfo=None) for start in starts]
            by_wall = [later - earlier for earlier, later in pairwise(walls)]
            gaps = by_wall if len(set(by_wall)) <= len(set(gaps)) else gaps
        usual = Counter(gap for gap in sorted(gaps) if gap > timedelta(0)).most_common(1)
        problems = []
        for row, gap in zip(rows[1:], gaps, strict=True):
            if gap <= timedelta(0):
                cause = (
                    "this time is not later than the one above. Correct it, or remove the "
                    "repeated row."
                )
            elif gap % usual[0][0] if may_skip else gap != usual[0][0]:
                cause = _uneven(gap, usual[0][0])
            else:
                continue
            problems.append(Problem(self.grid.place(row, self.time_column), cause))
        if problems:
            raise InputError(first_few(problems))
        return usual[0][0] if usual else None

    def edges(self, rows: list[int], clock: Clock) -> list[datetime]:
        """Each row's start, and the end of the last."""
        one_step = timedelta(minutes=clock.step_minutes)
        if (hours := self.clock_hours(rows)) is not None:
            if hours[-1] > clock.hours + 24:
                self.refuse_hour_numbers(rows)
            midnight = datetime(2001, 1, 1, tzinfo=UTC)
            spacing = (
                self.spacing(rows, [midnight + timedelta(hours=hour) for hour in hours], None)
                or one_step
            )
            return [
                clock.at_clock(hour)
                for hour in (*hours, hours[-1] + spacing.total_seconds() / 3600)
            ]
        starts = self._dated_starts(rows, clock)
        spacing = self.spacing(rows, starts, clock.zone) or one_step
        return [*starts, _end_of_last(starts[-1], spacing, clock)]

    def _dated_starts(self, rows: list[int], clock: Clock) -> list[datetime]:
        day = clock.start.astimezone(clock.zone or UTC).date()
        starts = read_starts(self.grid, rows, self.time_column, clock.zone, day)
        if not clock.is_dated:
            where = self.grid.place(rows[0], self.time_column)
            raise refusal(
                where,
                "these times have dates, but the prices have none. Give the prices dates too.",
            )
        return starts

    def timed_rows(self, rows: list[int], clock: Clock) -> list[TimedRow]:
        """In the order of time. Rows with dates may leave gaps, as between two imports."""
        if (hours := self.clock_hours(rows)) is not None:
            return self._by_the_clock(rows, hours, clock)
        starts = self._dated_starts(rows, clock)
        spacing = self.spacing(rows, starts, clock.zone, may_skip=True)
        spacing = spacing or timedelta(minutes=clock.step_minutes)
        longest = spacing + _CLOCK_CHANGE * (spacing > _CLOCK_CHANGE)
        ends = [
            later if later - start <= longest else _end_of(start, spacing, clock.zone)
            for start, later in pairwise(starts)
        ]
        return list(map(TimedRow, rows, starts, [*ends, _end_of_last(starts[-1], spacing, clock)]))

    def _by_the_clock(self, rows: list[int], hours: list[float], clock: Clock) -> list[TimedRow]:
        """Times from 00:00 to 24:00 serve a day that begins at another hour, such as 23:00."""
        edges, (start, end) = self.edges(rows, clock), span_of_clock(clock.whole)
        is_whole_day = (edges[0], edges[-1]) == (clock.at_clock(0), clock.at_clock(24))
        goes_round = is_whole_day and start != edges[0] and clock.hours <= LONGEST_DAY_H
        if goes_round:
            rows, edges = rows * 2, [*edges, *(clock.at_clock(h + 24) for h in (*hours[1:], 24))]
        return [
            timed
            for timed in map(TimedRow, rows, edges, edges[1:])
            if timed.end > timed.start and (not goes_round or timed.overlaps(start, end))
        ]

    def values(
        self,
        reading: InputReading,
        column: int,
        rows: list[int],
        quantity: UnitQuantity | SheetField,
        what: str,
    ) -> list[float]:
        def factor_of(unit: str) -> float:
            return (
                scale_of(quantity, unit).factor
                if isinstance(quantity, SheetField)
                else unit_factor(quantity, unit)
            )

        problems, values, unit = [], [], split_header(self.headers[column])[1]
        try:
            factor = factor_of(unit) if unit else 1.0
        except ValueError as error:
            raise refusal(self.place(column), str(error)) from None
        for is_gap, run in groupby(rows, lambda row: is_blank(self.grid.at(row, column))):
            run_rows = list(run)
            if is_gap and len(run_rows) > _MOST_BLANKS_LISTED:
                last = self.grid.place(run_rows[-1], column)
                cause = f"the {what}s are blank from here to {last}. Enter or import them."
                problems.append(Problem(self.grid.place(run_rows[0], column), cause))
                continue
            for row in run_rows:
                try:
                    if is_gap:
                        raise ValueError(
                            f"the {what} is blank. Enter it, 0 if it is zero, or clear the whole "
                            "row."
                        )
                    cell, named = split_unit(self.grid.at(row, column))
                    number = parse_number(cell, reading.mark)
                    values.append(scaled(number, factor_of(named) if named else factor))
                except ValueError as error:
                    problems.append(Problem(self.grid.place(row, column), str(error)))
        if problems:
            raise InputError(problems)
        return values

    def aligned(
        self, column: int, edges: list[datetime], values: list[float], clock: Clock
    ) -> list[float]:
        spans = [
            (a, b, value) for (a, b), value in zip(pairwise(edges), values, strict=True) if b > a
        ]
        starts, ends, kept = zip(*spans, strict=True) if spans else ((), (), ())
        end = clock.start + timedelta(minutes=clock.step_minutes * clock.steps)
        if edges[0] > clock.start or edges[-1] < end:
            early = edges[0] > clock.start
            hours = (
                (edges[0] - clock.start) if early else (end - edges[-1])
            ).total_seconds() / 3600
            side = (
                "start {:g} h after the prices start"
                if early
                else "end {:g} h before the prices end"
            )
            raise refusal(
                self.place(column),
                f"these values {side.format(hours)}. Add rows that cover the whole time.",
            )
        series = Series(self.headers[column], self.place(column), starts, ends, kept, None, None)
        return list(align(series, clock.start, clock.step_minutes, clock.steps))

    def series(
        self,
        reading: InputReading,
        column: int,
        clock: Clock | None,
        what: str,
        field: SheetField = FLOW_FIELD,
    ) -> list[float] | None:
        """A column on the horizon's steps; None if it has a problem, which is noted.

        A blank or a missing row is a fault only in the time of the steps.
        """
        rows, needed = self.rows([column]), None
        try:
            if clock:
                timed, span = self.timed_rows(rows, clock), span_of_clock(clock)
                needed = self._without_gaps(timed, *span)
                used = {period.row for period in needed if period.overlaps(*span)}
                rows = [r for r in rows if r in used or not is_blank(self.grid.at(r, column))]
        except InputError as error:
            reading.absorb(error)
        try:
            values = dict(zip(rows, self.values(reading, column, rows, field, what), strict=True))
            if clock and needed:
                edges = [*(period.start for period in needed), needed[-1].end]
                # A row without a value is outside the steps, and only shows how far off they are.
                figures = [values.get(period.row, math.nan) for period in needed]
                return self.aligned(column, edges, figures, clock)
        except InputError as error:
            reading.absorb(error)
        return None

    def _without_gaps(
        self, timed: list[TimedRow], start: datetime, end: datetime
    ) -> list[TimedRow]:
        """The rows for that time, or the nearest row if the sheet does not reach it."""
        problems = [
            Problem(
                self.grid.place(after.row, self.time_column),
                _uneven(after.start - before.start, before.end - before.start),
            )
            for before, after in pairwise(timed)
            if max(before.end, start) < min(after.start, end)
        ]
        if problems:
            raise InputError(first_few(problems))
        needed = [period for period in timed if period.overlaps(start, end)]
        return needed or (timed[:1] if timed and timed[0].start >= end else timed[-1:])


def _uneven(gap: timedelta, usual: timedelta) -> str:
    return (
        f"this time is {gap.total_seconds() / 60:g} min after the one above, where the rows are "
        f"{usual.total_seconds() / 60:g} min apart. Correct it, or add the missing rows."
    )


def _end_of(start: datetime, spacing: timedelta, zone: ZoneInfo | None) -> datetime:
    local = start.astimezone(zone) if zone and spacing >= timedelta(days=1) else start
    return (local + spacing).astimezone(UTC)


def _end_of_last(start: datetime, spacing: timedelta, clock: Clock) -> datetime:
    """Rows lose an hour when the clocks go forward. Steps cannot, so the last row fills up."""
    end, (first, last) = _end_of(start, spacing, clock.zone), span_of_clock(clock.whole)
    if clock.zone is None or spacing <= _CLOCK_CHANGE or (last - first) % spacing:
        return end
    before, after = (moment.astimezone(clock.zone).replace(tzinfo=UTC) for moment in (first, end))
    return last if end < last and after - before == last - first else end
