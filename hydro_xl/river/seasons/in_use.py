"""Which rule values what a case leaves in each reservoir, and the price that this comes to."""

from collections.abc import Mapping

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.problems import Gravity
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.yields import best_mwh_per_hm3
from hydro_xl.river.seasons.values import has_water_value

STALE_VALUES = Gravity.DOUBT.of("stale seasonal values")
# By reservoir: volumes, and what one more hm³ is worth at each.
WorthCurves = Mapping[str, tuple[Floats, Floats]]


def typed_rules(case: Case, index: int) -> dict[str, str]:
    """By cell, the name of each thing that the owner has typed for that reservoir's end."""
    lake, origin = case.reservoirs[index], case._origin.seasonal
    is_per_mwh = lake.water_value_per_mwh is not None
    rules = (
        ("final_min_hm3", "final volume", lake.final_min_hm3 is not None),
        ("water_value_per_mwh", "water value", is_per_mwh),
        ("water_value_per_hm3", "water value", has_water_value(lake) and not is_per_mwh),
        (
            "end_values",
            "table of end values",
            lake.end_values and not (origin and lake.name in origin.valued),
        ),
    )
    where = case._origin.where
    return {where(("reservoirs", index, key)): name for key, name, is_typed in rules if is_typed}


def run_above(
    river: River, name: str, volume_hm3: Mapping[str, float], curves: WorthCurves
) -> float | None:
    """The least price at which a unit earns what that reservoir's water loses by passing it.

    Water from a reservoir without units goes on to the first that it meets. None if it meets none.
    """
    per_hm3 = {lake: float(np.interp(volume_hm3[lake], *curve)) for lake, curve in curves.items()}

    def prices(reservoir: ReservoirSteps) -> list[float]:
        found = []
        for unit in reservoir.units:
            yields = best_mwh_per_hm3(river, unit, lambda lake: volume_hm3[lake.record.name])
            below = per_hm3.get(unit.route.target.record.name, 0.0) if unit.route.target else 0.0
            if (mwh_per_hm3 := float(np.max(yields))) > 0:
                found.append((per_hm3[name] - below) / mwh_per_hm3 - unit.premium_per_mwh)
        for route in () if reservoir.units else reservoir.leaving:
            if route.target and not route.is_pumped:
                found += prices(route.target)
        return found

    home = next(lake for lake in river.reservoirs if lake.record.name == name)
    return min(prices(home), default=None)
