"""The tables of weirs and gates, as curves of storage over the range that each step can reach."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.ranges import Ranges, from_start
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.physics.parts import OutletSteps
from hydro_xl.river.physics.river import River

# The range is a little wider than can be reached, so that only the case's own limits have duals.
_MARGIN = 0.01


@dataclass(frozen=True)
class OutletCurve:
    """`edges` [edge, step] part the range at the bends. `sides` numbers a binary for each bend."""

    river: River
    outlet: OutletSteps
    curve: Curve
    edges: Floats
    sides: range

    @property
    def needs_binaries(self) -> bool:
        """A flow may lie anywhere under a concave table, which the pieces' order cannot change."""
        slopes = self.curve.lines[1].tolist()
        return self.outlet.weir is not None or slopes != sorted(slopes, reverse=True)

    def argument(self, storage: Floats) -> Floats:
        """From the storage [..., reservoir, step]."""
        return _argument(self.river, self.outlet, storage)


def outlet_curves(river: River, ranges: Ranges) -> list[OutletCurve]:
    found, first = [], 0
    for outlet in river.outlets:
        if of_volume := outlet.weir or outlet.capacity:
            home = outlet.reservoir
            limits = np.sort(_argument(river, outlet, ranges.storage), axis=0)
            limits += _MARGIN * home.size_m3s * np.array([[-1.0], [1.0]])
            curve = of_volume.along(home.record.initial_volume_hm3, river.hm3_per_m3s)
            curve = curve.within(limits.min(), limits.max())
            edges = np.clip(np.array([-np.inf, *curve.bends, np.inf])[:, None], *limits)
            sides = range(first, first := first + len(curve.bends))
            found.append(OutletCurve(river, outlet, curve, edges, sides))
    return found


def _argument(river: River, outlet: OutletSteps, storage: Floats) -> Floats:
    at_home = storage[..., outlet.reservoir.index, :]
    return at_home if outlet.weir else river.at_head(from_start(at_home))
