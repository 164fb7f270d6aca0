"""Runs the whole river forwards through many possible years, by its water values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.seasons.prices import SAMPLES
from hydro_xl.engine.seasons.recursion import Neighbours, Recursion
from hydro_xl.engine.seasons.stage import Outcomes, Stage, interpolate_rows
from hydro_xl.engine.seasons.stores import HM3_PER_M3S_DAY

# With so many paths, a tenth are 20, which steadies the dry and the wet year.
PATHS = 200
# A slope is shrunk as if there were this much more variance of its cause, without effect.
_RIDGE = 0.05


@dataclass(frozen=True)
class Paths:
    """One reservoir's, as [day, path]. The volume is that at the day's start.

    `wetness` is the state after the day, and `worth` that of one more hm³ arriving during it.
    """

    volume_hm3: Floats
    wetness: Floats
    arriving_m3s: Floats
    worth: Floats
    energy_mwh: Floats
    income: Floats
    spill_hm3: Floats


def simulate(
    recursions: Sequence[Recursion],
    tables: Mapping[int, Floats],
    neighbours: Mapping[int, Neighbours],
    initial_hm3: Sequence[float],
    days: int,
) -> tuple[Floats, dict[int, Paths]]:
    """The price's anomalies [day, path], and each reservoir's paths. They repeat exactly.

    The recursions are upstream first. All reservoirs have their floods on the same days.
    """
    rng, path, model = np.random.default_rng(0), np.arange(PATHS), recursions[0].prices
    found = {r.store.index: Paths(*np.zeros((7, days + 1, PATHS))) for r in recursions}
    for recursion in recursions:
        paths = found[recursion.store.index]
        paths.volume_hm3[0] = initial_hm3[recursion.store.index]
        paths.wetness[-1] = recursion.inflows.state
    anomalies, price_state = np.zeros((days, PATHS)), np.full(PATHS, model.state)
    for day in range(days):
        sample, chance = rng.permutation(PATHS) % SAMPLES, (rng.permutation(PATHS) + 0.5) / PATHS
        outcome = (drawn[path, sample] for drawn in model.outcomes(day, price_state))
        anomalies[day], price_state, prices = outcome
        for recursion in recursions:
            store, inflows, paths = recursion.store, recursion.inflows, found[recursion.store.index]
            sample = np.searchsorted(inflows.probabilities.cumsum(), chance)
            before = paths.wetness[day - 1]
            natural_m3s, wetness = (drawn[path, sample] for drawn in inflows.outcomes(day, before))
            owed = store.owed_m3s(day, natural_m3s)
            net_m3s = natural_m3s + paths.arriving_m3s[day] - sum(flow for _, flow in owed)
            below = neighbours[store.index].worth_below(day, anomalies[day], wetness)
            weights = model.track.weights(price_state), inflows.track.weights(wetness)
            at_end = np.einsum("np,nw,pwv->nv", *weights, tables[store.index][day + 1])
            paths.wetness[day], paths.volume_hm3[day + 1] = wetness, paths.volume_hm3[day]
            sent = [(target, HM3_PER_M3S_DAY * flow) for target, flow in owed]
            for stage in recursion.stages(day, Outcomes(prices, path, net_m3s, below), at_end):
                sent += _run(recursion, stage, paths, day, net_m3s)
            for target, hm3 in sent:
                if target is not None:
                    found[target].arriving_m3s[day] += hm3 / HM3_PER_M3S_DAY
    return anomalies, found


def _run(
    recursion: Recursion, stage: Stage, paths: Paths, day: int, net_m3s: Floats
) -> list[tuple[int | None, Floats]]:
    """Moves the day's last volume on by one stage. Returns the water sent, with its targets."""
    store, first_hm3 = recursion.store, paths.volume_hm3[day + 1].copy()

    def chosen(by_point: Floats) -> Floats:
        known = by_point + np.zeros(stage.first_hm3.shape)
        return interpolate_rows(first_hm3[:, None], stage.first_hm3, known)[:, 0]

    sent = [(p.target, chosen(hm3)) for p, hm3 in zip(store.passages, stage.taken_hm3, strict=True)]
    over = [(to, chosen(hm3)) for (to, _), hm3 in zip(store.weirs, stage.over_hm3, strict=True)]
    for n, offers in enumerate(stage.offers):
        paths.energy_mwh[day] += chosen(stage.made(n, offers.energy_mwh))
        paths.income[day] += chosen(stage.made(n, offers.money))
    paths.worth[day] += chosen(stage.worth) / recursion.parts
    left_hm3 = first_hm3 + HM3_PER_M3S_DAY / recursion.parts * net_m3s
    left_hm3 -= sum(hm3 for _, hm3 in (*sent, *over))
    last_hm3 = np.minimum(left_hm3, chosen(stage.last_hm3))
    # What is owed is no longer passed once the reservoir is at its lowest.
    paths.volume_hm3[day + 1] = np.maximum(last_hm3, store.limits_hm3.min())
    paths.spill_hm3[day] += left_hm3 - last_hm3 + sum(hm3 for _, hm3 in over)
    return [*sent, *over, (store.spills_to, left_hm3 - last_hm3)]


def neighbours_in(
    anomalies: Floats, paths: Mapping[int, Paths], recursion: Recursion, before: Neighbours
) -> Neighbours:
    """Day by day, the straight lines that best tell the others from what a reservoir knows."""
    days, mine = len(anomalies), paths[recursion.store.index]
    causes = np.stack([np.ones(anomalies.shape), anomalies, mine.wetness[:days]], axis=2)
    sizes = np.array([0.0, anomalies.var(), recursion.inflows.track.size**2])
    normal = causes.swapaxes(1, 2) @ causes + PATHS * np.diag(_RIDGE * sizes + 1e-12)

    def fitted(effect: Floats) -> Floats:
        return np.linalg.solve(normal, causes.swapaxes(1, 2) @ effect[:days, :, None])[:, :, 0]

    below = {target: fitted(paths[target].worth) for target in before.below}
    return Neighbours(fitted(mine.arriving_m3s), below, min(float(mine.arriving_m3s.min()), 0.0))
