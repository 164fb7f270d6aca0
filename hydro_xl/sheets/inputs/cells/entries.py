"""A record's values as they were read, and the cells that they came from."""

from dataclasses import dataclass, field, replace
from typing import Any

from hydro_xl.reading.cells.grid import cell_reference
from hydro_xl.river.case.records import KeyPath
from hydro_xl.sheets.inputs.cells.measures import Scale
from hydro_xl.sheets.inputs.fields.field import SheetField


@dataclass(frozen=True)
class Slot:
    """A cell, with what its value is multiplied by to give the case's unit.

    `unit` and `is_other` are those of its `Scale`, and `figure` is its number as it was typed.
    """

    sheet: str
    row: int
    column: int
    factor: float = 1.0
    unit: str = ""
    is_other: bool = False
    currency: str | None = None
    has_own_unit: bool = False
    field: SheetField | None = None
    figure: float | None = None
    is_share: bool = False

    def in_unit(self, scale: Scale) -> "Slot":
        return replace(self, **vars(scale))

    @property
    def place(self) -> str:
        return cell_reference(self.sheet, self.row, self.column)


@dataclass
class Entry:
    """One record's values, without the blanks, and the cells of all its fields."""

    values: dict[str, Any] = field(default_factory=dict)
    slots: dict[str, Slot] = field(default_factory=dict)
    path: KeyPath = ()

    def place(self, key: str = "") -> str:
        slot = self.slots.get(key) or next(iter(self.slots.values()), None)
        return slot.place if slot else ""

    def is_other(self, key: str) -> bool:
        """Whether the value is a level in place of a volume, or per MWh in place of per hm³."""
        return (
            isinstance(self.values.get(key), float)
            and key in self.slots
            and self.slots[key].is_other
        )
