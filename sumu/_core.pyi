from collections.abc import Iterable, Sequence
from typing import Any

from sumu.base.hints import Batch, Branch
from sumu.engine._store import Store

def kernels() -> tuple[str, ...]: ...
def use_huge_pages() -> None: ...

class Tree:
    candidates: int
    effort: int
    def __init__(self, store: Store, query: object, seconds: float = ...) -> None: ...

class Scout:
    doubt: float
    def __init__(
        self,
        tree: Tree,
        prefix: Sequence[int],
        width: int,
        weight: float,
        thrift: float,
        screens: bool,
        *,
        top_k: int,
        cover: Any = None,
        seconds: float = ...,
        threshold: float = 0,
    ) -> None: ...
    def advance(self, seconds: float) -> tuple[Batch, bool]: ...

class Search:
    candidates: int
    complete: bool
    doubt: float
    effort: int
    progress: float
    def __init__(
        self,
        tree: Tree,
        branches: Iterable[Branch],
        *,
        top_k: int | None = None,
        cover: Any = None,
        seconds: float = ...,
        threshold: float = 0,
        pause_after: float = ...,
        visitor: object = None,
    ) -> None: ...
    def help(self) -> None: ...
    def next_batch(self) -> Batch | None: ...
    def leftovers(self) -> Batch | None: ...
    def stop(self) -> None: ...
    def seed(self, threshold: float) -> None: ...
    def pause(self) -> None: ...
    def remainder(self) -> list[Branch]: ...
