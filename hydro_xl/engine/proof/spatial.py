"""Spatial branch and bound: the global-optimization paper's sHBB, with energy balances.

The open domain with the highest bound is taken first. Its ranges are tightened for as long as that
lowers its LP. If one count holds much of the gap, it is split on that. Otherwise its MILP gives a
bound and, polished, a true schedule. If that does not close it, its partitions are refined where
the error is, and once that stops paying it is split on a storage or a release.
"""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine.proof import refinement
from hydro_xl.engine.proof.relaxation import Relaxation
from hydro_xl.engine.proof.relaxed_river import Domain
from hydro_xl.engine.proof.visit import Node, ProofParts, Visit, target_for
from hydro_xl.engine.search.polish import polish
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.river.physics.replay import Schedule

# A visit that closes less than this share of a domain's gap is followed by a split.
_SPLIT_BELOW_PROGRESS = 0.2
# Only the latest points are polished, as they are the truest, and so from a narrow radius.
_MOST_POLISHED, _RADIUS = 2, 0.1


class SpatialSearch:
    """Each visit is given a schedule, so the search may go on beside it."""

    def __init__(self, search: Search, parts: ProofParts) -> None:
        self._search, self._parts = search, parts
        self._order = itertools.count()
        # Points of a relaxation that have yet to be made into schedules.
        self._unpolished: list[tuple[Relaxation, Floats]] = []
        self._start()

    def _start(self) -> None:
        domain = Domain(
            self._search.core.ranges,
            conserves_energy=self._parts.energy_balance,
            follows_ramps=self._parts.ramp_products,
        )
        self._open = [(-np.inf, next(self._order), Node(domain))]
        # The most that any schedule outside the open domains can be worth.
        self._set_aside = -np.inf

    @property
    def is_over(self) -> bool:
        return not self._open or self._search.is_proven or self._search.is_impossible

    def run(self) -> None:
        search = self._search
        while search.budget.seconds_left:
            for relaxation, values in self._unpolished[-_MOST_POLISHED:]:
                search.offer(refinement.decisions_in(relaxation, values))
                polish(search, search.core.dispatch_in(values), radius=_RADIUS)
            self._unpolished = []
            if search.drop_refuted_bounds():
                self._start()  # a verdict was wrong, and all that followed from it
            if self.is_over:
                break
            self.visit_next(search.budget, search.best)
        if not self._open and self._set_aside == -np.inf and search.best is None:
            search.is_impossible = True

    def bound_linearly(self, budget: Budget, best: Schedule | None) -> bool:
        """Before any visit: the quickest bound of use, and whether it reaches the target."""
        search, ((_, _, whole),) = self._search, self._open
        return Visit(search, self._parts, whole, best, budget, search.offer_bound).is_closed

    def visit_next(self, budget: Budget, best: Schedule | None) -> None:
        node = heapq.heappop(self._open)[2]
        if node.bound <= target_for(self._search, best):
            self._close(node.bound)
        else:
            visit = Visit(self._search, self._parts, node, best, budget, self._publish)
            halves = visit.tighten_or_split()
            self._close(visit.set_aside)
            for child in halves or self._children(node, visit, budget):
                heapq.heappush(self._open, (-child.bound, next(self._order), child))
        self._publish(-np.inf)

    def _close(self, bound: float) -> list[Node]:
        self._set_aside = max(self._set_aside, bound)
        return []

    def _publish(self, bound_in_hand: float) -> None:
        highest_open = -self._open[0][0] if self._open else -np.inf
        self._search.offer_bound(max(bound_in_hand, highest_open, self._set_aside))

    def _children(self, node: Node, visit: Visit, budget: Budget) -> list[Node]:
        """The open domains that take this one's place."""
        if visit.is_closed or not self._parts.integers:
            return self._close(visit.bound)
        whole, seams = visit.solve_with_integers()
        relaxation, bound = visit.relaxation, visit.bound
        if whole.values is not None and not seams:
            self._unpolished.append((relaxation, whole.values))
        values = visit.linear.values if whole.values is None else whole.values
        if visit.is_closed or (values is None and budget.seconds_left):
            return self._close(bound)
        if values is None or not budget.seconds_left:
            return [replace(node, domain=relaxation.domain, bound=bound)]
        domain = visit.refined(values, seams)
        if seams:
            is_solved = whole.status == "optimal"
            return [Node(domain, bound, node.level + (not is_solved), node.reach + is_solved)]
        gap_before = node.bound - (bound if visit.objective == -np.inf else visit.objective)
        has_stalled = node.bound - bound <= _SPLIT_BELOW_PROGRESS * gap_before < np.inf
        domains = [domain]
        if self._parts.branching and has_stalled:
            domains = refinement.branch(relaxation, domain, values)
        return [Node(half, bound, node.level + (len(domains) == 1), node.reach) for half in domains]
