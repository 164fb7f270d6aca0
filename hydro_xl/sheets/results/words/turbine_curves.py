"""The turbines' curves as results speak of them: what each was made from, and how true it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.problems import Gravity, Problem
from hydro_xl.river.case.power_records import FittedCurve, Nameplate
from hydro_xl.river.curves.of_records import (
    fitted_curve,
    follows,
    form_of,
    nameplate_of,
    surface_coefficients,
)
from hydro_xl.river.fitting.fit import Fits
from hydro_xl.river.fitting.hill_chart import fit_hill_chart
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.piecewise import Segment, piecewise_family
from hydro_xl.river.fitting.remarks import worst_at
from hydro_xl.river.fitting.site import Site
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout.display_units import Display, DisplayUnit, display_of

_NEGLIGIBLE_ERROR = 0.001  # less than samples are measured to, so its place is not worth words
_IN_KW = Display(DisplayUnit("kW", 1e-3))


@dataclass(frozen=True)
class FittedUnits:
    """A curve, the units whose curve it is, and its fit if it has samples."""

    title: str
    curve: FittedCurve
    fits: Fits | None
    units: Sequence[MachineSteps] = ()
    segments: Sequence[Segment] = ()
    shown: Display = _IN_KW

    @property
    def heading(self) -> str:
        return self.title if self.units else self.title.capitalize()

    @property
    def nameplate(self) -> Nameplate | None:
        return nameplate_of(self.curve)


def fitted_units(river: River, with_tables: bool = False) -> list[FittedUnits]:
    """Those with samples or a nameplate, and `with_tables` also those with a table as entered."""
    sharing: dict[tuple[FittedCurve, Site], list[MachineSteps]] = {}
    for unit in river.units:
        power = fitted_curve(unit.unit_record.power)
        if power and (
            power.hill_chart or nameplate_of(power) or (with_tables and form_of(power) == "table")
        ):
            sharing.setdefault((power, Site.of(unit)), []).append(unit)
    found = []
    shown = display_of(river.case) if river.case.settings.own_units else _IN_KW
    for (power, site), units in sharing.items():
        record, count = units[0].unit_record, river.case.settings.segments
        if (fits := _fits_of(power, site)) or form_of(power) == "table":
            segments = segments_of(power, record.min_flow_m3s, record.max_flow_m3s, count)
            title = ", ".join(unit.record.name for unit in units)
            found.append(FittedUnits(title, power, fits, units, segments, shown))
    return found


def _fits_of(power: FittedCurve, site: Site) -> Fits | None:
    """The errors are those of the curve that the case uses, even if it was edited since."""
    if (chart := power.hill_chart) is None:
        return None
    try:
        fits = fit_hill_chart(chart, site)
        if not _is_alike(fits, power):
            asked = chart.model_copy(update={"form": form_of(power)})
            fits = replace(fit_hill_chart(asked, site), reason="")
    except UndeterminedError:
        return None
    return (
        replace(fits, chosen=replace(fits.chosen, curve=power)) if _is_alike(fits, power) else None
    )


def _is_alike(fits: Fits, power: FittedCurve) -> bool:
    made = fits.chosen.curve
    return form_of(made) == form_of(power) and follows(made) == follows(power)


def segments_of(curve: FittedCurve, least_m3s: float, most_m3s: float, count: int) -> list[Segment]:
    if surface := surface_coefficients(curve):
        return piecewise_family(surface, least_m3s, most_m3s, count)
    return []


def outside_samples(schedule: Schedule, fitted: Sequence[FittedUnits]) -> list[Problem]:
    """Warnings for running where a fit has no samples: outside their convex hull."""
    warnings, river = [], schedule.river
    for group in fitted:
        for unit in group.units if group.fits else ():
            assert group.fits is not None
            points = np.c_[schedule.flow_m3s[unit.index], schedule.waters.driver(unit)]
            steps = np.flatnonzero(schedule.running[unit.index] & ~group.fits.chosen.covers(points))
            if len(steps):
                flow, driver = points[steps[0]]
                at = group.shown.flow.text(flow, 4)
                if not group.fits.chosen.is_one_curve:
                    at += (
                        f" and {group.shown.volume.text(driver, 4)}"
                        if unit.follows_volume
                        else f" and {group.shown.length.text(driver, 4)} of head"
                    )
                warnings.append(
                    Gravity.DOUBT.of("runs outside the samples").at(
                        river.case._origin.where((*unit.path, "name")),
                        f"{unit.record.name} runs outside its hill chart's samples in "
                        f"{len(steps)} step(s), first at "
                        f"{river.horizon.label(int(steps[0]))} ({at}). Its power there is a "
                        "guess; add samples or narrow its limits.",
                    )
                )
    return warnings


def worst_error(fitted: Sequence[FittedUnits]) -> float | None:
    """Of any curve at a sample in its operating range, as a share of that sample's power."""
    return max((group.fits.chosen.worst_error for group in fitted if group.fits), default=None)


def curve_sentences(fitted: Sequence[FittedUnits]) -> list[str]:
    """What a verdict says of how true the power curves are: each estimate, and the worst fit."""
    sentences = []
    if estimated := ", ".join(group.title for group in fitted if group.nameplate):
        sentences.append(
            f"The power of {estimated} is an estimate from the nameplate, and so are these figures."
        )
    sampled = [(group.fits.chosen.worst_error, group) for group in fitted if group.fits]
    if sampled:
        sentences.append(error_sentence(max(sampled, key=lambda pair: pair[0])[1]))
    return sentences


def error_sentence(group: FittedUnits) -> str:
    assert group.fits is not None
    fit, subject = group.fits.chosen, f"the power curve of {group.title}"
    if fit.worst_error < _NEGLIGIBLE_ERROR:
        return f"In the operating range, {subject} is less than 0.1% off its samples."
    where = worst_at(fit, lambda value, unit: group.shown.measure_for(unit).text(value, 4))
    worst = f"{fit.worst_error:.1%}, {where}"
    if group.fits.is_within_noise:
        return (
            f"The samples scatter about {subject} by {fit.errors.std():.1%}; in the operating "
            f"range the worst is off by {worst}."
        )
    return f"In the operating range, the worst error of {subject} is {worst}."
