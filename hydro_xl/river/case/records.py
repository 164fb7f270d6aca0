"""A case and its settings. The records of its parts may be imported from here too.

Their fields are the keys of the JSON form (docs/case-format.md).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from pydantic import AwareDatetime, Field, PrivateAttr

from hydro_xl.problems import Problem
from hydro_xl.river.case.declaration import YES_NO, Declaration
from hydro_xl.river.case.fields import (
    Amount,
    Flag,
    Name,
    Number,
    Numbers,
    Positive,
    Record,
)
from hydro_xl.river.case.limit_kinds import ROW_KINDS
from hydro_xl.river.case.own_units import OwnUnits
from hydro_xl.river.case.plant_records import Conduit as Conduit
from hydro_xl.river.case.plant_records import FlowAtHead as FlowAtHead
from hydro_xl.river.case.plant_records import Plant as Plant
from hydro_xl.river.case.plant_records import Pump as Pump
from hydro_xl.river.case.plant_records import Unit as Unit
from hydro_xl.river.case.reservoir_records import Outlet as Outlet
from hydro_xl.river.case.reservoir_records import Overflow as Overflow
from hydro_xl.river.case.reservoir_records import Reservoir as Reservoir
from hydro_xl.river.case.reservoir_records import Route as Route
from hydro_xl.river.case.sales_records import BidSettings as BidSettings
from hydro_xl.river.case.sales_records import GridLimit as GridLimit
from hydro_xl.river.case.sales_records import Reserve as Reserve
from hydro_xl.river.case.sales_records import Risk as Risk
from hydro_xl.river.case.sales_records import Scenario as Scenario

# A few lines for each input read better than a line for each argument.
# fmt: off

FORMAT_VERSION = 1

MethodName = Literal["auto", "branching", "fixed-head", "nonlinear", "global"]
if TYPE_CHECKING:
    from hydro_xl.arrays import Floats
    RowKey = str
else:
    RowKey = Literal[tuple(ROW_KINDS)]
LIMIT_CHOICES = {
    f"{kind.label} ({kind.unit})" if kind.unit else kind.label: key
    for key, kind in ROW_KINDS.items()
}

# The way from the top of a case to one of its values, such as ("reservoirs", 0, "name").
KeyPath = tuple[str | int, ...]


class TimedLimit(Record):
    """Holds in every step that overlaps the time from `from_h` to `to_h` after the start.

    Or else `every_year`, from the first to the last day of a season: ("05-01", "09-30").
    """

    from_h: Annotated[Number | None, Declaration(
        "From", "A time, or a date and time.", "from the start", kind="time",
    )] = None
    to_h: Annotated[Number | None, Declaration(
        "To", "A time, or a date and time. The limit holds in every step that it overlaps.",
        "to the end", kind="time",
    )] = None
    every_year: Annotated[tuple[str, str] | None, Declaration(
        "Every year",
        "With yes, From and To are the first and the last day of a season, such as 1 May and "
        "30 September.", "once", choices=YES_NO, called="season",
    )] = None
    object: Annotated[Name, Declaration(
        "Object", "The name of a unit, pump, plant or reservoir.", kind="text",
    )]
    limit: Annotated[RowKey, Declaration(
        "Limit", "The first six are for a unit or a plant, the rest for a reservoir. The unit in "
        "brackets may be changed.", choices=LIMIT_CHOICES,
    )]
    value: Annotated[Number | None, Declaration(
        "Value", "In the limit's unit, or with one of its own: 600 l/s.",
        "for out of service and must run", kind="measure",
    )] = None


class Settings(Record):
    method: Annotated[MethodName, Declaration(
        "Method",
        "auto suits nearly every day. global spends more of the time on the proof. The others "
        "are for comparison.", "auto", choices={name: name for name in get_args(MethodName)},
    )] = "auto"
    time_limit_s: Annotated[Positive, Declaration(
        "Time limit", "The best schedule found by then is shown.", "20", "s",
    )] = 20.0
    gap: Annotated[float, Field(strict=True, ge=0, le=1), Declaration(
        "Gap to prove", "The search ends once no schedule can earn this much more, such as 0.1%.",
        "0.1%", kind="share", called="gap",
    )] = 0.001
    segments: Annotated[int, Field(ge=1, le=50), Declaration(
        "Curve segments", "How many straight pieces the branching method gives the power curve.",
        "3", kind="whole", called="segments",
    )] = 3
    # The time of day at which a case without dates starts. It only labels the steps.
    start_clock_minutes: Annotated[Amount, Declaration("Start clock", unit="min")] = 0.0
    # Without it, results are in MW, m³/s, hm³ and m.
    own_units: Annotated[OwnUnits | None, Declaration(
        "Results in my units",
        "With yes, results follow the inputs: kW, l/s, feet or levels where you use those.",
        "MW, m³/s, hm³ and m", choices=YES_NO, called="own units",
    )] = None
    bids: BidSettings = Field(default_factory=BidSettings)


@dataclass(frozen=True, eq=False)
class SeasonalOrigin:
    """A workbook's seasonal values, which were learnt on the day `first`.

    They gave the reservoirs `valued` their end values. `curves` are those as the case ends.
    """

    first: date
    valued: tuple[str, ...]
    curves: Mapping[str, tuple["Floats", "Floats"]]


@dataclass(frozen=True)
class Origin:
    """Where a case's values were read from. It takes no part in comparing cases."""

    places: dict[KeyPath, str] = field(default_factory=dict, compare=False)
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    # Figures that were entered in another unit than their key's, as they were: "612.5 m".
    as_entered: dict[KeyPath, tuple[float, str]] = field(default_factory=dict, compare=False)
    is_workbook: bool = field(default=False, compare=False)
    seasonal: SeasonalOrigin | None = field(default=None, compare=False)

    def where(self, path: KeyPath) -> str:
        """The cell or line of a value, or else of the nearest record that holds it."""
        for length in range(len(path), 0, -1):
            if path[:length] in self.places:
                return self.places[path[:length]]
        return dotted(path)


def dotted(path: KeyPath) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


class Case(Record):
    """One scheduling problem: a river, its prices and its limits."""

    format: Annotated[Literal[1], Declaration(
        "Format version",
        "Tells later versions of Hydro XL how to read this workbook. Leave it as it is.",
        kind="whole", called="format",
    )] = 1
    name: Annotated[str, Declaration(
        "Title", "Shown at the top of the results.", "none", kind="text", called="name",
    )] = ""
    source: Annotated[str, Declaration(
        "Source", "Where the figures come from.", "none", kind="text",
    )] = ""
    currency: Annotated[str, Field(min_length=1, max_length=12), Declaration(
        "Currency", "The currency of every price and cost.", "that of the Price header, or EUR",
        kind="text",
    )] = "EUR"
    start: AwareDatetime | None = None
    time_zone: Annotated[Name | None, Declaration(
        "Time zone", "Needed once prices have dates. Any name like Europe/Madrid.",
        "times have no dates", kind="text",
    )] = None
    step_minutes: Annotated[float, Field(strict=True, ge=1, le=1440), Declaration(
        "Step length", "Prices and inflows are averaged over each step.", "as the prices", "min",
    )]
    head_at: Annotated[Literal["mean", "end", "start"], Declaration(
        "Head taken at", "The volume that sets a step's head.", "mean volume",
        choices={"mean volume": "mean", "start volume": "start", "end volume": "end"},
        called="head at",
    )] = "mean"
    cyclic: Annotated[Flag, Declaration(
        "Repeating horizon",
        "Whether the schedule repeats, so that travelling water and unit states wrap around.", "no",
        called="cyclic",
    )] = False
    prices: Annotated[Numbers | None, Declaration("Price")] = None
    scenarios: tuple[Scenario, ...] = ()
    risk: Risk | None = None
    reservoirs: Annotated[tuple[Reservoir, ...], Field(min_length=1)]
    plants: Annotated[tuple[Plant, ...], Field(min_length=1)]
    limits: tuple[TimedLimit, ...] = ()
    grid_limits: tuple[GridLimit, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    # The river's net power as already sold, and what each MWh more or less than that costs.
    # None for the last steps, if nothing is sold for them yet.
    sold_mw: Annotated[
        Annotated[tuple[Number | None, ...], Field(min_length=1)] | None,
        Declaration("Sold", unit="MW"),
    ] = None
    departure_cost_per_mwh: Amount = 0.0
    # The operator's own flows by unit or pump, and spills by reservoir or outlet.
    planned_flow_m3s: Annotated[dict[Name, Numbers], Declaration(
        "Planned flow", unit="m³/s",
    )] = Field(default_factory=dict)
    planned_spill_m3s: Annotated[dict[Name, Numbers], Declaration(
        "Planned spill", unit="m³/s",
    )] = Field(default_factory=dict)
    # The same plan as power, by unit, pump or plant, for those that have no planned flow.
    planned_power_mw: Annotated[dict[Name, Numbers], Declaration(
        "Planned power", unit="MW",
    )] = Field(default_factory=dict)
    settings: Settings = Field(default_factory=Settings)

    _origin: Origin = PrivateAttr(default_factory=Origin)
