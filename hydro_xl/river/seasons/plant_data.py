"""What seasonal values were learnt for, so that a later change to the plant shows."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from hydro_xl.river.case.records import Case
from hydro_xl.river.time.horizon import Horizon

# A limit that ends sooner than this hardly moves what water is worth over weeks.
_LASTING = timedelta(days=3)
_OF_THE_RIVER = {"currency", "reservoirs", "plants", "grid_limits"}
# The keys that begin so tell the day's state or aim, or are not heeded over weeks.
_OF_THE_DAY = (
    *("initial", "hours_in_state", "prior", "recent", "inflow", "final", "water_value"),
    *("end_values", "start_cost", "min_up", "min_down"),
)
# These may be a series for the day, and are then left out.
_BY_THE_STEP = ("min_flow_m3s", "max_flow_m3s", "max_mw")


@dataclass(frozen=True)
class LastingLimit:
    """`stamp` is of all but its days. None stands for no beginning, or no end."""

    stamp: str
    first: date | None
    last: date | None


@dataclass(frozen=True)
class PlantData:
    """Names take no part in the stamps, so that a new name is no change."""

    stamp: str
    limits: Sequence[LastingLimit]
    ranges_hm3: Sequence[tuple[float, float]]

    @classmethod
    def of(cls, case: Case) -> "PlantData":
        """The case must have dates."""
        machines = (machine for plant in case.plants for machine in (*plant.units, *plant.pumps))
        outlets = (outlet for lake in case.reservoirs for outlet in lake.outlets)
        records: list[Any] = [*case.reservoirs, *case.plants, *machines, *outlets]
        numbers = {record.name: n for n, record in reversed(list(enumerate(records)))}
        horizon = Horizon.of(case)

        def day(hours: float | None) -> date | None:
            moment = None if hours is None else horizon.moment(60 * hours / case.step_minutes)
            return moment.date() if moment else None

        limits = [
            LastingLimit(
                _stamp(limit.model_dump(exclude={"from_h", "to_h"}, exclude_none=True), numbers),
                day(limit.from_h),
                day(limit.to_h),
            )
            for limit in case.limits
        ]
        river = case.model_dump(mode="json", include=_OF_THE_RIVER, exclude_defaults=True)
        ranges = [(lake.min_volume_hm3, lake.max_volume_hm3) for lake in case.reservoirs]
        return cls(_stamp(river, numbers), limits, ranges)

    def limits_from(self, day: date) -> set[LastingLimit]:
        """What is left of those that still last."""
        left = (
            LastingLimit(limit.stamp, max(limit.first or day, day), limit.last)
            for limit in self.limits
        )
        return {x for x in left if x.last is None or x.last - (x.first or day) > _LASTING}


def _stamp(document: object, numbers: dict[str, int]) -> str:
    def lasting(value: object) -> object:
        if isinstance(value, dict):
            return {
                key: lasting(inner)
                for key, inner in value.items()
                if not key.startswith((*_OF_THE_DAY, "name"))
                and not (key in _BY_THE_STEP and isinstance(inner, list))
            }
        if isinstance(value, list | tuple):
            return list(map(lasting, value))
        if isinstance(value, float):  # a save in Excel or a new fit may change the last digits
            return f"{round(value, 12):z.6g}"
        return numbers.get(value, value) if isinstance(value, str) else value

    return hashlib.sha256(json.dumps(lasting(document), sort_keys=True).encode()).hexdigest()[:10]
