"""Checks of a unit's power curve."""

from collections.abc import Sequence
from itertools import pairwise

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.tables import FLOW, WordAndUnit, check_length, check_table
from hydro_xl.river.case.draft import KeyPlace, at, if_known
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.power_records import HillChart
from hydro_xl.river.case.records import Unit
from hydro_xl.river.curves.of_records import (
    efficiency_curves,
    form_of,
    nameplate_of,
    power_points,
    samples_of,
)

# Of the maximum flow: how far a unit's flows may reach beyond its tables. The first passes a
# rounded last row; beyond the second, too much of the power would be a guess.
_HARMLESS_GAP, _FAULTY_GAP = 0.002, 0.03
# A real generator loses a point or two near full load, never this much.
_NOTABLE_GENERATOR_DROP = 0.1
_POWER = "power", "MW"


def check_power(unit: Unit) -> bool:
    """Whether the curve can be evaluated."""
    faults = at(unit).report.faults
    before = len(faults)
    with if_known:
        if chart := samples_of(unit.power):
            _check_samples(chart)
            _check_generator(at(chart, "generator_points"))
    with if_known:
        if nameplate_of(unit.power):
            at(unit, "power").warn(
                Gravity.ESTIMATE.of("nameplate"),
                f"the power of “{unit.name}” is an estimate from its nameplate. A maker's table or "
                "the plant's log is better.",
            )
    with if_known:
        if points := power_points(unit.power):
            if check_table(at(unit.power, "points"), FLOW, _POWER):
                _check_span(unit, [points])
        elif form_of(unit.power) == "table":
            _check_efficiency_table(unit)
    return len(faults) == before


@if_known
def _check_samples(chart: HillChart) -> None:
    keys = "flow_m3s", "volume_hm3", "power_kw", "net_head_m", "efficiency"
    lengths = {key: length for key in keys if (length := at(chart, key).length)}
    layouts = [{"power_kw"}, {"net_head_m", "power_kw"}]
    if not chart.is_log:
        layouts[1:] = [{"volume_hm3", "power_kw"}, {"net_head_m", "efficiency"}]
    if set(lengths) - {"flow_m3s"} not in layouts or len(set(lengths.values())) > 1:
        at(chart).fault(
            "samples need equally long lists of flow and power, perhaps with volume; or of flow, "
            "net head and efficiency. A log has flow, power and perhaps net head. Complete one set."
        )


def _check_efficiency_table(unit: Unit) -> None:
    curves = efficiency_curves(unit.power)
    tables = [at(curve, "points") for curve in curves]
    if len(curves) > 1:
        check_length(at(unit.power, "curves"), sum(len(table.value or ()) for table in tables))
    are_sound = [_check_efficiencies(table, FLOW) for table in tables]
    if all(are_sound) and any(len(curve.points) > 1 for curve in curves):  # one alone is a constant
        _check_span(unit, [curve.points for curve in curves])
    _check_generator(at(unit.power, "generator_efficiency"))
    for lower, higher in pairwise(curves):
        with if_known:
            if higher.net_head_m <= lower.net_head_m:
                at(higher, "net_head_m").fault(
                    f"this curve, at {higher.net_head_m:g} m, follows one at {lower.net_head_m:g} "
                    "m. Give each head once, from the lowest to the highest."
                )


def _check_efficiencies(table: KeyPlace, x: WordAndUnit) -> bool:
    is_sound = check_table(table, x, ("efficiency", ""))
    for row, (_, efficiency) in enumerate(table.value or ()):
        if efficiency > 1:
            table.at(row, 1).fault(
                f"an efficiency of {100 * efficiency:g}% is above 100%. Give it as a fraction, "
                "such as 0.91."
            )
    return is_sound


def _check_generator(table: KeyPlace) -> None:
    """Output ÷ efficiency is the shaft's power. Unless that rises, the output is ambiguous."""
    is_sound, points = _check_efficiencies(table, _POWER), table.value or ()
    for row, (_, efficiency) in enumerate(points):
        if efficiency == 0:
            table.at(row, 1).fault("a generator's efficiency must be above 0. Raise it.")
    if not is_sound or not all(efficiency > 0 for _, efficiency in points):
        return
    for row, ((mw, efficiency), (next_mw, next_efficiency)) in enumerate(pairwise(points)):
        both = (
            f"{100 * efficiency:.4g}% at {table.at(row, 0).shown('MW')} and "
            f"{100 * next_efficiency:.4g}% at {table.at(row + 1, 0).shown('MW')}"
        )
        if next_mw / next_efficiency <= mw / efficiency:
            table.at(row, 1).fault(
                f"with efficiencies of {both}, the generator would give more power from less "
                "at its shaft. Correct one of them."
            )
        elif next_efficiency < efficiency - _NOTABLE_GENERATOR_DROP:
            message = f"the generator has efficiencies of {both}. That cannot be right. Check both."
            table.at(row + 1, 1).warn(Gravity.DOUBT.of("generator's efficiency drops"), message)


@if_known
def _check_span(unit: Unit, tables: Sequence[Points]) -> None:
    if samples_of(unit.power) or nameplate_of(unit.power):  # a fit speaks of its own reach
        return
    least, most = unit.min_flow_m3s, unit.max_flow_m3s
    first, last = min(points[0][0] for points in tables), max(points[-1][0] for points in tables)
    # Below a first point with no power, the table says all that there is to say.
    below = (first - least) * any(points[0][1] for points in tables)
    sides = (
        (at(unit, "min_flow_m3s"), below, f"begin at {first:g} m³/s, above the minimum", "raise"),
        (
            at(unit, "max_flow_m3s"),
            most - last,
            f"end at {last:g} m³/s, below the maximum",
            "lower",
        ),
    )
    for flow, gap, reach, verb in sides:
        message = (
            f"the unit's tables in {at(unit.power)} {reach} flow of {flow.shown()}, so they do "
            f"not span its flows. Check their units, add a point there, or {verb} this flow."
        )
        if gap > _FAULTY_GAP * most:
            flow.fault(message)
        elif gap > _HARMLESS_GAP * most:
            flow.warn(Gravity.DOUBT.of("flows beyond the table"), message)
