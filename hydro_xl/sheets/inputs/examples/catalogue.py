"""The examples that `hydro-xl new --example` writes. They are inputs, and hold no results."""

import math
from collections.abc import Callable

from hydro_xl.river.case.draft import Document
from hydro_xl.river.case.power_records import HillChart
from hydro_xl.river.case.records import Case, Origin
from hydro_xl.river.case.validation import build_case
from hydro_xl.river.fitting.hill_chart import fitted_record
from hydro_xl.river.fitting.site import Site
from hydro_xl.sheets.inputs.examples import owners as owners_examples
from hydro_xl.sheets.inputs.examples import storage_lake
from hydro_xl.sheets.inputs.examples.owners import invented_prices

# Spanish day-ahead prices of 28 June 2006, in EUR/MWh, as the single-plant paper prints them.
_PAPER_PRICES = [
    *(40.1, 38.3, 38.4, 38.0, 38.0, 37.9, 38.0, 39.8, 65.0, 72.0, 73.7, 74.4),
    *(77.4, 74.4, 73.0, 71.7, 71.1, 70.7, 67.5, 65.0, 56.7, 55.0, 59.0, 41.0),
]
_PAPER_SURFACE_KW = (-32.54, 171.47, 564.2, -4.66, -7646.0)

# From Table I of the head-sensitive cascade paper: least, greatest and initial volume (hm³), the
# greatest power (MW), and full gate (m³/s).
_SEVEN_PLANTS = [
    (5.18, 12.94, 10.35, 188.08, 1144.50),
    (5.32, 13.30, 10.64, 237.14, 1080.00),
    (39.00, 97.50, 78.00, 60.00, 16.40),
    (4.80, 12.00, 9.60, 185.99, 900.00),
    (4.40, 11.00, 8.80, 201.02, 881.31),
    (36.89, 58.38, 46.70, 134.02, 326.34),
    (8.60, 21.50, 17.20, 117.01, 1356.51),
]
# Invented: the name, the next reservoir, travel time (min), inflow (m³/s), full level and drawdown
# (m).
_SEVEN_SITES = [
    ("Alder", "Birch", 0, 190, 130.5, 2.0),
    ("Birch", "Dogwood", 0, 40, 109.5, 2.0),
    ("Cedar", "Dogwood", 90, 5, 496.0, 25.0),
    ("Dogwood", "Elm", 0, 30, 76.5, 2.0),
    ("Elm", "Hazel", 0, 5, 49.0, 2.0),
    ("Fir", "Hazel", 120, 140, 64.5, 4.0),
    ("Hazel", None, 0, 10, 12.5, 1.5),
]


def _fitted(chart: Document, site: Site) -> Document:
    return fitted_record(HillChart.model_validate(chart), site).model_dump(mode="json")


def _paper_day() -> Document:
    c1, c2, c3, c4, c5 = _PAPER_SURFACE_KW
    grid = [
        (v, q) for v in (1.5, 1.8, 2.1, 2.4, 2.8) for q in (32.0, 40.0, 48.0, 56.0, 66.0, 75.01)
    ]
    chart = {
        "volume_hm3": [v for v, _ in grid],
        "flow_m3s": [q for _, q in grid],
        "power_kw": [
            round(c1 * q * v * v + c2 * q * v + c3 * q + c4 * q * q + c5, 2) for v, q in grid
        ],
    }
    reservoir = {
        "name": "Reservoir",
        "min_volume_hm3": 1.5,
        "max_volume_hm3": 2.8,
        "initial_volume_hm3": 2.0,
        "final_min_hm3": 2.0,
        "final_max_hm3": 2.0,
        "ecological_flow_m3s": 5.0,
        "inflow_m3s": [40.0, *[50.0] * 6, *[40.0] * 11, *[50.0] * 6],
        "overflow": {"crest_hm3": 2.6198, "slope_m3s_per_hm3": 108.6},
    }
    power = _fitted(chart, Site((32.01, 75.01), (1.5, 2.8)))
    unit = {"name": "Unit 1", "min_flow_m3s": 32.01, "max_flow_m3s": 75.01, "power": power}
    return {
        "name": "The single-plant paper's day",
        "source": "The single-plant paper, with Spanish prices of 28 June 2006. It prints no "
        "samples, so these are computed from its fitted surface.",
        "prices": _PAPER_PRICES,
        "reservoirs": [reservoir],
        "plants": [{"name": "Plant", "reservoir": "Reservoir", "units": [unit]}],
    }


def _cascade() -> Document:
    reservoirs, plants, passing = [], [], dict.fromkeys((site[0] for site in _SEVEN_SITES), 0.0)
    levels = {site[0]: site[4] for site in _SEVEN_SITES}
    for figures, site in zip(_SEVEN_PLANTS, _SEVEN_SITES, strict=True):
        low, high, initial, most_mw, gate_m3s = figures
        name, below, delay, inflow, full_m, drawdown_m = site
        passing[name] += inflow
        points = [
            [low, full_m - drawdown_m],
            [round((low + high) / 2, 2), full_m - 0.45 * drawdown_m],
            [high, full_m],
        ]
        reservoirs.append(
            {
                "name": name,
                "min_volume_hm3": low,
                "max_volume_hm3": high,
                "initial_volume_hm3": initial,
                "final_min_hm3": initial,
                "inflow_m3s": inflow,
                "level_points": points,
            }
        )
        if below:
            passing[below] += passing[name]
            reservoirs[-1].update(
                downstream=below, delay_minutes=delay, prior_release_m3s=passing[name] * bool(delay)
            )
        # A plant far from the next reservoir has a tailrace of its own.
        tailrace_m = levels[below] + 3.0 * bool(delay) if below else 0.0
        unit = {
            "name": f"{name} 1",
            "min_flow_m3s": round(0.15 * gate_m3s),
            "max_flow_m3s": gate_m3s,
            "max_power_mw": most_mw,
            "start_cost": round(2.5 * most_mw),
            "power": {"kind": "linear_head", "slope": 0.0088, "intercept": 0.0},
        }
        plants.append(
            {
                "name": name,
                "reservoir": name,
                "tailrace_m": "downstream" if below and not delay else [tailrace_m],
                "units": [unit],
            }
        )
    return {
        "name": "Seven reservoirs",
        "source": "Volumes, flows and powers are from Table I of the head-sensitive cascade paper. "
        "All else is invented.",
        "start": "2026-03-10T00:00:00+01:00",
        "time_zone": "Europe/Madrid",
        "prices": invented_prices([hour + 0.5 for hour in range(24)]),
        "reservoirs": reservoirs,
        "plants": plants,
    }


def _many_units() -> Document:
    level_points = [[60.0, 405.0], [90.0, 408.4], [120.0, 411.0], [150.0, 413.0]]
    tailrace_points = [[0.0, 340.0], [300.0, 341.1], [600.0, 341.9], [900.0, 342.5]]
    units = []
    for kind, count, gate, peak in (("Large", 5, 130.0, 0.935), ("Small", 3, 60.0, 0.92)):
        grid = [
            (head, round(share * gate, 1))
            for head in (60.0, 64.0, 68.0, 74.0)
            for share in (0.45, 0.6, 0.7, 0.8, 0.9, 1.0)
        ]
        efficiency = [
            peak
            - 0.45 * (q / gate - 0.82) ** 2
            - 0.5 * (h / 68 - 1) ** 2
            + 0.1 * (q / gate - 0.82) ** 3
            for h, q in grid
        ]
        chart = {
            "net_head_m": [h for h, _ in grid],
            "flow_m3s": [q for _, q in grid],
            "efficiency": [round(e, 3) for e in efficiency],
            "head_loss": round(1.2 / gate**2, 6),
            "generator_efficiency": 0.98,
        }
        unit = {
            "min_flow_m3s": 0.45 * gate,
            "max_flow_m3s": gate,
            "start_cost": 2 * gate,
            "power": _fitted(chart, Site()),
        }
        unit |= (
            {"min_up_h": 2, "min_down_h": 1, "max_power_mw": 78}
            if kind == "Large"
            else {"forbidden_m3s": [[33, 38]]}
        )
        units += [{"name": f"{kind} {n}", **unit} for n in range(1, count + 1)]
    reservoir = {
        "name": "Lake",
        "min_volume_hm3": 60,
        "max_volume_hm3": 150,
        "initial_volume_hm3": 120,
        "final_min_hm3": 120,
        "inflow_m3s": 380,
        "ecological_flow_m3s": 12,
        "level_points": level_points,
    }
    plant = {
        "name": "Powerhouse",
        "reservoir": "Lake",
        "tailrace_points": tailrace_points,
        "units": units,
    }
    return {
        "name": "Eight units",
        "source": "Invented.",
        "start": "2026-03-10T00:00:00+01:00",
        "time_zone": "Europe/Madrid",
        "prices": invented_prices([hour + 0.5 for hour in range(24)]),
        "reservoirs": [reservoir],
        "plants": [plant],
        "limits": [{"from_h": 6, "to_h": 12, "object": "Large 5", "limit": "out"}],
    }


def _risk() -> Document:
    hours, document = [hour + 0.5 for hour in range(24)], _paper_day()
    del document["prices"]
    # A windy evening takes the peak away, while the middle of the day holds up.
    days = [
        (
            70 + 6 * math.sin(2.4 * n),
            55 * (n % 5) / 4,
            90 * (n % 5) / 4 - 30 + 8 * math.cos(1.7 * n),
        )
        for n in range(20)
    ]
    scenarios = [
        {"name": str(n + 1), "probability": 0.05, "prices": invented_prices(hours, *day)}
        for n, day in enumerate(days)
    ]
    document["plants"][0]["units"][0]["start_cost"] = 60.0
    return {
        **document,
        "name": "Twenty price scenarios",
        "source": "The single-plant paper's plant, with invented prices and start cost.",
        "scenarios": scenarios,
        "risk": {"weight": 0.5, "confidence": 0.9},
    }


EXAMPLES: dict[str, Callable[[], Document]] = {
    "pelton": owners_examples.pelton,
    "run-of-river": owners_examples.run_of_river,
    "storage": storage_lake.storage_lake,
    "forks": owners_examples.forks,
    "pumped-storage": owners_examples.pumped_storage,
    "paper-day": _paper_day,
    "seven-reservoirs": _cascade,
    "many-units": _many_units,
    "price-risk": _risk,
}


def example_files(name: str) -> dict[str, bytes]:
    """The CSV files that come with an example, by what they hold."""
    return storage_lake.past_years() if name == "storage" else {}


def example_case(name: str) -> Case:
    return build_case(
        {"step_minutes": 60, "settings": {"own_units": {}}, **EXAMPLES[name]()}, Origin()
    )
