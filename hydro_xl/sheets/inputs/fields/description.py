"""The input sheets: which inputs each has, for the templates, the reader and the reference page."""

from hydro_xl.river.case.records import (
    BidSettings,
    Case,
    GridLimit,
    Reserve,
    Risk,
    Settings,
    TimedLimit,
)
from hydro_xl.sheets.inputs.fields.field import SheetField as SheetField
from hydro_xl.sheets.inputs.fields.field import added, declared, field_of, in_cascade, rare
from hydro_xl.sheets.inputs.fields.field import fields_for as fields_for
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_HEADERS as HILL_CHART_HEADERS
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_INTRODUCTION
from hydro_xl.sheets.inputs.fields.power import HILL_CHART_SHEET as HILL_CHART_SHEET
from hydro_xl.sheets.inputs.fields.river import PLANT_FIELDS as PLANT_FIELDS
from hydro_xl.sheets.inputs.fields.river import PUMP_FIELDS
from hydro_xl.sheets.inputs.fields.river import RESERVOIR_FIELDS as RESERVOIR_FIELDS
from hydro_xl.sheets.inputs.fields.river import UNIT_FIELDS as UNIT_FIELDS
from hydro_xl.sheets.inputs.fields.waterways import (
    CONDUIT_FIELDS,
    OF_PLANT,
    OF_RESERVOIR,
    OUTLET_CURVE_FIELDS,
    OUTLET_FIELDS,
)
from hydro_xl.sheets.inputs.fields.waterways import TRANSIT_FIELDS as TRANSIT_FIELDS

# A release passes over the labels that it does not know, so a workbook has a version of its own.
WORKBOOK_FORMAT = 3
# The formats that last brought new labels, and that brought the sheets of seasonal values.
NEWEST_LABELS, SEASONAL_FORMAT = 2, 3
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
TURBINES, FORMAT = "Turbines", field_of(Case, "format").label


SETTING_FIELDS = (
    *declared(Case, "name", "source", "currency", "time_zone", "step_minutes"),
    *added(field_of(Settings, "own_units")),
    *declared(Settings, "method", "time_limit_s", "gap"),
    *declared(Risk, "weight", "confidence"),
    *rare(
        *added(
            *declared(
                BidSettings, "market", "floor_price", "ceiling_price", "most_points", "lot_mw"
            )
        ),
        field_of(Settings, "segments"),
        *declared(Case, "head_at", "cyclic"),
    ),
    field_of(Case, "format"),
)
# It is in no template. An older workbook gets it when its format version has to be raised.
LABELS_FIELD = SheetField(
    "labels",
    "Labels as in version",
    "Later labels and sheets are taken to be your own.",
    "as in the format version",
    kind="whole",
)
STORAGE_FIELDS = (
    OF_RESERVOIR,
    SheetField("volume", "Volume", "A volume, rising from row to row.", unit="hm³"),
    SheetField(
        "level",
        "Level",
        "The water level at that volume.",
        "this row gives no level",
        "m",
    ),
    SheetField(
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
    SheetField(
        "release",
        "Release",
        "The reservoir's release, or the flow of a plant with its own route, rising from row to "
        "row.",
        unit="m³/s",
    ),
    SheetField("level", "Level", "The tailrace level at that release.", unit="m"),
)
GRID_FIELDS = (
    field_of(GridLimit, "name"),
    *in_cascade(field_of(GridLimit, "plants")),
    field_of(GridLimit, "max_mw"),
)
RESERVE_FIELDS = (
    *declared(Reserve, "name", "direction", "price_per_mw_h", "required_mw", "units"),
    *declared(Reserve, "max_mw_per_unit", "block_minutes"),
    *rare(field_of(Reserve, "block_elapsed_minutes")),
)
LIMIT_FIELDS = (
    *declared(TimedLimit, "from_h", "to_h", "object", "limit", "value"),
    *added(field_of(TimedLimit, "every_year")),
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
