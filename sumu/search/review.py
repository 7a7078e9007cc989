"""What a report says beyond its result: a summary of that result, and what sets each group
apart."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumu.base import stopwatch
from sumu.engine.results._batches import take
from sumu.search.advice import SIGNIFICANCE
from sumu.search.answers.covering import Coverage, Pool
from sumu.search.answers.ladder import lowest_minsup
from sumu.search.mining import Mining
from sumu.search.objective import group_sizes
from sumu.search.options import SearchOptions, matching_in
from sumu.search.questions.choice import question_of

if TYPE_CHECKING:
    from sumu.base.batch import Batch
    from sumu.base.hints import Itemsets
    from sumu.search.hints import Database
    from sumu.vocabulary import Vocabulary

PICKS = 10
# Of a long result, only the patterns that carry the most in all are candidates for its summary.
MOST_CANDIDATES = 20_000
MOST_CANDIDATE_SUPPORT = 5_000_000  # added up
CONTRASTS = 3  # for each group
CONTRASTED_GROUPS = 8  # the largest so many
LEAST_GROUP = 5  # what fewer sequences have in common says next to nothing


class GroupContrast(NamedTuple):
    itemsets: Itemsets
    support: int
    inside: int  # the support within the group
    p: float


class Review:
    """Of a result that was mined from the database with these options."""

    def __init__(self, db: Database, options: dict[str, Any]) -> None:
        self.db, self.group_sizes = db, Counter(group_sizes(db))
        self.matching = matching_in(options)
        group = options.get("contrast") if options.get("contrast") in self.group_sizes else None
        ranking = {"by": options.get("by", "occupancy"), "contrast": group}
        self.question = question_of(db, SearchOptions(1, summary=PICKS, **ranking, **self.matching))
        self.limits = self.question.query.limits

    def summary(
        self, batch: Batch, vocabulary: Vocabulary, deadline: float
    ) -> tuple[list[tuple[int, float]], bool]:
        """Picks as a search for a summary would, but among the result's own patterns. Returns each
        pick's index and the coverage with it, and whether all patterns were candidates."""
        supports = np.asarray(batch.supports)
        order = np.argsort(-supports * np.asarray(batch.occupancies), kind="stable")[
            :MOST_CANDIDATES
        ]
        count = np.searchsorted(np.cumsum(supports[order]), MOST_CANDIDATE_SUPPORT) + 1
        indices = (np.sort(order[:count]) if count >= len(batch) else order[:count]).tolist()
        candidates = self.db._vocabulary.recode(take(batch, indices), vocabulary)[0]
        pool = Pool(self.db, self.limits, candidates, stopwatch.left(deadline))
        picks = Coverage(self.question.objective).picks_from(pool, PICKS)
        return [(indices[i], coverage) for i, coverage in picks], len(pool.batch) == len(batch)

    def contrasts(self, deadline: float) -> dict[str, list[GroupContrast]]:
        """For each group that there is time for, the significant patterns of a short summary by
        contrast. Each p is corrected for the number of groups too."""
        db, sizes, found = self.db, self.group_sizes, {}
        labels = [
            name for name, size in sizes.most_common(CONTRASTED_GROUPS) if size >= LEAST_GROUP
        ]
        for done, label in enumerate(labels if len(sizes) > 1 else ()):
            if (seconds := stopwatch.left(deadline) / (len(labels) - done)) <= 0:
                break
            minsup = max(lowest_minsup(db._store.total), sizes[label] // 20)
            options = SearchOptions(
                minsup, summary=CONTRASTS, contrast=label, time_limit=seconds, **self.matching
            )
            mining = Mining(question_of(db, options))
            rows = [
                GroupContrast(itemsets, support, inside, p * len(labels))
                for batch, more in mining.chunks()
                for (itemsets, support, _), inside, p in zip(
                    batch.rows(db._vocabulary.labels), more[f"support[{label}]"], more["p"],
                    strict=True,
                )
                if p * len(labels) <= SIGNIFICANCE
            ]  # fmt: skip
            if rows or mining.stopped_by is None:
                found[label] = rows
        return found
