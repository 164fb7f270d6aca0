"""What an owner should hear about turbine data, in a few warnings that each name their cells."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from hydro_xl.problems import Gravity, Problem, ProblemKind, kind_of
from hydro_xl.river.curves.of_records import form_of
from hydro_xl.river.fitting.fit import Fit, Fits
from hydro_xl.river.fitting.samples import Samples
from hydro_xl.river.fitting.tables import lie_on_curves

_NAMED_PLACES = 3  # enough to show a pattern, and still one line
_BAD_ERROR = 0.02  # more than a maker's chart errs itself, so that a table would be truer
_UNSAMPLED_SHARE = 0.05  # of the largest flow: a curve runs on this far with little error
_NOTABLE_FALL = 0.02  # a real turbine may lose this much near full gate, and a typo gives more
_FEW_HEADS = 3  # so many heads may each have one row in a real table; more are scattered samples


def by_kind(problems: Sequence[Problem]) -> list[Problem]:
    """One for all of a kind that have places: the first, with a count of the rest."""
    kinds: dict[ProblemKind, list[Problem]] = {}
    for problem in problems:
        kinds.setdefault(kind_of(problem), []).append(problem)
    merged = []
    for kind, (first, *rest) in kinds.items():
        if rest and first.where:
            others = _listed([problem.where for problem in rest])
            merged.append(kind.at(first.where, f"{first.message} Likewise {others}."))
        else:
            merged += [first, *rest]
    return merged


def order_faults(samples: Samples) -> list[Problem]:
    """At each head a table's rows rise, or all fall, with no flow twice."""
    given = samples.flow_m3s or samples.flow_share or samples.power_kw or samples.power_share or ()
    name = "flow" if samples.flow_m3s or samples.flow_share else "output"
    faults = []
    for rows in _curves(samples):
        direction = np.sign(np.sign(np.diff([given[row] for row in rows])).sum()) or 1
        for before, row in pairwise(rows):
            if given[row] == given[before]:
                kind = Gravity.DOUBT.of("row repeated")
                cause = f"repeats that of {samples.places[before]}. Remove one of the two rows"
            elif (given[row] - given[before]) * direction < 0:
                kind = Gravity.DOUBT.of("row out of order")
                cause = f"is out of order after {samples.places[before]}. Correct it, or sort them"
            else:
                continue
            faults.append(kind.at(samples.places[row], f"this {name} {cause}."))
    return faults


def table_warnings(samples: Samples) -> list[Problem]:
    """Of a completed table. Power can fall near full gate, but more often a figure is mistyped."""
    flow, warnings = samples.flow_m3s, []
    power = samples.power_kw or np.multiply(flow, samples.efficiency or 0.0).tolist()
    for rows in _curves(samples):
        for before, row in pairwise(sorted(rows, key=flow.__getitem__)):
            if power[row] < (1 - _NOTABLE_FALL) * power[before]:
                message = (
                    f"power falls by {1 - power[row] / power[before]:.0%} as the flow rises to "
                    f"{flow[row]:g} m³/s. It is used as it stands; check this row and the last."
                )
                warnings.append(Gravity.DOUBT.of("power falls").at(samples.places[row], message))
    if len(_curves(samples)) > max(len(flow) / 2, _FEW_HEADS):
        message = (
            "most heads have only one row, so as a table their efficiency would not change with "
            "flow. For scattered samples, choose the power curve hill chart."
        )
        warnings.append(Gravity.DOUBT.of("one row a head").at(samples.places[0], message))
    return by_kind(warnings)


def fit_warnings(samples: Samples, fits: Fits) -> list[Problem]:
    fit, places = fits.chosen, samples.places
    if samples.nature == "log":
        return _log_warnings(fit, places)
    warnings = by_kind(
        [
            Gravity.NOTE.of("outlier").at(
                places[fit.used[position]],
                f"this sample, of {fit.power_kw[position]:,.5g} kW, is an outlier. It is in the "
                "fit; check it, and remove it if it is wrong.",
            )
            for position in fit.outliers
        ]
    )
    if not fit.is_smooth and samples.net_head_m and lie_on_curves(np.array(samples.net_head_m)):
        warnings += by_kind(order_faults(samples))
    if fit.site.flow_m3s and not fit.is_smooth:
        warnings += _beyond_samples(fit, places)
    if fit.is_smooth and fit.worst_error > _BAD_ERROR and not fits.is_within_noise:
        cure = (
            "Enter a storage curve and a tailrace level, or give the samples by net head"
            if fits.lacks_heads
            else "Choose the form best"
        )
        message = (
            f"the {form_of(fit.curve)} form is {fit.worst_error:.1%} off this sample, "
            f"{worst_at(fit)}. {cure}, so that a table can be used."
        )
        warnings.append(
            Gravity.DOUBT.of("form misses a sample").at(places[fit.used[fit.worst]], message)
        )
    return warnings


def worst_at(fit: Fit, text: Callable[[float, str], str] = "{:.4g} {}".format) -> str:
    """Where the worst error in the operating range lies. `text` words a figure in our unit."""
    words = {
        "flow_m3s": ("at", "m³/s"),
        "volume_hm3": ("and", "hm³"),
        "net_head_m": ("and a net head of", "m"),
    }
    point = fit.worst_point.items()
    return " ".join(f"{words[key][0]} {text(value, words[key][1])}" for key, value in point)


def _log_warnings(fit: Fit, places: Sequence[str]) -> list[Problem]:
    warnings = []
    if fit.left_out:
        parts = [
            f"{len(rows):,} {reason} (first {places[rows[0]]})"
            for reason, rows in fit.left_out.items()
        ]
        message = f"{len(fit.used):,} readings of the log are used; left out: {'; '.join(parts)}."
        warnings.append(Gravity.TIDIED.of("readings left out").at(places[0], message))
    return warnings + _beyond_samples(fit, places)


def _beyond_samples(fit: Fit, places: Sequence[str]) -> list[Problem]:
    low, high = fit.site.flow_m3s or (np.inf, 0.0)
    least, most = fit.flow_m3s.min(), fit.flow_m3s.max()
    if max(least - low, high - most) <= _UNSAMPLED_SHARE * most:
        return []
    message = (
        f"the samples cover {least:.4g} to {most:.4g} m³/s, and do not span the unit's flows of "
        f"{low:g} to {high:g}. Its power beyond them is a guess; add samples or narrow its limits."
    )
    return [Gravity.DOUBT.of("flows beyond the samples").at(places[0], message)]


def _curves(samples: Samples) -> list[list[int]]:
    rows: dict[float, list[int]] = {}
    for row, head in enumerate(samples.net_head_m or [0.0] * len(samples.places)):
        rows.setdefault(head, []).append(row)
    return list(rows.values())


def _listed(places: Sequence[str]) -> str:
    more = len(places) - _NAMED_PLACES
    return "; ".join(places[:_NAMED_PLACES]) + (f" and {more:,} more" if more > 0 else "")
