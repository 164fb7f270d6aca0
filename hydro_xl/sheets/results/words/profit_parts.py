"""What a schedule's profit is made of, and where its energy and its water go."""

from collections.abc import Sequence

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, PlantSteps
from hydro_xl.river.physics.replay import Schedule

# Each part's label, and its key in the result JSON.
PARTS = {
    "Power sold": "sales",
    "Premiums, less fees": "premiums",
    "Reserves sold": "reserves",
    "Power bought to pump": "purchases",
    "Pumping fees": "pumping_fees",
    "Cost of starts": "starts",
    "Changes of flow": "changes",
    "Departure from power sold": "departure",
    "Water kept": "water",
}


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


def profit_parts(schedule: Schedule) -> dict[str, float]:
    """Signed amounts that add up to the expected profit: only those that this river can have."""
    river, case = schedule.river, schedule.river.case

    def summed(amounts: Floats, machines: list[MachineSteps]) -> float:
        return float(total(amounts, machines).sum())

    units, pumps = river.units, river.pumps
    # In the order of PARTS: each amount, and whether it applies.
    parts = [
        (summed(schedule.revenue, units), True),
        (summed(schedule.premiums, units), any(unit.premium_per_mwh for unit in units)),
        (float(schedule.reserve_income.sum()), bool(river.reserves)),
        (summed(schedule.revenue, pumps), bool(pumps)),
        (summed(schedule.premiums, pumps), any(pump.premium_per_mwh for pump in pumps)),
        (-schedule.start_costs, True),
        (-schedule.change_costs, any(plant.change_cost_per_m3s for plant in case.plants)),
        (-schedule.departure_costs, bool(case.sold_mw and case.departure_cost_per_mwh)),
        (schedule.stored_value, True),
    ]
    labelled = zip(PARTS, parts, strict=True)
    return {label: amount + 0.0 for label, (amount, applies) in labelled if applies}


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
