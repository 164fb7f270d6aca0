"""The units in which an owner described their river, for results that follow them."""

import math
from typing import Literal

from hydro_xl.river.case.fields import Flag, Record

Measure = Literal["power", "flow", "volume", "length"]

_FOOT_M = 0.3048
# What one of each is in the case's own unit, which comes first.
SIZES: dict[Measure, dict[str, float]] = {
    "power": {"MW": 1.0, "kW": 1e-3},
    "flow": {"m³/s": 1.0, "l/s": 1e-3, "cfs": _FOOT_M**3, "kcfs": 1e3 * _FOOT_M**3},
    "volume": {"hm³": 1.0, "m³": 1e-6, "1000 m³": 1e-3, "acre-feet": 0.04356 * _FOOT_M**3},
    "length": {"m": 1.0, "ft": _FOOT_M},
}


class OwnUnits(Record):
    """Only how figures are shown. Every figure of a case is in the unit that its key names."""

    power: Literal["MW", "kW"] = "MW"
    flow: Literal["m³/s", "l/s", "cfs", "kcfs"] = "m³/s"
    volume: Literal["hm³", "m³", "1000 m³", "acre-feet"] = "hm³"
    length: Literal["m", "ft"] = "m"
    # Whether reservoirs were described by levels rather than by volumes.
    levels: Flag = False

    def name(self, measure: Measure) -> str:
        return str(getattr(self, measure))

    def size(self, measure: Measure) -> float:
        """A figure of the case is divided by this, to be shown."""
        return SIZES[measure][self.name(measure)]


def name_of_size(measure: Measure, size: float) -> str | None:
    return next((name for name, known in SIZES[measure].items() if math.isclose(known, size)), None)
