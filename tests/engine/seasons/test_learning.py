"""What the water values heed, and what they may not know."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from hydro_xl.engine.seasons.inflows import InflowModel
from hydro_xl.engine.seasons.learning import learn
from hydro_xl.engine.seasons.prices import PriceModel
from hydro_xl.river.case.validation import revise, to_document
from hydro_xl.river.seasons.history import DailyRecord, ForwardPrice, MonthlyMeans, PastYears
from hydro_xl.river.seasons.values import DayMeans, end_values_for
from tests.past_years import FIRST, PER_MWH, basin, inflows_of, prices_of
from tests.rivers import FLAT, case_of

# Each day has eight hours at 40, at 60 and at 80, and the inflow fills twelve.
STEADY = PastYears(prices_of(spread=0), {"Pond": inflows_of(mean_m3s=5, spread=0)})
CHANGING = PastYears(prices_of(), {"Pond": inflows_of()})
BY_HEAD = {"power": {"kind": "linear_head", "slope": 0.01, "intercept": 0}}


def learnt(document, past=STEADY, days=3, with_paths=False):
    return learn(case_of(document), past, FIRST, days, with_paths)


def per_mwh(found, name="Pond", filled=0.5, lately=None):
    volumes, values = found.values.curve(name, lately or found.lately)
    return np.interp(volumes[0] + filled * np.ptp(volumes), volumes, values) / PER_MWH


def row(limit, who="Pond", **terms):
    return {"limits": [{"object": who, "limit": limit, **terms}]}


@pytest.mark.parametrize(
    ("changes", "price"),
    [
        ({}, 60),
        ({"lake": {"ecological_flow_m3s": 3}}, 80),
        ({"plant": {"premium_per_mwh": 7}}, 67),
        ({"grid_limits": [{"name": "Line", "plants": ["P"], "max_mw": 6}]}, 40),
        ({"unit": {"max_power_mw": 6.01}}, 40),
        (row("max_release_m3s", value=6), 40),
        # This goes at any price, and leaves water for the dearest hours alone.
        (row("min_release_m3s", value=4.5), 80),
    ],
)
def test_in_a_steady_world_water_is_worth_the_last_hour_that_it_fills(changes, price):
    assert per_mwh(learnt(basin(**changes))) == pytest.approx(price, rel=0.03)


def test_water_that_an_outage_will_spill_is_worth_nothing():
    found = learnt(basin(**row("out", "T", from_h=24, to_h=24 * 12)))
    assert per_mwh(found, filled=0.9) == pytest.approx(0, abs=0.5)


def test_water_is_dear_ahead_of_a_season_s_minimum_level_and_not_after_it():
    season = row("min_volume_hm3", every_year=["03-06", "03-10"], value=4.2)
    found = learnt(basin(**season), days=12)
    assert per_mwh(found) > 100
    later = replace(found.lately, day=FIRST + timedelta(days=11))
    assert per_mwh(found, lately=later) == pytest.approx(60, rel=0.03)


def test_a_rising_head_adds_to_the_value_and_a_weir_takes_from_it():
    flat, sloping = ({"level_m": level} for level in ([100], [100 - 2.728 * 5, 5]))
    values = [
        learnt(basin(lake=lake, unit=BY_HEAD, plant={"tailrace_m": [0]}))
        for lake in (flat, sloping)
    ]
    assert per_mwh(values[1]) > 1.15 * per_mwh(values[0])
    weir = {"overflow": {"crest_hm3": 3.5, "slope_m3s_per_hm3": 500}}
    found = learnt(basin(lake=weir))
    assert per_mwh(found, filled=0.3) > 55 and per_mwh(found, filled=1) < 3


@pytest.mark.parametrize("room_hm3", [0, 2])
def test_the_plants_below_count_whether_or_not_they_can_hold_the_water(room_hm3):
    document = basin(lake={"downstream": "Low"})
    lower = {"name": "Low", "min_volume_hm3": 1, "max_volume_hm3": 1 + room_hm3}
    document["reservoirs"].append(lower | {"initial_volume_hm3": 1 + room_hm3 / 2})
    unit = {"name": "U", "max_flow_m3s": 10, "power": FLAT}
    document["plants"].append({"name": "Lower", "reservoir": "Low", "units": [unit]})
    assert per_mwh(learnt(document)) == pytest.approx(120, rel=0.06)


def test_the_value_follows_the_level_the_prices_and_the_wetness():
    found = learnt(basin(), CHANGING)
    assert per_mwh(found, filled=0.1) > per_mwh(found) > per_mwh(found, filled=0.95)

    def after(price, flow_m3s):
        days = [DayMeans(FIRST + timedelta(days=n), price, {"Pond": flow_m3s}) for n in range(2)]
        return per_mwh(
            found, lately=found.values.after(found.lately, days, FIRST + timedelta(days=2))
        )

    assert after(90, 4) > after(60, 4) + 5 > after(30, 4) + 10
    assert after(60, 1.5) > after(60, 4) + 2 > after(60, 12) + 4


def test_nothing_from_the_first_day_on_is_used():
    def known_and_then(factor):
        records = prices_of(after=50), inflows_of(after=50)
        for record in records:
            record.values[-50:] *= factor
        return learnt(basin(), PastYears(records[0], {"Pond": records[1]}))

    one, other = known_and_then(1), known_and_then(3)
    assert one.lately == other.lately
    assert (one.values.reservoirs["Pond"].per_hm3 == other.values.reservoirs["Pond"].per_hm3).all()


def test_forward_prices_set_the_level_and_a_month_rules_within_its_quarter():
    months = [(date(2031, 4, 1), date(2031, 6, 30), 100), (date(2031, 4, 1), date(2031, 4, 30), 70)]
    model = PriceModel(prices_of(), [ForwardPrice(*month) for month in months], FIRST, 200, 10)
    april, quarter = (model.track.centre[29:stop].mean() for stop in (59, 120))
    assert (april, quarter) == pytest.approx((70, 100))
    days = [model.outcomes(day, np.zeros(1))[2].mean() for day in range(29, 120)]
    assert np.mean(days) == pytest.approx(100, rel=0.005)


@pytest.mark.parametrize(
    "record", [inflows_of(thaw=1), MonthlyMeans((2, 2, 4, 9, 12, 6, 3, 1, 1, 2, 3, 3))]
)
def test_the_inflows_that_it_draws_have_the_record_s_mean(record):
    model, rng = InflowModel(record, FIRST, 365, 30), np.random.default_rng(0)
    state, path, total = np.zeros(300), np.arange(300), 0.0
    for day in range(365):
        drawn = rng.choice(len(model.probabilities), len(path), p=model.probabilities)
        flow_m3s, state = (outcome[path, drawn] for outcome in model.outcomes(day, state))
        total += flow_m3s.mean() / 365
    assert total == pytest.approx(4, rel=0.03)


def test_the_year_ahead_keeps_the_water_balance():
    past = replace(
        STEADY, inflows={"Pond": DailyRecord(FIRST - timedelta(days=400), np.full(400, 14.0))}
    )
    paths = learnt(basin(lake={"ecological_flow_m3s": 1}), past, 20, with_paths=True).paths["Pond"]
    kept_hm3 = paths.volume_hm3[20] - paths.volume_hm3[0]
    used_hm3 = paths.energy_mwh[:20].sum(axis=0) / PER_MWH + paths.spill_hm3[:20].sum(axis=0)
    assert kept_hm3 + used_hm3 == pytest.approx(20 * 13 * 0.0864, rel=1e-3)
    assert paths.income[19] == pytest.approx(240 * 60, rel=1e-3)


@pytest.mark.parametrize("days_of_gate", [0, 0.2, 6])
def test_end_values_make_a_valid_case_and_leave_the_owner_s_own_alone(days_of_gate):
    case = case_of(basin(days_of_gate))
    found, (lake,) = learn(case, CHANGING, FIRST, 2, False), to_document(case)["reservoirs"]
    table = end_values_for(case, found.values, found.lately)["Pond"]
    assert revise(case, reservoirs=[lake | {"end_values": table}]).reservoirs[0].end_values
    for typed in ({"final_min_hm3": 1.0}, {"water_value_per_mwh": 30}):
        assert not end_values_for(
            revise(case, reservoirs=[lake | typed]), found.values, found.lately
        )
