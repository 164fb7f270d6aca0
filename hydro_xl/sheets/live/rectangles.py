"""Rectangles of cells. Every call to Excel is slow, so each should cover as much as it can."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from hydro_xl.sheets.addresses import Box, Position

Key = TypeVar("Key", bound=Hashable)
MOST_CELLS_A_CALL = 50_000  # few calls, yet none so large that Excel seems to hang


class Rectangle(NamedTuple):
    """Rows and columns count from 0."""

    top: int
    left: int
    height: int = 1
    width: int = 1

    @classmethod
    def of(cls, box: Box) -> "Rectangle":
        return cls(box.top, box.left, box.bottom + 1 - box.top, box.right + 1 - box.left)

    @property
    def address(self) -> str:
        return str(Box(self.top, self.left, self.rows.stop - 1, self.columns.stop - 1))

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def rows(self) -> range:
        return range(self.top, self.top + self.height)

    @property
    def columns(self) -> range:
        return range(self.left, self.left + self.width)

    def halves(self) -> tuple["Rectangle", "Rectangle"]:
        top, left, height, width = self
        if height >= width:
            half = height // 2
            return self._replace(height=half), Rectangle(top + half, left, height - half, width)
        half = width // 2
        return self._replace(width=half), Rectangle(top, left + half, height, width - half)

    def pieces(self) -> Iterator["Rectangle"]:
        """Each small enough for one call."""
        if self.size <= MOST_CELLS_A_CALL:
            yield self
        else:
            for half in self.halves():
                yield from half.pieces()


def rectangles_of(cells: Mapping[Position, Key]) -> dict[Key, list[Rectangle]]:
    """For each key, rectangles that cover its cells and no others."""
    runs: list[tuple[Key, int, int, int]] = []
    for row, column in sorted(cells):
        key = cells[row, column]
        if runs and runs[-1][:2] == (key, row) and runs[-1][3] == column:
            runs[-1] = (key, row, runs[-1][2], column + 1)
        else:
            runs.append((key, row, column, column + 1))
    stacks: dict[tuple[Key, int, int], list[Rectangle]] = defaultdict(list)
    for key, row, left, stop in runs:
        stack = stacks[key, left, stop]
        if stack and stack[-1].rows.stop == row:
            stack[-1] = stack[-1]._replace(height=stack[-1].height + 1)
        else:
            stack.append(Rectangle(row, left, 1, stop - left))
    found: dict[Key, list[Rectangle]] = defaultdict(list)
    for (key, _, _), stack in stacks.items():
        found[key] += stack
    return found
