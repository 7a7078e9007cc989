"""The best k patterns: a search whose threshold rises as it finds better ones."""

from __future__ import annotations

import math

from sumu.base.batch import Chunk
from sumu.engine.results._batches import TOLERANCE, in_order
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
    from sumu.search.backends.search import Way
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.searcher import Budget, Searcher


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
        self.leaders = Leaders(objective, objective.k or 1)
        self.highest_in_doubt = -1.0  # see `Search`

    def find(self, budget: Budget) -> bool:
        if not self.plan.uses("graph"):
            return self.search("tree", self.objective.minsup, budget)
        from sumu.search.answers.race import Race

        if not Race(self, budget).run():
            return False
        self._score_again()
        return True

    def search(self, way: Way, minsup: int, budget: Budget) -> bool:
        """Add to the leaders the best patterns of at least this support. Returns whether it
        finished."""
        objective, plan = self.objective._replace(minsup=minsup), self.plan
        if way != "tree":
            return self._search(plan, objective, budget, way=way)
        if minsup > self.objective.minsup:  # a tree and its memo serve only one minsup
            plan = plan._replace(query=plan.query._replace(minsup=minsup))
        for raised, guess in self._guesses() if plan.uses("guesses") else ():
            complete = self._search(raised, objective, budget, guess)
            self.leaders.batch()
            if not complete or self.leaders.threshold[0] >= guess:
                return complete
        return self._search(plan, objective, budget)

    def from_the_same_threshold(self) -> TopK:
        """Another answer, which knows what this one does now, and learns nothing more from it."""
        known = max(self.known, self.leaders.threshold)
        return TopK(self.searcher, self.plan, self.objective, known)

    def _score_again(self) -> None:
        """Each way of searching rounds in its own order. This makes the figures the same to the
        last bit, whichever won the race."""
        from sumu.engine.given._given import Index, Scorer

        db, batch, totals = self.searcher.db, in_order(self.leaders.batch()), self.objective.totals
        if totals and totals[0].kind == "gain":  # a summary scores its picks anyway
            return
        index = Index(self.plan.store(db)) if self.plan.uses("merging") else db._index
        total = self.plan.in_store(db, self.objective).totals[0] if totals else None
        scores = Scorer(index, batch, self.plan.query.limits, total=total)
        self.leaders = Leaders(self.objective, self.leaders.k)
        self.leaders.add(batch.with_figures(*scores.columns.values()))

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

    def _search(
        self, plan: Plan, objective: Objective, budget: Budget, guess: float = 0, way: Way = "tree"
    ) -> bool:
        searcher, leaders = self.searcher, self.leaders
        known = max(self.known, leaders.threshold)
        search = searcher.start(plan, objective, budget, max(known, (guess, -math.inf)), way)
        beams = Beams(searcher.threads, search, leaders, self._unscreened(), budget, known)
        batches = searcher.follow(search, budget)
        try:
            for batch in batches:
                leaders.add(batch)
                # Guesses find the best first anyway.
                if way == "tree" and (not guess or budget.deadline < math.inf):
                    beams.take_turn()
                search.threshold = max(search.threshold, leaders.threshold)
                searcher.kth = leaders.threshold[0] or searcher.kth
        finally:
            batches.close()
            for batch in search.leftovers():  # after an interrupt
                leaders.add(batch)
        doubts = self.highest_in_doubt, search.highest_in_doubt, beams.highest_in_doubt
        self.highest_in_doubt = max(doubts)
        return search.complete

    def _unscreened(self) -> Leaders:
        """Where beams put the patterns that may not be closed, or maximal."""
        return self.leaders

    def so_far(self) -> Chunk:
        return Chunk(self.leaders.batch(), {})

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
