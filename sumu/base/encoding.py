"""The core's form of a pattern: a step for each item, flagged if it starts an itemset."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import Any

    from sumu.base.hints import Item, Itemsets

S_STEP = 1 << 30  # as in _types.pxd
ITEM_BITS = S_STEP - 1
UNKNOWN = ITEM_BITS - 1  # a code that matches nothing


def decode(steps: Iterable[int], labels: Sequence[Item]) -> Itemsets:
    itemsets: list[list[Item]] = []
    for step in steps:
        if step & S_STEP:
            itemsets.append([labels[step & ITEM_BITS]])
        else:
            itemsets[-1].append(labels[step])
    return tuple(map(tuple, itemsets))


class ListColumn(list):  # type: ignore[type-arg]
    """A tuple of floats for each pattern. It is made, cut and joined as an array is."""

    typecode = "lists"

    def __init__(self, _: str = "lists", rows: Iterable[tuple[float, ...]] = ()) -> None:
        super().__init__(rows)

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return ListColumn(rows=found) if isinstance(key, slice) else found

    def __add__(self, other: Any) -> ListColumn:
        return ListColumn(rows=[*self, *other])

    def texts(self, separator: str = " ") -> Iterator[str]:
        return (separator.join(f"{value:.13g}" for value in row) for row in self)
