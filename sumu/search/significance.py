"""Whether a pattern's excess in a group is more than chance. The argument is in docs/bounds.md.

A test gives each pattern a chance q. That is multiplied by the number of patterns that could have
so low a q (Tarone's correction), which depends on the sequences and not on who is in the group.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sumu.base import stopwatch
from sumu.base.arrays import offsets_of
from sumu.base.batch import Batch
from sumu.engine.given._given import Scorer
from sumu.engine.results._batches import take
from sumu.search.objective import copies_of, thresholds_of
from sumu.search.plan import plan_of
from sumu.search.searcher import Budget, Searcher

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from sumu.base.hints import Array, Columns, Ints
    from sumu.search.hints import Database
    from sumu.search.query import Limits
    from sumu.search.questions.question import Question

COUNTING_EFFORT = 1e8  # about half a second; beyond it a formula bounds the number of patterns
LEAST_P = 1e-300
LISTED_SEQUENCES = 1 << 22  # for the log-rank test, patterns are scored about so many at a time


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


@lru_cache(1 << 12)
def log_fisher(hits: int, support: int, members: int, total: int) -> float:
    """The logarithm of the chance that so many of a pattern's sequences, or more, are members."""
    if hits * total <= support * members:
        return 0.0  # no excess: 1 is a safe bound
    others, term, terms = total - members, 1.0, 1.0
    first = _log_choose(members, hits) + _log_choose(others, support - hits)
    for k in range(hits, min(support, members)):
        term *= (members - k) * (support - k) / ((k + 1) * (others - support + k + 1))
        terms += term
        if term < 1e-17 * terms:
            break
    return min(first - _log_choose(total, support) + math.log(terms), 0.0)


def log_normal_tail(z: float) -> float:
    """The logarithm of the chance that a standard normal variable exceeds z."""
    if z < 30:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    return -z * z / 2 - math.log(z * math.sqrt(2 * math.pi))  # an upper bound, and a close one


class LogRank:
    """A one-sided log-rank test by steps, for sequences that were cut before an outcome.

    At step t, the sequences at risk are those that have a t-th itemset, counting the outcome's.
    One is exposed if its first match of the pattern ended before t.
    """

    def __init__(self, db: Database, limits: Limits, group: str) -> None:
        self.db, self.limits = db, limits
        self.sign = 1 if group == "yes" else -1
        self.copies = np.array(copies_of(db), np.float64)
        self.has_outcome = np.array(db._groups) == "yes"
        self.last_step = np.diff(db.sequence_offsets) + self.has_outcome  # steps count from 1
        self.size = int(self.last_step.max()) + 3
        leaving = np.bincount(self.last_step, self.copies, self.size)
        at_risk = np.maximum(np.cumsum(leaving[::-1])[::-1], 1)
        outcomes = np.bincount(self.last_step, self.copies * self.has_outcome, self.size)
        self.at_risk, self.outcomes = at_risk, outcomes

    def log_chances(self, batch: Batch) -> Iterator[float]:
        step = max(LISTED_SEQUENCES // min(max(batch.supports, default=1), len(self.db)), 1)
        for start in range(0, len(batch), step):
            some = take(batch, range(start, min(start + step, len(batch))))
            scores = Scorer(self.db._index, some, self.limits, by_sequence=True)
            cuts = offsets_of(scores.entries)[1:-1]
            lists = (np.split(np.asarray(values), cuts) for values in (scores.rows, scores.ends))
            yield from map(self._log_chance, *lists)

    def _log_chance(self, rows: Array, ends: Array) -> float:
        copies = self.copies[rows]
        changes = np.bincount(ends + 2, copies, self.size)  # `ends` counts itemsets from 0
        changes -= np.bincount(self.last_step[rows] + 1, copies, self.size)
        exposed = np.cumsum(changes) / self.at_risk
        excess = copies @ self.has_outcome[rows] - self.outcomes @ exposed
        variance = self.outcomes @ (exposed * (1 - exposed))  # Breslow's, cautious under ties
        return log_normal_tail(self.sign * excess / math.sqrt(variance)) if variance > 0 else 0.0


class Family:
    """The patterns that a query's search could return. If the deadline passes before they are
    counted, a formula bounds their number, and `was_hurried` says so."""

    def __init__(self, question: Question, members: int, deadline: float) -> None:
        db, objective = question.db, question.objective
        self.db, self.members, self.deadline, self.was_hurried = db, members, deadline, False
        self.query = question.query._replace(
            minuo=0.0, minutil=None, sums_utility=False, closed=False, maximal=False, threads=1
        )
        # The counting is planned as the contrast's own search is, so it too needs no utilities.
        self.planned_for = objective._replace(minuo=0.0, totals=objective.totals[:1], k=None)
        self.item_supports = np.sort(np.frombuffer(db._store.supports(), "i4"))
        self.counted: dict[int, Ints | None] = {}  # by minsup: the patterns' supports, ascending

    def corrected(self, log_q: float, support: int) -> float:
        total, members = self.db._store.total, self.members
        if log_q == 0:
            return 1.0
        # The least support at which a pattern that only members hold would have this q.
        least = 1 + bisect_left(
            range(1, min(support, members)), True,
            key=lambda n: log_fisher(n, n, members, total) <= log_q * (1 - 1e-6),
        )  # fmt: skip
        log_p = log_q + self._log_count(max(least, self.query.minsup))
        return max(math.exp(min(log_p, 0)), LEAST_P)

    def _log_count(self, least: int) -> float:
        """Of the patterns with at least this support, or of a bound on their number."""
        level = self.query.minsup << (least // self.query.minsup).bit_length() - 1
        known = [own for n, own in self.counted.items() if n <= level and own is not None]
        if not known and not any(n >= level for n, own in self.counted.items() if own is None):
            self.counted[level] = own = self._supports(level)
            known = [] if own is None else [own]
        if known:
            return math.log(max(len(known[0]) - int(known[0].searchsorted(least)), 1))
        items = len(self.item_supports) - int(self.item_supports.searchsorted(least))
        steps = max(items * (1 + self.db._store.facts["has_itemsets"]), 2)
        longest = min(self.query.max_length or 1, self.db._store.events)
        return math.log(2) + longest * math.log(steps)

    def _supports(self, minsup: int) -> Ints | None:
        if stopwatch.left(self.deadline) > 0:
            query, searcher = self.query._replace(minsup=minsup), Searcher(self.db)
            budget = Budget(self.deadline, COUNTING_EFFORT + 30 * self.db._store.events)
            plan = plan_of(self.db, query, self.planned_for)
            search = searcher.start(plan, thresholds_of(self.db, query), budget)
            supports = b"".join(batch.supports for batch in searcher.follow(search, budget))
            if search.complete:
                return np.sort(np.frombuffer(supports, "i8"))
        self.was_hurried |= stopwatch.left(self.deadline) <= 0
        return None


def contrast_columns(
    question: Question, group: str, batch: Batch, hits: Sequence[int], deadline: float
) -> tuple[Columns, bool]:
    """`hits` are the supports within the group. Also returns whether the deadline made any
    p larger than it would have been; such a p is still valid."""
    db, supports = question.db, batch.supports.tolist()
    groups = zip(copies_of(db), db._groups or (), strict=True)
    members, total = sum(copies for copies, label in groups if label == group), db._store.total
    others, family = total - members, Family(question, members, deadline)
    rows = list(zip(hits, supports, strict=True))
    differences = ((own * others - (n - own) * members) / (members * others) for own, n in rows)
    log_qs: Iterator[float] = (log_fisher(own, n, members, total) for own, n in rows)
    if "outcome" in db._origin and "at" not in db._origin:  # a long sequence meets it more often
        log_qs = map(max, log_qs, LogRank(db, question.query.limits, group).log_chances(batch))
    ps = array("d", map(family.corrected, log_qs, supports))
    return {"difference": array("d", differences), "p": ps}, family.was_hurried
