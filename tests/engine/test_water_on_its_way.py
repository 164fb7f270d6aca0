"""Water that has left one reservoir counts for the value of the next, at the start and the end."""

import numpy as np
import pytest

from tests.rivers import pond, replayed, solved

PER_M3S_H = 1 / 0.0036


def two_ponds(prices, route, below, **top):
    upper = {"initial_volume_hm3": 2, "water_value_per_hm3": 80 * PER_M3S_H}
    document = pond(prices, upper, plant={"route": {"to": "Low", **route}}, **top)
    lower = {"name": "Low", "min_volume_hm3": 0, "max_volume_hm3": 9, "initial_volume_hm3": 1}
    document["reservoirs"].append(lower | below)
    return document


@pytest.mark.parametrize(
    "route",
    [{}, {"delay_minutes": 100}, {"delay_minutes": 900}, {"spread": [[30, 0.4], [170, 0.6]]}],
)
def test_a_unit_runs_to_the_end_however_long_its_water_travels(route):
    # Each m³/s for an hour earns 50, and its water loses 80 above and gains 40 below.
    result = solved(two_ponds([50] * 4, route, {"water_value_per_hm3": 40 * PER_M3S_H}))
    assert result.schedule.flow_m3s[0] == pytest.approx([10] * 4)
    assert (result.schedule.objective, result.bound) == pytest.approx((400, 400), rel=1e-4)


def test_water_that_was_on_its_way_at_the_start_is_no_gain():
    route = {"delay_minutes": 150, "prior_m3s": 6, "recent": [[30, 2]]}
    document = two_ponds([50] * 2, route, {"water_value_per_hm3": 40 * PER_M3S_H})
    assert replayed(document, [[0, 0]]).stored_value == pytest.approx(0, abs=1e-9)


def test_a_table_of_end_values_is_read_with_the_water_on_its_way():
    # 10 m³/s for two hours are on their way, so the pond counts as holding 1.072 hm³.
    table = [[0, 0], [1.09, 1.09 * 40 * PER_M3S_H], [9, 1.09 * 40 * PER_M3S_H]]
    document = two_ponds([50], {"delay_minutes": 120, "prior_m3s": 10}, {"end_values": table})
    result = solved(document)
    assert result.schedule.flow_m3s[0] == pytest.approx([5])
    assert result.schedule.objective == pytest.approx(50)


def test_a_cycle_counts_nothing_twice():
    below = {"water_value_per_hm3": 40 * PER_M3S_H}
    document = two_ponds([50] * 3, {"delay_minutes": 90}, below, cyclic=True)
    assert replayed(document, np.full((1, 3), 10)).objective == pytest.approx(300)
