"""The *leaders* of a top-k search: the best patterns that it has found so far."""

from __future__ import annotations

from sumu.base.batch import Batch
from sumu.engine.results._batches import in_order, ranked, take
from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.search.objective import Objective

MANY = 10_000  # from so many leaders on, they are sorted only once as many others have come


def best_of(batch: Batch, k: int, objective: Objective) -> Batch:
    """Ties go to the objective's next key, and in the end to the output order."""
    batch = in_order(batch)
    return take(batch, ranked(batch, k, objective.keys, objective.has_exact_totals))


class Leaders:
    """The best k of some patterns. `threshold` is the k-th one's rank."""

    def __init__(self, objective: Objective, k: int) -> None:
        self.objective, self.k, self.threshold = objective, k, NO_RANK
        self._sorted = Batch()
        self._new: list[Batch] = []
        self._new_count = 0

    def add(self, batch: Batch) -> None:
        if len(batch):
            self._new.append(batch)
            self._new_count += len(batch)
            if self.k < MANY or self._new_count > self.k:
                self.batch()

    def batch(self) -> Batch:
        """The best first."""
        if self._new:
            joined = Batch.joined([self._sorted, *self._new])
            self._sorted = best_of(joined, self.k, self.objective)
            self._new, self._new_count = [], 0
            if len(self._sorted) >= self.k:
                self.threshold = self.objective.rank_of(self._sorted, self.k - 1)
        return self._sorted

    def figures(self) -> list[float]:
        """By which they are ranked."""
        batch = self.batch()
        return [self.objective.rank_of(batch, i)[0] for i in range(len(batch))]
