"""Checks that level and tailrace curves make physical sense over their operating range."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from hydro_xl.problems import Gravity
from hydro_xl.river.case.checks.tables import LEVEL, VOLUME, WordAndUnit, check_table
from hydro_xl.river.case.draft import KeyPlace, at, has, if_known
from hydro_xl.river.case.records import Plant, Reservoir
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import level_of, levels_are_in_order

# Published polynomials often dip a little. A dip is a fault once it is large against the curve's
# whole span, or large in itself.
_HARMLESS_DIP_M, _FAULTY_DIP_M, _FAULTY_SHARE_OF_SPAN = 0.02, 0.5, 0.25
_LEVELS_TRIED = 501  # more would find narrower dips, which are too shallow to matter
_ABSURD_LEVEL_M = 1e5  # far above any lake, so that an odd datum passes
_AGREEMENT_M = 0.01  # levels are surveyed to the centimetre; closer would warn of rounding
_HARMLESS_SHARE_BEYOND = 0.01  # of the storage: a rounded last row passes, a missing one does not


def storage_curve(reservoir: Reservoir) -> Curve | None:
    return level_of(reservoir.level_m, reservoir.level_points)


def has_level(reservoir: Reservoir) -> bool:
    return has(reservoir, "level_m") or has(reservoir, "level_points")


def level_rates(reservoir: Reservoir) -> list[KeyPlace]:
    keys = "level_rise_m_per_h", "level_fall_m_per_h"
    return [at(reservoir, key) for key in keys if has(reservoir, key)]


def warn_of_constant_level(limit: KeyPlace) -> None:
    limit.warn(
        Gravity.DOUBT.of("limit on a constant level"),
        "the reservoir's level is constant, so this limits nothing. Enter its storage curve.",
    )


def check_level(reservoir: Reservoir, is_needed: bool) -> None:
    points = at(reservoir, "level_points")
    with if_known:
        if has(reservoir, "level_m"):
            _check_agreement(at(reservoir, "level_m"), points)
            if (low := reservoir.min_volume_hm3) < (high := reservoir.max_volume_hm3):
                _check_rising(at(reservoir, "level_m"), low, high, "hm³")
        elif _check_points(points, VOLUME, is_needed):
            _check_reach(reservoir)
    for rate in level_rates(reservoir):
        with if_known:
            if not has_level(reservoir):
                rate.fault(
                    "a limit on the level needs the storage curve. Enter that, or clear this."
                )
            elif reservoir.min_volume_hm3 < reservoir.max_volume_hm3:
                curve = storage_curve(reservoir)
                if curve and curve.is_level:
                    warn_of_constant_level(rate)


def _check_reach(reservoir: Reservoir) -> None:
    low, high, points = reservoir.min_volume_hm3, reservoir.max_volume_hm3, reservoir.level_points
    beyond = {"min_volume_hm3": points[0][0] - low, "max_volume_hm3": high - points[-1][0]}
    for key, hm3 in beyond.items():
        if len(points) > 1 and low < high and hm3 > _HARMLESS_SHARE_BEYOND * (high - low):
            at(reservoir, key).warn(
                Gravity.DOUBT.of("beyond the storage table"),
                f"this lies beyond the storage table in {at(reservoir, 'level_points')}, "
                "which is taken to run on straight. Add a row that reaches it.",
            )


@if_known
def check_tailrace(plant: Plant, is_needed: bool) -> None:
    if plant.tailrace_m is None:
        _check_points(at(plant, "tailrace_points"), ("release", "m³/s"), is_needed)
        return
    _check_agreement(at(plant, "tailrace_m"), at(plant, "tailrace_points"))
    if plant.tailrace_m != "downstream":
        full_gate = sum(unit.max_flow_m3s for unit in plant.units if at(unit, "max_flow_m3s").value)
        _check_rising(at(plant, "tailrace_m"), 0.0, full_gate, "m³/s")


def _check_points(points: KeyPlace, x: WordAndUnit, is_needed: bool) -> bool:
    """Format 1 lets a JSON case hold any points that it does not need. A workbook reads by them."""
    if is_needed or points.report.origin.is_workbook or levels_are_in_order(points.value or ()):
        return check_table(points, x, LEVEL, y_rises=True)
    points.warn(
        Gravity.NOTE.of("points out of order"),
        f"these points are not used, as the {x[0]} must rise from row to row and the level must "
        "not fall. Nothing in this case needs them. Sort or correct them, or remove them.",
    )
    return False


def _check_agreement(ruling: KeyPlace, points: KeyPlace) -> None:
    """Beside a polynomial, points only ride along."""
    if not points.value or not ruling.value:
        return
    apart = ""
    if ruling.length:
        x, level_m = np.array(points.value).T
        with np.errstate(all="ignore"):
            apart_m = float(np.abs(polyval(x, ruling.value) - level_m).max())
        if apart_m <= _AGREEMENT_M:
            return
        apart = f", which lie up to {apart_m:.3g} m from it"
    points.warn(
        Gravity.DOUBT.of("points overruled"),
        f"{ruling} is filled in, so it is used rather than these points{apart}. Remove it to use "
        "the points exactly.",
    )


def _check_rising(polynomial: KeyPlace, low: float, high: float, unit: str) -> None:
    if not polynomial.value:
        return
    x = np.linspace(low, high, _LEVELS_TRIED)
    with np.errstate(all="ignore"):
        level_m = polyval(x, polynomial.value)
    if not np.all(np.abs(level_m) < _ABSURD_LEVEL_M):
        polynomial.fault("this curve gives levels beyond 100 km. Check its coefficients.")
        return
    dip_m = np.maximum.accumulate(level_m) - level_m
    bottom = int(dip_m.argmax())
    if dip_m[bottom] <= _HARMLESS_DIP_M:
        return
    top = int(level_m[: bottom + 1].argmax())
    fall = f"falls by {dip_m[bottom]:.2f} m between {x[top]:.4g} and {x[bottom]:.4g} {unit}"
    if dip_m[bottom] > min(_FAULTY_DIP_M, _FAULTY_SHARE_OF_SPAN * np.ptp(level_m)):
        polynomial.fault(
            f"this curve turns back: it {fall}, inside its operating range. Correct it, or give "
            "points that cover the whole range."
        )
    else:
        message = f"this curve {fall}. It is used as it stands; check that it is right."
        polynomial.warn(Gravity.NOTE.of("curve dips"), message)
