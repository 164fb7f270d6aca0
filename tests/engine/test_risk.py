import numpy as np
import pytest

from hydro_xl.engine.studies.comparison import frontier
from hydro_xl.problems import InputError
from hydro_xl.river.case.records import Settings
from hydro_xl.river.physics.replay import replay
from hydro_xl.sheets.inputs.examples.catalogue import example_case
from tests.rivers import case_of, pond, random_river, solved


def scenarios(*rows):
    return [
        {"name": str(n), "probability": share, "prices": prices}
        for n, (share, prices) in enumerate(rows)
    ]


# The first hour pays 40 for certain; the second 100 or nothing.
GAMBLE = scenarios((0.7, [40, 100]), (0.3, [40, 0]))


def river_with(rows, weight=0.0, confidence=0.9):
    document = {
        key: value for key, value in random_river(4, 2, 2, steps=3).items() if key != "prices"
    }
    return {
        **document,
        "scenarios": scenarios(*rows),
        "risk": {"weight": weight, "confidence": confidence},
    }


def deterministic(prices):
    return solved({**river_with([]), "prices": prices}).schedule.objective


@pytest.mark.parametrize("method", ["auto", "nonlinear", "fixed-head", "global"])
@pytest.mark.parametrize(
    ("weight", "confidence", "objective"),
    [(0, 0.9, 700), (0.5, 0.9, 700), (1, 0.9, 800), (1, 0.5, 700 + 1000 * 0.2 / 0.5)],
)
def test_known_answers_with_the_boundary_scenario_split(method, weight, confidence, objective):
    document = pond(None, scenarios=GAMBLE, risk={"weight": weight, "confidence": confidence})
    assert solved(document, method).schedule.objective == pytest.approx(objective, abs=1e-3)


def test_weight_zero_is_the_schedule_for_mean_prices():
    risky = solved(river_with([(0.25, [80, 20, 40]), (0.75, [40, 60, 80])]))
    assert risky.schedule.objective == pytest.approx(deterministic([50, 50, 70]), rel=2e-4)


def test_one_scenario_is_the_deterministic_case():
    risky = solved(river_with([(1.0, [50, 30, 70])], weight=0.5)).schedule
    assert risky.expected_profit == pytest.approx(deterministic([50, 30, 70]), rel=2e-4)
    assert risky.objective == pytest.approx(1.5 * risky.expected_profit)


def test_a_tail_of_one_scenario_is_the_worst_case():
    rows = [(0.25, prices) for prices in ([80, 20, 40], [40, 60, 80], [10, 90, 30], [60, 60, 20])]
    schedule = solved(river_with(rows, weight=1, confidence=0.75), gap=1e-3).schedule
    assert schedule.cvar == pytest.approx(schedule.profits.min())


@pytest.mark.parametrize("method", ["fixed-head", pytest.param("auto", marks=pytest.mark.slow)])
def test_no_point_of_the_frontier_is_beaten_at_its_own_weight(method):
    points = frontier(example_case("price-risk"), [0, 0.3, 3], Settings(method=method, gap=0.01))
    for point in points:
        assert all(
            replay(point.river, other.schedule.decisions).objective <= point.schedule.objective
            for other in points
        )
    assert points[0].schedule.expected_profit > points[2].schedule.expected_profit
    assert points[0].schedule.cvar < points[2].schedule.cvar


def test_a_frontier_needs_scenarios():
    with pytest.raises(InputError, match="two price scenarios"):
        frontier(case_of(pond([1])), [0, 1], Settings())


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_when_most_scenarios_are_left_out_of_it(seed):
    """The two hours' prices are opposed, so the tail moves with the schedule."""
    rng = np.random.default_rng(seed)
    swing = rng.normal(0, 20, 100)
    prices = np.c_[50 + swing, 52 - swing * rng.uniform(0.5, 2) + rng.normal(0, 3, 100)]
    rows = [(0.01, row) for row in prices.tolist()]
    result = solved(pond(None, scenarios=scenarios(*rows), risk={"weight": 1, "confidence": 0.95}))
    first_mw = np.linspace(0, 10, 20_001)
    profits = np.sort(prices @ [first_mw, 10 - first_mw], axis=0)
    best = (profits.mean(axis=0) + profits[:5].mean(axis=0)).max()
    assert result.schedule.objective == pytest.approx(best, rel=1e-4)
    assert best <= result.bound <= 1.001 * best
    # Even around the wrong schedule, what is left is a relaxation.
    for power_mw in ([10.0, 0.0], [0.0, 10.0]):
        core = result.search.core
        core.drop_far_scenarios(near := core.program(), np.array(power_mw))
        change = near.gain[: near.column_count] - core.program().gain[: near.column_count]
        assert (change > 0).sum() == 80
        assert (near.lower[: near.column_count][change != 0] == 0).all()
        assert (change >= 0).all()
