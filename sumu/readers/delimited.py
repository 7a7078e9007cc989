"""CSV and its relatives: fields split by a comma, a semicolon, a tab or a bar."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, deque
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from sumu.base import limits
from sumu.base.errors import InputError, warn
from sumu.readers._parse import count_lines
from sumu.readers.decoding import joined_blocks, with_newlines
from sumu.readers.tables._text import scan_quotes
from sumu.readers.tables.cells import arrow_reader, text_array
from sumu.readers.tables.header import HEADER_ROWS, fit, header_row
from sumu.readers.tables.rows import TOTAL
from sumu.readers.tables.sheet import Cells, Sheet, StartAgain, numbered_header
from sumu.readers.threads import in_threads

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from sumu.readers.options import FileOptions
    from sumu.readers.tables.recipe import Recipe

BATCH_BYTES = 3 << 20
DELIMITERS = ",;\t|"
NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
NO_QUOTES = "if quotes are part of the text, add --no-quotes"


class Header(NamedTuple):
    cells: list[str]
    delimiter: str
    row: int  # from 1, as in a spreadsheet
    end: int  # the offset of the data
    quotes: bool


class Piece(NamedTuple):
    """Whole rows of a file."""

    written: bytes
    data: bytes  # the same, with newlines as the only line ends
    start: int  # where the header ends in `data`, or 0
    odd: int  # where the first misplaced quote is in `data`, or -1


def delimited_sheet(
    blocks: Callable[[], Iterator[bytes]], source: str, recipe: Recipe, options: FileOptions
) -> Sheet:
    """`blocks` gives whole lines of UTF-8, from the start. The header is found in the first ones;
    but any row of a wide table may be the longest."""
    data = b""
    for block in [b"".join(blocks())] if recipe.wide else blocks():
        data += with_newlines(_without_marks(block))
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


class Body:
    """The rows under a header. Two things hold for the whole file once any batch shows them."""

    def __init__(self, blocks: Callable[[], Iterator[bytes]], header: Header, source: str) -> None:
        self.blocks, self.header, self.source = blocks, header, source
        self.has_backslashes = False  # Spark and R put one before a quote within quotes
        self.is_strict = False  # a misplaced quote is an error if any row is irregular
        self.suspect = 0  # the first row whose quotes seem to have swallowed others

    def batches(self, used: list[int]) -> Iterator[list[Cells]]:
        header, lines, rows = self.header, 0, self.header.row
        odd_line, is_regular = 0, True

        def parsed(piece: Piece) -> tuple[Piece, list[Cells] | None]:
            return piece, None if self.is_strict else _read_regular(piece, header, used)

        for piece, columns in in_threads(parsed, self._pieces()):
            if columns is None:
                cells = [
                    [row[i] if i < len(row) else "" for i in used]
                    for row in self._rows_of(piece, rows)
                ]
                columns = [text_array(row[i] for row in cells) for i in range(len(used))]
                is_regular = False
            elif piece.odd >= 0 and not odd_line:
                odd_line = lines + count_lines(piece.data[: piece.odd]) + 1
            if odd_line and not is_regular:
                self.is_strict = True
                raise StartAgain
            rows += len(columns[0])
            lines += len(columns[0]) + count_lines(piece.data[: piece.start])
            yield columns
        self._warn_of_a_suspect()
        if odd_line:
            warn(f"{self.source}, line {odd_line}: quotes inside a value were dropped; {NO_QUOTES}")

    def rows(self, used: list[int]) -> list[list[Any]]:
        steps, found = set(used), list[list[Any]]()
        for piece in self._pieces():
            rows = self._rows_of(piece, self.header.row + len(found))
            found += [[cell for i, cell in enumerate(row) if i in steps] for row in rows]
        self._warn_of_a_suspect()
        return found

    def _rows_of(self, piece: Piece, before: int) -> Iterator[list[str]]:
        """Rows may be short, or have empty extra fields. One of totals is blanked. So many rows
        come `before` the first."""
        # Values keep their breaks.
        stream = io.TextIOWrapper(io.BytesIO(piece.written), "utf-8", newline="")
        header, source = self.header, self.source
        width, number, mark = len(header.cells), before, header.delimiter
        field_limit = csv.field_size_limit(limits.MAX_LINE_BYTES)
        try:
            deque(
                islice(_rows(stream, mark, header.quotes, False), header.row * (piece.start > 0)), 0
            )
            reader: Any = _rows(stream, mark, header.quotes, True)
            lines = 0
            for number, cells in enumerate(reader, before + 1):
                if len(cells) > width and (extra := "".join(cells[width:]).strip()):
                    if not TOTAL.fullmatch(extra):
                        raise InputError(
                            f"{source}, row {number}: it has {len(cells)} fields but the header "
                            f"has {width}; a value that holds {mark!r} must be in quotes"
                        )
                    warn(f"{source}: left out row {number}, which holds totals")
                    cells = []
                if reader.line_num > lines + 1 and not self.suspect and width > 1:
                    inner = (line for cell in cells for line in cell.splitlines()[1:])
                    self.suspect = number * any(line.count(mark) == width - 1 for line in inner)
                lines = reader.line_num
                yield cells
        except csv.Error as error:
            raise InputError(
                f"{source}, row {number + 1}: a quote is misplaced or never closed "
                f"({error}); {NO_QUOTES}"
            ) from None
        finally:
            csv.field_size_limit(field_limit)

    def _warn_of_a_suspect(self) -> None:
        if self.suspect:
            warn(
                f"{self.source}, row {self.suspect}: a value in quotes holds lines that look like "
                f"rows; {NO_QUOTES}"
            )

    def _pieces(self) -> Iterator[Piece]:
        blocks, start, is_first = map(_without_marks, self.blocks()), self.header.end, True
        while written := joined_blocks(blocks, BATCH_BYTES + 2 * start):
            while True:
                data = with_newlines(written)
                odd, is_open = self._scan(data, start)
                if self.has_backslashes or (odd >= 0 and b'\\"' in data):
                    mended = _with_doubled_quotes(data, start)
                    mended_odd, is_mended_open = self._scan(mended, start)
                    is_open = is_mended_open or (is_open and mended_odd >= 0)
                    if mended_odd < 0 and not (self.has_backslashes or is_first):
                        self.has_backslashes = True
                        raise StartAgain
                    if mended_odd < 0:
                        written, data, odd, self.has_backslashes = mended, mended, -1, True
                is_cut = is_open and len(written) < limits.MAX_LINE_BYTES
                if not (is_cut and (more := joined_blocks(blocks, len(written)))):
                    break
                written += more
            yield Piece(written, data, start, odd)
            start, is_first = 0, False

    def _scan(self, data: bytes, start: int) -> tuple[int, bool]:
        header = self.header
        return scan_quotes(data, start, ord(header.delimiter)) if header.quotes else (-1, False)


def _without_marks(block: bytes) -> bytes:
    """Files that were joined keep their byte order marks."""
    if b"\xef" not in block:
        return block
    return block.removeprefix(b"\xef\xbb\xbf").replace(b"\n\xef\xbb\xbf", b"\n")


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


def _with_doubled_quotes(data: bytes, start: int) -> bytes:
    def mended(field: re.Match[bytes]) -> bytes:
        return re.sub(rb'\\(["\\])', lambda m: b'""' if m[1] == b'"' else m[1], field[0])

    return data[:start] + re.sub(rb'(?s)"[^"\\]*(?:\\.[^"\\]*)*"', mended, data[start:])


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


def _rows(lines: Iterable[str], delimiter: str, quotes: bool, strict: bool) -> Iterator[list[str]]:
    quoting: Any = csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE
    return csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting, strict=strict
    )


def _possible_headers(data: bytes, delimiters: str, quotes: bool) -> Iterator[Header]:
    for delimiter in delimiters:
        stream = io.BytesIO(data)
        try:
            rows = _rows(map(bytes.decode, stream), delimiter, quotes, False)
            for row, cells in enumerate(islice(rows, HEADER_ROWS), 1):
                yield Header(cells, delimiter, row, stream.tell(), quotes)
        except csv.Error:
            continue


def _read_regular(piece: Piece, header: Header, used: list[int]) -> list[Any] | None:
    """Arrow's reader, which is fast but needs rows of equal width and well-placed quotes."""
    if header.delimiter == " ":  # which may come in runs
        return None
    data, start = piece.data, piece.start
    names = [str(index) for index in range(len(header.cells))]
    include, has_quotes = [names[index] for index in used], data.find(b'"', start) >= 0
    try:
        table = arrow_csv.read_csv(
            arrow_reader(memoryview(data)[start:]),
            arrow_csv.ReadOptions(use_threads=False, column_names=names),
            arrow_csv.ParseOptions(
                delimiter=header.delimiter,
                quote_char=header.quotes and has_quotes and '"',
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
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
    if has_quotes and (
        table.num_rows != count_lines(data) - count_lines(data[:start])
        or any(pc.any(pc.starts_with(column, ' "')).as_py() for column in table.columns)
    ):
        return None
    return list(table.columns)
