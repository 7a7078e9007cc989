"""Arrow tables as sheets: nested columns by dotted names, and what pandas keeps beside them."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers.tables.cells import arrow_array, as_numpy, taken, unlisted
from sumu.readers.tables.sheet import Cells, Sheet

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

# pandas counts periods from 1970. Each has its numpy unit, its length, and the start of number 0.
PERIODS = {
    "Y-DEC": ("Y", 1, 0), "A-DEC": ("Y", 1, 0), "Q-DEC": ("M", 3, 0), "M": ("M", 1, 0),
    "W-SUN": ("D", 7, -10), "W-SAT": ("D", 7, -4), "D": ("D", 1, 0), "h": ("h", 1, 0),
    "H": ("h", 1, 0), "min": ("m", 1, 0), "T": ("m", 1, 0), "s": ("s", 1, 0), "S": ("s", 1, 0),
}  # fmt: skip


def _records_in(kind: Any) -> Any:
    """The struct of a column of structs, or of lists of them; else None."""
    inner = kind.value_type if "list" in str(kind).partition("<")[0] else kind
    return inner if pa.types.is_struct(inner) else None


def fields_of(schema: Any, depth: int = 0) -> Iterator[tuple[str, ...]]:
    """The path of each column, with those of a struct taken one by one."""
    if depth > limits.MAX_NESTING:
        raise ValueError(f"its columns nest more than {limits.MAX_NESTING} deep")
    for own in schema:
        if (inner := _records_in(own.type)) is None:
            yield (own.name,)
        else:
            yield from ((own.name, *path) for path in fields_of(inner, depth + 1))


def _columns_at(table: Any, paths: list[tuple[str, ...]]) -> tuple[list[Cells], Any]:
    """A list of records in which a field lies gives a row for each record, as in JSON. Also returns
    the table's row for each of those, or None."""
    cells = {path[:1]: _with_periods(table, path[0]) for path in paths}
    rows, opened = None, ()
    for start in sorted({path[:end] for path in paths for end in range(1, len(path))}, key=len):
        column = cells.pop(start)
        if elements := unlisted(column):
            if start[: len(opened)] != opened:
                raise ValueError(
                    f"the named fields lie in two lists, of which {start[-1]!r} is one"
                )
            column, parents = elements
            cells = {path: taken(other, parents) for path, other in cells.items()}
            rows, opened = parents if rows is None else rows[parents], start  # type: ignore[assignment]
        for path in paths:
            if path[: len(start)] == start:
                cells[path[: len(start) + 1]] = pc.struct_field(column, path[len(start)])
    return [cells[path] for path in paths], rows


def _with_periods(table: Any, name: str) -> Any:
    """A column of pandas periods as their starts. Its type depends on whether pandas is loaded."""
    column, field = table.column(name), table.schema.field(name)
    about = field.metadata or {}
    if getattr(field.type, "extension_name", "") == "pandas.period":
        frequency, column = field.type.freq, column.combine_chunks().storage
    elif about.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(about[b"ARROW:extension:metadata"])["freq"]
        column = column.combine_chunks()
    else:
        return column
    if frequency not in PERIODS:
        return column
    unit, length, origin = PERIODS[frequency]
    numbers = np.where(as_numpy(column.is_valid()), as_numpy(column), 0) * length + origin
    seconds = arrow_array(numbers.view(f"M8[{unit}]").astype("M8[s]").view(np.int64))
    return pc.if_else(column.is_valid(), seconds, column).cast(pa.timestamp("s"))


def pandas_index(schema: Any) -> tuple[list[str], dict[str, range]]:
    """The columns that hold a frame's index; and a named one that is only noted, as a range."""
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        levels = json.loads(schema.metadata[b"pandas"])["index_columns"]
        ranges = {
            str(level["name"]): range(level["start"], level["stop"], level["step"])
            for level in levels
            if isinstance(level, dict) and level["name"] not in (None, *schema.names)
        }
        return [level for level in levels if isinstance(level, str)] + list(ranges), ranges
    return [], {}


def arrow_sheet(
    source: str, schema: Any, read: Callable[[list[str]], Iterable[Any]], first_row: int
) -> Sheet:
    """`read` gives the rows as successive tables, which have the columns of those names."""
    (index, ranges), stored = pandas_index(schema), list(fields_of(schema))
    paths = stored + [(name,) for name in ranges]

    def batches(indices: list[int]) -> Iterator[list[Cells]]:
        wanted, count, parents = [paths[i] for i in indices], 0, []
        noted = {name: numbers for name, numbers in ranges.items() if (name,) in wanted}
        for table in read(sorted({path[0] for path in wanted} - ranges.keys()) or [stored[0][0]]):
            start, count = count, count + table.num_rows
            for name, numbers in noted.items():
                own = numbers.start + numbers.step * np.arange(start, count, dtype=np.int64)
                table = table.append_column(name, arrow_array(own))
            columns, rows = _columns_at(table, wanted)
            parents += [] if rows is None else [rows + start]
            yield columns
        for name, numbers in noted.items():
            if len(numbers) != count:
                raise InputError(f"{source}: its index {name!r} is not that of its rows")
        sheet.trace = plain.of_rows(np.concatenate(parents)).trace if parents else None

    header = [".".join(path) for path in paths]
    plain, sheet = (Sheet(source, header, batches, first_row, index=index) for _ in range(2))
    return sheet
