"""Gathering a table's batches into columns that take a few bytes for each row.

The first batch decides the *form* in which each column is held. Every later batch is converted to
that form, and checked. If one does not fit, the column gets a more general form, and the table is
read again. So a form never changes what is read, only how fast and in how much memory.
"""

from __future__ import annotations

from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.readers.sorting import picked
from sumu.readers.tables.cells import (
    TEXT,
    Compact,
    arrow_array,
    as_numpy,
    python_values,
    spelled,
)
from sumu.readers.tables.forms import (
    FROM_TEXT,
    UNCODED,
    Form,
    Misfit,
    as_hours,
    cast_numbers,
    guessed_form,
    single_values,
)
from sumu.readers.tables.sheet import StartAgain
from sumu.readers.threads import in_threads

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from sumu.base.hints import Array
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells

SMALL = 4096  # a table of fewer rows stays as it came
LEAST_MERGED = 1 << 20  # values of the batches' own dictionaries
NO_INDICES = np.zeros(0, np.int32)


class Part(NamedTuple):
    """One batch of one column, in the column's form."""

    type: Any  # in which it came; None if it has no values
    values: Cells  # one for each cell, or the distinct ones
    indices: Array | None = None
    past_hour: Array | None = None


def gathered(
    batches: Iterable[list[Cells]],
    purposes: dict[int, str | None],
    forms: dict[int, Form],
    recipe: Recipe,
    keep: Callable[[list[Cells]], list[Cells]] | None = None,
) -> list[Cells]:
    """The whole columns. `purposes` has each one's index in the sheet, with None if it has several.
    `forms` has those that an earlier attempt proved to be needed. If there are several batches,
    `keep` may thin each."""
    batches = iter(batches)
    first = list(islice(batches, 2))
    if len(first) == 1 and all(len(cells) < SMALL for cells in first[0]):
        return first[0]
    sample = next((batch for batch in first if len(batch[0])), first[0])
    columns = [
        Gatherer(forms.get(i) or guessed_form(cells, purpose, recipe), purpose)
        for cells, (i, purpose) in zip(sample, purposes.items(), strict=True)
    ]
    batches = chain(iter(first), batches)
    is_long = len(first) > 1
    batches = map(keep, batches) if keep and is_long else batches
    del first, sample

    def converted(batch: list[Cells]) -> list[Part | Misfit]:
        return [column.converted(cells) for column, cells in zip(columns, batch, strict=True)]

    for parts in in_threads(converted, batches):
        for index, column, part in zip(purposes, columns, parts, strict=True):
            try:
                column.add(part)
            except Misfit as misfit:
                forms[index] = misfit.form
                raise StartAgain from None
    pa.default_memory_pool().release_unused()
    return list(in_threads(Gatherer.whole, columns) if is_long else map(Gatherer.whole, columns))


class Gatherer:
    """One column, growing in its form. Bytes grow in place, where arrays would be copied."""

    def __init__(self, form: Form, purpose: str | None) -> None:
        self.form, self.purpose = form, purpose
        self.type: Any = None  # in which the batches come
        self.data, self.past_hour, self.is_valid = bytearray(), bytearray(), bytearray()
        self.values: Any = None  # the dictionary that the batches before `parts` have in common
        self.parts: list[Part] = []
        self.unmerged = 0  # the size of the parts, in values

    def converted(self, cells: Cells) -> Part | Misfit:
        """This changes nothing, so any thread may call it."""
        if self.form is Form.AS_IT_CAME:
            return Part(None, cells)
        try:
            array = single_values(cells, self.purpose)
            if self.form is Form.SPELLED and array.type != TEXT:
                array = spelled(python_values(cells), str(self.purpose))
            kind, past_hour = array.type if array.null_count < len(array) else None, None
            if self.form in FROM_TEXT and array.type != TEXT:
                array = pa.nulls(len(array), TEXT)
                if kind is not None:
                    raise self._mixed()
            if self.form is Form.HOURS:
                array, past_hour = as_hours(array)
            elif self.form in FROM_TEXT:
                array = cast_numbers(array, self.form, self.purpose)
        except Misfit as misfit:
            return misfit
        if self.form in UNCODED:
            return Part(kind, array)
        coded = pc.dictionary_encode(array, null_encoding="encode")
        return Part(kind, coded.dictionary, as_numpy(coded.indices), past_hour)

    def add(self, part: Part | Misfit) -> None:
        if isinstance(part, Misfit):
            raise part
        if part.type is not None and self.type not in (None, part.type):
            raise self._mixed()
        self.type = self.type or part.type
        if self.form in UNCODED:
            if part.type is not None and (
                part.values.type == TEXT or part.values.type.bit_width != 64
            ):
                raise self._mixed()
            self.values = part.values[:0] if part.type is not None else self.values
            self.data += as_numpy(part.values).data if part.type else bytes(8 * len(part.values))
            self.is_valid += as_numpy(part.values.is_valid()).data
            return
        self.past_hour += b"" if part.past_hour is None else part.past_hour.data
        self.parts.append(part)
        if part.indices is not None:
            self.unmerged += len(part.values) + len(part.indices) // 8
        # Merging only when there is twice as much to merge keeps the whole cost linear.
        if self.unmerged > max(LEAST_MERGED, 2 * len(self.values or ())):
            self._merge()

    def _mixed(self) -> Misfit:
        return Misfit(Form.SPELLED if self.purpose else Form.AS_IT_CAME)

    def _merge(self) -> None:
        """Bring the batches' dictionaries into the common one, whose indices do not change."""
        kind, pool = self.type or TEXT, pa.system_memory_pool()  # Arrow's own would keep the memory
        dictionaries = [own.values for own in self.parts]
        known = [] if self.values is None else [self.values]
        values = [d if d.type == kind else pa.nulls(len(d), kind) for d in known + dictionaries]
        coded = pc.dictionary_encode(pa.chunked_array(values, kind), "encode", memory_pool=pool)
        places = np.concatenate([NO_INDICES, *(as_numpy(own.indices) for own in coded.chunks)])
        first = sum(map(len, known))
        for part in self.parts:
            self.data += places[first : first + len(part.values)].take(part.indices).data  # type: ignore[arg-type]
            first += len(part.values)
        self.values = coded.chunks[-1].dictionary if coded.chunks else values[0]
        self.parts, self.unmerged = [], 0

    def whole(self) -> Cells:
        if self.form is Form.AS_IT_CAME:
            parts = [part.values for part in self.parts]
            return _chained([part for part in parts if len(part)] or parts[:1])
        if self.form in UNCODED:
            is_valid = arrow_array(np.frombuffer(self.is_valid, bool)).buffers()[1]
            buffers = [is_valid, pa.py_buffer(self.data)]
            kind = pa.float64() if self.values is None else self.values.type
            values = pa.Array.from_buffers(kind, len(self.is_valid), buffers)
            if self.purpose == "id":
                self.data = self.is_valid = bytearray()
                return _coded_ids(values)
            return Compact(values, slice(None), mark="." if self.form is Form.DECIMALS else None)
        if self.parts:
            self._merge()
        past_hour = np.frombuffer(self.past_hour, np.int64)
        return Compact(
            self.values, np.frombuffer(self.data, np.int32), past_hour if past_hour.any() else None
        )


def _coded_ids(ids: Any) -> Compact:
    """Integers that lie close together need no hashing."""
    numbers = as_numpy(ids)
    if ids.type == pa.int64() and ids.null_count == 0 < len(ids):
        lowest, highest = int(numbers.min()), int(numbers.max())
        if highest - lowest < len(ids):
            numbers -= lowest
            is_used = np.zeros(highest - lowest + 1, bool)
            is_used[numbers] = True
            places = np.cumsum(is_used, dtype=np.int32) - 1
            return Compact(arrow_array(np.flatnonzero(is_used) + lowest), picked(places, numbers))
    coded = pc.dictionary_encode(ids, "encode", memory_pool=pa.system_memory_pool())
    return Compact(coded.dictionary, as_numpy(coded.indices))


def _chained(parts: list[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    if not any(isinstance(part, list) for part in parts) and len({p.type for p in parts}) == 1:
        chunks = [chunk for part in parts for chunk in getattr(part, "chunks", [part])]
        return pa.chunked_array(chunks, parts[0].type)
    return [cell for part in parts for cell in python_values(part)]


def compacted(cells: Cells, purpose: str, recipe: Recipe) -> Cells:
    """One batch of one column in the form that it would have alone."""
    column = Gatherer(guessed_form(cells, purpose, recipe), purpose)
    try:
        column.add(column.converted(cells))
    except Misfit:
        return cells
    return column.whole()
