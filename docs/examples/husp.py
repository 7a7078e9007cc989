"""A miner of high-utility sequential patterns, built on sumu's stepwise view."""

from collections.abc import Iterator

import numpy as np

import sumu


def high_utility_patterns(
    db: sumu.SequenceDatabase, min_utility: float
) -> Iterator[tuple[sumu.Node, float]]:
    """Every pattern whose best matches add up to at least `min_utility`, with that sum."""
    stack = [sumu.Node(db)]
    whole = stack[0].sequence_utilities()
    while stack:
        parent = stack.pop()
        for kind, item, _ in parent.extensions():
            node = parent.extend(kind, item)
            chain = node.chain()
            sids, starts = np.unique(chain.sid, return_index=True)
            utility = np.maximum.reduceat(chain.uo, starts) @ whole[sids]
            if utility >= min_utility - 1e-9:
                yield node, utility
            # Prefix extension utility: no longer pattern can collect more than this.
            peu = np.maximum.reduceat(chain.uo + chain.ruo, starts) @ whole[sids]
            if peu >= min_utility - 1e-9:
                stack.append(node)
