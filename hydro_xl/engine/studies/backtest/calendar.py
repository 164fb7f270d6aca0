"""A case laid on each day of a history of prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import TypeVar

from hydro_xl.engine.studies.rolling import require_beginning
from hydro_xl.problems import MAX_LISTED_PROBLEMS, InputError, Problem, refusal
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import build_case, to_document
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.series import Series

_OfDay = TypeVar("_OfDay")


@dataclass(frozen=True)
class EveryDay:
    """What a workbook says of any day, and its case of one only: the step, and daily limits."""

    step_minutes: float | None = None
    daily_limits: Mapping[int, Mapping[str, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Calendar:
    """`inflows` replace the case's own."""

    case: Case
    prices: Callable[[date], Series]
    inflows: Mapping[str, Series] = field(default_factory=dict)
    every_day: EveryDay = field(default_factory=EveryDay)

    def cases(self, first: date, last: date) -> dict[date, Case]:
        """Checks every day's input, so that a gap in December does not waste the year."""
        if last < first:
            raise refusal("--to", f"{last} is before {first}. Give the first day with --from.")
        require_beginning(self.case)
        days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
        return check_each(days, self.case_on)

    def horizon_on(self, day: date) -> Horizon:
        horizon = retiming.horizon_of(self.prices(day))
        if self.case.time_zone:  # daily limits follow the plant's clock
            horizon = replace(horizon, zone=Horizon.of(self.case).zone)
        if (minutes := self.every_day.step_minutes) is None:
            return horizon
        steps = 60 * horizon.hours / minutes
        if abs(steps - round(steps)) > 1e-6:
            raise refusal(
                self.case._origin.where(("step_minutes",)),
                f"the {horizon.hours:g} h of {day} are no whole number of such steps. Change the "
                "step length.",
            )
        return replace(horizon, steps=round(steps), step_minutes=minutes)

    def case_on(self, day: date) -> Case:
        """It starts in the state that the case itself does."""
        case, horizon, given = self.case, self.horizon_on(day), Horizon.of(self.case)
        is_pattern = given.start is None or given.hours <= 25
        document = {
            **{k: v for k, v in to_document(case).items() if k not in retiming.OF_ITS_OWN_DAY},
            **retiming.market_document(self.prices(day), horizon),
            **retiming.series_on(case, horizon, self.inflows, every_day=is_pattern),
            "risk": None,
            "limits": retiming.limits_from(case, horizon, self.every_day.daily_limits),
        }
        return build_case(document, case._origin)


def check_each(days: Sequence[date], make: Callable[[date], _OfDay]) -> dict[date, _OfDay]:
    """Raises with the problems of all the days, or of as many as can be listed."""
    problems: list[Problem] = []
    made = {}
    for day in days:
        try:
            made[day] = make(day)
        except InputError as error:
            if len(problems := [*problems, *error.problems]) > MAX_LISTED_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return made
