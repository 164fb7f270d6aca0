"""Warnings of sizes that cannot go together, which mostly come from a wrong unit."""

from collections.abc import Sequence

import numpy as np

from hydro_xl.river.case.checks.sites import PlantSite, middle_hm3
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.curves.power import MW_PER_M3S_M

# A little under ten, as efficiency and head vary too.
_TENFOLD = 7.0
_LEAST_SECONDS_TO_EMPTY = 60.0
_MOST_INFLOW_BY_GATE = 100.0
# More than a penstock loses, or than a turbine is run away from its design.
_UNLIKE_HEADS = 1.35
_HARMLESS_SWING = 0.05


def check_unit_sizes(site: PlantSite) -> None:
    head_m = site.head_m()
    for unit, flows, power in site.outputs:
        made_mw, rating_mw = float(power.max()), unit.get("max_power_mw")
        gate = unit.shown("max_flow_m3s")
        if rating_mw and made_mw > 0 and not 1 / _TENFOLD < rating_mw / made_mw < _TENFOLD:
            unit.warn(
                "max_power_mw",
                f"the rating is {unit.shown('max_power_mw')}, but its head and its flow of {gate} "
                f"give {made_mw:.3g} MW. Check all three, and their units.",
            )
        if head_m is None or head_m <= 0:
            continue
        water_mw = MW_PER_M3S_M * float(head_m) * flows[-1]
        if not 1 / _TENFOLD < made_mw / water_mw < 1.5:
            unit.warn(
                "max_flow_m3s",
                f"{gate} falling {float(head_m):.4g} m holds {water_mw:.3g} MW, but the power "
                f"curve gives {made_mw:.3g} MW. Check the flow, the levels, the head loss and the "
                "curve, and their units.",
            )


def check_unit_heads(site: PlantSite) -> None:
    """Whether each unit's data hold for the heads that the levels give."""
    below_hm3 = middle_hm3(site.below) if site.below else None
    keys = "min_volume_hm3", "max_volume_hm3"
    ends = [site.levels_m(site.home.get(key), below_hm3) for key in keys]
    heads_m = sorted(float(own[0] - own[1]) for own in ends if own)
    if len(heads_m) < len(keys) or not heads_m[0] > 0:
        return
    low, high = heads_m
    given = f"the levels give a gross head of {_span(low, high)}"
    for unit in site.sound_units:
        power = unit.child("power")
        known = [own.get("net_head_m") for own in power.children("curves")]
        known = list(filter(None, power.child("hill_chart").get("net_head_m") or known))
        if power.get("kind") == "table" and high - low > _HARMLESS_SWING * high:
            unit.warn(
                "name",
                f"{given}, but the power of “{unit.get('name')}” does not follow the head, so "
                "drawing down seems free. Add a column of net heads to its data; one usual "
                "head will do.",
            )
        elif known and (low > _UNLIKE_HEADS * max(known) or _UNLIKE_HEADS * high < min(known)):
            unit.warn(
                "name",
                f"{given}, but the data of “{unit.get('name')}” are for "
                f"{_span(min(known), max(known))}. Its power follows the levels, so check those, "
                "the tailrace and the turbine's head.",
            )


def _span(low_m: float, high_m: float) -> str:
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (low_m, high_m))) + " m"


def check_reservoir_size(reservoir: Draft, plants: Sequence[Draft]) -> None:
    here = [plant for plant in plants if plant.get("reservoir") == reservoir.get("name")]
    gate_m3s = sum(u.get("max_flow_m3s") or 0.0 for p in here for u in p.children("units"))
    low, high = reservoir.get("min_volume_hm3"), reservoir.get("max_volume_hm3")
    if not gate_m3s or low is None or high is None:
        return
    if 0 < (seconds := 1e6 * (high - low) / gate_m3s) < _LEAST_SECONDS_TO_EMPTY:
        reservoir.warn(
            "max_volume_hm3",
            f"at full gate, {gate_m3s:g} m³/s, this reservoir empties in {seconds:.2g} s. Check "
            "the units of its volumes and of the flows.",
        )
    least_m3s = float(np.min(reservoir.get("inflow_m3s") or 0.0))
    if least_m3s > _MOST_INFLOW_BY_GATE * gate_m3s:
        reservoir.warn(
            "inflow_m3s",
            f"the inflow, {least_m3s:g} m³/s or more, is {least_m3s / gate_m3s:,.0f} times what "
            "the units can pass. Check its unit.",
        )
