"""The steps of a case on the operator's clock."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from hydro_xl.river.case.records import Case

_DAY_MINUTES = 1440
# West of its market's clock, a plant's day begins up to this long before midnight.
_EARLY_DAY = timedelta(hours=2)


@dataclass(frozen=True)
class Horizon:
    """A boundary is counted from 0, the start, to `steps`, the end.

    `clock_minutes` is the time of day at which one without dates starts.
    """

    steps: int
    step_minutes: float
    start: datetime | None
    zone: tzinfo
    clock_minutes: float = 0.0

    @classmethod
    def of(cls, case: Case) -> "Horizon":
        steps = len(case.prices or case.scenarios[0].prices)
        start_zone = (case.start and case.start.tzinfo) or UTC
        zone = ZoneInfo(case.time_zone) if case.time_zone else start_zone
        if case.start is None:
            return cls(steps, case.step_minutes, None, zone, case.settings.start_clock_minutes)
        return cls(steps, case.step_minutes, case.start.astimezone(UTC), zone)

    @property
    def hours(self) -> float:
        return self.steps * self.step_minutes / 60

    def moment(self, boundary: float) -> datetime | None:
        """Local time with its offset; None for a case without dates."""
        if self.start is None:
            return None
        elapsed = timedelta(seconds=round(60 * boundary * self.step_minutes))
        return (self.start + elapsed).astimezone(self.zone)

    def minutes_on_clock(self, boundary: float) -> float:
        """What the clock shows, counted on from the midnight before the start."""
        first, moment = self.moment(0), self.moment(boundary)
        if first is None or moment is None:
            return self.clock_minutes + boundary * self.step_minutes
        # Within one zone, Python subtracts by the clock.
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        return (moment - midnight) / timedelta(minutes=1)

    def after(self, steps: int) -> "Horizon":
        """What is left of it."""
        rest = replace(self, steps=self.steps - steps)
        if start := self.moment(steps):
            return replace(rest, start=start.astimezone(UTC))
        return replace(rest, clock_minutes=self.minutes_on_clock(steps))

    @property
    def day_begins_minutes(self) -> float:
        """The time of day at which its market days begin. The rest of a day ends at that time."""
        first, last = (
            self.minutes_on_clock(boundary) % _DAY_MINUTES for boundary in (0, self.steps)
        )
        ends_a_day = -last % _DAY_MINUTES <= _EARLY_DAY / timedelta(minutes=1)
        return last if first and ends_a_day else first

    @property
    def steps_in_first_day(self) -> int:
        """Up to the start of the next market day, or all the steps if there are no more."""
        first = self.minutes_on_clock(0)
        ahead = (self.day_begins_minutes - first) % _DAY_MINUTES or _DAY_MINUTES
        return max(min(self._steps_until(first + ahead), self.steps), 1)

    def next_day(self) -> "Horizon":
        """From the end of its first day. Whole days stay whole, through a change of the clocks."""
        steps, end = self.steps_in_first_day, self.minutes_on_clock(self.steps)
        is_whole = math.isclose(end % _DAY_MINUTES, self.day_begins_minutes)
        count = self._steps_until(end + _DAY_MINUTES) - steps if is_whole else self.steps
        return replace(self.after(steps), steps=count, clock_minutes=0.0)

    def _steps_until(self, clock_minutes: float) -> int:
        minutes = clock_minutes - self.clock_minutes
        if (first := self.moment(0)) and self.start:
            minutes = (
                instant_at_clock(first, clock_minutes / 60) - self.start
            ).total_seconds() / 60
        return round(minutes / self.step_minutes)

    def label(self, boundary: int, short: bool = False) -> str:
        """Such as `07:00`, `26 Oct 02:00 CEST` or, on a case without dates, `Day 2 07:00`."""
        moment, is_long = self.moment(boundary), self.hours > 25
        if moment is None:
            day, minute = divmod(round(self.minutes_on_clock(boundary)), _DAY_MINUTES)
            if boundary == self.steps and minute == 0:
                day, minute = day - 1, _DAY_MINUTES
            clock = f"{minute // 60:02}:{minute % 60:02}"
            return f"Day {day + 1} {clock}" if is_long or day else clock
        clock = f"{moment:%H:%M}"
        if boundary == self.steps and clock == "00:00":
            moment, clock = moment - timedelta(minutes=1), "24:00"
        elif is_repeated(moment):
            clock += f" {moment:%Z}"
        return clock if short and not is_long else f"{moment.day} {moment:%b} {clock}"


def is_repeated(moment: datetime) -> bool:
    """Whether the clock shows this time twice, as it goes back in autumn."""
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()


def main_day(start: datetime) -> datetime:
    """A moment in the day that a schedule is for. In Lisbon, a market day begins at 23:00."""
    return start + _EARLY_DAY


def instant_at_clock(day: datetime, hours: float) -> datetime:
    """When the clock shows that many hours after the midnight that begins `day`, in UTC.

    A time that the clock skips is the moment of its jump; one that it repeats is the first.
    """
    midnight = day.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    wall = midnight + timedelta(seconds=round(3600 * hours))
    is_skipped = wall.astimezone(UTC).astimezone(wall.tzinfo).time() != wall.time()
    return (wall.replace(minute=0, second=0) if is_skipped else wall).astimezone(UTC)


def local_text(instant: datetime, time_zone: str | None) -> str:
    """An instant on the user's clock, with its offset where the clock shows that time twice."""
    local = instant.astimezone(ZoneInfo(time_zone) if time_zone else UTC)
    if not is_repeated(local):
        return f"{local:%Y-%m-%d %H:%M}"
    with_offset = local.isoformat(" ", "minutes")
    return f"{with_offset[:16]} {with_offset[16:]}"
