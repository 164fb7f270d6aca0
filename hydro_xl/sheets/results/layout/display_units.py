"""The units in which results are shown: ours, or those of the owner's inputs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Floats
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.parts import ReservoirSteps
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import Axis
from hydro_xl.sheets.results.layout.page import Fact, PageColumn, figures

_NO_STORAGE_HM3 = 1e-9


@dataclass(frozen=True)
class DisplayUnit:
    """One `unit` is `factor` of ours. Every method takes values in ours."""

    unit: str
    factor: float = 1.0

    def of(self, values: ArrayLike) -> Floats:
        return np.asarray(values, dtype=float) / self.factor

    def header(self, label: str) -> str:
        return f"{label} ({self.unit})"

    def number_format(self, values: ArrayLike, digits: int = 4) -> str:
        return look.decimals_for(float(np.nanmax(np.abs(self.of(values)), initial=0)), digits)

    def column(
        self, label: str, values: Floats | Iterable[float], number_format: str = ""
    ) -> PageColumn:
        given = values if isinstance(values, np.ndarray) else list(values)
        return figures(self.header(label), self.of(given), number_format)

    def fact(self, label: str, value: float, remark: str = "") -> Fact:
        return self.header(label) + remark, float(self.of(value)), self.number_format(value)

    def axis(self, minimum: float | None = None) -> Axis:
        return Axis(self.unit, minimum=minimum)

    def text(self, value: float, digits: int = 3) -> str:
        """Such as `1.4 MW`."""
        return f"{rounded_text(value / self.factor, digits)} {self.unit}"


def rounded_text(value: float, digits: int) -> str:
    """With that many digits, but all the whole ones, and no trailing zero."""
    decimals = min(max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0), 7)
    return decimal_text(value, decimals)


def decimal_text(value: float, decimals: int) -> str:
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


@dataclass(frozen=True)
class Display:
    """`keeps_layout` is for a workbook whose formulas may point at any cell that we once wrote."""

    power: DisplayUnit = DisplayUnit("MW")
    flow: DisplayUnit = DisplayUnit("m³/s")
    volume: DisplayUnit = DisplayUnit("hm³")
    length: DisplayUnit = DisplayUnit("m")
    levels_first: bool = False
    keeps_layout: bool = False

    @property
    def energy(self) -> DisplayUnit:
        return DisplayUnit(f"{self.power.unit}h", self.power.factor)

    def measure_for(self, our_unit: str) -> DisplayUnit:
        ours = {"MW": self.power, "m³/s": self.flow, "hm³": self.volume, "m": self.length}
        return ours.get(our_unit, DisplayUnit(our_unit))

    def shows_level(self, reservoir: ReservoirSteps) -> bool:
        """Whether its level stands for its volume, which one that never changes cannot."""
        return self.levels_first and has_levels(reservoir)


def has_levels(reservoir: ReservoirSteps) -> bool:
    return reservoir.level is not None and not reservoir.level.is_level


def has_storage(reservoir: ReservoirSteps) -> bool:
    return bool(np.ptp(reservoir.volume_hm3.values) > _NO_STORAGE_HM3)


def display_of(case: Case) -> Display:
    if (chosen := case.settings.own_units) is None:
        return Display(keeps_layout=case._origin.is_workbook)
    power, flow, volume, length = (
        DisplayUnit(chosen.name(key), chosen.size(key))
        for key in ("power", "flow", "volume", "length")
    )
    return Display(power, flow, volume, length, chosen.levels)
