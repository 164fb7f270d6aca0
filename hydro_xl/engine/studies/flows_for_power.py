"""The flow at which a machine makes, or a pump draws, a given power at the heads that it meets."""

from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.river.physics.parts import MachineSteps, PlantSteps
from hydro_xl.river.physics.replay import RUNNING_ABOVE_M3S
from hydro_xl.river.physics.routing import Waters

# Each zoom narrows the range at least 32 times, so a flow is found to a billionth of it.
_SAMPLES, _ZOOMS = 65, 6
# Of each number of machines. A very large plant tries only the first.
_MOST_COMBINATIONS = 1000
# Powers that differ by less than this share of a machine's size are the same.
_ROUNDING = 1e-9


def flow_for(waters: Waters, machine: MachineSteps, wanted_mw: Floats) -> Floats:
    """In each step the least allowed flow that gives this power, or else the one that is nearest.

    The other machines' flows, and so the gross head, are taken as they are in `waters`.
    """
    step = np.arange(len(wanted_mw))
    wanted_mw = -np.abs(wanted_mw) if machine.is_pump else wanted_mw
    best_m3s, least_mw = np.zeros(len(step)), np.full(len(step), np.inf)
    for low, high in _allowed_m3s(waters, machine):
        is_allowed = low <= high
        for _ in range(_ZOOMS):
            flows = np.linspace(low, high, _SAMPLES)
            excess = waters.power_at(machine, flows) - wanted_mw
            crosses = excess[:-1] * excess[1:] <= 0
            nearest = np.abs(excess).argmin(axis=0)
            first = np.where(crosses.any(axis=0), crosses.argmax(axis=0), nearest - 1)
            last = np.where(crosses.any(axis=0), first + 1, nearest + 1)
            low, high = (flows[end.clip(0, _SAMPLES - 1), step] for end in (first, last))
        missed_mw = np.abs(excess[nearest, step])
        is_better = is_allowed & (missed_mw < least_mw - _ROUNDING * machine.size_mw)
        best_m3s = np.where(is_better, flows[nearest, step], best_m3s)
        least_mw = np.where(is_better, missed_mw, least_mw)
    return np.where(wanted_mw == 0, 0.0, best_m3s)


def shares_mw(
    waters: Waters, plant: PlantSteps, free: Sequence[MachineSteps], wanted_mw: Floats
) -> Floats:
    """A plant's power [machine, step], from as few of the `free` machines as can give it.

    They start in their listed order, and each runs equally far into its range. Pumps take a
    negative power.
    """
    ranges = np.array([_range_mw(waters, machine) for machine in free])
    shares = np.zeros((len(free), len(wanted_mw)))
    for step in np.flatnonzero(np.abs(wanted_mw) > _ROUNDING * plant.units[0].size_mw):
        size_mw, (low, high) = abs(wanted_mw[step]), ranges[..., step].T
        able = [
            n
            for n, machine in enumerate(free)
            if machine.is_pump == (wanted_mw[step] < 0) and machine.running.max.values[step]
        ]
        bound = [n for n in able if free[n].running.min.values[step]]
        others = [n for n in able if n not in bound]
        teams = (
            [*bound, *more]
            for count in range(not bound, len(others) + 1)
            for more in islice(combinations(others, count), _MOST_COMBINATIONS)
        )
        team = min(
            teams,
            key=lambda chosen: max(low[chosen].sum() - size_mw, size_mw - high[chosen].sum(), 0),
            default=[],
        )
        span = high[team] - low[team]
        part = np.clip((size_mw - low[team].sum()) / (span.sum() or 1.0), 0, 1)
        shares[team, step] = low[team] + part * span
    return shares


def _range_mw(waters: Waters, machine: MachineSteps) -> Floats:
    """The least and the most [2, step], both positive."""
    bands = _allowed_m3s(waters, machine)
    power = waters.power_at(machine, np.linspace(bands[0][0], bands[-1][1], _SAMPLES))
    reach = np.array([power.min(axis=0), power.max(axis=0)])
    return -reach[::-1] if machine.is_pump else reach.clip(*machine.power_mw.values).clip(0)


def _allowed_m3s(waters: Waters, machine: MachineSteps) -> list[tuple[Floats, Floats]]:
    """The ranges of flow between its forbidden zones, rising. One may be empty in some steps."""
    river = waters.river
    low = river.each_step(max(machine.min_flow_m3s, 2 * RUNNING_ABOVE_M3S))
    high = river.each_step(machine.record.max_flow_m3s)
    for sign, line in machine.flow_lines:
        at_head = np.clip(line(waters.head_m(machine.plant)), low, high)
        low, high = (low, at_head) if sign > 0 else (at_head, high)
    bands = []
    for begin, end in sorted(machine.forbidden_m3s):
        bands.append((low, np.minimum(high, begin)))
        low = np.maximum(low, end)
    return [*bands, (low, high)]
