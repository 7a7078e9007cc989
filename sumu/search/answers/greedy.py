"""A summary, found pick by pick.

Each search finds a pool of the patterns of highest gain. Where no weight is negative, gains only
fall as the coverage grows. So while the pool's best still gains more than any pattern outside it
did, it is the next pick too, and no new search is needed.
"""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING

from sumu.base import stopwatch
from sumu.base.batch import Batch, Chunk
from sumu.engine.results._batches import TOLERANCE, in_order, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.covering import Coverage, Pool
from sumu.search.answers.top_k import TopK

if TYPE_CHECKING:
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.searcher import Budget, Searcher

# The size of a pool, tuned on retail and bible.
POOL_FOR_EACH_PICK = 30
LEAST_POOL = 4
POOL_CELLS = 10_000_000  # its patterns times the sequences stay below this
POOL_DEPTH = 0.6  # it reaches down to this share of a gain that some pattern is known to have
FIRST_SHARE = (
    0.7  # a search may take this share of the time left; if it fails, later picks need some
)


class Greedy(Answer):
    """Up to `count` picks, of which the first `proven` are those of the exact summary."""

    def __init__(self, searcher: Searcher, plan: Plan, objective: Objective, count: int) -> None:
        self.searcher, self.plan, self.count = searcher, plan, count
        size = min(POOL_FOR_EACH_PICK * min(count, 100), POOL_CELLS // (len(searcher.db) + 1))
        # In an event log the next best are all variations on the best, so a pool is of no use.
        is_log = plan.uses("fold") or plan.uses("graph")
        self.pool_size = (
            1 if is_log or objective.totals[0].kind == "presence" else max(size, LEAST_POOL)
        )
        self.covered, self.proven = Coverage(objective._replace(k=self.pool_size)), 0
        self.picks: list[Batch] = []
        self.coverage = array("d")
        self.running: TopK | None = None  # the search that has not yet given its picks
        self.latest = Batch()  # the leaders of the search before, which give a first threshold

    def find(self, budget: Budget) -> bool:
        least, known_gain = self.covered.total.least, 0.0
        while len(self.picks) < self.count:
            is_exact, before = self.proven == len(self.picks), len(self.picks)
            if self.searcher.portion[1]:
                self.searcher.portion = before / self.count, 1 / self.count
            floor = max(known_gain * (POOL_DEPTH if self.pool_size > 1 else 1 - TOLERANCE), least)
            objective = self.covered.next_objective()
            search = self.running = TopK(self.searcher, self.plan, objective, (floor, -math.inf))
            is_exact &= search.find(self._share_of(budget, is_exact))
            if not is_exact and (budget.all_or_nothing or stopwatch.left(budget.deadline) <= 0):
                break
            pool = self._pool(search)
            if self.pool_size == 1:
                rival = math.inf
            elif floor == least and len(search.leaders.batch()) < self.pool_size:
                rival = 0  # the pool holds every pattern that gains anything
            else:
                rival = max(floor, search.leaders.threshold[0]) * (1 + TOLERANCE)
            self._pick_from(pool, rival)
            known_gain, self.running = self.covered.best_in(pool)[1], None
            self.proven = len(self.picks) if is_exact else self.proven
            if len(self.picks) == before or (rival == 0 and is_exact):  # nothing gains any more
                return is_exact
        return self.proven == self.count

    def _pool(self, search: TopK) -> Pool:
        leaders = search.leaders.batch().with_totals()
        batch = in_order(Batch.joined([leaders, self.latest]))
        self.latest = leaders if len(leaders) else self.latest
        return Pool(self.searcher.db, self.plan.query.limits, batch)

    def _share_of(self, budget: Budget, is_exact: bool) -> Budget:
        """The part of the budget that the next search may use."""
        if budget.all_or_nothing or budget.deadline == math.inf:
            return budget
        left, now = self.count - len(self.picks), stopwatch.now()
        share = 1 if left == 1 else FIRST_SHARE if is_exact else 1 / min(left, 20)
        return budget._replace(deadline=now + share * (budget.deadline - now))

    def _pick_from(self, pool: Pool, rival: float) -> None:
        for index, coverage in self.covered.picks_from(pool, self.count - len(self.picks), rival):
            self.coverage.append(coverage)
            self.picks.append(take(pool.batch, [index]))

    def keep_proven(self) -> int:
        if self.proven:
            del self.picks[self.proven :]
            self.running = None
        return self.proven

    def so_far(self) -> Chunk:
        del self.coverage[len(self.picks) :]
        if self.running is not None:
            pool, self.running = self._pool(self.running), None
            self._pick_from(pool, 0)
        return Chunk(Batch.joined(self.picks), {"coverage": self.coverage})
