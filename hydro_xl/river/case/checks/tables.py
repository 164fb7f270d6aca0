"""Checks of tables of [x, y] points, and of series with a value a step."""

import math
from itertools import pairwise
from typing import Literal

from hydro_xl.river.case.draft import Draft
from hydro_xl.river.case.key_words import label_of

Column = tuple[str, str]  # a word and a unit
# Up to these, a day solves in seconds. Each point of an outlet's table is a decision in each step.
MOST_POINTS, MOST_OUTLET_POINTS = 20_000, 500


def check_length(record: Draft, key: str, count: int, most: int = MOST_POINTS) -> bool:
    if count > most:
        record.fault(
            key,
            f"this table has {count:,} points, and at most {most:,} can be used. Keep only one "
            f"in every {math.ceil(count / most)} of its rows, with the first and the last.",
        )
    return count <= most


def check_table(
    record: Draft,
    key: str,
    x: Column,
    y: Column,
    y_rule: Literal["rises", "any"] = "rises",
    most_points: int = MOST_POINTS,
) -> bool:
    """Whether the table is there and can be used. Its x must rise.

    Only a table of levels may hold negative figures, as a survey that counts from the sill does.
    """
    points, before = record.get(key) or [], len(record.faults)
    check_length(record, key, len(points), most_points)
    for row, point in enumerate(points):
        for side, (word, unit) in enumerate((x, y)):
            if point[side] < 0 and y[0] != "level":
                shown = record.shown((key, row, side), unit)
                record.fault((key, row, side), f"a {word} of {shown} is negative. Correct it.")
    for row, (above, point) in enumerate(pairwise(points), 1):
        for side, (word, unit) in enumerate((x, y) if y_rule == "rises" else (x,)):
            if point[side] > above[side] or (point[side] == above[side] and side):
                continue
            was, now = (record.shown((key, own, side), unit) for own in (row - 1, row))
            if point[side] == above[side]:
                message = f"the {word} {now} is given twice. Remove one row, or correct it."
            else:
                cure = "Correct it" if side else "Sort the rows, or correct it"
                message = (
                    f"the {word} turns back here, from {was} to {now}. It must rise from row to "
                    f"row. {cure}."
                )
            record.fault((key, row, side), message)
            break
    return bool(points) and len(record.faults) == before


def is_sorted(points: list[list[float]]) -> bool:
    return all(first[0] < second[0] for first, second in pairwise(points))


def check_series(record: Draft, key: str, steps: int | None, plural: str = "") -> None:
    series = record.values.get(key)
    if steps and isinstance(series, list) and series and len(series) != steps:
        what = plural or f"values of {label_of((key,))}"
        record.fault(key, f"there are {len(series)} {what} for {steps} prices. Give one a step.")


def check_order(record: Draft, low_key: str, high_key: str) -> None:
    """Either may be a series."""
    low, high = record.get(low_key), record.get(high_key)
    if low is None or high is None:
        return
    steps = min((len(own) for own in (low, high) if isinstance(own, list)), default=0)
    for step in range(steps or 1):
        (least, at), (most, other_at) = (
            (own[step], (key, step)) if isinstance(own, list) else (own, (key,))
            for own, key in ((low, low_key), (high, high_key))
        )
        if least > most:
            other, when = label_of((high_key,)), f"in step {step + 1}, " if steps else ""
            record.fault(
                at,
                f"{when}{label_of((low_key,))} {record.shown(at)} is above the {other} of "
                f"{record.shown(other_at)} in {record.where(*other_at)}. Lower it or raise the "
                f"{other}.",
            )
            return
