"""Patterns as columns: the form in which they pass between the compiled modules and Python."""

from __future__ import annotations

from sumu.base.encoding import decode
from sumu.base.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from sumu.base.hints import Columns, Item, Itemsets


class Batch:
    """Some patterns, in read-only columns. It is made from the bytes of each column.

    `steps` lists the patterns one after another (see encoding.py), and `lengths` says how many
    steps each has. `totals` has each pattern's first total (see search/objective.py), and is empty
    if the search had none.
    """

    __slots__ = ("lengths", "occupancies", "steps", "supports", "totals")

    def __init__(
        self,
        steps: bytes = b"",
        lengths: bytes = b"",
        supports: bytes = b"",
        occupancies: bytes = b"",
        totals: bytes = b"",
    ) -> None:
        self.steps: memoryview[int] = memoryview(steps).cast("i")
        self.lengths: memoryview[int] = memoryview(lengths).cast("i")
        self.supports: memoryview[int] = memoryview(supports).cast("q")
        self.occupancies: memoryview[float] = memoryview(occupancies).cast("d")
        self.totals: memoryview[float] = memoryview(totals).cast("d")

    @classmethod
    def of_steps(cls, patterns: Iterable[Sequence[int]]) -> Batch:
        """Patterns that are not yet scored: their supports and occupancies are 0."""
        from array import array

        steps, lengths = array("i"), array("i")
        for own in patterns:
            steps.extend(own)
            lengths.append(len(own))
        zeros = bytes(8 * len(lengths))
        return cls(steps.tobytes(), lengths.tobytes(), zeros, zeros)

    @classmethod
    def joined(cls, batches: Iterable[Batch]) -> Batch:
        """One batch, grown in place so that the parts need not all be held beside it."""
        from io import BytesIO

        columns = [BytesIO() for _ in cls.__slots__]
        for batch in batches:
            for column, part in zip(columns, batch.as_bytes(), strict=True):
                column.write(part)
        return cls(*(column.getvalue() for column in columns))

    def __len__(self) -> int:
        return len(self.lengths)

    def __reduce__(self) -> tuple[type[Batch], tuple[bytes, ...]]:
        return Batch, self.as_bytes()

    def as_bytes(self) -> tuple[bytes, ...]:
        """The arguments that made it. Nothing is copied."""
        columns = self.steps, self.lengths, self.supports, self.occupancies, self.totals
        return tuple(column.obj for column in columns)  # type: ignore[misc]

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(map(len, self.as_bytes()))

    def with_figures(
        self, supports: Iterable[int], occupancies: Iterable[float], totals: Iterable[float] = ()
    ) -> Batch:
        from array import array

        figures = array("q", supports), array("d", occupancies), array("d", totals)
        return Batch(*self.as_bytes()[:2], *(values.tobytes() for values in figures))

    def with_totals(self, totals: bytes = b"") -> Batch:
        """By default, with none."""
        return Batch(*self.as_bytes()[:4], totals=totals)  # type: ignore[misc]

    def patterns(self) -> Iterator[tuple[int, ...]]:
        """The steps of each."""
        end = 0
        for length in self.lengths:
            end += length
            yield tuple(self.steps[end - length : end])

    def rows(self, labels: Sequence[Item]) -> Iterator[tuple[Itemsets, int, float]]:
        """Each pattern's itemsets, support and occupancy."""
        itemsets = (decode(steps, labels) for steps in self.patterns())
        return zip(itemsets, self.supports, self.occupancies, strict=True)


class Chunk(Record):
    """A part of a result: some patterns, and their further columns by name."""

    batch: Batch
    columns: Columns
