"""Checks of a plant: its head, its ramp, its conduits, and its units and pumps."""

from collections.abc import Sequence

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.curves import has_level
from hydro_xl.river.case.checks.names import machines_of, members, name_of, quoted_names
from hydro_xl.river.case.checks.sites import PlantSite
from hydro_xl.river.case.checks.tables import check_order
from hydro_xl.river.case.checks.waterways import WayDown
from hydro_xl.river.case.draft import KeyPlace, at, has, if_known, known
from hydro_xl.river.case.records import Case, Plant, Pump, Reservoir, Unit
from hydro_xl.river.curves.of_records import follows
from hydro_xl.river.curves.power import MW_PER_M3S_M

_LOSSLESS_TRIP = 1 + 1e-9  # an ideal pump and turbine pass in spite of rounding, and no gain does
_RAMP_ROUNDING = 1.00001  # a ramp that is typed to six digits still reaches the minimum flow


def check_machines(plant: Plant) -> None:
    for unit in plant.units:
        check_order(at(unit, "min_power_mw"), at(unit, "max_power_mw"))
        with if_known:
            for low, high in unit.forbidden_m3s:
                if low >= high:
                    at(unit, "forbidden_m3s").fault(
                        f"the forbidden zone {low:g} to {high:g} is empty. Put the lower flow "
                        "first."
                    )
    for machine in machines_of(plant):
        check_order(at(machine, "min_flow_m3s"), at(machine, "max_flow_m3s"))
        points = at(machine, _flow_at_head_key(machine))
        if points.value and len({head for head, _ in points.value}) == 1:
            points.fault("both points have one head. Give two different heads.")
    for pump in plant.pumps:
        if not has(pump, "efficiency") and not has(pump, "mw_per_m3s"):
            message = "a pump needs its efficiency, or else its power per flow. Enter one."
            at(pump, "efficiency").fault(message)
        elif has(pump, "efficiency") and has(pump, "mw_per_m3s"):
            message = f"the pump also has an efficiency, in {at(pump, 'efficiency')}. Clear one."
            at(pump, "mw_per_m3s").fault(message)
    if known(lambda: plant.pumping_fee_per_mwh) and not plant.pumps:
        message = "this plant has no pumps, so the fee is not used. Add them, or clear it."
        at(plant, "pumping_fee_per_mwh").warn(Gravity.DOUBT.of("fee without pumps"), message)
    for conduit in plant.conduits:
        inside = members(at(conduit, "units"), machines_of(plant), "unit or pump of this plant")
        with if_known:
            if unmoved := [machine for machine in inside if not _power_follows_head(machine)]:
                at(conduit, "head_loss").warn(
                    Gravity.DOUBT.of("loss not taken"),
                    f"the power of {quoted_names(unmoved)} does not depend on head, so this loss "
                    "is not taken from it. Give its efficiency instead, unless its curve already "
                    "allows for the loss.",
                )


def _flow_at_head_key(machine: Unit | Pump) -> str:
    return "flow_at_head" if isinstance(machine, Pump) else "max_flow_at_head"


def _power_follows_head(machine: Unit | Pump) -> bool:
    if isinstance(machine, Pump):
        return has(machine, "efficiency")
    return known(lambda: follows(machine.power)) == "head"


def needing_head(plant: Plant) -> list[Unit | Pump]:
    machines = machines_of(plant)
    return [m for m in machines if _power_follows_head(m) or has(m, _flow_at_head_key(m))]


def levels_needed(site: PlantSite) -> list[Reservoir]:
    """The reservoirs whose levels set the plant's head, if anything asks for that."""
    if not needing_head(site.plant) and not has(site.plant, "tailrace_m"):
        return []
    below = known(lambda: site.below if site.plant.tailrace_m == "downstream" else None)
    return [site.home, below] if below else [site.home]


def check_head(site: PlantSite) -> None:
    plant, needing = site.plant, needing_head(site.plant)
    has_points, tailrace = has(plant, "tailrace_points"), at(plant, "tailrace_m")
    if not has(plant, "tailrace_m") and not has_points:
        for machine in needing:
            tailrace.fault(
                f"“{name_of(machine)}” depends on head, which needs a tailrace. Enter one."
            )
    if has(plant, "min_tailrace_m") and not needing:
        message = "nothing in this plant depends on head, so this is not used. Clear it."
        at(plant, "min_tailrace_m").warn(Gravity.NOTE.of("least tailrace unused"), message)
    if has_points and not levels_needed(site) and not has_level(site.home):
        message = "the reservoir has no levels, so these points are not used. Enter those too."
        at(plant, "tailrace_points").warn(Gravity.NOTE.of("tailrace without levels"), message)
    with if_known:
        if plant.tailrace_m == "downstream" and site.way.leaves_the_river:
            tailrace.fault(
                "the tailrace is the next reservoir's level, but there is none. Name one in "
                f"{site.way.place} or enter a tailrace level."
            )
    for reservoir in levels_needed(site):
        if not has_level(reservoir):
            at(reservoir, "level_m").fault(
                f"the head of “{name_of(plant)}” needs this reservoir's level. Enter its "
                "storage curve, as points or as a polynomial."
            )
    _check_fall(site, tailrace if has(plant, "tailrace_m") else at(plant, "tailrace_points"))


@if_known
def _check_fall(site: PlantSite, tailrace: KeyPlace) -> None:
    most = site.levels_m(site.home.max_volume_hm3, lambda below: below.min_volume_hm3)
    if most and most[0] <= most[1]:
        tailrace.fault(
            f"the tailrace, at {most[1]:g} m, is not below the reservoir's highest level of "
            f"{most[0]:g} m, so there is no head. Measure both from the same datum."
        )
        return
    first = site.levels_m(site.home.initial_volume_hm3, lambda below: below.initial_volume_hm3)
    if first and first[0] <= first[1]:
        tailrace.warn(
            Gravity.DOUBT.of("no head at the start"),
            f"the tailrace, at {first[1]:g} m, is not below the reservoir's initial level of "
            f"{first[0]:g} m, so the plant starts with no head. Check both levels.",
        )


@if_known
def check_pumping(site: PlantSite, ways: Sequence[WayDown], plants: Sequence[Plant]) -> None:
    """A pump draws from where its plant's water goes."""
    if not site.plant.pumps:
        return
    way, below, first = site.way, site.below, at(site.plant.pumps[0], "name")
    if way.leaves_the_river:
        first.warn(
            Gravity.DOUBT.of("pumps draw from outside"),
            "this plant's water leaves the river, so its pumps draw from outside it, without "
            f"limit. If they draw from a reservoir, add that and name it in {way.place}.",
        )
    elif below and below.min_volume_hm3 == below.max_volume_hm3 and below.inflow_m3s == 0:
        # The spill from above could be pumped back, but to no end.
        is_fed = any(other.target == way.target and other.source != way.source for other in ways)
        if not is_fed and not any(has(p, "pumps") and p.reservoir == way.target for p in plants):
            first.fault(
                f"this pump has nowhere to draw from: “{way.target}” stores nothing, and no other "
                f"water reaches it. Give it a volume or an inflow, or name another reservoir in "
                f"{way.place}."
            )


@if_known
def check_round_trip(site: PlantSite, pump: Pump) -> None:
    head_m, efficiency = known(site.head_m), known(lambda: pump.efficiency)
    if efficiency and head_m is not None and head_m > 0:
        key, drawn = "efficiency", MW_PER_M3S_M * float(head_m) / efficiency
    else:
        key, drawn = "mw_per_m3s", pump.mw_per_m3s or 0.0
    if drawn and site.best_mw_per_m3s > drawn * _LOSSLESS_TRIP:
        at(pump, key).fault(
            f"this pump draws {drawn:.4g} MW for each m³/s, and the plant's units make up to "
            f"{site.best_mw_per_m3s:.4g} MW from it, so the round trip would make energy. "
            "Correct this, or the units' power."
        )


@if_known
def check_ramp(plant: Plant, case: Case) -> None:
    if plant.ramp_m3s_per_h is None or plant.ramp_above_min_flow:
        return
    reach_m3s = plant.ramp_m3s_per_h * case.step_minutes / 60
    if not (stuck := [u for u in plant.units if u.min_flow_m3s > reach_m3s * _RAMP_ROUNDING]):
        return
    least_m3s, origin = min(unit.min_flow_m3s for unit in stuck), at(plant).report.origin
    cure = "add “ramp_above_min_flow”: true to the plant"
    if origin.is_workbook:
        cell = origin.places.get((*at(plant).path, "ramp_above_min_flow"))
        cure = "choose yes for “Ramp lets units start”, "
        cure += f"in {cell}" if cell else "which a new workbook has"
    at(plant, "ramp_m3s_per_h").warn(
        Gravity.DOUBT.of("ramp bars starts"),
        f"in a step of {case.step_minutes:g} min this ramp allows {reach_m3s:.4g} m³/s, less than "
        f"the minimum flow of {least_m3s:.4g} m³/s or more of {quoted_names(stuck)}. So such a "
        "unit can neither start nor stop, unless another makes up the difference. If the ramp is "
        f"not meant for starts, {cure}. Or else raise it.",
    )
