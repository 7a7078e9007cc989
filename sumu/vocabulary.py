"""The items of a database: between the core's codes and what users call them."""

from __future__ import annotations

from functools import cached_property

from sumu.base.batch import Batch
from sumu.base.encoding import S_STEP, UNKNOWN
from sumu.base.items import is_plain_integer, likely_names, natural_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from sumu.base.hints import Array, Item


class Vocabulary:
    """Codes count from 0 in the items' natural order.

    `ids[code]` is the item's value in a database's `items` array. That is the item itself, or
    where there are `names`, an index into them.
    """

    def __init__(self, ids: list[int], names: tuple[str, ...] | None = None) -> None:
        self.names = names
        self.ids = ids
        self.labels: list[Any] = ids if names is None else [names[i] for i in ids]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {str(label): code for code, label in enumerate(self.labels)}

    def code_of(self, item: Item) -> int | None:
        """The code of an item, or None. 7 and "7" are the same item."""
        return self._codes.get(str(item))

    def absence(self, item: Item) -> str:
        """Words that say an item is not here, with the names that are most like it."""
        return f"{item!r} does not occur in the data{likely_names(item, self.labels)}"

    def encode(self, itemsets: Iterable[Iterable[Item]]) -> list[int]:
        """The steps of a pattern. An unknown item gets a code that matches nothing."""
        steps = []
        for items in itemsets:
            codes = map(self.code_of, sorted(set(map(str, items)), key=natural_order))
            first, *others = (UNKNOWN if code is None else code for code in codes)
            steps += [first | S_STEP, *others]
        return steps

    def encode_all(self, patterns: Sequence[Sequence[Iterable[Item]]]) -> tuple[Batch, Vocabulary]:
        """The patterns, with supports and occupancies of 0, and a vocabulary that has all items."""
        vocabulary = self.including(item for p in patterns for items in p for item in items)
        return Batch.of_steps(map(vocabulary.encode, patterns)), vocabulary

    def recode(self, batch: Batch, theirs: Vocabulary) -> tuple[Batch, Vocabulary]:
        """As `encode_all`, for patterns that are in the codes of some vocabulary."""
        if theirs is self:
            return batch, self
        return self.encode_all([itemsets for itemsets, _, _ in batch.rows(theirs.labels)])

    def including(self, items: Iterable[Item]) -> Vocabulary:
        """This vocabulary, with codes after its own for any of the items that it lacks."""
        new = [item for item in dict.fromkeys(map(str, items)) if item not in self._codes]
        if not new:
            return self
        if self.names is None and all(is_plain_integer(item) for item in new):
            return Vocabulary(self.ids + [int(item) for item in new])
        names = (*map(str, self.labels), *new)
        return Vocabulary(list(range(len(names))), names)

    @cached_property
    def id_array(self) -> Array:
        import numpy as np

        fits = max(self.ids, default=0) < 1 << 63
        return np.array(self.ids, dtype=np.int64 if fits else np.uint64)
