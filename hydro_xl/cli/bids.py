"""The commands that bid, and that schedule what the bids sold."""

import math
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from hydro_xl.cli import options as o
from hydro_xl.jobs.common.requests import Choices, Feeds, Outputs
from hydro_xl.problems import refusal
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers

commands = Typer()


class MarketKey(StrEnum):
    NORD_POOL = "nordpool"
    EPEX = "epex"
    OMIE = "omie"


@commands.command()
def bids(
    path: o.Input,
    market: Annotated[
        MarketKey | None, Option("--market", help="Whose rules to keep. As in the settings.")
    ] = None,
    out: o.Out = None,
    json: o.Json = None,
    time_limit: o.TimeLimit = None,
    force: o.Force = False,
) -> None:
    """Make a bid curve for each period from the price scenarios."""
    from hydro_xl.cli.destinations import run_job
    from hydro_xl.jobs.bids import bid, require_scenarios
    from hydro_xl.jobs.common.sources import load_source, results_path

    source = load_source(path)
    require_scenarios(source.case)
    if (key := market.value if market else source.case.settings.bids.market) is None:
        raise refusal("--market", f"the settings name no market. Give {', '.join(MarketKey)}.")
    outputs = Outputs(out or (None if json else results_path(path, "bids")), json, force)
    job, choices = partial(bid, market_key=key), Choices(None, time_limit)
    run_job(job, path, source, choices, outputs, "bids", makes_bids=True)


@commands.command("schedule-sold")
@o.with_reading_flags
def schedule_what_was_sold(
    path: o.Input,
    prices: o.Prices = None,
    zone: o.Zone = None,
    day: o.DayOption = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    saved: Annotated[
        Path | None, Option("--bids", help="What `bids` wrote, if INPUT has no Bids sheet.")
    ] = None,
    departure_cost: Annotated[
        float | None,
        Option("--departure-cost", help="The cost of each MWh more or less than the power sold."),
    ] = None,
    out: o.Out = None,
    json: o.Json = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Schedule what the bids sell at the known prices, and write INPUT-sold.xlsx."""
    from hydro_xl.cli.destinations import check_json_destination, open_to_edit, save_found
    from hydro_xl.cli.terminal import showing_progress
    from hydro_xl.jobs import schedule_sold as job
    from hydro_xl.jobs.feeding.feeds import feed_book
    from hydro_xl.sheets.inputs.read.reader import read_workbook

    if departure_cost is not None and not 0 < departure_cost < math.inf:
        raise refusal("--departure-cost", "this must be a number above 0. Correct it.")
    book, outputs = open_to_edit(path, Outputs(out, json, force), "sold", may_be_json=False)
    check_json_destination(outputs, *filter(None, (path, prices, saved)))
    curves = None if saved else job.bids_in(book.sheets)
    first = day.date() if day else job.day_bid_for(book.sheets) if prices else None
    book, reports = feed_book(
        book, Feeds(prices, zone, first, None, (), column, time_zone, None, answers)
    )
    case = read_workbook(book.sheets)
    if curves is None:
        assert saved is not None
        curves = job.bids_in_file(saved, case)
    cost = departure_cost or job.usual_departure_cost(case)
    settings = Choices(method, time_limit, gap).settings_for(case)
    with showing_progress() as progress:
        found = job.schedule_sold(book.sheets, curves, cost, settings, progress)
    save_found(book, job.after_imports(reports, found), outputs)
