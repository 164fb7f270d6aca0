"""The commands that optimize and study a case."""

import math
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from hydro_xl.cli import options as o
from hydro_xl.cli.collector import loading
from hydro_xl.jobs.common.outcome import ExitStatus, Outcome
from hydro_xl.jobs.common.requests import Choices, Feeds, Outputs
from hydro_xl.problems import refusal
from hydro_xl.reading.series.answers import NO_ANSWERS, Answers

commands = Typer()


@commands.command()
@o.with_reading_flags
def optimize(
    path: o.Input,
    out: o.Out = None,
    json: o.Json = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    prices: o.Prices = None,
    zone: o.Zone = None,
    day: o.DayOption = None,
    days: o.Days = None,
    inflows: o.Inflows = None,
    column: o.ColumnOption = None,
    time_zone: o.TimeZone = None,
    force: o.Force = False,
    answers: Answers = NO_ANSWERS,
) -> None:
    """Find the best schedule, and write it with charts to INPUT-results.xlsx."""
    feeds = Feeds(
        prices, zone, day and day.date(), days, inflows or (), column, time_zone, None, answers
    )
    with loading():
        from hydro_xl.cli.destinations import run_job
        from hydro_xl.engine.solvers.pyomo_import import load_pyomo
        from hydro_xl.jobs.common.sources import load_source, results_path
        from hydro_xl.jobs.optimize import optimize

        if feeds == Feeds():
            source = load_source(path)
        else:
            from hydro_xl.jobs.feeding.feeds import load_fed

            source = load_fed(path, feeds, print)
        load_pyomo()
    if source.book or json is None:  # a JSON case gets a workbook, unless JSON alone is asked for
        out = out or results_path(path)
    job, choices = partial(optimize, with_sheets=out is not None), Choices(method, time_limit, gap)
    run_job(job, path, source, choices, Outputs(out, json, force), "results")


@commands.command()
def compare(
    path: o.Input,
    out: o.Out = None,
    json: o.Json = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    force: o.Force = False,
) -> None:
    """Set the methods side by side. Each gets the whole time limit."""
    from hydro_xl.cli.destinations import run_job
    from hydro_xl.jobs import studies
    from hydro_xl.jobs.common.sources import load_source

    choices, outputs = Choices(None, time_limit, gap), Outputs(out, json, force)
    run_job(studies.compare, path, load_source(path), choices, outputs, "compare")


@commands.command()
def frontier(
    path: o.Input,
    weights: Annotated[
        str, Option("--weights", help="Risk weights, with commas between.")
    ] = "0,0.2,0.5,1",
    out: o.Out = None,
    json: o.Json = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
    force: o.Force = False,
) -> None:
    """Show expected profit against risk. The weights share the time limit."""
    from hydro_xl.cli.destinations import run_job
    from hydro_xl.jobs import studies
    from hydro_xl.jobs.common.sources import load_source

    try:
        numbers = list(dict.fromkeys(float(weight) for weight in weights.split(",")))
    except ValueError:
        numbers = [math.nan]
    if not all(0 <= weight <= 1e6 for weight in numbers):
        raise refusal(
            "--weights",
            f"“{weights}” is not a list of weights of 0 or more. Write it as 0,0.2,0.5,1.",
        )
    job, choices = partial(studies.frontier, weights=numbers), Choices(method, time_limit, gap)
    run_job(job, path, load_source(path), choices, Outputs(out, json, force), "frontier")


@commands.command()
def batch(
    paths: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Workbooks, cases, or folders of them.")
    ],
    out_dir: Annotated[Path, Option("--out-dir", help="For the results and summary.xlsx.")],
    jobs: Annotated[
        int | None, Option("--jobs", min=1, help="How many at once. One a core, if left out.")
    ] = None,
    method: o.MethodOption = None,
    time_limit: o.TimeLimit = None,
    gap: o.Gap = None,
) -> None:
    """Optimize many files. One that fails does not stop the rest."""
    from hydro_xl.jobs.batch import run_batch

    def report(outcome: Outcome, line: str) -> None:
        print(line, flush=True)
        if outcome.status:
            print(outcome.message, file=sys.stderr)

    outcome = run_batch(paths, out_dir, jobs, Choices(method, time_limit, gap), report)
    if outcome.status == ExitStatus.INTERRUPTED:
        print("Stopped by hand. The results so far are whole.", file=sys.stderr)
    print(outcome.message)
    raise Exit(outcome.status)
