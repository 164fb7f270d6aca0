"""The records of a case. Their fields are the keys of the JSON form (docs/case-format.md)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AwareDatetime, Field, PrivateAttr

from hydro_xl.problems import Problem
from hydro_xl.river.case.fields import (
    Amount,
    Amounts,
    Coefficients,
    Flag,
    Fortune,
    Name,
    Number,
    Numbers,
    Points,
    Positive,
    Record,
)
from hydro_xl.river.case.limit_kinds import ROW_KINDS
from hydro_xl.river.case.own_units import OwnUnits
from hydro_xl.river.case.power_records import PowerCurve

FORMAT_VERSION = 1

MethodName = Literal["auto", "branching", "fixed-head", "nonlinear", "global"]
if TYPE_CHECKING:
    RowKey = str
else:
    RowKey = Literal[tuple(ROW_KINDS)]

# The way from the top of a case to one of its values, such as ("reservoirs", 0, "name").
KeyPath = tuple[str | int, ...]


Delay = Annotated[float, Field(strict=True, ge=0, le=43200)]
# (minutes, m³/s) spans of flow before the horizon, the latest first.
RecentFlows = tuple[tuple[Positive, Amount], ...]
FlowAtHead = tuple[tuple[Number, Amount], tuple[Number, Amount]]


class Route(Record):
    """Where a plant's or an outlet's water goes, if not with its reservoir's release."""

    to: Name | None = None
    delay_minutes: Delay = 0.0
    # (minutes, share) pairs, in place of one travel time.
    spread: tuple[tuple[Delay, Amount], ...] = ()
    prior_m3s: Amount = 0.0
    recent: RecentFlows = ()


class Unit(Record):
    name: Name
    min_flow_m3s: Amount = 0.0
    max_flow_m3s: Positive
    max_flow_at_head: FlowAtHead | None = None
    forbidden_m3s: tuple[tuple[Amount, Amount], ...] = ()
    min_power_mw: Amount | None = None
    max_power_mw: Amount | None = None
    start_cost: Amount = 0.0
    initially_on: Flag = False
    min_up_h: Amount = 0.0
    min_down_h: Amount = 0.0
    hours_in_state: Amount | None = None
    power: Annotated[PowerCurve, Field(discriminator="kind")]


class Pump(Record):
    """With neither a minimum flow nor `flow_at_head`, it runs at the maximum or not at all."""

    name: Name
    min_flow_m3s: Amount | None = None
    max_flow_m3s: Positive
    flow_at_head: FlowAtHead | None = None
    efficiency: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    mw_per_m3s: Positive | None = None
    start_cost: Amount = 0.0
    initially_on: Flag = False
    min_up_h: Amount = 0.0
    min_down_h: Amount = 0.0
    hours_in_state: Amount | None = None


class Conduit(Record):
    """A tunnel or penstock. Each machine in it loses head_loss × (their summed flow)² metres."""

    units: Annotated[tuple[Name, ...], Field(min_length=1)]
    head_loss: Amount


class Plant(Record):
    name: Name
    reservoir: Name
    route: Route | None = None
    tailrace_m: Coefficients | Literal["downstream"] | None = None
    tailrace_points: Points = ()
    min_tailrace_m: Number | None = None
    conduits: tuple[Conduit, ...] = ()
    ramp_m3s_per_h: Amount | None = None
    ramp_above_min_flow: Flag = False
    initial_flow_m3s: Amount | None = None
    change_cost_per_m3s: Amount = 0.0
    premium_per_mwh: Number = 0.0
    pumping_fee_per_mwh: Number = 0.0
    units: Annotated[tuple[Unit, ...], Field(min_length=1)]
    pumps: tuple[Pump, ...] = ()


class Outlet(Record):
    """A gate or canal, whose flow is a decision; or, with `overflow_points`, a weir."""

    name: Name
    route: Route | None = None
    min_flow_m3s: Amount | Amounts = 0.0
    max_flow_m3s: Amount | Amounts | None = None
    max_flow_at_volume: Points = ()
    overflow_points: Points = ()


class Overflow(Record):
    crest_hm3: Amount
    slope_m3s_per_hm3: Positive


class Reservoir(Record):
    name: Name
    min_volume_hm3: Amount
    max_volume_hm3: Amount
    initial_volume_hm3: Amount
    final_min_hm3: Amount | None = None
    final_max_hm3: Amount | None = None
    water_value_per_hm3: Number = 0.0
    # Where this is given, building the case works out the value per hm³ from it.
    water_value_per_mwh: Number | None = None
    end_values: tuple[tuple[Number, Fortune], ...] = ()
    inflow_m3s: Number | Numbers = 0.0
    level_m: Coefficients | None = None
    level_points: Points = ()
    ecological_flow_m3s: Amount = 0.0
    max_spill_m3s: Amount | None = None
    overflow: Overflow | None = None
    downstream: Name | None = None
    delay_minutes: Delay = 0.0
    prior_release_m3s: Amount = 0.0
    recent_releases: RecentFlows = ()
    outlets: tuple[Outlet, ...] = ()
    ecological_or_inflow: Flag = False
    release_rise_m3s_per_h: Amount | None = None
    release_fall_m3s_per_h: Amount | None = None
    initial_release_m3s: Amount | None = None
    level_rise_m_per_h: Amount | None = None
    level_fall_m_per_h: Amount | None = None


class GridLimit(Record):
    """The plants' summed power, less their pumps', may not pass `max_mw`."""

    name: Name
    plants: Annotated[tuple[Name, ...], Field(min_length=1)]
    max_mw: Number | Numbers


class Reserve(Record):
    """Capacity that running units hold back. Its activation is not modelled."""

    name: Name
    direction: Literal["up", "down", "both"]
    units: Annotated[tuple[Name, ...], Field(min_length=1)]
    price_per_mw_h: Number | Numbers = 0.0
    required_mw: Amount | Amounts = 0.0
    max_mw_per_unit: Amount | None = None
    block_minutes: Amount = 0.0
    block_elapsed_minutes: Amount = 0.0


class Scenario(Record):
    name: Name
    probability: Annotated[float, Field(strict=True, ge=0, le=1)]
    prices: Numbers


class Risk(Record):
    weight: Amount
    confidence: Annotated[float, Field(strict=True, ge=0, lt=1)]


class TimedLimit(Record):
    """Holds in every step that overlaps the time from `from_h` to `to_h` after the start.

    Or else `every_year`, from the first to the last day of a season: ("05-01", "09-30").
    """

    from_h: Number | None = None
    to_h: Number | None = None
    every_year: tuple[str, str] | None = None
    object: Name
    limit: RowKey
    value: Number | None = None


class BidSettings(Record):
    """What is left out is the market's own rule."""

    market: Literal["nordpool", "epex", "omie"] | None = None
    floor_price: Number | None = None
    ceiling_price: Number | None = None
    most_points: Annotated[int, Field(ge=2, le=1000)] | None = None
    lot_mw: Positive | None = None


class Settings(Record):
    method: MethodName = "auto"
    time_limit_s: Positive = 20.0
    gap: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.001
    segments: Annotated[int, Field(ge=1, le=50)] = 3
    # The time of day at which a case without dates starts. It only labels the steps.
    start_clock_minutes: Amount = 0.0
    # Without it, results are in MW, m³/s, hm³ and m.
    own_units: OwnUnits | None = None
    bids: BidSettings = Field(default_factory=BidSettings)


@dataclass(frozen=True)
class Origin:
    """Where a case's values were read from. It takes no part in comparing cases."""

    places: dict[KeyPath, str] = field(default_factory=dict, compare=False)
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    # Figures that were entered in another unit than their key's, as they were: "612.5 m".
    as_entered: dict[KeyPath, tuple[float, str]] = field(default_factory=dict, compare=False)
    is_workbook: bool = field(default=False, compare=False)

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

    format: Literal[1] = 1
    name: str = ""
    source: str = ""
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "EUR"
    start: AwareDatetime | None = None
    time_zone: Name | None = None
    step_minutes: Annotated[float, Field(strict=True, ge=1, le=1440)]
    head_at: Literal["mean", "end", "start"] = "mean"
    cyclic: Flag = False
    prices: Numbers | None = None
    scenarios: tuple[Scenario, ...] = ()
    risk: Risk | None = None
    reservoirs: Annotated[tuple[Reservoir, ...], Field(min_length=1)]
    plants: Annotated[tuple[Plant, ...], Field(min_length=1)]
    limits: tuple[TimedLimit, ...] = ()
    grid_limits: tuple[GridLimit, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    # The river's net power as already sold, and what each MWh more or less than that costs.
    # None for the last steps, if nothing is sold for them yet.
    sold_mw: Annotated[tuple[Number | None, ...], Field(min_length=1)] | None = None
    departure_cost_per_mwh: Amount = 0.0
    # The operator's own flows by unit or pump, and spills by reservoir or outlet.
    planned_flow_m3s: dict[Name, Numbers] = Field(default_factory=dict)
    planned_spill_m3s: dict[Name, Numbers] = Field(default_factory=dict)
    # The same plan as power, by unit, pump or plant, for those that have no planned flow.
    planned_power_mw: dict[Name, Numbers] = Field(default_factory=dict)
    settings: Settings = Field(default_factory=Settings)

    _origin: Origin = PrivateAttr(default_factory=Origin)
