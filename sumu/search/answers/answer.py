"""What all kinds of answer have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.batch import Chunk
    from sumu.base.hints import Rank
    from sumu.search.searcher import Budget


class Answer(ABC):
    @abstractmethod
    def find(self, budget: Budget) -> bool:
        """Search. Returns whether the answer is proven: nothing else makes a result complete."""

    @abstractmethod
    def so_far(self) -> Chunk:
        """The answer, or the best that is known of it, also after an interrupt."""

    def keep_proven(self) -> int:
        """After `find` has failed: if some first rows are proven, drop the others. Returns how
        many are left in that case, and otherwise 0."""
        return 0

    def threshold_for_lower_minsup(self) -> Rank:
        """After `find` has succeeded: a rank that the k-th pattern reaches at any lower minsup."""
        return NO_RANK
