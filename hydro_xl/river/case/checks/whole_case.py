"""Checks that relate one value of a case to another, all called from here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from hydro_xl.problems import Problem
from hydro_xl.river.case.checks.curves import check_level, check_tailrace
from hydro_xl.river.case.checks.limit_rows import check_limits
from hydro_xl.river.case.checks.market import check_prices, check_sales
from hydro_xl.river.case.checks.names import check_unique_names, named_reservoir
from hydro_xl.river.case.checks.plants import check_head, check_machines, check_pumping, check_ramp
from hydro_xl.river.case.checks.power import check_power
from hydro_xl.river.case.checks.sites import PlantSite, best_mwh_per_hm3
from hydro_xl.river.case.checks.sizes import (
    check_reservoir_size,
    check_unit_heads,
    check_unit_sizes,
)
from hydro_xl.river.case.checks.tables import check_length, check_order, check_series
from hydro_xl.river.case.checks.waterways import Way, check_outlet, check_ways, every_way
from hydro_xl.river.case.draft import Document, Draft
from hydro_xl.river.case.records import Origin


@dataclass(frozen=True)
class Verdict:
    """`values_per_hm3` has, by index, the reservoirs whose water value was given per MWh."""

    faults: list[Problem]
    warnings: list[Problem]
    values_per_hm3: dict[int, float]


def check_case(document: Document, origin: Origin) -> Verdict:
    case = Draft(document, (), origin, [], [])
    reservoirs, plants = list(case.children("reservoirs")), list(case.children("plants"))
    units, pumps = ([own for p in plants for own in p.children(key)] for key in ("units", "pumps"))
    outlets = [outlet for reservoir in reservoirs for outlet in reservoir.children("outlets")]
    for records in ([*reservoirs, *outlets], plants, [*units, *pumps, *outlets]):
        check_unique_names(records)
    for key in ("scenarios", "grid_limits", "reserves"):
        check_unique_names(list(case.children(key)))
    steps = check_prices(case, len(units) + len(pumps))
    by_name = {reservoir.get("name"): reservoir for reservoir in reservoirs}
    for reservoir in reservoirs:
        _check_reservoir(reservoir, steps)
        check_level(reservoir)
        check_reservoir_size(reservoir, plants)
    for outlet in outlets:
        check_outlet(outlet, steps)
    check_ways(ways := every_way(reservoirs, plants), by_name)
    sites, pumped_into = [], [plant.get("reservoir") for plant in plants if plant.has("pumps")]
    for plant in plants:
        check_machines(plant)
        check_tailrace(plant)
        check_ramp(plant, case.get("step_minutes"))
        sound_units = [unit for unit in plant.children("units") if check_power(unit)]
        if (home := named_reservoir(plant, "reservoir", by_name)) is not None:
            sites.append(site := PlantSite(plant, home, by_name, sound_units))
            check_head(site)
            check_pumping(site, ways, pumped_into)
            check_unit_sizes(site)
            check_unit_heads(site)
    check_sales(case, plants, units, steps)
    _check_plan(case, "planned_flow_m3s", [*units, *pumps], steps)
    _check_plan(case, "planned_power_mw", [*units, *pumps, *plants], steps)
    _check_plan(case, "planned_spill_m3s", [*reservoirs, *outlets], steps)
    check_limits(case, steps)
    return Verdict(case.faults, case.warnings, _water_values(reservoirs, sites, ways))


def _water_values(
    reservoirs: Sequence[Draft], sites: Sequence[PlantSite], ways: Sequence[Way]
) -> dict[int, float]:
    found = {}
    keys = "final_min_hm3", "water_value_per_hm3", "water_value_per_mwh", "end_values"
    for index, reservoir in enumerate(reservoirs):
        has_storage = reservoir.get("min_volume_hm3") != reservoir.get("max_volume_hm3")
        if has_storage and not any(reservoir.values.get(key) for key in keys):
            reservoir.warn(
                "final_min_hm3",
                "with no final volume or water value, the schedule is free to empty this "
                "reservoir. Enter one, unless that is meant.",
            )
        # The plants' figures mean something only once they have passed their own checks.
        if (per_mwh := reservoir.get("water_value_per_mwh")) is None or reservoir.faults:
            continue
        found[index] = per_mwh * (mwh := best_mwh_per_hm3(reservoir.get("name"), sites, ways))
        given = reservoir.get("water_value_per_hm3")
        if given and not math.isclose(given, found[index]):
            other = reservoir.where("water_value_per_hm3")
            message = f"there is another water value, per hm³, in {other}. Remove one."
            reservoir.fault("water_value_per_mwh", message)
        elif not mwh and per_mwh and all(len(s.outputs) == len(s.sound_units) > 0 for s in sites):
            message = (
                "this water passes no turbine that makes power at its head, so it has no MWh. "
                "Check the levels, or give its value per hm³."
            )
            reservoir.fault("water_value_per_mwh", message)
    return found


def _check_reservoir(reservoir: Draft, steps: int | None) -> None:
    check_order(reservoir, "min_volume_hm3", "max_volume_hm3")
    check_order(reservoir, "final_min_hm3", "final_max_hm3")
    check_series(reservoir, "inflow_m3s", steps, "inflows")
    if not reservoir.has("overflow"):
        check_order(reservoir, "ecological_flow_m3s", "max_spill_m3s")
    elif reservoir.has("max_spill_m3s"):
        message = "a free overflow has no gates, so this maximum spill is not used. Remove one."
        reservoir.warn("max_spill_m3s", message)
    points = reservoir.get("end_values") or []
    check_length(reservoir, "end_values", len(points))
    if len(points) == 1:
        reservoir.fault("end_values", "a table of end values needs two rows or more. Add one.")
    slopes = []
    for index, ((volume, value), (next_volume, next_value)) in enumerate(pairwise(points), 1):
        if next_volume <= volume:
            message = "volumes must rise from row to row of the end values. Correct this one."
            reservoir.fault(("end_values", index, 0), message)
            return
        slopes.append((next_value - value) / (next_volume - volume))
    for index, (slope, next_slope) in enumerate(pairwise(slopes), 2):
        if next_slope > slope + 1e-9 * abs(slope):
            reservoir.fault(
                ("end_values", index, 1),
                f"each further hm³ must add no more value than the one before, but it rises from "
                f"{slope:g} to {next_slope:g} here. Lower this value.",
            )


def _check_plan(case: Draft, key: str, records: Sequence[Draft], steps: int | None) -> None:
    names = {record.get("name") for record in records}
    for name, series in case.child(key).values.items():
        if name not in names and None not in names:
            case.fault((key, name), f"the plan names “{name}”, which the case lacks. Correct it.")
        elif steps and isinstance(series, list) and len(series) != steps:
            message = f"the plan has {len(series)} values for {steps} prices. Give one a step."
            case.fault((key, name), message)
        elif key == "planned_power_mw" and name in case.child("planned_flow_m3s").values:
            message = f"the plan has both a flow and a power for “{name}”. Clear one."
            case.fault((key, name), message)
