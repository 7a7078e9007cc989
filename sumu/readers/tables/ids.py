"""Sequence ids and items."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sumu.base.items import is_plain_integer, natural_order

if TYPE_CHECKING:
    from sumu.base.hints import Array, Item
    from sumu.readers.tables.columns import Column


def id_text(value: Any) -> str:
    """A column with gaps turns whole numbers into floats; those are whole numbers still."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)


def read_ids(column: Column) -> tuple[Array, list[str]]:
    """The distinct ids in natural order, and each row's place among them, or -1 if it has none."""
    values = column.values.to_pylist()
    texts = [value or "" for value in values] if column.is_text else list(map(id_text, values))
    texts = [text.replace("\xa0", " ") for text in texts]  # pasted from a web page
    ids = sorted(set(texts) - {""}, key=natural_order)
    places = {text: place for place, text in enumerate(ids)}
    return np.array([places.get(text, -1) for text in texts], np.int64)[column.indices], ids


def used_ids(places: Array, ids: list[str]) -> tuple[Array, list[Item]]:
    """Keep the ids that occur. They become integers if nothing of how they are written is lost."""
    used = np.bincount(places, minlength=len(ids)) > 0
    kept = [ids[i] for i in np.flatnonzero(used).tolist()]
    labels: list[Item] = list(map(int, kept)) if all(map(is_plain_integer, kept)) else list(kept)
    return (np.cumsum(used) - 1)[places], labels
