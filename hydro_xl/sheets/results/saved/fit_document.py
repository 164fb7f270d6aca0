"""A turbine's fit in its JSON form (docs/turbines.md)."""

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.power_records import SmoothFit
from hydro_xl.river.fitting.fit import Fit
from hydro_xl.river.fitting.hill_chart import smooth_coefficients
from hydro_xl.river.fitting.least_squares import is_concave
from hydro_xl.sheets.results.words.turbine_curves import FittedUnits


def fit_document(group: FittedUnits) -> Document:
    """The coefficients are those of each smooth form that could be fitted, whichever is used."""
    fits, fit = group.fits, group.fits.chosen if group.fits else None
    smooth = smooth_coefficients(fits) if fits else SmoothFit()
    region = next((own.region for own in fits.smooth if own.region), None) if fits else None
    surface = smooth.coefficients_kw
    exact = None if group.nameplate else 0.0
    return {
        "name": group.heading,
        "form": group.curve.kind,
        "power": group.curve.model_dump(
            mode="json", exclude={"hill_chart", "smooth_fit"}, exclude_defaults=True
        ),
        "estimate": group.nameplate is not None,
        "coefficients_kw": surface,
        "efficiency_coefficients": smooth.coefficients,
        "relative_standard_deviation": fit.relative_deviation if fit else exact,
        "worst_residual_kw": fit.worst_residual_kw if fit else exact,
        "worst_error": fit.worst_error if fit else exact,
        "worst_error_at": _worst_at(fit) if fit else None,
        "samples": len(fit.used) if fit else 0,
        "left_out": {reason: len(rows) for reason, rows in fit.left_out.items()} if fit else {},
        "concave": is_concave(surface, region) if surface and region else None,
        "segments": [
            {"length_m3s": own.length_m3s, "slope_coefficients": own.slope_coefficients}
            for own in group.segments
        ],
    }


def _worst_at(fit: Fit) -> Document:
    flow, driver = float(fit.flow_m3s[fit.worst]), float(fit.driver[fit.worst])
    if fit.curve.kind == "table":
        return {"flow_m3s": flow}
    if fit.curve.kind == "surface":
        return {"flow_m3s": flow, "volume_hm3": driver}
    return {"flow_m3s": flow, "net_head_m": driver - fit.curve.head_loss * flow**2}
