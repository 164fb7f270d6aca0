import pytest

from hydro_xl.jobs.common.findings import Findings
from hydro_xl.jobs.common.sources import Book
from hydro_xl.problems import InputError
from hydro_xl.sheets.inputs.read.reader import read_workbook
from hydro_xl.sheets.results.layout.page import MARK
from hydro_xl.sheets.results.pages.step_tables import schedule_sheet
from hydro_xl.sheets.results.saved.shown_schedule import read_shown
from tests.rivers import case_of, pond, replayed
from tests.sheets.results.pages import grid_of

DAY = pond([10, 50, 20])


def sheet():
    return grid_of(schedule_sheet(replayed(DAY, [[0, 10, 0]])))


@pytest.mark.parametrize(
    "clock",
    [{}, {"start": "2025-10-26T01:00:00+02:00", "time_zone": "Europe/Oslo"}],
)
def test_a_saved_workbook_shows_a_current_schedule(clock):
    schedule = replayed(DAY | clock, [[0, 10, 0]])
    book = Book.holding(schedule.river.case)
    book = book.changed(Findings("", sheets=[schedule_sheet(schedule)]))
    shown = read_shown(book.sheets.grid("Schedule"), read_workbook(book.sheets))
    assert shown.is_current
    assert shown.power_mw.tolist() == [0, 10, 0]


def test_an_edit_of_any_input_or_of_a_flow_outdates_it():
    assert read_shown(sheet(), case_of(DAY | {"settings": {"gap": 0.1}})).is_current
    assert not read_shown(sheet(), case_of(pond([10, 50, 20], unit={"min_up_h": 2}))).is_current
    (edited := sheet()).rows[5][6] = 9.0
    assert not read_shown(edited, case_of(DAY)).is_current


def test_a_sheet_without_a_stamp_is_judged_by_its_prices():
    (old := sheet()).rows[1][0] = f"{MARK}."
    assert read_shown(old, case_of(DAY)).is_current
    assert not read_shown(old, case_of(pond([10, 51, 20]))).is_current


@pytest.mark.parametrize(
    "other",
    [
        pond([10, 50]),
        pond([10, 50, 20], step_minutes=30),
        pond([10, 50, 20], {"outlets": [{"name": "Canal"}]}),
    ],
)
def test_a_sheet_for_other_times_or_waterways_shows_nothing(other):
    assert read_shown(sheet(), case_of(other)) is None


def test_a_cleared_flow_is_no_zero():
    (edited := sheet()).rows[5][6] = None
    with pytest.raises(InputError, match="Schedule!G6: this is blank"):
        read_shown(edited, case_of(DAY))
