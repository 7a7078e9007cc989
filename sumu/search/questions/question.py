"""What every kind of question provides."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property

from sumu.base.batch import Batch, Chunk
from sumu.search.objective import NO_RANK
from sumu.search.plan import plan_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from typing_extensions import Self

    from sumu.base.hints import Columns, Rank
    from sumu.search.answers.answer import Answer
    from sumu.search.hints import Database
    from sumu.search.measuring import Measurer
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.query import Query
    from sumu.search.searcher import Searcher


class Question(ABC):
    """A question owns its objective, its answer, and the columns that it adds to a result."""

    is_ranked = True  # whether the result is a short list, with the best first
    # When the minsup is to be found, the lowest is tried first, with this share of the budget.
    first_try = 0.03
    was_hurried = False  # whether a deadline left some column less exact than it could be

    def __init__(self, db: Database, query: Query) -> None:
        self.db, self.query = db, query

    @abstractmethod
    def first_objective(self) -> Objective:
        """That of its first search."""

    @abstractmethod
    def answer(self, searcher: Searcher, known: Rank = NO_RANK, row_bytes: int = 0) -> Answer:
        """`known` is a rank that the k-th best pattern is known to reach, and `row_bytes` is what
        the further columns of one pattern will take."""

    @cached_property
    def objective(self) -> Objective:
        return self.first_objective()

    @cached_property
    def plan(self) -> Plan:
        return plan_of(self.db, self.query, self.objective)

    def of(self, query: Query) -> Self:
        """The same question about the patterns of another query."""
        other = object.__new__(type(self))
        vars(other).update({k: v for k, v in vars(self).items() if k not in ("objective", "plan")})
        other.query = query
        return other

    def shortened(self, count: int) -> Self:
        """The question whose exact answer is the first so many rows of this one's."""
        raise NotImplementedError("only a summary proves some of its rows before the others")

    def with_columns(self, chunk: Chunk, measurer: Measurer, deadline: float) -> Chunk:
        """The chunk with all its columns; with fewer patterns if the deadline passes."""
        return measurer.measured(chunk, self.plan, self.objective, deadline)

    def empty_columns(self, measurer: Measurer) -> Columns:
        return self.with_columns(Chunk(Batch(), {}), measurer, math.inf).columns

    def prefers(self, new: Chunk, old: Chunk, is_finished: bool) -> bool:
        """Whether the answer at a lower minsup is to replace the one at a higher."""
        return True

    def stats(self, columns: Columns, kth: float) -> dict[str, Any]:
        """Its own statistics. `kth` is the threshold of a search that still runs, or 0."""
        return {}

    def warn_in_advance(self) -> None:  # noqa: B027
        """Warn of whatever will make the result too large to be of use."""

    def advice_for_empty(self, changes: str) -> str:
        """`changes` is a sentence about the thresholds and constraints that could be relaxed."""
        return changes
