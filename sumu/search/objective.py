"""What a pattern must reach, and what it is worth. engine/bounds/_objective.pxd bounds that."""

from __future__ import annotations

import math
from array import array
from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Batch, Rank
    from sumu.search.hints import Database
    from sumu.search.query import Query

NO_RANK = (0.0, -math.inf)
NO_GAIN = 1e-11  # of the greatest weight: what rounding may leave of none
PRESENT = -1.0  # the cover under which a sequence that contains the pattern counts in full

# The sum, over the sequences that contain a pattern, of `weight` times the part of its share that
# exceeds `cover`. It must reach `least`. If it `is_whole`, so is each term, and the sum is exact.
Total = namedtuple("Total", "weight cover least is_whole")


class Objective(namedtuple("Objective", "minsup minuo totals keys k")):
    """Patterns rank by the first of the `keys`, with ties going to the next. The key "total" is
    the first of the `totals`. With a `k`, a search needs only the best so many."""

    __slots__ = ()

    @property
    def ranking(self) -> str:
        return str(self.keys[0])

    @property
    def tiebreak(self) -> str | None:
        """The key by which the search prunes ties too: where worths are counts, they are many.
        A search for all patterns prunes none."""
        counts = self.ranking == "support" or (self.ranking == "total" and self._is_presence())
        return self.keys[1] if counts and self.k else None

    @property
    def has_exact_totals(self) -> bool:
        return bool(self.totals and self.totals[0].is_whole)

    def _is_presence(self) -> bool:
        cover = self.totals[0].cover
        return bool(self.totals[0].is_whole and cover is not None and PRESENT in cover[:1])

    def rank_of(self, batch: Batch, index: int) -> Rank:
        """As the engine has it."""

        def value(key: str | None) -> float:
            column = {"length": 1, "support": 2, "total": 4}.get(key or "", 3)
            number = memoryview(batch[column]).cast("iiqdd"[column])[index]  # type: ignore[call-overload]
            return float(-number if key == "length" else number)

        return value(self.ranking), value(self.tiebreak) if self.tiebreak else -math.inf

    def gaining(self, total: Total, keys: tuple[str, ...]) -> Objective:
        """These thresholds, with patterns ranked by one more total."""
        return self._replace(totals=(total, *self.totals), keys=keys)


def thresholds_of(db: Database, query: Query) -> Objective:
    """What every pattern of the answer must reach."""
    totals = []
    if query.minutil is not None or query.by == "utility":
        totals = [Total(db._store.weights(), None, query.minutil or 0, db._store.facts["is_whole"])]
    return Objective(query.minsup, query.minuo, tuple(totals), ("occupancy", "support"), None)


def objective_of(db: Database, query: Query) -> Objective:
    """For a summary, that of its first pick."""
    objective = thresholds_of(db, query)._replace(k=query.top_k)
    if query.contrast is not None:
        return objective.gaining(presence(signed_weights(db, query.contrast)), ("total", "length"))
    if query.summary:
        ties = ("support",) if query.by == "occupancy" else ("occupancy", "support")
        return objective.gaining(first_gain(db, query.by), ("total", *ties))
    keys = {"support": ("support", "occupancy"), "utility": ("total", "occupancy", "support")}
    return objective._replace(keys=keys.get(query.by, objective.keys))


def copies_of(db: Database) -> list[int]:
    copies = db._store.copies()
    return [1] * len(db) if copies is None else memoryview(copies).cast("i").tolist()


def first_gain(db: Database, by: str) -> Total:
    """What a pattern adds to the coverage of a summary that is still empty."""
    if by == "support":
        return presence(copies_of(db))
    weight = db._store.weights() if by == "utility" else array("d", copies_of(db))
    is_whole = by == "utility" and db._store.facts["is_whole"]
    least = 1 if is_whole else NO_GAIN * (max(weight, default=0) or 1)
    return Total(weight, array("d", bytes(8 * len(db))), least, is_whole)


def presence(weights: Iterable[float]) -> Total:
    """Each sequence that contains the pattern adds its weight: a whole number of either sign."""
    weight = array("d", weights)
    size = sum(map(abs, weight))
    cover = array("d", [PRESENT]) * len(weight)
    return Total(weight, cover, max(1, size * 2.0**-53), size < 2**53)


def signed_weights(db: Database, group: str) -> list[int]:
    """Over a pattern's sequences they add up to its difference, times the positive ones' sum."""
    members = list(zip(copies_of(db), (label == group for label in db._groups or ()), strict=True))
    inside = sum(copies for copies, is_inside in members if is_inside)
    unit = math.gcd(inside, outside := db._store.total - inside)
    return [copies * (outside if is_inside else -inside) // unit for copies, is_inside in members]
