"""A database's statistics, and a first minsup to try."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.arrays import column, median
from sumu.base.ticks import times_of
from sumu.base.times import Clock, shown_time
from sumu.search.mining import Mining
from sumu.search.objective import counts_of
from sumu.search.options import SearchOptions
from sumu.search.questions.choice import question_of
from sumu.search.totals import longest_waits, richest_codes, value_by_item

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.search.hints import Database

PERCENTAGES = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1)
SHOWN_ITEMSETS, SHOWN_ITEMS, SHOWN_WAITS = 4, 4, 5
ENOUGH_ITEMS = 50
TRIAL_EFFORT = 1e8  # about half a second


def describe(db: Database) -> dict[str, Any]:
    supports = column(db._store.supports(), "i4")
    lengths = np.diff(db.itemset_offsets[db.sequence_offsets])
    copies, total = counts_of(db), db._store.total
    events, itemsets = int(lengths @ copies), int(np.diff(db.sequence_offsets) @ copies)
    values = value_by_item(db)
    richest = richest_codes(values, 5)
    counts = {max(min(2, total), math.ceil(p * total / 100)) for p in PERCENTAGES}
    frequent = {count: int((supports >= count).sum()) for count in sorted(counts, reverse=True)}
    # High enough to be quick, and low enough for patterns to have items to choose from.
    enough = min(ENOUGH_ITEMS, max(frequent.values()) / 2)
    leaders = np.argsort(-supports, kind="stable")[:5].tolist()
    frequent_enough = max(1, next(c for c, items in frequent.items() if items >= enough))
    return {
        "sequences": total,
        "items": len(supports),
        "itemsets": itemsets,
        "events": events,
        "mean_length": events / max(total, 1),
        "median_length": median(lengths, copies) or 0.0,
        "max_length": int(lengths.max(initial=0)),
        "mean_itemset_size": events / max(itemsets, 1),
        "total_utility": float((db.utilities * np.repeat(copies, lengths)).sum()),
        "top_items": [(db._vocabulary.labels[code], int(supports[code])) for code in leaders],
        "top_utility_items": [
            (db._vocabulary.labels[code], float(values[code] / values.sum())) for code in richest
        ],
        "frequent_items": list(frequent.items()),
        "suggested_minsup": _finishing_minsup(db, frequent_enough),
    } | _typical_times(db, copies)


def start_of(db: Database, row: int) -> dict[str, Any]:
    """A sequence's first itemsets, as they were understood."""
    first, end = db.sequence_offsets[row : row + 2].tolist()
    codes, labels, shown = column(db._store.codes(), "i4"), db._vocabulary.labels, []
    for place in range(first, min(end, first + SHOWN_ITEMSETS)):
        events = range(*db.itemset_offsets[place : place + 2])
        shown.append({
            "time": time_of(db, place),
            "items": [[labels[codes[i]], float(db.utilities[i])] for i in events[:SHOWN_ITEMS]],
            "size": len(events),
        })  # fmt: skip
    group = db._groups and db._groups[row]
    return {
        "id": str(db.sequence_ids[row]),
        "group": group,
        "itemsets": shown,
        "length": end - first,
    }


def time_of(db: Database, itemset: int) -> str | None:
    ticks = db._store.times()
    if ticks is None or not isinstance(db._clock, Clock):
        return None
    return shown_time(times_of(column(ticks, "i8")[itemset : itemset + 1], db._clock)[0], db._clock)


def _finishing_minsup(db: Database, lowest: int) -> int | None:
    """The lowest minsup from there up at which a top 20 proves to be quick; None if none does."""
    effort = TRIAL_EFFORT + 30 * db._store.events
    mining = Mining(question_of(db, SearchOptions()), effort=effort, lowest=lowest)
    for _ in mining.chunks():
        pass
    return mining.query.minsup if mining.stopped_by is None else None


def _typical_times(db: Database, copies: Array) -> dict[str, Any]:
    ticks = db._store.times()
    if not ticks or not isinstance(db._clock, Clock):
        return {}
    times, offsets = column(ticks, "u8"), db.sequence_offsets
    starts, ends = offsets[:-1][np.diff(offsets) > 0], offsets[1:][np.diff(offsets) > 0]
    waits, scale = np.delete(np.diff(times), ends[:-1] - 1), 10.0**db._clock.digits
    copies = copies[np.diff(offsets) > 0]
    return {
        "time_unit": "seconds" if db._clock.dated else "numbers",
        "longest_waits": [wait._asdict() for wait in longest_waits(db, SHOWN_WAITS)],
        "median_wait": median(waits / scale, np.repeat(copies, ends - starts - 1)),
        "median_span": median((times[ends - 1] - times[starts]) / scale, copies),
    }
