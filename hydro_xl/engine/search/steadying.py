"""Among schedules of equal profit, takes one that keeps the water and moves the gates least."""

import time
from collections.abc import Iterator
from itertools import combinations, groupby

import numpy as np

from hydro_xl.arrays import Flags
from hydro_xl.engine.model.reserves import with_best_reserves
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.engine.solvers.program import Program, Term, scaled
from hydro_xl.engine.solvers.tolerances import TINY
from hydro_xl.river.physics import violations
from hydro_xl.river.physics.parts import MachineSteps
from hydro_xl.river.physics.replay import Decisions, Schedule, replay

# The share of the profit that it may cost.
_MOST_LOSS = 5e-7
# Unrest is counted in moves of a machine from rest to full gate. Running for nothing, and wasting
# water that could be held, count for more than a move; turbining only breaks ties.
_GATE_MOVE, _SWITCH, _IDLE_RUN, _HELD_STEP, _HELD_AT_END, _TURBINED = 0.5, 0.5, 5.0, 3.0, 1.0, 0.01
# A smaller gain is not worth more linear programs, and the second is only rounding.
_NOTABLE_UNREST, _UNREST_ROUNDING = 0.01, 1e-6
# What one such move costs in a linear program, as a share of a step's worth. The first calms more,
# and the second is tried where that costs too much.
_PRICES_OF_UNREST = (3e-6, 1e-7)
# The flows move within the wide radii. The narrow ones bring limits on power back exactly.
_WIDE_RADII, _NARROW_RADII = (0.5, 0.5, 0.25, 0.1), (2e-2, 3e-3, 3e-4, 3e-5, 3e-6)
# A shuffle costs one replay, and a stop may cost several linear programs.
_MOST_SHUFFLES, _MOST_STOPS = 300, 8
# It gets at least this long, or this share of the time limit, even if that has run out.
_LEAST_SECONDS, _OVERTIME_SHARE = 0.4, 0.02
# A reservoir wastes water if it spills this share of its flows more than it must.
_NOTABLE_SPILL = 1e-4


def steady(search: Search) -> None:
    """It may pass the time limit by a moment, since the proof takes all the time there is."""
    if search.best is None or search.is_interrupted:
        return
    whole = search.budget
    seconds = max(
        whole.seconds_left, _LEAST_SECONDS, _OVERTIME_SHARE * (whole.deadline - search.began)
    )
    steadier = _Steadier(
        search, search.best, Budget(time.monotonic() + seconds, whole.is_cancelled)
    )
    steadier.shuffle()
    steadier.stop_idle_runs()
    steadier.level(steadier.best)
    search.best = steadier.best


class _Steadier:
    def __init__(self, search: Search, best: Schedule, budget: Budget) -> None:
        self.river, self.core, self.best, self._budget = search.river, search.core, best, budget
        self._least = best.objective - _MOST_LOSS * abs(best.objective) - TINY * search.yardstick
        river = search.river
        self._unpaid = np.array([self._is_unpaid(machine) for machine in river.machines])
        self._sizes_m3s = np.array([[m.record.max_flow_m3s] for m in river.machines])
        plants_m3s = np.array([[machine.plant.capacity_m3s] for machine in river.machines])
        self._per_flow = _IDLE_RUN * self._unpaid / self._sizes_m3s + _TURBINED / plants_m3s
        self._gates = [outlet for outlet in river.outlets if not outlet.weir]
        # By reservoir and step, what a m³/s × step in store counts for. It is more upstream.
        self._per_storage = np.zeros((len(river.reservoirs), river.steps))
        for lake in reversed(river.upstream_first):
            extra = (best.spill_m3s[o.index] - o.flow_m3s.min.values for o in lake.outlets)
            wastes = any(flow.max() > _NOTABLE_SPILL * lake.size_m3s for flow in extra)
            wastes |= any((best.running & self._unpaid)[unit.index].any() for unit in lake.units)
            below = [way.target.index for way in lake.leaving if way.target and not way.is_pumped]
            weights = np.append(
                np.full(river.steps - 1, _HELD_STEP * wastes), _HELD_AT_END + _HELD_STEP * wastes
            )
            self._per_storage[lake.index] = weights / lake.size_m3s + self._per_storage[below].max(
                axis=0, initial=0
            )
        self._least_unrest = self._unrest(best)

    def _is_unpaid(self, machine: MachineSteps) -> Flags:
        return np.asarray((self.river.prices + machine.premium_per_mwh == 0).all(axis=0))

    def _unrest(self, schedule: Schedule) -> float:
        flow = schedule.flow_m3s / self._sizes_m3s
        total = np.abs(np.diff(flow)).sum() + (schedule.flow_m3s * self._per_flow).sum()
        total += _SWITCH * (schedule.running != schedule.ran_before).sum()
        total += _IDLE_RUN * (schedule.running & self._unpaid).sum()
        for gate in self._gates:
            moved_m3s = np.abs(np.diff(schedule.spill_m3s[gate.index])).sum()
            total += _GATE_MOVE * moved_m3s / gate.reservoir.size_m3s
        return float(total - (self._per_storage * self.core.storage_in(schedule.waters)).sum())

    def _offer(self, decisions: Decisions) -> tuple[Schedule, bool]:
        """The schedule, and whether it is as good as the best and calmer."""
        schedule = replay(self.river, decisions)
        if (unrest := self._unrest(schedule)) >= self._least_unrest - _UNREST_ROUNDING:
            return schedule, False
        schedule = with_best_reserves(schedule)
        if is_kept := schedule.objective >= self._least and not violations.find(
            schedule, strict=True
        ):
            self.best, self._least_unrest = schedule, unrest
        return schedule, is_kept

    def shuffle(self) -> None:
        for tries, decisions in enumerate(self._shuffles()):
            if tries == _MOST_SHUFFLES or not self._budget.seconds_left:
                break
            self._offer(decisions)

    def _shuffles(self) -> Iterator[Decisions]:
        """Like units trade their flows where they swap, and steps of one price are put in order."""
        steps = self.river.steps
        for plant in self.river.plants:
            for one, other in combinations(plant.units, 2):
                if one.unit_record.power != other.unit_record.power:
                    continue
                pair = [one.index, other.index]
                # One goes from the larger flow to the smaller.
                lead = np.sign(np.diff(self.best.flow_m3s[pair], axis=0)[0].round(6))
                led = np.flatnonzero(lead)
                swaps = led[1:][np.diff(lead[led]) != 0].tolist()
                for first, following in zip(swaps, [*swaps[1:], steps], strict=False):
                    for span in dict.fromkeys([(first, steps), (first, following), (0, first)]):
                        flow, part = self.best.flow_m3s.copy(), slice(*span)
                        flow[pair, part] = flow[pair[::-1], part]
                        yield Decisions(flow, self.best.spill_m3s)
        for _, alike in groupby(range(steps), key=lambda t: self.river.prices[:, t].tobytes()):
            run = np.array(list(alike))
            if (self.best.running[:, run] != self.best.running[:, run[:1]]).any():
                for sign in (1, -1):
                    order, flow = np.arange(steps), self.best.flow_m3s
                    order[run] = run[np.argsort(sign * flow[:, run].sum(axis=0), kind="stable")]
                    yield Decisions(flow[:, order], self.best.spill_m3s)

    def stop_idle_runs(self) -> None:
        """All at once, or else one by one. The water stays, or passes the gates."""
        is_idle = self.best.running & self._unpaid
        is_idle &= [m.running.min.values == 0 for m in self.river.machines]
        runs = [
            (machine, list(steps))
            for machine, by_step in enumerate(is_idle)
            for idles, steps in groupby(range(len(by_step)), key=by_step.__getitem__)
            if idles
        ]
        for chosen in [runs, *([run] for run in runs[:_MOST_STOPS])][: len(runs) + (len(runs) > 1)]:
            flow, spill = self.best.flow_m3s.copy(), self.best.spill_m3s.copy()
            for index, steps in chosen:
                if not (machine := self.river.machines[index]).is_pump:
                    spill[machine.plant.reservoir.index, steps] += flow[index, steps]
                flow[index, steps] = 0.0
            if (flow != self.best.flow_m3s).any():
                stopped, is_kept = self._offer(Decisions(flow, spill))
                if not is_kept:
                    self.level(stopped)

    def level(self, start: Schedule) -> None:
        """Linear programs that put a slight price on unrest, with the commitment held."""
        for price in _PRICES_OF_UNREST:
            point, is_kept = start, False
            for radius in (*_WIDE_RADII, *_NARROW_RADII):
                if (found := self._step(point, radius, price)) is None:
                    break
                point, is_kept = self._offer(found)
                if self._unrest(point) > self._least_unrest - _NOTABLE_UNREST and not is_kept:
                    return
                if is_kept and radius not in _WIDE_RADII[:-1]:
                    return

    def _step(self, point: Schedule, radius: float, price: float) -> Decisions | None:
        core = self.core
        if not self._budget.seconds_left:
            return None
        model = TrustRegion(radius).around(
            core, core.dispatch_of(point), point.waters, limits_mix=radius in _WIDE_RADII
        )
        self._charge_unrest(model.program, price * core.step_worth)
        solver = LinearSolver(is_heuristic=True, bases=core.bases)
        values = solver.solve(model.program, self._budget).values
        return None if values is None else core.decisions(core.dispatch_in(values))

    def _charge_unrest(self, program: Program, price: float) -> None:
        core = self.core

        def charge_moves(flow: list[Term], size_m3s: float, weight: float) -> None:
            moved = program.add_columns(np.zeros(len(core.steps)), np.inf, size_m3s)
            program.gain[moved[1:]] = -price * weight / size_m3s
            change = [*flow, *scaled(core.previous(flow), -1.0)]
            for sign in (1.0, -1.0):
                program.constrain([(1.0, moved), *scaled(change, sign)], lower=0)

        for group in core.groups:
            flow, size_m3s = core.flows_of([group.unit]), group.unit.record.max_flow_m3s
            charge_moves(flow, size_m3s, 1.0)
            program.earn(scaled(flow, -price * self._per_flow[group.unit.index]))
        for gate in self._gates:
            charge_moves([(1.0, core.spill[gate.index])], gate.reservoir.size_m3s, _GATE_MOVE)
        program.earn([(price * self._per_storage, core.storage)])
