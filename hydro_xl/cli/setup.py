"""The commands that make and check an input, and those that set up an installation."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from hydro_xl.cli import options as o
from hydro_xl.interrupts import raising_on_interrupt
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.jobs.common.requests import Outputs
from hydro_xl.problems import refusal

commands = Typer()
addin = Typer(no_args_is_help=True, rich_markup_mode=None)
commands.add_typer(addin, name="addin", help="Install or remove the Excel add-in.")


@commands.command()
def new(
    path: Annotated[Path, Argument(metavar="X.xlsx", help="The workbook to write.")],
    cascade: Annotated[bool, Option("--cascade", help="For several reservoirs or units.")] = False,
    example: Annotated[
        o.Example | None, Option("--example", help="Fill it with an example.")
    ] = None,
    force: o.Force = False,
) -> None:
    """Write a workbook to fill in."""
    from hydro_xl.jobs.common.overwriting import check_destination
    from hydro_xl.saving import save_atomically
    from hydro_xl.sheets.inputs.books import blank_workbook, example_workbook
    from hydro_xl.sheets.inputs.examples.catalogue import example_files

    check_destination(path, None)
    beside = {
        path.with_name(f"{path.stem}-{kind}.csv"): content
        for kind, content in example_files(example or "").items()
    }
    for taken in (file for file in (path, *beside) if file.exists() and not force):
        raise refusal(
            str(taken), "this file exists. Choose another name, or add --force to overwrite it."
        )
    save_atomically(path, example_workbook(example) if example else blank_workbook(cascade))
    print(f"Written to {path}. Open it at the sheet Start here.")
    for file, content in beside.items():
        save_atomically(file, content)
    if beside:
        print(f"Its invented past years are in {' and '.join(map(str, beside))}.")


@commands.command()
def check(path: o.Input) -> None:
    """List every problem in the input, without solving."""
    from hydro_xl.cli.terminal import finish
    from hydro_xl.jobs import optimize
    from hydro_xl.jobs.common.sources import load_source

    finish(optimize.check(load_source(path).case), Outputs())


@commands.command()
def convert(
    path: o.Input,
    out: Annotated[Path, Argument(metavar="OUT", help="An .xlsx or .json file.")],
    force: o.Force = False,
) -> None:
    """Turn a workbook into a JSON case, or back."""
    from hydro_xl.cli.terminal import finish
    from hydro_xl.jobs.common.findings import Findings
    from hydro_xl.jobs.common.overwriting import check_nothing_is_lost
    from hydro_xl.jobs.common.sources import load_source, save_case
    from hydro_xl.saving import check_writable, watch

    watch(out)
    case = load_source(path, with_plan=True).case
    if out.resolve() == path.resolve():
        raise refusal(str(out), "this is the input itself. Give another name.")
    if out.suffix.lower() == ".xlsx":
        check_writable(out)
        if not force:
            check_nothing_is_lost(out, None, cure="Choose another name, or add --force.")
    save_case(case, out)
    findings = Findings(f"Written to {out}", warnings=case._origin.warnings)
    if (seasonal := case._origin.seasonal) and seasonal.valued:
        findings = findings.saying(
            "It has the seasonal water values as end values, which are right for this day only."
        )
    finish(findings, Outputs())


@commands.command()
def doctor(
    excel: Annotated[
        bool,
        Option("--excel", help="Also run every button in Excel, and write a report to send to us."),
    ] = False,
) -> None:
    """Check Python, the solvers and the add-in, and say how to mend each."""
    from hydro_xl.excel.doctor import examine
    from hydro_xl.excel.self_test.session import examine_excel, save_report

    findings = []
    for finding in examine():
        print(finding, flush=True)
        findings.append(finding)
    if excel:
        with raising_on_interrupt():  # so that the Excel that it starts is closed
            for finding in examine_excel():
                print(finding, flush=True)
                findings.append(finding)
        print(f"This report holds none of your data. It is saved as {save_report(findings)}")
    if any(finding.cure for finding in findings):
        raise Exit(ExitStatus.OUR_FAULT)


@addin.command()
def install() -> None:
    """Add the Hydro XL tab to Excel, for this user and this Python."""
    from hydro_xl.excel import installation

    print(f"Installed {installation.install()}. Restart Excel to see the Hydro XL tab.")


@addin.command()
def remove() -> None:
    """Take the Hydro XL tab out of Excel. No workbook is touched."""
    from hydro_xl.excel import installation

    print("Removed the add-in." if installation.remove() else "The add-in was not installed.")
