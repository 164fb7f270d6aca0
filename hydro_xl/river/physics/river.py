"""A case as its parts. Each has its limits, and a size that tolerances are relative to."""

from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.case.records import Case
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.assembly import Assembly
from hydro_xl.river.physics.connections import Connection
from hydro_xl.river.physics.imposing import impose_limits
from hydro_xl.river.physics.parts import PlantSteps, ReservoirSteps
from hydro_xl.river.time.horizon import Horizon

# A machine that gives no power at the start still needs a size: that of about 0.1 m of head.
_LEAST_MW_PER_M3S = 1e-3
_HEAD_WEIGHTS = {"start": (1.0, 0.0), "mean": (0.5, 0.5), "end": (0.0, 1.0)}


class River:
    """Arrays of flows run over `machines` (the units, then the pumps), over `outlets` (each
    reservoir's spill, then the gates and weirs) or over `routes` (each release, then the others).
    """

    def __init__(self, case: Case) -> None:
        self.case, self.horizon = case, Horizon.of(case)
        self.steps, self.step_hours = self.horizon.steps, case.step_minutes / 60
        self.hm3_per_m3s = HM3_PER_M3S_H * self.step_hours
        # The shares of a step's first and last volume in the one that sets its head.
        self.head_weights = _HEAD_WEIGHTS[case.head_at]
        self.risk_weight = case.risk.weight if case.risk else 0.0
        built = Assembly(case, self.steps)
        self.reservoirs, self.routes, self.outlets = built.reservoirs, built.routes, built.outlets
        self.plants, self.backwaters, self.machines = built.plants, built.backwaters, built.machines
        self.units, self.pumps, self.reserves = built.units, built.pumps, built.reserves
        self.market, self.lines = built.market, built.lines
        self.prices, self.probabilities = self.market.prices, self.market.probabilities
        self.mean_prices = self.market.mean_prices
        waters = [part for r in self.reservoirs for part in (r, *r.outlets[1:])]
        parts = [*self.reserves, *self.lines, *waters, *self.plants, *self.machines]
        self.limits = impose_limits(case, parts, self.steps)
        summing: list[PlantSteps | Connection] = [*self.plants, *self.lines]
        # Those whose machines' summed power has a limit.
        self.power_limited = [part for part in summing if part.power_mw.is_set]
        feeders = {
            r: [way.source for way in r.arriving if way.source and not way.is_pumped]
            for r in self.reservoirs
        }
        self.upstream_first = list(TopologicalSorter(feeders).static_order())
        self._measure()

    def each_step(self, value: ArrayLike) -> Floats:
        return np.full(self.steps, value, dtype=float)

    def at_head(self, by_boundary: Floats) -> Floats:
        """Of volumes [..., boundary], those that set each step's head."""
        first, last = self.head_weights
        return np.asarray(first * by_boundary[..., :-1] + last * by_boundary[..., 1:])

    def catchment(self, reservoir: ReservoirSteps) -> list[ReservoirSteps]:
        """It, and every reservoir whose water can run down to it."""
        found = [reservoir]
        for lake in found:
            feeders = {way.source: None for way in lake.arriving if not way.is_pumped}
            found += [source for source in feeders if source and source not in found]
        return found

    @cached_property
    def size_mw(self) -> float:
        return sum(machine.size_mw for machine in self.machines)

    @cached_property
    def turnover(self) -> float:
        """The order of the money that the schedule can move, which tolerances are relative to."""
        price = self.probabilities @ np.abs(self.prices) + self.market.departure_cost_per_mwh
        power = price.mean() * self.size_mw
        power += sum(abs(machine.premium_per_mwh) * machine.size_mw for machine in self.machines)
        power += sum(np.abs(r.price_per_mw_h).mean() * r.size_mw for r in self.reserves)
        water = sum(abs(float(r.end_value.slope(0.0))) * r.size_m3s for r in self.reservoirs)
        once = sum(machine.record.start_cost for machine in self.machines)
        once += sum(plant.record.change_cost_per_m3s * plant.capacity_m3s for plant in self.plants)
        total = self.horizon.hours * (power + HM3_PER_M3S_H * water) + once
        return (1 + self.risk_weight) * float(total) or 1.0

    def _measure(self) -> None:
        """Gives each part the order of its flow or power."""
        for lake in self.upstream_first:
            machines = [route.capacity_m3s for route in (*lake.leaving, *lake.arriving)]
            through = np.abs(lake.known_inflow_m3s).max()
            through += sum(route.size_m3s for route in lake.arriving if not route.is_pumped)
            lake.size_m3s = max(machines) or float(through)
        largest_m3s = max(lake.size_m3s for lake in self.reservoirs)
        for lake in self.reservoirs:
            lake.size_m3s = lake.size_m3s or largest_m3s
        for machine in self.machines:
            flows = machine.record.max_flow_m3s * np.linspace(0.5, 1, 6)
            size_mw = float(np.abs(machine.power(flows, machine.head_at_rest)).max())
            machine.size_mw = max(size_mw, _LEAST_MW_PER_M3S * machine.record.max_flow_m3s)
