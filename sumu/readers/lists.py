"""Nested Python lists as flat arrays."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Mapping

from sumu.base.checks import real
from sumu.base.errors import InputError
from sumu.base.events import Events
from sumu.base.items import as_item

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sumu.base.hints import Item


def flatten(sequences: Iterable[Iterable[Any]], sequence_ids: Iterable[Any] | None) -> Events:
    items: list[Item] = []
    utilities, itemset_offsets, sequence_offsets = array("d"), array("q", [0]), array("q", [0])
    if not _is_list(sequences):
        raise InputError(f"expected a list of sequences, not {sequences!r:.60}")
    for number, sequence in enumerate(sequences):
        if not _is_list(sequence):
            raise InputError(f"sequence {number} must be a list of itemsets, not {sequence!r:.60}")
        for position, itemset in enumerate(sequence):
            try:
                for item, utility in _events(itemset):
                    items.append(as_item(item))
                    utilities.append(_utility(item, utility))
            except InputError as error:
                raise InputError(f"sequence {number}, itemset {position}: {error}") from None
            itemset_offsets.append(len(items))
        sequence_offsets.append(len(itemset_offsets) - 1)
    ids, names = numbered(items)
    return Events(ids, utilities, itemset_offsets, sequence_offsets, names, sequence_ids)


def numbered(items: list[Any]) -> tuple[Any, list[str] | None]:
    """Integers as they are; or, if any item is a name, indices into a list of names."""
    try:
        return array("Q", items), None
    except (TypeError, OverflowError):
        index: dict[str, int] = {}
        ids = array("q", [index.setdefault(str(item), len(index)) for item in items])
        return ids, list(index)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _events(itemset: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(itemset, Mapping):
        return itemset.items()
    if not _is_list(itemset):
        return [(itemset, 1)]
    if isinstance(itemset, tuple) and len(itemset) == 2 and isinstance(itemset[1], int | float):
        first, second = itemset
        raise InputError(
            f"{itemset!r:.60} could be an item and its utility or two items; "
            f"write {{{first!r}: {second!r}}} or [{first!r}, {second!r}]"
        )
    return [
        (event[0], event[1]) if isinstance(event, tuple | list) and len(event) == 2 else (event, 1)
        for event in itemset
    ]


def _utility(item: object, utility: object) -> float:
    if isinstance(utility, str) or not 0 <= real(utility) < math.inf:
        raise InputError(
            f"the utility of {item!r} is {utility!r:.60}; it must be a finite number, not negative"
        )
    return real(utility)
