"""`backtest --water-values`, on invented years."""

from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

from hydro_xl.engine.studies.backtest import side_by_side
from hydro_xl.engine.studies.backtest.comparison import Day, ways_to_value
from hydro_xl.river.case.records import Settings
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.river import River
from hydro_xl.river.seasons.history import PastYears
from hydro_xl.sheets.results.pages.value_backtest_sheet import (
    ValueTest,
    value_backtest_sheet,
    verdict,
)
from tests.books import command, read_json, write_json
from tests.past_years import FIRST, PER_MWH, basin, inflows_of, prices_of
from tests.rivers import case_of, replayed

DAYS = 6


def files(folder, days=DAYS, changed_from=None):
    prices, inflows = prices_of(380, days), inflows_of(400, days)
    for record in (prices, inflows) if changed_from else ():
        record.values[changed_from - days :] *= 2
    hours = (
        f"{day}T{hour:02}:00+00:00,{price:.2f}"
        for day, row in zip(prices.days, prices.values, strict=True)
        for hour, price in enumerate(row)
    )
    flows = (f"{day},{flow:.3f}" for day, flow in zip(inflows.days, inflows.values, strict=True))
    (folder / "p.csv").write_text("\n".join(["Start,Price (EUR/MWh)", *hours]))
    (folder / "q.csv").write_text("\n".join(["Date,Inflow (m3/s)", *flows]))
    return prices.values[-days:].round(2), inflows.values[-days:].round(3)


def run(folder, document, days=DAYS, status=0):
    flags = "--prices", folder / "p.csv", "--inflows", folder / "q.csv", "--water-values"
    span = "--from", FIRST, "--to", FIRST + timedelta(days=days - 1), "--time-limit", 600
    outputs = "--json", folder / "out.json", "--out", folder / "out.xlsx", "--force"
    case = write_json(folder / "case.json", document)
    assert command("backtest", case, *flags, *span, *outputs) == status
    return None if status else read_json(folder / "out.json")


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    folder = tmp_path_factory.mktemp("values")
    known = files(folder)
    return folder, known, run(folder, basin(2.5, {"final_min_hm3": 3.1}))


def test_its_days_replay_as_one_schedule_that_earns_what_it_says(tested):
    _, (prices, inflows), found = tested
    lake = {
        "inflow_m3s": inflows.repeat(24).tolist(),
        "water_value_per_hm3": prices.mean() * PER_MWH,
    }
    whole, schedule = basin(2.5, lake) | {"prices": prices.ravel().tolist()}, found["schedule"]
    flows, spills = schedule["units"]["T"]["flow_m3s"], schedule["reservoirs"]["Pond"]["spill_m3s"]
    joined = replayed(whole, [flows], [spills])
    assert violations.find(joined) == []
    assert joined.objective == pytest.approx(found["earned"][0])


def test_each_simple_rule_does_as_it_says_and_foresight_earns_most(tested):
    _, (prices, inflows), found = tested
    assert found["policies"] == [
        "Water values",
        "Same level each night",
        "Fixed value",
        "Perfect foresight",
    ]
    assert [day["stored_hm3"][1] for day in found["days"]] == pytest.approx([2.08] * DAYS)
    # The day's inflow goes to its dearest hours, ten m³/s at a time.
    shares = np.clip(2.4 * inflows[:, None] - np.arange(24), 0, 1)
    assert found["earned"][1] == pytest.approx((10 * shares * -np.sort(-prices)).sum())
    assert found["earned"][3] >= max(found["earned"]) - 0.01


def test_the_sheet_has_the_verdict_and_a_chart_of_the_levels(tested):
    sheet = openpyxl.load_workbook(tested[0] / "out.xlsx")["Back-test"]
    assert any("of what perfect foresight earns" in str(row[0].value) for row in sheet["A1:A8"])
    assert [len(chart.series) for chart in sheet._charts] == [4]


def test_a_short_test_says_that_it_can_mislead_and_a_long_one_has_its_months():
    def sheet_of(count):
        run = SimpleNamespace(
            profit=10.0,
            energy_mwh=1.0,
            gained_hm3=np.zeros(1),
            volume_hm3=np.full(1, 2.0),
            broke_a_limit=False,
            decisions=True,
        )
        first = date(2025, 1, 1)
        days = [Day(first + timedelta(days=n), 24, 50.0, (run,) * 4) for n in range(count)]
        test = ValueTest(River(case_of(basin(2.5))), list("ABCD"), days, np.ones(1))
        rows = [list(row) for block in value_backtest_sheet(test, []).blocks for row in block.rows]
        return "can mislead" in verdict(test), ["Feb 2025"] in rows, [50.0, *[280.0] * 4] in rows

    assert sheet_of(10) == (True, False, False)
    assert sheet_of(365) == (False, True, True)


def test_no_decision_moves_when_later_days_change(tested, tmp_path):
    files(tmp_path, changed_from=3)
    flows = [
        found["schedule"]["units"]["T"]["flow_m3s"]
        for found in (tested[2], run(tmp_path, basin(2.5, {"final_min_hm3": 3.1})))
    ]
    assert flows[0][:72] == flows[1][:72] and flows[0][72:] != flows[1][72:]


def test_a_day_that_cannot_keep_the_licence_is_run_and_counted(tmp_path, capsys):
    files(tmp_path, 2)
    row = {"object": "Pond", "limit": "min_release_m3s", "value": 900, "from_h": 30, "to_h": 32}
    found = run(tmp_path, basin(2.5, limits=[row]), 2)
    assert (
        found["days_with_a_broken_limit"] == [1] * 4 and "licence eased" in capsys.readouterr().out
    )
    assert len(found["schedule"]["units"]["T"]["flow_m3s"]) == 48


def test_no_simple_rule_spills_the_water_of_a_closed_loop():
    pump = {"name": "Pump", "max_flow_m3s": 8, "mw_per_m3s": 1.2}
    document = basin(0.5, {"inflow_m3s": 0, "downstream": "Low"}, plant={"pumps": [pump]})
    low = {"name": "Low", "min_volume_hm3": 1, "max_volume_hm3": 5, "initial_volume_hm3": 3}
    document["reservoirs"].append(low)
    cases = {FIRST: case_of(document)}
    ways, left_over = ways_to_value(cases, PastYears(prices_of(), {}), Settings())
    assert left_over == pytest.approx([60 * PER_MWH, 0])
    fixed, foresight = (way.rule(0, cases[FIRST]) for way in ways[2:])
    for tables in (fixed, foresight):
        assert np.diff(tables["Low"], axis=0)[:, 1].min() > 0
    # The choice to pump or generate is as it would be with no value below.
    price = np.nanmean(prices_of().values[-365:])
    assert fixed["Pond"][1][1] - fixed["Low"][1][1] == pytest.approx(price * PER_MWH)


def test_foresight_that_another_way_beats_is_no_yardstick():
    runs = [
        SimpleNamespace(profit=p, gained_hm3=np.zeros(1), broke_a_limit=False, decisions=True)
        for p in (9, 5, 5, 8)
    ]
    days = [Day(FIRST, 24, 50.0, tuple(runs))]
    text = verdict(ValueTest(River(case_of(basin())), list("ABCD"), days, np.ones(1)))
    assert "no yardstick" in text and "of what perfect foresight" not in text


def test_too_short_a_history_is_refused(tmp_path, capsys):
    files(tmp_path)
    lines = (tmp_path / "p.csv").read_text().splitlines()
    (tmp_path / "p.csv").write_text("\n".join([lines[0], *lines[-24 * 90 :]]))
    run(tmp_path, basin(), status=2)
    assert "year" in capsys.readouterr().err


@pytest.mark.slow
def test_processes_give_what_one_does_also_when_the_values_are_learnt_anew(tmp_path, monkeypatch):
    files(tmp_path, 32)
    alone = run(tmp_path, basin(2.5), 32)
    monkeypatch.setattr(side_by_side, "_LEAST_DAYS_FOR_PROCESSES", 1)
    monkeypatch.setattr(side_by_side, "has_spare_core", lambda: True)
    assert run(tmp_path, basin(2.5), 32) == alone
    files(tmp_path, 32, changed_from=29)
    flows = [
        f["schedule"]["units"]["T"]["flow_m3s"] for f in (alone, run(tmp_path, basin(2.5), 32))
    ]
    assert flows[0][: 29 * 24] == flows[1][: 29 * 24]
