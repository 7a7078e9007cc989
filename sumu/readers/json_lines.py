"""JSON with a record on each line, which can be read in batches."""

from __future__ import annotations

import json
import math
import re
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json as arrow_json

from sumu.base import limits
from sumu.base.errors import InputError
from sumu.base.resources import address_space_left
from sumu.readers._parse import count_lines
from sumu.readers.decoding import joined_blocks
from sumu.readers.json_records import add_records, json_sheet, syntax_error
from sumu.readers.records import Records
from sumu.readers.tables.cells import arrow_reader
from sumu.readers.tables.header import folded, has_columns
from sumu.readers.tables.sheet import StartAgain

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sumu.readers.tables.recipe import Recipe
    from sumu.readers.tables.sheet import Cells, Sheet

SAMPLE_BYTES, BATCH_BYTES = 1 << 16, 4 << 20
TWO_LINES = re.compile(rb"\s*\{.*\}[ \t]*\n\s*\{")
ONE_THREAD = arrow_json.ReadOptions(use_threads=False)


def any_json_sheet(blocks: Callable[[], Iterator[bytes]], source: str, recipe: Recipe) -> Sheet:
    """JSON of any other shape is read whole, and so is a small file."""
    rest = blocks()
    head = next(rest, b"")
    if len(head) > SAMPLE_BYTES and not (recipe.wide or recipe.no_header) and TWO_LINES.match(head):
        sample = head[: head.find(b"\n", SAMPLE_BYTES) + 1 or None]
        with suppress(json.JSONDecodeError):  # its records span lines
            return Lines(blocks, source, recipe, sample).sheet
    return json_sheet(chain([head], rest), source, recipe)


class Lines:
    """The header has the fields of a sample, and grows as others are met."""

    def __init__(
        self, blocks: Callable[[], Iterator[bytes]], source: str, recipe: Recipe, sample: bytes
    ) -> None:
        self.blocks, self.source, self.recipe = blocks, source, recipe
        records = Records(source, [])
        add_records(records, sample.decode(), recipe, is_whole=False)
        self.sheet = records.sheet("record")
        self.sheet.batches, self.sheet.first_batches = self.batches, None
        self.schema: Any = None
        self.flat_names: set[str] = set()  # the fields that hold single values
        with suppress(pa.ArrowException):
            found = arrow_json.read_json(arrow_reader(sample), ONE_THREAD).schema
            self.schema = pa.schema(map(_without_dates, found))
            flat = _flattened(pa.Table.from_batches([], self.schema)).schema
            plain = (own.name for own in flat if not pa.types.is_nested(own.type))
            self.flat_names = {name for name in plain if len(flat.get_all_field_indices(name)) == 1}
        if recipe.named or {"sequence", "item"} & set(map(folded, self.sheet.header)):
            self._look_for_fields()

    def _look_for_fields(self) -> None:
        """Read on until every field that an option names has been met."""
        tested = [re.split("!=|[=<>]", test)[0] for test in self.recipe.where or ()]
        batches = self._batches([])
        while not (
            has_columns(self.sheet.header, self.recipe)
            and set(map(folded, tested)) <= set(map(folded, self.sheet.header))
        ):
            if next(batches, None) is None:
                return

    def batches(self, used: list[int]) -> Iterator[list[Cells]]:
        header, mentioned = self.sheet.header, set(map(folded, self.recipe.mentioned))
        width = len(header)
        for batch in self._batches([header[index] for index in used]):
            if not mentioned.isdisjoint(map(folded, header[width:])):
                raise StartAgain
            yield batch

    def _batches(self, names: list[str]) -> Iterator[list[Cells]]:
        blocks, header, lines, count = self.blocks(), self.sheet.header, 0, 0
        data = joined_blocks(blocks, BATCH_BYTES)
        while data:
            if (table := self._read_flat(data, names)) is not None:
                count += table.num_rows
                yield [_as_python_gives(table[name]) for name in names]
            else:
                records = Records(self.source, names, count)
                try:
                    add_records(records, data.decode(), self.recipe, is_whole=False)
                except json.JSONDecodeError as error:
                    is_cut = error.pos == len(error.doc) and len(data) < limits.MAX_LINE_BYTES
                    if is_cut and (more := joined_blocks(blocks, len(data))):
                        data += more
                        continue
                    raise syntax_error(self.source, error, lines) from None
                count, known = count + records.count, set(header)
                header += [name for name in records.columns if name not in known]
                if len(header) > limits.MAX_FIELDS:
                    raise InputError(
                        f"{self.source} has more than {limits.MAX_FIELDS:,} distinct fields"
                    )
                yield [records.cells(name) for name in names]
            lines, data = lines + count_lines(data), joined_blocks(blocks, BATCH_BYTES)

    def _read_flat(self, data: bytes, names: list[str]) -> Any:
        """Arrow's reader, which is fast but needs the fields and types of the sample. A float could
        round a long number, so Python decides those."""
        if self.schema is None or not self.flat_names.issuperset(names):
            return None
        try:
            table = arrow_json.read_json(
                arrow_reader(data),
                arrow_json.ReadOptions(use_threads=address_space_left() == math.inf),
                arrow_json.ParseOptions(self.schema, unexpected_field_behavior="error"),
            )
        except pa.ArrowException:
            return None
        table = _flattened(table)
        for column in (table[name] for name in names if table[name].type == pa.float64()):
            if (pc.max(pc.abs(column)).as_py() or 0) > 1e9:
                return None
        return table


def _as_python_gives(column: Any) -> Any:
    """In the type that `uniform` gives such values, so that all batches agree."""
    if column.type == pa.bool_():
        return column.to_pylist()
    if column.type != pa.int64():
        return column
    is_exact = all(abs(end.as_py() or 0) < 2**53 for end in pc.min_max(column).values())
    return column.cast(pa.float64() if is_exact else pa.string())


def _without_dates(field: Any) -> Any:
    """Arrow infers time stamps from some text. They stay text here, and sumu reads the dates."""
    if pa.types.is_struct(field.type):
        return field.with_type(pa.struct(map(_without_dates, field.type)))
    return field.with_type(pa.string()) if pa.types.is_timestamp(field.type) else field


def _flattened(table: Any) -> Any:
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table
