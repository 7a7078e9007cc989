"""A database's statistics, and a first minsup to try."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.arrays import column
from sumu.base.times import Clock
from sumu.search.inquiry import Inquiry
from sumu.search.options import SearchOptions
from sumu.search.query import Query

if TYPE_CHECKING:
    from sumu.search.hints import Database

PERCENTAGES = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1)
ENOUGH_ITEMS = 50
TRIAL_EFFORT = 1e8  # about half a second


def describe(db: Database) -> dict[str, Any]:
    supports = column(db._store.supports(), "i4")
    lengths = np.diff(db.itemset_offsets[db.sequence_offsets])
    events, itemsets = db._store.events, len(db.itemset_offsets) - 1
    counts = {max(min(2, len(db)), math.ceil(p * len(db) / 100)) for p in PERCENTAGES}
    frequent = {count: int((supports >= count).sum()) for count in sorted(counts, reverse=True)}
    # High enough to be quick, and low enough for patterns to have items to choose from.
    enough = min(ENOUGH_ITEMS, max(frequent.values()) / 2)
    leaders = np.argsort(-supports, kind="stable")[:5].tolist()
    frequent_enough = max(1, next(c for c, items in frequent.items() if items >= enough))
    return {
        "sequences": len(db),
        "items": len(supports),
        "itemsets": itemsets,
        "events": events,
        "mean_length": events / max(len(db), 1),
        "median_length": float(np.median(lengths)) if len(db) else 0.0,
        "max_length": int(lengths.max(initial=0)),
        "mean_itemset_size": events / max(itemsets, 1),
        "total_utility": float(db.utilities.sum()),
        "top_items": [(db._vocabulary.labels[code], int(supports[code])) for code in leaders],
        "frequent_items": list(frequent.items()),
        "suggested_minsup": _finishing_minsup(db, frequent_enough),
    } | _typical_times(db)


def _finishing_minsup(db: Database, lowest: int) -> int | None:
    """The lowest minsup from there up at which a top 20 proves to be quick; None if none does."""
    inquiry = Inquiry(
        db, Query(db, SearchOptions()), effort=TRIAL_EFFORT + 30 * db._store.events, lowest=lowest
    )
    for _ in inquiry.chunks():
        pass
    return inquiry.query.minsup if inquiry.stopped_by is None else None


def _typical_times(db: Database) -> dict[str, Any]:
    ticks = db._store.times()
    if not ticks or not isinstance(db._clock, Clock):
        return {}
    times, offsets = column(ticks, "u8"), db.sequence_offsets
    starts, ends = offsets[:-1][np.diff(offsets) > 0], offsets[1:][np.diff(offsets) > 0]
    waits, scale = np.delete(np.diff(times), ends[:-1] - 1), 10.0**db._clock.digits
    return {
        "time_unit": "seconds" if db._clock.dated else "numbers",
        "median_wait": float(np.median(waits)) / scale if len(waits) else None,
        "median_span": float(np.median(times[ends - 1] - times[starts])) / scale,
    }
