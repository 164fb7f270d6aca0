"""Finds a file's series, whichever layout and whichever sheet they are in."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from hydro_xl.collector import collector_paused
from hydro_xl.problems import InputError, refusal
from hydro_xl.reading.cells.files import read_grids
from hydro_xl.reading.cells.grid import Grid, column_letters
from hydro_xl.reading.cells.text import tidy
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series import understanding
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers, flag
from hydro_xl.reading.series.columns import SeriesColumn, TimedQuantity
from hydro_xl.reading.series.entsoe_xml import entsoe_columns
from hydro_xl.reading.series.omie import omie_columns
from hydro_xl.reading.series.plain_tables import table_columns
from hydro_xl.reading.series.usgs import usgs_columns
from hydro_xl.reading.times.timed_tables import headers_of
from hydro_xl.reading.times.zones import find_zone

_DATE = re.compile(r"\d{1,4}([-./_])\d\d?\1\d{2,4}(?:\W+\d\d:\d\d)?|(?<!\d)(?:19|20)\d{2,12}(?!\d)")
_LONGEST_LAYOUT_NAME = 400  # letters, which tell layouts apart and still fit a cell
_EXAMPLE_HEADER = {"price": "Price (EUR/MWh)", "flow": "Inflow (m3/s)", "production": "Power (MW)"}


@collector_paused()
def find_columns(
    path: Path, quantity: TimedQuantity, answers: Answers = NO_ANSWERS, grids: Sequence[Grid] = ()
) -> list[SeriesColumn]:
    """At least one column, each under a name of its own. `grids` stand for the file's own."""
    grids = grids or read_grids(path, answers.encoding)
    largest = understanding.largest(grids)
    columns: list[SeriesColumn] = []
    questions: list[InputError] = []
    with understanding.explained(understanding.of_grid(path.name, largest, quantity)):
        for grid in grids:
            try:
                columns += _columns_in(grid, quantity, answers)
            except ChoiceNeeded as question:  # The user's answers may be meant for another sheet.
                questions.insert(0 if grid is largest else len(questions), question)
        if questions and not columns:
            raise questions[0]
        if not columns:
            example = _EXAMPLE_HEADER[quantity]
            raise refusal(
                path.name,
                f"no table of dates and values was found. It needs a column of dates and "
                f'times, like 2025-03-14 07:00, beside numbers headed "{example}". '
                "Name a date in parts as --time-column YEAR,MONTH,DAY,HOUR.",
            )
    uses = Counter((column.name.casefold(), column.rank) for column in columns)
    return [
        replace(column, name=_full_name(column))
        if uses[column.name.casefold(), column.rank] > 1
        else column
        for column in columns
    ]


def _columns_in(grid: Grid, quantity: TimedQuantity, answers: Answers) -> list[SeriesColumn]:
    published: list[SeriesColumn] = []
    if quantity == "flow" and not answers.time_column:
        published = usgs_columns(grid, answers)
    elif quantity == "price" and (published := entsoe_columns(grid) or omie_columns(grid)):
        for name in ("time_column", "where"):
            if getattr(answers, name):
                raise refusal(
                    flag(name), "this market's file has no columns to name. Leave it out."
                )
    return published or table_columns(grid, quantity, answers)


def layout_name(path: Path) -> str:
    """What a publisher's files have in common from day to day: the header, else the first row."""
    try:
        grid = understanding.largest(read_grids(path))
    except InputError:
        return ""  # It may be readable in an encoding that was stated.
    if headers := headers_of(grid):
        return without_dates(", ".join(map(tidy, headers)))[:_LONGEST_LAYOUT_NAME].strip()
    first_row = "".join(understanding.first_rows([grid], 1))
    return re.sub(r"-?\d[\d.,]*", "#", first_row)[:_LONGEST_LAYOUT_NAME].strip()


def without_dates(text: str) -> str:
    return _DATE.sub("#", text)


def user_zone(time_zone: str | None) -> ZoneInfo | None:
    try:
        return find_zone(time_zone) if time_zone else None
    except ValueError as error:
        raise refusal("Time zone", str(error)) from None


def _full_name(column: SeriesColumn) -> str:
    row, index = column.positions[0]
    sheet = f"{column.grid.name}!" if column.grid.is_sheet else ""
    return f"{column.name} ({sheet}{column_letters(index - column.grid.added_columns)}{row + 1})"
