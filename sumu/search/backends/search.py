"""What a search looks like from outside, whether it runs on threads or on a cluster."""

from __future__ import annotations

from abc import ABC, abstractmethod

from sumu.base import stopwatch
from sumu.search.pace import Pace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Literal

    from sumu.base.batch import Batch
    from sumu.base.hints import Rank
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan

    Way = Literal["tree", "forward", "mirrored"]  # the last two search a graph of states


class Search(ABC):
    """One pass over the patterns. It yields its batches in output order, unless it is for the
    best k.

    The objective is for the plan's store. `threshold` is a rank that the k-th best pattern is known
    to reach.
    """

    def __init__(self, plan: Plan, objective: Objective, deadline: float, threshold: Rank) -> None:
        self.plan, self.objective = plan, objective
        self.deadline, self.threshold = deadline, threshold
        self.progress, self.pace = 0.0, Pace(stopwatch.now())
        self.complete = False
        # Screening lets a pattern pass if it cannot tell whether that is closed, or maximal. This
        # is the highest figure by which such a pattern is ranked.
        self.highest_in_doubt = -1.0

    @abstractmethod
    def counters(self) -> dict[str, int]:
        """The candidates so far, the effort, and each layout's nodes; none before it starts."""

    @abstractmethod
    def batches(self) -> Generator[Batch]:
        """Yields often, if only an empty batch. The reader may raise `threshold` meanwhile."""

    @abstractmethod
    def leftovers(self) -> Iterator[Batch]:
        """Once `batches` has ended early: the patterns that were waiting for earlier work to
        end."""


def added(counters: dict[str, int], more: dict[str, int]) -> dict[str, int]:
    return counters | {name: counters.get(name, 0) + count for name, count in more.items()}
