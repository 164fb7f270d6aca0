"""Known answers for tables, conduits, routes, licences, pumps and reserves."""

import pytest

from hydro_xl.engine.search import canals
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.studies.conflict import find_conflict
from hydro_xl.problems import InputError
from hydro_xl.river.physics.river import River
from tests.rivers import best_known, case_of, pond, referee_faults, replayed, shared_case, solved
from tests.support import needs_shared

PRICES = [10, 50, 20]
BY_HEAD = {"kind": "linear_head", "slope": 0.01, "intercept": 0}
# Half the efficiency at half load, so it pays to run in pulses.
HOLLOW = {"kind": "table", "points": [[0, 0], [5, 2.5], [10, 10]]}
PUMP = {"name": "M", "max_flow_m3s": 10, "mw_per_m3s": 1.25}
EMPTY = {"initial_volume_hm3": 1}


def lake(name, **keys):
    return {"name": name, "min_volume_hm3": 0, "max_volume_hm3": 1, "initial_volume_hm3": 0, **keys}


def with_twin(document):
    units = document["plants"][0]["units"]
    units.append({**units[0], "name": "Twin"})
    return document


def with_below(document, **keys):
    document["reservoirs"].append(lake("Below", **keys))
    return document


def reserve(**keys):
    return [{"name": "R", "direction": "up", "units": ["T"], **keys}]


def pumped(prices, pump=PUMP, reservoir=None, **plant):
    home = {**EMPTY, "downstream": "Below", **(reservoir or {})}
    return with_below(pond(prices, home, plant={"pumps": [pump], **plant}), initial_volume_hm3=0.5)


KNOWN = {
    "a table that is not concave": (
        pond([50, 50], {"inflow_m3s": 0}, {"power": HOLLOW}),
        500,
    ),
    "an efficiency table and a generator": (
        pond(
            [100],
            {"level_points": [[0, 110], [3, 110]]},
            {
                "min_flow_m3s": 2,
                "power": {
                    "kind": "efficiency_table",
                    "head_loss": 0.1,
                    "curves": [{"net_head_m": 100, "points": [[2, 0.7], [10, 0.9]]}],
                    "generator_efficiency": [[0, 0.95]],
                },
            },
            {"tailrace_points": [[0, 0], [20, 2]]},
        ),
        100 * 0.00981 * 0.9 * 0.95 * (110 - 1 - 10) * 10,
    ),
    "two units on one penstock": (
        with_twin(
            pond(
                [100],
                {"level_m": [100], "initial_volume_hm3": 2},
                {"power": BY_HEAD},
                {"tailrace_m": [0], "conduits": [{"units": ["T", "Twin"], "head_loss": 1 / 6.75}]},
            )
        ),
        100 * 0.01 * 15 * (100 - 15**2 / 6.75),  # the loss is a third of the head
    ),
    "a gate to a lake whose water is worth more": (
        with_below(
            pond(PRICES, {"outlets": [{"name": "G", "max_flow_m3s": 2, "route": {"to": "Below"}}]}),
            water_value_per_hm3=60 / 0.0036,
        ),
        6 * 60 + 4 * 50,
    ),
    "a weir takes its share": (
        pond([0, 50], {"outlets": [{"name": "W", "overflow_points": [[1, 0], [2, 1 / 0.0036]]}]}),
        250,
    ),
    "the inflow, if that is less": (
        pond(PRICES, {"ecological_flow_m3s": 4, "ecological_or_inflow": True, "inflow_m3s": 1}),
        500,
    ),
    "a slow rise of the river": (
        pond(PRICES, {"release_rise_m3s_per_h": 4, "initial_release_m3s": 0}),
        3 * 10 + 7 * 50,
    ),
    "a slow fall of the level": (
        pond(PRICES, {"level_points": [[1, 0], [1.036, 10]], "level_fall_m_per_h": 6}),
        6 * 50 + 4 * 20,
    ),
    "a ramp that lets a unit start": (
        pond(
            PRICES,
            unit={"min_flow_m3s": 6},
            plant={"ramp_m3s_per_h": 1, "initial_flow_m3s": 0, "ramp_above_min_flow": True},
        ),
        7 * 50,
    ),
    "a limit on export": (
        pond(PRICES, grid_limits=[{"name": "L", "plants": ["P"], "max_mw": [9, 7, 2]}]),
        10 + 350 + 40,
    ),
    "a fee": (pond(PRICES, plant={"premium_per_mwh": -15}), 350),
    "a cost of change": (
        pond([40, 50], plant={"change_cost_per_m3s": 6}),
        5 * 40 + 5 * 50,
    ),
    "a cost of departing from the power sold": (
        pond(PRICES, sold_mw=[0, 0, 10], departure_cost_per_mwh=20),
        200,
    ),
    "a pump": (pumped([10, 50], pumping_fee_per_mwh=2), 500 - 12.5 * 12),
    "a pump that does not pay": (pumped([45, 50]), 0),
    "a fixed speed": (pumped([10, 50], reservoir={"max_volume_hm3": 1.018, "max_spill_m3s": 0}), 0),
    "a variable speed": (
        pumped([10, 50], {**PUMP, "min_flow_m3s": 2}, {"max_volume_hm3": 1.018}),
        5 * (50 - 12.5),
    ),
    "no pumping while generating": (
        pumped([-100], reservoir={"max_volume_hm3": 1, "max_spill_m3s": 0}),
        0,
    ),
    "an obligation": (
        pond([50], reserves=reserve(required_mw=3)),
        7 * 50,
    ),
    "a reserve that pays more than energy": (
        pond([50], unit={"min_flow_m3s": 2}, reserves=reserve(price_per_mw_h=60)),
        2 * 50 + 8 * 60,
    ),
    "a reserve both ways": (
        pond([10], unit={"min_flow_m3s": 2}, reserves=reserve(price_per_mw_h=60, direction="both")),
        6 * 10 + 4 * 60,
    ),
    "a reserve in a block": (
        pond(
            [50, 50],
            {"initial_volume_hm3": 2},
            {"min_flow_m3s": 2},
            reserves=reserve(price_per_mw_h=[90, 20], block_minutes=120, max_mw_per_unit=5),
        ),
        2 * 5 * 50 + 5 * 110,
    ),
}


@pytest.mark.parametrize("method", ["auto", "nonlinear"])
@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name, method):
    document, profit = KNOWN[name]
    result = solved(document, method, gap=1e-3)
    assert result.schedule.objective == pytest.approx(profit, rel=2e-5, abs=1e-3)
    if method == "auto":
        assert result.status == "optimal"
        assert result.bound >= profit - 1e-6


def test_branching_runs_on_a_table_and_is_replayed_on_it():
    table = {"kind": "table", "points": [[2, 1.5], [6, 6], [10, 9]]}
    result = solved(pond([10, 50], unit={"min_flow_m3s": 2, "power": table}), "branching")
    assert result.schedule.objective == pytest.approx(450)


@pytest.mark.parametrize("name", ["a pump", "an obligation", "a slow fall of the level"])
def test_branching_says_what_it_cannot_take(name):
    with pytest.raises(InputError, match="cannot model"):
        solved(KNOWN[name][0], "branching")


@pytest.mark.parametrize(
    ("document", "key"),
    [
        (pond([1], unit={"min_flow_m3s": 4}, reserves=reserve(required_mw=7)), "required_mw"),
        (
            pond([1], {"outlets": [{"name": "G", "min_flow_m3s": [20], "max_flow_m3s": 30}]}),
            "min_flow_m3s",
        ),
        (
            pond([1], {"release_fall_m3s_per_h": 5, "initial_release_m3s": 30}),
            "release_fall_m3s_per_h",
        ),
        (
            pond([1], {"level_m": [0, 100], "level_fall_m_per_h": 1, "final_max_hm3": 1}),
            "level_fall_m_per_h",
        ),
        (
            pond(
                [1],
                {"max_spill_m3s": 0, "final_max_hm3": 1},
                grid_limits=[{"name": "L", "plants": ["P"], "max_mw": 5}],
            ),
            "max_mw",
        ),
    ],
)
def test_a_conflict_names_the_limit(document, key):
    assert solved(document).status == "infeasible"
    assert key in [limit.source[-1] for limit, _ in find_conflict(case_of(document), 300).limits]


@needs_shared
def test_shops_own_schedule_gives_the_power_that_it_published():
    document, theirs = (
        shared_case("shop-basic", "rivers"),
        shared_case("shop-basic", "rivers/published"),
    )
    units = [
        theirs["units"][unit["name"]] for plant in document["plants"] for unit in plant["units"]
    ]
    ours = replayed(document, [unit["flow_m3s"] for unit in units])
    for power_mw, unit in zip(ours.power_mw, units, strict=True):
        assert power_mw == pytest.approx(unit["power_mw"], abs=1e-4)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["pelton", "kaplan", "forks", "shop-basic", "shop-pump", "shop-reserves"]
)
def test_shared_rivers(name):
    document = shared_case(name, "rivers")
    result = solved(document, gap=0.06)
    assert referee_faults(document, result) == []
    assert result.bound >= result.schedule.objective >= 0.999 * best_known(name)


def canal(prices, **route):
    """A dam with 10 m³/s for two hours, whose gate feeds a plant that stores nothing."""
    gate = {"name": "G", "max_flow_m3s": 10, "route": {"to": "Pond", **route}}
    bay = {"min_volume_hm3": 0, "max_volume_hm3": 0, "initial_volume_hm3": 0, "max_spill_m3s": 0}
    table = {"kind": "table", "points": [[0, 0], [3, 0], [5, 5], [7, 5], [10, 8]]}
    document = pond(prices, bay, {"power": table})
    document["reservoirs"].append(lake("Dam", initial_volume_hm3=0.072, outlets=[gate]))
    return document


@pytest.mark.parametrize("route", [{"delay_minutes": 60}, {"spread": [[0, 0.5], [60, 0.5]]}])
def test_a_canal_is_planned_to_land_its_plant_on_the_best_points(route):
    document = canal([30, 50, 55, 52, 45, 10], **route)
    search = Search(River(case_of(document)), 300, 1e-4)
    assert canals.best_through_canals(search).is_valid
    assert search.objective == pytest.approx(5 * (50 + 55 + 52 + 45))
    assert solved(document).bound == pytest.approx(search.objective, rel=2e-4)
