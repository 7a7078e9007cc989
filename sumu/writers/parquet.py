"""Patterns as Parquet."""

from __future__ import annotations

from typing import IO, TYPE_CHECKING

import pyarrow.parquet as pq

from sumu.base.encoding import join_batches
from sumu.writers.arrow import ArrowConverter

if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Batch
    from sumu.vocabulary import Vocabulary

ROW_GROUP_BYTES = 1 << 20  # of steps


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
