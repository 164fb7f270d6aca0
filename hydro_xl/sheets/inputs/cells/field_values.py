"""A field's value from its cell, and back. A cell that cannot be read raises `ValueError`."""

import re
from datetime import datetime
from typing import Any

from hydro_xl.reading.cells.grid import CellValue, Unreadable
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold, shown, split_header, tidy
from hydro_xl.reading.cells.units import unit_factor
from hydro_xl.river.case.fields import LARGEST_NUMBER
from hydro_xl.river.case.own_units import Measure
from hydro_xl.sheets.inputs.cells.measures import Scale, scale_in_cell, scaled, split_unit
from hydro_xl.sheets.inputs.cells.typed_forms import Share, duration_in, share_in, whole_is_unknown
from hydro_xl.sheets.inputs.fields.field import SheetField
from hydro_xl.sheets.results.layout.model import Value

_PAIR = re.compile(r"\s*(?:\bto\b|\.\.|[–—]|(?<=\d)\s*-)\s*", re.IGNORECASE)
_AT = re.compile(r"\s+at\s+|\s*@\s*", re.IGNORECASE)
_FLAG_WORDS = {
    "true": "yes",
    "y": "yes",
    "1": "yes",
    "on": "yes",
    "false": "no",
    "n": "no",
    "0": "no",
    "off": "no",
}


def scale_named_in(field: SheetField, cell: CellValue) -> tuple[CellValue, Scale | None]:
    """A cell without the unit that it names, and that unit."""
    unit = None
    if field.kind == "number" and (duration := duration_in(field, cell)) is not None:
        return duration, Scale(1.0, field.unit)
    if field.kind in ("number", "numbers", "tailrace") and field.unit and not share_in(cell):
        cell, unit = split_unit(cell)
    return cell, scale_in_cell(field, unit) if unit else None


def parse_cell(field: SheetField, cell: CellValue, factor: float, mark: str | None) -> Any:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause_and_cure)
    if field.kind in ("time", "measure"):
        return cell
    if field.kind == "text":
        return as_text(cell)
    if field.kind == "choice":
        return _choice(field, cell)
    if field.or_word and isinstance(cell, str) and fold(cell) == field.or_word:
        return field.or_word
    if field.kind in ("number", "whole", "numbers", "tailrace") and (share := _share(field, cell)):
        return share
    if field.kind in ("numbers", "tailrace"):
        if isinstance(cell, str) and ";" in cell:
            if factor != 1:
                raise ValueError(
                    f"a polynomial is read only in {field.unit}. Put that in the label."
                )
            return [_share(field, part) or _listed_number(part) for part in _parts(cell)]
        return [scaled(parse_number(cell, mark), factor)]
    if field.kind == "pairs":
        return [_pair_of(field, part, factor) for part in _parts(cell)]
    if field.kind == "loss":
        return _loss(field, cell, factor, mark)
    if field.kind == "spread":
        return _spread(cell)
    number = scaled(parse_number(cell, mark), factor)
    if field.unit == "min" and 0 < number < 1:
        # In a cell with a number's format, 1:30 is only a sixteenth of a day.
        raise ValueError(
            "this is less than a minute, or was typed as a time. Enter a plain number, such as "
            "90 for 1:30."
        )
    if field.kind == "whole":
        if number != int(number):
            raise ValueError(f"{shown(cell)} is not a whole number. Round it.")
        return int(number)
    # Nothing that is a share here can be above 1, so a larger number is in per cent.
    is_in_per_cent = field.kind == "share" and number > 1 and not share_in(cell)
    return number / 100 if is_in_per_cent else number


def _share(field: SheetField, cell: CellValue) -> Share | None:
    if (fraction := share_in(cell)) is None:
        return None
    if not field.share_of:
        raise ValueError(whole_is_unknown(fraction, field.unit))
    return Share(fraction)


def as_text(cell: CellValue) -> str:
    """A name such as 1 arrives as a number."""
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d}"
    return f"{cell:.15g}" if isinstance(cell, float) else tidy(str(cell))


def _choice(field: SheetField, cell: CellValue) -> object:
    typed = re.sub(r"^(min|max)(?:imum|\.)", r"\1", fold(as_text(cell)).replace("-", " "))
    if "yes" in field.choices:
        typed = _FLAG_WORDS.get(typed, typed)
    for label, value in field.choices.items():
        spellings = label, split_header(label)[0], str(value)
        # Where a choice has a unit, another may stand in its place.
        bare = split_header(typed)[0] if split_header(label)[1] else typed
        if bare in (fold(spelling).replace("-", " ") for spelling in spellings):
            return value
    raise ValueError(
        f"{shown(cell)} is not a choice here. Choose one of: {', '.join(field.choices)}."
    )


def _parts(cell: CellValue) -> list[str]:
    if not isinstance(cell, str):
        raise ValueError(f"{shown(cell)} is not a range. Write each as 46 to 52.")
    return cell.strip().rstrip(";").split(";")


def _pair_of(field: SheetField, text: str, factor: float) -> list[float | Share]:
    """A range of one quantity may end in its unit."""
    texts = _pair(text)
    if field.unit.endswith("efficiency"):
        _share(field, texts[0])
    elif "%" in text:
        in_per_cent = (f"{part.rstrip('% ')}%" for part in texts)
        return [_share(field, part) or 0.0 for part in in_per_cent]
    last, unit = split_unit(texts[1]) if field.quantity else (texts[1], None)
    if field.quantity and unit:
        factor = unit_factor(field.quantity, unit)
    return [scaled(_listed_number(str(number)), factor) for number in (texts[0], last)]


def _loss(
    field: SheetField, cell: CellValue, factor: float, mark: str | None
) -> tuple[float | Share, float | None]:
    """Metres, and the flow in m³/s that they are lost at, if that is given."""

    def figure(part: CellValue, measure: Measure, usual: float | None) -> float:
        number, unit = split_unit(part)
        if (size := unit_factor(measure, unit) if unit else usual) is None:
            raise ValueError("this flow has no unit. Write the loss like 4 m at 12 m³/s.")
        if not 0 <= (value := size * parse_number(number, mark)) <= LARGEST_NUMBER:
            raise ValueError(f"{shown(part)} is out of range. Correct it.")
        return value

    parts = _AT.split(cell, maxsplit=1) if isinstance(cell, str) else [cell]
    flow_m3s = figure(parts[1], "flow", None) if len(parts) > 1 else None
    if flow_m3s == 0:
        raise ValueError("nothing is lost at a flow of 0. Give the flow that the loss is at.")
    if (share := _share(field, parts[0])) and not 0 < share.fraction < 1:
        raise ValueError("a loss must lie between 0 and 100% of the gross head. Correct it.")
    return share or figure(parts[0], "length", factor), flow_m3s


def _spread(cell: CellValue) -> list[list[float]]:
    parts = [part.split(":") for part in str(cell).strip().rstrip(";").split(";")]
    if not isinstance(cell, str) or any(len(part) != 2 for part in parts):
        raise ValueError("write each travel time in minutes with its share: 45: 25%; 60: 75%.")
    return [[_listed_number(text.strip().removesuffix("min")) for text in part] for part in parts]


def _pair(text: str) -> list[str]:
    numbers = _PAIR.split(text.strip())
    if len(numbers) != 2:
        raise ValueError(
            f"{shown(text)} is not two numbers. Write each pair as 46 to 52, with semicolons "
            "between."
        )
    return numbers


def _listed_number(text: str) -> float:
    """Numbers in a list have no thousands marks, so a point or a comma is the decimal mark."""
    return parse_number(text, "," if "," in text else ".")


def to_cell(field: SheetField, value: Any) -> Value:
    if value is None or value == []:
        return None
    if field.kind == "choice":
        return next(label for label, meaning in field.choices.items() if meaning == value)
    if field.kind == "pairs":
        return "; ".join(f"{_exact(first)} to {_exact(second)}" for first, second in value)
    if field.kind == "spread":
        return "; ".join(f"{_exact(minutes)}: {_exact(share)}" for minutes, share in value)
    if isinstance(value, list):
        return float(value[0]) if len(value) == 1 else "; ".join(map(_exact, value))
    return value if isinstance(value, str | datetime) else float(value)


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
