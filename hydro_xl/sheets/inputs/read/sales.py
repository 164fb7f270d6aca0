"""Grid limits and reserves."""

from collections.abc import Sequence

from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.names import listed_names
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.tables import (
    sheet_entries,
)
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.river import export_name


def read_grid_limits(reading: InputReading, plants: Sequence[Entry]) -> list[Entry]:
    entries = sheet_entries(reading, sheet.GRID_SHEET)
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


def read_reserves(reading: InputReading, units: Sequence[Entry]) -> list[Entry]:
    entries = sheet_entries(reading, sheet.RESERVES_SHEET)
    for index, entry in enumerate(entries):
        reading.note_slots(("reserves", index), entry)
        entry.values["units"] = listed_names(entry.values.get("units"), units)
    return entries
