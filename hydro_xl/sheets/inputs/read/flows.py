"""The sheets with a column for each part of the river: Inflows, Other series and My plan."""

from collections.abc import Mapping, Sequence

from hydro_xl.problems import Gravity
from hydro_xl.reading.cells.text import fold, shown, split_header
from hydro_xl.river.case.draft import INVALID, Document
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.measures import daily_limit_warning, split_unit
from hydro_xl.sheets.inputs.cells.names import spelled_as_in
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.timetables import FLOW_FIELD, Timetable
from hydro_xl.sheets.inputs.cells.typed_forms import unlike_its_look
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.fields.field import SheetField
from hydro_xl.sheets.inputs.read.river import RiverEntries

_PLANNED_POWER = SheetField("power", sheet.POWER, "", unit="MW")
_PLANNED = {"planned_flow_m3s": "flow", "planned_spill_m3s": "spill", "planned_power_mw": "power"}


def columns_of(
    reading: InputReading, table: Timetable, word: str, owners: Sequence[Entry], bare: bool = True
) -> dict[int, int]:
    """By owner, the column headed `word: name`, or with `bare` by the name alone."""
    found: dict[int, int] = {}
    for column, header in table.headers.items():
        label = split_header(header)[0]
        first, _, rest = label.partition(":")
        names = [owner.values["name"] for owner in owners]
        name = rest.strip() if fold(first) == fold(word) else label if bare else None
        if fold(label) == fold(word) and len(owners) == 1:
            index = 0
        elif (spelled := spelled_as_in(name, owners)) in names:
            index = names.index(spelled)
        else:
            continue
        if found.setdefault(index, column) != column:
            reading.fault(
                table.place(column),
                f"{table.place(found[index])} is for the same thing. Rename or remove one.",
            )
    return found


def warn_of_column(reading: InputReading, table: Timetable, column: int, field: SheetField) -> None:
    """Of its first cell whose unit or look suggests another meaning than it is read in."""
    header_unit = split_header(table.headers[column])[1] or field.unit
    for row in table.rows([column]):
        cell, unit = split_unit(table.grid.at(row, column))
        unit = unit or header_unit
        where = table.grid.place(row, column)
        if warning := daily_limit_warning(where, field, unit) or unlike_its_look(
            where, cell, f"{shown(cell)} {unit}"
        ):
            reading.warnings.append(warning)
            return


def _warn_of_unread(
    reading: InputReading, table: Timetable, read: Sequence[int], is_wanting: bool
) -> None:
    """Where a reservoir is `wanting` a column, any column of numbers may be meant for it."""
    words, known = tuple(fold(word) for word in (sheet.INFLOW, sheet.FLOW)), list(read)
    for column, header in table.headers.items():
        if column in read or not table.has_values(column):
            continue
        is_flow = "/s" in header or fold(header).startswith(words)
        cells = (table.grid.at(row, column) for row in table.rows([column]))
        if is_flow or (is_wanting and any(isinstance(cell, float) for cell in cells)):
            reading.warn(
                Gravity.DOUBT.of("inflow of no reservoir"),
                table.place(column),
                f"{shown(header)} names nothing in the river, so it is not read.",
            )
            known.append(column)
    table.warn_of_unread(reading, known, "")


def read_inflows(
    reading: InputReading,
    table: Timetable | None,
    reservoirs: list[Entry],
    clock: Clock | None,
    is_cascade: bool,
) -> None:
    columns = columns_of(reading, table, sheet.INFLOW, reservoirs) if table else {}
    if table:
        is_wanting = sum(map(table.has_values, columns.values())) < len(reservoirs)
        _warn_of_unread(reading, table, list(columns.values()), is_wanting)
    for index, entry in enumerate(reservoirs):
        if table and index in columns and table.has_values(column := columns[index]):
            if "inflow_m3s" in entry.values:
                reading.fault(
                    entry.place("inflow_m3s"),
                    f"there are also inflows under {table.place(column)}. Clear one or the other.",
                )
            flows = table.series(reading, column, clock, "inflow")
            warn_of_column(reading, table, column, FLOW_FIELD)
            entry.values["inflow_m3s"] = flows or INVALID
            if flows is not None and min(flows) < 0:
                reading.warn(
                    Gravity.DOUBT.of("negative inflow"),
                    table.place(column),
                    f"the inflow falls to {min(flows):g} m³/s, which takes water away. "
                    "Correct it if it stands for a missing value.",
                )
            reading.slots["reservoirs", index, "inflow_m3s"] = table.slot(column, FLOW_FIELD)
        elif "inflow_m3s" not in entry.values and entry.values["name"] is not INVALID:
            header = entry.values["name"] if is_cascade else sheet.INFLOW
            reading.fault(
                entry.place("inflow_m3s"),
                "there is no inflow. Enter a constant one here, 0 if there is none, or fill "
                f"a column headed {header} on the Inflows sheet.",
            )


def read_other_series(
    reading: InputReading,
    table: Timetable | None,
    owners: Mapping[str, list[Entry]],
    clock: Clock | None,
) -> None:
    """`owners` has the entries of each sheet whose figures may change from step to step."""
    read: list[int] = []
    for name, keys in sheet.SERIES_KEYS.items():
        for field in (field for field in sheet.TABLES[name] if table and field.key in keys):
            assert table is not None
            found = columns_of(reading, table, field.label, owners[name], bare=False)
            read += found.values()
            for index, column in found.items():
                if table.has_values(column):
                    _read_series(reading, table, column, clock, owners[name][index], field)
    for column, header in table.headers.items() if table else ():
        assert table is not None
        if column not in read and ":" in header and table.has_values(column):
            message = (
                f"{shown(header)} is not a series of an outlet, a connection or a reserve. Correct "
                "the label or the name, or clear the column."
            )
            reading.fault(table.place(column), message)
            read.append(column)
    if table:
        table.warn_of_unread(reading, read, "A series is headed like Export limit: name. ")


def _read_series(
    reading: InputReading,
    table: Timetable,
    column: int,
    clock: Clock | None,
    entry: Entry,
    field: SheetField,
) -> None:
    if field.key in entry.values:
        message = f"there is also a series under {table.place(column)}. Clear one or the other."
        reading.fault(entry.place(field.key), message)
    entry.values[field.key] = (
        table.series(reading, column, clock, field.label.lower(), field) or INVALID
    )
    warn_of_column(reading, table, column, field)
    reading.slots[*entry.path, field.key] = table.slot(column, field)


def plan_columns(
    reading: InputReading, table: Timetable, river: RiverEntries
) -> dict[tuple[str, str], int]:
    """By the case's key and a name. An outlet's column may be headed Flow or Spill."""
    machines, found = [*river.units, *river.pumps], dict[tuple[str, str], int]()
    # Without a name, a column is for the only one of the first kind that is listed here.
    kinds = (
        ("planned_flow_m3s", sheet.FLOW, [river.units, machines]),
        ("planned_spill_m3s", sheet.FLOW, [[], river.outlets]),
        ("planned_spill_m3s", sheet.SPILL, [river.reservoirs, river.outlets]),
        ("planned_power_mw", sheet.POWER, [river.units, river.plants, machines]),
    )
    for key, word, groups in kinds:
        for position, owners in enumerate(groups):
            is_bare = key == "planned_flow_m3s"
            for index, column in columns_of(reading, table, word, owners, is_bare).items():
                is_unnamed = fold(split_header(table.headers[column])[0]) == fold(word)
                is_too_vague = is_unnamed and position == len(groups) - 1
                name = owners[index].values["name"]
                if name is not INVALID and column not in found.values() and not is_too_vague:
                    found.setdefault((key, name), column)
    return found


def read_plan(
    reading: InputReading,
    table: Timetable,
    document: Document,
    river: RiverEntries,
    clock: Clock | None,
) -> None:
    """Schedule is read in the same way, but only for its flows."""
    is_my_plan = fold(table.grid.name) == fold(sheet.PLAN_SHEET)
    reading.slots["planned_flow_m3s",] = table.slot(table.time_column + 1)
    columns = plan_columns(reading, table, river)
    filled = {at: column for at, column in columns.items() if table.has_values(column)}
    flowing = {name for key, name in filled if key == "planned_flow_m3s"}
    for (key, name), column in filled.items():
        is_power = key == "planned_power_mw"
        if is_power and not is_my_plan:
            continue
        if is_power and _units_called(name, river) <= flowing:
            message = "the plan also has these flows, so this is not used. Clear one or the other."
            reading.warn(
                Gravity.NOTE.of("plan of both power and flow"), table.place(column), message
            )
            continue
        field = _PLANNED_POWER if is_power else FLOW_FIELD
        what = _PLANNED[key]
        document.setdefault(key, {})[name] = (
            table.series(reading, column, clock, what, field) or INVALID
        )
        warn_of_column(reading, table, column, field)
        reading.slots[key, name] = table.slot(column, field)
    if is_my_plan:
        _check_unread_plan(reading, table, list(columns.values()), bool(filled))


def _units_called(name: str, river: RiverEntries) -> set[str]:
    """The units of the plant of that name, or else the name itself."""
    paths = [plant.path for plant in river.plants if plant.values["name"] == name]
    return {unit.values["name"] for unit in river.units if unit.path[:2] in paths} or {name}


def _check_unread_plan(
    reading: InputReading, table: Timetable, read: list[int], has_plan: bool
) -> None:
    """A column of a former name is a fault only where it is all that the plan has."""
    words = [fold(word) for word in (sheet.FLOW, sheet.POWER, sheet.SPILL)]
    for column, header in table.headers.items():
        word = fold(split_header(header)[0].partition(":")[0])
        if column not in read and word in words and table.has_values(column):
            problem = Gravity.NOTE.of("plan of no part").at(
                table.place(column),
                f"{shown(header)} names nothing in the river, so it is not read. Head it like "
                f"{word.title()}: name, with the name as it now is, or clear the column.",
            )
            (reading.warnings if has_plan else reading.problems).append(problem)
            read.append(column)
    table.warn_of_unread(reading, read, "A plan is headed like Flow: name or Power: name. ")
