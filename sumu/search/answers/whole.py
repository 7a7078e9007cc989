"""An answer that holds all the patterns of a search, and condenses them if asked."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.encoding import batch_bytes, batch_size, join_batches
from sumu.engine.results._batches import condense, in_order, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.holding import held
from sumu.search.answers.leaders import Leaders, best_of
from sumu.search.answers.scouting import Scouting
from sumu.search.objective import objective_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Batch, Chunk
    from sumu.search.backends.run import Run
    from sumu.search.execute import Budget, Execution
    from sumu.search.plan import Plan

CONDENSING_SECONDS = 2e-8  # about, for each byte of a batch; the search leaves that much time
GRACE = 0.5  # seconds by which condensing may overrun the deadline
SPARES = 10  # times k: the patterns to keep when most may yet be condensed away


class Whole(Answer):
    """`row_bytes` is what the further columns of a pattern will take."""

    def __init__(self, execution: Execution, plan: Plan, row_bytes: int = 0) -> None:
        super().__init__(execution, plan)
        self.objective, self.row_bytes = objective_of(self.db, self.query), row_bytes
        self.strongest = Leaders(self.objective, SPARES * (self.query.top_k or 1))
        self.batch: Batch | None = None
        self.is_cut = False

    def find(self, budget: Budget) -> bool:
        query, objective = self.query, self.objective._replace(k=None)
        if query.contrast is not None:  # a pattern of any difference can remove one inside it
            difference, *others = objective.totals
            objective = objective._replace(totals=(difference._replace(least=-math.inf), *others))
        run = self.execution.start(self.plan, objective, budget)
        batch = join_batches(held(self._within(run, budget), query))
        complete = run.complete and not self.is_cut
        if not complete and (query.top_k or budget.all_or_nothing):
            return False
        if query.condensed:
            seconds = max(stopwatch.left(budget.deadline), 0) + GRACE
            batch, is_whole = condense(batch, len(self.db._vocabulary), not query.maximal, seconds)
            complete &= is_whole
        self.batch = self._best(batch) if query.top_k else batch
        return complete and batch_size(self.batch) * self.row_bytes <= budget.size

    def _within(self, run: Run, budget: Budget) -> Iterator[Batch]:
        """The run's batches, while the budget leaves room to condense them."""
        query, size = self.query, 0
        scouting = Scouting(self.execution.threads, run, self.strongest, self.strongest, budget)
        batches = self.execution.follow(run, budget)
        try:
            for batch in batches:
                yield batch
                size += batch_bytes(batch) + batch_size(batch) * self.row_bytes * (
                    not query.condensed
                )
                seconds = size * CONDENSING_SECONDS * query.condensed
                if seconds > stopwatch.left(budget.deadline) + GRACE or size > budget.size:
                    self.is_cut = True
                    return
                if query.top_k:
                    self.strongest.add(batch)
                    scouting.turn()
        finally:
            batches.close()

    def _best(self, batch: Batch) -> Batch:
        batch = best_of(batch, self.query.top_k or 0, self.objective)
        if self.query.contrast is not None and batch_size(batch):
            return take(batch, range(sum(total > 0 for total in memoryview(batch[4]).cast("d"))))
        return batch

    def so_far(self) -> Chunk:
        if self.batch is not None:
            return self.batch, {}
        items, closed = len(self.db._vocabulary), not self.query.maximal
        return self._best(condense(in_order(self.strongest.batch()), items, closed, GRACE)[0]), {}
