"""Checks of a unit's power curve."""

from itertools import pairwise

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.tables import check_length, check_table
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.case.power_records import sample_faults

# Of the maximum flow: how far a unit's flows may reach beyond its tables.
_HARMLESS_GAP, _FAULTY_GAP = 0.002, 0.03
# A real generator loses a point or two near full load, never this much.
_NOTABLE_GENERATOR_DROP = 0.1
_FLOW = "flow", "m³/s"


def check_power(unit: Draft) -> bool:
    """Whether the curve can be evaluated."""
    power, before = unit.child("power"), len(unit.faults)
    for message in sample_faults(power.child("hill_chart").values):
        power.fault("hill_chart", message)
    _check_generator(power.child("hill_chart"), "generator_points")
    if power.has("nameplate"):
        message = "is an estimate from its nameplate. A maker's table or the plant's log is better."
        kind = Gravity.ESTIMATE.of("nameplate")
        unit.warn("power", f"the power of “{unit.get('name')}” {message}", kind)
    if power.get("kind") == "table":
        if check_table(power, "points", _FLOW, ("power", "MW"), "any"):
            _check_span(unit, [power])
    elif power.get("kind") == "efficiency_table":
        curves = list(power.children("curves"))
        if len(curves) > 1:
            check_length(power, "curves", sum(len(curve.get("points") or []) for curve in curves))
        if curves and all([_check_efficiencies(curve, "points", _FLOW) for curve in curves]):  # noqa: C419
            _check_span(unit, curves)
        _check_generator(power, "generator_efficiency")
        for lower, higher in pairwise(curves):
            heads = [curve.get("net_head_m") for curve in (lower, higher)]
            if None not in heads and heads[1] <= heads[0]:
                higher.fault(
                    "net_head_m",
                    f"this curve, at {heads[1]:g} m, follows one at {heads[0]:g} m. Give each head "
                    "once, from the lowest to the highest.",
                )
    return len(unit.faults) == before


def _check_efficiencies(record: Draft, key: str, x: tuple[str, str]) -> bool:
    is_sound = check_table(record, key, x, ("efficiency", ""), "any")
    for row, (_, efficiency) in enumerate(record.get(key) or []):
        if efficiency > 1:
            record.fault(
                (key, row, 1),
                f"an efficiency of {100 * efficiency:g}% is above 100%. Give it as a fraction, "
                "such as 0.91.",
            )
    return is_sound


def _check_generator(record: Draft, key: str) -> None:
    """Output ÷ efficiency is the shaft's power. Unless that rises, the output is ambiguous."""
    is_sound, points = _check_efficiencies(record, key, ("power", "MW")), record.get(key) or []
    for row, (_, efficiency) in enumerate(points):
        if efficiency == 0:
            record.fault((key, row, 1), "a generator's efficiency must be above 0. Raise it.")
    if not is_sound or not all(efficiency > 0 for _, efficiency in points):
        return
    for row, ((mw, efficiency), (next_mw, next_efficiency)) in enumerate(pairwise(points)):
        both = (
            f"{100 * efficiency:.4g}% at {record.shown((key, row, 0), 'MW')} and "
            f"{100 * next_efficiency:.4g}% at {record.shown((key, row + 1, 0), 'MW')}"
        )
        if next_mw / next_efficiency <= mw / efficiency:
            record.fault(
                (key, row, 1),
                f"with efficiencies of {both}, the generator would give more power from less "
                "at its shaft. Correct one of them.",
            )
        elif next_efficiency < efficiency - _NOTABLE_GENERATOR_DROP:
            message = f"the generator has efficiencies of {both}. That cannot be right. Check both."
            record.warn((key, row + 1, 1), message)


def _check_span(unit: Draft, tables: list[Draft]) -> None:
    """One efficiency alone is a constant. A fit to samples speaks of its own reach."""
    power, every = unit.child("power"), [table.get("points") for table in tables]
    is_constant = power.get("kind") != "table" and all(len(points) == 1 for points in every)
    least, most = unit.get("min_flow_m3s", 0.0), unit.get("max_flow_m3s")
    if None in (least, most) or is_constant or power.has("hill_chart") or power.has("nameplate"):
        return
    first, last = min(points[0][0] for points in every), max(points[-1][0] for points in every)
    # Below a first point with no power, the table says all that there is to say.
    below = (first - least) * any(points[0][1] for points in every)
    sides = (
        ("min_flow_m3s", below, f"begin at {first:g} m³/s, above the minimum", "raise"),
        ("max_flow_m3s", most - last, f"end at {last:g} m³/s, below the maximum", "lower"),
    )
    for key, gap, reach, verb in sides:
        if gap > _HARMLESS_GAP * most:
            (unit.fault if gap > _FAULTY_GAP * most else unit.warn)(
                key,
                f"the unit's tables in {power.where()} {reach} flow of {unit.shown(key)}, so they "
                f"do not span its flows. Check their units, add a point there, or {verb} this "
                "flow.",
            )
