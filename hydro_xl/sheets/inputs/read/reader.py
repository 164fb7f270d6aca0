"""From a workbook's cells to a `Case`."""

from dataclasses import replace
from itertools import product
from zoneinfo import ZoneInfo

from hydro_xl.problems import Gravity, InputError, Problem, kind_of
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.cells.units import currency_of
from hydro_xl.reading.times.instants import find_zone
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.river.case.records import Case, Origin
from hydro_xl.river.case.validation import build_case, require_known_format
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.forms import read_form
from hydro_xl.sheets.inputs.cells.labels import find_header
from hydro_xl.sheets.inputs.cells.lately import read_seasonal_sheets
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.storage import Storage
from hydro_xl.sheets.inputs.cells.tables import (
    sheet_entries,
    table_entries,
)
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import fields_for
from hydro_xl.sheets.inputs.read.flows import read_inflows, read_other_series, read_plan
from hydro_xl.sheets.inputs.read.limits import clock_times, read_limits, warn_of_unstated_units
from hydro_xl.sheets.inputs.read.prices import read_prices
from hydro_xl.sheets.inputs.read.river import RiverEntries, read_river
from hydro_xl.sheets.inputs.read.sales import read_grid_limits, read_reserves
from hydro_xl.sheets.inputs.read.seasonal_values import with_seasonal_values
from hydro_xl.sheets.inputs.read.settings import own_units, settings_document
from hydro_xl.sheets.inputs.read.today import apply_today
from hydro_xl.sheets.inputs.read.whole_day import whole_day

_RIVER_FIELDS = sheet.RESERVOIR_FIELDS, sheet.PLANT_FIELDS, sheet.UNIT_FIELDS
_RIVER_SHEETS = sheet.RESERVOIRS_SHEET, sheet.PLANTS_SHEET, sheet.UNITS_SHEET
# A fault on My plan is only a warning to a job that can do without the plan.
_PLAN_FAULT = Gravity.NOTE.of("fault in the plan")


class NotOurWorkbookError(InputError):
    """The workbook has none of the input sheets."""


class WorkbookReader:
    """Finds the layout and the settings at once. `read` does the rest."""

    def __init__(self, sheets: Sheets) -> None:
        self.reading = reading = InputReading(sheets)
        plant, settings = reading.grid(sheet.PLANT_SHEET), reading.grid(sheet.SETTINGS_SHEET)
        has_form = (
            plant is not None
            and find_header(plant, [fold(sheet.ITEM), fold(sheet.VALUE)], 2) is not None
        )
        self.is_cascade = not has_form and any(map(reading.grid, _RIVER_SHEETS))
        reading.is_cascade = self.is_cascade
        self._clock: Clock | None = None
        self._typed_limits: list[Document] = []
        self.storages: list[Storage | None] = []
        if settings is None and plant is None and not self.is_cascade:
            raise NotOurWorkbookError(
                [
                    Problem(
                        "",
                        "This is not a Hydro XL workbook: it has no Plant, Reservoirs or "
                        "Settings sheet. Start from a new workbook.",
                    )
                ]
            )
        fields = fields_for((*sheet.SETTING_FIELDS, sheet.LABELS_FIELD), self.is_cascade)
        self.settings = read_form(reading, reading.required_grid(sheet.SETTINGS_SHEET), [fields])[0]
        require_known_format(
            self.settings.values.get("format"), self.settings.place("format"), sheet.WORKBOOK_FORMAT
        )
        self.zone: ZoneInfo | None = None
        if isinstance(name := self.settings.values.get("time_zone"), str):
            try:
                self.zone = find_zone(name)
            except ValueError as error:
                reading.fault(self.settings.place("time_zone"), str(error))
                self.zone = ZoneInfo("UTC")

    def river_entries(self) -> list[list[Entry]]:
        """The reservoirs, the plants and the units."""
        reading = self.reading
        if self.is_cascade:
            tables = [
                table_entries(reading, reading.required_grid(n), f)
                for n, f in zip(_RIVER_SHEETS, _RIVER_FIELDS, strict=True)
            ]
            for name, entries in zip(_RIVER_SHEETS, tables, strict=True):
                if not entries and (grid := reading.grid(name)):
                    reading.fault(
                        grid.place(len(grid.rows), 0),
                        f"there are no {name.lower()}. Enter one in each row.",
                    )
            return tables
        groups = [fields_for(fields, False) for fields in _RIVER_FIELDS]
        reservoir, plant, *units = read_form(
            reading, reading.required_grid(sheet.PLANT_SHEET), groups, is_plant=True
        )
        plant.values["reservoir"] = reservoir.values["name"]
        return [[reservoir], [plant], units]

    def named(self) -> RiverEntries:
        reservoirs, plants, units = self.river_entries()
        pumps, outlets = (
            sheet_entries(self.reading, name) for name in (sheet.PUMPS_SHEET, sheet.OUTLETS_SHEET)
        )
        return RiverEntries(reservoirs, plants, units, pumps, outlets)

    def read(self, plan_sheet: str | None = None, with_market: bool = True) -> Case:
        """An unfinished plan must not stop other work, so it is read only when asked for.

        Without the market, the case is only the river, with one step at no price and no inflow.
        """
        document, reading = self.document(plan_sheet, with_market), self.reading
        places = {path: slot.place for path, slot in reading.slots.items()}
        as_entered = {
            path: (slot.figure, slot.unit)
            for path, slot in reading.slots.items()
            if slot.figure is not None and slot.unit
        }
        origin = Origin(places, tuple(reading.warnings), as_entered, is_workbook=True)
        return build_case(document, origin, reading.problems)

    def document(self, plan_sheet: str | None = None, with_market: bool = True) -> Document:
        """The case before it is checked. `reading` then has its problems and its cells."""
        reading = self.reading
        document = settings_document(reading, self.settings, self.zone)
        document.update(prices=[0.0], step_minutes=60.0)
        clock = read_prices(reading, self.settings, self.zone, document) if with_market else None
        river = self.named()
        self.storages = read_river(reading, river, document.get("cyclic") is True)
        for key, entries in (("reservoirs", river.reservoirs), ("plants", river.plants)):
            document[key] = [entry.values for entry in entries] or INVALID
        grids, machines = read_grid_limits(reading, river.plants), [*river.units, *river.pumps]
        units = own_units(reading, river.reservoirs, [*river.plants, *machines])
        if self.settings.values.get("own_units") is True:
            document["settings"]["own_units"] = units
        if clock:
            self._warn_of_clock_durations(machines, clock)
        if with_market:
            inflows = self.timetable(sheet.INFLOWS_SHEET)
            read_inflows(reading, inflows, river.reservoirs, clock, self.is_cascade)
            limits = read_limits(reading, clock, river)
            warn_of_unstated_units(reading, limits, units)
            reserves = read_reserves(reading, river.units)
            owners = {
                sheet.OUTLETS_SHEET: river.outlets,
                sheet.GRID_SHEET: grids,
                sheet.RESERVES_SHEET: reserves,
            }
            read_other_series(reading, self.timetable(sheet.SERIES_SHEET), owners, clock)
            for key, entries in (
                ("limits", limits),
                ("grid_limits", grids),
                ("reserves", reserves),
            ):
                document[key] = [entry.values for entry in entries]
            self._check_currencies(document.get("currency", "EUR"))
        if plan_sheet and (plan := self.timetable(plan_sheet)):
            read_plan(reading, plan, document, river, clock)
        self._clock, self._typed_limits = clock, list(map(dict, document.get("limits", ())))
        apply_today(reading, clock, document)
        return document

    def whole_day(self, case: Case) -> Case:
        """Of the case that `read` gave."""
        assert self._clock is not None
        return whole_day(self.reading, self.settings, self._clock, case, self._typed_limits)

    def _check_currencies(self, currency: object) -> None:
        code = currency_of(currency) if isinstance(currency, str) else None
        for slot in self.reading.slots.values():
            if code and slot.currency not in (None, code):
                message = f"this is in {slot.currency}, but the prices are in {code}. Convert it."
                self.reading.fault(slot.place, message)

    def _warn_of_clock_durations(self, units: list[Entry], clock: Clock) -> None:
        """In a cell with a number's format, 2:00 is only a twelfth, which here is five minutes."""
        for unit, key in product(units, ("min_up_h", "min_down_h", "hours_in_state")):
            if isinstance(hours := unit.values.get(key), float) and 0 < hours < 1:
                if unit.slots[key].has_own_unit:
                    continue
                # Tomorrow writes the time in a state in the steps of the day before.
                minutes = min(clock.step_minutes, 15 if key == "hours_in_state" else 60)
                steps = 60 * hours / minutes
                if abs(steps - round(steps)) > 1e-6:
                    self.reading.warn(
                        Gravity.DOUBT.of("duration typed as a time"),
                        unit.place(key),
                        f"this is read as {60 * hours:.3g} min. If it was typed as a time, such "
                        "as 2:00, enter the hours as a plain number instead.",
                    )

    def timetable(self, name: str) -> Timetable | None:
        try:
            return Timetable.find(grid) if (grid := self.reading.input_grid(name)) else None
        except InputError as error:
            self.reading.absorb(error)
            return None

    def daily_limits(self) -> dict[int, dict[str, float]]:
        """By row, the hours on the clock of each limit that has no date."""
        entries = sheet_entries(self.reading, sheet.LIMITS_SHEET)
        found = {index: clock_times(entry) for index, entry in enumerate(entries)}
        return {
            index: times
            for index, times in found.items()
            if len(times) == len({"from_h", "to_h"} & set(entries[index].values))
        }


def read_workbook(sheets: Sheets, with_plan: bool = False, with_seasons: bool = True) -> Case:
    """A plan with faults is left out, with warnings. A job that needs it calls `require_plan`.

    `with_seasons`, the seasonal values that the workbook keeps become the case's end values.
    """
    if not with_plan:
        return _read(sheets, None, with_seasons)
    try:
        return _read(sheets, sheet.PLAN_SHEET, with_seasons)
    except InputError as error:
        faults = error.problems
        try:
            case = _read(sheets, None, with_seasons)
        except InputError:
            raise error from None
    left_out = Gravity.NOTE.of("plan left out").at(
        sheet.PLAN_SHEET, "the plan is left out until its faults are mended."
    )
    warnings = (
        *case._origin.warnings,
        *(_PLAN_FAULT.at(f.where, f.message) for f in faults),
        left_out,
    )
    case._origin = replace(case._origin, warnings=warnings)
    return case


def _read(sheets: Sheets, plan_sheet: str | None, with_seasons: bool) -> Case:
    reader, seasonal = WorkbookReader(sheets), None
    try:
        seasonal = read_seasonal_sheets(sheets, reader.reading.mark) if with_seasons else None
    except InputError as error:
        reader.reading.absorb(error)
    case = reader.read(plan_sheet)
    return with_seasonal_values(case, reader.whole_day(case), seasonal) if seasonal else case


def require_plan(case: Case) -> Case:
    """Refuses a case whose plan was left out for its faults."""
    if faults := [fault for fault in case._origin.warnings if kind_of(fault) == _PLAN_FAULT]:
        raise InputError(faults)
    return case
