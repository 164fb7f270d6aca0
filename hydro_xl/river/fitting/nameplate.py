"""A typical power curve for a turbine of which only the nameplate is known.

The shapes are the part-load formulas of CANMET's RETScreen textbook (2004), as Idaho National
Laboratory's HydroGenerate documents them. The nameplate, not the formula, sets the level.
"""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.power_records import (
    EfficiencyAtHead,
    EfficiencyTablePower,
    Nameplate,
    TablePower,
    TurbineType,
)
from hydro_xl.river.curves.power import MW_PER_M3S_M
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.tables import points_of, rounded

SOURCE = "CANMET's RETScreen formulas (2004), as INL's HydroGenerate documents them"
LARGEST_FLOW_SHARE = 1.2  # of the rated flow: covers an overload, and no unit of another size
# Closer at low flow, where the curve bends most. Each point costs time in the search.
_FLOW_SHARES = np.r_[np.arange(0, 41, 2.5), np.arange(45, 101, 5), 100 * LARGEST_FLOW_SHARE] / 100
_PELTON_JETS = 3  # unknown, so the middle of one to six; more would flatter part load
# The Francis formula's exponent falls to nothing at heads where no Francis is built.
_LOWEST_FRANCIS_HEAD_M = 16.0
# Old and small turbines pass, and a wrong unit does not. No estimate beats the best real ones.
_RATED_EFFICIENCIES, _BEST_EFFICIENCY = (0.4, 0.97), 0.95


def rated_efficiency(plate: Nameplate) -> float:
    return plate.power_mw / (MW_PER_M3S_M * plate.head_m * plate.flow_m3s)


def estimated_curve(
    plate: Nameplate, head_loss: float = 0.0, follows_head: bool = True
) -> TablePower | EfficiencyTablePower:
    """Without `follows_head`, the unit is taken to have its rated head at every flow."""
    rated = rated_efficiency(plate)
    if not _RATED_EFFICIENCIES[0] <= rated <= _RATED_EFFICIENCIES[1]:
        raise UndeterminedError(
            f"{plate.power_mw:g} MW from {plate.flow_m3s:g} m³/s at {plate.head_m:g} m is an "
            f"efficiency of {rated:,.0%}, which no turbine has. Check all three, and their units."
        )
    shape = _shape(plate.type, np.minimum(_FLOW_SHARES, 1.0), plate.head_m)
    efficiency = np.clip(rated * shape / shape[-1], 0, max(rated, _BEST_EFFICIENCY))
    flows = rounded(_FLOW_SHARES * plate.flow_m3s)
    if not follows_head:
        power_mw = rounded(MW_PER_M3S_M * plate.head_m * flows * efficiency)
        return TablePower(kind="table", points=points_of(flows, power_mw), nameplate=plate)
    curve = EfficiencyAtHead(net_head_m=plate.head_m, points=points_of(flows, rounded(efficiency)))
    return EfficiencyTablePower(
        kind="efficiency_table", curves=(curve,), head_loss=head_loss, nameplate=plate
    )


def _shape(kind: TurbineType, share: Floats, head_m: float) -> Floats:
    """In proportion to the efficiency, at shares of the rated flow."""
    if kind == "kaplan":
        return 1 - 3.5 * (1 - share / 0.75) ** 6
    if kind == "propeller":
        return 1 - 1.25 * (1 - share) ** 1.13
    if kind == "crossflow":
        return 0.79 - 0.15 * (1 - share) - 1.37 * (1 - share) ** 14
    if kind == "pelton":
        off_peak = np.abs(1 - share / (0.662 + 0.001 * _PELTON_JETS))
        return np.asarray(
            1 - (1.31 + 0.025 * _PELTON_JETS) * off_peak ** (5.6 + 0.4 * _PELTON_JETS)
        )
    specific_speed = 600 / max(head_m, _LOWEST_FRANCIS_HEAD_M) ** 0.5
    peak = 0.65 * specific_speed**0.05
    below = 1.25 * np.maximum(1 - share / peak, 0) ** (3.94 - 0.0195 * specific_speed)
    above = 0.0072 * specific_speed**0.4 * (np.maximum(share - peak, 0) / (1 - peak)) ** 2
    return np.asarray(1 - below - above)
