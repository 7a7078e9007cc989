"""The sequence database: flat arrays, validated once."""

from __future__ import annotations

import math
from functools import cached_property

from sumu.base import limits
from sumu.base.declaring import takes
from sumu.base.errors import InputError, counted
from sumu.base.events import Events
from sumu.base.items import natural_order
from sumu.base.times import Clock
from sumu.engine.chains._store import Store, distinct_ids
from sumu.readers.options import TableOptions
from sumu.vocabulary import Vocabulary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from numpy.typing import ArrayLike

    from sumu.base.hints import Array, File, Floats
    from sumu.engine.given._given import Index


class SequenceDatabase:
    """Sequences of itemsets, in which each item has a utility. Read-only.

    Get one from `sumu.read`, `from_lists`, `from_arrays` or `from_frame`.
    """

    _store: Store
    _vocabulary: Vocabulary
    _sequence_ids: tuple[Any, ...] | None
    _clock: Clock | str | None
    _groups: tuple[str, ...] | None
    _origin: dict[str, Any]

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
        times: ArrayLike | None = None,
        groups: Iterable[Any] | None = None,
        counts: ArrayLike | None = None,
    ) -> SequenceDatabase:
        """Build a database from CSR-style arrays.

        `itemset_offsets` indexes `items` and `sequence_offsets` indexes the itemsets; both start
        at 0 and end at the total. With `names`, each item is an index into them. Contiguous
        32-bit or 64-bit integers and float64 utilities are shared, not copied, so do not change
        them afterwards. `times` has a number or a date for each itemset, `groups` a label for
        each sequence, and `counts` the number of equal sequences that each stands for.
        """
        from sumu.base.arrays import checked_arrays, checked_names
        from sumu.base.ticks import ticks_of

        arrays: dict[str, Any] = checked_arrays(items, utilities, itemset_offsets, sequence_offsets)
        ticks, clock = (None, None) if times is None else ticks_of(times)
        events = Events(
            **arrays, names=checked_names(names), sequence_ids=sequence_ids,
            ticks=ticks, clock=clock, groups=groups,
        )  # fmt: skip
        db = _counted(events, counts)
        if not db._store.reordered and len(db) == len(arrays["sequence_offsets"]) - 1:
            db.__dict__.update(arrays)
        return db

    @classmethod
    def from_lists(
        cls,
        sequences: Iterable[Iterable[Any]],
        *,
        sequence_ids: Iterable[Any] | None = None,
        counts: ArrayLike | None = None,
    ) -> SequenceDatabase:
        """Build a database from a list of sequences, each a list of itemsets.

        An itemset is `{item: utility}`, `[(item, utility), ...]`, or, with each utility 1,
        `[item, ...]` or a single item. `counts` has the number of equal sequences that each stands
        for.
        """
        from sumu.readers.lists import flatten

        return _counted(flatten(sequences, sequence_ids), counts)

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
        store, clock = self._store, self._clock
        lent = store.codes(), store.utilities(), store.itemset_offsets(), store.sequence_offsets()
        arrays = tuple(map(bytes, lent))
        ticks, copies = (
            None if own is None else bytes(own) for own in (store.times(), store.copies())
        )
        later = ticks, tuple(clock) if isinstance(clock, Clock) else clock, self._groups
        first = arrays, self._vocabulary.ids, self.names, self._sequence_ids
        return _restore, (*first, *later, copies, self._origin)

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
    def times(self) -> Array | None:
        """Each itemset's time, as numbers or datetime64; None if the data has no times. Times
        that came with a zone are in UTC."""
        from sumu.base.arrays import column, read_only
        from sumu.base.ticks import times_of

        ticks = self._store.times()
        if ticks is None or not isinstance(self._clock, Clock):
            return None
        return read_only(times_of(column(ticks, "i8"), self._clock))

    @property
    def groups(self) -> tuple[str, ...] | None:
        """Each sequence's label; None if the data has no groups."""
        return self._groups

    @property
    def counts(self) -> Array | None:
        """The number of equal sequences that each stands for; None if each stands for one."""
        from sumu.base.arrays import column

        copies = self._store.copies()
        return None if copies is None else column(copies, "i4").astype("i8")

    @cached_property
    def _index(self) -> Index:
        from sumu.engine.given._given import Index

        return Index(self._store)

    @cached_property
    def _mergings(self) -> dict[Any, Any]:
        """For search/plan.py."""
        return {}

    @cached_property
    def _whole_utility(self) -> float:
        return math.fsum(self._store.weights())

    def _subset(self, rows: Array, groups: list[str]) -> SequenceDatabase:
        """Some sequences, with other groups and no ids. Items keep their codes."""
        import numpy as np

        from sumu.base.arrays import column
        from sumu.readers.shaping import keep_sequences

        store, ticks, flags = self._store, self._store.times(), np.zeros(len(self), bool)
        arrays = column(store.codes(), "i4"), self.utilities, self.itemset_offsets
        events = Events(*arrays, self.sequence_offsets, clock=self._clock, counts=self.counts)
        events.ticks = None if ticks is None else column(ticks, "i8")
        flags[rows] = True
        keep_sequences(events, flags)
        events.sequence_ids, events.groups = None, groups
        kept = events.items, events.utilities, events.itemset_offsets, events.sequence_offsets
        db = _assemble(Store(*kept, list(range(len(self._vocabulary)))), [], events)
        db._vocabulary = self._vocabulary
        return db

    def info(self) -> dict[str, Any]:
        """Statistics, and how many items are frequent at a range of supports."""
        from sumu.search.describing import describe

        return describe(self)

    def write(self, file: File, format: str | None = None) -> None:
        """Write an SPMF utility file, or a table with a row for each event.

        `format` is "spmf", "csv", "tsv" or "parquet"; by default a path's extension decides.
        """
        from sumu.writers.databases import write_database

        write_database(self, file, format)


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
    return _assemble(store, ids, events)


def _counted(events: Events, counts: ArrayLike | None) -> SequenceDatabase:
    db = build_database(events)  # which checks them
    if counts is None:
        return db
    from sumu.readers.shaping import apply_counts

    events.sequence_ids, events.groups = db._sequence_ids, db._groups
    apply_counts(events, counts)
    return build_database(events)


def _assemble(store: Store, ids: list[int], events: Events) -> SequenceDatabase:
    db = SequenceDatabase.__new__(SequenceDatabase)
    db._store, db._clock, db._origin = store, events.clock, events.origin
    db._vocabulary = Vocabulary(ids, None if events.names is None else tuple(events.names))
    db._sequence_ids = None if events.sequence_ids is None else tuple(events.sequence_ids)
    db._groups = None if events.groups is None else tuple(map(str, events.groups))
    for name, values in ("sequence_ids", db._sequence_ids), ("groups", db._groups):
        if values is not None and len(values) != len(db):
            raise InputError(f"there are {len(db)} sequences but {len(values)} {name}")
    if db._groups and (count := len(set(db._groups))) > limits.MAX_GROUPS:
        raise InputError(f"there are {count:,} groups; the limit is {limits.MAX_GROUPS:,}")
    if events.counts is not None:
        store.set_copies(events.counts)
    if events.ticks is not None and (place := store.set_times(events.ticks)):
        raise InputError(f"sequence {place[0]}, itemset {place[1]}: the times go backwards")
    return db


def _restore(
    arrays: tuple[bytes, ...],
    ids: list[int],
    names: Sequence[str] | None,
    sequence_ids: Iterable[Any] | None,
    ticks: bytes | None = None,
    clock: tuple[Any, ...] | str | None = None,
    groups: Iterable[str] | None = None,
    copies: bytes | None = None,
    origin: dict[str, Any] | None = None,
) -> SequenceDatabase:
    """Pickles name this function and its arguments, which may therefore only be added to."""
    from array import array

    codes, utilities, itemsets, sequences = (memoryview(part) for part in arrays)
    buffers = codes.cast("i"), utilities.cast("d"), itemsets.cast("i"), sequences.cast("i")
    events = Events(
        *buffers, names, sequence_ids, None if ticks is None else memoryview(ticks).cast("q"),
        Clock(*clock) if isinstance(clock, tuple) else clock, groups,
        None if copies is None else array("q", memoryview(copies).cast("i")), origin,
    )  # fmt: skip
    return _assemble(Store(*buffers, list(range(len(ids)))), ids, events)


def checked_database(db: object) -> SequenceDatabase:
    if not isinstance(db, SequenceDatabase):
        raise TypeError(
            f"expected a SequenceDatabase, not {type(db).__name__}; get one from sumu.read, or "
            "from SequenceDatabase.from_lists, from_arrays or from_frame"
        )
    return db
