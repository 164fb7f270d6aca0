"""Each kind of limit, broken by an amount that was worked out by hand.

The pond starts at 1.5 hm³, its level is 100 m + 10 m a hm³, and its unit makes 1 MW a m³/s. A step
is half an hour, in which 1 m³/s moves 0.0018 hm³.
"""

from dataclasses import dataclass, field

import numpy as np
import pytest

from hydro_xl.river.case import limit_kinds as kinds
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from tests.rivers import case_of, pond

LAKE = {"initial_volume_hm3": 1.5, "level_m": [100, 10]}
AT_100_M = {"reservoir": {"level_m": [120]}, "plant": {"tailrace_m": [20]}}
PUMP = {"name": "Pump", "max_flow_m3s": 9, "mw_per_m3s": 1}


@dataclass
class Known:
    """The `changes` and decisions break one limit, in one step, by `amount`."""

    changes: dict
    step: int
    amount: float
    flows: list = field(default_factory=lambda: [[2, 6]])
    spills: list = field(default_factory=lambda: [[0, 0]])
    held: list | None = None

    def broken(self):
        lake = {**LAKE, **self.changes.get("reservoir", {})}
        document = pond([1, 1], **{**self.changes, "reservoir": lake}, step_minutes=30)
        held = None if self.held is None else np.array([[self.held]], float)
        decisions = Decisions(np.array(self.flows, float), np.array(self.spills, float), held)
        return violations.find(replay(River(case_of(document)), decisions))


def row(name, limit, value=None):
    """It holds in the second step only."""
    figure = {} if value is None else {"value": value}
    return {"limits": [{"from_h": 0.5, "object": name, "limit": limit, **figure}]}


def lake(**keys):
    return {"reservoir": keys}


def unit(**keys):
    return {"unit": keys}


def gate(**keys):
    return lake(outlets=[{"name": "Gate", **keys}])


def pump(**keys):
    return {**AT_100_M, "plant": {**AT_100_M["plant"], "pumps": [{**PUMP, **keys}]}}


def reserve(direction="up", **keys):
    return {"reserves": [{"name": "R", "direction": direction, "units": ["T"], **keys}]}


END_HM3 = 1.5 - 0.0018 * (2 + 6)
GATE_FLOWS = [[0, 0], [1, 4]]
KNOWN = {
    "outage": Known(row("T", "out"), 1, 1),
    "must run": Known(row("P", "must_run"), 1, 1, [[2, 0]]),
    "row of most flow": Known(row("T", "max_flow_m3s", 5), 1, 6 - 5),
    "fixed flow": Known(row("P", "fixed_flow_m3s", 8), 1, 8 - 6),
    "row of most power": Known(row("P", "max_power_mw", 4.5), 1, 6 - 4.5),
    "fixed power": Known(row("T", "fixed_power_mw", 3), 1, 6 - 3),
    "least volume": Known(lake(min_volume_hm3=1.49), 1, 1.49 - END_HM3),
    "most volume": Known(row("Pond", "max_volume_hm3", 1.48), 1, END_HM3 - 1.48),
    "least level": Known(row("Pond", "min_level_m", 114.9), 1, (114.9 - 100) / 10 - END_HM3),
    "most level": Known(row("Pond", "max_level_m", 114.8), 1, END_HM3 - (114.8 - 100) / 10),
    "ecological flow": Known(lake(ecological_flow_m3s=2), 1, 2 - 0.5, spills=[[2, 0.5]]),
    "least release": Known(row("Pond", "min_release_m3s", 9), 1, 9 - (6 + 1), spills=[[0, 1]]),
    "most release": Known(row("Pond", "max_release_m3s", 4), 1, 6 + 1 - 4, spills=[[0, 1]]),
    "least final volume": Known(lake(final_min_hm3=1.499), 1, 1.499 - END_HM3),
    "most final volume": Known(lake(final_max_hm3=1.48), 1, END_HM3 - 1.48),
    "most spill": Known(lake(max_spill_m3s=3), 0, 5 - 3, spills=[[5, 3]]),
    "release rises": Known(lake(release_rise_m3s_per_h=6), 1, (6 - 2) - 6 / 2),
    "release falls": Known(lake(release_fall_m3s_per_h=6, initial_release_m3s=9), 0, 9 - 2 - 3),
    "level rises": Known(lake(level_rise_m_per_h=0.2, inflow_m3s=10), 0, 0.018 * (10 - 2) - 0.1),
    "level falls": Known(lake(level_fall_m_per_h=0.2), 1, 0.018 * 6 - 0.1),
    "gate's least flow": Known(gate(min_flow_m3s=3), 0, 3 - 1, spills=GATE_FLOWS),
    "gate's most flow": Known(gate(max_flow_m3s=3), 1, 4 - 3, spills=GATE_FLOWS),
    # The step's mean volume is what the first step took, and half of what the second does.
    "gate's capacity": Known(
        gate(max_flow_at_volume=[[1, 0], [2, 6]]),
        1,
        4 - 6 * (0.5 - 0.0018 * (2 + 1 + (6 + 4) / 2)),
        spills=GATE_FLOWS,
    ),
    "ramp": Known({"plant": {"ramp_m3s_per_h": 5}}, 1, (6 - 2) - 5 / 2),
    "least flow": Known(unit(min_flow_m3s=3), 0, 3 - 2),
    "full gate": Known({}, 1, 12 - 10, [[2, 12]]),
    "flow by head": Known({**AT_100_M, **unit(max_flow_at_head=[[80, 4], [120, 7]])}, 1, 6 - 5.5),
    "pump by head": Known(pump(flow_at_head=[[80, 8], [120, 6]]), 1, 7 - 5, [[0, 0], [7, 5]]),
    "forbidden zone": Known(unit(forbidden_m3s=[[3, 7]]), 1, 7 - 6),
    "least power": Known(unit(min_power_mw=2.5), 0, 2.5 - 2),
    "most power": Known(unit(max_power_mw=4), 1, 6 - 4),
    "up time": Known(unit(min_up_h=2), 1, 2 - 0.5, [[2, 0]]),
    "down time": Known(unit(min_down_h=3, hours_in_state=1), 1, 3 - (1 + 0.5), [[0, 6]]),
    "export": Known({"grid_limits": [{"name": "Line", "plants": ["P"], "max_mw": 5}]}, 1, 6 - 5),
    "obligation": Known(reserve(required_mw=3), 1, 3 - 1, held=[3, 1]),
    "reserve per unit": Known(reserve(max_mw_per_unit=2), 0, 3 - 2, held=[3, 1]),
    # What no one enters as a limit.
    "overflow": Known(
        lake(overflow={"crest_hm3": 1.8, "slope_m3s_per_hm3": 9}), 1, 2, spills=[[0, 2]]
    ),
    "weir": Known(gate(overflow_points=[[1.8, 0], [2, 9]]), 1, 2, spills=[[0, 0], [0, 2]]),
    "pumping and generating": Known(pump(), 1, 1, [[2, 6], [0, 9]]),
    "block": Known(reserve(block_minutes=60), 1, 3 - 1, held=[3, 1]),
    "room upwards": Known(reserve(), 1, 5 - (10 - 6), held=[5, 5]),
    "room downwards": Known(reserve("down"), 0, 5 - 2, held=[5, 5]),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_replay_finds_the_step_and_the_amount(name):
    known = KNOWN[name]
    assert [(v.step, v.amount) for v in known.broken()] == [
        (known.step, pytest.approx(known.amount))
    ]


def test_every_kind_of_limit_has_a_known_answer():
    found = {violation.kind for known in KNOWN.values() for violation in known.broken()}
    assert [kind.key for kind in kinds.KINDS if kind not in found] == []
