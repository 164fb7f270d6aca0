"""The river's linear constraints in Pyomo, one function a family.

Storage is the volume gained since the start, in m³/s × steps. That keeps the balance as exact
for a sea as for a pond.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import (
    Binary,
    Constraint,
    ConstraintList,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Var,
    maximize,
    quicksum,
)

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.groups import (
    Band,
    TwinGroup,
    cannot_switch,
    state_throughout,
    steps_held,
    whole_steps,
)
from hydro_xl.engine.model.outlet_curves import OutletCurve
from hydro_xl.engine.model.ranges import Ranges
from hydro_xl.engine.model.reserves import Holding
from hydro_xl.river.physics.limits import Quantity
from hydro_xl.river.physics.river import River


def add_variables(model: Any, river: River, bands: list[Band], ranges: Ranges) -> None:
    steps = range(river.steps)
    for name in ("storage", "spill", "release"):
        low, high = (side.tolist() for side in getattr(ranges, name))
        limits = {(i, t): (low[i][t], high[i][t]) for i in range(len(low)) for t in steps}
        setattr(model, name, Var(range(len(low)), steps, bounds=limits))
    model.flow = Var(range(len(bands)), steps, domain=NonNegativeReals)
    model.count = Var(
        range(len(bands)),
        steps,
        domain=NonNegativeIntegers,
        bounds=lambda _, b, t: (0, int(bands[b].most_units[t])),
    )
    model.power = Var(steps)


def _total(variable: Any, parts: Iterable[Any], t: int) -> Any:
    return quicksum(variable[part.index, t] for part in parts)


def _add_between(rows: Any, low: float, value: Any, high: float) -> None:
    if np.isfinite([low, high]).any():
        rows.add((None if np.isinf(low) else low, value, None if np.isinf(high) else high))


def _add_changes(rows: Any, quantity: Quantity, values: Sequence[Any]) -> None:
    """From the first step on, for as many steps as there are values."""
    steps = zip(
        pairwise([quantity.before, *values]), quantity.change.values.T.tolist(), strict=False
    )
    for (before, value), (low, high) in steps:
        if before is not None:
            _add_between(rows, low, value - before, high)


def add_water_balance(model: Any, river: River) -> None:
    """storage[t] − storage[t−1] + Σ routes leaving − Σ routes arriving = inflow[t]."""
    model.balance = Constraint(range(len(river.reservoirs)), range(river.steps))
    for reservoir in river.reservoirs:
        r, known = reservoir.index, reservoir.known_inflow_m3s.tolist()
        parts = [(w.index, i.tolist(), s.tolist()) for w in reservoir.arriving for i, s in w.parts]
        for t in range(river.steps):
            arriving = quicksum(share[t] * model.release[w, left[t]] for w, left, share in parts)
            gained = model.storage[r, t] - (model.storage[r, t - 1] if t else 0)
            leaving = _total(model.release, reservoir.leaving, t)
            model.balance[r, t] = gained + leaving - arriving == known[t]


def add_routes(model: Any, river: River, bands: list[Band]) -> None:
    """A route's flow = Σ its waterways' flows, and it keeps to its ramp."""
    model.routes = rows = ConstraintList()
    for route in river.routes:
        on_route = [band for band in bands if band.unit.route is route]
        flows = [model.release[route.index, t] for t in range(river.steps)]
        for t, flow in enumerate(flows):
            rows.add(
                _total(model.flow, on_route, t) + _total(model.spill, route.outlets, t) - flow == 0
            )
        if route.flow_m3s.has_ramp:
            _add_changes(rows, route.flow_m3s, flows)


def add_outlet_curves(model: Any, river: River, curves: list[OutletCurve]) -> None:
    """A weir's flow = its table at the storage, and a gate's is at most that.

    The storage fills the table's pieces in order, which a binary at each bend sees to.
    """
    steps, bends = range(river.steps), sum(len(table.sides) for table in curves)
    model.sides = Var(range(bends), steps, domain=Binary, bounds=(0, 0))
    model.fill = Var(range(bends + len(curves)), steps, bounds=(0, 0))
    model.outlet_curves = rows = ConstraintList()
    for number, table in enumerate(curves):
        outlet, r = table.outlet, table.outlet.reservoir.index
        first, last = (0.0, 1.0) if outlet.weir else river.head_weights
        slopes = table.curve.lines[1].tolist()
        base = table.curve(table.edges[0]) + (outlet.flow_m3s.min.values if outlet.weir else 0.0)
        for t, edges in enumerate(table.edges.T.tolist()):
            met = [(k, b - a) for k, (a, b) in enumerate(pairwise(edges)) if b > a]
            fill = {k: model.fill[table.sides.start + number + k, t] for k, _ in met}
            for k, width in met:
                fill[k].setub(width)
            storage = last * model.storage[r, t] + (first * model.storage[r, t - 1] if t else 0)
            rows.add(storage - quicksum(fill.values()) == edges[0])
            over = model.spill[outlet.index, t] - quicksum(slopes[k] * fill[k] for k in fill)
            rows.add(over == base[t] if outlet.weir else over <= base[t])
            for (k, width), (_, next_width) in pairwise(met if table.needs_binaries else []):
                (side := model.sides[table.sides[k], t]).setub(1)
                rows.add(fill[k] - width * side >= 0)
                rows.add(fill[k + 1] - next_width * side <= 0)


def add_flow_bands(model: Any, river: River, bands: list[Band]) -> None:
    """low · count ≤ flow ≤ high · count."""
    model.bands = ConstraintList()
    for band in bands:
        b, lows, highs = band.index, band.low_m3s.tolist(), band.high_m3s.tolist()
        for t in range(river.steps):
            model.bands.add(model.flow[b, t] - highs[t] * model.count[b, t] <= 0)
            if lows[t]:
                model.bands.add(model.flow[b, t] - lows[t] * model.count[b, t] >= 0)


def add_commitment(model: Any, river: River, groups: list[TwinGroup], bands: list[Band]) -> None:
    """starts − stops = change in count; units that started (stopped) lately are still on (off)."""
    steps, cyclic = range(river.steps), river.case.cyclic
    model.starts = Var([g.index for g in groups if g.has_history], steps, domain=NonNegativeReals)
    model.commitment = rows = ConstraintList()
    for group in groups:
        g, record = group.index, group.unit.record
        group_bands = [band for band in bands if band.group is group]
        on = [_total(model.count, group_bands, t) for t in steps]
        for t, must_run in enumerate(group.unit.running.min.values.tolist()):
            if len(group_bands) > 1 or must_run:
                rows.add((must_run * group.size, on[t], group.size))
        if not group.has_history:
            continue
        before = [on[-1] if cyclic else sum(u.record.initially_on for u in group.units), *on]
        up, down = (whole_steps(h, river.step_hours) for h in (record.min_up_h, record.min_down_h))
        held = [] if cyclic else [(u.record, steps_held(u, river.step_hours)) for u in group.units]
        for t in steps:
            rows.add(model.starts[g, t] - on[t] + before[t] >= 0)
            held_on = sum(unit.initially_on for unit, until in held if t < until)
            held_off = sum(not unit.initially_on for unit, until in held if t < until)
            if up > 1 or held_on:
                recent = _recent_steps(river, t, up)
                rows.add(on[t] - quicksum(model.starts[g, s] for s in recent) >= held_on)
            if down > 1 or held_off:
                # The stops in a window are its starts, less the rise in the count across it.
                recent = _recent_steps(river, t, down)
                started = quicksum(model.starts[g, s] for s in recent)
                rows.add(before[recent[0]] + started <= group.size - held_off)


def _recent_steps(river: River, t: int, length: int) -> list[int]:
    window = range(t - min(max(length, 1), river.steps) + 1, t + 1)
    return [step % river.steps for step in window if step >= 0 or river.case.cyclic]


def add_plant_limits(model: Any, river: River, bands: list[Band]) -> None:
    """The limits on a plant's flow, and on its standing idle."""
    model.plant_limits = rows = ConstraintList()
    for plant in river.plants:
        unit_bands, kept_state = (
            [b for b in bands if b.unit in plant.units],
            state_throughout(plant),
        )
        for t, (least, most) in enumerate(plant.flow_m3s.values.T.tolist()):
            if np.isfinite(most):
                rows.add(_total(model.flow, unit_bands, t) <= most)
            if np.isfinite(least):
                rows.add(_total(model.flow, unit_bands, t) >= least)
            if plant.running.min.values[t] > 0 or kept_state == "on":
                rows.add(_total(model.count, unit_bands, t) >= 1)
            if kept_state == "off":
                rows.add(_total(model.count, unit_bands, t) <= 0)


def add_plant_ramps(model: Any, river: River, bands: list[Band]) -> None:
    """|flow[t] − flow[t−1]| ≤ ramp, where the flow may leave out the running units' minima."""
    steps = range(river.steps)
    for plant in river.plants:
        if not plant.ramped_m3s.has_ramp:
            continue
        unit_bands = [band for band in bands if band.unit in plant.units]
        flows = [
            quicksum(
                model.flow[b.index, t] - b.unit.unramped_m3s * model.count[b.index, t]
                for b in unit_bands
            )
            for t in steps
        ]
        is_stuck, group = cannot_switch(plant), unit_bands[0].group
        is_lone = len(plant.units) == 1 and not (is_stuck or group.is_continuous)
        is_lone = is_lone and not plant.record.ramp_above_min_flow
        _add_changes(model.plant_limits, plant.ramped_m3s, flows[:1] if is_lone else flows)
        for t in steps[1:]:
            if is_lone:
                _add_ramp_of_lone_unit(model, unit_bands, t, plant.ramped_m3s.change.values[:, t])
            if is_stuck:
                model.plant_limits.add(
                    _total(model.count, unit_bands, t) == _total(model.count, unit_bands, t - 1)
                )


def _add_ramp_of_lone_unit(model: Any, bands: list[Band], t: int, change_m3s: Floats) -> None:
    """The same ramp for a whole unit, but a fraction of one gets only that fraction of it."""
    group, least_m3s = bands[0].group, bands[0].unit.min_flow_m3s
    rise = _total(model.flow, bands, t) - _total(model.flow, bands, t - 1)
    on, was_on = _total(model.count, bands, t), _total(model.count, bands, t - 1)
    started = model.starts[group.index, t] if group.has_history else 0
    stopped = started - on + was_on if group.has_history else 0
    lowest, highest = change_m3s.tolist()
    if np.isfinite(highest):
        model.plant_limits.add(rise - highest * on + least_m3s * stopped <= 0)
    if np.isfinite(lowest):
        model.plant_limits.add(-rise + lowest * was_on + least_m3s * started <= 0)


def add_pumping_modes(model: Any, river: River, groups: list[TwinGroup], bands: list[Band]) -> None:
    """Pumps run only where a plant's binary is 1, and its units only where it is 0."""
    plants, steps = [plant for plant in river.plants if plant.pumps], range(river.steps)
    model.pumping, model.modes = Var(range(len(plants)), steps, domain=Binary), ConstraintList()
    for group in groups:
        if group.unit.plant in plants:
            group_bands, p = [b for b in bands if b.group is group], plants.index(group.unit.plant)
            for t in steps:
                mode = model.pumping[p, t] if group.unit.is_pump else 1 - model.pumping[p, t]
                model.modes.add(_total(model.count, group_bands, t) - group.size * mode <= 0)


def add_reserves(model: Any, river: River, holdings: list[Holding]) -> None:
    """held ≤ most · count; a reserve's total meets its obligation, and is level within a block."""
    steps = range(river.steps)
    model.held = Var(range(len(holdings)), steps, domain=NonNegativeReals)
    model.reserves = rows = ConstraintList()
    for reserve in river.reserves:
        holders = [holding for holding in holdings if holding.reserve is reserve]
        for t, first in enumerate(reserve.block_start.tolist()):
            for holding in holders:
                most = holding.most_mw * model.count[holding.band.index, t]
                rows.add(model.held[holding.index, t] - most <= 0)
            if reserve.required_mw[t]:
                rows.add(_total(model.held, holders, t) >= reserve.required_mw[t])
            if first != t:
                rows.add(_total(model.held, holders, t) - _total(model.held, holders, first) == 0)


def _distance(model: Any, variable: Any, difference: Any) -> Any:
    """The variable, held at or above |difference|."""
    model.distances.add(variable - difference >= 0)
    model.distances.add(variable + difference >= 0)
    return variable


def _costs(model: Any, river: River, groups: list[TwinGroup], bands: list[Band]) -> Any:
    """Of starts, of changes in a plant's flow, and of departing from the power sold."""
    steps, market = range(river.steps), river.market
    calm = [plant for plant in river.plants if plant.record.change_cost_per_m3s]
    sold_mw = market.charged_mw.tolist()
    model.moved = Var([plant.index for plant in calm], steps, domain=NonNegativeReals)
    model.departure = Var(range(len(sold_mw)), domain=NonNegativeReals)
    model.distances = ConstraintList()
    costs = [groups[g].unit.record.start_cost * start for (g, _), start in model.starts.items()]
    for plant in calm:
        unit_bands, record = [band for band in bands if band.unit in plant.units], plant.record
        flows = [record.initial_flow_m3s, *(_total(model.flow, unit_bands, t) for t in steps)]
        costs += [
            record.change_cost_per_m3s
            * _distance(model, model.moved[plant.index, t], flow - before)
            for t, (before, flow) in enumerate(pairwise(flows))
            if before is not None
        ]
    per_mw = market.departure_cost_per_mw
    for t, mw in enumerate(sold_mw):
        costs.append(per_mw * _distance(model, model.departure[t], model.power[t] - mw))
    return quicksum(costs)


def add_objective(
    model: Any, river: River, groups: list[TwinGroup], bands: list[Band], holdings: list[Holding]
) -> None:
    """E[profit] + weight · (threshold − E[shortfall below the threshold] / (1 − confidence)).

    A scenario adds one row, on the river's total power.
    """
    model.kept, model.end_value = Var(range(len(river.reservoirs))), ConstraintList()
    for reservoir in river.reservoirs:
        on_way = quicksum(
            route.gained_on_way([model.release[route.index, t] for t in range(river.steps)])
            for route in reservoir.arriving
        )
        gained_hm3 = river.hm3_per_m3s * (model.storage[reservoir.index, river.steps - 1] + on_way)
        for value, slope in reservoir.end_value.lines.T.tolist():
            model.end_value.add(model.kept[reservoir.index] - slope * gained_hm3 <= value)
    reserves = quicksum(
        price * model.held[holding.index, t]
        for holding in holdings
        for t, price in enumerate((river.step_hours * holding.reserve.price_per_mw_h).tolist())
    )
    certain = quicksum(model.kept.values()) + reserves
    certain -= _costs(model, river, groups, bands)

    def sales(scenario: int | None = None) -> Any:
        per_mw = river.market.sales_per_mw(scenario).tolist()
        return quicksum(worth * model.power[t] for t, worth in enumerate(per_mw))

    objective = sales() + (1 + river.risk_weight) * certain
    if (risk := river.case.risk) and risk.weight:
        model.threshold, model.tail = Var(), ConstraintList()
        model.shortfall = Var(range(len(river.prices)), domain=NonNegativeReals)
        for s in range(len(river.prices)):
            model.tail.add(model.shortfall[s] - model.threshold + sales(s) >= 0)
        shares = (river.probabilities / river.probabilities.sum() / (1 - risk.confidence)).tolist()
        shortfall = quicksum(share * model.shortfall[s] for s, share in enumerate(shares))
        objective += risk.weight * (model.threshold - shortfall)
    model.objective = Objective(expr=objective, sense=maximize)
