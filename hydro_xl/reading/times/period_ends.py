"""Whether a column's times start their periods, end them, or stand for a whole day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from hydro_xl.reading.choice import ChoiceNeeded

Meaning = Literal["start", "end", "day"]

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_MIDDAY = (timedelta(hours=10), timedelta(hours=14))
# Shorter than a day, as the day on which the clocks go forward is.
DAILY = timedelta(hours=23)


@dataclass(frozen=True)
class Extent:
    """A column's first and last time on one clock, and its usual step."""

    first: datetime
    last: datetime
    step: timedelta

    def on_clock_of(self, zone: ZoneInfo | None) -> "Extent":
        first, last = (
            moment.astimezone(zone or UTC).replace(tzinfo=None)
            for moment in (self.first, self.last)
        )
        return Extent(first, last, self.step)


def start_or_end(place: str, cause: str) -> ChoiceNeeded:
    return ChoiceNeeded(place, cause, "stamps", ("start", "end"), "start or end")


def meaning_by_signs(
    clocks: Sequence[Extent], place: str, fills_days: bool, is_utc: bool
) -> Meaning:
    """Judged on the file's clock, then the user's. Refuses where the signs leave it open.

    `fills_days` is for prices, which come in whole days, so that half a sign is a doubt.
    """
    step = clocks[0].step
    if step >= DAILY:
        return _daily_meaning(clocks, place)
    # A market's day of ends in UTC may look just like a day of UTC's starts.
    is_local_day = fills_days and is_utc and _clock(clocks[-1].first) == step
    if any(not _clock(span.first) for span in clocks) and not (
        is_local_day and not _clock(clocks[-1].last)
    ):
        return "start"
    for span in clocks:
        begins_late, stops_at_midnight = _clock(span.first) == step, not _clock(span.last)
        is_whole = begins_late and stops_at_midnight
        # From 01:00 to 00:00 is also how a day of starts looks from the next time zone.
        if is_whole and step < _HOUR:
            return "end"
        is_off_the_hour = (
            step < _HOUR and _clock(span.first) % _HOUR == step and not span.last.minute
        )
        if is_whole or (fills_days and (begins_late or stops_at_midnight or is_off_the_hour)):
            raise start_or_end(
                place,
                f"the times run from {span.first:%H:%M} to {span.last:%H:%M}, so each may be the "
                "start or the end of its period",
            )
    return "start"


def day_meant(wall: datetime, local: datetime) -> date:
    """The day of a daily value that is stamped at midday, on the file's clock or the user's."""
    return (wall if _is_midday(wall) else local).date()


def _daily_meaning(clocks: Sequence[Extent], place: str) -> Meaning:
    if any(not _clock(span.first) or not _clock(span.last) for span in clocks):
        return "start"
    if any(_is_midday(span.first) and _is_midday(span.last) for span in clocks):
        return "day"
    # Midnight in winter time, or on a neighbour's clock.
    if any(_clock(span.last) in (_HOUR, _DAY - _HOUR) for span in clocks):
        return "start"
    raise start_or_end(
        place,
        f"there is a value a day at {clocks[0].last:%H:%M}, which may be the start or the end of "
        "its 24 hours",
    )


def _is_midday(moment: datetime) -> bool:
    return _MIDDAY[0] <= _clock(moment) <= _MIDDAY[1]


def _clock(moment: datetime) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute)
