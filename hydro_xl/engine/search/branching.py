"""The single-plant paper's own method, modelled in Pyomo and solved by GLPK.

Power is a sum of segments whose slopes depend on volume, and the minimum flow is relaxed. Where a
step's flow falls short of it, branch A shuts the cheapest such step and branch B sets the dearest
to the minimum. Each leaf is valued on the true physics.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model import takes
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.search.feasibility import check_linear_limits
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.glpk import Glpk
from hydro_xl.engine.solvers.program import Program, evaluate
from hydro_xl.river.case.records import KeyPath
from hydro_xl.river.curves.of_records import surface_coefficients
from hydro_xl.river.fitting.least_squares import Region, fit_surface
from hydro_xl.river.fitting.piecewise import piecewise_family
from hydro_xl.river.physics.parts import head_alone
from hydro_xl.river.physics.replay import RUNNING_ABOVE_M3S, Decisions, Schedule
from hydro_xl.river.physics.river import River

# A node ends after so many linear programs, or once one promises under this share of its worth.
_MOST_SLOPE_UPDATES = 30
_WORTHWHILE_GAIN = 1e-6
# A flow under this share of full gate is GLPK's rounding.
_SMALL_SHARE = 2e-8
# The storage may first move by so many steps at full gate.
_FIRST_REACH = 2
# One node's binaries get this long at most, so that the walk goes on.
_MILP_S = 1.0
# The grid that a surface is fitted to: ample for its five coefficients.
_VOLUMES_FITTED, _FLOWS_FITTED = 7, 9
# Shares of full gate at which the grid starts: without a minimum flow, and at the latest.
_LEAST_FITTED, _MOST_FIRST_FLOW = 0.2, 0.9


@dataclass(frozen=True)
class Walk:
    """The best leaf, what the piecewise model promised for it, and the size of the tree."""

    best: Schedule | None
    promised: float
    nodes: int
    is_complete: bool


def obstacles(river: River) -> list[tuple[KeyPath, str]]:
    """What the case needs that this method cannot model."""
    found: list[tuple[KeyPath, str]] = []
    if len(river.reservoirs) > 1:
        found.append((("reservoirs", 1, "name"), "more than one reservoir"))
    if len(river.units) > 1:
        found.append(((*river.units[1].path, "name"), "more than one unit"))
    found += [(pump.path, "pumps") for pump in river.pumps]
    if found:
        return found
    unit, plant = river.units[0], river.plants[0]
    features = (
        (unit.record.start_cost, (*unit.path, "start_cost"), "start costs"),
        (river.reserves, ("reserves", 0), "reserves"),
        (
            plant.ramped_m3s.has_ramp and plant.record.ramp_above_min_flow,
            (*plant.path, "ramp_above_min_flow"),
            "a ramp that lets units start",
        ),
        (
            len(river.market.charged_mw),
            ("departure_cost_per_mwh",),
            "a cost of departing from the power sold",
        ),
        (river.risk_weight, ("risk", "weight"), "a weight on risk"),
    )
    found = [(path, text) for is_there, path, text in features if is_there]
    return found + takes.others(river, takes.LINEAR)


def run(search: Search) -> None:
    river, cure = search.river, "Choose the method auto, or remove this."
    takes.refuse(river, obstacles(river), "the branching method", cure)
    walked = walk(search, follow_volume=True)
    if walked.best is None:
        check_linear_limits(search)
        return
    ending = "" if walked.is_complete else ", and stopped before the tree was done"
    search.notes.append(
        f"Branching visited {walked.nodes:,} nodes{ending}. Its segments promised "
        f"{walked.promised:,.0f} {river.case.currency} for this schedule."
    )


def walk(search: Search, follow_volume: bool, most_nodes: float = np.inf) -> Walk:
    """Depth first, so that there is a schedule early."""
    model, river = _Model(search.river, follow_volume), search.river
    least, small_m3s = model.least_m3s, model.small_m3s
    stack: list[tuple[frozenset[tuple[int, float]], Floats]] = [
        (frozenset(), np.zeros(river.steps))
    ]
    seen, best, promised, nodes = set(), None, 0.0, 0
    while stack and nodes < most_nodes and not search.is_over:
        fixed, storage = stack.pop()
        nodes += 1
        if (solved := model.solve(dict(fixed), storage, search)) is None:
            continue
        worth, values = solved
        flow = values[model.core.flow].sum(axis=0)
        restricted = np.flatnonzero((flow > small_m3s) & (flow < least - small_m3s))
        if not len(restricted):
            flow = np.where(flow > small_m3s, np.maximum(flow, least), 0.0)
            leaf, broken = search.offer(Decisions(flow[None], values[model.core.spill]))
            if not broken and (best is None or leaf.objective > best.objective):
                best, promised = leaf, worth
            continue
        prices = river.mean_prices[restricted]
        cheapest, dearest = int(restricted[prices.argmin()]), int(restricted[prices.argmax()])
        for choice in ((cheapest, 0.0), (dearest, float(least[dearest]))):
            if (child := fixed | {choice}) not in seen:
                seen.add(child)
                stack.append((child, model.head_storage(values)))
    return Walk(best, promised, nodes, not stack)


class _Model:
    """GLPK is linear, so the slopes' dependence on volume is met by successive linear programs."""

    def __init__(self, river: River, follow_volume: bool) -> None:
        unit = river.case.plants[0].units[0]
        family = piecewise_family(
            _surface_kw(river), unit.min_flow_m3s, unit.max_flow_m3s, river.case.settings.segments
        )
        self._slopes = np.array([segment.slope_coefficients for segment in family])
        self._river, self._follow_volume = river, follow_volume
        self.small_m3s = max(_SMALL_SHARE * unit.max_flow_m3s, RUNNING_ABOVE_M3S)
        self.core = core = Core(
            river,
            parts_bands=False,
            extend=lambda model: _add_segments(model, [s.length_m3s for s in family], river.steps),
        )
        self._segments, self.least_m3s = core.columns("segment"), core.bands[0].running_low_m3s
        self._program = core.program()
        self._program.integer[:] = False
        self._program.fix(core.power, 0.0)
        self._glpk = Glpk(self._program)

    def head_storage(self, values: Floats) -> Floats:
        return evaluate(self.core.head_storage(self._river.reservoirs[0]), values)

    def solve(
        self, fixed: dict[int, float], storage: Floats, search: Search
    ) -> tuple[float, Floats] | None:
        """The best point found for the piecewise model, with its worth there."""
        node = self._program.copy()
        node.fix(self.core.flow[0, list(fixed)], list(fixed.values()))
        best, flows = None, np.zeros(self._segments.shape)
        columns = self.core.storage[0]
        region = TrustRegion(_FIRST_REACH * self._river.reservoirs[0].capacity_m3s)
        for _ in range(_MOST_SLOPE_UPDATES if self._follow_volume else 1):
            program = self._linearized(node, storage, flows)
            if best:
                here = best[1][columns]
                program.lower[columns] = np.maximum(node.lower[columns], here - region.radius)
                program.upper[columns] = np.minimum(node.upper[columns], here + region.radius)
            if (values := self._solve_linear(program, search)) is None:
                break
            rates = self._rates(self.head_storage(values))[0]
            sales = float(np.sum(rates * values[self._segments]))
            worth = sales + float(node.gain[: len(values)] @ values) + node.offset
            if best:
                promised = float(program.gain[: len(values)] @ (values - best[1]))
                if promised <= _WORTHWHILE_GAIN * abs(worth):
                    break
                region.judge(worth - best[0], promised)
            if best is None or worth > best[0]:
                best = worth, values
                storage, flows = self.head_storage(values), values[self._segments]
        return best

    def _rates(self, storage: Floats) -> tuple[Floats, Floats]:
        """Money per m³/s in each [segment, step], and its derivative by storage."""
        river, (m1, m2, m3) = self._river, self._slopes.T[:, :, None]
        per_storage = river.hm3_per_m3s * self._follow_volume
        volume = river.reservoirs[0].record.initial_volume_hm3 + per_storage * storage
        per_kw = river.market.price_for(river.units[0]) * river.step_hours / 1e3
        rates = per_kw * ((m1 * volume + m2) * volume + m3)
        return rates, per_kw * (2 * m1 * volume + m2) * per_storage

    def _linearized(self, node: Program, storage: Floats, flows: Floats) -> Program:
        program, (rates, by_storage) = node.copy(), self._rates(storage)
        program.gain[self._segments] = rates
        for share, columns in self.core.head_storage(self._river.reservoirs[0]):
            np.add.at(program.gain, columns, np.multiply(share, (by_storage * flows).sum(axis=0)))
        return program

    def _solve_linear(self, program: Program, search: Search) -> Floats | None:
        """The paper's equations can spill below the crest. Where they do, binaries forbid it."""
        values = self._glpk.solve(program, search.budget.seconds_left).values
        for table in self.core.outlet_curves:
            if values is None:
                break
            outlet, true_m3s = table.outlet, table.curve(table.argument(values[self.core.storage]))
            true_m3s += outlet.flow_m3s.min.values if outlet.weir else 0.0
            beyond_m3s = values[self.core.spill[outlet.index]] - true_m3s
            if ((np.abs(beyond_m3s) if outlet.weir else beyond_m3s) > self.small_m3s).any():
                program.integer[self.core.sides] = True
                return self._glpk.solve(program, min(search.budget.seconds_left, _MILP_S)).values
        return values


def _add_segments(model: Any, lengths_m3s: list[float], steps: int) -> None:
    """flow[t] = Σ segment[j, t], with 0 ≤ segment[j, t] ≤ length[j]."""
    from pyomo.core import Constraint, Var

    segments = range(len(lengths_m3s))
    model.segment = Var(segments, range(steps), bounds=lambda _, j, t: (0, lengths_m3s[j]))
    model.segment_sum = Constraint(
        range(steps), rule=lambda m, t: sum(m.segment[j, t] for j in segments) == m.flow[0, t]
    )


def _surface_kw(river: River) -> tuple[float, ...]:
    """The unit's own surface, or else the paper's form fitted to its true curve."""
    unit, record, lake = river.units[0], river.case.plants[0].units[0], river.case.reservoirs[0]
    if coefficients := surface_coefficients(record.power):
        return coefficients
    flows = (record.min_flow_m3s or _LEAST_FITTED * record.max_flow_m3s, record.max_flow_m3s)
    volumes = lake.min_volume_hm3, lake.max_volume_hm3
    samples = []
    for volume in np.linspace(*volumes, _VOLUMES_FITTED):
        flow = np.linspace(min(flows[0], _MOST_FIRST_FLOW * flows[1]), flows[1], _FLOWS_FITTED)
        beside_m3s = lake.ecological_flow_m3s * (unit.route is unit.plant.reservoir.release)
        head = head_alone(unit.head, {unit.plant.reservoir: volume}.__getitem__, flow, beside_m3s)
        samples.append([volume + 0 * flow, flow, 1e3 * unit.power(flow, head)])
    volume_hm3, flow_m3s, power_kw = np.hstack(samples)
    return fit_surface(volume_hm3, flow_m3s, power_kw, Region(flows, volumes))[0].coefficients_kw
