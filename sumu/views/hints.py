"""What the views need of a result, which hands over to them. Imported only by type checkers."""

from collections.abc import Iterator
from typing import Any, Protocol

from sumu.base.batch import Batch
from sumu.base.hints import Array, Columns, Floats, Ints, Itemsets
from sumu.vocabulary import Vocabulary


class Row(Protocol):
    @property
    def itemsets(self) -> Itemsets: ...
    @property
    def support(self) -> int: ...
    @property
    def occupancy(self) -> float: ...


class Result(Protocol):
    _batch: Batch
    _vocabulary: Vocabulary
    _columns: Columns
    _is_ordered: bool

    @property
    def names(self) -> tuple[str, ...] | None: ...
    @property
    def length(self) -> Array: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __getitem__(self, key: Array) -> "Result": ...
    @property
    def support(self) -> Ints: ...
    @property
    def occupancy(self) -> Floats: ...
    @property
    def complete(self) -> bool | None: ...
    @property
    def stats(self) -> dict[str, Any]: ...
