"""Sequence ids, items and labels, from one column or several."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections import Counter
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.cells import unguarded
from sumu.base.items import is_plain_integer, natural_order
from sumu.base.notation import quoted
from sumu.readers.sorting import PIECE, changes, combinations, picked
from sumu.readers.tables.cells import (
    TEXT,
    arrow_array,
    as_numpy,
    id_text,
    python_values,
    text_array,
)

if TYPE_CHECKING:
    from sumu.base.hints import Array, Item
    from sumu.readers.tables.columns import Column

    # Each cell's place among the ids, or -1 if it has none; and the ids, in natural order.
    Ids = tuple[Array, list[str]]

MANY = 500  # fewer distinct ids are sorted sooner in Python than through Arrow


def read_ids(column: Column, is_guarded: bool = False) -> Ids:
    """`is_guarded` is for a CSV file that sumu may have written."""
    values = column.values
    if pa.types.is_integer(values.type):
        values = values.cast(TEXT)
    is_plain = len(values) >= MANY and values.type == TEXT and not column.sheet.no_value
    if is_plain and _are_tidy(values):
        return _ranked(values, column.indices)
    texts = [id_text(value).replace("\xa0", " ") for value in python_values(column.values)]
    tidy = [text.strip() for text in texts]
    if any("\n" in text or "\r" in text for text in texts):
        tidy = _keeping_breaks(texts, tidy, column.sheet.delimiter is not None)
    if no_value := column.sheet.no_value:
        tidy = ["" if text in no_value else text for text in tidy]
    return in_order(list(map(unguarded, tidy)) if is_guarded else tidy, column.indices)


def _are_tidy(texts: Any) -> bool:
    """Whether the texts are all printable ASCII, with no space or apostrophe at either end. An
    apostrophe may have been put there to keep a spreadsheet from reading a formula."""
    is_trimmed = pc.equal(pc.ascii_trim(texts, " '"), texts)
    return bool(pc.all(pc.and_(pc.ascii_is_printable(texts), is_trimmed)).as_py())


def _keeping_breaks(texts: list[str], tidy: list[str], is_delimited: bool) -> list[str]:
    """A line break at an end goes, and a file's own kind becomes a newline, unless that would
    make two names one."""
    if is_delimited:
        tidy = [text.replace("\r\n", "\n").replace("\r", "\n") for text in tidy]
    exact = [text.strip(" \t") if name else "" for text, name in zip(texts, tidy, strict=True)]
    uses = Counter(name for name, _ in set(zip(tidy, exact, strict=True)))
    return [name if uses[name] == 1 else text for name, text in zip(tidy, exact, strict=True)]


def in_order(texts: list[str], indices: Array | slice) -> Ids:
    """The ids of cells that are indices into these texts, which may repeat."""
    numbers: dict[str, int] = {}
    codes = np.array([numbers.setdefault(text, len(numbers)) for text in texts], np.int32)
    if len(numbers) >= MANY:
        return _ranked(text_array(numbers), codes[indices])
    ids = sorted(numbers.keys() - {""}, key=natural_order)
    places = {text: place for place, text in enumerate(ids)}
    return np.array([places.get(text, -1) for text in numbers], np.int32)[codes][indices], ids


def _ranked(texts: Any, indices: Array | slice) -> Ids:
    """As `in_order`, for an Arrow array of distinct texts. It sorts as `natural_order` does."""
    lengths = as_numpy(pc.binary_length(texts)) * as_numpy(texts.is_valid())
    is_number = as_numpy(pc.ascii_is_decimal(texts)) & (lengths > 0)
    numbers, names = np.flatnonzero(is_number), np.flatnonzero(~is_number & (lengths > 0))
    digits = texts.take(arrow_array(numbers))
    has_zeros = as_numpy(pc.starts_with(digits, "0")) & (lengths[numbers] > 1)
    if has_zeros.any() or lengths[numbers].max(initial=0) > 18:
        keys = list(map(natural_order, digits.to_pylist()))
        numbers = numbers[sorted(range(len(keys)), key=keys.__getitem__)]
    else:
        numbers = numbers[np.argsort(as_numpy(digits.cast(pa.int64())))]
    names = names[_text_order(texts.take(arrow_array(names)) if len(names) < len(texts) else texts)]
    order = np.concatenate([numbers, names])
    places = np.full(len(texts), -1, np.int32)
    places[order] = np.arange(len(order))
    ids, pieces = [], range(0, len(order), PIECE)  # in pieces, to hold no second copy of them all
    for start in pieces:
        ids += texts.take(arrow_array(order[start : start + PIECE])).to_pylist()
    return picked(places, indices), ids


def _text_order(texts: Any) -> Array:
    """Comparing texts is slow, so they are sorted by eight bytes after the start that all share,
    and only those that agree in these are compared."""
    if len(texts) == 0:
        return np.arange(0)
    data, ends = texts.view(pa.large_binary()), pc.min_max(texts).values()
    shared = len(os.path.commonprefix([end.as_py().encode() for end in ends]))  # noqa: RUF071
    starts = pc.ascii_rpad(pc.binary_slice(data, shared, shared + 8).view(TEXT), 8, "\0")
    keys = np.frombuffer(starts.buffers()[2], ">u8", len(texts)).astype(np.uint64)
    order = np.argsort(keys)
    is_new = changes(keys[order])
    tied = np.flatnonzero(~(is_new & np.roll(is_new, -1)))
    order[tied] = order[tied][as_numpy(pc.sort_indices(texts.take(arrow_array(order[tied]))))]
    return order


def place_of(ids: list[str], text: str) -> int:
    """Among ids in natural order; -1 if it is none of them."""
    place = bisect_left(ids, natural_order(text), key=natural_order)
    return place if ids[place : place + 1] == [text] else -1


def joined(parts: list[Ids]) -> Ids:
    """Several columns' ids with "/" between them. A cell that lacks any part has none."""
    if len(parts) == 1:
        return parts[0]
    firsts, places = combinations([codes for codes, _ in parts])
    rows = list(
        zip(
            *([ids[c] if c >= 0 else "" for c in codes[firsts].tolist()] for codes, ids in parts),
            strict=True,
        )
    )
    texts = ["/".join(row) if all(row) else "" for row in rows]
    uses = Counter(texts)
    for i, row in enumerate(rows):  # a/b with c is not a with b/c
        if texts[i] and uses[texts[i]] > 1:
            texts[i] = "/".join(quoted(part) if "/" in part else part for part in row)
    return in_order(texts, places)


def merged(parts: list[Ids]) -> Ids:
    """Several columns' cells, one column after another."""
    starts = np.cumsum([0, *(len(ids) + 1 for _, ids in parts)])
    indices = [codes + 1 + start for (codes, _), start in zip(parts, starts, strict=False)]
    return in_order([text for _, ids in parts for text in ("", *ids)], np.concatenate(indices))


def used_ids(places: Array, ids: list[str]) -> tuple[Array, list[Item]]:
    """Keep the ids that occur. They become integers if nothing of how they are written is lost."""
    used = np.zeros(len(ids), bool)
    used[places] = True
    if not used.all():
        places, ids = (np.cumsum(used, dtype=np.int32) - 1)[places], list(compress(ids, used))
    # In natural order, the last is a name if any is, and otherwise the greatest number.
    is_plain = all(map(is_plain_integer, ids[-1:])) and not re.search(
        " 0[^ ]", " ".join(["", *ids])
    )
    return places, list(map(int, ids)) if is_plain else list(ids)
