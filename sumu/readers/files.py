"""Reading a database from a file of any format."""

from __future__ import annotations

from itertools import chain

from sumu.base.checks import choice
from sumu.base.errors import InputError
from sumu.readers.decoding import text_blocks
from sumu.readers.source import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from sumu.base.hints import File, FilePath, Item
    from sumu.database import SequenceDatabase
    from sumu.readers.tables.columns import Table

FORMATS = ("spmf", "cspade", "csv", "parquet", "xlsx")
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read(
    file: File,
    *,
    format: str | None = None,
    utility_table: FilePath | Mapping[Item, float] | None = None,
    encoding: str | None = None,
    sequence: str | None = None,
    item: str | None = None,
    time: str | None = None,
    utility: str | None = None,
    quantity: str | None = None,
    price: str | None = None,
    period: str | float | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    strict: bool = False,
) -> SequenceDatabase:
    """Read a path, an open file, or "-" for standard input. It may be compressed.

    format: "spmf", "cspade", "csv", "parquet" or "xlsx"; by default found from the content.
    utility_table: unit utilities, as a file or a mapping. The input then holds quantities.
    encoding: the code page of text that has no byte-order mark and is not UTF-8.

    For a table with a row for each event:
    sequence, item: the columns that say whose event it is, and what happened.
    time: a column of dates or numbers. Rows with the same time form an itemset.
    utility, or quantity and price: the columns that give the value. By default each row is 1.
    period: "minute", "hour", "day", "week", "month", "quarter", "year", or a width for numbers.
    date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
    decimal: "." or ",", for numbers such as 1,234.
    sheet: the name of a workbook's sheet; by default the first that has the columns.
    strict: make it an error, not a warning, that a row is incomplete or negative.
    """
    for_tables = (
        sequence,
        item,
        time,
        utility,
        quantity,
        price,
        period,
        date_order,
        decimal,
        sheet,
    )
    is_table = any(option is not None for option in for_tables)
    with Source(file) as source:
        format = _guess(source, is_table) if format is None else choice("format", format, FORMATS)
        if format in (None, "spmf", "cspade"):
            if is_table:
                raise InputError(f"a {format} file has no columns to name")
            return _read_sequences(source, format, utility_table, encoding)
        from sumu.readers.tables.build import database_of
        from sumu.readers.tables.recipe import Recipe

        recipe = Recipe(
            sequence, item, time, utility, quantity, price,
            utility_table, period, date_order, decimal, strict,
        )  # fmt: skip
        table = _read_table(source, format, recipe.columns, encoding, sheet)
    return database_of(table, recipe)


def _guess(source: Source, is_table: bool) -> str | None:
    """None for lines of sequences, whose first one tells SPMF from cSPADE."""
    if source.head.startswith(b"PAR1"):
        return "parquet"
    if source.is_workbook or source.head.startswith(OLD_WORKBOOK):
        return "xlsx"
    return "csv" if is_table or source.suffix in (".csv", ".tsv") else None


def _read_sequences(
    source: Source,
    format: str | None,
    utility_table: FilePath | Mapping[Item, float] | None,
    encoding: str | None,
) -> SequenceDatabase:
    from sumu.readers import cspade, spmf

    units = None
    if utility_table is not None:
        from sumu.readers.units import read_units

        units = read_units(utility_table, encoding)
    blocks = text_blocks(source, encoding)
    first = next(blocks, b"")
    is_cspade = format == "cspade" or (format is None and cspade.starts_with_row(first))
    reader = cspade.read_cspade if is_cspade else spmf.read_spmf
    db = reader(chain([first], blocks), source.name, units)
    if len(db) == 0:
        raise InputError(f"{source.name} holds no sequences")
    return db


def _read_table(
    source: Source,
    format: str | None,
    columns: dict[str, str | None],
    encoding: str | None,
    sheet: str | None,
) -> Table:
    if format == "xlsx":
        from sumu.readers.workbook import workbook_columns

        return workbook_columns(source, columns, sheet)
    if sheet is not None:
        raise InputError(f"{source.name} is not a workbook, so it has no sheet {sheet!r}")
    if format == "parquet":
        from sumu.readers.parquet import parquet_columns

        return parquet_columns(source, columns)
    from sumu.readers.delimited import delimited_columns

    return delimited_columns(b"".join(text_blocks(source, encoding)), source.name, columns)
