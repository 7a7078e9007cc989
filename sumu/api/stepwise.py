"""The caller's own patterns: their matches, and the search step by step."""

from __future__ import annotations

from collections import namedtuple
from functools import cache

from sumu.base.checks import minsup_count
from sumu.base.declaring import option, takes
from sumu.base.encoding import S_STEP, UNKNOWN
from sumu.base.errors import InputError
from sumu.base.items import as_item, natural_order
from sumu.base.notation import itemsets_of, readable
from sumu.base.times import need_clock
from sumu.database import checked_database
from sumu.search.cautions import warn_of_another_notation
from sumu.search.options import MatchOptions
from sumu.search.query import limits_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from sumu.base.hints import Array, Floats, Item, Itemsets, PatternLike, Threshold
    from sumu.database import SequenceDatabase

Match = namedtuple("Match", "sequence positions share")
TimedMatch = namedtuple("TimedMatch", "sequence positions share times")
Bounds = namedtuple("Bounds", "peuo rsuo tpuo tsuo pes rss")


class NodeOptions(MatchOptions):
    pattern: PatternLike | None = option(
        None, "by default the empty pattern", default=None, kw_only=False
    )


class MatchesOptions(MatchOptions):
    times: bool = option("", "add the times of the match's itemsets", default=False)


@takes(MatchesOptions)
def matches(db: SequenceDatabase, pattern: PatternLike, options: MatchesOptions) -> list[Any]:
    """A (sequence, positions, share) for each sequence that contains the pattern.

    `sequence` is from `db.sequence_ids`. `positions` numbers, from 0, the itemsets of the best
    match, and `share` is its part of the sequence's utility. The shares average to the
    pattern's occupancy. With `times`, a fourth field has the time of each position.
    """
    cursor = Node(db, pattern, **options._given(MatchOptions._declared))._cursor
    ids, rows = db.sequence_ids, memoryview(cursor.sequences()).cast("i")
    places = cursor.best_matches(range(len(rows)))
    found = list(map(Match, map(ids.__getitem__, rows), places, cursor.shares()))
    if not options.times:
        return found
    need_clock("times", db._clock)
    times, starts = db.times, db.sequence_offsets
    assert times is not None
    return [
        TimedMatch(*match, tuple(_plain(times[starts[row] + at]) for at in match.positions))
        for match, row in zip(found, rows, strict=True)
    ]


def _plain(time: Any) -> Any:
    """A number of Python's. A datetime64 stays one, since datetime has no nanoseconds."""
    return time if time.dtype.kind == "M" else time.item()


class Node:
    """A pattern with its UOL-Chain and UO-Table, on the whole database with nothing pruned.

    `Node(db)` is the empty pattern, the root of the search.
    """

    @takes(NodeOptions)
    def __init__(self, db: SequenceDatabase, options: NodeOptions) -> None:
        from sumu.engine.given._given import Cursor

        self._db, pattern = checked_database(db), options.pattern
        self._cursor = Cursor(db._index, limits_of(db, options))
        itemsets = [] if pattern is None else itemsets_of(pattern)
        warn_of_another_notation(db, (item for items in itemsets for item in items))
        for step in db._vocabulary.encode(itemsets):
            self._cursor = self._cursor.extend(step)
        self._itemsets = tuple(
            tuple(sorted(set(map(self._label, items)), key=natural_order)) for items in itemsets
        )

    def __repr__(self) -> str:
        pattern = readable(self.itemsets) or "(root)"
        return f"<Node {pattern}: support {self.support}, occupancy {self.occupancy:.6g}>"

    def _label(self, item: Item) -> Item:
        code = self._db._vocabulary.code_of(item)
        return item if code is None else self._db._vocabulary.labels[code]

    @property
    def itemsets(self) -> Itemsets:
        """The pattern: the UO-Table's prefix."""
        return self._itemsets

    @property
    def support(self) -> int:
        """The UO-Table's sup."""
        return self._cursor.support

    @property
    def occupancy(self) -> float:
        """The UO-Table's uo."""
        return self._cursor.occupancy

    def chain(self) -> Array:
        """The UOL-Chain, as a record array with the fields sid, tid, uo and ruo.

        `sid` numbers sequences and `tid` itemsets, both from 0.
        """
        return _chain_reader()(self._cursor.links())

    def sequence_utilities(self) -> Floats:
        """u(s) for each sequence of the database, by sid: what turns shares into utilities."""
        import numpy as np

        return np.array(self._db._index.sequence_utilities())

    def bounds(self, minsup: Threshold) -> Bounds:
        """The six upper bounds: peuo, rsuo, tpuo, tsuo, pes and rss."""
        count = minsup_count(minsup, self._db._store.total)
        top = min(count, self._db._store.total + 1)
        step = self._cursor
        peuo, tpuo, pes = step.sums(step, top)
        rsuo, tsuo, rss = (step.parent or step).sums(step, top)
        return Bounds(peuo / count, rsuo / count, tpuo / count, tsuo / count, pes, rss)

    def extensions(self, minsup: Threshold = 1) -> list[tuple[str, Item, int]]:
        """(kind, item, support) of each I- and S-extension with at least that support."""
        db = self._db
        if type(minsup) is not int or not 0 < minsup < 1 << 30:
            minsup = min(minsup_count(minsup, db._store.total), db._store.total + 1)
        return self._cursor.extensions(minsup, db._vocabulary.labels)

    def extend(self, kind: str, item: Item) -> Node:
        """The pattern with one more item: "I" in its last itemset, or "S" in a new one."""
        vocabulary, itemsets = self._db._vocabulary, self._itemsets
        code = vocabulary.code_of(item if type(item) is int and item >= 0 else as_item(item))
        item, code = (as_item(item), UNKNOWN) if code is None else (vocabulary.labels[code], code)
        child = Node.__new__(Node)
        if kind == "S":
            child._itemsets, code = (*itemsets, (item,)), code | S_STEP
        elif kind != "I":
            raise InputError(f"kind must be 'I' or 'S', not {kind!r:.60}")
        elif not itemsets or natural_order(item) <= natural_order(itemsets[-1][-1]):
            raise InputError(
                f"an I-extension needs an item after the last one of the pattern, not {item!r}"
            )
        else:
            child._itemsets = (*itemsets[:-1], (*itemsets[-1], item))
        child._db, child._cursor = self._db, self._cursor.extend(code)
        return child


@cache
def _chain_reader() -> Callable[[bytearray], Array]:
    import numpy as np

    fields = np.dtype((np.record, [("sid", "i8"), ("tid", "i8"), ("uo", "f8"), ("ruo", "f8")]))
    return lambda data: np.ndarray.__new__(np.recarray, len(data) // fields.itemsize, fields, data)
