"""Warnings of sizes that cannot go together, which mostly come from a wrong unit."""

from collections.abc import Sequence

import numpy as np

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.sites import PlantSite
from hydro_xl.river.case.draft import at, if_known
from hydro_xl.river.case.records import Plant, Reservoir
from hydro_xl.river.curves.of_records import efficiency_curves, follows, samples_of
from hydro_xl.river.curves.power import MW_PER_M3S_M

# Each lies beyond real plants, so that they get no warning, and short of what a wrong unit gives.
_TENFOLD = 7.0  # a little under ten, as efficiency and head vary too
_MOST_OF_THE_WATERS_POWER = 1.5  # above 1, as a curve may be for a higher head than the middle one
_LEAST_SECONDS_TO_EMPTY = 60.0
_MOST_INFLOW_BY_GATE = 100.0
_UNLIKE_HEADS = 1.35  # more than a penstock loses, or than a turbine is run away from its design
_HARMLESS_SWING = 0.05  # of the head: below it, one curve is about as true as a maker's figures


@if_known
def check_unit_sizes(site: PlantSite) -> None:
    head_m = site.head_m()
    for unit, flows, power in site.outputs:
        made_mw, rating, gate = (
            float(power.max()),
            at(unit, "max_power_mw"),
            at(unit, "max_flow_m3s"),
        )
        if (
            unit.max_power_mw
            and made_mw > 0
            and not 1 / _TENFOLD < unit.max_power_mw / made_mw < _TENFOLD
        ):
            rating.warn(
                Gravity.DOUBT.of("rating unlike the curve"),
                f"the rating is {rating.shown()}, but its head and its flow of {gate.shown()} "
                f"give {made_mw:.3g} MW. Check all three, and their units.",
            )
        if head_m is None or head_m <= 0:
            continue
        water_mw = MW_PER_M3S_M * float(head_m) * flows[-1]
        if not 1 / _TENFOLD < made_mw / water_mw < _MOST_OF_THE_WATERS_POWER:
            gate.warn(
                Gravity.DOUBT.of("curve unlike the water's power"),
                f"{gate.shown()} falling {float(head_m):.4g} m holds {water_mw:.3g} MW, but the "
                f"power curve gives {made_mw:.3g} MW. Check the flow, the levels, the head loss "
                "and the curve, and their units.",
            )


@if_known
def check_unit_heads(site: PlantSite) -> None:
    """Whether each unit's data hold for the heads that the levels give."""
    ends = map(site.levels_m, (site.home.min_volume_hm3, site.home.max_volume_hm3))
    heads_m = sorted(float(level - tailrace) for level, tailrace in filter(None, ends))
    if not heads_m or not heads_m[0] > 0:
        return
    low, high = heads_m
    given = f"the levels give a gross head of {_span(low, high)}"
    for unit in site.sound_units:
        chart, tabled = samples_of(unit.power), efficiency_curves(unit.power)
        data_m = list(filter(None, (chart and chart.net_head_m) or [c.net_head_m for c in tabled]))
        if follows(unit.power) == "nothing" and high - low > _HARMLESS_SWING * high:
            at(unit, "name").warn(
                Gravity.DOUBT.of("power ignores the head"),
                f"{given}, but the power of “{unit.name}” does not follow the head, so drawing "
                "down seems free. Add a column of net heads to its data; one usual head will do.",
            )
        elif data_m and (low > _UNLIKE_HEADS * max(data_m) or _UNLIKE_HEADS * high < min(data_m)):
            at(unit, "name").warn(
                Gravity.DOUBT.of("data for other heads"),
                f"{given}, but the data of “{unit.name}” are for "
                f"{_span(min(data_m), max(data_m))}. Its power follows the levels, so check those, "
                "the tailrace and the turbine's head.",
            )


def _span(low_m: float, high_m: float) -> str:
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (low_m, high_m))) + " m"


@if_known
def check_reservoir_size(reservoir: Reservoir, plants: Sequence[Plant]) -> None:
    here = [plant for plant in plants if plant.reservoir == reservoir.name]
    if not (gate_m3s := sum(unit.max_flow_m3s for plant in here for unit in plant.units)):
        return
    seconds = 1e6 * (reservoir.max_volume_hm3 - reservoir.min_volume_hm3) / gate_m3s
    if 0 < seconds < _LEAST_SECONDS_TO_EMPTY:
        at(reservoir, "max_volume_hm3").warn(
            Gravity.DOUBT.of("reservoir tiny"),
            f"at full gate, {gate_m3s:g} m³/s, this reservoir empties in {seconds:.2g} s. Check "
            "the units of its volumes and of the flows.",
        )
    if (least_m3s := float(np.min(reservoir.inflow_m3s))) > _MOST_INFLOW_BY_GATE * gate_m3s:
        at(reservoir, "inflow_m3s").warn(
            Gravity.DOUBT.of("inflow huge"),
            f"the inflow, {least_m3s:g} m³/s or more, is {least_m3s / gate_m3s:,.0f} times what "
            "the units can pass. Check its unit.",
        )
