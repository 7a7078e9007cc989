"""Mining: all patterns at once, or as a stream of batches."""

from __future__ import annotations

from sumu.base.batch import Batch, Chunk
from sumu.base.declaring import takes
from sumu.database import checked_database
from sumu.patterns import Patterns
from sumu.search.answers.holding import held, remedy
from sumu.search.mining import Mining
from sumu.search.options import MiningOptions
from sumu.search.questions.choice import question_of
from sumu.writers.listing import Listing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from sumu.base.hints import File, FilePath
    from sumu.database import SequenceDatabase


@takes(MiningOptions)
def mine(db: SequenceDatabase, options: MiningOptions) -> Patterns:
    """Find every pattern with support >= minsup and utility occupancy >= minuo.

    Without minuo, find the best 20. Without minsup, take the lowest that can be finished in about
    ten seconds, or in `time_limit`; `stats["options"]` then has the keywords that repeat the run.
    """
    return _start(db, options).collect()


@takes(MiningOptions)
def stream(db: SequenceDatabase, options: MiningOptions) -> PatternStream:
    """Like `mine`, but give the patterns in batches as they are found."""
    return _start(db, options)


def _start(db: SequenceDatabase, options: MiningOptions) -> PatternStream:
    question = question_of(checked_database(db), options, options.measures)
    return PatternStream(db, Mining(question, options.client, options.progress))


class PatternStream:
    """An iterator of `Patterns` batches, from `sumu.stream`.

    The search runs only a little ahead of its reader. Closing the stream, or dropping the last
    reference to it, stops the search.
    """

    def __init__(self, db: SequenceDatabase, mining: Mining) -> None:
        self._db, self._mining, self._vocabulary = db, mining, db._vocabulary
        self._chunks = mining.chunks()

    def __iter__(self) -> Iterator[Patterns]:
        return self

    def __next__(self) -> Patterns:
        return self._patterns(next(self._chunks), None)

    def __enter__(self) -> PatternStream:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the search and free its memory."""
        self._chunks.close()

    @property
    def complete(self) -> bool:
        """Whether every pattern has been delivered."""
        return self._mining.stopped_by is None

    @property
    def stats(self) -> dict[str, Any]:
        """The figures of the run, final once the stream has ended."""
        return self._mining.stats()

    def collect(self) -> Patterns:
        """The rest of the patterns as one result.

        After Ctrl-C in a top-k run or a summary, the KeyboardInterrupt's `patterns` are the best
        so far.
        """
        mining, columns = self._mining, self._mining.empty_columns()
        advice = remedy(mining.query, mining.question.is_ranked)

        def batches() -> Iterator[Batch]:
            for batch, more in self._chunks:
                for name, values in more.items():
                    columns[name] += values
                yield batch

        try:
            with self:
                batch = Batch.joined(held(batches(), advice))
        except KeyboardInterrupt as interrupt:
            if mining.rescued is not None:
                vars(interrupt)["patterns"] = self._patterns(mining.rescued, self.stats)
            raise
        except MemoryError:
            found = max(mining.patterns, mining.searcher.found)
        else:
            return self._patterns(Chunk(batch, columns), self.stats)
        raise MemoryError(f"out of memory after {found:,} patterns. {advice}")

    def write(self, file: File, format: str | None = None) -> None:
        """Write the rest of the patterns as they come. See `Patterns.write`."""
        from sumu.writers.results import format_of, write_patterns

        with self:
            if format_of(file, format) == "html":
                self.collect().report(file, self._db)
            else:
                write_patterns(self._listing(), file, format)

    def write_parts(self, directory: FilePath) -> None:
        """Write a new directory of Parquet files. A cluster's workers write them themselves."""
        from sumu.writers.parts import parts_directory

        mining, cluster = self._mining, self._mining.searcher.cluster
        with self, parts_directory(directory) as parts:

            def stats() -> dict[str, Any]:
                mining.patterns, parts.patterns = mining.patterns + parts.patterns, 0
                return self.stats

            if (
                cluster
                and mining.streams
                and not (mining.query.max_patterns or mining.measurer.row_bytes)
            ):
                cluster.parts = parts
            listing = self._listing()
            listing.stats = stats
            parts.finish(listing)

    def _listing(self) -> Listing:
        columns = self._mining.empty_columns()
        return Listing(self._chunks, self._vocabulary, columns, self._mining.stats)

    def _patterns(self, chunk: Chunk, stats: dict[str, Any] | None) -> Patterns:
        is_ranked = self._mining.question.is_ranked
        return Patterns(chunk.batch, self._vocabulary, stats, chunk.columns, is_ranked)
