"""Dynamic programming for rivers of canals, one dam at a time.

A dam's gate feeds a plant that stores nothing, and whose power may be far from concave. Choosing
the table's piece in each step by a MILP stalls. Here the gate's flows are searched forwards, for
those that land the plant on its table's best points, while the dam below follows its own plan.
"""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.model.ranges import volume_of
from hydro_xl.engine.search.linearization import at_fixed_head
from hydro_xl.engine.search.polish import Candidate, polish
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.river.physics.parts import MachineSteps, OutletSteps, ReservoirSteps
from hydro_xl.river.physics.replay import Decisions, replay
from hydro_xl.river.physics.routing import route_flows_m3s, total_inflow_m3s, unavoidable_spill_m3s

# More states, and finer bins between them, find better flows and take longer in proportion.
_STATES_KEPT, _VOLUME_BINS, _FLOW_BINS = 900, 60, 12
# Each is tried: how firmly the dam below keeps to its plan, where 0 only prices the water, and
# how much of the change in that price its stored water earns.
_STANCES_BELOW = ((0.3, 1.0), (0.1, 0.0), (1.0, 0.5), (0.03, 1.0), (0.3, 0.0))
# Each round tries every stance from every dam, and polishes what it finds.
_MOST_ROUNDS = 3
# Flows that are tried beside the table's best points, as shares of what the gate can pass.
_SHARES_OF_MOST = np.array([0.5, 0.7, 0.85, 1.0])
# States are told apart by the flows of so many steps. Each more multiplies their kinds.
_RECENT_STEPS = 4
# Shares of the worth: a plan this far behind is not polished, and a smaller gain earns no new
# round.
_HOPELESS, _WORTHWHILE_GAIN = 0.01, 1e-5
# Where a unit's best rate is sought, and how finely a gate's table is inverted. Both only guide.
_SHARES_PRICED, _CAPACITY_POINTS = np.linspace(0.1, 1, 19), 200
# Water that is lacking below costs at least this share more than its price, at full firmness.
_LEAST_SURCHARGE = 0.3


@dataclass(frozen=True)
class _Canal:
    dam: ReservoirSteps
    gate: OutletSteps
    unit: MachineSteps

    @property
    def below(self) -> ReservoirSteps | None:
        return self.unit.route.target


def _canals(core: Core) -> list[_Canal]:
    """Upstream first; none unless every machine of the river is at the end of one."""
    river, found = core.river, []
    for group in core.groups:
        unit, bay = group.unit, group.unit.plant.reservoir
        is_plain = (
            group.needs_no_state
            and group.size == 1
            and not unit.head
            and not unit.plant.ramped_m3s.has_ramp
        )
        stores_nothing = not core.ranges.storage[:, bay.index].any() and len(bay.units) == 1
        if not (is_plain and stores_nothing and len(bay.arriving) == 1):
            return []
        (route,), dam = bay.arriving, bay.arriving[0].source
        if dam is None or dam.plants or route.outlets != dam.outlets[1:] or len(route.outlets) != 1:
            return []
        if any(outlet.weir for outlet in dam.outlets) or river.case.cyclic:
            return []
        if not all(share[-1] for _, share in route.parts):  # it takes longer than the horizon
            return []
        found.append(_Canal(dam, route.outlets[0], unit))
    return sorted(found, key=lambda canal: river.upstream_first.index(canal.dam))


def applies(core: Core) -> bool:
    return bool(_canals(core))


def best_through_canals(search: Search) -> Candidate | None:
    """Plans each dam in turn, from each dam down, for as long as that gains."""
    core, river, canals = search.core, search.river, _canals(search.core)
    relaxed = LinearSolver(is_heuristic=True).solve(at_fixed_head(core).program, search.budget)
    if relaxed.values is None or relaxed.row_duals is None:
        return None
    planner = _Planner(core, canals, relaxed.row_duals[core.balance_rows] / (1 + river.risk_weight))
    hoped_m3s, best = relaxed.values[core.spill], None

    def replanned(spill_m3s: Floats, first: int, stance: tuple[float, float]) -> bool:
        nonlocal best
        spill_m3s = spill_m3s.copy()
        for canal in canals[first:]:
            if search.is_over:
                return False
            spill_m3s[canal.gate.index] = planner.plan(canal, spill_m3s, *stance)
        schedule = replay(river, planner.decisions(spill_m3s))
        if best and schedule.objective < best.merit - _HOPELESS * search.yardstick:
            return False
        point = polish(search, core.dispatch_of(search.offer(schedule.decisions)[0]), radius=1.0)
        if (
            is_better := best is None
            or point.merit > best.merit + _WORTHWHILE_GAIN * search.yardstick
        ):
            best = point
        return is_better

    for stance in _STANCES_BELOW[:2]:
        replanned(hoped_m3s, 0, stance)
    for _ in range(_MOST_ROUNDS):
        tries = [
            (first, stance) for stance in _STANCES_BELOW for first in range(max(len(canals) - 1, 1))
        ]
        if not best or not sum(replanned(best.schedule.spill_m3s, *attempt) for attempt in tries):
            break
    return best


@dataclass(frozen=True)
class _Below:
    """The reservoir that a plant runs into, by step, as it keeps to its own plan."""

    limits: Floats
    net_inflow: Floats
    price: Floats
    # What a m³/s earns where it does not fit, costs where it is lacking, and earns while stored.
    over_price: Floats
    short_price: Floats
    held_price: Floats

    def receive(self, t: int, storage: Floats, flow_m3s: Floats) -> tuple[Floats, Floats]:
        """Its new storage, and the money."""
        wanted = storage + flow_m3s + self.net_inflow[t]
        over = wanted - (kept := np.clip(wanted, *self.limits[:, t]))
        money = np.where(over > 0, self.over_price[t], self.short_price[t]) * over
        return kept, money + self.held_price[t] * kept


class _Planner:
    """Storage is in m³/s × steps, and `prices` [reservoir, step] are for one of those."""

    def __init__(self, core: Core, canals: list[_Canal], prices: Floats) -> None:
        self._core, self._river, self._canals, self._prices = core, core.river, canals, prices
        self._of_dam = {canal.dam: canal for canal in canals}

    def decisions(self, spill_m3s: Floats) -> Decisions:
        """What follows from the gates' flows."""
        river, flow = self._river, np.zeros((len(self._canals), self._river.steps))
        for canal in self._canals:
            flow[canal.unit.index] = self._arriving(canal, spill_m3s[canal.gate.index])
        gates = {canal.gate.index: spill_m3s[canal.gate.index] for canal in self._canals}
        return Decisions(flow, unavoidable_spill_m3s(river, flow, gates))

    def _arriving(self, canal: _Canal, gate_m3s: Floats) -> Floats:
        bay = canal.unit.plant.reservoir
        delivered = canal.gate.route.delivered_m3s(gate_m3s)
        return np.maximum(bay.known_inflow_m3s - bay.ecological_m3s.values + delivered, 0.0)

    def _worth(self, canal: _Canal | None) -> Floats:
        """By step, the most that a m³/s earns from here down."""
        if canal is None:
            return self._river.each_step(0.0)
        flows = _SHARES_PRICED * canal.unit.record.max_flow_m3s
        per_m3s = float((canal.unit.power(flows, 0.0) / flows).max()) * self._river.step_hours
        below = self._of_dam.get(canal.below) if canal.below else None
        return np.asarray(per_m3s * np.maximum(self._river.mean_prices, 0) + self._worth(below))

    def _below(
        self, canal: _Canal, now: Decisions, release: Floats, firmness: float, holding: float
    ) -> _Below:
        if (home := canal.below) is None:
            return _Below(np.zeros((2, self._river.steps)), *np.zeros((5, self._river.steps)))
        onward, price = self._of_dam.get(home), self._prices[home.index]
        low, high = self._core.ranges.storage[:, home.index]
        drawn = now.spill_m3s[onward.gate.index] if onward else release[home.index]
        if onward and (capacity := onward.gate.capacity):
            grid = np.linspace(low.min(), high.max(), _CAPACITY_POINTS)
            allowed = np.maximum.accumulate(capacity(volume_of(self._river, home, grid)))
            low = np.clip(np.interp(np.r_[drawn[1:], 0], allowed, grid), low, high)
        return _Below(
            np.array([low, high]),
            total_inflow_m3s(home, release) - now.flow_m3s[canal.unit.index] - drawn,
            price,
            (1 - firmness) * price,
            price + firmness * np.maximum(self._worth(onward) - price, _LEAST_SURCHARGE * price),
            -holding * np.diff(price, append=price[-1]),
        )

    def plan(self, canal: _Canal, spill_m3s: Floats, firmness: float, holding: float) -> Floats:
        """The gate's best flows, with those of the dams above as they are."""
        river, dam, unit, gate = self._river, canal.dam, canal.unit, canal.gate
        steps, now = river.steps, self.decisions(spill_m3s)
        release = route_flows_m3s(river, now.flow_m3s, now.spill_m3s)
        below = self._below(canal, now, release, firmness, holding)
        inflow = total_inflow_m3s(dam, release) - dam.ecological_m3s.values
        low, high = self._core.ranges.storage[:, dam.index]
        # The least storage from which every later minimum can still be met.
        kept_up = (inflow - gate.flow_m3s.min.values).cumsum()
        low = kept_up + np.maximum.accumulate((low - kept_up)[::-1])[::-1]
        (lag, shares), known = _travel(canal), np.r_[self._arriving(canal, 0 * inflow), 0 * inflow]
        aims, most_m3s = _best_flows(unit), unit.record.max_flow_m3s
        price = river.market.price_for(unit) * river.step_hours
        still_to_come = shares[::-1].cumsum()[::-1][1:]

        storage, earned, stored_below = np.zeros((3, 1))
        for t in range(lag):
            stored_below = below.receive(t, stored_below, known[t])[0]
        recent, trail = np.zeros((1, len(shares) - 1)), []
        for t in range(steps):
            on_its_way, zero = recent @ shares[1:] + known[t + lag], 0 * storage[:, None]
            most = np.minimum(storage + inflow[t] - low[t], gate.flow_m3s.max.values[t])
            most = np.minimum(most, (most_m3s - on_its_way) / shares[0])
            if gate.capacity:  # where the step's own flow sets the head, polishing mends this
                most = np.minimum(most, gate.capacity(volume_of(river, dam, storage)))
            choices = [
                zero
                + np.r_[
                    0.0, spill_m3s[gate.index, t], inflow[t], aims[: len(aims) * (len(shares) > 1)]
                ],
                (storage + inflow[t] - high[t])[:, None],
                most[:, None] * _SHARES_OF_MOST,
                (aims - on_its_way[:, None]) / shares[0],
            ]
            flows = np.maximum(
                np.minimum(np.hstack(choices), most[:, None]), gate.flow_m3s.min.values[t]
            )
            parent, flow = np.repeat(np.arange(len(storage)), flows.shape[1]), flows.ravel()
            storage = np.minimum(storage[parent] + inflow[t] - flow, high[t])
            earned, stored_below = earned[parent], stored_below[parent]
            recent = np.c_[flow, recent[parent]][:, : len(shares) - 1]
            if (arrival := t + lag) < steps:
                turbined = on_its_way[parent] + shares[0] * flow
                stored_below, money = below.receive(arrival, stored_below, turbined)
                earned += money + price[arrival] * unit.power(turbined, 0.0)
            # Water in the canal is worth what it was in the dam.
            hoped = self._prices[dam.index, t] * (storage + recent @ still_to_come)
            hoped += below.price[min(arrival, steps - 1)] * stored_below
            depth = (storage - low[t]) / max(high[t] - low[t], 1e-9) * _VOLUME_BINS
            kept = _best_of_each_kind(earned + hoped, depth.clip(0).astype(int), recent / most_m3s)
            storage, earned, recent, stored_below = (
                by_state[kept] for by_state in (storage, earned, recent, stored_below)
            )
            trail.append((parent[kept], flow[kept]))
        earned += dam.end_value(river.hm3_per_m3s * storage) + below.price[-1] * stored_below
        state, found = int(earned.argmax()), []
        for parent, flow in reversed(trail):
            found.append(flow[state])
            state = parent[state]
        return np.array(found[::-1])


def _travel(canal: _Canal) -> tuple[int, Floats]:
    """The steps until the first water arrives, and the shares from then on."""
    parts = canal.gate.route.parts
    lags = [len(left) - 1 - int(left[-1]) for left, _ in parts]
    return min(lags), np.bincount(lags, [share[-1] for _, share in parts])[min(lags) :].astype(
        float
    )


def _best_flows(unit: MachineSteps) -> Floats:
    """The table's corners at which the next m³/s earns less than the last."""
    most = unit.record.max_flow_m3s
    flows = np.array([0.0, *(x for x in unit.power.bends if 0 < x < most), most])
    slopes = np.diff(unit.power(flows, 0.0)) / np.diff(flows)
    return flows[1:-1][np.diff(slopes) < 0]


def _best_of_each_kind(score: Floats, depth: Ints, recent: Floats) -> Ints:
    """The best state of each volume and recent flows; then the best of those at each volume."""
    kind = depth.copy()
    for column in recent.T[:_RECENT_STEPS]:
        # The bins end just short of twice full gate, so each step is one digit of the kind.
        kind = kind * (2 * _FLOW_BINS) + np.rint(column.clip(0, 1.9) * _FLOW_BINS).astype(int)
    order = np.argsort(-score)
    firsts = order[np.sort(np.unique(kind[order], return_index=True)[1])]
    by_depth = firsts[np.argsort(depth[firsts], kind="stable")]
    rank = np.arange(len(by_depth)) - np.searchsorted(depth[by_depth], depth[by_depth])
    return np.asarray(by_depth[np.argsort(rank, kind="stable")[:_STATES_KEPT]])
