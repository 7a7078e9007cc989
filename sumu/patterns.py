"""The result of mining: patterns as columns."""

from __future__ import annotations

import operator
from collections import namedtuple
from functools import cached_property

from sumu.base.batch import Batch, Chunk
from sumu.base.encoding import ITEM_BITS, S_STEP, ListColumn, decode
from sumu.base.errors import InputError, counted
from sumu.base.measures import PUBLIC_MEASURES
from sumu.base.notation import readable
from sumu.writers.listing import Listing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, NamedTuple, overload

    from matplotlib.figure import Figure

    from sumu.base.hints import Array, Columns, File, FilePath, Floats, Ints, Itemsets
    from sumu.search.hints import Database
    from sumu.vocabulary import Vocabulary

    class _Fields(NamedTuple):
        itemsets: Itemsets
        support: int
        occupancy: float

else:
    _Fields = namedtuple("Pattern", "itemsets support occupancy")

COLUMNS = ("support", "occupancy", "length")


class Pattern(_Fields):
    """One pattern: a tuple of itemsets, each a tuple of items, with its support and occupancy."""

    __slots__ = ()

    def __str__(self) -> str:
        return readable(self.itemsets)


class Patterns:
    """Patterns in read-only columns. Iterating or indexing gives `Pattern` tuples; a slice, a
    mask or an array of indices gives `Patterns`; and the name of a column gives that column."""

    def __init__(
        self,
        batch: Batch | tuple[bytes, ...],
        vocabulary: Vocabulary,
        stats: dict[str, Any] | None = None,
        columns: Columns | None = None,
        is_ordered: bool = False,
    ) -> None:
        """Pickles name these arguments, which may therefore only be added to. They hold the batch
        as its bytes."""
        self._batch = batch if isinstance(batch, Batch) else Batch(*batch)
        self._vocabulary, self._stats = vocabulary, stats or {}
        self._columns = columns or {}
        self._is_ordered = is_ordered  # on purpose, so that a view keeps to it

    def __len__(self) -> int:
        return len(self._batch)

    def __iter__(self) -> Iterator[Pattern]:
        return map(Pattern._make, self._batch.rows(self._vocabulary.labels))

    def __getattr__(self, name: str) -> Array:
        if name in vars(self).get("_columns", ()):
            return self[name]
        raise AttributeError(f"'Patterns' object has no attribute {name!r}{_how_to_get(name)}")

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: int) -> Pattern: ...
        @overload
        def __getitem__(self, key: str) -> Array: ...
        @overload
        def __getitem__(self, key: slice | Array | list[int]) -> Patterns: ...

    def __getitem__(self, key: Any) -> Pattern | Patterns | Array:
        if isinstance(key, str):
            return self._named("the column", key)
        if isinstance(key, slice):
            return self._take(range(len(self))[key], key.step is not None)
        if hasattr(key, "__len__"):
            import numpy as np

            return self._take(np.arange(len(self))[key].tolist(), np.asarray(key).dtype != bool)
        index = operator.index(key)
        if not -len(self) <= index < len(self):
            raise IndexError(f"index {index} is out of range for {counted(len(self), 'pattern')}")
        index %= len(self)
        steps = self._batch.steps[self._starts[index] : self._starts[index + 1]]
        itemsets = decode(steps.tolist(), self._vocabulary.labels)
        return Pattern(itemsets, int(self.support[index]), float(self.occupancy[index]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Patterns, (
            self._batch.as_bytes()[:4],
            self._vocabulary,
            self._stats,
            self._columns,
            self._is_ordered,
        )

    def __repr__(self) -> str:
        from sumu.views.display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from sumu.views.display import as_html

        return as_html(self)

    def _column(self, values: memoryview[Any], dtype: str) -> Array:
        from sumu.base.arrays import column

        return column(values, dtype)

    def _take(self, indices: Sequence[int], reorders: bool) -> Patterns:
        from sumu.engine.results._batches import take

        columns = {
            name: type(values)(values.typecode, map(values.__getitem__, indices))
            for name, values in self._columns.items()
        }
        batch, is_ordered = take(self._batch, indices), reorders or self._is_ordered
        return Patterns(batch, self._vocabulary, self._stats, columns, is_ordered)

    def _joined(self, other: Patterns) -> Patterns:
        columns = {name: values + other._columns[name] for name, values in self._columns.items()}
        return Patterns(Batch.joined([self._batch, other._batch]), self._vocabulary, None, columns)

    def _listing(self) -> Listing:
        empty = {name: values[:0] for name, values in self._columns.items()}
        stats = {"complete": self.complete} | self._stats | {"patterns": len(self)}
        return Listing([Chunk(self._batch, self._columns)], self._vocabulary, empty, lambda: stats)

    def _named(self, role: str, name: str) -> Array:
        from sumu.base.arrays import column, ragged, read_only

        if name not in self.columns:
            raise InputError(
                f"{role} must be one of {', '.join(self.columns)}, not {name!r:.60}"
                + _how_to_get(name)
            )
        if isinstance(lists := self._columns.get(name), ListColumn):
            if role != "the column":
                raise InputError(f"{name} has a list for each pattern, so it cannot be compared")
            return read_only(ragged(lists))
        if name in self._columns:
            return read_only(column(self._columns[name], self._columns[name].typecode))
        values: Array = getattr(self, name)
        return values

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the numeric columns: "support", "occupancy", "length" and any others."""
        return (*COLUMNS, *self._columns)

    @cached_property
    def _starts(self) -> Ints:
        from sumu.base.arrays import offsets_of

        return offsets_of(self.length)

    @property
    def support(self) -> Ints:
        """The number of sequences that contain each pattern."""
        return self._column(self._batch.supports, "i8")

    @property
    def occupancy(self) -> Floats:
        """Each pattern's utility occupancy."""
        return self._column(self._batch.occupancies, "f8")

    @property
    def length(self) -> Array:
        """The number of items in each pattern."""
        return self._column(self._batch.lengths, "i4")

    @cached_property
    def items(self) -> Array:
        """The items of all patterns, one after another, or their indices in `names`."""
        from sumu.base.arrays import read_only

        return read_only(
            self._vocabulary.id_array[self._column(self._batch.steps, "i4") & ITEM_BITS]
        )

    @cached_property
    def itemset_offsets(self) -> Ints:
        """Where each itemset starts in `items`, and their total."""
        from sumu.base.arrays import read_only, run_offsets

        return read_only(run_offsets(self._column(self._batch.steps, "i4") >= S_STEP))

    @cached_property
    def pattern_offsets(self) -> Ints:
        """The first itemset of each pattern, and their total."""
        from sumu.base.arrays import read_only

        return read_only(self.itemset_offsets.searchsorted(self._starts))

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names that `items` indexes; None if the items are integers."""
        return self._vocabulary.names

    @property
    def complete(self) -> bool | None:
        """False if the search was cut short; None if it was loaded from a file that cannot say."""
        complete = self._stats.get("complete", True)
        return None if complete is None else bool(complete)

    @property
    def stats(self) -> dict[str, Any]:
        """The figures of the run that found these patterns, as `--stats` writes them."""
        return dict(self._stats)

    def sort(self, by: str = "occupancy", *, descending: bool = True) -> Patterns:
        """Sorted by one of the `columns`. Ties keep their order."""
        values = self._named("by", by)
        return self._take((-values if descending else values).argsort(kind="stable").tolist(), True)

    def filter(self, column: str, at_least: float = 0, at_most: float = float("inf")) -> Patterns:
        """The patterns whose value in one of the `columns` lies in a range."""
        values = self._named("column", column)
        slack = 5e-11 if values.dtype.kind == "f" else 0  # as in the search, a tie is in
        keep: Array = (values >= at_least * (1 - slack)) & (values <= at_most * (1 + slack))
        return self[keep]

    def to_arrow(self) -> Any:
        """A pyarrow Table with the columns pattern, itemsets, length, support, occupancy and
        any further ones."""
        from sumu.writers.arrow import ArrowConverter

        return ArrowConverter(self._vocabulary).table(self._batch, self._columns)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with the columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """A polars DataFrame with the columns of `to_arrow`."""
        import polars

        return polars.from_arrow(self.to_arrow())

    def write(self, file: File, format: str | None = None) -> None:
        """Write to a path or a binary file, as "spmf", "csv", "tsv", "jsonl", "json", "parquet",
        "xlsx" or "html".

        By default a path's extension decides, and any other gives "spmf". A path is replaced
        only once the new file is whole.
        """
        from sumu.writers.results import format_of, write_patterns

        if format_of(file, format) == "html":
            self.report(file)
        else:
            write_patterns(self._listing(), file, format)

    def write_parts(self, directory: FilePath) -> None:
        """Write a new directory of Parquet files."""
        from sumu.writers.parts import parts_directory

        with parts_directory(directory) as parts:
            parts.finish(self._listing())

    def report(self, file: File, db: Database | None = None) -> None:
        """Write one HTML page that needs no network. With the database that was mined, it also
        has a summary, and sequences with their matches marked."""
        from sumu.views.report import write_report

        write_report(self, db, file)

    def plot(self, file: FilePath | None = None, *, top: int = 12) -> Figure:
        """Draw support against occupancy, and the `top` patterns by name."""
        from sumu.views.plotting import plot

        return plot(self, file, top)


def _how_to_get(name: object) -> str:
    return f"; ask for it with measures={name!r}" if name in PUBLIC_MEASURES else ""
