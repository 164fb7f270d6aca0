"""An input in its place on a sheet."""

from dataclasses import dataclass, replace

from hydro_xl.river.case.declaration import YES_NO, Declaration, inputs_of
from hydro_xl.river.case.fields import Record
from hydro_xl.river.case.own_units import Measure

MEASURES: dict[str, Measure] = {"hm³": "volume", "m³/s": "flow", "MW": "power", "m": "length"}


@dataclass(frozen=True)
class _Keyed:
    """As a base class, it makes the key the first argument."""

    key: str


@dataclass(frozen=True)
class SheetField(Declaration, _Keyed):
    """Only what a workbook has and a case has not is made directly. The rest is `declared`."""

    cascade_only: bool = False
    # Whether it stays off the first screen.
    rare: bool = False
    # A workbook of an earlier format may use the label for its owner's figures, and is not read.
    since: int = 1
    # Excel refuses a negative number in a cell that has no unit, unless it is signed.
    signed: bool = False

    @property
    def quantity(self) -> Measure | None:
        return MEASURES.get(self.unit)

    @property
    def rate_of(self) -> Measure | None:
        """The quantity, if this is its change in an hour."""
        return MEASURES.get(self.unit.removesuffix(" per h")) if " per h" in self.unit else None

    def shown_label(self, on_plant_sheet: bool) -> str:
        return (on_plant_sheet and self.plant_label) or self.label

    def header(self, on_plant_sheet: bool = False) -> str:
        label = self.shown_label(on_plant_sheet)
        return f"{label} ({self.unit})" if self.unit else label


def declared(record: type[Record], *keys: str) -> tuple[SheetField, ...]:
    """Those inputs of a case's record, in that order."""
    return tuple(field_of(record, key) for key in keys)


def field_of(record: type[Record], key: str) -> SheetField:
    field = SheetField(key, **vars(inputs_of(record)[key]))
    choices = YES_NO if record.model_fields[key].annotation is bool else field.choices
    return replace(field, kind="choice", choices=choices) if choices else field


def fields_for(fields: tuple[SheetField, ...], is_cascade: bool) -> tuple[SheetField, ...]:
    return tuple(field for field in fields if is_cascade or not field.cascade_only)


def rare(*fields: SheetField) -> tuple[SheetField, ...]:
    return tuple(replace(field, rare=True) for field in fields)


def in_cascade(*fields: SheetField) -> tuple[SheetField, ...]:
    return tuple(replace(field, cascade_only=True) for field in fields)


def added(*fields: SheetField) -> tuple[SheetField, ...]:
    """Those that came with format 2."""
    return tuple(replace(field, since=2) for field in fields)
