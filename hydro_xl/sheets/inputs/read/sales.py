"""Grid limits and reserves."""

from collections.abc import Sequence

from hydro_xl.sheets.inputs.cells.labels import Entry, Reading
from hydro_xl.sheets.inputs.cells.names import listed_names
from hydro_xl.sheets.inputs.fields import description as sheet


def export_name(plant_name: str) -> str:
    """Of the limit that stands in a plant's own row."""
    return f"{plant_name} export"


def read_grid_limits(reading: Reading, plants: Sequence[Entry]) -> list[Entry]:
    entries = reading.rows(sheet.GRID_SHEET)
    for entry in entries:
        entry.values["plants"] = listed_names(entry.values.get("plants"), plants)
    for plant in plants:
        if "export_mw" in plant.values:
            name, most_mw = plant.values["name"], plant.values.pop("export_mw")
            values = {"name": export_name(name), "plants": [name], "max_mw": most_mw}
            entries.append(Entry(values, {"max_mw": plant.slots["export_mw"]}))
    for index, entry in enumerate(entries):
        reading.note_slots(("grid_limits", index), entry)
    return entries


def read_reserves(reading: Reading, units: Sequence[Entry]) -> list[Entry]:
    entries = reading.rows(sheet.RESERVES_SHEET)
    for index, entry in enumerate(entries):
        reading.note_slots(("reserves", index), entry)
        entry.values["units"] = listed_names(entry.values.get("units"), units)
    return entries
