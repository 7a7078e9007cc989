from sumu.base.batch import Batch
from sumu.base.hints import Rank
from sumu.engine.chains._store import Store

class EventLog:
    def __init__(
        self, store: Store, query: object, is_mirrored: bool, seconds: float, most_bytes: int
    ) -> None: ...

class GraphSearch:
    progress: float
    complete: bool
    highest_in_doubt: float
    counters: dict[str, int]
    def __init__(
        self,
        log: EventLog,
        plan: object,
        objective: object,
        *,
        seconds: float,
        threshold: Rank,
        effort: float,
        most_bytes: int,
    ) -> None: ...
    def help(self) -> None: ...
    def next_batch(self) -> Batch | None: ...
    def leftovers(self) -> Batch | None: ...
    def stop(self) -> None: ...
    def seed(self, worth: float, tie: float) -> None: ...
