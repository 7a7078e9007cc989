"""Spreadsheet workbooks: xlsx, and the other kinds that calamine reads."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sumu.base import limits
from sumu.base.errors import InputError, warn
from sumu.readers.tables.cells import id_text
from sumu.readers.tables.header import HEADER_ROWS, fit, has_columns
from sumu.readers.tables.sheet import Sheet

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.readers.source import Source
    from sumu.readers.tables.recipe import Recipe

# A cell with a value, and one beyond column BZ: before that, even a full sheet is within the limit.
FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
FAR = re.compile(rb' r="(?:[C-Z][A-Z]|[A-Z]{3,})\d')


@contextmanager
def opened_workbook(source: Source) -> Iterator[Any]:
    try:
        if source.is_workbook:
            _check_extent(source.content, source.name)
        yield CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    except BaseException as error:
        is_theirs = isinstance(error, CalamineError | zipfile.BadZipFile | zlib.error)
        if is_theirs or type(error).__name__ == "PanicException":
            raise InputError(f"{source.name} is not a readable workbook: {error}") from None
        raise


def workbook_sheet(source: Source, recipe: Recipe, wanted: str | None) -> Sheet:
    with opened_workbook(source) as book:
        name, rows, top = _best_sheet(book, source.name, recipe, wanted)
    body = rows if recipe.no_header else rows[top + 1 :]
    return Sheet(
        f"{source.name}, sheet {name!r}",
        list(map(id_text, rows[top])),
        lambda used: [[None if row[i] == "" else row[i] for row in body] for i in used],
        len(rows) - len(body) + 1,
        sample=[list(map(id_text, row)) for row in body[:HEADER_ROWS]],
    )


def _best_sheet(
    book: Any, source: str, recipe: Recipe, wanted: str | None
) -> tuple[str, list[list[Any]], int]:
    """The first sheet that has all the columns, or else the closest; with its header's index.
    Hidden sheets come last."""
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    chosen = [s for s in sheets if wanted is None or s.name.casefold() == str(wanted).casefold()]
    if not chosen:
        names = ", ".join(book.sheet_names)
        raise InputError(f"{source} has no sheet {wanted!r}. Its sheets are: {names}")
    found = []
    for sheet in sorted(chosen, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
        rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False) or [[]]
        texts = [list(map(id_text, row)) for row in rows[:HEADER_ROWS]]
        fits = [fit(row, recipe.mentioned) for row in texts]
        top, is_hidden = fits.index(max(fits)), sheet.visible != SheetVisibleEnum.Visible
        if rows[0] and (recipe.no_header or has_columns(texts[top], recipe)):
            if is_hidden and wanted is None:
                warn(f"{source}: only the hidden sheet {sheet.name!r} has the columns")
            return sheet.name, rows, top
        found.append(((not is_hidden, max(fits)), (sheet.name, rows, top)))
    return max(found, key=lambda entry: entry[0])[1]


def _check_extent(data: bytes, source: str) -> None:
    """A sheet is loaded as a full grid up to its last filled cells, so one stray value far away
    could exhaust the memory. The extent that it declares counts empty cells too, or is missing."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            if not any(map(FAR.search, _pieces(archive, name))):
                continue
            column, row = (0, b""), 0
            for piece in _pieces(archive, name):
                for letters, digits in FILLED.findall(piece):
                    column, row = max(column, (len(letters), letters)), max(row, int(digits[:20]))
            width = sum((c - 64) * 26**i for i, c in enumerate(reversed(column[1][:20])))
            if width * row > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"{source}: a sheet reaches to cell {column[1].decode()}{row}, more than "
                    f"{limits.MAX_SHEET_CELLS:,} cells; delete the values far from the table"
                )


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """They overlap, so that each cell's tag is whole in one of them."""
    with archive.open(name) as member:
        piece = b""
        while more := member.read(1 << 20):
            piece = piece[-500:] + more
            yield piece
