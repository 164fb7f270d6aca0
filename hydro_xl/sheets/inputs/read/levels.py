"""A reservoir's storage curve, and the volumes that were given as levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.curves.curve import Curve
from hydro_xl.river.curves.of_records import level_of
from hydro_xl.sheets.inputs.cells.labels import Entry, Reading
from hydro_xl.sheets.inputs.fields.river import RESERVOIR_FIELDS
from hydro_xl.sheets.inputs.read.shares import resolve_volume_share

VOLUME_KEYS = tuple(field.key for field in RESERVOIR_FIELDS if field.level_label)


@dataclass(frozen=True)
class Storage:
    """Turns levels into volumes. Where it cannot, it raises `ValueError`."""

    curve: Curve
    points: Sequence[Sequence[float]]
    # A pond's walls go on upwards. A table is known only as far as it goes.
    is_open: bool = False

    @classmethod
    def of(cls, record: Document, is_open: bool = False) -> "Storage | None":
        """None where the curve is missing or has a fault."""
        given, points = record.get("level_m"), record.get("level_points") or []
        if given is INVALID or points is INVALID:
            return None
        if not given and not all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(points)):
            return None
        if not np.all(np.abs(given or points) < 1e60):
            return None
        curve = level_of(given, points)
        return cls(curve, () if given else points, is_open) if curve else None

    def volume_hm3(self, level_m: float) -> float:
        if self.curve.is_level:
            raise ValueError(
                "the reservoir's level is constant, so it tells no volume. Give a volume, or a "
                "storage curve that rises."
            )
        if not self.points:
            rising = (v for v in self.curve.crossings(level_m) if self.curve.slope(v) > 0)
            if (volume := next((v for v in rising if v > -1e-12), None)) is None:
                raise ValueError(f"the level polynomial never rises to {level_m:g} m. Correct it.")
            return _rounded(max(volume, 0.0))
        volumes, levels = np.transpose(self.points)
        if self.is_open and level_m > levels[-1]:
            return _rounded(self.curve.crossings(level_m)[-1])
        if self.is_open and level_m < levels[0] - 1e-9:
            raise ValueError(
                f"{level_m:g} m is below the minimum level of {levels[0]:g} m, where a pond that "
                "is given by its area is taken as empty. Correct one of the two."
            )
        if not levels[0] - 1e-9 <= level_m <= levels[-1] + 1e-9:
            raise ValueError(
                f"{level_m:g} m is beyond the storage curve, which runs from {levels[0]:g} to "
                f"{levels[-1]:g} m. Correct the level, or add a row to the curve."
            )
        return _rounded(float(np.interp(level_m, levels, volumes)))

    def level_telling(self, volume_hm3: float) -> float | None:
        """The level, if that would be read back as this volume."""
        level_m = float(f"{float(self.curve(volume_hm3)):.15g}")
        try:
            is_same = math.isclose(self.volume_hm3(level_m), volume_hm3, abs_tol=1e-11)
        except ValueError:
            return None
        return level_m if is_same else None

    def with_bends(self, points: list[list[float]]) -> list[list[float]]:
        """A table that is straight between its levels bends wherever the storage curve does."""
        volumes = [volume for volume, _ in points]
        inside = [v for v in self.curve.bends if volumes[0] < v < volumes[-1] and v not in volumes]
        flows = np.interp(self.curve(inside), self.curve(volumes), [flow for _, flow in points])
        return sorted([*points, *map(list, zip(inside, flows.tolist(), strict=True))])


def _rounded(volume_hm3: float) -> float:
    """A level has lost the last digits, and a volume at a limit must not fall beyond it."""
    return float(f"{volume_hm3:.11g}")


def read_points(
    reading: Reading, rows: Sequence[Entry], keys: tuple[str, str], path: KeyPath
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


def read_storage(reading: Reading, lake: Entry, rows: Sequence[Entry]) -> Storage | None:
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
        if all(isinstance(own, float) for own in (low, high, record.get(key))):
            inside = min(max(record[key], low), high)
            record[key] = inside if math.isclose(inside, record[key]) else record[key]


def _pond_points(reading: Reading, lake: Entry) -> Any:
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
        return [[0.0, low], [_rounded(area_m2 * depth_m / 1e6), high if high > low else low + 1]]
    reading.fault(lake.place("area_m2"), message)
    return INVALID


def resolve_level(
    reading: Reading, entry: Entry, key: str, reservoir: Document, storage: Storage | None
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
