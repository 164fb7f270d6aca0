"""A plant in its river: its heads, and the energy that its water gives at best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.case.checks.curves import storage_curve
from hydro_xl.river.case.checks.names import ReservoirsByName
from hydro_xl.river.case.checks.waterways import WayDown, way_of
from hydro_xl.river.case.draft import at, if_known
from hydro_xl.river.case.records import Plant, Reservoir, Unit
from hydro_xl.river.curves.of_records import level_of, turbine_of
from hydro_xl.river.curves.power import HM3_PER_M3S_H

_FLOWS_TRIED = 101  # finds the best point to a hundredth of the range; more only takes longer
# Of full gate. Nearer to no flow, a fitted curve's power per flow can be anything.
_LEAST_FLOW_TRIED = 0.1


def middle_hm3(reservoir: Reservoir) -> float:
    return (reservoir.min_volume_hm3 + reservoir.max_volume_hm3) / 2


@dataclass
class PlantSite:
    """Figures are at half-full reservoirs, so that they stay the same from day to day."""

    plant: Plant
    home: Reservoir
    by_name: ReservoirsByName
    # Those whose power curves can be evaluated.
    sound_units: Sequence[Unit] = ()

    @property
    def way(self) -> WayDown:
        return way_of(self.plant, self.home)

    @property
    def below(self) -> Reservoir | None:
        return self.by_name.get(self.way.target or "")

    def levels_m(
        self,
        volume_hm3: float,
        volume_below: Callable[[Reservoir], float] = middle_hm3,
        flow_m3s: Floats | float = 0.0,
    ) -> tuple[float, Floats] | None:
        """Of the reservoir and of the tailrace, if the case gives both."""
        plant, argument = self.plant, flow_m3s
        if plant.tailrace_m != "downstream":
            tailrace = level_of(plant.tailrace_m, plant.tailrace_points)
        elif self.below:
            tailrace, argument = storage_curve(self.below), volume_below(self.below)
        else:
            return None
        if (level := storage_curve(self.home)) is None or tailrace is None:
            return None
        floor_m = -np.inf if plant.min_tailrace_m is None else plant.min_tailrace_m
        with np.errstate(all="ignore"):
            return float(level(volume_hm3)), np.maximum(tailrace(argument), floor_m)

    def head_m(self, flow_m3s: Floats | float = 0.0) -> Floats | None:
        levels = self.levels_m(middle_hm3(self.home), flow_m3s=flow_m3s)
        return None if levels is None else levels[0] - levels[1]

    @cached_property
    def outputs(self) -> list[tuple[Unit, Floats, Floats]]:
        """Each unit that can be told, running alone: flows over its range, and their MW."""
        found = []
        for unit in (unit for unit in self.sound_units if at(unit).is_whole):
            with if_known:
                loss = sum(
                    pipe.head_loss for pipe in self.plant.conduits if unit.name in pipe.units
                )
                turbine, most = turbine_of(unit.power, loss), unit.max_flow_m3s
                least = max(unit.min_flow_m3s, _LEAST_FLOW_TRIED * most)
                flows = np.linspace(least, most, _FLOWS_TRIED)
                driver: Floats | None = np.zeros(1)
                if turbine.follows == "head":
                    driver = self.head_m(flows)
                elif turbine.of_volume:
                    driver = turbine.of_volume(middle_hm3(self.home))
                if driver is not None:
                    with np.errstate(all="ignore"):
                        power = turbine.power(flows, np.broadcast_to(driver, flows.shape))
                    found.append((unit, flows, np.nan_to_num(power, posinf=0.0, neginf=0.0)))
        return found

    @property
    def best_mw_per_m3s(self) -> float:
        return max([0.0, *(float((power / flows).max()) for _, flows, power in self.outputs)])


def best_mwh_per_hm3(name: str, sites: Sequence[PlantSite], ways: Sequence[WayDown]) -> float:
    """What a reservoir's water gives on its best way down, each plant at its best efficiency."""
    drops = [(way.source, way.target, 0.0) for way in ways]
    drops += [(site.way.source, site.way.target, site.best_mw_per_m3s) for site in sites]
    best: dict[str | None, float] = {None: 0.0}

    def from_there(source: str | None) -> float:
        if source not in best:
            best[source] = 0.0  # so that a loop, which is a fault of its own, ends
            best[source] = max(
                [0.0, *(rate + from_there(to) for start, to, rate in drops if start == source)]
            )
        return best[source]

    return from_there(name) / HM3_PER_M3S_H
