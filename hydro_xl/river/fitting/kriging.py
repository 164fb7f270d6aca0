"""A smooth surface through scattered samples, which tells their noise from their shape."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from hydro_xl.arrays import Floats

# With fewer samples, noise cannot be told from shape, so each is taken as exact.
LEAST_FOR_NOISE = 18
DEVIATIONS_A_MEDIAN = 1.4826  # of normal errors: the standard deviation over the median size
# More samples, and more cells by flow and by head to merge them in, keep detail but take longer.
_MOST_SAMPLES, _CELLS = 200, (30, 6)
# Every pair of reaches, as shares of each span, is tried with every noise. A finer grid is slower.
_REACHES = (0.15, 0.4, 1.0, 2.5), (0.2, 0.6, 2.0, 6.0)
_NOISE_SHARES = (1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.3, 2.0)
# Twice the log-likelihood that a shape must gain over pure noise: χ² of 3 parameters at 99%.
_EVIDENCE = 11.3


@dataclass(frozen=True, eq=False)
class Kriging:
    """A Gaussian process with a Matérn kernel, whose reach and noise are the likeliest.

    `surprises` has, for each sample, how far it lies from what the others foretell; NaN if unknown.
    """

    points: Floats
    scale: Floats
    weights: Floats
    mean: float
    has_shape: bool
    surprises: Floats

    def __call__(self, points: Floats) -> Floats:
        return self.mean + _kernel(points / self.scale, self.points / self.scale) @ self.weights


def krige(points: Floats, values: Floats) -> Kriging:
    """`points` is [sample, 2], with flow first."""
    span, given = np.maximum(np.ptp(points, axis=0), 1e-12), len(values)
    if given > _MOST_SAMPLES:
        points, values = _cell_means(points, values, span)
    count, mean = len(values), float(values.mean())
    centred = values - mean
    shares = _NOISE_SHARES if count >= LEAST_FOR_NOISE else _NOISE_SHARES[:1]
    trials = []
    for reach in product(*_REACHES):
        scaled = points / (span * reach)
        kernel = _kernel(scaled, scaled)
        trials += [(_cost(kernel, share, centred), reach, share) for share in shares]
    cost, reach, share = min(trials)
    scale = span * reach
    inverse = np.linalg.inv(_kernel(points / scale, points / scale) + share * np.eye(count))
    weights = inverse @ centred
    has_shape = count * np.log(np.mean(centred**2) + 1e-30) - cost > _EVIDENCE
    surprises = weights / np.diag(inverse) if count == given else np.full(given, np.nan)
    return Kriging(points, scale, weights, mean, bool(has_shape), surprises)


def robust_deviation(residuals: Floats) -> float:
    """The standard deviation, were the residuals normal. A few wild ones do not move it."""
    return DEVIATIONS_A_MEDIAN * float(np.median(np.abs(residuals)))


def _cost(kernel: Floats, noise_share: float, centred: Floats) -> float:
    """Minus twice the log-likelihood, at the likeliest variance and less a constant."""
    root = np.linalg.cholesky(kernel + noise_share * np.eye(len(centred)))
    variance = np.mean(np.linalg.solve(root, centred) ** 2) + 1e-30
    return float(len(centred) * np.log(variance) + 2 * np.log(np.diag(root)).sum())


def _kernel(first: Floats, second: Floats) -> Floats:
    apart = np.sqrt(5 * ((first[:, None] - second) ** 2).sum(axis=2))
    return np.asarray((1 + apart + apart**2 / 3) * np.exp(-apart))


def _cell_means(points: Floats, values: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Work grows with the cube of the samples, so close ones are merged."""
    cells = np.rint((points - points.min(axis=0)) / span * np.subtract(_CELLS, 1)) @ (_CELLS[1], 1)
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    *place, value = (np.bincount(cell, column) / counts for column in (*points.T, values))
    return np.column_stack(place), value
