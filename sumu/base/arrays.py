"""Between numpy arrays and the buffers that the compiled modules take and give."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.errors import InputError
from sumu.base.limits import MAX_EVENTS

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from numpy.typing import ArrayLike

    from sumu.base.hints import Array, Ints


def column(data: Any, dtype: str) -> Array:
    return np.frombuffer(data, dtype)


def ragged(rows: Sequence[Sequence[float]]) -> Array:
    """An array with an array for each row."""
    return np.fromiter(map(np.array, rows), object, len(rows))


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def offsets_of(lengths: ArrayLike) -> Ints:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def run_offsets(starts: Array) -> Ints:
    """CSR offsets from a mask of the elements that start a run."""
    return np.append(np.flatnonzero(starts), len(starts))


def ranked_values(values: Array, copies: Array, ranks: Sequence[int]) -> Array:
    """The values at these ranks from 0, when each is repeated so many times and all are sorted."""
    order = np.argsort(values)
    return values[order[np.cumsum(copies[order]).searchsorted(ranks, "right")]]  # type: ignore[no-any-return]


def median(values: Array, copies: Array) -> float | None:
    total = int(copies.sum())
    return (
        float(ranked_values(values, copies, [(total - 1) // 2, total // 2]).mean())
        if total
        else None
    )


def checked_arrays(
    items: ArrayLike, utilities: ArrayLike, itemset_offsets: ArrayLike, sequence_offsets: ArrayLike
) -> dict[str, Array]:
    """Read-only views in the types that the core takes; copies only of other types."""
    return {
        "items": _integers("items", items),
        "utilities": _contiguous(_vector("utilities", utilities, "fiu", "numbers"), np.float64),
        "itemset_offsets": _integers("itemset_offsets", itemset_offsets),
        "sequence_offsets": _integers("sequence_offsets", sequence_offsets),
    }


def _vector(name: str, values: ArrayLike, kinds: str, what: str) -> Array:
    try:
        array = np.asarray(values)
        if kinds == "iu" and array.dtype.kind == "f" and isinstance(values, list | tuple):
            # numpy makes floats of a list with integers on both sides of 2 ** 63.
            exact = all(isinstance(value, int) and value >= 0 for value in values)
            array = np.array(values, np.uint64) if exact else array
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} is not an array of {what}: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not {array.ndim}")
    if array.size > MAX_EVENTS:
        raise InputError(f"{name} has {array.size:,} elements; the limit is {MAX_EVENTS:,}")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked elements")
    if array.size and array.dtype.kind not in kinds:
        raise InputError(f"{name} must hold {what}, not {array.dtype}")
    return array if array.size else np.zeros(0, np.int64)


def _contiguous(array: Array, dtype: Any) -> Array:
    with np.errstate(over="ignore"):
        return read_only(np.require(array, dtype, ["C", "A"]))


def _integers(name: str, values: ArrayLike) -> Array:
    array = _vector(name, values, "iu", "integers")
    if array.dtype == np.int32:
        return _contiguous(array, np.int32)
    unsigned = array.dtype.kind == "u" and array.itemsize == 8
    return _contiguous(array, np.uint64 if unsigned else np.int64)


def checked_names(names: Iterable[str] | None) -> list[str] | None:
    if names is None:
        return None
    listed = list(names)
    for index, name in enumerate(listed):
        if not isinstance(name, str):
            raise InputError(f"names[{index}] is {name!r:.60}, not a string")
    if len(set(listed)) < len(listed):
        raise InputError(f"names holds {Counter(listed).most_common(1)[0][0]!r} more than once")
    return [str(name) for name in listed]


def rank_sparse_ids(items: Any) -> tuple[list[int], Array]:
    """The distinct ids, ascending, and each item's place among them."""
    array = np.array(items)
    if array.min() < 0:
        where = int(array.argmin())
        raise InputError(f"items[{where}] is {array[where]}; item ids must not be negative")
    ids, places = np.unique(array, return_inverse=True)
    return ids.tolist(), places
