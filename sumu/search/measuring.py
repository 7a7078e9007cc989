"""The further columns of a result: its measures, and the figures of each group."""

from __future__ import annotations

from array import array
from itertools import islice

from sumu.base import stopwatch
from sumu.base.batch import Chunk
from sumu.base.encoding import S_STEP, ListColumn
from sumu.base.items import natural_order
from sumu.base.measures import MEASURES
from sumu.base.times import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.batch import Batch
    from sumu.base.hints import Columns
    from sumu.engine.given._given import FoldedGroups, Index
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan
    from sumu.search.query import Limits

LIST_BYTES = 300  # about what Python needs for one pattern's tuple of numbers


def first_of(chunk: Chunk, count: int) -> Chunk:
    if count == len(chunk.batch):
        return chunk
    from sumu.engine.results._batches import take

    columns = {name: values[:count] for name, values in chunk.columns.items()}
    return Chunk(take(chunk.batch, range(count)), columns)


class Measurer:
    """Adds the `measures`, and unless `by_group` is false, each group's support and occupancy."""

    def __init__(
        self, db: Database, limits: Limits, measures: Sequence[str], by_group: bool = True
    ) -> None:
        self.db, self.limits, self.measures = db, limits, measures
        groups = db._groups if by_group else None
        self.labels = sorted(set(groups or ()), key=natural_order)
        numbers = {label: number for number, label in enumerate(self.labels)}
        self.groups = array("i", map(numbers.__getitem__, groups)) if groups else None
        lists = sum(MEASURES[name].typecode == "lists" for name in measures)
        self.row_bytes = 8 * (len(measures) + 2 * len(self.labels)) + LIST_BYTES * lists
        self._merged: tuple[Index, array[int] | None] | None = None
        self._folded: tuple[int, FoldedGroups] | None = None  # with its minsup

    def measured(self, chunk: Chunk, plan: Plan, objective: Objective, deadline: float) -> Chunk:
        """A chunk that a search found, with its further columns; with fewer patterns if the
        deadline passes. A long list is measured on merged or folded data, if the search was."""
        batch, columns = chunk.batch.with_totals(), chunk.columns
        known: Columns = {}
        if self.measures == ("utility",) and [t.kind for t in objective.totals] == ["utility"]:
            known = {"utility": array("d", chunk.batch.totals.tobytes())}
        needs_chains = len(known) < len(self.measures)
        if not (needs_chains or self.labels):
            return Chunk(batch, columns | known)
        is_long = len(batch) > 0 and objective.k is None
        if is_long and not needs_chains and (folded := self._folded_groups(plan)):
            if split := folded.split(batch, stopwatch.left(deadline)):
                return Chunk(batch, columns | known | self._by_group(*split, len(batch)))
            return self.measured(first_of(chunk, 0), plan, objective, deadline)
        more = self.columns(batch, deadline, merges=is_long and plan.uses("merging"))
        del more["occupancy"]
        batch, columns = first_of(Chunk(batch, columns), len(more.pop("support")))
        return Chunk(batch, columns | more)

    def columns(self, batch: Batch, deadline: float, merges: bool = False) -> Columns:
        """Support, occupancy and the further columns; of fewer patterns if the deadline passes."""
        from sumu.engine.given._given import Scorer

        index, groups = self._merged_sequences() if merges else (self.db._index, self.groups)
        own = [name for name in self.measures if name != "assigned"]
        # Assigning scores the patterns again, and takes longer.
        seconds = stopwatch.left(deadline) / (4 if "assigned" in self.measures else 1)
        scores = Scorer(
            index, batch, self.limits, own, groups, len(self.labels), seconds=seconds
        )  # fmt: skip
        count, clock = scores.count, self.db._clock
        if "assigned" in self.measures:
            scores.columns["assigned"] = self.assigned(
                first_of(Chunk(batch, {}), count).batch, deadline
            )
            count = len(scores.columns["assigned"])
        columns: Columns = {name: scores.columns[name][:count] for name in ("support", "occupancy")}
        for name in self.measures:
            values = scores.columns[name]
            if MEASURES[name].is_time and isinstance(clock, Clock):
                values = array("d", map((10.0**clock.digits).__rtruediv__, values))
            if MEASURES[name].typecode == "lists":
                rest = map(int if MEASURES[name].is_count else float, values)
                patterns = islice(batch.patterns(), count)
                sizes = (sum(map(S_STEP.__le__, steps)) for steps in patterns)
                values = ListColumn(rows=(tuple(islice(rest, size)) for size in sizes))
            columns[name] = values[:count]
        return columns | self._by_group(scores.group_support, scores.group_occupancy, count)

    def assigned(self, batch: Batch, deadline: float) -> array[int]:
        """If the deadline passes, only the first patterns compete, and only they have a count."""
        from sumu.search.assigning import assignment

        return array(
            "q", assignment(self.db, self.limits, batch, deadline).counts(self.db).tolist()
        )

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
        """The data with the equal sequences of each group merged, and the group of each."""
        from sumu.engine.chains._merging import Merging
        from sumu.engine.given._given import Index

        if self._merged is None:
            waits = self.limits.need_times or any(MEASURES[name].is_time for name in self.measures)
            merging, groups = Merging(self.db._store, waits, True, self.groups), None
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
