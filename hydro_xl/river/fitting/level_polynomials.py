"""Level and tailrace polynomials from tables of points."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval

_HIGHEST_DEGREE = 4  # a higher one meets the points better, but swings between them
_CLOSE_ENOUGH_M = 0.002  # closer than levels are surveyed, so a higher degree would gain nothing
_LEVELS_TRIED = 201  # more would find only dips too narrow for such a degree


def fit_rising_curve(points: Sequence[Sequence[float]]) -> list[float]:
    """The closest polynomial that does not turn back among the points, of the least degree that
    is close enough. One point gives a constant."""
    x, level_m = np.array(points, dtype=float).T
    across = np.linspace(x.min(), x.max(), _LEVELS_TRIED)
    best = [float(level_m.mean())]
    for degree in range(1, min(len(set(x)) - 1, _HIGHEST_DEGREE) + 1):
        if worst_error_m(best, points) <= _CLOSE_ENOUGH_M:
            break
        curve = Polynomial.fit(x, level_m, degree).convert().coef.tolist()
        is_rising = degree == 1 or np.diff(polyval(across, curve)).min() >= -1e-9
        if is_rising and worst_error_m(curve, points) < worst_error_m(best, points):
            best = curve
    return best


def worst_error_m(curve: Sequence[float], points: Sequence[Sequence[float]]) -> float:
    x, level_m = np.array(points, dtype=float).T
    return float(np.abs(polyval(x, curve) - level_m).max())
