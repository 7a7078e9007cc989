from array import array
from collections.abc import Iterable, Sequence
from typing import Any

from sumu.base.batch import Batch
from sumu.base.hints import Columns, Item
from sumu.engine.chains._store import Store

class Index:
    def __init__(self, store: Store) -> None: ...
    def sequence_utilities(self) -> list[float]: ...

class Cursor:
    parent: Cursor | None
    step: int
    support: int
    occupancy: float
    def __init__(self, index: Index, limits: object = None) -> None: ...
    def extend(self, step: int) -> Cursor: ...
    def sequences(self) -> bytes: ...
    def shares(self) -> list[float]: ...
    def links(self) -> bytearray: ...
    def sums(self, within: Cursor, minsup: int) -> tuple[float, float, int]: ...
    def extensions(self, least: int, labels: Sequence[Item]) -> list[tuple[str, Item, int]]: ...
    def best_matches(self, entries: Iterable[int]) -> list[tuple[int, ...]]: ...

class Scorer:
    count: int
    columns: Columns
    group_support: array[int]
    group_occupancy: array[float]
    entries: array[int]
    rows: array[int]
    shares: array[float]
    ends: array[int]
    def __init__(
        self,
        index: Index,
        batch: Batch,
        limits: object,
        measures: Sequence[str] = (),
        groups: Any = None,
        group_count: int = 0,
        by_sequence: bool = False,
        seconds: float = ...,
        total: object = None,
    ) -> None: ...

class FoldedGroups:
    fits: bool
    def __init__(self, store: Store, minsup: int, groups: array[int], group_count: int) -> None: ...
    def split(
        self, batch: Batch, seconds: float = ...
    ) -> tuple[array[int], array[float]] | None: ...
