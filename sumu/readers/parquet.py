"""Parquet: tables in, patterns out."""

from __future__ import annotations

from typing import IO, TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from sumu.base import limits
from sumu.base.encoding import join_batches
from sumu.base.errors import InputError
from sumu.readers.tables.columns import Table
from sumu.readers.tables.header import locate
from sumu.writers.arrow import ArrowConverter

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Batch
    from sumu.readers.source import Source
    from sumu.vocabulary import Vocabulary

ROW_GROUP_BYTES = 1 << 20  # of steps


def parquet_columns(source: Source, wanted: dict[str, str | None]) -> Table:
    try:
        with pq.ParquetFile(source.path or pa.BufferReader(source.read())) as file:
            header = file.schema_arrow.names
            names = {role: header[i] for role, i in locate(header, wanted, source.name).items()}
            if file.metadata.num_rows > limits.MAX_EVENTS:
                raise InputError(f"{source.name} has more than {limits.MAX_EVENTS:,} rows")
            table = file.read(sorted(set(names.values())))
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source.name} is not a readable Parquet file: {error}") from None
    return Table(source.name, names, {role: table[name] for role, name in names.items()}, 1)


def write_parquet(batches: Iterable[Batch], vocabulary: Vocabulary, out: IO[bytes]) -> None:
    converter = ArrowConverter(vocabulary)
    held: list[Batch] = []
    size = 0
    with pq.ParquetWriter(out, converter.table(join_batches([])).schema) as writer:
        for batch in batches:
            held.append(batch)
            size += len(batch[0])
            if size >= ROW_GROUP_BYTES:
                writer.write_table(converter.table(join_batches(held)))
                held, size = [], 0
        if held:
            writer.write_table(converter.table(join_batches(held)))
