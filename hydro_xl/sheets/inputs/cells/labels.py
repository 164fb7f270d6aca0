"""Tells labels, header rows and notes from the other cells."""

from collections.abc import Iterable, Sequence

from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, split_header


def label_of(cell: CellValue) -> str:
    return fold(split_header(cell)[0]).rstrip(": ") if isinstance(cell, str) else ""


def is_note(cells: Sequence[CellValue]) -> bool:
    """Words in one cell, and nothing in the table's other columns."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return len(filled) == 1 and isinstance(filled[0], str) and is_prose(filled[0])


def is_prose(text: str) -> bool:
    return sum(map(str.isalpha, text)) > sum(map(str.isdigit, text)) + 1


def find_header(grid: Grid, labels: Sequence[str], least: int) -> int | None:
    """The first row with at least that many of the labels."""
    for index, row in enumerate(grid.rows):
        if len(set(labels) & {label_of(cell) for cell in row}) >= least:
            return index
    return None


def has_numbers(cells: Iterable[CellValue]) -> bool:
    return any(map(looks_like_number, cells))
