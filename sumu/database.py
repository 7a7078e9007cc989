"""The sequence database: flat arrays, validated once."""

from __future__ import annotations

from functools import cached_property

from sumu.base.declaring import takes
from sumu.base.errors import InputError, counted
from sumu.base.events import Events
from sumu.base.items import natural_order
from sumu.engine._store import Store, distinct_ids
from sumu.readers.options import TableOptions
from sumu.vocabulary import Vocabulary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from numpy.typing import ArrayLike

    from sumu.base.hints import Array, File, Floats
    from sumu.engine._cursor import Index


class SequenceDatabase:
    """Sequences of itemsets, in which each item has a utility. Read-only.

    Get one from `sumu.read`, `from_lists`, `from_arrays` or `from_frame`.
    """

    _store: Store
    _vocabulary: Vocabulary
    _sequence_ids: tuple[Any, ...] | None

    def __init__(self) -> None:
        raise TypeError(
            "get a SequenceDatabase from sumu.read, or from its from_lists, from_arrays or "
            "from_frame"
        )

    @classmethod
    def from_arrays(
        cls,
        items: ArrayLike,
        utilities: ArrayLike,
        itemset_offsets: ArrayLike,
        sequence_offsets: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        sequence_ids: Iterable[Any] | None = None,
    ) -> SequenceDatabase:
        """Build a database from CSR-style arrays.

        `itemset_offsets` indexes `items` and `sequence_offsets` indexes the itemsets; both start
        at 0 and end at the total. With `names`, each item is an index into them. Contiguous
        32-bit or 64-bit integers and float64 utilities are shared, not copied, so do not change
        them afterwards.
        """
        from sumu.base.arrays import checked_arrays, checked_names

        arrays = checked_arrays(items, utilities, itemset_offsets, sequence_offsets)
        db = build_database(Events(**arrays, names=checked_names(names), sequence_ids=sequence_ids))
        if not db._store.reordered:
            db.__dict__.update(arrays)
        return db

    @classmethod
    def from_lists(
        cls, sequences: Iterable[Iterable[Any]], *, sequence_ids: Iterable[Any] | None = None
    ) -> SequenceDatabase:
        """Build a database from a list of sequences, each a list of itemsets.

        An itemset is `{item: utility}`, `[(item, utility), ...]`, or, with each utility 1,
        `[item, ...]` or a single item.
        """
        from sumu.readers.lists import flatten

        return build_database(flatten(sequences, sequence_ids))

    @classmethod
    @takes(TableOptions)
    def from_frame(
        cls: type[SequenceDatabase], frame: Any, options: TableOptions
    ) -> SequenceDatabase:
        """Build a database from a pandas, polars or Arrow table with a row for each event."""
        from sumu.readers.frames import read_frame

        return build_database(read_frame(frame, options))

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return (
            f"<SequenceDatabase: {counted(len(self), 'sequence')}, "
            f"{counted(self._store.events, 'event')}, {counted(len(self._vocabulary), 'item')}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        store = self._store
        arrays = store.codes(), store.utilities(), store.itemset_offsets(), store.sequence_offsets()
        return _restore, (arrays, self._vocabulary.ids, self.names, self._sequence_ids)

    @cached_property
    def items(self) -> Array:
        """Each event's item, or its index in `names`. Items ascend within an itemset."""
        from sumu.base.arrays import column, read_only

        return read_only(self._vocabulary.id_array[column(self._store.codes(), "i4")])

    @cached_property
    def utilities(self) -> Floats:
        """Each event's utility."""
        from sumu.base.arrays import column

        return column(self._store.utilities(), "f8")

    @cached_property
    def itemset_offsets(self) -> Array:
        """Where each itemset starts in `items`, and their total."""
        from sumu.base.arrays import column

        return column(self._store.itemset_offsets(), "i4")

    @cached_property
    def sequence_offsets(self) -> Array:
        """The first itemset of each sequence, and their total."""
        from sumu.base.arrays import column

        return column(self._store.sequence_offsets(), "i4")

    @property
    def names(self) -> tuple[str, ...] | None:
        """The names that `items` indexes; None if the items are integers."""
        return self._vocabulary.names

    @property
    def sequence_ids(self) -> Sequence[Any]:
        """The user's id of each sequence; by default its number from 0."""
        return range(len(self)) if self._sequence_ids is None else self._sequence_ids

    @cached_property
    def _index(self) -> Index:
        from sumu.engine._cursor import Index

        return Index(self._store)

    def info(self) -> dict[str, Any]:
        """Statistics, and how many items are frequent at a range of supports."""
        from sumu.search.describing import describe

        return describe(self)

    def write(self, file: File) -> None:
        """Write an SPMF utility file. Names become numbers and `@ITEM` lines."""
        from sumu.writers.databases import write_spmf

        write_spmf(self._store, self._vocabulary, file)


def build_database(events: Events) -> SequenceDatabase:
    """This needs no numpy unless the ids are sparse."""
    items, names = events.items, events.names
    ids = keys = distinct_ids(items)
    if ids is None or keys is None:
        from sumu.base.arrays import rank_sparse_ids

        ids, items = rank_sparse_ids(items)
        keys = list(range(len(ids)))
    if names is not None:
        if ids and ids[-1] >= len(names):
            raise InputError(f"items holds {ids[-1]}, but there are only {len(names)} names")
        orders = [natural_order(names[i]) for i in ids]
        order = sorted(range(len(ids)), key=orders.__getitem__)
        ids, keys = [ids[i] for i in order], [keys[i] for i in order]
    store = Store(items, events.utilities, events.itemset_offsets, events.sequence_offsets, keys)
    return _assemble(store, ids, names, events.sequence_ids)


def _assemble(
    store: Store, ids: list[int], names: Sequence[str] | None, sequence_ids: Iterable[Any] | None
) -> SequenceDatabase:
    db = SequenceDatabase.__new__(SequenceDatabase)
    db._store = store
    db._vocabulary = Vocabulary(ids, None if names is None else tuple(names))
    db._sequence_ids = None if sequence_ids is None else tuple(sequence_ids)
    if len(db.sequence_ids) != len(db):
        raise InputError(f"there are {len(db)} sequences but {len(db.sequence_ids)} sequence_ids")
    return db


def _restore(
    arrays: tuple[bytes, ...],
    ids: list[int],
    names: Sequence[str] | None,
    sequence_ids: Iterable[Any] | None,
) -> SequenceDatabase:
    codes, utilities, itemsets, sequences = (memoryview(array) for array in arrays)
    keys = list(range(len(ids)))
    store = Store(
        codes.cast("i"), utilities.cast("d"), itemsets.cast("i"), sequences.cast("i"), keys
    )
    return _assemble(store, ids, names, sequence_ids)


def checked_database(db: object) -> SequenceDatabase:
    if not isinstance(db, SequenceDatabase):
        raise TypeError(
            f"expected a SequenceDatabase, not {type(db).__name__}; get one from sumu.read, or "
            "from SequenceDatabase.from_lists, from_arrays or from_frame"
        )
    return db
