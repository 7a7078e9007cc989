"""The items of a database: between the core's codes and what users call them."""

from __future__ import annotations

import operator
from functools import cached_property

from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from sumu.base.hints import Array, Item


def natural_order(label: Item) -> tuple[int, int, str, str]:
    """A sort key: whole numbers by value, then other names by code point."""
    text = str(label)
    if text.isascii() and text.isdigit():
        digits = text.lstrip("0")
        return 0, len(digits), digits, text
    return 1, 0, "", text


def as_item(value: object) -> Item:
    if isinstance(value, str):
        return str(value)
    try:
        if not isinstance(value, bool) and operator.index(value) >= 0:  # type: ignore[arg-type]
            return operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        pass
    raise InputError(f"an item is a name or an integer from 0, not {value!r:.60}")


class Vocabulary:
    """Codes count from 0 in the items' natural order.

    `ids[code]` is the item's value in a database's `items` array. That is the item itself, or
    where there are `names`, an index into them.
    """

    def __init__(self, ids: list[int], names: tuple[str, ...] | None = None) -> None:
        self.names = names
        self.ids = ids
        self.labels: Sequence[Item] = ids if names is None else [names[i] for i in ids]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {str(label): code for code, label in enumerate(self.labels)}

    def code_of(self, item: Item) -> int | None:
        """The code of an item, or None. 7 and "7" are the same item."""
        return self._codes.get(str(item))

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


def is_plain_integer(text: str) -> bool:
    """Whether nothing is lost by reading the text as a 64-bit id: 7, but not 007 or +7."""
    return (
        text.isascii()
        and text.isdigit()
        and (text[0] != "0" or len(text) == 1)
        and (len(text) < 20 or (len(text) == 20 and int(text) < 1 << 64))
    )
