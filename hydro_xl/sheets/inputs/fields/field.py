"""A labelled input of the workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from hydro_xl.river.case.own_units import Measure

Kind = Literal[
    "text", "number", "whole", "share", "ratio", "choice", "numbers", "pairs", "tailrace", "time",
    "loss", "spread", "measure",
]  # fmt: skip

YES_NO = {"yes": True, "no": False}
MEASURES: dict[str, Measure] = {"hm³": "volume", "m³/s": "flow", "MW": "power", "m": "length"}


@dataclass(frozen=True)
class Field:
    """`blank` says what an empty cell means; without it the cell is required.

    `plant_label` is its label on the Plant sheet, where that differs, and `level_label` the one
    under which a volume is given as a level. What is `rare` stays off the first screen. A workbook
    of a format before `since` may use the label for figures of its own, so there it is not read.

    A percentage is a share of the first of `share_of` that is known. A flow that `is_limit`, and
    every rate of change, holds in each step, even if its unit is per day.
    """

    key: str
    label: str
    help: str
    blank: str | None = None
    unit: str = ""
    kind: Kind = "number"
    choices: Mapping[str, object] = field(default_factory=dict, hash=False)
    cascade_only: bool = False
    plant_label: str = ""
    signed: bool = False
    level_label: str = ""
    rare: bool = False
    since: int = 1
    share_of: tuple[str, ...] = ()
    is_limit: bool = False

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


def fields_for(fields: tuple[Field, ...], is_cascade: bool) -> tuple[Field, ...]:
    return tuple(own for own in fields if is_cascade or not own.cascade_only)


def rare(*fields: Field) -> tuple[Field, ...]:
    return tuple(replace(own, rare=True) for own in fields)


def added(*fields: Field) -> tuple[Field, ...]:
    """Those that came with format 2."""
    return tuple(replace(own, since=2) for own in fields)
