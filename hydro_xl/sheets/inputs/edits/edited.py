"""A workbook as it would be after some changes, so that a job can read them before any is made."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets
from hydro_xl.sheets.results.layout.model import CellBlock, Edit, Sheet


@dataclass(frozen=True)
class Edited:
    """`Sheets` with the sheets `added`, and then the `edits`. No formula is worked out again."""

    book: Sheets
    edits: Sequence[Edit] = ()
    added: Sequence[Sheet] = ()
    hidden: Sequence[str] = ()

    @property
    def names(self) -> Sequence[str]:
        every = dict.fromkeys([*self.book.names, *(sheet.name for sheet in self.added)])
        return [name for name in every if name not in self.hidden]

    def grid(self, name: str, max_rows: int | None = None) -> Grid:
        new = next((sheet for sheet in self.added if sheet.name == name), None)
        old = Grid(name, []) if new else self.book.grid(name, max_rows)
        blocks = [*(new.blocks if new else ()), *(e.block for e in self.edits if e.sheet == name)]
        return Grid(name, with_blocks(old, blocks).rows[:max_rows]) if blocks else old


def with_blocks(grid: Grid, blocks: Sequence[CellBlock]) -> Grid:
    rows: list[list[CellValue]] = [list(row) for row in grid.rows]
    for block in blocks:
        rows += [[] for _ in range(block.top + len(block.rows) - len(rows))]
        for row, values in zip(rows[block.top :], block.rows, strict=False):
            row += [None] * (block.left + len(values) - len(row))
            row[block.left : block.left + len(values)] = (
                float(value) if isinstance(value, int | float) else value for value in values
            )
    return Grid(grid.name, rows)
