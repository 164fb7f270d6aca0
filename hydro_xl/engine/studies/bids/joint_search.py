"""Finds a schedule for each scenario, such that rising curves can sell what each makes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hydro_xl.arrays import Floats, Ints
from hydro_xl.engine.search.commitment import EASY_DECISIONS, decision_count, dive
from hydro_xl.engine.search.linearization import Linearization
from hydro_xl.engine.search.polish import Candidate, appraise
from hydro_xl.engine.search.state import Search
from hydro_xl.engine.search.trust_region import TrustRegion
from hydro_xl.engine.solvers.budget import Budget
from hydro_xl.engine.solvers.highs import Effort, LinearSolver, solve_integer
from hydro_xl.engine.solvers.program import Solution
from hydro_xl.engine.studies.bids.agreement import agreed_in_turns
from hydro_xl.engine.studies.bids.curves import in_lots
from hydro_xl.engine.studies.bids.stack import ScenarioProgram, Stack, miss_cost
from hydro_xl.engine.studies.bids.stairs import (
    enclosing_mw,
    nearest_rising_mw,
    whole_rising,
)
from hydro_xl.river.case.records import Risk
from hydro_xl.river.physics.replay import Schedule
from hydro_xl.river.physics.value import worth_with_risk

# Shares of the tolerance: for a rough model, for polishing, and for a bid that is accepted.
_ROUGH_MISS, _POLISHED_MISS, _ACCEPTED_MISS = 0.25, 0.6, 0.9
# The radius shrinks in every round that does not stall, which mends what is missed at second order.
_FIRST_RADIUS, _SETTLED_RADIUS, _SHRINKING = 0.15, 0.02, 0.45
_WHEN_SETTLED = _SHRINKING**3
# Each round is a program of all the members, so few are allowed.
_MOST_POLISHING_ROUNDS, _MOST_STALLS = 14, 3
# Repeats of the move of all at once, and of the moves in parts. More may gain a little, and take as
# long again.
_MORE_ROUNDS, _MOST_SWEEPS = 3, 2
# In band-steps. More are brought to agree in turns, which is rougher but quicker.
_MOST_IN_ONE_PROGRAM = 600
# Shares of the worth: rounding that loses more calls for a MILP, and a smaller gain is not pursued.
_TOLERATED_LOSS = 0.003
_WORTHWHILE_GAIN = 2e-5
# To better a commitment; to find any at all; and to find a fair one quickly.
_EFFORT = Effort(gap=5e-5, nodes=30)
_FIRST_POINT = Effort(gap=1.0, nodes=200, seeks_any_point=True)
_ANY_GOOD_POINT = Effort(gap=2e-3, nodes=10, seeks_any_point=True)
# So that a scenario without a chance still gets a sensible schedule.
_LEAST_CHANCE = 1e-4
# Shares of the time that is left. Each leaves some, since only polishing makes a bid valid.
_FOR_AGREEING, _FOR_TURNS, _FOR_RESCUE, _FOR_RECOMMITTING = 0.35, 0.55, 0.5, 0.3
# A scenario may take this many times its even share, since others may end early.
_LONG_TURN = 1.5
# So many times the river's size stands for no limit on a sale.
_FAR_FACTOR = 3


@dataclass(frozen=True)
class Bid:
    """`sold_mw` [scenario, period] is not yet in lots, unless the search is. `merit` is the
    objective, less a charge for all that the schedules miss of it.
    """

    points: Sequence[Candidate]
    sold_mw: Floats
    merit: float
    is_valid: bool

    @property
    def schedules(self) -> list[Schedule]:
        return [point.schedule for point in self.points]


@dataclass
class JointSearch:
    """`best` is the best valid bid that it has seen. `bands` is [scenario, period]."""

    searches: Sequence[Search]
    chances: Floats
    bands: Ints
    risk: Risk | None
    lot_mw: float
    tolerance_mw: float
    is_in_lots: bool = False
    best: Bid | None = field(default=None, init=False)
    _rounds_left: int = field(default=0, init=False)

    def offer_for_all(self, schedule: Schedule) -> Bid:
        """One schedule for every scenario is a bid too: that of flat curves."""
        return self.offer([appraise(s, s.core.dispatch_of(schedule)) for s in self.searches])

    def offer(self, points: Sequence[Candidate]) -> Bid:
        power_mw = np.array([point.schedule.net_mw for point in points])
        sold_mw = nearest_rising_mw(self.bands, power_mw)
        rounded_mw = in_lots(sold_mw, self.lot_mw)
        sold_mw = rounded_mw if self.is_in_lots else sold_mw
        missed_mw = np.abs(power_mw - sold_mw)
        # Where rounding can be left to the end, it needs its share of the tolerance.
        spare_mw = 0.0 if self.is_in_lots else min(self.lot_mw, self.tolerance_mw) / 2
        is_valid = missed_mw.max() <= _ACCEPTED_MISS * self.tolerance_mw - spare_mw
        merits = np.array([point.merit for point in points])
        merits -= missed_mw.sum(axis=1) * [miss_cost(search.core) for search in self.searches]
        merit = worth_with_risk(merits, self.chances, self.risk)
        bid = Bid(points, sold_mw, merit, is_valid and all(point.is_valid for point in points))
        if bid.is_valid and (self.best is None or merit > self.best.merit):
            self.best = bid
        return bid

    def begin(self, start: Bid, budget: Budget) -> Bid:
        """Moves all the scenarios at once, which gives most of the gain. It may not be valid."""
        agreed_mw, before = self._agreed_mw(start, budget), self.best
        found = None if agreed_mw is None else self._commit_in_turn(start, agreed_mw, budget)
        if found is None or (found.is_valid and not self._has_gained_on(before)):
            return start
        self._rounds_left = 0 if self.is_in_lots else _MORE_ROUNDS
        return found

    def improve(self, bid: Bid, budget: Budget) -> None:
        """Goes on from what `begin` gave: all at once for as long as that gains, then in parts."""
        for _ in range(self._rounds_left):
            if (agreed_mw := self._agreed_mw(bid, budget)) is None:
                break
            # Only halfway, since terms of first order in head overshoot.
            before, agreed_mw = self.best, (agreed_mw + bid.sold_mw) / 2
            bid = self._commit_in_turn(bid, agreed_mw, budget) or bid
            if not self._has_gained_on(before):
                break
        self._improve_in_parts(bid, budget)

    def _improve_in_parts(self, start: Bid, budget: Budget) -> None:
        """Each scenario by itself; and before that, in a small case, all by one MILP."""
        everyone = list(range(len(self.searches)))
        decisions = sum(decision_count(search.core) for search in self.searches)
        decisions += self.bands.size * self.is_in_lots
        groups = [everyone] * (decisions <= EASY_DECISIONS) + [[member] for member in everyone]
        for _ in range(_MOST_SWEEPS):
            before = self.best
            for members in groups[: 1 if len(everyone) == 1 else None]:
                self._recommit(self.best or start, members, budget)
            if not self._has_gained_on(before):
                break

    def _has_gained_on(self, before: Bid | None) -> bool:
        if self.best is None or before is None:
            return self.best is not None
        return self.best.merit > before.merit + _WORTHWHILE_GAIN * abs(before.merit)

    def _limits_mw(self, sold_mw: Floats, members: list[int], others: list[int]) -> Floats:
        """[member, least or most, period]: between what the other scenarios sell."""
        ends = enclosing_mw(self.bands[others], sold_mw[others], int(self.bands.max()) + 1)
        periods, far_mw = (
            np.arange(self.bands.shape[1]),
            _FAR_FACTOR * self.searches[0].river.size_mw,
        )
        limits = [[end[periods, self.bands[member]] for end in ends] for member in members]
        return np.array(limits).clip(-far_mw, far_mw)

    def _room_mw(self, bid: Bid, members: list[int]) -> Floats:
        others = sorted(set(range(len(self.searches))) - set(members))
        return self._limits_mw(bid.sold_mw, members, others)

    def _blocks(
        self,
        bid: Bid,
        members: list[int],
        limits_mw: Floats,
        region: TrustRegion | None = None,
    ) -> list[ScenarioProgram]:
        blocks = []
        for member, limits in zip(members, limits_mw, strict=True):
            core, point = self.searches[member].core, bid.points[member]
            linearize = region.around if region else Linearization
            program = linearize(core, point.dispatch, point.schedule.waters).program
            chance = max(float(self.chances[member]), _LEAST_CHANCE)
            blocks.append(ScenarioProgram(core, program, chance, self.bands[member], limits))
        return blocks

    def _stack(self, blocks: list[ScenarioProgram]) -> Stack:
        # A gain for one scenario alone is a gain at any risk weight.
        return Stack(blocks, self.lot_mw, self.risk if len(blocks) > 1 else None)

    def _open_stack(
        self, bid: Bid, members: list[int], limits_mw: Floats, may_exceed: bool = False
    ) -> Stack:
        """With the commitment free, and any lots."""
        stack = self._stack(self._blocks(bid, members, limits_mw))
        stack.tie(_ROUGH_MISS * self.tolerance_mw, may_exceed)
        if self.is_in_lots:
            stack.ask_for_whole_lots()
        return stack

    def _moved(self, bid: Bid, members: list[int], parts: list[Floats]) -> Bid:
        points = list(bid.points)
        for member, values in zip(members, parts, strict=True):
            search = self.searches[member]
            points[member] = appraise(search, search.core.dispatch_in(values))
        return self.offer(points)

    def _agreed_mw(self, bid: Bid, budget: Budget) -> Floats | None:
        """What the scenarios should aim to sell: the bid's power in lots, or else the best that
        there is near the bid if machines may run in part."""
        if not budget.seconds_left:
            return None
        if self.is_in_lots:
            made_mw = np.array([schedule.net_mw for schedule in bid.schedules])
            lots = nearest_rising_mw(self.bands, made_mw) / self.lot_mw
            return self.lot_mw * whole_rising(self.bands, lots)
        everyone = list(range(len(self.searches)))
        room_mw = self._room_mw(bid, everyone)
        if sum(search.core.count.size for search in self.searches) > _MOST_IN_ONE_PROGRAM:
            return agreed_in_turns(
                self._blocks(bid, everyone, room_mw), budget.share(_FOR_AGREEING)
            )
        stack = self._open_stack(bid, everyone, room_mw)
        values = (
            LinearSolver(is_heuristic=True).solve(stack.program, budget.share(_FOR_AGREEING)).values
        )
        return None if values is None else stack.sold_mw(values)

    def _commit_in_turn(self, bid: Bid, agreed_mw: Floats, budget: Budget) -> Bid | None:
        """Each scenario keeps near to what is agreed, and in order with those before it."""
        everyone, sold_mw, parts = list(range(len(self.searches))), agreed_mw.copy(), []
        turns = budget.share(_FOR_TURNS)
        for member, search in enumerate(self.searches):
            limits_mw = self._limits_mw(sold_mw, [member], everyone[:member])
            stack = self._open_stack(bid, [member], limits_mw, may_exceed=not self.is_in_lots)
            stack.draw_towards(agreed_mw[member])
            share = min(_LONG_TURN / (len(everyone) - member), 1)
            if (values := self._whole_point(search, stack, budget, turns.share(share))) is None:
                return None
            sold_mw[member] = stack.sold_mw(values)[0]
            parts += stack.parts(values)
        return self._polish(self._moved(bid, everyone, parts), everyone, sold_mw, budget)

    def _whole_point(
        self, search: Search, stack: Stack, budget: Budget, turn: Budget
    ) -> Floats | None:
        """By rounding; or, where that loses much and so has broken a limit, by a MILP."""
        program, solver, found = stack.program, LinearSolver(is_heuristic=True), Solution("stopped")
        if not self.is_in_lots:
            relaxed = solver.solve(program, budget).objective
            if (values := dive(search.core, program, solver, budget)) is not None:
                worth = float(program.gain[: len(values)] @ values + program.offset)
                found = Solution("stopped", values, worth)
                if worth >= relaxed - _TOLERATED_LOSS * program.gain_size * search.river.steps:
                    return values
        exact = solve_integer(program, turn, _ANY_GOOD_POINT)
        if found.values is None and exact.values is None:  # without this one, all is lost
            exact = solve_integer(program, budget.share(_FOR_RESCUE), _FIRST_POINT)
        return max(found, exact, key=lambda solution: solution.objective).values

    def _recommit(self, bid: Bid, members: list[int], budget: Budget) -> None:
        """Chooses anew which machines run in these scenarios, and any lots."""
        if not budget.seconds_left:
            return
        if not (np.ptp(room_mw := self._room_mw(bid, members), axis=1) > self.tolerance_mw).any():
            return
        stack = self._open_stack(bid, members, room_mw)
        counts = [bid.points[member].dispatch.count for member in members]
        effort = _ANY_GOOD_POINT if self.is_in_lots else stack.starting_from(counts, _EFFORT)
        found, worth = (
            solve_integer(stack.program, budget.share(_FOR_RECOMMITTING), effort),
            bid.merit,
        )
        if len(members) == 1:
            worth = stack.blocks[0].chance * bid.points[members[0]].merit
        is_no_better = bid.is_valid and found.objective <= worth + _WORTHWHILE_GAIN * abs(worth)
        if found.values is not None and not is_no_better:
            moved = self._moved(bid, members, stack.parts(found.values))
            self._polish(moved, members, stack.sold_mw(found.values), budget)

    def _polish(self, bid: Bid, members: list[int], lots_mw: Floats, budget: Budget) -> Bid:
        """Linear programs in a shrinking trust region, with the commitment and any lots held."""
        solver, region, stalls = LinearSolver(is_heuristic=True), TrustRegion(_FIRST_RADIUS), 0
        limits_mw, share = np.stack([lots_mw, lots_mw], axis=1), _POLISHED_MISS
        if not self.is_in_lots:
            limits_mw, share = self._room_mw(bid, members), _ROUGH_MISS
        for _ in region.rounds(_MOST_POLISHING_ROUNDS):
            if not budget.seconds_left or stalls == _MOST_STALLS:
                break
            stack = self._stack(self._blocks(bid, members, limits_mw, region))
            stack.tie(share * self.tolerance_mw, may_exceed=True)
            found = stack.solve_relaxed(solver, budget)
            if found.values is None:
                break
            before, bid = bid, self._moved(bid, members, stack.parts(found.values))
            has_settled = bid.merit < before.merit + _WORTHWHILE_GAIN * abs(before.merit)
            if bid.is_valid and region.radius < _SETTLED_RADIUS and has_settled:
                break
            # What the program itself cannot mend lies beyond this radius, or has no cure.
            is_stalled = stack.excess_mw(found.values) > _ROUGH_MISS * self.tolerance_mw
            stalls = stalls + 1 if is_stalled and not bid.is_valid else 0
            if not stalls:
                region.shrink(_WHEN_SETTLED if bid.is_valid and has_settled else _SHRINKING)
        return bid
