"""The commands of the working day: an own plan, the export, a re-plan, tomorrow, and the past."""

from dataclasses import replace
from datetime import datetime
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


class By(StrEnum):
    TOTAL = "total"
    PLANT = "plant"
    UNIT = "unit"


FromPlan = Annotated[
    bool, Option("--from-plan", help="My plan was run, not the optimized schedule.")
]


@commands.command()
def plan(
    path: o.Input,
    out: o.Out = None,
    json: o.Json = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    force: o.Force = False,
) -> None:
    """Check the flows or the power on My plan against the limits and the optimum."""
    from hydro_xl.cli.destinations import run_job
    from hydro_xl.jobs.common.sources import load_source
    from hydro_xl.jobs.own_plan import check_plan

    source = load_source(path, with_plan=True)
    job = partial(check_plan, book=source.book.sheets if source.book else None)
    run_job(job, path, source, Choices(method, time_limit), Outputs(out, json, force), "plan")


@commands.command()
def export(
    path: o.Input,
    out: Annotated[
        Path | None, Option("--out", help="The CSV file. INPUT-schedule.csv, if left out.")
    ] = None,
    by: Annotated[By, Option("--by", help="The whole river, or each plant or unit.")] = By.TOTAL,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
) -> None:
    """Write the schedule as CSV. Optimizes first if INPUT holds none; refuses an outdated one."""
    from hydro_xl.cli.terminal import finish, showing_progress
    from hydro_xl.jobs.common.sources import load_source
    from hydro_xl.jobs.export import check_export_destination, export_source

    source, out = load_source(path), out or path.with_name(f"{path.stem}-schedule.csv")
    settings = Choices(method, time_limit, gap).settings_for(source.case)
    check_export_destination(out, path)
    with showing_progress() as progress:
        findings = export_source(source, by.value, out, settings, progress)
    finish(findings, Outputs())


@commands.command()
@o.with_reading_flags
def replan(
    path: o.Input,
    at: Annotated[
        str, Option("--at", metavar="TIME", help="A date and time, or a time on the first day.")
    ],
    volumes: Annotated[
        list[str] | None,
        Option("--volume", metavar="NAME=HM3", help="A reservoir's true volume. May be repeated."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        Option("--level", metavar="NAME=M", help="A reservoir's true level. May be repeated."),
    ] = None,
    trips: Annotated[
        list[str] | None,
        Option("--trip", metavar="UNIT", help="A unit, pump or plant that stops. May be repeated."),
    ] = None,
    departure_cost: Annotated[
        float | None,
        Option("--departure-cost", help="The cost of each MWh more or less than the power sold."),
    ] = None,
    from_plan: FromPlan = False,
    inflows: o.Inflows = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    out: o.Out = None,
    json: o.Json = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Plan anew from TIME on, and write INPUT-replan.xlsx. The old schedule is kept in it."""
    from hydro_xl.cli.destinations import check_json_destination, open_to_edit, save_found
    from hydro_xl.cli.terminal import showing_progress
    from hydro_xl.jobs.replanning.corrections import Typed, TypedCorrections
    from hydro_xl.jobs.replanning.replan import replan_file

    gauges = [Typed(text, "--volume", "hm³") for text in volumes or ()]
    gauges += [Typed(text, "--level", "m") for text in levels or ()]
    cost = None if departure_cost is None else Typed(str(departure_cost), "--departure-cost")
    entered = TypedCorrections(
        Typed(at, "--at"), gauges, [Typed(name, "--trip") for name in trips or ()], cost
    )
    feeds = Feeds(inflows=inflows or (), column=column, time_zone=time_zone, answers=answers)
    book, outputs = open_to_edit(path, Outputs(out, json, force), "replan", may_be_json=False)
    check_json_destination(outputs, path)
    with showing_progress() as progress:
        choices = Choices(method, time_limit, gap)
        findings = replan_file(book.sheets, entered, from_plan, feeds, choices, progress)
    save_found(book, findings, outputs)


@commands.command()
@o.with_reading_flags
def tomorrow(
    path: o.Input,
    out: o.Out = None,
    from_plan: FromPlan = False,
    prices: o.Prices = None,
    zone: o.Zone = None,
    inflows: o.Inflows = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    day: o.DayOption = None,
    time_limit: o.TimeLimit = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Move on a day, and write INPUT-tomorrow.xlsx. Optimizes first if INPUT holds no schedule."""
    from hydro_xl.cli.destinations import open_to_edit, save_edited
    from hydro_xl.cli.terminal import finish, showing_progress
    from hydro_xl.jobs.tomorrow import move_on

    feeds = Feeds(
        prices, zone, day and day.date(), None, inflows or (), column, time_zone, None, answers
    )
    book, outputs = open_to_edit(path, Outputs(out, None, force), "tomorrow")
    with showing_progress() as progress:
        book, reports = move_on(book, from_plan, feeds, Choices(None, time_limit), progress)
    if reports[0].status:
        finish(reports[0], outputs)
    save_edited(book, reports, outputs)


@commands.command()
@o.with_reading_flags
def backtest(
    path: o.Input,
    prices: Annotated[Path, Option("--prices", help="A file of past prices.")],
    first: Annotated[datetime, Option("--from", formats=o.DAY_FORMATS, help="The first day.")],
    last: Annotated[datetime, Option("--to", formats=o.DAY_FORMATS, help="The last day.")],
    actual: Annotated[
        Path | None, Option("--actual", help="A file of what was really produced, to compare with.")
    ] = None,
    actual_columns: Annotated[
        list[str] | None,
        Option("--actual-column", help="Its column, or all. Several are added up."),
    ] = None,
    water_values: Annotated[
        bool, Option("--water-values", help="Test seasonal water values against simple rules.")
    ] = False,
    out: o.Out = None,
    json: o.Json = None,
    zone: o.Zone = None,
    inflows: o.Inflows = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Run day by day through past prices, beside fixed-head and straight-through running."""
    from hydro_xl.cli.destinations import run_job
    from hydro_xl.jobs.backtest import (
        chosen_production,
        load_history,
        production_in,
        run_backtest,
        with_past,
    )
    from hydro_xl.jobs.common.sources import results_path

    feeds = Feeds(prices, zone, first.date(), None, inflows or (), column, time_zone, None, answers)
    source, history = load_history(path, feeds, last.date())
    if actual:
        found = production_in(actual, history, time_zone or source.case.time_zone)
        chosen = chosen_production(found, actual_columns or (), "With --actual-column, name")
        history = replace(history, actual_mw=chosen)
    elif actual_columns:
        raise refusal("--actual-column", "this chooses from a file. Give one with --actual.")
    if water_values:
        history = with_past(source.case, history)
    job = partial(run_backtest, book=source.book.sheets if source.book else None, history=history)
    outputs = Outputs(out or results_path(path, "backtest"), json, force)
    run_job(job, path, source, Choices(method, time_limit), outputs, "backtest")
