"""The answer to a question at the lowest minsup that can be finished."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.batch import Batch, Chunk
from sumu.search.answers import ladder
from sumu.search.answers.answer import Answer
from sumu.search.objective import NO_RANK, item_supports
from sumu.search.searcher import Budget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.search.measuring import Measurer
    from sumu.search.questions.question import Question
    from sumu.search.searcher import Searcher

MOST_HELD = 128 << 20  # bytes; a result that needs more counts as one that cannot be finished


class LowestMinsup(Answer):
    """It looks from `lowest` up. Given a budget of effort, it goes by that in place of time, so
    that it always finds the same minsup. `question` becomes the one that is answered.

    A result that is not ranked may be long, so its further columns count toward the cost.
    """

    def __init__(
        self, searcher: Searcher, question: Question, measurer: Measurer, lowest: int | None
    ) -> None:
        self.searcher, self.measurer = searcher, measurer
        self.asked = self.question = question
        self.lowest = lowest or ladder.lowest_minsup(searcher.db._store.total)
        self.kept: Chunk | None = None
        self.is_exact = False  # of what is kept
        self.trying: Answer | None = None
        self.threshold, self.budget = NO_RANK, Budget()

    def find(self, budget: Budget) -> bool:
        searcher, self.budget = self.searcher, budget
        searcher.portion, allowance = (0, 0), budget.effort  # progress goes by the time alone
        if allowance == math.inf:
            allowance = self.asked.query.time_limit or ladder.default_seconds(
                searcher.db._store.events
            )
            searcher.deadline = searcher.started + allowance
        highest = max(item_supports(searcher.db), default=1)
        ladder.descend(self._attempt, highest, self.lowest, allowance, self.asked.first_try)
        return self.is_exact

    def _attempt(self, minsup: int, allowance: float, is_needed: bool) -> tuple[bool, float]:
        """Returns whether it finished, and what it cost."""
        started, effort = stopwatch.now(), self.searcher.counters["effort"]
        is_needed &= self.kept is None
        query = self.asked.query._replace(minsup=minsup)
        budget = self.budget._replace(size=MOST_HELD, all_or_nothing=not is_needed)
        if budget.effort == math.inf:
            budget = budget._replace(deadline=started + allowance)
            return self._answer(self.asked.of(query), budget), stopwatch.now() - started
        budget = budget._replace(effort=effort + allowance)
        finished = self._answer(self.asked.of(query._replace(threads=1)), budget)
        return finished, self.searcher.counters["effort"] - effort if finished else allowance

    def _answer(self, question: Question, budget: Budget) -> bool:
        """Keep the answer if it is better than the one before. Returns whether it was finished."""
        answer = question.answer(self.searcher, self.threshold, self.measurer.row_bytes)
        self.trying = answer
        if self.kept is None:
            self.question = question
        finished = is_exact = answer.find(budget)
        if finished:
            self.threshold = max(self.threshold, answer.threshold_for_lower_minsup())
        elif proven := answer.keep_proven():
            question, is_exact = question.shortened(proven), True
        if budget.all_or_nothing and not is_exact:
            return False
        chunk = answer.so_far()
        if not question.is_ranked:
            count = len(chunk.batch)
            chunk = question.with_columns(chunk, self.measurer, budget.deadline)
            finished = is_exact = is_exact and len(chunk.batch) == count
        is_usable = is_exact or not budget.all_or_nothing
        if is_usable and (self.kept is None or question.prefers(chunk, self.kept, finished)):
            self.kept, self.is_exact, self.question = chunk, is_exact, question
        return finished

    def so_far(self) -> Chunk:
        if self.kept is not None:
            return self.kept
        return Chunk(Batch(), {}) if self.trying is None else self.trying.so_far()
