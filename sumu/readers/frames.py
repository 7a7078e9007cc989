"""pandas, polars and Arrow tables."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from sumu.base.errors import InputError
from sumu.readers.tables.arrow import arrow_sheet
from sumu.readers.tables.cells import id_text, text_array
from sumu.readers.tables.reading import events_of
from sumu.readers.tables.recipe import Recipe
from sumu.readers.tables.sheet import Cells, Sheet, explained

if TYPE_CHECKING:
    from sumu.base.events import Events
    from sumu.readers.options import TableOptions

SOURCE = "the frame"


def read_frame(frame: Any, options: TableOptions) -> Events:
    """Only the named columns are converted. Rows are numbered from 0, by position."""
    recipe = Recipe._from(options).checked()
    with explained(f"{SOURCE} cannot be read"):
        if hasattr(frame, "dask") and hasattr(frame, "compute"):
            frame = frame.compute()
        frame = _with_records(frame, recipe)
        if hasattr(frame, "collect_schema"):
            sheet = _polars_sheet(frame.lazy())
        elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
            sheet = _pandas_sheet(frame, recipe)
        elif hasattr(frame, "to_frame"):
            raise InputError(
                f"{SOURCE} is a single column; reset_index() or to_frame() make a table"
            )
        elif hasattr(frame, "__arrow_c_stream__") or isinstance(frame, pa.RecordBatch):
            table = pa.table(frame)
            sheet = arrow_sheet(SOURCE, table.schema, lambda _: [table], 0)
        else:
            raise TypeError(f"expected a pandas, polars or Arrow table, not {type(frame).__name__}")
    return events_of([sheet], recipe, options)


def _with_records(frame: Any, recipe: Recipe) -> Any:
    """If an option names a field within a column, the named columns as an Arrow table."""
    is_polars, is_pandas = hasattr(frame, "collect_schema"), hasattr(frame, "iloc")
    names = list(
        frame.collect_schema() if is_polars else getattr(frame, "columns", ()) if is_pandas else ()
    )
    inner = {name.split(".")[0] for name in recipe.mentioned if name not in names} & set(names)
    used = [name for name in names if name in inner or name in recipe.mentioned]
    if not inner or recipe.wide:
        return frame
    if is_polars:
        is_listed = any("List" in str(frame.collect_schema()[name]) for name in inner)
        return frame.lazy().select(used).collect().to_arrow() if is_listed else frame
    return pa.Table.from_pandas(frame[used], preserve_index=False)


def _polars_sheet(frame: Any) -> Sheet:
    import polars as pl

    def paths(fields: Any) -> list[tuple[str, ...]]:
        return [
            (name, *path)
            for name, kind in fields.items()
            for path in (paths(kind.to_schema()) if isinstance(kind, pl.Struct) else [()])
        ]

    def fetch(indices: list[int]) -> list[Cells]:
        try:
            names = sorted({found[index][0] for index in indices})
            table = frame.select(pl.nth([schema.names().index(n) for n in names])).collect()
        except pl.exceptions.PolarsError as error:
            raise ValueError(error) from None
        columns = []
        for name, *inner in (found[index] for index in indices):
            series = table[name]
            for field in inner:
                series = series.struct.field(field)
            if series.dtype in (pl.Object, pl.Int128):
                columns.append(series.to_list())
            elif isinstance(series.dtype, pl.Enum):
                columns.append(
                    _ordered(series.to_physical().to_arrow(), series.dtype.categories.to_arrow())
                )
            else:
                columns.append(series.to_arrow())
        return columns

    schema = frame.collect_schema()
    found = paths(schema)
    return Sheet(SOURCE, [".".join(path) for path in found], lambda used: [fetch(used)], 0)


def _ordered(codes: Any, categories: Any) -> Any:
    return pa.DictionaryArray.from_arrays(codes, categories, ordered=True)


def _pandas_sheet(frame: Any, recipe: Recipe) -> Sheet:
    """A level of the index is a column too, if it is asked for by name."""
    header = list(map(str, frame.columns))
    levels = [n for n in frame.index.names if str(n) in set(recipe.mentioned) - set(header)]

    def column(index: int) -> Any:
        if index < len(header):
            return frame.iloc[:, index]
        return frame.index.get_level_values(levels[index - len(header)]).to_series()

    names = [*header, *map(str, levels)]
    return Sheet(SOURCE, names, lambda used: [[_from_pandas(column(i)) for i in used]], 0)


def _from_pandas(series: Any) -> Cells:
    """Arrow would give a column of objects the type of its first, so those stay as they are."""
    from pandas.api.types import infer_dtype

    if series.dtype == "category":
        categories = _from_pandas(series.cat.categories.to_series())
        if isinstance(categories, list):
            if not series.cat.ordered:
                return _objects(series.astype(object))
            categories = text_array(map(id_text, categories))
        codes = series.cat.codes.to_numpy()
        categories = categories.combine_chunks() if hasattr(categories, "chunks") else categories
        indices = pa.array(codes, mask=codes < 0)
        return pa.DictionaryArray.from_arrays(indices, categories, ordered=series.cat.ordered)
    if series.dtype != object or infer_dtype(series) == "string":
        with suppress(pa.ArrowException, OverflowError, TypeError):
            array = pa.array(series, from_pandas=True)
            if not getattr(array.type, "extension_name", "").startswith("pandas"):
                return array
    return _objects(series)


def _objects(series: Any) -> list[Any]:
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return [None if gap else value for value, gap in pairs]
