"""The best k patterns: a search whose threshold rises as it finds better ones."""

from __future__ import annotations

import math

from sumu.base.batch import Chunk
from sumu.engine.results._batches import TOLERANCE, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.beams import Beams
from sumu.search.answers.ladder import next_guess
from sumu.search.answers.leaders import Leaders
from sumu.search.answers.whole import Whole
from sumu.search.objective import NO_RANK, item_supports
from sumu.search.plan import plan_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Rank
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.searcher import Budget, Searcher

SPARE_TIES = 300  # leaders beyond the k-th; recovery gives up if they all tie with it


def top_k_answer(
    searcher: Searcher, plan: Plan, objective: Objective, known: Rank, row_bytes: int
) -> Answer:
    if plan.uses("screening"):
        return ScreenedTopK(searcher, plan, objective, known)
    if plan.query.condensed:  # a pattern of any rank can remove one inside it
        return Whole(searcher, plan, objective, row_bytes)
    return TopK(searcher, plan, objective, known)


class TopK(Answer):
    """`known` is a rank that the k-th pattern is known to reach."""

    def __init__(
        self, searcher: Searcher, plan: Plan, objective: Objective, known: Rank = NO_RANK
    ) -> None:
        self.searcher, self.plan, self.objective, self.known = searcher, plan, objective, known
        self.leaders = Leaders(objective, objective.k or 1, SPARE_TIES * plan.uses("recovery"))
        self.highest_in_doubt = -1.0  # see `Search`

    def find(self, budget: Budget) -> bool:
        if self.plan.uses("recovery"):
            from sumu.search.answers.recovery import recover

            if not self._search(self.plan, budget):
                return False
            if recover(
                self.searcher.db, self.plan.query, self.leaders, self.known, budget.deadline
            ):
                return True
            return self._search(self.plan.without("recovery", "dominance"), budget)
        for plan, guess in self._guesses() if self.plan.uses("guesses") else ():
            complete = self._search(plan, budget, guess)
            self.leaders.batch()
            if not complete or self.leaders.threshold[0] >= guess:
                return complete
        return self._search(self.plan, budget)

    def _guesses(self) -> Iterator[tuple[Plan, float]]:
        """Falling guesses at the k-th support or utility, each with a plan that takes it for a
        threshold. From a low start, a search would spend its time far below the k-th."""
        db, query, by_support = (
            self.searcher.db,
            self.plan.query,
            self.objective.ranking == "support",
        )
        guess = max(item_supports(db), default=0) if by_support else db._whole_utility / 4
        floor = query.minsup if by_support else max(query.minutil or 0, guess * 1e-6)
        while guess > max(floor, self.known[0], self.leaders.threshold[0]):
            raised = (
                query._replace(minsup=math.ceil(guess))
                if by_support
                else query._replace(minutil=guess)
            )
            yield plan_of(db, raised, self.objective), guess
            guess = next_guess(guess, self.leaders.figures(), self.leaders.k)

    def _search(self, plan: Plan, budget: Budget, guess: float = 0) -> bool:
        searcher, leaders = self.searcher, self.leaders
        known = max(self.known, leaders.threshold)
        search = searcher.start(plan, self.objective, budget, max(known, (guess, -math.inf)))
        beams = Beams(searcher.threads, search, leaders, self._unscreened(), budget, known)
        batches = searcher.follow(search, budget)
        try:
            for batch in batches:
                leaders.add(batch)
                if not guess or budget.deadline < math.inf:  # guesses find the best first anyway
                    beams.take_turn()
                search.threshold = max(search.threshold, leaders.threshold)
                searcher.kth = leaders.threshold[0] or searcher.kth
        finally:
            batches.close()
            for batch in search.leftovers():  # after an interrupt
                leaders.add(batch)
        self.highest_in_doubt = max(search.highest_in_doubt, beams.highest_in_doubt)
        return search.complete

    def _unscreened(self) -> Leaders:
        """Where beams put the patterns that may not be closed, or maximal."""
        return self.leaders

    def so_far(self) -> Chunk:
        batch = self.leaders.batch()
        return Chunk(take(batch, range(min(len(batch), self.leaders.k))), {})

    def threshold_for_lower_minsup(self) -> Rank:
        return self.leaders.threshold


class ScreenedTopK(TopK):
    """The best closed or maximal patterns. The search screens out those that it can tell are not.
    If it was in doubt about one of the best, all patterns are listed and condensed after all."""

    def __init__(self, searcher: Searcher, plan: Plan, objective: Objective, known: Rank) -> None:
        super().__init__(searcher, plan, objective, known)
        self.whole = Whole(searcher, plan.without("screening"), objective)
        self.is_certain = False

    def find(self, budget: Budget) -> bool:
        if not super().find(budget):
            return False
        self.leaders.batch()
        self.is_certain = self.highest_in_doubt < self.leaders.threshold[0] * (1 - 2 * TOLERANCE)
        if not self.is_certain:
            self.searcher.portion = self.searcher.progress, 1 - self.searcher.progress
        return self.is_certain or self.whole.find(budget)

    def _unscreened(self) -> Leaders:
        return self.whole.strongest

    def so_far(self) -> Chunk:
        if self.is_certain:
            return super().so_far()
        self.whole.strongest.add(self.leaders.batch())
        return self.whole.so_far()

    def threshold_for_lower_minsup(self) -> Rank:
        """A closed pattern stays closed at a lower minsup, but a maximal one may not stay so."""
        return (
            self.leaders.threshold if self.is_certain and not self.plan.query.maximal else NO_RANK
        )
