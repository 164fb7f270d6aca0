"""A reservoir's storage curve, and the volumes that were given as levels."""

import math
from collections.abc import Sequence
from typing import Any

from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.records import KeyPath
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.storage import Storage, rounded_volume
from hydro_xl.sheets.inputs.fields.river import VOLUME_KEYS
from hydro_xl.sheets.inputs.read.shares import resolve_volume_share


def read_points(
    reading: InputReading, rows: Sequence[Entry], keys: tuple[str, str], path: KeyPath
) -> Any:
    """The rows that have the second key, as points."""
    rows = [row for row in rows if keys[1] in row.values]
    if any(key not in row.slots for row in rows for key in keys):
        return INVALID
    for index, row in enumerate(rows):
        reading.slots.setdefault(path, row.slots[keys[1]])
        reading.slots.update({(*path, index, n): row.slots[key] for n, key in enumerate(keys)})
    points = [[row.values[key] for key in keys] for row in rows]
    return INVALID if any(INVALID in point for point in points) else points


def read_storage(reading: InputReading, lake: Entry, rows: Sequence[Entry]) -> Storage | None:
    """Sets the reservoir's level points and end values, and makes all its volumes hm³."""
    record, path = lake.values, lake.path
    for row in rows:
        if not {"level", "worth"} & set(row.values):
            message = (
                "this row has a volume, but no level or end value. Enter one, or clear the row."
            )
            reading.fault(row.place("level"), message)
        elif "level" in row.values and row.is_other("volume"):
            reading.fault(
                row.place("volume"), "this is a level. Enter the volume at the row's level."
            )
            row.values["volume"] = INVALID
    record["level_points"] = read_points(
        reading, rows, ("volume", "level"), (*path, "level_points")
    )
    if is_pond := "area_m2" in record:
        record["level_points"] = _pond_points(reading, lake)
    storage = Storage.of(record, is_pond)
    for entry, key in [*((lake, key) for key in VOLUME_KEYS), *((row, "volume") for row in rows)]:
        resolve_level(reading, entry, key, record, storage)
    for key in VOLUME_KEYS:
        resolve_volume_share(reading, lake, key, record)
    _undo_rounding(record)
    record["end_values"] = read_points(reading, rows, ("volume", "worth"), (*path, "end_values"))
    return storage


def _undo_rounding(record: Document) -> None:
    """A volume at a limit, but given in another unit, may come out a last digit beyond it."""
    low, high = record["min_volume_hm3"], record["max_volume_hm3"]
    for key in ("initial_volume_hm3", "final_min_hm3", "final_max_hm3"):
        if all(isinstance(volume, float) for volume in (low, high, record.get(key))):
            inside = min(max(record[key], low), high)
            record[key] = inside if math.isclose(inside, record[key]) else record[key]


def _pond_points(reading: InputReading, lake: Entry) -> Any:
    record, keys = lake.values, ("min_volume_hm3", "max_volume_hm3")
    area_m2, (low, high) = record.pop("area_m2"), map(record.get, keys)
    reading.slots.setdefault((*lake.path, "level_points"), lake.slots["area_m2"])
    if INVALID in (area_m2, low, high):
        return INVALID
    if record["level_points"] or "level_m" in record:
        message = "this reservoir also has a storage curve. Clear the area, or the curve."
    elif low is None or high is None or not all(map(lake.is_other, keys)):
        message = (
            f"an area needs levels in {lake.place(keys[0])} and {lake.place(keys[1])}. Type them "
            "with their unit, such as 212.5 m, or clear the area."
        )
    elif area_m2 <= 0:
        message = "an area must be above 0. Raise it, or clear it."
    elif high < low:
        message = f"the minimum level in {lake.place(keys[0])} is above the maximum. Lower it."
    else:
        depth_m = (high - low) or 1.0
        return [
            [0.0, low],
            [rounded_volume(area_m2 * depth_m / 1e6), high if high > low else low + 1],
        ]
    reading.fault(lake.place("area_m2"), message)
    return INVALID


def resolve_level(
    reading: InputReading, entry: Entry, key: str, reservoir: Document, storage: Storage | None
) -> None:
    """Where the value at `key` is a level, makes it the volume."""
    if not entry.is_other(key):
        return
    level_m, entry.values[key] = entry.values[key], INVALID
    try:
        if storage:
            entry.values[key] = storage.volume_hm3(level_m)
        elif not reservoir.get("level_m") and not reservoir.get("level_points"):
            raise ValueError(
                "a level needs the reservoir's storage curve, or its surface area. Enter one, or "
                "give a volume."
            )
    except ValueError as error:
        reading.fault(entry.place(key), str(error))
