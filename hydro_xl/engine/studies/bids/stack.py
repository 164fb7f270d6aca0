"""Several scenarios' linear programs as one, tied by curves that never fall."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.model.core import Core
from hydro_xl.engine.search.linearization import penalty
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver
from hydro_xl.engine.solvers.interior import solve_interior
from hydro_xl.engine.solvers.program import Program, Solution, Term
from hydro_xl.engine.solvers.tolerances import INTEGRAL
from hydro_xl.river.case.records import Risk

# Against the penalty for a broken limit: a miss that is allowed, but should never pay.
_ALLOWED_MISS_SHARE = 0.01
# Against the cost of a miss: leaving what the scenarios have agreed on.
_DRAW_SHARE = 0.5
# No profit is this many turnovers. A finite range helps the interior-point method.
_MOST_TURNOVERS = 10.0
# Above this many rows, the simplex method takes ten times as long as an interior point.
_MANY_ROWS = 8000


@dataclass(frozen=True)
class ScenarioProgram:
    """One scenario. In each period it has a band of prices, and the least and most it may sell."""

    core: Core
    program: Program
    chance: float
    bands: Ints
    limits_mw: Floats


def miss_cost(core: Core) -> float:
    """Of a MW more or less than is sold, for a step: about twice the dearest price."""
    return _ALLOWED_MISS_SHARE * penalty(core) / core.river.size_mw


class Stack:
    """A column for each period and band holds the curve's level, in lots."""

    def __init__(self, blocks: Sequence[ScenarioProgram], lot_mw: float, risk: Risk | None) -> None:
        self.blocks, self._lot_mw, self.program = blocks, lot_mw, Program()
        self.program.gain_size = sum(b.chance * b.program.gain_size for b in blocks)
        self.program.gain_size /= len(blocks)
        self._columns = [self._append(block) for block in blocks]
        self._size_mw = blocks[0].core.river.size_mw
        self._levels = self._add_levels()
        self._excess: Ints = np.zeros(0, dtype=np.int64)
        if risk and risk.weight:
            self._add_risk(risk)

    def _append(self, block: ScenarioProgram) -> Ints:
        part, program, count = block.program, self.program, block.program.column_count
        columns = program.add_columns(part.lower[:count], part.upper[:count])
        program.integer[columns], program.size[columns] = part.integer[:count], part.size[:count]
        program.gain[columns] = block.chance * part.gain[:count]
        program.offset += block.chance * part.offset
        i, j, values = part.entries()
        program.add_terms(program.add_rows(*part.row_limits())[i], [(values, columns[j])])
        return columns

    def _add_levels(self) -> Ints:
        """level[period, band] ≤ level[period, next band]. Returns them by [block, period]."""
        bands = np.array([block.bands for block in self.blocks])
        width = bands.max() + 1
        keys, which = np.unique(np.arange(bands.shape[1]) * width + bands, return_inverse=True)
        levels = self.program.add_columns(0.0 * keys, 0.0, self._size_mw / self._lot_mw)
        by_block = levels[which.reshape(bands.shape)]
        limits = np.array([block.limits_mw for block in self.blocks]) / self._lot_mw
        self.program.lower[by_block], self.program.upper[by_block] = limits[:, 0], limits[:, 1]
        below = np.flatnonzero(np.diff(keys // width) == 0)
        self.program.constrain([(1.0, levels[below]), (-1.0, levels[below + 1])], upper=0)
        return np.asarray(by_block)

    def _add_risk(self, risk: Risk) -> None:
        """weight · (threshold − E[shortfall of a scenario's profit below it] / (1 − confidence))"""
        program, size = self.program, self.blocks[0].core.step_worth
        most = _MOST_TURNOVERS * max(block.core.river.turnover for block in self.blocks)
        threshold = program.add_columns(-most, most, size)
        program.gain[threshold] = risk.weight
        for block, columns in zip(self.blocks, self._columns, strict=True):
            shortfall = program.add_columns(0.0, np.inf, size)
            program.gain[shortfall] = -risk.weight * block.chance / (1 - risk.confidence)
            # As an equation, the long row stays sparse for the interior-point method.
            profit, part = program.add_columns(-most, most, size), block.program
            terms: list[Term] = [(1.0, profit), (-part.gain[: len(columns)], columns)]
            program.constrain(terms, part.offset, part.offset)
            program.constrain([(1.0, shortfall), (-1.0, threshold), (1.0, profit)], lower=0)

    def tie(self, allowed_mw: float, may_exceed: bool) -> None:
        """power = lot · level ± a miss, of at most `allowed_mw` unless it `may_exceed` that."""
        program, size_mw = self.program, self._size_mw
        power = [
            columns[b.core.power] for b, columns in zip(self.blocks, self._columns, strict=True)
        ]
        rows = program.constrain([(1.0, np.array(power)), (-self._lot_mw, self._levels)], 0, 0)
        per_mw = np.array([[block.chance * miss_cost(block.core)] for block in self.blocks])
        tiers = [(allowed_mw, 1.0), (np.inf, 1 / _ALLOWED_MISS_SHARE)]
        for most_mw, factor in tiers[: 1 + may_exceed]:
            miss = program.add_columns(np.zeros((2, *rows.shape)), most_mw, size_mw)
            program.gain[miss] = -factor * per_mw
            program.add_terms(rows, [(1.0, miss[0]), (-1.0, miss[1])])
            self._excess = miss if np.isinf(most_mw) else self._excess

    def draw_towards(self, sold_mw: Floats) -> None:
        """Puts a price on selling more or less than this, in a stack of one block."""
        (block,), (levels,) = self.blocks, self._levels
        apart = self.program.add_columns(np.zeros((2, len(levels))), np.inf, self._size_mw)
        self.program.gain[apart] = -_DRAW_SHARE * block.chance * miss_cost(block.core)
        terms: list[Term] = [(self._lot_mw, levels), (1.0, apart[0]), (-1.0, apart[1])]
        self.program.constrain(terms, sold_mw, sold_mw)

    def ask_for_whole_lots(self) -> None:
        program, levels = self.program, self._levels
        program.integer[levels], program.size[levels] = True, 0.0
        program.lower[levels] = np.ceil(program.lower[levels] - INTEGRAL)
        program.upper[levels] = np.floor(program.upper[levels] + INTEGRAL)

    def parts(self, values: Floats) -> list[Floats]:
        return [values[columns] for columns in self._columns]

    def sold_mw(self, values: Floats) -> Floats:
        return np.asarray(values[self._levels] * self._lot_mw)

    def excess_mw(self, values: Floats) -> float:
        return float(values[self._excess].sum())

    def starting_from(self, counts: Sequence[Ints], effort: Effort) -> Effort:
        columns = [c[b.core.count] for b, c in zip(self.blocks, self._columns, strict=True)]
        values = np.concatenate(counts, axis=None).astype(float)
        return replace(effort, start=(np.concatenate(columns, axis=None), values))

    def solve_relaxed(self, solver: LinearSolver, budget: Budget) -> Solution:
        if self.program.row_count > _MANY_ROWS:
            found = solve_interior(self.program, budget, needs_bound=False)
            if found.values is not None:
                return found
        return solver.solve(self.program, budget)
