"""The further columns of a result: measures, a contrast, and the figures of each group."""

from __future__ import annotations

import math
from array import array
from itertools import islice

from sumu.base import stopwatch
from sumu.base.encoding import S_STEP, ListColumn, batch_size, steps_of
from sumu.base.items import natural_order
from sumu.base.times import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.hints import Batch, Chunk, Columns
    from sumu.engine.given._given import FoldedGroups, Index
    from sumu.search.hints import Database
    from sumu.search.plan import Plan
    from sumu.search.query import Limits


def first_of(chunk: Chunk, count: int) -> Chunk:
    if count == batch_size(chunk[0]):
        return chunk
    from sumu.engine.results._batches import take

    return take(chunk[0], range(count)), {name: values[:count] for name, values in chunk[1].items()}


class Measurer:
    def __init__(self, db: Database, limits: Limits, measures: Sequence[str]) -> None:
        self.db, self.limits, self.measures = db, limits, measures
        self.labels = sorted(set(db._groups or ()), key=natural_order)
        numbers = {label: number for number, label in enumerate(self.labels)}
        self.groups = array("i", map(numbers.__getitem__, db._groups)) if db._groups else None
        self.row_bytes = 8 * (len(measures) + 2 * len(self.labels)) + 300 * ("shares" in measures)

        self.was_hurried = False  # whether a deadline made a p larger than it need be
        self._merged: tuple[Index, array[int] | None] | None = None
        self._folded: tuple[int, FoldedGroups] | None = None

    def measured(self, chunk: Chunk, plan: Plan, deadline: float) -> Chunk:
        """With all the columns of the query; of fewer patterns if the deadline passes."""
        (batch, columns), query = chunk, plan.query
        known: Columns = {}
        if query.totals_utility and self.measures == ("utility",):
            known = {"utility": array("d", b"".join(batch[4:]))}
        needs_chains = len(known) < len(self.measures) or query.contrast is not None
        if not (needs_chains or self.labels):
            return batch[:4], columns | known
        is_long = batch_size(batch) > 0 and not query.is_ranked  # so it repays some preparation
        if is_long and not needs_chains and (folded := self._folded_groups(plan)):
            if split := folded.split(batch, stopwatch.left(deadline)):
                return batch[:4], columns | known | self._by_group(*split, batch_size(batch))
            return self.measured(first_of(chunk, 0), plan, deadline)
        more = self.columns(batch, stopwatch.left(deadline), is_long and plan.uses("merging"))
        support, occupancy = more.pop("support"), more.pop("occupancy")
        batch, columns = first_of((batch[:4], columns), len(support))
        if query.contrast is not None:  # its search may have had no utilities
            from sumu.search.significance import contrast_columns

            batch, inside = (*batch[:3], occupancy.tobytes()), more[f"support[{query.contrast}]"]
            tested, was_hurried = contrast_columns(self.db, query, batch, inside, deadline)
            columns, self.was_hurried = tested | columns, self.was_hurried or was_hurried
        return batch, columns | more

    def _folded_groups(self, plan: Plan) -> FoldedGroups | None:
        """None unless the search was folded, and the fold fits."""
        from sumu.engine.given._given import FoldedGroups

        if not plan.uses("fold") or self.groups is None:
            return None
        minsup = plan.query.minsup
        if self._folded is None or self._folded[0] != minsup:
            self._folded = (
                minsup,
                FoldedGroups(self.db._store, minsup, self.groups, len(self.labels)),
            )
        return self._folded[1] if self._folded[1].fits else None

    def _merged_sequences(self) -> tuple[Index, array[int] | None]:
        """The data with equal sequences of one group merged, and the group of each."""
        from sumu.engine.chains._merging import Merging
        from sumu.engine.given._given import Index

        if self._merged is None:
            waits = "duration" in self.measures or set(self.limits[1:]) != {None}
            merging = Merging(self.db._store, waits, True, self.groups)
            groups = None
            if self.groups is not None:
                groups = array("i", map(int, merging.gather(array("d", self.groups), False)))
            self._merged = Index(merging.store()), groups
        return self._merged

    def _by_group(self, supports: array[int], occupancies: array[float], count: int) -> Columns:
        """The first `count` figures of each group, from arrays that list them group by group."""
        columns: Columns = {}
        for number, label in enumerate(self.labels):
            start = number * len(supports) // len(self.labels)
            columns[f"support[{label}]"] = supports[start : start + count]
            columns[f"occupancy[{label}]"] = occupancies[start : start + count]
        return columns

    def columns(self, batch: Batch, seconds: float = math.inf, merges: bool = False) -> Columns:
        """Support, occupancy and the further columns; of fewer patterns if the seconds run out."""
        from sumu.engine.given._given import Scorer

        index, groups = self._merged_sequences() if merges else (self.db._index, self.groups)
        scores = Scorer(
            index, batch, self.limits, self.measures, groups, len(self.labels), seconds=seconds
        )
        count, clock = scores.count, self.db._clock
        columns: Columns = {name: values[:count] for name, values in scores.columns.items()}
        tick = 10.0**clock.digits if isinstance(clock, Clock) else 1.0
        if "duration" in columns:
            columns["duration"] = array("d", map(tick.__rtruediv__, columns["duration"]))
        for name, values in scores.by_itemset.items():
            rest = map(tick.__rtruediv__, values) if name == "waits" else iter(values)
            sizes = (sum(map(S_STEP.__le__, steps)) for steps in islice(steps_of(batch), count))
            columns[name] = ListColumn(rows=(tuple(islice(rest, n)) for n in sizes))
        columns = {name: columns[name] for name in ("support", "occupancy", *self.measures)}
        return columns | self._by_group(scores.group_support, scores.group_occupancy, count)
