"""A worksheet function's arguments, as the add-in sends them: a value, or rows of values."""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.fields import LARGEST_NUMBER
from hydro_xl.sheets.live.error_codes import error_name


class ArgumentError(ValueError):
    """Its text goes into the cell."""


def shaped(argument: object) -> list[list[object]]:
    if not isinstance(argument, list | tuple):
        return [[argument]]
    if argument and all(isinstance(row, list | tuple) for row in argument):
        return [list(row) for row in argument]
    return [list(argument)]


def is_blank(value: object) -> bool:
    return value is None or value == ""


def numbers(name: str, argument: object, least: float = -LARGEST_NUMBER) -> Floats:
    """One row or column. Blanks may follow the numbers, but one among them is never taken as 0."""
    rows = shaped(argument)
    if len(rows) > 1 and len(rows[0]) > 1:
        raise ArgumentError(f"{name} must be one row or one column.")
    values = [value for row in rows for value in row]
    while values and is_blank(values[-1]):
        values.pop()
    if not values:
        raise ArgumentError(f"{name} is empty. Give a number.")
    for position, value in enumerate(values, 1):
        place = f"value {position} of {name}" if len(values) > 1 else name
        if error := error_name(value):
            raise ArgumentError(f"{place} is the error {error}. Mend that cell.")
        if is_blank(value):
            raise ArgumentError(f"{place} is empty. Give a number.")
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ArgumentError(f"{place} is “{str(value)[:60]}”, which is not a number.")
        if not least <= value <= LARGEST_NUMBER:
            raise ArgumentError(
                f"{place} is {value:g}. It must lie from {least:g} to {LARGEST_NUMBER:g}."
            )
    return np.array(values, dtype=float)


def number(name: str, argument: object, least: float = -LARGEST_NUMBER) -> float:
    if len(found := numbers(name, argument, least)) > 1:
        raise ArgumentError(f"{name} must be one number.")
    return float(found[0])


def check_lengths(**columns: Floats) -> None:
    lengths = {name: len(column) for name, column in columns.items()}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ArgumentError(f"the ranges must hold as many numbers each, but {counts}.")
