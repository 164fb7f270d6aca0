"""The curves that a case's records describe. This is the one place that asks for their kinds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.power_records import (
    EfficiencyAtHead,
    EfficiencyPower,
    EfficiencyTablePower,
    FittedCurve,
    HillChart,
    LinearHeadPower,
    Nameplate,
    PowerCurve,
    SurfacePower,
    TablePower,
    Tabulated,
)
from hydro_xl.river.case.records import FlowAtHead, Overflow, Pump, Reservoir
from hydro_xl.river.curves.curve import Curve, polynomial, table
from hydro_xl.river.curves.efficiency_table import EfficiencyTable
from hydro_xl.river.curves.power import MW_PER_M3S_M, PolynomialPower, Power, SeparablePower

Followed = Literal["head", "volume", "nothing"]


@dataclass(frozen=True)
class Turbine:
    """A power curve, and what it depends on beside flow.

    One that follows the volume has `of_volume` in the place of a head.
    """

    power: Power
    follows: Followed = "head"
    of_volume: Curve | None = None


def turbine_of(record: PowerCurve, head_loss: float = 0.0) -> Turbine:
    """`head_loss` is that of conduits which only this unit draws through."""
    if isinstance(record, SurfacePower):
        c1, c2, c3, c4, c5 = record.coefficients_kw
        by_flow = SeparablePower(polynomial(np.array([c5, c3, c4]) / 1e3), 1e-3)
        return Turbine(by_flow, "volume", polynomial([0.0, c2, c1]))
    if isinstance(record, TablePower):
        return Turbine(SeparablePower(table(record.points), 0.0), "nothing")
    if isinstance(record, LinearHeadPower):
        losing = polynomial([0.0, record.intercept, 0.0, -record.slope * head_loss])
        return Turbine(SeparablePower(losing, record.slope))
    head_loss += record.head_loss
    if isinstance(record, EfficiencyPower):
        return Turbine(_quadratic_efficiency(record.coefficients, head_loss))
    curves = [(curve.net_head_m, curve.points) for curve in record.curves]
    return Turbine(EfficiencyTable(curves, head_loss, record.generator_efficiency))


def follows(record: PowerCurve) -> Followed:
    """What the power depends on beside flow."""
    if isinstance(record, SurfacePower):
        return "volume"
    return "nothing" if isinstance(record, TablePower) else "head"


def form_of(record: PowerCurve) -> Literal["surface", "efficiency", "table", "linear_head"]:
    """The form to ask a fit for. Both kinds of table are one form."""
    return "table" if isinstance(record, TablePower | EfficiencyTablePower) else record.kind


def fitted_curve(record: PowerCurve) -> FittedCurve | None:
    """The record, if it has a form that samples can give."""
    return None if isinstance(record, LinearHeadPower) else record


def samples_of(record: PowerCurve) -> HillChart | None:
    return None if isinstance(record, LinearHeadPower) else record.hill_chart


def nameplate_of(record: PowerCurve) -> Nameplate | None:
    return record.nameplate if isinstance(record, Tabulated) else None


def power_points(record: PowerCurve) -> Points:
    """Its table of MW by flow, if it is one."""
    return record.points if isinstance(record, TablePower) else ()


def efficiency_curves(record: PowerCurve) -> tuple[EfficiencyAtHead, ...]:
    """Its tables of efficiency by flow, if it has any."""
    return record.curves if isinstance(record, EfficiencyTablePower) else ()


def surface_coefficients(record: PowerCurve) -> tuple[float, ...]:
    """c1 to c5, if it is a surface."""
    return record.coefficients_kw if isinstance(record, SurfacePower) else ()


def efficiency_coefficients(record: PowerCurve) -> tuple[float, ...]:
    """a0 to a5, if its efficiency is a quadratic."""
    return record.coefficients if isinstance(record, EfficiencyPower) else ()


def operating_point(record: PowerCurve, flow_m3s: float, driver: float) -> dict[str, float]:
    """A flow and a driver in the curve's own terms, by their keys."""
    point = {"flow_m3s": flow_m3s}
    if isinstance(record, EfficiencyPower | EfficiencyTablePower):
        return point | {"net_head_m": driver - record.head_loss * flow_m3s**2}
    return point | {"volume_hm3": driver} if isinstance(record, SurfacePower) else point


def pump_of(record: Pump, head_loss: float) -> Turbine:
    if record.mw_per_m3s is not None:
        return Turbine(SeparablePower(polynomial([0.0, -record.mw_per_m3s]), 0.0), "nothing")
    rate = -MW_PER_M3S_M / (record.efficiency or 1.0)
    return Turbine(SeparablePower(polynomial([0.0, 0.0, 0.0, rate * head_loss]), rate))


def power_mw(record: PowerCurve, flow_m3s: ArrayLike, driver: ArrayLike) -> Floats:
    """The driver is the volume (hm³) for a surface, and else the head (m) at the unit's inlet."""
    turbine = turbine_of(record)
    return turbine.power(flow_m3s, turbine.of_volume(driver) if turbine.of_volume else driver)


def _quadratic_efficiency(coefficients: Sequence[float], head_loss: float) -> PolynomialPower:
    a0, a1, a2, a3, a4, a5 = coefficients
    q = Polynomial([0.0, 1.0])
    loss = -head_loss * q**2
    # Power is u1·n + u2·n² + u3·n³ in net head n = head + loss; expand the binomials.
    u1, u2, u3 = q * (a0 + a1 * q + a4 * q**2), q * (a2 + a3 * q), q * a5
    by_head = [
        u1 * loss + u2 * loss**2 + u3 * loss**3,
        u1 + 2 * u2 * loss + 3 * u3 * loss**2,
        u2 + 3 * u3 * loss,
        u3,
    ]
    expanded = np.zeros((max(len(column.coef) for column in by_head), 4))
    for j, column in enumerate(by_head):
        expanded[: len(column.coef), j] = column.coef
    return PolynomialPower(MW_PER_M3S_M * expanded)


def level_of(coefficients: object, points: Sequence[Sequence[float]] | None) -> Curve | None:
    """A level or a tailrace. Where there are both, the polynomial rules. Points that are out
    of order give none: the case's checks let them pass only where nothing needs them."""
    if isinstance(coefficients, list | tuple) and coefficients:
        return polynomial(coefficients)
    return table(points, runs_on=True) if points and levels_are_in_order(points) else None


def levels_are_in_order(points: Sequence[Sequence[float]]) -> bool:
    return all(low[0] < high[0] and low[1] <= high[1] for low, high in pairwise(points))


def weir_of(record: Overflow) -> Curve:
    crest, slope = record.crest_hm3, record.slope_m3s_per_hm3
    return Curve(((0.0, 0.0), (-slope * crest, slope)), (crest,))


def flow_at_head_of(points: FlowAtHead | None) -> Curve | None:
    return points and table(sorted(points), runs_on=True)


def end_value_of(record: Reservoir, at_start_hm3: float) -> Curve:
    """The gain in value by the hm³ gained: the constant water value, and the concave table."""
    centred = table(record.end_values or [(0.0, 0.0)], runs_on=True).along(at_start_hm3, 1.0)
    return centred.plus([-float(centred(0.0)), record.water_value_per_hm3])
