"""The Settings sheet, and the units that the owner works in."""

from collections import Counter
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.own_units import SIZES, name_of_size
from hydro_xl.river.case.records import BidSettings, KeyPath, Risk, Settings
from hydro_xl.river.physics.replay import DEFAULT_CONFIDENCE
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.tables import (
    find_table,
)
from hydro_xl.sheets.inputs.fields.description import LABELS_FIELD, STORAGE_FIELDS, STORAGE_SHEET
from hydro_xl.sheets.inputs.fields.field import fields_for

_HOMES: dict[str, KeyPath] = {
    **dict.fromkeys(Settings.model_fields, ("settings",)),
    **dict.fromkeys(BidSettings.model_fields, ("settings", "bids")),
    **dict.fromkeys(Risk.model_fields, ("risk",)),
}
# A figure outweighs all the labels that were changed above empty cells.
_FILLED_CELL_VOTES = 100
# A gap this wide is more often 0.1 typed for 0.1% than meant.
_SUSPECT_GAP = 0.05
# Below this, the share of bad days was probably typed in place of the rest.
_SUSPECT_CONFIDENCE = 0.5


def settings_document(reading: InputReading, settings: Entry, zone: ZoneInfo | None) -> Document:
    values, document = dict(settings.values), Document(settings={})
    if zone:
        values["time_zone"] = zone.key
    if "weight" in values or "confidence" in values:
        document["risk"] = {"weight": 0.0, "confidence": DEFAULT_CONFIDENCE}
    for key, slot in settings.slots.items():
        reading.slots[*_HOMES.get(key, ()), key] = slot
    for key, value in values.items():
        if key not in ("format", "own_units", LABELS_FIELD.key):
            home: Any = document
            for name in _HOMES.get(key, ()):
                home = home.setdefault(name, {})
            home[key] = value
    _check_slips(reading, settings)
    return document


def _check_slips(reading: InputReading, settings: Entry) -> None:
    values = settings.values
    if isinstance(version := values.get("format"), int) and version < 1:
        reading.fault(
            settings.place("format"), f"there is no format {version}. Put back its number."
        )
    if isinstance(step := values.get("step_minutes"), float) and not 1 <= step <= 1440:
        message = f"a step of {step:g} min is outside 1 to 1,440. Correct it."
        reading.fault(settings.place("step_minutes"), message)
    if isinstance(gap := values.get("gap"), float) and gap >= _SUSPECT_GAP:
        message = f"the gap to prove is {gap:.0%}. For {gap:g}%, type the per cent sign."
        reading.warn(Gravity.NOTE.of("wide gap"), settings.place("gap"), message)
    if (
        isinstance(confidence := values.get("confidence"), float)
        and 0 < confidence < _SUSPECT_CONFIDENCE
    ):
        reading.warn(
            Gravity.NOTE.of("low confidence"),
            settings.place("confidence"),
            f"a bad day is then the mean of the worst {1 - confidence:.0%} of the scenarios. "
            f"For the worst {confidence:.0%}, enter {1 - confidence:.0%}.",
        )


def own_units(
    reading: InputReading, reservoirs: Sequence[Entry], others: Sequence[Entry]
) -> Document:
    """For each quantity, the unit that most figures are in; with none, that of changed labels."""
    votes: dict[str, Counter[str]] = {measure: Counter() for measure in SIZES}
    slots = [slot for entry in (*reservoirs, *others) for slot in entry.slots.values()]
    # Where reservoirs are given by levels, only their storage table has volumes.
    storage = find_table(
        reading, reading.grid(STORAGE_SHEET), fields_for(STORAGE_FIELDS, reading.is_cascade)
    )
    for slot in [*slots, *(storage.columns.values() if storage else ())]:
        if slot.field is None or slot.field.quantity is None or slot.is_share:
            continue
        quantity = "length" if slot.is_other else slot.field.quantity
        measure = next((known for known in SIZES if known == quantity), None)
        if measure and (name := name_of_size(measure, slot.factor)):
            is_figure = slot.figure is not None and slot.field.kind == "number"
            votes[measure][name] += _FILLED_CELL_VOTES if is_figure else slot.factor != 1
    for lake in reservoirs:
        if (area := lake.slots.get("area_m2")) and area.figure:
            votes["volume"]["acre-feet" if "acre" in area.unit.lower() else "m³"] += 1
    chosen = {
        measure: (+counts).most_common(1)[0][0] for measure, counts in votes.items() if +counts
    }
    keys = "min_volume_hm3", "max_volume_hm3", "initial_volume_hm3"
    return {**chosen, "levels": any(lake.is_other(key) for lake in reservoirs for key in keys)}
