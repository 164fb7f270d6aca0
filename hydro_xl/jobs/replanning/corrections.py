"""What the operator says at a re-plan: the time, the gauges and the trips, checked on the river."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

from hydro_xl.problems import InputError, Problem, refusal
from hydro_xl.reading.cells.numbers import parse_number
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.cells.units import is_unit, unit_factor
from hydro_xl.reading.times.instants import parse_clock, parse_moment
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.time.horizon import Horizon, is_repeated, local_text

_FIGURE = re.compile(r"\s*([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)
_SAME_LEVEL_M = 1e-9  # only rounding differs by less


@dataclass(frozen=True)
class Typed:
    """Text from a flag or an answer. `unit` is that of a number that is typed without one."""

    text: str
    flag: str = ""
    unit: str = ""

    @property
    def place(self) -> str:
        return f"{self.flag} {self.text}" if self.flag else f"“{self.text}”"


@dataclass(frozen=True)
class TypedCorrections:
    """Gauges are typed as NAME=FIGURE. A plant's name trips all of its machines."""

    at: Typed
    gauges: Sequence[Typed] = ()
    trips: Sequence[Typed] = ()
    departure_cost: Typed | None = None


@dataclass(frozen=True)
class Gauged:
    volume_hm3: float
    typed: Typed


@dataclass(frozen=True)
class Corrections:
    """`step` is the first to be planned anew. `gauged` is by reservoir; `trips` name machines."""

    step: int
    gauged: dict[int, Gauged]
    trips: list[str]
    departure_cost_per_mwh: float | None


def corrections_of(river: River, entered: TypedCorrections) -> Corrections:
    problems, step, gauged, tripped = list[Problem](), 0, dict[int, Gauged](), list[str]()
    try:
        step = step_at(river.horizon, entered.at)
    except InputError as error:
        problems += error.problems
    for typed in entered.gauges:
        try:
            reservoir, volume_hm3 = _gauged(river, typed)
            if (
                first := gauged.setdefault(reservoir.index, Gauged(volume_hm3, typed)).typed
            ) != typed:
                raise ValueError(f"{first.place} is for the same reservoir. Give one of them.")
        except ValueError as error:
            problems.append(Problem(typed.place, str(error)))
    machines = {plant.record.name: plant.machines for plant in river.plants}
    machines |= {machine.record.name: [machine] for machine in river.machines}
    for typed in entered.trips:
        try:
            name = _spelled(typed.text, machines, "unit, pump or plant")
            tripped += [machine.record.name for machine in machines[name]]
        except ValueError as error:
            problems.append(Problem(typed.place, str(error)))
    cost = None
    if entered.departure_cost:
        try:
            cost = _amount(entered.departure_cost.text or "0", "a cost")
        except ValueError as error:
            problems.append(Problem(entered.departure_cost.place, str(error)))
    if problems:
        raise InputError(problems)
    return Corrections(step, gauged, list(dict.fromkeys(tripped)), cost)


def step_at(horizon: Horizon, at: Typed) -> int:
    """The step that starts at a date and time, or at a time on the first day's clock."""
    try:
        step = _position(horizon, at.text)
    except ValueError as error:
        raise refusal(at.place, str(error)) from None
    if not 0 <= step < horizon.steps:
        raise refusal(
            at.place,
            f"the schedule runs from {horizon.label(0)} to {horizon.label(horizon.steps)}. Give a "
            "time from its start to that of its last step.",
        )
    if abs(step - round(step)) > 1e-6:
        near = (time_text(horizon, later) for later in range(int(step), horizon.steps)[:2])
        raise refusal(
            at.place,
            f"no step of {horizon.step_minutes:g} min starts then. Give {' or '.join(near)}.",
        )
    return round(step)


def time_text(horizon: Horizon, step: int) -> str:
    """What `step_at` reads as that step."""
    minutes, moment = round(horizon.minutes_on_clock(step)), horizon.moment(step)
    if moment is None:
        return "{:02}:{:02}".format(*divmod(minutes, 60))
    if not isinstance(horizon.zone, ZoneInfo):
        return moment.isoformat(" ", "minutes")
    is_plain = step < horizon.steps_in_first_day and not is_repeated(moment)
    return f"{moment:%H:%M}" if is_plain else local_text(moment, horizon.zone.key)


def _position(horizon: Horizon, text: str) -> float:
    first, hours = horizon.moment(0), parse_clock(text)
    if hours is not None:
        # A market day may begin on the evening before.
        minutes = 60 * hours + 1440 * (horizon.minutes_on_clock(0) // 1440) * (hours < 24)
        if horizon.day_begins_minutes <= horizon.minutes_on_clock(0) % 1440:
            minutes += 1440 * (60 * hours < horizon.day_begins_minutes)
        if first is None:
            return (minutes - horizon.clock_minutes) / horizon.step_minutes
        midnight = first.replace(hour=0, minute=0, second=0)
        text = f"{midnight + timedelta(minutes=minutes):%Y-%m-%d %H:%M:%S}"
    elif first is None:
        raise ValueError("the prices have no dates. Give a time of day, such as 14:00.")
    assert horizon.start is not None
    if isinstance(horizon.zone, ZoneInfo):
        moment = parse_moment(text, horizon.zone)
    else:
        moment = parse_moment(text, None)
        # In any zone but UTC, a time without an offset of its own is another moment.
        if moment != parse_moment(text, ZoneInfo("Etc/GMT-1")):
            moment = moment.replace(tzinfo=horizon.zone)
    return (moment - horizon.start) / timedelta(minutes=horizon.step_minutes)


def _spelled(name: str, names: Iterable[str], what: str) -> str:
    names = list(names)
    alike = [known for known in names if known == name] or [
        n for n in names if fold(n) == fold(name)
    ]
    if len(alike) != 1:
        raise ValueError(f"there is no {what} “{name}”. Choose one of: {', '.join(names)}.")
    return alike[0]


def _gauged(river: River, typed: Typed) -> tuple[ReservoirSteps, float]:
    lakes = {reservoir.record.name: reservoir for reservoir in river.reservoirs}
    name, equals, figure = typed.text.rpartition("=")
    if not (parts := _FIGURE.fullmatch(figure)) or (not equals and len(lakes) > 1):
        raise ValueError(f"this is no name and number. Write it as {next(iter(lakes))}=12.5.")
    reservoir = lakes[_spelled(name.strip(), lakes, "reservoir")] if equals else river.reservoirs[0]
    unit = parts[2] or typed.unit
    if is_unit("length", typed.unit if typed.flag else unit):
        return reservoir, _volume_at(reservoir, _number(parts[1]) * unit_factor("length", unit))
    return reservoir, _amount(parts[1], "a volume") * unit_factor("volume", unit)


def _number(text: str) -> float:
    return parse_number(text, "." if "." in text else ",")


def _amount(text: str, what: str) -> float:
    if (number := _number(text)) < 0:
        raise ValueError(f"{what} cannot be negative. Correct it.")
    return number


def _volume_at(reservoir: ReservoirSteps, level_m: float) -> float:
    record, curve = reservoir.record, reservoir.level
    if curve is None or curve.is_level:
        raise ValueError(f"{record.name} has no storage curve to read a level on. Give its volume.")
    levels = [level for _, level in record.level_points]
    if levels and not min(levels) - _SAME_LEVEL_M <= level_m <= max(levels) + _SAME_LEVEL_M:
        raise ValueError(
            f"{level_m:g} m is beyond the storage table of {record.name}, which runs from "
            f"{min(levels):g} to {max(levels):g} m. Correct the level, or extend the table."
        )
    low, high = record.min_volume_hm3, record.max_volume_hm3
    # A level at a limit must not turn into a volume a rounding error beyond it.
    found = [end for end in (low, high) if abs(float(curve(end)) - level_m) < _SAME_LEVEL_M]
    found += [volume for volume in curve.crossings(level_m) if volume >= 0]
    if not found:
        raise ValueError(
            f"the storage curve of {record.name} never reaches {level_m:g} m. Correct it."
        )
    return min(found, key=lambda volume: max(low - volume, volume - high, 0))
