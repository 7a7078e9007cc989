"""Synthetic databases, after the IBM Quest generator (Agrawal and Srikant, 1995)."""

from __future__ import annotations

from sumu.base import limits
from sumu.base.checks import positive, whole
from sumu.base.errors import OptionError
from sumu.base.events import Events
from sumu.database import SequenceDatabase, build_database


def generate(
    sequences: int,
    *,
    items: int = 10_000,
    itemsets: float = 6.2,
    itemset_size: float = 4.3,
    patterns: int = 5_000,
    seed: int = 0,
) -> SequenceDatabase:
    """A random database in which patterns recur. The defaults resemble the paper's Syn data.

    items: the items are 1 to this number.
    itemsets, itemset_size: the mean number of itemsets in a sequence, and of items in one.
    patterns: how many patterns are planted. Fewer make the data denser.
    seed: the same seed gives the same data, and more sequences only add to it.
    """
    from sumu.readers._quest import quest

    count, seed = whole("sequences", sequences), whole("seed", seed, 0)
    items, patterns = whole("items", items), whole("patterns", patterns)
    itemsets, itemset_size = positive("itemsets", itemsets), positive("itemset_size", itemset_size)
    for name, value, most in (
        ("items", items, limits.MAX_ITEMS),
        ("patterns", patterns, 10_000_000),
        ("itemsets", itemsets, 1_000_000),
        ("itemset_size", itemset_size, min(items, 1_000)),
        ("the number of events", min(count, 1 << 40) * itemsets * itemset_size, limits.MAX_EVENTS),
    ):
        if not 1 <= value <= most:
            raise OptionError(f"{name} must be from 1 to {most:,}, not {value}")
    arrays = quest(count, items, itemsets, itemset_size, patterns, seed % (1 << 64))
    codes, utilities, itemset_offsets, sequence_offsets = (memoryview(part) for part in arrays)
    return build_database(
        Events(
            codes.cast("i"),
            utilities.cast("d"),
            itemset_offsets.cast("q"),
            sequence_offsets.cast("q"),
        )
    )
