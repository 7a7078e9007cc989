"""Parquet tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.parquet as pq

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.readers.tables.columns import Table
from sumu.readers.tables.header import locate

if TYPE_CHECKING:
    from sumu.readers.source import Source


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
