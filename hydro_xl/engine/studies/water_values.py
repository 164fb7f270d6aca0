"""What one more hm³ would earn, with the on/off decisions held and the flows free to adjust."""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.search.polish import polish
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.river.physics.parts import ReservoirSteps, RouteSteps
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.yields import best_mwh_per_hm3

# Narrow enough for true slopes, and wide enough that the radius itself takes no dual.
_RADIUS = 0.02
# A share of a reservoir's flows: above the solver's tolerance, and too little to move a value.
_TRICKLE = 3e-7
# A smaller share of a flow, or of a step's worth, is none.
_ROUNDING = 1e-6
# Of the time. The rest is for the duals.
_FOR_POLISHING = 0.7


@dataclass(frozen=True)
class WaterValues:
    """[reservoir, step]. Per MWh is the price above which it pays to run a unit on that water, or
    NaN where it reaches none.
    """

    per_hm3: Floats
    per_mwh: Floats


def water_values(
    schedule: Schedule, core: Core, seconds: float, is_polished: bool
) -> WaterValues | None:
    """The water balance's duals at the commitment's best flows; None if time runs out.

    They are in money: a weight on risk counts profit 1 + weight times, and that is taken out.
    """
    river, lakes = schedule.river, schedule.river.reservoirs
    search = Search(river, seconds, gap=0.0)
    # Twins that are counted share their flow equally.
    shared = core.decisions(core.dispatch_of(schedule)).flow_m3s
    apart = np.abs(np.sort(shared, axis=0) - np.sort(schedule.flow_m3s, axis=0)).max()
    search.core = core = (
        core if apart <= _ROUNDING * shared.max() else Core(river, count_twins=False)
    )
    if not is_polished:
        with search.share_of_time(_FOR_POLISHING):
            polish(search, core.dispatch_of(schedule))
    point = search.best or schedule
    sizes_m3s = np.array([[reservoir.size_m3s] for reservoir in river.reservoirs])
    # At a kink, a trickle of extra water picks the value of more water rather than of less.
    for trickle, lean_over in ((_TRICKLE, False), (_TRICKLE, True), (0.0, False)):
        model = TrustRegion(_RADIUS, lean_over).around(core, core.dispatch_of(point), point.waters)
        model.program.add_terms(core.balance_rows, [(-trickle * sizes_m3s, core.one)])
        solution = LinearSolver(bases=core.bases).solve(model.program, search.budget)
        if (duals := solution.row_duals) is not None:
            per_step = duals[core.balance_rows] / (1 + river.risk_weight)
            # What is left of the search's own cost of spilling is no value.
            per_step[np.abs(per_step) * sizes_m3s < _ROUNDING * core.step_worth] = 0.0
            per_hm3 = per_step / river.hm3_per_m3s
            prices = [_paying_price(point, per_hm3, lake, per_hm3[lake.index]) for lake in lakes]
            return WaterValues(per_hm3, np.where(np.isfinite(prices), prices, np.nan))
    return None


def _paying_price(
    schedule: Schedule, per_hm3: Floats, reservoir: ReservoirSteps, worth: Floats
) -> Floats:
    """The least price at which a unit earns what water of that worth loses by passing it.

    Water from a reservoir without units goes on to the first that it meets.
    """
    river = schedule.river
    prices = [river.each_step(np.inf)]
    for unit in reservoir.units:
        mwh_per_hm3 = best_mwh_per_hm3(river, unit, schedule.waters.head_volume_hm3)
        loss = worth - _worth_below(schedule, per_hm3, unit.route)
        price = np.divide(loss, mwh_per_hm3, out=river.each_step(np.inf), where=mwh_per_hm3 > 0)
        prices.append(price - unit.premium_per_mwh)
    for route in () if reservoir.units else reservoir.leaving:
        if route.target and not route.is_pumped:
            prices.append(_paying_price(schedule, per_hm3, route.target, worth))
    return np.asarray(np.min(prices, axis=0))


def _worth_below(schedule: Schedule, per_hm3: Floats, route: RouteSteps) -> Floats:
    """Of an hm³ that takes the route in each step, where and when it arrives."""
    if (lake := route.target) is None:
        return schedule.river.each_step(0.0)
    worth = route.unfinished * lake.end_value.slope(schedule.gained_hm3[lake.index])
    for left, share in route.parts:
        np.add.at(worth, left, share * per_hm3[lake.index])
    return np.asarray(worth)
