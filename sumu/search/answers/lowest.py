"""The answer at the lowest minsup that can be finished, measures and all."""

from __future__ import annotations

import math
from collections import namedtuple

from sumu.base import stopwatch
from sumu.base.encoding import batch_size, join_batches
from sumu.search.answers import ladder
from sumu.search.answers.answer import Answer
from sumu.search.answers.choice import answer_for
from sumu.search.answers.top_k import TopK
from sumu.search.execute import Budget
from sumu.search.objective import NO_RANK
from sumu.search.plan import plan_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Chunk
    from sumu.search.execute import Execution
    from sumu.search.measures import Measurer
    from sumu.search.plan import Plan

MOST_HELD = 128 << 20  # bytes; a result that needs more counts as one that cannot be finished
# Of the budget, for a first try at the lowest minsup. A summary's cost hardly depends on minsup,
# and its first picks are of use without the rest: the logs.
GLANCE, SUMMARY_GLANCE = 0.03, 0.65

Kept = namedtuple("Kept", "plan chunk complete")


class Lowest(Answer):
    """It looks from `lowest` up. Given a budget of effort, it goes by that in place of time, so
    that it always finds the same minsup. `plan` becomes that of the answer."""

    def __init__(
        self, execution: Execution, plan: Plan, measurer: Measurer, lowest: int | None
    ) -> None:
        super().__init__(execution, plan)
        self.measurer, self.lowest = measurer, lowest or ladder.lowest_minsup(self.db._store.total)
        self.kept: Kept | None = None
        self.trying: Answer | None = None
        self.threshold, self.budget = NO_RANK, Budget()

    def find(self, budget: Budget) -> bool:
        execution, self.budget = self.execution, budget
        execution.portion, allowance = (0, 0), budget.effort
        if allowance == math.inf:
            allowance = self.query.time_limit or ladder.SECONDS
            execution.deadline = execution.started + allowance
        highest = max(memoryview(self.db._store.supports()).cast("i"), default=1)
        glance = SUMMARY_GLANCE if self.query.summary else GLANCE
        ladder.descend(self._attempt, highest, self.lowest, allowance, glance)
        return bool(self.kept and self.kept.complete)

    def _attempt(self, minsup: int, allowance: float, is_needed: bool) -> tuple[bool, float]:
        execution, by_effort = self.execution, self.budget.effort < math.inf
        started, effort = stopwatch.now(), execution.counters["effort"]
        is_needed &= self.kept is None
        budget = self.budget._replace(size=MOST_HELD, all_or_nothing=not is_needed)
        if by_effort:
            budget = budget._replace(effort=effort + allowance)
        else:
            budget = budget._replace(deadline=started + allowance)
        query = self.query.but(minsup=minsup, threads=1 if by_effort else self.query.threads)
        plan = plan_of(self.db, query)
        answer = self.trying = answer_for(execution, plan, self.threshold, self.measurer.row_bytes)
        self.plan = self.plan if self.kept else plan
        finished = is_exact = answer.find(budget)
        if not finished and (proven := getattr(answer, "proven", 0)):
            answer.keep_proven()  # type: ignore[attr-defined]
            options = query.options | {"summary": proven}
            plan, is_exact = plan._replace(query=query.but(summary=proven, options=options)), True
        if is_exact or is_needed:
            chunk = answer.so_far()
            if not query.is_ranked:
                measured = self.measurer.measured(chunk, plan, budget.deadline)
                is_exact &= batch_size(measured[0]) == batch_size(chunk[0])
                chunk, finished = measured, is_exact
            if (is_exact or is_needed) and self._is_better(chunk, finished):
                self.kept, self.plan = Kept(plan, chunk, is_exact), plan
        # What met a higher minsup meets a lower one, but a maximal pattern may cease to be so.
        if (
            finished
            and isinstance(answer, TopK)
            and not (query.maximal or self._is_inexact(answer))
        ):
            self.threshold = answer.leaders.threshold
        if by_effort:
            return finished, execution.counters["effort"] - effort if finished else allowance
        return finished, stopwatch.now() - started

    @staticmethod
    def _is_inexact(answer: TopK) -> bool:
        return not getattr(answer, "is_screened", True)

    def _is_better(self, chunk: Chunk, finished: bool) -> bool:
        """The last attempt has the lowest minsup. Of two summaries, the one that covers more."""
        if self.kept is None or not self.query.summary:
            return True
        new, old = (max(one[1]["coverage"], default=0) for one in (chunk, self.kept.chunk))
        return bool(new > old or (finished and new == old))

    def so_far(self) -> Chunk:
        if self.kept is not None:
            return self.kept.chunk  # type: ignore[no-any-return]
        return (join_batches([]), {}) if self.trying is None else self.trying.so_far()
