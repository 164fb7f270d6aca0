"""Puts blocks of values and their looks into a live sheet, and checks what arrived."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import CellValue, cell_reference
from hydro_xl.sheets.addresses import Position
from hydro_xl.sheets.closed.cells import serial_or_text
from hydro_xl.sheets.live.desktop import Desktop, XlRange, XlSheet
from hydro_xl.sheets.live.rectangles import Rectangle, rectangles_of
from hydro_xl.sheets.results.layout.model import CellBlock, Style

DATE_FORMAT = "yyyy-mm-dd hh:mm"
Stored = None | float | str


class LaidCells:
    """The cells that blocks give, later blocks lying over earlier ones."""

    def __init__(self, blocks: Iterable[CellBlock], counts_from_1904: bool) -> None:
        self.values: dict[Position, Stored] = {}
        self.styles: dict[Position, Style] = {}
        self.formats: dict[Position, str] = {}
        self.dates: set[Position] = set()
        self.merges: list[Rectangle] = []
        for block in blocks:
            self._add(block, counts_from_1904)

    def _add(self, block: CellBlock, counts_from_1904: bool) -> None:
        codes = dict(enumerate(block.number_formats, block.left))
        for row, values in enumerate(block.rows, block.top):
            if block.merge_across > 1:
                self.merges.append(Rectangle(row, block.left, 1, block.merge_across))
                values = [*values, *[None] * (block.merge_across - len(values))]
            for column, value in enumerate(values, block.left):
                position = row, column
                if isinstance(value, datetime):
                    self.dates.add(position)
                    value = serial_or_text(value, counts_from_1904)
                if value is None or isinstance(value, str):
                    self.values[position] = value or None
                elif math.isfinite(value):
                    self.values[position] = float(value)
                else:
                    raise ValueError(f"No cell can hold {value}.")
                if block.style:
                    self.styles[position] = block.style
                if code := codes.get(column):
                    self.formats[position] = code

    @property
    def extent(self) -> Rectangle:
        """From A1 to the last cell."""
        rows, columns = zip((0, 0), *self.values, strict=True)
        return Rectangle(0, 0, max(rows) + 1, max(columns) + 1)

    @property
    def covered(self) -> list[Rectangle]:
        return rectangles_of(dict.fromkeys(self.values, True))[True]


def as_typed(value: Stored) -> float | str:
    """Excel reads text as if it were typed. After an apostrophe, =x, 1-2 and 007 stay text."""
    if isinstance(value, str):
        return f"'{value}"
    return "" if value is None else value


def write_values(sheet: XlSheet, layout: LaidCells, area: Rectangle) -> None:
    for piece in area.pieces():
        sheet.range(piece.address).raw_value = [
            [as_typed(layout.values.get((row, column))) for column in piece.columns]
            for row in piece.rows
        ]


def check_values(desktop: Desktop, sheet: XlSheet, layout: LaidCells, area: Rectangle) -> None:
    """Reads the cells back, as Excel may change or drop a value without a word."""
    for piece in area.pieces():
        found = desktop.stored_values(sheet.range(piece.address))
        for row, values in zip(piece.rows, found, strict=True):
            for column, value in zip(piece.columns, values, strict=True):
                if not is_kept(wanted := layout.values.get((row, column)), value):
                    raise refusal(
                        cell_reference(sheet.name, row, column),
                        f"Excel did not keep the value {wanted!r} in this cell. "
                        "Clear the cell's format and any filter, and click again.",
                    )


def is_kept(wanted: Stored, found: CellValue) -> bool:
    if isinstance(wanted, float) and isinstance(found, float | str):
        try:  # a cell formatted as text keeps a number as its digits
            return math.isclose(wanted, float(str(found).replace(",", ".")), rel_tol=1e-12)
        except ValueError:
            return False
    if isinstance(wanted, str) and isinstance(found, str):
        return wanted.split() == found.split()  # line ends differ by system
    return wanted == found


def ranges(desktop: Desktop, sheet: XlSheet, areas: Sequence[Rectangle]) -> Iterator[XlRange]:
    return desktop.joined(sheet, [area.address for area in areas])


def write_formats(desktop: Desktop, sheet: XlSheet, formats: dict[Position, str]) -> None:
    for code, areas in rectangles_of(formats).items():
        for cells in ranges(desktop, sheet, areas):
            desktop.set_number_format(cells, code)


def write_styles(
    desktop: Desktop, sheet: XlSheet, layout: LaidCells, beneath: Style | None
) -> None:
    """One pass for each trait, leaving out those that the cells are known to have."""
    areas_by_trait: dict[tuple[str, Any], list[Rectangle]] = defaultdict(list)
    for style, areas in rectangles_of(layout.styles).items():
        for trait, value in vars(style).items():
            if beneath is None or value != getattr(beneath, trait):
                areas_by_trait[trait, value] += areas
        if style.rule:  # Excel refuses an inner line in a single row
            areas_by_trait["inner rule", style.rule] += [a for a in areas if a.height > 1]
    for (trait, value), areas in areas_by_trait.items():
        for cells in ranges(desktop, sheet, areas):
            _set_trait(cells, trait, value)
    for merge in layout.merges:
        sheet.range(merge.address).merge()


def _set_trait(cells: XlRange, trait: str, value: Any) -> None:
    match trait:
        case "size_pt":
            cells.font.size = value
        case "bold" | "italic":
            setattr(cells.font, trait, value)
        case "colour":
            cells.font.color = f"#{value}"
        case "fill":
            cells.color = value and f"#{value}"
        case "align":
            cells.horizontal_alignment = value or "general"
        case "vertical":
            cells.vertical_alignment = value or "bottom"
        case "wrap":
            cells.wrap_text = value
        case "rule" | "inner rule":
            if value:
                side = "edge_bottom" if trait == "rule" else "inside_horizontal"
                cells.borders.set(side, line_style="continuous", color=f"#{value}")
        case _:
            raise ValueError(f"A style's {trait} cannot be drawn in a live workbook.")
