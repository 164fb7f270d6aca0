"""Checks of the limits that change with time, and of the volumes that they may allow."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import AwareDatetime, TypeAdapter

from hydro_xl.problems import Problem
from hydro_xl.river.case.checks.curves import curve_of, has_curve
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.limit_kinds import ROW_KINDS, LimitKind, Side, Whose, as_kept
from hydro_xl.river.case.timed_limits import (
    day_of_season,
    spans_in_season,
    steps_covered,
    volume_at_level,
)

_IDLE = (
    "this limit lies outside the time of the prices, so it is not applied. Check its times if it "
    "should be."
)


def timeless(warnings: Sequence[Problem]) -> tuple[Problem, ...]:
    """The warnings that still hold once the case is put on other prices."""
    return tuple(warning for warning in warnings if warning.message != _IDLE)


def check_limits(case: Draft, steps: int | None) -> None:
    reservoirs = list(case.children("reservoirs"))
    # Per reservoir and side, the volumes that rows set, each with the steps it covers.
    rows: dict[tuple[str, str], list[tuple[float, Sequence[int]]]] = {}
    for row in case.children("limits"):
        kind, value = ROW_KINDS.get(row.get("limit")), row.get("value")
        if kind is None or not _is_complete(row, kind):
            continue
        covered = _steps_of(row, case, steps)
        if Whose.RESERVOIR not in kind.rows:
            _check_machine_name(row, list(case.children("plants")))
        elif (reservoir := _find(row, reservoirs, "reservoir")) is not None:
            if (kept := as_kept(kind)) is not kind:
                value = _volume_of_level(row, reservoir, kind.side, value)
            if value is not None and covered and kind.replaces:
                _warn_if_looser(row, reservoir, kept, value)
                rows.setdefault((reservoir.get("name"), kept.key), []).append((value, covered))
    for reservoir in reservoirs:
        for side in ("min", "max"):
            timed = rows.get((reservoir.get("name"), f"{side}_volume_hm3"), [])
            _check_inside(reservoir, "initial_volume_hm3", side, [v for v, s in timed if 0 in s])
            last = [value for value, covered in timed if (steps or 1) - 1 in covered]
            final_key = "final_max_hm3" if side == "min" else "final_min_hm3"
            _check_inside(reservoir, final_key, side, last)


def _steps_of(row: Draft, case: Draft, steps: int | None) -> Sequence[int]:
    step_minutes = case.get("step_minutes") or 60
    if not row.has("every_year"):
        covered = steps_covered(row.get("from_h"), row.get("to_h"), step_minutes / 60, steps or 1)
        if steps and not covered:
            row.warn("from_h" if row.has("from_h") else "to_h", _IDLE)
        return covered
    season: list[str] = row.get("every_year") or []
    for index, day in enumerate(season):
        if day_of_season(day) is None:
            message = f"“{day}” is no day of the year. Write the month and the day: 05-01."
            row.fault(("every_year", index), message)
    if row.has("from_h") or row.has("to_h"):
        message = "a limit that returns each year takes no hours. Remove “from_h” and “to_h”."
        row.fault("every_year", message)
    if steps and not case.has("start"):
        message = "a limit that returns each year needs to know the day. Give the prices dates."
        row.fault("every_year", message)
    # A start or a time zone that is wrong has a fault of its own.
    with suppress(KeyError, ValueError, OSError, OverflowError):
        start = TypeAdapter(AwareDatetime).validate_python(case.get("start"))
        first, last = season
        spans = spans_in_season(
            (first, last), start, case.get("time_zone"), step_minutes, steps or 1
        )
        return [step for span in spans for step in span]
    return []


def _is_complete(row: Draft, kind: LimitKind) -> bool:
    begin, end, value = row.get("from_h"), row.get("to_h"), row.get("value")
    if begin is not None and end is not None and end <= begin:
        row.fault(
            "to_h",
            "this limit ends before it begins. Make its end later than its start. Past midnight, "
            "give the end the next day's date, or write 30:00 for 06:00.",
        )
    if kind.implies is not None:
        if row.has("value"):
            row.fault("value", f"“{kind.label}” takes no value. Clear it.")
        return True
    if not row.has("value"):
        row.fault("value", f"“{kind.name}” needs a value. Enter it.")
    elif value is not None and value < 0 and as_kept(kind) is kind:  # only a level may be
        row.fault("value", f"{kind.name} cannot be negative. Correct it.")
    return value is not None


def _find(row: Draft, records: Sequence[Draft], what: str) -> Draft | None:
    name, names = row.get("object"), [record.get("name") for record in records]
    if name is None or None in names or not names:
        return None
    if name not in names:
        choices = ", ".join(dict.fromkeys(names))
        row.fault("object", f"this limit is for a {what}, and none is “{name}”. Choose: {choices}.")
        return None
    return records[names.index(name)]


def _check_machine_name(row: Draft, plants: Sequence[Draft]) -> None:
    units = [own for p in plants for key in ("units", "pumps") for own in p.children(key)]
    _find(row, [*units, *plants], "unit or plant")
    name = row.get("object")
    for plant in plants:
        own = [unit.get("name") for unit in plant.children("units")]
        is_shared = any(unit.get("name") == name for unit in units) and own != [name]
        if name is not None and plant.get("name") == name and is_shared:
            row.fault("object", f"“{name}” names both a plant and a unit. Rename one of them.")


def _volume_of_level(row: Draft, reservoir: Draft, side: Side, level_m: float) -> float | None:
    if not has_curve(reservoir, "level"):
        row.fault("limit", "a level needs the reservoir's storage curve. Enter it, or use volume.")
    curve = curve_of(reservoir, "level")
    low, high = reservoir.get("min_volume_hm3"), reservoir.get("max_volume_hm3")
    if not curve or low is None or high is None:
        return None
    volume = volume_at_level(curve, level_m, side, low, high)
    if volume is None:
        row.fault("value", f"the storage curve never reaches {level_m:g} m. Correct the level.")
    elif curve.is_level and low < high:
        message = (
            "the reservoir's level is constant, so this limits nothing. Enter its storage curve."
        )
        row.warn("value", message)
    elif volume == 0 < high and level_m < float(curve(0.0)) - 1e-6:
        row.warn(
            "value",
            f"the reservoir is empty at {float(curve(0.0)):g} m, so it is never drawn down to "
            "this level. If it can be, extend its storage curve downwards.",
        )
    return volume


def _warn_if_looser(row: Draft, reservoir: Draft, kind: LimitKind, value: float) -> None:
    standing = reservoir.get(key := kind.key)
    if standing is not None and (value > standing if kind.is_ceiling else value < standing):
        entered = row.shown("value", ROW_KINDS[row.get("limit")].unit)
        row.warn(
            "value",
            f"for its time, this loosens the {kind.name} of {reservoir.shown(key)} in "
            f"{reservoir.where(key)} to {entered}. Remove the row if that is not meant.",
        )


def _check_inside(reservoir: Draft, key: str, side: str, timed: Sequence[float]) -> None:
    limit_key = f"{side}_volume_hm3"
    volume, limit = reservoir.get(key), reservoir.get(limit_key)
    sign = 1 if side == "max" else -1
    if volume is None or limit is None or sign * (volume - limit) <= 0:
        return
    if timed and (key == "initial_volume_hm3" or all(sign * (volume - v) <= 0 for v in timed)):
        return
    word, name, verb = ("above", "maximum", "raise") if sign > 0 else ("below", "minimum", "lower")
    message = (
        f"{label_of((key,))} {reservoir.shown(key)} is {word} the {name} of "
        f"{reservoir.shown(limit_key)} in "
        f"{reservoir.where(limit_key)}. Correct it or {verb} the {name}."
    )
    if key == "initial_volume_hm3":
        message += (
            f" If the reservoir really starts there, add a row to the limits with a {name} volume "
            f"of {reservoir.shown(key)}, from the start until it can be back."
        )
    reservoir.fault(key, message)
