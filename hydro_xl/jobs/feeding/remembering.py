"""A workbook's memory of how its files are read. It knows a file by its headers, not its path."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.requests import FileRequest
from hydro_xl.problems import refusal
from hydro_xl.reading.cells.grid import Sheets
from hydro_xl.reading.cells.text import fold
from hydro_xl.reading.series.answers import EITHER_OR, Answers
from hydro_xl.reading.series.layouts import layout_name, without_dates
from hydro_xl.sheets.inputs.edits.import_answers import (
    ANSWERS_SHEET,
    SavedAnswers,
    saved_answers,
    writing,
)

PRICES, INFLOWS = "prices", "inflows"


def recalled(
    book: Sheets, kind: str, request: FileRequest, reservoirs: Sequence[str] = ()
) -> list[FileRequest]:
    """The request with what it leaves open filled in; one for each reservoir that the file feeds.

    Two gauges may share a layout, so in a cascade the reservoir or the file's name must fit too.
    """
    saved = [row for row in saved_answers(book) if fold(row.kind) == kind]
    if saved:
        layout = fold(layout_name(request.path))
        saved = [row for row in saved if fold(row.layout) == layout]
    if len(reservoirs) > 1 and request.reservoir:
        saved = [row for row in saved if fold(row.reservoir) == fold(request.reservoir)]
    elif len(reservoirs) > 1:
        saved = [row for row in saved if fold(row.file_name) == _plain_name(request.path)]
    if len(saved) > 1 and (request.columns or len(reservoirs) < 2):
        saved = [replace(saved[-1], reservoir="")]
    return [_filled(request, row) for row in saved] or [request]


def remembering(
    findings: Findings,
    book: Sheets,
    requests: Mapping[str, Sequence[FileRequest]],
    is_cascade: bool,
) -> Findings:
    """The findings, with the changes that make the workbook remember these answers, by kind."""
    before = saved_answers(book)
    after = list(before)
    for kind, request in [(name, file) for name, files in requests.items() for file in files]:
        needs_owner = is_cascade and kind == INFLOWS
        new = _as_saved(request, needs_owner)
        if new == SavedAnswers():
            continue
        name = _plain_name(request.path) if needs_owner else ""
        new = replace(new, kind=kind, file_name=name, layout=layout_name(request.path))
        if new not in after:
            after = [*(row for row in after if not _replaces(new, row)), new]
    if after == before:
        return findings
    sheets, edits = writing(book, after)
    return replace(findings, sheets=[*findings.sheets, *sheets], edits=[*findings.edits, *edits])


def recall_note(requests: Sequence[FileRequest]) -> str:
    """Which answers came from the workbook, so that none acts unseen."""
    used = list(dict.fromkeys(answer for request in requests for answer in request.recalled))
    return f"As remembered on the sheet {ANSWERS_SHEET}: {', '.join(used)}." if used else ""


def _replaces(new: SavedAnswers, old: SavedAnswers) -> bool:
    if (new.kind, fold(new.layout)) != (fold(old.kind), fold(old.layout)):
        return False
    if new.reservoir and fold(new.reservoir) == fold(old.reservoir):
        return True
    # The same column of the same file cannot be two reservoirs' inflow.
    is_same_series = new.column == old.column or not (new.reservoir and old.reservoir)
    return new.file_name == old.file_name and is_same_series


def _as_saved(request: FileRequest, is_cascade: bool) -> SavedAnswers:
    answers = request.answers
    return SavedAnswers(
        reservoir=(request.reservoir or "") if is_cascade else "",
        column="\n".join(request.columns),
        time_column=answers.time_column or "",
        where="\n".join(answers.where),
        stamps=answers.stamps or "",
        unit=answers.unit or "",
        encoding=answers.encoding or "",
        decimal=answers.decimal or "",
        time_zone=request.time_zone or "",
    )


def _filled(request: FileRequest, saved: SavedAnswers) -> FileRequest:
    for name, choices in EITHER_OR.items():
        if fold(word := getattr(saved, name)) not in ("", *choices):
            raise refusal(
                ANSWERS_SHEET, f'"{word}" is neither {" nor ".join(choices)}. Correct it.'
            )
    given, used = request.answers, list[str]()

    def either(stated: str | None, remembered: str, wording: str = "{}") -> str | None:
        if not stated and remembered:
            used.append(wording.format(remembered.replace("\n", " and ")))
        return stated or remembered or None

    def lines(stated: Sequence[str], remembered: str) -> tuple[str, ...]:
        return tuple((either("\n".join(stated), remembered) or "").splitlines())

    return FileRequest(
        request.path,
        either(request.reservoir, saved.reservoir, "for {}"),
        lines(request.columns, saved.column),
        either(request.time_zone, saved.time_zone),
        Answers(
            either(given.time_column, saved.time_column, "times in {}"),
            lines(given.where, saved.where),
            either(given.stamps, fold(saved.stamps), "times are {}s"),
            either(given.unit, saved.unit),
            either(given.encoding, saved.encoding),
            either(given.decimal, fold(saved.decimal), "decimal {}"),
            given.day,
        ),
        tuple(used),
    )


def _plain_name(path: Path) -> str:
    """The file's name without what changes from download to download."""
    return fold(without_dates(re.sub(r" ?\(\d+\)$", "", path.stem)))
