"""The input sheets: the one description behind the templates, the reader and the reference page."""

from typing import get_args

from hydro_xl.river.case.limit_kinds import ROW_KINDS
from hydro_xl.river.case.records import MethodName
from hydro_xl.sheets.inputs.fields.field import YES_NO, rare
from hydro_xl.sheets.inputs.fields.field import Field as Field
from hydro_xl.sheets.inputs.fields.field import fields_for as fields_for
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_HEADERS as HILL_CHART_HEADERS
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_INTRODUCTION
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_SHEET as HILL_CHART_SHEET
from hydro_xl.sheets.inputs.fields.river import PLANT_FIELDS as PLANT_FIELDS
from hydro_xl.sheets.inputs.fields.river import PUMP_FIELDS
from hydro_xl.sheets.inputs.fields.river import RESERVOIR_FIELDS as RESERVOIR_FIELDS
from hydro_xl.sheets.inputs.fields.river import UNIT_FIELDS as UNIT_FIELDS
from hydro_xl.sheets.inputs.fields.sales import BID_FIELDS, GRID_FIELDS, RESERVE_FIELDS
from hydro_xl.sheets.inputs.fields.waterways import (
    CONDUIT_FIELDS,
    OF_PLANT,
    OF_RESERVOIR,
    OUTLET_CURVE_FIELDS,
    OUTLET_FIELDS,
)
from hydro_xl.sheets.inputs.fields.waterways import TRANSIT_FIELDS as TRANSIT_FIELDS

# A release passes over the labels that it does not know, so a workbook has a version of its own.
WORKBOOK_FORMAT = 2
MOST_UNITS_ON_PLANT_SHEET = 4

START_SHEET, PLANT_SHEET, SETTINGS_SHEET = "Start here", "Plant", "Settings"
RESERVOIRS_SHEET, PLANTS_SHEET, UNITS_SHEET = "Reservoirs", "Plants", "Units"
STORAGE_SHEET, TAILRACE_SHEET = "Storage curve", "Tailrace"
PRICES_SHEET, INFLOWS_SHEET, LIMITS_SHEET = "Prices", "Inflows", "Limits"
TRANSIT_SHEET, PLAN_SHEET = "On its way", "My plan"
OUTLETS_SHEET, OUTLET_CURVES_SHEET, CONDUITS_SHEET = "Outlets", "Outlet curves", "Conduits"
PUMPS_SHEET, RESERVES_SHEET, GRID_SHEET, SERIES_SHEET = "Pumps", "Reserves", "Grid", "Other series"
ADDED_SHEETS = (
    OUTLETS_SHEET,
    OUTLET_CURVES_SHEET,
    CONDUITS_SHEET,
    PUMPS_SHEET,
    RESERVES_SHEET,
    GRID_SHEET,
    SERIES_SHEET,
)

ITEM = "Item"
VALUE = "Value"
START = "Start"
PRICE = "Price"
SCENARIO = "Scenario"
PROBABILITY = "Probability"
INFLOW, FLOW, POWER, SPILL = "Inflow", "Flow", "Power", "Spill"
TURBINES, FORMAT = "Turbines", "Format version"


SETTING_FIELDS = (
    Field("name", "Title", "Shown at the top of the results.", "none", kind="text"),
    Field("source", "Source", "Where the figures come from.", "none", kind="text"),
    Field(
        "currency",
        "Currency",
        "The currency of every price and cost.",
        "that of the Price header, or EUR",
        kind="text",
    ),
    Field(
        "time_zone",
        "Time zone",
        "Needed once prices have dates. Any name like Europe/Madrid.",
        "times have no dates",
        kind="text",
    ),
    Field(
        "step_minutes",
        "Step length",
        "Prices and inflows are averaged over each step.",
        "as the prices",
        "min",
    ),
    Field(
        "own_units",
        "Results in my units",
        "With yes, results follow the inputs: kW, l/s, feet or levels where you use those.",
        "MW, m³/s, hm³ and m",
        kind="choice",
        choices=YES_NO,
        since=2,
    ),
    Field(
        "method",
        "Method",
        "auto suits nearly every day. global spends more of the time on the proof. The others "
        "are for comparison.",
        "auto",
        kind="choice",
        choices={name: name for name in get_args(MethodName)},
    ),
    Field("time_limit_s", "Time limit", "The best schedule found by then is shown.", "20", "s"),
    Field(
        "gap",
        "Gap to prove",
        "The search ends once no schedule can earn this much more, such as 0.1%.",
        "0.1%",
        kind="share",
    ),
    Field(
        "weight",
        "Risk weight",
        "With price scenarios: how much a bad day counts beside an average one. 0 seeks the best "
        "average; 1 counts both alike.",
        "0",
        kind="ratio",
    ),
    Field(
        "confidence",
        "Confidence",
        "What makes a bad day: at 95%, it is the average of the worst 5% of the scenarios.",
        "95%",
        kind="share",
    ),
    *BID_FIELDS,
    *rare(
        Field(
            "segments",
            "Curve segments",
            "How many straight pieces the branching method gives the power curve.",
            "3",
            kind="whole",
        ),
        Field(
            "head_at",
            "Head taken at",
            "The volume that sets a step's head.",
            "mean volume",
            kind="choice",
            choices={"mean volume": "mean", "start volume": "start", "end volume": "end"},
        ),
        Field(
            "cyclic",
            "Repeating horizon",
            "Whether the schedule repeats, so that travelling water and unit states wrap around.",
            "no",
            kind="choice",
            choices=YES_NO,
        ),
    ),
    Field(
        "format",
        FORMAT,
        "Tells later versions of Hydro XL how to read this workbook. Leave it as it is.",
        kind="whole",
    ),
)
STORAGE_FIELDS = (
    OF_RESERVOIR,
    Field("volume", "Volume", "A volume, rising from row to row.", unit="hm³"),
    Field(
        "level",
        "Level",
        "The water level at that volume.",
        "this row gives no level",
        "m",
        signed=True,
    ),
    Field(
        "worth",
        "End value",
        "What ending with that volume is worth, in your currency. Each further hm³ may add no "
        "more than the one before.",
        "this row gives no value",
        signed=True,
    ),
)
TAILRACE_FIELDS = (
    OF_PLANT,
    Field(
        "release",
        "Release",
        "The reservoir's release, or the flow of a plant with its own route, rising from row to "
        "row.",
        unit="m³/s",
    ),
    Field("level", "Level", "The tailrace level at that release.", unit="m", signed=True),
)
LIMIT_CHOICES = {
    f"{kind.label} ({kind.unit})" if kind.unit else kind.label: key
    for key, kind in ROW_KINDS.items()
}
LIMIT_FIELDS = (
    Field("from_h", "From", "A time, or a date and time.", "from the start", kind="time"),
    Field(
        "to_h",
        "To",
        "A time, or a date and time. The limit holds in every step that it overlaps.",
        "to the end",
        kind="time",
    ),
    Field("object", "Object", "The name of a unit, pump, plant or reservoir.", kind="text"),
    Field(
        "limit",
        "Limit",
        "The first six are for a unit or a plant, the rest for a reservoir. The unit in brackets "
        "may be changed.",
        kind="choice",
        choices=LIMIT_CHOICES,
    ),
    Field(
        "value",
        "Value",
        "In the limit's unit, or with one of its own: 600 l/s.",
        "for out of service and must run",
        kind="measure",
        signed=True,
    ),
    Field(
        "every_year",
        "Every year",
        "With yes, From and To are the first and the last day of a season, such as 1 May and 30 "
        "September.",
        "once",
        kind="choice",
        choices=YES_NO,
        since=2,
    ),
)
TABLES = {
    RESERVOIRS_SHEET: RESERVOIR_FIELDS,
    PLANTS_SHEET: PLANT_FIELDS,
    UNITS_SHEET: UNIT_FIELDS,
    STORAGE_SHEET: STORAGE_FIELDS,
    TAILRACE_SHEET: TAILRACE_FIELDS,
    OUTLETS_SHEET: OUTLET_FIELDS,
    OUTLET_CURVES_SHEET: OUTLET_CURVE_FIELDS,
    CONDUITS_SHEET: CONDUIT_FIELDS,
    PUMPS_SHEET: PUMP_FIELDS,
    GRID_SHEET: GRID_FIELDS,
    RESERVES_SHEET: RESERVE_FIELDS,
    LIMITS_SHEET: LIMIT_FIELDS,
    TRANSIT_SHEET: TRANSIT_FIELDS,
}
# The figures that may change from step to step, on the sheet Other series.
SERIES_KEYS = {
    OUTLETS_SHEET: ("min_flow_m3s", "max_flow_m3s"),
    GRID_SHEET: ("max_mw",),
    RESERVES_SHEET: ("price_per_mw_h", "required_mw"),
}

INTRODUCTIONS = {
    PLANT_SHEET: (
        "Darker cells must be filled in; lighter ones may stay blank. A cell may name its own "
        "unit, such as 600 l/s or 212.5 m."
    ),
    RESERVOIRS_SHEET: (
        "One row a reservoir. Darker cells must be filled in; select a cell for help."
    ),
    PLANTS_SHEET: "One row a plant. Darker cells must be filled in; select a cell for help.",
    UNITS_SHEET: "One row a unit. Darker cells must be filled in; select a cell for help.",
    HILL_CHART_SHEET: HILL_CHART_INTRODUCTION,
    STORAGE_SHEET: "Needed where power depends on head, or to see levels. End values are optional.",
    TAILRACE_SHEET: "Points of a tailrace curve, for a plant whose Tailrace level is blank.",
    OUTLETS_SHEET: (
        "Gates, canals and weirs, beside each reservoir's own spill. Where a weir is the only "
        "spillway, lower Maximum spill to the ecological flow."
    ),
    OUTLET_CURVES_SHEET: "A weir's flow, or the most that a gate can pass, by volume or level.",
    CONDUITS_SHEET: "One row a tunnel or penstock. A unit may draw through several.",
    PUMPS_SHEET: "A pump lifts water from where its plant's water goes into the plant's reservoir.",
    GRID_SHEET: "Limits on the power that plants may export together.",
    RESERVES_SHEET: "Capacity that running units hold back. Its activation is not modelled.",
    SERIES_SHEET: (
        "Figures of Outlets, Grid and Reserves that change with time. Head a column with the "
        "label and the name, such as Price: FCR."
    ),
    PRICES_SHEET: (
        "One row a step, with or without dates. For scenarios, add columns headed Scenario "
        "and a name."
    ),
    INFLOWS_SHEET: (
        "Natural inflow from each time until the next. Its steps need not be those of the prices."
    ),
    LIMITS_SHEET: "Optional: outages, seasons of a licence, and other limits that hold for a time.",
    TRANSIT_SHEET: (
        "Optional: releases before the start that have yet to arrive. Tomorrow fills this in."
    ),
    PLAN_SHEET: (
        "Optional: your own flows or power, to check against the limits and the optimum. With "
        "several units, write Flow: name or Power: name. Check my plan fills an empty sheet."
    ),
    SETTINGS_SHEET: "All but the format version may stay blank.",
}
