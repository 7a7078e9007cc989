"""Reading a file of any format."""

from __future__ import annotations

import os
import re
from itertools import chain

from sumu.base.checks import choice
from sumu.base.errors import InputError, warn
from sumu.readers.decoding import text_blocks
from sumu.readers.source import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.base.hints import File
    from sumu.readers.options import FileOptions
    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Sheet

FORMATS = ("spmf", "cspade", "lines", "csv", "json", "jsonl", "xes", "parquet", "arrow", "xlsx")
MAGIC = {
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow",
    b"\xd0\xcf\x11\xe0": "xlsx",
}
SUFFIXES = {".csv": "csv", ".tsv": "csv", ".json": "json", ".jsonl": "json", ".xes": "xes"}
FOR_ANY_FILE = {"format", "encoding", "utility_table", "strict", "session_gap", "dwell"}


def read_file(file: File, options: FileOptions) -> Events:
    for_tables = options._given().keys() - FOR_ANY_FILE
    format = None if options.format is None else choice("format", options.format, FORMATS)
    if isinstance(file, str | os.PathLike) and format in (None, "parquet") and os.path.isdir(file):
        return _read_table(os.fspath(file), "parquet", options)
    with Source(file) as source:
        format = format or _guess(source, bool(for_tables))
        if format in (None, "spmf", "cspade", "lines") and for_tables - {
            "split" * (format == "lines")
        }:
            flag = min(for_tables).replace("_", "-")
            raise InputError(f"a {format} file has no columns to name, so it takes no --{flag}")
        if format in (None, "spmf", "cspade"):
            return _read_sequences(source, format, options)
        return _read_table(source, str(format), options)


def _guess(source: Source, is_table: bool) -> str | None:
    """None for lines of sequences, whose first one tells SPMF from cSPADE."""
    for magic, format in MAGIC.items():
        if source.head.startswith(magic):
            return format
    if source.is_workbook:
        return "xlsx"
    start = source.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n\x1e")
    if start[:1].isdigit():  # the usual case, which needs no expressions compiled
        return "csv" if is_table or SUFFIXES.get(source.suffix) == "csv" else None
    if re.match(rb'\[\s*[{\[\]]|\{\s*"', start):
        return "json"
    if re.match(rb"<\?xml|<!|<(\w+:)?log[\s>]", start):
        return "xes"
    names = set(re.split(rb'[\s,;|"]+', re.split(rb"[\r\n]", start)[0].lower()))
    if SUFFIXES.get(source.suffix) in ("json", "xes") and start[:1] in b"[{<`/":
        return SUFFIXES[source.suffix]
    is_named = {b"sequence", b"item"} <= names and start[:1] not in b"#%@" and b"-1" not in names
    return "csv" if is_table or is_named or SUFFIXES.get(source.suffix) == "csv" else None


def _read_sequences(source: Source, format: str | None, options: FileOptions) -> Events:
    from sumu.readers import cspade, spmf

    units = None
    if options.utility_table is not None:
        from sumu.readers.units import read_units

        if options.dwell:
            raise InputError("--dwell makes the utilities, so it cannot go with --utility-table")
        units = read_units(options.utility_table, options.encoding)
    blocks = text_blocks(source, options.encoding)
    first = next(blocks, b"")
    is_cspade = format == "cspade" or (format is None and cspade.starts_with_row(first))
    reader = cspade.read_cspade if is_cspade else spmf.read_spmf
    events, has_utilities = reader(chain([first], blocks), source.name, units)
    if len(events) == 0:
        raise InputError(f"{source.name} holds no sequences")
    if not (has_utilities or options.dwell):
        warn(f"{source.name} has no utilities, so each item counts 1")
    if options.session_gap is not None or options.dwell:
        from sumu.readers.sessions import apply_times

        apply_times(events, options)
    return events


def _read_table(source: Source | str, format: str, options: FileOptions) -> Events:
    """`source` may be a directory."""
    from sumu.readers.tables.build import events_of
    from sumu.readers.tables.recipe import Recipe

    words = {"item": "words", "steps": " "} if format == "lines" else {}
    recipe = Recipe._from(options, **words).checked()
    if options.sheet is not None and format != "xlsx":
        name = source if isinstance(source, str) else source.name
        raise InputError(f"{name} is not a workbook, so it has no sheet {options.sheet!r}")
    if isinstance(source, str):
        from sumu.readers.parquet import directory_sheet

        return events_of(directory_sheet(source), recipe)
    return events_of(_sheet(source, format, recipe, options), recipe)


def _sheet(source: Source, format: str, recipe: Recipe, options: FileOptions) -> Sheet:
    if format == "xlsx":
        from sumu.readers.workbook import workbook_sheet

        return workbook_sheet(source, recipe, options.sheet)
    if format in ("parquet", "arrow"):
        from sumu.readers.parquet import ipc_sheet, parquet_sheet

        return parquet_sheet(source) if format == "parquet" else ipc_sheet(source)
    if format == "xes":
        from sumu.readers.xes import xes_sheet

        return xes_sheet(source, recipe, options.encoding)
    blocks = text_blocks(source, options.encoding, keep_returns=format == "csv")
    if format == "csv":
        from sumu.readers.delimited import delimited_sheet

        return delimited_sheet(b"".join(blocks), source.name, recipe)
    if format == "lines":
        from sumu.readers.tables.sheet import Sheet

        lines = [line for block in blocks for line in block.decode().split("\n")[:-1]]
        lines = [line for line in lines if line.strip()]
        return Sheet(source.name, ["words"], lambda _: [lines], row_word="sequence", first_row=0)
    from sumu.readers.json_records import json_sheet

    return json_sheet(blocks, source.name, recipe)
