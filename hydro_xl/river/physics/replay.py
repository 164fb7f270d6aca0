"""Replays decisions on the exact physics. It shares nothing with the solvers' models."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import Waters
from hydro_xl.river.physics.value import conditional_value_at_risk, worth_with_risk

# A smaller flow is rounding, and must not count as a start.
RUNNING_ABOVE_M3S = 1e-6
# CVaR is shown at this confidence where the case sets none.
DEFAULT_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Decisions:
    flow_m3s: Floats  # [machine, step]
    spill_m3s: Floats  # [outlet, step]
    reserve_mw: Floats | None = None  # [reserve, unit, step]; none is held if left out


@dataclass(frozen=True)
class Schedule:
    """Decisions with all that follows from them. `violations.find` tells if they are allowed.

    A pump's power, energy and revenue are negative.
    """

    river: River
    flow_m3s: Floats
    spill_m3s: Floats
    waters: Waters
    running: Flags
    power_mw: Floats
    reserve_mw: Floats

    @property
    def decisions(self) -> Decisions:
        return Decisions(self.flow_m3s, self.spill_m3s, self.reserve_mw)

    @cached_property
    def ran_before(self) -> Flags:
        """Each machine's state in the step before each step."""
        before = np.roll(self.running, 1, axis=1)
        if not self.river.case.cyclic:
            before[:, 0] = [machine.record.initially_on for machine in self.river.machines]
        return before

    @property
    def starts(self) -> Flags:
        return self.running & ~self.ran_before

    @property
    def start_costs(self) -> float:
        return float(self.starts.sum(axis=1) @ [m.record.start_cost for m in self.river.machines])

    @property
    def gained_hm3(self) -> Floats:
        """By reservoir, with the water that is on its way to it."""
        waters = self.waters
        on_way = [
            sum(route.gained_on_way(waters.release_m3s[route.index]) for route in r.arriving)
            for r in self.river.reservoirs
        ]
        stored_hm3 = waters.volume_hm3[:, -1] - waters.volume_hm3[:, 0]
        return np.asarray(stored_hm3 + self.river.hm3_per_m3s * np.array(on_way))

    @property
    def stored_value(self) -> float:
        gains = zip(self.river.reservoirs, self.gained_hm3, strict=True)
        return sum(float(reservoir.end_value(hm3)) for reservoir, hm3 in gains)

    @property
    def premiums(self) -> Floats:
        """By machine: premiums, less fees, on its energy."""
        return np.asarray(
            self.energy_mwh.sum(axis=1) * [m.premium_per_mwh for m in self.river.machines]
        )

    @property
    def reserve_income(self) -> Floats:
        """By reserve."""
        held_mwh = self.river.step_hours * self.reserve_mw.sum(axis=1)
        return np.array([r.price_per_mw_h @ held_mwh[r.index] for r in self.river.reserves])

    @property
    def change_costs(self) -> float:
        """Of the changes in each plant's flow. Without an initial flow, the first step is free."""
        total = 0.0
        for plant in self.river.plants:
            if cost := plant.record.change_cost_per_m3s:
                flow, before = plant_total(self.flow_m3s, plant), plant.record.initial_flow_m3s
                changes = np.diff(flow, prepend=flow[0] if before is None else before)
                total += cost * float(np.abs(changes).sum())
        return total

    @cached_property
    def net_mw(self) -> Floats:
        """What the river sells, or buys where that is negative."""
        return self.river.market.net_mw(self.power_mw)

    @property
    def net_mwh(self) -> float:
        return self.river.step_hours * float(self.net_mw.sum())

    @property
    def departure_mw(self) -> Floats | None:
        """The net power above what is sold, if any is."""
        market = self.river.market
        return None if market.sold_mw is None else market.departure_mw(self.net_mw)

    @property
    def departure_costs(self) -> float:
        return float(self.river.market.departure_costs(self.net_mw).sum())

    def room_mw(self, unit: MachineSteps, direction: int) -> Floats:
        """How far a unit can move up (+1) or down (−1) from its power."""
        room = direction * (self.waters.reach_mw(unit, direction) - self.power_mw[unit.index])
        return np.asarray(np.maximum(room, 0.0) * self.running[unit.index])

    @property
    def energy_mwh(self) -> Floats:
        """By machine and step."""
        return self.river.step_hours * self.power_mw

    @property
    def revenue(self) -> Floats:
        """Expected, by machine and step."""
        return self.energy_mwh * self.river.mean_prices

    @cached_property
    def profits(self) -> Floats:
        """By scenario."""
        income = self.stored_value + self.premiums.sum() + self.reserve_income.sum()
        costs = self.start_costs + self.change_costs
        return np.asarray(self.river.market.worth(self.net_mw) + income - costs)

    @property
    def expected_profit(self) -> float:
        return float(self.river.probabilities @ self.profits)

    @property
    def confidence(self) -> float:
        risk = self.river.case.risk
        return risk.confidence if risk else DEFAULT_CONFIDENCE

    @property
    def cvar(self) -> float:
        return conditional_value_at_risk(self.profits, self.river.probabilities, self.confidence)

    @property
    def profit_deviation(self) -> float:
        return float(np.sqrt(self.river.probabilities @ (self.profits - self.expected_profit) ** 2))

    @cached_property
    def objective(self) -> float:
        return worth_with_risk(self.profits, self.river.probabilities, self.river.case.risk)


def replay(river: River, decisions: Decisions) -> Schedule:
    flow, spill = decisions.flow_m3s, decisions.spill_m3s
    waters = Waters.routed(river, flow, spill)
    running = np.abs(flow) > RUNNING_ABOVE_M3S
    power = np.where(
        running, [m.power(flow[m.index], waters.value(m.head)) for m in river.machines], 0.0
    )
    held = decisions.reserve_mw
    if held is None:
        held = np.zeros((len(river.reserves), len(river.units), river.steps))
    return Schedule(river, flow, spill, waters, running, power, held)


def plant_total(by_unit: Floats | Flags, plant: PlantSteps) -> Floats:
    """Over its units, not its pumps."""
    return np.asarray(by_unit[[unit.index for unit in plant.units]].sum(axis=0), dtype=float)
