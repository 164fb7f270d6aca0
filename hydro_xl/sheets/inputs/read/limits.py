"""The rows of the Limits sheet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import time, timedelta

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.text import split_header
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.limit_kinds import ROW_KINDS, What, row_kind
from hydro_xl.sheets.inputs.cells.clock import LONGEST_DAY_H, Clock, limit_clock
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.measures import Scale, scale_in_cell
from hydro_xl.sheets.inputs.cells.names import spelled_as_in
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.seasons import TIME_KEYS
from hydro_xl.sheets.inputs.cells.tables import (
    sheet_entries,
)
from hydro_xl.sheets.inputs.fields.description import LIMITS_SHEET
from hydro_xl.sheets.inputs.fields.limits import limit_field
from hydro_xl.sheets.inputs.read.river import RiverEntries
from hydro_xl.sheets.inputs.read.seasons import is_yearly, read_season
from hydro_xl.sheets.inputs.read.shares import resolve_share, resolve_volume_share, total_of


def read_limits(reading: InputReading, clock: Clock | None, river: RiverEntries) -> list[Entry]:
    named = [*river.reservoirs, *river.plants, *river.units, *river.pumps]
    entries = sheet_entries(reading, LIMITS_SHEET)
    for index, entry in enumerate(entries):
        entry.values["object"] = spelled_as_in(entry.values["object"], named)
        _read_value(reading, entry)
        _read_share(reading, entry, river)
        if is_yearly(reading, entry):
            read_season(reading, entry)
        else:
            entry.values.pop("every_year", None)
            _read_times(reading, entry, clock)
        reading.note_slots(("limits", index), entry)
    return entries


def warn_of_unstated_units(reading: InputReading, limits: Sequence[Entry], units: Document) -> None:
    """A figure with no unit anywhere is in the standard one, which its owner may not work in."""
    for slot in (entry.slots.get("value") for entry in limits):
        if slot and slot.field and slot.field.quantity and not slot.unit and not slot.is_share:
            standard = slot.field.unit
            if (usual := units.get(slot.field.quantity, standard)) != standard:
                message = f"this names no unit, so it is read in {standard}. For {usual}, add that."
                reading.warn(Gravity.DOUBT.of("limit without a unit"), slot.place, message)


def _read_share(reading: InputReading, entry: Entry, river: RiverEntries) -> None:
    """Of the reservoir's maximum volume, or of the most that the machine or the plant can do."""
    key = entry.values["limit"]
    if key is INVALID or not (whole := limit_field(key).share_of):
        return

    def called(entries: Sequence[Entry]) -> list[Entry]:
        return [other for other in entries if other.values["name"] == entry.values["object"]]

    if ROW_KINDS[key].what is What.VOLUME and (lakes := called(river.reservoirs)):
        resolve_volume_share(reading, entry, "value", lakes[0].values)
        return
    paths = [plant.path for plant in called(river.plants)]
    machines = called([*river.units, *river.pumps]) or [
        unit for unit in river.units if unit.path[:2] in paths
    ]
    resolve_share(reading, entry, "value", total_of(machines, whole[0]))


def _read_value(reading: InputReading, entry: Entry) -> None:
    """Its unit is the one in its own cell, or else the one after the limit's name."""
    kind, cell = entry.values["limit"], entry.values.get("value")
    if cell is None or cell is INVALID:
        return
    entry.values["value"] = INVALID
    if kind is INVALID:
        return
    field = limit_field(kind)
    unit = split_header(str(reading.cell(entry.slots["limit"])))[1]
    try:
        scale = scale_in_cell(field, unit) if unit else Scale()
    except ValueError as error:
        reading.fault(entry.place("limit"), str(error))
        return
    reading.read(field, replace(entry.slots["value"], field=field).in_unit(scale), entry)
    if entry.is_other("value"):
        entry.values["limit"] = row_kind(What.LEVEL, ROW_KINDS[kind].side).key


def clock_times(entry: Entry) -> dict[str, float]:
    """Of the row's times as typed, the hours of those that have no date."""
    hours = {key: limit_clock(entry.values.get(key), key == "to_h") for key in TIME_KEYS}
    return {key: hour for key, hour in hours.items() if hour is not None}


def _read_times(reading: InputReading, entry: Entry, clock: Clock | None) -> None:
    """Turns the row's times into hours after the start."""
    values, undated = entry.values, clock_times(entry)
    given = [key for key in TIME_KEYS if values.get(key, INVALID) is not INVALID]
    for key in given:
        try:
            values[key] = clock.hours_after_start(values[key], key == "to_h") if clock else None
        except ValueError as error:
            reading.fault(entry.place(key), str(error))
            values[key] = INVALID
    if clock is None or not clock.is_dated or INVALID in map(values.get, TIME_KEYS):
        return
    moments, first_day = {key: clock.local(values[key]) for key in given}, clock.day.date()
    if list(undated) == ["to_h"] and "from_h" in moments and moments["from_h"].date() != first_day:
        reading.fault(
            entry.place("to_h"),
            f"this limit begins on {moments['from_h']:%Y-%m-%d}, and its end has no date. Add it.",
        )
        values["to_h"] = INVALID
    elif "to_h" in undated and undated["to_h"] <= 24 and clock.hours > LONGEST_DAY_H:
        reading.warn(
            Gravity.NOTE.of("limit on the first day only"),
            entry.place("to_h"),
            f"this time has no date, so it is on {first_day} only. For other days, add rows "
            "with dates.",
        )
    elif (
        "to_h" in moments
        and not undated
        and all(moment.time() == time() for moment in moments.values())
        and 0 <= values["to_h"] < clock.hours
    ):
        day = moments["to_h"].date()
        reading.warn(
            Gravity.NOTE.of("limit ends at midnight"),
            entry.place("to_h"),
            f"this limit ends as {day} begins. To include that day, enter "
            f"{day + timedelta(days=1)} 00:00.",
        )
