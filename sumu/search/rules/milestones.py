"""Milestones: for each frequent item, how many of the sequences that reach it have the outcome."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base.arrays import median
from sumu.base.batch import Batch
from sumu.base.encoding import decode
from sumu.base.errors import OptionError
from sumu.engine.given._given import Scorer
from sumu.search.mining import Mining
from sumu.search.questions.listing import AllPatterns

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sumu.base.hints import Array
    from sumu.base.rules import Rule
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.search.rules.target import Target

STILL_OPEN = 0.45  # a good point has at least this share of the most that any leaves to explain
MOST_COMPARISONS = 100_000_000  # beyond this, only their positions order the milestones


class Milestone(NamedTuple):
    rule: Rule
    rows: Array  # the sequences that reach it
    firsts: Array  # the itemset in which each does


class MilestoneSearch:
    """It has the members of a `RuleSearch` that the caller uses."""

    def __init__(
        self, db: Database, query: Query, target: Target, client: Any,
        progress: Callable[[float, int], object] | None,
    ) -> None:  # fmt: skip
        if (query.min_length or 1) > 1:
            raise OptionError("a milestone is one item, so min_length needs a point: give --at")
        self.db, self.query, self.target = db, query, target
        self.mining = Mining(AllPatterns(db, query._replace(max_length=1)), client, progress)
        self.found: list[Milestone] = []
        self.candidates, self.stopped_by = 0, "interrupt"

    def run(self) -> None:
        db, target = self.db, self.target
        for steps in (steps for batch, _ in self.mining.chunks() for steps in batch.patterns()):
            scores = Scorer(db._index, Batch.of_steps([steps]), self.query.limits, by_sequence=True)
            rows, firsts = np.asarray(scores.rows), np.asarray(scores.ends)
            rule = target.rule("after", decode(steps, db._vocabulary.labels), rows)
            self.found.append(Milestone(rule, rows, firsts))
        self.candidates = self.mining.searcher.counters["candidates"]
        self.stopped_by = self.mining.stopped_by or ""

    def rows(self) -> list[Rule]:
        """Each comes after as many others, less those that it comes before, as it usually does in
        a sequence that has both. Its median position breaks ties."""
        found, copies = self.found, self.target.copies
        lateness = np.zeros(len(found))
        sizes = [len(own.rows) for own in found]
        if 0 < len(found) * sum(sizes) <= MOST_COMPARISONS:
            rows, firsts = (
                np.concatenate([o.rows for o in found]),
                np.concatenate([o.firsts for o in found]),
            )
            owners = np.repeat(np.arange(len(found)), sizes)
            for number, own in enumerate(found):
                places = np.full(len(self.db), -1, np.int32)
                places[own.rows] = own.firsts
                votes = np.sign(places[rows] - firsts) * (places[rows] >= 0) * copies[rows]
                lateness[number] = np.sign(np.bincount(owners, votes)).sum()
        positions = [median(own.firsts, copies[own.rows]) for own in found]
        return [found[number].rule for number in np.lexsort((np.array(positions), lateness))]

    def notes(self) -> list[str]:
        return []


def good_point(milestones: list[Rule]) -> str | None:
    """The latest at which much is still open, so that there is a past to see and a future to
    tell."""
    spreads = [rule.sequences * rule.rate * (1 - rule.rate) for rule in milestones]
    least = STILL_OPEN * max(spreads, default=0)
    open_ones = [
        rule for rule, spread in zip(milestones, spreads, strict=True) if spread >= least > 0
    ]
    return str(open_ones[-1].itemsets[0][0]) if open_ones else None
