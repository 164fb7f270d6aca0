"""A field's label and cells in the owner's units."""

from collections.abc import Sequence
from typing import Any

from hydro_xl.river.case.own_units import SIZES, OwnUnits
from hydro_xl.sheets.inputs.cells.field_values import to_cell
from hydro_xl.sheets.inputs.cells.measures import scaled, with_unit
from hydro_xl.sheets.inputs.fields.field import SheetField
from hydro_xl.sheets.results.layout.model import Value

_PER_MWH = "per MWh"


class AsLevel(float):
    """A level in metres that stands for a volume."""


class PerMwh(float):
    """A water value per MWh, in place of one per hm³."""


def labelled(
    field: SheetField, values: Sequence[Any], units: OwnUnits, on_plant_sheet: bool = False
) -> tuple[str, list[Value]]:
    """What the label cannot say for all of the cells, a cell says itself."""
    filled = [value for value in values if value not in (None, [])]
    label, unit, size = field.shown_label(on_plant_sheet), field.unit, 1.0
    measure = field.quantity or field.rate_of
    has_polynomial = field.kind == "numbers" or (
        field.kind == "tailrace" and any(isinstance(v, list) and len(v) > 1 for v in filled)
    )
    in_levels = field.level_label and units.levels and all(isinstance(v, AsLevel) for v in filled)
    if in_levels:
        label, unit, size = field.level_label, units.length, units.size("length")
    elif filled and all(isinstance(value, PerMwh) for value in filled):
        unit = _PER_MWH
    elif measure and not has_polynomial:
        unit, size = units.name(measure) + " per h" * bool(field.rate_of), units.size(measure)

    def cell(value: Any) -> Value:
        if isinstance(value, AsLevel) and not in_levels:
            return with_unit(value / units.size("length"), units.length)
        if isinstance(value, PerMwh) and unit != _PER_MWH:
            return with_unit(value, _PER_MWH)
        return to_cell(field, in_size(value, size))

    return f"{label} ({unit})" if unit else label, list(map(cell, values))


def in_size(value: Any, size: float) -> Any:
    if isinstance(value, list | tuple):
        return [in_size(part, size) for part in value]
    return scaled(value, 1 / size) if isinstance(value, float) else value


def other_labels(field: SheetField, on_plant_sheet: bool) -> list[str]:
    """For a drop-down on the label."""
    label = field.shown_label(on_plant_sheet)
    if field.unit == "per hm³":
        return [f"{label} ({unit})" for unit in (field.unit, _PER_MWH, "per m³")]
    if field.unit == "m²":
        return [f"{label} ({unit})" for unit in ("m²", "ha", "km²", "acres")]
    if not (measure := field.quantity or field.rate_of) or field.kind == "numbers":
        return []
    labels = [f"{label} ({unit}{' per h' * bool(field.rate_of)})" for unit in SIZES[measure]]
    return labels + [f"{field.level_label} ({u})" for u in SIZES["length"] if field.level_label]
