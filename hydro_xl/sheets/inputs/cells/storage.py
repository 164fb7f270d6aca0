"""Between a reservoir's levels and its volumes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.fields import LARGEST_COEFFICIENT
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import level_of

# What a level loses in a change of unit, such as from feet.
_LEVEL_ROUNDING_M = 1e-9


@dataclass(frozen=True)
class Storage:
    """Turns levels into volumes. Where it cannot, it raises `ValueError`."""

    curve: Curve
    points: Sequence[Sequence[float]]
    # A pond's walls go on upwards. A table is known only as far as it goes.
    is_open: bool = False

    @classmethod
    def of(cls, record: Document, is_open: bool = False) -> "Storage | None":
        """None where the curve is missing or has a fault."""
        given, points = record.get("level_m"), record.get("level_points") or []
        if given is INVALID or points is INVALID:
            return None
        if not given and not all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(points)):
            return None
        if not np.all(np.abs(given or points) < LARGEST_COEFFICIENT):
            return None
        curve = level_of(given, points)
        return cls(curve, () if given else points, is_open) if curve else None

    def volume_hm3(self, level_m: float) -> float:
        if self.curve.is_level:
            raise ValueError(
                "the reservoir's level is constant, so it tells no volume. Give a volume, or a "
                "storage curve that rises."
            )
        if not self.points:
            rising = (v for v in self.curve.crossings(level_m) if self.curve.slope(v) > 0)
            if (volume := next((v for v in rising if v > -1e-12), None)) is None:
                raise ValueError(f"the level polynomial never rises to {level_m:g} m. Correct it.")
            return rounded_volume(max(volume, 0.0))
        volumes, levels = np.transpose(self.points)
        if self.is_open and level_m > levels[-1]:
            return rounded_volume(self.curve.crossings(level_m)[-1])
        if self.is_open and level_m < levels[0] - _LEVEL_ROUNDING_M:
            raise ValueError(
                f"{level_m:g} m is below the minimum level of {levels[0]:g} m, where a pond that "
                "is given by its area is taken as empty. Correct one of the two."
            )
        if not levels[0] - _LEVEL_ROUNDING_M <= level_m <= levels[-1] + _LEVEL_ROUNDING_M:
            raise ValueError(
                f"{level_m:g} m is beyond the storage curve, which runs from {levels[0]:g} to "
                f"{levels[-1]:g} m. Correct the level, or add a row to the curve."
            )
        return rounded_volume(float(np.interp(level_m, levels, volumes)))

    def level_telling(self, volume_hm3: float) -> float | None:
        """The level, if that would be read back as this volume."""
        level_m = float(f"{float(self.curve(volume_hm3)):.15g}")
        try:
            is_same = math.isclose(self.volume_hm3(level_m), volume_hm3, abs_tol=1e-11)
        except ValueError:
            return None
        return level_m if is_same else None

    def with_bends(self, points: list[list[float]]) -> list[list[float]]:
        """A table that is straight between its levels bends wherever the storage curve does."""
        volumes = [volume for volume, _ in points]
        inside = [v for v in self.curve.bends if volumes[0] < v < volumes[-1] and v not in volumes]
        flows = np.interp(self.curve(inside), self.curve(volumes), [flow for _, flow in points])
        return sorted([*points, *map(list, zip(inside, flows.tolist(), strict=True))])


def rounded_volume(volume_hm3: float) -> float:
    """A level has lost the last digits, and a volume at a limit must not fall beyond it."""
    return float(f"{volume_hm3:.11g}")
