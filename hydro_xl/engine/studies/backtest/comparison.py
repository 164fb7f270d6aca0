"""The two back-tests: of the ways to schedule a day, and of the ways to value what is left."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine import auto
from hydro_xl.engine.search import fixed_head
from hydro_xl.engine.seasons.stores import energy_below, stores_of
from hydro_xl.engine.solve import METHODS, SearchMethod
from hydro_xl.engine.studies import run_through
from hydro_xl.engine.studies.backtest import end_rules
from hydro_xl.engine.studies.backtest.calendar import Calendar, check_each
from hydro_xl.engine.studies.backtest.side_by_side import side_by_side
from hydro_xl.engine.studies.backtest.ways import DayRun, WayOfRunning
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.seasons.history import PastYears
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.river.time.series import Series


@dataclass(frozen=True)
class Day:
    """With a run for each way, and with what was really produced, if that is known."""

    day: date
    hours: float
    mean_price: float
    runs: tuple[DayRun, ...]
    actual_energy_mwh: float | None = None
    actual_revenue: float | None = None

    @property
    def is_whole(self) -> bool:
        return all(run.decisions is not None for run in self.runs)


def _optimizing(settings: Settings, without_proof: SearchMethod) -> SearchMethod:
    """No bound is shown, so no time goes into one."""
    return without_proof if settings.method in ("auto", "global") else METHODS[settings.method]


def ways_to_schedule(settings: Settings) -> list[WayOfRunning]:
    return [
        WayOfRunning("Optimized", _optimizing(settings, auto.run_without_bound)),
        WayOfRunning("Fixed head", fixed_head.run),
        WayOfRunning("Straight through", run_through.run),
    ]


def ways_to_value(
    cases: dict[date, Case], past: PastYears, settings: Settings
) -> tuple[list[WayOfRunning], Floats]:
    """And by reservoir, what an hm³ that is left over at the very end counts for."""
    first, method = min(cases), _optimizing(settings, auto.run_quickly)
    reservoirs, stores = cases[first].reservoirs, stores_of(cases[first], first, 1)
    energy, kept_energy = energy_below(stores), end_rules.energy_to_keep(stores)
    mwh_per_hm3 = {reservoir.name: kept_energy[k] for k, reservoir in enumerate(reservoirs)}
    volumes = {reservoir.name: reservoir.initial_volume_hm3 for reservoir in reservoirs}
    known = end_rules.known_days(list(cases.values()), mwh_per_hm3)
    ways = [
        WayOfRunning("Water values", method, end_rules.Seasonal(past, first)),
        WayOfRunning("Same level each night", method, end_rules.SameLevel(volumes, mwh_per_hm3)),
        WayOfRunning("Fixed value", method, end_rules.FixedValue(past.prices, first, mwh_per_hm3)),
        WayOfRunning("Perfect foresight", method, end_rules.Foresight(first, known)),
    ]
    real_mwh_per_hm3 = [energy[index] for index in range(len(reservoirs))]
    return ways, end_rules.left_over_per_hm3(known.prices, real_mwh_per_hm3)


def backtest(
    calendar: Calendar,
    cases: dict[date, Case],
    ways: Sequence[WayOfRunning],
    settings: Settings,
    actual_mw: Sequence[Series] = (),
) -> Generator[Day, None, None]:
    sales = {}
    if actual_mw:
        sales = check_each(list(cases), lambda day: _actual_sales(calendar.prices(day), actual_mw))
    # A water value per MWh stays as the checks have worked it out, per hm³.
    documents = [case.model_dump(mode="json", exclude_defaults=True) for case in cases.values()]
    for (day, case), runs in zip(
        cases.items(), side_by_side(ways, documents, settings), strict=False
    ):
        hours, mean_price = Horizon.of(case).hours, float(np.mean(case.prices or ()))
        yield Day(day, hours, mean_price, runs, *sales.get(day, (None, None)))


def _actual_sales(prices: Series, actual_mw: Sequence[Series]) -> tuple[float, float]:
    """The energy and its revenue, in the market's own periods."""
    horizon = retiming.horizon_of(prices)
    power_mw = np.sum([retiming.on_steps(series, horizon) for series in actual_mw], axis=0)
    energy_mwh = power_mw * horizon.step_minutes / 60
    return float(energy_mwh.sum()), float(energy_mwh @ retiming.on_steps(prices, horizon))
