"""What is said of a turbine's curve, on the Fit sheet and in a terminal alike."""

from hydro_xl.river.curves.of_records import (
    efficiency_coefficients,
    efficiency_curves,
    form_of,
    surface_coefficients,
)
from hydro_xl.river.fitting.fit import Fits
from hydro_xl.river.fitting.least_squares import is_concave
from hydro_xl.river.fitting.nameplate import SOURCE, rated_efficiency
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.display_units import Display
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.words.turbine_curves import FittedUnits, error_sentence

Facts = list[tuple[str, Value, str]]
_WORST = "Worst error in the operating range"
_FORMULAS = {
    "surface": "kW = c1·q·v² + c2·q·v + c3·q + c4·q² + c5, for flow q (m³/s) and volume v (hm³).",
    "efficiency": "kW = 9.81·η·n·q, where η = a0 + a1·q + a2·n + a3·q·n + a4·q² + a5·n², for flow "
    "q (m³/s) and net head n (m).",
    "table": "A table of power against flow, straight between its points.",
    "efficiency_table": "A table of efficiency against flow, straight between points and heads.",
}


def description(group: FittedUnits) -> str:
    formula = _FORMULAS[group.curve.kind]
    if plate := group.nameplate:
        return (
            f"An ESTIMATE from the nameplate: a typical {plate.type.capitalize()} curve, by "
            f"{SOURCE}, through the rated point. A maker's table or the plant's log is better."
        )
    if group.fits is None:
        return f"{formula} It is used as it stands."
    return " ".join(filter(None, (formula, group.fits.reason, error_sentence(group))))


def fit_facts(group: FittedUnits) -> Facts:
    if group.fits and group.fits.chosen.is_smooth:
        return [
            *_smooth_facts(group.fits, group.shown),
            (_WORST, group.fits.chosen.worst_error, "0.00%"),
        ]
    facts: Facts = []
    shown = group.shown
    if fits := group.fits:
        facts += [(_WORST, fits.chosen.worst_error, "0.00%"), *_sample_facts(fits, shown)]
        facts += [
            (f"Left out: {reason}", float(len(rows)), look.WHOLE)
            for reason, rows in fits.chosen.left_out.items()
        ]
    if plate := group.nameplate:
        facts.append(("Efficiency at the rated point", rated_efficiency(plate), "0.0%"))
    facts.append(("Form", "estimate" if plate else "table", "General"))
    if curves := efficiency_curves(group.curve):
        best, flow, head = max(
            (eta, flow, curve.net_head_m) for curve in curves for flow, eta in curve.points
        )
        facts += [
            ("Best efficiency", best, "0.0%"),
            shown.flow.fact("at a flow of", flow),
            shown.length.fact("and a net head of", head),
        ]
    return facts


def _sample_facts(fits: Fits, shown: Display) -> Facts:
    return [
        ("Relative standard deviation", fits.chosen.relative_deviation, "0.00%"),
        shown.power.fact("Worst residual", fits.chosen.worst_residual_kw / 1e3),
        ("Samples", float(len(fits.chosen.used)), look.WHOLE),
    ]


def _smooth_facts(fits: Fits, shown: Display) -> Facts:
    """In an order that users' formulas may rely on."""
    fit, curve = fits.chosen, fits.chosen.curve
    other = fits.other.relative_deviation if fits.other else "not possible"
    if surface := surface_coefficients(curve):
        assert fit.region is not None
        concave = "yes, by constraint" if fit.concavity_binds else "yes"
        concave = concave if is_concave(surface, fit.region) else "no"
        coefficients = {f"c{n}": c for n, c in enumerate(surface, 1)}
    else:
        concave = "not required"
        coefficients = {f"a{n}": a for n, a in enumerate(efficiency_coefficients(curve))}
    return [
        *_sample_facts(fits, shown),
        ("Form", form_of(curve), "General"),
        ("The other form's deviation", other, "0.00%"),
        ("Concave over the operating region", concave, "General"),
        *((name, value, "0.00000E+00") for name, value in coefficients.items()),
    ]
