"""A case with some of its limits moved out of the way, wholly or in part."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydro_xl.river.case.limit_kinds import Taken, as_kept
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics.limits import Limit
from hydro_xl.river.physics.river import River

# A ceiling is out of the way once it is raised by this many times the river's own figures.
_FAR_FACTOR, _FAR_POWER_FACTOR = 10, 20


def is_gradual(limit: Limit) -> bool:
    """Whether it is a figure that can be moved. Any other limit can only be dropped."""
    return limit.kind.implies is None and limit.kind.taken not in (Taken.BY_CURVE, Taken.ZONES)


def eased(river: River, shares: Mapping[Limit, float]) -> Case:
    """A share of 0 leaves a limit as it is. At 1 a floor is zero, and a ceiling out of reach."""
    document, reach = to_document(river.case), _reach(river)
    for limit, share in shares.items():
        holder: Any = document
        *above, key = limit.source
        for step in above:
            holder = holder[step]
        kind = as_kept(limit.kind)
        # Dropping a row that replaces a standing limit would bring that back, and may be tighter.
        if not is_gradual(limit) or (share == 1 and limit.is_row and not kind.replaces):
            if limit.is_row:
                holder[key] = None  # so that the other rows keep their places for now
            else:
                del holder[key]
            continue
        given = np.asarray(limit.value, dtype=float)
        far = given.max() + reach[kind.what.unit] if kind.is_ceiling else 0.0
        value = (given + share * (far - given)).tolist()
        holder[key] = {**holder[key], "limit": kind.key, "value": value} if limit.is_row else value
    document["limits"] = [row for row in document.get("limits", ()) if row is not None]
    return Case.model_validate(document)


def _reach(river: River) -> dict[str, float]:
    """By unit, more than any schedule can use, in a step or in an hour."""
    lakes, per_step = river.reservoirs, max(1 / river.step_hours, 1)
    water_m3s = float(sum(np.abs(r.known_inflow_m3s).max() + r.size_m3s for r in lakes))
    stored_hm3 = sum(r.record.initial_volume_hm3 for r in lakes if r.release.target)
    spans_m = [float(np.ptp(r.level_m([0.0, r.record.max_volume_hm3]))) for r in lakes if r.level]
    return {
        "hm³": water_m3s * river.steps * river.hm3_per_m3s + stored_hm3,
        "m³/s": _FAR_FACTOR * water_m3s * per_step,
        "m": _FAR_FACTOR * max(spans_m, default=0.0) * per_step,
        "MW": _FAR_POWER_FACTOR * river.size_mw,
    }
