"""An Arrow table of text and numbers, as a file."""

from __future__ import annotations

import json
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sumu.base.cells import RISKY_START
from sumu.base.stamp import KEY, stamp
from sumu.writers.output import opened

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import File


def write_table(
    table: Any, file: File, format: str, title: str, stats: dict[str, Any] | None = None
) -> None:
    """`title` names a workbook's sheet. `stats` go into the formats that have a record."""
    if format not in ("parquet", "xlsx"):
        columns = (_rounded(own) if own.type == pa.float64() else own for own in table.columns)
        table = pa.table(list(columns), table.schema)
    with opened(file) as out:
        if format == "parquet":
            import pyarrow.parquet as pq

            pq.write_table(table.replace_schema_metadata(stats and {KEY: stamp(stats)}), out)
        elif format == "xlsx":
            from sumu.writers.workbook import write_rows

            rows = (list(record.values()) for record in _records(table))
            write_rows(out, title, table.column_names, rows, (lambda: stats) if stats else None)
        elif format in ("json", "jsonl"):
            _write_json(table, out, format == "json")
        else:
            _write_delimited(table, out, "," if format == "csv" else "\t")


def _rounded(column: Any) -> Any:
    """To about the 13 digits that patterns are written with. Shares need no loop."""
    values = column.to_numpy()
    rounded, others = (
        values.round(13),
        np.flatnonzero((values > 1) | ((values > 0) & (values < 1e-4))),
    )
    rounded[others] = [float(f"{value:.13g}") for value in values[others].tolist()]
    return pa.array(rounded, mask=np.isnan(rounded))


def _records(table: Any) -> Iterator[dict[str, Any]]:
    return (record for batch in table.to_batches(1 << 16) for record in batch.to_pylist())


def _write_json(table: Any, out: IO[bytes], is_array: bool) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    out.write(b"[" * is_array)
    for number, record in enumerate(_records(table)):
        line = encode(record).encode(errors="backslashreplace")
        out.write(b"," * (number > 0) + b"\n" + line if is_array else line + b"\n")
    out.write(b"\n]\n" * is_array)


def _write_delimited(table: Any, out: IO[bytes], delimiter: str) -> None:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    import pyarrow.csv as arrow_csv

    out.write(delimiter.join(table.column_names).encode() + b"\n")
    options = arrow_csv.WriteOptions(include_header=False, delimiter=delimiter)
    for batch in table.to_batches(1 << 16):
        columns = [
            pc.replace_substring_regex(own, RISKY_START, r"'\0")
            if own.type == pa.large_string()
            else own
            for own in batch.columns
        ]
        arrow_csv.write_csv(pa.record_batch(columns, batch.schema), out, options)
