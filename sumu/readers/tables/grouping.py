"""Events in any order, grouped into itemsets and sequences."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.base import limits
from sumu.base.arrays import run_offsets
from sumu.base.errors import InputError

if TYPE_CHECKING:
    from sumu.base.hints import Array


def group_events(sequences: Array, keys: list[Array], source: str) -> tuple[Array, Array, Array]:
    """The order of the events, and then their itemset offsets and sequence offsets.

    Events are sorted by the keys, and those of a sequence that agree in all form an itemset.
    """
    order = np.lexsort((*keys[::-1], sequences))
    sequences = sequences[order]
    starts_sequence = np.ones(len(order), bool)
    starts_sequence[1:] = sequences[1:] != sequences[:-1]
    starts_itemset = starts_sequence.copy()
    for key in keys:
        starts_itemset[1:] |= np.diff(key[order]) != 0
    if np.diff(run_offsets(starts_sequence)).max(initial=0) > limits.MAX_SEQUENCE_EVENTS:
        raise InputError(
            f"{source}: a sequence holds at most {limits.MAX_SEQUENCE_EVENTS:,} events"
        )
    return order, run_offsets(starts_itemset), run_offsets(starts_sequence[starts_itemset])
