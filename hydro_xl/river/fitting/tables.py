"""Tables from samples: as they stand where they lie on curves, and else by interpolation."""

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.fields import Points
from hydro_xl.river.case.power_records import EfficiencyAtHead
from hydro_xl.river.curves.efficiency_table import EfficiencyTable
from hydro_xl.river.curves.power import MW_PER_M3S_M
from hydro_xl.river.fitting.kriging import Kriging, krige
from hydro_xl.river.fitting.least_squares import Range

EfficiencyCurves = tuple[EfficiencyAtHead, ...]
# No maker's table is larger. Larger ones are readings, which are smoothed and not kept as given.
_MOST_CURVES, _MOST_POINTS = 40, 100
# A finer table follows the hill more closely, and makes every solve slower.
_FIRST_HEADS, _FIRST_FLOWS, _REFINEMENTS = 7, 20, 12
_CLOSE_ENOUGH = 0.002  # about what a model test errs itself, so more points would gain nothing
_LEAST_FLOW_SPAN = 0.1  # as a logarithm: a narrower chart is not worth all its first flows
# Of the heads' spread, the share that must not follow from the flow; and of the head, the least
# spread. Below either, the samples would tell noise as the effect of head.
_LEAST_FREE_SPREAD, _LEAST_HEAD_SPREAD = 0.2, 0.02


def points_of(x: Floats, y: Floats) -> Points:
    """By rising x. Where one x has several values, their median."""
    return tuple((float(at), float(np.median(y[x == at]))) for at in np.unique(x))


def rounded(values: Floats) -> Floats:
    """To six digits, for figures that are computed and then saved."""
    return np.array([float(f"{value:.6g}") for value in values])


def curves_as_given(flow_m3s: Floats, net_head_m: Floats, efficiency: Floats) -> EfficiencyCurves:
    return tuple(
        EfficiencyAtHead(
            net_head_m=head,
            points=points_of(flow_m3s[net_head_m == head], efficiency[net_head_m == head]),
        )
        for head in np.unique(net_head_m).tolist()
    )


def lie_on_curves(net_head_m: Floats) -> bool:
    counts = np.unique(net_head_m, return_counts=True)[1]
    is_table = len(counts) <= _MOST_CURVES and 2 <= counts.min() <= counts.max() <= _MOST_POINTS
    return len(counts) == 1 or bool(is_table)


def head_follows_flow(flow_m3s: Floats, net_head_m: Floats) -> bool:
    """As in a test at one lake level, which says nothing about other heads."""
    q = flow_m3s / flow_m3s.max()
    design = np.c_[q**0, q, q**2]
    free_m = net_head_m - design @ np.linalg.lstsq(design, net_head_m)[0]
    is_narrow = np.ptp(net_head_m) < _LEAST_HEAD_SPREAD * net_head_m.mean()
    return bool(is_narrow or free_m.std() < _LEAST_FREE_SPREAD * net_head_m.std())


def unit_terms(flow_m3s: Floats, net_head_m: Floats) -> Floats:
    """Unit flow and unit speed, but for the runner's constants. A hill is compact in these."""
    return np.asarray(np.c_[flow_m3s, np.ones_like(flow_m3s)] / np.sqrt(net_head_m)[:, None])


def interpolated_curves(
    flow_m3s: Floats, net_head_m: Floats, efficiency: Floats, heads_m: Range
) -> EfficiencyCurves:
    """Curves over `heads_m`. One passes through the best sample, and others are added at the
    samples that the table misses most."""
    terms = unit_terms(flow_m3s, net_head_m)
    hill, unit_flows = krige(terms, efficiency), (terms[:, 0].min(), terms[:, 0].max())
    # No guess between or beside the samples may beat the best of them.
    limits = efficiency.min() / 2, efficiency.max()
    wanted = np.clip(hill(terms), *limits)
    is_inside = (heads_m[0] <= net_head_m) & (net_head_m <= heads_m[1])
    heads = np.linspace(heads_m[0] ** -0.5, heads_m[1] ** -0.5, _FIRST_HEADS) ** -2
    ends = np.multiply(unit_flows, np.sqrt(heads_m))
    stride = max(np.log(unit_flows[1] / unit_flows[0]), _LEAST_FLOW_SPAN) / _FIRST_FLOWS
    flows = np.geomspace(ends[0], ends[1], int(np.log(ends[1] / ends[0]) / stride) + 2)
    missed = wanted
    for _ in range(_REFINEMENTS):
        worst = np.argmax(missed * is_inside)
        heads, flows = np.r_[heads, net_head_m[worst]], np.r_[flows, flow_m3s[worst]]
        curves = tuple(
            _curve(hill, head, np.unique(rounded(flows)), unit_flows, limits)
            for head in np.unique(rounded(heads)).tolist()
        )
        table = EfficiencyTable([(curve.net_head_m, curve.points) for curve in curves], 0.0, ())
        found = table(flow_m3s, net_head_m) / (MW_PER_M3S_M * flow_m3s * net_head_m)
        missed = np.abs(found / wanted - 1)
        if (missed * is_inside).max() <= _CLOSE_ENOUGH:
            break
    return curves


def _curve(
    hill: Kriging, head_m: float, flows: Floats, unit_flows: Range, limits: Range
) -> EfficiencyAtHead:
    first, last = np.searchsorted(flows, np.multiply(unit_flows, np.sqrt(head_m)))
    flows = flows[max(first - 1, 0) : last + 1]
    efficiency = np.clip(hill(unit_terms(flows, np.full_like(flows, head_m))), *limits)
    return EfficiencyAtHead(net_head_m=head_m, points=points_of(flows, rounded(efficiency)))
