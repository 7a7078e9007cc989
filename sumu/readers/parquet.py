"""Parquet files and partitioned directories of them, and Arrow's own files."""

from __future__ import annotations

import math
import os
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.base.resources import address_space_left
from sumu.readers.source import Source, part_order, visible
from sumu.readers.tables.arrow import arrow_sheet, pandas_index
from sumu.readers.tables.cells import TEXT, arrow_array, arrow_reader, as_numpy, text_array
from sumu.readers.tables.sheet import Sheet, explained

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import Array
    from sumu.readers.source import Meter

BATCH_ROWS = 1 << 17
NO_PARTITION_VALUE = "__HIVE_DEFAULT_PARTITION__"
NANOSECOND_RANGE = 2**63 // 1000  # in microseconds: the years 1678 to 2262
# The folders that mark a table whose files include rows that it no longer has.
VERSIONED = {"_delta_log": "a Delta", ".hoodie": "a Hudi"}


@contextmanager
def opened_parquet(source: Source, int96: str = "us") -> Iterator[Any]:
    with (
        explained(f"{source.name} is not a readable Parquet file"),
        pq.ParquetFile(
            source.path or arrow_reader(source.content),
            coerce_int96_timestamp_unit=int96,
            buffer_size=1 << 20,
            pre_buffer=False,  # so that a large row group is not held whole
        ) as file,
    ):
        if file.metadata.num_rows > limits.MAX_EVENTS:
            raise InputError(f"{source.name} has more than {limits.MAX_EVENTS:,} rows")
        yield file


def _tables(source: Source, names: list[str], int96: str = "us") -> Iterator[Any]:
    with opened_parquet(source, int96) as file:
        count, total = 0, file.metadata.num_rows
        has_threads = address_space_left() == math.inf
        for batch in file.iter_batches(BATCH_ROWS, columns=names, use_threads=has_threads):
            count += batch.num_rows
            source.report(count / total)
            yield pa.Table.from_batches([batch])
        if count == 0:
            yield file.read(names)


def _read(source: Source, names: list[str]) -> Iterator[Any]:
    """Spark's INT96 holds both far dates and nanoseconds, but Arrow only one or the other."""
    with opened_parquet(source) as file:
        stamps = [c.path for c in file.schema if c.physical_type == "INT96" and c.path in names]

    def ticks(name: str, unit: str) -> Iterator[Array]:
        for table in _tables(source, [name], unit):
            yield as_numpy(table[name].drop_null().combine_chunks())

    fine = {
        name: _tables(source, [name], "ns")
        for name in stamps
        if any((own % 1000).any() for own in ticks(name, "ns"))
        and all(np.abs(own).max(initial=0) < NANOSECOND_RANGE for own in ticks(name, "us"))
    }
    for table in _tables(source, names):
        for name, tables in fine.items():
            table = table.set_column(table.column_names.index(name), name, next(tables)[name])
        yield table


def parquet_sheet(source: Source) -> Sheet:
    with opened_parquet(source) as file:
        schema = file.schema_arrow
    return arrow_sheet(source.name, schema, lambda names: _read(source, names), 1)


def ipc_sheet(source: Source) -> Sheet:
    """An Arrow file, which Feather's second version also is, or an Arrow stream."""
    with explained(f"{source.name} is not a readable Arrow file"):
        opener = pa.ipc.open_file if source.head.startswith(b"ARROW1") else pa.ipc.open_stream
        reader = opener(source.content)
        count = getattr(reader, "num_record_batches", None)
        batches, size = [], 0
        for batch in reader if count is None else map(reader.get_batch, range(count)):
            batch.validate(full=True)
            size += batch.nbytes
            source.check_unpacked(size)
            batches.append(batch)
        table = pa.Table.from_batches(batches, reader.schema)
        return arrow_sheet(source.name, table.schema, lambda _: [table], 1)


def directory_sheet(directory: str, meter: Meter | None) -> Sheet:
    """A folder named key=value gives its files a column of text. Rows count through the files."""
    files = _partitions(directory)
    sources, schemas, sizes = {}, {}, {}
    for path, _ in files:
        with Source(path, meter) as source, opened_parquet(source) as file:
            sources[path], schemas[path] = source, file.schema_arrow
            sizes[path] = file.metadata.num_rows
    # An empty file has no true types.
    files = [file for file in files if sizes[file[0]]] or files[:1]
    fields = {own.name: own for path, _ in files for own in schemas[path]}
    for _, keys in files:
        fields |= {key: pa.field(key, TEXT) for key in keys if key not in fields}

    def common_type(name: str) -> Any:
        zone, kinds = getattr(fields[name].type, "tz", None) or "UTC", {}
        for path, keys in files:
            if name in schemas[path].names:
                kinds[path] = _own_type(schemas[path].field(name).type, zone)
            elif name in keys:
                kinds[path] = TEXT
        for path, kind in list(kinds.items()) if len(set(kinds.values())) > 1 else ():
            if name in schemas[path].names and _is_plain(kind):
                columns = (table[name] for table in _tables(sources[path], [name]))
                if all(column.null_count == len(column) for column in columns):
                    kinds[path] = pa.null()  # its writer had to guess a type
        own = [pa.schema([(name, kind)]) for kind in dict.fromkeys(kinds.values())]
        return pa.unify_schemas(own, promote_options="permissive").field(name).type

    def read(names: list[str]) -> Iterator[Any]:
        problem = f"{directory}: its files disagree on the type of a column"
        with explained(problem):
            schema = pa.schema(fields[name].with_type(common_type(name)) for name in names)
        for path, keys in files:
            for table in _read(sources[path], [n for n in names if n in schemas[path].names]):
                with explained(problem):
                    columns = [_partition_column(table, keys, field) for field in schema]
                yield pa.Table.from_arrays(columns, schema=schema)

    sheet = arrow_sheet(directory, list(fields.values()), read, 1)
    noted = {name for schema in schemas.values() for name in pandas_index(schema)[0]}
    sheet.index = [name for name in fields if name in noted or name.startswith("__index_level_")]
    return sheet


def _own_type(kind: Any, zone: str) -> Any:
    """The type without what each file has of its own: its categories, and its zone."""
    if pa.types.is_dictionary(kind) and not kind.ordered:
        return kind.value_type
    return pa.timestamp(kind.unit, zone) if getattr(kind, "tz", None) else kind


def _partition_column(table: Any, keys: dict[str, str], field: Any) -> Any:
    if field.name in table.column_names:
        if table[field.name].null_count < table.num_rows:
            return table[field.name].cast(field.type)
    elif field.name in keys:
        zeros = arrow_array(np.zeros(table.num_rows, np.int32))
        return text_array([keys[field.name]]).take(zeros).cast(field.type)
    return pa.nulls(table.num_rows, field.type)


def _is_plain(kind: Any) -> bool:
    """Whether writers give this type to a column that has no values."""
    return any(is_kind(kind) for is_kind in (pa.types.is_floating, pa.types.is_string, TEXT.equals))


def _partitions(directory: str) -> list[tuple[str, dict[str, str]]]:
    """Each file with its keys."""
    found, walked = [], set()
    for top, folders, names in os.walk(directory, onerror=_raise, followlinks=True):
        kinds = [VERSIONED[name] for name in folders if name in VERSIONED]
        kinds += ["an Iceberg" for name in names if name.endswith(".metadata.json")]
        if kinds:
            raise InputError(
                f"{directory} is {kinds[0]} table, whose files include deleted rows; export it as "
                "Parquet"
            )
        if (real := os.path.realpath(top)) in walked:  # a second link to it, or a circle
            folders.clear()
            continue
        walked.add(real)
        folders[:] = sorted(visible(folders), key=lambda n: os.path.islink(os.path.join(top, n)))
        parts = [part.split("=", 1) for part in os.path.relpath(top, directory).split(os.sep)]
        keys = {
            unquote(p[0]): unquote(p[1]).replace(NO_PARTITION_VALUE, "") for p in parts if p[1:]
        }
        for path in (os.path.join(top, name) for name in visible(names)):
            if os.path.isfile(path) and os.path.getsize(path) == 0:
                continue
            if not _is_parquet(path):
                raise InputError(f"{directory}: Is a directory, and {path} in it is not Parquet")
            found.append((path, keys))
        if len(found) > limits.MAX_PARTITIONS:
            raise InputError(f"{directory} has more than {limits.MAX_PARTITIONS:,} files")
    if not found:
        raise InputError(f"{directory}: Is a directory, with no Parquet files in it")
    return sorted(found, key=lambda file: part_order(file[0]))


def _raise(error: OSError) -> None:
    raise error


def _is_parquet(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with Source(path) as source:
        return source.head.startswith(b"PAR1")
