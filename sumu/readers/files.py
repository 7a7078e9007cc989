"""Reading a file of any format."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack
from itertools import chain

from sumu.base import limits
from sumu.base.checks import choice
from sumu.base.errors import InputError, warn, warnings_where
from sumu.readers.decoding import text_blocks
from sumu.readers.description import Description, given_options
from sumu.readers.source import Meter, Source, part_order, visible

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections import Counter
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any, TypeGuard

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
SUFFIXES = {".csv": "csv", ".tsv": "csv", ".xes": "xes"}
SUFFIXES |= dict.fromkeys((".json", ".jsonl", ".ndjson"), "json")
TEXT_PART = r"(?i).*\.(part|[ct]sv|jsonl?|ndjson)(\.(gz|bz2|xz|zst))?"
EMPTY_PARTS = (b"", b"[]", b'""')  # what programs write for a partition without rows
SHAPING = ("session_gap", "at", "dwell", "outcome", "collapse")
FOR_ANY_FILE = {"format", "encoding", "utility_table", "strict", *SHAPING}
FOR_ONE_FORMAT = {"sheet": "xlsx", "delimiter": "csv", "no_quotes": "csv"}
STREAM_BYTES_HELD = 32 << 20  # a longer stream of rows is kept in a temporary file


def read_file(
    file: File | Sequence[File],
    options: FileOptions,
    progress: Callable[[float], object] | None = None,
) -> Events:
    """`progress` is told the share that has been read, if the inputs are paths."""
    inputs: list[Any] = list(file) if isinstance(file, list | tuple) else [file]
    said: set[str] = set()

    def is_new(message: str) -> bool:  # a table's start is read twice, and all of it may be
        return message not in said and not said.add(message)  # type: ignore[func-returns-value]

    with warnings_where(is_new), ExitStack() as copies:
        meter = None if progress is None else Meter(inputs, progress)
        return _read(inputs, options, _Tables(options, meter, copies))


def _read(inputs: list[Any], options: FileOptions, tables: _Tables) -> Events:
    files = [part for one in inputs for part in _text_parts(one) or [one]]
    for_tables = options._given().keys() - FOR_ANY_FILE
    given = None if options.format is None else choice("format", options.format, FORMATS)
    for one in files:
        if given in (None, "parquet") and _is_directory(one):
            tables.add(os.fspath(one), "parquet")
            continue
        with Source(one, tables.meter) as source:  # type: ignore[arg-type]
            if len(files) > 1 and source.head.strip() in EMPTY_PARTS and len(source.head) < 16:
                continue
            format = given or _guess(source, bool(for_tables))
            if format in (None, "spmf", "cspade", "lines") and (
                unused := for_tables - ({"split", "na"} if format == "lines" else set())
            ):
                flag = min(unused).replace("_", "-")
                raise InputError(f"a {format} file has no columns to name, so it takes no --{flag}")
            if format not in (None, "spmf", "cspade"):
                tables.add(source, str(format))
            elif len(files) == 1:
                return _read_sequences(source, format, options)
            else:
                raise InputError(
                    f"{source.name} is no table, and only tables are read as one; join files of "
                    "sequences with cat"
                )
    return tables.events()


def format_shown_by(path: str) -> str | None:
    """None if only options could tell, or if looking would use the input up."""
    if _is_directory(path):
        parts = _text_parts(path)
        return format_shown_by(parts[0]) if parts else "parquet"
    if not os.path.isfile(path):
        return None
    with Source(path) as source:
        return _guess(source, False)


def _is_directory(file: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(file, str | os.PathLike) and os.path.isdir(file)


def _text_parts(file: object) -> list[str]:
    """The files of a directory of text tables, as Spark and Dask write them; else none."""
    if not _is_directory(file):
        return []
    names = sorted(visible(os.listdir(file)), key=part_order)
    if not all(re.fullmatch(TEXT_PART, name) for name in names):
        return []
    return [path for name in names if os.path.getsize(path := os.path.join(file, name))]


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
    blocks = chain([first], blocks)
    blocks = _bounded(blocks, source.name, [" "]) if is_cspade else blocks
    events, has_utilities = reader(blocks, source.name, units)
    events.origin = {"source": source.name, "value": "given" if has_utilities else "count"}
    description = Description(given_options(options), "cspade" if is_cspade else "spmf")
    events.origin["reading"] = description.stored()
    if len(events) == 0:
        raise InputError(f"{source.name} holds no sequences")
    if is_cspade and format is None and cspade.looks_like_ratings(events):
        warn(
            f"{source.name} was read as cSPADE rows, but its last field looks like a time; if it "
            "is a table, add --no-header --sequence 1 --item 2 --time 4; if not, --format cspade"
        )
    elif not (has_utilities or options.dwell):
        warn(f"{source.name} has no utilities, so each item counts 1")
    if options._given(SHAPING):
        from sumu.readers.shaping import apply_cuts, apply_sessions

        apply_sessions(events, options)
        apply_cuts(events, options)
    return events


def _bounded(blocks: Iterator[bytes], name: str, marks: list[str | None]) -> Iterator[bytes]:
    """Refuse a line that these marks would cut into too many events, before it is cut."""
    most, step = limits.MAX_SEQUENCE_EVENTS, 1 << 20
    for block in blocks:
        end = block.find(b"\n") if len(block) > most else 0  # only its first line can be so long
        for mark in filter(None, marks if end > most else ()):
            count = 0
            for start in range(0, end, step):
                pieces = block[start : min(start + step, end)].split(mark.encode().strip() or None)
                count += len(pieces) - pieces.count(b"") - 1
                if count >= most:
                    raise InputError(f"{name}: a sequence holds at most {most:,} events")
        yield block


class _Tables:
    """The inputs that are tables, and make one."""

    def __init__(self, options: FileOptions, meter: Meter | None, copies: ExitStack) -> None:
        self.options, self.meter, self.copies = options, meter, copies
        self.recipe: Recipe | None = None
        self.sheets: list[Sheet] = []
        self.traces: Counter[str] | None = None

    def add(self, source: Source | str, format: str) -> None:
        """`source` may be a directory."""
        from sumu.readers.tables.recipe import Recipe

        words = {"item": "words", "steps": " "} if format == "lines" else {}
        self.recipe = recipe = Recipe._from(self.options, **words).checked()
        for name, value in self.options._given(FOR_ONE_FORMAT).items():
            if format != FOR_ONE_FORMAT[name]:
                what = f"a workbook, so it has no sheet {value!r}"
                if name != "sheet":
                    what = f"delimited text, so it takes no --{name.replace('_', '-')}"
                raise InputError(f"{getattr(source, 'name', source)} is not {what}")
        self.sheets.append(self._sheet(source, format, recipe))
        self.sheets[-1].format = format

    def events(self) -> Events:
        from sumu.readers.tables.reading import events_of

        if self.recipe is None:
            raise InputError("the list of files is empty, or all of them are")
        return events_of(self.sheets, self.recipe, self.options)

    def _sheet(self, source: Source | str, format: str, recipe: Recipe) -> Sheet:
        options = self.options
        if isinstance(source, str) or format in ("parquet", "arrow"):
            from sumu.readers.parquet import directory_sheet, ipc_sheet, parquet_sheet

            if isinstance(source, str):
                return directory_sheet(source, self.meter)
            return parquet_sheet(source) if format == "parquet" else ipc_sheet(source)
        if format == "xlsx":
            from sumu.readers.workbook import workbook_sheet

            return workbook_sheet(source, recipe, options.sheet)
        if format == "xes":
            from collections import Counter

            from sumu.readers.xes import xes_sheet

            self.traces = self.traces or Counter()
            return xes_sheet(source, recipe, options.encoding, self.traces)
        if not source.size:
            from tempfile import SpooledTemporaryFile

            source.keep_in(self.copies.enter_context(SpooledTemporaryFile(STREAM_BYTES_HELD)))  # noqa: SIM115

        def blocks() -> Iterator[bytes]:
            text = text_blocks(source, options.encoding, keep_returns=format == "csv")
            marks = [] if format in ("json", "jsonl") else [recipe.steps, recipe.split]
            return _bounded(text, source.name, marks)

        if format in ("json", "jsonl"):
            from sumu.readers.json_lines import any_json_sheet

            return any_json_sheet(blocks, source.name, recipe)
        if format == "csv":
            from sumu.readers.delimited import delimited_sheet

            return delimited_sheet(blocks, source.name, recipe, options)
        from sumu.readers.tables.sheet import Sheet

        lines = [line for block in blocks() for line in block.decode().split("\n")[:-1]]
        lines = [line for line in lines if line.strip()]
        return Sheet(source.name, ["words"], lambda _: [[lines]], row_word="sequence", first_row=0)
