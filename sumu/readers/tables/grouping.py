"""Events in any order, grouped into itemsets and sequences."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumu.base import limits
from sumu.base.arrays import run_offsets
from sumu.base.errors import InputError
from sumu.readers.sorting import changes, picked, stable_order

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.base.hints import Array


def group_events(sequences: Array, keys: list[Array], source: str) -> tuple[Array, Array, Array]:
    """The order of the events, and then their itemset offsets and sequence offsets.

    Events are sorted by the keys, and those of a sequence that agree in all form an itemset.
    """
    order = stable_order([sequences])
    starts_sequence = changes(picked(sequences, order))
    starts = run_offsets(starts_sequence)
    if np.diff(starts).max(initial=0) > limits.MAX_SEQUENCE_EVENTS:
        raise InputError(
            f"{source}: a sequence holds at most {limits.MAX_SEQUENCE_EVENTS:,} events"
        )
    starts_itemset, is_early = _compared(keys, order, starts_sequence)
    if is_early.any():  # in a log that is nearly in order, few sequences need sorting
        is_unsorted = np.repeat(np.logical_or.reduceat(is_early, starts[:-1]), np.diff(starts))
        own = is_unsorted if 4 * np.count_nonzero(is_unsorted) < len(order) else slice(None)
        if isinstance(own, slice):
            order = stable_order([sequences, *keys])
        else:
            some = order[own]
            order[own] = some[stable_order([key[some] for key in (sequences, *keys)])]
        starts_itemset[own] = _compared(keys, order[own], starts_sequence[own])[0]
    itemset_offsets = np.flatnonzero(np.append(starts_itemset, True)).astype(np.int32)
    return order, itemset_offsets, run_offsets(starts_sequence[starts_itemset])


def _compared(keys: list[Array], order: Array, starts_sequence: Array) -> tuple[Array, Array]:
    """Flags for the events that start an itemset, and for those that belong before the last."""
    starts_itemset, is_early = starts_sequence.copy(), np.zeros(len(order), bool)
    for key in keys:
        values = picked(key, order)
        is_early[1:] |= (values[1:] < values[:-1]) & ~starts_itemset[1:]
        starts_itemset |= changes(values)
    return starts_itemset, is_early


class Clash(NamedTuple):
    """The first event whose value is not that of its sequence, and how many sequences have one."""

    event: int
    sequence: int
    first: int
    other: int
    sequences: int


def earliest(events: Events, values: Array) -> tuple[Array, Clash | None]:
    """For each sequence, the value of its earliest event that has one. -1 stands for none."""
    starts = events.itemset_offsets[events.sequence_offsets]
    firsts = np.where(values >= 0, np.arange(len(values), dtype=np.int32), len(values))
    own = np.append(values, -1)[np.minimum.reduceat(firsts, starts[:-1])]
    others = np.flatnonzero((values >= 0) & (values != np.repeat(own, np.diff(starts))))
    if len(others) == 0:
        return own, None
    owners = starts.searchsorted(others, "right") - 1
    return own, Clash(others[0], owners[0], own[owners[0]], values[others[0]], len(set(owners)))
