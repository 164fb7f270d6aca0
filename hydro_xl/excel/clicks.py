"""One click on the ribbon, from the workbook's cells to the last message."""

import signal
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from hydro_xl.crash_log import report_fault
from hydro_xl.excel.ribbon import EXAMPLE_PREFIX, JUDGING_THE_INPUTS, NEW_WORKBOOKS, UNDO, label_of
from hydro_xl.jobs.common.outcome import ExitStatus, Outcome
from hydro_xl.problems import InputError
from hydro_xl.sheets.live.attempts import HalfWrittenError, Omissions, calculate_if_manual, insist
from hydro_xl.sheets.live.desktop import TITLE, Desktop, XlBook
from hydro_xl.sheets.results.layout.model import Changes

_EARLIER_RESULTS = "Do not use the results in this workbook until a run has finished."
_INPUTS_MOVED = (
    "The inputs changed while Hydro XL was working, so nothing was written to this workbook. "
    "Click again, and leave the workbook alone until it is done."
)
_HALF_WRITTEN = (
    "Excel stopped taking values part of the way, and the inputs may be half changed. "
    "Click Undo last change before you go on."
)
_LISTED_OMISSIONS = 5  # a message box does not scroll
_LONGEST_STATUS = 255  # letters that Excel's status bar takes


@dataclass(frozen=True)
class Answer:
    """`written` is what went into the workbook. `has_failed` if Excel or we fell short."""

    message: str
    is_good: bool = True
    written: Changes = field(default_factory=Changes)
    has_failed: bool = False


class ExcelOperator:
    """The person at Excel's window."""

    def __init__(self, desktop: Desktop) -> None:
        self._desktop = desktop
        self._has_pressed_escape = False

    def show_progress(self, text: str) -> None:
        if threading.current_thread() is not threading.main_thread():
            return  # a COM object belongs to the thread that made it
        with suppress(Exception):  # a busy Excel must not cost the search
            self._desktop.show_status(f"{TITLE}: {text}"[:_LONGEST_STATUS])
        with suppress(Exception):
            self._has_pressed_escape |= self._desktop.is_escape_down()
        # A search takes Ctrl-C as the word to stop and keep its best. Nothing else may get it.
        is_searching = signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        if self._has_pressed_escape and is_searching:
            signal.raise_signal(signal.SIGINT)

    def pick_files(self, prompt: str, several: bool = False) -> Sequence[Path]:
        return self._desktop.pick_files(prompt, several)

    def pick_destination(self, prompt: str, suggested_name: str) -> Path | None:
        return self._desktop.pick_destination(prompt, suggested_name)

    def ask(self, question: str, default: str = "") -> str | None:
        return self._desktop.ask(question, default)

    def confirm(self, question: str) -> bool:
        return self._desktop.confirm(question)


def carry_out(desktop: Desktop, operator: ExcelOperator, action: str, book_name: str) -> Answer:
    """Whatever goes wrong, the operator gets a sentence and the status bar back."""
    try:
        if action in NEW_WORKBOOKS or action.startswith(EXAMPLE_PREFIX):
            return _open_workbook(desktop, action)
        if action == UNDO:
            from hydro_xl.excel.undo_button import undo

            return _with_omissions(*undo(desktop, desktop.app.books[book_name], operator.confirm))
        return _press(desktop, operator, action, book_name)
    except Exception as error:
        return _failure(_explained(error), _outdate_results(desktop, action, book_name))
    finally:
        with suppress(Exception):  # the add-in does it too, on Windows
            insist(setattr, desktop.app, "status_bar", False)


def _open_workbook(desktop: Desktop, action: str) -> Answer:
    from hydro_xl.sheets.inputs.books import blank_workbook, example_workbook
    from hydro_xl.sheets.inputs.examples.catalogue import example_files
    from hydro_xl.sheets.live.documents import save_new

    if action in NEW_WORKBOOKS:
        name, is_cascade = NEW_WORKBOOKS[action]
        desktop.open_new(name, blank_workbook(is_cascade))
    else:
        name = action.removeprefix(EXAMPLE_PREFIX).replace("_", "-")
        desktop.open_new(name, example_workbook(name))
        files = example_files(name).items()
        if paths := [str(save_new(f"{name}-{kind}", ".csv", content)) for kind, content in files]:
            news = "Click Value the water, and choose this example's invented past years:"
            return Answer("\n\n".join([news, *paths]))
    return Answer("")


def _press(desktop: Desktop, operator: ExcelOperator, button: str, book_name: str) -> Answer:
    operator.show_progress("loading")
    from hydro_xl.excel.buttons import press
    from hydro_xl.excel.rescue import rescue
    from hydro_xl.jobs.common.findings import INPUTS_CHANGED
    from hydro_xl.sheets.live.open_book import LiveSheets

    operator.show_progress("reading the workbook")
    calculate_if_manual(desktop.app)
    sheets = LiveSheets(desktop, book := desktop.app.books[book_name])
    outcome = press(button, sheets, operator)
    if not (outcome.changes.sheets or outcome.changes.edits):
        return Answer(outcome.message, outcome.status == ExitStatus.DONE)
    try:
        if not sheets.has_changed():
            return _write(desktop, operator, button, book, outcome)
        cause, banner = _INPUTS_MOVED, INPUTS_CHANGED
    except Exception as error:
        cause, banner = _explained(error), None
    warning = _outdate_results(desktop, button, book_name)
    # Where the inputs are at fault, that is the news, even if the Problems sheet is not there.
    problems = outcome.message * (outcome.status != ExitStatus.DONE)
    return _failure(cause, warning, rescue(desktop, book_name, outcome.changes, banner), problems)


def _write(
    desktop: Desktop, operator: ExcelOperator, button: str, book: XlBook, outcome: Outcome
) -> Answer:
    from hydro_xl.sheets.live.writer import apply_changes

    operator.show_progress("writing to the workbook")
    name = f"“{label_of(button)}” of {datetime.now():%Y-%m-%d %H:%M}"
    omissions = apply_changes(desktop, book, outcome.changes, name, operator.confirm)
    answer = _with_omissions(outcome.message, omissions)
    is_good = outcome.status == ExitStatus.DONE
    return Answer(answer.message, is_good, outcome.changes, answer.has_failed)


def _with_omissions(message: str, omissions: Omissions) -> Answer:
    if not omissions.errors:
        return Answer(message)
    tasks = list(omissions.errors)
    if len(tasks) > _LISTED_OMISSIONS:
        tasks[_LISTED_OMISSIONS:] = [f"do {len(tasks) - _LISTED_OMISSIONS} more such things"]
    fault = report_fault(ExceptionGroup("calls that Excel refused", [*omissions.errors.values()]))
    note = f"Every figure was written and checked, but Excel would not {'; '.join(tasks)}."
    return Answer(f"{message}\n\n{note} {fault}", has_failed=True)


def _failure(*paragraphs: str) -> Answer:
    return Answer("\n\n".join(filter(None, paragraphs)), is_good=False, has_failed=True)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)[:1].upper() + str(error)[1:]
    if isinstance(error, HalfWrittenError):
        return f"{_HALF_WRITTEN} {report_fault(error.__cause__ or error)}"
    return report_fault(error)


def _outdate_results(desktop: Desktop, action: str, book_name: str) -> str:
    """Marks old results where it can, and returns the warning about them."""
    if action not in JUDGING_THE_INPUTS:
        return ""
    with suppress(Exception):  # the first failure is the one to report
        from hydro_xl.jobs.common.findings import LEFT_BEHIND, sheets_of_the_day
        from hydro_xl.sheets.live.open_book import LiveSheets
        from hydro_xl.sheets.live.writer import set_banner
        from hydro_xl.sheets.results.layout.page import BANNER_ROW

        book = desktop.app.books[book_name]
        sheets = LiveSheets(desktop, book)
        for name in sheets_of_the_day(sheets):
            has_banner = sheets.grid(name, BANNER_ROW + 1).at(BANNER_ROW, 0)
            if not has_banner and not desktop.is_protected(book.sheets[name]):
                set_banner(book.sheets[name], LEFT_BEHIND)
    return _EARLIER_RESULTS
