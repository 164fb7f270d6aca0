"""Text to a grid, whatever the separator."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hydro_xl.reading.cells.file_sizes import check_text_size
from hydro_xl.reading.cells.grid import CellValue, Grid, Unreadable

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[;,\t ]*', re.IGNORECASE)
_LONE_DECIMAL_COMMA = re.compile(r"(?<!\S)-?\d+,\d+(?!\S)")
# Between spaces, a date keeps its time and a header its unit.
_SPACED_FIELD = re.compile(
    r'"[^"]*"|\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M\b)?|\S+(?: [(\[][^()\[\]]{0,40}[)\]])?'
)
# Enough to get past a title and into the table, and quick on a file of any size.
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 4000
_UNCLOSED_QUOTE = Unreadable(
    "a quotation mark is opened and never closed, so the file may be cut off. "
    "Download it again, or mend the line."
)
_MOST_COMMENT_LINES = 5000  # a file of many gauges lists them all above its table


@dataclass(frozen=True)
class TextGrid(Grid):
    """A text file's cells, with what its punctuation tells a reader."""

    separator: str = ","
    ends_with_line_break: bool = True


def split_text(name: str, text: str) -> TextGrid:
    """A grid with one row a line, and None for an empty field."""
    check_text_size(name, rows=text.count("\n"))
    lines = text.removesuffix("\n").split("\n")
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0]):
        lines[0] = ""
    separator = declared[1] if declared and declared[1] != '"' else _find_separator(lines)
    check_text_size(name, cells=text.count(separator))
    rows = _split_at_spaces(lines) if separator == " " else _split_lines(lines, separator)
    return TextGrid(name, rows, False, separator, text.endswith("\n"))


def _find_separator(lines: Sequence[str]) -> str:
    filled = [
        line for line in lines[:_MOST_COMMENT_LINES] if line.strip() and not line.startswith("#")
    ]
    sample = [
        re.sub(r'"[^"]*"', "x", line[:_SAMPLE_WIDTH]).strip() for line in filled[:_SAMPLE_LINES]
    ]
    counts = {mark: [line.count(mark) for line in sample if mark in line] for mark in ";\t|,"}
    most_lines = max(map(len, counts.values()))
    # Commas also sit inside numbers and titles, so these two win even on fewer lines.
    for mark in sorted(";\t", key=lambda mark: -len(counts[mark])):
        if counts[mark] and 2 * len(counts[mark]) >= most_lines:
            return mark
    if counts["|"] and _lines_alike(counts["|"]) >= _lines_alike(counts[","]):
        return "|"
    separating = sum("," in _LONE_DECIMAL_COMMA.sub("", line) for line in sample)
    spaced = sum(" " in line for line in sample)
    return " " if 2 * separating < spaced else ","


def _lines_alike(separators_a_line: Sequence[int]) -> int:
    return max(Counter(separators_a_line).values(), default=0)


def _cells(fields: Sequence[str]) -> list[CellValue]:
    return [_without_formula(field.strip()) or None for field in fields]


def _without_formula(field: str) -> str:
    """Exports write ="007" to stop Excel from converting a value."""
    return field[2:-1] if field[:2] == '="' and field[-1] == '"' else field


def _split_lines(lines: Sequence[str], separator: str) -> list[list[CellValue]]:
    rows: list[list[CellValue]] = []
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        for fields in reader:
            rows.append(_cells(fields))
            while len(rows) < reader.line_num:  # A quoted field ran over several lines.
                rows.append([])
    except csv.Error:
        # One stray quotation mark must not swallow the lines after it.
        rows += [_split_one_line(line, separator) for line in lines[len(rows) :]]
    return rows


def _split_one_line(line: str, separator: str) -> list[CellValue]:
    try:
        fields = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [Unreadable("the line is too long to be a row of a table. Remove it.")]
    if fields and fields[-1].endswith("\n"):
        return [*_cells(fields[:-1]), _UNCLOSED_QUOTE]
    return _cells(fields)


def _split_at_spaces(lines: Sequence[str]) -> list[list[CellValue]]:
    sample = [line.strip() for line in lines[:_SAMPLE_LINES] if line.strip()]
    if 2 * sum("  " in line for line in sample) > len(sample):
        fields = [re.split(" {2,}", line.strip()) for line in lines]
    else:
        fields = [_SPACED_FIELD.findall(line) for line in lines]
    return [_cells([field.strip('"') for field in row]) for row in fields]
