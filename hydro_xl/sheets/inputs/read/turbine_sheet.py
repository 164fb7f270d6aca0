"""The samples on a sheet of turbine data."""

from itertools import islice

from hydro_xl.problems import InputError, Problem, first_few, refusal
from hydro_xl.reading.cells.grid import Grid
from hydro_xl.reading.cells.text import is_blank
from hydro_xl.reading.hill_charts.base_units import RunnerNeeded
from hydro_xl.reading.hill_charts.charts import samples_from_grid
from hydro_xl.reading.hill_charts.headers import read_heading
from hydro_xl.reading.hill_charts.layouts import heads_times
from hydro_xl.river.fitting import remarks
from hydro_xl.river.fitting.samples import SampleKind, Samples
from hydro_xl.sheets.inputs.cells.labels import find_header, has_numbers, label_of
from hydro_xl.sheets.inputs.cells.reading import InputReading
from hydro_xl.sheets.inputs.cells.typed_forms import share_in
from hydro_xl.sheets.inputs.cells.users_columns import columns_beside, not_read
from hydro_xl.sheets.inputs.fields.power import (
    FLOW_SHARE,
    HILL_CHART_HEADERS,
)


def read_samples(reading: InputReading, grid: Grid, nature: SampleKind | None) -> Samples:
    if faults := _percentages_of_nothing(grid):
        raise InputError(faults)
    try:
        samples = samples_from_grid(_without_empty_columns(grid), nature=nature)
    except RunnerNeeded:
        raise refusal(
            grid.name,
            "the chart is in unit terms (n11, Q11). Save it as a file and use Import hill "
            "chart, which asks for the runner's diameter and speed.",
        ) from None
    if samples.nature == "table" and not samples.volume_hm3:
        _require_sound_table(samples)
    reading.warnings += remarks.by_kind([*samples.left_out, *samples.warnings])
    reading.warnings += _unread_columns(grid)
    return samples


def _require_sound_table(samples: Samples) -> None:
    """A table is used as it stands, so no row of it may be passed over."""
    faults = [
        Problem(problem.where, f"{problem.cause} Correct it, or clear the row.")
        for problem in samples.left_out
    ]
    if faults := faults + remarks.order_faults(samples):
        raise InputError(first_few(faults))


def _percentages_of_nothing(grid: Grid) -> list[Problem]:
    """The first under each of our headers that takes a figure in a unit."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=2)
    if header is None:
        return []
    faults = []
    for column, text in enumerate(grid.rows[header]):
        heading = read_heading(text, "") if isinstance(text, str) else None
        if heading and heading.unit and heading.role in ("flow", "power", "volume", "head"):
            rows = (r for r in range(header + 1, len(grid.rows)) if share_in(grid.at(r, column)))
            message = (
                f"this is a percentage, but the column is in {heading.unit}. Enter the figures "
                f"themselves. Shares go under the header {FLOW_SHARE}, or Load (%) for power."
            )
            faults += [Problem(grid.place(row, column), message) for row in islice(rows, 1)]
    return faults


def _unread_columns(grid: Grid) -> list[Problem]:
    """Those with figures, beside a list under our headers."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=2)
    if header is None:
        return []
    cells, below = grid.rows[header], range(header + 1, len(grid.rows))
    texts = {c: cell for c, cell in enumerate(cells) if isinstance(cell, str)}
    ours = [c for c, text in texts.items() if read_heading(text, "") or heads_times(text)]
    unread = columns_beside(cells, ours, lambda c: has_numbers(grid.at(row, c) for row in below))
    return [not_read(grid.place(header, c), grid.at(header, c)) for c in unread]


def _without_empty_columns(grid: Grid) -> Grid:
    """The template has headers for both kinds of samples, and one kind stays empty."""
    header = find_header(grid, [label_of(text) for text in HILL_CHART_HEADERS], least=3)
    if header is None:
        return grid
    rows = [list(row) for row in grid.rows]
    for column in range(len(rows[header])):
        if all(
            is_blank(grid.at(row, column)) or label_of(grid.at(row, column))[:1].isalpha()
            for row in range(header + 1, len(rows))
        ):
            rows[header][column] = None
    return Grid(grid.name, rows)
