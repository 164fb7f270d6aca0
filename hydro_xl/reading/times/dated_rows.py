"""Finds a table of dated rows in a grid: its titles, its header and its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice

from hydro_xl.problems import Problem, refusal
from hydro_xl.reading.cells.delimited import TextGrid
from hydro_xl.reading.cells.grid import CellValue, Grid, Unreadable
from hydro_xl.reading.cells.numbers import looks_like_number
from hydro_xl.reading.cells.text import fold, is_blank, shown, split_header, tidy
from hydro_xl.reading.times.stamps import looks_like_date
from hydro_xl.reading.times.table_blocks import main_block

# Enough to see what a table holds, and quick on a file of any size.
SAMPLE_ROWS = 200
MAX_COLUMNS = 500

_SPAN_DASH = re.compile(r"\s(?:-|to|bis)\s|\s?[–—]\s?(?=\d)|/(?=\d{4}-)")
_TIGHT_SPAN = re.compile(r"^(.{6,40}\d:\d\d)-(\d\d?:\d\d)$")
_DATE_AND_HOURS = re.compile(r"(.{5,30}\d),?\s(?:kl\.? ?)?(\d\d?)\s?[-–]\s?(\d\d?)", re.IGNORECASE)
_EXCEL_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[AVD]|#{3,}")
_RULE_OR_WIDTH = re.compile(r"[-=:]+|\d+[sdn]|string|number|text|float", re.IGNORECASE)
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|\S+ ?/ ?(?:[kmg]?wh?|s|sec|h|d|day|min)|k?cfs|cumecs?")
CUT_OFF = Unreadable("the file seems to be cut off in this line. Download it again.")
_SHIFTED = Unreadable(
    "this line has more or fewer fields than the header, so its values cannot be told apart. "
    "Mend the line; in a file separated by commas, put decimal commas inside quotation marks."
)
_ROWS_THAT_SET_DECIMALS = 5  # so few may have the same decimals by chance


@dataclass(frozen=True)
class DatedTable:
    """`rows` have a date in `date_column`; `undated` ones have values but no readable date."""

    grid: Grid
    date_column: int
    headers: Sequence[str]
    header_row: int | None
    titles: Sequence[tuple[int, int, str]]
    rows: Sequence[int]
    undated: Sequence[tuple[int, Problem]]

    def header_place(self, column: int) -> str:
        return self.grid.place(self.rows[0] if self.header_row is None else self.header_row, column)

    def sample(self, column: int) -> list[CellValue]:
        """Filled cells from the top of a column and from all along it."""
        spread = self.rows[SAMPLE_ROWS :: len(self.rows) // SAMPLE_ROWS + 1]
        cells = (self.grid.at(row, column) for row in (*self.rows[:SAMPLE_ROWS], *spread))
        return [cell for cell in cells if not is_blank(cell)]


def split_span(cell: CellValue) -> tuple[CellValue, str | None]:
    """The start and the end in a cell such as "01.01.2022 00:00 - 01.01.2022 01:00"."""
    if isinstance(cell, str) and ":" not in cell and (hours := _DATE_AND_HOURS.fullmatch(cell)):
        return f"{hours[1]} {hours[2]}:00", f"{hours[3]}:00"
    if not isinstance(cell, str) or cell.count(":") < 2:
        return cell, None
    dash = _SPAN_DASH.search(cell, cell.index(":"))
    return (cell[: dash.start()], cell[dash.end() :].strip()) if dash else (cell, None)


def is_dated(cell: CellValue) -> bool:
    if looks_like_date(split_span(cell)[0]):
        return True
    tight = _TIGHT_SPAN.fullmatch(cell) if isinstance(cell, str) else None
    return tight is not None and looks_like_date(tight[1])


def split_spans(cells: Sequence[CellValue]) -> list[tuple[CellValue, str | None]]:
    """`split_span` for a column, where only the other rows tell "04:00-05:00" from an offset."""
    tight = [_TIGHT_SPAN.fullmatch(cell) if isinstance(cell, str) else None for cell in cells[:8]]
    if len({span[2] for span in tight if span}) <= 2:
        return [split_span(cell) for cell in cells]
    return [split_span(_TIGHT_SPAN.sub(r"\1 - \2", c) if isinstance(c, str) else c) for c in cells]


def is_filled(row: Sequence[CellValue]) -> bool:
    return not all(map(is_blank, row))


def is_comment(row: Sequence[CellValue]) -> bool:
    """A remark after #, as opposed to an error such as #N/A or a column named "#"."""
    first = row[0] if row else None
    if not isinstance(first, str) or not first.startswith("#") or _EXCEL_ERROR.fullmatch(first):
        return False
    return first != "#" or not is_filled(row[1:])


def refuse_long_line(grid: Grid, row: int, width: int) -> None:
    """In a text file, a number beyond the header's `width` shows that the fields have shifted."""
    if not grid.is_sheet and any(map(looks_like_number, grid.rows[row][width:])):
        raise refusal(
            grid.place(row, width),
            "this line has more fields than the header. Mend it; in a file separated by "
            "commas, put decimal commas inside quotation marks.",
        )


def find_table(grid: Grid, date_column: int | None = None) -> DatedTable | None:
    """The grid's table, or None if no column, or not this one, has dates beside numbers."""
    filled = [index for index, row in enumerate(grid.rows) if is_filled(row)]
    spoken = [row for row in filled if not is_comment(grid.rows[row])]
    # Notes above the table may be long, so rows from all along the file have a say.
    sample = spoken[:SAMPLE_ROWS] + spoken[SAMPLE_ROWS :: len(spoken) // SAMPLE_ROWS + 1]
    if (date_column := _date_column(grid, sample, date_column)) is None:
        return None
    dated = {row for row in spoken if _is_row_date(grid.at(row, date_column))}
    block = main_block(grid, spoken, dated, date_column, lambda cell: split_span(cell)[0])
    spoken = [row for row in spoken if row in block]
    if (first := _first_data_row(grid, spoken, dated, date_column)) is None:
        return None
    above = [row for row in filled if row < first]
    header_rows = _header_rows(grid, [row for row in above if row in block], first, date_column)
    header_row = header_rows[0] if header_rows else None
    body = [row for row in spoken if row >= first]
    rows = [row for row in body if row in dated]
    undated = _undated(grid, [row for row in body if row not in dated], date_column)
    if header_rows:
        grid = _with_shifted_rows_marked(grid, rows, header_rows, date_column)
    width = min(MAX_COLUMNS, max(len(grid.rows[row]) for row in (*rows, *header_rows)))
    below = (row for row in filled if row > rows[-1] and _is_remark(grid.rows[row]))
    titles = [
        (row, column, cell)
        for row in (*above, *islice(below, SAMPLE_ROWS))
        if row not in header_rows
        for column, cell in enumerate(grid.rows[row])
        if isinstance(cell, str)
    ]
    headers = [_header_text(grid, header_rows, column) for column in range(width)]
    return DatedTable(grid, date_column, headers, header_row, titles, rows, undated)


def with_cut_marked(grid: Grid) -> Grid:
    """Marks the last field of a text that stops short, since "45.6" may be half of "45.67"."""
    if not isinstance(grid, TextGrid) or grid.ends_with_line_break or len(grid.rows) < 4:
        return grid
    *earlier, last = grid.rows[-12:]
    alike = [row for row in earlier if any(map(looks_like_number, row))]
    if len(alike) < 2 or not last or not re.match(r"[-\d]", str(last[-1])):
        return grid
    decimals = {_decimal_count(row[-1]) for row in alike}
    lacks_decimals = len(decimals) == 1 and _decimal_count(last[-1]) < min(decimals)
    if len(last) < min(map(len, alike)) or (
        lacks_decimals and len(alike) > _ROWS_THAT_SET_DECIMALS
    ):
        return replace(grid, rows=[*grid.rows[:-1], [*last[:-1], CUT_OFF]])
    return grid


def _decimal_count(cell: CellValue) -> int:
    decimals = re.search(r"[.,](\d+)$", cell) if isinstance(cell, str) else None
    return len(decimals[1]) if decimals else 0


def _is_row_date(cell: CellValue) -> bool:
    return (isinstance(cell, datetime) and cell.year > 1902) or is_dated(cell)


def _date_column(grid: Grid, rows: Sequence[int], only: int | None) -> int | None:
    dates, serials = Counter[int](), Counter[int]()
    for row in rows:
        cells = grid.rows[row][:MAX_COLUMNS]
        for column, cell in enumerate(cells):
            if only in (None, column) and is_dated(cell) and _has_numbers(cells, column):
                (serials if looks_like_number(cell) else dates)[column] += 1
    # A lone date in a title must not outweigh a column of Excel's day numbers.
    counts = dates if dates.total() > 1 or not serials else serials
    most = max(counts.values(), default=0)
    return min((column for column, count in counts.items() if 2 * count > most), default=None)


def _has_numbers(cells: Sequence[CellValue], date_column: int) -> bool:
    return any(
        looks_like_number(cell) or isinstance(cell, Unreadable)
        for column, cell in enumerate(cells)
        if column != date_column
    )


def _first_data_row(
    grid: Grid, rows: Sequence[int], dated: set[int], date_column: int
) -> int | None:
    for index, row in enumerate(rows):
        if row in dated and _has_numbers(grid.rows[row], date_column):
            while index and _is_meant_as_data(grid.rows[rows[index - 1]], date_column):
                index -= 1
            return rows[index]
    return None


def _is_meant_as_data(cells: Sequence[CellValue], date_column: int) -> bool:
    """Whether a row is dated, or has values beside something that is no label."""
    cell = cells[date_column] if date_column < len(cells) else None
    if isinstance(cell, Unreadable) or is_dated(cell):
        return True
    is_label = isinstance(cell, str) and not re.match(r"\W*\d", cell)
    return not is_label and _has_numbers(cells, date_column)


def _header_rows(grid: Grid, above: Sequence[int], first: int, date_column: int) -> list[int]:
    """The header, and the row of units or field widths that may lie under it."""
    width = len(grid.rows[first])
    candidates = [
        row
        for row in above
        if any(not is_blank(c) for i, c in enumerate(grid.rows[row][:width]) if i != date_column)
        and (sum(not is_blank(cell) for cell in grid.rows[row]) > 1 or is_blank(grid.at(row, 0)))
    ]
    candidates = [row for row in candidates if not _is_note(grid.rows[row])]
    uncommented = [row for row in candidates if not is_comment(grid.rows[row])]
    candidates = uncommented or [row for row in candidates[-1:] if len(grid.rows[row]) == width]
    if len(candidates) > 1 and _is_second_header(grid, candidates[-2], candidates[-1], date_column):
        return candidates[-2:]
    return candidates[-1:]


def _is_remark(cells: Sequence[CellValue]) -> bool:
    """A line under the table may give its unit or its time zone, as a title does."""
    return sum(not is_blank(cell) for cell in cells) == 1 or _is_note(cells)


def _is_note(cells: Sequence[CellValue]) -> bool:
    """Whether a row is a name and its value, as in "Station:;Musterdorf"."""
    texts = [str(cell).strip() for cell in cells if not is_blank(cell)]
    return len(texts) == 2 and texts[0].endswith(":") and not texts[1].endswith(":")


def _is_second_header(grid: Grid, upper: int, lower: int, date_column: int) -> bool:
    cells = enumerate(grid.rows[lower])
    texts = {i: fold(cell) for i, cell in cells if isinstance(cell, str) and i != date_column}
    is_unit = [bool(_UNIT_LIKE.fullmatch(t) or _RULE_OR_WIDTH.fullmatch(t)) for t in texts.values()]
    if any(is_unit) and 2 * sum(is_unit) >= len(texts):
        return True
    # Labels that repeat lie under merged cells, of which only the first is filled.
    headed = list(texts)[:1] if len(set(texts.values())) < len(texts) else list(texts)
    is_headed = all(not is_blank(grid.at(upper, column)) for column in (date_column, *headed))
    return is_headed and lower == upper + 1 and is_blank(grid.at(lower, date_column))


def _header_text(grid: Grid, header_rows: Sequence[int], column: int) -> str:
    cells = [grid.at(row, column) for row in header_rows]
    if len(cells) == 2 and is_blank(cells[0]) and _is_label(cells[1]):
        to_the_left = reversed(grid.rows[header_rows[0]][:column])
        cells[0] = next((cell for cell in to_the_left if not is_blank(cell)), None)
    texts = [tidy(c) if isinstance(c, str) else shown(c).strip('"') for c in cells]
    if len(texts) == 2 and texts[1] and not _RULE_OR_WIDTH.fullmatch(texts[1]):
        return _joined_header(*texts)
    return (texts[0].lstrip("# ") or texts[0]) if texts else ""


def _is_label(cell: CellValue) -> bool:
    """Whether a cell of a second header row is a name with its unit, as in "Price (EUR)"."""
    return isinstance(cell, str) and all(split_header(cell))


def _joined_header(upper: str, lower: str) -> str:
    if _is_label(lower):
        return f"{upper} {lower}".strip()
    label, unit = split_header(upper)
    below = lower.strip("()[]")
    if unit is None or fold(unit) == fold(below):
        return f"{label} ({below})"
    if _UNIT_LIKE.fullmatch(fold(lower)):
        return f"{label} ({unit} or {below})"  # Two units make one unknown unit, which is refused.
    return f"{label} {below} ({unit})"


def _undated(grid: Grid, rows: Sequence[int], date_column: int) -> list[tuple[int, Problem]]:
    """A problem for each row that should have a date. Totals and notes need none."""
    return [
        (row, Problem(grid.place(row, date_column), _why_undated(grid.at(row, date_column))))
        for row in rows
        if _is_meant_as_data(grid.rows[row], date_column)
        or re.match(r"\d+[-./]\d", str(grid.at(row, date_column)))
    ]


def _why_undated(cell: CellValue) -> str:
    if isinstance(cell, Unreadable):
        return cell.cause_and_cure
    cause = "the date is blank" if is_blank(cell) else f"{shown(cell)} is not a date and time"
    return f"{cause}. Write it like 2025-03-14 07:00."


def _with_shifted_rows_marked(
    grid: Grid, rows: Sequence[int], header_rows: Sequence[int], date_column: int
) -> Grid:
    """Spoils the numbers of a line whose fields do not line up with the header."""
    if not isinstance(grid, TextGrid):
        return grid
    width = max(len(grid.rows[row]) for row in header_rows)
    marked = list(grid.rows)
    for row in rows:
        cells = marked[row]
        too_long = len(cells) > width and any(map(looks_like_number, cells[width:]))
        if too_long or (grid.separator == " " and len(cells) < width):
            marked[row] = [
                _SHIFTED if column != date_column and looks_like_number(cell) else cell
                for column, cell in enumerate(cells[:width])
            ]
    return replace(grid, rows=marked)
