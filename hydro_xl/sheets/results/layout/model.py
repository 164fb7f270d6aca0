"""What a job wants written, laid out to the cell, so that the two writers stay thin.

Rows and columns count from 0. Text is always written as text, never as a formula.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

# None empties a cell. A datetime is naive, as Excel's are.
Value = None | float | str | datetime


@dataclass(frozen=True)
class Style:
    """Colours are RRGGBB. `rule` is the colour of a thin line under each cell."""

    size_pt: int = 11
    bold: bool = False
    italic: bool = False
    colour: str = "000000"
    fill: str | None = None
    align: Literal["left", "center", "right"] | None = None
    vertical: Literal["top", "center"] | None = None
    wrap: bool = False
    rule: str | None = None


@dataclass(frozen=True)
class CellBlock:
    """A rectangle of cells, with one number format a column (in en-US notation).

    A `style` or a format of None keeps what the cells have. With `merge_across`, each row of a
    one-column block is merged over that many columns.
    """

    top: int
    left: int
    rows: Sequence[Sequence[Value]]
    style: Style | None = None
    number_formats: Sequence[str | None] = ()
    merge_across: int = 1


@dataclass(frozen=True)
class Link:
    """Makes a cell a hyperlink to `target`, such as `'Hill chart'!B5`, in the same workbook."""

    row: int
    column: int
    target: str


@dataclass(frozen=True)
class Area:
    sheet: str
    top: int
    left: int
    height: int
    width: int


@dataclass(frozen=True)
class ChartSeries:
    """How one column of a chart's source is drawn. `points` and `curve` need a numeric x axis."""

    kind: Literal["line", "column", "stacked column", "points", "curve"]
    colour: str
    secondary_axis: bool = False
    width_pt: float = 2.0

    @property
    def is_column(self) -> bool:
        return self.kind in ("column", "stacked column")

    @property
    def is_scatter(self) -> bool:
        return self.kind in ("points", "curve")


@dataclass(frozen=True)
class Axis:
    title: str
    number_format: str = "General"
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Chart:
    """A native chart of one block: a header row, x in the first column, then a column a series.

    Empty cells are gaps. The chart's corner lies on the cell at `top`, `left`.
    """

    title: str
    source: Area
    series: Sequence[ChartSeries]
    x_axis: Axis
    y_axis: Axis
    top: int
    left: int
    width_pt: float
    height_pt: float
    secondary_axis: Axis | None = None
    label_every: int = 1
    legend: bool = True

    @property
    def is_scatter(self) -> bool:
        return self.series[0].is_scatter


@dataclass(frozen=True)
class Sheet:
    """A result sheet. It is added after the last sheet, or wholly replaces its namesake in place.

    It shows no gridlines, and prints one page wide with `frozen_rows` repeated on each page.
    """

    name: str
    blocks: Sequence[CellBlock]
    column_widths: Sequence[float] = ()
    row_heights_pt: Mapping[int, float] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    links: Sequence[Link] = ()
    frozen_rows: int = 0
    frozen_columns: int = 0
    page_breaks_before_rows: Sequence[int] = ()
    landscape: bool = True
    tab_colour: str | None = None
    is_hidden: bool = False  # only as it is added


@dataclass(frozen=True)
class Edit:
    """New values for some cells of an existing sheet. The rest of that sheet stays as it is."""

    sheet: str
    block: CellBlock


@dataclass(frozen=True)
class Changes:
    sheets: Sequence[Sheet] = ()
    edits: Sequence[Edit] = ()
    show: str | None = None
