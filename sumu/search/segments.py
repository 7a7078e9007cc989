"""The segments into which some patterns divide the sequences, and the sequences they explain
least."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.arrays import column
from sumu.search.assigning import assignment
from sumu.search.objective import counts_of

if TYPE_CHECKING:
    from sumu.base.batch import Batch
    from sumu.search.hints import Database
    from sumu.search.query import Limits

LOOKED_AT = 2000  # how many of the least explained sequences are searched for distinct examples


class Segments:
    """A segment is the sequences that are assigned to one pattern. The last is those with none."""

    def __init__(self, db: Database, limits: Limits, batch: Batch, deadline: float) -> None:
        self.db, self.assigned = db, assignment(db, limits, batch, deadline)
        self.is_whole = self.assigned.patterns == len(batch)

    def figures(self, labels: list[str]) -> list[dict[str, Any]]:
        """Each one's size; its pattern's mean share there; and how many it has with each label."""
        size, copies = self.assigned.patterns + 1, counts_of(self.db)
        rows = self.assigned.rows % size
        counts, shares = (
            np.bincount(rows, own, size) for own in (copies, copies * self.assigned.shares)
        )
        numbers = {label: number for number, label in enumerate(labels)}
        groups = np.fromiter((numbers.get(own, -1) for own in self.db._groups or ()), np.int32)
        mix = [np.bincount(rows, copies * (groups == n), size) for n in numbers.values()]
        return [
            {
                "assigned": int(counts[row]),
                "share": shares[row] / max(counts[row], 1),
                "mix": [int(own[row]) for own in mix],
            }
            for row in range(size)
        ]

    def least_explained(self, most: int) -> list[int]:
        """Those with the lowest share, and of equal shares the most valuable. No two have the same
        items. One without value has nothing to explain."""
        db, shares, found = self.db, self.assigned.shares, dict[bytes, int]()
        values = np.asarray(db._store.weights()) / counts_of(db)
        rows = np.flatnonzero((values > 0) & (shares < 1 - 1e-9))
        if len(rows) > LOOKED_AT:
            rows = rows[shares[rows] <= np.partition(shares[rows], LOOKED_AT)[LOOKED_AT]]
        codes = column(db._store.codes(), "i4")
        for row in rows[np.lexsort((-values[rows], shares[rows]))[:LOOKED_AT]].tolist():
            found.setdefault(
                codes[slice(*db.itemset_offsets[db.sequence_offsets[row : row + 2]])].tobytes(), row
            )
            if len(found) == most:
                break
        return list(found.values())
