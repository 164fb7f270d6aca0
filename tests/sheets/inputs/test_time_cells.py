from datetime import datetime, timedelta

import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.jobs.tomorrow import tomorrow
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.cells.clock import TIME_OR_DATE_FORMAT
from tests.books import opened
from tests.rivers import case_of, pond, replayed
from tests.sheets.inputs.cells import HEADER_ROW
from tests.sheets.inputs.test_typed_cells import dated

DAY = timedelta(days=1)


def daily(first, step_minutes, inflow_days=4):
    cells = dated(first, DAY, 4)
    cells.beside("Step length", step_minutes, sheet="Settings")
    cells.beside("Constant", None)
    del cells.rows["Inflows"][HEADER_ROW + 1 :]
    for n in range(inflow_days):
        cells.add_row("Inflows", {"Start": first + n * DAY, "Inflow": 1 + n}, n + 1)
    return cells


@pytest.mark.parametrize(
    ("first", "inflows"),
    [
        (datetime(2026, 3, 28), (1, 2 + 1 / 24, 3 + 1 / 24, 4)),
        (datetime(2026, 3, 26), (1, 2, 3, 4)),
        (datetime(2026, 10, 24), (1, 2, 3 - 1 / 24, 4 - 1 / 24)),
    ],
)
def test_daily_inflows_run_through_a_change_of_the_clocks(first, inflows):
    assert daily(first, 1440).case().reservoirs[0].inflow_m3s == pytest.approx(inflows)


def test_hourly_steps_follow_daily_inflows_through_the_spring_change():
    inflows = daily(datetime(2026, 3, 28), 60).case().reservoirs[0].inflow_m3s
    assert inflows == (1,) * 24 + (2,) * 23 + (3,) * 24 + (4,) * 24


def test_a_missing_day_of_inflows_is_still_refused():
    assert "Add rows" in daily(datetime(2026, 3, 28), 1440, 3).problems()["Inflows!B4"]


def test_tomorrow_leaves_cells_for_times_that_also_show_a_date():
    outage = {"object": "T", "limit": "out", "from_h": 26, "to_h": 28}
    document = pond([30.0] * 48, limits=[outage])
    book = Book.of(workbook_of(case_of(document)))
    after = opened(book.with_findings(tomorrow(book.sheets, replayed(document, [[0] * 48]))))
    for name in ("Prices", "My plan", "Limits"):
        assert after[name]["A5"].number_format == TIME_OR_DATE_FORMAT, name


def test_the_times_on_today_also_show_a_date():
    today = opened(workbook_of(case_of(pond([30.0] * 4, sold_mw=[1.0] * 4))))["Today"]
    assert today["C5"].number_format == today["E5"].number_format == TIME_OR_DATE_FORMAT
