"""From a query to the chunks of its result: the plan, the answer, the limits and the measures."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.encoding import batch_size, join_batches
from sumu.base.errors import warn
from sumu.search.advice import SIGNIFICANCE, advice_for_empty, warn_of_lone_sequences
from sumu.search.cautions import Cautions
from sumu.search.execute import Budget, Execution
from sumu.search.measures import Measurer, first_of
from sumu.search.objective import thresholds_of
from sumu.search.plan import paths_taken, plan_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

    from sumu.base.hints import Batch, Chunk, Columns
    from sumu.search.answers.answer import Answer
    from sumu.search.hints import Database
    from sumu.search.plan import Plan
    from sumu.search.query import Query

MEASURING_GRACE = 0.8  # seconds by which measures may overrun the time limit
RESCUE_SECONDS = 2.0  # for measuring the best so far, after Ctrl-C
CHUNK_BYTES = 16 << 20  # of further columns, in a stream


class Inquiry:
    """Without a minsup, it looks for one from `lowest` up, within the `effort` if one is given."""

    def __init__(
        self,
        db: Database,
        query: Query,
        client: Any = None,
        progress: Callable[[float, int], object] | None = None,
        effort: float = math.inf,
        lowest: int | None = None,
    ) -> None:
        self.db, self.effort, self.lowest = db, effort, lowest
        self._plan, self.execution = plan_of(db, query), Execution(db, client, progress)
        self.measurer = Measurer(db, query.limits, query.measures)
        self.cautions = Cautions(db, query.limits, db._vocabulary.labels)
        self.answer: Answer | None = None
        self.patterns = 0
        self.seconds = 0.0
        self.stopped_by: str | None = "reader"
        self.rescued: Chunk | None = None  # after Ctrl-C, the best patterns so far
        self._complete = False
        self._columns: Columns = {}  # of the latest chunk
        warn_of_lone_sequences(db, query)

    @property
    def plan(self) -> Plan:
        """With the minsup that was found, if it was to be."""
        return self.answer.plan if self.answer else self._plan

    @property
    def query(self) -> Query:
        return self.plan.query  # type: ignore[no-any-return]

    @property
    def streams(self) -> bool:
        """Whether patterns go out as they are found."""
        return not (self.query.is_ranked or self.query.condensed or self.query.finds_minsup)

    def empty_chunk(self) -> Chunk:
        """It has the columns that all chunks have."""
        columns: Columns = {}
        if self.query.summary:
            from array import array

            columns["coverage"] = array("d")
        return self.measurer.measured((join_batches([]), columns), self.plan, math.inf)

    def chunks(self) -> Generator[Chunk]:
        execution = self.execution
        execution.started = stopwatch.now()
        execution.deadline = execution.started + (self.query.time_limit or math.inf)
        budget = Budget(execution.deadline, self.effort if self.query.finds_minsup else math.inf)
        found = self._streamed(budget) if self.streams else self._answered(budget)
        try:
            for chunk in found:
                chunk = self._finished(chunk, budget.deadline)
                if batch_size(chunk[0]):
                    self.cautions.look_at(chunk)
                    yield chunk
                if self.stopped_by != "reader":
                    return
            self.stopped_by = None if self._complete else "time_limit"
        except KeyboardInterrupt:
            self._rescue()
            self.stopped_by = "interrupt"
            raise
        finally:
            found.close()
            execution.close()
            self.seconds = stopwatch.now() - execution.started

    def _streamed(self, budget: Budget) -> Generator[Chunk]:
        run = self.execution.start(self._plan, thresholds_of(self.db, self.query), budget)
        batches = self.execution.follow(run, budget)
        try:
            for batch in batches:
                yield from self._slices(batch)
        finally:
            batches.close()
        self._complete = run.complete

    def _slices(self, batch: Batch) -> Iterator[Chunk]:
        count, step = batch_size(batch), CHUNK_BYTES // max(self.measurer.row_bytes, 1)
        if count <= step:
            yield batch, {}
            return
        from sumu.engine.results._batches import take

        for start in range(0, count, step):
            yield take(batch, range(start, min(start + step, count))), {}

    def _answered(self, budget: Budget) -> Generator[Chunk]:
        if self.query.finds_minsup:
            from sumu.search.answers.lowest import Lowest

            self.answer = Lowest(self.execution, self._plan, self.measurer, self.lowest)
        else:
            from sumu.search.answers.choice import answer_for

            self.answer = answer_for(self.execution, self._plan)
        self._complete = self.answer.find(budget)
        yield self.answer.so_far()

    def _finished(self, chunk: Chunk, deadline: float) -> Chunk:
        """Cut to `max_patterns`, and measured."""
        query, count = self.query, batch_size(chunk[0])
        if self.patterns + count > (query.max_patterns or math.inf):
            count, self.stopped_by = (query.max_patterns or 0) - self.patterns, "max_patterns"
            chunk = first_of(chunk, count)
        if query.is_ranked or not query.finds_minsup:  # or `Lowest` has measured it
            deadline = max(deadline, stopwatch.now()) if query.is_ranked else deadline
            chunk = self.measurer.measured(chunk, self.plan, deadline + MEASURING_GRACE)
        if batch_size(chunk[0]) < count or self.measurer.was_hurried:
            self.stopped_by = "time_limit"
        self.patterns, self._columns = self.patterns + batch_size(chunk[0]), chunk[1]
        return chunk

    def _rescue(self) -> None:
        if self.answer is None or not self.query.is_ranked:
            return
        best, self.patterns = self.answer.so_far(), 0
        self.rescued = self._finished(best, stopwatch.now() + RESCUE_SECONDS)
        if self.patterns < min(batch_size(best[0]), self.query.max_patterns or math.inf):
            warn("the further columns would take too long, so they are left out", RuntimeWarning)
            self.rescued, self.patterns = (best[0][:4], best[1]), batch_size(best[0])

    def stats(self) -> dict[str, Any]:
        plan, counters = self.plan, self.execution.counters
        query = plan.query
        stats: dict[str, Any] = {
            "patterns": self.patterns,
            "candidates": counters["candidates"],
            "variant": query.variant,
            "seconds": self.seconds,
            "complete": self.stopped_by is None,
            "stopped_by": self.stopped_by,
            "sequences": self.db._store.total,
            "minsup": query.minsup,
            "minuo": query.minuo,
            "threads": self._plan.query.threads,
            "options": {"minsup": query.minsup} | query.options,
            "plan": paths_taken(self.execution.paths or plan.paths, counters),
            "nodes": {
                n: count for n, count in counters.items() if n not in ("candidates", "effort")
            },
        }
        if query.contrast is not None:
            ps, differences = (self._columns.get(name, ()) for name in ("p", "difference"))
            stats["insignificant"] = [i for i, p in enumerate(ps, 1) if p > SIGNIFICANCE]
            stats["not_commoner"] = [i for i, d in enumerate(differences, 1) if d <= 0]
        if self.cautions.said:
            stats["cautions"] = list(self.cautions.said.values())
        if query.minutil is not None:
            stats["minutil"] = query.minutil
        if self.stopped_by == "reader" and self.execution.kth is not None:
            stats[f"kth_{self.execution.kth[0]}"] = self.execution.kth[1]
        if self.patterns == 0 and self.stopped_by in (None, "time_limit"):
            stats["advice"] = advice_for_empty(self.db, query, self.stopped_by is None)
        return stats
