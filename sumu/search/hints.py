"""What a search needs of a database. `SequenceDatabase` imports this package, so it cannot be
imported here. Only type checkers import this module."""

from collections.abc import Sequence
from typing import Any, Protocol

from sumu.base.hints import Array, Floats
from sumu.base.times import Clock
from sumu.engine.chains._merging import Merging
from sumu.engine.chains._store import Store
from sumu.engine.given._given import Index
from sumu.vocabulary import Vocabulary


class Database(Protocol):
    _store: Store
    _vocabulary: Vocabulary
    _clock: Clock | str | None
    _groups: tuple[str, ...] | None
    _origin: dict[str, Any]

    def __len__(self) -> int: ...
    def _subset(self, rows: Array, groups: list[str]) -> "Database": ...
    @property
    def _index(self) -> Index: ...
    @property
    def _mergings(self) -> dict[tuple[bool, bool], Merging]: ...
    @property
    def _whole_utility(self) -> float: ...
    @property
    def sequence_ids(self) -> Sequence[Any]: ...
    @property
    def utilities(self) -> Floats: ...
    @property
    def itemset_offsets(self) -> Array: ...
    @property
    def sequence_offsets(self) -> Array: ...
