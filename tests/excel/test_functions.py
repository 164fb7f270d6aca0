import subprocess
import sys

import numpy as np
import pytest

from hydro_xl.excel.functions import evaluate
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.sheets.inputs.examples.catalogue import example_case

SURFACE = ((-1.0, 10.0, 400.0, -2.0, -3200.0),)
NOT_AVAILABLE = -2146826246


def column(*values):
    return tuple((value,) for value in values)


def test_a_fit_recovers_the_surface_and_ignores_blanks_below():
    volumes, flows = (own.ravel() for own in np.meshgrid([1.0, 2, 3], [30.0, 50, 65, 80]))
    powers = flows * (-(volumes**2) + 10 * volumes + 400 - 2 * flows) - 3200
    (found,) = evaluate("HydroFit", *(column(*own, None, "") for own in (volumes, flows, powers)))
    assert found == pytest.approx(SURFACE[0])


@pytest.mark.parametrize(
    ("call", "wanted"),
    [
        (("HydroPower", SURFACE, 50.0, 2.0), 12600),
        (("HydroPower", SURFACE, column(50.0, 0.0), 2.0), [[12600], [0]]),
        (("HydroPower", column(*SURFACE[0]), 50.0, ((2.0, 0.0),)), [[12600, 11800]]),
        (("HydroBestFlow", SURFACE, 30.0, 80.0), 40),
        (("HydroBestFlow", SURFACE, 45.0, 80.0), 45),
        (("HydroBreakPoints", SURFACE, 30.0, 80.0, None), [[0, 40, 60, 80]]),
        (("HydroBreakPoints", SURFACE, 30.0, 80.0, 2.0), [[0, 40, 80]]),
        (("HydroLevel", column(3.0, 1.0, 2.0), column(109.0, 101.0, 104.0), 1.5), 102.5),
        (
            ("HydroLevel", (1.0, 2.0, 3.0), (101.0, 104.0, 109.0), (0.5, 2.0, 4.0)),
            [[99.5, 104, 114]],
        ),
        (("HydroRevenue", SURFACE, column(50.0, 0.0), 2.0, column(-40.0, 90.0), 15.0), -126),
    ],
)
def test_known_values(call, wanted):
    np.testing.assert_allclose(evaluate(*call), wanted, strict=False)
    assert np.shape(evaluate(*call)) == np.shape(wanted)


def test_revenue_is_the_replays():
    river = River(example_case("paper-day"))
    (unit,), flows = river.units, np.tile([0.0, 40.0, 70.0], (1, 8))
    schedule = replay(river, Decisions(flows, np.zeros_like(flows)))
    ranges = (
        unit.record.power.coefficients_kw,
        flows[0],
        schedule.waters.driver(unit),
        river.mean_prices,
    )
    found = evaluate("HydroRevenue", *(column(*own) for own in ranges), 60.0)
    assert found == pytest.approx(schedule.revenue.sum())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("HydroPower", SURFACE, "50", 2.0), "flow_m3s is “50”, which is not a number"),
        (("HydroPower", SURFACE, True, 2.0), "not a number"),
        (("HydroPower", SURFACE, None, 2.0), "flow_m3s is empty"),
        (("HydroPower", SURFACE, -1.0, 2.0), "flow_m3s is -1"),
        (("HydroPower", SURFACE, column(1.0, None, 3.0), 2.0), "value 2 of flow_m3s is empty"),
        (("HydroPower", SURFACE, 50.0, NOT_AVAILABLE), "volume_hm3 is the error #N/A"),
        (("HydroPower", SURFACE, ((1.0, 2.0), (3.0, 4.0)), 2.0), "one row or one column"),
        (("HydroPower", (1.0, 2.0), 50.0, 2.0), "the five that HydroFit gives, not 2"),
        (("HydroBestFlow", SURFACE, 80.0, 30.0), "no less than min_flow_m3s"),
        (("HydroBestFlow", SURFACE, (1.0, 2.0), 30.0), "must be one number"),
        (("HydroBreakPoints", SURFACE, 30.0, 80.0, 2.5), "whole number"),
        (("HydroFit", (1.0, 2.0), (30.0, 40.0), (5.0, 6.0)), "cannot determine a curve"),
        (("HydroFit", (1.0, 2.0), (30.0, 40.0), 5.0), "powers_kw has 1"),
        (("HydroFit", 1.0, 0.0, 0.0), "no sample"),
        (("HydroLevel", 1.0, 101.0, 2.5), "two points"),
        (("HydroLevel", (1.0, 2.0), (104.0, 101.0), 1.5), "never fall"),
        (("HydroRevenue", SURFACE, (50.0, 50.0), 2.0, column(40.0, None), 60.0), "prices has 1"),
    ],
)
def test_a_bad_argument_gives_a_message(call, words):
    message = evaluate(*call)
    assert message.startswith("#Hydro XL: ")
    assert words in message


def test_the_server_loads_neither_pandas_nor_pyomo():
    script = (
        "import sys; from hydro_xl.excel.server import load_xlwings; load_xlwings();"
        "from hydro_xl.excel.functions import evaluate;"
        "print(len(evaluate('HydroFit', [1.]*3+[2.]*3+[3.]*3, [3.,4.,5.]*3, [5.,7.,8.]*3)[0]));"
        "print({'pandas', 'pyomo'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "5\nset()\n"
