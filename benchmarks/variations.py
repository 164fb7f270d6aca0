"""Cases like a given one: with other prices, or larger."""

import copy
import random

import numpy as np


def _price_lists(case: dict) -> list[dict]:
    return case.get("scenarios") or [case]


def with_other_prices(case: dict) -> dict:
    """Each step's price moves by about 15%, and all come three steps later."""
    rng, other = random.Random(1), copy.deepcopy(case)
    factors = [rng.gauss(1, 0.15) for _ in _price_lists(case)[0]["prices"]]
    for own in _price_lists(other):
        own["prices"] = np.roll(np.multiply(own["prices"], factors), 3).round(2).tolist()
    return other


def with_more_scenarios(case: dict, copies: int) -> dict:
    rng = random.Random(1)
    scenarios = [
        {
            "name": f"{own['name']} {n}",
            "probability": own["probability"] / copies,
            "prices": [price * rng.gauss(1, 0.05) for price in own["prices"]],
        }
        for own in case["scenarios"]
        for n in range(copies)
    ]
    return {**case, "scenarios": scenarios}


def lengthened(case: dict, copies: int) -> dict:
    """The horizon over and over, with prices that differ a little."""
    rng, long = random.Random(1), copy.deepcopy(case)
    for own in _price_lists(long):
        own["prices"] = [price * rng.gauss(1, 0.04) for price in own["prices"] * copies]
    for record in long["reservoirs"]:
        if isinstance(record.get("inflow_m3s"), list):
            record["inflow_m3s"] *= copies
    return long


def widened(case: dict, copies: int) -> dict:
    """Rivers side by side, whose inflows differ a little."""
    rng, wide = random.Random(1), {**case, "reservoirs": [], "plants": []}
    for n in range(copies):
        river = copy.deepcopy(case)
        for record in (
            *river["reservoirs"],
            *river["plants"],
            *(u for p in river["plants"] for u in p["units"]),
        ):
            record.update(
                {
                    key: f"{record[key]}.{n}"
                    for key in ("name", "downstream", "reservoir")
                    if key in record
                }
            )
        for record in river["reservoirs"]:
            record["inflow_m3s"] = np.multiply(
                record.get("inflow_m3s", 0.0), rng.uniform(0.8, 1.2)
            ).tolist()
        wide["reservoirs"] += river["reservoirs"]
        wide["plants"] += river["plants"]
    return wide
