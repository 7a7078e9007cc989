"""Every pattern that the query allows, in output order."""

from __future__ import annotations

from sumu.search.objective import NO_RANK, thresholds_of
from sumu.search.questions.question import Question

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Rank
    from sumu.search.answers.answer import Answer
    from sumu.search.objective import Objective
    from sumu.search.searcher import Searcher


class AllPatterns(Question):
    is_ranked = False

    def first_objective(self) -> Objective:
        return thresholds_of(self.db, self.query)

    def answer(self, searcher: Searcher, known: Rank = NO_RANK, row_bytes: int = 0) -> Answer:
        from sumu.search.answers.whole import Whole

        return Whole(searcher, self.plan, self.objective, row_bytes)

    def warn_in_advance(self) -> None:
        if self.query.minutil and self.query.minsup == 1 and not self.query.max_length:
            from sumu.search.advice import warn_of_a_rich_sequence

            warn_of_a_rich_sequence(self.db, self.query.minutil)

    def advice_for_empty(self, changes: str) -> str:
        hint = " With top_k in place of minuo, you get the best patterns there are."
        return changes + hint * bool(self.query.minuo)
