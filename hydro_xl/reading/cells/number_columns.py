"""A column's numbers, with the decimal mark settled by the file around them."""

import math
import re
from collections.abc import Sequence

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.numbers import marks_proved, parse_number, reads_either_way
from hydro_xl.reading.cells.text import shown

_SAMPLE_ROWS = 2000  # searched for a number that proves the decimal mark
_USUAL_MARK = {",": ".", "\t": ".", " ": ".", "|": ".", ";": ","}
# Numbers that need no decimal mark settled, which is nearly all of them.
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(?:[.,](?:[0-9]{1,2}|[0-9]{4,20}))?")


def settle_mark(grid: Grid, cells: Sequence[CellValue]) -> tuple[str | None, list[Problem]]:
    """The decimal mark for these cells, and a warning if it rests on the separator alone."""
    doubtful = [cell for cell in cells if isinstance(cell, str) and reads_either_way(cell)]
    if not doubtful:
        return None, []
    whole_file = (cell for row in grid.rows[:_SAMPLE_ROWS] for cell in row)
    proved = marks_proved(cells) or marks_proved(whole_file)
    if proved:
        return (proved.pop() if len(proved) == 1 else None), []
    # Beside 950 and 980, "1.020" may well be a thousand and twenty.
    has_hundreds = any(isinstance(c, str) and re.fullmatch(r"-?\d{3}", c) for c in cells)
    usual = _USUAL_MARK.get(grid.separator) if isinstance(grid, TextGrid) else None
    if usual is None or has_hundreds or not all(usual in cell for cell in doubtful):
        return None, []
    if isinstance(grid, TextGrid) and grid.separator == ",":
        return usual, []
    reading = f"{shown(doubtful[0])} is read as {parse_number(doubtful[0], usual):g}"
    return usual, [
        Gravity.NOTE.of("decimal mark assumed").at(
            grid.name, f"{reading}. If that is wrong, remove the thousands marks."
        )
    ]


def read_numbers(
    grid: Grid, cells: Sequence[CellValue], known_mark: str | None
) -> tuple[list[float], dict[int, str], list[Problem]]:
    """The numbers (NaN where there is none), why each missing one is missing, and warnings."""
    numbers = [
        float(cell.replace(",", "."))
        if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell)
        else math.nan
        for cell in cells
    ]
    others = [index for index, number in enumerate(numbers) if math.isnan(number)]
    mark, warnings = known_mark, list[Problem]()
    if mark is None and any(reads_either_way(cells[index]) for index in others):
        mark, warnings = settle_mark(grid, cells)
    faults = {}
    for index in others:
        try:
            numbers[index] = parse_number(cells[index], mark)
        except ValueError as error:
            faults[index] = str(error)
    return numbers, faults, warnings
