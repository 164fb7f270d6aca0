"""Checks of tables of [x, y] points, and of series with a value a step."""

import math
from itertools import pairwise

from hydro_xl.river.case.draft import KeyPlace
from hydro_xl.river.case.key_words import label_of

WordAndUnit = tuple[str, str]
VOLUME, FLOW, LEVEL = ("volume", "hm³"), ("flow", "m³/s"), ("level", "m")
# Up to these, a day solves in seconds. Each point of an outlet's table is a decision in each step.
MOST_POINTS, MOST_OUTLET_POINTS = 20_000, 500


def check_length(table: KeyPlace, count: int, most: int = MOST_POINTS) -> None:
    if count > most:
        table.fault(
            f"this table has {count:,} points, and at most {most:,} can be used. Keep only one "
            f"in every {math.ceil(count / most)} of its rows, with the first and the last."
        )


def check_table(
    table: KeyPlace, x: WordAndUnit, y: WordAndUnit, y_rises: bool = False, most: int = MOST_POINTS
) -> bool:
    """Whether the table is there and can be used. Its x must rise.

    Only a table of levels may hold negative figures, as a survey that counts from the sill does.
    """
    points, before = table.value or (), len(table.report.faults)
    check_length(table, len(points), most)
    for row, point in enumerate(points):
        for side, (word, unit) in enumerate((x, y)):
            if point[side] < 0 and y is not LEVEL:
                figure = table.at(row, side)
                figure.fault(f"a {word} of {figure.shown(unit)} is negative. Correct it.")
    for row, (above, point) in enumerate(pairwise(points), 1):
        for side, (word, unit) in enumerate((x, y) if y_rises else (x,)):
            if point[side] > above[side] or (point[side] == above[side] and side):
                continue
            was, now = table.at(row - 1, side).shown(unit), table.at(row, side).shown(unit)
            if point[side] == above[side]:
                message = f"the {word} {now} is given twice. Remove one row, or correct it."
            else:
                cure = "Correct it" if side else "Sort the rows, or correct it"
                message = (
                    f"the {word} turns back here, from {was} to {now}. It must rise from row to "
                    f"row. {cure}."
                )
            table.at(row, side).fault(message)
            break
    return bool(points) and len(table.report.faults) == before


def check_series(series: KeyPlace, steps: int | None, plural: str = "") -> None:
    if steps and series.length not in (0, steps):
        what = plural or f"values of {label_of(series.keys)}"
        series.fault(f"there are {series.length} {what} for {steps} prices. Give one a step.")


def check_order(low: KeyPlace, high: KeyPlace) -> None:
    """Either may be a series."""
    if low.value is None or high.value is None:
        return
    steps = min(filter(None, (low.length, high.length)), default=0)
    for step in range(steps or 1):
        least, most = (place.at(step) if place.length else place for place in (low, high))
        if least.value > most.value:
            other, when = label_of(high.keys), f"in step {step + 1}, " if steps else ""
            least.fault(
                f"{when}{label_of(low.keys)} {least.shown()} is above the {other} of "
                f"{most.shown()} in {most}. Lower it or raise the {other}."
            )
            return
