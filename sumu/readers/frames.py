"""pandas, polars and Arrow tables."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from sumu.base.events import Events
from sumu.readers.options import TableOptions
from sumu.readers.tables.build import events_of
from sumu.readers.tables.columns import Table
from sumu.readers.tables.header import locate
from sumu.readers.tables.ids import id_text
from sumu.readers.tables.recipe import Recipe

SOURCE = "the frame"


def read_frame(frame: Any, options: TableOptions) -> Events:
    recipe = Recipe._from(options).checked()
    return events_of(frame_columns(frame, recipe.columns), recipe)


def frame_columns(frame: Any, wanted: dict[str, str | None]) -> Table:
    """Only the named columns are converted. Rows are numbered from 0, by position."""
    is_pandas = hasattr(frame, "iloc") and hasattr(frame, "columns")
    if hasattr(frame, "collect_schema"):  # polars, eager or lazy
        header = frame.collect_schema().names()
    elif is_pandas:
        header = list(map(str, frame.columns))
    elif hasattr(frame, "__arrow_c_stream__") or isinstance(frame, pa.RecordBatch):
        frame = pa.table(frame)
        header = frame.column_names
    else:
        raise TypeError(f"expected a pandas, polars or Arrow table, not {type(frame).__name__}")
    indices = locate(header, wanted, SOURCE)
    names = {role: header[index] for role, index in indices.items()}
    if is_pandas:
        columns = {role: _from_pandas(frame.iloc[:, index]) for role, index in indices.items()}
    else:
        if hasattr(frame, "collect_schema"):
            frame = frame.lazy().select(sorted(set(names.values()))).collect().to_arrow()
        columns = {role: frame.column(name) for role, name in names.items()}
    return Table(SOURCE, names, columns, 0)


def _from_pandas(series: Any) -> Any:
    try:
        array = pa.array(series, from_pandas=True)
        if not isinstance(array.type, pa.BaseExtensionType):
            return array
    except (pa.ArrowException, OverflowError):
        pass  # a column of mixed objects, such as 22423 beside "POST"
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return pa.array(["" if gap else id_text(value) for value, gap in pairs], pa.large_string())
