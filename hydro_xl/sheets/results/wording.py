"""Results in an operator's words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from hydro_xl.engine.search.state import gap_text
from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.conflict import Conflict
from hydro_xl.problems import Problem
from hydro_xl.river.case.draft import label_of
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.case.timed_limits import spans_of
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.violations import Violation
from hydro_xl.sheets.results.display_units import decimal_text, display_of

WITHOUT_SCHEDULE = {
    "infeasible": "no schedule can exist",
    "no-schedule": "no schedule found in time",
}
_WEAK_GAP, _MANY_STEPS = 0.02, 200
_LIMIT_NAMES = {
    "out": "outage",
    "must_run": "must-run limit",
    "ramp_m3s_per_h": "ramp limit",
    "overflow": "overflow's own spill",
    "overflow_points": "weir's own flow",
    "max_flow_at_volume": "gate's capacity",
    "max_flow_at_head": "maximum flow at that head",
    "flow_at_head": "pump's flow at that head",
    "release_rise_m3s_per_h": "fastest allowed rise",
    "release_fall_m3s_per_h": "fastest allowed fall",
    "level_rise_m_per_h": "fastest allowed rise",
    "level_fall_m_per_h": "fastest allowed fall",
    "max_mw": "export limit",
    "required_mw": "obligation",
    "max_mw_per_unit": "maximum reserve per unit",
    "block_minutes": "block's first amount",
    "units": "least reserve",
}


def money(amount: float, currency: str, rounded_up: bool = False) -> str:
    """A bound is rounded up, so that it stays true."""
    decimals = 0 if abs(amount) >= 1000 else 2
    return f"{round_up(amount) if rounded_up else amount:,.{decimals}f} {currency}"


def round_up(amount: float) -> float:
    scale = 1 if abs(amount) >= 1000 else 100
    return math.ceil(amount * scale) / scale


def verdict(solved: Solved, curves: Sequence[str] = ()) -> str:
    """`curves` are sentences on how true the power curves are, unless they are as entered."""
    return " ".join([_worth_and_proof(solved, bool(curves)), *curves])


def _worth_and_proof(solved: Solved, is_fitted: bool) -> str:
    assert solved.schedule is not None
    river, schedule, currency = solved.river, solved.schedule, solved.river.case.currency
    on_average = " on average" if len(river.prices) > 1 else ""
    text, verb = (
        f"This schedule earns {money(schedule.expected_profit, currency)}{on_average}.",
        "earn",
    )
    if river.risk_weight:
        text += f" With the weight on bad days it scores {money(schedule.objective, currency)}."
        verb = "score"
    if solved.bound is None:
        is_able = solved.settings.method in ("auto", "global")
        cure = "Allow more time for one." if is_able else "The methods auto and global give one."
        return f"{text} There is no proof of how close to the best it is. {cure}"
    left = money(solved.bound - schedule.objective, currency, rounded_up=True)
    gap = solved.gap or 0.0
    within = left if solved.is_gap_absolute or gap > 1 else f"{gap_text(gap)} ({left})"
    text += (
        f" No schedule can {verb} more than {money(solved.bound, currency, rounded_up=True)}, "
        f"and this one is within {within} of that."
    )
    if solved.status != "optimal" and gap > _WEAK_GAP:
        text += (
            f" That proof is weak: the schedule may well be far nearer the best. {_help(solved)}"
        )
    elif solved.status != "optimal" and solved.seconds >= 0.7 * solved.settings.time_limit_s:
        text += " A longer time limit may narrow that."
    which = "curves as used" if is_fitted else "curves as entered"
    return f"{text} The proof holds for the {which}, within solver tolerance."


def _help(solved: Solved) -> str:
    """What would make the proof stronger."""
    where = solved.river.case._origin.where
    free = [
        where((*own.path, "max_spill_m3s"))
        for own in solved.river.reservoirs
        if not own.spill.weir and not own.spill.flow_m3s.max.is_set
    ]
    text = "A longer time limit would help"
    if free:
        text += f", and so would the most that the gates can spill, in {free[0]}"
    return f"{text}." if solved.river.steps <= _MANY_STEPS else f"{text}, as would fewer steps."


def limit_name(river: River, source: KeyPath) -> str:
    key = river.case.limits[int(source[1])].limit if source[0] == "limits" else str(source[-1])
    return _LIMIT_NAMES.get(key) or label_of((key,))


@dataclass(frozen=True)
class _Excess:
    """A violation's figures as text, in the terms and the unit in which its limit was given."""

    quantity: str
    value: str
    amount: str
    limit: str
    is_above: bool

    @classmethod
    def of(cls, river: River, broken: Violation) -> "_Excess":
        shown, quantity, unit = display_of(river.case), broken.quantity, broken.unit
        pair, rate = np.array([broken.value, broken.limit]), ""
        if unit == "hm³":
            pond = next(own for own in river.reservoirs if own.record.name == broken.name)
            if shown.shows_level(pond) or "level" in limit_name(river, broken.source):
                quantity, unit, pair = quantity.replace("volume", "level"), "m", pond.level_m(pair)
        elif quantity.startswith("change of"):
            pair, rate = pair / river.step_hours, " an hour"
        elif quantity == "power" and any(p.record.name == broken.name for p in river.pumps):
            quantity, pair = "power drawn", -pair
        measure = shown.measure_for(unit)
        value, limit = measure.of(pair).tolist()
        # Enough decimals for the amount to show.
        usual = 3 if abs(value) < 1000 or unit == "m" else 0
        decimals = min(max(usual, 1 - math.floor(math.log10(abs(value - limit) or 1))), 7)
        texts = [decimal_text(own, decimals) for own in (value, abs(value - limit), limit)]
        return cls(quantity, f"{texts[0]} {measure.unit}{rate}", texts[1], texts[2], value > limit)


def _name_as_given(river: River, source: KeyPath, excess: _Excess) -> str:
    name = limit_name(river, source)
    return name.replace("volume", "level") if excess.quantity.endswith("level") else name


def _movement(broken: Violation) -> tuple[str, str]:
    """What changes, and the verb for it."""
    verb = next((own for own in ("rise", "fall") if own in str(broken.source[-1])), "change")
    return f"{broken.name}'s {broken.quantity.removeprefix('change of ')}", verb


def broken_limits(river: River, found: Sequence[Violation]) -> list[Problem]:
    """One line for each unbroken run of steps in which a limit is broken."""
    ordered = sorted(found, key=lambda v: (str(v.source), v.name, v.quantity, v.step))
    runs = groupby(
        enumerate(ordered),
        lambda at: (at[1].source, at[1].name, at[1].quantity, at[1].step - at[0]),
    )
    lines, label = [], river.horizon.label
    for _, numbered in runs:
        run = [violation for _, violation in numbered]
        worst = max(run, key=lambda v: v.amount)
        when = f"from {label(run[0].step)} to {label(run[-1].step + 1)}"
        when = f"at {label(river.steps)}" if worst.quantity == "final volume" else when
        where = river.case._origin.where(worst.source)
        lines.append((run[0].step, Problem(where, _breach(river, worst, when))))
    return [problem for _, problem in sorted(lines, key=lambda line: line[0])]


def _breach(river: River, broken: Violation, when: str) -> str:
    who, own = broken.name, _Excess.of(river, broken)
    name = _name_as_given(river, broken.source, own)
    match own.quantity:
        case "state":
            return f"{who} {'runs' if own.is_above else 'rests'} {when}, against the {name}."
        case "run" | "rest":
            return (
                f"{who} switches at {river.horizon.label(broken.step)} after a {own.quantity} of "
                f"{broken.value:g} h; the {name} is {broken.limit:g} h."
            )
        case "pumping while generating":
            return f"{who} pumps and generates at once {when}. Stop its pumps or its units."
        case "head":
            return f"{who} runs {when} with no head: the tailrace is as high as the reservoir."
        case "flow in the tailrace":
            return (
                f"{who} runs {when} with {own.value} in its tailrace. Above {own.limit} the "
                "tailrace curve turns back, and means nothing."
            )
        case "power" if broken.value < 0 == broken.limit:
            return f"{who}'s power is {own.value} {when}: at that flow and head it makes none."
        case "reserve up" | "reserve down":
            return (
                f"{who} holds {own.value} of {own.quantity}wards {when}, {own.amount} more than "
                f"the {own.limit} by which it can move."
            )
    side = "above" if own.is_above else "below"
    if own.quantity.startswith("change of"):
        what, verb = _movement(broken)
        return (
            f"{what} {verb}s by {own.value} {when}, {own.amount} above the {name} of {own.limit}."
        )
    limit = f"inside the {name} from" if name == "forbidden zone" else f"{side} the {name} of"
    return f"{_subject(broken, own)} is {own.value} {when}, {own.amount} {limit} {own.limit}."


def _subject(broken: Violation, excess: _Excess) -> str:
    if excess.quantity == "export":
        return f"The export over {broken.name}"
    if broken.source[-1] in ("required_mw", "block_minutes"):
        return f"The {broken.name} held"
    return f"{broken.name}'s {excess.quantity}"


def explain_conflict(river: River, conflict: Conflict) -> tuple[str, list[Problem]]:
    """A heading, and a line for each limit."""
    count = len(conflict.limits)
    if not count:
        heading = (
            "No schedule can exist, whatever the limits: a reservoir would run dry. Check "
            "the negative inflows."
        )
    elif count == 1:
        heading = "No schedule can exist, because this limit cannot be kept. Ease it."
    else:
        heading = (
            f"No schedule can exist, because these {count} limits cannot all be kept. Ease "
            "one of them."
        )
    if not conflict.is_irreducible:
        heading += " Time ran out before the list was as short as it can be."
    where = river.case._origin.where
    return heading, [
        Problem(where(path), _shortfall(river, path, v)) for path, v in conflict.limits
    ]


def _shortfall(river: River, path: KeyPath, nearest: Violation | None) -> str:
    where, label = river.case._origin.where(path), river.horizon.label
    if nearest is None or nearest.quantity == "state":
        name = limit_name(river, path)
        return f"the {name} in {where}{_scope(river, path)} is part of the conflict."
    who, own = nearest.name, _Excess.of(river, nearest)
    limit, when = f"the {_name_as_given(river, path, own)} in {where}", label(nearest.step)
    beyond = f"{own.amount} {'above' if own.is_above else 'short of'} {limit}"
    if own.quantity in ("run", "rest"):
        return f"{who} would have to switch at {when} after {own.value}, {beyond}."
    if nearest.unit == "hm³":
        reach = "cannot get below" if own.is_above else "can reach only"
        return f"{who} {reach} {own.value} by {label(nearest.step + 1)}, {beyond}."
    if path[-1] == "required_mw":
        return f"the units can hold only {own.value} of {who} at {when}, {beyond}."
    if own.quantity.startswith("change of"):
        what, verb = _movement(nearest)
        return f"{what} would have to {verb} by {own.value} at {when}, {beyond}."
    return f"{_subject(nearest, own)} would have to be {own.value} at {when}, {beyond}."


def _scope(river: River, path: KeyPath) -> str:
    """Whose limit it is, and when it holds."""
    if path[0] != "limits":
        records = accumulate(path[:-1], _part_of, initial=river.case)
        names = [record.name for record in list(records)[1:] if hasattr(record, "name")]
        return f", for {names[-1]}," if names else ""
    row, label = river.case.limits[int(path[1])], river.horizon.label
    spans = [f" from {label(own.start)} to {label(own.stop)}" for own in spans_of(row, river.case)]
    return f", for {row.object}{' and'.join(spans)},"


def _part_of(record: Any, key: str | int) -> Any:
    return record[key] if isinstance(key, int) else getattr(record, key)
