import json

import numpy as np
import pytest

from hydro_xl.jobs.common.sources import Book
from hydro_xl.sheets.inputs.books import workbook_of
from hydro_xl.sheets.inputs.read.reader import read_workbook
from tests.bidding import VALUED, scenarios_of
from tests.books import as_book, command, find, opened, place, read_json, write_json
from tests.jobs.test_daily_work import click
from tests.rivers import case_of, pond
from tests.support import needs_shared, shared_module

DATED = {"start": "2025-03-10T00:00:00+01:00", "time_zone": "Europe/Oslo"}
TWO_HOURS = pond(None, VALUED, scenarios=scenarios_of([20, 90], [80, 40]), **DATED)
WHOLE_DAY = {**TWO_HOURS, "scenarios": scenarios_of([20, 90, *[1] * 22], [80, 40, *[1] * 22])}


def price_file(path, *prices, minutes=60):
    """After these, the day's prices are 1."""
    prices = [*prices, *[1] * (1440 // minutes - len(prices))]
    times = (f"{n * minutes // 60:02}:{n * minutes % 60:02}" for n in range(len(prices)))
    rows = [f"2025-03-10 {time},{price}" for time, price in zip(times, prices, strict=True)]
    path.write_text("\n".join(["Time,Price (EUR/MWh)", *rows, ""]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def with_bids():
    return click(Book.of(workbook_of(case_of(WHOLE_DAY))), "bids")


def matrix(sheet):
    corner = find(sheet, "Start \\ price")
    rows = sheet.iter_rows(corner.row, corner.row + 2, 2, values_only=True)
    return [[cell for cell in row if cell is not None] for row in rows]


@pytest.mark.parametrize(
    ("market", "shape", "curve"),
    [
        ("nordpool", "linear", [[-600, 0], [60, 0], [60.01, 10], [4000, 10]]),
        ("epex", "linear", [[-600, 0], [60, 0], [60.1, 10], [4000, 10]]),
        ("omie", "step", [[-600, 0], [60.01, 10], [4000, 10]]),
    ],
)
def test_the_command_writes_curves_and_a_result_for_each_scenario(tmp_path, market, shape, curve):
    case, out = write_json(tmp_path / "a.json", TWO_HOURS), tmp_path / "b.json"
    assert command("bids", case, "--market", market, "--json", out) == 0
    found = read_json(out)
    assert (found["shape"], found["periods"]) == (shape, [curve, curve])
    assert [own["objective"] for own in found["scenarios"]] == pytest.approx([400, 300])
    assert found["fixed_schedule_profit"] == pytest.approx(150)


@needs_shared
def test_the_referee_accepts_each_scenario(tmp_path):
    unit, pump = {"min_flow_m3s": 3, "start_cost": 5}, {"name": "U", "max_flow_m3s": 8}
    plant = {"pumps": [{**pump, "mw_per_m3s": 1.25}]}
    reserves = [{"name": "R", "direction": "up", "units": ["T"], "price_per_mw_h": 20}]
    river = pond(None, VALUED, unit, plant, reserves=reserves)
    scenarios = scenarios_of([10, 60, 90], [65, 20, 120], [-5, 100, 55])
    case, out = (
        write_json(tmp_path / "a.json", {**river, "scenarios": scenarios}),
        tmp_path / "b.json",
    )
    assert command("bids", case, "--market", "epex", "--json", out) == 0
    found = read_json(out)
    for scenario, result in zip(scenarios, found["scenarios"], strict=True):
        assert not shared_module("referee").judge({**river, "prices": scenario["prices"]}, result)[
            1
        ]
        made = np.add(result["units"]["T"]["power_mw"], result["pumps"]["U"]["power_mw"])
        curves = (np.transpose(own) for own in found["periods"])
        sold = [np.interp(p, *own) for p, own in zip(scenario["prices"], curves, strict=True)]
        assert made == pytest.approx(sold, abs=0.05)
    assert found["share_of_foresight"] == pytest.approx(1)


def test_the_sheet_has_a_matrix_in_the_markets_signs_and_a_chart(with_bids):
    sheet = opened(with_bids.content)["Bids"]
    assert matrix(sheet) == [[-600, 60, 60.01, 4000], [0, 0, -10, -10], [0, 0, -10, -10]]
    ways = ("These bids earn", "One fixed schedule", "Perfect foresight")
    assert "200.00 EUR more" in find(sheet, ways[0]).value and len(sheet._charts) == 1
    assert [find(sheet, way).offset(0, 1).value for way in ways[1:]] == pytest.approx([150, 350])


def test_one_click_imports_the_prices_and_schedules_what_was_sold(with_bids, tmp_path):
    # At 55 the plant would rather run, but its bid was not taken.
    book = click(with_bids, "schedule_sold", files=[price_file(tmp_path / "p.csv", 55, 70)])
    case = read_workbook(book.sheets)
    assert (case.prices[:2], case.sold_mw[:2], case.departure_cost_per_mwh) == (
        (55, 70),
        (0, 10),
        140,
    )
    power = find(opened(book.content)["Schedule"], "Power (MW)")
    assert [power.offset(n, 0).value for n in (1, 2)] == pytest.approx([0, 10])
    assert read_workbook(click(book, "schedule_sold").sheets).sold_mw == case.sold_mw


def sold_by_command(tmp_path, book, prices, *flags, status=0):
    (path := tmp_path / "a.xlsx").write_bytes(book.content)
    out = tmp_path / "sold.json"
    assert command("schedule-sold", path, "--prices", prices, "--json", out, *flags) == status
    return None if status else read_json(out)


def test_an_hours_curve_holds_for_its_quarters(with_bids, tmp_path):
    prices = price_file(tmp_path / "p.csv", 10, 70, 70, 10, 70, 10, 10, 70, minutes=15)
    assert sold_by_command(tmp_path, with_bids, prices)["sold_mw"][:8] == [
        0,
        10,
        10,
        0,
        10,
        0,
        0,
        10,
    ]


def test_edited_bids_count_and_a_shortfall_is_told_and_charged(with_bids, tmp_path, capsys):
    workbook = opened(with_bids.content)
    for n in (3, 4):
        find(workbook["Bids"], "Start \\ price").offset(1, n).value = -12
    prices = price_file(tmp_path / "p.csv", 70, 10)
    found = sold_by_command(tmp_path, as_book(workbook), prices, "--departure-cost", 30)
    assert found["departure_mw"] == pytest.approx([-2, *[0] * 23])
    assert found["objective"] == pytest.approx(10 * (70 - 50) - 2 * 30)
    assert "2 MWh short" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("row", "value", "words"), [(1, None, "blank"), (1, 5, "sells less"), (0, 1, "not above")]
)
def test_a_damaged_matrix_is_named_by_its_cell(with_bids, tmp_path, capsys, row, value, words):
    workbook = opened(with_bids.content)
    (cell := find(workbook["Bids"], "Start \\ price").offset(row, 3)).value = value
    sold_by_command(tmp_path, as_book(workbook), price_file(tmp_path / "p.csv", 1, 2), status=2)
    said = capsys.readouterr().err
    assert said.startswith(f"{place(cell)}: ") and words in said


def test_bids_saved_as_json_serve_their_own_day_only(tmp_path, capsys):
    case, saved = write_json(tmp_path / "a.json", TWO_HOURS), tmp_path / "bids.json"
    assert command("bids", case, "--market", "omie", "--json", saved) == 0
    known, out = pond([70, 55], VALUED, **DATED), tmp_path / "sold.json"
    assert command("schedule-sold", write_json(case, known), "--bids", saved, "--json", out) == 0
    assert read_json(out)["sold_mw"] == [10, 0]
    write_json(case, {**known, "start": "2025-03-11T00:00:00+01:00"})
    assert command("schedule-sold", case, "--bids", saved) == 2
    assert "2 periods from 2025-03-10 00:00" in capsys.readouterr().err
    saved.write_text(json.dumps({"shape": "step", "periods": [[1]]}))
    assert command("schedule-sold", case, "--bids", saved) == 2


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (pond([1, 2]), "Scenarios from history"),
        (pond(None, scenarios=scenarios_of([1], [4500])), "outside the bids' range"),
        ({**TWO_HOURS, "settings": {"bids": {"floor_price": 5000}}}, "not below the ceiling"),
        ({**TWO_HOURS, "settings": {"bids": {"lot_mw": 11}}}, "less than one lot"),
    ],
)
def test_what_cannot_be_bid_is_refused(tmp_path, capsys, document, words):
    assert command("bids", write_json(tmp_path / "a.json", document), "--market", "epex") == 2
    assert words in capsys.readouterr().err


def test_an_impossible_river_gets_its_conflict(tmp_path):
    document = pond(None, {"final_min_hm3": 1.5}, scenarios=scenarios_of([1], [2]))
    assert command("bids", write_json(tmp_path / "a.json", document), "--market", "omie") == 3


def test_rounded_bids_that_cannot_be_delivered_say_so_first(tmp_path, capsys):
    unit, limits = (
        {"min_flow_m3s": 0.43, "max_flow_m3s": 0.47},
        [{"object": "T", "limit": "must_run"}],
    )
    document = pond(None, VALUED, unit, scenarios=scenarios_of([40], [80]), limits=limits)
    assert command("bids", write_json(tmp_path / "a.json", document), "--market", "omie") == 0
    said = capsys.readouterr().out
    assert said.startswith("THESE BIDS CANNOT BE DELIVERED") and "0.4 MWh even at the floor" in said
    assert (tmp_path / "a-bids.xlsx").is_file()
