"""Seeded rivers of any size, currency and step length, with every key of the case format."""

import copy
import random
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.polynomial import Polynomial

FLOW_SIZES = [0.0015, 0.02, 0.3, 1.0, 1.0, 12.0, 350.0]
CURRENCIES = [1.0, 1.0, 11.0, 25_000.0]
_EFFICIENCIES = [
    [0.70, 0.84, 0.89, 0.885, 0.90, 0.892],
    [0.62, 0.78, 0.87, 0.915, 0.925, 0.90],
    [0.86, 0.91, 0.92, 0.925, 0.92, 0.905],
]


def any_river(seed, steps=None, most_reservoirs=3, with_rows=True, is_resized=True):
    """Most have a schedule. `with_rows` allows timed limits, end values and reserves."""
    maker = _Maker(seed, steps, most_reservoirs)
    document = maker.document(with_rows and seed % 3 == 0)
    sizes = maker.rng.choice(FLOW_SIZES), maker.rng.choice(CURRENCIES)
    return resized(document, *sizes) if is_resized else document


class _Maker:
    def __init__(self, seed, steps, most_reservoirs):
        self.rng = rng = random.Random(f"river {seed}")
        self.seed, self.steps = seed, steps or rng.randint(3, 8)
        self.minutes = rng.choice([5, 15, 15, 30, 60, 60, 60, 120])
        self.hours, self.count = self.minutes / 60, rng.randint(1, most_reservoirs)
        self.drop_m = rng.choice([12.0, 40.0, 40.0, 300.0])
        self.has_tables = rng.random() < 0.6

    def maybe(self, chance):
        return self.rng.random() < chance

    def some(self, **options):
        """Each key's value, with its chance."""
        return {key: value for key, (chance, value) in options.items() if self.maybe(chance)}

    def series(self, low, high):
        values = [self.rng.uniform(low, high) for _ in range(self.steps)]
        return self.rng.choice([values, values[0]])

    def prices(self):
        rng = self.rng
        kinds = [lambda: rng.uniform(20, 120)] * 8 + [lambda: 0.0, lambda: -rng.uniform(1, 30)]
        return [round(rng.choice(kinds)(), 2) for _ in range(self.steps)]

    def document(self, with_rows):
        rng, lakes = self.rng, [self.reservoir(index) for index in range(self.count)]
        plants = [
            self.plant(f"P{i}", i, lakes) for i in range(self.count) if not i or self.maybe(0.85)
        ]
        if self.maybe(0.12):
            plants.append(self.plant("Side", 0, lakes))
        document = {
            "format": 1,
            "name": f"river {self.seed}",
            "step_minutes": self.minutes,
            "head_at": rng.choice(["mean", "mean", "end", "start"]),
            "cyclic": self.maybe(0.12),
            "reservoirs": lakes,
            "plants": plants,
            "prices": self.prices(),
        }
        if self.maybe(0.15):
            del document["prices"]
            document["scenarios"] = [
                {"name": f"S{n}", "probability": share, "prices": self.prices()}
                for n, share in enumerate([0.5, 0.3, 0.2])
            ]
            document["risk"] = {
                "weight": rng.choice([0, 0.3, 3]),
                "confidence": rng.choice([0.6, 0.9]),
            }
        if self.maybe(0.15):
            names = [plant["name"] for plant in plants[:2]]
            most_mw = self.series(*(self.mw(share * len(names)) for share in (20, 50)))
            document["grid_limits"] = [{"name": "Line", "plants": names, "max_mw": most_mw}]
        return self.with_rows(document) if with_rows else document

    def mw(self, flow_m3s):
        return 0.0085 * self.drop_m * flow_m3s

    def top_m(self, index):
        return 100.0 + self.drop_m * (self.count - index)

    def curve(self, key, points_key, x_end, shape):
        """`shape` is a polynomial over 0 to 1."""
        if self.has_tables and self.maybe(0.7):
            shares = [0.0, *sorted(self.rng.sample([0.1, 0.3, 0.45, 0.6, 0.8], 3)), 1.0]
            return {points_key: [[x_end * share, float(shape(share))] for share in shares]}
        return {key: [float(c) / x_end**n for n, c in enumerate(shape.coef)]}

    def route(self, index, chance_of_leaving=0.3):
        rng, route = self.rng, {"to": None}
        if index < self.count - 1 and not self.maybe(chance_of_leaving):
            route = {"to": f"R{rng.randint(index + 1, self.count - 1)}"}
            delay = rng.choice([0, 0, 0.3, 1, 1.7]) * self.minutes
            spread = [[delay, 0.6], [delay + 0.8 * self.minutes, 0.4]]
            route |= {"spread": spread} if self.maybe(0.25) else {"delay_minutes": delay}
            recent = [[0.4 * self.minutes, rng.uniform(0, 20)], [self.minutes, rng.uniform(0, 20)]]
            route |= self.some(prior_m3s=(0.5, rng.uniform(0, 15)), recent=(0.4, recent))
        return route

    def reservoir(self, index):
        rng, step_hm3 = self.rng, 0.0036 * self.hours * 40
        top_hm3 = step_hm3 * rng.choice([3, 8, 8, 30, 2000])
        low_hm3 = top_hm3 * rng.choice([0, 0.2, 0.5])
        initial_hm3 = low_hm3 + (top_hm3 - low_hm3) * rng.choice([rng.uniform(0.2, 0.9)] * 5 + [1])
        initial_hm3, span_m = min(initial_hm3, top_hm3), self.drop_m * rng.choice([0.02, 0.1, 0.25])
        shape = Polynomial(rng.choice([[-1, 1], [-1, 1.6, -0.6], [-1, 2, -1.7, 0.7], [0]]))
        lake = {
            "name": f"R{index}",
            "min_volume_hm3": low_hm3,
            "max_volume_hm3": top_hm3,
            "initial_volume_hm3": initial_hm3,
            "inflow_m3s": self.series(5, rng.choice([20, 30, 30, 120])),
            **self.curve("level_m", "level_points", top_hm3, self.top_m(index) + span_m * shape),
        }
        least_hm3 = max(initial_hm3 - rng.choice([0, 0, 1]) * step_hm3, low_hm3)
        worth = 60 * self.mw(1) / 0.0036 * (self.count - index) * rng.uniform(0.3, 1.3)
        lake |= self.some(
            ecological_flow_m3s=(0.4, 2.0),
            final_min_hm3=(0.55, least_hm3),
            final_max_hm3=(0.08, initial_hm3),
            water_value_per_hm3=(0.5, worth),
            level_fall_m_per_h=(0.1, span_m * step_hm3 / top_hm3 / self.hours * 0.6),
            level_rise_m_per_h=(0.05, span_m * step_hm3 / top_hm3 / self.hours * 0.9),
        )
        if "ecological_flow_m3s" in lake and self.maybe(0.3):
            lake |= {"ecological_flow_m3s": 9.0, "ecological_or_inflow": True}
        if self.maybe(0.12):
            lake |= self.some(
                release_rise_m3s_per_h=(0.7, 25 / self.hours),
                release_fall_m3s_per_h=(0.7, 12 / self.hours),
                initial_release_m3s=(0.6, 20.0),
            )
        self.add_outlets(lake, index, step_hm3)
        route = self.route(index, 0.05)
        if route["to"]:
            lake |= {"downstream": route["to"], "delay_minutes": route.get("delay_minutes", 0)}
            for key, route_key in (
                ("prior_release_m3s", "prior_m3s"),
                ("recent_releases", "recent"),
            ):
                lake |= {key: route[route_key]} if route_key in route else {}
        return lake

    def add_outlets(self, lake, index, step_hm3):
        rng, kind, outlets = self.rng, self.rng.random(), []
        initial_hm3, top_hm3 = lake["initial_volume_hm3"], lake["max_volume_hm3"]
        crest_hm3 = min(initial_hm3 + rng.uniform(-0.2, 1) * step_hm3, top_hm3 - 0.9 * step_hm3)
        if kind < 0.1:
            lake |= dict.fromkeys(("min_volume_hm3", "max_volume_hm3"), initial_hm3)
            lake.pop("final_min_hm3", None)
        elif kind < 0.25 and initial_hm3 < crest_hm3 + 0.3 * step_hm3:
            lake["overflow"] = {"crest_hm3": crest_hm3, "slope_m3s_per_hm3": 200 / step_hm3}
        elif kind < 0.4 and initial_hm3 < crest_hm3 + 0.3 * step_hm3 and self.has_tables:
            rises = [(0, 0), (0.3, 30), (0.6, 110), (0.9, 260)]
            points = [[crest_hm3 + x * step_hm3, flow] for x, flow in rises]
            outlets.append({"name": f"Weir {index}", "overflow_points": points})
            lake["max_spill_m3s"] = lake.get("ecological_flow_m3s", 0.0)
        elif kind < 0.7:
            lake["max_spill_m3s"] = rng.choice([130.0, 400.0])
        if self.has_tables and self.maybe(0.2):
            points = [[0, 1.0], [0.4 * top_hm3, 6.0], [0.7 * top_hm3, 7.0], [top_hm3, 14.0]]
            gate = {"name": f"Gate {index}", "max_flow_m3s": self.series(6, 12)}
            gate |= self.some(
                min_flow_m3s=(0.4, self.series(0, 1)), max_flow_at_volume=(0.5, points)
            )
            outlets.append(gate)
        for outlet in outlets:
            outlet |= {"route": self.route(index)} if self.maybe(0.6) else {}
        lake |= {"outlets": outlets} if outlets else {}

    def plant(self, name, index, lakes):
        rng, plant = self.rng, {"name": name, "reservoir": f"R{index}"}
        plant |= {"route": self.route(index)} if self.has_tables and self.maybe(0.3) else {}
        below = plant["route"]["to"] if "route" in plant else lakes[index].get("downstream")
        floor_m, kind = self.top_m(index + 1), rng.random()
        if below == f"R{index + 1}" and kind < 0.5:
            plant |= {"tailrace_m": "downstream"}
            plant |= self.some(min_tailrace_m=(0.25, floor_m - 0.02 * self.drop_m))
        elif kind < 0.88:
            shape = Polynomial(rng.choice([[0], [0, 1], [0, 1.4, -0.4], [0, 1.7, -1.2, 0.5]]))
            curve = floor_m + rng.choice([0.02, 0.08]) * self.drop_m * shape
            plant |= self.curve("tailrace_m", "tailrace_points", 300.0, curve)
            plant |= self.some(min_tailrace_m=(0.1, floor_m + 0.004 * self.drop_m))
        has_head, units = "tailrace_m" in plant or "tailrace_points" in plant, []
        for n in range(rng.choice([1, 1, 2, 2, 3])):
            is_twin = units and self.maybe(0.5)
            unit = copy.deepcopy(units[-1]) if is_twin else self.unit(has_head, lakes[index])
            units.append(unit | {"name": f"{name} U{n}", "initially_on": self.maybe(0.3)})
        plant |= {"units": units} | self.some(premium_per_mwh=(0.12, rng.choice([6.0, -25.0])))
        if self.maybe(0.2):
            running = sum(0.7 * unit["max_flow_m3s"] for unit in units if unit["initially_on"])
            plant["ramp_m3s_per_h"] = rng.choice([12, 30, 60]) / self.hours
            plant |= self.some(initial_flow_m3s=(0.6, min(running, 20.0)))
            if self.maybe(0.4):
                plant |= {"ramp_above_min_flow": True, "initial_flow_m3s": running}
        if has_head and self.maybe(0.15):
            plant["pumps"] = [self.pump(f"{name} M{n}") for n in range(rng.choice([1, 1, 2]))]
            plant |= self.some(pumping_fee_per_mwh=(0.5, 2.0))
        if has_head and self.has_tables and self.maybe(0.45):
            by_head = [u["name"] for u in units if u["power"]["kind"] not in ("surface", "table")]
            by_head += [pump["name"] for pump in plant.get("pumps", []) if "efficiency" in pump]
            loss = 0.04 * self.drop_m / (35.0 * len(units)) ** 2
            conduits = [by_head, by_head[:1]][: rng.choice([1, 2])] if by_head else []
            plant["conduits"] = [{"units": names, "head_loss": loss} for names in conduits]
        return plant

    def commitment(self):
        rng = self.rng
        return self.some(
            start_cost=(0.5, rng.uniform(0.5, 15) * self.mw(35) * self.hours),
            min_up_h=(0.2, rng.choice([1.5, 2, 3]) * self.hours),
            min_down_h=(0.2, rng.choice([1, 2]) * self.hours),
            hours_in_state=(0.2, rng.choice([0.5, 1.0]) * self.hours),
        )

    def unit(self, has_head, lake):
        rng, gate, head = self.rng, self.rng.choice([20.0, 35.0, 50.0]), self.drop_m
        least = rng.choice([0, 1, 1, 1]) * rng.uniform(0.15, 0.5) * gate
        line = [
            [0.8 * head, rng.choice([0.8, 1.03]) * gate],
            [head, rng.choice([0.86, 1.05]) * gate],
        ]
        unit = {"min_flow_m3s": least, "max_flow_m3s": gate, **self.commitment()}
        return unit | self.some(
            power=(1, self.power(has_head, gate, least, lake["max_volume_hm3"])),
            forbidden_m3s=(0.2, [[0.6 * gate, 0.72 * gate]]),
            max_power_mw=(0.25, rng.uniform(0.7, 0.95) * self.mw(gate)),
            min_power_mw=(0.15, 0.35 * self.mw(gate)),
            max_flow_at_head=(0.2 * has_head, line),
        )

    def power(self, has_head, gate, least, top_hm3):
        rng, head, flows = self.rng, self.drop_m, np.linspace(least, gate, 6).tolist()
        kinds = ["surface", *["linear_head", "efficiency"] * has_head]
        kinds += ["table", *["efficiency_table"] * 3 * has_head] * self.has_tables
        kind, etas = rng.choice(kinds), rng.choice(_EFFICIENCIES)
        if kind == "surface":
            kw = 1e3 * self.mw(1)
            by_volume = [rng.choice([-0.05, 0.02]) * kw / top_hm3**2, 0.15 * kw / top_hm3]
            by_flow = [1.2 * kw, -0.3 * kw / gate, -rng.choice([0.02, 0.08]) * kw * gate]
            return {"kind": kind, "coefficients_kw": by_volume + by_flow}
        if kind == "linear_head":
            return {"kind": kind, "slope": 0.0088, "intercept": rng.choice([0, -0.0002]) * head}
        if kind == "table":
            mw = [0.00981 * head * eta * flow for eta, flow in zip(etas, flows, strict=True)]
            mw[3] = rng.choice([mw[3], mw[2]])  # a flat stretch
            return {"kind": kind, "points": [list(point) for point in zip(flows, mw, strict=True)]}
        loss = rng.choice([0, 0.03]) * head / gate**2
        if kind == "efficiency":
            hill = [
                0.3,
                0.9 / gate,
                0.5 / head,
                0.08 / gate / head,
                -0.62 / gate**2,
                -0.28 / head**2,
            ]
            return {"kind": kind, "coefficients": hill, "head_loss": loss}
        heads = rng.choice([[(0.9, 0)], [(0.8, -0.02), (0.93, 0), (1.02, -0.01)]])
        curves = [
            {
                "net_head_m": share * head,
                "points": [[q, eta + less * q / gate] for q, eta in zip(flows, etas, strict=True)],
            }
            for share, less in heads
        ]
        generator = [[self.mw(gate) * x, eta] for x, eta in ((0.1, 0.9), (0.4, 0.96), (1, 0.975))]
        extras = self.some(generator_efficiency=(0.5, generator))
        return {"kind": kind, "curves": curves, "head_loss": loss, **extras}

    def pump(self, name):
        rng, head = self.rng, self.drop_m
        speeds = [
            {},
            {"min_flow_m3s": 12.0},
            {"flow_at_head": [[0.7 * head, 24], [1.2 * head, 17]]},
        ]
        draws = [{"efficiency": 0.87}] * 3 + [{"mw_per_m3s": 0.0145 * head}]
        pump = {"name": name, "max_flow_m3s": 25.0}
        return pump | rng.choice(speeds) | rng.choice(draws) | self.commitment()

    def with_rows(self, document):
        rng, lake, plant = self.rng, document["reservoirs"][0], document["plants"][0]
        unit, name = plant["units"][0], plant["name"]
        gate, low, high = unit["max_flow_m3s"], lake["min_volume_hm3"], lake["max_volume_hm3"]
        middle = lake["initial_volume_hm3"]

        def level(volume):
            if "level_m" in lake:
                return float(Polynomial(lake["level_m"])(volume))
            return float(np.interp(volume, *np.transpose(lake["level_points"])))

        rows = [
            (unit["name"], "out", None),
            (unit["name"], "must_run", None),
            (unit["name"], "fixed_flow_m3s", 0.55 * gate),
            (unit["name"], "max_flow_m3s", 0.8 * gate),
            (unit["name"], "max_power_mw", 0.6 * self.mw(gate)),
            (name, "out", None),
            (name, "must_run", None),
            (name, "max_power_mw", self.mw(20)),
            (name, "fixed_power_mw", 0.5 * self.mw(gate)),
            (name, "max_flow_m3s", 28.0),
            ("R0", "min_release_m3s", 8.0),
            ("R0", "max_release_m3s", 130.0),
            ("R0", "ecological_flow_m3s", 1.0),
            ("R0", "min_volume_hm3", (low + middle) / 2),
            ("R0", "max_volume_hm3", (high + middle) / 2),
            *[("R0", "min_level_m", level((low + middle) / 2))] * (level(low) < level(high)),
            *[("R0", "max_level_m", level((high + middle) / 2))] * (level(low) < level(high)),
        ]
        document["limits"] = []
        for who, kind, value in rng.sample(rows, rng.choice([0, 1, 2, 3])):
            begin_h = rng.choice([1, 1.5, 2]) * self.hours
            row = {"from_h": begin_h, "to_h": begin_h + rng.choice([0.5, 1, 2]) * self.hours}
            if who == "R0" and self.seed % 2:  # the start is two steps before 1 May
                first = datetime(2031, 5, 1, tzinfo=UTC) - timedelta(minutes=2 * self.minutes)
                document["start"] = first.isoformat()
                row = {"every_year": ["05-01", "09-30"]}
            row |= {"object": who, "limit": kind} | ({} if value is None else {"value": value})
            document["limits"].append(row)
        if self.maybe(0.4) and low < middle < high:
            worth = 70 * self.mw(1) / 0.0036 * (middle - low)
            at_top = worth * (1 + 0.4 * (high - middle) / (middle - low))
            lake["end_values"] = [[low, 0.0], [middle, worth], [high, at_top]]
        names = [unit["name"] for unit in plant["units"]]
        document["reserves"] = [
            {
                "name": f"Reserve {n}",
                "direction": rng.choice(["up", "down", "both"]),
                "units": names,
            }
            | self.some(
                price_per_mw_h=(0.8, self.series(2, 40)),
                required_mw=(0.3, 0.08 * self.mw(gate)),
                max_mw_per_unit=(0.5, 0.2 * self.mw(gate)),
            )
            | rng.choice([{}, {"block_minutes": 2 * self.minutes}, self.begun_block()])
            for n in range(rng.choice([0, 0, 1, 2]))
        ]
        return document

    def begun_block(self):
        return {"block_minutes": 3 * self.minutes, "block_elapsed_minutes": self.minutes}


def resized(document, flow, money):
    """The same river with all its flows, volumes and powers, and all its prices, multiplied.

    Its best objective is `flow` × `money` times as large.
    """
    by_key = {
        **dict.fromkeys(("prices", "water_value_per_hm3", "price_per_mw_h"), money),
        **dict.fromkeys(("premium_per_mwh", "pumping_fee_per_mwh"), money),
        **dict.fromkeys(("level_points", "tailrace_points", "generator_efficiency"), (flow, 1)),
        **dict.fromkeys(
            ("max_flow_at_head", "flow_at_head", "recent", "recent_releases"), (1, flow)
        ),
        **dict.fromkeys(("overflow_points", "max_flow_at_volume", "max_mw_per_unit"), flow),
        **dict.fromkeys(("slope_m3s_per_hm3", "mw_per_m3s"), 1),
        "start_cost": flow * money,
        "end_values": (flow, flow * money),
        "head_loss": flow**-2,
        "coefficients_kw": [flow**-2, 1 / flow, 1, 1 / flow, flow],
        "coefficients": [1, 1 / flow, 1, 1 / flow, flow**-2, 1],
    }

    def factor(record, key):
        if key in ("level_m", "tailrace_m"):
            return flow ** -np.arange(float(len(record[key])))
        if key == "points":
            return (flow, 1 if "net_head_m" in record else flow)
        is_amount = (record["limit"] if key == "value" else key).endswith(
            ("m3s", "hm3", "_mw", "m3s_per_h")
        )
        return by_key.get(key, flow if is_amount else None)

    def walk(value):
        if isinstance(value, list):
            return [walk(item) for item in value]
        if not isinstance(value, dict):
            return value
        times = {
            key: None if isinstance(item, str) else factor(value, key)
            for key, item in value.items()
        }
        return {
            key: walk(item) if times[key] is None else np.multiply(item, times[key]).tolist()
            for key, item in value.items()
        }

    return walk(document)
