"""What a refusal adds: how the file was understood, and what the user can state instead."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from hydro_xl.problems import InputError, Problem
from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.records import RecordGrid
from hydro_xl.reading.cells.text import is_blank, shown
from hydro_xl.reading.choice import listed
from hydro_xl.reading.series.columns import SeriesColumn, TimedQuantity
from hydro_xl.reading.times.timed_tables import headers_of, likely_header
from hydro_xl.reading.times.timeline import Timeline

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars"}
_MARKS = {
    "start": "each time as the start of its period",
    "end": "each time as the end of its period",
    "start and end": "each period from its start to its end",
    "day": "each value as its day's mean",
    "number": "the periods as numbered through the day",
}


@dataclass(frozen=True)
class Understood(Problem):
    """`facts` is the message without the command line's flags."""

    facts: str


def of_grid(source: str, grid: Grid, quantity: TimedQuantity) -> Problem:
    if isinstance(grid, TextGrid):
        kind = f"text separated by {_SEPARATORS.get(grid.separator, shown(grid.separator))}"
    elif isinstance(grid, RecordGrid):
        kind = "a list of records"
    else:
        kind = f"the sheet {grid.name}" if grid.is_sheet else "a web page's table"
    headers = headers_of(grid)
    return _problem(source, f"{kind}, headed {listed(headers)}" if headers else kind, quantity)


def of_column(
    source: str,
    column: SeriesColumn,
    quantity: TimedQuantity,
    timeline: Timeline | None = None,
    unit: str | None = None,
) -> Problem:
    facts = [column.layout, f"in {unit}" if unit else ""]
    if timeline:
        facts += [marks_text(timeline), f"on the clock of {timeline.zone}" if timeline.zone else ""]
    return _problem(source, ", ".join(filter(None, facts)), quantity)


def marks_text(timeline: Timeline) -> str:
    return _MARKS[timeline.marks]


@contextmanager
def explained(understood: Problem) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.problems += (understood,)
        raise


def largest(grids: Sequence[Grid]) -> Grid:
    return max(grids, key=lambda grid: len(grid.rows), default=Grid("", []))


def first_rows(grids: Sequence[Grid], count: int = 4) -> list[str]:
    """The header and the rows under it, to show beside a question."""
    grid = largest(grids)
    top = likely_header(grid) or 0
    rows = [row for row in grid.rows[top : top + 50] if not all(map(is_blank, row))]
    return [" | ".join(shown(cell).strip('"') for cell in row) for row in rows[:count]]


def _problem(source: str, facts: str, quantity: TimedQuantity) -> Problem:
    facts = f"understood so far: {facts}."
    value_flag = "--zone" if quantity == "price" else "--column"
    flags = (
        "If that is wrong, state the time column (--time-column), the value column "
        f"({value_flag}), the rows to keep (--where), start or end times (--stamps), the unit "
        "(--unit), the encoding (--encoding) or the decimal mark (--decimal)."
    )
    return Understood(source, f"{facts} {flags}", facts)
