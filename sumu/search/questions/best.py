"""The best k patterns by occupancy, utility or support."""

from __future__ import annotations

from sumu.search.answers.top_k import top_k_answer
from sumu.search.objective import NO_RANK, thresholds_of
from sumu.search.questions.question import Question

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sumu.base.hints import Columns, Rank
    from sumu.search.answers.answer import Answer
    from sumu.search.hints import Database
    from sumu.search.objective import Key, Objective
    from sumu.search.query import Query
    from sumu.search.searcher import Searcher

KEYS: dict[str, tuple[Key, ...]] = {
    "occupancy": ("occupancy", "support"),
    "support": ("support", "occupancy"),
    "utility": ("total", "occupancy", "support"),
}


class BestPatterns(Question):
    def __init__(self, db: Database, query: Query, k: int, by: str) -> None:
        super().__init__(db, query.recording(top_k=k))
        self.k, self.by = k, by

    def first_objective(self) -> Objective:
        return thresholds_of(self.db, self.query)._replace(keys=KEYS[self.by], k=self.k)

    def answer(self, searcher: Searcher, known: Rank = NO_RANK, row_bytes: int = 0) -> Answer:
        return top_k_answer(searcher, self.plan, self.objective, known, row_bytes)

    def stats(self, columns: Columns, kth: float) -> dict[str, Any]:
        return {f"kth_{self.by}": kth} if kth else {}
