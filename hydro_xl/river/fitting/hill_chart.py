"""Makes a power curve of a turbine's samples in each form that they allow, and picks one."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from pydantic import ValidationError

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.power_records import (
    EfficiencyTablePower,
    FittedCurve,
    HillChart,
    SmoothFit,
    TablePower,
)
from hydro_xl.river.curves.efficiency_table import EfficiencyTable
from hydro_xl.river.curves.of_records import (
    efficiency_coefficients,
    follows,
    form_of,
    surface_coefficients,
)
from hydro_xl.river.curves.power import MW_PER_M3S_M
from hydro_xl.river.fitting import tables
from hydro_xl.river.fitting.fit import OUTLIER_DEVIATIONS, Fit, Fits, widened
from hydro_xl.river.fitting.kriging import LEAST_FOR_NOISE, krige, robust_deviation
from hydro_xl.river.fitting.least_squares import (
    Region,
    UndeterminedError,
    fit_efficiency,
    fit_surface,
)
from hydro_xl.river.fitting.plant_log import table_from_log
from hydro_xl.river.fitting.site import Site

TOO_LARGE = "these samples give figures too large to be real. Look for one far from the rest."
# A smooth form solves faster than a table, and is taken where it errs less than a test measures.
SMOOTH_TOLERANCE = 0.005
_LARGEST_NOISE = 0.05  # a poor meter scatters this much; more is likelier a form that does not fit
_NOISE_MARGIN = 1.5  # deviations beyond the likely largest: chance passes, a wrong sample does not
_MOST_TEST_POINTS = 40  # more along one curve are readings, with their noise
_INNER_CORNERS = (0.2, 0.8)  # of the range: charts seldom reach its corners, but must hold its core
_LEAST_STRAY = 0.05  # in efficiency: less may be the hill's own shape, more would hide a typo
_STEEP_FLOWS = 0.15  # the lowest share of the flows, where a fall is real and a typo goes unseen
_ROUNDING = 1e-6  # a table with no larger error is said to pass through its samples
_KW_PER_M3S_M = 1e3 * MW_PER_M3S_M
_NO_LINK = (
    "the {} form needs heads and volumes to be linked: a storage curve, and a tailrace that this "
    "unit alone sets. Enter them, or choose another form."
)


@dataclass(frozen=True)
class _SampleTerms:
    """A chart's samples in every term. What cannot be known is NaN.

    `head_m` is at the unit's inlet, and `power_kw` behind the generator. `efficiency` is before
    the chart's generator, if it has one.
    """

    chart: HillChart
    site: Site
    flow_m3s: Floats
    volume_hm3: Floats
    head_m: Floats
    net_head_m: Floats
    efficiency: Floats
    power_kw: Floats

    def usable(self, driver: Floats) -> Ints:
        return np.flatnonzero(np.isfinite(driver) & (self.flow_m3s > 0) & (self.power_kw > 0))

    def fit(self, curve: FittedCurve, used: Ints) -> Fit:
        driver = self.volume_hm3 if follows(curve) == "volume" else np.nan_to_num(self.head_m)
        return Fit(curve, self.site, used, self.flow_m3s[used], driver[used], self.power_kw[used])

    def efficiency_table(self, curves: tables.EfficiencyCurves) -> EfficiencyTablePower:
        return EfficiencyTablePower(
            kind="efficiency_table",
            curves=curves,
            head_loss=self.chart.head_loss,
            generator_efficiency=generator_table(self.chart),
        )


@lru_cache(maxsize=32)
def fit_hill_chart(chart: HillChart, site: Site) -> Fits:
    """Raises `UndeterminedError` if the form that was asked for cannot be fitted."""
    try:
        return _fits(_points(chart, site))
    except ValidationError:
        raise UndeterminedError(TOO_LARGE) from None


def _fits(points: _SampleTerms) -> Fits:
    chart = points.chart
    if chart.is_log:
        if chart.form in ("surface", "efficiency"):
            raise UndeterminedError(f"a log gives a table, not the {chart.form} form. Choose best.")
        return Fits(_of_log(points), (), "A robust average of the plant's log.", True)
    smooth, failures = _smooth_fits(points)
    if chart.form in failures:
        raise failures[chart.form]
    if asked := [fit for fit in smooth if form_of(fit.curve) == chart.form]:
        return Fits(asked[0], smooth, "This form was asked for.")
    # Only a table keeps a generator's table as it stands.
    may_be_smooth = smooth and chart.form == "best" and len(chart.generator_points) < 2
    may_be_smooth = may_be_smooth and _speaks_for_the_range(smooth[0], points)
    if may_be_smooth and smooth[0].worst_error <= SMOOTH_TOLERANCE:
        reason = f"Within {SMOOTH_TOLERANCE:.1%} of every sample in the operating range."
        return Fits(smooth[0], smooth, reason)
    if may_be_smooth and _errs_by_noise(smooth[0]):
        return Fits(smooth[0], smooth, "Within the samples' own noise.", is_within_noise=True)
    if (table := _table(points)) is None:
        if chart.form == "table":
            raise UndeterminedError(_NO_LINK.format("table"))
        if not smooth:
            raise failures["surface" if chart.volume_hm3 else "efficiency"]
        reason = "No table is possible without the samples' heads."
        return Fits(smooth[0], smooth, reason, lacks_heads=True)
    reason = (
        "It passes through the samples."
        if table.worst_error < _ROUNDING
        else "It follows the samples."
    )
    if may_be_smooth:
        reason += f" A smooth form would be up to {smooth[0].worst_error:.1%} off."
    return Fits(table, smooth, reason)


def fitted_record(chart: HillChart, site: Site) -> FittedCurve:
    """The chosen curve as a case holds it: with its samples, and a table with the smooth forms."""
    fits = fit_hill_chart(chart, site)
    extras: dict[str, object] = {"hill_chart": chart}
    if not fits.chosen.is_smooth and fits.smooth:
        extras["smooth_fit"] = smooth_coefficients(fits)
    return fits.chosen.curve.model_copy(update=extras)


def smooth_coefficients(fits: Fits) -> SmoothFit:
    curves = [fit.curve for fit in (fits.chosen, *fits.smooth)]
    return SmoothFit(
        coefficients_kw=next(filter(None, map(surface_coefficients, curves)), None),
        coefficients=next(filter(None, map(efficiency_coefficients, curves)), None),
    )


def generator_table(chart: HillChart) -> Points:
    is_lossy = chart.generator_efficiency < 1
    return chart.generator_points or ((0.0, chart.generator_efficiency),) * is_lossy


def _output_kw(chart: HillChart, shaft_kw: Floats) -> Floats:
    if not chart.generator_points:
        return shaft_kw * chart.generator_efficiency
    lossless = EfficiencyTable([(1.0, [(0.0, 1.0)])], 0.0, chart.generator_points)
    return 1e3 * lossless(shaft_kw / _KW_PER_M3S_M, 1.0)


def _points(chart: HillChart, site: Site) -> _SampleTerms:
    flow = np.array(chart.flow_m3s)
    loss_m, volume = chart.head_loss * flow**2, np.full_like(flow, np.nan)
    if chart.volume_hm3:
        volume = np.array(chart.volume_hm3)
        net = site.head_at(volume, flow) - loss_m
    elif chart.net_head_m:
        net = np.array(chart.net_head_m)
        volume = site.volume_at(net + loss_m, flow)
    else:
        net = volume
    net = np.where(net > 0, net, np.nan)
    water_kw = _KW_PER_M3S_M * net * flow
    if chart.efficiency:
        efficiency = np.array(chart.efficiency)
        shaft_kw = efficiency * water_kw
    else:
        shaft_kw = np.array(chart.power_kw)
        efficiency = shaft_kw / np.where(flow > 0, water_kw, np.nan)
    power_kw = _output_kw(chart, shaft_kw)
    return _SampleTerms(chart, site, flow, volume, net + loss_m, net, efficiency, power_kw)


def _smooth_fits(points: _SampleTerms) -> tuple[tuple[Fit, ...], dict[str, UndeterminedError]]:
    fits, failures = [], {}
    for form, driver in (("surface", points.volume_hm3), ("efficiency", points.net_head_m)):
        used = points.usable(driver)
        flow, power = points.flow_m3s[used], points.power_kw[used]
        try:
            if not len(used):
                raise UndeterminedError(_NO_LINK.format(form))
            if form == "surface":
                region = _region(points.site, flow, driver[used])
                surface, binds = fit_surface(driver[used], flow, power, region)
                fit = replace(points.fit(surface, used), region=region, concavity_binds=binds)
            else:
                curve = fit_efficiency(driver[used], flow, power, points.chart.head_loss)
                fit = points.fit(curve, used)
            fits.append(fit)
        except UndeterminedError as failure:
            failures[form] = failure
    return tuple(sorted(fits, key=lambda fit: round(fit.relative_deviation, 9))), failures


def _region(site: Site, flow_m3s: Floats, volume_hm3: Floats) -> Region:
    """Head cannot be concave at zero flow, so a minimum flow of 0 starts at the samples."""
    least, most = site.flow_m3s or (0.0, float(flow_m3s.max()))
    volumes = site.volume_hm3 or (float(volume_hm3.min()), float(volume_hm3.max()))
    return Region((least or min(float(flow_m3s.min()), most), most), volumes)


def _speaks_for_the_range(fit: Fit, points: _SampleTerms) -> bool:
    """A surface lacks the samples at heads that the reservoir never has. Without them it may
    follow one curve closely, and know nothing of the other volumes."""
    if fit.region is None or len(fit.used) == len(points.usable(points.flow_m3s)):
        return True
    flows, volumes = (
        np.interp(_INNER_CORNERS, (0, 1), span)
        for span in (fit.region.flow_m3s, fit.region.volume_hm3)
    )
    return bool(fit.covers(np.array(list(product(flows, volumes)))).all())


def _errs_by_noise(fit: Fit) -> bool:
    """Errors are noise if they are small, none stands out, and neighbours do not share them."""
    errors = fit.errors[fit.in_range]
    spread = float(errors.std())
    if len(errors) < LEAST_FOR_NOISE or spread > _LARGEST_NOISE:
        return False
    # The largest of many normal errors grows with their number.
    deviations = np.sqrt(2 * np.log(len(errors))) + _NOISE_MARGIN
    if fit.worst_error > deviations * robust_deviation(errors):
        return False
    places = np.c_[fit.flow_m3s, fit.driver][fit.in_range]
    pattern = krige(places, errors)
    shared = pattern(places) if pattern.has_shape else pattern.mean
    return bool(np.abs(shared).max() <= SMOOTH_TOLERANCE)


def _table(points: _SampleTerms) -> Fit | None:
    """None for samples by volume whose heads are not known, or cannot be right."""
    chart, flow = points.chart, points.flow_m3s
    running = points.usable(flow)
    if len(set(flow.tolist())) < 2 or not len(running):
        raise UndeterminedError("one flow cannot determine a curve. Give at least two.")
    has_heads = bool((points.efficiency[running] <= 1).all())
    if not chart.net_head_m and not has_heads:
        if len(set(chart.volume_hm3 or ())) > 1:
            return None
        table = TablePower(kind="table", points=tables.points_of(flow, points.power_kw / 1e3))
        return replace(points.fit(table, running), strays=running[:0])
    known = np.flatnonzero(np.isfinite(points.efficiency))
    samples = flow[known], points.net_head_m[known], points.efficiency[known]
    if tables.lie_on_curves(samples[1]):
        curves = tables.curves_as_given(*samples)
    elif tables.head_follows_flow(*samples[:2]):
        flows, _, efficiency = samples
        if len(flows) > _MOST_TEST_POINTS:
            log = table_from_log(flows, flows * efficiency)
            flows, efficiency = log.flow_m3s, tables.rounded(log.power / log.flow_m3s)
        curves = tables.curves_as_given(flows, 0 * flows + np.median(samples[1]), efficiency)
    else:
        heads, (low, high) = points.net_head_m[running], points.site.head_m or (0.0, np.inf)
        span = widened((low - chart.head_loss * flow.max() ** 2, high), heads)
        curves = tables.interpolated_curves(flow[running], heads, points.efficiency[running], span)
        running = running[(span[0] <= heads) & (heads <= span[1])]
    strays = _strays(points, running) if len(curves) > 1 else running[:0]
    return replace(points.fit(points.efficiency_table(curves), running), strays=strays)


def _strays(points: _SampleTerms, used: Ints) -> Ints:
    """Samples that their neighbours belie. At the least flows a steep fall is to be expected."""
    if len(used) < LEAST_FOR_NOISE:
        return used[:0]
    terms = tables.unit_terms(points.flow_m3s[used], points.net_head_m[used])
    surprises = krige(terms, points.efficiency[used]).surprises
    is_low = terms[:, 0] < terms[:, 0].min() + _STEEP_FLOWS * np.ptp(terms[:, 0])
    far = max(OUTLIER_DEVIATIONS * robust_deviation(surprises), _LEAST_STRAY)
    return np.flatnonzero((np.abs(surprises) > far) & ~is_low)


def _of_log(points: _SampleTerms) -> Fit:
    """With heads, each reading's power is first brought to the usual head."""
    head_m, scale = 0.0, np.ones_like(points.flow_m3s)
    if points.chart.net_head_m and len(running := points.usable(points.net_head_m)):
        head_m = float(np.median(points.net_head_m[running]))
        scale = np.nan_to_num(head_m / points.net_head_m)
    log = table_from_log(points.flow_m3s, scale * points.power_kw, points.site.flow_m3s)
    curve: FittedCurve
    if head_m:
        efficiency = log.power / (_KW_PER_M3S_M * head_m * np.maximum(log.flow_m3s, 1e-9))
        if efficiency.max() > 1:
            raise UndeterminedError(
                "the log shows more power than its water carries. Check the units of its columns."
            )
        curves = tables.curves_as_given(
            log.flow_m3s, np.full_like(efficiency, head_m), tables.rounded(efficiency)
        )
        curve = EfficiencyTablePower(
            kind="efficiency_table", curves=curves, head_loss=points.chart.head_loss
        )
    else:
        power_mw = tables.rounded(log.power / 1e3)
        curve = TablePower(kind="table", points=tables.points_of(log.flow_m3s, power_mw))
    return replace(points.fit(curve, log.used), strays=log.used[:0], left_out=log.left_out)
