"""The best patterns so far."""

from __future__ import annotations

from sumu.base.encoding import batch_size, join_batches
from sumu.engine._batches import best, in_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Batch

MANY = 10_000  # so many leaders are sorted only once as many others have come


class Leaders:
    """The best k of some patterns. Ties go to the higher support, then to the output order."""

    def __init__(self, k: int) -> None:
        self.k, self.threshold = k, 0.0
        self._held: list[Batch] = []
        self._count = 0

    def add(self, batch: Batch) -> None:
        if batch_size(batch):
            self._held.append(batch)
            self._count += batch_size(batch)
            if self.k < MANY or self._count > 2 * self.k:
                self.batch()

    def batch(self) -> Batch:
        batch = best(in_order(join_batches(self._held)), self.k)
        self._held, self._count = [batch], batch_size(batch)
        if self._count == self.k:
            self.threshold = memoryview(batch[3]).cast("d")[-1]
        return batch
