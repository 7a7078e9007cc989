"""The few patterns that together cover the most, picked one by one.

Each search finds a pool of the patterns of highest gain. Gains only fall as the cover grows, so
while the pool's best still gains more than any outside it did, it is the next pick too.
"""

from __future__ import annotations

import math
import time
from array import array
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.arrays import offsets_of
from sumu.base.encoding import join_batches
from sumu.engine._batches import in_order, take
from sumu.engine._scoring import Scorer
from sumu.search.leaders import Leaders
from sumu.search.selection import TIE, Answer, Budget, find_leaders

if TYPE_CHECKING:
    from sumu.base.hints import Batch, Floats
    from sumu.search.hints import Database
    from sumu.search.query import Limits, Query
    from sumu.search.watching import Watcher

NO_GAIN = 1e-11  # what rounding may leave of none
POOL_FOR_EACH_PICK, LEAST_POOL, POOL_CELLS = 30, 4, 10_000_000
POOL_DEPTH = 0.6  # of a gain that is known to be there: a pool need not reach lower
FIRST_SHARE = 0.7  # of the time left, for a search; the rest is for the other picks if it fails


class Pool:
    """Patterns with their shares of the sequences that contain them."""

    def __init__(self, db: Database, limits: Limits, batch: Batch) -> None:
        scores = Scorer(db._index, batch, limits, by_sequence=True)
        self.batch = (*batch[:3], scores.columns["occupancy"].tobytes())
        self.rows, self.shares = np.asarray(scores.rows), np.asarray(scores.shares)
        self.offsets = offsets_of(scores.columns["support"])

    def best(self, cover: Floats) -> tuple[int, float]:
        """The index of the pattern of highest gain, with ties broken as in top-k, and its gain."""
        if len(self.rows) == 0:
            return 0, 0.0
        beyond, supports = np.maximum(self.shares - cover[self.rows], 0), np.diff(self.offsets)
        gains = np.add.reduceat(np.append(beyond, 0), self.offsets[:-1]) * (supports > 0)
        index = int(np.where(gains >= gains.max() * (1 - 1e-12), supports, 0).argmax())
        return index, float(gains[index])

    def add_to(self, cover: Floats, index: int) -> float:
        """Returns the coverage."""
        own = slice(self.offsets[index], self.offsets[index + 1])
        cover[self.rows[own]] = np.maximum(cover[self.rows[own]], self.shares[own])
        return float(cover.sum()) / (len(cover) - 1)


class Summary:
    def __init__(self, watcher: Watcher, query: Query) -> None:
        self.watcher, self.count, sequences = watcher, query.summary or 0, len(watcher.db)
        size = min(POOL_FOR_EACH_PICK * min(self.count, 100), POOL_CELLS // (sequences + 1))
        self.query = query.but(top_k=max(size, LEAST_POOL))
        self.cover = np.zeros(sequences + 1)  # never empty, so that it has an address
        self.picks: list[Batch] = []
        self.coverage = array("d")
        self.leaders = Leaders(1)

    def find(self, budget: Budget) -> Answer:
        complete, threshold = True, NO_GAIN
        self.watcher.is_one_search, self.watcher.rescue = False, self._rescue
        while len(self.picks) < self.count:
            self.leaders = leaders = Leaders(self.query.top_k or 0)
            own = self._share_of(budget, complete)
            found = find_leaders(
                self.watcher, self.query, own, leaders, leaders, threshold, self.cover
            )[0]
            complete &= found
            if budget.all_or_nothing and not complete:
                break
            pool = self._pool()
            is_last = time.monotonic() >= budget.deadline
            outside = NO_GAIN if is_last else max(threshold, leaders.threshold / TIE)
            before, gain = len(self.picks), self._pick_from(pool, outside)
            if is_last or len(self.picks) == before or outside == NO_GAIN:
                complete &= len(self.picks) == self.count or not is_last
                break
            threshold = max(POOL_DEPTH * gain, NO_GAIN) if found else NO_GAIN
        return self._answer(complete)

    def _pool(self) -> Pool:
        return Pool(self.watcher.db, self.query.limits, in_order(self.leaders.batch()))

    def _share_of(self, budget: Budget, complete: bool) -> Budget:
        if budget.all_or_nothing or budget.deadline == math.inf:
            return budget
        left, now = self.count - len(self.picks), time.monotonic()
        share = 1 if left == 1 else FIRST_SHARE if complete else 1 / min(left, 20)
        return Budget(now + share * (budget.deadline - now), budget.effort)

    def _pick_from(self, pool: Pool, outside: float) -> float:
        """Pick while the pool is sure to hold the best. Returns the best gain that it has left."""
        index, gain = pool.best(self.cover)
        least = NO_GAIN  # the first pick is the search's own best
        while gain > least and len(self.picks) < self.count:
            self.coverage.append(pool.add_to(self.cover, index))
            self.picks.append(take(pool.batch, [index]))
            (index, gain), least = pool.best(self.cover), outside
        return gain

    def _rescue(self) -> Answer:
        del self.coverage[len(self.picks) :]
        self._pick_from(self._pool(), NO_GAIN)
        return self._answer(False)

    def _answer(self, complete: bool) -> Answer:
        return Answer(join_batches(self.picks), complete, {"coverage": self.coverage})
