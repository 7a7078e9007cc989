"""Refunds, taken off what was bought."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from sumu.base.hints import Array, Floats

ROUNDING = 1e-12  # of the amounts that went into a difference: less than that is nothing


def net_refunds(
    sequences: Array, items: Array, ranks: Array, utilities: Floats
) -> tuple[Array, Floats]:
    """Take each refund off the same item's earlier utility in its sequence, latest first. At one
    rank, purchases come first. Changes `utilities`.

    Returns which events are left, and what each refund could not be taken off.
    """
    pairs, is_refund = sequences.astype(np.int64) * (items.max() + 1) + items, utilities < 0
    affected = np.flatnonzero(np.isin(pairs, pairs[is_refund]) & (utilities != 0))
    affected = affected[np.lexsort((is_refund[affected], ranks[affected], pairs[affected]))]
    keep, remainders = ~is_refund, np.zeros(len(utilities))
    bought: list[int] = []
    previous, scale = -1, 0.0
    for event, pair in zip(affected.tolist(), pairs[affected].tolist(), strict=True):
        if pair != previous:
            bought, previous, scale = [], pair, 0.0
        refund = -float(utilities[event])
        if refund < 0:
            bought.append(event)
            continue
        scale = max(scale, refund)
        while bought and refund > ROUNDING * scale:
            taken = min(refund, float(utilities[bought[-1]]))
            utilities[bought[-1]] -= taken
            refund -= taken
            if utilities[bought[-1]] <= ROUNDING * scale:
                keep[bought.pop()] = False
        remainders[event] = refund if refund > ROUNDING * scale else 0
    return keep, remainders
