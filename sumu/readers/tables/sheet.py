"""What each reader of tables yields: a header, and batches of the columns that are asked for."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import pyarrow as pa

from sumu.base.errors import DataWarning, InputError

# An Arrow array or a `Compact`; or a list, whose values have Python's types, and not all the same.
Cells = Any
HEAD_ROWS = 100_000
NO_THREAD = "Failed to launch worker thread"  # Arrow's words


class StartAgain(Exception):
    """A batch contradicts what was assumed of the table. Whoever raises this has dropped the
    assumption, so that the next attempt gets further."""


@dataclass
class Sheet:
    source: str
    header: list[str]
    # Reads the table from its start, and gives one batch at least. A batch has the cells of these
    # columns in some rows.
    batches: Callable[[list[int]], Iterable[list[Cells]]]
    first_row: int = 1  # what the user calls the first row of data
    row_word: str = "row"
    format: str | None = None
    delimiter: str | None = None
    defaults: dict[str, str] = field(default_factory=dict)  # the columns of roles with no option
    sample: Sequence[Sequence[str]] = ()  # some rows as text, for advice
    index: Sequence[str] = ()  # the columns that only label the rows
    # Where `batches` lacks the columns that no option names: the first two batches of any.
    first_batches: Callable[[list[int]], Iterable[list[Cells]]] | None = None
    # For rows that may differ widely in length: a list of each one's cells in those columns.
    fetch_rows: Callable[[list[int]], list[list[Any]] | None] = lambda _: None
    no_value: frozenset[str] = frozenset()  # ids that stand for none
    # Where rows were selected or several tables joined: the table that has a row, and its number.
    trace: Callable[[int], tuple[Sheet, int]] | None = None

    def head(self, indices: list[int]) -> tuple[list[Cells], bool]:
        """The cells of the first rows, and whether those are all."""
        while True:
            with suppress(StartAgain):
                first, *more = islice((self.first_batches or self.batches)(indices), 2)
                is_whole = not more and all(len(cells) <= HEAD_ROWS for cells in first)
                return [cells[:HEAD_ROWS] for cells in first], is_whole

    def row_name(self, row: int, with_source: bool = False) -> str:
        sheet = self
        while sheet.trace is not None:
            sheet, row = sheet.trace(int(row))
        name = f"{sheet.row_word} {sheet.first_row + row}"
        return f"{sheet.source}, {name}" if with_source or sheet.source != self.source else name

    def place(self, row: int, column: str) -> str:
        return f"{self.row_name(row, True)}, column {column!r}"

    def of_rows(self, rows: Any) -> Sheet:
        """For naming the places of cells that were taken from these rows."""
        return replace(self, trace=lambda row: (self, int(rows[row])))


def stacked(sheets: list[Sheet]) -> Sheet:
    """Tables with the same columns, in any order, as one."""
    first, starts = sheets[0], [0]
    if len(sheets) == 1:
        return first
    names = [name.strip() for name in first.header]
    for sheet in sheets[1:]:
        odd = set(names) ^ {name.strip() for name in sheet.header}
        if odd - {""} and sheet.row_word == "row":  # records have only the fields that they need
            raise InputError(
                f"{sheet.source} and {first.source} must have the same columns, but only one of "
                f"them has {min(odd - {''})!r}"
            )
        names += [name.strip() for name in sheet.header if name.strip() not in names]

    def batches(indices: list[int], is_head: bool = False) -> Iterator[list[Cells]]:
        count, own_starts = 0, list[int]()
        for sheet in sheets:
            own = [name.strip() for name in sheet.header]
            places = [
                i if own == names else own.index(names[i]) if names[i] in own else -1
                for i in indices
            ]
            there = sorted({place for place in places if place >= 0}) or [0]
            own_starts.append(count)
            for batch in ((is_head and sheet.first_batches) or sheet.batches)(there):
                cells, count = dict(zip(there, batch, strict=True)), count + len(batch[0])
                yield [cells[place] if place >= 0 else [None] * len(batch[0]) for place in places]

        starts[:] = own_starts

    def trace(row: int) -> tuple[Sheet, int]:
        number = bisect_right(starts, row) - 1
        return sheets[number], row - starts[number]

    source = f"{first.source} and {len(sheets) - 1} more"
    return replace(
        first, source=source, header=names, batches=batches, fetch_rows=lambda _: None, trace=trace,
        first_batches=lambda indices: batches(indices, True),
    )  # fmt: skip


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
        is_about_a_file = getattr(error, "errno", None) and getattr(error, "filename", None)
        if is_about_a_file or NO_THREAD in str(error):  # the input is not at fault
            raise
        raise InputError(f"{problem}: {error}") from None
