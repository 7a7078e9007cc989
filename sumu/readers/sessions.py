"""Visits and attention from times: cutting sequences at pauses, and weighing itemsets by dwell."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.base.times import duration_ticks, need_clock

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.base.hints import Array, Duration
    from sumu.readers.options import TableOptions


def apply_times(events: Events, options: TableOptions) -> None:
    if options.session_gap is not None:
        _cut_sessions(events, options.session_gap)
    if options.dwell:
        _weigh_by_dwell(events)


def _waits(events: Events) -> Array:
    """The ticks from each itemset to the next of its sequence, or 0 for the last."""
    ticks, ends = np.asarray(events.ticks).view(np.uint64), np.asarray(events.sequence_offsets)
    waits = np.diff(ticks, append=ticks[-1:])
    waits[ends[ends > 0] - 1] = 0
    return waits


def _cut_sessions(events: Events, gap: Duration) -> None:
    longest = np.uint64(min(duration_ticks("session_gap", gap, events.clock), 2**64 - 1))
    offsets = np.asarray(events.sequence_offsets)
    cuts = np.flatnonzero(_waits(events) > longest) + 1
    counts = np.diff(np.searchsorted(cuts, offsets)) + 1
    ids = range(len(events)) if events.sequence_ids is None else events.sequence_ids
    events.sequence_offsets = np.sort(np.concatenate([offsets, cuts]))
    events.sequence_ids = [
        f"{name}/{number}"
        for name, count in zip(ids, counts.tolist(), strict=True)
        for number in range(1, count + 1)
    ]


def _weigh_by_dwell(events: Events) -> None:
    """An item that an itemset holds twice gets one share, in two parts."""
    scale = 10.0 ** need_clock("dwell", events.clock).digits
    sizes = np.diff(events.itemset_offsets)
    itemsets, items = np.repeat(np.arange(len(sizes)), sizes), np.asarray(events.items)
    events.utilities = (_waits(events) / scale)[itemsets]
    if sizes.max(initial=0) > 1:
        codes = np.unique(items, return_inverse=True)[1]
        pairs = itemsets * (codes.max() + 1) + codes
        _, firsts, places, copies = np.unique(pairs, True, True, True)
        events.utilities /= np.bincount(itemsets[firsts])[itemsets] * copies[places]
