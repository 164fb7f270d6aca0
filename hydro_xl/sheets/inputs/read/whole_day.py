"""A case without what a re-plan has laid over it, for what is reckoned in whole days."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from hydro_xl.problems import InputError
from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.records import Case, KeyPath, TimedLimit
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.time.retiming import river_series
from hydro_xl.sheets.inputs.cells.clock import Clock
from hydro_xl.sheets.inputs.cells.entries import Entry
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.timetables import Timetable
from hydro_xl.sheets.inputs.read.prices import read_horizon

_OF_THE_DAY = "start", "prices", "scenarios", "reservoirs", "grid_limits", "reserves", "limits"


def whole_day(
    reading: InputReading,
    settings: Entry,
    clock: Clock,
    case: Case,
    typed_limits: Sequence[Document],
) -> Case:
    """From the first price on, and with the limits as they were typed.

    The state stays that of the re-plan's start, so this is no case to schedule. A series that does
    not reach back to the first price is taken to have been at its first value.
    """
    if not clock.skipped:
        limits = tuple(map(TimedLimit.model_validate, typed_limits))
        return case.model_copy(update={"limits": limits})
    document, hours = to_document(case), clock.skipped * case.step_minutes / 60
    # What is wrong with the past is no fault of the case, so it is read apart.
    apart = copy(reading)
    apart.problems, apart.warnings = [], []
    series: dict[KeyPath, list[float]] = {
        **river_series(case),
        **{("scenarios", n, "prices"): list(s.prices) for n, s in enumerate(case.scenarios)},
    }
    if case.prices:
        series["prices",] = list(case.prices)
    for (*above, key), values in series.items():
        holder: Any = document
        for step in above:
            holder = holder[step]
        morning = _morning(apart, settings, clock, (*above, key))
        holder[key] = (morning or values[:1] * clock.skipped) + values
    document["limits"] = [
        row | {key: row[key] + hours for key in ("from_h", "to_h") if key in row}
        for row in typed_limits
    ]
    document["start"] = case.start and clock.whole.local(0)
    whole = Case.model_validate(document)
    from_midnight = {"start_clock_minutes": clock.whole.horizon.clock_minutes}
    return case.model_copy(
        update={key: getattr(whole, key) for key in _OF_THE_DAY}
        | {"settings": case.settings.model_copy(update=from_midnight)}
    )


def _morning(
    reading: InputReading, settings: Entry, clock: Clock, path: KeyPath
) -> list[float] | None:
    """The prices or the inflows of the steps that are over, if the sheet still has them."""
    is_price = path[-1] == "prices"
    slot = reading.slots.get(path) or reading.slots.get(path[:-1])
    if not (is_price or path[-1] == "inflow_m3s") or not slot:
        return None
    table = Timetable.find(reading.sheets.grid(slot.sheet))
    try:
        if is_price:
            rows = table.rows([slot.column])
            edges = read_horizon(table, rows, settings, clock.zone, True)[1]
            prices = table.values(reading, slot.column, rows, "price", "price")
            values: list[float] | None = table.aligned(slot.column, edges, prices, clock.whole)
        else:
            values = table.series(reading, slot.column, clock.whole, "inflow")
    except InputError:
        return None
    return values and values[: clock.skipped]
