"""The jobs that fill a workbook's Prices and Inflows sheets from series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from hydro_xl.jobs.common.findings import INPUTS_CHANGED, Findings
from hydro_xl.jobs.feeding.inflow_files import require_likely_size
from hydro_xl.jobs.feeding.still_readable import left_by_prices, require_readable_inflows
from hydro_xl.jobs.feeding.what_was_read import prices_read, what_was_read
from hydro_xl.problems import Gravity, InputError, Problem, refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import is_blank, split_header
from hydro_xl.reading.cells.units import currency_of
from hydro_xl.reading.series.prices import PriceFile
from hydro_xl.river.case.records import Case
from hydro_xl.river.time import retiming
from hydro_xl.river.time.horizon import Horizon, local_text, main_day
from hydro_xl.river.time.series import Series, require_cover
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.measures import scale_of
from hydro_xl.sheets.inputs.cells.timetables import FLOW_FIELD, TimedRow, Timetable
from hydro_xl.sheets.inputs.edits.edited import Edited
from hydro_xl.sheets.inputs.edits.inflow_edits import NewInflow, merge_inflows
from hydro_xl.sheets.inputs.edits.input_edits import (
    free_columns,
    refill_timetable,
    set_cell,
    set_field,
)
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.fields import description as sheet
from hydro_xl.sheets.inputs.read.flows import columns_of
from hydro_xl.sheets.inputs.read.prices import price_columns, read_horizon, read_prices
from hydro_xl.sheets.inputs.read.reader import WorkbookReader, read_workbook
from hydro_xl.sheets.inputs.write.contents import flow_header, price_header
from hydro_xl.sheets.results.layout.model import Edit, Value


def required_timetable(reader: WorkbookReader, name: str) -> Timetable:
    if (grid := reader.reading.grid(name)) is None:
        raise refusal(
            name, "this sheet is missing. Give it back its name, or copy it from a new workbook."
        )
    return Timetable.find(grid)


def import_prices(book: Sheets, prices: Series) -> Findings:
    horizon = retiming.horizon_of(prices)
    filled = _fill_prices(book, prices, horizon, {None: retiming.on_steps(prices, horizon)})
    return filled.saying(prices_read(prices))


def import_scenarios(book: Sheets, history: PriceFile, count: int, day: date | None) -> Findings:
    """The last days before `day`, which is by default the day after the history."""
    day = day or history.days[-1] + timedelta(days=1)
    earlier = [past for past in history.days if past < day]
    if len(earlier) < count:
        raise refusal(
            history.name,
            f"there are {len(earlier)} days before {day}, and {count} were asked for. Ask for "
            "fewer, or use a longer history.",
        )
    days = [history.series(past) for past in earlier[-count:]]
    horizon, scenarios = retiming.laid_on_day(days, day)
    filled = _fill_prices(book, days[-1], horizon, dict(scenarios.items()))
    every_day = replace(
        days[-1],
        starts=tuple(start for series in days for start in series.starts),
        ends=tuple(end for series in days for end in series.ends),
        values=tuple(value for series in days for value in series.values),
    )
    return filled.saying(prices_read(every_day))


def require_same_currency(currency: str | None, prices: Series, where: str) -> None:
    if reading := prices.reading:
        require_currency(currency, where, prices.source, reading.currencies, reading.unit)


def require_currency(
    currency: str | None, where: str, source: str, possible: Sequence[str], unit: str | None
) -> None:
    """`possible` are the currencies that the unit of a file's prices may stand for."""
    code = currency and currency_of(currency)
    if code and possible and code not in possible:
        theirs = possible[0] if len(possible) == 1 else unit
        raise refusal(
            where,
            f"the currency is {currency}, but the prices in {source} are in {theirs}. "
            f"Use prices in {currency}, or change the currency and the costs.",
        )


def _fill_prices(
    book: Sheets, source: Series, horizon: Horizon, series: Mapping[str | None, Sequence[float]]
) -> Findings:
    reader = WorkbookReader(book)
    table = required_timetable(reader, sheet.PRICES_SHEET)
    settings = reader.settings
    warnings = list(source.warnings)
    currency = entered if isinstance(entered := settings.values.get("currency"), str) else None
    require_same_currency(currency, source, settings.place("currency"))
    horizon = replace(horizon, zone=reader.zone or horizon.zone)
    old = list(price_columns(table))
    places = [*old, *free_columns(table, len(series) - len(old))]
    unit = source.currency or currency or "EUR"
    columns: dict[int, tuple[str | None, Sequence[Value]]] = dict.fromkeys(old, (None, ()))
    columns |= {
        column: (price_header(unit, name), values)
        for column, (name, values) in zip(places, series.items(), strict=False)
    }
    edits = refill_timetable(table, horizon, columns)
    if table.probability_row is not None:
        edits += [
            set_cell(Slot(table.grid.name, table.probability_row, column), None) for column in old
        ]
    if reader.zone is None:
        edits.append(set_field(settings, sheet.SETTING_FIELDS, "time_zone", str(horizon.zone)))
        if source.time_zone is None:
            warnings.append(
                Gravity.DOUBT.of("time zone taken as UTC").at(
                    settings.place("time_zone"),
                    "the file names no time zone, so this is set to UTC. Correct it.",
                )
            )
    if (awaited := _awaited_start(reader)) and awaited.astimezone(UTC) != horizon.start:
        warnings.append(
            Gravity.DOUBT.of("prices of another day").at(
                table.place(table.time_column),
                f"the workbook was waiting for prices from {awaited:%Y-%m-%d %H:%M}, and these "
                "begin at another time. Check the day, and the initial volumes.",
            )
        )
    first = horizon.moment(0)
    assert first is not None
    what = "prices" if None in series else f"steps of {len(series)} equally likely scenarios"
    message = (
        f"{horizon.steps} {what} for {horizon.label(0)} to {horizon.label(horizon.steps)} "
        f"({first.year}) are on the Prices sheet. Check that the inflows are for that time."
    )
    warnings += left_by_prices(book, edits, settings.place("step_minutes"))
    filled = Findings(message, edits=edits, warnings=warnings, outdates=INPUTS_CHANGED)
    return filled.saying(overwritten_note(book, edits))


def _awaited_start(reader: WorkbookReader) -> datetime | None:
    """The first time on a Prices sheet that has dates but lacks prices, as Tomorrow leaves it."""
    try:
        table = required_timetable(reader, sheet.PRICES_SHEET)
        rows = table.rows([])
        if not rows or any(not is_blank(table.grid.at(rows[-1], c)) for c in price_columns(table)):
            return None
        clock = read_horizon(table, rows, reader.settings, reader.zone)[0]
    except InputError:
        return None
    return clock.horizon.moment(0)


def awaited_day(book: Sheets) -> date | None:
    start = _awaited_start(WorkbookReader(book))
    return main_day(start).date() if start else None


def whole_file(prices: PriceFile, usual_days: int) -> Series | None:
    """A file that is no longer than the workbook's horizon is taken whole, at whatever hour."""
    if len(prices.days) == 1:
        return prices.series()
    if len(prices.days) > usual_days + 1:
        return None
    whole = prices.series(None, None)
    days = round((whole.ends[-1] - whole.starts[0]) / timedelta(days=1))
    return whole if days <= usual_days else None


def reservoir_names(book: Sheets) -> list[str]:
    entries = WorkbookReader(book).river_entries()[0]
    return [name for entry in entries if isinstance(name := entry.values["name"], str)]


def clock_of(book: Sheets) -> Clock:
    """The horizon of the prices, which inflows from a file are laid on."""
    reader = WorkbookReader(book)
    if (clock := read_prices(reader.reading, reader.settings, reader.zone, {})) is None:
        raise InputError(reader.reading.problems)
    if not clock.is_dated:
        raise refusal(
            sheet.PRICES_SHEET,
            "the prices have no dates, so the inflows cannot be matched to them. Import the "
            "prices first, or give them dates.",
        )
    return clock


def import_inflows(book: Sheets, inflows: Mapping[str, Series], whole: bool = False) -> Findings:
    """Changes only those reservoirs, at only the files' times. With `whole`, that is every step."""
    reader, clock = WorkbookReader(book), clock_of(book)
    table = required_timetable(reader, sheet.INFLOWS_SHEET)
    reservoirs, plants, units = reader.river_entries()
    start, end = span_of(clock.horizon)
    require_likely_size(inflows, _full_gates_m3s(plants, units), start, end)
    for series in inflows.values() if whole else ():
        require_cover(series, start, end)
    reader.reading.problems.clear()  # those of other sheets need not stop an import
    found = columns_of(reader.reading, table, sheet.INFLOW, reservoirs)
    if reader.reading.problems:
        raise InputError(reader.reading.problems)
    spare, new, names = free_columns(table, len(inflows)), dict[int, NewInflow](), dict[int, str]()
    edits, notes = list[Edit](), list[str]()
    for index, entry in enumerate(reservoirs):
        if (name := entry.values["name"]) not in inflows:
            continue
        column = found[index] if index in found else spare.pop(0)
        names[column], constant = name, entry.values.get("inflow_m3s")
        factor = table.slot(column, FLOW_FIELD).factor if index in found else 1.0
        new[column] = NewInflow(
            inflows[name], factor, constant if isinstance(constant, float) else None
        )
        if constant is not None:
            edits.append(set_cell(entry.slots["inflow_m3s"], None))
            notes.append(
                f"The column takes the place of {name}'s constant inflow in "
                f"{entry.place('inflow_m3s')}, which fills any rows that the file does not cover."
            )
    merged = merge_inflows(table, clock, list(found.values()), new)
    warnings = [warning for series in inflows.values() for warning in series.warnings]
    for column, name in names.items():
        if _needs_header(table, column, has_old_values=bool(merged.kept[column])):
            header = flow_header(sheet.INFLOW, name, reader.is_cascade)
            edits.append(set_cell(Slot(table.grid.name, table.header_row, column), header))
        if kept := [period for period in merged.kept[column] if period.overlaps(start, end)]:
            warnings.append(_partly_covered(table.place(column), name, kept, clock))
    edits = [*merged.edits, *edits]
    require_readable_inflows(book, edits)
    message = f"The inflows of {', '.join(inflows)} are on the Inflows sheet."
    filled = Findings(
        message, edits=edits, warnings=[*warnings, *merged.warnings], outdates=INPUTS_CHANGED
    )
    read = (
        what_was_read(series, "m³/s", max(start, series.starts[0]), min(end, series.ends[-1]))
        for series in inflows.values()
    )
    return filled.saying(*read, *notes, overwritten_note(book, edits))


def no_inflows(names: Sequence[str], horizon: Horizon) -> dict[str, Series]:
    start, end = span_of(horizon)
    return {name: Series(name, "", (start,), (end,), (0.0,), None, None) for name in names}


def case_without_inflows(book: Sheets) -> Case:
    """For its curves, since a workbook that awaits its inflows is not yet a case."""
    try:
        return read_workbook(book)
    except InputError:
        none = no_inflows(reservoir_names(book), clock_of(book).horizon)
        return read_workbook(Edited(book, import_inflows(book, none).edits))


def _needs_header(table: Timetable, column: int, has_old_values: bool) -> bool:
    """A column keeps its header, and so the unit that its owner thinks in, if that is a flow's."""
    if column not in table.headers:
        return True
    try:
        scale_of(FLOW_FIELD, split_header(table.headers[column])[1])
    except ValueError as error:
        if has_old_values:
            raise refusal(table.place(column), str(error)) from None
        return True
    return False


def _partly_covered(where: str, name: str, kept: Sequence[TimedRow], clock: Clock) -> Problem:
    spans = [[kept[0].start, kept[0].end]]
    for period in kept[1:]:
        if period.start > spans[-1][1]:
            spans.append([period.start, period.end])
        spans[-1][1] = period.end
    zone = clock.zone.key if clock.zone else None
    times = " and ".join(f"from {local_text(a, zone)} to {local_text(b, zone)}" for a, b in spans)
    return Gravity.NOTE.of("inflow partly covered").at(
        where, f"the file has no inflow {times}, so {name} keeps the one that it had. Check it."
    )


def span_of(horizon: Horizon) -> tuple[datetime, datetime]:
    assert horizon.start is not None
    return horizon.start, horizon.start + timedelta(hours=horizon.hours)


def _full_gates_m3s(plants: Sequence[Entry], units: Sequence[Entry]) -> list[tuple[str, float]]:
    """From the sheets, since a workbook that awaits its inflows is not yet a case."""
    reservoir_of = {
        plant.values.get("name"): str(plant.values.get("reservoir")) for plant in plants
    }
    return [
        (reservoir_of.get(unit.values.get("plant"), ""), flow_m3s)
        for unit in units
        if isinstance(flow_m3s := unit.values.get("max_flow_m3s"), float)
    ]


def zone_name(book: Sheets) -> str | None:
    zone = WorkbookReader(book).zone
    return zone.key if zone else None


def days_shown(book: Sheets) -> int:
    """How many days the times on the Prices sheet span; 1 if that cannot be told."""
    reader = WorkbookReader(book)
    try:
        table = required_timetable(reader, sheet.PRICES_SHEET)
        clock = (
            read_horizon(table, table.rows([]), reader.settings, reader.zone)[0]
            if table.rows([])
            else None
        )
    except InputError:
        return 1
    return max(round(clock.hours / 24), 1) if clock else 1
