"""Numbers stored as text, with either decimal mark and any usual thousands mark.

Only one shape can be read two ways: one to three digits, one mark, three digits. "2.086" is as
doubtful as "1,234", and the wrong reading is off by a thousand, so both need the decimal mark.
Take it from `decimal_mark` over as many cells as one hand has typed: a file or a whole workbook.
"""

import math
import re
from collections.abc import Iterable
from datetime import datetime

from hydro_xl.reading.cells.grid import CellValue, Unreadable
from hydro_xl.reading.cells.text import DASHES, is_blank, shown, tidy

_CURRENCY_SIGN = r"(?:[€£$] ?)?"
_NUMBER = re.compile(
    rf"{_CURRENCY_SIGN}(?P<sign>[-+]?) ?{_CURRENCY_SIGN}(?P<digits>[\d.,](?:[\d.,'’ ]*[\d.,])?)"
    rf"(?P<exponent>[eE][-+]?\d{{1,4}})?(?P<late_sign>-?) ?(?:(?P<percent>%)|[€£$])?"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<group>[{other}'’ ])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST_NUMBER = 64  # letters; longer text is not worth matching


def decimal_mark(values: Iterable[CellValue]) -> str | None:
    """The decimal mark that the text cells prove; None if they prove neither, or both."""
    proved = marks_proved(values)
    return proved.pop() if len(proved) == 1 else None


def marks_proved(values: Iterable[CellValue]) -> set[str]:
    """Each mark without which some text cell would be no number."""
    proved: set[str] = set()
    for text in {value for value in values if isinstance(value, str)}:
        if ("." in text or "," in text) and (parts := _parts(text)):
            marks = _possible_marks(parts)
            if len(marks) == 1:
                proved.update(marks)
    return proved


def reads_either_way(value: CellValue) -> bool:
    """Whether the cell is a text such as "1,234", whose value depends on the decimal mark."""
    parts = _parts(value) if isinstance(value, str) else None
    return parts is not None and _is_doubtful(parts)


def looks_like_number(value: CellValue) -> bool:
    """Whether the cell is a number under some decimal mark."""
    if not isinstance(value, str):
        return isinstance(value, float)
    parts = _parts(value)
    return parts is not None and bool(_possible_marks(parts))


def parse_number(value: CellValue, mark: str | None = None) -> float:
    """A cell's finite number. `mark` decides only texts that could be read either way."""
    if isinstance(value, Unreadable):
        raise ValueError(value.cause_and_cure)
    if value is None or is_blank(value):
        raise ValueError("the cell is blank. Enter a number.")
    if isinstance(value, bool):
        raise ValueError(f"{shown(value)} is not a number. Enter a number.")
    if isinstance(value, datetime):
        raise ValueError(
            f"the cell holds the date {value.date()}, not a number. "
            "Set its format to General and type the number again."
        )
    number = _from_text(value, mark) if isinstance(value, str) else float(value)
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number. Enter an ordinary number.")
    return number


def _from_text(text: str, mark: str | None) -> float:
    parts = _parts(text)
    marks = _possible_marks(parts) if parts else []
    if parts is None or not marks:
        raise ValueError(f"{shown(text)} is not a number. Enter only a number, such as 12.5.")
    digits = parts["digits"]
    if not _is_doubtful(parts):
        mark = marks[0]
    elif mark is None:
        whole = re.sub("[.,]", "", digits)
        raise ValueError(
            f"{shown(text)} could mean {whole} or {digits.replace(',', '.')}. Write {whole} "
            f"without the thousands mark, or {digits}0 with one more decimal."
        )
    plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
    number = float(plain + (parts["exponent"] or ""))
    if parts["percent"]:
        number /= 100
    return -number if "-" in (parts["sign"], parts["late_sign"]) else number


def _parts(text: str) -> re.Match[str] | None:
    text = tidy(text).removeprefix("'")
    if len(text) > _LONGEST_NUMBER:
        return None
    if not text.isascii():
        text = text.translate(DASHES)
    if text.startswith("(") and text.endswith(")"):  # Accounting formats show a minus so.
        text = "-" + text[1:-1]
    parts = _NUMBER.fullmatch(text)
    if parts is None or (parts["sign"] and parts["late_sign"]) or not parts["digits"].strip(".,"):
        return None
    return parts


def _is_doubtful(parts: re.Match[str]) -> bool:
    return (
        not parts["exponent"]
        and not parts["percent"]
        and bool(_EITHER_WAY.fullmatch(parts["digits"]))
    )


def _possible_marks(parts: re.Match[str]) -> list[str]:
    digits = parts["digits"]
    if _EITHER_WAY.fullmatch(digits) and not _is_doubtful(parts):
        return [digits[-4]]  # Nobody groups thousands before an exponent or a per cent sign.
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]
