"""Invented plants, described as their owners would: by tables, levels and a licence."""

import math
from collections.abc import Sequence

from hydro_xl.river.case.draft import Document

_HOURS = [hour + 0.5 for hour in range(24)]
_DAY = {"source": "Invented.", "start": "2026-06-09T00:00:00+02:00", "time_zone": "Europe/Madrid"}
# Shares of the flow at full gate, and the efficiency at each.
_FRANCIS = [(0.4, 0.8), (0.55, 0.875), (0.7, 0.913), (0.85, 0.928), (1.0, 0.912)]


def invented_prices(
    hours: Sequence[float], level: float = 85.0, sun: float = 45.0, evening: float = 60.0
) -> list[float]:
    def bump(hour: float, centre: float, width: float) -> float:
        return math.exp(-(((hour - centre) / width) ** 2))

    return [
        round(
            level
            + 28 * bump(h, 8, 1.6)
            - sun * bump(h, 13.5, 2.8)
            + evening * bump(h, 20, 2)
            - 18 * bump(h, 3.5, 2.5),
            2,
        )
        for h in hours
    ]


def _melting_snow(mean_m3s: float, swing: float, digits: int) -> list[float]:
    return [
        round(mean_m3s * (1 + swing * math.cos((h - 18) * math.pi / 12)), digits) for h in _HOURS
    ]


def francis_unit(name: str, gate_m3s: float, head_m: float, **more: object) -> Document:
    points = [[round(share * gate_m3s, 2), efficiency] for share, efficiency in _FRANCIS]
    power = {
        "kind": "efficiency_table",
        "curves": [{"net_head_m": head_m, "points": points}],
        "generator_efficiency": [[0, 0.97]],
    }
    return {
        "name": name,
        "min_flow_m3s": points[0][0],
        "max_flow_m3s": gate_m3s,
        "power": power,
        **more,
    }


def _volumes(least_hm3: float, most_hm3: float, first_hm3: float, returns: bool = True) -> Document:
    volumes = {
        "min_volume_hm3": least_hm3,
        "max_volume_hm3": most_hm3,
        "initial_volume_hm3": first_hm3,
    }
    return {**volumes, "final_min_hm3": first_hm3} if returns else volumes


def pelton() -> Document:
    points = [
        [0.025, 0.74],
        [0.05, 0.845],
        [0.075, 0.88],
        [0.1, 0.893],
        [0.15, 0.902],
        [0.2, 0.9],
        [0.25, 0.889],
    ]
    power = {
        "kind": "efficiency_table",
        "curves": [{"net_head_m": 228.0, "points": points}],
        "head_loss": 144.0,
        "generator_efficiency": [[0, 0.955]],
    }
    unit = {
        "name": "Pelton",
        "min_flow_m3s": 0.025,
        "max_flow_m3s": 0.25,
        "max_power_mw": 0.48,
        "start_cost": 2.0,
        "power": power,
    }
    pond = {
        "name": "Pond",
        **_volumes(0.0004, 0.0048, 0.0024),
        "level_points": [[0, 1051.0], [0.0004, 1051.5], [0.0024, 1053.2], [0.0048, 1054.6]],
        "inflow_m3s": _melting_snow(0.14, 0.15, 3),
        "ecological_flow_m3s": 0.02,
    }
    return {
        **_DAY,
        "name": "A Pelton from its maker's table",
        "prices": invented_prices(_HOURS),
        "reservoirs": [pond],
        "plants": [{"name": "Plant", "reservoir": "Pond", "tailrace_m": [818.0], "units": [unit]}],
        "settings": {"own_units": {"power": "kW", "flow": "l/s", "volume": "m³", "levels": True}},
    }


def run_of_river() -> Document:
    table = [[5, 0.33], [8, 0.59], [12, 0.93], [16, 1.25], [20, 1.54], [24, 1.79]]
    unit = {
        "min_flow_m3s": 5,
        "max_flow_m3s": 24,
        "start_cost": 15,
        "power": {"kind": "table", "points": table},
    }
    pond = {
        "name": "Headpond",
        **_volumes(0.0, 0.24, 0.15),
        "level_points": [[0, 96.4], [0.24, 96.8]],
        "inflow_m3s": _melting_snow(27, 0.06, 1),
        "ecological_flow_m3s": 1.8,
        "ecological_or_inflow": True,
        "release_rise_m3s_per_h": 10,
        "release_fall_m3s_per_h": 6,
        "initial_release_m3s": 27,
        "level_fall_m_per_h": 0.07,
    }
    units = [{"name": "Kaplan 1", **unit, "initially_on": True}, {"name": "Kaplan 2", **unit}]
    summer = {"every_year": ["05-01", "09-30"], "object": "Headpond"}
    return {
        **_DAY,
        "name": "Run of river, under a licence",
        "prices": invented_prices(_HOURS),
        "reservoirs": [pond],
        "plants": [
            {"name": "Plant", "reservoir": "Headpond", "premium_per_mwh": 3, "units": units}
        ],
        "grid_limits": [{"name": "Plant export", "plants": ["Plant"], "max_mw": 3.0}],
        "limits": [
            {**summer, "limit": "ecological_flow_m3s", "value": 3.0},
            {**summer, "limit": "min_level_m", "value": 96.5},
            {
                "every_year": ["10-15", "12-15"],
                "object": "Headpond",
                "limit": "min_release_m3s",
                "value": 15,
            },
        ],
        "settings": {"own_units": {"power": "kW", "volume": "m³", "levels": True}},
    }


def forks() -> Document:
    lake = {
        "name": "Lake",
        **_volumes(4, 40, 22, returns=False),
        "level_points": [[0, 628], [4, 634], [22, 646], [40, 652]],
        "water_value_per_mwh": 88,
        "inflow_m3s": 4,
        "ecological_flow_m3s": 0.5,
        "downstream": "Mill pond",
        "delay_minutes": 180,
        "prior_release_m3s": 0.5,
    }
    irrigation = [0.8 * (6 < hour < 20) for hour in _HOURS]
    forebay = {
        "name": "Forebay",
        **_volumes(0.05, 0.35, 0.2),
        "level_points": [[0, 452], [0.05, 453], [0.2, 455], [0.35, 456.5]],
        "inflow_m3s": 1,
        "downstream": "Mill pond",
        "outlets": [
            {
                "name": "Irrigation canal",
                "route": {},
                "min_flow_m3s": irrigation,
                "max_flow_m3s": 1.0,
            }
        ],
    }
    mill_pond = {
        "name": "Mill pond",
        **_volumes(0.1, 0.5, 0.3),
        "level_points": [[0, 389], [0.1, 390], [0.5, 392]],
        "inflow_m3s": 2.5,
        "ecological_flow_m3s": 1,
    }
    upper = {
        "name": "Upper",
        "reservoir": "Lake",
        "route": {"to": "Forebay"},
        "tailrace_m": "downstream",
        "conduits": [{"units": ["Upper 1", "Upper 2"], "head_loss": 0.04}],
        "units": [francis_unit(f"Upper {n}", 5, 185, start_cost=60) for n in (1, 2)],
    }
    middle = {
        "name": "Middle",
        "reservoir": "Forebay",
        "tailrace_m": "downstream",
        "units": [francis_unit("Middle 1", 10, 63, start_cost=40)],
    }
    mill = {
        "name": "Mill",
        "reservoir": "Mill pond",
        "tailrace_m": [362.0],
        "units": [francis_unit("Mill 1", 14, 29, start_cost=25)],
    }
    return {
        **_DAY,
        "name": "A river that forks",
        "prices": invented_prices(_HOURS),
        "reservoirs": [lake, forebay, mill_pond],
        "plants": [upper, middle, mill],
        "grid_limits": [{"name": "Valley line", "plants": ["Middle", "Mill"], "max_mw": 8.5}],
        "settings": {"gap": 0.005, "own_units": {"levels": True}},
    }


def pumped_storage() -> Document:
    upper = {
        "name": "Upper basin",
        **_volumes(0.2, 1.8, 0.8),
        "level_points": [[0, 702], [0.2, 706], [0.8, 713], [1.8, 721]],
        "downstream": "Lower lake",
    }
    lower = {
        "name": "Lower lake",
        **_volumes(2, 6, 4),
        "level_points": [[0, 440], [2, 447], [4, 451], [6, 454]],
        "inflow_m3s": 1.5,
        "ecological_flow_m3s": 1.5,
    }
    pumps = [
        {"name": "Pump 1", "max_flow_m3s": 20, "efficiency": 0.88, "start_cost": 300},
        {
            "name": "Pump 2",
            "min_flow_m3s": 13,
            "max_flow_m3s": 20,
            "efficiency": 0.87,
            "start_cost": 300,
        },
    ]
    units = [francis_unit(f"Turbine {n}", 25, 258, start_cost=200) for n in (1, 2)]
    plant = {
        "name": "Cavern",
        "reservoir": "Upper basin",
        "tailrace_m": "downstream",
        "conduits": [
            {"units": [machine["name"] for machine in (*units, *pumps)], "head_loss": 0.002}
        ],
        "pumping_fee_per_mwh": 2,
        "units": units,
        "pumps": pumps,
    }
    reserve = {
        "name": "Upward reserve",
        "direction": "up",
        "units": ["Turbine 1", "Turbine 2"],
        "price_per_mw_h": 12,
        "max_mw_per_unit": 10,
    }
    return {
        **_DAY,
        "name": "Pumped storage",
        "prices": invented_prices(_HOURS, 75, 85, 75),
        "reservoirs": [upper, lower],
        "plants": [plant],
        "reserves": [reserve],
        "settings": {"gap": 0.005, "own_units": {"levels": True}},
    }
