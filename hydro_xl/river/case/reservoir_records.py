"""The records of a reservoir, its outlets, and the routes that water takes."""

from typing import Annotated

from pydantic import Field

from hydro_xl.river.case.declaration import ANY_NAME, Declaration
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

# A few lines for each input read better than a line for each argument.
# fmt: off

NO_STORAGE = "no storage, if all three are blank and there is a gross head"
OUT_OF_THE_RIVER = "out of the river"

# Thirty days. A longer travel time is a slip of the unit.
_LONGEST_DELAY_MINUTES = 43_200
Delay = Annotated[float, Field(strict=True, ge=0, le=_LONGEST_DELAY_MINUTES)]
# (minutes, m³/s) spans of flow before the horizon, the latest first.
RecentFlows = tuple[tuple[Positive, Amount], ...]


class Route(Record):
    """Where a plant's or an outlet's water goes, if not with its reservoir's release."""

    to: Annotated[Name | None, Declaration(
        "Goes to", f"A route of its own: a reservoir, or the words {OUT_OF_THE_RIVER}.",
        "with its reservoir's release", kind="text", called="to",
    )] = None
    delay_minutes: Annotated[Delay, Declaration(
        "Travel time", "How long the water takes on that route.", "none", "min",
    )] = 0.0
    # (minutes, share) pairs, in place of one travel time.
    spread: Annotated[tuple[tuple[Delay, Amount], ...], Declaration(
        "Spread of travel times",
        "In place of one travel time, minutes and shares: 45: 25%; 60: 50%; 75: 25%.",
        "one travel time", kind="spread", called="spread",
    )] = ()
    prior_m3s: Annotated[Amount, Declaration(
        "Flow on its way", "The flow that is on that route when the schedule starts.", "none",
        "m³/s", called="prior",
    )] = 0.0
    recent: RecentFlows = ()


class Outlet(Record):
    """A gate or canal, whose flow is a decision; or, with `overflow_points`, a weir."""

    name: Annotated[Name, Declaration("Outlet", ANY_NAME, kind="text", called="name")]
    route: Route | None = None
    min_flow_m3s: Annotated[Amount | Amounts, Declaration(
        "Minimum flow", "The least that a gate must pass.", "none, or see Other series", "m³/s",
        share_of=("max_flow_m3s",), is_limit=True,
    )] = 0.0
    max_flow_m3s: Annotated[Amount | Amounts | None, Declaration(
        "Maximum flow", "The most that a gate can pass.", "no limit, or see Other series", "m³/s",
        is_limit=True,
    )] = None
    max_flow_at_volume: Annotated[Points, Declaration("Maximum flow at volume")] = ()
    overflow_points: Points = ()


class Overflow(Record):
    crest_hm3: Annotated[Amount, Declaration(
        "Overflow crest",
        "For a straight-line overflow instead of gates: where it starts to spill. A true weir "
        "goes on the Outlets sheet.", "gates", "hm³", called="crest",
        level_label="Overflow crest level", share_of=("max_volume_hm3",),
    )]
    slope_m3s_per_hm3: Annotated[Positive, Declaration(
        "Overflow slope", "That overflow's spill for each hm³ above the crest.", "gates",
        "m³/s per hm³", called="slope",
    )]


class Reservoir(Record):
    name: Annotated[Name, Declaration(
        "Reservoir", ANY_NAME, kind="text", called="name", plant_label="Reservoir name",
    )]
    min_volume_hm3: Annotated[Amount, Declaration(
        "Minimum volume",
        "The least that it may hold. The label has a drop-down for levels and units.", NO_STORAGE,
        "hm³", level_label="Minimum level", share_of=("max_volume_hm3",),
    )]
    max_volume_hm3: Annotated[Amount, Declaration(
        "Maximum volume", "The most that it may hold.", NO_STORAGE, "hm³",
        level_label="Maximum level",
    )]
    initial_volume_hm3: Annotated[Amount, Declaration(
        "Initial volume", "What it holds when the schedule starts.", NO_STORAGE, "hm³",
        level_label="Initial level", share_of=("max_volume_hm3",),
    )]
    final_min_hm3: Annotated[Amount | None, Declaration(
        "Minimum final volume", "The least that it must hold at the end.", "no target", "hm³",
        level_label="Minimum final level", share_of=("max_volume_hm3",),
    )] = None
    final_max_hm3: Annotated[Amount | None, Declaration(
        "Maximum final volume",
        "The most that it may hold at the end. For an exact target, enter the same as the "
        "minimum.", "no target", "hm³", level_label="Maximum final level",
        share_of=("max_volume_hm3",),
    )] = None
    water_value_per_hm3: Annotated[Number, Declaration(
        "Water value", "What water left at the end is worth. The label may say per MWh.", "none",
        "per hm³",
    )] = 0.0
    # Where this is given, building the case works out the value per hm³ from it.
    water_value_per_mwh: Number | None = None
    end_values: tuple[tuple[Number, Fortune], ...] = ()
    inflow_m3s: Annotated[Number | Numbers, Declaration(
        "Constant inflow", "Natural inflow, if it is the same in every step.",
        "see the Inflows sheet", "m³/s", called="inflow",
    )] = 0.0
    level_m: Annotated[Coefficients | None, Declaration(
        "Level polynomial",
        "Level against volume in hm³, constant first, with semicolons: 100; 2.5; -0.1. One "
        "number is a constant level.", "see the Storage curve sheet", "m", "numbers",
        called="level curve",
    )] = None
    level_points: Points = ()
    ecological_flow_m3s: Annotated[Amount, Declaration(
        "Ecological flow", "The least flow past the turbines. It counts as spill.", "none", "m³/s",
        is_limit=True,
    )] = 0.0
    max_spill_m3s: Annotated[Amount | None, Declaration(
        "Maximum spill", "The most that the gates can spill, ecological flow included.", "no limit",
        "m³/s", is_limit=True,
    )] = None
    overflow: Overflow | None = None
    downstream: Annotated[Name | None, Declaration(
        "Downstream",
        "The reservoir that its release goes to: its spill, and all flows that have no route "
        "of their own.", "it leaves the river", kind="text",
    )] = None
    delay_minutes: Annotated[Delay, Declaration(
        "Travel time", "How long the water takes to get there.", "none", "min",
    )] = 0.0
    prior_release_m3s: Annotated[Amount, Declaration(
        "Release before the start",
        "The release that is still on its way when the schedule starts.", "none", "m³/s",
        called="prior release",
    )] = 0.0
    recent_releases: RecentFlows = ()
    outlets: tuple[Outlet, ...] = ()
    ecological_or_inflow: Annotated[Flag, Declaration(
        "Ecological flow, or inflow if less",
        "Whether the ecological flow owed is at most the reservoir's own inflow.", "no",
        called="ecological or inflow",
    )] = False
    release_rise_m3s_per_h: Annotated[Amount | None, Declaration(
        "Fastest rise of release",
        "How fast the river's flow below may rise: turbines and spill together.", "no limit",
        "m³/s per h", called="fastest allowed rise",
    )] = None
    release_fall_m3s_per_h: Annotated[Amount | None, Declaration(
        "Fastest fall of release", "How fast that flow may fall.", "no limit", "m³/s per h",
        called="fastest allowed fall",
    )] = None
    initial_release_m3s: Annotated[Amount | None, Declaration(
        "Release at the start", "That flow just before the first step, for those two limits.",
        "the first step is free", "m³/s", called="initial release",
    )] = None
    level_rise_m_per_h: Annotated[Amount | None, Declaration(
        "Fastest rise of level", "How fast the level may rise, such as 5 cm/h.", "no limit",
        "m per h", called="fastest allowed rise",
    )] = None
    level_fall_m_per_h: Annotated[Amount | None, Declaration(
        "Fastest fall of level", "How fast the level may fall.", "no limit", "m per h",
        called="fastest allowed fall",
    )] = None
