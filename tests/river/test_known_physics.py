"""Each rule in the physics table of docs/model.md, against a sum that was done by hand."""

import numpy as np
import pytest
from pytest import approx

from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from tests.rivers import FLAT, case_of, pond, replayed

# The level is 100 m + 10 m a hm³. An hour at 10 m³/s takes it from 1.5 to 1.464 hm³.
LAKE = {"initial_volume_hm3": 1.5, "level_m": [100, 10]}
BELOW = {"name": "Below", "min_volume_hm3": 0, "max_volume_hm3": 9, "initial_volume_hm3": 1}
# Its MW are its flow × its head / 100.
BY_HEAD = {"kind": "linear_head", "slope": 0.01, "intercept": 0}


def with_lake_below(document, **keys):
    document["reservoirs"].append({**BELOW, **keys})
    return document


def gains_m3s(schedule, reservoir):
    return np.diff(schedule.waters.volume_hm3[reservoir]) / 0.0036


def at_100_m(power, flow_m3s, **plant):
    lake = {"initial_volume_hm3": 1.5, "level_m": [120]}
    document = pond([1], lake, {"power": power}, {"tailrace_m": [20], **plant})
    return replayed(document, [[flow_m3s]]).power_mw[0, 0]


def test_volume_gains_inflow_less_outflow():
    document = pond([1, 1], {"inflow_m3s": [8, 2], "ecological_flow_m3s": 1}, step_minutes=30)
    volumes = [1.036, 1.036 + 0.0018 * (8 - 1 - 3), 1.036 + 0.0018 * (4 + 2 - 1 - 6)]
    assert replayed(document, [[3, 6]]).waters.volume_hm3[0] == approx(volumes)


def test_a_release_is_the_spill_and_each_plant_without_a_route():
    lake = {"downstream": "Below", "delay_minutes": 60, "prior_release_m3s": 7}
    document = with_lake_below(pond([1, 1], lake))
    assert gains_m3s(replayed(document, [[3, 0]], [[2, 0], [0, 0]]), 1) == approx([7, 3 + 2])
    document["plants"][0]["route"] = {"to": "Below", "spread": [[0, 0.25], [60, 0.75]]}
    arrivals = [7 + 0.25 * 4, 2 + 0.75 * 4]
    assert gains_m3s(replayed(document, [[4, 0]], [[2, 0], [0, 0]]), 1) == approx(arrivals)


def test_gates_spill_the_ecological_flow_and_what_does_not_fit():
    lake = {"initial_volume_hm3": 2 - 0.0036 * 5, "inflow_m3s": [3, 12], "ecological_flow_m3s": 1}
    assert replayed(pond([1, 1], lake), [[0, 4]]).spill_m3s[0] == approx([1, 3 - 1 + 12 - 4 - 5])


def test_an_overflow_follows_the_volume_at_the_end_of_the_step():
    # 0.0136 hm³ too many leave x above the crest: x = 0.0136 − 0.0036 × 100 x, so x = 0.01.
    lake = {"initial_volume_hm3": 1.5136, "inflow_m3s": 2, "ecological_flow_m3s": 2}
    lake["overflow"] = {"crest_hm3": 1.5, "slope_m3s_per_hm3": 100}
    assert replayed(pond([1], lake), [[0]]).spill_m3s[0] == approx([2 + 100 * 0.01])


def test_a_weir_follows_its_table_at_the_end_of_the_step():
    weir = {"name": "Weir", "overflow_points": [[1.5, 0], [2, 50]]}  # the same sum
    document = pond([1], {"initial_volume_hm3": 1.5136, "outlets": [weir]})
    assert replayed(document, [[0]]).spill_m3s[:, 0] == approx([0, 50 * 0.01 / 0.5])


@pytest.mark.parametrize(("head_at", "hm3"), [("start", 1.5), ("mean", 1.482), ("end", 1.464)])
def test_head_is_the_level_less_the_tailrace_at_the_whole_release(head_at, hm3):
    document = pond([1], LAKE, {"power": BY_HEAD}, {"tailrace_m": [20, 0.1]}, head_at=head_at)
    head_m = 100 + 10 * hm3 - (20 + 0.1 * (6 + 4))
    assert replayed(document, [[6]], [[4]]).power_mw[0, 0] == approx(6 * head_m / 100)


def test_a_tailrace_may_be_the_level_of_the_next_reservoir():
    lake, plant = {**LAKE, "downstream": "Below"}, {"tailrace_m": "downstream"}
    document = with_lake_below(pond([1], lake, {"power": BY_HEAD}, plant), level_m=[30, 5])
    head_m = 100 + 10 * 1.482 - (30 + 5 * 1.018)
    assert replayed(document, [[10]]).power_mw[0, 0] == approx(10 * head_m / 100)


def test_each_conduit_takes_the_square_of_its_summed_flow():
    conduits = [{"units": ["T", "U"], "head_loss": 0.02}, {"units": ["U"], "head_loss": 0.1}]
    plant = {"tailrace_m": [20], "conduits": conduits}
    document = pond([1], {**LAKE, "level_m": [120]}, {"power": BY_HEAD}, plant)
    document["plants"][0]["units"].append({"name": "U", "max_flow_m3s": 10, "power": BY_HEAD})
    heads_m = 100 - 0.02 * 10**2, 100 - 0.02 * 10**2 - 0.1 * 4**2
    power_mw = replayed(document, [[6], [4]]).power_mw[:, 0]
    assert power_mw == approx([6 * heads_m[0] / 100, 4 * heads_m[1] / 100])


def test_levels_tailraces_and_end_values_run_on_beyond_their_tables():
    lake = {"initial_volume_hm3": 1.9, "level_points": [[1, 110], [1.9, 119]], "inflow_m3s": 20}
    lake["end_values"] = [[1, 0], [1.5, 1000], [1.9, 1400]]
    plant = {"tailrace_points": [[0, 20], [5, 21]]}
    schedule = replayed(pond([1], lake, {"power": BY_HEAD}, plant, head_at="end"), [[10]])
    assert schedule.power_mw[0, 0] == approx(10 * (119 + 10 * 0.036 - (21 + 0.2 * 5)) / 100)
    assert schedule.stored_value == approx(1000 * 0.036)


def test_any_other_table_stays_level_beyond_its_end():
    weir = {"name": "Weir", "overflow_points": [[1.1, 0], [1.2, 5]]}
    document = pond([1], {"initial_volume_hm3": 1.9, "outlets": [weir]})
    assert replayed(document, [[0]]).spill_m3s[1] == approx([5])


def test_a_surface():
    power = {"kind": "surface", "coefficients_kw": [-10, 100, 800, -5, -200]}
    kw = -10 * 10 * 1.482**2 + 100 * 10 * 1.482 + 800 * 10 - 5 * 10**2 - 200
    assert at_100_m(power, 10) == approx(kw / 1000)


def test_power_that_is_linear_in_head():
    power = {"kind": "linear_head", "slope": 0.008, "intercept": 0.05}
    assert at_100_m(power, 5) == approx(5 * (0.008 * 100 + 0.05))


def test_an_efficiency_polynomial():
    terms = [0.5, 0.04, 0.002, 0.0001, -0.003, -0.00001]
    power = {"kind": "efficiency", "coefficients": terms, "head_loss": 0.08}  # n = 100 − 0.08 × 5²
    efficiency = 0.5 + 0.04 * 5 + 0.002 * 98 + 0.0001 * 5 * 98 - 0.003 * 5**2 - 0.00001 * 98**2
    assert at_100_m(power, 5) == approx(0.00981 * efficiency * 98 * 5)


def test_an_efficiency_table_and_its_generator():
    curves = [
        {"net_head_m": 90, "points": [[0, 0.6], [10, 0.8]]},
        {"net_head_m": 110, "points": [[0, 0.7], [10, 0.9]]},
    ]
    power = {"kind": "efficiency_table", "curves": curves, "head_loss": 0.08}
    shaft_mw = 0.00981 * (0.7 + (0.8 - 0.7) * (98 - 90) / 20) * 98 * 5
    assert at_100_m(power, 5) == approx(shaft_mw)
    output_mw = at_100_m({**power, "generator_efficiency": [[0, 0.9], [8, 0.98]]}, 5)
    assert output_mw == approx(shaft_mw * (0.9 + 0.01 * output_mw))


def test_a_table_of_power():
    assert at_100_m({"kind": "table", "points": [[0, 0], [4, 3], [10, 9]]}, 6) == approx(3 + 2)


def test_a_unit_at_no_flow_is_at_rest_whatever_its_curve_and_limits_say():
    power = {"kind": "surface", "coefficients_kw": [0, 0, 1000, 0, -500]}
    schedule = replayed(pond([1, 1], unit={"power": power, "min_flow_m3s": 2}), [[0, 3]])
    assert schedule.running[0].tolist() == [False, True]
    assert schedule.power_mw[0] == approx([0, 3 - 0.5])


@pytest.mark.parametrize(
    ("rate", "drawn_mw"),
    [({"efficiency": 0.8}, 0.00981 * 5 * (100 + 0.04 * 5**2) / 0.8), ({"mw_per_m3s": 1.3}, 6.5)],
)
def test_a_pump_lifts_water_at_once_and_pays_for_it(rate, drawn_mw):
    lake = {"level_m": [120], "downstream": "Below", "delay_minutes": 120}
    plant = {"tailrace_m": [20], "pumps": [{"name": "Pump", "max_flow_m3s": 5, **rate}]}
    plant |= {"conduits": [{"units": ["Pump"], "head_loss": 0.04}], "pumping_fee_per_mwh": 3}
    schedule = replayed(with_lake_below(pond([20], lake, plant=plant)), [[0], [5]])
    assert [gains_m3s(schedule, r)[0] for r in (0, 1)] == approx([5, -5])
    assert schedule.objective == approx(-(20 + 3) * drawn_mw)


@pytest.mark.parametrize(
    ("limits", "up_mw", "down_mw"),
    [({}, 10 - 6, 6 - 2), ({"max_power_mw": 9, "min_power_mw": 5}, 9 - 6, 6 - 5)],
)
def test_the_room_for_a_reserve_is_a_running_unit_s(limits, up_mw, down_mw):
    schedule = replayed(pond([1, 1], unit={"min_flow_m3s": 2, **limits}), [[6, 0]])
    rooms = [schedule.room_mw(schedule.river.units[0], way) for way in (1, -1)]
    assert np.array(rooms) == approx(np.array([[up_mw, 0], [down_mw, 0]]))


def test_profit_has_every_income_and_cost():
    document = pond(
        [10, 50],
        {"water_value_per_hm3": 1000},
        {"start_cost": 7, "power": FLAT},
        {"premium_per_mwh": 2, "change_cost_per_m3s": 0.5, "initial_flow_m3s": 0},
        step_minutes=30,
        reserves=[{"name": "R", "direction": "up", "units": ["T"], "price_per_mw_h": 8}],
        sold_mw=[5, 5],
        departure_cost_per_mwh=3,
    )
    decisions = Decisions(np.array([[4.0, 7.0]]), np.zeros((1, 2)), np.array([[[2.0, 1.0]]]))
    income = (10 * 4 + 50 * 7) / 2 + 2 * (4 + 7) / 2 + 8 * (2 + 1) / 2 - 1000 * 0.0018 * (4 + 7)
    costs = 7 + 0.5 * (4 + 3) + 3 * (1 + 2) / 2
    assert replay(River(case_of(document)), decisions).objective == approx(income - costs)


def test_water_on_its_way_has_its_value_at_both_ends_but_is_in_no_volume():
    lake = {"downstream": "Below", "delay_minutes": 60, "prior_release_m3s": 2}
    schedule = replayed(with_lake_below(pond([0, 0], lake), water_value_per_hm3=1000), [[3, 5]])
    assert schedule.waters.volume_hm3[1, -1] == approx(1 + 0.0036 * (2 + 3))
    assert schedule.stored_value == approx(1000 * 0.0036 * (3 + 5))


def test_the_objective_adds_the_weighted_mean_of_the_worst_profits():
    scenarios = [
        {"name": name, "probability": chance, "prices": [price]}
        for name, chance, price in (("A", 0.1, 10), ("B", 0.4, 20), ("C", 0.5, 40))
    ]
    document = pond(None, scenarios=scenarios, risk={"weight": 0.5, "confidence": 0.8})
    expected, worst = 0.1 * 100 + 0.4 * 200 + 0.5 * 400, (0.1 * 100 + 0.1 * 200) / 0.2
    assert replayed(document, [[10]]).objective == approx(expected + 0.5 * worst)
