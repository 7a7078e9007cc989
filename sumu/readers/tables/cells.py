"""Cells of any type as an Arrow array of one, without losing what their own types said."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
import uuid
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Array
    from sumu.readers.tables.sheet import Cells

TEXT = pa.large_string()
FULL_HOUR = re.compile(r"(?<!/\d{4})(?<=\d):00(?::00(?:[.,](0{1,9}))?)?")


@dataclass(frozen=True)
class Compact:
    """A long column of single values, as `gathering` holds it.

    `values[indices]` are its cells. If `indices` is an array, the values are distinct, and all but
    ids come in the order of their first cells. With `past_hour`, they are times cut to their hours,
    and that has the nanoseconds to add to each cell. `mark` is the decimal mark of numbers that
    were text.
    """

    values: Any
    indices: Array | slice
    past_hour: Array | None = None
    mark: str | None = None

    def __len__(self) -> int:
        return len(self.values if isinstance(self.indices, slice) else self.indices)

    def __getitem__(self, rows: Array | slice) -> Compact:
        past_hour = None if self.past_hour is None else self.past_hour[rows]
        if isinstance(self.indices, slice):
            values = self.values[rows] if isinstance(rows, slice) else taken(self.values, rows)
            return Compact(values, self.indices, past_hour, self.mark)
        used = pc.dictionary_encode(arrow_array(self.indices[rows]))
        return Compact(self.values.take(used.dictionary), as_numpy(used.indices), past_hour)

    def to_pylist(self) -> list[Any]:
        values = python_values(self.values)
        if not isinstance(self.indices, slice):
            values = [values[index] for index in self.indices.tolist()]
        if self.past_hour is None:
            return values
        return list(map(_as_written, values, self.past_hour.tolist()))


def _as_written(hour: str, nanoseconds: int) -> str:
    """A time that was cut to its hour, with its own digits again."""
    clock = FULL_HOUR.search(hour) if nanoseconds else None
    if clock is None:
        return hour
    seconds, fraction = divmod(nanoseconds, 10**9)
    digits = iter(f"{seconds // 60:02}{seconds % 60:02}{fraction:09}")
    own = "".join(next(digits) if c == "0" else c for c in clock[0])
    return hour[: clock.start()] + own + hour[clock.end() :]


def text_array(texts: Iterable[str]) -> Any:
    """`pa.array` would import pandas, to see whether it was given a Series."""
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(TEXT, len(encoded), buffers)


def arrow_array(values: Array) -> Any:
    """Of numbers or booleans."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [None, pa.py_buffer(np.ascontiguousarray(data))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def as_numpy(array: Any) -> Array:
    """Numbers or booleans, with anything where one is null. `to_numpy` would import pandas."""
    is_bool = pa.types.is_boolean(array.type)
    array = array.cast(pa.uint8()) if is_bool else array
    kind = "f" if pa.types.is_floating(array.type) else "u" if str(array.type)[0] == "u" else "i"
    dtype = np.dtype(bool if is_bool else f"{kind}{array.type.bit_width // 8}")
    if len(array) == 0:
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def python_values(cells: Cells) -> list[Any]:
    if isinstance(cells, list):
        return cells
    try:
        return list(cells.to_pylist())
    except (ValueError, OverflowError):  # a date that Python cannot hold
        return list(cells.cast(TEXT).to_pylist())


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | set | frozenset | np.ndarray)


def widened(cells: Any) -> Any:
    """Text or bytes in the one type that all of Arrow's kernels take, and that holds over 2 GiB."""
    kind = str(cells.type)
    if kind in ("string", "string_view", "binary", "binary_view"):
        return cells.cast(TEXT if "string" in kind else pa.large_binary())
    return cells


def taken(cells: Cells, rows: Array) -> Cells:
    if isinstance(cells, list):
        return [cells[row] for row in rows.tolist()]
    if isinstance(cells, Compact):
        return cells[rows]
    cells = widened(cells)
    if "_view" in str(cells.type):  # within a list; Arrow cannot take from views
        return taken(python_values(cells), rows)
    if pa.types.is_run_end_encoded(cells.type):
        cells = pc.run_end_decode(cells)
    return cells.take(arrow_array(rows))


def is_listed(cells: Cells) -> bool:
    if isinstance(cells, list):
        return any(is_list(cell) for cell in {type(cell): cell for cell in cells}.values())
    return not isinstance(cells, Compact) and "list" in str(cells.type).partition("<")[0]


def unlisted(cells: Cells) -> tuple[Cells, Array] | None:
    """The elements of a column of lists, and the cell of each; None for any other column."""
    if not is_listed(cells):
        return None
    if isinstance(cells, list):
        lists = [cell if is_list(cell) else [cell] for cell in cells]
        owners = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
        return [element for own in lists for element in own], owners
    array = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    sizes = as_numpy(pc.list_value_length(array)) * as_numpy(array.is_valid())
    return array.flatten(), np.repeat(np.arange(len(array)), sizes)


def id_text(value: Any) -> str:
    """A column with gaps turns whole numbers into floats; those are whole numbers still."""
    if isinstance(value, str):
        return value
    if value is None or (not is_list(value) and value != value):
        return ""
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) < 1e16:
        return str(int(value))
    if isinstance(value, Decimal) and value.is_finite():  # a database pads them with zeros
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return str(uuid.UUID(bytes=value)) if len(value) == 16 else value.hex()
    return str(value)


def number_text(value: Any) -> str:
    """A number is written without a decimal mark, so that it reads the same under either."""
    if isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    elif isinstance(value, dt.timedelta):
        value = value.total_seconds()
    elif isinstance(value, dt.time):  # how a workbook gives a duration of less than a day
        value = (dt.datetime.combine(dt.date.min, value) - dt.datetime.min).total_seconds()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return id_text(value)
    if value != value or isinstance(value, numbers.Integral) or value in (math.inf, -math.inf):
        return id_text(value)
    sign, digits, exponent = Decimal(str(float(value) if "/" in str(value) else value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def time_text(value: Any) -> str:
    """A date keeps its clock and its offset."""
    value = getattr(value, "start_time", value)  # a Period of pandas
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return id_text(value)
    return number_text(value)


def uniform(cells: list[Any], purpose: str) -> Any:
    """Numbers if all cells are; else text, as suits an "id", an "amount" or a "time"."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float} and all(cell is None or abs(cell) < 2**53 for cell in cells):
        return arrow_array(np.array(cells, np.float64))
    if kinds == {dt.timedelta} and purpose == "time":
        return pa.array(cells, pa.duration("us"))
    return spelled(cells, purpose)


def spelled(cells: list[Any], purpose: str) -> Any:
    spell = {"id": id_text, "amount": number_text, "time": time_text}[purpose]
    return text_array(cell if type(cell) is str else spell(cell) for cell in cells)


def arrow_reader(data: bytes | memoryview) -> pa.BufferReader:
    """Arrow's threads let go of a buffer a moment after a read. If it is Python's, and Python is
    exiting by then, the process aborts. So data that is quickly done with is copied."""
    if len(data) > 16 << 20:
        return pa.BufferReader(data)
    own = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(own).write(data)
    return pa.BufferReader(own)
