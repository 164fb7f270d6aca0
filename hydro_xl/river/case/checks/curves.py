"""Checks that level and tailrace curves make physical sense over their operating range."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from hydro_xl.river.case.checks.tables import check_table, is_sorted
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import level_of

# Published polynomials often dip a little. A dip is a fault once it is large against the curve's
# whole span, or large in itself.
_HARMLESS_DIP_M = 0.02
_FAULTY_DIP_M = 0.5
_FAULTY_SHARE_OF_SPAN = 0.25
_AGREEMENT_M = 0.01
_HARMLESS_SHARE_BEYOND = 0.01
_LEVEL = "level", "m"


def curve_of(record: Draft, name: str) -> Curve | None:
    """Its "level" or "tailrace", if that is given as a curve and can be used."""
    if record.has(f"{name}_m"):
        return level_of(record.get(f"{name}_m"), None)
    points = record.get(f"{name}_points")
    return level_of(None, points) if points and is_sorted(points) else None


def has_curve(record: Draft, name: str) -> bool:
    return record.has(f"{name}_m") or record.has(f"{name}_points")


def check_level(reservoir: Draft) -> None:
    low, high = reservoir.get("min_volume_hm3"), reservoir.get("max_volume_hm3")
    has_range = low is not None and high is not None and low < high
    if reservoir.has("level_m"):
        _check_agreement(reservoir, "level")
        if reservoir.get("level_m") and has_range:
            _check_rising(reservoir, "level_m", low, high, "hm³")
    elif check_table(reservoir, "level_points", ("volume", "hm³"), _LEVEL) and has_range:
        points = reservoir.get("level_points")
        beyond = {"min_volume_hm3": points[0][0] - low, "max_volume_hm3": high - points[-1][0]}
        for key, hm3 in beyond.items():
            if len(points) > 1 and hm3 > _HARMLESS_SHARE_BEYOND * (high - low):
                reservoir.warn(
                    key,
                    f"this lies beyond the storage table in {reservoir.where('level_points')}, "
                    "which is taken to run on straight. Add a row that reaches it.",
                )
    for key in ("level_rise_m_per_h", "level_fall_m_per_h"):
        if reservoir.has(key) and not has_curve(reservoir, "level"):
            message = "a limit on the level needs the storage curve. Enter that, or clear this."
            reservoir.fault(key, message)
        elif (
            reservoir.has(key)
            and has_range
            and (own := curve_of(reservoir, "level"))
            and own.is_level
        ):
            message = (
                "the reservoir's level is constant, so this limits nothing. Enter its storage "
                "curve."
            )
            reservoir.warn(key, message)


def check_tailrace(plant: Draft) -> None:
    if not plant.has("tailrace_m"):
        check_table(plant, "tailrace_points", ("release", "m³/s"), _LEVEL)
        return
    _check_agreement(plant, "tailrace")
    if isinstance(plant.get("tailrace_m"), list) and plant.get("tailrace_m"):
        full_gate = sum(unit.get("max_flow_m3s") or 0.0 for unit in plant.children("units"))
        _check_rising(plant, "tailrace_m", 0.0, full_gate, "m³/s")


def _check_agreement(record: Draft, name: str) -> None:
    """Beside a polynomial, points only ride along."""
    key, points = f"{name}_m", record.get(f"{name}_points")
    if not points or not (given := record.get(key)):
        return
    if isinstance(given, list):
        x, level_m = np.array(points, dtype=float).T
        with np.errstate(all="ignore"):
            apart_m = float(np.abs(polyval(x, given) - level_m).max())
        if apart_m <= _AGREEMENT_M:
            return
    record.warn(
        f"{name}_points",
        f"{record.where(key)} is filled in, so it is used rather than these points"
        + (f", which lie up to {apart_m:.3g} m from it" if isinstance(given, list) else "")
        + ". Remove it to use the points exactly.",
    )


def _check_rising(record: Draft, key: str, low: float, high: float, unit: str) -> None:
    x = np.linspace(low, high, 501)
    with np.errstate(all="ignore"):
        level_m = polyval(x, record.get(key))
    if not np.all(np.abs(level_m) < 1e5):
        record.fault(key, "this curve gives levels beyond 100 km. Check its coefficients.")
        return
    dip_m = np.maximum.accumulate(level_m) - level_m
    bottom = int(dip_m.argmax())
    if dip_m[bottom] <= _HARMLESS_DIP_M:
        return
    top = int(level_m[: bottom + 1].argmax())
    fall = f"falls by {dip_m[bottom]:.2f} m between {x[top]:.4g} and {x[bottom]:.4g} {unit}"
    if dip_m[bottom] > min(_FAULTY_DIP_M, _FAULTY_SHARE_OF_SPAN * np.ptp(level_m)):
        record.fault(
            key,
            f"this curve turns back: it {fall}, inside its operating range. Correct it, or give "
            "points that cover the whole range.",
        )
    else:
        record.warn(key, f"this curve {fall}. It is used as it stands; check that it is right.")
