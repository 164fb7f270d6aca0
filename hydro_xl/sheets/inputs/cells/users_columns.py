"""Columns and labels of the user's own that stand among ours, and so may be meant to be read."""

from collections.abc import Callable, Collection, Sequence

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.text import fold, is_blank, shown

_NOTE_WORDS = "note", "remark", "comment"


def columns_beside(
    headers: Sequence[CellValue], ours: Collection[int], has_values: Callable[[int], bool]
) -> list[int]:
    """The filled columns among ours, and on either side up to the first empty one, but notes."""
    if not ours:
        return []

    def header(column: int) -> CellValue:
        return headers[column] if column < len(headers) else None

    def is_used(column: int) -> bool:
        return not is_blank(header(column)) or has_values(column)

    first, last = min(ours), max(ours)
    while first and is_used(first - 1):
        first -= 1
    while is_used(last + 1):
        last += 1
    others = (column for column in range(first, last + 1) if column not in ours)
    return [
        c
        for c in others
        if has_values(c) and (is_blank(header(c)) or may_be_meant_for_us(header(c)))
    ]


def may_be_meant_for_us(caption: CellValue) -> bool:
    return not is_blank(caption) and not fold(str(caption)).startswith(_NOTE_WORDS)


def not_read(where: str, caption: CellValue, hint: str = "") -> Problem:
    cause = (
        "this column has no header"
        if is_blank(caption)
        else f"{shown(caption)} is not a label that is read"
    )
    return Gravity.DOUBT.of("unread column").at(
        where,
        f"{cause}, so its values are not used. {hint}If they "
        "are only for you, begin the label with Note.",
    )
