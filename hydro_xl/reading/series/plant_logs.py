"""A plant's own log: which columns hold levels, power and spill, and their values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from zoneinfo import ZoneInfo

from hydro_xl.reading.cells.header_units import label_and_unit
from hydro_xl.reading.cells.text import shown, words_of
from hydro_xl.reading.cells.units import UnitQuantity, is_unit, unit_factor
from hydro_xl.reading.choice import ChoiceNeeded
from hydro_xl.reading.series.answers import Answers
from hydro_xl.reading.series.columns import SeriesColumn
from hydro_xl.reading.series.periods import read_scaled
from hydro_xl.reading.series.production import as_power
from hydro_xl.river.time.series import Series


class Logged(StrEnum):
    """What a column holds. A flow that its header does not place is `FLOW`."""

    LEVEL = "level"
    VOLUME = "volume"
    POWER = "power"
    SPILL = "spill"
    ECOLOGICAL_FLOW = "ecological flow"
    MACHINE_FLOW = "turbine flow"
    FLOW = "flow"
    INFLOW = "inflow"


_QUANTITIES: dict[Logged, UnitQuantity] = {
    **dict.fromkeys(Logged, "flow"),
    Logged.LEVEL: "length",
    Logged.VOLUME: "volume",
    Logged.POWER: "production",
}
_USUAL_UNITS: dict[UnitQuantity, tuple[str, ...]] = {
    "flow": ("m3/s", "l/s", "cfs"),
    "length": ("m", "cm", "ft"),
    "volume": ("hm3", "m3", "acre-feet"),
    "production": ("MW", "kW", "MWh", "kWh"),
}
_FLOW_WORDS = {
    Logged.INFLOW: r"inflow|zufluss|aporta|afluen|apport|afflusso|tilsig|tillrinning",
    Logged.ECOLOGICAL_FLOW: r"\beco|environmental|residual|compensation|restwasser|minstevann",
    Logged.SPILL: r"spill|overflow|bypass|\bweir|vertid|vertiment|devers|uberlauf|sfior|overlop",
    Logged.MACHINE_FLOW: r"turbin|pump",
}
_ANY_FLOW = r"flow|discharge|release|abfluss|durchfluss|caudal|vazao|debit|portata|vannforing|^q\b"
_WORDS = {
    Logged.LEVEL: r"level|elevation|\bstage|head ?water|forebay|nivel|\bcota|niveau|livello|pegel"
    r"|wasserstand|oberwasser|vannstand|\bkote",
    Logged.VOLUME: r"volum|storage|content|inhalt",
    Logged.POWER: r"power|output|generation|production|leistung|potencia|potenza|puissance|effekt",
}
_OF_NO_USE = re.compile(
    r"tail|unterwasser|undervann|\baval\b|\boil\b|reactive|factor|set ?point|price|%"
)
_PUMP = re.compile(r"pump|bomb|pomp")
_AT_THE_END = re.compile(r"\bend\b|\bfinal\b|\bclosing\b")


@dataclass(frozen=True)
class LogColumn:
    """`words` is its name, folded and without the unit."""

    column: SeriesColumn
    holds: Logged
    words: str
    unit: str | None

    def names(self, name: str) -> bool:
        return bool(re.search(rf"(?<!\w){re.escape(words_of(name))}(?!\w)", self.words))

    @property
    def is_of_pumps(self) -> bool:
        return bool(_PUMP.search(self.words))

    @property
    def is_energy(self) -> bool:
        return self.holds is Logged.POWER and not is_unit("power", self.unit or "")


def log_columns(columns: Sequence[SeriesColumn], stated_unit: str | None) -> list[LogColumn]:
    """Those that a log may have. A stated unit is for those of its kind that have no known one."""
    found = []
    for column in columns:
        header = column.parts[-1] if column.parts else column.name
        if not (holds := _held(header)):
            continue
        quantity = _QUANTITIES[holds]
        label, unit = label_and_unit(header, quantity)
        if quantity == "flow":
            unit = column.unit.text if column.unit else None
        if stated_unit and is_unit(quantity, stated_unit) and not is_unit(quantity, unit or ""):
            unit = stated_unit
        found.append(
            LogColumn(column, holds, words_of(" ".join([*column.parts[:-2], label])), unit)
        )
    return found


def _held(header: str) -> Logged | None:
    words = words_of(header)

    def has_unit(quantity: UnitQuantity) -> bool:
        return is_unit(quantity, label_and_unit(header, quantity)[1] or "")

    flows = [holds for holds, pattern in _FLOW_WORDS.items() if re.search(pattern, words)]
    if has_unit("flow"):
        return flows[0] if flows else Logged.FLOW
    if _OF_NO_USE.search(words):
        return None
    if has_unit("production"):
        return Logged.POWER
    if named := [holds for holds, pattern in _WORDS.items() if re.search(pattern, words)]:
        return None if flows and named[0] is Logged.VOLUME else named[0]
    if flows and flows[0] is not Logged.MACHINE_FLOW:
        return flows[0]
    return (flows[0] if flows else Logged.FLOW) if re.search(_ANY_FLOW, words) else None


def read_logged(
    logged: LogColumn, source: str, zone: ZoneInfo | None, day_hint: date | None, answers: Answers
) -> tuple[Series, bool]:
    """In m, hm³, MW or m³/s; and whether a level is that at its period's end, not its start."""
    column, quantity = logged.column, _QUANTITIES[logged.holds]
    # A level in the wrong unit is off the storage curve, and is refused for that.
    unit = logged.unit or ("m" if logged.holds is Logged.LEVEL else None)
    if unit is None or not is_unit(quantity, unit):
        cause = f"is in {shown(unit)}, which is not a known unit" if unit else "states no unit"
        raise ChoiceNeeded(source, f"{column.name} {cause}", "unit", _USUAL_UNITS[quantity])
    timeline = column.read_times(zone, day_hint)
    series = read_scaled(column, source, timeline, unit_factor(quantity, unit), answers)
    is_at_end = "end" in (timeline.marks, answers.stamps) or bool(_AT_THE_END.search(logged.words))
    return as_power(series) if logged.is_energy else series, is_at_end
