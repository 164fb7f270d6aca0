"""The order of the inputs of reservoirs, plants, units and pumps."""

from dataclasses import replace

from hydro_xl.river.case.records import Overflow, Plant, Pump, Reservoir, Unit
from hydro_xl.sheets.inputs.fields.field import (
    SheetField,
    added,
    declared,
    field_of,
    in_cascade,
    rare,
)
from hydro_xl.sheets.inputs.fields.power import POWER_FIELDS
from hydro_xl.sheets.inputs.fields.waterways import ROUTE_FIELDS

_AREA = SheetField(
    "area_m2",
    "Surface area",
    "For a pond that is given by levels and has no storage curve.",
    "not needed",
    "m²",
)
RESERVOIR_FIELDS = (
    *declared(Reservoir, "name", "min_volume_hm3", "max_volume_hm3", "initial_volume_hm3"),
    *declared(Reservoir, "final_min_hm3", "water_value_per_hm3"),
    *declared(Reservoir, "inflow_m3s", "ecological_flow_m3s"),
    *added(_AREA),
    *in_cascade(*declared(Reservoir, "downstream", "delay_minutes", "prior_release_m3s")),
    *rare(
        *added(
            *declared(Reservoir, "ecological_or_inflow", "release_rise_m3s_per_h"),
            *declared(Reservoir, "release_fall_m3s_per_h", "initial_release_m3s"),
            *declared(Reservoir, "level_rise_m_per_h", "level_fall_m_per_h"),
        ),
        *declared(Reservoir, "final_max_hm3", "max_spill_m3s"),
        *declared(Overflow, "crest_hm3", "slope_m3s_per_hm3"),
        field_of(Reservoir, "level_m"),
    ),
)

_GROSS_HEAD = SheetField(
    "head_m",
    "Gross head",
    "The fall with the reservoir full, in place of a tailrace level.",
    "from the levels",
    "m",
)
_SHARED_LOSS = SheetField(
    "shared_loss_m",
    "Shared head loss",
    "Lost in a tunnel or penstock that all its units share, with all at full gate. Or "
    "write 4 m at 12 m³/s.",
    "none",
    "m",
    "loss",
    share_of=("head_m",),
)
_EXPORT_LIMIT = SheetField(
    "export_mw",
    "Export limit",
    "The most power that the grid takes from this plant.",
    "no limit",
    "MW",
)
PLANT_FIELDS = (
    field_of(Plant, "name"),
    *in_cascade(field_of(Plant, "reservoir")),
    *added(_GROSS_HEAD),
    field_of(Plant, "tailrace_m"),
    *added(*in_cascade(*ROUTE_FIELDS)),
    *rare(
        *added(_SHARED_LOSS, _EXPORT_LIMIT, field_of(Plant, "premium_per_mwh")),
        field_of(Plant, "ramp_m3s_per_h"),
        *added(field_of(Plant, "ramp_above_min_flow")),
        field_of(Plant, "initial_flow_m3s"),
        *added(*declared(Plant, "change_cost_per_m3s", "min_tailrace_m")),
    ),
)

_OF_PLANT = SheetField(
    "plant", "Plant", "The plant that it belongs to.", kind="text", cascade_only=True
)
_PENSTOCK_LOSS = SheetField(
    "own_loss_m",
    "Head loss at full gate",
    "Lost in its own penstock. Or write 4 m at 12 m³/s.",
    "none",
    "m",
    "loss",
    share_of=("head_m",),
)
_COMMITMENT = "start_cost", "min_up_h", "min_down_h", "initially_on", "hours_in_state"
UNIT_FIELDS = (
    field_of(Unit, "name"),
    _OF_PLANT,
    *declared(Unit, "min_flow_m3s", "max_flow_m3s", "max_power_mw"),
    *(field for field in POWER_FIELDS if not field.rare),
    *added(_PENSTOCK_LOSS),
    *rare(*declared(Unit, *_COMMITMENT, "min_power_mw", "forbidden_m3s", "max_flow_at_head")),
    *(field for field in POWER_FIELDS if field.rare),
)
PUMP_FIELDS = (
    field_of(Pump, "name"),
    _OF_PLANT,
    *declared(Pump, "max_flow_m3s", "min_flow_m3s", "efficiency"),
    replace(field_of(Plant, "pumping_fee_per_mwh"), key="fee_per_mwh"),
    *rare(*declared(Pump, *_COMMITMENT, "flow_at_head", "mw_per_m3s")),
)
VOLUME_KEYS = tuple(field.key for field in RESERVOIR_FIELDS if field.level_label)


def export_name(plant_name: str) -> str:
    """Of the limit that stands in a plant's own row."""
    return f"{plant_name} export"
