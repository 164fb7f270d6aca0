"""The records of a plant and its machines."""

from typing import Annotated, Literal

from pydantic import Field

from hydro_xl.river.case.declaration import ANY_NAME, Declaration
from hydro_xl.river.case.fields import (
    Amount,
    Coefficients,
    Flag,
    Name,
    Number,
    Points,
    Positive,
    Record,
)
from hydro_xl.river.case.power_records import PowerCurve
from hydro_xl.river.case.reservoir_records import Route

# A few lines for each input read better than a line for each argument.
# fmt: off

NO_LIMIT = "no limit"

FlowAtHead = tuple[tuple[Number, Amount], tuple[Number, Amount]]

# What units and pumps share.
_StartCost = Annotated[Amount, Declaration(
    "Start cost", "What one start costs, in your currency.", "none", "per start",
)]
_InitiallyOn = Annotated[Flag, Declaration(
    "Running at the start", "Whether it is running just before the first step.", "no",
    called="initially on",
)]
_MinUp = Annotated[Amount, Declaration(
    "Minimum up time", "How long it must run once it has started.", "none", "h",
)]
_MinDown = Annotated[Amount, Declaration(
    "Minimum down time", "How long it must rest once it has stopped.", "none", "h",
)]
_HoursInState = Annotated[Amount | None, Declaration(
    "Time in that state", "How long it has been running, or resting, by then.",
    "long enough to switch", "h", called="hours in state",
)]


class Unit(Record):
    name: Annotated[Name, Declaration(
        "Unit", ANY_NAME, kind="text", called="name", plant_label="Turbine name",
    )]
    min_flow_m3s: Annotated[Amount, Declaration(
        "Minimum flow", "The least flow at which it may run. Enter 0 if there is none.",
        unit="m³/s", share_of=("max_flow_m3s",),
    )] = 0.0
    max_flow_m3s: Annotated[Positive, Declaration(
        "Maximum flow", "Its flow at full gate.", unit="m³/s", share_of=("rated_flow_m3s",),
    )]
    max_flow_at_head: Annotated[FlowAtHead | None, Declaration(
        "Maximum flow at head",
        "Two points of a limit that moves with gross head, each as head to flow: 18 to 110; 21 "
        "to 95.", "none", "m to m³/s", "pairs",
    )] = None
    forbidden_m3s: Annotated[tuple[tuple[Amount, Amount], ...], Declaration(
        "Forbidden zones", "Ranges of flow to avoid: 46 to 52; 60 to 62.", "none", "m³/s", "pairs",
        called="forbidden zone", share_of=("max_flow_m3s",),
    )] = ()
    min_power_mw: Annotated[Amount | None, Declaration(
        "Minimum power", "The least power at which it may run.", "no limit", "MW",
        share_of=("rated_power_mw", "max_power_mw"),
    )] = None
    max_power_mw: Annotated[Amount | None, Declaration(
        "Maximum power", f"The most power that it may make, or the words {NO_LIMIT}.",
        "the rated power, or else no limit", "MW", share_of=("rated_power_mw",), or_word=NO_LIMIT,
    )] = None
    start_cost: _StartCost = 0.0
    initially_on: _InitiallyOn = False
    min_up_h: _MinUp = 0.0
    min_down_h: _MinDown = 0.0
    hours_in_state: _HoursInState = None
    power: Annotated[PowerCurve, Field(discriminator="kind")]


class Pump(Record):
    """With neither a minimum flow nor `flow_at_head`, it runs at the maximum or not at all."""

    name: Annotated[Name, Declaration("Pump", ANY_NAME, kind="text", called="name")]
    min_flow_m3s: Annotated[Amount | None, Declaration(
        "Minimum flow", "The least flow of a pump with variable speed.", "fixed speed", "m³/s",
        share_of=("max_flow_m3s",),
    )] = None
    max_flow_m3s: Annotated[Positive, Declaration(
        "Maximum flow", "What it lifts at full speed.", unit="m³/s",
    )]
    flow_at_head: Annotated[FlowAtHead | None, Declaration(
        "Flow at head",
        "Two points of the line that its flow follows, each as gross head to flow: 40 to 80; "
        "60 to 60.", "the flow does not follow the head", "m to m³/s", "pairs",
    )] = None
    efficiency: Annotated[Annotated[float, Field(strict=True, gt=0, le=1)] | None, Declaration(
        "Efficiency", "Of pump and motor together, such as 88%.", "see Power per flow",
        kind="share",
    )] = None
    mw_per_m3s: Annotated[Positive | None, Declaration(
        "Power per flow", "What it draws whatever the head, in place of an efficiency.",
        "see Efficiency", "MW per m³/s",
    )] = None
    start_cost: _StartCost = 0.0
    initially_on: _InitiallyOn = False
    min_up_h: _MinUp = 0.0
    min_down_h: _MinDown = 0.0
    hours_in_state: _HoursInState = None


class Conduit(Record):
    """A tunnel or penstock. Each machine in it loses head_loss × (their summed flow)² metres."""

    units: Annotated[tuple[Name, ...], Field(min_length=1), Declaration(
        "Units", "The units and pumps that draw through it, with semicolons between.",
        "all of the plant's", kind="text",
    )]
    head_loss: Annotated[Amount, Declaration(
        "Head-loss coefficient", "Instead: the loss is this times their summed flow squared.",
        "see Head loss", "m per m³/s squared", called="head loss",
    )]


class Plant(Record):
    name: Annotated[Name, Declaration(
        "Plant", ANY_NAME, kind="text", called="name", plant_label="Plant name",
    )]
    reservoir: Annotated[Name, Declaration(
        "Reservoir", "The reservoir that it draws from.", kind="text",
    )]
    route: Route | None = None
    tailrace_m: Annotated[Coefficients | Literal["downstream"] | None, Declaration(
        "Tailrace level",
        "One level, or a polynomial of release in m³/s: 60; 0.002. In a cascade, the word "
        "downstream means the next reservoir's level.", "see Gross head, or the Tailrace sheet",
        "m", "tailrace", called="tailrace", or_word="downstream",
    )] = None
    tailrace_points: Points = ()
    min_tailrace_m: Annotated[Number | None, Declaration(
        "Lowest tailrace level",
        "The tailrace is never below this, as where the outlet lies above the water.", "none", "m",
        called="minimum tailrace",
    )] = None
    conduits: tuple[Conduit, ...] = ()
    ramp_m3s_per_h: Annotated[Amount | None, Declaration(
        "Ramp limit", "How fast the plant's flow may change.", "no limit", "m³/s per h",
    )] = None
    ramp_above_min_flow: Annotated[Flag, Declaration(
        "Ramp lets units start",
        "With yes, the ramp limit is on the flow above the running units' minimum flows.",
        "starts and stops count too", called="ramp above minimum flow",
    )] = False
    initial_flow_m3s: Annotated[Amount | None, Declaration(
        "Flow before the start",
        "The plant's flow just before the first step, for the ramp limit and the cost of "
        "change.", "the first step is free", "m³/s", called="initial flow",
    )] = None
    change_cost_per_m3s: Annotated[Amount, Declaration(
        "Cost of change",
        "Charged on each change of the plant's flow, up or down, to buy a calmer schedule.", "none",
        "per m³/s",
    )] = 0.0
    premium_per_mwh: Annotated[Number, Declaration(
        "Premium", "Added to the price of all that it makes. A fee is negative.", "none", "per MWh",
    )] = 0.0
    pumping_fee_per_mwh: Annotated[Number, Declaration(
        "Grid fee", "Added to the price of what it draws. A plant's pumps all pay the same.",
        "none", "per MWh", called="pumping fee",
    )] = 0.0
    units: Annotated[tuple[Unit, ...], Field(min_length=1)]
    pumps: tuple[Pump, ...] = ()
