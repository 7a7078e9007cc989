"""Where the value and the time of a database are. Unlike a pattern's utility, which counts one
match in each sequence, these totals count every event, and so add up to the whole."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base import stopwatch
from sumu.base.arrays import column
from sumu.base.times import Clock

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Array, Floats, Item
    from sumu.search.hints import Database

PIECE = 1 << 18  # sequences at a time, which keeps the temporary arrays small
# A log may have a few events at one time, and still be a series of single steps.
SHARE_OF_LARGER_ITEMSETS, MOST_LARGER_ITEMSETS = 0.1, 500_000
# Only this many steps are paired on each side: those with the most waiting after or before them.
# A pair with more than 1 / COMPARED_STEPS of all waiting cannot be missed, since fewer than
# COMPARED_STEPS steps can have so much. Pairs with less are not reported.
COMPARED_STEPS = 1000


class Wait(NamedTuple):
    """All the waits from one step to another that directly follows it. Times are in seconds for
    dates."""

    before: tuple[Item, ...]
    after: tuple[Item, ...]
    count: int  # type: ignore[assignment]
    total: float
    share: float


def value_by_item(db: Database) -> Floats:
    codes, values = column(db._store.codes(), "i4"), np.zeros(len(db._vocabulary))
    for starts, copies in _pieces(db):
        ends = db.itemset_offsets[starts]
        own = slice(ends[0], ends[-1])
        values += np.bincount(
            codes[own], db.utilities[own] * np.repeat(copies, np.diff(ends)), len(values)
        )
    return values


def richest_codes(values: Floats, most: int) -> list[int]:
    """The codes of the items with the greatest values, leaving out those that have none."""
    return [code for code in np.argsort(-values, kind="stable")[:most].tolist() if values[code]]


def longest_waits(db: Database, most: int, deadline: float = math.inf) -> list[Wait]:
    """Those with the greatest totals. There are none without times, where itemsets of several items
    are common, or if the deadline passes."""
    if not isinstance(db._clock, Clock) or not db._store.times():
        return []
    sizes = np.diff(db.itemset_offsets)
    larger = np.flatnonzero(sizes != 1)
    if len(larger) > min(SHARE_OF_LARGER_ITEMSETS * len(sizes), MOST_LARGER_ITEMSETS):
        return []
    del sizes
    codes, offsets, items = column(db._store.codes(), "i4"), db.itemset_offsets, len(db._vocabulary)
    # A step is an item's code, or a higher number for an itemset of several.
    steps, numbers = codes.take(offsets[:-1], mode="clip"), dict[tuple[int, ...], int]()
    for itemset in larger.tolist():
        own = tuple(codes[offsets[itemset] : offsets[itemset + 1]].tolist())
        steps[itemset] = numbers.setdefault(own, items + len(numbers))
    sides = np.zeros((2, items + len(numbers)))  # the time after each step, and before it
    for before, after, waits, _ in _waits(db, steps, deadline):
        sides += [np.bincount(side, waits, sides.shape[1]) for side in (before, after)]
    compared = np.argsort(-sides, kind="stable")[:, :COMPARED_STEPS]
    size, whole = compared.shape[1] + 1, sides[0].sum()
    places = np.full(sides.shape, size - 1)
    np.put_along_axis(places, compared, np.arange(size - 1), 1)
    figures = np.zeros((2, size * size))
    for before, after, waits, copies in _waits(db, steps, deadline):
        pairs = places[0][before] * size + places[1][after]
        figures += [np.bincount(pairs, own, size * size) for own in (waits, copies)]
    if stopwatch.left(deadline) <= 0:
        return []
    totals, counts = figures.reshape(2, size, size)[:, :-1, :-1]
    named, labels, found = list(numbers), db._vocabulary.labels, []
    for pair in np.argsort(-totals, None, "stable")[:most].tolist():
        row, col = divmod(pair, size - 1)
        ends = (int(compared[0, row]), int(compared[1, col]))
        first, second = (
            tuple(labels[c] for c in ((s,) if s < items else named[s - items])) for s in ends
        )
        if totals[row, col] * COMPARED_STEPS > whole:
            total = float(totals[row, col])
            found.append(
                Wait(
                    first,
                    second,
                    int(counts[row, col]),
                    total / 10.0**db._clock.digits,
                    total / float(whole),
                )
            )
    return found


def _pieces(db: Database) -> Iterator[tuple[Array, Array]]:
    """Some sequences' offsets among the itemsets, and their counts."""
    copies = db._store.copies()
    for start in range(0, len(db), PIECE):
        starts = db.sequence_offsets[start : start + PIECE + 1]
        yield (
            starts,
            np.ones(len(starts) - 1)
            if copies is None
            else column(copies, "i4")[start : start + PIECE],
        )


def _waits(
    db: Database, steps: Array, deadline: float
) -> Iterator[tuple[Array, Array, Floats, Array]]:
    """The step before each wait and the step after it; its ticks, times its count; and that
    count."""
    ticks = column(db._store.times(), "u8")
    for starts, counts in _pieces(db):
        if stopwatch.left(deadline) <= 0:
            return
        own, copies = slice(starts[0], starts[-1]), np.repeat(counts, np.diff(starts)).astype(float)
        copies[starts[:-1][starts[:-1] < starts[-1]] - starts[0]] = 0  # no wait leads to a start
        yield steps[own][:-1], steps[own][1:], np.diff(ticks[own]) * copies[1:], copies[1:]
