"""Tells a table from the dated notes and statistics that stand above and below it."""

from collections.abc import Callable, Sequence

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.reading.times.stamps import possible_days, shows_clock_time

_FARTHEST_DAYS = 40  # a little over a month, so that monthly rows still join
# A block of this many rows is a table in its own right, unless another dwarfs it.
_TABLE_ROWS = 23


def main_block(
    grid: Grid,
    filled: Sequence[int],
    dated: set[int],
    date_column: int,
    start_of: Callable[[CellValue], CellValue],
) -> range:
    """The rows from after the block before the table up to the heading of the block after it."""
    blocks: list[list[int]] = []
    headings: list[list[int]] = []
    texts: list[int] = []
    for row in filled:
        if row not in dated:
            texts += [row] * _is_heading(grid.rows[row])
            continue
        if not blocks or (
            texts
            and not _continues(grid, blocks[-1], headings[-1], texts, row, date_column, start_of)
        ):
            blocks.append([])
            headings.append(texts)
        blocks[-1].append(row)
        texts = []
    if len(blocks) < 2:
        return range(len(grid.rows))
    main = max(reversed(range(len(blocks))), key=lambda index: len(blocks[index]))
    for index, block in enumerate(blocks):
        if index != main and len(block) >= max(_TABLE_ROWS, len(blocks[main]) / 4):
            raise refusal(
                grid.place(headings[max(index, main)][-1], date_column),
                "a second table with other columns starts here. Give each its own file.",
            )
    first = blocks[main - 1][-1] + 1 if main else 0
    return range(first, headings[main + 1][0] if main + 1 < len(blocks) else len(grid.rows))


def _is_heading(cells: Sequence[CellValue]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return all(isinstance(cell, str) and not looks_like_number(cell) for cell in filled)


def _continues(
    grid: Grid,
    block: Sequence[int],
    heading: Sequence[int],
    between: Sequence[int],
    row: int,
    date_column: int,
    start_of: Callable[[CellValue], CellValue],
) -> bool:
    """Whether the rows after some lines of text carry on the block before them."""
    if heading and labels(grid, between[-1]) == labels(grid, heading[-1]):
        return True
    if len(labels(grid, between[-1])) > 1 and not is_blank(grid.at(between[-1], date_column)):
        header_width = len(labels(grid, heading[-1])) if heading else 0
        is_header = len(labels(grid, between[-1])) >= len(labels(grid, row))
        if is_header and header_width > 1:
            return False
    before = [start_of(grid.at(above, date_column)) for above in block[-3:]]
    after = [start_of(grid.at(below, date_column)) for below in range(row, row + 3)]
    if any(map(shows_clock_time, before)) != any(map(shows_clock_time, after)) and len(block) > 1:
        return False
    return any(
        abs((one - other).days) <= _FARTHEST_DAYS
        for one in possible_days(before[-1])
        for other in possible_days(after[0])
    )


def labels(grid: Grid, row: int) -> list[str]:
    return [fold(str(cell)) for cell in grid.rows[row] if not is_blank(cell)]
