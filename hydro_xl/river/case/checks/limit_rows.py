"""Checks of the limits that change with time, and of the volumes that they may allow."""

from collections.abc import Sequence
from contextlib import suppress

from hydro_xl.problems import Gravity, Problem, kind_of
from hydro_xl.river.case.checks.curves import has_level, storage_curve, warn_of_constant_level
from hydro_xl.river.case.checks.names import NamedRecord, choices_beside, machines_of, name_of
from hydro_xl.river.case.draft import KeyPlace, UnknownValueError, at, has, if_known, known
from hydro_xl.river.case.key_words import label_of
from hydro_xl.river.case.limit_kinds import (
    ROW_KINDS,
    LimitKind,
    Side,
    What,
    Whose,
    as_kept,
    row_kind,
)
from hydro_xl.river.case.records import Case, Plant, Reservoir, TimedLimit
from hydro_xl.river.case.timed_limits import (
    day_of_season,
    spans_in_season,
    steps_covered,
    volume_at_level,
)

_IDLE = Gravity.NOTE.of("limit outside the horizon")
_ROUNDING_M = 1e-6  # a level this close to the lake's bottom is that bottom, and needs no warning
# By reservoir and kind, the values that rows put in place of the standing limit, and their steps.
_Replacements = dict[tuple[str, LimitKind], list[tuple[float, Sequence[int]]]]


def timeless(warnings: Sequence[Problem]) -> tuple[Problem, ...]:
    """The warnings that still hold once the case is put on other prices."""
    return tuple(warning for warning in warnings if kind_of(warning) != _IDLE)


def limits_a_level(row: TimedLimit) -> bool:
    return ROW_KINDS[row.limit].what is What.LEVEL


def check_limits(case: Case, steps: int | None) -> None:
    replacements: _Replacements = {}
    for row in case.limits:
        _check_row(row, case, steps, replacements)
    for reservoir in case.reservoirs:
        for side, final_key in ((Side.MIN, "final_max_hm3"), (Side.MAX, "final_min_hm3")):
            kind = row_kind(What.VOLUME, side)
            limit, rows = (
                at(reservoir, kind.key),
                replacements.get((name_of(reservoir) or "", kind), []),
            )
            if not any(0 in covered for _, covered in rows):
                _check_inside(at(reservoir, "initial_volume_hm3"), limit, kind, is_start=True)
            last = [value for value, covered in rows if (steps or 1) - 1 in covered]
            _check_inside(at(reservoir, final_key), limit, kind, last)


@if_known
def _check_row(row: TimedLimit, case: Case, steps: int | None, replacements: _Replacements) -> None:
    kind = ROW_KINDS[row.limit]
    with if_known:
        if row.from_h is not None and row.to_h is not None and row.to_h <= row.from_h:
            at(row, "to_h").fault(
                "this limit ends before it begins. Make its end later than its start. Past "
                "midnight, give the end the next day's date, or write 30:00 for 06:00."
            )
    value = None
    if kind.implies is not None:
        if has(row, "value"):
            at(row, "value").fault(f"“{kind.label}” takes no value. Clear it.")
    elif (value := row.value) is None:
        at(row, "value").fault(f"“{kind.name}” needs a value. Enter it.")
        return
    elif value < 0 and not limits_a_level(row):
        at(row, "value").fault(f"{kind.name} cannot be negative. Correct it.")
    covered = _steps_of(row, case, steps)
    if Whose.RESERVOIR not in kind.rows:
        _check_machine_name(row, case.plants)
        return
    _check_name(row, case.reservoirs, "reservoir")
    reservoir = next((lake for lake in case.reservoirs if name_of(lake) == row.object), None)
    if reservoir is None or value is None:
        return
    if (kept := as_kept(kind)) is not kind:
        value = _volume_of_level(row, reservoir, kind.side, value)
    if value is not None and covered and kind.replaces:
        replacements.setdefault((row.object, kept), []).append((value, covered))
        standing = at(reservoir, kept.key)
        if standing.value is not None and _is_beyond(value, standing.value, kept):
            at(row, "value").warn(
                Gravity.NOTE.of("limit loosened"),
                f"for its time, this loosens the {kept.name} of {standing.shown()} in {standing} "
                f"to {at(row, 'value').shown(kind.unit)}. Remove the row if that is not meant.",
            )


def _is_beyond(value: float, limit: float, kind: LimitKind) -> bool:
    return value > limit if kind.is_ceiling else value < limit


def _steps_of(row: TimedLimit, case: Case, steps: int | None) -> Sequence[int]:
    """An invalid end counts as open, lest a volume that the row allows be called a fault too."""
    step_minutes = known(lambda: case.step_minutes) or 60
    if not has(row, "every_year"):
        hours = known(lambda: row.from_h), known(lambda: row.to_h)
        covered = steps_covered(*hours, step_minutes / 60, steps or 1)
        if steps and not covered:
            at(row, "from_h" if has(row, "from_h") else "to_h").warn(
                _IDLE,
                "this limit lies outside the time of the prices, so it is not applied. Check its "
                "times if it should be.",
            )
        return covered
    season, days = at(row, "every_year"), known(lambda: row.every_year)
    for index, day in enumerate(days or ()):
        if day_of_season(day) is None:
            message = f"“{day}” is no day of the year. Write the month and the day: 05-01."
            season.at(index).fault(message)
    if has(row, "from_h") or has(row, "to_h"):
        season.fault("a limit that returns each year takes no hours. Remove “from_h” and “to_h”.")
    if steps and not has(case, "start"):
        season.fault("a limit that returns each year needs to know the day. Give the prices dates.")
    # A start or a time zone that is wrong has a fault of its own.
    with suppress(UnknownValueError, KeyError, ValueError, OSError, OverflowError):
        if days and case.start:
            zone = known(lambda: case.time_zone)
            spans = spans_in_season(days, case.start, zone, step_minutes, steps or 1)
            return [step for span in spans for step in span]
    return []


def _check_name(row: TimedLimit, candidates: Sequence[NamedRecord], what: str) -> None:
    if choices := choices_beside(row.object, candidates):
        message = f"this limit is for a {what}, and none is “{row.object}”. Choose: {choices}."
        at(row, "object").fault(message)


def _check_machine_name(row: TimedLimit, plants: Sequence[Plant]) -> None:
    machines = [machine for plant in plants for machine in machines_of(plant)]
    _check_name(row, [*machines, *plants], "unit or plant")
    name = row.object
    for plant in plants:
        is_its_only_unit = [name_of(unit) for unit in plant.units] == [name]
        if name_of(plant) == name and name in map(name_of, machines) and not is_its_only_unit:
            at(row, "object").fault(f"“{name}” names both a plant and a unit. Rename one of them.")


def _volume_of_level(
    row: TimedLimit, reservoir: Reservoir, side: Side, level_m: float
) -> float | None:
    if not has_level(reservoir):
        message = "a level needs the reservoir's storage curve. Enter it, or use volume."
        at(row, "limit").fault(message)
    if not (curve := storage_curve(reservoir)):
        return None
    low, high, level = reservoir.min_volume_hm3, reservoir.max_volume_hm3, at(row, "value")
    volume = volume_at_level(curve, level_m, side, low, high)
    if volume is None:
        level.fault(f"the storage curve never reaches {level_m:g} m. Correct the level.")
    elif curve.is_level and low < high:
        warn_of_constant_level(level)
    elif volume == 0 < high and level_m < float(curve(0.0)) - _ROUNDING_M:
        level.warn(
            Gravity.NOTE.of("level below the bottom"),
            f"the reservoir is empty at {float(curve(0.0)):g} m, so it is never drawn down to "
            "this level. If it can be, extend its storage curve downwards.",
        )
    return volume


def _check_inside(
    volume: KeyPlace,
    limit: KeyPlace,
    kind: LimitKind,
    instead: Sequence[float] = (),
    is_start: bool = False,
) -> None:
    """It may pass the standing limit if it keeps all that rows put `instead`."""
    if None in (volume.value, limit.value) or not _is_beyond(volume.value, limit.value, kind):
        return
    if instead and not any(_is_beyond(volume.value, other, kind) for other in instead):
        return
    word, name, verb = (
        ("above", "maximum", "raise") if kind.is_ceiling else ("below", "minimum", "lower")
    )
    message = (
        f"{label_of(volume.keys)} {volume.shown()} is {word} the {name} of {limit.shown()} in "
        f"{limit}. Correct it or {verb} the {name}."
    )
    if is_start:
        message += (
            f" If the reservoir really starts there, add a row to the limits with a {name} volume "
            f"of {volume.shown()}, from the start until it can be back."
        )
    volume.fault(message)
