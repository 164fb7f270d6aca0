"""A way of running a plant, and what it makes of each day in turn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.solve import SearchMethod, Solved, solve
from hydro_xl.engine.studies.easing import eased
from hydro_xl.engine.studies.rolling import State, state_after, with_state
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.limit_kinds import Firmness, Side, What, as_kept
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics.limits import Limit
from hydro_xl.river.physics.replay import Decisions
from hydro_xl.river.physics.river import River

# From a day's number and its case, by reservoir, what the water that is left that night is worth.
EndRule = Callable[[int, Case], dict[str, list[list[float]]]]
_END_KEYS = ("final_min_hm3", "final_max_hm3", "water_value_per_hm3", "water_value_per_mwh")


@dataclass(frozen=True)
class WayOfRunning:
    """Without a rule, each day ends as its case says, and one with no schedule is left out.

    With one, the rule takes the place of the final volumes and water values, and every day is run.
    """

    name: str
    method: SearchMethod
    rule: EndRule | None = None


@dataclass(frozen=True)
class DayRun:
    """`decisions` is None where there was no schedule. Volumes are by reservoir, and what is gained
    counts the water on its way. `revenue` is what the net power fetches at the market's prices.
    """

    volume_hm3: Floats
    gained_hm3: Floats
    decisions: Decisions | None = None
    profit: float | None = None
    energy_mwh: float | None = None
    revenue: float | None = None
    broke_a_limit: bool = False


def run_days(way: WayOfRunning, days: Sequence[Document], settings: Settings) -> Iterator[DayRun]:
    """The days have passed their checks, each with the state in which the first one starts."""
    state = State()
    for number, day in enumerate(days):
        document, broke_a_limit = with_state(day, state), False
        if way.rule:
            for reservoir in document["reservoirs"]:
                for key in (*_END_KEYS, "end_values"):
                    reservoir.pop(key, None)
            tables = way.rule(number, Case.model_validate(document))
            for reservoir in document["reservoirs"]:
                reservoir["end_values"] = tables[reservoir["name"]]
        solved = solve(Case.model_validate(document), settings, method=way.method)
        if way.rule and solved.schedule is None and not solved.was_interrupted:
            solved, broke_a_limit = _with_limits_eased(solved, way.method), True
        if solved.was_interrupted:
            return
        if (schedule := solved.schedule) is None:
            kept_hm3 = np.array([r.initial_volume_hm3 for r in solved.river.case.reservoirs])
            yield DayRun(kept_hm3, 0.0 * kept_hm3)
            continue
        state = state_after(schedule, solved.river.steps)
        yield DayRun(
            schedule.waters.volume_hm3[:, -1],
            schedule.gained_hm3,
            schedule.decisions,
            schedule.expected_profit - (schedule.stored_value if way.rule else 0.0),
            schedule.net_mwh,
            float(schedule.revenue.sum()),
            broke_a_limit,
        )


def _with_limits_eased(failed: Solved, method: SearchMethod) -> Solved:
    """First a reservoir that is too low need only sink no further. Then the licence gives way."""
    river, solved = failed.river, failed
    floors = {limit: _share_to_start(river, limit) for limit in river.limits if _is_floor(limit)}
    licence = {
        limit: 1.0
        for limit in river.limits
        if limit.kind.firmness <= Firmness.LICENCE and limit not in floors
    }
    of_flow = {k: share for k, share in licence.items() if as_kept(k.kind).what is not What.VOLUME}
    for shares in (floors, floors | of_flow, floors | licence):
        if solved.schedule is None and not solved.was_interrupted and any(shares.values()):
            solved = solve(eased(river, shares), failed.settings, method=method)
    return solved


def _is_floor(limit: Limit) -> bool:
    return as_kept(limit.kind).what is What.VOLUME and limit.kind.side is Side.MIN


def _share_to_start(river: River, floor: Limit) -> float:
    start_hm3 = next(r.record.initial_volume_hm3 for r in river.reservoirs if r is floor.part)
    return float(max(1 - start_hm3 / floor.value, 0.0)) if floor.value else 0.0
