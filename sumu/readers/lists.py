"""Nested Python lists as flat arrays."""

from __future__ import annotations

import math
import re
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
    if re.search("(?i)groupby|dict_items", type(sequences).__name__):
        raise InputError(
            "each of these pairs has a key, which would be read as an item; use "
            "SequenceDatabase.from_frame, or pass the sequences, and the keys as sequence_ids"
        )
    sequences = _sequences_in(sequences)
    if not _is_list(sequences):
        raise InputError(f"expected a list of sequences, not {sequences!r:.60}")
    for number, sequence in enumerate(sequences):
        if not _is_list(sequence) or _frame_columns(sequence):
            raise InputError(f"sequence {number} must be a list of itemsets, not {sequence!r:.60}")
        for position, itemset in enumerate(_cells(sequence)):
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
    is_labelled = hasattr(itemset, "iloc") and itemset.index.dtype.kind in "OUT"  # a Series by item
    if isinstance(itemset, Mapping) or is_labelled:
        return list(itemset.items())
    if not _is_list(itemset):
        return [(itemset, 1)]
    is_pair = isinstance(itemset, tuple) and len(itemset) == 2
    if is_pair and hasattr(itemset[1], "__float__") and not isinstance(itemset[1], str):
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


def _frame_columns(value: Any) -> list[Any] | None:
    """The column names of a pandas, polars or Arrow table; None for anything else."""
    if hasattr(value, "collect_schema"):
        return list(value.collect_schema().names())
    if hasattr(value, "column_names") or (hasattr(value, "columns") and hasattr(value, "iloc")):
        return list(value.column_names if hasattr(value, "column_names") else value.columns)
    return None


def _cells(column: Any) -> Any:
    """A column of polars or Arrow as a list; anything else as it is."""
    if hasattr(column, "to_pylist"):
        return column.to_pylist()
    return column.to_list() if hasattr(column, "to_list") else column


def _column_of(frame: Any, name: Any) -> Any:
    lazy = hasattr(frame, "collect_schema")
    return _cells(frame.lazy().select(name).collect()[name] if lazy else frame[name])


def _sequences_in(container: Any) -> Any:
    """A frame or an array of one column holds a sequence in each cell."""
    names = _frame_columns(container)
    if names is not None:
        cells = _column_of(container, names[0]) if len(names) == 1 else [None]
        if all(map(_is_list, cells)):
            return cells
        raise InputError(
            "expected a list of sequences, or one column of them, not a table with the columns "
            f"{', '.join(map(repr, names[:9]))}. Read it with SequenceDatabase.from_frame; if each "
            "row is a sequence, pass wide=True"
        )
    is_column = getattr(container, "shape", ())[1:] == (1,)
    if is_column and any(_is_list(row[0]) for row in container):
        return container[:, 0]
    return _cells(container)


def listed_patterns(patterns: Any) -> Iterable[Any]:
    """The patterns of a list, or of a frame that a result became."""
    names = _frame_columns(patterns)
    if names is not None:
        name = next((n for n in ("itemsets", "pattern") if n in names), None)
        if name is None and len(names) != 1:
            raise InputError("a frame of patterns needs a column named 'pattern' or 'itemsets'")
        cells = _column_of(patterns, names[0] if name is None else name)
        if name == "itemsets" and any(isinstance(cell, str) for cell in cells):  # through CSV
            return listed_patterns(patterns[["pattern"]] if "pattern" in names else None)
        return list(cells)
    if not _is_list(patterns) or hasattr(patterns, "itemsets"):
        raise InputError(f"expected a list of patterns, not {patterns!r:.60}")
    return list(_cells(patterns))
