import itertools
import random

import numpy as np
import pytest

from hydro_xl.engine.studies.bids import joint_search, stack
from hydro_xl.engine.studies.bids.bidding import make_bids
from hydro_xl.engine.studies.bids.curves import BidCurves
from hydro_xl.engine.studies.bids.earnings import Bids, peak_mw
from hydro_xl.engine.studies.bids.markets import MARKETS
from hydro_xl.engine.studies.bids.stairs import whole_rising
from hydro_xl.river.case.records import BidSettings, Settings
from hydro_xl.river.physics import violations
from hydro_xl.sheets.results.words.bids_wording import remarks
from tests.bidding import VALUED, scenarios_of
from tests.random_rivers import any_river
from tests.rivers import case_of, draws, pond


def bids_for(document, market="nordpool", foresees=False, **rules):
    its_rules = MARKETS[market].with_settings(BidSettings(**rules))
    bids = make_bids(case_of(document), its_rules, Settings(time_limit_s=600), None, foresees)
    if isinstance(bids, Bids):
        check_rules(bids)
    return bids


def check_rules(bids):
    market, curves = bids.market, bids.curves
    assert len(curves.prices) <= market.most_points
    assert (curves.prices[0], curves.prices[-1]) == (market.floor_price, market.ceiling_price)
    assert (np.diff(curves.prices) > 0).all() and (np.diff(curves.power_mw) >= 0).all()
    for values, step in ((curves.power_mw, market.lot_mw), (curves.prices, market.tick)):
        assert values / step == pytest.approx(np.rint(values / step), abs=1e-6)
    assert not any(violations.find(schedule) for schedule in bids.schedules)
    for period in range(bids.river.steps):
        prices, power_mw = np.array(bids.curves.points(period)).T
        alone = BidCurves(curves.shape, prices, power_mw[None])
        sold = [alone.sold_mw(price[None])[0] for price in curves.prices]
        assert sold == pytest.approx(curves.power_mw[period])


def at(bids, *prices):
    return bids.curves.sold_mw(np.array(prices, dtype=float)).tolist()


@pytest.mark.parametrize("market", MARKETS)
def test_a_plant_with_a_water_value_sells_above_it(market):
    bids = bids_for(pond(None, VALUED, scenarios=scenarios_of([20, 90], [80, 40])), market, True)
    assert bids.sold_mw.tolist() == [[0, 10], [10, 0]] and bids.is_delivered
    assert bids.expected_profit == pytest.approx((400 + 300) / 2)
    assert bids.fixed.expected_profit == pytest.approx(150)
    assert bids.share_of_foresight == pytest.approx(1)
    assert at(bids, -600, 4000) == [0, 10]


def test_a_dearer_day_never_sells_less():
    """With one hour's water, foresight would take the second hour on the day that is dearer in
    both, and the first on the other. No rising curves can."""
    bids = bids_for(pond(None, scenarios=scenarios_of([30, 20], [40, 80])), foresees=True)
    assert bids.sold_mw.tolist() == [[0, 10], [0, 10]]
    assert (bids.expected_profit, bids.foresight_profit) == pytest.approx((500, 550))


@pytest.mark.parametrize("seed", range(4))
def test_bids_match_brute_force(seed):
    rng = random.Random(seed)
    prices = np.array([[rng.randrange(10, 100, 10) for _ in range(3)] for _ in range(3)])
    lake = {"initial_volume_hm3": 1.072, "water_value_per_hm3": 40 / 0.0036}
    unit = {"min_flow_m3s": 10, "start_cost": 60}
    bids = bids_for(pond(None, lake, unit, scenarios=scenarios_of(*prices.tolist())))
    days = [day for day in itertools.product((0, 1), repeat=3) if sum(day) <= 2]
    best = max(
        (10 * (prices - 40) * on).sum() - 60 * (np.diff(on, prepend=0) > 0).sum()
        for on in map(np.array, itertools.product(days, repeat=3))
        if not ((prices[:, None] >= prices) & (on[:, None] < on)).any()
    )
    assert bids.expected_profit == pytest.approx(best / 3)


def test_no_price_sells_less_than_a_units_minimum():
    document = pond(None, VALUED, {"min_flow_m3s": 6}, scenarios=scenarios_of([20], [80]))
    bids = bids_for(document)
    assert {at(bids, cents / 100)[0] for cents in range(1900, 8100)} == {0, 10}


def test_few_points_go_where_they_earn_most():
    document = pond(None, VALUED, scenarios=scenarios_of([10], [20], [45], [55], [99]))
    assert bids_for(document, "omie", most_points=3).sold_mw.ravel().tolist() == [0, 0, 0, 10, 10]
    assert np.ptp(bids_for(document, most_points=3).curves.power_mw) == 0


def test_prices_within_one_tick_sell_the_same():
    document = pond(None, VALUED, scenarios=scenarios_of([49.96], [50.06]))
    assert np.ptp(bids_for(document, "epex").sold_mw) == 0
    assert bids_for(document, "nordpool").sold_mw.ravel().tolist() == [0, 10]


def test_below_zero_only_what_must_run_is_offered():
    must_run = [{"to_h": 1, "object": "T", "limit": "must_run"}]
    scenarios = scenarios_of([70, 70], [80, 90])
    bids = bids_for(pond(None, VALUED, {"min_flow_m3s": 4}, scenarios=scenarios, limits=must_run))
    assert (at(bids, 0, 0), at(bids, -0.01, -0.01)) == ([10, 10], [4, 0])


def test_a_pump_buys_when_it_is_cheap_and_never_at_the_ceiling():
    plant = {"pumps": [{"name": "Pump", "max_flow_m3s": 10, "mw_per_m3s": 1.25}]}
    bids = bids_for(pond(None, VALUED, None, plant, scenarios=scenarios_of([10, 20], [90, 30])))
    assert bids.sold_mw.tolist() == [[-12.5, -12.5], [10, -12.5]] and bids.is_delivered
    assert at(bids, 4000, 4000) == [10, 0]


def test_what_high_prices_would_sell_counts_the_hours_in_which_every_scenario_pumps():
    pump = {"name": "Pump", "max_flow_m3s": 10, "mw_per_m3s": 1.25}
    scenarios = scenarios_of([10, 90], [12, 95])
    bids = bids_for(pond(None, VALUED, plant={"pumps": [pump]}, scenarios=scenarios))
    assert at(bids, 4000, 4000) == [0, 10]
    (warning,) = [line for line in remarks(bids) if "High prices" in line]
    assert "would sell 10 MWh; no scenario sells more than 0 MWh, after what it buys" in warning


def test_an_obligation_to_hold_reserve_is_never_offered():
    reserves = [{"name": "R", "direction": "both", "units": ["T"], "required_mw": 2}]
    document = pond(None, VALUED, {"min_flow_m3s": 1}, scenarios=scenarios_of([20], [80]))
    bids = bids_for({**document, "reserves": reserves})
    assert (at(bids, -600), at(bids, 4000)) == ([3], [8])


def test_a_small_plant_delivers_whole_lots():
    document = pond(None, VALUED, {"max_flow_m3s": 0.47}, scenarios=scenarios_of([40], [80]))
    bids = bids_for(document)
    assert bids.sold_mw.ravel().tolist() == [0, 0.4] and bids.missed_mw.max() < 1e-6
    assert bids.fixed.expected_profit == pytest.approx(4)
    assert bids.unrounded.expected_profit == pytest.approx(4.7)
    assert bids_for(document, lot_mw=0.01).sold_mw.max() == 0.47


def test_a_plant_that_can_make_no_whole_lot_is_told():
    unit, limits = (
        {"min_flow_m3s": 0.43, "max_flow_m3s": 0.47},
        [{"object": "T", "limit": "must_run"}],
    )
    bids = bids_for(pond(None, VALUED, unit, scenarios=scenarios_of([40], [80]), limits=limits))
    assert not bids.is_delivered and bids.missed_mw.max() == pytest.approx(0.03)


@pytest.mark.parametrize(("weight", "sold_mw"), [(0, [0, 10]), (1, [10, 0])])
def test_a_risk_weight_favours_the_bad_day(weight, sold_mw):
    risk = {"weight": weight, "confidence": 0.5}
    bids = bids_for(pond(None, scenarios=scenarios_of([30, 10], [40, 70]), risk=risk))
    assert bids.sold_mw.tolist() == [sold_mw, sold_mw]


def test_many_scenarios_agree_in_turns_as_they_would_in_one_program(monkeypatch):
    rng, lake = random.Random(1), {**VALUED, "initial_volume_hm3": 1.1}
    prices = [[rng.randrange(10, 100) for _ in range(6)] for _ in range(5)]
    document = pond(None, lake, scenarios=scenarios_of(*prices))
    exact = bids_for(document)
    monkeypatch.setattr(joint_search, "_MOST_IN_ONE_PROGRAM", 0)
    monkeypatch.setattr(joint_search, "_MOST_SWEEPS", 0)
    monkeypatch.setattr(stack, "_MANY_ROWS", 0)
    assert exact.expected_profit > 1.2 * exact.fixed.expected_profit
    assert bids_for(document).expected_profit == pytest.approx(exact.expected_profit, rel=0.01)


def test_rounding_to_lots_keeps_the_order_and_never_runs_ahead():
    rng = np.random.default_rng(1)
    bands = rng.integers(0, 6, (5, 40))
    lots = np.take_along_axis(np.sort(rng.uniform(0, 8, (6, 40)), axis=0), bands, axis=0)
    whole = whole_rising(bands, lots)
    assert (whole % 1 == 0).all() and (np.abs(whole - lots) < 1).all()
    assert not ((bands[:, None] >= bands) & (whole[:, None] < whole)).any()
    assert (whole - lots).cumsum(axis=1).max() < 0.05 and whole.sum() > np.floor(lots).sum()


def random_bids(seed):
    rng, document = random.Random(seed), any_river(seed, steps=4, most_reservoirs=2)
    usual = np.array(document.pop("prices", None) or document["scenarios"][0]["prices"])
    usual = usual * 100 / (np.abs(usual).max() or 1)
    prices = [[round(p * rng.uniform(0.3, 1.7), 2) for p in usual] for _ in range(3)]
    document |= {"scenarios": scenarios_of(*prices), "sold_mw": None, "departure_cost_per_mwh": 0}
    return bids_for(document, rng.choice(list(MARKETS)))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 8))]
)
def test_random_rivers_deliver_and_never_do_worse_than_one_schedule(seed):
    for drawn in draws(seed):
        if isinstance(bids := random_bids(drawn), Bids):
            break
        assert bids.status == "infeasible"
    score = bids.expected_profit + bids.river.risk_weight * bids.cvar(bids.profits)
    assert score >= bids.fixed.objective - 1e-9 * bids.river.turnover
    assert bids.is_delivered or bids.market.lot_mw > 0.005 * peak_mw(bids.river)
