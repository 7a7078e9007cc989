"""From a query to the chunks of its result: the searches, then the limits and the measures."""

from __future__ import annotations

import math
import time

from sumu.base.encoding import batch_size, join_batches
from sumu.search.advice import advice_for_empty
from sumu.search.watching import Watcher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from sumu.base.hints import Batch, Chunk, Columns
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.search.selection import Answer, Budget

MEASURING_GRACE = 0.8  # seconds by which measures may overrun the time limit
MOST_HELD = 128 << 20  # bytes; a result that needs more counts as one that cannot be finished


class Inquiry:
    """Without a minsup, it looks for one from `lowest` up. Given an `effort`, that is its budget
    in place of time, so that it always finds the same one."""

    def __init__(
        self,
        db: Database,
        query: Query,
        client: Any = None,
        progress: Callable[[float, int], object] | None = None,
        effort: float = math.inf,
        lowest: int | None = None,
    ) -> None:
        self.db, self.query, self.effort, self.lowest = db, query, effort, lowest
        self.watcher = Watcher(db, client, progress)
        self.patterns = 0
        self.seconds = 0.0
        self.stopped_by: str | None = "reader"
        self.rescued: Chunk | None = None  # after Ctrl-C, the best patterns so far
        self._complete = False
        self.measurer = None
        if query.measures or db._groups:
            from sumu.search.measures import Measurer

            self.measurer = Measurer(db, query.limits, query.measures)

    @property
    def streams(self) -> bool:
        """Whether patterns go out as they are found."""
        query = self.query
        return not (query.top_k or query.summary or query.condensed or query.finds_minsup)

    def empty_chunk(self) -> Chunk:
        """It has the columns that all chunks have."""
        columns: Columns = {}
        if self.query.summary:
            from array import array

            columns["coverage"] = array("d")
        return self._finished((join_batches([]), columns), math.inf)

    def chunks(self) -> Generator[Chunk]:
        watcher = self.watcher
        watcher.started = time.monotonic()
        deadline = watcher.deadline = watcher.started + (self.query.time_limit or math.inf)
        found = self._streamed(deadline) if self.streams else self._answered(deadline)
        try:
            for chunk in found:
                chunk = self._finished(chunk, deadline + MEASURING_GRACE)
                if batch_size(chunk[0]):
                    yield chunk
                if self.stopped_by != "reader":
                    return
            self.stopped_by = None if self._complete else "time_limit"
        except KeyboardInterrupt:
            if watcher.rescue is not None and (self.query.top_k or self.query.summary):
                best = watcher.rescue()
                self.rescued = self._finished((best.batch, best.columns), math.inf)
            self.stopped_by = "interrupt"
            raise
        finally:
            found.close()
            watcher.close()
            self.seconds = time.monotonic() - watcher.started

    def _finished(self, chunk: Chunk, deadline: float) -> Chunk:
        """Cut to `max_patterns`, and measured."""
        batch, columns = chunk
        count, limit = batch_size(batch), self.query.max_patterns or math.inf
        if self.patterns + count > limit:
            count, self.stopped_by = int(limit) - self.patterns, "max_patterns"
            batch = _first(batch, count)
        if self.measurer is not None:
            measured = self.measurer.columns(batch, deadline - time.monotonic())
            if len(measured["support"]) < count:
                count, self.stopped_by = len(measured["support"]), "time_limit"
                batch = _first(batch, count)
            columns = columns | dict(list(measured.items())[2:])
        self.patterns += count
        return batch, {name: values[:count] for name, values in columns.items()}

    def _streamed(self, deadline: float) -> Generator[Chunk]:
        run = self.watcher.start(self.query, deadline)
        batches = self.watcher.follow(run)
        try:
            yield from ((batch, {}) for batch in batches)
        finally:
            batches.close()
        yield from ((batch, {}) for batch in run.leftovers())
        self._complete = run.complete

    def _answered(self, deadline: float) -> Generator[Chunk]:
        from sumu.search.selection import Budget

        if self.query.finds_minsup:
            found = self._descend(deadline)
        else:
            found = self._answer(self.query, Budget(deadline))
        self._complete, self.watcher.rescue = found.complete, lambda: found
        yield found.batch, found.columns

    def _answer(self, query: Query, budget: Budget, threshold: float = 0) -> Answer:
        if query.summary:
            from sumu.search.summary import Summary

            return Summary(self.watcher, query).find(budget)
        from sumu.search.selection import answer

        return answer(self.watcher, query, budget, threshold)

    def _descend(self, deadline: float) -> Answer:
        from sumu.search import ladder
        from sumu.search.selection import TIE, Budget

        watcher, by_effort = self.watcher, self.effort < math.inf
        kept: list[Answer] = []

        def attempt(minsup: int, allowance: float, is_needed: bool) -> tuple[bool, float]:
            query = self.query.but(minsup=minsup, threads=1 if by_effort else self.query.threads)
            started, effort = time.monotonic(), watcher.effort
            budget = Budget(
                deadline if by_effort else started + allowance,
                effort + allowance if by_effort else math.inf, MOST_HELD, not is_needed,
            )  # fmt: skip
            # What met a higher minsup meets this one, but a maximal pattern may cease to be so.
            holds = kept and batch_size(kept[0].batch) == query.rising_top_k and not query.maximal
            threshold = memoryview(kept[0].batch[3]).cast("d")[-1] * TIE if holds else 0
            if not kept:
                self.query = self.query.but(minsup=minsup)
            try:
                found = self._answer(query, budget, threshold)
            finally:
                watcher.rescue = (lambda: kept[0]) if kept else watcher.rescue
            if found.complete or is_needed:
                kept[:], self.query = [found], self.query.but(minsup=minsup)
            if by_effort:
                return found.complete, watcher.effort - effort if found.complete else allowance
            return found.complete, time.monotonic() - started

        seconds = self.query.time_limit or ladder.SECONDS
        watcher.is_one_search = False
        watcher.deadline = deadline if by_effort else watcher.started + seconds
        ladder.descend(
            attempt,
            max(memoryview(self.db._store.supports()).cast("i"), default=1),
            self.lowest or ladder.lowest_minsup(len(self.db)),
            self.effort if by_effort else seconds,
        )
        return kept[0]

    def stats(self) -> dict[str, Any]:
        query = self.query
        stats: dict[str, Any] = {
            "patterns": self.patterns,
            "candidates": self.watcher.candidates,
            "variant": query.variant,
            "seconds": self.seconds,
            "complete": self.stopped_by is None,
            "stopped_by": self.stopped_by,
            "sequences": len(self.db),
            "minsup": query.minsup,
            "minuo": query.minuo,
            "threads": query.threads,
            "options": {"minsup": query.minsup} | query.options,
        }
        if self.stopped_by == "reader" and self.watcher.kth_occupancy is not None:
            stats["kth_occupancy"] = self.watcher.kth_occupancy
        if self.patterns == 0 and self.stopped_by in (None, "time_limit"):
            stats["advice"] = advice_for_empty(self.db, query, self.stopped_by is None)
        return stats


def _first(batch: Batch, count: int) -> Batch:
    from sumu.engine._batches import take

    return take(batch, range(count))
