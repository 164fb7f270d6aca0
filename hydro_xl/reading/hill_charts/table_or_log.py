"""Whether cells hold a maker's table, a hill chart or the plant's own log."""

from collections.abc import Sequence

from hydro_xl.reading.cells.number_columns import read_numbers
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.hill_charts.layouts import Cells
from hydro_xl.river.fitting.samples import SampleKind

LOG_WORD = "Logged"
_LONGEST_TABLE = 100  # rows; a maker's table at one head has fewer
# A table with a slip or two in it is still a table.
_SHORTEST_UNTIMED_LOG, _LEAST_TURNS = 20, 5
_SHORTEST_LOG_WITH_HEADS = 48  # two days of hours; a dated test has fewer rows
_LEAST_RESTING_SHARE = 0.05  # a plant stands still at times, and a test rig does not


def nature_of(tables: Sequence[Cells]) -> SampleKind:
    if all(map(_is_log, tables)):
        return "log"
    return "table" if len(tables) == 1 and _is_one_curve(tables[0]) else "chart"


def can_be_log(found: Cells) -> bool:
    return {"flow", "power"} <= set(found.headings) and not {"volume", "n11"} & set(found.headings)


def _is_one_curve(found: Cells) -> bool:
    heads = {cell for cell in found.cells.get("head", ()) if cell is not None}
    return len(heads) < 2 and not {"volume", "n11"} & set(found.headings)


def _is_log(found: Cells) -> bool:
    import numpy as np

    if not can_be_log(found):
        return False
    if fold(found.headings["power"].text).startswith(fold(LOG_WORD)):
        return True
    flows = np.array(read_numbers(found.grid, found.cells["flow"], None)[0])
    steps = np.diff(flows[np.isfinite(flows)])
    turns = min((steps <= 0).sum(), (steps >= 0).sum())
    is_jumbled = len(flows) >= _SHORTEST_UNTIMED_LOG and turns >= _LEAST_TURNS
    if _is_one_curve(found):
        return bool(found.has_times or is_jumbled or len(flows) > _LONGEST_TABLE)
    if found.headings["head"].is_gross_head:
        return bool(found.has_times or is_jumbled)
    rests = len(flows) > _LONGEST_TABLE and np.mean(flows == 0) > _LEAST_RESTING_SHARE
    return bool(rests or (found.has_times and len(flows) >= _SHORTEST_LOG_WITH_HEADS))
