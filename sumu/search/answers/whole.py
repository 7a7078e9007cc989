"""An answer that holds all the patterns of a search, condenses them if asked, and ranks them
last."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.batch import Batch, Chunk
from sumu.engine.results._batches import condense, in_order, take
from sumu.search.answers.answer import Answer
from sumu.search.answers.beams import Beams
from sumu.search.answers.holding import held, remedy
from sumu.search.answers.leaders import Leaders, best_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.search.backends.search import Search
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.searcher import Budget, Searcher

CONDENSING_SECONDS = 2e-8  # about, for each byte of a batch; the search leaves that much time
GRACE = 0.5  # seconds by which condensing may overrun the deadline
SPARES = 10  # for a run that is cut short, this many times k are kept: most may be condensed away


class Whole(Answer):
    """`row_bytes` is what the further columns of a pattern will take."""

    def __init__(
        self, searcher: Searcher, plan: Plan, objective: Objective, row_bytes: int = 0
    ) -> None:
        self.searcher, self.plan, self.objective = searcher, plan, objective
        self.query, self.items, self.row_bytes = plan.query, len(searcher.db._vocabulary), row_bytes
        self.strongest = Leaders(objective, SPARES * (objective.k or 1))
        self.batch: Batch | None = None
        self.is_cut = False

    def find(self, budget: Budget) -> bool:
        query, k = self.query, self.objective.k
        # A pattern of any difference can remove one inside it, so a contrast must list them all.
        totals = tuple(
            total._replace(least=-math.inf) if total.kind == "presence" else total
            for total in self.objective.totals
        )
        search = self.searcher.start(
            self.plan, self.objective._replace(k=None, totals=totals), budget
        )
        batch = Batch.joined(held(self._within(search, budget), remedy(query, bool(k))))
        complete = search.complete and not self.is_cut
        if not complete and (k or budget.all_or_nothing):
            return False
        if query.condensed:
            seconds = max(stopwatch.left(budget.deadline), 0) + GRACE
            batch, is_whole = condense(batch, self.items, not query.maximal, seconds)
            complete &= is_whole
        self.batch = self._best(batch) if k else batch
        return complete and len(self.batch) * self.row_bytes <= budget.size

    def _within(self, search: Search, budget: Budget) -> Iterator[Batch]:
        """The search's batches, while the budget leaves room to hold and condense them."""
        condensed, size = self.query.condensed, 0
        beams = Beams(self.searcher.threads, search, self.strongest, self.strongest, budget)
        batches = self.searcher.follow(search, budget)
        try:
            for batch in batches:
                yield batch
                size += batch.size + (0 if condensed else len(batch) * self.row_bytes)
                seconds = size * CONDENSING_SECONDS if condensed else 0
                if seconds > stopwatch.left(budget.deadline) + GRACE or size > budget.size:
                    self.is_cut = True
                    return
                if self.objective.k:
                    self.strongest.add(batch)
                    beams.take_turn()
        finally:
            batches.close()

    def _best(self, batch: Batch) -> Batch:
        objective = self.objective
        batch = best_of(batch, objective.k or 0, objective)
        if objective.ranking == "total" and objective.totals[0].kind == "presence":
            return take(batch, range(sum(total > 0 for total in batch.totals)))
        return batch

    def so_far(self) -> Chunk:
        if self.batch is not None:
            return Chunk(self.batch, {})
        strongest = in_order(self.strongest.batch())
        return Chunk(
            self._best(condense(strongest, self.items, not self.query.maximal, GRACE)[0]), {}
        )
