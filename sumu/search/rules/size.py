"""Whether the size of a sequence tells more of the target than the rules do.

Long sequences hold more patterns. So where the target goes with size, any common item seems to
explain it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from sumu.base.errors import counted
from sumu.base.notation import percent
from sumu.search.advice import SIGNIFICANCE
from sumu.search.significance import log_fisher

if TYPE_CHECKING:
    from sumu.search.hints import Database
    from sumu.search.rules.target import Target


def size_note(db: Database, target: Target, to_beat: float) -> str:
    """A sentence, if a threshold on size has a greater difference, and that is not chance."""
    assert target.inside is not None
    total, members = int(target.copies.sum()), int(target.copies @ target.inside)
    splits = []  # each difference, with its unit, least size, sequences and members
    sizes = {
        "itemset": np.diff(db.sequence_offsets),
        "event": np.diff(db.itemset_offsets[db.sequence_offsets]),
    }
    for unit, own in sizes.items():
        every, hits = (
            np.bincount(own, weights)[::-1].cumsum()[::-1].astype(np.int64)
            for weights in (target.copies, target.copies * target.inside)
        )
        differences = np.abs(hits / members - (every - hits) / (total - members))
        splits += [
            (differences[n], unit, n, int(every[n]), int(hits[n])) for n in np.unique(own)[1:]
        ]
    if not splits:
        return ""
    difference, unit, least, count, hit = max(splits, key=lambda split: split[0])
    log_q = min(
        log_fisher(hit, count, members, total),
        log_fisher(count - hit, count, total - members, total),
    )
    if difference <= to_beat * (1 + 1e-9) or (
        not to_beat and log_q + math.log(2 * len(splits)) > math.log(SIGNIFICANCE)
    ):
        return ""
    return (
        f"Size alone tells more than {'the first rule' if to_beat else 'any pattern'}: the rate is "
        f"{percent(hit / count)} in the {counted(count, 'sequence')} with "
        f"{counted(int(least), unit)} or more, and "
        f"{percent((members - hit) / (total - count))} in the others."
        + " The rules may only stand for that."
        * bool(to_beat)
    )
