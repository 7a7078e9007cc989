"""The rows of delimited text, batch by batch, once its dialect and header are known."""

from __future__ import annotations

import csv
import io
import re
from collections import deque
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
from sumu.readers.tables.rows import TOTAL
from sumu.readers.tables.sheet import Cells, StartAgain
from sumu.readers.threads import in_threads

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator


BATCH_BYTES = 3 << 20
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


class Body:
    """The rows under a header. `has_backslashes` and `is_strict` hold for the whole file, so the
    reading starts again if a later batch is the first to show one of them."""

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
        # Line breaks are not translated, so that those within a quoted value stay as written.
        stream = io.TextIOWrapper(io.BytesIO(piece.written), "utf-8", newline="")
        header, source = self.header, self.source
        width, number, mark = len(header.cells), before, header.delimiter
        field_limit = csv.field_size_limit(limits.MAX_LINE_BYTES)
        try:
            deque(
                islice(
                    csv_rows(stream, mark, header.quotes, False), header.row * (piece.start > 0)
                ),
                0,
            )
            reader: Any = csv_rows(stream, mark, header.quotes, True)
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
        """The file in batches. One that ends within quotes is extended, up to the line limit."""
        blocks, start, is_first = map(without_marks, self.blocks()), self.header.end, True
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


def without_marks(block: bytes) -> bytes:
    """Files that were joined keep their byte order marks."""
    if b"\xef" not in block:
        return block
    return block.removeprefix(b"\xef\xbb\xbf").replace(b"\n\xef\xbb\xbf", b"\n")


def _with_doubled_quotes(data: bytes, start: int) -> bytes:
    def mended(field: re.Match[bytes]) -> bytes:
        return re.sub(rb'\\(["\\])', lambda m: b'""' if m[1] == b'"' else m[1], field[0])

    return data[:start] + re.sub(rb'(?s)"[^"\\]*(?:\\.[^"\\]*)*"', mended, data[start:])


def csv_rows(
    lines: Iterable[str], delimiter: str, quotes: bool, strict: bool
) -> Iterator[list[str]]:
    quoting: Any = csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE
    return csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting, strict=strict
    )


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
