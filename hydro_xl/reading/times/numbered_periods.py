"""Periods that a file numbers through the day instead of giving their times."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from hydro_xl.reading.times.instants import start_of_day
from hydro_xl.reading.times.timeline import Timeline

_DAY = timedelta(days=1)


def numbered_timeline(
    days: Sequence[date],
    numbers: Sequence[int],
    zone: ZoneInfo | None,
    step_minutes: dict[date, int],
) -> Timeline:
    """Periods counted from 1 through each local day, however long the day is."""
    bounds = {day: (start_of_day(day, zone), start_of_day(day + _DAY, zone)) for day in set(days)}
    starts, lengths, impossible = [], [], {}
    for index, (day, number) in enumerate(zip(days, numbers, strict=True)):
        step = timedelta(minutes=step_minutes[day])
        day_start, day_end = bounds[day]
        count = (day_end - day_start) // step
        if not 1 <= number <= count:
            cure = "Check the date and the time zone." if zone else "Give the time zone."
            impossible[index] = (
                f"{day} has {count} periods of {step_minutes[day]} minutes, "
                f"so there is no period {number}. {cure}"
            )
        starts.append(day_start + step * (min(max(number, 1), count) - 1))
        lengths.append(step)
    return Timeline(starts, zone, lengths, impossible, marks="number")


def counted_through(
    days: Sequence[date],
    numbers: Sequence[int],
    marks: Sequence[str],
    zone: ZoneInfo | None,
    step_minutes: dict[date, int],
) -> list[int]:
    """Renumbers days that follow the clock: 1, 2, 4 in spring, and 1, 2, 3, 3 in autumn.

    An hour may be numbered by the clock at its start or at its end, so 1, 3, 4 and 1, 2, 2 serve.
    """
    indices: dict[date, list[int]] = {}
    for index, day in enumerate(days):
        indices.setdefault(day, []).append(index)
    counted = list(numbers)
    for day, of_day in indices.items():
        start, end = start_of_day(day, zone), start_of_day(day + _DAY, zone)
        if end - start == _DAY:
            continue
        minutes = step_minutes[day]
        step = timedelta(minutes=minutes)
        clocks = [(start + step * n).astimezone(zone) for n in range((end - start) // step + 1)]
        slots = [(60 * clock.hour + clock.minute) // minutes for clock in clocks]
        by_start, by_end = [slot + 1 for slot in slots[:-1]], [*slots[1:-1], 1440 // minutes]
        orders = [of_day, of_day[::-1]]
        if len({(numbers[index], marks[index]) for index in of_day}) == len(of_day):
            orders = [sorted(of_day, key=lambda index: (numbers[index], marks[index])), *orders]
        fitting = (o for o in orders if [numbers[index] for index in o] in (by_start, by_end))
        for number, index in enumerate(next(fitting, ()), 1):
            counted[index] = number
    return counted


def steps_by_day(
    days: Sequence[date], numbers: Sequence[int], allowed_minutes: Sequence[int] = (60, 30, 15, 5)
) -> dict[date, int]:
    """Each day's period length, told by its highest number.

    Markets only ever shorten their periods, so 24 rows after days of 96 are a cut-off day.
    """
    highest: dict[date, int] = {}
    for day, number in zip(days, numbers, strict=True):
        highest[day] = max(highest.get(day, 0), number)
    listed = Counter(days)
    steps, longest = {}, allowed_minutes[0]
    for day in sorted(highest):
        fitting = (m for m in allowed_minutes if highest[day] * m <= 25 * 60)
        steps[day] = min(longest, next(fitting, allowed_minutes[-1]))
        if listed[day] * steps[day] >= 23 * 60:
            longest = steps[day]
    return steps
