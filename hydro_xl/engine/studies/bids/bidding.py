"""Makes the bids of a case with scenarios, and what they are measured against."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from hydro_xl.arrays import Floats
from hydro_xl.engine import auto
from hydro_xl.engine.search import nonlinear
from hydro_xl.engine.search.linearization import Linearization
from hydro_xl.engine.search.polish import Candidate
from hydro_xl.engine.search.state import Progress, Search
from hydro_xl.engine.solve import Solved, conclude, stopping_on_interrupt
from hydro_xl.engine.solvers.budget import Budget, beside, has_spare_core
from hydro_xl.engine.solvers.highs import LinearSolver
from hydro_xl.engine.studies.bids import stairs
from hydro_xl.engine.studies.bids.curves import BidCurves, in_lots
from hydro_xl.engine.studies.bids.earnings import DELIVERY_TOLERANCE, NOTABLE_GAIN, Bids, peak_mw
from hydro_xl.engine.studies.bids.joint_search import Bid, JointSearch
from hydro_xl.engine.studies.bids.markets import Market
from hydro_xl.river.case.records import Case, Settings
from hydro_xl.river.physics.replay import Schedule, replay
from hydro_xl.river.physics.river import River
from hydro_xl.river.physics.value import worth_with_risk

# Rises go to stops beyond the scenarios' prices first, if the market allows this many.
_AMPLE_RISES = 10
# Of the time limit. The rest is for starting up, and for the last replays.
_SEARCHING_SHARE = 0.9
# Shares of the time that is left, for the stages that prepare. Each leaves most for the curves.
_FOR_FIXED, _FOR_RESTING, _FOR_WISHES, _FOR_LOTS = 0.3, 0.1, 0.4, 0.2
# Likewise: bids without lots before those with, and on one core the bids before foresight.
_FOR_GUIDE, _FOR_BIDS = 0.6, 0.6
# At rest, any power costs this many times the market's whole range of prices.
_RESTING_FACTOR = 10
# Power under this share of the tolerance is not rounded up to a lot.
_NOTHING = 0.1


def at_prices(case: Case, prices: Sequence[float]) -> Case:
    return case.model_copy(update={"prices": tuple(prices), "scenarios": (), "risk": None})


def make_bids(
    case: Case,
    market: Market,
    settings: Settings,
    progress: Progress | None = None,
    with_foresight: bool = True,
) -> Bids | Solved:
    """Where not even one schedule is found, the search that failed. Ctrl-C keeps the best bids."""
    bidder = _Bidder(case, market, settings, progress)
    search = bidder.search
    with stopping_on_interrupt(search):
        with search.share_of_time(_FOR_FIXED):
            auto.run_without_bound(search)
        if search.best is None and not search.is_over:
            auto.run_without_bound(search)
        if search.best is None:
            return conclude(search, settings, time.monotonic() - search.began)
        return bidder.bids(search.best, with_foresight)


class _Bidder:
    def __init__(
        self, case: Case, market: Market, settings: Settings, progress: Progress | None
    ) -> None:
        self._market, self._stage = market, "one schedule for all the scenarios"

        def tell(_: str) -> None:
            assert progress is not None
            progress(f"{time.monotonic() - self.search.began:.0f} s, {self._stage}")

        self._river, seconds = River(case), _SEARCHING_SHARE * settings.time_limit_s
        self.search = Search(self._river, seconds, settings.gap, progress and tell)
        self._tolerance_mw = DELIVERY_TOLERANCE * peak_mw(self._river)
        # Rounding would take more than half of the tolerance.
        self._needs_whole_lots = market.lot_mw > self._tolerance_mw
        self._was_cut_short = False

    def bids(self, fixed: Schedule, with_foresight: bool) -> Bids:
        river, market, self._stage = self._river, self._market, "bid curves"
        searches = [self._search_of(at_prices(river.case, p.tolist())) for p in river.prices]
        resting_mw, wished_mw = self._resting_mw(), self._wished_mw(searches, fixed)
        premium = max(unit.premium_per_mwh for unit in river.units)
        stops = stairs.stop_prices(market, river.prices, premium, bool(river.pumps))
        stop_count, count = sum(map(len, stops)), market.most_rises
        count -= stop_count * (count >= _AMPLE_RISES)
        rises = stairs.rise_prices(
            market, count, river.prices, river.probabilities, np.array(wished_mw or river.prices)
        )
        seers = [
            self._search_of(search.river.case, like=search)
            for search in searches
            if wished_mw and with_foresight
        ]
        unrounded, budget = fixed, self.search.budget
        fixed = self._in_whole_lots(fixed, budget.share(_FOR_LOTS)) or fixed
        begun = self._begin(searches, rises, fixed) if wished_mw else []
        with self._foreseeing(seers) as (budget, has_foresight):
            for joint, bid in begun[:1]:
                joint.improve(bid, budget)
            found = next((joint.best for joint, _ in begun if joint.best), None)
            self._was_cut_short = found is None or not budget.seconds_left
        fixed, schedules, sold_mw = self._better_of(fixed, found, searches)
        levels_mw = stairs.levels_mw(rises, river.prices, in_lots(sold_mw, market.lot_mw))
        if resting_mw is not None and len(rises) + stop_count <= market.most_rises:
            rises, levels_mw = stairs.with_stops(rises, levels_mw, river.prices, stops, resting_mw)
        foresight = None
        if has_foresight:
            known = [[search.objective for search in each] for each in (seers, searches)]
            known += [[schedule.objective for schedule in schedules], fixed.profits.tolist()]
            foresight = np.max(known, axis=0)
        return Bids(
            market,
            BidCurves.of_stairs(market, rises, levels_mw),
            schedules,
            fixed,
            unrounded if self._needs_whole_lots else None,
            foresight,
            time.monotonic() - self.search.began,
            self._was_cut_short,
        )

    def _search_of(self, case: Case, like: Search | None = None) -> Search:
        search = Search(like.river if like else River(case), 0.0, self.search.wanted_gap)
        search.budget = self.search.budget
        if like:
            search.core = like.core
        return search

    def _resting_mw(self) -> Floats | None:
        """The power of a schedule that trades as little as it can, in lots away from zero."""
        market, nothing = self._market, (0.0,) * self._river.steps
        cost = _RESTING_FACTOR * (market.ceiling_price - market.floor_price)
        changes = {"sold_mw": nothing, "departure_cost_per_mwh": cost}
        search = self._search_of(at_prices(self._river.case, nothing).model_copy(update=changes))
        with search.share_of_time(_FOR_RESTING):
            nonlinear.first_candidate(search)
        if search.best is None:
            return None
        power_mw = search.best.net_mw
        lots = np.ceil((np.abs(power_mw) - _NOTHING * self._tolerance_mw) / market.lot_mw).clip(0)
        return in_lots(np.sign(power_mw) * lots * market.lot_mw, market.lot_mw)

    def _wished_mw(self, searches: Sequence[Search], fixed: Schedule) -> list[Floats]:
        """Roughly what each scenario would make by itself. Empty if they are too many for that."""
        budget, solver, wished = (
            self.search.budget.share(_FOR_WISHES),
            LinearSolver(is_heuristic=True),
            [],
        )
        for core in (search.core for search in searches):
            model = Linearization(core, core.dispatch_of(fixed), fixed.waters)
            values = solver.solve(model.program, budget).values
            if not budget.seconds_left:
                return []
            wished.append(fixed.net_mw if values is None else values[core.power])
        return wished

    @contextmanager
    def _foreseeing(self, seers: Sequence[Search]) -> Iterator[tuple[Budget, bool]]:
        """Solves each scenario by itself: roughly before the block, and better beside or after it.

        Gives the block's time, and whether there was time for every scenario.
        """
        budget, self._stage = self.search.budget, "perfect foresight, to compare with"
        points = [nonlinear.first_candidate(seer) for seer in seers if budget.seconds_left]
        is_complete, self._stage = bool(seers and budget.seconds_left), "last improvements"
        work = partial(_improve_each, list(zip(seers, points, strict=False)))
        if has_spare_core():
            with beside(work, budget) as working:
                yield budget, is_complete
            if working.done():
                working.result()
        else:
            yield budget.share(_FOR_BIDS if seers else 1.0), is_complete
            work(budget)

    def _in_whole_lots(self, fixed: Schedule, budget: Budget) -> Schedule | None:
        if not self._needs_whole_lots:
            return None
        bands = np.zeros((1, self._river.steps), dtype=np.int64)
        lot_mw, tolerance_mw = self._market.lot_mw, self._tolerance_mw
        joint = JointSearch([self.search], np.ones(1), bands, None, lot_mw, tolerance_mw, True)
        joint.improve(joint.begin(joint.offer_for_all(fixed), budget), budget)
        return joint.best.schedules[0] if joint.best else None

    def _begin(
        self, searches: Sequence[Search], rises: Floats, fixed: Schedule
    ) -> list[tuple[JointSearch, Bid]]:
        """The search to go on with, and its bid; and if that is in lots, one to fall back on."""
        river, bands = self._river, stairs.bands_of(rises, self._river.prices)
        joint = JointSearch(
            searches,
            river.probabilities,
            bands,
            river.case.risk,
            self._market.lot_mw,
            self._tolerance_mw,
        )
        start, budget = joint.offer_for_all(fixed), self.search.budget
        if not self._needs_whole_lots:
            return [(joint, joint.begin(start, budget))]
        guide, whole = joint.begin(start, budget.share(_FOR_GUIDE)), replace(joint, is_in_lots=True)
        whole.offer(start.points)
        return [(whole, whole.begin(whole.offer(guide.points), budget)), (joint, guide)]

    def _better_of(
        self, fixed: Schedule, found: Bid | None, searches: Sequence[Search]
    ) -> tuple[Schedule, list[Schedule], Floats]:
        """The fixed schedule, each scenario's, and what they sell.

        A scenario's schedule that would be a better fixed one becomes that, so that bidding is not
        credited with a gain that any schedule could have had.
        """
        river = self._river
        if found:
            others = [replay(river, schedule.decisions) for schedule in found.schedules]
            rivals = [fixed] * (self._is_whole(fixed) or not self._is_whole(others[0])) + others
            fixed = max(rivals, key=lambda schedule: schedule.objective)
            profits = np.array([schedule.expected_profit for schedule in found.schedules])
            worth = worth_with_risk(profits, river.probabilities, river.case.risk)
            if worth > fixed.objective + NOTABLE_GAIN * river.turnover:
                return fixed, found.schedules, found.sold_mw
        schedules = [replay(search.river, fixed.decisions) for search in searches]
        return fixed, schedules, np.tile(fixed.net_mw, (len(searches), 1))

    def _is_whole(self, schedule: Schedule) -> bool:
        power_mw = schedule.net_mw
        missed_mw = np.abs(power_mw - in_lots(power_mw, self._market.lot_mw))
        return bool(missed_mw.max() <= self._tolerance_mw)


def _improve_each(starts: Sequence[tuple[Search, Candidate | None]], budget: Budget) -> None:
    for position, (search, point) in enumerate(starts):
        search.budget = budget.share(1 / (len(starts) - position))
        if point is not None:
            nonlinear.improve(search, point)
