"""The result of mining: patterns as columns."""

from __future__ import annotations

import operator
from collections import namedtuple
from functools import cached_property

from sumu.base.checks import choice
from sumu.base.encoding import ITEM_BITS, S_STEP, batch_size, decode
from sumu.base.errors import counted
from sumu.base.notation import readable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any, NamedTuple, overload

    from matplotlib.figure import Figure

    from sumu.base.hints import Array, Batch, File, FilePath, Floats, Ints, Itemsets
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
    mask or an array of indices gives `Patterns`."""

    def __init__(
        self, batch: Batch, vocabulary: Vocabulary, stats: dict[str, Any] | None = None
    ) -> None:
        self._batch, self._vocabulary, self._stats = batch, vocabulary, stats or {}

    def __len__(self) -> int:
        return batch_size(self._batch)

    def __iter__(self) -> Iterator[Pattern]:
        steps, lengths, supports, occupancies = (memoryview(part) for part in self._batch)
        steps, labels, end = steps.cast("i"), self._vocabulary.labels, 0
        for length, support, occupancy in zip(
            lengths.cast("i"), supports.cast("q"), occupancies.cast("d"), strict=True
        ):
            end += length
            yield Pattern(decode(steps[end - length : end], labels), support, occupancy)

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, key: int) -> Pattern: ...
        @overload
        def __getitem__(self, key: slice | Array | list[int]) -> Patterns: ...

    def __getitem__(self, key: Any) -> Pattern | Patterns:
        if isinstance(key, slice):
            return self._take(range(len(self))[key])
        if hasattr(key, "__len__") and not isinstance(key, str):
            import numpy as np

            return self._take(np.arange(len(self))[key].tolist())
        index = operator.index(key)
        if not -len(self) <= index < len(self):
            raise IndexError(f"index {index} is out of range for {counted(len(self), 'pattern')}")
        index %= len(self)
        steps = self._column(0, "i4")[self._starts[index] : self._starts[index + 1]]
        itemsets = decode(steps.tolist(), self._vocabulary.labels)
        return Pattern(itemsets, int(self.support[index]), float(self.occupancy[index]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Patterns, (self._batch, self._vocabulary, self._stats)

    def __repr__(self) -> str:
        from sumu.views.display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from sumu.views.display import as_html

        return as_html(self)

    def _column(self, number: int, dtype: str) -> Array:
        from sumu.base.arrays import column

        return column(self._batch[number], dtype)

    def _take(self, indices: Iterable[int]) -> Patterns:
        from sumu.engine._batches import take

        return Patterns(take(self._batch, indices), self._vocabulary, self._stats)

    @cached_property
    def _starts(self) -> Ints:
        from sumu.base.arrays import offsets_of

        return offsets_of(self.length)

    @property
    def support(self) -> Ints:
        """The number of sequences that contain each pattern."""
        return self._column(2, "i8")

    @property
    def occupancy(self) -> Floats:
        """Each pattern's utility occupancy."""
        return self._column(3, "f8")

    @property
    def length(self) -> Array:
        """The number of items in each pattern."""
        return self._column(1, "i4")

    @cached_property
    def items(self) -> Array:
        """The items of all patterns, one after another, or their indices in `names`."""
        from sumu.base.arrays import read_only

        return read_only(self._vocabulary.id_array[self._column(0, "i4") & ITEM_BITS])

    @cached_property
    def itemset_offsets(self) -> Ints:
        """Where each itemset starts in `items`, and their total."""
        from sumu.base.arrays import read_only, run_offsets

        return read_only(run_offsets(self._column(0, "i4") >= S_STEP))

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
    def complete(self) -> bool:
        """False if a time or pattern limit ended the search."""
        return bool(self._stats.get("complete", True))

    @property
    def stats(self) -> dict[str, Any]:
        """The figures of the run that found these patterns, as `--stats` writes them."""
        return dict(self._stats)

    def sort(self, by: str = "occupancy", *, descending: bool = True) -> Patterns:
        """Sorted by "support", "occupancy" or "length". Ties keep their order."""
        values = getattr(self, choice("by", by, COLUMNS))
        return self._take((-values if descending else values).argsort(kind="stable").tolist())

    def filter(self, column: str, at_least: float = 0, at_most: float = float("inf")) -> Patterns:
        """The patterns whose "support", "occupancy" or "length" lies in a range."""
        values = getattr(self, choice("column", column, COLUMNS))
        slack = 5e-11 if column == "occupancy" else 0  # as in the search, a tie is in
        keep: Array = (values >= at_least * (1 - slack)) & (values <= at_most * (1 + slack))
        return self[keep]

    def to_arrow(self) -> Any:
        """A pyarrow Table with the columns pattern, itemsets, length, support and occupancy."""
        from sumu.writers.arrow import ArrowConverter

        return ArrowConverter(self._vocabulary).table(self._batch)

    def to_pandas(self) -> Any:
        """A pandas DataFrame with the columns of `to_arrow`."""
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """A polars DataFrame with the columns of `to_arrow`."""
        import polars

        return polars.from_arrow(self.to_arrow())

    def write(self, file: File, format: str | None = None) -> None:
        """Write to a path or a binary file, as "spmf", "csv", "tsv", "jsonl" or "parquet".

        By default a path's extension decides, and any other gives "spmf". A path is replaced
        only once the new file is whole.
        """
        from sumu.writers.results import write_patterns

        write_patterns([self._batch], self._vocabulary, file, format)

    def plot(self, file: FilePath | None = None, *, top: int = 12) -> Figure:
        """Draw support against occupancy, and the `top` patterns by name."""
        from sumu.views.plotting import plot

        return plot(self, file, top)
