from array import array

from sumu.base.hints import Batch
from sumu.engine.chains._store import Store

class FoldedGroups:
    fits: bool
    def __init__(self, store: Store, minsup: int, groups: array[int], group_count: int) -> None: ...
    def split(
        self, batch: Batch, seconds: float = ...
    ) -> tuple[array[int], array[float]] | None: ...
