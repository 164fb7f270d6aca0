"""Small cases for tests: hand-made ones, seeded random ones, and brute force."""

import itertools
import json
import random

import numpy as np

from hydro_xl.engine import auto
from hydro_xl.engine.solve import solve
from hydro_xl.river.case.records import Origin, Settings
from hydro_xl.river.case.validation import build_case
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.routing import unavoidable_spill_m3s
from hydro_xl.sheets.results.saved.documents import result_document
from tests.support import SHARED, shared_module

PAPER_SURFACE = {"kind": "surface", "coefficients_kw": [-32.54, 171.47, 564.2, -4.66, -7646.0]}
# 1 MW for each m³/s, whatever the volume.
FLAT = {"kind": "surface", "coefficients_kw": [0, 0, 1000, 0, 0]}


def case_of(document):
    return build_case(json.loads(json.dumps(document)), Origin())


def pond(prices, reservoir=None, unit=None, plant=None, **top):
    """A 10 m³/s turbine that makes 1 MW a m³/s, with water for one hour at full gate."""
    lake = {"name": "Pond", "min_volume_hm3": 1, "max_volume_hm3": 2, "initial_volume_hm3": 1.036}
    turbine = {"name": "T", "max_flow_m3s": 10, "power": FLAT, **(unit or {})}
    return {
        "step_minutes": 60,
        **({"prices": prices} if prices else {}),
        "reservoirs": [{**lake, **(reservoir or {})}],
        "plants": [{"name": "P", "reservoir": "Pond", "units": [turbine], **(plant or {})}],
        **top,
    }


def solved(document, method="auto", seconds=300.0, gap=1e-4):
    return solve(case_of(document), Settings(method=method, time_limit_s=seconds, gap=gap))


def draws(seed):
    """Seeds to try until a river has a schedule, so that no test passes for lack of one."""
    yield from range(seed, seed + 20_000, 1000)
    raise AssertionError("no river that was drawn has a schedule")


def with_schedule(make, seed, solve_it):
    """The first river drawn that has a schedule, and its result. The others are proven not to."""
    for drawn in draws(seed):
        if (result := solve_it(document := make(drawn))).schedule:
            return document, result
        assert result.status == "infeasible"


def searched(document):
    return solve(case_of(document), Settings(time_limit_s=300), method=auto.run_without_bound)


def replayed(document, flows, spills=None):
    river, flow = River(case_of(document)), np.array(flows, dtype=float)
    spill = unavoidable_spill_m3s(river, flow) if spills is None else np.array(spills, dtype=float)
    return replay(river, Decisions(flow, spill))


def shared_case(name, folder="cases"):
    return json.loads((SHARED / folder / f"{name}.json").read_text(encoding="utf-8"))


def best_known(name):
    return json.loads((SHARED / "best-known.json").read_text())[name]["best"]


def referee_faults(document, result):
    return shared_module("referee").judge(document, result_document(result))[1]


def _power(rng, gate, has_head):
    kind = rng.choice(["surface", "linear_head", "efficiency"]) if has_head else "surface"
    if kind == "linear_head":
        return {"kind": kind, "slope": 0.0088, "intercept": rng.choice([0.0, -0.01])}
    if kind == "efficiency":
        hill = [0.3, 0.9 / gate, 0.012, 0.002 / gate, -0.62 / gate**2, -0.00017]
        return {"kind": kind, "coefficients": hill, "head_loss": rng.choice([0, 1.5]) / gate**2}
    bend = rng.choice([-30.0, 8.0])
    return {"kind": kind, "coefficients_kw": [bend, 140, 330, -170 / gate, -50 * gate]}


def _unit(rng, name, has_head):
    gate = rng.choice([20.0, 35.0, 50.0])
    unit = {"name": name, "max_flow_m3s": gate, "power": _power(rng, gate, has_head)}
    options = {
        "min_flow_m3s": (0.8, rng.uniform(0.25, 0.5) * gate),
        "start_cost": (0.5, rng.uniform(5, 120)),
        "forbidden_m3s": (0.3, [[0.6 * gate, 0.75 * gate]]),
        "min_up_h": (0.3, rng.choice([1.5, 2, 3])),
        "min_down_h": (0.3, rng.choice([1, 2])),
        "initially_on": (0.3, True),
        "hours_in_state": (0.3, rng.choice([0.5, 1.0])),
        "max_power_mw": (0.3, rng.uniform(0.24, 0.34) * gate),
        "min_power_mw": (0.2, 0.12 * gate),
        "max_flow_at_head": (0.25 * has_head, [[30, 0.8 * gate], [42, 1.05 * gate]]),
    }
    return unit | {key: value for key, (chance, value) in options.items() if rng.random() < chance}


def _reservoir(rng, index, count, steps):
    top = 40.0 * (count - index)
    lake = {
        "name": f"R{index}",
        "min_volume_hm3": 1.0,
        "max_volume_hm3": 2.2,
        "initial_volume_hm3": rng.uniform(1.3, 2.1),
    }
    lake["level_m"] = rng.choice(
        [[top - 5, 2.0], [top - 7, 5.0, -0.8], [top - 6, 4.0, -1.2, 0.2], [top - 2]]
    )
    lake["inflow_m3s"] = rng.choice(
        [rng.uniform(8, 25), [rng.uniform(6, 30) for _ in range(steps)]]
    )
    if rng.random() < 0.4:
        lake["ecological_flow_m3s"] = 2.0
    shape = rng.random()
    if shape < 0.15:
        lake |= dict.fromkeys(("min_volume_hm3", "max_volume_hm3"), lake["initial_volume_hm3"])
    elif shape < 0.4:
        lake |= {
            "overflow": {
                "crest_hm3": lake["initial_volume_hm3"] + 0.04,
                "slope_m3s_per_hm3": 200.0,
            },
            "max_volume_hm3": 3.0,
        }
    elif shape < 0.7:
        lake["max_spill_m3s"] = 150.0
    if rng.random() < 0.6:
        lake["final_min_hm3"] = max(
            lake["initial_volume_hm3"] - rng.choice([0, 0.05]), lake["min_volume_hm3"]
        )
    if rng.random() < 0.5:
        lake["water_value_per_hm3"] = rng.uniform(1000, 9000)
    if index < count - 1:
        lake |= {
            "downstream": f"R{rng.randint(index + 1, count - 1)}",
            "delay_minutes": rng.choice([0, 0, 20, 60, 100]),
            "prior_release_m3s": 10.0,
        }
    return lake


def random_river(seed, most_reservoirs=3, most_units=3, steps=None, extras=False):
    """Uses every key of the case format. With `extras`, also those unknown to the referee."""
    rng = random.Random(seed)
    steps, count = steps or rng.randint(3, 6), rng.randint(1, most_reservoirs)
    reservoirs, plants = [_reservoir(rng, index, count, steps) for index in range(count)], []
    for index, lake in enumerate(reservoirs):
        floor = 40.0 * (count - index - 1)
        tailraces = [None, [floor], [floor, 0.01], [floor, 0.015, -1e-6]]
        tailrace = rng.choice(
            tailraces + ["downstream"] * 3 * (lake.get("downstream") == f"R{index + 1}")
        )
        units = []
        for n in range(rng.randint(1, most_units)):
            twin = units and rng.random() < 0.5
            units.append(
                {**units[-1], "name": f"U{index}{n}", "initially_on": rng.random() < 0.3}
                if twin
                else _unit(rng, f"U{index}{n}", tailrace is not None)
            )
        plants.append({"name": f"P{index}", "reservoir": lake["name"], "units": units})
        plants[-1] |= {"tailrace_m": tailrace} if tailrace else {}
        plants[-1] |= (
            {"ramp_m3s_per_h": 60.0, "initial_flow_m3s": 10.0} if rng.random() < 0.25 else {}
        )

    def prices():
        return [
            round(rng.choice([rng.uniform(20, 120)] * 5 + [0, -rng.uniform(1, 30)]), 2)
            for _ in range(steps)
        ]

    document = {
        "format": 1,
        "name": f"seed {seed}",
        "step_minutes": rng.choice([15, 30, 60, 60]),
        "reservoirs": reservoirs,
        "plants": plants,
    }
    document |= {"head_at": rng.choice(["mean", "end"]), "cyclic": rng.random() < 0.2}
    if rng.random() < 0.25:
        document["scenarios"] = [
            {"name": str(n), "probability": p, "prices": prices()}
            for n, p in enumerate([0.5, 0.3, 0.2])
        ]
        document["risk"] = {"weight": rng.choice([0.3, 1.0]), "confidence": rng.choice([0.6, 0.9])}
    else:
        document["prices"] = prices()
    if extras:
        hour, unit = document["step_minutes"] / 60, plants[0]["units"][0]
        rows = [
            (unit["name"], "out", None),
            (unit["name"], "must_run", None),
            ("P0", "must_run", None),
            (unit["name"], "fixed_flow_m3s", 0.55 * unit["max_flow_m3s"]),
            ("P0", "max_power_mw", 6.0),
            ("P0", "fixed_power_mw", 0.19 * unit["max_flow_m3s"]),
            ("P0", "max_flow_m3s", 28.0),
            ("R0", "min_release_m3s", 12.0),
            ("R0", "max_release_m3s", 40.0),
            ("R0", "ecological_flow_m3s", 4.0),
        ]
        document["limits"] = [
            {
                "from_h": hour * n,
                "to_h": hour * (n + 1),
                "object": name,
                "limit": kind,
                **({"value": value} if value else {}),
            }
            for n, (name, kind, value) in enumerate(rng.sample(rows, 2), 1)
        ]
        reservoirs[0]["end_values"] = [
            [1.0, 0.0],
            [reservoirs[0]["initial_volume_hm3"] + 0.02, 6000.0],
            [3.0, 6500.0],
        ]
    return document


def valid_schedules(river, flow_tables):
    for flow in flow_tables:
        schedule = replay(river, Decisions(flow, unavoidable_spill_m3s(river, flow)))
        if not violations.find(schedule):
            yield schedule


def brute_force(document, levels):
    """The best objective over all schedules whose flows are on a grid, with the least spill."""
    river = River(case_of(document))
    grids = [
        [0, *np.linspace(u.record.min_flow_m3s or 0.1, u.record.max_flow_m3s, levels)]
        for u in river.units
        for _ in range(river.steps)
    ]
    tables = (np.array(flows).reshape(len(river.units), -1) for flows in itertools.product(*grids))
    return max((schedule.objective for schedule in valid_schedules(river, tables)), default=None)
