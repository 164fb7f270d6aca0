"""Whether past years are fit to learn water values from."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

import numpy as np

from hydro_xl.problems import Gravity, InputError, Problem
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.coverage import (
    DAYS_A_YEAR,
    gaps_text,
    known_days,
    length_text,
    span_text,
    unseen_season,
    yearly_mean_m3s,
)
from hydro_xl.river.seasons.history import DailyRecord, ForwardPrice, MonthlyMeans, PastYears

# The seasons are smoothed over some weeks, which bridges a hole of this length and no more.
_LONGEST_UNSEEN_DAYS = 45
_FEWEST_DAYS = 180
# The level of the prices and the shapes of their days come from so many days up to the last.
_RECENT_DAYS = 730
# With fewer years, a dry or a wet one is easily taken for the usual.
_FEW_YEARS = 5
_MANY_MISSING = 0.1
# After so many days, a record no longer tells how dear or how wet it has been lately.
_STALE_DAYS = 30
# A slip of the unit is a factor of ten or a thousand. Real prices seldom differ by half of that.
_DOUBTFUL_PRICE_RATIO, _ABSURD_PRICE_RATIO = 5.0, 100.0
# Mean flows as multiples of full gate. Plants are built for 0.3 to 1, and a m³ is 35 ft³.
_LOW_FLOW, _HIGH_FLOW, _ABSURD_FLOW = 0.03, 3.0, 30.0
# A small plant on a large river is believed if its own case has an inflow of that order.
_LIKE_THE_CASE = 10.0
# Days of negative flow count as dry. They are named if that adds this share to the mean.
_NEGATIVE_SHARE = 0.005

_PRICES, _FORWARD = "Past prices", "Forward prices"


def check_past(case: Case, past: PastYears, first_day: date) -> list[Problem]:
    """Warnings about the days before `first_day`. All faults are raised together."""
    past, verdict = past.before(first_day), _Verdict(first_day)
    if recent := verdict.on_price_days(past.prices):
        verdict.on_price_sizes(case, recent, past.forward)
    names = [reservoir.name for reservoir in case.reservoirs]
    means_m3s = {}
    for name, record in past.inflows.items():
        if name not in names:
            cure = f"there is no such reservoir. The reservoirs are {', '.join(names)}."
            verdict.faults.append(Problem(_inflows_of(name), cure))
        elif isinstance(record, MonthlyMeans) or verdict.on_inflow_days(name, record):
            means_m3s[name] = yearly_mean_m3s(record)
    verdict.on_inflow_sizes(River(case), means_m3s)
    if verdict.faults:
        raise InputError(verdict.faults)
    return [*verdict.warnings, *_without_record(case, past)]


def _inflows_of(name: str) -> str:
    return f"Past inflows of {name}"


def _without_record(case: Case, past: PastYears) -> Iterator[Problem]:
    for reservoir in case.reservoirs:
        if reservoir.name not in past.inflows:
            mean_m3s = float(np.mean(reservoir.inflow_m3s))
            gravity = Gravity.DOUBT if mean_m3s else Gravity.NOTE
            yield gravity.of(f"no record of inflows, {gravity.name}").at(
                _inflows_of(reservoir.name),
                f"there is no record, so its present inflow of {mean_m3s:,.4g} m³/s is taken to "
                "hold all year. If it has wet and dry seasons, give a record or monthly means.",
            )


class _Verdict:
    def __init__(self, first_day: date) -> None:
        self._first_day = first_day
        self.faults: list[Problem] = []
        self.warnings: list[Problem] = []

    def _warn(self, gravity: Gravity, kind: str, where: str, message: str) -> None:
        self.warnings.append(gravity.of(kind).at(where, message))

    def _covers_a_year(self, where: str, days: list[date], cure: str) -> bool:
        if not days:
            self.faults.append(Problem(where, f"no day is known before {self._first_day}. {cure}"))
            return False
        unseen, season = unseen_season(days)
        if unseen > _LONGEST_UNSEEN_DAYS or len(days) < _FEWEST_DAYS:
            lacking = f", with none from {season}" * (unseen > _LONGEST_UNSEEN_DAYS)
            known = f"{length_text(len(days))} ({span_text(days[0], days[-1])})"
            cause = f"the record is too short. Before {self._first_day} it has {known}{lacking}"
            self.faults.append(Problem(where, f"{cause}. {cure}"))
            return False
        if len(days) < (1 - _MANY_MISSING) * ((days[-1] - days[0]).days + 1):
            message = f"{gaps_text(days)}. Only the other days are learnt from."
            self._warn(Gravity.NOTE, "gaps in a record", where, message)
        return True

    def on_price_days(self, prices: DailyRecord) -> DailyRecord | None:
        """The days that count most, if they will do."""
        stop = max(known_days(prices), default=self._first_day) + timedelta(days=1)
        recent = prices.between(stop - timedelta(days=_RECENT_DAYS), stop)
        days = known_days(recent)
        cure = "Give the prices of at least one whole year, with few gaps in the last two years."
        if not self._covers_a_year(_PRICES, days, cure):
            return None
        if len({day.weekday() for day in days}) < 7:
            cause = "some days of the week have no prices. Give weekends and working days alike."
            self.faults.append(Problem(_PRICES, cause))
        if (age := (self._first_day - stop).days) > _STALE_DAYS:
            gravity = Gravity.DOUBT if age > DAYS_A_YEAR else Gravity.NOTE
            message = (
                f"they end on {days[-1]}, {length_text(age)} before {self._first_day}, so the "
                "market may have moved since. Add the latest prices."
            )
            self._warn(gravity, f"old prices, {gravity.name}", _PRICES, message)
        if np.nanmax(np.ptp(recent.values, axis=1)) <= 1e-9 * np.nanmax(np.abs(recent.values)):
            message = (
                "each day has a single price, so the gain from running in the dearest hours is "
                "left out of the values. If your prices change by the hour, give hourly prices."
            )
            self._warn(Gravity.DOUBT, "flat past prices", _PRICES, message)
        return recent

    def on_price_sizes(
        self, case: Case, recent: DailyRecord, forward: Sequence[ForwardPrice]
    ) -> None:
        mean, unit = float(np.nanmean(recent.values)), f"{case.currency}/MWh"
        if mean <= 0:
            cause = f"their mean is {mean:,.4g} {unit}, at which water is worth nothing."
            self.faults.append(Problem(_PRICES, f"{cause} Check the file and its column."))
            return
        today = np.abs(case.prices or [scenario.prices for scenario in case.scenarios])
        cure = "Check the unit and the currency."
        message = (
            f"their mean is {mean:,.4g} {unit}, but that of the schedule's own prices is "
            f"{today.mean():,.4g}. {cure}"
        )
        # A single day may be almost free, so prices far above today's are only doubted.
        if today.mean() > _ABSURD_PRICE_RATIO * mean:
            self.faults.append(Problem(_PRICES, message))
        elif today.mean() > _DOUBTFUL_PRICE_RATIO * mean or (
            0 < _DOUBTFUL_PRICE_RATIO * today.max() < mean
        ):
            self._warn(Gravity.DOUBT, "past prices unlike today's", _PRICES, message)
        for period in (period for period in forward if period.last >= self._first_day):
            ratio = max(period.price / mean, mean / period.price) if period.price > 0 else np.inf
            message = (
                f"the price for {span_text(period.first, period.last)} is {period.price:,.6g} "
                f"{unit}, but the mean of the past prices is {mean:,.4g}. {cure}"
            )
            if ratio > _ABSURD_PRICE_RATIO:
                self.faults.append(Problem(_FORWARD, message))
            elif ratio > _DOUBTFUL_PRICE_RATIO:
                self._warn(Gravity.DOUBT, "forward price unlike the past", _FORWARD, message)

    def on_inflow_days(self, name: str, record: DailyRecord) -> bool:
        where, days = _inflows_of(name), known_days(record)
        cure = "Give at least one whole year, a nearby gauge's record, or twelve monthly means."
        if not self._covers_a_year(where, days, cure):
            return False
        if len(days) < (_FEW_YEARS - 0.1) * DAYS_A_YEAR:
            message = (
                f"the record has only {length_text(len(days))}, which may have been wetter or "
                f"drier than usual. {_FEW_YEARS} years or more are better, from a nearby gauge "
                "if need be."
            )
            self._warn(Gravity.NOTE, "short record of inflows", where, message)
        added_m3s, mean_m3s = -np.nanmean(record.values.clip(max=0)), np.nanmean(record.values)
        if added_m3s > _NEGATIVE_SHARE * mean_m3s >= 0:
            message = (
                f"the flow is negative on {length_text(int(np.sum(record.values < 0)))}. It counts "
                f"as zero there, which adds {added_m3s:,.3g} m³/s to the mean. Check those days."
            )
            self._warn(Gravity.DOUBT, "negative past inflows", where, message)
        return True

    def on_inflow_sizes(self, river: River, means_m3s: Mapping[str, float]) -> None:
        for lake in river.reservoirs:
            if lake.name in means_m3s:
                above = river.catchment(lake)
                through_m3s = sum(means_m3s.get(r.name, float(r.inflow_m3s.mean())) for r in above)
                self._on_mean(river, lake, means_m3s[lake.name], through_m3s)

    def _on_mean(
        self, river: River, lake: ReservoirSteps, mean_m3s: float, through_m3s: float
    ) -> None:
        where, stated = _inflows_of(lake.name), f"the mean is {mean_m3s:,.4g} m³/s"
        gate_m3s = lake.capacity_m3s or max(r.capacity_m3s for r in river.reservoirs)
        cure = (
            "Check the unit, and name it in the file's header, as in Inflow (l/s). If the record "
            "is a gauge's on another river, scale it."
        )
        times = mean_m3s / gate_m3s
        too_much = (
            f"{stated}, which is {times:,.0f} times the turbines' {gate_m3s:,.4g} m³/s. {cure}"
        )
        if mean_m3s < 0:
            self.faults.append(Problem(where, f"{stated}, below zero. Check the column and signs."))
        elif times > _ABSURD_FLOW and mean_m3s > _LIKE_THE_CASE * lake.inflow_m3s.mean():
            self.faults.append(Problem(where, too_much))
        elif times > _HIGH_FLOW:
            self._warn(Gravity.DOUBT, "past inflows too large", where, too_much)
        elif through_m3s < _LOW_FLOW * lake.capacity_m3s and not river.pumps:
            hours = through_m3s / gate_m3s * 24 * DAYS_A_YEAR
            message = f"{stated}, enough for only {hours:,.0f} hours a year at full gate. {cure}"
            self._warn(Gravity.DOUBT, "past inflows too small", where, message)
        elif through_m3s < (owed_m3s := lake.record.ecological_flow_m3s):
            message = f"{stated}, less than the ecological flow of {owed_m3s:,.4g} m³/s. {cure}"
            self._warn(Gravity.DOUBT, "past inflows below the ecological flow", where, message)
