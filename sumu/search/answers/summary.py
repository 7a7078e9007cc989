"""The few patterns that together cover the most, picked one by one.

Each search finds a pool of the patterns of highest gain. Where no weight is negative, gains only
fall as the cover grows. So while the pool's best still gains more than any outside it did, it is
the next pick too.
"""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from sumu.base import stopwatch
from sumu.base.arrays import offsets_of
from sumu.base.encoding import batch_size, join_batches
from sumu.engine.given._given import Scorer
from sumu.engine.results._batches import TOLERANCE, in_order, ranked, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.top_k import TopK
from sumu.search.objective import PRESENT, objective_of

if TYPE_CHECKING:
    from sumu.base.hints import Batch, Chunk
    from sumu.search.execute import Budget, Execution
    from sumu.search.hints import Database
    from sumu.search.objective import Objective, Total
    from sumu.search.plan import Plan
    from sumu.search.query import Limits

POOL_FOR_EACH_PICK, LEAST_POOL, POOL_CELLS = 30, 4, 10_000_000  # retail, bible
POOL_DEPTH = 0.6  # of a gain that is known to be there: a pool need not reach lower
FIRST_SHARE = 0.7  # of the time left, for a search; the rest is for the other picks if it fails


class Cover:
    """What some picks explain of each sequence, in the terms of the total that they gain."""

    def __init__(self, first: Total) -> None:
        self.first, self.weight, self.cover = first, np.array(first.weight), np.array(first.cover)
        self.whole, self.gained = float(np.maximum(self.weight, 0).sum()), 0.0

    def total(self) -> Total:
        return self.first._replace(weight=self.weight.copy(), cover=self.cover.copy())


class Pool:
    """Patterns with their shares of the sequences that contain them, as far as the seconds last."""

    def __init__(
        self, db: Database, limits: Limits, batch: Batch, seconds: float = math.inf
    ) -> None:
        scores = Scorer(db._index, batch, limits, by_sequence=True, seconds=seconds)
        whole = (*batch[:2], *(values.tobytes() for values in scores.columns.values()))
        self.batch = take(whole, range(scores.count))
        self.rows, self.shares = np.asarray(scores.rows), np.asarray(scores.shares)
        self.offsets = offsets_of(scores.entries)

    def best(self, cover: Cover, keys: tuple[str, ...]) -> tuple[int, float]:
        """The index of the pattern of highest gain, and its gain."""
        if len(self.rows) == 0:
            return 0, 0.0
        terms = cover.weight[self.rows] * np.clip(self.shares - cover.cover[self.rows], 0, 1)
        terms = np.append(np.rint(terms) if cover.first.is_whole else terms, 0)
        gains = np.add.reduceat(terms, self.offsets[:-1]) * (np.diff(self.offsets) > 0)
        index = ranked((*self.batch, gains.tobytes()), 1, keys, cover.first.is_whole)[0]
        return index, float(gains[index])

    def add_to(self, cover: Cover, index: int, gain: float) -> float:
        """Returns the coverage."""
        own = slice(self.offsets[index], self.offsets[index + 1])
        rows, cover.gained = self.rows[own], cover.gained + gain
        if PRESENT in cover.cover[:1]:
            cover.weight[rows] = 0
        else:
            cover.cover[rows] = np.maximum(cover.cover[rows], self.shares[own])
            cover.gained = float((cover.weight * cover.cover).sum())
        return cover.gained / cover.whole


class Summary(Answer):
    """The first `proven` picks are those of the exact summary."""

    def __init__(self, execution: Execution, plan: Plan) -> None:
        super().__init__(execution, plan)
        self.count, first = self.query.summary or 0, objective_of(self.db, self.query)
        size = min(POOL_FOR_EACH_PICK * min(self.count, 100), POOL_CELLS // (len(self.db) + 1))
        # In an event log the next best are all variations on the best, and so of no use.
        is_lean = (
            first.tiebreak
            or self.query.contrast is not None
            or plan.uses("fold")
            or plan.uses("recovery")
        )
        self.first: Objective = first._replace(k=1 if is_lean else max(size, LEAST_POOL))
        self.cover, self.proven = Cover(first.totals[0]), 0
        self.picks: list[Batch] = []
        self.coverage = array("d")
        self.round: TopK | None = None
        self.known = join_batches([])  # the latest pool, for a first threshold

    def find(self, budget: Budget) -> bool:
        least, known = self.cover.first.least, 0.0
        while len(self.picks) < self.count:
            is_exact, before = self.proven == len(self.picks), len(self.picks)
            if self.execution.portion[1]:
                self.execution.portion = before / self.count, 1 / self.count
            totals = self.cover.total(), *self.first.totals[1:]
            threshold = max(known * (POOL_DEPTH if self.first.k > 1 else 1 - TOLERANCE), least)
            search = self.round = TopK(
                self.execution,
                self.plan,
                self.first._replace(totals=totals),
                (threshold, -math.inf),
            )
            is_exact &= search.find(self._share_of(budget, is_exact))
            if not is_exact and (budget.all_or_nothing or stopwatch.left(budget.deadline) <= 0):
                break
            pool = self._pool(search)
            is_all = threshold == least and batch_size(search.leaders.batch()) < self.first.k
            outside = 0 if is_all else max(threshold, search.leaders.threshold[0]) * (1 + TOLERANCE)
            if self.query.contrast is not None or self.first.k == 1:
                outside = math.inf
            known, self.round = self._pick_from(pool, outside), None
            self.proven = len(self.picks) if is_exact else self.proven
            if len(self.picks) == before or (outside == 0 and is_exact):  # nothing gains any more
                return is_exact
        return self.proven == self.count

    def _pool(self, search: TopK) -> Pool:
        batch = join_batches([search.leaders.batch()[:4], self.known])
        pool = Pool(self.db, self.query.limits, in_order(batch))
        self.known = (
            search.leaders.batch()[:4] if batch_size(search.leaders.batch()) else self.known
        )
        return pool

    def _share_of(self, budget: Budget, is_exact: bool) -> Budget:
        if budget.all_or_nothing or budget.deadline == math.inf:
            return budget
        left, now = self.count - len(self.picks), stopwatch.now()
        share = 1 if left == 1 else FIRST_SHARE if is_exact else 1 / min(left, 20)
        return budget._replace(deadline=now + share * (budget.deadline - now))

    def _pick_from(self, pool: Pool, outside: float) -> float:
        """Pick its best, and go on while that gains more than any outside it can. Returns the best
        gain that it has left."""
        (index, gain), bar = pool.best(self.cover, self.first.keys), 0.0
        while gain >= self.cover.first.least and gain > bar and len(self.picks) < self.count:
            self.coverage.append(pool.add_to(self.cover, index, gain))
            self.picks.append(take(pool.batch, [index]))
            (index, gain), bar = pool.best(self.cover, self.first.keys), outside
        return gain

    def keep_proven(self) -> None:
        """Become the exact summary of fewer picks."""
        del self.picks[self.proven :], self.coverage[self.proven :]
        self.round = None

    def so_far(self) -> Chunk:
        del self.coverage[len(self.picks) :]
        if self.round is not None:
            pool, self.round = self._pool(self.round), None
            self._pick_from(pool, 0)
        return join_batches(self.picks), {"coverage": self.coverage}
