"""Reads back the schedule that the Schedule sheet shows."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import CellValue, Grid
from hydro_xl.reading.cells.text import is_blank, shown, split_header, tidy
from hydro_xl.reading.cells.units import UnitQuantity, is_unit, unit_factor
from hydro_xl.river.case.records import Case
from hydro_xl.river.physics.replay import Decisions, Schedule, replay
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.results.layout.model import Value
from hydro_xl.sheets.results.layout.page import BANNER_ROW, MARK_ROW
from hydro_xl.sheets.results.layout.stamp import STAMP, stamp_of
from hydro_xl.sheets.results.layout.time_cells import time_cells
from hydro_xl.sheets.results.pages.step_tables import NET_POWER, decision_labels

_HEADER_ROW = BANNER_ROW + 1
_EXCEL_DAY_0 = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Shown:
    """`schedule` is replayed on the inputs as they now stand; `power_mw` is the net power as shown.

    It `is_current` if it has no banner, and neither the inputs nor its flows were edited since.
    """

    schedule: Schedule
    power_mw: Floats
    has_banner: bool
    is_current: bool


def read_shown(grid: Grid, case: Case) -> Shown | None:
    """None if the sheet is for other times, or for other units, pumps or outlets."""
    river = River(case)
    times = [grid.at(_HEADER_ROW + 1 + step, 0) for step in range(river.steps + 1)]
    if not all(map(is_same_time, times, [*time_cells(river.horizon), None])):
        return None
    headers = grid.rows[_HEADER_ROW]
    columns = {split_header(str(header))[0]: c for c, header in reversed(list(enumerate(headers)))}
    machines, outlets = (list(map(tidy, labels)) for labels in decision_labels(river, bare=True))
    power = NET_POWER if river.pumps else "Power"
    decided = {label for label in columns if label.startswith(("Flow", "Spill"))}
    if decided != {*machines, *outlets} or power not in columns:
        return None

    def series(label: str, quantity: UnitQuantity = "flow") -> Floats:
        return _numbers(grid, columns[label], river.steps, quantity)

    decisions = Decisions(*(np.array(list(map(series, labels))) for labels in (machines, outlets)))
    schedule, power_mw = with_best_reserves(replay(river, decisions)), series(power, "power")
    mark = str(grid.at(MARK_ROW, 0))
    if STAMP in mark:
        is_unedited = mark.endswith(stamp_of(case))
    else:  # From before there were stamps.
        is_unedited = np.allclose(_numbers(grid, 1, river.steps), river.mean_prices)
    is_unedited &= np.allclose(schedule.net_mw, power_mw, atol=1e-6 * river.size_mw)
    has_banner = not is_blank(grid.at(BANNER_ROW, 0))
    return Shown(schedule, power_mw, has_banner, is_unedited and not has_banner)


def is_same_time(cell: CellValue, wanted: Value) -> bool:
    days = [
        (time - _EXCEL_DAY_0).total_seconds() / 86400 if isinstance(time, datetime) else time
        for time in (cell, wanted)
    ]
    if isinstance(days[0], float) and isinstance(days[1], float):
        return abs(days[0] - days[1]) < 1 / 86400
    return is_blank(cell) if wanted is None else cell == wanted


def _numbers(grid: Grid, column: int, steps: int, quantity: UnitQuantity | None = None) -> Floats:
    factor, cure = 1.0, "Optimize again to mend this sheet."
    if quantity:
        unit = split_header(str(grid.at(_HEADER_ROW, column)))[1] or ""
        if not is_unit(quantity, unit):
            raise refusal(grid.place(_HEADER_ROW, column), f"the unit is not known. {cure}")
        factor = unit_factor(quantity, unit)
    cells = {row: grid.at(row, column) for row in range(_HEADER_ROW + 1, _HEADER_ROW + 1 + steps)}
    for row, cell in cells.items():
        if not isinstance(cell, float):
            what = "this is blank" if is_blank(cell) else f"{shown(cell)} is not a number"
            raise refusal(grid.place(row, column), f"{what}. {cure}")
    return factor * np.array(list(cells.values()), dtype=float)
