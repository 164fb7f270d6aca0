"""The command that fits a turbine's data."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option, Typer

from hydro_xl.cli import options as o
from hydro_xl.jobs.common.requests import Outputs
from hydro_xl.problems import refusal

commands = Typer()

_BEYOND_ANY_PLANT = 1e6  # in m, m³/s or MW


class FormChoice(StrEnum):
    BEST = "best"
    SURFACE = "surface"
    EFFICIENCY = "efficiency"
    TABLE = "table"


class TurbineChoice(StrEnum):
    PELTON = "pelton"
    FRANCIS = "francis"
    KAPLAN = "kaplan"
    PROPELLER = "propeller"
    CROSSFLOW = "crossflow"


def _figure(
    flag: str, text: str, most: float = _BEYOND_ANY_PLANT, may_be_zero: bool = False
) -> Any:
    def checked(value: float | None) -> float | None:
        if value is not None and not (0 < value <= most or (value == 0 and may_be_zero)):
            raise BadParameter(f"it must be above 0 and at most {most:g}.")
        return value

    return Option(flag, help=text, callback=checked)


@commands.command()
def fit(
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="SAMPLES...", help="Files or a folder of samples, a workbook or a case."),
    ] = None,
    out: o.Out = None,
    json: o.Json = None,
    form: Annotated[FormChoice, Option("--form")] = FormChoice.BEST,
    segments: Annotated[
        int, Option("--segments", min=1, max=50, help="Of the piecewise curves.")
    ] = 3,
    min_flow: Annotated[
        float | None, Option("--min-flow", min=0, help="In m³/s. The least sampled, if left out.")
    ] = None,
    max_flow: Annotated[
        float | None,
        Option("--max-flow", min=0, help="In m³/s. The greatest sampled, if left out."),
    ] = None,
    diameter: o.Diameter = None,
    speed: o.Speed = None,
    head: Annotated[
        float | None, _figure("--head", "Net head in m, of a table that names none or a nameplate.")
    ] = None,
    rated_flow: Annotated[
        float | None, _figure("--rated-flow", "In m³/s, for shares of it or a nameplate.")
    ] = None,
    rated_power: Annotated[
        float | None, _figure("--rated-power", "In MW, for shares of it or a nameplate.")
    ] = None,
    turbine_type: Annotated[
        TurbineChoice | None,
        Option(
            "--type", case_sensitive=False, help="Estimate from the nameplate, without samples."
        ),
    ] = None,
    is_log: Annotated[
        bool, Option("--log", help="The samples are the plant's log, however few they are.")
    ] = False,
    generator_efficiency: Annotated[
        float | None, _figure("--generator-efficiency", "Such as 0.97, if the samples lack it.", 1)
    ] = None,
    head_loss: Annotated[
        float | None,
        _figure("--head-loss", "In m per m³/s squared, for samples by net head.", may_be_zero=True),
    ] = None,
    force: o.Force = False,
) -> None:
    """Make a power curve of a table, a hill chart, a log or a nameplate, and report its error."""
    from hydro_xl.cli.destinations import check_json_destination
    from hydro_xl.cli.terminal import finish
    from hydro_xl.jobs.common.overwriting import check_destination, check_nothing_is_lost
    from hydro_xl.jobs.fit import fit_case, fit_nameplate, fit_samples, river_in
    from hydro_xl.reading.hill_charts.charts import read_hill_chart
    from hydro_xl.river.case.power_records import Nameplate
    from hydro_xl.river.fitting.from_samples import UnitData
    from hydro_xl.sheets.closed.writer import new_workbook
    from hydro_xl.sheets.results.layout.model import Changes

    check_json_destination(outputs := Outputs(out, json, force), *paths or ())
    source = river_in(paths[0]) if paths and len(paths) == 1 else None
    if out:
        check_destination(out, book := source.book if source else None)
        if not force:
            check_nothing_is_lost(out, book, has_inputs=source is not None)
    figures = min_flow, max_flow, head, rated_flow, rated_power, generator_efficiency, head_loss
    if paths and source:
        if any((*figures, turbine_type, is_log, form != FormChoice.BEST, segments != 3)):
            raise refusal(
                str(paths[0]),
                "this file has its own form, segments, flows and ratings. Change them there, not "
                "with flags.",
            )
        findings = fit_case(source.case)
        return finish(findings, outputs, lambda: source.with_findings(findings))
    if paths and not turbine_type:
        samples = read_hill_chart(paths, diameter, speed, head, "log" if is_log else None)
        losses = head_loss or 0.0, generator_efficiency or 1.0
        unit = UnitData(None, rated_flow or max_flow, rated_power, *losses, form=form.value)
        findings = fit_samples(samples, unit, segments, (min_flow, max_flow))
    elif (
        turbine_type and head and rated_flow and rated_power and not (paths or generator_efficiency)
    ):
        plate = Nameplate(
            type=turbine_type.value, head_m=head, flow_m3s=rated_flow, power_mw=rated_power
        )
        findings = fit_nameplate(plate, head_loss or 0.0)
    else:
        raise refusal(
            "fit",
            "give either samples, or a nameplate as --type, --head, --rated-flow and --rated-power "
            "(which already allows for the generator).",
        )
    return finish(findings, outputs, lambda: new_workbook(Changes(findings.sheets)))
