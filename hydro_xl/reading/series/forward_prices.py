"""Small tables of forward prices: a price for each month, quarter or year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import permutations
from pathlib import Path
from typing import NoReturn

from hydro_xl.problems import Gravity, InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.files import read_grids
from hydro_xl.reading.cells.grid import CellValue, Grid, column_letters
from hydro_xl.reading.cells.header_units import currencies_in, label_and_unit, unit_in_text
from hydro_xl.reading.cells.number_columns import read_numbers
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.rearranged import turned
from hydro_xl.reading.cells.text import fold, is_blank, shown, tidy
from hydro_xl.reading.cells.units import is_unit
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers, flag
from hydro_xl.reading.series.column_choice import named, offered, only_one
from hydro_xl.reading.series.column_units import ColumnMeasure, measure_of
from hydro_xl.reading.series.columns import CellsDown, ColumnRank, SeriesColumn, StatedUnit
from hydro_xl.reading.series.markets import PRICE_WORDS, market_code
from hydro_xl.reading.series.periods import is_placeholder
from hydro_xl.reading.times.dates import ORDERS, Readings, certain, date_readings
from hydro_xl.reading.times.named_periods import FirstAndLastDay, months_from, named_period, year_in
from hydro_xl.river.seasons.history import ForwardPrice

_MOST_ROWS, _MOST_COLUMNS = 500, 200  # a longer table is a history
_DATE_COLUMNS = 3  # a trading day, from and to
_EXAMPLES = "Jan-27, 2027-01, Q1 2027 or Cal-27"
_PEAK = re.compile(r"peak|\bpunta\b")
_SETTLED = re.compile(r"settle|\bbase|\bclos")
_NO_PRICE = re.compile(r"volume|interest|change|hours|trades|contracts|%")


@dataclass(frozen=True)
class ForwardFile:
    """`periods` has each price, per MWh, by the name that the file gives its period."""

    column: str
    periods: Sequence[tuple[str, ForwardPrice]]
    measure: ColumnMeasure
    warnings: Sequence[Problem]


@dataclass(frozen=True)
class _Periods:
    """The columns that name the periods, and the days of each row that has one."""

    grid: Grid
    columns: tuple[int, ...]
    days: dict[int, FirstAndLastDay]

    def name(self, row: int) -> str:
        cell = self.grid.at(row, self.columns[0])
        is_named = len(self.columns) == 1 and named_period(cell)
        return shown(cell).strip('"') if is_named else " to ".join(map(str, self.days[row]))


def read_forward_prices(
    path: Path, column: str | None = None, answers: Answers = NO_ANSWERS
) -> ForwardFile:
    for name in ("time_column", "where", "stamps"):
        if getattr(answers, name):
            raise refusal(flag(name), "a table of forward prices does not take this. Leave it out.")
    tables = [table for grid in read_grids(path, answers.encoding) for table in _tables(grid)]
    if not tables:
        raise refusal(
            path.name,
            f"no table of forward prices was found. It needs periods, such as {_EXAMPLES}, or "
            f"dates from and to, each with its price. It may have {_MOST_ROWS} rows.",
        )
    periods = max(tables, key=lambda table: len(set(table.days.values())))
    prices = _chosen(_price_columns(periods), column, path.name)
    measure = measure_of(prices, path.name, "price", answers.unit)
    numbers, faults, warnings = read_numbers(periods.grid, prices.cells(), answers.mark)
    found: dict[FirstAndLastDay, tuple[str, ForwardPrice]] = {}
    problems, left_out = [], Gravity.NOTE.of("forward price left out")
    for index, (row, position) in enumerate(prices.positions):
        place, cell = prices.place(index), periods.grid.at(row, position)
        if row not in periods.days:
            problems += [_no_period(periods, row)] if looks_like_number(cell) else []
            continue
        name, days = periods.name(row), periods.days[row]
        price = ForwardPrice(*days, round(numbers[index] * measure.factor, 12))
        if any(isinstance(c, str) and _PEAK.search(fold(c)) for c in periods.grid.rows[row]):
            warnings.append(left_out.at(place, f"{name} is not base load, so it is left out."))
        elif is_placeholder(cell):
            warnings.append(left_out.at(place, f"{name} has no price, so it is left out."))
        elif index in faults:
            problems.append(Problem(place, faults[index]))
        elif found.setdefault(days, (name, price))[1] != price:
            problems.append(Problem(place, f"{name} has another price above. Keep one of the two."))
    if problems or not found:
        raise InputError(first_few(problems or warnings))
    return ForwardFile(prices.name, list(found.values()), measure, [*measure.warnings, *warnings])


def _tables(grid: Grid) -> list[_Periods]:
    """Each way in which the grid could hold periods beside numbers, the likeliest first."""
    if not 0 < len(grid.rows) <= _MOST_ROWS or max(map(len, grid.rows)) > _MOST_COLUMNS:
        return []
    across = (n for n, row in enumerate(grid.rows) if sum(map(_is_period, row)) > 1)
    grids = [grid] if (top := next(across, None)) is None else [grid, turned(grid, top)]
    tables, bare = list[_Periods](), list[_Periods]()
    for way in grids:
        columns = range(max(map(len, way.rows)))
        lone = [_in_one_column(way, column) for column in columns]
        tables += [table for table in lone if _has_words(table)]
        dated = [n for n in columns if any(_readings(way.at(r, n)) for r in range(len(way.rows)))]
        last = dated[::-1][:_DATE_COLUMNS]
        tables += [_from_and_to(way, pair[::-1]) for pair in permutations(last, 2)]
        bare += [table for table in lone if not _has_words(table)]
    # A price may look like a year, and a trading day like a month, so those are the last resort.
    return [*filter(_has_prices, tables)] or [*filter(_has_prices, bare)]


def _has_prices(table: _Periods) -> bool:
    return bool(table.days and _price_columns(table))


def _is_period(cell: CellValue) -> bool:
    return bool(named_period(cell) or _readings(cell))


def _has_words(table: _Periods) -> bool:
    cells = (table.grid.at(row, table.columns[0]) for row in table.days)
    return any(named_period(cell) and not looks_like_number(cell) for cell in cells)


def _readings(cell: CellValue) -> Readings:
    if isinstance(cell, datetime):
        return certain(cell.date())
    return date_readings(re.sub(r"[ T]00:00(?::00)?$", "", cell)) if isinstance(cell, str) else {}


def _in_one_column(grid: Grid, column: int) -> _Periods:
    """A date stands for its month, as Excel makes one of 2027-01."""
    days, firsts = {}, {}
    for row in range(len(grid.rows)):
        cell = grid.at(row, column)
        ends = re.split(" (?:to|-) ", fold(cell)) if isinstance(cell, str) else []
        if len(ends) == 2 and (span := _spans([(_readings(ends[0]), _readings(ends[1]))])):
            days[row] = span[0]
        elif period := named_period(cell):
            days[row] = period
        elif first := next((day for day in _readings(cell).values() if day.day == 1), None):
            firsts[row] = months_from(first.year, first.month, 1)
    may_be_quarters = not days and all(first.month % 3 == 1 for first, _ in firsts.values())
    # A title may hold a period too, but has no number beside it.
    rows = [row for row in (*days, *firsts) if _has_number(grid, row, column)]
    kept = {} if may_be_quarters else days | firsts
    top = min(rows, default=len(grid.rows) + 1)
    while top - 1 in kept:
        top -= 1
    return _Periods(grid, (column,), {row: kept[row] for row in sorted(kept) if row >= top})


def _has_number(grid: Grid, row: int, beside: int) -> bool:
    return any(looks_like_number(cell) for n, cell in enumerate(grid.rows[row]) if n != beside)


def _from_and_to(grid: Grid, columns: tuple[int, int]) -> _Periods:
    ends = {
        row: (_readings(grid.at(row, columns[0])), _readings(grid.at(row, columns[1])))
        for row in range(len(grid.rows))
    }
    ends = {row: pair for row, pair in ends.items() if all(pair)}
    return _Periods(grid, columns, dict(zip(ends, _spans(list(ends.values())), strict=False)))


def _spans(ends: Sequence[tuple[Readings, Readings]]) -> list[FirstAndLastDay]:
    """In the order of day and month that has most of them begin with a month.

    One that runs to the first of a month ends as that day begins.
    """
    ways = [
        [(first[order], last[order]) for first, last in ends]
        for order in ORDERS
        if all(order in a and order in b and a[order] <= b[order] for a, b in ends)
    ]
    best = max(ways, key=lambda spans: sum(first.day == 1 for first, _ in spans), default=[])
    return [(a, b - timedelta(days=b.day == 1 and b > a)) for a, b in best]


def _no_period(periods: _Periods, row: int) -> Problem:
    cell = periods.grid.at(row, periods.columns[0])
    cause = "this price has no period" if is_blank(cell) else f"{shown(cell)} is not a period"
    if isinstance(cell, datetime):
        cause = f"the date {cell.date()} is not a period, though Excel may have made it of one"
    cure = f"Write it as text, such as {_EXAMPLES}, or remove the row."
    return Problem(periods.grid.place(row, periods.columns[0]), f"{cause}. {cure}")


def _price_columns(periods: _Periods) -> list[SeriesColumn]:
    grid, top = periods.grid, min(periods.days)
    while top and _has_number(grid, top - 1, -1) and not _is_title(grid.rows[top - 1]):
        top -= 1  # a row with a price but no known period is a fault, not a header
    above = [row for row in range(top) if not all(map(is_blank, grid.rows[row]))]
    in_titles = (
        StatedUnit(unit.strip("[]();."), grid.place(row, n))
        for row in above
        for n, cell in enumerate(grid.rows[row])
        if isinstance(cell, str) and (unit := unit_in_text(cell, "price"))
    )
    usual_unit, columns = next(in_titles, None), []
    for column in range(max(map(len, grid.rows))):
        cells = [grid.at(row, column) for row in periods.days]
        is_dates = all(map(_readings, cells))
        if column in periods.columns or is_dates or not any(map(looks_like_number, cells)):
            continue
        text = grid.at(above[-1], column) if above else None
        header = tidy(text) if isinstance(text, str) else ""
        label, unit = label_and_unit(header, "price")
        if unit and market_code(unit):
            label, unit = header, None
        place, codes = grid.place(above[-1] if above else top, column), currencies_in(header)
        columns.append(
            SeriesColumn(
                label or f"column {column_letters(column)}",
                StatedUnit(unit, place) if unit else usual_unit,
                grid,
                CellsDown(range(top, len(grid.rows)), column),
                _no_times,
                rank=_rank(header, unit, all(map(year_in, cells))),
                parts=(label, header),
                currency=StatedUnit(codes[0], place) if len(codes) == 1 else None,
            )
        )
    return columns


def _is_title(row: Sequence[CellValue]) -> bool:
    return sum(not is_blank(cell) for cell in row) < 2


def _no_times(*_: object) -> NoReturn:
    raise AssertionError("forward periods overlap, so they make no series")


def _rank(header: str, unit: str | None, looks_like_years: bool) -> ColumnRank:
    words = fold(header)
    if _PEAK.search(words) or _NO_PRICE.search(words):
        return ColumnRank.OTHER
    is_price = PRICE_WORDS.search(words) or (unit and is_unit("price", unit))
    if _SETTLED.search(words) or is_price:
        return ColumnRank.LIKELY
    return ColumnRank.OTHER if looks_like_years and header else ColumnRank.MINOR


def _chosen(columns: Sequence[SeriesColumn], name: str | None, source: str) -> SeriesColumn:
    found = named(columns, name) if name else [*filter(None, [only_one(columns)])]
    if len(found) == 1:
        return found[0]
    cause = (
        f"the file has no single column {shown(name)}" if name else "no column looks like prices"
    )
    cause = cause if name or len(columns) < 2 else "several columns could be the forward prices"
    choices = [column.name for column in (columns if name else offered(columns))]
    listing = ", ".join(f"forward:{choice}" for choice in choices)
    raise ChoiceNeeded(source, cause, "column", choices, listing)
