"""What each reader of tables yields: a header, and columns on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from sumu.base import limits
from sumu.base.errors import DataWarning, InputError

# An Arrow array; or a list, where the values have Python's types and need not all have the same.
Cells = Any


@dataclass
class Sheet:
    source: str
    header: list[str]
    fetch: Callable[[list[int]], list[Cells]]
    first_row: int = 1  # what the user calls the first row of data
    row_word: str = "row"
    is_delimited: bool = False
    suggests_decimal_comma: bool = False
    defaults: dict[str, str] = field(default_factory=dict)  # the columns of roles with no option
    sample: Sequence[Sequence[str]] = ()  # some rows as text, for advice

    def place(self, row: int, column: str) -> str:
        return f"{self.source}, {self.row_word} {self.first_row + row}, column {column!r}"


def numbered_header(width: int) -> list[str]:
    return [str(number) for number in range(1, width + 1)]


@contextmanager
def explained(problem: str) -> Iterator[None]:
    """Turn what a library raises about its input into an InputError."""
    try:
        yield
    except (InputError, MemoryError, DataWarning):
        raise
    except (pa.ArrowException, ValueError, ArithmeticError, OSError) as error:
        if (getattr(error, "errno", None) and getattr(error, "filename", None)) or "thread" in str(
            error
        ):
            raise
        raise InputError(f"{problem}: {error}") from None


def fields_of(schema: Any, depth: int = 0) -> Iterator[tuple[str, ...]]:
    """The path of each column, with those of a struct taken one by one."""
    if depth > limits.MAX_NESTING:
        raise ValueError(f"its columns nest more than {limits.MAX_NESTING} deep")
    for own in schema:
        if pa.types.is_struct(own.type):
            yield from ((own.name, *path) for path in fields_of(own.type, depth + 1))
        else:
            yield (own.name,)


def column_at(table: Any, path: tuple[str, ...]) -> Any:
    import pyarrow.compute as pc

    column = table.column(path[0])
    return pc.struct_field(column, list(path[1:])) if path[1:] else column


def arrow_sheet(
    source: str, schema: Any, read: Callable[[list[str]], Any], first_row: int
) -> Sheet:
    """`read` gives a table with the columns of those names."""
    paths = list(fields_of(schema))

    def fetch(indices: list[int]) -> list[Cells]:
        table = read(sorted({paths[index][0] for index in indices}))
        if table.num_rows > limits.MAX_EVENTS:
            raise InputError(f"{source} has more than {limits.MAX_EVENTS:,} rows")
        return [column_at(table, paths[index]) for index in indices]

    return Sheet(source, [".".join(path) for path in paths], fetch, first_row)
