"""Gives a table of one day's periods the date that stands in a title above it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.times.dated_rows import is_filled, with_cut_marked
from hydro_xl.reading.times.dates import date_readings
from hydro_xl.reading.times.day_parts import clock_span, is_day_part, is_span, period_number
from hydro_xl.reading.times.time_columns import NOT_DELIVERY, TIME_WORDS

_DATE_IN_TEXT = re.compile(
    r"(?<![\d.])(?:\d{1,4}[-./] ?\d\d?[-./] ?\d{2,4}|(?:19|20)\d{6}"
    r"|\d\d?\.?(?: de)?[ -][^\W\d]{3,}\.?(?: de)?[ -]\d{4}|[^\W\d]{3,}\.? \d\d?, \d{4})(?!\d)"
)
_DELIVERY = re.compile(r"deliver|liefer|livra|entrega|consegna|dostaw|dodav|lever|operating")
_SAMPLE_ROWS = 200  # room for a long title above the table
_FEWEST_PERIODS = 23  # the hours of the day on which the clocks go forward
_WIDTH = 12  # columns; times stand to the left of their values
_LONGEST_DAY_ROWS = 3000  # a day of minutes, twice over


def with_title_dates(grid: Grid, stated_day: date | None) -> Grid | None:
    """The grid with a first column of dates; None if no column runs through a day.

    Each block of periods takes the date above it, or else the day that the user stated.
    """
    if (found := _period_column(grid)) is None:
        return None
    grid, (first, column) = with_cut_marked(grid), found
    rows: list[Sequence[CellValue]] = []
    day: CellValue = None
    titles: list[int] = []
    for row, cells in enumerate(grid.rows):
        is_period = row >= first and is_day_part(grid.at(row, column))
        if is_period and titles:
            day = _title_date(grid, titles) or day
            titles = []
        elif not is_period and is_filled(cells):
            titles.append(row)
        day = day or (stated_day.isoformat() if stated_day else None)
        if is_period and not day:
            cause = "the table has times of day, and no title says for certain of which day"
            raise ChoiceNeeded(grid.place(first, column), cause, "day", ())
        rows.append([day if is_period else None, *cells])
    header = next((row for row in reversed(range(first)) if is_filled(grid.rows[row])), None)
    if header is not None and sum(not is_blank(cell) for cell in grid.rows[header]) > 1:
        label = str(grid.at(header, column) or "")
        cells = ["Date", *grid.rows[header], *[None] * (column + 1 - len(grid.rows[header]))]
        cells[column + 1] = label if TIME_WORDS.search(fold(label)) else f"Period {label}"
        # The headers of later blocks repeat the first.
        rows = [cells if grid.rows[n] == grid.rows[header] else row for n, row in enumerate(rows)]
    return replace(grid, rows=rows, added_columns=grid.added_columns + 1)


def _period_column(grid: Grid) -> tuple[int, int] | None:
    """The first row and the column of numbers from 1, or of times, that fill a day."""
    for row in range(min(len(grid.rows), _SAMPLE_ROWS)):
        for column, cell in enumerate(grid.rows[row][:_WIDTH]):
            if is_day_part(cell) and _opens_day(grid, row, column):
                return row, column
    return None


def _opens_day(grid: Grid, row: int, column: int) -> bool:
    cells = [
        grid.at(below, column) for below in range(row, min(len(grid.rows), row + _LONGEST_DAY_ROWS))
    ]
    others = [cell for index, cell in enumerate(grid.rows[row]) if index != column]
    if not any(map(looks_like_number, others)):
        return False
    if is_span(cells[0]) or period_number(cells[0]) is None:
        hours = {span[0] for span in map(clock_span, cells) if span}
        return len(hours) >= _FEWEST_PERIODS
    numbers = {number for number in map(period_number, cells) if number is not None}
    is_whole = len(numbers) in (23, 24, 25, 46, 48, 50, 92, 96, 100, 288)
    return is_whole and period_number(cells[0]) in (0, 1) and max(numbers) <= len(numbers) + 1


def _title_date(grid: Grid, rows: Sequence[int]) -> CellValue:
    """The one date in these rows that is not of the file's making, or the one of delivery."""
    dates: dict[CellValue, bool] = {}
    for row in rows:
        words = ""
        for cell in grid.rows[row]:
            found: list[tuple[CellValue, str]] = [(cell, words)] * isinstance(cell, datetime)
            if isinstance(cell, str):
                pieces = _DATE_IN_TEXT.split(cell)
                pieces[0] = f"{words} {pieces[0]}"
                texts = _DATE_IN_TEXT.findall(cell)
                found = [
                    pair for pair in zip(texts, pieces, strict=False) if date_readings(pair[0])
                ]
                words = pieces[-1]
            for day, before in found:
                if _DELIVERY.search(fold(before)) or not NOT_DELIVERY.search(fold(before)):
                    dates[day] = dates.get(day, False) or bool(_DELIVERY.search(fold(before)))
    best = [day for day, is_delivery in dates.items() if is_delivery] or list(dates)
    return best[0] if len(best) == 1 else None
