"""Checks of a plant: its head, its ramp, its conduits, and its units and pumps."""

from collections.abc import Sequence

from hydro_xl.river.case.checks.curves import has_curve
from hydro_xl.river.case.checks.names import members, quoted_names
from hydro_xl.river.case.checks.sites import PlantSite
from hydro_xl.river.case.checks.tables import check_order
from hydro_xl.river.case.checks.waterways import Way
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.curves.power import MW_PER_M3S_M


def check_machines(plant: Draft) -> None:
    for unit in plant.children("units"):
        check_order(unit, "min_power_mw", "max_power_mw")
        for low, high in unit.get("forbidden_m3s") or []:
            if low >= high:
                message = (
                    f"the forbidden zone {low:g} to {high:g} is empty. Put the lower flow first."
                )
                unit.fault("forbidden_m3s", message)
    for machine in _machines(plant):
        check_order(machine, "min_flow_m3s", "max_flow_m3s")
        for key in ("max_flow_at_head", "flow_at_head"):
            if (points := machine.get(key)) and len({head for head, _ in points}) == 1:
                machine.fault(key, "both points have one head. Give two different heads.")
    for pump in plant.children("pumps"):
        if not pump.has("efficiency") and not pump.has("mw_per_m3s"):
            message = "a pump needs its efficiency, or else its power per flow. Enter one."
            pump.fault("efficiency", message)
        elif pump.has("efficiency") and pump.has("mw_per_m3s"):
            message = f"the pump also has an efficiency, in {pump.where('efficiency')}. Clear one."
            pump.fault("mw_per_m3s", message)
    if plant.get("pumping_fee_per_mwh") and not plant.has("pumps"):
        message = "this plant has no pumps, so the fee is not used. Add them, or clear it."
        plant.warn("pumping_fee_per_mwh", message)
    _check_conduits(plant)


def _machines(plant: Draft) -> list[Draft]:
    return [*plant.children("units"), *plant.children("pumps")]


def _power_follows_head(machine: Draft) -> bool:
    kind = machine.child("power").get("kind")
    return machine.has("efficiency") or kind not in ("surface", "table", None)


def _check_conduits(plant: Draft) -> None:
    for conduit in plant.children("conduits"):
        inside = members(conduit, "units", _machines(plant), "unit or pump of this plant")
        known = [own for own in inside if own.child("power").get("kind") or own.has("mw_per_m3s")]
        if unmoved := [machine for machine in known if not _power_follows_head(machine)]:
            conduit.warn(
                "head_loss",
                f"the power of {quoted_names(unmoved)} does not depend on head, so this loss is "
                "not taken from it. Give its efficiency instead, unless its curve already allows "
                "for the loss.",
            )


def check_head(site: PlantSite) -> None:
    plant, home = site.plant, site.home
    needing = [
        own
        for own in _machines(plant)
        if _power_follows_head(own) or own.has("max_flow_at_head") or own.has("flow_at_head")
    ]
    if not has_curve(plant, "tailrace"):
        for machine in needing:
            message = f"“{machine.get('name')}” depends on head, which needs a tailrace. Enter one."
            plant.fault("tailrace_m", message)
    if plant.has("min_tailrace_m") and not needing:
        message = "nothing in this plant depends on head, so this is not used. Clear it."
        plant.warn("min_tailrace_m", message)
    if not needing and not plant.has("tailrace_m") and not has_curve(home, "level"):
        if plant.has("tailrace_points"):
            message = "the reservoir has no levels, so these points are not used. Enter those too."
            plant.warn("tailrace_points", message)
        return
    sides = [home]
    if plant.get("tailrace_m") == "downstream":
        if not site.way.record.has(site.way.key):
            plant.fault(
                "tailrace_m",
                "the tailrace is the next reservoir's level, but there is none. Name one in "
                f"{site.way.record.where(site.way.key)} or enter a tailrace level.",
            )
        sides += filter(None, [site.below])
    for side in sides:
        if not has_curve(side, "level"):
            side.fault(
                "level_m",
                f"the head of “{plant.get('name')}” needs this reservoir's level. Enter its "
                "storage curve, as points or as a polynomial.",
            )
    _check_fall(site)


def _check_fall(site: PlantSite) -> None:
    plant, below = site.plant, site.below
    key = "tailrace_m" if plant.has("tailrace_m") else "tailrace_points"
    most, first = (
        site.levels_m(site.home.get(above), below.get(under) if below else None)
        for above, under in (("max_volume_hm3", "min_volume_hm3"), ("initial_volume_hm3",) * 2)
    )
    if most and most[0] <= most[1]:
        plant.fault(
            key,
            f"the tailrace, at {most[1]:g} m, is not below the reservoir's highest level of "
            f"{most[0]:g} m, so there is no head. Measure both from the same datum.",
        )
    elif first and first[0] <= first[1]:
        plant.warn(
            key,
            f"the tailrace, at {first[1]:g} m, is not below the reservoir's initial level of "
            f"{first[0]:g} m, so the plant starts with no head. Check both levels.",
        )


def check_pumping(site: PlantSite, ways: Sequence[Way], pumped_into: Sequence[str]) -> None:
    """A pump draws from where its plant's water goes."""
    pumps, way, below = list(site.plant.children("pumps")), site.way, site.below
    if not pumps:
        return
    where = way.record.where(way.key)
    if not way.record.has(way.key):
        pumps[0].warn(
            "name",
            "this plant's water leaves the river, so its pumps draw from outside it, without "
            f"limit. If they draw from a reservoir, add that and name it in {where}.",
        )
    elif below is not None and _is_dry(below, site, ways) and way.target not in pumped_into:
        pumps[0].fault(
            "name",
            f"this pump has nowhere to draw from: “{way.target}” stores nothing, and no other "
            f"water reaches it. Give it a volume or an inflow, or name another reservoir in "
            f"{where}.",
        )
    head_m = site.head_m()
    for pump in pumps:
        key, drawn = "mw_per_m3s", pump.get("mw_per_m3s")
        if (efficiency := pump.get("efficiency")) and head_m is not None and head_m > 0:
            key, drawn = "efficiency", MW_PER_M3S_M * float(head_m) / efficiency
        if drawn and site.best_mw_per_m3s > drawn * (1 + 1e-9):
            pump.fault(
                key,
                f"this pump draws {drawn:.4g} MW for each m³/s, and the plant's units make up to "
                f"{site.best_mw_per_m3s:.4g} MW from it, so the round trip would make energy. "
                "Correct this, or the units' power.",
            )


def _is_dry(lake: Draft, site: PlantSite, ways: Sequence[Way]) -> bool:
    """The spill from above could be pumped back, but to no end."""
    feeds = [
        way for way in ways if way.target == lake.get("name") and way.source != site.way.source
    ]
    low, high = lake.get("min_volume_hm3"), lake.get("max_volume_hm3")
    return low is not None and low == high and lake.get("inflow_m3s", 0) == 0 and not feeds


def check_ramp(plant: Draft, step_minutes: float | None) -> None:
    ramp = plant.get("ramp_m3s_per_h")
    if ramp is None or step_minutes is None or plant.get("ramp_above_min_flow"):
        return
    reach_m3s = ramp * step_minutes / 60
    stuck = [
        u for u in plant.children("units") if (u.get("min_flow_m3s") or 0) > reach_m3s * 1.00001
    ]
    if stuck:
        names = quoted_names(stuck)
        least_m3s = min(unit.get("min_flow_m3s") for unit in stuck)
        cure = "add “ramp_above_min_flow”: true to the plant"
        if plant.origin.is_workbook:
            cell = plant.origin.places.get((*plant.path, "ramp_above_min_flow"))
            cure = "choose yes for “Ramp lets units start”, "
            cure += f"in {cell}" if cell else "which a new workbook has"
        plant.warn(
            "ramp_m3s_per_h",
            f"in a step of {step_minutes:g} min this ramp allows {reach_m3s:.4g} m³/s, less than "
            f"the minimum flow of {least_m3s:.4g} m³/s or more of {names}. So such a unit can "
            "neither start nor stop, unless another makes up the difference. If the ramp is not "
            f"meant for starts, {cure}. Or else raise it.",
        )
