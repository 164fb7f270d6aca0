"""The power of a running machine, as a function of its flow and its head."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.curves.curve import Curve, between, binomials

MW_PER_M3S_M = 9.81e-3
HM3_PER_M3S_H = 0.0036
# A finer grid leaves less bulge to allow for, and takes longer. Power is nearly straight in head.
_GRID_FLOWS, _GRID_HEADS = 65, 5
# Of a central difference, as a share of the head: below curvature, and above rounding.
_HEAD_STEP = 1e-5


class Power(ABC):
    """MW, which are negative for a pump."""

    @abstractmethod
    def __call__(self, flow_m3s: ArrayLike, head: ArrayLike) -> Floats: ...

    @property
    def bends(self) -> tuple[float, ...]:
        """The flows at which its slope jumps."""
        return ()

    def head_bends(self, flows: Floats) -> list[float]:
        """Heads at or near which its slope jumps, at these flows."""
        return []

    @property
    def separated(self) -> tuple[Curve, float] | None:
        """The curve and the rate, if power is curve(flow) + rate·flow·head."""
        return None

    @property
    def is_straight(self) -> bool:
        """Whether it is a straight line in flow, at any head."""
        return self.separated is not None and self.separated[0].is_straight

    def per_head(self, flow_m3s: ArrayLike, head: ArrayLike) -> Floats:
        x = np.asarray(head, dtype=float)
        step = _HEAD_STEP * (np.abs(x) + 1)
        return np.asarray((self(flow_m3s, x + step) - self(flow_m3s, x - step)) / (2 * step))

    def extremes(
        self, flows: Floats, heads: Floats, per_flow: Floats, per_head: Floats, rate: float = 0.0
    ) -> Floats:
        """Limits on MW − per_flow·flow − per_head·head − rate·flow·head, for each [plane, box].

        `flows` and `heads` are the boxes' sides, as [low or high end, box]. The limits are those
        on a grid, widened by the most that the power can bulge between the grid's points.
        """
        bends = between(self.bends, flows)[:, None]
        q = np.sort(
            np.r_[np.linspace(flows[0], flows[1], _GRID_FLOWS), np.clip(bends, *flows)], axis=0
        )
        x = np.linspace(heads[0], heads[1], _GRID_HEADS if np.ptp(heads, axis=0).any() else 2)
        x = np.sort(
            np.r_[x, np.clip(between(self.head_bends(flows), heads)[:, None], *heads)], axis=0
        )
        rest = self(q[:, None], x) - rate * q[:, None] * x
        apart = rest - per_flow[:, None, None] * q[:, None] - per_head[:, None, None] * x
        bulge = self.bulge(q, x)
        return np.array([apart.min(axis=(1, 2)) - bulge, apart.max(axis=(1, 2)) + bulge])

    def range(self, flows: Floats, heads: Floats) -> Floats:
        """[lowest or highest, box]"""
        level = np.zeros((1, flows.shape[1]))
        return self.extremes(flows, heads, level, level)[:, 0]

    def bulge(self, flows: Floats, heads: Floats) -> Floats:
        """For each box, the most that bilinear interpolation on its grid [point, box] can err."""
        raise NotImplementedError


@dataclass(frozen=True)
class SeparablePower(Power):
    """MW = curve(flow) + rate·flow·head."""

    curve: Curve
    rate: float

    def __call__(self, flow_m3s: ArrayLike, head: ArrayLike) -> Floats:
        q, x = np.broadcast_arrays(np.asarray(flow_m3s, dtype=float), head)
        return np.asarray(self.curve(q) + self.rate * q * x if self.rate else self.curve(q))

    @property
    def bends(self) -> tuple[float, ...]:
        return self.curve.bends

    @property
    def separated(self) -> tuple[Curve, float]:
        return self.curve, self.rate

    def extremes(
        self, flows: Floats, heads: Floats, per_flow: Floats, per_head: Floats, rate: float = 0.0
    ) -> Floats:
        """All is straight in head, so the extremes lie at its ends."""
        ends = np.array(
            [
                self.curve.extremes(per_flow - (self.rate - rate) * x, flows) - per_head * x
                for x in heads
            ]
        )
        return np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])


@dataclass(frozen=True, eq=False)
class PolynomialPower(Power):
    """Entry [i, j] of the coefficients multiplies flow^i · head^j."""

    coefficients: Floats

    def __call__(self, flow_m3s: ArrayLike, head: ArrayLike) -> Floats:
        q, x = np.broadcast_arrays(flow_m3s, head)
        return np.asarray(polyval2d(q, x, self.coefficients))

    def bulge(self, flows: Floats, heads: Floats) -> Floats:
        """It is at most (dq²·max|f_qq| + dh²·max|f_hh|) / 8.

        On the box scaled to [−1, 1]², a derivative is at most the sum of its coefficients' sizes.
        """
        rows, columns = self.coefficients.shape
        i, j = np.arange(rows)[:, None], np.arange(columns)
        half_q, half_h = (np.ptp(side, axis=0)[:, None, None] / 2 for side in (flows, heads))
        centred = (
            binomials(rows, (flows[0] + flows[-1]) / 2)
            @ self.coefficients
            @ binomials(columns, (heads[0] + heads[-1]) / 2).swapaxes(-1, -2)
        )
        cell_q, cell_h = (2 / (len(side) - 1) for side in (flows, heads))
        weights = i * (i - 1) * cell_q**2 + j * (j - 1) * cell_h**2
        sizes = np.abs(centred) * half_q**i * half_h**j
        return np.asarray((sizes * weights).sum(axis=(1, 2)) / 8)
