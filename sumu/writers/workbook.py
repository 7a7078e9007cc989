"""Patterns, or any rows, as an xlsx workbook."""

from __future__ import annotations

import io
import math
import tempfile
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any

import xlsxwriter

from sumu.base.encoding import ListColumn
from sumu.base.errors import InputError
from sumu.base.notation import readable
from sumu.base.stamp import KEY, stamp

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from sumu.writers.listing import Listing

SHEET_ROWS, CELL_CHARACTERS = 1_048_575, 32_767  # Excel's limits, less the header


def write_workbook(listing: Listing, out: IO[bytes]) -> None:
    rows = (
        (readable(itemsets), *numbers, *more)
        for batch, columns in listing.chunks
        for (itemsets, *numbers), *more in zip(
            batch.rows(listing.vocabulary.labels), *columns.values(), strict=True
        )
    )
    names = ["pattern", "support", "occupancy", *listing.columns]
    write_rows(out, "patterns", names, rows, listing.stats)


def write_rows(
    out: IO[bytes], title: str, names: list[str], rows: Iterable[Sequence[Any]],
    stats: Callable[[], dict[str, Any]] | None,
) -> None:  # fmt: skip
    """A sheet that is full is continued on another. A hidden one has the record of the run."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        try:
            sheet, row = _new_sheet(book, title, names), 0
            for cells in rows:
                if row == SHEET_ROWS:
                    sheet, row = _new_sheet(book, title, names), 0
                row += 1
                _write_row(sheet, row, names, cells)
            if stats is not None:
                record, text = book.add_worksheet(KEY), stamp(stats())
                for row, start in enumerate(range(0, len(text), CELL_CHARACTERS)):
                    record.write_string(row, 0, text[start : start + CELL_CHARACTERS])
                record.hide()
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:  # a scratch file could not grow
            raise OSError(error.args[0].errno, error.args[0].strerror) from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()
    out.write(packed.getbuffer())


def _new_sheet(book: Any, title: str, names: list[str]) -> Any:
    number = len(book.worksheets()) + 1
    sheet = book.add_worksheet(title if number == 1 else f"{title} {number}")
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(names):
        sheet.set_column(column, column, 70 if name == "pattern" else 14)
        sheet.write_string(0, column, name, book.add_format({"bold": True}))
    return sheet


def _write_row(sheet: Any, row: int, names: list[str], cells: Sequence[Any]) -> None:
    for column, cell in enumerate(cells):
        cell = next(ListColumn(rows=[cell]).texts()) if isinstance(cell, tuple) else cell
        if isinstance(cell, str) and len(cell) > CELL_CHARACTERS:
            raise InputError(
                f"the {names[column]} {cell[:40]}... has {len(cell):,} characters, but a cell of a "
                f"workbook holds {CELL_CHARACTERS:,}; write .csv or .parquet instead"
            )
        if isinstance(cell, str):
            sheet.write_string(row, column, cell)
        elif cell is not None and math.isfinite(cell):
            sheet.write_number(row, column, cell)
