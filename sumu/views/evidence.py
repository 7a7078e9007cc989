"""What a report takes from the database: a summary of the result, contrasts, and examples."""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base import stopwatch
from sumu.base.arrays import column
from sumu.base.encoding import batch_of, rows_of
from sumu.base.items import natural_order
from sumu.base.times import Clock, shown_time
from sumu.engine.given._given import Cursor
from sumu.search.advice import SIGNIFICANCE
from sumu.search.answers.ladder import lowest_minsup
from sumu.search.answers.summary import Cover, Pool
from sumu.search.inquiry import Inquiry
from sumu.search.measures import Measurer
from sumu.search.objective import copies_of, objective_of
from sumu.search.options import MatchOptions, SearchOptions
from sumu.search.query import Query

if TYPE_CHECKING:
    from collections.abc import Callable

    from sumu.base.hints import Itemsets
    from sumu.views.hints import Result, Shown

PICKS, CANDIDATES, CANDIDATE_CELLS = 10, 20_000, 5_000_000
AROUND = 2  # itemsets shown on each side of one that matches
OTHER_ITEMS = 4  # of an itemset, beside those that match
CONTRASTS, CONTRASTED_GROUPS = 3, 8  # for each group, and the largest so many of those
LEAST_GROUP = 5  # sequences; what fewer share says next to nothing


class Evidence:
    def __init__(self, db: Shown, patterns: Result) -> None:
        if not hasattr(db, "_store"):
            raise TypeError(f"expected a SequenceDatabase, not {type(db).__name__}")
        self.db, self.patterns = db, patterns
        options, self.sizes = patterns.stats.get("options", {}), Counter[str]()
        for label, copies in zip(db._groups or (), copies_of(db), strict=False):
            self.sizes[label] += copies
        self.matching = {name: options.get(name) for name in MatchOptions._declared}
        contrast = options.get("contrast") if options.get("contrast") in self.sizes else None
        ranking = {"by": options.get("by", "occupancy"), "contrast": contrast}
        self.query = Query(db, SearchOptions(1, summary=PICKS, **ranking, **self.matching))
        self.limits = self.query.limits
        self.codes = column(db._store.codes(), "i4")

    def description(self) -> dict[str, Any]:
        db, origin = self.db, dict(self.db._origin)
        lengths = np.diff(db.itemset_offsets[db.sequence_offsets])
        if "source" in origin:  # the folders are no business of those who get the page
            origin["source"] = origin["source"].rstrip(os.sep).rpartition(os.sep)[2]
        return {
            "sequences": db._store.total,
            "events": int(lengths @ np.array(copies_of(db), np.int64)),
            "items": len(db._vocabulary),
            "groups": [[name, self.sizes[name]] for name in sorted(self.sizes, key=natural_order)],
            "dated": isinstance(db._clock, Clock) and db._clock.dated,
            "origin": origin,
        }

    def contrasts(self, number: Callable[[object], int], deadline: float) -> dict[str, Any]:
        """For each group that there is time for, the significant patterns of a short summary by
        contrast. Each p is corrected for the number of groups too."""
        db = self.db
        found: dict[str, Any] = {}
        labels = [
            name for name, size in self.sizes.most_common(CONTRASTED_GROUPS) if size >= LEAST_GROUP
        ]
        for done, label in enumerate(labels if len(self.sizes) > 1 else ()):
            if (seconds := stopwatch.left(deadline) / (len(labels) - done)) <= 0:
                break
            minsup = max(lowest_minsup(db._store.total), self.sizes[label] // 20)
            options = SearchOptions(
                minsup, summary=CONTRASTS, contrast=label, time_limit=seconds, **self.matching
            )
            inquiry = Inquiry(db, Query(db, options))
            rows = [
                {
                    "itemsets": [list(map(number, items)) for items in itemsets],
                    "support": support, "inside": inside, "p": p * len(labels),
                }
                for batch, more in inquiry.chunks()
                for (itemsets, support, _), inside, p in zip(
                    rows_of(batch, db._vocabulary.labels), more[f"support[{label}]"], more["p"],
                    strict=True,
                )
                if p * len(labels) <= SIGNIFICANCE
            ]  # fmt: skip
            found |= {label: rows} if rows or inquiry.stopped_by is None else {}
        return found

    def steps(self, itemsets: Itemsets, deadline: float) -> dict[str, Any]:
        """Each itemset's mean share, and the median wait before it."""
        measurer = Measurer(
            self.db, self.limits, ("shares", "waits")[: 1 + isinstance(self.db._clock, Clock)]
        )
        measurer.labels, measurer.groups = [], None
        columns = measurer.columns(
            batch_of([self.db._vocabulary.encode(itemsets)]), stopwatch.left(deadline)
        )
        if not any(columns["support"]):
            return {}
        return {
            name: [float(f"{value:.4g}") for value in columns[name][0]]
            for name in measurer.measures
        }

    def summary(self, deadline: float) -> tuple[list[tuple[int, float]], bool]:
        """Picks as a search for a summary would, but among the result's own patterns. Of very
        many, only those that carry the most in all are candidates."""
        patterns, objective = self.patterns, objective_of(self.db, self.query)
        cover = Cover(objective.totals[0])
        order = np.argsort(-patterns.support * patterns.occupancy, kind="stable")[:CANDIDATES]
        count = np.searchsorted(np.cumsum(patterns.support[order]), CANDIDATE_CELLS) + 1
        indices = np.sort(order[:count]) if count >= len(patterns) else order[:count]
        batch = self.db._vocabulary.recode(patterns[indices]._batch, patterns._vocabulary)[0]
        pool, picks = Pool(self.db, self.limits, batch, stopwatch.left(deadline)), []
        for _ in range(PICKS):
            index, gain = pool.best(cover, objective.keys)
            if gain < cover.first.least:
                break
            picks.append((int(indices[index]), pool.add_to(cover, index, gain)))
        return picks, len(pool.offsets) > len(patterns)

    def examples(self, itemsets: Itemsets, number: Callable[[object], int]) -> list[dict[str, Any]]:
        """The sequences in which the pattern has its highest, middle and lowest share."""
        cursor, vocabulary = Cursor(self.db._index, self.limits), self.db._vocabulary
        for step in vocabulary.encode(itemsets):
            cursor = cursor.extend(step)
        shares, rows = np.array(cursor.shares()), column(cursor.sequences(), "i4")
        order = np.argsort(-shares, kind="stable")
        entries = order[sorted({0, len(order) // 2, len(order) - 1})].tolist() if len(order) else []
        wanted = [{vocabulary.code_of(item) for item in items} for items in itemsets]
        return [
            {
                "id": str(self.db.sequence_ids[rows[entry]])[:200],
                "share": round(float(shares[entry]), 4),
                "steps": self._steps(
                    rows[entry],
                    dict(zip(cursor.best_matches([entry])[0], wanted, strict=True)),
                    number,
                ),
            }
            for entry in entries
        ]

    def _steps(
        self, row: int, matched: dict[int, set[Any]], number: Callable[[object], int]
    ) -> list[Any]:
        """A count for itemsets that are left out; else the items that match, some of the others,
        how many more there are, and the time."""
        db, shown = self.db, -1
        steps: list[Any] = []
        first, end = db.sequence_offsets[row : row + 2].tolist()
        near = {at + step for at in matched for step in range(-AROUND, AROUND + 1)}
        for at in sorted(place for place in near if 0 <= place < end - first):
            codes = self.codes[slice(*db.itemset_offsets[first + at : first + at + 2])].tolist()
            own = [code for code in codes if code in matched.get(at, ())]
            others = [code for code in codes if code not in matched.get(at, ())]
            names = (
                [number(db._vocabulary.labels[c]) for c in some]
                for some in (own, others[:OTHER_ITEMS])
            )
            time = "" if db.times is None else shown_time(db.times[first + at], db._clock)
            steps += [at - shown - 1] * (at - shown > 1)
            steps.append([*names, max(len(others) - OTHER_ITEMS, 0), time])
            shown = at
        return steps + [end - first - shown - 1] * (end - first - shown > 1)
