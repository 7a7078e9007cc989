"""Patterns as an xlsx workbook."""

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
    from sumu.writers.listing import Listing

SHEET_ROWS, CELL_CHARACTERS = 1_048_575, 32_767  # Excel's limits, less the header


def write_workbook(listing: Listing, out: IO[bytes]) -> None:
    """A sheet that is full is continued on another. A hidden one has the record of the run."""
    names, packed = ["pattern", "support", "occupancy", *listing.columns], io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch})
        try:
            sheet, row = _new_sheet(book, names), 0
            for batch, columns in listing.chunks:
                for (itemsets, *numbers), *more in zip(
                    batch.rows(listing.vocabulary.labels), *columns.values(), strict=True
                ):
                    if row == SHEET_ROWS:
                        sheet, row = _new_sheet(book, names), 0
                    row += 1
                    _write_row(sheet, row, readable(itemsets), numbers + more)
            record, text = book.add_worksheet(KEY), stamp(listing.stats())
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


def _new_sheet(book: Any, names: list[str]) -> Any:
    number = len(book.worksheets()) + 1
    sheet = book.add_worksheet("patterns" if number == 1 else f"patterns {number}")
    sheet.set_column(0, 0, 70)
    sheet.set_column(1, len(names) - 1, 14)
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(names):
        sheet.write_string(0, column, name, book.add_format({"bold": True}))
    return sheet


def _write_row(sheet: Any, row: int, text: str, numbers: list[Any]) -> None:
    if len(text) > CELL_CHARACTERS:
        raise InputError(
            f"the pattern {text[:40]}... has {len(text):,} characters, but a cell of a workbook "
            f"holds {CELL_CHARACTERS:,}; write .csv or .parquet instead"
        )
    sheet.write_string(row, 0, text)
    for column, number in enumerate(numbers, 1):
        if isinstance(number, tuple):
            sheet.write_string(row, column, next(ListColumn(rows=[number]).texts()))
        elif math.isfinite(number):
            sheet.write_number(row, column, number)
