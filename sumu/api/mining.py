"""Mining: all patterns at once, or as a stream of batches."""

from __future__ import annotations

import time

from sumu.base.declaring import takes
from sumu.base.encoding import batch_size, join_batches
from sumu.database import checked_database
from sumu.patterns import Patterns
from sumu.search.advice import advice_for_empty
from sumu.search.local import LocalRun
from sumu.search.options import MiningOptions
from sumu.search.query import Query
from sumu.search.selection import first, selected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterable, Iterator
    from typing import Any

    from sumu.base.hints import Batch, File, FilePath
    from sumu.database import SequenceDatabase
    from sumu.search.cluster import ClusterRun


@takes(MiningOptions)
def mine(db: SequenceDatabase, options: MiningOptions) -> Patterns:
    """Find every pattern with support >= minsup and utility occupancy >= minuo."""
    return start(db, options).collect()


@takes(MiningOptions)
def stream(db: SequenceDatabase, options: MiningOptions) -> PatternStream:
    """Like `mine`, but give the patterns in batches as they are found."""
    return start(db, options)


def start(db: SequenceDatabase, options: MiningOptions) -> PatternStream:
    query = Query(checked_database(db), options)
    if options.client is None:
        return PatternStream(LocalRun(db, query), options.progress)
    from sumu.search.cluster import ClusterRun

    return PatternStream(ClusterRun(db, query, options.client), options.progress)


class PatternStream:
    """An iterator of `Patterns` batches, from `sumu.stream`.

    The search runs only a little ahead of its reader. Closing the stream, or dropping the last
    reference to it, stops the search.
    """

    def __init__(
        self, run: LocalRun | ClusterRun, progress: Callable[[float, int], object] | None
    ) -> None:
        self._tally = _Tally(run, progress)
        self._vocabulary = run.db._vocabulary
        self._batches = self._tally.batches()

    def __iter__(self) -> Iterator[Patterns]:
        return self

    def __next__(self) -> Patterns:
        return Patterns(next(self._batches), self._vocabulary)

    def __enter__(self) -> PatternStream:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the search and free its memory."""
        self._batches.close()

    @property
    def complete(self) -> bool:
        """Whether every pattern has been delivered."""
        return self._tally.stopped_by is None

    @property
    def stats(self) -> dict[str, Any]:
        """The figures of the run, final once the stream has ended."""
        return self._tally.stats()

    def collect(self) -> Patterns:
        """The rest of the patterns as one result."""
        with self:
            batch = join_batches(self._batches)
        return Patterns(batch, self._vocabulary, self.stats)

    def write(self, file: File, format: str | None = None) -> None:
        """Write the rest of the patterns as they come. See `Patterns.write`."""
        from sumu.writers.results import write_patterns

        with self:
            write_patterns(self._batches, self._vocabulary, file, format)

    def write_parts(self, directory: FilePath) -> None:
        """Write a new directory of Parquet files. A cluster's workers write them themselves."""
        from sumu.writers.parts import parts_directory

        tally, query = self._tally, self._tally.run.query
        with self, parts_directory(directory) as parts:
            if not (query.condensed or query.top_k or query.max_patterns):
                tally.run.parts = parts
            parts.add_batches(self._batches, self._vocabulary)
            tally.patterns = parts.patterns


class _Tally:
    """Counts and limits what a run delivers. Apart from the stream, so that no cycle of
    references delays the end of an abandoned search."""

    def __init__(
        self, run: LocalRun | ClusterRun, progress: Callable[[float, int], object] | None
    ) -> None:
        self.run, self.progress = run, progress
        self.patterns = 0
        self.seconds = 0.0
        self.stopped_by: str | None = "reader"

    def batches(self) -> Generator[Batch]:
        run, started = self.run, time.perf_counter()
        limit = run.query.max_patterns
        found = run.batches()
        try:
            for batch in selected(self._reported(found), run.query, len(run.db._vocabulary)):
                if limit and self.patterns + batch_size(batch) > limit:
                    batch, self.stopped_by = first(batch, limit - self.patterns), "max_patterns"
                self.patterns += batch_size(batch)
                if batch_size(batch):
                    yield batch
                if self.stopped_by == "max_patterns":
                    return
            self.stopped_by = None if run.complete else "time_limit"
        finally:
            found.close()
            self.seconds = time.perf_counter() - started

    def _reported(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        count = 0
        for batch in batches:
            count += batch_size(batch)
            if self.progress is not None:
                self.progress(self.run.progress, count)
            yield batch

    def stats(self) -> dict[str, Any]:
        query = self.run.query
        stats: dict[str, Any] = {
            "patterns": self.patterns,
            "candidates": self.run.candidates,
            "variant": query.variant,
            "seconds": self.seconds,
            "complete": self.stopped_by is None,
            "stopped_by": self.stopped_by,
            "sequences": len(self.run.db),
            "minsup": query.minsup,
            "minuo": query.minuo,
            "threads": query.threads,
        }
        if self.patterns == 0 and self.stopped_by != "reader":
            stats["advice"] = advice_for_empty(self.run.db, query, self.run.complete)
        return stats
