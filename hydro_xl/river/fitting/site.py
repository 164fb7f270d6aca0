"""Where a turbine runs: its operating range, and how the reservoir's volume sets its head."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.draft import Document
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import level_of
from hydro_xl.river.fitting.least_squares import Range
from hydro_xl.river.physics.parts import MachineSteps

# Of the storage: samples this far beyond it shape a surface. Further, their volume is a guess.
_VOLUME_MARGIN = 0.25
_VOLUMES_TRIED = 2001  # reads a level far closer than it is surveyed, in no time worth saving


@dataclass(frozen=True)
class Site:
    """With nothing known, the samples set the range. Heads are those behind the conduits.

    `drop` is what the level exceeds the head by, against the unit's flow. It is known only where
    no other unit has a share in it.
    """

    flow_m3s: Range | None = None
    volume_hm3: Range | None = None
    level: Curve | None = None
    drop: Curve | None = None
    head_m: Range | None = None
    conduit_loss: float = 0.0
    has_head: bool = True

    @classmethod
    def of(cls, unit: MachineSteps) -> "Site":
        plant, home = unit.plant, unit.plant.reservoir
        return cls.of_documents(
            unit.record.model_dump(mode="json", exclude={"power"}),
            plant.record.model_dump(mode="json", exclude={"units"}),
            home.record.model_dump(mode="json"),
            len(home.units),
        )

    @classmethod
    def of_documents(
        cls, unit: Document, plant: Document, reservoir: Document, units_here: int
    ) -> "Site":
        """The documents may hold invalid values, which count as unknown."""
        flows = _span({"min_flow_m3s": 0.0, **unit}, "flow_m3s")
        volumes, level = _span(reservoir, "volume_hm3"), _level(reservoir, "level")
        pipes = [c for c in _listed(plant, "conduits") if unit.get("name") in _listed(c, "units")]
        loss = sum(_number(conduit, "head_loss") for conduit in pipes)
        drop = heads = None
        if tailrace := _level(plant, "tailrace"):
            if isinstance(floor := plant.get("min_tailrace_m"), float):
                tailrace = tailrace.at_least(floor)
            bypass = 0.0 if plant.get("route") else _number(reservoir, "ecological_flow_m3s")
            drop = tailrace.along(bypass, 1.0).plus([0.0, 0.0, loss])
            if level and volumes and flows:
                lowest, highest = level(volumes) - drop([units_here * flows[1], flows[0]])
                heads = float(lowest), float(highest)
            is_shared = any(len(conduit["units"]) > 1 for conduit in pipes)
            if is_shared or not (units_here == 1 or tailrace.is_level):
                drop = None
        has_head = bool(plant.get("tailrace_m") or plant.get("tailrace_points"))
        return cls(flows, volumes, level, drop, heads, loss, has_head)

    def head_at(self, volume_hm3: Floats, flow_m3s: Floats) -> Floats:
        if self.level is None or self.drop is None:
            return np.full_like(flow_m3s, np.nan)
        return self.level(volume_hm3) - self.drop(flow_m3s)

    def volume_at(self, head_m: Floats, flow_m3s: Floats) -> Floats:
        """NaN for a head that the reservoir never comes near."""
        if self.level is None or self.drop is None or self.volume_hm3 is None:
            return np.full_like(flow_m3s, np.nan)
        volumes = np.linspace(*self.volume_hm3, _VOLUMES_TRIED)
        levels, margin = self.level(volumes), _VOLUME_MARGIN * np.ptp(volumes)
        low_slope, high_slope = self.level.slope(volumes[[0, -1]])
        volumes = np.r_[volumes[0] - margin, volumes, volumes[-1] + margin]
        levels = np.r_[levels[0] - margin * low_slope, levels, levels[-1] + margin * high_slope]
        wanted = head_m + self.drop(flow_m3s)
        return np.asarray(np.interp(wanted, np.maximum.accumulate(levels), volumes, np.nan, np.nan))


def _listed(record: Any, key: str) -> list[Any]:
    return value if isinstance(record, dict) and isinstance(value := record.get(key), list) else []


def _number(record: Document, key: str) -> float:
    return value if isinstance(value := record.get(key), float) else 0.0


def _span(record: Document, key: str) -> Range | None:
    low, high = record.get(f"min_{key}"), record.get(f"max_{key}")
    is_sound = isinstance(low, float) and isinstance(high, float) and 0 <= low <= high > 0
    return (float(record[f"min_{key}"]), float(record[f"max_{key}"])) if is_sound else None


def _level(record: Document, name: str) -> Curve | None:
    try:
        coefficients = list(map(float, _listed(record, f"{name}_m")))
        points = [(float(x), float(y)) for x, y in _listed(record, f"{name}_points")]
    except TypeError:
        return None
    return level_of(coefficients, points)
