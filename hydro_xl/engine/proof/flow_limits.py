"""The flows at which a machine can run, given its limits on power and by head."""

import numpy as np

from hydro_xl.arrays import Flags, Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.groups import Band
from hydro_xl.river.curves.power import Power

# A narrower range gives closer lines, so it is repeated until the ends move by under so many
# margins.
_ROUNDS, _SETTLED_MARGINS = 3, 1e3
# Each end is left this share of full gate wider, for the replay's tolerance.
_MARGIN = 1e-6


def running_flows(
    core: Core, band: Band, most_m3s: Floats, heads: Floats, gross_heads: Floats
) -> tuple[Floats, Flags]:
    """The range of one running machine's flow at any of these heads, and where it can run."""
    unit, margin_m3s = band.unit, _MARGIN * band.unit.record.max_flow_m3s
    low, high = band.low_m3s, np.minimum(band.high_m3s, most_m3s + margin_m3s)
    for sign, line in unit.flow_lines:
        least, most = line.range(gross_heads)
        low = np.maximum(low, least - margin_m3s) if sign < 0 else low
        high = np.minimum(high, most + margin_m3s) if sign > 0 else high
    limits_mw = np.array([core.power_floor_mw(band), unit.power_mw.max.values])
    limits_mw += _MARGIN * unit.size_mw * np.array([[-1.0], [1.0]])
    reached = core.power_range[band.group]
    may_bind = (limits_mw[0] > reached[0]).any() or (limits_mw[1] < reached[1]).any()
    for _ in range(_ROUNDS if may_bind else 0):
        flows = np.array([low, np.maximum(low, high)])
        least, most = _within_power_limits(unit.power, flows, heads, limits_mw, margin_m3s)
        was = np.array([low, high])
        low, high = np.maximum(low, least), np.minimum(high, most)
        low, high = np.minimum(low, was[1] + margin_m3s), np.maximum(high, was[0] - margin_m3s)
        if np.abs(was - [low, high]).max() <= _SETTLED_MARGINS * margin_m3s:
            break
    can_run = (low <= high) & (band.most_units > 0)
    # Where it cannot run, any range is valid.
    return np.where(can_run, [low, high], band.low_m3s), can_run


def _within_power_limits(
    power: Power, flows: Floats, heads: Floats, limits_mw: Floats, step_m3s: float
) -> tuple[Floats, Floats]:
    """Power lies between two lines of any slope, and the limits cut those off."""
    middle = heads.mean(axis=0)
    inner = flows + np.array([[step_m3s], [-step_m3s]])
    ends = (power(inner + step_m3s, middle) - power(inner - step_m3s, middle)) / (2 * step_m3s)
    width = np.maximum(flows[1] - flows[0], step_m3s)
    slope = np.vstack([ends, np.diff(power(flows, middle), axis=0) / width, 0 * width])
    below, above = power.extremes(flows, heads, slope, 0.0 * slope)
    # Each line gives: slope·flow ≥ least − above, and slope·flow ≤ most − below.
    at_least, at_most = limits_mw[0] - above, limits_mw[1] - below
    safe = np.where(slope == 0, 1.0, slope)
    low, high = np.where(slope > 0, [at_least, at_most], [at_most, at_least]) / safe
    is_met = (at_least <= 0) & (at_most >= 0)
    low = np.where(slope == 0, np.where(is_met, -np.inf, np.inf), low)
    high = np.where(slope == 0, np.inf, high)
    return low.max(axis=0), high.min(axis=0)
