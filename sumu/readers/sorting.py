"""Sorting many rows by integer keys."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sumu.readers.threads import in_threads

if TYPE_CHECKING:
    from sumu.base.hints import Array


PIECE = 1 << 18


def picked(values: Array, indices: Array | slice) -> Array:
    """`values[indices]`. That waits for memory most of the time, so threads share a long one."""
    if isinstance(indices, slice):
        return values[indices]
    found = np.empty(len(indices), values.dtype)

    def pick(start: int) -> None:
        piece = slice(start, start + PIECE)
        values.take(indices[piece], out=found[piece], mode="wrap")

    list(in_threads(pick, range(0, len(indices), PIECE)))
    return found


def stable_order(keys: list[Array]) -> Array:
    """The order that sorts by integer keys, of which the first counts most.

    numpy sorts values many times faster than it finds their order. So this is a radix sort in which
    each pass sorts 64-bit words, with digits of a key above and the element's position below.
    """
    count = len(keys[0])
    order, position_bits = np.arange(count, dtype=np.int32), count.bit_length()
    is_moved = False
    for key in reversed(keys):
        if not is_moved and (key[1:] >= key[:-1]).all():  # as the rows of a log often are
            continue
        lowest = int(key.min())
        for shift in range(0, (int(key.max()) - lowest).bit_length(), 64 - position_bits):
            words = (picked(key, order) if is_moved else key).astype(np.uint64)
            words -= np.uint64(lowest % 2**64)
            words >>= np.uint64(shift)
            words <<= np.uint64(position_bits)
            words |= np.arange(count, dtype=np.uint32)
            words.sort()
            words &= np.uint64((1 << position_bits) - 1)
            order = picked(order, words.view(np.int64)) if is_moved else words.astype(np.int32)
            is_moved = True
            del words
    return order


def changes(values: Array) -> Array:
    """Flags for the first value, and for each that differs from the one before it."""
    flags = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=flags[1:])
    return flags


def combinations(codes: list[Array]) -> tuple[Array, Array]:
    """The first cell with each combination of codes, which ascend; and each cell's combination."""
    order, is_new = stable_order(codes), np.zeros(len(codes[0]), bool)
    for own in codes:
        is_new |= changes(picked(own, order))
    places = np.empty(len(order), np.int32)
    places[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return order[is_new], places
