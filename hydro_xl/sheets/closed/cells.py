"""Blocks of values as the cells that a sheet stores."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from hydro_xl.sheets.addresses import WHOLE_SHEET, Box
from hydro_xl.sheets.closed.styles import Styles
from hydro_xl.sheets.results.layout.model import CellBlock, Value

# A value and the place of its format in the style sheet.
Cell = tuple[Value, int]
Rows = dict[int, dict[int, Cell]]


def serial_or_text(moment: datetime, counts_from_1904: bool) -> float | str:
    """Days from the workbook's epoch, or text for a date too early for Excel to count rightly."""
    if counts_from_1904:
        epoch = earliest = datetime(1904, 1, 1)
    else:
        epoch, earliest = datetime(1899, 12, 30), datetime(1900, 3, 1)
    if moment < earliest:
        return moment.isoformat(" ", "minutes")
    return (moment - epoch) / timedelta(days=1)


def merges_of(block: CellBlock) -> Iterator[Box]:
    if block.merge_across > 1:
        for row in range(block.top, block.top + len(block.rows)):
            yield Box(row, block.left, row, block.left + block.merge_across - 1)


def lay_out(
    block: CellBlock,
    rows: Rows,
    styles: Styles,
    format_beneath: Callable[[int, int], int] | None = None,
) -> None:
    """Puts a block into `rows`, over what earlier blocks or the sheet beneath have there."""
    longest = max(map(len, block.rows), default=0)
    width = max(longest, block.merge_across)
    if block.merge_across > 1 and longest > 1:
        raise ValueError("Only a block of one column can be merged across.")
    far_corner = (block.top + max(len(block.rows) - 1, 0), block.left + width - 1)
    if not (WHOLE_SHEET.holds(block.top, block.left) and WHOLE_SHEET.holds(*far_corner)):
        raise ValueError(f"The block at {block.top}, {block.left} does not fit on a sheet.")
    codes = [*block.number_formats, *[None] * width]
    derived: dict[tuple[int, int], int] = {}
    for row, values in enumerate(block.rows, block.top):
        cells = rows.setdefault(row, {})
        if block.merge_across > 1:
            # A rule under a merged cell is drawn only where each cell beneath it has one.
            values = [*values, *[None] * (width - len(values))]
        for column, value in enumerate(values, block.left):
            if column in cells:
                base = cells[column][1]
            else:
                base = format_beneath(row, column) if format_beneath else 0
            place = derived.get((base, column))
            if place is None:
                place = styles.derive(base, block.style, codes[column - block.left])
                derived[base, column] = place
            if isinstance(value, datetime):
                place = styles.for_date(place)
            cells[column] = (value, place)
