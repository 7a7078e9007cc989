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

STILL_OPEN = 0.45  # the least spread of a good point, as a share of the greatest; see good_point
MOST_COMPARISONS = 100_000_000  # beyond this, only their positions order the milestones


class Milestone(NamedTuple):
    rule: Rule
    rows: Array  # the sequences that reach it
    firsts: Array  # the itemset in which each does


class MilestoneSearch:
    """Lists the milestones. `explain` runs it in place of a `RuleSearch`, in the same way."""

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
        """The milestones from early to late. One is later than another if it is reached later in
        more of the sequences that have both than it is reached earlier. They are sorted by how
        many others they follow, less how many they precede, and then by median position."""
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
    """The item to suggest for `at`: the latest milestone at which the outcome is still uncertain
    for many sequences. That is measured by its spread, the sum of squared deviations of the
    outcome among the sequences that reach it."""
    spreads = [rule.sequences * rule.rate * (1 - rule.rate) for rule in milestones]
    least = STILL_OPEN * max(spreads, default=0)
    open_ones = [
        rule for rule, spread in zip(milestones, spreads, strict=True) if spread >= least > 0
    ]
    return str(open_ones[-1].itemsets[0][0]) if open_ones else None
