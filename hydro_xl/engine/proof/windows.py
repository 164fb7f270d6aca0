"""Parts a MILP into windows of a few steps, whose optima add up to a bound on its own.

A column that two windows share is copied, and its gain is split between them as the LP's duals
say. The parts of each gain add up to the whole, so the sum is a bound whatever the duals. With
the LP's own it is never above the LP's bound, and each window has few integers.
"""

from dataclasses import dataclass

import numpy as np

from hydro_xl.arrays import Flags, Floats, Ints
from hydro_xl.engine.solvers.program import InSolverUnits, Program


@dataclass(frozen=True)
class Window:
    """`columns` are the whole program's. It has the say on those that it `owns`.

    `linear_bound` is its share of the LP's bound.
    """

    program: Program
    columns: Ints
    owns: Flags
    linear_bound: float


def split(
    program: Program, known_steps: Ints, window_of_step: Ints, row_duals: Floats
) -> list[Window]:
    """`known_steps` has the steps of the first columns."""
    entries = rows, columns, values = program.entries()
    count = program.column_count
    step = _column_steps(program, known_steps, rows, columns)
    home = np.where(step < 0, window_of_step[-1], window_of_step[step])
    is_free = (program.lower != program.upper)[:count]
    row_home = np.zeros(program.row_count, dtype=np.int64)
    np.maximum.at(row_home, rows, home[columns] * is_free[columns])
    lent = row_home[rows] != home[columns]
    priced = values * row_duals[rows] * lent
    home_gain, windows = program.gain[:count] - np.bincount(columns, priced, count), []
    for index in range(window_of_step[-1] + 1):
        its_rows = row_home == index
        used = np.union1d(columns[its_rows[rows]], np.flatnonzero(home == index))
        part, owns = program.part(its_rows, entries, used), home[used] == index
        borrowed = np.bincount(columns, priced * its_rows[rows], count)
        part.gain = np.where(owns, home_gain[used], borrowed[used])
        part.offset = program.offset * (index == 0)
        form = InSolverUnits(part)
        bound = form.bound_from(row_duals[its_rows] * form.row_unit / form.gain_unit)
        windows.append(Window(part, used, owns, bound))
    return windows


def _column_steps(program: Program, known: Ints, rows: Ints, columns: Ints) -> Ints:
    """A column takes the earliest step of its rows, and a row the latest of its columns."""
    step, never = np.full(program.column_count, -1), known.max() + 1
    step[: len(known)] = known
    is_open = np.arange(len(step)) >= len(known)
    while True:
        row_step, found = np.full(program.row_count, -1), np.full(len(step), never)
        np.maximum.at(row_step, rows, step[columns])
        np.minimum.at(found, columns, np.where(row_step < 0, never, row_step)[rows])
        if not (is_new := is_open & (found < never)).any():
            return step
        step[is_new], is_open = found[is_new], is_open & ~is_new
