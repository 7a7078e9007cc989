"""The objective of one search: what a pattern must reach, and how patterns are ranked.

engine/bounds/_objective.pxd bounds it, and docs/bounds.md has the arguments.
"""

from __future__ import annotations

import math
from array import array

from sumu.base.items import natural_order
from sumu.base.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Literal

    from sumu.base.batch import Batch
    from sumu.base.hints import Array, Doubles, Rank
    from sumu.search.hints import Database
    from sumu.search.query import Query

    Key = Literal["occupancy", "support", "total", "length"]
    Kind = Literal["utility", "gain", "presence"]

NO_RANK = (0.0, -math.inf)  # every pattern reaches it


class Total(Record):
    """A sum over the sequences that contain a pattern, which must reach `least`.

    Each sequence adds its `weight`, times a factor that depends on the `kind`:
    "utility": the pattern's share of the sequence;
    "gain": the part of that share which exceeds the sequence's `cover`;
    "presence": 1.
    If the total `is_whole`, so is each term, and the sum is exact.
    """

    kind: Kind
    weight: Doubles
    least: float
    is_whole: bool
    cover: Doubles | None = None


class Objective(Record):
    """Patterns are ranked by the first of the `keys`, with ties going to the next. The key "total"
    is the first of the `totals`, and by "length" the shorter wins. With a `k`, a search needs only
    the best so many."""

    minsup: int
    minuo: float
    totals: tuple[Total, ...] = ()
    keys: tuple[Key, ...] = ("occupancy", "support")
    k: int | None = None

    @property
    def ranking(self) -> Key:
        return self.keys[0]

    @property
    def tiebreak(self) -> Key | None:
        """The key by which a top-k search prunes ties too. That pays where patterns are ranked by
        a count, since ties are then many."""
        is_count = self.ranking == "support" or (
            self.ranking == "total" and self.totals[0].kind == "presence" and self.has_exact_totals
        )
        return self.keys[1] if is_count and self.k else None

    @property
    def has_exact_totals(self) -> bool:
        return bool(self.totals) and self.totals[0].is_whole

    @property
    def needs_utilities(self) -> bool:
        """If not, it matters only which sequences contain a pattern."""
        kinds = {total.kind for total in self.totals}
        return self.minuo > 0 or "occupancy" in self.keys or kinds != {"presence"}

    def rank_of(self, batch: Batch, index: int) -> Rank:
        """As the engine has it."""

        def figure(key: Key) -> float:
            if key == "length":
                return -batch.lengths[index]
            if key == "support":
                return batch.supports[index]
            return (batch.totals if key == "total" else batch.occupancies)[index]

        return figure(self.ranking), figure(self.tiebreak) if self.tiebreak else -math.inf

    def ranked_by(self, total: Total, *tiebreaks: Key) -> Objective:
        """These thresholds, with patterns ranked by one more total."""
        return self._replace(totals=(total, *self.totals), keys=("total", *tiebreaks))


def thresholds_of(db: Database, query: Query) -> Objective:
    """What every pattern of the answer must reach."""
    totals = (utility(db, query.minutil or 0),) if query.sums_utility else ()
    return Objective(query.minsup, query.minuo, totals)


def utility(db: Database, least: float = 0) -> Total:
    return Total("utility", db._store.weights(), least, db._store.facts["is_whole"])


def presence(weights: Iterable[float]) -> Total:
    """The weights are whole numbers of either sign."""
    weight = array("d", weights)
    size = sum(map(abs, weight))
    return Total("presence", weight, max(1, size * 2.0**-53), size < 2**53)


def copies_of(db: Database) -> list[int]:
    """How many equal sequences each one stands for."""
    copies = db._store.copies()
    return [1] * len(db) if copies is None else memoryview(copies).cast("i").tolist()


def counts_of(db: Database) -> Array:
    """The same as an array."""
    import numpy as np

    copies = db._store.copies()
    return (
        np.ones(len(db), np.int64) if copies is None else np.frombuffer(copies, "i4").astype("i8")
    )


def group_sizes(db: Database) -> dict[str, int]:
    """In the natural order of their labels."""
    sizes = dict.fromkeys(sorted(set(db._groups or ()), key=natural_order), 0)
    for label, copies in zip(db._groups or (), copies_of(db) if sizes else (), strict=True):
        sizes[label] += copies
    return sizes


def item_supports(db: Database) -> memoryview[int]:
    return memoryview(db._store.supports()).cast("i")
