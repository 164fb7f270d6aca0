"""The references in a formula's text: enough of the grammar to follow them and to move them."""

import re
from collections.abc import Callable, Iterator

from hydro_xl.reading.cells.grid import column_letters
from hydro_xl.sheets.addresses import LAST_COLUMN, LAST_ROW, Box, column_number

Token = re.Match[str]

# A range over all that is not ASCII would take long to compile.
_WORD = r"(?:[\w.\\?]|[^\x00-\x7f])"
_COLUMN = r"\$?(?:[A-W][A-Z]{2}|X[A-E][A-Z]|XF[A-D]|[A-Z]{1,2})"
_ROW = r"\$?[0-9]{1,7}"
_CELL = _COLUMN + _ROW
_IN_BRACKETS = r"(?:'.|[^\[\]'])"
_BRACKETS = rf"\[(?:{_IN_BRACKETS}|\[{_IN_BRACKETS}*\])*\]"
_TOKEN = re.compile(
    rf"""
      (?P<text>"(?:[^"]|"")*")
    | \#(?:REF!|DIV/0!|N/A|[A-Z]+[!?])
    | (?:(?P<sheet>
            '(?:[^']|'')+'
          | \[[0-9]+\](?:{_WORD}+(?::{_WORD}+)?)?
          | (?!{_CELL}:){_WORD}+(?::{_WORD}+)?
      )!)?
      (?:
          (?P<area>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?!{_WORD}|[(\[!])
        | (?P<name>{_WORD}+)(?P<selector>{_BRACKETS})?
        | (?P<own_selector>{_BRACKETS})
      )
    | (?P<colon>:)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL | re.ASCII,
)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")


def tokens(formula: str) -> Iterator[Token]:
    """A formula's texts, areas, names, table references and the range operators between them."""
    return _TOKEN.finditer(formula)


def rewritten(formula: str, rewrite: Callable[[Token], str]) -> str:
    return _TOKEN.sub(rewrite, formula)


def sheet_names(token: Token) -> list[str] | None:
    """No name for the formula's own sheet, two for a run of sheets, None for another workbook."""
    prefix = token["sheet"] or ""
    if prefix.startswith("'"):
        prefix = prefix[1:-1].replace("''", "'")
    prefix = prefix.removeprefix("[0]")
    if "[" in prefix:
        return None
    return prefix.split(":") if prefix else []


def _corners(area: str) -> list[tuple[str, ...]]:
    """For each corner: the column's `$`, its letters, the row's `$` and its digits."""
    return [_CORNER.findall(corner)[0] for corner in area.split(":")]


def box_of(area: str, anywhere: bool = False) -> Box:
    """The cells of an area; with `anywhere`, all that it can cover from any cell that uses it."""
    rows, columns = [], []
    for fixed_column, letters, fixed_row, digits in _corners(area):
        known_column = letters and (fixed_column or not anywhere)
        columns += [column_number(letters)] if known_column else [0, LAST_COLUMN]
        rows += [int(digits) - 1] if digits and (fixed_row or not anywhere) else [0, LAST_ROW]
    return Box(min(rows), min(columns), max(rows), max(columns))


def moved_area(area: str, down: int, across: int) -> str:
    corners = []
    for fixed_column, letters, fixed_row, digits in _corners(area):
        if letters and not fixed_column:
            letters = column_letters((column_number(letters) + across) % (LAST_COLUMN + 1))
        if digits and not fixed_row:
            digits = str((int(digits) - 1 + down) % (LAST_ROW + 1) + 1)
        corners.append(fixed_column + letters + fixed_row + digits)
    return ":".join(corners)


def moved(formula: str, down: int, across: int) -> str:
    """The formula as it reads when copied to another cell."""

    def move(token: Token) -> str:
        area = token["area"]
        return token[0].removesuffix(area) + moved_area(area, down, across) if area else token[0]

    return rewritten(formula, move)
