"""A power curve beside the samples that it was made from, and how far it is from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hydro_xl.arrays import Flags, Floats, Ints
from hydro_xl.river.case.power_records import FittedCurve
from hydro_xl.river.curves.of_records import (
    efficiency_coefficients,
    efficiency_curves,
    follows,
    form_of,
    operating_point,
    power_mw,
    surface_coefficients,
)
from hydro_xl.river.fitting.hull import hull_sides
from hydro_xl.river.fitting.kriging import robust_deviation
from hydro_xl.river.fitting.least_squares import Range, Region
from hydro_xl.river.fitting.site import Site

OUTLIER_DEVIATIONS = 4.0  # noise reaches this once in 16,000 samples; more would hide a typo
_LEAST_OUTLIER = 0.02  # of the mean power: among near-exact samples, less is only rounding
_HULL_MARGIN = 0.01  # of the samples' span: running at the last sample is inside, well past it not
_FLOW_MARGIN = 0.005  # a sample at a rounded flow limit counts as inside the operating range
_LEAST_IN_RANGE = 5  # fewer samples say little of the error; more would reach far outside the range


@dataclass(frozen=True)
class Fit:
    """The samples are those at `used` among the hill chart's; a log's others are `left_out`.

    `driver` is each sample's volume for a surface, and else its head at the unit's inlet. `strays`
    are the positions of a table's outliers, which its residuals do not show.
    """

    curve: FittedCurve
    site: Site
    used: Ints
    flow_m3s: Floats
    driver: Floats
    power_kw: Floats
    region: Region | None = None
    concavity_binds: bool = False
    strays: Ints | None = None
    left_out: Mapping[str, Ints] = field(default_factory=dict)

    @property
    def is_smooth(self) -> bool:
        return form_of(self.curve) != "table"

    @property
    def is_one_curve(self) -> bool:
        return not self.is_smooth and len(efficiency_curves(self.curve)) <= 1

    @property
    def fitted_kw(self) -> Floats:
        return 1e3 * power_mw(self.curve, self.flow_m3s, self.driver)

    @property
    def residual_kw(self) -> Floats:
        return self.fitted_kw - self.power_kw

    @property
    def errors(self) -> Floats:
        """Each residual as a share of its sample's power."""
        return self.residual_kw / self.power_kw

    @property
    def relative_deviation(self) -> float:
        """The residuals' standard deviation over the mean power."""
        unknowns = len(surface_coefficients(self.curve) or efficiency_coefficients(self.curve))
        freedom = max(len(self.used) - unknowns, 1)
        return float(np.sqrt(np.sum(self.residual_kw**2) / freedom) / self.power_kw.mean())

    @property
    def worst_residual_kw(self) -> float:
        return float(np.abs(self.residual_kw).max())

    @property
    def in_range(self) -> Flags:
        """The samples in the operating range. Where they are few, also the nearest outside."""
        low, high = self.site.flow_m3s or (0.0, np.inf)
        flows = low * (1 - _FLOW_MARGIN), high * (1 + _FLOW_MARGIN)
        drivers = self.site.volume_hm3 if follows(self.curve) == "volume" else self.site.head_m
        is_inside = np.ones(len(self.used), dtype=bool)
        for values, span in ((self.flow_m3s, flows), (self.driver, drivers)):
            if span and not (values is self.driver and self.is_one_curve):
                if (is_inside & _within(values, span)).sum() < _LEAST_IN_RANGE:
                    span = widened(span, values[is_inside])
                is_inside &= _within(values, span)
        return is_inside

    @property
    def worst(self) -> int:
        """The position of the sample in the operating range that the curve misses most."""
        return int(np.argmax(np.where(self.in_range, np.abs(self.errors), -1)))

    @property
    def worst_point(self) -> dict[str, float]:
        flow_m3s, driver = float(self.flow_m3s[self.worst]), float(self.driver[self.worst])
        return operating_point(self.curve, flow_m3s, driver)

    @property
    def worst_error(self) -> float:
        return float(abs(self.errors[self.worst]))

    @property
    def outliers(self) -> Ints:
        """Positions in this fit of the samples that lie far further from it than most do."""
        if self.strays is not None:
            return self.strays
        far_kw = OUTLIER_DEVIATIONS * robust_deviation(self.residual_kw)
        return np.flatnonzero(
            np.abs(self.residual_kw) > max(far_kw, _LEAST_OUTLIER * self.power_kw.mean())
        )

    def covers(self, points: Floats) -> Flags:
        """Whether each (flow, driver) lies within the samples' convex hull, or very near it."""
        has_driver = (1, not self.is_one_curve)
        samples, points = np.c_[self.flow_m3s, self.driver] * has_driver, points * has_driver
        low, span = samples.min(axis=0), np.maximum(np.ptp(samples, axis=0), 1e-6)
        points = (points - low) / span
        sides = hull_sides((samples - low) / span)
        if sides is None:  # all at one volume
            return np.asarray(np.abs(points[:, 0] - 0.5) <= 0.5 + _HULL_MARGIN)
        return np.asarray((points @ sides[:, :2].T + sides[:, 2]).max(axis=1) <= _HULL_MARGIN)


@dataclass(frozen=True)
class Fits:
    """The curve that is used, and why; and each smooth form that could be fitted, best first."""

    chosen: Fit
    smooth: tuple[Fit, ...] = ()
    reason: str = ""
    is_within_noise: bool = False
    lacks_heads: bool = False  # so that no table could be made

    @property
    def other(self) -> Fit | None:
        form = form_of(self.chosen.curve)
        return next((fit for fit in self.smooth if form_of(fit.curve) != form), None)


def widened(span: Range, values: Floats) -> Range:
    """To the nearest value at or beyond each end, or else to the last value on that side."""
    return (
        float(values[values <= span[0]].max(initial=values.min())),
        float(values[values >= span[1]].min(initial=values.max())),
    )


def _within(values: Floats, span: Range) -> Flags:
    return (span[0] <= values) & (values <= span[1])
