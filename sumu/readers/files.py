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

    from sumu.base.events import Events
    from sumu.base.hints import File, FilePath, Item
    from sumu.readers.options import FileOptions
    from sumu.readers.tables.columns import Table

FORMATS = ("spmf", "cspade", "csv", "parquet", "xlsx")
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_file(file: File, options: FileOptions) -> Events:
    named = options._given().keys() - {"format", "encoding", "utility_table", "strict"}
    format = options.format
    with Source(file) as source:
        format = (
            _guess(source, bool(named)) if format is None else choice("format", format, FORMATS)
        )
        if format in (None, "spmf", "cspade"):
            if named:
                raise InputError(f"a {format} file has no columns to name")
            return _read_sequences(source, format, options.utility_table, options.encoding)
        from sumu.readers.tables.build import events_of
        from sumu.readers.tables.recipe import Recipe

        recipe = Recipe._from(options).checked()
        table = _read_table(source, format, recipe.columns, options.encoding, options.sheet)
    return events_of(table, recipe)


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
) -> Events:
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
