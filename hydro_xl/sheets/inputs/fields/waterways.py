"""The inputs of routes, gates, weirs and conduits, and of the water on its way."""

from dataclasses import replace

from hydro_xl.sheets.inputs.fields.field import Field, added, rare

OUT_OF_THE_RIVER = "out of the river"
OF_RESERVOIR = Field(
    "reservoir", "Reservoir", "Its name on the Reservoirs sheet.", kind="text", cascade_only=True
)
OF_PLANT = Field("plant", "Plant", "Its name on the Plants sheet.", kind="text", cascade_only=True)

ROUTE_FIELDS = (
    Field(
        "to",
        "Goes to",
        f"A route of its own: a reservoir, or the words {OUT_OF_THE_RIVER}.",
        "with its reservoir's release",
        kind="text",
    ),
    Field(
        "delay_minutes",
        "Travel time",
        "How long the water takes on that route.",
        "none",
        "min",
        cascade_only=True,
    ),
    Field(
        "prior_m3s",
        "Flow on its way",
        "The flow that is on that route when the schedule starts.",
        "none",
        "m³/s",
        cascade_only=True,
    ),
    Field(
        "spread",
        "Spread of travel times",
        "In place of one travel time, minutes and shares: 45: 25%; 60: 50%; 75: 25%.",
        "one travel time",
        kind="spread",
        cascade_only=True,
        rare=True,
    ),
)
_BY_STEP = ", or see Other series"
OUTLET_FIELDS = (
    Field("name", "Outlet", "A name of your choice.", kind="text"),
    replace(OF_RESERVOIR, help="The reservoir that it draws from."),
    Field(
        "is_weir",
        "Kind",
        "The schedule sets the flow of a gate or canal. That of a weir follows the level.",
        kind="choice",
        choices={"gate": False, "canal": False, "weir": True},
    ),
    Field(
        "min_flow_m3s",
        "Minimum flow",
        "The least that a gate must pass.",
        f"none{_BY_STEP}",
        "m³/s",
        share_of=("max_flow_m3s",),
        is_limit=True,
    ),
    Field(
        "max_flow_m3s",
        "Maximum flow",
        "The most that a gate can pass.",
        f"no limit{_BY_STEP}",
        "m³/s",
        is_limit=True,
    ),
    Field(
        "crest_m",
        "Crest level",
        "The level at which a weir starts to spill.",
        "see Outlet curves",
        "m",
        signed=True,
    ),
    Field(
        "length_m",
        "Crest length",
        "A weir passes coefficient × length × (depth over the crest)^1.5.",
        "see Outlet curves",
        "m",
    ),
    *ROUTE_FIELDS,
    *rare(
        Field("coefficient", "Weir coefficient", "For metres and m³/s.", "1.7, for a broad crest")
    ),
)
OUTLET_CURVE_FIELDS = (
    Field("outlet", "Outlet", "Its name on the Outlets sheet.", kind="text"),
    Field(
        "volume",
        "Volume",
        "The reservoir's volume, rising from row to row. For levels, choose the label Level.",
        unit="hm³",
        level_label="Level",
    ),
    Field("flow", "Flow", "What a weir passes there, or the most that a gate can.", unit="m³/s"),
)
CONDUIT_FIELDS = (
    OF_PLANT,
    Field(
        "units",
        "Units",
        "The units and pumps that draw through it, with semicolons between.",
        "all of the plant's",
        kind="text",
    ),
    Field(
        "loss_m",
        "Head loss",
        "What it loses with all of those units at full gate. Or write 4 m at 12 m³/s.",
        "see the coefficient",
        "m",
        "loss",
        share_of=("head_m",),
    ),
    Field(
        "head_loss",
        "Head-loss coefficient",
        "Instead: the loss is this times their summed flow squared.",
        "see Head loss",
        "m per m³/s squared",
    ),
)
TRANSIT_FIELDS = (
    OF_RESERVOIR,
    Field(
        "minutes",
        "Lasting",
        "How long this flow lasted. The row nearest to the start comes first.",
        unit="min",
    ),
    Field("release", "Release", "The flow in that time.", unit="m³/s"),
    *added(
        Field(
            "plant",
            "Plant",
            "For the water of a plant that has a route of its own.",
            "the reservoir's release",
            kind="text",
        ),
        Field(
            "outlet",
            "Outlet",
            "For the water of an outlet that has a route of its own.",
            "the reservoir's release",
            kind="text",
        ),
    ),
)
