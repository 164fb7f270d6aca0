"""Routes, gates, weirs and conduits, and the water on its way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.text import fold
from hydro_xl.river.case.checks.tables import MOST_OUTLET_POINTS
from hydro_xl.river.case.draft import INVALID
from hydro_xl.river.case.reservoir_records import OUT_OF_THE_RIVER
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.names import by_owner, listed_names, rows_by_owner, spelled_as_in
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.storage import Storage
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.waterways import ROUTE_FIELDS
from hydro_xl.sheets.inputs.read.levels import read_points, resolve_level

# The coefficient of a broad-crested weir, for metres and m³/s.
_BROAD_CREST = 1.7
# The formula is tabulated anyway, so a sample of a surveyor's points serves it.
_MOST_WEIR_BENDS = 100
# Spaced so, these pieces all stray from the formula by under 0.3% of the flow at the top.
_WEIR_DEPTHS = np.linspace(0, 1, 10) ** (4 / 3)
# They only place those pieces, whose flows are then exact.
_LEVEL_SAMPLES = 2001
_CREST_KEYS = "crest_m", "length_m", "coefficient"


def read_route(reading: InputReading, owner: Entry, reservoirs: Sequence[Entry]) -> None:
    keys = [field.key for field in ROUTE_FIELDS]
    route = reading.nest(owner, "route", keys)
    if route and "to" not in route:
        reading.fault(
            owner.place(next(iter(route))),
            "this is for a route of its own, and there is none. Name where the water goes in "
            f"{owner.place('to')}, or clear this.",
        )
        route["to"] = INVALID
    elif route and isinstance(name := spelled_as_in(route["to"], reservoirs), str):
        is_lake = any(lake.values["name"] == name for lake in reservoirs)
        route["to"] = None if fold(name) == OUT_OF_THE_RIVER and not is_lake else name


def read_outlets(
    reading: InputReading,
    outlets: Sequence[Entry],
    reservoirs: Sequence[Entry],
    storages: Sequence[Storage | None],
) -> None:
    rows = rows_by_owner(reading, sheet.OUTLET_CURVES_SHEET, "outlet", outlets)
    curves = {id(outlet): curve_rows for outlet, curve_rows in zip(outlets, rows, strict=True)}
    by_lake = by_owner(reading, outlets, "reservoir", reservoirs)
    for lake, storage, lake_outlets in zip(reservoirs, storages, by_lake, strict=True):
        lake.values["outlets"] = [outlet.values for outlet in lake_outlets]
        for position, outlet in enumerate(lake_outlets):
            reading.note_slots((*lake.path, "outlets", position), outlet)
            outlet.values.pop("reservoir", None)
            read_route(reading, outlet, reservoirs)
            _read_outlet_curve(reading, outlet, curves[id(outlet)], lake, storage)


def _read_outlet_curve(
    reading: InputReading,
    outlet: Entry,
    rows: Sequence[Entry],
    lake: Entry,
    storage: Storage | None,
) -> None:
    record = outlet.values
    crest = {key: record.pop(key) for key in _CREST_KEYS if key in record}
    is_weir = record.pop("is_weir")
    key = "overflow_points" if is_weir is True else "max_flow_at_volume"
    is_by_level = all(row.is_other("volume") for row in rows)
    for row in rows:
        resolve_level(reading, row, "volume", lake.values, storage)
    record[key] = points = read_points(reading, rows, ("volume", "flow"), (*outlet.path, key))
    if storage and is_by_level and points and points is not INVALID and _rises(points):
        record[key] = bent = storage.with_bends(points)
        if len(bent) > MOST_OUTLET_POINTS >= len(points):
            record[key] = INVALID
            reading.fault(
                rows[0].place("volume"),
                f"the storage curve has {len(bent) - len(points):,} points between these levels, "
                f"and an outlet can follow at most {MOST_OUTLET_POINTS}. Enter this table by "
                "volume, or keep fewer rows of the storage curve.",
            )
    if crest and is_weir is False:
        message = (
            f"only a weir has a crest. Clear this, or choose weir in {outlet.place('is_weir')}."
        )
        reading.fault(outlet.place(next(iter(crest))), message)
    elif crest and rows:
        message = f"this weir also has a table, in {rows[0].place()}. Clear one or the other."
        reading.fault(outlet.place(next(iter(crest))), message)
    elif is_weir is True and not rows:
        record[key] = _weir_points(reading, outlet, crest, lake, storage)


def _rises(points: Sequence[Sequence[float]]) -> bool:
    """With a fault, the rows stay as they are, so that it is named by its cell."""
    rise = np.diff(points, axis=0)
    return bool((rise[:, 0] > 0).all() and (rise[:, 1] >= 0).all() and points[0][1] >= 0)


def _weir_points(
    reading: InputReading, weir: Entry, crest: dict[str, Any], lake: Entry, storage: Storage | None
) -> Any:
    """From the crest to the reservoir's maximum level."""
    crest = {"coefficient": _BROAD_CREST, **crest}
    for key in _CREST_KEYS:
        if key not in crest:
            message = (
                "a weir needs its crest level and length. Enter them, or its table on the sheet "
                f"{sheet.OUTLET_CURVES_SHEET}."
            )
            reading.fault(weir.place(key), message)
            return INVALID
        if key != "crest_m" and crest[key] is not INVALID and crest[key] <= 0:
            reading.fault(weir.place(key), "this must be above 0. Raise it.")
            return INVALID
    if storage is None and not lake.values.get("level_m") and not lake.values["level_points"]:
        message = "a crest level needs the reservoir's storage curve, or its area. Enter one."
        reading.fault(weir.place("crest_m"), message)
    if storage is None or INVALID in (*crest.values(), top_hm3 := lake.values["max_volume_hm3"]):
        return INVALID
    crest_m, top_m = crest["crest_m"], float(storage.curve(top_hm3))
    try:
        if top_m <= crest_m + 1e-6:
            raise ValueError(
                f"the crest is not below the maximum level of {top_m:g} m, so no water would pass "
                f"it. Raise {lake.place('max_volume_hm3')} to the highest level that a flood may "
                "reach."
            )
        crest_hm3 = storage.volume_hm3(crest_m)
    except ValueError as error:
        reading.fault(weir.place("crest_m"), str(error))
        return INVALID
    across = np.linspace(crest_hm3, top_hm3, _LEVEL_SAMPLES)
    marks = np.interp(crest_m + (top_m - crest_m) * _WEIR_DEPTHS, storage.curve(across), across)
    bends = storage.curve.within(crest_hm3, top_hm3).bends
    volumes = sorted({*marks.tolist(), *bends[:: len(bends) // _MOST_WEIR_BENDS + 1]})
    depths_m = np.maximum.accumulate(storage.curve(volumes) - storage.curve(volumes[0]))
    flows = crest["coefficient"] * crest["length_m"] * depths_m**1.5
    return [list(point) for point in zip(volumes, flows.tolist(), strict=True)]


def read_transit(
    reading: InputReading, reservoirs: Sequence[Entry], routed: Sequence[Entry], is_cyclic: bool
) -> None:
    """`routed` are the plants and the outlets, which may have routes of their own."""
    by_lake = rows_by_owner(reading, sheet.TRANSIT_SHEET, "reservoir", reservoirs)
    for lake, rows in zip(reservoirs, by_lake, strict=True):
        ways = [(lake, [row for row in rows if not {"plant", "outlet"} & set(row.values)])]
        name = lake.values["name"]
        plants = [
            part
            for part in routed
            if part.path[:1] == ("plants",) and part.values["reservoir"] == name
        ]
        outlets = [part for part in routed if part.path[:2] == lake.path]
        for key, owners in (("plant", plants), ("outlet", outlets)):
            owners = [part for part in owners if "route" in part.values]
            named = [row for row in rows if key in row.values]
            what = f"{key} of this reservoir with a route of its own, named"
            ways += zip(owners, by_owner(reading, named, key, owners, what), strict=True)
        for row in rows:
            if {"plant", "outlet"} <= set(row.values):
                reading.fault(row.place("outlet"), "this row also names a plant. Clear one.")
        for owner, way_rows in ways:
            _read_recent(reading, owner, way_rows, is_cyclic)


def _read_recent(
    reading: InputReading, owner: Entry, rows: Sequence[Entry], is_cyclic: bool
) -> None:
    record, path, key, prior = owner.values, owner.path, "recent_releases", "prior_release_m3s"
    if "route" in record:
        record, path, key, prior = record["route"], (*path, "route"), "recent", "prior_m3s"
    record[key] = read_points(reading, rows, ("minutes", "release"), (*path, key))
    takes_time = record.get("delay_minutes") or record.get("spread")
    if takes_time and not is_cyclic and not rows and prior not in record:
        reading.warn(
            Gravity.NOTE.of("blank water on its way"),
            owner.place(prior),
            "this is blank, so no water is taken to be on its way. Enter 0 if that is so.",
        )


def read_conduits(
    reading: InputReading,
    plant: Entry,
    rows: Sequence[Entry],
    units: Sequence[Entry],
    pumps: Sequence[Entry],
) -> None:
    rows, machines = list(rows), [*units, *pumps]
    if "shared_loss_m" in plant.values:
        loss = plant.values.pop("shared_loss_m")
        rows.insert(0, Entry({"loss_m": loss}, {"loss_m": plant.slots["shared_loss_m"]}))
    for position, row in enumerate(rows):
        record = row.values
        reading.note_slots((*plant.path, "conduits", position), row)
        record.pop("plant", None)
        record["units"] = names = listed_names(record.get("units"), machines)
        inside = (
            [
                machine
                for machine in kind
                if names is not INVALID and machine.values["name"] in names
            ]
            for kind in (units, pumps)
        )
        _read_loss(reading, row, "loss_m", next(filter(None, inside), []))
        if "head_loss" not in record:
            reading.fault(row.place("loss_m"), "this conduit has no head loss. Enter it.")
            record["head_loss"] = INVALID
    plant.values["conduits"] = [row.values for row in rows]


def read_own_loss(reading: InputReading, unit: Entry) -> None:
    _read_loss(reading, unit, "own_loss_m", [unit])
    if "head_loss" in unit.slots:
        reading.slots[*unit.path, "power", "head_loss"] = unit.slots["head_loss"]


def _read_loss(reading: InputReading, entry: Entry, key: str, machines: Sequence[Entry]) -> None:
    """Makes metres at a flow the coefficient `head_loss`. The flow is full gate unless given."""
    if key not in entry.values:
        if key in entry.slots and "head_loss" not in entry.values:
            entry.slots["head_loss"] = entry.slots[key]
        return
    loss = entry.values.pop(key)
    if "head_loss" in entry.values:
        message = (
            f"there is also a head-loss coefficient, in {entry.place('head_loss')}. Clear one."
        )
        reading.fault(entry.place(key), message)
        return
    entry.values["head_loss"] = INVALID
    entry.slots["head_loss"] = reading.slots[*entry.path, "head_loss"] = entry.slots[key]
    flows = [machine.values["max_flow_m3s"] for machine in machines]
    if loss is not INVALID and INVALID not in flows:
        loss_m, at_m3s = loss[0], loss[1] or sum(flows)
        if at_m3s > 0:
            entry.values["head_loss"] = loss_m / at_m3s / at_m3s
