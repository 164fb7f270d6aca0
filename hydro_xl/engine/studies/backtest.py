"""Runs a plant day by day through past prices. Each way of running it carries its own state."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from hydro_xl.engine import auto
from hydro_xl.engine.search import fixed_head
from hydro_xl.engine.solve import METHODS, SearchMethod, Solved, solve
from hydro_xl.engine.studies import run_through
from hydro_xl.engine.studies.rolling import State, require_beginning, state_after, with_state
from hydro_xl.problems import MAX_LISTED_PROBLEMS, InputError, Problem, refusal
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.case.validation import build_case, to_document
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.series import Series

POLICIES = ("Optimized", "Fixed head", "Straight through")


@dataclass(frozen=True)
class Day:
    """A figure for each policy; None where it had no schedule, and so kept its state.

    `revenue` is what the net power fetches at the market's prices, and nothing else.
    """

    day: date
    hours: float
    mean_price: float
    profit: tuple[float | None, ...]
    energy_mwh: tuple[float | None, ...]
    stored_hm3: tuple[float, ...]
    revenue: tuple[float | None, ...]
    actual_energy_mwh: float | None = None
    actual_revenue: float | None = None


@dataclass(frozen=True)
class Habits:
    """What a workbook says of any day, and its case of one only: the step, and daily limits."""

    step_minutes: float | None = None
    daily_limits: Mapping[int, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Calendar:
    """A case laid on each day of a history of prices. `inflows` replace its own."""

    case: Case
    prices: Callable[[date], Series]
    inflows: Mapping[str, Series] = field(default_factory=dict)
    habits: Habits = field(default_factory=Habits)

    def days(self, first: date, last: date) -> list[date]:
        """Checks every day's input, so that a gap in December does not waste the year."""
        if last < first:
            raise refusal("--to", f"{last} is before {first}. Give the first day with --from.")
        require_beginning(self.case)
        days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
        _check_each(days, lambda day: self.case_on(day, {}))
        return days

    def horizon_on(self, day: date) -> Horizon:
        horizon = retiming.horizon_of(self.prices(day))
        if self.case.time_zone:  # daily habits follow the plant's clock
            horizon = replace(horizon, zone=Horizon.of(self.case).zone)
        if (minutes := self.habits.step_minutes) is None:
            return horizon
        steps = 60 * horizon.hours / minutes
        if abs(steps - round(steps)) > 1e-6:
            raise refusal(
                self.case._origin.where(("step_minutes",)),
                f"the {horizon.hours:g} h of {day} are no whole number of such steps. Change the "
                "step length.",
            )
        return replace(horizon, steps=round(steps), step_minutes=minutes)

    def case_on(self, day: date, state: State) -> Case:
        """With an empty state, the day starts as the case does."""
        case, horizon, own = self.case, self.horizon_on(day), Horizon.of(self.case)
        is_pattern = own.start is None or own.hours <= 25
        document = {
            **{k: v for k, v in to_document(case).items() if k not in retiming.OF_ITS_OWN_DAY},
            **retiming.market_document(self.prices(day), horizon),
            **retiming.series_on(case, horizon, self.inflows, every_day=is_pattern),
            "risk": None,
            "limits": retiming.limits_from(case, horizon, self.habits.daily_limits),
        }
        return build_case(with_state(document, state), case._origin)


def _check_each(days: Sequence[date], check: Callable[[date], object]) -> None:
    problems: list[Problem] = []
    for day in days:
        try:
            check(day)
        except InputError as error:
            if len(problems := [*problems, *error.problems]) > MAX_LISTED_PROBLEMS:
                break
    if problems:
        raise InputError(problems)


def backtest(
    calendar: Calendar,
    first: date,
    last: date,
    settings: Settings,
    actual_mw: Sequence[Series] = (),
) -> Iterator[Day]:
    days = calendar.days(first, last)
    if actual_mw:
        _check_each(days, lambda day: _actual_sales(calendar.prices(day), actual_mw))
    # No bound is shown, so no time goes into one.
    own = (
        auto.run_without_bound
        if settings.method in ("auto", "global")
        else METHODS[settings.method]
    )
    methods: list[SearchMethod] = [own, fixed_head.run, run_through.run]
    states = [State() for _ in POLICIES]
    for day in days:
        results = []
        for policy, method in enumerate(methods):
            solved = solve(calendar.case_on(day, states[policy]), settings, method=method)
            results.append(solved)
            if solved.was_interrupted:
                return
            if solved.schedule:
                states[policy] = state_after(solved.schedule, solved.river.steps)
        summary = _summary(day, results)
        if actual_mw:
            energy_mwh, revenue = _actual_sales(calendar.prices(day), actual_mw)
            summary = replace(summary, actual_energy_mwh=energy_mwh, actual_revenue=revenue)
        yield summary


def _summary(day: date, results: list[Solved]) -> Day:
    river, schedules = results[0].river, [solved.schedule for solved in results]
    return Day(
        day,
        river.horizon.hours,
        float(river.mean_prices.mean()),
        tuple(schedule.expected_profit if schedule else None for schedule in schedules),
        tuple(schedule.net_mwh if schedule else None for schedule in schedules),
        tuple(map(_stored_hm3, results)),
        tuple(float(schedule.revenue.sum()) if schedule else None for schedule in schedules),
    )


def _stored_hm3(solved: Solved) -> float:
    if solved.schedule:
        return float(solved.schedule.waters.volume_hm3[:, -1].sum())
    return sum(reservoir.initial_volume_hm3 for reservoir in solved.river.case.reservoirs)


def _actual_sales(prices: Series, actual_mw: Sequence[Series]) -> tuple[float, float]:
    """The energy and its revenue, in the market's own periods."""
    horizon = retiming.horizon_of(prices)
    power_mw = np.sum([retiming.on_steps(own, horizon) for own in actual_mw], axis=0)
    energy_mwh = power_mw * horizon.step_minutes / 60
    return float(energy_mwh.sum()), float(energy_mwh @ retiming.on_steps(prices, horizon))
