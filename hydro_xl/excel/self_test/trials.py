"""Runs every button and worksheet function in Excel, and compares with what a closed file gets."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from hydro_xl.crash_log import report_fault
from hydro_xl.excel import buttons
from hydro_xl.excel.clicks import Answer, carry_out
from hydro_xl.excel.doctor import Finding
from hydro_xl.excel.functions import FUNCTIONS, evaluate
from hydro_xl.excel.installation import ADDIN
from hydro_xl.excel.ribbon import GREETING, UNDO, label_of
from hydro_xl.excel.self_test.comparison import cell_differences, chart_differences
from hydro_xl.excel.self_test.scratch import Scratch
from hydro_xl.jobs.common.findings import own_sheets
from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.closed.writer import apply_changes, new_workbook
from hydro_xl.sheets.live.desktop import Desktop, XlBook
from hydro_xl.sheets.live.rectangles import Rectangle
from hydro_xl.sheets.results.layout.model import CellBlock, Changes, Sheet

SEND_REPORT = "Send us this report."
_NAME = "Hydro XL self-test"
_LISTED, _GREETING_WAIT_S = 3, 60
_VOLUMES_HM3, _FLOWS_M3S = [1.5, 2.0, 2.5] * 4, [30.0] * 3 + [45.0] * 3 + [60.0] * 3 + [75.0] * 3
_ARGUMENTS = {
    "volumes_hm3": _VOLUMES_HM3,
    "flows_m3s": _FLOWS_M3S,
    "powers_kw": [
        q * (500 + 60 * v - 3 * q) for v, q in zip(_VOLUMES_HM3, _FLOWS_M3S, strict=True)
    ],
    "coefficients": [-30.0, 170.0, 560.0, -4.5, -7600.0],
    "flow_m3s": [40.0, 50.0],
    "volume_hm3": [1.75],
    "min_flow_m3s": [30.0],
    "max_flow_m3s": [75.0],
    "curve_volumes_hm3": [1.0, 2.0, 3.0],
    "curve_levels_m": [101.0, 104.0, 105.5],
    "prices": [42.5],
    "step_minutes": [15.0],
}


class Trials:
    def __init__(self, desktop: Desktop, folder: Path) -> None:
        self._desktop, self._scratch = desktop, Scratch(folder)

    def findings(self) -> Iterator[Finding]:
        trials: dict[str, Callable[[], str]] = {"The add-in starts Python": self._greet}
        trials["First Optimize"] = lambda: self._button("optimize", self._scratch.fresh)[0]
        trials |= {
            label_of(button): partial(self._any_workbook, button) for button in buttons.BUTTONS
        }
        if sys.platform != "darwin":
            trials |= {name: partial(self._function, name) for name in FUNCTIONS}
        for subject, trial in trials.items():
            try:
                yield Finding(subject, trial())
            except _MismatchError as mismatch:
                yield Finding(subject, str(mismatch), SEND_REPORT)
            except Exception as error:
                yield Finding(subject, report_fault(error), SEND_REPORT)

    @contextmanager
    def _opened(self, content: bytes) -> Iterator[XlBook]:
        book = self._desktop.open_new(_NAME, content)
        try:
            yield book
        finally:
            self._desktop.discard(book)

    def _greet(self) -> str:
        app = self._desktop.app
        with self._opened(new_workbook(Changes([Sheet("Empty", [])]))):
            if failure := app.impl.run(f"'{ADDIN.name}'!HydroGreet", ()):
                raise _MismatchError(f"{failure} See Troubleshooting in the manual.")
            for _ in range(_GREETING_WAIT_S):  # on macOS the add-in does not wait
                if app.status_bar == GREETING:
                    app.status_bar = False
                    return "Python starts, and finds its way back to Excel"
                time.sleep(1)
        raise _MismatchError("Python did not reach Excel")

    def _any_workbook(self, button: str) -> str:
        """A button that turns the plain workbook down may need price scenarios, or bids too."""
        state, was_done = self._button(button, self._scratch.optimized)
        if not was_done:
            state, was_done = self._button(button, self._scratch.with_scenarios)
        return state if was_done else self._button(button, self._scratch.with_bids)[0]

    def _button(self, button: str, before: Book) -> tuple[str, bool]:
        desktop = self._desktop
        with self._opened(before.content) as book:
            answer = self._click(button, book)
            after = Book.of(apply_changes(before.content, answer.written))
            _expect_none("after the click", cell_differences(desktop, book, after.sheets))
            for sheet in answer.written.sheets:
                _expect_none(
                    "after the click", chart_differences(desktop, book, after.sheets, sheet)
                )
            charts = sum(len(sheet.charts) for sheet in answer.written.sheets)
            state = f"cells{f' and {charts} chart(s)' * bool(charts)} are as in the closed file"
            inputs = {edit.sheet for edit in answer.written.edits} & set(before.sheets.names)
            if inputs := inputs - set(own_sheets(before.sheets)):
                for step, wanted in (("after Undo", before), ("after a second Undo", after)):
                    self._click(UNDO, book)
                    _expect_none(step, cell_differences(desktop, book, wanted.sheets, inputs))
                state += "; Undo works"
        if not answer.is_good:
            state += f". The job turned this workbook down: {' '.join(answer.message.split())}"
        return state, answer.is_good

    def _click(self, action: str, book: XlBook) -> Answer:
        answer = carry_out(self._desktop, self._scratch, action, book.name)
        if answer.has_failed:
            raise _MismatchError(" ".join(answer.message.split()))
        return answer

    def _function(self, name: str) -> str:
        given = [
            _ARGUMENTS[argument]
            for argument, may_lack in FUNCTIONS[name].arguments.items()
            if not may_lack
        ]
        columns = [[[value] for value in values] for values in given]
        wanted = np.array(evaluate(name, *columns), dtype=float, ndmin=2)
        areas = [Rectangle(0, at, len(values)).address for at, values in enumerate(given)]
        call, (height, width) = f"{name}({','.join(areas)})", wanted.shape
        formulas = [
            [f"=INDEX({call},{row + 1},{column + 1})" for column in range(width)]
            for row in range(height)
        ]
        blocks = [CellBlock(0, at, rows) for at, rows in enumerate(columns)]
        with self._opened(new_workbook(Changes([Sheet("Function", blocks)]))) as book:
            cells = book.sheets["Function"].range(Rectangle(0, len(given), height, width).address)
            self._desktop.set_formulas(cells, formulas if wanted.size > 1 else [[f"={call}"]])
            self._desktop.app.calculate()
            found = self._desktop.stored_values(cells)
        are_numbers = all(isinstance(value, float) for row in found for value in row)
        if not (are_numbers and np.allclose(np.array(found, dtype=float), wanted, rtol=1e-9)):
            raise _MismatchError(f"gave {found}, not {wanted.tolist()}")
        return "gives in a cell what it gives in Python"


class _MismatchError(Exception):
    pass


def _expect_none(step: str, differences: Iterable[str]) -> None:
    if found := list(islice(differences, _LISTED)):
        raise _MismatchError(f"{step}, {'; '.join(found)}")
