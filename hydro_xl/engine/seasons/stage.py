"""One stage of one reservoir, for many outcomes at once: what it releases, and what water is worth.

Each hour's turbine segment is an *offer* to take some water at a price. At the best release, the
last offer taken is worth what one more hm³ would be at the stage's end. So for each last volume
and its value, the offers above that value give the release, and with it the first volume.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.seasons.stores import Passage, Store
from hydro_xl.river.curves.power import HM3_PER_M3S_H

# Where the stage ends empty or full, these shares of the way to the dearest or the least offer.
_BEYOND_AN_END = np.array([0.1, 0.25, 0.45, 0.7, 1.0])


def interpolate_rows(
    x: Floats, known_x: Floats, known_y: Floats, row: Ints | None = None
) -> Floats:
    """`np.interp` for each row, in one call. `row` says which known row each row of x takes."""
    first = known_x[:, :1]
    widths = known_x[:, -1:] - first
    shift = (1.001 * widths.max() + 1e-9) * np.arange(len(known_x))[:, None] - first
    rows = slice(None) if row is None else row
    inside = np.minimum(np.maximum(x, first[rows]), known_x[rows, -1:]) + shift[rows]
    return np.asarray(np.interp(inside, (known_x + shift).ravel(), known_y.ravel()))


class Offers:
    """A passage's offers on each of some days' prices [day, hour], from the cheapest up."""

    def __init__(self, passage: Passage, day: int, prices: Floats, least_m3s: float) -> None:
        count, hours = prices.shape
        paid = (prices + passage.premium_per_mwh)[:, :, None] * passage.mwh_per_hm3
        # Plants below take the hour's price, in place of the mean that their water's value holds.
        timing = prices.clip(0) - prices.clip(0).mean(axis=1, keepdims=True)
        slopes = (paid + passage.at_once_mwh_per_hm3 * timing[:, :, None]).reshape(count, -1)
        order = np.argsort(slopes, axis=1)
        slopes = np.take_along_axis(slopes, order, axis=1)
        margin = 1e-6 * max(float(np.abs(slopes).max()), 1.0)
        self.slopes = np.c_[slopes[:, 0] - margin, slopes, slopes[:, -1] + margin]
        widths_m3s = passage.widths_m3s[day]
        free_m3s = np.diff((widths_m3s.cumsum() - least_m3s).clip(0), prepend=0.0)
        # What is taken at any price: the least release, or less than nothing for a pump.
        fixed_m3s = -widths_m3s if passage.is_pump else widths_m3s - free_m3s
        self._fixed_hm3, self._free_hm3 = (
            np.tile(HM3_PER_M3S_H * flow_m3s, hours) for flow_m3s in (fixed_m3s, free_m3s)
        )
        self._order, self._paid = order, paid.reshape(count, -1)
        self._rates = np.tile(passage.mwh_per_hm3, hours)
        self.taken_hm3 = self._sums(np.ones(len(self._rates)))

    @property
    def money(self) -> Floats:
        return self._sums(self._paid)

    @property
    def energy_mwh(self) -> Floats:
        return self._sums(self._rates)

    def _sums(self, per_hm3: Floats) -> Floats:
        """At each of `slopes`, the sum over the dearer offers and half of its own."""
        by_offer = np.broadcast_to(per_hm3, self._order.shape)
        each = np.take_along_axis(by_offer * self._free_hm3, self._order, axis=1)
        total = each.sum(axis=1, keepdims=True)
        sums = np.hstack([total, total - each.cumsum(axis=1) + each / 2, 0.0 * total])
        return np.asarray(sums + (by_offer @ self._fixed_hm3)[:, None])

    def at(self, sums: Floats, worth: Floats, row: Ints) -> Floats:
        """One of its sums, over the offers that beat this worth."""
        return interpolate_rows(worth, self.slopes, sums, row)


@dataclass(frozen=True)
class Outcomes:
    """For each of some outcomes: its `row` of the `prices` [row, hour], the flow that it gains
    but for what is decided here, and by target, what an hm³ is worth there.
    """

    prices: Floats
    row: Ints
    net_inflow_m3s: Floats
    worth_below: Mapping[int | None, Floats]


class Stage:
    """Arrays are [outcome, point]. The points run from ending empty to ending full.

    `shortage` is what an hm³ is worth where the limits cannot be kept.
    """

    def __init__(
        self,
        store: Store,
        day: int,
        outcomes: Outcomes,
        volumes_hm3: Floats,
        per_hm3: Floats,
        shortage: float,
    ) -> None:
        """`per_hm3` [outcome, volume] is the value at the stage's end."""
        self._store, self._outcomes, below = store, outcomes, outcomes.worth_below
        self._hm3_per_m3s = HM3_PER_M3S_H * outcomes.prices.shape[1]
        self.offers, lacking_m3s = [], float(store.least_release_m3s[day])
        for passage in store.passages:
            least_m3s = min(lacking_m3s, float(passage.widths_m3s[day].sum())) * passage.is_release
            self.offers.append(Offers(passage, day, outcomes.prices, least_m3s))
            lacking_m3s -= least_m3s
        extra = len(_BEYOND_AN_END)
        self.last_hm3 = np.r_[[volumes_hm3[0]] * extra, volumes_hm3, [volumes_hm3[-1]] * extra]
        self._by_head = [
            np.interp(self.last_hm3, store.head_volumes_hm3, p.by_head) for p in store.passages
        ]
        self.over_hm3 = [self._hm3_per_m3s * weir(self.last_hm3) for _, weir in store.weirs]
        for target, weir in store.weirs:
            # Of one more hm³, only a part stays behind a weir.
            leaving = self._hm3_per_m3s * weir.slope(volumes_hm3)
            per_hm3 = (per_hm3 + leaving * below[target][:, None]) / (1 + leaving)
        self.worth = self._with_both_ends(per_hm3)
        self.taken_hm3 = [self.summed(n, offers.taken_hm3) for n, offers in enumerate(self.offers)]
        gained_hm3 = self._hm3_per_m3s * (outcomes.net_inflow_m3s - lacking_m3s)[:, None]
        first_hm3 = self.last_hm3 + sum(self.over_hm3) + sum(self.taken_hm3) - gained_hm3
        self.first_hm3 = np.maximum.accumulate(np.broadcast_to(first_hm3, self.worth.shape), axis=1)
        self._shortage = shortage

    def _with_both_ends(self, per_hm3: Floats) -> Floats:
        below, row = self._outcomes.worth_below, self._outcomes.row
        spilled = below[self._store.spills_to][:, None]
        per_hm3 = np.maximum(per_hm3, spilled)
        dearest = empty = per_hm3[:, :1]
        for passage, offers, by_head in zip(
            self._store.passages, self.offers, self._by_head, strict=True
        ):
            best = by_head[0] * offers.slopes[row, -1] + below[passage.target]
            dearest = np.maximum(dearest, best[:, None])
        full = per_hm3[:, -1:]
        when_empty = empty + (dearest - empty) * _BEYOND_AN_END[::-1]
        return np.hstack([when_empty, per_hm3, full - (full - spilled) * _BEYOND_AN_END])

    def summed(self, passage: int, sums: Floats) -> Floats:
        """Over the offers that are taken."""
        below = self._outcomes.worth_below[self._store.passages[passage].target]
        worth = (self.worth - below[:, None]) / self._by_head[passage]
        return self.offers[passage].at(sums, worth, self._outcomes.row)

    def made(self, passage: int, sums: Floats) -> Floats:
        """The same for energy or money, which follow the head."""
        return self._by_head[passage] * self.summed(passage, sums)

    def value_at(self, volumes_hm3: Floats) -> Floats:
        """[outcome, volume]: what one more hm³ is worth at the stage's start."""
        store, worth = self._store, self.worth
        for n, passage in enumerate(store.passages):
            if np.ptp(passage.by_head):  # more water also gives more head
                slopes = np.gradient(passage.by_head, store.head_volumes_hm3)
                per_hm3 = np.interp(self.last_hm3, store.head_volumes_hm3, slopes)
                worth = worth + per_hm3 * self.summed(n, self.offers[n].money)
        value = interpolate_rows(volumes_hm3, self.first_hm3, worth)
        # A volume stands for those around it, so a shortage fades in over half the way to the next.
        reach_hm3 = np.gradient(volumes_hm3) / 2 + 1e-3 * self._hm3_per_m3s * store.capacity_m3s
        if (self.first_hm3[:, 0] <= volumes_hm3[0]).all():
            return value
        short = np.clip((self.first_hm3[:, :1] - volumes_hm3) / (reach_hm3 + 1e-12), 0, 1)
        return np.asarray(value + short * np.maximum(self._shortage - value, 0.0))
