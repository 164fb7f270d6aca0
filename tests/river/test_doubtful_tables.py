"""Tables with flat stretches, and generators' tables with a slip of the pen."""

import pytest

from hydro_xl.problems import InputError
from hydro_xl.river.physics.river import River
from tests.rivers import case_of, pond

LEDGES = [[0, 10], [0.3, 11], [0.7, 11], [1, 12], [2, 14], [2.1, 14], [2.2, 14], [3.2, 15]]


@pytest.mark.parametrize(
    ("points", "side", "level_m", "volume_hm3"),
    [
        (LEDGES, "max", 14.5, 2.7),
        (LEDGES, "max", 14, 2.2),
        (LEDGES, "min", 10.5, 0.15),
        (LEDGES, "min", 11, 0.3),
        (LEDGES, "min", 14.5, 2.7),
        # A table that ends flat says nothing of how much more the reservoir holds.
        ([[0, 10], [2, 14], [2.1, 14]], "max", 14, 2),
    ],
)
def test_a_level_limit_is_found_beyond_a_flat_stretch(points, side, level_m, volume_hm3):
    row = {"object": "Pond", "limit": f"{side}_level_m", "value": level_m, "from_h": 1}
    river = River(case_of(pond([1, 1], {"level_points": points}, limits=[row])))
    assert getattr(river.reservoirs[0].volume_hm3, side).values[1] == pytest.approx(volume_hm3)


def with_generator(points):
    curves = [{"net_head_m": 100, "points": [[0, 0.9]]}]
    power = {"kind": "efficiency_table", "curves": curves, "generator_efficiency": points}
    return pond([1], {"level_m": [100]}, {"power": power}, {"tailrace_m": [0]})


def test_a_generator_that_gives_more_from_less_is_refused_at_the_slip():
    with pytest.raises(InputError) as error:
        case_of(with_generator([[1, 0.92], [3, 0.096], [9, 0.97]]))
    (problem,) = error.value.problems
    assert problem.where == "plants[0].units[0].power.generator_efficiency[1][1]"
    assert "9.6% at 3 MW and 97% at 9 MW" in problem.message


def test_the_same_slip_in_the_last_row_is_warned_of():
    warnings = case_of(with_generator([[1, 0.92], [9, 0.097]]))._origin.warnings
    assert [w.where for w in warnings if "generator" in w.message] == [
        "plants[0].units[0].power.generator_efficiency[1][1]"
    ]
