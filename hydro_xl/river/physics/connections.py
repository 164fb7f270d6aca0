"""Where power meets the grid and money. Net power is summed here, and nowhere else."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.limit_kinds import What
from hydro_xl.river.case.records import GridLimit
from hydro_xl.river.physics.limits import Part, Quantity
from hydro_xl.river.physics.parts import MachineSteps


@dataclass(eq=False, kw_only=True)
class Connection(Part):
    """A meter, and the machines behind it. A pump's power is negative."""

    machines: list[MachineSteps]
    power_mw: Quantity
    record: GridLimit | None = None

    @property
    def quantities(self) -> dict[What, Quantity]:
        return {What.POWER: self.power_mw}

    @property
    def summed(self) -> list[MachineSteps]:
        return self.machines

    @property
    def size_mw(self) -> float:
        return sum(machine.size_mw for machine in self.machines)

    def net_mw(self, power_mw: Floats) -> Floats:
        """From the power [machine, step] of all the river's machines."""
        return np.asarray(power_mw[[machine.index for machine in self.machines]].sum(axis=0))


@dataclass(eq=False, kw_only=True)
class MarketConnection(Connection):
    """The whole river's, at which its net power is sold or bought. `prices` is [scenario, step].

    `sold_mw` is NaN in the last steps, if nothing is sold for them yet.
    """

    prices: Floats
    probabilities: Floats
    step_hours: float
    sold_mw: Floats | None
    departure_cost_per_mwh: float

    @cached_property
    def mean_prices(self) -> Floats:
        return self.probabilities @ self.prices

    @property
    def charged_mw(self) -> Floats:
        """The power sold, in the first steps in which departing from it costs anything."""
        if self.sold_mw is None or not self.departure_cost_per_mwh:
            return np.zeros(0)
        return np.asarray(self.sold_mw[~np.isnan(self.sold_mw)])

    @property
    def departure_cost_per_mw(self) -> float:
        """For one step."""
        return self.departure_cost_per_mwh * self.step_hours

    def sales_per_mw(self, scenario: int | None = None) -> Floats:
        """What a MW fetches in each step: in one scenario, or else as expected."""
        return self.step_hours * (self.mean_prices if scenario is None else self.prices[scenario])

    def price_for(self, machine: MachineSteps) -> Floats:
        """What a MWh of this machine's is expected to fetch, or to cost."""
        return self.mean_prices + machine.premium_per_mwh

    def departure_mw(self, net_mw: Floats, steps: int | slice = slice(None)) -> Floats:
        """The net power above what is sold, or zero where nothing is."""
        sold_mw = np.nan if self.sold_mw is None else self.sold_mw[steps]
        return np.asarray(np.nan_to_num(net_mw - sold_mw))

    def departure_costs(self, net_mw: Floats, steps: int | slice = slice(None)) -> Floats:
        return np.asarray(self.departure_cost_per_mw * np.abs(self.departure_mw(net_mw, steps)))

    def worth(self, net_mw: Floats) -> Floats:
        """Of the net power in every step, by scenario."""
        sales = self.prices @ (self.step_hours * net_mw)
        return np.asarray(sales - self.departure_costs(net_mw).sum())

    def expected_worth(self, step: int, net_mw: Floats) -> Floats:
        """Of each of these net powers in one step."""
        sales = np.asarray(self.mean_prices[step] * self.step_hours * net_mw)
        return sales - self.departure_costs(net_mw, step) if len(self.charged_mw) else sales
