"""The papers' comparison models, which take every head to stay as it starts.

One handles start-ups by binaries. The other, for cases that `branching` can model, handles them
by a linear segment. The better schedule, on the true physics, is kept.
"""

import numpy as np

from hydro_xl.engine.model.core import Dispatch
from hydro_xl.engine.search import branching
from hydro_xl.engine.search.commitment import MANY_DECISIONS, commit, decision_count, disputed, dive
from hydro_xl.engine.search.feasibility import any_commitment
from hydro_xl.engine.search.linearization import Linearization, at_fixed_head, penalty
from hydro_xl.engine.search.polish import Candidate, appraise
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.highs import Effort, LinearSolver
from hydro_xl.engine.solvers.program import Program

# The model ignores head, so more work on its MILP or its tree would gain nothing that is true.
_EFFORT = Effort(gap=1e-4, nodes=200)
_SEGMENT_MODEL_NODES = 300
# They shrink slowly, as a mend may have far to go.
_MENDING_RADII = tuple(0.8**n for n in range(12))
# Each costs a MILP, so a schedule that cannot be mended is soon given up.
_MOST_RECOMMITMENTS = 4
# Of the time. The rest is for mending, and for the other model.
_PLANNING_SHARE = 0.6
# Against a broken limit's penalty: so slight that any move which mends one pays.
_COST_OF_MOVING = 1e-5


def run(search: Search) -> None:
    currency = search.river.case.currency
    with search.share_of_time(_PLANNING_SHARE):
        planned = plan(search, at_fixed_head(search.core).program)
    if planned is None:
        return
    point, promised = appraise(search, planned[0]), planned[1]
    if not point.is_valid:
        point = mend(search, point)
    if point.is_valid:
        search.notes.append(
            f"At fixed head, with on/off decisions, the model promised {promised:,.0f} {currency}. "
            f"On the true physics its schedule is worth {point.schedule.objective:,.0f} {currency}."
        )
    if branching.obstacles(search.river):
        return
    walked = branching.walk(search, follow_volume=False, most_nodes=_SEGMENT_MODEL_NODES)
    if walked.best:
        search.notes.append(
            f"At fixed head, with start-ups as a linear segment, the model promised "
            f"{walked.promised:,.0f} {currency}. On the true physics its schedule is worth "
            f"{walked.best.objective:,.0f} {currency}. The better of the two is shown."
        )


def plan(search: Search, program: Program) -> tuple[Dispatch, float] | None:
    """The MILP's dispatch, and what the model takes it to be worth."""
    core, solver, free = search.core, LinearSolver(is_heuristic=True), None
    values = dive(core, program, solver, search.budget)
    if values is None and (values := any_commitment(search, program)) is None:
        return None
    count = np.rint(values[core.count])
    if decision_count(core) > MANY_DECISIONS:
        relaxed = solver.solve(program, search.budget).values
        free = None if relaxed is None else disputed(core, relaxed, count)
    worth = float(program.gain[: len(values)] @ values) + program.offset
    better = commit(core, program, search.budget, _EFFORT, count, free)
    if better.values is not None and better.objective > worth:
        values, worth = better.values, better.objective
    return core.dispatch_in(values), worth


def mend(search: Search, broken: Candidate) -> Candidate:
    """Moves the flows and spills as little as will keep every limit at the true heads."""
    point, core = _nearest_valid(search, broken), search.core
    for _ in range(_MOST_RECOMMITMENTS):
        if point.is_valid or search.is_over:
            break
        # No flows will do with these units running, so commit them again at the heads they met.
        model = Linearization(core, point.dispatch, point.schedule.waters, follow_head=False)
        if (planned := plan(search, model.program)) is None:
            break
        point = _nearest_valid(search, appraise(search, planned[0]))
    if point.is_valid:
        before, after = (np.r_[p.schedule.flow_m3s, p.schedule.spill_m3s] for p in (broken, point))
        moved_m3s = np.abs(after - before).max()
        search.notes.append(
            "The fixed-head schedule broke a limit at the true heads, and was mended: flows moved "
            f"by up to {moved_m3s:.3g} m³/s."
        )
    return point


def _nearest_valid(search: Search, point: Candidate) -> Candidate:
    core, solver = search.core, LinearSolver()
    for radius in _MENDING_RADII:
        if point.is_valid:
            break
        model = TrustRegion(radius).around(core, point.dispatch, point.schedule.waters)
        program, outlets = model.program, np.r_[core.flow, core.spill]
        aim = np.r_[point.dispatch.flow_m3s, point.dispatch.spill_m3s]
        # Only the penalties stay in the objective, beside the distance moved.
        program.gain[: core.program().column_count] = 0.0
        moved = program.add_columns(np.zeros(aim.shape), np.inf)
        program.size[moved] = program.size[outlets]
        program.gain[moved] = -_COST_OF_MOVING * penalty(core) / program.size[outlets].max()
        program.constrain([(1.0, moved), (1.0, outlets)], lower=aim)
        program.constrain([(1.0, moved), (-1.0, outlets)], lower=-aim)
        if (values := solver.solve(program, search.budget).values) is None:
            break
        point = appraise(search, core.dispatch_in(values))
    return point
