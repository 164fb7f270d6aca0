"""The fit job: of a case's turbines, of samples in files, or of a nameplate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.sources import Book, Source, load_source
from hydro_xl.problems import Gravity, InputError, Problem, refusal
from hydro_xl.reading.cells.files import is_workbook
from hydro_xl.river.case.power_records import Nameplate
from hydro_xl.river.case.records import Case
from hydro_xl.river.fitting import remarks
from hydro_xl.river.fitting.from_samples import (
    RatingNeededError,
    UnitData,
    completed,
    hill_chart_of,
    table_as_given,
)
from hydro_xl.river.fitting.hill_chart import fit_hill_chart
from hydro_xl.river.fitting.least_squares import UndeterminedError
from hydro_xl.river.fitting.nameplate import estimated_curve
from hydro_xl.river.fitting.samples import Samples
from hydro_xl.river.fitting.site import Site
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.read.reader import NotOurWorkbookError, WorkbookReader
from hydro_xl.sheets.results.layout.plain_text import cell_text
from hydro_xl.sheets.results.pages import fit_sheet
from hydro_xl.sheets.results.saved.fit_document import fit_document
from hydro_xl.sheets.results.words.fit_facts import description, fit_facts
from hydro_xl.sheets.results.words.turbine_curves import FittedUnits, fitted_units, segments_of

_TITLE = "the turbine"
_FLAGS = {
    "rated_head_m": "Give the net head with --head, or add a column “Net head (m)”.",
    "rated_flow_m3s": "Give that with --rated-flow.",
    "rated_power_mw": "Give that with --rated-power.",
}


def fit_case(case: Case) -> Findings:
    river = River(case)
    fitted, curves = fitted_units(river, with_tables=True), fit_sheet.curve_errors(river)
    if not fitted and not curves:
        where = case._origin.where((*river.units[0].path, "kind"))
        raise refusal(
            where, "there is nothing to fit. Enter a hill chart, and choose it as the power curve."
        )
    return _findings(fitted, curves, case._origin.warnings)


def fit_nameplate(plate: Nameplate, head_loss: float) -> Findings:
    try:
        curve = estimated_curve(plate, head_loss)
    except UndeterminedError as error:
        raise refusal("--rated-power", str(error)) from None
    return _findings([FittedUnits(_TITLE, curve, None)], [], [])


def fit_samples(
    given: Samples, unit: UnitData, segments: int, flows_m3s: tuple[float | None, float | None]
) -> Findings:
    """Without `flows_m3s`, the operating range is that of the samples."""
    try:
        samples = completed(given, unit, Site())
    except RatingNeededError as error:
        raise refusal(given.places[0], f"{error} {_FLAGS[error.rating]}") from None
    chart = hill_chart_of(samples, unit)
    warnings = remarks.by_kind([*samples.left_out, *samples.warnings])
    if unit.generator_efficiency < 1 and chart.generator_efficiency == 1:
        cause = "the samples already allow for the generator, so this is not used."
        warnings.append(Gravity.DOUBT.of("generator not used").at("--generator-efficiency", cause))
    if unit.head_loss and not chart.net_head_m:
        cause = "samples without a head already allow for the penstock, so this is not used."
        warnings.append(Gravity.DOUBT.of("head loss not used").at("--head-loss", cause))
    try:
        site = Site(_operating_flows(samples, unit, flows_m3s))
        fits = fit_hill_chart(chart, site)
    except UndeterminedError as error:
        raise InputError([*warnings, Problem(samples.places[0], str(error))]) from None
    curve = fits.chosen.curve
    if samples.nature == "table" and not fits.chosen.is_smooth:
        curve = table_as_given(samples, chart)
        warnings += [
            *remarks.by_kind(remarks.order_faults(given)),
            *remarks.table_warnings(samples),
        ]
    else:
        warnings += remarks.fit_warnings(samples, fits)
    flows = fits.chosen.region.flow_m3s if fits.chosen.region else (0.0, 0.0)
    fitted = FittedUnits(_TITLE, curve, fits, (), segments_of(curve, *flows, segments))
    return _findings([fitted], [], warnings)


def _operating_flows(
    samples: Samples, unit: UnitData, flows_m3s: tuple[float | None, float | None]
) -> tuple[float, float] | None:
    if flows_m3s == (None, None):
        return None
    # A log's rests and spikes are no part of its range.
    chart = hill_chart_of(samples, replace(unit, form="best"))
    sampled = fit_hill_chart(chart, Site()).chosen.flow_m3s
    low, high = flows_m3s[0] or float(sampled.min()), flows_m3s[1] or float(sampled.max())
    if low > high:
        raise refusal(
            "--min-flow", f"{low:g} m³/s is above the maximum flow of {high:g}. Lower it."
        )
    return low, high


def _findings(
    fitted: Sequence[FittedUnits],
    curves: Sequence[tuple[str, int, float]],
    warnings: Sequence[Problem],
) -> Findings:
    lines = []
    for group in fitted:
        lines.append(f"{group.heading}: {description(group)}")
        lines += [
            f"  {label}: {cell_text(value, style)}" for label, value, style in fit_facts(group)
        ]
        lines += [
            f"  Segment {n}: {segment.length_m3s:.2f} m³/s, m1 to m3 "
            + ", ".join(f"{m:.5g}" for m in segment.slope_coefficients)
            for n, segment in enumerate(group.segments, 1)
        ]
    lines += [
        f"{name}: degree {degree}, worst error {error_m:.3f} m" for name, degree, error_m in curves
    ]
    documents = [fit_document(group) for group in fitted]
    document = {
        **(documents[0] if documents else {}),
        "fits": documents,
        "warnings": list(map(str, warnings)),
    }
    return Findings(
        "\n".join(lines),
        sheets=[fit_sheet.fit_sheet(fitted, curves, warnings)],
        warnings=warnings,
        document=document,
    )


def river_in(path: Path) -> Source | None:
    """None for a file that holds only samples."""
    if path.suffix.lower() == ".json":
        return load_source(path)
    if path.is_dir() or not is_workbook(path):
        return None
    book = Book.open(path)
    try:
        return Source(WorkbookReader(book.sheets).read(with_market=False), book)
    except NotOurWorkbookError:
        return None
