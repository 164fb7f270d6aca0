"""Times in cells: dates and times in the workbook's time zone, or clock times with no date."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from hydro_xl.reading.cells.grid import DATE_SERIALS, CellValue
from hydro_xl.reading.times.instants import parse_clock, parse_moment
from hydro_xl.river.time.horizon import Horizon, instant_at_clock, main_day
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.layout.time_cells import CLOCK_FORMAT, DATE_FORMAT, time_cell

# A case without dates is laid on this day while it is read.
UNDATED_START = datetime(2001, 1, 1, tzinfo=UTC)
# The day on which the clocks go back.
LONGEST_DAY_H = 25
# A cell keeps its format whatever is typed, so these serve both a time and a date. Programs that
# read only a format's first section find there what the cell mostly holds.
TIME_OR_DATE_FORMAT = f"[<{DATE_SERIALS[0]}]{CLOCK_FORMAT};{DATE_FORMAT}"
DATE_OR_TIME_FORMAT = f"[>={DATE_SERIALS[0]}]{DATE_FORMAT};{CLOCK_FORMAT}"


@dataclass(frozen=True)
class Clock:
    """The horizon as it is read. A time with no date is on the clock of the prices' first day.

    `skipped` steps of the prices lie before the start.
    """

    start: datetime
    step_minutes: float
    steps: int
    zone: ZoneInfo | None
    is_dated: bool
    skipped: int = 0

    def after(self, steps: int) -> "Clock":
        start = self.local(steps * self.step_minutes / 60)
        # Arithmetic on a time in a named zone would follow the clock, and miss its changes.
        start = start.astimezone(UTC) if self.zone else start
        return replace(self, start=start, steps=self.steps - steps, skipped=self.skipped + steps)

    @property
    def whole(self) -> "Clock":
        """All the steps of the prices."""
        return self.after(-self.skipped)

    def at_clock(self, hours: float) -> datetime:
        return instant_at_clock(self.whole.local(0) if self.is_dated else UNDATED_START, hours)

    @property
    def horizon(self) -> Horizon:
        zone = self.zone or self.start.tzinfo or UTC
        if self.is_dated:
            return Horizon(self.steps, self.step_minutes, self.start.astimezone(UTC), zone)
        minutes = (self.start - UNDATED_START) / timedelta(minutes=1)
        return Horizon(self.steps, self.step_minutes, None, zone, minutes)

    @property
    def hours(self) -> float:
        return self.steps * self.step_minutes / 60

    @property
    def day(self) -> datetime:
        """A moment in the day that a limit without a date is on."""
        first = self.whole.local(0) if self.is_dated else UNDATED_START
        return main_day(first) if self.whole.hours > 12 else first

    def hours_after_start(self, cell: CellValue, is_end: bool = False) -> float:
        """Raises `ValueError` for a cell that is no time."""
        if (hours := limit_clock(cell, is_end)) is not None:
            if isinstance(cell, float) and _may_be_hours(cell, self.horizon):
                raise ValueError(
                    f"{cell:g} is read as that many days. Write a time with a colon, such as "
                    "06:30. For a later day, add the date."
                )
            moment = instant_at_clock(self.day, hours)
        else:
            moment = parse_moment(cell, self.zone)
            if not self.is_dated:
                raise ValueError(
                    "this has a date, but the prices have none. Give the prices dates, or this a "
                    "time alone."
                )
        return (moment - self.start.astimezone(UTC)).total_seconds() / 3600

    def local(self, hours_after_start: float) -> datetime:
        moment = self.start.astimezone(UTC) + timedelta(seconds=round(3600 * hours_after_start))
        return moment.astimezone(self.zone or self.start.tzinfo)


def input_time_format(horizon: Horizon) -> str:
    """The cell of a time without a date may be given a date later."""
    return TIME_OR_DATE_FORMAT if horizon.start is None else DATE_FORMAT


def limit_clock(cell: CellValue, is_end: bool) -> float | None:
    """The hours in a limit's time without a date. As an end, 00:00 closes the day."""
    hours = parse_clock(cell)
    return 24.0 if is_end and hours == 0 else hours


def limit_cell(horizon: Horizon, hours: float) -> Value:
    """Text, where the number of days would be refused as a time typed without its colon."""
    cell = time_cell(horizon, 60 * hours / horizon.step_minutes)
    if isinstance(cell, float) and _may_be_hours(cell, horizon):
        return "{}:{:02}".format(*divmod(round(1440 * cell), 60))
    return cell


def _may_be_hours(days: float, horizon: Horizon) -> bool:
    """Whether a number is more likely 6 or 6.30 typed for a time of day than that many days."""
    is_like_a_time = days >= 2 and (days < 25 or days == int(days))
    is_beyond = 1440 * days > horizon.minutes_on_clock(horizon.steps)
    return is_like_a_time and (horizon.start is not None or is_beyond)
