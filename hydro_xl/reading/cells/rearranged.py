"""A grid whose cells have been moved, and which still names each by its place in the file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.grid import CellValue, Grid


@dataclass(frozen=True, kw_only=True)
class Rearranged(TextGrid):
    place_of: Callable[[int, int], str]

    def place(self, row: int, column: int) -> str:
        return self.place_of(row, column)


def rearranged(
    grid: Grid, rows: Sequence[Sequence[CellValue]], origin: Callable[[int, int], tuple[int, int]]
) -> Grid:
    """`origin` gives the row and the column that a cell had."""
    return Rearranged(
        grid.name,
        rows,
        grid.is_sheet,
        grid.separator if isinstance(grid, TextGrid) else "",
        place_of=lambda row, column: grid.place(*origin(row, column)),
    )


def turned(grid: Grid, top: int) -> Grid:
    """The rows from `top` on become columns. Those above stay, as titles."""
    table = range(top, len(grid.rows))
    width = max(len(grid.rows[row]) for row in table)
    columns = [[grid.at(row, column) for row in table] for column in range(width)]
    return rearranged(
        grid,
        [*grid.rows[:top], *columns],
        lambda row, column: (row, column) if row < top else (top + column, row - top),
    )
