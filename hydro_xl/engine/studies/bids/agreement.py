"""Brings many scenarios near to rising curves one at a time, where one program would be too slow.

This is the alternating direction method of multipliers, with its square in straight pieces.
"""

from collections.abc import Sequence

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.engine.studies.bids.stack import ScenarioProgram
from hydro_xl.engine.studies.bids.stairs import fitted_rising_mw

# Each round pulls this much harder towards agreement. Faster agrees sooner, on a worse curve.
_MOST_ROUNDS, _STIFFENING = 14, 1.5
# Where the square bends, and a distance that is near enough, as shares of the river's size.
_BENDS = np.array([0, 0.003, 0.01, 0.03, 0.08, 0.2, 0.5, 3])
_NEAR_ENOUGH = 0.002


def agreed_in_turns(blocks: Sequence[ScenarioProgram], budget: Budget) -> Floats | None:
    """What rising curves might sell, as [block, period]. None without time for one round."""
    river, bands = blocks[0].core.river, np.array([block.bands for block in blocks])
    prices = np.array([block.core.river.mean_prices for block in blocks])
    chances = np.array([block.chance for block in blocks])
    stiffness = river.step_hours * (float(prices.std()) or 1.0) / river.size_mw
    solvers, owed_mw = [LinearSolver(is_heuristic=True) for _ in blocks], np.zeros(bands.shape)
    agreed_mw = None
    for _ in range(_MOST_ROUNDS):
        made = []
        for n, (block, solver) in enumerate(zip(blocks, solvers, strict=True)):
            program, bends_mw = block.program.copy(), river.size_mw * _BENDS[:, None]
            widths_mw = np.diff(bends_mw, axis=0) + np.zeros((2, 1, river.steps))
            apart = program.add_columns(0.0, widths_mw, river.size_mw)
            aim_mw = 0.0 if agreed_mw is None else agreed_mw[n] - owed_mw[n]
            terms = [(1.0, block.core.power), (1.0, apart[0]), (-1.0, apart[1])]
            program.constrain([*terms], aim_mw, aim_mw)
            if agreed_mw is not None:
                program.gain[apart] = -stiffness * (bends_mw[:-1] + bends_mw[1:]) / 2
            if (values := solver.solve(program, budget).values) is None:
                return agreed_mw
            made.append(values[block.core.power])
        agreed_mw = fitted_rising_mw(bands, made + owed_mw, chances)
        if np.abs(made - agreed_mw).max() <= _NEAR_ENOUGH * river.size_mw:
            break
        owed_mw, stiffness = (owed_mw + made - agreed_mw) / _STIFFENING, stiffness * _STIFFENING
    return agreed_mw
