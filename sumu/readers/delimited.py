"""CSV and its relatives: fields split by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers._parse import count_lines
from sumu.readers.tables.columns import Table
from sumu.readers.tables.header import HEADER_ROWS, fit, locate

if TYPE_CHECKING:
    from collections.abc import Iterator

DELIMITERS = ",;\t|"


class Header(NamedTuple):
    cells: list[str]
    delimiter: str
    row: int  # from 1, as in a spreadsheet
    end: int  # the offset of the data


def delimited_columns(data: bytes, source: str, wanted: dict[str, str | None]) -> Table:
    """`data` is UTF-8, with newlines as its only line endings."""
    header = max(_possible_headers(data), key=lambda h: fit(h.cells, wanted), default=None)
    if header is None:
        raise InputError(f"{source} holds no table")
    indices = locate(header.cells, wanted, source)
    used = sorted(set(indices.values()))
    columns = _read_regular(data, header, used) or _read_irregular(data, header, used, source)
    return Table(
        source,
        {role: header.cells[index].strip() for role, index in indices.items()},
        {role: columns[used.index(index)] for role, index in indices.items()},
        header.row + 1,
        suggests_decimal_comma=header.delimiter == ";",
    )


def _rows(stream: io.BytesIO, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = map(bytes.decode, stream)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _possible_headers(data: bytes) -> Iterator[Header]:
    for delimiter in DELIMITERS:
        stream = io.BytesIO(data)
        try:
            for row, cells in enumerate(islice(_rows(stream, delimiter, False), HEADER_ROWS), 1):
                yield Header(cells, delimiter, row, stream.tell())
        except csv.Error:
            continue


def _read_regular(data: bytes, header: Header, used: list[int]) -> list[Any] | None:
    """Arrow's reader, which is fast but needs rows of equal width and well-placed quotes."""
    names = [str(index) for index in range(len(header.cells))]
    include = [names[index] for index in used]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(header.end)),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(
                delimiter=header.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                include_columns=include,
                column_types=dict.fromkeys(include, pa.large_string()),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    # A value that spans lines may be a stray quote swallowing rows, and a quote after a space
    # is one that Arrow left in place. The stricter reader decides both.
    if table.num_rows != count_lines(data) - count_lines(data[: header.end]) or any(
        pc.any(pc.starts_with(column, ' "')).as_py() for column in table.columns
    ):
        return None
    return list(table.columns)


def _read_irregular(data: bytes, header: Header, used: list[int], source: str) -> list[Any]:
    """Short rows are padded and empty extra fields dropped. Anything else is an error."""
    stream = io.BytesIO(data)
    stream.seek(header.end)
    width, number = len(header.cells), header.row
    columns: list[list[str]] = [[] for _ in used]
    field_limit = csv.field_size_limit(limits.MAX_LINE_BYTES)
    try:
        for number, cells in enumerate(_rows(stream, header.delimiter, True), header.row + 1):
            if len(cells) > width and "".join(cells[width:]).strip():
                raise InputError(
                    f"{source}, row {number}: it has {len(cells)} fields but the header has "
                    f"{width}; a value that holds {header.delimiter!r} must be in quotes"
                )
            for column, index in zip(columns, used, strict=True):
                column.append(cells[index] if index < len(cells) else "")
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number + 1}: a quote is misplaced or never closed ({error})"
        ) from None
    finally:
        csv.field_size_limit(field_limit)
    return [pa.array(column, pa.large_string()) for column in columns]
