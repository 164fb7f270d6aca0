"""Where a command's work goes: checked before it begins, and written when it is done."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from hydro_xl.cli.terminal import finish, showing_progress
from hydro_xl.engine.search.state import Progress
from hydro_xl.jobs.common.findings import Findings, details_of, warnings_of
from hydro_xl.jobs.common.overwriting import check_destination, check_nothing_is_lost
from hydro_xl.jobs.common.requests import Choices, Outputs
from hydro_xl.jobs.common.sources import Book, Source, read_json_case, results_path
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.files import is_workbook
from hydro_xl.river.case.json_form import case_to_json
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.saving import check_writable


def run_job(
    job: Callable[[Case, Settings, Progress], Findings],
    path: Path,
    source: Source,
    choices: Choices,
    outputs: Outputs,
    tag: str,
    makes_bids: bool = False,
) -> None:
    """A workbook's findings go to INPUT-tag.xlsx, unless another name is given."""
    settings = choices.settings_for(source.case)
    if outputs.workbook is None and source.book:
        outputs = replace(outputs, workbook=results_path(path, tag))
    check_json_destination(outputs, path)
    if outputs.workbook:
        check_destination(outputs.workbook, source.book)
        if not outputs.force:
            check_nothing_is_lost(outputs.workbook, source.book, makes_bids=makes_bids)
    with showing_progress() as progress:
        findings = job(source.case, settings, progress)
    finish(findings, outputs, lambda: source.with_findings(findings))


def check_json_destination(outputs: Outputs, *inputs: Path) -> None:
    if (path := outputs.json) is None:
        return
    if path.suffix.lower().startswith(".xl") or path.resolve() in (
        given.resolve() for given in inputs
    ):
        raise refusal(
            str(path),
            "--json would overwrite an input or a workbook. Give a new name that ends with .json.",
        )
    check_writable(path)


def open_to_edit(
    path: Path, outputs: Outputs, tag: str, may_be_json: bool = True
) -> tuple[Book, Outputs]:
    book = Book.open(path) if is_workbook(path) else Book.holding(read_json_case(path))
    out = outputs.workbook or results_path(path, tag)
    if may_be_json and out.suffix.lower() == ".json":
        check_writable(out)
    else:
        check_destination(out, book)  # its sheets are compared once they are known
    return book, replace(outputs, workbook=out)


def save_found(book: Book, findings: Findings, outputs: Outputs) -> None:
    """For findings that add sheets under names of their own, which the destination may have."""
    assert outputs.workbook is not None
    if not findings.status:
        book = book.changed(findings)
        if not outputs.force:
            check_nothing_is_lost(outputs.workbook, book)
    finish(findings, outputs, lambda: book.content)


def save_edited(book: Book, reports: Sequence[Findings], outputs: Outputs) -> None:
    """To a JSON case if the output is named so, for which the inputs must be complete."""
    findings = Findings(
        "\n".join(report.message for report in reports), warnings=warnings_of(reports)
    )
    assert outputs.workbook is not None
    if outputs.workbook.suffix.lower() == ".json":
        from hydro_xl.sheets.inputs.read.reader import read_workbook

        content = case_to_json(read_workbook(book.sheets, with_plan=True)).encode()
        lines = ["The case is complete.", *details_of(reports)]
        finish(replace(findings, message="\n".join(lines)), outputs, lambda: content)
    else:
        if not outputs.force:
            check_nothing_is_lost(outputs.workbook, book)
        finish(findings, outputs, lambda: book.content)
