"""A case's records as the rows of the input tables, by their fields' keys."""

from collections.abc import Sequence

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Case
from hydro_xl.river.case.reservoir_records import OUT_OF_THE_RIVER
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.cells.storage import Storage
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.river import VOLUME_KEYS, export_name
from hydro_xl.sheets.inputs.write.power import PowerWriter
from hydro_xl.sheets.inputs.write.transit import transit_records
from hydro_xl.sheets.inputs.write.values import AsLevel, PerMwh

RowsBySheet = dict[str, list[Document]]


def river_tables(case: Case, power: PowerWriter) -> RowsBySheet:
    """A case with units of its own is written as its owner would: in levels, and in metres lost.

    Any other is written figure for figure, so that it comes back to the last digit.
    """
    document, units = to_document(case), case.settings.own_units
    tables: RowsBySheet = {name: [] for name in sheet.TABLES}
    tables[sheet.TRANSIT_SHEET] = transit_records(document)
    for lake in document["reservoirs"]:
        _add_reservoir(tables, lake, Storage.of(lake) if units and units.levels else None)
    curves = {unit.record.name: power.cells(unit) for unit in River(case).units}
    grids = document.get("grid_limits", [])
    for plant in document["plants"]:
        _add_plant(tables, plant, curves, is_in_metres=units is not None)
        if len(grids) == 1 and _is_own_export_limit(grids[0], plant["name"]):
            tables[sheet.PLANTS_SHEET][-1]["export_mw"] = grids.pop()["max_mw"]
    tables[sheet.GRID_SHEET] = [{**grid, "plants": _listed(grid["plants"])} for grid in grids]
    tables[sheet.RESERVES_SHEET] = [
        {**reserve, "units": _listed(reserve["units"])} for reserve in document.get("reserves", [])
    ]
    return tables


def _is_own_export_limit(grid: Document, plant: str) -> bool:
    is_constant = isinstance(grid["max_mw"], float) and grid["max_mw"] >= 0
    return is_constant and (grid["name"], grid["plants"]) == (export_name(plant), [plant])


def _listed(names: Sequence[str]) -> str:
    return "; ".join(names)


def _as_level(volume_hm3: float, storage: Storage | None) -> float:
    level_m = storage.level_telling(volume_hm3) if storage else None
    return volume_hm3 if level_m is None else AsLevel(level_m)


def _route_cells(record: Document) -> Document:
    if (route := record.get("route")) is None:
        return {}
    takes_time = route.get("delay_minutes") or route.get("spread")
    return {"to": OUT_OF_THE_RIVER, "prior_m3s": 0.0 if takes_time else None, **route}


def _add_reservoir(tables: RowsBySheet, lake: Document, storage: Storage | None) -> None:
    name, row = lake["name"], {"inflow_m3s": 0.0, **lake, **lake.get("overflow", {})}
    row |= {key: _as_level(row[key], storage) for key in VOLUME_KEYS if key in row}
    if "water_value_per_mwh" in row:
        row["water_value_per_hm3"] = PerMwh(row["water_value_per_mwh"])
    if row.get("delay_minutes"):
        row.setdefault("prior_release_m3s", 0.0)
    tables[sheet.RESERVOIRS_SHEET].append(row)
    for key, column in (("level_points", "level"), ("end_values", "worth")):
        tables[sheet.STORAGE_SHEET] += [
            {"reservoir": name, "volume": volume, column: y} for volume, y in lake.get(key, [])
        ]
    for outlet in lake.get("outlets", []):
        is_weir = "overflow_points" in outlet
        tables[sheet.OUTLETS_SHEET].append(
            {**outlet, **_route_cells(outlet), "reservoir": name, "is_weir": is_weir}
        )
        points = outlet.get("overflow_points" if is_weir else "max_flow_at_volume", [])
        # Straight between levels is straight between volumes only where the storage does not bend.
        by_level = storage if storage and points and storage.with_bends(points) == points else None
        tables[sheet.OUTLET_CURVES_SHEET] += [
            {"outlet": outlet["name"], "volume": _as_level(volume, by_level), "flow": flow}
            for volume, flow in points
        ]


def _add_plant(
    tables: RowsBySheet, plant: Document, curves: dict[str, Document], is_in_metres: bool
) -> None:
    name, units, pumps = plant["name"], plant["units"], plant.get("pumps", [])
    tables[sheet.PLANTS_SHEET].append(row := {**plant, **_route_cells(plant)})
    tables[sheet.TAILRACE_SHEET] += [
        {"plant": name, "release": flow, "level": level}
        for flow, level in plant.get("tailrace_points", [])
    ]
    for unit in units:
        unit_row = {"min_flow_m3s": 0.0, **unit, "plant": name, **curves[unit["name"]]}
        if is_in_metres and unit_row.get("head_loss") is not None:
            unit_row["own_loss_m"] = _metres(unit_row.pop("head_loss"), [unit])
        tables[sheet.UNITS_SHEET].append(unit_row)
    fee = plant.get("pumping_fee_per_mwh")
    tables[sheet.PUMPS_SHEET] += [{**pump, "plant": name, "fee_per_mwh": fee} for pump in pumps]
    for position, conduit in enumerate(plant.get("conduits", [])):
        is_shared = conduit["units"] == [machine["name"] for machine in (*units, *pumps)]
        if is_in_metres and is_shared and not position:
            row["shared_loss_m"] = _metres(conduit["head_loss"], units)
        else:
            conduit_row = {**conduit, "plant": name, "units": _listed(conduit["units"])}
            tables[sheet.CONDUITS_SHEET].append(conduit_row)


def _metres(head_loss: float, units: Sequence[Document]) -> float:
    return float(f"{head_loss * sum(unit['max_flow_m3s'] for unit in units) ** 2:.15g}")
