"""A linear program as arrays: a compiled Pyomo model, to which blocks of rows can be added.

Compiling is slow and adding a block is quick, so a method compiles once and extends a copy in
each round.
"""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from hydro_xl.arrays import Flags, Floats, Ints

# Coefficients with the columns they multiply. Both broadcast against the rows.
Term = tuple[ArrayLike, Ints]
# What a column's or a row's usual size becomes for the solver, whose tolerances are absolute.
SOLVER_SIZE = 64.0
# A row is scaled by its amounts, unless that would make a count's coefficient larger than this.
_LARGEST_COUNT_COEFFICIENT = 1e6
# Stands in for a column's missing limit, in the solver's units, when duals are checked.
_FAR = 1e4 * SOLVER_SIZE


@dataclass(frozen=True)
class Solution:
    """`values` is the best point found, if any. No point beats `bound`."""

    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    objective: float = -np.inf
    bound: float = np.inf
    row_duals: Floats | None = None


class Program:
    """Maximize gain·x + offset, with limits on x and on the rows A·x.

    `size` is each column's usual magnitude, or 0 for a count. `gain_size` is the usual worth of a
    column of that magnitude.
    """

    def __init__(self) -> None:
        self.offset, self.gain_size = 0.0, 1.0
        self.size: Floats = np.zeros(0)
        self.gain: Floats = np.zeros(0)
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Flags = np.zeros(0, dtype=bool)
        self.row_count = 0
        self._row_limits: list[Floats] = [np.zeros((2, 0))]
        # Each is [row or column or coefficient, entry].
        self._entries: list[Floats] = [np.zeros((3, 0))]
        self._column_count = 0
        # The entries as last sorted, with the numbers of blocks and columns that there were.
        self._sorted: tuple[tuple[int, int], tuple[Ints, Ints, Floats]] | None = None

    @property
    def column_count(self) -> int:
        return self._column_count

    def copy(self) -> "Program":
        twin = copy.copy(self)
        for name in ("gain", "lower", "upper", "integer", "size", "_row_limits", "_entries"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def add_columns(
        self, lower: ArrayLike, upper: ArrayLike, size: float = 0.0, integer: ArrayLike = False
    ) -> Ints:
        """Columns in the shape of the limits."""
        shape = np.broadcast(lower, upper, integer).shape
        first, self._column_count = self._column_count, self._column_count + math.prod(shape)
        if self._column_count > len(self.gain):
            # Spare columns are fixed at zero. Doubling keeps many small additions linear in time.
            for name in ("gain", "lower", "upper", "integer", "size"):
                old = getattr(self, name)
                spare = np.zeros(2 * self._column_count - len(old), old.dtype)
                setattr(self, name, np.concatenate([old, spare]))
        columns = np.arange(first, self._column_count).reshape(shape)
        self.lower[columns], self.upper[columns] = lower, upper
        self.integer[columns], self.size[columns] = integer, size
        return columns

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Empty rows in the shape of the limits."""
        shape = np.broadcast(lower, upper).shape
        limits = np.empty((2, *shape))
        limits[0], limits[1] = lower, upper
        self._row_limits.append(limits.reshape(2, -1))
        first, self.row_count = self.row_count, self.row_count + limits.size // 2
        return np.arange(first, self.row_count).reshape(shape)

    def add_terms(self, rows: Ints, terms: Iterable[Term]) -> None:
        """Terms that meet in one row and column add up."""
        for coefficients, columns in terms:
            entries = np.empty((3, *np.broadcast(rows, columns, coefficients).shape))
            entries[0], entries[1], entries[2] = rows, columns, coefficients
            self._entries.append(entries.reshape(3, -1))

    def earn(self, terms: Iterable[Term]) -> None:
        """Adds the terms to the objective."""
        for coefficients, columns in terms:
            j, a = np.broadcast_arrays(columns, np.asarray(coefficients, float))
            np.add.at(self.gain, j, a)

    def constrain(
        self, terms: list[Term], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """Adds lower ≤ Σ terms ≤ upper. A term with more axes than the first sums over them."""
        rows = self.add_rows(np.full(np.broadcast(*terms[0], lower).shape, lower), upper)
        self.add_terms(rows, terms)
        return rows

    def fix(self, columns: Ints, values: ArrayLike) -> None:
        self.lower[columns] = self.upper[columns] = values
        self.integer[columns] = False

    def part(self, rows: Flags, entries: tuple[Ints, Ints, Floats], columns: Ints) -> "Program":
        """Only these rows, over these columns, which must hold all of theirs."""
        part, (i, j, values) = Program(), entries
        for name in ("gain", "lower", "upper", "integer", "size"):
            setattr(part, name, getattr(self, name)[columns])
        part._column_count, part.gain_size, kept = len(columns), self.gain_size, rows[i]
        part.offset = self.offset
        part.add_rows(*(side[rows] for side in self.row_limits()))
        part.add_terms(
            (rows.cumsum() - 1)[i[kept]], [(values[kept], np.searchsorted(columns, j[kept]))]
        )
        return part

    def with_rows(self, rows: Flags) -> "Program":
        return self.part(rows, self.entries(), np.arange(self._column_count))

    def row_limits(self) -> tuple[Floats, Floats]:
        lower, upper = np.concatenate(self._row_limits, axis=1)
        return lower, upper

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The nonzero entries (row, column, coefficient), sorted by row."""
        if self._sorted and self._sorted[0] == (len(self._entries), self._column_count):
            return self._sorted[1]
        rows, columns, values = np.concatenate(self._entries, axis=1)
        keys = (rows * self._column_count + columns).astype(np.int64)
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sums = np.add.reduceat(values[order], firsts) if len(firsts) else values
        rows, columns = np.divmod(keys[order[firsts[sums != 0]]], self._column_count)
        self._sorted = (len(self._entries), self._column_count), (rows, columns, sums[sums != 0])
        return self._sorted[1]


class InSolverUnits:
    """A program whose columns, rows and objective are of one size, whatever the plant's.

    The units are powers of two, so that going there and back rounds nothing.
    """

    def __init__(self, program: Program) -> None:
        n, (self.rows, self.columns, values) = program.column_count, program.entries()
        is_count = program.size[:n] == 0
        self.column_unit = _power_of_two(np.where(is_count, 1.0, program.size[:n] / SOLVER_SIZE))
        values = values * self.column_unit[self.columns]
        largest = np.zeros((2, program.row_count))
        np.maximum.at(largest, (is_count[self.columns].astype(int), self.rows), np.abs(values))
        by_amounts = np.maximum(largest[0], largest[1] / _LARGEST_COUNT_COEFFICIENT)
        unit = np.where(largest[0] > 0, by_amounts, largest[1])
        self.row_unit = _power_of_two(np.where(unit > 0, unit, 1.0))
        self.gain_unit = float(_power_of_two(np.array(program.gain_size / SOLVER_SIZE**2)))
        self.values = values / self.row_unit[self.rows]
        self.gain = program.gain[:n] * self.column_unit / self.gain_unit
        self.offset = program.offset / self.gain_unit
        self.limits = np.array([program.lower[:n], program.upper[:n]]) / self.column_unit
        self.row_limits = np.array(program.row_limits()) / self.row_unit

    def implied_rows(self) -> Flags:
        """Those that the columns' own limits keep."""
        ends = np.sort(self.values * self.limits[:, self.columns], axis=0)
        least, most = (np.bincount(self.rows, end, len(self.row_unit)) for end in ends)
        return np.asarray((least >= self.row_limits[0]) & (most <= self.row_limits[1]))

    def bound_from(self, duals: Floats) -> float:
        """What weak duality makes of any duals: a bound that owes nothing to the solver's word."""
        return self.gain_unit * (self.offset + self.most_of(self.gain, duals))

    def most_of(self, gain: Floats, duals: Floats) -> float:
        """The same for any gain·x, in the solver's units."""
        side = np.where(duals > 0, self.row_limits[1], self.row_limits[0])
        duals, side = (np.where(np.isfinite(side), by_row, 0.0) for by_row in (duals, side))
        priced = np.bincount(self.columns, self.values * duals[self.rows], len(self.gain))
        left = gain - priced
        end = np.nan_to_num(np.where(left > 0, *self.limits[::-1]), posinf=_FAR, neginf=-_FAR)
        return float(np.sum(duals * side) + np.sum(left * end))


def _power_of_two(values: Floats) -> Floats:
    return np.asarray(np.exp2(np.rint(np.log2(values))))


def scaled(terms: Iterable[Term], factor: ArrayLike) -> list[Term]:
    return [(np.multiply(coefficients, factor), columns) for coefficients, columns in terms]


def select(terms: Iterable[Term], positions: Ints) -> list[Term]:
    return [(np.full(columns.shape, a)[positions], columns[positions]) for a, columns in terms]


def evaluate(terms: Iterable[Term], values: Floats) -> Floats:
    return np.asarray(sum(np.multiply(a, values[columns]) for a, columns in terms), dtype=float)


class CompiledModel:
    """A linear Pyomo model that maximizes, with the way back from its variables and constraints."""

    def __init__(self, model: Any) -> None:
        from pyomo.core import Constraint, Objective, Var
        from pyomo.repn import generate_standard_repn

        variables = list(model.component_data_objects(Var))
        constraints = list(model.component_data_objects(Constraint))
        self._model = model  # keeps the ids below in use
        self._index = {
            id(part): i for parts in (variables, constraints) for i, part in enumerate(parts)
        }
        self.program = Program()
        limits = np.array([variable.bounds for variable in variables], dtype=float)
        self.program.add_columns(*_open_ends(limits), integer=[v.is_integer() for v in variables])
        rows, columns, coefficients, sides = [], [], [], []
        for row, constraint in enumerate(constraints):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            linear = generate_standard_repn(body, quadratic=False)
            rows += [row] * len(linear.linear_vars)
            columns += [self._index[id(variable)] for variable in linear.linear_vars]
            coefficients += linear.linear_coefs
            sides.append([None if s is None else s - linear.constant for s in (lower, upper)])
        self.program.add_rows(*_open_ends(np.array(sides, dtype=float)))
        self.program.add_terms(np.array(rows), [(coefficients, np.array(columns))])
        objective = generate_standard_repn(next(model.component_data_objects(Objective)).expr)
        self.program.offset = float(objective.constant)
        for variable, gain in zip(objective.linear_vars, objective.linear_coefs, strict=True):
            self.program.gain[self._index[id(variable)]] = gain

    def indices(self, component: Any, steps: int) -> Ints:
        """The columns of a variable, or the rows of a constraint, as [object, step]."""
        found = [self._index[id(part)] for part in component.values()]
        return np.array(found, dtype=np.int64).reshape(-1, steps)


def _open_ends(limits: Floats) -> tuple[Floats, Floats]:
    """Pyomo's missing limits arrive as NaN."""
    lower, upper = limits.T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
