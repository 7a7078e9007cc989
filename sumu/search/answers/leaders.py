"""The best patterns so far."""

from __future__ import annotations

from sumu.base.encoding import batch_size, join_batches
from sumu.engine.results._batches import in_order, ranked, take
from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Batch
    from sumu.search.objective import Objective

MANY = 10_000  # so many leaders are sorted only once as many others have come


def best_of(batch: Batch, k: int, objective: Objective) -> Batch:
    """Ties go to the next key, and in the end to the output order."""
    batch = in_order(batch)
    return take(batch, ranked(batch, k, objective.keys, objective.has_exact_totals))


class Leaders:
    """The best k of some patterns, and `spare` more. `threshold` is the k-th one's rank."""

    def __init__(self, objective: Objective, k: int, spare: int = 0) -> None:
        self.objective, self.k, self.room, self.threshold = objective, k, k + spare, NO_RANK
        self._held: list[Batch] = []
        self._count = 0

    def add(self, batch: Batch) -> None:
        if batch_size(batch):
            self._held.append(batch)
            self._count += batch_size(batch)
            if self.k < MANY or self._count > self.k:
                self.batch()

    def batch(self) -> Batch:
        if len(self._held) != 1 or self._count:
            batch = best_of(join_batches(self._held), self.room, self.objective)
            self._held, self._count = [batch], 0
            if batch_size(batch) >= self.k:
                self.threshold = self.objective.rank_of(batch, self.k - 1)
        return self._held[0]
