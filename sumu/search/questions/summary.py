"""The few patterns that together cover the most of the data."""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING

from sumu.base.batch import Batch, Chunk
from sumu.search.answers.greedy import Greedy
from sumu.search.objective import NO_RANK, Total, copies_of, presence, thresholds_of
from sumu.search.questions.question import Question

if TYPE_CHECKING:
    from typing_extensions import Self

    from sumu.base.hints import Columns, Rank
    from sumu.search.answers.answer import Answer
    from sumu.search.hints import Database
    from sumu.search.measuring import Measurer
    from sumu.search.objective import Objective
    from sumu.search.query import Query
    from sumu.search.searcher import Searcher

NO_GAIN = 1e-11  # as a share of the greatest weight: what rounding may leave of a gain of 0


class Summary(Question):
    """Up to `count` picks. Each is the pattern that adds most to the coverage of those before
    it."""

    first_try = 0.65  # its cost hardly depends on minsup, and its first picks are of use alone

    def __init__(self, db: Database, query: Query, count: int, by: str) -> None:
        super().__init__(db, query.recording(summary=count))
        self.count, self.by = count, by

    def first_objective(self) -> Objective:
        db, thresholds = self.db, thresholds_of(self.db, self.query)._replace(k=1)
        if self.by == "support":
            return thresholds.ranked_by(presence(copies_of(db)), "occupancy", "support")
        weight = db._store.weights() if self.by == "utility" else array("d", copies_of(db))
        is_whole = self.by == "utility" and db._store.facts["is_whole"]
        least = 1 if is_whole else NO_GAIN * (max(weight, default=0) or 1)
        gain = Total("gain", weight, least, is_whole, cover=array("d", bytes(8 * len(db))))
        if self.by == "utility":
            return thresholds.ranked_by(gain, "occupancy", "support")
        return thresholds.ranked_by(gain, "support")

    def answer(self, searcher: Searcher, known: Rank = NO_RANK, row_bytes: int = 0) -> Answer:
        return Greedy(searcher, self.plan, self.objective, self.count)

    def shortened(self, count: int) -> Self:
        other = self.of(self.query.recording(summary=count))
        other.count = count
        return other

    def empty_columns(self, measurer: Measurer) -> Columns:
        empty = Chunk(Batch(), {"coverage": array("d")})
        return self.with_columns(empty, measurer, math.inf).columns

    def prefers(self, new: Chunk, old: Chunk, is_finished: bool) -> bool:
        """The one that covers more."""
        now, before = (max(chunk.columns["coverage"], default=0) for chunk in (new, old))
        return bool(now > before or (is_finished and now == before))
