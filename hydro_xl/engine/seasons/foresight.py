"""Where the water would be each night, had all the prices and inflows of a long time been known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.seasons.stores import Store
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.engine.solvers.program import Program, Term
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.seasons.history import HOURS_A_DAY

# Hours are merged until reservoirs × steps is below this. A larger program takes minutes.
_MOST_RESERVOIR_STEPS = 20_000
# Where heads matter, the program is solved so many times, each at the mean levels of those before.
_HEAD_ROUNDS = 3
# Water that is lacking is bought at this many times what the dearest hour makes of it.
_SHORTAGE_FACTOR = 10


@dataclass(frozen=True)
class Course:
    """[reservoir, day]: the volume at the day's end, and what one more hm³ is then worth."""

    volume_hm3: Floats
    per_hm3: Floats


@dataclass(frozen=True)
class KnownDays:
    """`prices` is [day, hour], and `inflows_m3s` [reservoir, day]. The others are by reservoir."""

    prices: Floats
    inflows_m3s: Floats
    initial_hm3: Floats
    left_over_per_hm3: Floats


def best_course(stores: Sequence[Store], known: KnownDays, budget: Budget) -> Course | None:
    """One linear program over all the days, of the river as the seasons see it."""
    size = len(stores) * known.prices.size
    hours = next((h for h in (1, 2, 3, 4, 6) if size / h <= _MOST_RESERVOIR_STEPS), 8)
    per_day, solver, course = HOURS_A_DAY // hours, LinearSolver(is_heuristic=True), None
    steps, hm3_per_m3s = len(known.prices) * per_day, HM3_PER_M3S_H * hours
    volume_hm3 = known.initial_hm3[:, None] + np.zeros(steps)
    earned = np.zeros((len(stores), max(len(store.passages) for store in stores), steps))
    has_heads = any(np.ptp(passage.by_head) for store in stores for passage in store.passages)
    for round_ in range(_HEAD_ROUNDS if has_heads else 1):
        model = _AllDays(stores, known, hours, volume_hm3, earned)
        solution = solver.solve(model.program, budget)
        if solution.values is None or solution.row_duals is None:
            break
        found_hm3, nights = (
            hm3_per_m3s * solution.values[model.storage],
            slice(per_day - 1, None, per_day),
        )
        # The value at a day's end is that of the next day's first step.
        duals = solution.row_duals[model.balance][:, per_day::per_day] / hm3_per_m3s
        course = Course(found_hm3[:, nights], np.c_[duals, known.left_over_per_hm3].clip(0))
        volume_hm3 += (found_hm3 - volume_hm3) / (round_ + 1)
        for (index, number), (money, columns) in model.sales.items():
            now = (money * solution.values[columns]).sum(axis=0)
            earned[index, number] += (now - earned[index, number]) / (round_ + 1)
    return course


class _AllDays:
    """Storage is in m³/s × steps. `earned` is by reservoir and passage, at the usual head."""

    def __init__(
        self,
        stores: Sequence[Store],
        known: KnownDays,
        hours: int,
        volume_hm3: Floats,
        earned: Floats,
    ) -> None:
        self.program = program = Program()
        self.sales: dict[tuple[int, int], tuple[Floats, Ints]] = {}
        prices, per_m3s = known.prices.reshape(-1, hours).mean(axis=1), HM3_PER_M3S_H * hours
        day = np.arange(len(prices)) * hours // HOURS_A_DAY
        in_order = sorted(stores, key=lambda store: store.index)
        size_m3s = max(store.capacity_m3s for store in stores) or 1.0
        energy = sum(float(p.mwh_per_hm3[0]) for store in stores for p in store.passages)
        program.gain_size = float(np.abs(prices).mean() + 1e-9) * energy * per_m3s * size_m3s
        gained = known.inflows_m3s[:, day].copy()
        gained[:, 0] += known.initial_hm3 / per_m3s
        for store in stores:
            for target, owed_m3s in store.owed_m3s(day, known.inflows_m3s[store.index, day]):
                gained[store.index] -= owed_m3s
                if target is not None:
                    gained[target] += owed_m3s
        self.balance = program.add_rows(gained, gained)
        limits = np.array([_usable_hm3(store)[:, day + 1] for store in in_order]) / per_m3s
        self.storage = program.add_columns(limits[:, 0], limits[:, 1], size_m3s)
        program.add_terms(self.balance, [(1.0, self.storage)])
        program.add_terms(self.balance[:, 1:], [(-1.0, self.storage[:, :-1])])
        program.gain[self.storage[:, -1]] = per_m3s * known.left_over_per_hm3
        lacking = program.add_columns(0 * gained, np.inf, size_m3s)
        program.gain[lacking] = -_SHORTAGE_FACTOR * np.abs(prices).max() * energy * per_m3s
        program.add_terms(self.balance, [(-1.0, lacking)])
        for store in stores:
            index, spill = store.index, program.add_columns(0 * prices, np.inf, size_m3s)
            self._send(index, store.spills_to, (1.0, spill))
            release: list[Term] = [(1.0, spill)]
            for number, passage in enumerate(store.passages):
                flow = program.add_columns(0, passage.widths_m3s[day].T, size_m3s)
                sign = -1.0 if passage.is_pump else 1.0
                self._send(index, passage.target, (sign, flow))
                release += [(1.0, flow)] * passage.is_release
                money = (
                    sign * per_m3s * np.outer(passage.mwh_per_hm3, prices + passage.premium_per_mwh)
                )
                heads = volume_hm3[index], store.head_volumes_hm3
                program.gain[flow] = money * np.interp(*heads, passage.by_head)
                if np.ptp(passage.by_head):
                    slope = np.interp(*heads, np.gradient(passage.by_head, store.head_volumes_hm3))
                    program.gain[self.storage[index]] += per_m3s * slope * earned[index, number]
                self.sales[index, number] = money, flow
            if store.least_release_m3s.any():
                program.constrain(release, lower=store.least_release_m3s[day])

    def _send(self, source: int, target: int | None, flow: Term) -> None:
        self.program.add_terms(self.balance[source], [flow])
        if target is not None:
            self.program.add_terms(self.balance[target], [(-np.asarray(flow[0]), flow[1])])


def _usable_hm3(store: Store) -> Floats:
    """[lowest or highest, day]. Water above a weir's crest does not stay."""
    low, high = store.limits_hm3.T
    crests = [
        max((v for v in weir.bends if weir(v) <= 0), default=np.inf) for _, weir in store.weirs
    ]
    return np.array([low, np.clip(min(crests, default=np.inf), low, high)])
