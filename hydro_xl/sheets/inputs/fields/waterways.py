"""The inputs of routes, gates, weirs and conduits, and of the water on its way."""

from dataclasses import replace

from hydro_xl.river.case.records import Conduit, Outlet, Route
from hydro_xl.sheets.inputs.fields.field import (
    SheetField,
    added,
    declared,
    field_of,
    in_cascade,
    rare,
)

OF_RESERVOIR = SheetField(
    "reservoir", "Reservoir", "Its name on the Reservoirs sheet.", kind="text", cascade_only=True
)
OF_PLANT = SheetField(
    "plant", "Plant", "Its name on the Plants sheet.", kind="text", cascade_only=True
)

ROUTE_FIELDS = (
    field_of(Route, "to"),
    *in_cascade(*declared(Route, "delay_minutes", "prior_m3s"), *rare(field_of(Route, "spread"))),
)
OUTLET_FIELDS = (
    field_of(Outlet, "name"),
    replace(OF_RESERVOIR, help="The reservoir that it draws from."),
    SheetField(
        "is_weir",
        "Kind",
        "The schedule sets the flow of a gate or canal. That of a weir follows the level.",
        kind="choice",
        choices={"gate": False, "canal": False, "weir": True},
    ),
    *declared(Outlet, "min_flow_m3s", "max_flow_m3s"),
    SheetField(
        "crest_m",
        "Crest level",
        "The level at which a weir starts to spill.",
        "see Outlet curves",
        "m",
    ),
    SheetField(
        "length_m",
        "Crest length",
        "A weir passes coefficient × length × (depth over the crest)^1.5.",
        "see Outlet curves",
        "m",
    ),
    *ROUTE_FIELDS,
    *rare(
        SheetField(
            "coefficient", "Weir coefficient", "For metres and m³/s.", "1.7, for a broad crest"
        )
    ),
)
OUTLET_CURVE_FIELDS = (
    SheetField("outlet", "Outlet", "Its name on the Outlets sheet.", kind="text"),
    SheetField(
        "volume",
        "Volume",
        "The reservoir's volume, rising from row to row. For levels, choose the label Level.",
        unit="hm³",
        level_label="Level",
    ),
    SheetField(
        "flow", "Flow", "What a weir passes there, or the most that a gate can.", unit="m³/s"
    ),
)
CONDUIT_FIELDS = (
    OF_PLANT,
    field_of(Conduit, "units"),
    SheetField(
        "loss_m",
        "Head loss",
        "What it loses with all of those units at full gate. Or write 4 m at 12 m³/s.",
        "see the coefficient",
        "m",
        "loss",
        share_of=("head_m",),
    ),
    field_of(Conduit, "head_loss"),
)
TRANSIT_FIELDS = (
    OF_RESERVOIR,
    SheetField(
        "minutes",
        "Lasting",
        "How long this flow lasted. The row nearest to the start comes first.",
        unit="min",
    ),
    SheetField("release", "Release", "The flow in that time.", unit="m³/s"),
    *added(
        SheetField(
            "plant",
            "Plant",
            "For the water of a plant that has a route of its own.",
            "the reservoir's release",
            kind="text",
        ),
        SheetField(
            "outlet",
            "Outlet",
            "For the water of an outlet that has a route of its own.",
            "the reservoir's release",
            kind="text",
        ),
    ),
)
