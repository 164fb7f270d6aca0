"""Results in an operator's words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from hydro_xl.engine.search.state import gap_text
from hydro_xl.engine.solve import Solved
from hydro_xl.engine.studies.conflict import Conflict
from hydro_xl.problems import Problem
from hydro_xl.river.case import limit_kinds as kinds
from hydro_xl.river.case.limit_kinds import Side, Taken, What, Whose
from hydro_xl.river.physics.limits import Limit
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.violations import Violation
from hydro_xl.sheets.results.layout.display_units import decimal_text, display_of

WITHOUT_SCHEDULE = {
    "infeasible": "no schedule can exist",
    "no-schedule": "no schedule found in time",
}
# A wider gap says more of the proof than of the schedule, most of all over so many steps.
_WEAK_GAP, _MANY_STEPS = 0.02, 200
_TIME_WAS_SHORT = 0.7  # of the limit; a search that ended sooner would not use more


def money(amount: float, currency: str, rounded_up: bool = False) -> str:
    """A bound is rounded up, so that it stays true."""
    decimals = 0 if abs(amount) >= 1000 else 2
    return f"{round_up(amount) if rounded_up else amount:,.{decimals}f} {currency}"


def round_up(amount: float) -> float:
    scale = 1 if abs(amount) >= 1000 else 100
    return math.ceil(amount * scale) / scale


def verdict(solved: Solved, curves: Sequence[str] = (), assumed: Sequence[str] = ()) -> str:
    """`curves` are sentences on how true the power curves are, unless they are as entered."""
    return " ".join([_worth_and_proof(solved, bool(curves)), *assumed, *curves])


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
    elif (
        solved.status != "optimal"
        and solved.seconds >= _TIME_WAS_SHORT * solved.settings.time_limit_s
    ):
        text += " A longer time limit may narrow that."
    which = "curves as used" if is_fitted else "curves as entered"
    return f"{text} The proof holds for the {which}, within solver tolerance."


def _help(solved: Solved) -> str:
    """What would make the proof stronger."""
    where = solved.river.case._origin.where
    free = [
        where((*reservoir.path, "max_spill_m3s"))
        for reservoir in solved.river.reservoirs
        if not reservoir.spill.weir and not reservoir.spill.flow_m3s.max.is_set
    ]
    text = "A longer time limit would help"
    if free:
        text += f", and so would the most that the gates can spill, in {free[0]}"
    return f"{text}." if solved.river.steps <= _MANY_STEPS else f"{text}, as would fewer steps."


@dataclass(frozen=True)
class _Excess:
    """A violation as text, in the terms and the unit in which its limit was given."""

    quantity: str
    limit_name: str
    value: str
    amount: str
    limit: str
    is_above: bool

    @classmethod
    def of(cls, river: River, broken: Violation) -> "_Excess":
        shown, kind, part = display_of(river.case), broken.kind, broken.part
        quantity, unit, name = broken.what.word, broken.what.unit, kind.name
        pair, rate = np.array([broken.value, broken.limit]), ""
        if kind.taken is Taken.CHANGE:
            pair, rate = pair / river.step_hours, " an hour"
        elif isinstance(part, ReservoirSteps) and broken.what is What.VOLUME:
            if shown.shows_level(part) or kind.what is What.LEVEL:
                name = name.replace(quantity, What.LEVEL.word)
                quantity, unit, pair = What.LEVEL.word, What.LEVEL.unit, part.level_m(pair)
        elif broken.what is What.POWER and part.whose is Whose.PUMP:
            quantity, pair = "power drawn", -pair
        measure = shown.measure_for(unit)
        value, limit = measure.of(pair).tolist()
        # Enough decimals for the amount to show.
        usual = 3 if abs(value) < 1000 or unit == "m" else 0
        decimals = min(max(usual, 1 - math.floor(math.log10(abs(value - limit) or 1))), 7)
        texts = [decimal_text(figure, decimals) for figure in (value, abs(value - limit), limit)]
        quantity = f"final {quantity}" if kind.taken is Taken.AT_END else quantity
        return cls(
            quantity, name, f"{texts[0]} {measure.unit}{rate}", texts[1], texts[2], value > limit
        )


_CHANGE_VERBS = {Side.MIN: "fall", Side.MAX: "rise", Side.BOTH: "change"}


def broken_limits(river: River, found: Sequence[Violation]) -> list[Problem]:
    """One line for each unbroken run of steps in which a limit is broken."""

    def alike(broken: Violation) -> tuple[str, str, str, str]:
        return str(broken.source), broken.part.name, broken.what.name, broken.kind.name

    ordered = sorted(found, key=lambda broken: (alike(broken), broken.step))
    lines, label = [], river.horizon.label
    for _, numbered in groupby(enumerate(ordered), lambda at: (alike(at[1]), at[1].step - at[0])):
        run = [violation for _, violation in numbered]
        worst = max(run, key=lambda v: v.amount)
        when = f"from {label(run[0].step)} to {label(run[-1].step + 1)}"
        when = f"at {label(river.steps)}" if worst.kind.taken is Taken.AT_END else when
        where = river.case._origin.where(worst.source)
        lines.append((run[0].step, Problem(where, _breach(river, worst, when))))
    return [problem for _, problem in sorted(lines, key=lambda line: line[0])]


def _breach(river: River, broken: Violation, when: str) -> str:
    who, kind, excess = broken.part.name, broken.kind, _Excess.of(river, broken)
    name, value = excess.limit_name, excess.value
    if kind is kinds.ONE_MODE:
        return f"{who} pumps and generates at once {when}. Stop its pumps or its units."
    if kind is kinds.SOME_HEAD:
        return f"{who} runs {when} with no head: the tailrace is as high as the reservoir."
    if kind is kinds.TAILRACE_REACH:
        return (
            f"{who} runs {when} with {value} in its tailrace. Above {excess.limit} the "
            "tailrace curve turns back, and means nothing."
        )
    if kind is kinds.LEAST_POWER and broken.limit == 0:
        return f"{who}'s power is {value} {when}: at that flow and head it makes none."
    if kind in (kinds.ROOM_UP, kinds.ROOM_DOWN):
        return (
            f"{who} holds {value} of {name} {when}, {excess.amount} more than "
            f"the {excess.limit} by which it can move."
        )
    if broken.what is What.STATE:
        return f"{who} {'runs' if excess.is_above else 'rests'} {when}, against the {name}."
    if kind.taken is Taken.EACH_SPELL:
        return (
            f"{who} switches at {river.horizon.label(broken.step)} after a {excess.quantity} of "
            f"{broken.value:g} h; the {name} is {broken.limit:g} h."
        )
    side = "above" if excess.is_above else "below"
    limit = f"inside the {name} from" if kind.taken is Taken.ZONES else f"{side} the {name} of"
    verb = f"{_CHANGE_VERBS[kind.side]}s by" if kind.taken is Taken.CHANGE else "is"
    beyond = f"{excess.amount} {limit} {excess.limit}"
    return f"{_subject(broken, excess)} {verb} {value} {when}, {beyond}."


def _subject(broken: Violation, excess: _Excess) -> str:
    subjects = {Whose.CONNECTION: "The export over {0}", Whose.RESERVE: "The {0} held"}
    return subjects.get(broken.part.whose, "{0}'s {1}").format(broken.part.name, excess.quantity)


def explain_conflict(river: River, conflict: Conflict) -> tuple[str, list[Problem]]:
    """A heading, and a line for each limit."""
    count = len(conflict.limits)
    if not count:
        is_drawn = any((reservoir.inflow_m3s < 0).any() for reservoir in river.reservoirs)
        heading = (
            "No schedule can exist, whatever the limits: a reservoir would run dry. Check "
            + ("the negative inflows." if is_drawn else "what its weirs pass at a low level.")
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
        Problem(where(limit.source), _shortfall(river, limit, v)) for limit, v in conflict.limits
    ]


def _shortfall(river: River, limit: Limit, nearest: Violation | None) -> str:
    where, label, kind = river.case._origin.where(limit.source), river.horizon.label, limit.kind
    if nearest is None or nearest.what is What.STATE:
        return f"the {kind.name} in {where}{_scope(river, limit)} is part of the conflict."
    who, excess, when = nearest.part.name, _Excess.of(river, nearest), label(nearest.step)
    side = "above" if excess.is_above else "short of"
    value, beyond = excess.value, f"{excess.amount} {side} the {excess.limit_name} in {where}"
    if kind.taken is Taken.EACH_SPELL:
        return f"{who} would have to switch at {when} after {value}, {beyond}."
    if nearest.what is What.VOLUME:
        reach = "cannot get below" if excess.is_above else "can reach only"
        return f"{who} {reach} {value} by {label(nearest.step + 1)}, {beyond}."
    if nearest.part.whose is Whose.RESERVE:
        return f"the units can hold only {value} of {who} at {when}, {beyond}."
    verb = f"{_CHANGE_VERBS[kind.side]} by" if kind.taken is Taken.CHANGE else "be"
    return f"{_subject(nearest, excess)} would have to {verb} {value} at {when}, {beyond}."


def _scope(river: River, limit: Limit) -> str:
    """Whose limit it is, and when it holds."""
    label, edges = river.horizon.label, np.flatnonzero(np.diff(np.r_[0, limit.steps, 0])).tolist()
    spans = [
        f" from {label(a)} to {label(b)}" for a, b in zip(edges[::2], edges[1::2], strict=True)
    ]
    return f", for {limit.part.name}{' and'.join(spans) if limit.is_row else ''},"
