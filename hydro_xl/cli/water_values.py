"""The command that learns seasonal water values."""

from typing import TYPE_CHECKING

from typer import Typer

from hydro_xl.cli import options as o
from hydro_xl.cli.past_years import with_past_options
from hydro_xl.jobs.common.requests import Outputs

if TYPE_CHECKING:
    from hydro_xl.jobs.feeding.past_years import PastRequest

commands = Typer()


@commands.command()
@with_past_options
def water_values(
    path: o.Input,
    past: "PastRequest",
    out: o.Out = None,
    json: o.Json = None,
    force: o.Force = False,
) -> None:
    """Learn what the water is worth from past years, and write INPUT-water-values.xlsx."""
    from hydro_xl.cli.destinations import check_json_destination, open_to_edit, save_found
    from hydro_xl.cli.terminal import showing_progress
    from hydro_xl.jobs.common.overwriting import check_nothing_is_lost
    from hydro_xl.jobs.water_values import river_to_value, value_the_water
    from hydro_xl.sheets.inputs.cells.lately import LATELY_SHEET
    from hydro_xl.sheets.inputs.cells.seasonal_tables import TABLES_SHEET

    book, outputs = open_to_edit(path, Outputs(out, json, force), "water-values", may_be_json=False)
    files = filter(None, (*past.prices, *past.inflows, past.forward))
    check_json_destination(outputs, path, *(file.path for file in files))
    river = river_to_value(book.sheets)
    if outputs.workbook and not force:  # before the long work
        check_nothing_is_lost(outputs.workbook, book, adds=(LATELY_SHEET, TABLES_SHEET))
    with showing_progress() as progress:
        findings = value_the_water(book.sheets, river, past, progress)
    save_found(book, findings, outputs)
