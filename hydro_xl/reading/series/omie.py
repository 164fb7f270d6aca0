"""OMIE's two layouts, neither of which has a header to read the columns by."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header
from hydro_xl.reading.series.columns import SeriesColumn, StatedUnit
from hydro_xl.reading.times.dated_rows import CUT_OFF, is_filled, with_cut_marked
from hydro_xl.reading.times.dates import YEARS, date_readings
from hydro_xl.reading.times.day_parts import period_number
from hydro_xl.reading.times.instants import read_starts
from hydro_xl.reading.times.numbered_periods import numbered_timeline, steps_by_day
from hydro_xl.reading.times.stamps import looks_like_date
from hydro_xl.reading.times.timeline import Timeline

# Both countries' periods are numbered by Spain's clock.
_MARKET_ZONE = "Europe/Madrid"
_FIRST_QUARTER_HOUR_DAY = date(2025, 10, 1)
_TITLE_ROWS = 20  # the title stands near the top


def omie_columns(grid: Grid) -> list[SeriesColumn]:
    """Spain's and Portugal's prices; nothing if the grid is not OMIE's."""
    for row, cells in enumerate(grid.rows[:_TITLE_ROWS]):
        left = next((column for column, cell in enumerate(cells) if not is_blank(cell)), 0)
        title = fold(str(grid.at(row, left)))
        if title.rstrip(";") in ("marginalpdbc", "marginalpdbcpt"):
            return _periods_down(with_cut_marked(grid), row, left)
        if re.match(r"om(?:ie|el) - mercado", title):
            return _periods_across(grid, row, left)
        if title.startswith("marginalpibc"):
            raise refusal(
                grid.place(row, left),
                "these are intraday prices. Download the day-ahead file, marginalpdbc.",
            )
    return []


def _periods_down(grid: Grid, title_row: int, left: int) -> list[SeriesColumn]:
    """Lines of year; month; day; period; Portugal; Spain, closed by a line with a star."""
    rows, days, numbers = [], [], []
    filled = [row for row in range(title_row + 1, len(grid.rows)) if is_filled(grid.rows[row])]
    is_closed = bool(filled) and grid.at(filled[-1], left) == "*"
    for row in filled:
        if not re.match(r"\d", str(grid.at(row, left))):
            continue
        day = _day([grid.at(row, left + offset) for offset in range(3)])
        number = period_number(grid.at(row, left + 3))
        if day and number is not None:
            rows.append(row)
            days.append(day)
            numbers.append(number)
        elif is_closed or row != filled[-1]:  # A cut-off last line shows as a missing period.
            raise refusal(
                grid.place(row, left),
                "the line does not start with year, month, day and period. Download it again.",
            )
        if is_filled(grid.rows[row][left + 6 :]):
            raise refusal(
                grid.place(row, left + 6), "the line has more than two prices. Download it again."
            )
    if not rows:
        raise refusal(grid.name, "the file has no prices. They may not be published yet.")
    steps = steps_by_day(days, numbers, (60, 15))
    if not is_closed and days[-1] >= _FIRST_QUARTER_HOUR_DAY:
        steps[days[-1]] = 15  # Or the first 24 quarter-hours would pass for a day.
    timeline = numbered_timeline(days, numbers, ZoneInfo(_MARKET_ZONE), steps)
    unit = StatedUnit("EUR/MWh", grid.name)
    return [
        _column(name, unit, grid, [(row, left + offset) for row in rows], timeline)
        for name, offset in (("Spain", 5), ("Portugal", 4))
    ]


def _day(cells: Sequence[CellValue]) -> date | None:
    try:
        day = date(*(int(shown(cell).strip('"').removesuffix(".0")) for cell in cells))
    except (ValueError, OverflowError):
        return None
    return day if day.year in YEARS else None


def _periods_across(grid: Grid, title_row: int, left: int) -> list[SeriesColumn]:
    """A title with the day, a row of periods, then a row for each price and each energy."""
    if "intradiario" in fold(" ".join(map(str, grid.rows[title_row]))):
        raise refusal(
            grid.place(title_row, left),
            "these are intraday prices. Download those of the daily market (mercado diario).",
        )
    day = _title_day(grid, title_row)
    below = range(title_row + 1, len(grid.rows))
    period_row = next((r for r in below if period_number(grid.at(r, left + 1)) is not None), None)
    price_rows = [r for r in below if fold(str(grid.at(r, left))).startswith("precio marginal")]
    if period_row is None or not price_rows:
        raise refusal(
            grid.name, 'the file has no row "Precio marginal". Download the day-ahead prices again.'
        )
    periods = {
        column: number
        for column, cell in enumerate(grid.rows[period_row])
        if (number := period_number(cell)) is not None
    }
    numbers = list(periods.values())
    days = [day] * len(numbers)
    timeline = numbered_timeline(
        days, numbers, ZoneInfo(_MARKET_ZONE), steps_by_day(days, numbers, (60, 15))
    )
    grid = _with_last_price_checked(grid, price_rows[-1])
    columns: list[SeriesColumn] = []
    for row in price_rows:
        label, unit_text = split_header(str(grid.at(row, left)))
        place = grid.place(row, left)
        if unit_text is None or any(map(looks_like_number, grid.rows[row][max(periods) + 1 :])):
            raise refusal(
                place, "the row lacks its unit or has too many prices. Download it again."
            )
        unit = StatedUnit("EUR cent/kWh" if fold(unit_text) == "cent/kwh" else unit_text, place)
        name = "Portugal" if "portug" in fold(label) else "Spain"
        if any(column.name == name for column in columns):
            raise refusal(place, f"{name}'s prices come twice. Keep one day in each file.")
        columns.append(_column(name, unit, grid, [(row, column) for column in periods], timeline))
    return columns


def _with_last_price_checked(grid: Grid, row: int) -> Grid:
    """OMIE closes every field with a separator, so a file that ends in a price was cut there."""
    if not isinstance(grid, TextGrid) or grid.ends_with_line_break or row != len(grid.rows) - 1:
        return grid
    if is_blank(grid.rows[row][-1]) or len(grid.rows[row]) < 2:
        return grid
    return replace(grid, rows=[*grid.rows[:row], [*grid.rows[row][:-1], CUT_OFF]])


def _title_day(grid: Grid, row: int) -> date:
    for column, cell in enumerate(grid.rows[row]):
        if isinstance(cell, str) and (readings := date_readings(cell)):
            return readings.get("day first") or next(iter(readings.values()))
        if looks_like_date(cell):
            return read_starts(grid, [row], column, None)[0].date()
    raise refusal(grid.place(row, 0), "the title does not give the day. Download the file again.")


def _column(
    name: str, unit: StatedUnit, grid: Grid, positions: list[tuple[int, int]], timeline: Timeline
) -> SeriesColumn:
    # A price always has its decimals, so a mark on its own is never a thousands mark.
    has_commas = any("," in str(grid.at(*position)) for position in positions)
    mark = "," if has_commas else "."
    layout = f"OMIE's prices for {name}"
    return SeriesColumn(
        name, unit, grid, positions, lambda zone, day_hint: timeline, mark, True, layout=layout
    )
