"""Records with named fields, gathered into the columns that are needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers.tables.cells import id_text
from sumu.readers.tables.header import folded
from sumu.readers.tables.sheet import Sheet

if TYPE_CHECKING:
    from collections.abc import Iterable

SAMPLED = 5000  # records of which all fields are kept, for advice


class Records:
    """`wanted` names the fields to keep; None keeps all. So many records came `before` these."""

    def __init__(self, source: str, wanted: Iterable[str] | None, before: int = 0) -> None:
        self.source, self.count, self.before = source, 0, before
        self.wanted = None if wanted is None else set(map(folded, wanted))
        self.columns: dict[str, list[Any] | None] = {}
        self.rows: list[dict[str, Any]] = []  # if all are kept; columns would pad every one
        self.sample: list[dict[str, Any]] = []
        self._texts: dict[str, str] = {}  # so that a value that recurs is held once

    @property
    def next_place(self) -> str:
        return f"{self.source}, record {self.before + self.count + 1}"

    def add(self, record: dict[str, Any]) -> None:
        columns, count = self.columns, self.count
        for name, value in record.items():
            column = columns[name] if name in columns else self._open(name)
            if column is not None:
                if len(column) < count:
                    column += [None] * (count - len(column))
                column.append(self._texts.setdefault(value, value) if type(value) is str else value)
        if self.wanted is None:
            self.rows.append(record)
        if count < SAMPLED:
            self.sample.append(record)
        elif count == limits.MAX_EVENTS:
            raise InputError(f"{self.source} has more than {limits.MAX_EVENTS:,} records")
        self.count += 1

    def _open(self, name: str) -> list[Any] | None:
        if len(self.columns) == limits.MAX_FIELDS:
            raise InputError(f"{self.source} has more than {limits.MAX_FIELDS:,} distinct fields")
        self.columns[name] = [] if self.wanted and folded(name) in self.wanted else None
        return self.columns[name]

    def cells(self, name: str) -> list[Any]:
        if self.wanted is None:
            return [row.get(name) for row in self.rows]
        column = self.columns.get(name) or []
        return column + [None] * (self.count - len(column))

    def sheet(self, row_word: str) -> Sheet:
        self._texts.clear()
        header = list(self.columns)

        def fetch_rows(indices: list[int]) -> list[list[Any]]:
            place = {header[index]: index for index in indices}
            return [
                [row[n] for n in sorted(filter(place.__contains__, row), key=place.__getitem__)]
                for row in self.rows
            ]

        def first_batches(used: list[int]) -> list[list[list[Any]]]:
            cells = [[record.get(header[index]) for record in self.sample] for index in used]
            return [cells] * (1 + (self.count > SAMPLED))

        sample = [[id_text(own.get(name)) for name in header[:200]] for own in self.sample[:50]]
        return Sheet(
            self.source, header, lambda used: [[self.cells(header[i]) for i in used]],
            row_word=row_word, sample=sample, fetch_rows=fetch_rows, first_batches=first_batches,
        )  # fmt: skip
