from collections.abc import Iterable

from sumu.base.hints import Batch, Branch
from sumu.engine._store import Store

def kernels() -> tuple[str, ...]: ...

class Tree:
    candidates: int
    def __init__(self, store: Store, query: object) -> None: ...

class Search:
    candidates: int
    complete: bool
    progress: float
    def __init__(
        self,
        tree: Tree,
        branches: Iterable[Branch],
        minuo: float,
        top_k: int | None = None,
        time_limit: float | None = None,
        pause_after: float | None = None,
        visitor: object = None,
    ) -> None: ...
    def help(self) -> None: ...
    def next_batch(self) -> Batch | None: ...
    def leftovers(self) -> Batch | None: ...
    def stop(self) -> None: ...
    def pause(self) -> None: ...
    def remainder(self) -> list[Branch]: ...
