"""The columns that a reader hands on, and reading each distinct value of one only once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.errors import InputError

if TYPE_CHECKING:
    from sumu.base.hints import Array

# Spellings of "no value" for numbers and times. As ids, they are ordinary text.
MISSING = r"(?i)^(|-|n/?a|#n/a|nan|nat|null|none|\\n)$"


@dataclass
class Table:
    """The named columns of a table, as Arrow arrays by role."""

    source: str
    names: dict[str, str]
    columns: dict[str, Any]
    first_row: int  # what the user calls the first row of data
    suggests_decimal_comma: bool = False

    def place(self, role: str, index: int) -> str:
        return f"{self.source}, row {self.first_row + index}, column {self.names[role]!r}"


class Column:
    """One column as its distinct `values`, and for each row an index into them."""

    def __init__(self, table: Table, role: str) -> None:
        self.table, self.role = table, role
        array = table.columns[role]
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        kind = array.type
        if pa.types.is_nested(kind):
            raise InputError(f"{self.title} holds {kind}, not single values")
        try:
            if pa.types.is_floating(kind) and kind != pa.float64():
                array = array.cast(pa.large_string()).cast(pa.float64())  # 0.1f means 0.1
            elif not (pa.types.is_integer(kind) or pa.types.is_temporal(kind) or kind == "double"):
                array = array.cast(pa.large_string())
        except pa.ArrowException as error:
            raise InputError(f"{self.title} cannot be read as text: {error}") from None
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        encoded = pc.dictionary_encode(array, null_encoding="encode")
        self.indices = as_numpy(encoded.indices)
        self.values = encoded.dictionary
        self.is_text = self.values.type == pa.large_string()
        # Decimals are read through their text, which has a point whatever the other columns have.
        self.is_typed = not self.is_text or pa.types.is_decimal(kind)
        if self.is_text:
            self.values = pc.utf8_trim_whitespace(self.values)

    @property
    def title(self) -> str:
        return f"{self.table.source}, column {self.table.names[self.role]!r}"

    def matching(self, pattern: str, values: Any = None) -> Array:
        """Which values match a regular expression."""
        values = self.values if values is None else values
        return as_numpy(pc.match_substring_regex(values, pattern)) & as_numpy(values.is_valid())

    def missing(self) -> Array:
        """Which values stand for no number or time."""
        nulls = as_numpy(self.values.is_null(nan_is_null=True))
        return nulls | self.matching(MISSING) if self.is_text else nulls

    def fail(self, values: Array, cause: str) -> NoReturn:
        """Raise for the first row that holds one of the flagged values."""
        row = int(values[self.indices].argmax())
        text = str(self.values[int(self.indices[row])])
        raise InputError(f"{self.table.place(self.role, row)}: {text[:60]!r} {cause}")


def as_numpy(array: Any) -> Array:
    """Numbers or booleans, with anything where one is null. `to_numpy` would import pandas."""
    is_bool = pa.types.is_boolean(array.type)
    array = array.cast(pa.uint8()) if is_bool else array
    kind = "f" if pa.types.is_floating(array.type) else "u" if str(array.type)[0] == "u" else "i"
    dtype = np.dtype(bool if is_bool else f"{kind}{array.type.bit_width // 8}")
    if len(array) == 0:
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
