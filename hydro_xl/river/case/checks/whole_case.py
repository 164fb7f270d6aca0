"""Checks that relate one value of a case to another, all called from here."""

import math
from collections.abc import Sequence
from itertools import pairwise

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks import curves, names, plants, sizes
from hydro_xl.river.case.checks.limit_rows import check_limits, limits_a_level
from hydro_xl.river.case.checks.market import check_prices, check_sales
from hydro_xl.river.case.checks.power import check_power
from hydro_xl.river.case.checks.sites import PlantSite, best_mwh_per_hm3
from hydro_xl.river.case.checks.tables import check_length, check_order, check_series
from hydro_xl.river.case.checks.waterways import WayDown, check_outlet, check_ways, every_way
from hydro_xl.river.case.draft import KeyPlace, at, has, if_known
from hydro_xl.river.case.records import Case, Reservoir

_SAME_SLOPE = 1e-9  # end values on one straight line pass in spite of rounding, and no bend does

FREE_TO_EMPTY = Gravity.DOUBT.of("free to empty")


def check_case(case: Case) -> dict[int, float]:
    """Reports on a draft. Returns, by reservoir, the values per hm³ that were given per MWh."""
    reservoirs = case.reservoirs
    units = [unit for plant in case.plants for unit in plant.units]
    machines: list[names.NamedRecord]
    machines = [*units, *(pump for plant in case.plants for pump in plant.pumps)]
    outlets = [outlet for reservoir in reservoirs for outlet in reservoir.outlets]
    names.check_unique_names([*reservoirs, *outlets])
    names.check_unique_names(case.plants)
    names.check_unique_names([*machines, *outlets])
    for records in (case.scenarios, case.grid_limits, case.reserves):
        names.check_unique_names(records)
    steps = check_prices(case, len(machines))
    by_name = {names.name_of(reservoir): reservoir for reservoir in reservoirs}
    for reservoir in reservoirs:
        _check_reservoir(reservoir, steps)
        _check_end_values(reservoir)
        curves.check_level(reservoir, _needs_level(reservoir, case, by_name))
        sizes.check_reservoir_size(reservoir, case.plants)
    for outlet in outlets:
        check_outlet(outlet, steps)
    check_ways(ways := every_way(case), by_name)
    sites = []
    for plant in case.plants:
        plants.check_machines(plant)
        curves.check_tailrace(plant, is_needed=bool(plants.needing_head(plant)))
        plants.check_ramp(plant, case)
        sound_units = [unit for unit in plant.units if check_power(unit)]
        if home := names.named_reservoir(at(plant, "reservoir"), by_name):
            sites.append(site := PlantSite(plant, home, by_name, sound_units))
            plants.check_head(site)
            plants.check_pumping(site, ways, case.plants)
            for pump in plant.pumps:
                plants.check_round_trip(site, pump)
            sizes.check_unit_sizes(site)
            sizes.check_unit_heads(site)
    check_sales(case, units, steps)
    flows = at(case, "planned_flow_m3s")
    _check_plan(flows, machines, steps)
    _check_plan(at(case, "planned_power_mw"), [*machines, *case.plants], steps, _names_in(flows))
    _check_plan(at(case, "planned_spill_m3s"), [*reservoirs, *outlets], steps)
    check_limits(case, steps)
    values_per_hm3 = {}
    for index, reservoir in enumerate(reservoirs):
        _check_water_is_valued(reservoir)
        with if_known:
            # The plants' figures mean something only once they have passed their own checks.
            if (per_mwh := reservoir.water_value_per_mwh) is not None and not at(
                case
            ).report.faults:
                values_per_hm3[index] = _value_per_hm3(reservoir, per_mwh, sites, ways)
    return values_per_hm3


def _needs_level(reservoir: Reservoir, case: Case, by_name: names.ReservoirsByName) -> bool:
    """In doubt it does."""
    with if_known:
        homes = ((plant, by_name.get(plant.reservoir)) for plant in case.plants)
        sites = (PlantSite(plant, home, by_name) for plant, home in homes if home)
        return (
            any(lake is reservoir for site in sites for lake in plants.levels_needed(site))
            or any(row.object == reservoir.name and limits_a_level(row) for row in case.limits)
            or bool(curves.level_rates(reservoir))
        )
    return True


@if_known
def _check_water_is_valued(lake: Reservoir) -> None:
    aims = lake.final_min_hm3, lake.water_value_per_hm3, lake.water_value_per_mwh, lake.end_values
    if lake.min_volume_hm3 != lake.max_volume_hm3 and not any(aims):
        at(lake, "final_min_hm3").warn(
            FREE_TO_EMPTY,
            "with no final volume or water value, the schedule is free to empty this "
            "reservoir. Enter one or value the water, unless that is meant.",
        )


def _value_per_hm3(
    reservoir: Reservoir, per_mwh: float, sites: Sequence[PlantSite], ways: Sequence[WayDown]
) -> float:
    mwh, place = best_mwh_per_hm3(reservoir.name, sites, ways), at(reservoir, "water_value_per_mwh")
    if (given := reservoir.water_value_per_hm3) and not math.isclose(given, per_mwh * mwh):
        other = at(reservoir, "water_value_per_hm3")
        place.fault(f"there is another water value, per hm³, in {other}. Remove one.")
    elif not mwh and per_mwh and all(len(s.outputs) == len(s.sound_units) > 0 for s in sites):
        place.fault(
            "this water passes no turbine that makes power at its head, so it has no MWh. "
            "Check the levels, or give its value per hm³."
        )
    return per_mwh * mwh


def _check_reservoir(reservoir: Reservoir, steps: int | None) -> None:
    check_order(at(reservoir, "min_volume_hm3"), at(reservoir, "max_volume_hm3"))
    check_order(at(reservoir, "final_min_hm3"), at(reservoir, "final_max_hm3"))
    check_series(at(reservoir, "inflow_m3s"), steps, "inflows")
    if not has(reservoir, "overflow"):
        check_order(at(reservoir, "ecological_flow_m3s"), at(reservoir, "max_spill_m3s"))
    elif has(reservoir, "max_spill_m3s"):
        message = "a free overflow has no gates, so this maximum spill is not used. Remove one."
        at(reservoir, "max_spill_m3s").warn(Gravity.DOUBT.of("spill limit unused"), message)


@if_known
def _check_end_values(reservoir: Reservoir) -> None:
    points, table = reservoir.end_values, at(reservoir, "end_values")
    check_length(table, len(points))
    if len(points) == 1:
        table.fault("a table of end values needs two rows or more. Add one.")
    slopes = []
    for row, ((volume, value), (next_volume, next_value)) in enumerate(pairwise(points), 1):
        if next_volume <= volume:
            message = "volumes must rise from row to row of the end values. Correct this one."
            table.at(row, 0).fault(message)
            return
        slopes.append((next_value - value) / (next_volume - volume))
    for row, (slope, next_slope) in enumerate(pairwise(slopes), 2):
        if next_slope > slope + _SAME_SLOPE * abs(slope):
            table.at(row, 1).fault(
                f"each further hm³ must add no more value than the one before, but it rises from "
                f"{slope:g} to {next_slope:g} here. Lower this value."
            )


def _names_in(plan: KeyPlace) -> list[str]:
    return list(plan.entered) if isinstance(plan.entered, dict) else []


def _check_plan(
    plan: KeyPlace,
    candidates: Sequence[names.NamedRecord],
    steps: int | None,
    with_a_flow: Sequence[str] = (),
) -> None:
    known_names = set(map(names.name_of, candidates))
    for name in _names_in(plan):
        series = plan.at(name)
        if name not in known_names and None not in known_names:
            series.fault(f"the plan names “{name}”, which the case lacks. Correct it.")
        elif steps and series.length not in (0, steps):
            series.fault(
                f"the plan has {series.length} values for {steps} prices. Give one a step."
            )
        elif name in with_a_flow:
            series.fault(f"the plan has both a flow and a power for “{name}”. Clear one.")
