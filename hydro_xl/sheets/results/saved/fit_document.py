"""A turbine's fit in its JSON form (docs/turbines.md)."""

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.power_records import SmoothFit
from hydro_xl.river.fitting.hill_chart import smooth_coefficients
from hydro_xl.river.fitting.least_squares import is_concave
from hydro_xl.sheets.results.words.turbine_curves import FittedUnits


def fit_document(group: FittedUnits) -> Document:
    """The coefficients are those of each smooth form that could be fitted, whichever is used."""
    fits, fit = group.fits, group.fits.chosen if group.fits else None
    smooth = smooth_coefficients(fits) if fits else SmoothFit()
    region = next((form.region for form in fits.smooth if form.region), None) if fits else None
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
        "worst_error_at": fit.worst_point if fit else None,
        "samples": len(fit.used) if fit else 0,
        "left_out": {reason: len(rows) for reason, rows in fit.left_out.items()} if fit else {},
        "concave": is_concave(surface, region) if surface and region else None,
        "segments": [
            {"length_m3s": segment.length_m3s, "slope_coefficients": segment.slope_coefficients}
            for segment in group.segments
        ],
    }
