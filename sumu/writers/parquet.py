"""Patterns as Parquet."""

from __future__ import annotations

from typing import IO, TYPE_CHECKING

import pyarrow.parquet as pq

from sumu.base.batch import Batch
from sumu.base.stamp import KEY, stamp
from sumu.writers.arrow import ArrowConverter

if TYPE_CHECKING:
    from sumu.writers.listing import Listing

ROW_GROUP_BYTES = 1 << 20  # of steps


def write_parquet(listing: Listing, out: IO[bytes]) -> None:
    converter = ArrowConverter(listing.vocabulary)
    held: list[Batch] = []
    size, columns = 0, {name: values[:0] for name, values in listing.columns.items()}
    with pq.ParquetWriter(out, converter.table(Batch(), columns).schema) as writer:
        for batch, more in listing.chunks:
            held.append(batch)
            size += batch.steps.nbytes
            for name, values in more.items():
                columns[name] += values
            if size >= ROW_GROUP_BYTES:
                writer.write_table(converter.table(Batch.joined(held), columns))
                held, size, columns = [], 0, {name: values[:0] for name, values in more.items()}
        if held:
            writer.write_table(converter.table(Batch.joined(held), columns))
        writer.add_key_value_metadata({KEY: stamp(listing.stats())})
