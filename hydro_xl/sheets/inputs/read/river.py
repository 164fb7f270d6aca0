"""Reservoirs and plants, from their entries and the sheets that add to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.measures import Scale
from hydro_xl.sheets.inputs.cells.names import by_owner, rows_by_owner, spelled_as_in
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.storage import Storage
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.levels import read_points, read_storage
from hydro_xl.sheets.inputs.read.power import PowerReader
from hydro_xl.sheets.inputs.read.shares import (
    gross_head_m,
    holds_share,
    resolve_share,
    resolve_shares,
)
from hydro_xl.sheets.inputs.read.waterways import (
    read_conduits,
    read_outlets,
    read_own_loss,
    read_route,
    read_transit,
)

_VOLUMES = "min_volume_hm3", "max_volume_hm3", "initial_volume_hm3"
_OVERFLOW = "crest_hm3", "slope_m3s_per_hm3"


@dataclass(frozen=True)
class RiverEntries:
    """The entries of the parts that other sheets refer to by name."""

    reservoirs: list[Entry]
    plants: list[Entry]
    units: list[Entry]
    pumps: list[Entry]
    outlets: list[Entry]


def read_river(reading: InputReading, river: RiverEntries, is_cyclic: bool) -> list[Storage | None]:
    """Makes each entry's values a record of the case. Returns each reservoir's storage curve."""
    for key, entries in (("reservoirs", river.reservoirs), ("plants", river.plants)):
        for index, entry in enumerate(entries):
            reading.note_slots((key, index), entry)
    for entry in (*river.units, *river.pumps, *river.outlets):
        resolve_shares(reading, entry)
    for plant in river.plants:
        plant.values["reservoir"] = spelled_as_in(plant.values["reservoir"], river.reservoirs)
        read_route(reading, plant, river.reservoirs)
    rows = rows_by_owner(reading, sheet.STORAGE_SHEET, "reservoir", river.reservoirs)
    storages = [
        _read_reservoir(reading, lake, lake_rows, river)
        for lake, lake_rows in zip(river.reservoirs, rows, strict=True)
    ]
    read_outlets(reading, river.outlets, river.reservoirs, storages)
    read_transit(reading, river.reservoirs, [*river.plants, *river.outlets], is_cyclic)
    _read_plants(reading, river)
    for lake in river.reservoirs:
        if (*lake.path, "level_m") in reading.implied:
            _check_datum(reading, lake, river)
    return storages


def _read_reservoir(
    reading: InputReading, lake: Entry, rows: Sequence[Entry], river: RiverEntries
) -> Storage | None:
    record = lake.values
    plants = [plant for plant in river.plants if plant.values["reservoir"] == record["name"]]
    with_head = [plant for plant in plants if "head_m" in plant.values]
    if with_head and not rows and not {*_VOLUMES, "area_m2"} & set(record):
        record.update(dict.fromkeys(_VOLUMES, 0.0))
        lake.slots |= {
            key: lake.slots[key].in_unit(Scale()) for key in lake.slots.keys() & _VOLUMES
        }
        reading.implied.update((*lake.path, key) for key in _VOLUMES)
    for key in _VOLUMES:
        if key not in record:
            reading.require(lake, key, sheet.RESERVOIR_FIELDS)
    storage = read_storage(reading, lake, rows)
    _read_heads(reading, lake, with_head, storage)
    if lake.is_other("water_value_per_hm3"):
        record["water_value_per_mwh"] = record.pop("water_value_per_hm3")
        reading.slots[*lake.path, "water_value_per_mwh"] = lake.slots["water_value_per_hm3"]
    reading.nest(lake, "overflow", _OVERFLOW)
    if "downstream" in record:
        record["downstream"] = spelled_as_in(record["downstream"], river.reservoirs)
    return storage


def _read_heads(
    reading: InputReading, lake: Entry, plants: Sequence[Entry], storage: Storage | None
) -> None:
    """A gross head sets the tailrace. With no levels known, they count from the lowest one."""
    record, heads = lake.values, [plant.values.pop("head_m") for plant in plants]
    full_m = None
    if storage and record["max_volume_hm3"] is not INVALID:
        full_m = float(storage.curve(record["max_volume_hm3"]))
    elif plants and not record.get("level_m") and not record["level_points"]:
        full_m = None if INVALID in heads else max(heads)
        record["level_m"] = INVALID if full_m is None else [full_m]
        reading.implied.add((*lake.path, "level_m"))
    for plant, head_m in zip(plants, heads, strict=True):
        if "tailrace_m" in plant.values:
            message = f"there is also a tailrace level, in {plant.place('tailrace_m')}. Clear one."
            reading.fault(plant.place("head_m"), message)
            continue
        is_known = full_m is not None and head_m is not INVALID
        plant.values["tailrace_m"] = [full_m - head_m] if is_known else INVALID
        reading.slots[*plant.path, "tailrace_m"] = plant.slots["head_m"]


def _check_datum(reading: InputReading, lake: Entry, river: RiverEntries) -> None:
    """A level that only stands for a gross head cannot be set against a true one."""
    name, below = (
        lake.values["name"],
        {r.values["name"]: r.values.get("downstream") for r in river.reservoirs},
    )
    for plant in river.plants:
        record = plant.values
        target = record["route"].get("to") if "route" in record else below.get(record["reservoir"])
        if record["reservoir"] == name:
            has_head = reading.slots.get((*plant.path, "tailrace_m")) is plant.slots.get("head_m")
            has_tailrace = record.get("tailrace_m") or record["tailrace_points"]
            keys = ["tailrace_m"] * bool(has_tailrace and not has_head)
            keys += ["min_tailrace_m"] * (has_head and "min_tailrace_m" in record)
        else:
            keys = ["tailrace_m"] * (target == name and record.get("tailrace_m") == "downstream")
        for key in keys:
            reading.fault(
                plant.place(key),
                f"this needs the true level of “{name}”, of which only a gross head is known. "
                "Enter "
                f"that level in {lake.place('level_m')}, or its storage curve.",
            )


def _read_plants(reading: InputReading, river: RiverEntries) -> None:
    plants, power = river.plants, PowerReader(reading, river.units)
    tailraces, conduits = (
        rows_by_owner(reading, name, "plant", plants)
        for name in (sheet.TAILRACE_SHEET, sheet.CONDUITS_SHEET)
    )
    units, pumps = (
        by_owner(reading, machines, "plant", plants) for machines in (river.units, river.pumps)
    )
    for index, plant in enumerate(plants):
        path, record = plant.path, plant.values
        record["tailrace_points"] = read_points(
            reading, tailraces[index], ("release", "level"), (*path, "tailrace_points")
        )
        for key, machines in (("units", units[index]), ("pumps", pumps[index])):
            for position, machine in enumerate(machines):
                reading.note_slots((*path, key, position), machine)
                machine.values.pop("plant", None)
        _read_fee(reading, plant, pumps[index])
        home = record["reservoir"]
        lake: Document = next((r.values for r in river.reservoirs if r.values["name"] == home), {})
        for owner, key in (
            (plant, "shared_loss_m"),
            *((row, "loss_m") for row in conduits[index]),
            *((unit, "own_loss_m") for unit in units[index]),
        ):
            if holds_share(owner, key):
                resolve_share(reading, owner, key, gross_head_m(record, lake))
        read_conduits(reading, plant, conduits[index], units[index], pumps[index])
        beside = sum(
            len(u) for p, u in zip(plants, units, strict=True) if p.values["reservoir"] == home
        )
        for unit in units[index]:
            read_own_loss(reading, unit)
            unit.values["power"] = power.read(unit, record, lake, beside)
        if not units[index] and river.units and sum(map(len, units)) == len(river.units):
            message = "this plant has no units. Add one on the Units sheet, or remove the plant."
            reading.fault(plant.place("name"), message)
        record["units"] = [unit.values for unit in units[index]] or INVALID
        record["pumps"] = [pump.values for pump in pumps[index]]


def _read_fee(reading: InputReading, plant: Entry, pumps: Sequence[Entry]) -> None:
    fees = [pump.values.pop("fee_per_mwh", 0.0) for pump in pumps]
    if fees:
        plant.values["pumping_fee_per_mwh"] = fees[0]
    for pump, fee in zip(pumps, fees, strict=True):
        if fee != fees[0] and INVALID not in (fee, fees[0]):
            reading.fault(
                pump.place("fee_per_mwh"),
                "a plant's pumps all pay one fee, and this is not the one in "
                f"{pumps[0].place('fee_per_mwh')}. Make them the same.",
            )
