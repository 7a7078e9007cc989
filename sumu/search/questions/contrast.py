"""The patterns that set one group apart from the other sequences."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sumu.base.batch import Chunk
from sumu.base.errors import OptionError
from sumu.base.items import natural_order
from sumu.search.advice import SIGNIFICANCE
from sumu.search.measuring import first_of
from sumu.search.objective import copies_of, presence, thresholds_of
from sumu.search.questions.best import BestPatterns
from sumu.search.questions.question import Question
from sumu.search.questions.summary import Summary
from sumu.search.significance import contrast_columns

if TYPE_CHECKING:
    from sumu.base.hints import Columns
    from sumu.search.hints import Database
    from sumu.search.measuring import Measurer
    from sumu.search.objective import Objective
    from sumu.search.query import Query

DEFAULT_LENGTH = 3


def with_short_patterns(query: Query) -> Query:
    """Without a max_length, a contrast takes short patterns, with room for what is asked."""
    least = query.min_length or 1, len(query.require), len(query.prefix)
    length = query.max_length or max(DEFAULT_LENGTH, *least)
    return query._replace(max_length=length).recording(max_length=length)


def checked_group(db: Database, given: object) -> str:
    labels = sorted(set(db._groups or ()), key=natural_order)
    if not labels:
        raise OptionError(
            "a contrast needs groups: read the data with --group COLUMN or --outcome ITEM, or "
            "pass groups= to from_arrays"
        )
    if str(given) not in labels:
        shown = ", ".join(map(repr, labels[:20])) + ", ..." * (len(labels) > 20)
        raise OptionError(f"contrast names no group: {given!r:.60} is not among {shown}")
    if len(labels) == 1:
        raise OptionError(f"all sequences are in the group {labels[0]!r}: there is no contrast")
    return str(given)


class Contrast(Question):
    """Ranks patterns by their *difference*: the share of the group's sequences that contain one,
    less the share of the others that do. It adds that column, and `p`."""

    group: str

    def by_difference(self, k: int) -> Objective:
        """The weights of a pattern's sequences add up to its difference, times a constant."""
        labels = self.db._groups or ()
        members = [
            (n, own == self.group) for n, own in zip(copies_of(self.db), labels, strict=True)
        ]
        inside = sum(copies for copies, is_inside in members if is_inside)
        unit = math.gcd(inside, outside := self.db._store.total - inside)
        weights = (n * (outside if is_inside else -inside) // unit for n, is_inside in members)
        thresholds = thresholds_of(self.db, self.query)._replace(k=k)
        return thresholds.ranked_by(presence(weights), "length")

    def with_columns(self, chunk: Chunk, measurer: Measurer, deadline: float) -> Chunk:
        """The search may have had no utilities, so the occupancies are worked out here too."""
        more = measurer.columns(chunk.batch, deadline)
        supports, occupancies = more.pop("support"), more.pop("occupancy")
        batch, own = first_of(chunk, len(supports))
        batch, hits = batch.with_figures(supports, occupancies), more[f"support[{self.group}]"]
        tested, was_hurried = contrast_columns(self, self.group, batch, hits, deadline)
        self.was_hurried |= was_hurried
        return Chunk(batch, tested | own | more)

    def stats(self, columns: Columns, kth: float) -> dict[str, Any]:
        ps, differences = (columns.get(name, ()) for name in ("p", "difference"))
        return {
            "insignificant": [row for row, p in enumerate(ps, 1) if p > SIGNIFICANCE],
            "not_commoner": [row for row, excess in enumerate(differences, 1) if excess <= 0],
        }

    def advice_for_empty(self, changes: str) -> str:
        return f"No pattern is commoner in {self.group!r} than in the rest. {changes}"


class BestContrasts(Contrast, BestPatterns):
    def __init__(self, db: Database, query: Query, k: int, group: str) -> None:
        super().__init__(db, with_short_patterns(query).recording(contrast=group), k, "difference")
        self.group = group

    def first_objective(self) -> Objective:
        return self.by_difference(self.k)


class ContrastSummary(Contrast, Summary):
    def __init__(self, db: Database, query: Query, count: int, group: str) -> None:
        query = with_short_patterns(query).recording(contrast=group)
        super().__init__(db, query, count, "difference")
        self.group = group

    def first_objective(self) -> Objective:
        return self.by_difference(1)
