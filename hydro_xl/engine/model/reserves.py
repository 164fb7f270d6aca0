"""Which unit holds which reserve."""

from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.engine.model.groups import Band
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.engine.solvers.program import Program
from hydro_xl.river.physics.parts import ReserveSteps
from hydro_xl.river.physics.replay import Schedule

# Against the dearest reserve: a MW short of an obligation, and a MW held for nothing.
_SHORTFALL_FACTOR, _IDLE_FACTOR = 1e3, 1e-6


@dataclass(frozen=True)
class Holding:
    """What a band's running units hold of one reserve."""

    index: int
    reserve: ReserveSteps
    band: Band
    most_mw: float


def with_best_reserves(schedule: Schedule) -> Schedule:
    """The same flows, holding what their true room allows: obligations first, then income."""
    river, program = schedule.river, Program()
    if not river.reserves:
        return schedule
    size_mw, steps = river.size_mw, np.arange(river.steps)
    dearest = max(float(np.abs(r.price_per_mw_h).max()) for r in river.reserves) or 1.0
    program.gain_size = dearest * size_mw
    most = [
        [r.most_mw_per_unit if u in r.units else 0.0 for u in river.units] for r in river.reserves
    ]
    held = program.add_columns(0.0, np.array(most)[..., None] + 0 * steps, size_mw)
    for reserve, by_unit in zip(river.reserves, held, strict=True):
        short = program.add_columns(0.0, reserve.required_mw, size_mw)
        program.gain[by_unit] = reserve.price_per_mw_h - _IDLE_FACTOR * dearest
        program.gain[short] = -_SHORTFALL_FACTOR * dearest
        program.constrain([(1.0, short), (1.0, by_unit)], lower=reserve.required_mw)
        level = program.add_rows(0 * steps, 0)
        program.add_terms(level, [(1.0, by_unit), (-1.0, by_unit[:, reserve.block_start])])
    for direction in (1, -1):
        mine = [reserve.index for reserve in river.reserves if direction in reserve.directions]
        rooms = [schedule.room_mw(unit, direction) for unit in river.units]
        program.add_terms(program.add_rows(-np.inf, np.nan_to_num(rooms)), [(1.0, held[mine])])
    values = LinearSolver().solve(program, Budget(np.inf)).values
    return schedule if values is None else replace(schedule, reserve_mw=values[held].clip(0))
