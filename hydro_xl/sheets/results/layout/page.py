"""Lays a result sheet out from the top down."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import Area, CellBlock, Chart, Link, Sheet, Style, Value
from hydro_xl.sheets.results.layout.time_cells import time_cells, time_format

# A sheet is ours to replace only if this begins its second row. Never change it.
MARK = "Written by Hydro XL"
MARK_ROW, BANNER_ROW = 1, 2
ROW_HEIGHT_PT = 15.0
_TALLEST_ROW_PT = 409.0
# Height and width inside the margins, by whether landscape: the worse of A4 and US Letter.
_PAPER_PT = {True: (510.0, 770.0), False: (705.0, 540.0)}


# A label, a value and its number format.
Fact = tuple[str, Value, str]


@dataclass(frozen=True)
class PageColumn:
    header: str
    values: Sequence[Value]
    number_format: str = "General"


def figures(
    header: str, values: Floats | Iterable[float | None], number_format: str = ""
) -> PageColumn:
    """A value that is not finite becomes an empty cell."""
    numbers = np.array(values if isinstance(values, np.ndarray) else list(values), dtype=float)
    is_known = np.isfinite(numbers)
    number_format = number_format or look.decimals_for(
        float(np.abs(numbers[is_known]).max(initial=0))
    )
    # A solver's dust would show as -0.00.
    cells = np.where(np.abs(numbers) < 1e-9, 0.0, numbers).astype(object)
    cells[~is_known] = None
    return PageColumn(header, cells.tolist(), number_format)


def start_column(horizon: Horizon) -> PageColumn:
    return PageColumn("Start", time_cells(horizon), time_format(horizon))


class Page:
    def __init__(
        self, name: str, title: str, widths: Sequence[float], keeps: bool = False, stamp: str = ""
    ) -> None:
        self.name, self.widths, self.row = str(name), list(widths), BANNER_ROW + 1
        self.charts: list[Chart] = []
        self.links: list[Link] = []
        self.page_breaks: list[int] = []
        self.heights_pt: dict[int, float] = {0: 24.0}
        self._frozen = (0, 0)
        self._heading_row = 0
        self._kept_together: list[range] = []
        promise = (
            "It is yours to keep."
            if keeps
            else "A new run replaces this sheet's cells; your formulas may refer to them."
        )
        mark = promise if keeps else f"{MARK}. {promise} {stamp}".strip()
        self.blocks = [
            CellBlock(0, 0, [[title]], look.TITLE),
            CellBlock(MARK_ROW, 0, [[mark]], look.SUBTITLE),
            CellBlock(BANNER_ROW, 0, [[None]], look.BANNER),
        ]

    def skip(self, rows: int = 1) -> None:
        self.row += rows

    def heading(self, text: str) -> None:
        self.row += self.row > BANNER_ROW + 1
        self.blocks.append(CellBlock(self.row, 0, [[text]], look.HEADING))
        self._heading_row = self.row
        self.row += 1

    def text(self, text: str, style: Style = look.TEXT, across: int | None = None) -> None:
        """A paragraph. Merged cells do not grow by themselves, so its height is estimated."""
        across = across or len(self.widths)
        per_line = sum(self.widths[:across]) * 11.5 / style.size_pt
        lines = math.ceil(len(text) / per_line)
        self.heights_pt[self.row] = min(
            lines * 1.36 * style.size_pt + (10 if style.fill else 3), _TALLEST_ROW_PT
        )
        self.blocks.append(CellBlock(self.row, 0, [[text]], style, merge_across=across))
        self.row += 1

    def section(self, heading: str, lines: Sequence[str], style: Style = look.TEXT) -> None:
        """Paragraphs under a heading, if there are any."""
        if lines:
            self.heading(heading)
        for line in lines:
            self.text(line, style)

    def facts(self, rows: Sequence[Fact], emphasized: int = 0) -> None:
        for position, (label, value, number_format) in enumerate(rows):
            style = look.KEY_FIGURE if position < emphasized else look.FIGURE
            self.blocks.append(
                CellBlock(self.row, 0, [[label]], replace(look.LABEL, bold=style.bold))
            )
            self.blocks.append(CellBlock(self.row, 1, [[value]], style, [number_format]))
            self.row += 1

    def table(self, columns: Sequence[PageColumn], left: int = 0, frozen: bool = False) -> Area:
        top, count = self.row, max(len(column.values) for column in columns)
        self.widths += [13.0] * (left - len(self.widths))
        self.widths += [_width_for(column.header) for column in columns[len(self.widths) - left :]]
        lines = max(
            _lines(column.header, width)
            for column, width in zip(columns, self.widths[left:], strict=False)
        )
        self.heights_pt[top] = max(self.heights_pt.get(top, 0), 4 + ROW_HEIGHT_PT * lines)
        padded = [[*column.values, *[None] * (count - len(column.values))] for column in columns]
        for position, column in enumerate(columns):
            style = look.HEADERS[position % 2] if position else look.FIRST_HEADER
            self.blocks.append(CellBlock(top, left + position, [[column.header]], style))
        for first, stop, style in ((0, 1, look.LABEL), (1, len(columns), look.FIGURE)):
            if rows := list(zip(*padded[first:stop], strict=True)):
                formats = [column.number_format for column in columns[first:stop]]
                self.blocks.append(CellBlock(top + 1, left + first, rows, style, formats))
        self.row = top + 1 + count
        if frozen:
            self._frozen = (top + 1, 1)
        return Area(self.name, top, left, count + 1, len(columns))

    def grouped_table(
        self, first: PageColumn, groups: Sequence[tuple[str, Sequence[PageColumn]]]
    ) -> None:
        """A frozen table, with a name above each group of columns."""
        left = 1
        for position, (name, columns) in enumerate(groups):
            style = replace(look.GROUP, fill="BDD7EE") if position % 2 else look.GROUP
            self.blocks.append(
                CellBlock(self.row, left, [[name]], style, merge_across=len(columns))
            )
            left += len(columns)
        self.row += 1
        self.table([first, *(column for _, columns in groups for column in columns)], frozen=True)

    def reserve(self, height_pt: float) -> int:
        """Rows for a chart; returns the first."""
        top, count = self.row, math.ceil(height_pt / ROW_HEIGHT_PT) + 1
        self.heights_pt.update(dict.fromkeys(range(top, top + count), ROW_HEIGHT_PT))
        self.row += count
        first = self._heading_row if top - self._heading_row <= 2 else top - 1
        self._kept_together.append(range(first, self.row - 1))
        return top

    def _breaks(self, landscape: bool) -> list[int]:
        """The breaks asked for, and one before each chart that a page's end would cut."""
        height_pt, paper_pt = _PAPER_PT[landscape]
        rights = [width_pt(self.widths[: chart.left]) + chart.width_pt for chart in self.charts]
        room_pt = height_pt * max(paper_pt, width_pt(self.widths), *rights) / paper_pt
        breaks = set(self.page_breaks)
        for rows in self._kept_together:
            first = max((row for row in breaks if row <= rows.start), default=0)
            used_pt = sum(self.heights_pt.get(r, ROW_HEIGHT_PT) for r in range(first, rows.stop))
            if used_pt > room_pt:
                breaks.add(rows.start)
        return sorted(breaks)

    def sheet(self, landscape: bool = True) -> Sheet:
        return Sheet(
            self.name,
            self.blocks,
            self.widths,
            self.heights_pt,
            self.charts,
            self.links,
            *self._frozen,
            self._breaks(landscape),
            landscape,
            look.BLUE,
        )


def _width_for(header: str) -> float:
    """No word of a header is cut, unless it is very long."""
    return float(min(max([12, *map(len, header.split())]) + 2, 26))


def _lines(header: str, width: float) -> int:
    lines, used = 1, 0
    for word in header.split():
        if used and used + 1 + len(word) > width - 2:
            lines, used = lines + 1, 0
        used += len(word) + bool(used)
    return lines


def retitled(sheet: Sheet, remark: str) -> Sheet:
    """With a remark after its title."""
    title, *rest = sheet.blocks
    return replace(sheet, blocks=[replace(title, rows=[[f"{title.rows[0][0]} ({remark})"]]), *rest])


def page_height_pt(widths: Sequence[float], landscape: bool) -> float:
    """What a page holds of a sheet that is shrunk to its width."""
    height_pt, paper_pt = _PAPER_PT[landscape]
    return height_pt * max(paper_pt, width_pt(widths)) / paper_pt


def width_pt(widths: Sequence[float]) -> float:
    """Of columns, whose widths Excel counts in characters."""
    return sum(5.25 * width for width in widths)
