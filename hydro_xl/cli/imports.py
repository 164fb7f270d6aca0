"""The commands that read other people's files."""

import sys
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option, Typer

from hydro_xl.cli import options as o
from hydro_xl.jobs.common.requests import Feeds, Outputs
from hydro_xl.problems import refusal
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers

commands = Typer()


@commands.command("import")
@o.with_reading_flags
def import_files(
    path: o.Input,
    out: o.Out = None,
    prices: o.Prices = None,
    zone: o.Zone = None,
    day: o.DayOption = None,
    days: o.Days = None,
    scenarios: Annotated[
        int | None,
        Option("--scenarios", min=1, help="Make scenarios of this many days before --day."),
    ] = None,
    inflows: o.Inflows = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    hill_chart: Annotated[
        list[Path] | None, Option("--hill-chart", help="A file or folder. May be repeated.")
    ] = None,
    sheet: Annotated[str, Option("--sheet", help="The sheet for the hill chart.")] = "Hill chart",
    diameter: o.Diameter = None,
    speed: o.Speed = None,
    head: Annotated[
        float | None, Option("--head", min=0, help="Net head in m of a table that names none.")
    ] = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Fill in prices, scenarios, inflows or a hill chart, and write INPUT-imported.xlsx."""
    from hydro_xl.cli.destinations import open_to_edit, save_edited
    from hydro_xl.jobs.feeding.feeds import feed_book
    from hydro_xl.jobs.hill_chart_import import import_hill_chart
    from hydro_xl.reading.hill_charts.charts import read_hill_chart

    if not (prices or inflows or hill_chart):
        raise refusal(
            "import", "there is nothing to import. Give --prices, --inflows or --hill-chart."
        )
    feeds = Feeds(
        prices, zone, day and day.date(), days, inflows or (), column, time_zone, scenarios, answers
    )
    book, outputs = open_to_edit(path, Outputs(out, None, force), "imported")
    book, reports = feed_book(book, feeds)
    if hill_chart:
        samples = read_hill_chart(hill_chart, diameter, speed, head)
        reports.append(import_hill_chart(book.sheets, samples, sheet))
        book = book.changed(reports[-1])
    save_edited(book, reports, outputs)


@commands.command()
@o.with_reading_flags
def prices(
    path: Annotated[Path, Argument(metavar="FILE")],
    zone: o.Zone = None,
    day: o.DayOption = None,
    days: o.Days = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Print a price file as CSV: start,price per MWh."""
    from hydro_xl.jobs.feeding.feeds import chosen_prices, price_file
    from hydro_xl.jobs.feeding.what_was_read import prices_read

    feeds = Feeds(path, zone, day and day.date(), days, (), column, time_zone, None, answers)
    series = chosen_prices(price_file(feeds), feeds)
    print(prices_read(series), file=sys.stderr)
    for warning in series.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print("start,price")
    for start, price in zip(series.starts, series.values, strict=True):
        local = start.astimezone(ZoneInfo(series.time_zone or "UTC"))
        shown = local if series.time_zone else local.replace(tzinfo=None)
        print(f"{shown.isoformat()},{price:.12g}")
