"""Spreadsheet workbooks: xlsx, and the other kinds that calamine reads."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sumu.base import limits
from sumu.base.errors import InputError, warn
from sumu.base.stamp import KEY, read_stamp
from sumu.readers.tables.cells import id_text
from sumu.readers.tables.header import HEADER_ROWS, fit, has_columns, header_row
from sumu.readers.tables.sheet import Cells, Sheet, stacked

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.readers.source import Source
    from sumu.readers.tables.recipe import Recipe

# A cell with a value, and one beyond column BZ: before that, even a full sheet is within the limit.
FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
FAR = re.compile(rb' r="(?:[C-Z][A-Z]|[A-Z]{3,})\d')
FORMULA = re.compile(rb' r="([A-Z]+)\d+"[^>]*><f[ >/](?:[^<]*</f>|[^<]*)(?:<v>([^<]*))?')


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
        names = _chosen_sheets(book, source.name, recipe, wanted)
        return stacked([_sheet(book.get_sheet_by_name(name), source, recipe) for name in names])


def record_of(book: Any, source: str) -> dict[str, Any]:
    """The statistics on the hidden sheet of a result."""
    if KEY not in book.sheet_names:
        return {}
    return read_stamp(
        "".join(str(row[0]) for row in book.get_sheet_by_name(KEY).to_python()), source
    )


def _top_rows(sheet: Any) -> list[list[str]]:
    rows = sheet.to_python(skip_empty_area=False, nrows=HEADER_ROWS) or [[]]
    return [list(map(id_text, row)) for row in rows]


def _sheet(sheet: Any, source: Source, recipe: Recipe) -> Sheet:
    rows, title = (
        sheet.to_python(skip_empty_area=False) or [[]],
        f"{source.name}, sheet {sheet.name!r}",
    )
    top = header_row(_top_rows(sheet), recipe, title)
    for (row, column), (last, _) in sheet.merged_cell_ranges or ():
        for below in rows[row + 1 : last + 1] if row > top or recipe.no_header else ():
            if column < len(below):
                below[column] = rows[row][column]  # a merged cell holds for all its rows
    body = rows if recipe.no_header else rows[top + 1 :]

    def batches(used: list[int]) -> list[list[Cells]]:
        columns = [[None if row[i] == "" else row[i] for row in body] for i in used]
        idle = [i for i, cells in zip(used, columns, strict=True) if 0 in cells or None in cells]
        for index in _uncomputed(source, idle):
            warn(
                f"{title}, column {id_text(rows[top][index])!r}: its formulas were never computed, "
                "and read as 0 or as nothing; open and save the workbook, or name their inputs "
                "with --quantity and --price"
            )
        return [columns]

    return Sheet(
        title, list(map(id_text, rows[top])), batches, len(rows) - len(body) + 1,
        sample=[list(map(id_text, row)) for row in body[:HEADER_ROWS]],
    )  # fmt: skip


def _chosen_sheets(book: Any, source: str, recipe: Recipe, wanted: str | None) -> list[str]:
    """The first that has all the columns, or all such for "*"; or else the closest. Hidden sheets
    come last."""
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    named = [
        s for s in sheets if wanted in (None, "*") or s.name.casefold() == str(wanted).casefold()
    ]
    if not named:
        names = ", ".join(book.sheet_names)
        raise InputError(f"{source} has no sheet {wanted!r}. Its sheets are: {names}")
    visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in named}
    if len(visible) == 1 and all(visible.values()):
        return list(visible)
    fits = {}
    fitting: list[str] = []
    for name in sorted(visible, key=lambda name: not visible[name]):
        rows = _top_rows(book.get_sheet_by_name(name))
        header = max(rows, key=lambda row: fit(row, recipe.mentioned))
        fits[name] = visible[name], fit(header, recipe.mentioned)
        if rows[0] and (recipe.no_header or has_columns(header, recipe)):
            fitting += [name] if not fitting or (visible[name] and len(rows) > 1) else []
    if fitting and not visible[fitting[0]] and wanted is None:
        warn(f"{source}: only the hidden sheet {fitting[0]!r} has the columns")
    if len(fitting) > 1 and wanted is None:
        warn(
            f"{source}: only the sheet {fitting[0]!r} was read, though {fitting[1]!r} has the "
            "columns too; --sheet '*' reads all such as one table, and --sheet NAME just one"
        )
    return (fitting if wanted == "*" else fitting[:1]) or [max(fits, key=fits.__getitem__)]


def _uncomputed(source: Source, columns: list[int]) -> list[int]:
    """Those that hold formulas, if no formula of the workbook has a value but 0."""
    found = set()
    with (
        zipfile.ZipFile(io.BytesIO(source.content))
        if source.is_workbook and columns
        else nullcontext() as archive
    ):
        for name in _sheet_files(archive) if archive else ():
            for piece in (piece for piece in _pieces(archive, name) if b"><f" in piece):  # type: ignore[arg-type]
                for letters, value in FORMULA.findall(piece):
                    if value not in (b"", b"0"):
                        return []
                    found.add(_column_number(letters) - 1)
    return [column for column in columns if column in found]


def _sheet_files(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]


def _column_number(letters: bytes) -> int:
    return int(sum((c - 64) * 26**i for i, c in enumerate(reversed(letters[:20]))))


def _check_extent(data: bytes, source: str) -> None:
    """A sheet is loaded as a full grid up to its last filled cells, so one stray value far away
    could exhaust the memory. The extent that it declares counts empty cells too, or is missing."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in _sheet_files(archive):
            if not any(map(FAR.search, _pieces(archive, name))):
                continue
            column, row = (0, b""), 0
            for piece in _pieces(archive, name):
                for letters, digits in FILLED.findall(piece):
                    column, row = max(column, (len(letters), letters)), max(row, int(digits[:20]))
            if _column_number(column[1]) * row > limits.MAX_SHEET_CELLS:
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
