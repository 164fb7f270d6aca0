"""What a schedule's profit is made of, and where its energy and its water go."""

from collections.abc import Sequence
from enum import Enum

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, PlantSteps
from hydro_xl.river.physics.replay import Schedule


class ProfitPart(Enum):
    """Each has a key in the result JSON, and a label."""

    SALES = "sales", "Power sold"
    PREMIUMS = "premiums", "Premiums, less fees"
    RESERVES = "reserves", "Reserves sold"
    PURCHASES = "purchases", "Power bought to pump"
    PUMPING_FEES = "pumping_fees", "Pumping fees"
    STARTS = "starts", "Cost of starts"
    CHANGES = "changes", "Changes of flow"
    DEPARTURE = "departure", "Departure from power sold"
    WATER = "water", "Water kept"

    def __init__(self, key: str, label: str) -> None:
        self.key, self.label = key, label


def total(by_part: Floats | Flags, parts: Sequence[MachineSteps] | Sequence[OutletSteps]) -> Floats:
    """The rows of these machines or outlets, summed."""
    return np.asarray(by_part[[part.index for part in parts]].sum(axis=0), dtype=float)


def is_gate(outlet: OutletSteps) -> bool:
    """What passes a gate or a canal may well be of use. All other outlets spill."""
    return not outlet.is_spill and outlet.weir is None


def spilled_m3s(schedule: Schedule, outlets: Sequence[OutletSteps]) -> Floats:
    return total(schedule.spill_m3s, [outlet for outlet in outlets if not is_gate(outlet)])


def gated_m3s(schedule: Schedule, outlets: Sequence[OutletSteps]) -> Floats:
    return total(schedule.spill_m3s, [outlet for outlet in outlets if is_gate(outlet)])


def profit_parts(schedule: Schedule) -> dict[ProfitPart, float]:
    """Signed amounts that add up to the expected profit: only those that this river can have."""
    river, case = schedule.river, schedule.river.case

    def summed(amounts: Floats, machines: list[MachineSteps]) -> float:
        return float(total(amounts, machines).sum())

    units, pumps = river.units, river.pumps
    parts = {ProfitPart.SALES: summed(schedule.revenue, units)}
    if any(unit.premium_per_mwh for unit in units):
        parts[ProfitPart.PREMIUMS] = summed(schedule.premiums, units)
    if river.reserves:
        parts[ProfitPart.RESERVES] = float(schedule.reserve_income.sum())
    if pumps:
        parts[ProfitPart.PURCHASES] = summed(schedule.revenue, pumps)
    if any(pump.premium_per_mwh for pump in pumps):
        parts[ProfitPart.PUMPING_FEES] = summed(schedule.premiums, pumps)
    parts[ProfitPart.STARTS] = -schedule.start_costs
    if any(plant.change_cost_per_m3s for plant in case.plants):
        parts[ProfitPart.CHANGES] = -schedule.change_costs
    if case.sold_mw and case.departure_cost_per_mwh:
        parts[ProfitPart.DEPARTURE] = -schedule.departure_costs
    parts[ProfitPart.WATER] = schedule.stored_value
    return {part: amount + 0.0 for part, amount in parts.items()}  # never -0.0


def pumped_mwh(schedule: Schedule, pumps: Sequence[MachineSteps]) -> float:
    return 0.0 - float(total(schedule.energy_mwh, pumps).sum())


def pumping_cost(schedule: Schedule, pumps: Sequence[MachineSteps]) -> float:
    """With the fees, and without the starts."""
    return 0.0 - float(total(schedule.revenue, pumps).sum() + total(schedule.premiums, pumps))


def round_trip_efficiency(schedule: Schedule, plants: Sequence[PlantSteps]) -> float | None:
    """What the pumped water gives back at its plant's mean yield, over what lifting it took.

    Natural inflow thus does not flatter it. None unless a plant both pumps and generates.
    """
    back_mwh = drawn_mwh = 0.0
    for plant in plants:
        lifted, turbined = (
            total(schedule.flow_m3s, machines).sum() for machines in (plant.pumps, plant.units)
        )
        if schedule.running[[unit.index for unit in plant.units]].any():
            back_mwh += float(total(schedule.energy_mwh, plant.units).sum() * lifted / turbined)
            drawn_mwh += pumped_mwh(schedule, plant.pumps)
    return back_mwh / drawn_mwh if drawn_mwh > 0 else None
