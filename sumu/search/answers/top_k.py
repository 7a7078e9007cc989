"""The best k patterns: a search whose threshold rises, with beams beside it."""

from __future__ import annotations

import math

from sumu.base.encoding import batch_size
from sumu.engine.results._batches import TOLERANCE, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.leaders import Leaders
from sumu.search.answers.scouting import Scouting
from sumu.search.answers.whole import Whole
from sumu.search.objective import NO_RANK, objective_of
from sumu.search.plan import Path, plan_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Chunk, Rank
    from sumu.search.execute import Budget, Execution
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan

SPARE_TIES = 300  # beyond the k-th: recovery gives up if they all tie with it
# Guesses, set by the four by utility. A search costs about the root of its number of patterns, so
# one that falls just short of k costs more than one that aims far beyond.
AIM = 2.0  # the last guess aims at this x k patterns,
LAST_GROWTH = 24.0  # and at no more than this x those of the one before
LONGEST_STEP, SHORTEST_STEP = 0.55, 0.97  # ratios of guesses


class TopK(Answer):
    """`threshold` is a rank that the k-th pattern is known to reach."""

    def __init__(
        self, execution: Execution, plan: Plan, objective: Objective | None = None,
        threshold: Rank = NO_RANK,
    ) -> None:  # fmt: skip
        super().__init__(execution, plan)
        self.objective = objective or objective_of(self.db, self.query)
        self.threshold, spare = threshold, SPARE_TIES * plan.uses("recovery")
        self.leaders = Leaders(self.objective, self.objective.k, spare)

    def find(self, budget: Budget) -> bool:
        if self.plan.uses("recovery"):
            from sumu.search.answers.recovery import recover

            if not self._search(self.plan, budget):
                return False
            if recover(self.db, self.query, self.leaders, self.threshold, budget.deadline):
                return True
            return self._search(without(self.plan, "recovery", "dominance"), budget)
        for plan, guess in self._guesses():
            complete = self._search(plan, budget, guess)
            if not complete or (self.leaders.batch() and self.leaders.threshold[0] >= guess):
                return complete
        return self._search(self.plan, budget)

    def _guesses(self) -> Iterator[tuple[Plan, float]]:
        """Falling guesses at the k-th support or utility, each with a plan that takes it for a
        threshold. From a low start, a search would spend its time far below the k-th."""
        query, by_support = self.query, self.query.by == "support"
        if query.by == "occupancy" or query.summary or query.condensed:
            return
        highest = max(memoryview(self.db._store.supports()).cast("i"), default=0)
        guess = highest if by_support else self.db._whole_utility / 4
        floor = query.minsup if by_support else max(query.minutil or 0, guess * 1e-6)
        while guess > max(floor, self.threshold[0], self.leaders.threshold[0]):
            least = {"minsup": math.ceil(guess)} if by_support else {"minutil": guess}
            yield plan_of(self.db, query.but(**least)), guess
            guess *= self._next_step(guess)

    def _next_step(self, guess: float) -> float:
        """Taking the number of patterns as a power of the threshold, as it is among the leaders."""
        batch = self.leaders.batch()
        worths = (self.objective.rank_of(batch, i)[0] for i in range(batch_size(batch)))
        count = sum(worth >= guess for worth in worths)
        if count < 4:
            return LONGEST_STEP if count == 0 else (1 + LONGEST_STEP) / 2
        power = math.log(3) / math.log(self.objective.rank_of(batch, count // 3)[0] / guess + 1e-9)
        growth = AIM * self.leaders.k / count
        growth = growth if growth <= LAST_GROWTH else max(2 * growth / LAST_GROWTH, 4)
        return min(max(math.pow(growth, -1 / power), LONGEST_STEP), SHORTEST_STEP)

    def _search(self, plan: Plan, budget: Budget, guess: float = 0) -> bool:
        execution, leaders = self.execution, self.leaders
        threshold = max(self.threshold, leaders.threshold)
        run = execution.start(plan, self.objective, budget, max(threshold, (guess, -math.inf)))
        scouting = Scouting(execution.threads, run, leaders, self._spares(), budget, threshold)
        batches = execution.follow(run, budget)
        try:
            for batch in batches:
                leaders.add(batch)
                if not guess or budget.deadline < math.inf:  # guesses find the best first
                    scouting.turn()
                run.threshold = max(run.threshold, leaders.threshold)
                if leaders.threshold[0] and self.query.contrast is None and not self.query.summary:
                    execution.kth = self.query.by, leaders.threshold[0]
        finally:
            batches.close()
            for batch in run.leftovers():  # after an interrupt
                leaders.add(batch)
        self.unsettled = max(run.unsettled, scouting.unsettled)
        return run.complete

    def _spares(self) -> Leaders:
        """Where beams that do not screen put what they find."""
        return self.leaders

    def so_far(self) -> Chunk:
        batch = self.leaders.batch()
        return take(batch, range(min(batch_size(batch), self.leaders.k))), {}


class CondensedTopK(TopK):
    """The search screens out what condensing would drop. Where it could not be certain of a leader,
    all patterns are condensed after all."""

    def __init__(self, execution: Execution, plan: Plan, threshold: Rank = NO_RANK) -> None:
        super().__init__(execution, plan, None, threshold)
        self.whole, self.is_screened = Whole(execution, without(plan, "screening")), False

    def find(self, budget: Budget) -> bool:
        if not super().find(budget):
            return False
        self.leaders.batch()
        self.is_screened = self.unsettled < self.leaders.threshold[0] * (1 - 2 * TOLERANCE)
        if not self.is_screened:
            self.execution.portion = self.execution.progress, 1 - self.execution.progress
        return self.is_screened or self.whole.find(budget)

    def _spares(self) -> Leaders:
        return self.whole.strongest

    def so_far(self) -> Chunk:
        if self.is_screened:
            return super().so_far()
        self.whole.strongest.add(self.leaders.batch())
        return self.whole.so_far()


def without(plan: Plan, *names: str) -> Plan:
    return plan._replace(paths=plan.paths | dict.fromkeys(names, Path(False, "it was not enough")))
