"""What each input sheet holds for a case, or for a blank workbook."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.own_units import OwnUnits
from hydro_xl.river.case.records import Case
from hydro_xl.river.time.horizon import Horizon
from hydro_xl.sheets.inputs.cells.clock import limit_cell
from hydro_xl.sheets.inputs.cells.seasons import possible_season, season_cell
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import SheetField
from hydro_xl.sheets.inputs.fields.limits import limit_field
from hydro_xl.sheets.inputs.write.power import ColumnsByHeader, PowerWriter
from hydro_xl.sheets.inputs.write.river import RowsBySheet, river_tables
from hydro_xl.sheets.inputs.write.values import in_size
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.layout.time_cells import time_cell


@dataclass
class BookContents:
    """Records by their fields' keys, in the case's units; columns by their headers, in `units`."""

    is_cascade: bool
    settings: Document
    tables: RowsBySheet
    times: Sequence[Value]
    is_dated: bool
    prices: ColumnsByHeader
    inflows: ColumnsByHeader
    plan: ColumnsByHeader
    hill_charts: dict[str, ColumnsByHeader]
    probabilities: Sequence[Value] = ()
    other_series: ColumnsByHeader = field(default_factory=dict)
    units: OwnUnits = field(default_factory=OwnUnits)


def flow_header(word: str, name: str, is_named: bool, unit: str = "m³/s") -> str:
    return f"{word}: {name} ({unit})" if is_named else f"{word} ({unit})"


def price_header(currency: str, scenario: str | None = None) -> str:
    return f"{sheet.PRICE if scenario is None else f'{sheet.SCENARIO} {scenario}'} ({currency}/MWh)"


def blank_contents(is_cascade: bool) -> BookContents:
    lakes, plants = (["Upper", "Lower"],) * 2 if is_cascade else (["Reservoir"], ["Plant"])
    units = [f"{plant} 1" for plant in plants] if is_cascade else ["Turbine"]
    tables: RowsBySheet = {name: [] for name in sheet.TABLES}
    for lake, below, plant, unit in zip(lakes, [*lakes[1:], None], plants, units, strict=True):
        tables[sheet.RESERVOIRS_SHEET].append({"name": lake, "downstream": below})
        tables[sheet.PLANTS_SHEET].append({"name": plant, "reservoir": lake})
        tables[sheet.UNITS_SHEET].append({"name": unit, "plant": plant})
    settings = {"method": "auto", "time_limit_s": 20.0, "gap": 0.001, "own_units": True}
    # The names will change, so the plan's columns wait for them.
    plan = (f"{sheet.FLOW} (m³/s)", f"{sheet.POWER} (MW)", f"{sheet.SPILL} (m³/s)")
    return BookContents(
        is_cascade,
        {**settings, "format": sheet.WORKBOOK_FORMAT},
        tables,
        [hour / 24 for hour in range(24)],
        False,
        {f"{sheet.PRICE} (per MWh)": []},
        {flow_header(sheet.INFLOW, name, is_cascade): [] for name in lakes},
        {} if is_cascade else {header: [] for header in plan},
        PowerWriter().sheets,
    )


def contents_of(case: Case) -> BookContents:
    power, horizon, units = PowerWriter(), Horizon.of(case), case.settings.own_units or OwnUnits()
    tables = river_tables(case, power)
    tables[sheet.LIMITS_SHEET] = _limit_records(case, units)
    is_cascade = _needs_cascade_layout(case)
    inflows = {
        flow_header(sheet.INFLOW, row["name"], is_cascade, units.flow): in_size(
            _take_series(row, "inflow_m3s"), units.size("flow")
        )
        for row in tables[sheet.RESERVOIRS_SHEET]
    }
    return BookContents(
        is_cascade,
        _settings(case, horizon),
        tables,
        [time_cell(horizon, step) for step in range(horizon.steps)],
        horizon.start is not None,
        {price_header(case.currency, s.name): s.prices for s in case.scenarios}
        or {price_header(case.currency): case.prices or ()},
        inflows,
        _plan_columns(case, units, is_cascade),
        power.sheets,
        [scenario.probability for scenario in case.scenarios],
        _other_series(tables, units),
        units,
    )


def _settings(case: Case, horizon: Horizon) -> Document:
    top = {field.key for field in sheet.SETTING_FIELDS} - {"step_minutes"}
    settings = {
        **case.model_dump(include=top, exclude_defaults=True),
        **case.settings.model_dump(),
        **case.settings.bids.model_dump(),
        **(case.risk.model_dump() if case.risk else {}),
        "currency": case.currency,
        "own_units": case.settings.own_units is not None,
        "format": sheet.WORKBOOK_FORMAT,
    }
    # Where it can be, the step is left out, so that imported prices bring their own.
    if case.step_minutes > 60 or horizon.steps == 1:
        settings["step_minutes"] = case.step_minutes
    return settings


def _take_series(row: Document, key: str) -> list[float]:
    """A figure that changes from step to step leaves its cell blank."""
    return row.pop(key) if isinstance(row.get(key), list) else []


def _column(
    series_field: SheetField, name: str, values: Sequence[float], units: OwnUnits
) -> ColumnsByHeader:
    measure = series_field.quantity
    unit, size = (units.name(measure), units.size(measure)) if measure else (series_field.unit, 1.0)
    return {flow_header(series_field.label, name, bool(name), unit): in_size(values, size)}


def _other_series(tables: RowsBySheet, units: OwnUnits) -> ColumnsByHeader:
    columns: ColumnsByHeader = {}
    for name, keys in sheet.SERIES_KEYS.items():
        for row in tables[name]:
            for series_field in sheet.TABLES[name]:
                if series_field.key in keys and (values := _take_series(row, series_field.key)):
                    columns |= _column(series_field, row["name"], values, units)
    return columns


def _plan_columns(case: Case, units: OwnUnits, is_cascade: bool) -> ColumnsByHeader:
    """With no plan, the flows of the machines wait to be filled in."""
    machines = [unit.name for plant in case.plants for unit in plant.units]
    machines += [pump.name for plant in case.plants for pump in plant.pumps]
    waiting = {} if case.planned_power_mw else dict.fromkeys(machines, ())
    is_alone = len(machines) == 1 and not is_cascade
    parts = (
        (sheet.FLOW, "m³/s", {**waiting, **case.planned_flow_m3s}, machines[0]),
        (sheet.POWER, "MW", case.planned_power_mw, machines[0]),
        (sheet.SPILL, "m³/s", case.planned_spill_m3s, case.reservoirs[0].name),
    )
    columns: ColumnsByHeader = {}
    for word, unit, series, only in parts:
        for name, values in (series or ({only: ()} if is_alone else {})).items():
            shown = "" if is_alone and name == only else name
            columns |= _column(SheetField("", word, "", unit=unit), shown, values, units)
    return columns


def _limit_records(case: Case, units: OwnUnits) -> list[Document]:
    horizon = Horizon.of(case)
    # Without dates, a limit that is over before the start has no times to be written with.
    records = [
        limit.model_dump()
        for limit in case.limits
        if case.start or limit.to_h is None or limit.to_h > 0
    ]
    for record in records:
        for key in ("from_h", "to_h"):
            if (hours := record[key]) is not None:
                # Excel has no negative times, and without dates a time before the start is the
                # start.
                hours = hours if case.start else max(hours, 0.0)
                record[key] = limit_cell(horizon, hours)
        if season := record["every_year"]:
            record["from_h"], record["to_h"] = map(season_cell, season)
            record["every_year"] = True
        elif possible_season([record["from_h"], record["to_h"]]):
            record["every_year"] = False
        if measure := limit_field(record["limit"]).quantity:
            record["value"] = in_size(record["value"], units.size(measure))
    return records


def _needs_cascade_layout(case: Case) -> bool:
    lake, plant = case.reservoirs[0], case.plants[0]
    routes = [outlet.route for outlet in lake.outlets if outlet.route]
    return bool(
        len(case.reservoirs) > 1
        or len(case.plants) > 1
        or len(plant.units) > sheet.MOST_UNITS_ON_PLANT_SHEET
        or any((lake.delay_minutes, lake.prior_release_m3s, lake.recent_releases, plant.route))
        or any(route.model_dump(exclude_defaults=True) for route in routes)
    )
