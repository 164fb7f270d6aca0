"""The inputs of reservoirs, plants, units and pumps."""

from dataclasses import replace

from hydro_xl.sheets.inputs.fields.field import YES_NO, Field, added, rare
from hydro_xl.sheets.inputs.fields.power import NO_LIMIT, POWER_FIELDS
from hydro_xl.sheets.inputs.fields.waterways import ROUTE_FIELDS

_NAME = "A name of your choice."
NO_STORAGE = "no storage, if all three are blank and there is a gross head"

RESERVOIR_FIELDS = (
    Field("name", "Reservoir", _NAME, kind="text", plant_label="Reservoir name"),
    Field(
        "min_volume_hm3",
        "Minimum volume",
        "The least that it may hold. The label has a drop-down for levels and units.",
        NO_STORAGE,
        "hm³",
        level_label="Minimum level",
        share_of=("max_volume_hm3",),
    ),
    Field(
        "max_volume_hm3",
        "Maximum volume",
        "The most that it may hold.",
        NO_STORAGE,
        "hm³",
        level_label="Maximum level",
    ),
    Field(
        "initial_volume_hm3",
        "Initial volume",
        "What it holds when the schedule starts.",
        NO_STORAGE,
        "hm³",
        level_label="Initial level",
        share_of=("max_volume_hm3",),
    ),
    Field(
        "final_min_hm3",
        "Minimum final volume",
        "The least that it must hold at the end.",
        "no target",
        "hm³",
        level_label="Minimum final level",
        share_of=("max_volume_hm3",),
    ),
    Field(
        "water_value_per_hm3",
        "Water value",
        "What water left at the end is worth. The label may say per MWh.",
        "none",
        "per hm³",
        signed=True,
    ),
    Field(
        "inflow_m3s",
        "Constant inflow",
        "Natural inflow, if it is the same in every step.",
        "see the Inflows sheet",
        "m³/s",
        signed=True,
    ),
    Field(
        "ecological_flow_m3s",
        "Ecological flow",
        "The least flow past the turbines. It counts as spill.",
        "none",
        "m³/s",
        is_limit=True,
    ),
    Field(
        "area_m2",
        "Surface area",
        "For a pond that is given by levels and has no storage curve.",
        "not needed",
        "m²",
        since=2,
    ),
    Field(
        "downstream",
        "Downstream",
        "The reservoir that its release goes to: its spill, and all flows that have no route of "
        "their own.",
        "it leaves the river",
        kind="text",
        cascade_only=True,
    ),
    Field(
        "delay_minutes",
        "Travel time",
        "How long the water takes to get there.",
        "none",
        "min",
        cascade_only=True,
    ),
    Field(
        "prior_release_m3s",
        "Release before the start",
        "The release that is still on its way when the schedule starts.",
        "none",
        "m³/s",
        cascade_only=True,
    ),
    *rare(
        *added(
            Field(
                "ecological_or_inflow",
                "Ecological flow, or inflow if less",
                "Whether the ecological flow owed is at most the reservoir's own inflow.",
                "no",
                kind="choice",
                choices=YES_NO,
            ),
            Field(
                "release_rise_m3s_per_h",
                "Fastest rise of release",
                "How fast the river's flow below may rise: turbines and spill together.",
                "no limit",
                "m³/s per h",
            ),
            Field(
                "release_fall_m3s_per_h",
                "Fastest fall of release",
                "How fast that flow may fall.",
                "no limit",
                "m³/s per h",
            ),
            Field(
                "initial_release_m3s",
                "Release at the start",
                "That flow just before the first step, for those two limits.",
                "the first step is free",
                "m³/s",
            ),
            Field(
                "level_rise_m_per_h",
                "Fastest rise of level",
                "How fast the level may rise, such as 5 cm/h.",
                "no limit",
                "m per h",
            ),
            Field(
                "level_fall_m_per_h",
                "Fastest fall of level",
                "How fast the level may fall.",
                "no limit",
                "m per h",
            ),
        ),
        Field(
            "final_max_hm3",
            "Maximum final volume",
            "The most that it may hold at the end. For an exact target, enter the same as the "
            "minimum.",
            "no target",
            "hm³",
            level_label="Maximum final level",
            share_of=("max_volume_hm3",),
        ),
        Field(
            "max_spill_m3s",
            "Maximum spill",
            "The most that the gates can spill, ecological flow included.",
            "no limit",
            "m³/s",
            is_limit=True,
        ),
        Field(
            "crest_hm3",
            "Overflow crest",
            "For a straight-line overflow instead of gates: where it starts to spill. A true weir "
            "goes on the Outlets sheet.",
            "gates",
            "hm³",
            level_label="Overflow crest level",
            share_of=("max_volume_hm3",),
        ),
        Field(
            "slope_m3s_per_hm3",
            "Overflow slope",
            "That overflow's spill for each hm³ above the crest.",
            "gates",
            "m³/s per hm³",
        ),
        Field(
            "level_m",
            "Level polynomial",
            "Level against volume in hm³, constant first, with semicolons: 100; 2.5; -0.1. One "
            "number is a constant level.",
            "see the Storage curve sheet",
            "m",
            "numbers",
        ),
    ),
)
PLANT_FIELDS = (
    Field("name", "Plant", _NAME, kind="text", plant_label="Plant name"),
    Field(
        "reservoir",
        "Reservoir",
        "The reservoir that it draws from.",
        kind="text",
        cascade_only=True,
    ),
    Field(
        "head_m",
        "Gross head",
        "The fall with the reservoir full, in place of a tailrace level.",
        "from the levels",
        "m",
        since=2,
    ),
    Field(
        "tailrace_m",
        "Tailrace level",
        "One level, or a polynomial of release in m³/s: 60; 0.002. In a cascade, the word "
        "downstream means the next reservoir's level.",
        "see Gross head, or the Tailrace sheet",
        "m",
        "tailrace",
    ),
    *added(*(replace(own, cascade_only=True) for own in ROUTE_FIELDS)),
    *rare(
        *added(
            Field(
                "shared_loss_m",
                "Shared head loss",
                "Lost in a tunnel or penstock that all its units share, with all at full gate. Or "
                "write 4 m at 12 m³/s.",
                "none",
                "m",
                "loss",
                share_of=("head_m",),
            ),
            Field(
                "export_mw",
                "Export limit",
                "The most power that the grid takes from this plant.",
                "no limit",
                "MW",
            ),
            Field(
                "premium_per_mwh",
                "Premium",
                "Added to the price of all that it makes. A fee is negative.",
                "none",
                "per MWh",
                signed=True,
            ),
        ),
        Field(
            "ramp_m3s_per_h",
            "Ramp limit",
            "How fast the plant's flow may change.",
            "no limit",
            "m³/s per h",
        ),
        Field(
            "ramp_above_min_flow",
            "Ramp lets units start",
            "With yes, the ramp limit is on the flow above the running units' minimum flows.",
            "starts and stops count too",
            kind="choice",
            choices=YES_NO,
            since=2,
        ),
        Field(
            "initial_flow_m3s",
            "Flow before the start",
            "The plant's flow just before the first step, for the ramp limit and the cost of "
            "change.",
            "the first step is free",
            "m³/s",
        ),
        *added(
            Field(
                "change_cost_per_m3s",
                "Cost of change",
                "Charged on each change of the plant's flow, up or down, to buy a calmer schedule.",
                "none",
                "per m³/s",
            ),
            Field(
                "min_tailrace_m",
                "Lowest tailrace level",
                "The tailrace is never below this, as where the outlet lies above the water.",
                "none",
                "m",
                signed=True,
            ),
        ),
    ),
)
_OF_PLANT = Field("plant", "Plant", "The plant that it belongs to.", kind="text", cascade_only=True)
_COMMITMENT_FIELDS = rare(
    Field(
        "start_cost", "Start cost", "What one start costs, in your currency.", "none", "per start"
    ),
    Field("min_up_h", "Minimum up time", "How long it must run once it has started.", "none", "h"),
    Field(
        "min_down_h", "Minimum down time", "How long it must rest once it has stopped.", "none", "h"
    ),
    Field(
        "initially_on",
        "Running at the start",
        "Whether it is running just before the first step.",
        "no",
        kind="choice",
        choices=YES_NO,
    ),
    Field(
        "hours_in_state",
        "Time in that state",
        "How long it has been running, or resting, by then.",
        "long enough to switch",
        "h",
    ),
)
UNIT_FIELDS = (
    Field("name", "Unit", _NAME, kind="text", plant_label="Turbine name"),
    _OF_PLANT,
    Field(
        "min_flow_m3s",
        "Minimum flow",
        "The least flow at which it may run. Enter 0 if there is none.",
        unit="m³/s",
        share_of=("max_flow_m3s",),
    ),
    Field(
        "max_flow_m3s",
        "Maximum flow",
        "Its flow at full gate.",
        unit="m³/s",
        share_of=("rated_flow_m3s",),
    ),
    Field(
        "max_power_mw",
        "Maximum power",
        f"The most power that it may make, or the words {NO_LIMIT}.",
        "the rated power, or else no limit",
        "MW",
        share_of=("rated_power_mw",),
    ),
    *(own for own in POWER_FIELDS if not own.rare),
    Field(
        "own_loss_m",
        "Head loss at full gate",
        "Lost in its own penstock. Or write 4 m at 12 m³/s.",
        "none",
        "m",
        "loss",
        since=2,
        share_of=("head_m",),
    ),
    *_COMMITMENT_FIELDS,
    *rare(
        Field(
            "min_power_mw",
            "Minimum power",
            "The least power at which it may run.",
            "no limit",
            "MW",
            share_of=("rated_power_mw", "max_power_mw"),
        ),
        Field(
            "forbidden_m3s",
            "Forbidden zones",
            "Ranges of flow to avoid: 46 to 52; 60 to 62.",
            "none",
            "m³/s",
            "pairs",
            share_of=("max_flow_m3s",),
        ),
        Field(
            "max_flow_at_head",
            "Maximum flow at head",
            "Two points of a limit that moves with gross head, each as head to flow: 18 to 110; "
            "21 to 95.",
            "none",
            "m to m³/s",
            "pairs",
        ),
    ),
    *(own for own in POWER_FIELDS if own.rare),
)
PUMP_FIELDS = (
    Field("name", "Pump", _NAME, kind="text"),
    _OF_PLANT,
    Field("max_flow_m3s", "Maximum flow", "What it lifts at full speed.", unit="m³/s"),
    Field(
        "min_flow_m3s",
        "Minimum flow",
        "The least flow of a pump with variable speed.",
        "fixed speed",
        "m³/s",
        share_of=("max_flow_m3s",),
    ),
    Field(
        "efficiency",
        "Efficiency",
        "Of pump and motor together, such as 88%.",
        "see Power per flow",
        kind="share",
    ),
    Field(
        "fee_per_mwh",
        "Grid fee",
        "Added to the price of what it draws. A plant's pumps all pay the same.",
        "none",
        "per MWh",
        signed=True,
    ),
    *_COMMITMENT_FIELDS,
    *rare(
        Field(
            "flow_at_head",
            "Flow at head",
            "Two points of the line that its flow follows, each as gross head to flow: 40 to 80; "
            "60 to 60.",
            "the flow does not follow the head",
            "m to m³/s",
            "pairs",
        ),
        Field(
            "mw_per_m3s",
            "Power per flow",
            "What it draws whatever the head, in place of an efficiency.",
            "see Efficiency",
            "MW per m³/s",
        ),
    ),
)
