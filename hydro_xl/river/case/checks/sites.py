"""A plant in its river: its heads, and the energy that its water gives at best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from pydantic import ValidationError

from hydro_xl.arrays import Floats
from hydro_xl.river.case.checks.curves import curve_of
from hydro_xl.river.case.checks.waterways import Way, way_of
from hydro_xl.river.case.draft import Draft
from hydro_xl.river.case.records import Unit
from hydro_xl.river.curves.of_records import turbine_of
from hydro_xl.river.curves.power import HM3_PER_M3S_H

_FLOWS_TRIED = 101


def middle_hm3(reservoir: Draft) -> float | None:
    low, high = reservoir.get("min_volume_hm3"), reservoir.get("max_volume_hm3")
    return None if low is None or high is None else float(low + high) / 2


@dataclass
class PlantSite:
    """Figures are at half-full reservoirs, so that they stay the same from day to day."""

    plant: Draft
    home: Draft
    by_name: Mapping[str, Draft]
    # Those whose power curves can be evaluated.
    sound_units: Sequence[Draft] = field(default_factory=list)

    @property
    def way(self) -> Way:
        return way_of(self.plant, self.home)

    @property
    def below(self) -> Draft | None:
        return self.by_name.get(self.way.target or "")

    def levels_m(
        self, volume_hm3: float | None, below_hm3: float | None, flow_m3s: Floats | float = 0.0
    ) -> tuple[float, Floats] | None:
        """Of the reservoir and of the tailrace, if both are known."""
        is_lake = self.plant.get("tailrace_m") == "downstream"
        lower = curve_of(self.below, "level") if self.below else None
        tailrace, at = (
            (lower, below_hm3) if is_lake else (curve_of(self.plant, "tailrace"), flow_m3s)
        )
        level = curve_of(self.home, "level")
        if level is None or tailrace is None or volume_hm3 is None or at is None:
            return None
        floor_m = self.plant.get("min_tailrace_m")
        with np.errstate(all="ignore"):
            below_m = np.maximum(tailrace(at), -np.inf if floor_m is None else floor_m)
            return float(level(volume_hm3)), below_m

    def head_m(self, flow_m3s: Floats | float = 0.0) -> Floats | None:
        levels = self.levels_m(
            middle_hm3(self.home), middle_hm3(self.below) if self.below else None, flow_m3s
        )
        return None if levels is None else levels[0] - levels[1]

    @cached_property
    def outputs(self) -> list[tuple[Draft, Floats, Floats]]:
        """Each unit that can be told, running alone: flows over its range, and their MW."""
        found = []
        for unit in self.sound_units:
            try:
                record = Unit.model_validate(unit.values)
            except ValidationError:
                continue
            conduits = self.plant.children("conduits")
            losses = (c.get("head_loss") for c in conduits if record.name in (c.get("units") or ()))
            turbine = turbine_of(record.power, sum(filter(None, losses)))
            most = record.max_flow_m3s
            flows = np.linspace(max(record.min_flow_m3s, 0.1 * most), most, _FLOWS_TRIED)
            driver: Floats | None = np.zeros(1)
            if turbine.follows == "head":
                driver = self.head_m(flows)
            elif turbine.of_volume:
                volume = middle_hm3(self.home)
                driver = None if volume is None else turbine.of_volume(volume)
            if driver is not None:
                with np.errstate(all="ignore"):
                    power = turbine.power(flows, np.broadcast_to(driver, flows.shape))
                found.append((unit, flows, np.nan_to_num(power, posinf=0.0, neginf=0.0)))
        return found

    @property
    def best_mw_per_m3s(self) -> float:
        return max([0.0, *(float((power / flows).max()) for _, flows, power in self.outputs)])


def best_mwh_per_hm3(name: str, sites: Sequence[PlantSite], ways: Sequence[Way]) -> float:
    """What a reservoir's water gives on its best way down, each plant at its best efficiency."""
    drops = [(way.source, way.target, 0.0) for way in ways]
    drops += [(own.way.source, own.way.target, own.best_mw_per_m3s) for own in sites]
    best: dict[str | None, float] = {None: 0.0}

    def from_there(source: str | None) -> float:
        if source not in best:
            best[source] = 0.0  # so that a loop, which is a fault of its own, ends
            best[source] = max(
                [0.0, *(rate + from_there(to) for start, to, rate in drops if start == source)]
            )
        return best[source]

    return from_there(name) / HM3_PER_M3S_H
