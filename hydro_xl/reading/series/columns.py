"""What every layout is reduced to: columns of cells, each with the times of its cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Literal
from zoneinfo import ZoneInfo

from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.times.timeline import Timeline

TimedQuantity = Literal["price", "flow", "production"]


class ColumnRank(IntEnum):
    """A column is offered only where none ranks higher. Any may be chosen by name."""

    LIKELY = 0
    # A part of a price, or a rate in a unit that we do not know.
    MINOR = 1
    OTHER = 2


@dataclass(frozen=True)
class CellsDown:
    """The positions of one column in some rows, without a pair in memory for each."""

    rows: Sequence[int]
    column: int

    def __getitem__(self, index: int) -> tuple[int, int]:
        return self.rows[index], self.column

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((row, self.column) for row in self.rows)


@dataclass(frozen=True)
class StatedUnit:
    """A unit as the file spells it, and the cell that does."""

    text: str
    place: str
    # Where the unit changes from row to row: the conditions that would keep each.
    choices_of_rows: tuple[str, ...] = ()
    is_in_doubt: bool = False  # the text lists several that it could be


@dataclass(frozen=True)
class SeriesColumn:
    """One series as a file lays it out, not yet read.

    `read_times` takes the user's time zone, and a day that the user expects in the file.
    """

    name: str
    unit: StatedUnit | None
    grid: Grid
    positions: Sequence[tuple[int, int]] | CellsDown
    read_times: Callable[[ZoneInfo | None, date | None], Timeline]
    # Set by a source that is known never to write thousands marks.
    decimal_mark: str | None = None
    # A market publishes whole days, so a part of one means that the file was cut off.
    holds_whole_days: bool = False
    rank: ColumnRank = ColumnRank.LIKELY
    # The words by which the column may be named too: its header, its node, its kind of price.
    parts: tuple[str, ...] = ()
    # A currency in the header or in a column of its own, and one that a title or publisher implies.
    currency: StatedUnit | None = None
    usual_currency: str | None = None
    # Where the times and the values were found, for a message.
    layout: str = ""

    def cells(self) -> list[CellValue]:
        return [self.grid.at(row, column) for row, column in self.positions]

    def place(self, index: int) -> str:
        return self.grid.place(*self.positions[index])
