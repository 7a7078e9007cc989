"""CSV and its relatives: fields split by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
import math
from collections import Counter, deque
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.base.resources import address_space_left
from sumu.readers._parse import count_lines
from sumu.readers.decoding import with_newlines
from sumu.readers.tables.cells import text_array
from sumu.readers.tables.header import HEADER_ROWS, fit
from sumu.readers.tables.sheet import Cells, Sheet, numbered_header

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.readers.tables.recipe import Recipe

DELIMITERS = ",;\t|"


class Header(NamedTuple):
    cells: list[str]
    delimiter: str
    row: int  # from 1, as in a spreadsheet
    end: int  # the offset of the data


def delimited_sheet(written: bytes, source: str, recipe: Recipe) -> Sheet:
    """`written` is UTF-8."""
    data = with_newlines(written)
    headers = list(_possible_headers(data))
    if not headers:
        raise InputError(f"{source} holds no table")
    if recipe.no_header or (recipe.wide and not recipe.mentioned):
        header = _first_row(data, headers, recipe)
    else:
        header = max(headers, key=lambda h: _header_fit(h, recipe))
    sample = [h.cells for h in headers if h.delimiter == header.delimiter and h.row > header.row]

    def fetch(used: list[int]) -> list[Cells]:
        return _read_regular(data, header, used) or _read_irregular(written, header, used, source)

    return Sheet(
        source, header.cells, fetch, header.row + 1, is_delimited=True,
        suggests_decimal_comma=header.delimiter == ";", sample=sample or [[]],
    )  # fmt: skip


def _header_fit(header: Header, recipe: Recipe) -> tuple[int, int]:
    """Unless the names say so, a separator that is given for the cells is not the delimiter."""
    named, filled = fit(header.cells, recipe.mentioned)
    return named, filled * (header.delimiter not in (recipe.split, recipe.steps) or named > 1)


def _first_row(data: bytes, headers: list[Header], recipe: Recipe) -> Header:
    """Where no name says which the delimiter is, it is the one that splits the most rows."""
    inner = (recipe.split, recipe.steps)
    splits = Counter(h.delimiter for h in headers if len(h.cells) > 1 and h.delimiter not in inner)
    # Commas are also decimal marks, so on a tie any other is likelier.
    delimiter = max(DELIMITERS, key=lambda mark: (splits[mark], splits[mark] > 0 and mark != ","))
    own = [h for h in headers if h.delimiter == delimiter] or headers
    title = own[0] if "".join(own[0].cells).lower() in ("sep=", f"sep={delimiter}") else None
    if not recipe.no_header:
        return max(own[bool(title) :] or own, key=lambda h: sum(map(bool, h.cells)))
    width = max(len(h.cells) for h in own)
    if recipe.wide:  # any row may be the longest
        width = max(line.count(delimiter.encode()) for line in io.BytesIO(data)) + 1
    cells = numbered_header(width)
    return Header(cells, delimiter, int(bool(title)), title.end if title else 0)


def _rows(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _possible_headers(data: bytes) -> Iterator[Header]:
    for delimiter in DELIMITERS:
        stream = io.BytesIO(data)
        try:
            rows = _rows(map(bytes.decode, stream), delimiter, False)
            for row, cells in enumerate(islice(rows, HEADER_ROWS), 1):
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
            arrow_csv.ReadOptions(column_names=names, use_threads=address_space_left() == math.inf),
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
    stream = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")  # values keep their breaks
    width, number = len(header.cells), header.row
    columns: list[list[str]] = [[] for _ in used]
    field_limit = csv.field_size_limit(limits.MAX_LINE_BYTES)
    try:
        deque(islice(_rows(stream, header.delimiter, False), header.row), 0)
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
    return [text_array(column) for column in columns]
