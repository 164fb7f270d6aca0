"""The steps by which one domain is bounded and refined, against the schedule in hand."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.proof import bounding, refinement
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.proof.tightening import priced_core, tighten
from hydro_xl.engine.search.state import BOUND_MARGIN, Search
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Bases
from hydro_xl.engine.solvers.interior import solve_interior
from hydro_xl.engine.solvers.program import Program, Solution
from hydro_xl.river.physics.replay import Schedule

# Each point adds rows to every curve, so only the latest are kept.
_MOST_TANGENT_POINTS = 4
# Each builds and solves the relaxation anew. On one with more rows, probing is too slow to pay.
_MOST_TIGHTENINGS = 4
_MOST_ROWS_TO_PROBE = 8000
# Tightening ends once a round closes less than this share of the LP's gap.
_TIGHTEN_ABOVE_PROGRESS = 0.15
# Shares of the time that is left. Each leaves enough to turn its work into a bound.
_FOR_TIGHTENING, _FOR_SPLITTING, _FOR_LIKELY_POINT, _FOR_WINDOWS = 0.45, 0.3, 0.3, 0.95
# A bound this far below the schedule in hand is wrong by more than the solver's tolerance.
_REFUTED = 10 * BOUND_MARGIN
# A schedule is inside a range that it misses by this share of the flows.
_HAIRLINE = 1e-9
# The target is this share of the wanted gap, so that a closed domain is surely within it.
_AIM = 0.98


@dataclass(frozen=True)
class ProofParts:
    """Switches for measuring what each part of the method gains."""

    energy_balance: bool = True
    ramp_products: bool = True
    integers: bool = True
    windows: bool = True
    tightening: bool = True
    partitions: bool = True
    branching: bool = True


@dataclass(frozen=True)
class Node:
    """`level` counts the doublings of the work allowed, and `reach` those of the windows."""

    domain: Domain
    bound: float = np.inf
    level: int = 0
    reach: int = 0


class Visit:
    """It begins by solving the LP. `relaxation` and `linear` are always the latest.

    `bound` holds for all of the domain that tightening has not cut off, and is published as it
    falls. What is cut off is worth less than `set_aside`.
    """

    def __init__(
        self,
        search: Search,
        parts: ProofParts,
        node: Node,
        best: Schedule | None,
        budget: Budget,
        publish: Callable[[float], None],
    ) -> None:
        self._core, self._parts, self._node = search.core, parts, node
        self._budget, self._publish, self._yardstick = budget, publish, search.yardstick_at(best)
        self._in_hand = [search.core.values_of(best)] if best else []
        self.objective, self.target = best.objective if best else -np.inf, target_for(search, best)
        self.bound, self.set_aside = node.bound, -np.inf
        self._solve(node.domain)

    @property
    def is_closed(self) -> bool:
        return self.bound <= self.target

    def _solve(self, domain: Domain) -> None:
        touch, self._bases = [*self._in_hand, *domain.touch][:_MOST_TANGENT_POINTS], Bases()
        self.relaxation = Relaxation(self._core, replace(domain, touch=touch))
        self.linear = self._take(
            bounding.solve_linear(self.relaxation.program, self._budget, self._bases)
        )

    def _take(self, solution: Solution) -> Solution:
        """Lowers the bound. A verdict that rules out the schedule in hand is the solver's error."""
        bound = -np.inf if solution.status == "infeasible" else solution.bound
        if bound < self.objective - _REFUTED * self._yardstick and self._holds_schedule():
            return Solution("stopped")
        self.bound = min(self.bound, bound)
        self._publish(max(self.bound, self.set_aside))
        return solution

    def _holds_schedule(self) -> bool:
        core, domain, values = self._core, self.relaxation.domain, self._in_hand[0]
        hairline = _HAIRLINE * max(reservoir.size_m3s for reservoir in core.river.reservoirs)
        return all(
            ((low - hairline <= values[columns]) & (values[columns] <= high + hairline)).all()
            for columns, (low, high) in (
                (core.storage, domain.ranges.storage),
                (core.release, domain.ranges.release),
                (core.spill, domain.ranges.spill),
                (core.count, (0, np.inf) if domain.counts is None else domain.counts),
            )
        )

    @property
    def _can_go_on(self) -> bool:
        has_point = self.linear.values is not None
        return has_point and not self.is_closed and bool(self._budget.seconds_left)

    def _to_probe(self) -> Program | None:
        """The relaxation, without its slack rows if it is large, unless it is still too large."""
        program = self.relaxation.program
        if program.row_count > bounding.MANY_ROWS:
            program = program.with_rows(bounding.rows_that_matter(self.relaxation, [self.linear]))
        return program if program.row_count <= _MOST_ROWS_TO_PROBE else None

    def tighten_or_split(self) -> list[Node]:
        """Tightens while that pays. Gives two halves as soon as a split on a count pays more.

        The first visit is the quick one: it probes the priced core, and then only the counts.
        """
        node, is_first = self._node, self._node.bound == np.inf
        for _ in range(_MOST_TIGHTENINGS * self._parts.tightening):
            if not self._can_go_on:
                return []
            earlier = self.linear.bound
            if not is_first and (program := self._to_probe()):
                if halves := self._split_on_count(program):
                    return halves
                self._narrow(program, node.level + node.reach)
            elif self._in_hand:
                self._narrow(priced_core(self.relaxation, self.linear), 0)
            if earlier - self.linear.bound <= _TIGHTEN_ABOVE_PROGRESS * (earlier - self.objective):
                break
        # On a small MILP, or near the target, its own cuts and branching are quicker.
        is_far = self._in_hand and self.bound - self.target > self.target - self.objective
        is_large = self.relaxation.program.row_count > bounding.MANY_ROWS
        if self._can_go_on and (not is_first or (is_far and is_large)):
            if (program := self._to_probe()) and (halves := self._split_on_count(program)):
                return halves
            if program and is_first and self._parts.tightening:
                self._narrow(program, None)
        return []

    def _narrow(self, program: Program, level: int | None) -> None:
        assert self.linear.values is not None
        self.set_aside, budget = self.target, self._budget.share(_FOR_TIGHTENING)
        domain = tighten(self.relaxation, program, self.target, budget, level, self._bases)
        self._solve(self._touching(domain, self.linear.values, earlier=1))

    def _touching(self, domain: Domain, values: Floats, earlier: int) -> Domain:
        touch = [values, *domain.touch[len(self._in_hand) :][:earlier]]
        return replace(domain, touch=touch, tells_twins_apart=self._parts.partitions)

    def _split_on_count(self, program: Program) -> list[Node]:
        if not (self._in_hand and self._parts.branching):
            return []
        budget, values = self._budget.share(_FOR_SPLITTING), self.linear.values
        assert values is not None
        halves = refinement.branch_on_count(self.relaxation, program, self.target, budget)
        return [
            replace(
                self._node, domain=self._touching(half, values, 1), bound=min(self.bound, bound)
            )
            for half, bound in halves
        ]

    def solve_with_integers(self) -> tuple[Solution, list[int]]:
        """The solution, and the steps at which its windows meet, if it is from several."""
        program, core, linear, node = self.relaxation.program, self._core, self.linear, self._node
        if not program.integer.any():
            return linear, []
        is_hopeless = linear.values is None and program.row_count > bounding.TOO_MANY_ROWS
        if not self._budget.seconds_left or (is_hopeless and self._in_hand):
            return Solution("stopped"), []
        if (
            program.row_count > bounding.MANY_ROWS
            and self._in_hand
            and linear.row_duals is not None
        ):
            likely = [
                linear,
                solve_interior(self._as_committed(), self._budget.share(_FOR_LIKELY_POINT)),
            ]
            rows = int(bounding.rows_that_matter(self.relaxation, likely).sum())
            kept = bounding.rows_that_matter(self.relaxation, likely, node.level)
            program = program.with_rows(kept)
            windows = bounding.window_count(rows, len(core.steps), node.reach)
            if windows > 1 and self._parts.windows:
                gap, budget = self.bound - self.objective, self._budget.share(_FOR_WINDOWS)
                linear = replace(linear, row_duals=linear.row_duals[kept])
                seams = bounding.seams(program, core, linear, windows)
                found = bounding.solve_in_windows(
                    program, core, linear, seams, budget, gap, node.level
                )
                return self._take(found), seams
        found = bounding.solve_whole(program, self._budget, self.objective, self.target, node.level)
        return self._take(found), []

    def _as_committed(self) -> Program:
        """The relaxation, with its counts as near as may be to those of the schedule in hand."""
        held, count = self.relaxation.program.copy(), self._core.count
        whole = count[held.integer[count]]
        held.fix(whole, np.clip(self._in_hand[0][whole], held.lower[whole], held.upper[whole]))
        return held

    def refined(self, values: Floats, seams: list[int]) -> Domain:
        """Its errors are priced by the LP that has the point's integers, unless it has seams."""
        relaxation, row_duals = self.relaxation, self.linear.row_duals
        domain = self._touching(relaxation.domain, values, _MOST_TANGENT_POINTS - 2)
        if not self._parts.partitions:
            return domain
        if not seams or row_duals is None:
            held = relaxation.program.copy()
            held.fix(np.flatnonzero(held.integer), np.rint(values[np.flatnonzero(held.integer)]))
            priced = bounding.solve_linear(held, self._budget)
            if priced.values is None or priced.row_duals is None:
                return domain
            values, row_duals = priced.values, priced.row_duals
        return replace(domain, cuts=refinement.refine(relaxation, values, row_duals, seams))


def target_for(search: Search, best: Schedule | None) -> float:
    """A domain is closed once it can hold nothing worth more than this."""
    share = max(_AIM * search.wanted_gap - 2 * BOUND_MARGIN, BOUND_MARGIN)
    return best.objective + share * search.yardstick_at(best) if best else -np.inf
