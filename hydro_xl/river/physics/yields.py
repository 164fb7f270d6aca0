"""What a unit makes of its water when it runs alone, within its own standing limits."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.curves.curve import between
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.parts import MachineSteps, ReservoirSteps, head_alone
from hydro_xl.river.physics.river import River

# Between so many flows, and a table's own, the best efficiency is missed by under 0.01%.
_FLOWS_TRIED, _MOST_BENDS_TRIED = 101, 100
# A unit without a minimum flow is not taken to run on less than this share of full gate.
_LEAST_SHARE = 0.1


def best_mwh_per_hm3(
    river: River, unit: MachineSteps, volume_hm3: Callable[[ReservoirSteps], ArrayLike]
) -> Floats:
    """By step, at these volumes. It is zero where the unit cannot run."""
    most_m3s = unit.record.max_flow_m3s
    ends = unit.min_flow_m3s or _LEAST_SHARE * most_m3s, most_m3s
    bends = between(unit.power.bends, ends)
    flows = np.r_[np.linspace(*ends, _FLOWS_TRIED), bends[:: len(bends) // _MOST_BENDS_TRIED + 1]]
    for low, high in unit.forbidden_m3s:
        flows = np.r_[flows, np.clip([low, high], *ends)]
    is_allowed = np.ones((len(flows), river.steps), dtype=bool)
    flow = flows[:, None]
    for low, high in unit.forbidden_m3s:
        is_allowed &= (flow <= low) | (flow >= high)
    beside_m3s = sum(outlet.flow_m3s.min.values for outlet in unit.route.outlets)
    power_mw = unit.power(flow, head_alone(unit.head, volume_hm3, flow, beside_m3s))
    most_mw = unit.unit_record.max_power_mw
    is_allowed &= (power_mw >= unit.min_power_mw) & (most_mw is None or power_mw <= most_mw)
    for _, line in unit.flow_lines:
        is_allowed &= flow <= line(head_alone(unit.plant.head, volume_hm3, flow, beside_m3s))
    return np.asarray(np.where(is_allowed, power_mw / flow, 0.0).max(axis=0) / HM3_PER_M3S_H)
