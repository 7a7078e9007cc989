from collections.abc import Iterable, Sequence

from sumu.base.batch import Batch
from sumu.base.hints import Branch, Rank
from sumu.engine.chains._store import Store

def kernels() -> tuple[str, ...]: ...
def use_huge_pages() -> None: ...

class Tree:
    counters: dict[str, int]
    def __init__(
        self, store: Store, plan: object, objective: object, seconds: float = ...
    ) -> None: ...

class BeamSearch:
    highest_in_doubt: float
    def __init__(
        self,
        tree: Tree,
        objective: object,
        prefix: Sequence[int],
        width: int,
        weight: float,
        rare_bias: float,
        screens: bool,
        *,
        seconds: float = ...,
        threshold: Rank = ...,
    ) -> None: ...
    def advance(self, seconds: float) -> tuple[Batch, bool]: ...

class TreeSearch:
    complete: bool
    counters: dict[str, int]
    highest_in_doubt: float
    progress: float
    def __init__(
        self,
        tree: Tree,
        objective: object,
        branches: Iterable[Branch],
        *,
        seconds: float = ...,
        threshold: Rank = ...,
        pause_after: float = ...,
        effort: float = ...,
        visitor: object = None,
    ) -> None: ...
    def help(self) -> None: ...
    def next_batch(self) -> Batch | None: ...
    def leftovers(self) -> Batch | None: ...
    def stop(self) -> None: ...
    def seed(self, worth: float, tie: float) -> None: ...
    def pause(self) -> None: ...
    def remainder(self) -> list[Branch]: ...
