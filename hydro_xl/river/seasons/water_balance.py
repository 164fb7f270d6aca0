"""Inflows from a level gauge's readings, without the gauge's noise and with all of the water."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.parts import ReservoirSteps

_HM3_PER_M3S_S = HM3_PER_M3S_H / 3600
# A level may be read once a week. Over longer, the mean inflow says little of any day.
_LONGEST_UNREAD_S = 8 * 86_400
# A gauge is taken to scatter by no more than this, lest floods be smoothed away as noise.
_MOST_NOISE_M, _MOST_NOISE_OF_RANGE = 0.02, 0.005
# A reading that is so many times that from the median of the readings around it is false.
_FALSE_READING, _NEIGHBOURS = 5.0, 2
# Readings are averaged until their noise is this share of the mean inflow, but for a week at most.
_NOISE_LEFT, _LONGEST_WINDOW_S = 0.1, 7 * 86_400
# Averaging moves no reading by more than so many times the noise, so a flood stays sharp.
_MOST_MOVED = 3.0
# The storage curve is followed this share of the range beyond each limit, as in a flood.
_BEYOND_LIMITS, _CURVE_POINTS = 0.5, 4001
_SAME_LEVEL_M, _LEAST_HM3 = 1e-9, 1e-9


@dataclass(frozen=True)
class Balance:
    """Mean inflows between times. `window_s` is how long they were averaged over, if at all.

    `vanished_share` is the water that would have had to flow out unseen, against all that came.
    """

    starts_s: Floats
    ends_s: Floats
    inflow_m3s: Floats
    window_s: float
    vanished_share: float


def range_hm3(reservoir: ReservoirSteps) -> float:
    return reservoir.record.max_volume_hm3 - reservoir.record.min_volume_hm3


def believable_hm3(reservoir: ReservoirSteps) -> tuple[float, float]:
    record, beyond_hm3 = reservoir.record, _BEYOND_LIMITS * range_hm3(reservoir)
    return max(record.min_volume_hm3 - beyond_hm3, 0.0), record.max_volume_hm3 + beyond_hm3


def volumes_at(reservoir: ReservoirSteps, level_m: Floats) -> Floats:
    """NaN for a level that is off the storage curve."""
    assert reservoir.level is not None
    (low, high), record = believable_hm3(reservoir), reservoir.record
    bends = [bend for bend in reservoir.level.bends if low < bend < high]
    volumes = np.unique([*np.linspace(low, high, _CURVE_POINTS), *bends, record.min_volume_hm3])
    levels = reservoir.level(volumes)
    # Beyond the limits a fitted curve may turn back.
    lowest = int(np.searchsorted(volumes, record.min_volume_hm3))
    levels[lowest:] = np.maximum.accumulate(levels[lowest:])
    levels[lowest::-1] = np.minimum.accumulate(levels[lowest::-1])
    rises = np.flatnonzero(np.diff(levels) > 0)
    part = slice(rises[0], rises[-1] + 2)
    is_on = (level_m >= levels[0] - _SAME_LEVEL_M) & (level_m <= levels[-1] + _SAME_LEVEL_M)
    return np.where(is_on, np.interp(level_m, levels[part], volumes[part]), np.nan)


def balance(
    reservoir: ReservoirSteps, read_s: Floats, volume_hm3: Floats, edges_s: Floats, out_m3s: Floats
) -> Balance:
    """From volumes read at some times, and the net outflow between `edges_s`, which may be NaN.

    All is done on the water that has come in so far. Its first and last figure in each unbroken
    run are kept, so that water is only ever moved in time.
    """
    is_inside = (read_s >= edges_s[0]) & (read_s <= edges_s[-1])
    read_s, volume_hm3 = read_s[is_inside], volume_hm3[is_inside]

    def summed(by_step: Floats) -> Floats:
        return np.interp(read_s, edges_s, np.r_[0.0, np.cumsum(by_step * np.diff(edges_s))])

    come_hm3 = volume_hm3 + _HM3_PER_M3S_S * summed(np.nan_to_num(out_m3s))
    is_broken = (np.diff(summed(1.0 * np.isnan(out_m3s))) > 0) | (
        np.diff(read_s) > _LONGEST_UNREAD_S
    )
    most_hm3, cuts = _most_noise_hm3(reservoir), np.flatnonzero(is_broken) + 1
    runs = [
        _without_false_readings(times_s, run_hm3, most_hm3)
        for times_s, run_hm3 in zip(np.split(read_s, cuts), np.split(come_hm3, cuts), strict=True)
        if len(times_s) > 1
    ]
    if not runs:
        return Balance(np.zeros(0), np.zeros(0), np.zeros(0), 0.0, 0.0)
    spacing_s = float(np.median(np.concatenate([np.diff(times_s) for times_s, _ in runs])))
    total_hm3 = max(sum(float(run[-1] - run[0]) for _, run in runs), _LEAST_HM3)
    per_s = total_hm3 / sum(float(times_s[-1] - times_s[0]) for times_s, _ in runs)
    noise_hm3 = min(_noise_hm3(runs, spacing_s), most_hm3)
    window_s = min(np.sqrt(2) * noise_hm3 / (_NOISE_LEFT * per_s), _LONGEST_WINDOW_S)
    if reach := int(window_s / spacing_s / 2):
        runs = [_averaged(*run, spacing_s, reach, _MOST_MOVED * noise_hm3) for run in runs]
    vanished_hm3 = sum(float(-np.diff(run).clip(max=0).sum()) for _, run in runs)
    return Balance(
        np.concatenate([times_s[:-1] for times_s, _ in runs]),
        np.concatenate([times_s[1:] for times_s, _ in runs]),
        np.concatenate([np.diff(_rising(*run)) / np.diff(run[0]) for run in runs]) / _HM3_PER_M3S_S,
        (2 * reach + 1) * spacing_s if reach else 0.0,
        vanished_hm3 / total_hm3,
    )


def _most_noise_hm3(reservoir: ReservoirSteps) -> float:
    record = reservoir.record
    depth_m = float(np.ptp(reservoir.level_m([record.min_volume_hm3, record.max_volume_hm3])))
    return range_hm3(reservoir) * (_MOST_NOISE_M / depth_m if depth_m > 0 else _MOST_NOISE_OF_RANGE)


def _without_false_readings(
    times_s: Floats, come_hm3: Floats, noise_hm3: float
) -> tuple[Floats, Floats]:
    """What only ever rises is its own running median, so no true flood is taken out."""
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(come_hm3, _NEIGHBOURS, mode="edge"), 2 * _NEIGHBOURS + 1
    )
    is_true = np.abs(come_hm3 - np.median(around, axis=1)) <= _FALSE_READING * noise_hm3
    return times_s[is_true], come_hm3[is_true]


def _noise_hm3(runs: list[tuple[Floats, Floats]], spacing_s: float) -> float:
    """A false rise is undone at the next reading, as a true one is not.

    With noise of variance σ², successive changes of the inflow have a covariance of −4σ².
    """
    changes = [spacing_s * np.diff(np.diff(run) / np.diff(times_s)) for times_s, run in runs]
    products = np.concatenate([change[1:] * change[:-1] for change in changes])
    return float(np.sqrt(max(-products.mean() / 4, 0.0))) if len(products) else 0.0


def _averaged(
    times_s: Floats, come_hm3: Floats, spacing_s: float, reach: int, most_hm3: float
) -> tuple[Floats, Floats]:
    """A running mean. Mirrored through its ends, the curve keeps them and its slope there."""
    count = max(round((times_s[-1] - times_s[0]) / spacing_s), 1)
    even_s, reach = np.linspace(times_s[0], times_s[-1], count + 1).round(), min(reach, count)
    read_hm3 = np.interp(even_s, times_s, come_hm3)
    padded = np.pad(read_hm3, reach, "reflect", reflect_type="odd")
    means = np.convolve(padded, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
    return even_s, np.clip(means, read_hm3 - most_hm3, read_hm3 + most_hm3)


def _rising(times_s: Floats, come_hm3: Floats) -> Floats:
    """The nearest curve that never falls. A run that loses water overall does so evenly."""
    from scipy.optimize import isotonic_regression

    first, last = come_hm3[0], come_hm3[-1]
    if last <= first:
        return np.interp(times_s, times_s[[0, -1]], [first, last])
    return np.hstack([first, isotonic_regression(come_hm3).x[1:-1].clip(first, last), last])
