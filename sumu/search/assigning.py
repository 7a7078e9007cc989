"""Giving each sequence to one row of a result. Memory does not grow with the number of rows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base import stopwatch
from sumu.base.batch import Batch
from sumu.engine.results._batches import take
from sumu.search.answers.covering import Pool
from sumu.search.objective import counts_of

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from sumu.base.hints import Array, Floats
    from sumu.base.rules import Rule
    from sumu.search.hints import Database
    from sumu.search.query import Limits

LISTED_SEQUENCES = 1 << 20  # patterns are scored for about so many at a time
SAME_SHARE = 1e-12  # equal shares that were added up in different orders differ by less


class Assignment(NamedTuple):
    rows: Array  # for each sequence, its pattern's index, or -1 if it contains none
    shares: Floats  # that pattern's share of it, or 0
    patterns: int  # how many of the first competed

    def counts(self, db: Database) -> Array:
        """How many sequences each pattern got."""
        return np.bincount(self.rows + 1, counts_of(db), self.patterns + 1)[1:].astype(np.int64)


def assignment(
    db: Database, limits: Limits, batch: Batch, deadline: float = math.inf
) -> Assignment:
    """A sequence goes to the pattern with the highest share there; of equal ones, the earlier."""
    rows, shares = np.full(len(db), -1, np.int32), np.zeros(len(db))
    done, step = 0, max(LISTED_SEQUENCES // max(len(db), 1), 1)
    while done < len(batch) and (seconds := stopwatch.left(deadline)) > 0:
        pool = Pool(db, limits, take(batch, range(done, min(done + step, len(batch)))), seconds)
        for index in range(len(pool.batch)):
            own, its_shares = pool.matches(index)
            wins = (its_shares > shares[own] * (1 + SAME_SHARE)) | (rows[own] < 0)
            own = own[wins]
            rows[own], shares[own] = done + index, its_shares[wins]
        if len(pool.batch) == 0:
            break
        done += len(pool.batch)
    return Assignment(rows, shares, done)


def taken_by_rules(db: Database, limits: Limits, rules: Sequence[Rule]) -> Iterator[Array]:
    """The sequences that each rule takes from those that the earlier rules left. Milestones may
    overlap, so a milestone does not remove its sequences from those that are left."""
    is_left = np.ones(len(db), bool)
    for rule in rules:
        holds = np.full(len(db), rule.rule in ("lacks", "rest"))
        if rule.itemsets:
            pool = Pool(db, limits, Batch.of_steps([db._vocabulary.encode(rule.itemsets)]))
            holds[pool.rows] = rule.rule != "lacks"
        yield np.flatnonzero(holds & is_left)
        is_left &= ~holds | (rule.rule == "after")
