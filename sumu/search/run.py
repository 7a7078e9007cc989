"""What a search looks like from outside, on threads or on a cluster."""

from __future__ import annotations

from abc import ABC, abstractmethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from sumu.base.hints import Batch, Floats
    from sumu.search.query import Query


class Run(ABC):
    """One search, which yields its batches in order. With a `cover`, it ranks by gain."""

    def __init__(
        self, query: Query, deadline: float, threshold: float, cover: Floats | None
    ) -> None:
        self.query, self.deadline, self.threshold, self.cover = query, deadline, threshold, cover
        self.candidates = self.effort = 0
        self.progress = 0.0
        self.complete = False
        self.doubt = -1.0  # the highest occupancy that screening let pass without being sure

    @abstractmethod
    def batches(self) -> Generator[Batch]:
        """Yields often, if only an empty batch. The reader may raise `threshold` meanwhile."""

    @abstractmethod
    def leftovers(self) -> Iterator[Batch]:
        """Once `batches` has ended early: what was found beyond unfinished work."""
