"""A percentage or a time in the cell of a number. What has no meaning raises `ValueError`."""

import re
from dataclasses import dataclass

from hydro_xl.problems import Gravity, Problem
from hydro_xl.reading.cells.grid import CellValue
from hydro_xl.reading.cells.number_formats import Percentage, TimeInDays
from hydro_xl.reading.cells.numbers import looks_like_number, parse_number
from hydro_xl.reading.cells.text import shown, tidy
from hydro_xl.sheets.inputs.fields.field import SheetField

# A turbine may be run at 110%. A number that shows as 400% was put into a cell of that format.
LARGEST_TYPED_SHARE = 1.5
_PER_HOUR = {"h": 1.0, "min": 60.0}
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4}):([0-5]\d)(?::00)?")


@dataclass(frozen=True)
class Share:
    """A fraction of a whole that is known only once the other cells are read."""

    fraction: float


def share_in(cell: CellValue) -> float | None:
    """The fraction, if the cell was typed in per cent. None of anything is simply 0."""
    if isinstance(cell, Percentage):
        return float(cell) if 0 < abs(cell) <= LARGEST_TYPED_SHARE else None
    if isinstance(cell, str) and "%" in tidy(cell) and looks_like_number(cell):
        return parse_number(cell) or None
    return None


def whole_is_unknown(fraction: float, unit: str) -> str:
    cure = f"Enter the figure in {unit}" if unit else "Enter a plain number"
    return (
        f"this is {100 * fraction:g}%, and it is not clear of what. {cure}. If the cell still "
        "shows a per cent sign then, set its format to General."
    )


def duration_in(field: SheetField, cell: CellValue) -> float | None:
    """In the field's unit, if that is of time and the cell has hours and minutes."""
    if isinstance(cell, TimeInDays):
        hours = round(86_400 * cell) / 3600
    elif isinstance(cell, str) and (parts := _HOURS_AND_MINUTES.fullmatch(tidy(cell))):
        hours = int(parts[1]) + int(parts[2]) / 60
    else:
        return None
    if field.unit == "s" and hours < 24:
        raise ValueError("this was typed as a time. Enter the seconds, such as 90 for 1:30.")
    return hours * _PER_HOUR[field.unit] if field.unit in _PER_HOUR else None


def unlike_its_look(where: str, cell: CellValue, read_as: str) -> Problem | None:
    """The warning for a number that is read as it is stored, though its format shows another."""
    if not isinstance(cell, Percentage | TimeInDays) or not cell:
        return None
    look = f"{100 * cell:g}%" if isinstance(cell, Percentage) else "a time"
    return Gravity.DOUBT.of("unlike its format").at(
        where,
        f"this cell shows {look}, but it holds the number {shown(cell)}, which is read as "
        f"{read_as.strip()}. Set its format to General, and check the figure.",
    )
