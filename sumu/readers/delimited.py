"""CSV and its relatives: fields split by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers._parse import count_lines
from sumu.readers.decoding import with_newlines
from sumu.readers.delimited_rows import Body, Header, csv_rows, without_marks
from sumu.readers.tables.header import HEADER_ROWS, fit, header_row
from sumu.readers.tables.sheet import Sheet, numbered_header

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sumu.readers.options import FileOptions
    from sumu.readers.tables.recipe import Recipe

DELIMITERS = ",;\t|"
NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def delimited_sheet(
    blocks: Callable[[], Iterator[bytes]], source: str, recipe: Recipe, options: FileOptions
) -> Sheet:
    """`blocks` gives whole lines of UTF-8, from the start. The header is found in the first ones;
    but any row of a wide table may be the longest."""
    data = b""
    for block in [b"".join(blocks())] if recipe.wide else blocks():
        data += with_newlines(without_marks(block))
        if count_lines(data) > HEADER_ROWS:
            break
    delimiters = _delimiters(options.delimiter)
    _check_width(data, source, delimiters)
    headers = list(_possible_headers(data, delimiters, not options.no_quotes))
    if not any(header.cells for header in headers):
        raise InputError(f"{source} holds no table")
    header = _header(data, headers, recipe, source)
    sample = [h.cells for h in headers if h.delimiter == header.delimiter and h.row > header.row]
    if _has_row_names(header, sample, data.startswith(b'"', header.end)):
        header = header._replace(cells=["", *header.cells])
    body = Body(blocks, header, source)
    is_ragged = recipe.wide and (
        data.count(header.delimiter.encode()) < (len(header.cells) - 1) * count_lines(data) // 2
    )
    return Sheet(
        source, header.cells, body.batches, header.row + 1, delimiter=header.delimiter,
        fetch_rows=body.rows if is_ragged else lambda _: None, sample=sample or [[]],
    )  # fmt: skip


def _delimiters(given: str | None) -> str:
    mark = NAMED_DELIMITERS.get(given, given) if isinstance(given, str) else given
    if given is not None and not (
        isinstance(mark, str) and re.fullmatch(r'(?a)[^"\r\n\0\x80-\U0010ffff]', mark)
    ):
        raise InputError(f"delimiter must be one ASCII character, tab or space, not {given!r:.60}")
    return mark or DELIMITERS


def _check_width(data: bytes, source: str, delimiters: str) -> None:
    """Of the first lines, before each is split in every way."""
    start = 0
    for line in range(1, HEADER_ROWS + 1):
        end = data.find(b"\n", start) + 1
        if (
            end - start > limits.MAX_COLUMNS
            and b'"' not in data[start : start + 1000]
            and any(
                data.count(mark.encode(), start, end) > limits.MAX_COLUMNS for mark in delimiters
            )
            and (line == 1 or end - start > limits.MAX_SEQUENCE_EVENTS)
        ):
            raise InputError(
                f"{source}, line {line}: it has more than {limits.MAX_COLUMNS:,} fields"
            )
        start = end or len(data)


def _has_row_names(header: Header, sample: list[list[str]], is_quoted: bool) -> bool:
    """R's write.table gives them no heading. Unless they are in quotes, or count the rows, a
    field too many may as well be a stray delimiter."""
    rows = [row for row in sample if row]
    return (
        header.row > 0
        and len(rows) == len({row[0] for row in rows}) > 0
        and all(len(row) == len(header.cells) + 1 and row[-1] for row in rows)
        and (
            header.delimiter == " "
            or (is_quoted and len(rows) > 1)
            or [row[0] for row in rows[:3]] == ["1", "2", "3"]
        )
    )


def _header_fit(header: Header, recipe: Recipe) -> tuple[int, int]:
    """Unless the names say so, a separator that is given for the cells is not the delimiter."""
    named, filled = fit(header.cells, recipe.mentioned)
    return named, filled * (header.delimiter not in (recipe.split, recipe.steps) or named > 1)


def _header(data: bytes, headers: list[Header], recipe: Recipe, source: str) -> Header:
    """Where no name says which the delimiter is, it is the one that splits the most rows."""
    delimiter = max(headers, key=lambda h: _header_fit(h, recipe)).delimiter
    if recipe.no_header or (recipe.wide and not recipe.mentioned):
        inner = (recipe.split, recipe.steps)
        splits = Counter(
            h.delimiter for h in headers if len(h.cells) > 1 and h.delimiter not in inner
        )
        # Commas are also decimal marks, so on a tie any other is likelier.
        delimiter = max(
            (h.delimiter for h in headers), key=lambda m: (splits[m], splits[m] > 0 and m != ",")
        )
    own = [h for h in headers if h.delimiter == delimiter]
    title = own[0] if "".join(own[0].cells).lower() in ("sep=", f"sep={delimiter}") else None
    if not recipe.no_header:
        own = own[bool(title) :] or own
        return own[header_row([h.cells for h in own], recipe, source)]
    width = max(len(h.cells) for h in own)
    if recipe.wide:  # any row may be the longest
        width = max(line.count(delimiter.encode()) for line in io.BytesIO(data)) + 1
        if width > limits.MAX_COLUMNS:
            raise InputError(f"{source}: a line has more than {limits.MAX_COLUMNS:,} fields")
    return own[0]._replace(
        cells=numbered_header(width), row=int(bool(title)), end=title.end if title else 0
    )


def _possible_headers(data: bytes, delimiters: str, quotes: bool) -> Iterator[Header]:
    for delimiter in delimiters:
        stream = io.BytesIO(data)
        try:
            rows = csv_rows(map(bytes.decode, stream), delimiter, quotes, False)
            for row, cells in enumerate(islice(rows, HEADER_ROWS), 1):
                yield Header(cells, delimiter, row, stream.tell(), quotes)
        except csv.Error:
            continue
