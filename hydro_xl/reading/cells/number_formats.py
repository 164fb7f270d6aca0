"""What a cell's number format tells of how its value was typed.

A spreadsheet stores 67% as 0.67, 2:00 as a twelfth, and 1 May with this year added. Each class
here is an ordinary number or date to a reader that does not ask.
"""

import re
from datetime import datetime
from functools import lru_cache

from openpyxl.utils.datetime import from_excel

from hydro_xl.reading.cells.grid import DATE_SERIALS, CellValue

_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")
# Quoted text, escaped or padding characters, colours, conditions and languages.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general')


class Percentage(float):
    """A number that is shown in per cent."""


class TimeInDays(float):
    """A number that is shown as a time, such as 2:00."""


class DateWithoutYear(datetime):
    """A date that is shown as 1 May, so its year is the spreadsheet's."""


class DateInTimeCell(datetime):
    """A date in a cell that is formatted for times, which hides whether its year was typed."""


def as_formatted(value: float | datetime, code: str, epoch: datetime) -> CellValue:
    """`value` is a date where the spreadsheet or its library has seen one."""
    symbols, is_elapsed = _symbols(code)
    if is_elapsed and isinstance(value, float) and DATE_SERIALS[0] <= value < DATE_SERIALS[1]:
        value = from_excel(value, epoch)
    if isinstance(value, datetime):
        if is_elapsed:
            return DateInTimeCell.combine(value, value.time())
        lacks_year = "d" in symbols and "m" in symbols and not {"y", "h"} & symbols
        return DateWithoutYear.combine(value, value.time()) if lacks_year else value
    if "%" in symbols:
        return Percentage(value)
    # A time of a day or more is given an elapsed format. In any other, it was typed as a number.
    is_time = is_elapsed or (bool({"h", "s"} & symbols) and 0 <= value < 1)
    return TimeInDays(value) if is_time else value


@lru_cache(maxsize=256)
def _symbols(code: str) -> tuple[frozenset[str], bool]:
    """Those of the format's first section, and whether any section counts elapsed time."""
    first = code.lower().partition(";")[0]
    return frozenset(_DECORATION.sub("", first)), bool(_ELAPSED.search(code.lower()))
