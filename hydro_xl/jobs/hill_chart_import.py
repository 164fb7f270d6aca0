"""The job that fills a Hill chart sheet with a table, a hill chart or a log."""

from collections.abc import Sequence
from itertools import count, islice

from hydro_xl.jobs.common.findings import INPUTS_CHANGED, Findings
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import CellValue, Grid, Sheets
from hydro_xl.reading.cells.text import fold, is_blank
from hydro_xl.reading.hill_charts.headers import read_heading
from hydro_xl.river.fitting import remarks
from hydro_xl.river.fitting.samples import SampleColumn, Samples
from hydro_xl.sheets.inputs.cells.entries import Entry, Slot
from hydro_xl.sheets.inputs.cells.labels import has_numbers
from hydro_xl.sheets.inputs.edits.input_edits import replace_columns, set_cell
from hydro_xl.sheets.inputs.edits.overwritten import overwritten_note
from hydro_xl.sheets.inputs.fields import power as sheet
from hydro_xl.sheets.inputs.read.reader import WorkbookReader
from hydro_xl.sheets.results.layout.model import Edit

_WHAT = {"chart": "samples", "table": "rows of a table", "log": "readings of a log"}


def import_hill_chart(
    book: Sheets, samples: Samples, sheet_name: str = sheet.HILL_CHART_SHEET
) -> Findings:
    """The columns stay what the owner has, so that the unit's ratings apply to them."""
    reader = WorkbookReader(book)
    if (grid := reader.reading.grid(sheet_name)) is None:
        raise refusal(
            sheet_name,
            "there is no such sheet. Copy the Hill chart sheet, and give the copy this name.",
        )
    header, places = _old_table(grid)
    columns, below = _columns(samples), range(header + 1, len(grid.rows))
    free = (c for c in count() if all(is_blank(grid.at(r, c)) for r in (header, *below)))
    places += islice(free, max(len(columns) - len(places), 0))
    new = dict(zip(places, columns, strict=False))
    rows = [row for row in below if has_numbers(grid.at(row, column) for column in places)]
    edits: list[Edit] = replace_columns(
        grid, header, rows, {c: columns[new[c]] if c in new else () for c in places}
    )
    edits += [set_cell(Slot(grid.name, header, c), new.get(c)) for c in places]
    message = (
        f"{len(samples.places):,} {_WHAT[samples.nature]} are on the sheet {grid.name}; "
        f"{len(samples.left_out):,} row(s) were left out."
    )
    units = reader.river_entries()[2]
    users = [
        u
        for u in units
        if fold(str(u.values.get("hill_sheet", sheet.HILL_CHART_SHEET))) == fold(grid.name)
    ]
    # What the sheet held before says nothing of the new data. Among several units, one with a
    # nameplate may well be of another make.
    outdated = ("table", "log", "edited_estimate", *["nameplate"] * (len(units) == 1))
    edits += [set_cell(u.slots["kind"], None) for u in users if u.values.get("kind") in outdated]
    if not any(unit.values.get("kind") in (None, *outdated) for unit in users):
        message += (
            " No unit uses them yet: give one this Hill chart sheet, and clear its Power curve."
        )
    elif lacks_head(samples, users):
        message += " The table names no head, so fill in the unit's Rated net head."
    faults = remarks.order_faults(samples) if samples.nature == "table" else []
    return Findings(
        f"{message} To see the curve, click Fit turbine or run hydro-xl fit on the workbook.",
        edits=edits,
        warnings=remarks.by_kind([*samples.left_out, *samples.warnings, *faults]),
        outdates=INPUTS_CHANGED,
    ).saying(overwritten_note(book, edits))


def lacks_head(samples: Samples, units: Sequence[Entry]) -> bool:
    is_rated = all("rated_head_m" in unit.values for unit in units)
    return bool(samples.efficiency and not (samples.net_head_m or samples.volume_hm3 or is_rated))


def _old_table(grid: Grid) -> tuple[int, list[int]]:
    """Its header's row, and its columns. A two-way table cannot be filled."""
    for row, cells in enumerate(grid.rows):
        named = [c for c, cell in enumerate(cells) if _is_heading(cell)]
        is_two_way = has_numbers(cells) or _is_heading(grid.at(row + 1, 0))
        if len(named) >= 2 and not is_two_way:
            return row, named
    raise refusal(
        grid.place(0, 0),
        f"this sheet has no table to fill. Clear it, and put back the headers {sheet.FLOW} and "
        f"{sheet.POWER}.",
    )


def _is_heading(cell: CellValue) -> bool:
    return isinstance(cell, str) and read_heading(cell, "") is not None


def _columns(samples: Samples) -> dict[str, SampleColumn]:
    is_by_volume, has_flow = samples.volume_hm3, samples.flow_m3s or samples.flow_share
    efficiency = None if is_by_volume else samples.efficiency
    overall = "Overall efficiency (fraction)"
    power = sheet.power_header(samples.power_is_shaft, samples.nature == "log")
    columns = {
        sheet.VOLUME: samples.volume_hm3,
        sheet.NET_HEAD: None if is_by_volume else samples.net_head_m,
        "Gross head (m)": samples.gross_head_m,
        sheet.FLOW: samples.flow_m3s,
        "Share of rated flow (fraction)": samples.flow_share,
        power: None if efficiency and has_flow else samples.power_kw,
        f"Share of rated {'shaft ' * samples.power_is_shaft}output (fraction)": samples.power_share,
        overall if samples.includes_generator else sheet.EFFICIENCY_FRACTION: efficiency,
    }
    return {header: values for header, values in columns.items() if values}
