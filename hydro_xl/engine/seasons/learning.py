"""From a river and its past years to its water values, and the year that they lead to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.inflows import InflowModel
from hydro_xl.engine.seasons.prices import PriceModel
from hydro_xl.engine.seasons.recursion import Neighbours, Recursion
from hydro_xl.engine.seasons.simulation import Paths, neighbours_in, simulate
from hydro_xl.engine.seasons.stores import HM3_PER_M3S_DAY, Store, energy_below, stores_of
from hydro_xl.river.case.records import Case
from hydro_xl.river.seasons.history import DailyRecord, MonthlyMeans, PastYears
from hydro_xl.river.seasons.tracks import YEAR_DAYS, Track
from hydro_xl.river.seasons.values import Lately, ReservoirValues, SeasonalValues

# A year, and a week's horizon beyond it.
TABLE_DAYS, _SIMULATED_DAYS = YEAR_DAYS + 7, YEAR_DAYS + 1
# The recursion starts this many times a reservoir's days of storage beyond the table, within these
# limits. Its rough end value is forgotten by then, unless the reservoir holds years of flow.
_RUN_IN_FACTOR, _LEAST_RUN_IN_DAYS, _MOST_RUN_IN_DAYS = 4, 21, 730
# A reservoir that holds fewer days of full gate than this meets its limits within a day.
_DAYS_FOR_PARTS, _PARTS = 2.0, 4
# One that holds more than this moves far less than a cell a day. That blurs its values, so
# it gets twice as many.
_DAYS_FOR_FINE_GRID, _POINTS = 10.0, 25
# A cascade's reservoirs learn of each other in so many rounds, each moving this share of the way.
_ROUGH_ROUNDS, _STEP = 2, 0.7
# Against the dearest hours. A reservoir that is fed from above can be helped from there.
_SHORTAGE_FACTOR, _FED_SHORTAGE_FACTOR = 3.0, 1.0


@dataclass(frozen=True)
class Learnt:
    """`paths` has, by reservoir, the possible years. `mwh_per_hm3` is on its best way down."""

    values: SeasonalValues
    lately: Lately
    paths: Mapping[str, Paths]
    mwh_per_hm3: Mapping[str, float]
    storage_days: float


def learn(
    case: Case,
    past: PastYears,
    first: date,
    days: int = TABLE_DAYS,
    with_paths: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Learnt:
    """Values for so many days from `first`, from what was known as that day began."""
    past, every_day = past.before(first), days + _MOST_RUN_IN_DAYS + _LEAST_RUN_IN_DAYS
    stores = stores_of(case, first, every_day)
    recursions, storage_days = _recursions(case, past, stores, first, days)
    initial_hm3 = [reservoir.initial_volume_hm3 for reservoir in case.reservoirs]
    neighbours = _settled_neighbours(recursions, initial_hm3, progress)
    tables, paths = _tables(recursions, neighbours, progress), dict[int, Paths]()
    if with_paths:
        span = min(_SIMULATED_DAYS, *(recursion.days for recursion in recursions))
        paths = simulate(recursions, tables, neighbours, initial_hm3, span)[1]
    prices, energy = recursions[0].prices, energy_below(stores)
    in_order = sorted(recursions, key=lambda recursion: recursion.store.index)
    values = {r.store.name: _kept(r, tables[r.store.index], days) for r in in_order}
    flows = {r.store.name: float(r.inflows.track.figure(0, r.inflows.state)) for r in in_order}
    return Learnt(
        SeasonalValues(first, _shortened(prices.track, days), values),
        Lately(first, float(prices.track.figure(0, prices.state)), flows),
        {r.store.name: paths[r.store.index] for r in in_order if with_paths},
        {r.store.name: energy[r.store.index] for r in in_order},
        storage_days,
    )


def _tables(
    recursions: Sequence[Recursion],
    neighbours: Mapping[int, Neighbours],
    progress: Callable[[str], None] | None,
    remark: str = "",
) -> dict[int, Floats]:
    tables = {}
    for recursion in recursions:
        tell = partial(progress or str, f"valuing the water of {recursion.store.name}{remark}")
        tables[recursion.store.index] = recursion.table(neighbours[recursion.store.index], tell)
    return tables


def _settled_neighbours(
    recursions: Sequence[Recursion],
    initial_hm3: Sequence[float],
    progress: Callable[[str], None] | None,
) -> dict[int, Neighbours]:
    """What each reservoir can expect of the others, from rough values and their years."""
    span = min(_SIMULATED_DAYS, max(recursion.days for recursion in recursions))
    rough = [
        replace(r, days=max(r.days, span + _LEAST_RUN_IN_DAYS), parts=1, points=r.points // 2 + 1)
        for r in recursions
    ]
    neighbours = {recursion.store.index: _first_guess(recursion, rough) for recursion in rough}
    for round_ in range(_ROUGH_ROUNDS * any(recursion.store.targets for recursion in rough)):
        tables = _tables(
            rough, neighbours, progress, f", rough round {round_ + 1} of {_ROUGH_ROUNDS}"
        )
        anomalies, paths = simulate(rough, tables, neighbours, initial_hm3, span)
        for recursion in rough:
            before = neighbours[recursion.store.index]
            seen = neighbours_in(anomalies, paths, recursion, before)
            neighbours[recursion.store.index] = _blended(before, seen) if round_ else seen
    return neighbours


def _mean_m3s(record: DailyRecord | MonthlyMeans | float) -> float:
    if isinstance(record, DailyRecord):
        return float(np.nanmean(record.values))
    return float(np.mean(record.m3s)) if isinstance(record, MonthlyMeans) else record


def _recursions(
    case: Case, past: PastYears, stores: Sequence[Store], first: date, days: int
) -> tuple[list[Recursion], float]:
    """And the days of storage of the river as a whole, weighted by the energy in store."""
    records = [past.inflows.get(r.name, float(np.mean(r.inflow_m3s))) for r in case.reservoirs]
    through_m3s, energy = [_mean_m3s(record) for record in records], energy_below(stores)
    holds_days = {}
    for store in stores:
        # Pumps can turn a reservoir over many times, whatever its inflow.
        pumped = sum(float(p.widths_m3s.max()) for p in store.passages if p.is_pump)
        flow_m3s = max(through_m3s[store.index] + 0.25 * pumped, 0.05 * store.capacity_m3s, 1e-9)
        holds_days[store.index] = min(
            store.range_hm3 / HM3_PER_M3S_DAY / flow_m3s, _MOST_RUN_IN_DAYS
        )
        for target in store.targets:
            through_m3s[target] += max(through_m3s[store.index], 0.0) / len(store.targets)
    shares = [store.range_hm3 * energy[store.index] + 1e-12 for store in stores]
    storage_days = float(np.average(list(holds_days.values()), weights=shares))
    prices = PriceModel(
        past.prices, past.forward, first, len(stores[0].limits_hm3) - 1, storage_days
    )
    run_ins = {
        index: int(np.clip(_RUN_IN_FACTOR * held, _LEAST_RUN_IN_DAYS, _MOST_RUN_IN_DAYS))
        for index, held in holds_days.items()
    }
    longest = days + max(run_ins.values()) + _LEAST_RUN_IN_DAYS
    usual_price = max(float(prices.track.centre.mean()), 0.0)
    recursions = []
    for store in stores:
        gate_days = store.range_hm3 / HM3_PER_M3S_DAY / max(store.capacity_m3s, 1e-9)
        factor = _FED_SHORTAGE_FACTOR if store.is_fed else _SHORTAGE_FACTOR
        recursions.append(
            Recursion(
                store,
                prices,
                InflowModel(records[store.index], first, longest, holds_days[store.index]),
                days + run_ins[store.index],
                _PARTS if gate_days < _DAYS_FOR_PARTS else 1,
                2 * _POINTS - 1 if gate_days > _DAYS_FOR_FINE_GRID and store.passages else _POINTS,
                usual_price * energy[store.index],
                factor
                * max(prices.top, usual_price)
                * (energy[store.index] or max(energy.values())),
            )
        )
    return recursions, storage_days


def _first_guess(recursion: Recursion, every: Sequence[Recursion]) -> Neighbours:
    """Those above pass on their inflow as it comes, and water below is worth the mean price."""
    arriving = {other.store.index: np.zeros(min(o.days for o in every)) for other in every}
    for other in every:
        store = other.store
        passing_m3s = (
            other.inflows.means_m3s[: len(arriving[store.index])] + arriving[store.index]
        ).clip(0)
        turbines = [passage.target for passage in store.passages if not passage.is_pump]
        if (target := turbines[0] if turbines else store.spills_to) is not None:
            arriving[target] += passing_m3s
    worth = {other.store.index: np.array([[other.usual_worth, 0.0, 0.0]]) for other in every}
    flows = arriving[recursion.store.index][:, None] * [1.0, 0.0, 0.0]
    return Neighbours(flows, {target: worth[target] for target in recursion.store.targets})


def _blended(before: Neighbours, seen: Neighbours) -> Neighbours:
    def between(old: Floats, new: Floats) -> Floats:
        return old + _STEP * (new - old)

    below = {target: between(before.below[target], line) for target, line in seen.below.items()}
    return replace(seen, arriving=between(before.arriving, seen.arriving), below=below)


def _shortened(track: Track, days: int) -> Track:
    return replace(
        track,
        centre=track.centre[: days + 1],
        spread=track.spread[: days + 1],
        persistence=track.persistence[: days + 1],
    )


def _kept(recursion: Recursion, table: Floats, days: int) -> ReservoirValues:
    every = (recursion.points - 1) // (_POINTS - 1)
    limits_hm3 = recursion.store.limits_hm3[: days + 1]
    return ReservoirValues(
        _shortened(recursion.inflows.track, days), limits_hm3, table[: days + 1, :, :, ::every]
    )
