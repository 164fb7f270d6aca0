"""Least-squares fits of the two forms of power curve."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.power_records import EfficiencyPower, SurfacePower
from hydro_xl.river.curves.power import MW_PER_M3S_M

Range = tuple[float, float]
_SMALLEST_SINGULAR_SHARE = 1e-7  # less lets rounding set a coefficient; more refuses narrow charts


class UndeterminedError(ValueError):
    """The samples leave a curve's coefficients open. The text says what to add."""


@dataclass(frozen=True)
class Region:
    flow_m3s: Range
    volume_hm3: Range


def is_concave(coefficients_kw: tuple[float, ...], region: Region) -> bool:
    """The Hessian is affine in flow and volume, so the region's corners decide it everywhere."""
    c1, c2, _, c4, _ = coefficients_kw
    return c1 <= 0 >= c4 and all(
        4 * c1 * c4 * flow >= (2 * c1 * volume + c2) ** 2
        for flow in region.flow_m3s
        for volume in region.volume_hm3
    )


def fit_surface(
    volume_hm3: Floats, flow_m3s: Floats, power_kw: Floats, region: Region
) -> tuple[SurfacePower, bool]:
    """The best surface that is concave over the region, and whether that constraint binds."""
    volume_mid, volume_half = _centre(np.r_[volume_hm3, region.volume_hm3])
    flow_scale, power_scale = float(flow_m3s.max()), float(np.abs(power_kw).max())
    q, v = flow_m3s / flow_scale, (volume_hm3 - volume_mid) / volume_half
    design, target = np.c_[q * v**2, q * v, q, q**2, q**0], power_kw / power_scale
    if np.ptp(np.r_[volume_hm3, region.volume_hm3]) == 0:
        # A pond whose volume never changes has one curve, not a surface.
        fitted = np.r_[0, 0, _solve(design[:, 2:], target, "three different flows")]
    else:
        fitted = _solve(design, target, "three different flows at each of three different volumes")
    least_flow = region.flow_m3s[0] / flow_scale
    ends = (np.array(region.volume_hm3) - volume_mid) / volume_half
    binds = not is_concave(tuple(fitted), Region((least_flow, least_flow), (ends[0], ends[1])))
    if binds:
        fitted = _nearest_concave(design, target, least_flow, ends)
    k1, k2, k3, k4, k5 = (float(k) * power_scale for k in fitted)
    c1, linear = k1 / volume_half**2 / flow_scale, k2 / volume_half / flow_scale
    c3 = k3 / flow_scale - linear * volume_mid + c1 * volume_mid**2
    coefficients = (c1, linear - 2 * c1 * volume_mid, c3, k4 / flow_scale**2, k5)
    return SurfacePower(kind="surface", coefficients_kw=coefficients), binds


def _nearest_concave(design: Floats, target: Floats, least_flow: float, ends: Floats) -> Floats:
    """With k1 = −a², the least curvature in flow that is concave is a smooth function, too.

    Writing k2 = a·b, concavity at a volume v is −k4 ≥ (b − 2·a·v)² / (4·least flow). The set is
    convex in k, so the least squares over it have one minimum.
    """
    from scipy.optimize import minimize

    orthogonal, triangle = np.linalg.qr(design)
    projected = orthogonal.T @ target

    def coefficients(x: Floats) -> Floats:
        return np.array([-(x[0] ** 2), x[0] * x[1], x[2], x[3], x[4]])

    def margins(x: Floats) -> Floats:
        return np.asarray(-x[3] - (x[1] - 2 * x[0] * ends) ** 2 / (4 * least_flow))

    def misfit(x: Floats) -> float:
        return float(np.sum((triangle @ coefficients(x) - projected) ** 2))

    trials = []
    for b in (0.3, -0.3):
        found = minimize(
            misfit,
            np.array([0.1, b, 1.0, -1.0, 0.0]),
            method="SLSQP",
            jac="3-point",
            constraints={"type": "ineq", "fun": margins},
            options={"ftol": 1e-16, "maxiter": 500},
        ).x
        found[3] += min(margins(found).min(), 0.0)
        found[3] *= 1 + 1e-6  # stays concave through rounding
        trials.append(found)
    best = coefficients(min(trials, key=misfit))
    if np.abs(best[:2]).max() < 1e-8 or not design[:, :2].any():
        best[:2] = 0.0
    return best


def fit_efficiency(
    net_head_m: Floats, flow_m3s: Floats, power_kw: Floats, head_loss: float
) -> EfficiencyPower:
    """Minimizes the error in power, so that the two forms can be compared."""
    (q0, dq), (n0, dn) = _centre(flow_m3s), _centre(net_head_m)
    q, n = (flow_m3s - q0) / dq, (net_head_m - n0) / dn
    hydraulic_kw = 1e3 * MW_PER_M3S_M * net_head_m * flow_m3s
    design = hydraulic_kw[:, None] * np.c_[q**0, q, n, q * n, q**2, n**2]
    fitted = _solve(design, power_kw, "three different flows at each of three different heads")
    k0, k1, k2, a3, a4, a5 = (fitted / [1, dq, dn, dq * dn, dq**2, dn**2]).tolist()
    a0 = k0 - k1 * q0 - k2 * n0 + a3 * q0 * n0 + a4 * q0**2 + a5 * n0**2
    a1, a2 = k1 - a3 * n0 - 2 * a4 * q0, k2 - a3 * q0 - 2 * a5 * n0
    return EfficiencyPower(
        kind="efficiency", coefficients=(a0, a1, a2, a3, a4, a5), head_loss=head_loss
    )


def _centre(values: Floats) -> tuple[float, float]:
    return float(values.min() + values.max()) / 2, float(np.ptp(values)) / 2 or 1.0


def _solve(design: Floats, target: Floats, needed: str) -> Floats:
    count, unknowns = design.shape
    design, target = np.asarray_chkfinite(design), np.asarray_chkfinite(target)
    fitted, _, rank, _ = np.linalg.lstsq(design, target, rcond=_SMALLEST_SINGULAR_SHARE)
    if rank < unknowns or count <= unknowns:
        raise UndeterminedError(
            f"these {count} samples cannot determine a curve. Give at least {needed}."
        )
    return np.asarray(fitted)
