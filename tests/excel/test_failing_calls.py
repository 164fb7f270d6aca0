"""Each call to Excel fails in turn: once, or from then on, as when Excel has crashed."""

import functools
import itertools
import traceback
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from hydro_xl.excel import buttons, clicks, rescue
from hydro_xl.excel.__main__ import main
from hydro_xl.excel.self_test.scratch import Scratch
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.live.undo import UNDO_SHEET
from tests.excel.com import attach
from tests.excel.com_excel import AUTOMATIC
from tests.excel.com_memory import MemoryExcel, state_of

# The other result sheets would make the same calls again, and the time grows with their square.
SHEETS = ("Summary", "Schedule", "Chart data", "Problems")
BANNER = (2, 0)
NAME = "x" + "Plant.xlsx".encode("utf-16-be").hex()
EVERY = pytest.param(True, marks=pytest.mark.slow, id="every call")
FIRST = pytest.param(False, id="each kind of call")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return Scratch(tmp_path_factory.mktemp("files"))


class Clicks:
    """The same click on the same workbook, again and again. The job itself runs only once."""

    def __init__(self, button, state, operator, monkeypatch):
        self.button, self.state, self.outcome = button, state, None
        press, reads = buttons.press, []

        def press_again(button, sheets, _):
            if self.outcome is None:
                outcome = press(button, sheets, operator)
                reads.extend(sheets._grids)
                kept = [own for own in outcome.changes.sheets if own.name in SHEETS]
                self.outcome = replace(outcome, changes=replace(outcome.changes, sheets=kept))
            for read in reads:
                sheets.grid(*read)
            self.has_outcome = True
            return self.outcome

        @functools.cache
        def built():
            return new_workbook(asked[0])

        asked = []
        monkeypatch.setattr(buttons, "press", press_again)
        monkeypatch.setattr(rescue, "new_workbook", lambda own: asked.append(own) or built())
        monkeypatch.setattr(clicks, "report_fault", lambda error: f"Fault: {error!r}.")
        self.rescued = functools.cache(lambda: state_of(built()))
        self.built, self.calls = built, []
        self.click(lambda call: self.calls.append((call, _our_lines())))
        self.done = self.book.state()

    def click(self, refuses):
        self.excel, self.has_outcome = MemoryExcel(), False
        self.book = self.excel.load("Plant.xlsx", self.state)
        self.line = attach(self.excel)
        self.line.refuses = refuses
        assert main([self.button, "1", NAME]) == 0
        assert self.line.faults == []
        (self.message,) = self.excel.messages

    def numbers(self, every):
        """Without `every`, one call for each member that each line of ours uses."""
        firsts = {call: number for number, call in reversed(list(enumerate(self.calls)))}
        return range(len(self.calls)) if every else sorted(firsts.values())

    @contextmanager
    def failing(self, number, lasts=False):
        count = itertools.count()
        try:
            self.click(lambda _: next(count) >= number if lasts else next(count) == number)
            yield self.book.state()
        except Exception as error:
            error.add_note(f"call {number}, {self.calls[number]}: {self.excel.messages}")
            raise

    def assert_excel_is_restored(self):
        excel = self.excel
        assert (excel.Calculation, excel.ScreenUpdating) == (AUTOMATIC, True)
        assert (excel.EnableEvents, excel.StatusBar) == (True, False)


def _our_lines():
    """The line of ours that makes the call, and the writer's step that it is part of."""
    frames = (frame for frame, _ in traceback.walk_stack(None))
    ours = [own for own in frames if own.f_globals["__name__"].startswith("hydro_xl")]
    steps = [own for own in ours if own.f_code.co_name == "apply_changes"]
    return tuple((own.f_code.co_name, own.f_lineno) for own in (ours[0], *steps))


def with_users_work(book):
    state = state_of(book.content)
    state["Mine"] = {(0, 0): ("=Summary!B6", 7.0), (1, 0): "007"}, {(0, 0): "0.0"}
    state["Prices"][0][5, 1] = ("=Mine!A1", 7.0)
    return state


def only(state, names):
    return {name: state[name] for name in names}


def assert_schedule_is_where_the_message_says(run, state):
    wanted = run.done["Schedule"][0]
    if "This schedule earns" in run.message:
        assert state["Schedule"][0] == wanted
        assert BANNER not in state["Summary"][0]
    elif run.has_outcome:
        path = Path(run.message[run.message.rindex(" /") + 1 :])
        assert path.read_bytes() == run.built()
        assert run.rescued()["Schedule"][0] == pytest.approx(wanted)
        path.unlink()


@pytest.mark.parametrize("every", [FIRST, EVERY])
@pytest.mark.slow
def test_optimize(scratch, monkeypatch, every):
    before = with_users_work(scratch.fresh)
    users = list(before)
    before["Summary"] = {(1, 0): "Written by Hydro XL", (5, 1): 1.0}, {}
    run, endings = Clicks("optimize", before, scratch, monkeypatch), set()
    assert len(run.calls) > 500
    for number in run.numbers(every):
        with run.failing(number) as state:
            assert only(state, users) == only(before, users)
            run.assert_excel_is_restored()
            assert_schedule_is_where_the_message_says(run, state)
            is_good = "This schedule earns" in run.message
            assert is_good or state["Summary"][0][BANNER].startswith("OUT OF DATE")
            assert state["Summary"][0][1, 0].startswith("Written by Hydro XL")
            if run.calls[number][0].startswith(("Chart", "Series", "Axis", "Font", "Interior")):
                assert is_good
            endings.add((is_good, "would not" in run.message, "not lost" in run.message))
    assert endings >= {(True, True, False), (False, False, True), (False, False, False)}


@pytest.mark.slow
def test_optimize_when_excel_stops_answering(scratch, monkeypatch):
    before = with_users_work(scratch.fresh)
    run = Clicks("optimize", before, scratch, monkeypatch)
    for number in run.numbers(every=False)[::8]:
        with run.failing(number, lasts=True) as state:
            assert only(state, before) == before
            assert_schedule_is_where_the_message_says(run, state)


@pytest.mark.parametrize("every", [FIRST, EVERY])
def test_an_import(scratch, monkeypatch, every):
    before = with_users_work(scratch.fresh)
    users = list(before)
    before["Summary"] = {(1, 0): "Written by Hydro XL"}, {}
    run = Clicks("import_prices", before, scratch, monkeypatch)
    assert run.done["Prices"] != before["Prices"]
    for number in run.numbers(every):
        with run.failing(number) as state:
            is_done = run.message.startswith(run.outcome.message)
            assert only(state, before) == only(run.done if is_done else before, before)
            assert (len(state.get(UNDO_SHEET, [()])[0]) > 1) == is_done
            run.assert_excel_is_restored()
    half_written = 0
    # A crash matters only while cells are being written, which is how a click ends.
    for number in range(0 if every else len(run.calls) - 100, len(run.calls), 1 if every else 4):
        with run.failing(number, lasts=True) as state:
            if only(state, users) != only(before, users):
                half_written += "Click Undo last change" in run.message
                assert "Click Undo" in run.message or run.message.startswith(run.outcome.message)
                run.line.refuses = lambda _: False
                assert main(["undo", "1", NAME]) == 0
                assert only(run.book.state(), users) == only(before, users)
    assert half_written
