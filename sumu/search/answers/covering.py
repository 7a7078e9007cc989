"""Picking from a pool of patterns, one by one, the pattern that adds most to their coverage."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.arrays import offsets_of
from sumu.engine.given._given import Scorer
from sumu.engine.results._batches import ranked, take

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.batch import Batch
    from sumu.base.hints import Array, Floats
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.query import Limits


class Pool:
    """Patterns with their share of each sequence that contains them. If the seconds run out, only
    the first ones are kept."""

    def __init__(
        self, db: Database, limits: Limits, batch: Batch, seconds: float = math.inf
    ) -> None:
        scores = Scorer(db._index, batch, limits, by_sequence=True, seconds=seconds)
        scored = batch.with_figures(scores.columns["support"], scores.columns["occupancy"])
        self.batch = take(scored, range(scores.count))
        self.rows, self.shares = np.asarray(scores.rows), np.asarray(scores.shares)
        self.offsets = offsets_of(scores.entries)

    def matches(self, index: int) -> tuple[Array, Floats]:
        """The sequences that contain one pattern, and its share of each."""
        own = slice(self.offsets[index], self.offsets[index + 1])
        return self.rows[own], self.shares[own]


class Coverage:
    """What some picks cover of each sequence. The objective's first total is the first one's
    gain."""

    def __init__(self, objective: Objective) -> None:
        self.first, self.total = objective, objective.totals[0]
        self.weight = np.array(self.total.weight)
        self.cover = np.zeros(len(self.weight))
        self.whole, self.gained = float(np.maximum(self.weight, 0).sum()), 0.0

    def next_objective(self) -> Objective:
        """That of the search for the next pick."""
        cover = self.cover.copy() if self.total.kind == "gain" else None
        total = self.total._replace(weight=self.weight.copy(), cover=cover)
        return self.first._replace(totals=(total, *self.first.totals[1:]))

    def best_in(self, pool: Pool) -> tuple[int, float]:
        """The index of the pattern of highest gain, and that gain."""
        if len(pool.rows) == 0:
            return 0, 0.0
        terms = self.weight[pool.rows]
        if self.total.kind == "gain":
            terms = terms * np.clip(pool.shares - self.cover[pool.rows], 0, 1)
        terms = np.append(np.rint(terms) if self.total.is_whole else terms, 0)
        gains = np.add.reduceat(terms, pool.offsets[:-1]) * (np.diff(pool.offsets) > 0)
        batch = pool.batch.with_totals(gains.tobytes())
        index = ranked(batch, 1, self.first.keys, self.total.is_whole)[0]
        return index, float(gains[index])

    def picks_from(self, pool: Pool, most: int, rival: float = 0) -> Iterator[tuple[int, float]]:
        """Pick the pool's best, and go on while the next gains more than a `rival` outside the pool
        could. Yields each pick's index, and the coverage with it."""
        for number in range(most):
            index, gain = self.best_in(pool)
            if gain < self.total.least or gain <= (rival if number else 0):
                return
            rows, shares = pool.matches(index)
            if self.total.kind == "presence":
                self.weight[rows], self.gained = 0, self.gained + gain
            else:
                self.cover[rows] = np.maximum(self.cover[rows], shares)
                self.gained = float((self.weight * self.cover).sum())
            yield index, self.gained / self.whole
