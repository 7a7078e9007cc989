"""What a report shows of the database: its size and totals, and each pattern's steps and examples
in it."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.arrays import column
from sumu.base.batch import Batch
from sumu.base.times import Clock
from sumu.engine.given._given import Cursor
from sumu.search.describing import time_of
from sumu.search.measuring import Measurer
from sumu.search.objective import counts_of, group_sizes
from sumu.search.options import MatchOptions, matching_in
from sumu.search.query import limits_of
from sumu.search.totals import longest_waits, richest_codes, value_by_item

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from sumu.base.hints import Itemsets
    from sumu.search.hints import Database

TOTALS = 10  # items, and waits
AROUND = 2  # itemsets shown on each side of one that matches
UNMARKED = 24  # the first itemsets that are shown of a sequence without a match
OTHER_ITEMS = 4  # of an itemset, beside those that match


class Evidence:
    """What a report shows of the database, with patterns matched under the result's options."""

    def __init__(self, db: Database, options: dict[str, Any]) -> None:
        if not hasattr(db, "_store"):
            raise TypeError(f"expected a SequenceDatabase, not {type(db).__name__}")
        self.db, self.limits = db, limits_of(db, MatchOptions(**matching_in(options)))
        self.codes = column(db._store.codes(), "i4")

    def description(self) -> dict[str, Any]:
        db = self.db
        origin = {name: value for name, value in db._origin.items() if name != "reading"}
        lengths = np.diff(db.itemset_offsets[db.sequence_offsets])
        if "source" in origin:  # the folders are no business of those who get the page
            origin["source"] = origin["source"].rstrip(os.sep).rpartition(os.sep)[2]
        return {
            "sequences": db._store.total,
            "events": int(lengths @ counts_of(db)),
            "items": len(db._vocabulary),
            "groups": [
                {"label": label, "sequences": size} for label, size in group_sizes(db).items()
            ],
            "dated": isinstance(db._clock, Clock) and db._clock.dated,
            "group_column": db._origin.get("reading", {}).get("roles", {}).get("group", [None])[0],
            "origin": origin,
        }

    def totals(self, number: Callable[[object], int], deadline: float) -> dict[str, Any]:
        """Where the value is: the items that have the most, and the longest waits."""
        values, labels = value_by_item(self.db), self.db._vocabulary.labels
        richest = richest_codes(values, TOTALS)
        waits = [
            wait._asdict()
            | {"before": list(map(number, wait.before)), "after": list(map(number, wait.after))}
            for wait in longest_waits(self.db, TOTALS, deadline)
        ]
        return {
            "value": float(values.sum()),
            "items": [{"item": number(labels[code]), "total": values[code]} for code in richest],
            "waits": waits,
        }

    @cached_property
    def counts_events(self) -> bool:
        """Whether every event counts the same, so that the share of a step says nothing."""
        origin, utilities = self.db._origin, self.db.utilities
        is_collapsed = origin.get("reading", {}).get("given", {}).get("collapse")
        return bool(
            (origin.get("value") == "count" and not is_collapsed)
            or len(utilities) == 0
            or np.ptp(utilities) == 0
        )

    def steps(self, itemsets: Itemsets, deadline: float) -> dict[str, Any]:
        """For each itemset, how many sequences get that far, its mean share, and the median wait
        before it."""
        measures = ["funnel"] + ["shares"] * (len(itemsets) > 1 and not self.counts_events)
        measures += ["waits"] * isinstance(self.db._clock, Clock)
        measurer = Measurer(self.db, self.limits, measures, by_group=False)
        columns = measurer.columns(Batch.of_steps([self.db._vocabulary.encode(itemsets)]), deadline)
        if not columns["support"]:
            return {}
        return {
            name: columns[name][0] for name in measures if columns["support"][0] or name == "funnel"
        }

    def examples(self, itemsets: Itemsets, number: Callable[[object], int]) -> list[dict[str, Any]]:
        """The sequences in which the pattern has its highest, middle and lowest share."""
        cursor = self._cursor(itemsets)
        shares, rows = np.array(cursor.shares()), column(cursor.sequences(), "i4")
        order = np.argsort(-shares, kind="stable")
        entries = order[sorted({0, len(order) // 2, len(order) - 1})].tolist() if len(order) else []
        return [
            self._example(int(rows[entry]), itemsets, cursor, number)
            | {"share": float(shares[entry])}
            for entry in entries
        ]

    def sequences(
        self, rows: Iterable[int], itemsets: Itemsets, number: Callable[[object], int]
    ) -> list[dict[str, Any]]:
        """These sequences, with the pattern marked in those that contain it."""
        cursor = self._cursor(itemsets) if itemsets else None
        return [self._example(row, itemsets, cursor, number) for row in rows]

    def _cursor(self, itemsets: Itemsets) -> Cursor:
        cursor = Cursor(self.db._index, self.limits)
        for step in self.db._vocabulary.encode(itemsets):
            cursor = cursor.extend(step)
        return cursor

    def _example(
        self, row: int, itemsets: Itemsets, cursor: Cursor | None, number: Callable[[object], int]
    ) -> dict[str, Any]:
        rows, matched = column(b"" if cursor is None else cursor.sequences(), "i4"), {}
        if cursor is not None and row in rows[(entry := int(rows.searchsorted(row))) : entry + 1]:
            wanted = [set(map(self.db._vocabulary.code_of, items)) for items in itemsets]
            matched = dict(zip(cursor.best_matches([entry])[0], wanted, strict=True))
        return {
            "id": str(self.db.sequence_ids[row])[:200],
            "steps": self._steps(row, matched, number),
        }

    def _steps(
        self, row: int, matched: dict[int, set[Any]], number: Callable[[object], int]
    ) -> list[Any]:
        """Each is a count of itemsets that are skipped; or has the items that match, some of the
        others, how many more there are, and the time."""
        db, shown = self.db, -1
        steps: list[Any] = []
        first, end = db.sequence_offsets[row : row + 2].tolist()
        near = {at + step for at in matched for step in range(-AROUND, AROUND + 1)}
        near = near or {*range(UNMARKED), *range(end - first - AROUND, end - first)}
        for at in sorted(place for place in near if 0 <= place < end - first):
            codes = self.codes[slice(*db.itemset_offsets[first + at : first + at + 2])].tolist()
            own = [code for code in codes if code in matched.get(at, ())]
            others = [code for code in codes if code not in matched.get(at, ())]
            names = (
                [number(db._vocabulary.labels[c]) for c in some]
                for some in (own, others[:OTHER_ITEMS])
            )
            time = time_of(db, first + at) if own else None
            steps += [{"skipped": at - shown - 1}] * (at - shown > 1)
            fields = dict(zip(("matched", "others"), names, strict=True))
            step = fields | {"more": max(len(others) - OTHER_ITEMS, 0), "time": time}
            steps.append({name: value for name, value in step.items() if value})
            shown = at
        return steps + [{"skipped": end - first - shown - 1}] * (end - first - shown > 1)
