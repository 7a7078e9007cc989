"""One column of a table, with each distinct value read only once."""

from __future__ import annotations

import uuid
from typing import TYPE_CHECKING, Any, NoReturn

import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.errors import InputError
from sumu.readers.tables.cells import (
    TEXT,
    Compact,
    as_numpy,
    id_text,
    is_list,
    python_values,
    text_array,
    uniform,
    widened,
)
from sumu.readers.tables.sheet import explained

if TYPE_CHECKING:
    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Cells, Sheet

# Spellings of "no value" for numbers and times, with a spreadsheet's errors. As ids, they are text.
MISSING = (
    r"(?i)^(|-|n/?a|nan|nat|null|none|\\n|<na>|0000-00-00( 00:00:00(\.0+)?)?"
    r"|#(n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|nv|wert!|bezug!|zahl!))$"
)


class Column:
    """`values[indices]` are its cells. The values are distinct, unless they are the times or
    amounts of a long table: see `Compact`, which also defines `past_hour` and `mark`.

    `purpose` is "id", "amount" or "time". `rows` gives each cell's row, if it is not its number.
    """

    def __init__(
        self, sheet: Sheet, name: str, cells: Cells, purpose: str, rows: Array | None = None
    ) -> None:
        self.sheet, self.name, self.rows = sheet, name, rows
        self.title = f"{sheet.source}, column {name!r}"
        self.categories: Array | None = None  # each cell's place among ordered categories
        compact = cells if isinstance(cells, Compact) else None
        self.past_hour, self.mark = (compact.past_hour, compact.mark) if compact else (None, None)
        with explained(f"{self.title} cannot be read"):
            array = self._single(cells, purpose) if compact is None else compact.values
            kind = array.type
            if pa.types.is_floating(kind) and kind != pa.float64():
                array = array.cast(pa.float32()).cast(TEXT).cast(pa.float64())  # 0.1f means 0.1
            elif pa.types.is_null(kind) or pa.types.is_boolean(kind):
                array = array.cast(TEXT)
            elif pa.types.is_decimal(kind) and kind.bit_width < 128:
                array = array.cast(pa.decimal128(kind.precision, kind.scale))
            self.values = array
            self.indices: Array | slice = slice(None) if compact is None else compact.indices
            if compact is None or purpose == "id":
                self.codes()
            if pa.types.is_decimal(kind) or "binary" in str(kind):
                self.values = text_array(map(id_text, self.values.to_pylist()))
        self.is_text = self.values.type == TEXT
        # Decimals are read through their text, which has a point whatever the other columns have.
        self.is_typed = not self.is_text or pa.types.is_decimal(kind)
        if self.is_text and purpose != "id":
            self.values = pc.utf8_trim_whitespace(self.values)

    def codes(self) -> Array:
        """The `indices`, once the values have been made distinct."""
        if isinstance(self.indices, slice):
            encoded = pc.dictionary_encode(self.values, null_encoding="encode")
            self.indices, self.values = as_numpy(encoded.indices), encoded.dictionary
        return self.indices

    def _single(self, cells: Cells, purpose: str) -> Any:
        """One plain array of single values."""
        if isinstance(cells, list):
            if any(issubclass(k, dict | list | tuple | set) for k in set(map(type, cells))):
                row = next(i for i, c in enumerate(cells) if is_list(c) or isinstance(c, dict))
                raise InputError(f"{self.place(row)}: {cells[row]!r:.60} is not a single value")
            return uniform(cells, purpose)
        array = widened(cells)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        if pa.types.is_run_end_encoded(array.type):
            array = widened(pc.run_end_decode(array))
        if pa.types.is_interval(array.type):
            return self._durations(array.to_pylist())
        if pa.types.is_dictionary(array.type):
            self.categories = as_numpy(array.indices) if array.type.ordered else None
            return self._single(array.dictionary, purpose).take(array.indices)
        if isinstance(array.type, pa.BaseExtensionType):
            if array.type.extension_name == "arrow.uuid":
                values = array.storage.to_pylist()
                return text_array(str(uuid.UUID(bytes=v)) if v else "" for v in values)
            return uniform(array.to_pylist(), purpose)
        if pa.types.is_nested(array.type):
            raise InputError(f"{self.title} holds {array.type}, not single values")
        return array

    def _durations(self, intervals: list[Any]) -> Any:
        """Intervals are how databases give the difference of two times."""
        for row, interval in enumerate(intervals):
            if interval is not None and interval.months:
                raise InputError(f"{self.place(row)}: an interval in months has no fixed length")
        ticks = [own and own.days * 86_400 * 10**9 + own.nanoseconds for own in intervals]
        return pa.array(ticks, pa.duration("ns"))

    def place(self, cell: int) -> str:
        return self.sheet.place(cell if self.rows is None else int(self.rows[cell]), self.name)

    def matching(self, pattern: str, values: Any = None) -> Array:
        """Which values match a regular expression."""
        values = self.values if values is None else values
        return as_numpy(pc.match_substring_regex(values, pattern)) & as_numpy(values.is_valid())

    def missing(self) -> Array:
        """Which values stand for no number or time."""
        nulls = as_numpy(self.values.is_null(nan_is_null=True))
        return nulls | self.matching(MISSING) if self.is_text else nulls

    def about(self, values: Array, cause: str) -> str:
        """A message on the first row that holds one of the flagged values."""
        cell = int(values[self.indices].argmax())
        own = Compact(self.values, self.indices, self.past_hour)[cell : cell + 1]
        text = id_text(python_values(own)[0])
        return f"{self.place(cell)}: {text[:60]!r} {cause}"

    def fail(self, values: Array, cause: str) -> NoReturn:
        raise InputError(self.about(values, cause))
