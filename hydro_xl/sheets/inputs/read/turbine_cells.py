"""What a unit's own cells say of its power curve, and the checks of that."""

from dataclasses import dataclass, fields
from itertools import pairwise

from hydro_xl.problems import InputError, Problem
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.fields import LARGEST_NUMBER, Points
from hydro_xl.river.case.power_records import Nameplate
from hydro_xl.river.fitting.from_samples import (
    UnitData,
)
from hydro_xl.river.fitting.site import Site
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.typed_forms import LARGEST_TYPED_SHARE
from hydro_xl.sheets.inputs.fields.power import (
    HILL_CHART_SHEET,
    POWER_FIELDS,
)

COEFFICIENT_COUNTS = {"surface": 5, "linear_head": 2, "efficiency": 6}
POWER_FIELD_AT = {field.key: field for field in POWER_FIELDS}
_RATINGS = ("rated_head_m", "rated_flow_m3s", "rated_power_mw")


@dataclass(frozen=True)
class TurbineCells:
    """`given` has the values of the power curve's fields.

    `unreal_losses` are out of range, so they count as none. That is a fault unless they are unused.
    """

    entry: Entry
    given: Document
    site: Site
    unreal_losses: set[str]

    @property
    def kind(self) -> str | None:
        return self.given.get("kind")

    @property
    def sheet_name(self) -> str:
        return str(self.given.get("hill_sheet", HILL_CHART_SHEET))

    @property
    def data(self) -> UnitData:
        full_gate = self.site.flow_m3s and self.site.flow_m3s[1]
        given = {f.name: self.given[f.name] for f in fields(UnitData) if f.name in self.given}
        return UnitData(**{"rated_flow_m3s": full_gate, **given})

    def lacks(self, key: str, cause: str) -> Problem:
        """An older workbook has no cell for a newer field."""
        cure = "Enter it." if key in self.entry.slots else "Enter it in a new workbook."
        if key == "rated_head_m" and key not in self.entry.slots:
            cure = "Add a column “Net head (m)” to the turbine's data."
        return Problem(
            self.entry.place(key),
            f"{cause} The {POWER_FIELD_AT[key].label.lower()} is needed. {cure}",
        )


def is_out_of_range(key: str, value: float) -> bool:
    top = 1 if key == "generator_efficiency" else LARGEST_NUMBER
    return not 0 <= value <= top or (value == 0 and key != "head_loss")


def out_of_range(entry: Entry, key: str) -> Problem:
    message = f"the {POWER_FIELD_AT[key].label.lower()} is out of range. Correct it."
    return Problem(entry.place(key), message)


def check_fields(unit: TurbineCells) -> None:
    given, place, faults = unit.given, unit.entry.place, []
    if "coefficients" in given and unit.kind not in COEFFICIENT_COUNTS:
        message = (
            "there are coefficients, but the power curve takes none. Choose their kind in "
            f"{place('kind')}, or clear them."
        )
        faults.append(Problem(place("coefficients"), message))
    faults += [
        out_of_range(unit.entry, k) for k in _RATINGS if is_out_of_range(k, given.get(k, 1.0))
    ]
    if "generator_points" in given:
        points = given["generator_points"] = _generator_points(given["generator_points"])
        if cause := _generator_fault(points, given.get("generator_efficiency")):
            faults.append(Problem(place("generator_points"), cause))
    if faults:
        raise InputError(faults)


def _generator_points(pairs: list[list[float]]) -> Points:
    return tuple(
        (output, share / 100 if share > LARGEST_TYPED_SHARE else share) for output, share in pairs
    )


def _generator_fault(points: Points, constant: float | None) -> str | None:
    if constant not in (None, 1.0):
        return "the generator also has one efficiency for any output. Clear one of the two."
    if not all(0 < efficiency <= 1 for _, efficiency in points):
        return "an efficiency must be above 0 and at most 100%. Write each pair as 0.5 to 96%."
    if any(low >= high for (low, _), (high, _) in pairwise(points)):
        return "the outputs must rise from pair to pair. Sort them, and give each once."
    return None


def nameplate_of(unit: TurbineCells) -> Nameplate:
    values = {"turbine_type": unit.given.get("turbine_type")}
    values |= {key: getattr(unit.data, key) for key in _RATINGS}
    cause = "the power curve is an estimate from the nameplate."
    if blanks := [unit.lacks(key, cause) for key, value in values.items() if value is None]:
        raise InputError(blanks)
    return Nameplate.model_validate(dict(zip(Nameplate.model_fields, values.values(), strict=True)))
