"""The back-test's baselines, its comparison with what was produced, and every key of a river."""

from datetime import date

import numpy as np
import pytest

from hydro_xl.engine.solve import solve
from hydro_xl.engine.studies import run_through
from hydro_xl.engine.studies.backtest.calendar import Calendar
from hydro_xl.engine.studies.rolling import state_after, with_state
from hydro_xl.jobs.common.sources import Book
from hydro_xl.reading.series.prices import open_prices
from hydro_xl.river.case.records import Settings
from hydro_xl.river.case.validation import to_document
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.time.retiming import river_series
from tests.books import column, command, opened, read_json, under, write_json
from tests.jobs.test_daily_work import click, series_file
from tests.jobs.test_working_day import slowed
from tests.random_rivers import any_river
from tests.rivers import case_of, pond

PRICE, FIRST = "Price (EUR/MWh)", date(2025, 10, 25)
STEADY = {"inflow_m3s": 1, "initial_volume_hm3": 1.5, "final_min_hm3": 1.5}


def price(time):
    return 100 if 18 <= time.hour <= 20 else -20 if time.hour == 13 else 10


def run(tmp_path, document, *flags, status=0):
    prices, result = (
        series_file(tmp_path / "p.csv", PRICE, FIRST, 2, value=price),
        tmp_path / "b.json",
    )
    flags += "--prices", prices, "--time-zone", "Europe/Madrid", "--json", result
    path = write_json(tmp_path / "c.json", document)
    assert command("backtest", path, "--from", FIRST, "--to", "2025-10-26", *flags) == status
    return None if status else read_json(result)


def test_the_baseline_stops_at_a_loss_and_actual_production_is_compared(tmp_path, capsys):
    actual = series_file(tmp_path / "a.csv", "Energy (kWh)", FIRST, 2, 15, lambda _: 250)
    days = run(tmp_path, pond([1] * 24, STEADY), "--actual", actual)["days"]
    expected = [[2400, 2400, 500], [2500, 2500, 510]]
    assert np.array([day["profit"] for day in days]) == pytest.approx(np.array(expected), abs=0.01)
    assert [(day["actual_energy_mwh"], day["actual_revenue"]) for day in days] == [
        pytest.approx((24, 480)),
        pytest.approx((25, 490)),
    ]
    said = capsys.readouterr().out
    assert "sell for 3,930 EUR more" in said.replace(".00", "")
    assert "stops and spills" in said and "overstated" not in said


def test_production_that_is_short_or_ambiguous_is_refused(tmp_path, capsys):
    actual = series_file(tmp_path / "a.csv", "Power (MW)", FIRST, 1)
    run(tmp_path, pond([1] * 24), "--actual", actual, status=2)
    assert "no value from 2025-10-26 00:00" in capsys.readouterr().err
    lines = actual.read_text().replace("Power", "Total (MW),Unit 1").splitlines()
    actual.write_text("\n".join([lines[0], *(f"{line},1" for line in lines[1:])]))
    run(tmp_path, pond([1] * 24), "--actual", actual, status=2)
    assert "Total, Unit 1. With --actual-column" in capsys.readouterr().err


def test_series_follow_the_clock_and_a_season_its_dates(tmp_path):
    lake = {"inflow_m3s": 10, "max_volume_hm3": 1, "initial_volume_hm3": 1}
    lake["outlets"] = [{"name": "Canal", "min_flow_m3s": [4 * (hour == 18) for hour in range(24)]}]
    line = {"name": "Line", "plants": ["P"], "max_mw": [10 * (hour >= 18) for hour in range(24)]}
    season = {"every_year": ["10-26", "03-01"], "object": "T", "limit": "max_flow_m3s", "value": 5}
    top = {"start": "2025-06-01T00:00:00+02:00", "time_zone": "Europe/Madrid"}
    days = run(tmp_path, pond([1] * 24, lake, grid_limits=[line], limits=[season], **top))["days"]
    profits = [day["profit"][0] for day in days]
    assert profits == pytest.approx([600 + 2000 + 300, 1500 + 150], abs=0.01)


def test_the_button_leaves_a_replan_s_trip_out_and_owns_up_to_a_drained_pond(tmp_path):
    prices = series_file(tmp_path / "p.csv", PRICE, FIRST, 2, value=price)
    book = click(Book.holding(case_of(pond([1] * 23 + [9], time_zone="Europe/Madrid"))), "optimize")
    book = click(click(book, "replan", "14:00", "", "T"), "backtest", files=[prices])
    sheet = opened(book.content)["Back-test"]
    assert under(sheet, "Profit").value == pytest.approx(1000, abs=0.01)
    assert column(sheet, "Hours") == [24, 25]
    assert any("overstated" in str(cell.value) for cell in sheet["A"])


@pytest.mark.parametrize("seed", [6, 24])
def test_any_river_s_days_join_into_one_valid_schedule(tmp_path, seed):
    document = any_river(seed, steps=4)
    day = slowed(document, 360 / document["step_minutes"]) | {"cyclic": False, "limits": []}
    for reserve in day["reserves"]:
        reserve |= {"block_minutes": 0, "block_elapsed_minutes": 0}
    path = series_file(tmp_path / "p.csv", PRICE, date(2025, 5, 1), 2, 360)
    calendar = Calendar(case_of(day), open_prices(path, None, "Europe/Madrid").series)
    state, schedules = {}, []
    for today in calendar.cases(date(2025, 5, 1), date(2025, 5, 2)).values():
        solved = solve(
            case_of(with_state(to_document(today), state)),
            Settings(time_limit_s=600),
            method=run_through.run,
        )
        schedules.append(solved.schedule)
        state = state_after(solved.schedule, 4)
    first, second = (own.river.case for own in schedules)
    doubled = {path: 2 * values for path, values in river_series(first).items()}
    both = with_state(to_document(first), {**doubled, ("prices",): [*first.prices, *second.prices]})
    parts = zip(*(vars(own.decisions).values() for own in schedules), strict=True)
    whole = replay(River(case_of(both)), Decisions(*(np.concatenate(own, -1) for own in parts)))
    assert violations.find(whole) == []
    assert whole.objective == pytest.approx(sum(own.objective for own in schedules))
