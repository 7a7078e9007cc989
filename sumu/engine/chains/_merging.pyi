from array import array
from typing import Any

from sumu.engine.chains._store import Store

class Merging:
    events: int
    def __init__(
        self, store: Store, waits: bool, utilities: bool, groups: array[int] | None = None
    ) -> None: ...
    def store(self) -> Store: ...
    def gather(self, values: Any, adds: bool) -> array[float]: ...
