"""Reading results back: every format that the writers have, in every version."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
from array import array
from typing import TYPE_CHECKING, Any, NamedTuple

from sumu.base import limits
from sumu.base.batch import Batch
from sumu.base.encoding import S_STEP, ListColumn
from sumu.base.errors import InputError
from sumu.base.items import as_item, is_plain_integer, natural_order
from sumu.base.measures import column_kind
from sumu.base.notation import QUOTED, parse_pattern
from sumu.base.stamp import KEY, read_stamp, report_data
from sumu.readers.decoding import text_blocks, with_newlines
from sumu.readers.rules import StoredRules, read_rules
from sumu.readers.source import Source

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from sumu.base.hints import Columns, File, Item

    Record = tuple[Sequence[Sequence[Item]], dict[str, Any]]  # itemsets, and numbers by name

NOT_A_RESULT = "is not a result that sumu wrote"
SPMF_FIELD = re.compile(rf"#({QUOTED}|[^\s:]+): *([^#]*[^#\s])")


class Stored(NamedTuple):
    batch: Batch
    labels: list[Item]  # by code
    columns: Columns
    stats: dict[str, Any]


class Collector:
    """Gathers patterns, with items coded in the order in which they come."""

    def __init__(self) -> None:
        self.codes: dict[Item, int] = {}
        self.steps, self.lengths = array("i"), array("i")
        self.columns: Columns = {}
        self.stats: dict[str, Any] = {}

    def expect(self, names: Iterable[str]) -> None:
        names = list(names)
        if not self.columns and {"support", "occupancy"} <= set(names):
            typecodes = {name: column_kind(name).typecode for name in names}
            self.columns = {
                name: ListColumn() if typecode == "lists" else array(typecode)
                for name, typecode in typecodes.items()
            }
        if set(names) != self.columns.keys() or not names:
            raise ValueError("it lacks support or occupancy, or its columns differ from the first")

    def add(self, records: Iterable[Record], source: str, unit: str, first: int = 1) -> None:
        before, codes = len(self.lengths), self.codes
        try:
            for itemsets, numbers in records:
                if numbers.keys() != self.columns.keys() or not numbers:
                    self.expect(numbers)
                if not (itemsets and all(isinstance(items, list) and items for items in itemsets)):
                    raise ValueError("a pattern is a list of itemsets, none of them empty")
                count = len(self.steps)
                for items in itemsets:
                    self.steps.extend([codes.setdefault(item, len(codes)) for item in items])
                    self.steps[-len(items)] |= S_STEP
                for name, column in self.columns.items():
                    if isinstance(column, ListColumn):
                        cell = numbers[name]
                        values = map(float, cell if isinstance(cell, list) else str(cell).split())
                        column.append(
                            tuple(map(int, values) if column_kind(name).is_count else values)
                        )
                        continue
                    value = math.nan if numbers[name] in ("", None) else float(numbers[name])
                    column.append(int(value) if column.typecode == "q" else value)
                self.lengths.append(len(self.steps) - count)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError, csv.Error) as error:
            place = f"{unit} {first + len(self.lengths) - before}"
            raise InputError(f"{source} {NOT_A_RESULT}, or is damaged: {place}: {error}") from None

    def finish(self, has_types: bool) -> Stored:
        """Text does not tell 7 from "7": then items are integers if all of them can be."""
        import numpy as np

        found = [as_item(item) for item in self.codes]
        if not has_types and all(is_plain_integer(str(item)) for item in found):
            found = list(map(int, found))
        elif any(isinstance(item, str) for item in found):
            found = list(map(str, found))
        labels = sorted(set(found), key=natural_order)
        places = {label: code for code, label in enumerate(labels)}
        steps = np.asarray(self.steps)
        steps = np.array([places[item] for item in found], "i4")[steps & ~S_STEP] | steps & S_STEP
        columns = dict(self.columns)
        support, occupancy = (bytes(columns.pop(name, b"")) for name in ("support", "occupancy"))
        batch = Batch(steps.tobytes(), self.lengths.tobytes(), support, occupancy)
        unknown = {"patterns": len(self.lengths), "complete": None}
        return Stored(batch, labels, columns, unknown | self.stats)


def read_result(file: File) -> Stored | StoredRules:
    collector = Collector()
    if isinstance(file, str | os.PathLike) and os.path.isdir(file):
        _read_parts(collector, os.fspath(file))
        return collector.finish(True)
    with Source(file) as source:
        if (rules := read_rules(source)) is not None:
            return rules
        if source.head.startswith(b"PAR1"):
            _read_parquet(collector, source)
            if collector.stats.pop("parts", 1) > 1:  # the record is of all the parts
                collector.stats = {}
            return collector.finish(True)
        if source.is_workbook:
            _read_workbook(collector, source)
            return collector.finish(False)
        return collector.finish(_read_text(collector, source))


def _read_text(collector: Collector, source: Source) -> bool:
    """Returns whether the format tells integers from names."""
    data, name = b"".join(text_blocks(source, keep_returns=True)), source.name
    if header := re.match(rb'"?pattern"?([,\t])', data):
        field_limit = csv.field_size_limit(limits.MAX_LINE_BYTES)
        try:
            text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")  # labels keep theirs
            rows = csv.reader(text, delimiter=header[1].decode())
            _read_rows(collector, (row for row in rows if "".join(row).strip()), name)
        finally:
            csv.field_size_limit(field_limit)
        return False
    data = with_newlines(data)
    lines = (line.decode() for line in io.BytesIO(data) if line.strip())
    if data.startswith(b"<!doctype html>"):
        collector.add(_report_records(collector, data, name), name, "pattern")
    elif data.lstrip().startswith(b"["):
        collector.add(_array_records(data), name, "pattern")
    elif data.startswith(b"{"):
        collector.add((_json_record(json.loads(line)) for line in lines), name, "line")
    else:
        collector.add(map(_spmf_record, lines), name, "line")
        return False
    return True


def _json_record(fields: Any) -> Record:
    numbers = dict(fields)
    return numbers.pop("itemsets"), numbers


def _array_records(data: bytes) -> Iterator[Record]:
    yield from map(_json_record, json.loads(data))


def _spmf_record(line: str) -> Record:
    # No name that is written bare starts with #, and none holds a space.
    end = (
        next((m.start() for m in re.finditer(rf"{QUOTED}|(?<= )(#)", line) if m[1]), len(line))
        if '"' in line
        else line.find(" #") + 1
    )
    itemsets: Any = [items.split() for items in line[:end].split(" -1 ")[:-1]]
    itemsets = parse_pattern(line[:end]) if '"' in line else itemsets
    fields = {json.loads(n) if n[0] == '"' else n: v for n, v in SPMF_FIELD.findall(line, end)}
    if not {"SUP", "UOCC"} <= fields.keys():
        raise ValueError("it has no #UOCC and #SUP. A data set is read by sumu.read")
    return itemsets, {"support": fields.pop("SUP"), "occupancy": fields.pop("UOCC")} | fields


def _read_rows(collector: Collector, rows: Iterator[Sequence[Any]], source: str) -> None:
    def records() -> Iterator[Record]:
        names = [json.loads(n) if str(n)[:1] == '"' else n for n in next(rows, [""])][1:]
        collector.expect(names)
        for text, *numbers in rows:
            if '"' not in text and text[:1] + text[-1:] == "{}":
                itemsets: Any = [items.split(", ") for items in text[1:-1].split("} -> {")]
            else:
                itemsets = parse_pattern(text)
            yield itemsets, dict(zip(names, numbers, strict=True))

    collector.add(records(), source, "row", 2)


def _read_workbook(collector: Collector, source: Source) -> None:
    from sumu.readers.workbook import opened_workbook, record_of

    with opened_workbook(source) as book:
        collector.stats = record_of(book, source.name)
        for name in book.sheet_names:
            if name.startswith("patterns") or name == book.sheet_names[0]:
                rows = iter(book.get_sheet_by_name(name).to_python())
                _read_rows(collector, rows, f"{source.name}, sheet {name!r}")


def _report_records(collector: Collector, data: bytes, source: str) -> Iterator[Record]:
    page = report_data(data)
    collector.stats = read_stamp(page["stamp"], source)
    if page["names_are_cut"]:
        raise ValueError("this report has shortened names that were very long")
    if len(page["rows"]) < page["count"]:
        collector.stats |= {"complete": False, "stopped_by": "report"}
    collector.expect(page["columns"])
    names = page["names"] if page["named"] else list(map(int, page["names"]))
    for row in sorted(page["rows"], key=lambda row: row["index"]):
        itemsets = [[names[item] for item in items] for items in row["itemsets"]]
        yield itemsets, dict(zip(page["columns"], row["values"], strict=True))


def _read_parts(collector: Collector, directory: str) -> None:
    names = sorted(n for n in os.listdir(directory) if re.fullmatch(r"part-\d+\.parquet", n))
    if not names:
        raise InputError(f"{directory} {NOT_A_RESULT}: it has no part-00000000.parquet")
    for name in names:
        with Source(os.path.join(directory, name)) as source:
            is_stamped = _read_parquet(collector, source)
    count = collector.stats.pop("parts", len(names) + is_stamped)  # the last part has the count
    for number in range(count):
        if number == len(names) or names[number] != f"part-{number:08d}.parquet":
            raise InputError(f"{directory} is not whole: part-{number:08d}.parquet is missing")


def _read_parquet(collector: Collector, source: Source) -> bool:
    """Returns whether the file has a stamp."""
    import numpy as np
    import pyarrow.compute as pc

    from sumu.readers.parquet import opened_parquet

    with opened_parquet(source) as file:
        text = (file.metadata.metadata or {}).get(KEY.encode())
        collector.stats = {} if text is None else read_stamp(text, source.name)
        names = [n for n in file.schema_arrow.names if n not in ("pattern", "itemsets", "length")]
        try:
            collector.expect(names)
            for rows in file.iter_batches(columns=["itemsets", *names], use_threads=False):
                itemsets = rows["itemsets"].flatten()
                items = pc.dictionary_encode(itemsets.flatten())
                labels, codes = items.dictionary.to_pylist(), collector.codes
                own = np.array([codes.setdefault(label, len(codes)) for label in labels], "i4")
                sizes, counts = (
                    np.asarray(a.value_lengths()) for a in (itemsets, rows["itemsets"])
                )
                if not (sizes > 0).all() or not (counts > 0).all():
                    raise ValueError("a pattern or an itemset is empty")
                steps, ends = own[np.asarray(items.indices)], np.cumsum(sizes)
                steps[ends - sizes] |= S_STEP
                lengths = np.diff(ends[np.cumsum(counts) - 1], prepend=0)
                collector.steps.frombytes(steps.tobytes())
                collector.lengths.frombytes(lengths.astype("i4").tobytes())
                for name, column in collector.columns.items():
                    if isinstance(column, ListColumn):
                        column.extend(map(tuple, rows[name].to_pylist()))
                    else:
                        column.frombytes(np.asarray(rows[name]).astype(column.typecode).tobytes())
        except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
            raise InputError(f"{source.name} {NOT_A_RESULT}: {error}") from None
    return text is not None
