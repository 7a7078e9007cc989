"""One call of `mine`: from a question to the chunks of its result, and the run's statistics."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.batch import Batch, Chunk
from sumu.base.errors import warn
from sumu.search.measuring import Measurer, first_of
from sumu.search.plan import paths_taken
from sumu.search.searcher import Budget, Searcher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

    from sumu.base.hints import Columns
    from sumu.search.answers.answer import Answer
    from sumu.search.cautions import Cautions
    from sumu.search.lowest import LowestMinsup
    from sumu.search.query import Query
    from sumu.search.questions.question import Question

MEASURING_GRACE = 0.8  # seconds by which the further columns may overrun the time limit
RESCUE_SECONDS = 2.0  # for the further columns of the best patterns so far, after Ctrl-C
CHUNK_BYTES = 16 << 20  # the most that the further columns of one chunk of a stream may take


class Mining:
    """If the query has no minsup, it looks for one from `lowest` up. Given an `effort`, that is the
    budget for looking, in place of time."""

    def __init__(
        self,
        question: Question,
        client: Any = None,
        progress: Callable[[float, int], object] | None = None,
        effort: float = math.inf,
        lowest: int | None = None,
    ) -> None:
        self.db, self.effort, self.lowest, query = question.db, effort, lowest, question.query
        self._asked, self._first_plan = question, question.plan
        self.searcher = Searcher(self.db, client, progress)
        self.measurer = Measurer(self.db, query.limits, query.measures)
        self.patterns = 0
        self.seconds = 0.0
        self.stopped_by: str | None = "reader"
        self.rescued: Chunk | None = None  # after Ctrl-C, the best patterns so far
        self._answer: Answer | None = None
        self._lowest: LowestMinsup | None = None
        self._cautions: Cautions | None = None
        self._complete = False
        self._columns: Columns = {}  # of the latest chunk
        question.warn_in_advance()

    @property
    def question(self) -> Question:
        """With the minsup that was found, if it was to be."""
        return self._asked if self._lowest is None else self._lowest.question

    @property
    def query(self) -> Query:
        return self.question.query

    @property
    def streams(self) -> bool:
        """Whether patterns go out as they are found."""
        query = self.query
        needs_all = query.condensed or query.finds_minsup or "assigned" in query.measures
        return not (self.question.is_ranked or needs_all)

    def empty_columns(self) -> Columns:
        """The further columns that all chunks have."""
        return self.question.empty_columns(self.measurer)

    def chunks(self) -> Generator[Chunk]:
        searcher = self.searcher
        searcher.started = stopwatch.now()
        searcher.deadline = searcher.started + (self.query.time_limit or math.inf)
        budget = Budget(searcher.deadline, self.effort if self.query.finds_minsup else math.inf)
        found = self._streamed(budget) if self.streams else self._answered(budget)
        try:
            for chunk in found:
                chunk = self._finished(chunk, budget.deadline)
                if len(chunk.batch):
                    self._caution(chunk)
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
            searcher.close()
            self.seconds = stopwatch.now() - searcher.started

    def _streamed(self, budget: Budget) -> Generator[Chunk]:
        search = self.searcher.start(self.question.plan, self.question.objective, budget)
        batches = self.searcher.follow(search, budget)
        try:
            for batch in batches:
                yield from self._slices(batch)
        finally:
            batches.close()
        self._complete = search.complete

    def _slices(self, batch: Batch) -> Iterator[Chunk]:
        count, step = len(batch), CHUNK_BYTES // max(self.measurer.row_bytes, 1)
        if count <= step:
            yield Chunk(batch, {})
            return
        from sumu.engine.results._batches import take

        for start in range(0, count, step):
            yield Chunk(take(batch, range(start, min(start + step, count))), {})

    def _answered(self, budget: Budget) -> Generator[Chunk]:
        if self.query.finds_minsup:
            from sumu.search import lowest

            self._lowest = lowest.LowestMinsup(
                self.searcher, self._asked, self.measurer, self.lowest
            )
        self._answer = self._lowest or self.question.answer(self.searcher)
        if "assigned" in self.query.measures and not self.question.is_ranked:
            most = self.query.max_patterns
            if most is not None and self._lowest is None and not self.query.condensed:
                yield self._first(budget, most + 1)
                return
        self._complete = self._answer.find(budget)
        yield self._answer.so_far()

    def _first(self, budget: Budget, count: int) -> Chunk:
        """At least so many patterns, if there are, without searching for all the others."""
        batches, chunks = [], self._streamed(budget)
        try:
            while count > 0 and (chunk := next(chunks, None)):
                batches.append(chunk.batch)
                count -= len(chunk.batch)
        finally:
            chunks.close()
        return Chunk(Batch.joined(batches), {})

    def _finished(self, chunk: Chunk, deadline: float) -> Chunk:
        """Cut to `max_patterns`, and with all its columns."""
        question, most, count = self.question, self.query.max_patterns, len(chunk.batch)
        if most is not None and self.patterns + count > most:
            count, self.stopped_by = most - self.patterns, "max_patterns"
            chunk = first_of(chunk, count)
            if "assigned" in chunk.columns:  # the rows that went had their sequences too
                chunk.columns["assigned"] = self.measurer.assigned(chunk.batch, math.inf)
        if question.is_ranked:  # its few patterns get their columns even if the time is up
            deadline = max(deadline, stopwatch.now())
        if question.is_ranked or self._lowest is None:  # which measures a long result itself
            chunk = question.with_columns(chunk, self.measurer, deadline + MEASURING_GRACE)
        if len(chunk.batch) < count or question.was_hurried:
            self.stopped_by = "time_limit"
        self.patterns, self._columns = self.patterns + len(chunk.batch), chunk.columns
        return chunk

    def _caution(self, chunk: Chunk) -> None:
        if chunk.columns:
            from sumu.search import cautions

            labels = self.db._vocabulary.labels
            self._cautions = self._cautions or cautions.Cautions(self.db, self.query.limits, labels)
            self._cautions.look_at(chunk)

    def _rescue(self) -> None:
        if self._answer is None or not self.question.is_ranked:
            return
        best, self.patterns = self._answer.so_far(), 0
        self.rescued = self._finished(best, stopwatch.now() + RESCUE_SECONDS)
        if self.patterns < min(len(best.batch), self.query.max_patterns or math.inf):
            warn("the further columns would take too long, so they are left out", RuntimeWarning)
            self.rescued, self.patterns = (
                Chunk(best.batch.with_totals(), best.columns),
                len(best.batch),
            )

    def stats(self) -> dict[str, Any]:
        question, query, nodes = self.question, self.query, self.searcher.counters
        stats: dict[str, Any] = {
            "patterns": self.patterns,
            "candidates": nodes["candidates"],
            "variant": query.variant,
            "seconds": self.seconds,
            "complete": self.stopped_by is None,
            "stopped_by": self.stopped_by,
            "sequences": self.db._store.total,
            "minsup": query.minsup,
            "minuo": query.minuo,
            "threads": self._asked.query.threads,
            "options": {"minsup": query.minsup} | query.options,
            "plan": paths_taken(self.searcher.paths or self._first_plan.paths, nodes),
            "nodes": {n: count for n, count in nodes.items() if n not in ("candidates", "effort")},
        }
        stats |= question.stats(self._columns, self.searcher.kth * (self.stopped_by == "reader"))
        if "reading" in self.db._origin:
            stats["reading"] = self.db._origin["reading"]
        if self._cautions and self._cautions.said:
            stats["cautions"] = list(self._cautions.said.values())
        if query.minutil is not None:
            stats["minutil"] = query.minutil
        if self.patterns == 0 and self.stopped_by in (None, "time_limit"):
            from sumu.search.advice import advice_for_empty

            stats["advice"] = advice_for_empty(
                self.db, query, self.stopped_by is None, question.advice_for_empty
            )
        return stats
