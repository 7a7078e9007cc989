from array import array
from collections.abc import Sequence
from typing import Any

from sumu.base.hints import Batch, Columns
from sumu.engine.given._index import Index

class Scorer:
    count: int
    columns: Columns
    group_support: array[int]
    group_occupancy: array[float]
    by_itemset: dict[str, array[float]]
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
