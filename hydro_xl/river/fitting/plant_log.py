"""A table of power against flow from a plant's own log, with its noise, rests and stuck meters."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Flags, Floats, Ints
from hydro_xl.river.fitting.kriging import DEVIATIONS_A_MEDIAN
from hydro_xl.river.fitting.least_squares import Range, UndeterminedError
from hydro_xl.river.fitting.tables import rounded

# Of a large reading: above a meter's drift at rest, and below any real running.
_RESTING_FLOW, _RESTING_POWER = 0.02, 0.005
_LARGE_QUANTILE = 0.9  # near full load, but below the spikes
_SHORTEST_RUN = 3  # two equal readings in a row may be chance, and more may be a stuck meter
_STUCK_SHARE = 0.25  # a run with more of its readings far off is a stuck meter, not a setpoint
_LEAST_READINGS = 6  # fewer could not outvote one bad reading
# More points follow the turbine more closely, but also the noise, and slow the search.
_LEAST_POINTS, _MOST_POINTS, _READINGS_A_POINT = 6, 24, 4
# Less would drop good readings, and more would let bad ones bend the table.
_FAR_DEVIATIONS, _NEVER_FAR = 3.5, 0.02
# The first sieve is coarse: in power per flow, a factor from all, and a share from the nearest.
_IMPOSSIBLE_FACTOR, _IMPLAUSIBLE_SHARE = 2, 0.2
# A wider window is steadier, but blurs the curve. A spread needs more readings than a median.
_READINGS_FOR_RATE, _READINGS_FOR_NOISE, _WINDOWS_IN_LOG = 9, 60, 40
_MOST_WINDOWS = 200  # more take longer in a long log, and tell no more
_SIEVE_ROUNDS, _NOISE_ROUNDS = 4, 3  # each further round takes as long, and changes less
_FIRST_NOISE = 1e-4  # a variance, of power as a share: a good meter's, until the log tells its own
_USUAL_BEND = 0.1  # of the slope, from piece to piece: more follows noise, less flattens the knee
# A flow meter's noise flattens the cloud at each end and setpoint, however many readings there are.
_STIFFNESS_A_READING = 0.2


@dataclass(frozen=True)
class LogTable:
    """`left_out` has the readings that were not used, by the reason in an operator's words."""

    flow_m3s: Floats
    power: Floats
    used: Ints
    left_out: dict[str, Ints]


def table_from_log(flow_m3s: Floats, power: Floats, reach_m3s: Range | None = None) -> LogTable:
    """The readings are in order of time. The table runs on straight to the ends of `reach_m3s`."""
    at_rest = (flow_m3s <= _RESTING_FLOW * _large(flow_m3s)) | (
        power <= _RESTING_POWER * _large(power)
    )
    running = np.flatnonzero(~at_rest)
    flow, made = flow_m3s[running], power[running]
    runs = _runs(flow), _runs(made)
    lengths = [np.bincount(run)[run] for run in runs]
    # However long a meter sticks, it has one voice.
    is_held = np.maximum(*lengths) >= _SHORTEST_RUN
    is_repeat = [np.r_[False, np.diff(run) == 0][: len(run)] for run in runs]
    has_voice = ~(is_held & (is_repeat[0] | is_repeat[1]))
    if has_voice.sum() < _LEAST_READINGS:
        has_voice = ~(is_repeat[0] & is_repeat[1])
    _require_enough(flow[has_voice])
    is_frozen = is_held & is_repeat[0] & is_repeat[1]
    is_kept = has_voice & _is_plausible(flow, made, has_voice)
    for _ in range(_SIEVE_ROUNDS):
        _require_enough(flow[is_kept])
        knots, values = _smooth(flow[is_kept], made[is_kept])
        is_far = _is_far(flow, made / np.maximum(_run_on(flow, knots, values), 1e-12) - 1, is_kept)
        is_stuck = is_frozen.copy()
        for run, length in zip(runs, lengths, strict=True):
            is_stuck |= (length >= _SHORTEST_RUN) & (
                np.bincount(run, is_far)[run] > _STUCK_SHARE * length
            )
        is_kept = ~(is_far | is_stuck)
    _require_enough(flow[is_kept])
    knots, values = _smooth(flow[is_kept], made[is_kept])
    low, high = reach_m3s or knots[[0, -1]]
    flows = np.unique(rounded(np.r_[min(low, knots[0]), knots, max(high, knots[-1])]))
    # Beyond the readings, the water is never taken to do better than at the nearest one.
    most = flows * np.interp(flows, knots, values / knots)
    left_out = {
        "at rest": np.flatnonzero(at_rest),
        "stuck": running[is_stuck],
        "far from the rest": running[is_far & ~is_stuck],
    }
    return LogTable(
        flows,
        np.clip(_run_on(flows, knots, values), 0, most),
        running[is_kept],
        {reason: rows for reason, rows in left_out.items() if len(rows)},
    )


def _large(values: Floats) -> float:
    """A high reading that no spike, and no long rest, can move far."""
    distinct = np.unique(values[values > 0])
    return float(np.quantile(distinct, _LARGE_QUANTILE, method="lower")) if len(distinct) else 0.0


def _runs(values: Floats) -> Ints:
    """A number for each reading, which equal readings in a row share."""
    return np.cumsum(np.diff(values, prepend=values[:1]) != 0)


def _require_enough(flow_m3s: Floats) -> None:
    if len(flow_m3s) < _LEAST_READINGS or np.ptp(flow_m3s) == 0:
        raise UndeterminedError(
            f"the log has too few usable readings. Give at least {_LEAST_READINGS} with the unit "
            "running, at different flows."
        )


def _nearby_median(flow_m3s: Floats, values: Floats, among: Flags, least: int) -> Floats:
    """At each flow, the median of the values at the nearest flows."""
    order = np.argsort(flow_m3s[among])
    flows, by_flow = flow_m3s[among][order], values[among][order]
    width = min(max(least, len(by_flow) // _WINDOWS_IN_LOG), len(by_flow))
    starts = np.unique(np.linspace(0, len(by_flow) - width, _MOST_WINDOWS).astype(int))
    windows = starts[:, None] + np.arange(width)
    return np.asarray(
        np.interp(flow_m3s, np.median(flows[windows], axis=1), np.median(by_flow[windows], axis=1))
    )


def _is_plausible(flow_m3s: Floats, power: Floats, among: Flags) -> Flags:
    """A first sieve, by the power that each m³/s gives. Only a low flow may give very little."""
    rate = power / flow_m3s
    share = rate / np.median(rate[among])
    is_low_flow = flow_m3s < np.median(flow_m3s[among])
    is_possible = (share < _IMPOSSIBLE_FACTOR) & ((share > 1 / _IMPOSSIBLE_FACTOR) | is_low_flow)
    usual = _nearby_median(flow_m3s, rate, among & is_possible, _READINGS_FOR_RATE)
    return np.asarray(is_possible & (np.abs(rate / usual - 1) < _IMPLAUSIBLE_SHARE))


def _is_far(flow_m3s: Floats, errors: Floats, among: Flags) -> Flags:
    """A meter's noise may be a larger share of a low reading, so it is judged flow by flow."""
    deviation = DEVIATIONS_A_MEDIAN * _nearby_median(
        flow_m3s, np.abs(errors), among, _READINGS_FOR_NOISE
    )
    return np.asarray(np.abs(errors) > np.maximum(_FAR_DEVIATIONS * deviation, _NEVER_FAR))


def _run_on(flow_m3s: Floats, knots: Floats, values: Floats) -> Floats:
    first, last = (np.diff(values) / np.diff(knots))[[0, -1]]
    beyond = first * np.minimum(flow_m3s - knots[0], 0) + last * np.maximum(flow_m3s - knots[-1], 0)
    return np.asarray(np.interp(flow_m3s, knots, values) + beyond)


def _smooth(flow_m3s: Floats, power: Floats) -> tuple[Floats, Floats]:
    """A penalized spline with the least relative errors, the stiffer the noisier they are.

    The penalty is on bends, so a stiff table is a straight line: the loss at no load, and then a
    steady rate. The points lie closer at low flow, where a kW is a larger share.
    """
    count = int(np.clip(len(power) // _READINGS_A_POINT, _LEAST_POINTS, _MOST_POINTS))
    knots = np.linspace(flow_m3s.min() ** 0.5, flow_m3s.max() ** 0.5, count) ** 2
    # Weights from each reading's own power would favour the low readings.
    usual = flow_m3s * _nearby_median(flow_m3s, power / flow_m3s, flow_m3s > 0, _READINGS_FOR_RATE)
    hats = np.column_stack([np.interp(flow_m3s, knots, hat) / usual for hat in np.eye(count)])
    target, gram = power / usual, np.einsum("ij,ik->jk", hats, hats)
    slopes = np.diff(np.eye(count), axis=0) / np.diff(knots)[:, None]
    bends = np.diff(slopes, axis=0) / np.median(power / flow_m3s)
    noise, fitted = _FIRST_NOISE, knots
    for _ in range(_NOISE_ROUNDS):
        stiffness = noise * (_USUAL_BEND**-2 + _STIFFNESS_A_READING * len(power))
        fitted = np.linalg.solve(gram + stiffness * bends.T @ bends, target @ hats)
        noise = max(float(np.mean((hats @ fitted - target) ** 2)), 1e-10)
    return knots, fitted
