"""A command's progress, and its last words."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hydro_xl.interrupts import raising_on_interrupt
from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.outcome import ExitStatus
from hydro_xl.jobs.common.requests import Outputs
from hydro_xl.problems import InputError
from hydro_xl.river.case.json_form import compact_json
from hydro_xl.saving import save_each
from hydro_xl.sheets.results.words.warning_groups import grouped

_LOG_EVERY_S = 5.0  # shows life without flooding a log


@contextmanager
def showing_progress() -> Iterator[Callable[[str], None]]:
    """Around a search, which keeps what it has found at Ctrl-C."""
    with raising_on_interrupt(), _progress_line() as show:
        yield show


@contextmanager
def _progress_line() -> Iterator[Callable[[str], None]]:
    """A live line on a terminal. In a log, a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Working") as status:
            yield lambda text: status.update(Text(f"{text} (Ctrl-C keeps what is done)"))
        return
    shown_at = time.monotonic()

    def log(text: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _LOG_EVERY_S:
            shown_at = time.monotonic()
            with suppress(OSError):  # a log on a full disk must not cost the search
                print(text, file=sys.stderr, flush=True)

    yield log


def finish(
    findings: Findings, outputs: Outputs, workbook: Callable[[], bytes] | None = None
) -> None:
    """Writes, prints and exits. A job that failed leaves any earlier workbook as it was."""
    is_done = findings.status == ExitStatus.DONE

    def contents() -> Iterator[tuple[Path, bytes]]:
        if outputs.json and findings.document is not None:
            yield outputs.json, compact_json(findings.document).encode()
        if outputs.workbook and workbook and is_done:
            yield outputs.workbook, workbook()

    try:
        unsaved = save_each(contents())
    finally:
        for warning in grouped(findings.warnings):
            print(f"Warning: {warning}", file=sys.stderr)
        print(findings.text, file=sys.stdout if is_done else sys.stderr)
    if outputs.workbook and workbook and is_done:
        if outputs.workbook not in unsaved:
            print(f"Written to {outputs.workbook}")
    elif outputs.workbook and outputs.workbook.exists():
        print(
            f"{outputs.workbook} was not changed, so any results in it are out of date.",
            file=sys.stderr,
        )
    if unsaved:
        raise InputError(unsaved.values())
    if not is_done:
        sys.exit(findings.status)
