"""When the water that takes a route arrives: exactly one travel time after it left."""

import math

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.river.case.records import Route
from hydro_xl.river.curves.power import HM3_PER_M3S_H
from hydro_xl.river.physics.parts import travel_times


def passage(
    route: Route, steps: int, step_minutes: float, is_cyclic: bool
) -> tuple[list[tuple[Ints, Floats]], Floats]:
    """The steps that each step's arrivals left in, with their shares; and what left before the
    start. A travel time that is not a whole number of steps splits the water between two.
    """
    step, earlier_m3s = np.arange(steps), np.zeros(steps)
    shares: dict[int, float] = {}
    for minutes, share in travel_times(route):
        whole, part = divmod(minutes / step_minutes, 1)
        for lag, split in ((int(whole), 1 - part), (int(whole) + 1, part)):
            if split * share > 0:
                shares[lag] = shares.get(lag, 0.0) + split * share
        if not is_cyclic:
            far = minutes - step * step_minutes
            earlier_m3s += share * _left_between(route, far - step_minutes, far) / step_minutes
    parts = [((step - lag) % steps, s * ((step >= lag) | is_cyclic)) for lag, s in shares.items()]
    return parts, earlier_m3s


def on_its_way(
    route: Route, steps: int, step_minutes: float, is_cyclic: bool
) -> tuple[float, Floats]:
    """The hm³ on the route at the start, and the share of each step's flow still on it at the end.

    A cycle ends with as much on its way as it began with, so it counts none.
    """
    at_start_hm3, shares = 0.0, np.zeros(steps)
    for minutes, share in () if is_cyclic else travel_times(route):
        water = _left_between(route, np.zeros(1), np.array([minutes]))[0]
        at_start_hm3 += share * water * HM3_PER_M3S_H / 60
        shares += share * np.clip(minutes / step_minutes - np.arange(steps)[::-1], 0, 1)
    return at_start_hm3, shares


def _left_between(route: Route, near_minutes: Floats, far_minutes: Floats) -> Floats:
    """What left between two times before the start, in m³/s × minutes."""
    water, reached = np.zeros(len(near_minutes)), 0.0
    for minutes, flow_m3s in (*route.recent, (math.inf, route.prior_m3s)):
        overlap = np.minimum(far_minutes, reached + minutes) - np.maximum(near_minutes, reached)
        water += flow_m3s * np.maximum(overlap, 0.0)
        reached += minutes
    return water
