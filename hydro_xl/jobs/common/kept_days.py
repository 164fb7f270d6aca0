"""What Tomorrow and a re-plan both need: the clock, the Today sheet, and a kept sheet's name."""

import itertools
import re

from hydro_xl.problems import InputError
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.river.time.horizon import Horizon, main_day
from hydro_xl.river.time.today import Today
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.read.prices import read_prices
from hydro_xl.sheets.inputs.read.reader import WorkbookReader
from hydro_xl.sheets.inputs.read.today import read_today


def clock_and_today(book: Sheets) -> tuple[Clock, Today]:
    reader = WorkbookReader(book)
    if (clock := read_prices(reader.reading, reader.settings, reader.zone, {})) is None:
        raise InputError(reader.reading.problems)
    return clock, read_today(reader.reading, clock)


def kept_name(book: Sheets, horizon: Horizon, replanned_at: int | None = None) -> str:
    """A free name such as `Day 2025-03-10`, or `Before 14.00, 2025-03-10`."""
    start = horizon.moment(replanned_at or 0)
    day = str(1 + sum(bool(re.fullmatch(r"Day \d+", name)) for name in book.names))
    if replanned_at is None:
        wanted = f"Day {main_day(start).date() if start else day}"
    else:
        hour, minute = divmod(round(horizon.minutes_on_clock(replanned_at)) % 1440, 60)
        wanted = f"Before {hour:02}.{minute:02}, {start.date() if start else f'day {day}'}"
    taken = {name.casefold() for name in book.names}
    names = itertools.chain([wanted], (f"{wanted} ({n})" for n in itertools.count(2)))
    return next(name for name in names if name.casefold() not in taken)
