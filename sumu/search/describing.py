"""A database's statistics, and a first minsup to try."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.arrays import column

if TYPE_CHECKING:
    from sumu.search.hints import Database

PERCENTAGES = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1)
ENOUGH_ITEMS = 50


def describe(db: Database) -> dict[str, Any]:
    supports = column(db._store.supports(), "i4")
    lengths = np.diff(db.itemset_offsets[db.sequence_offsets])
    events, itemsets = db._store.events, len(db.itemset_offsets) - 1
    counts = {max(min(2, len(db)), math.ceil(p * len(db) / 100)) for p in PERCENTAGES}
    frequent = {count: int((supports >= count).sum()) for count in sorted(counts, reverse=True)}
    # High enough to be quick, and low enough for patterns to have items to choose from.
    enough = min(ENOUGH_ITEMS, max(frequent.values()) / 2)
    leaders = np.argsort(-supports, kind="stable")[:5].tolist()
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
        "suggested_minsup": max(1, next(c for c, items in frequent.items() if items >= enough)),
    }
