"""Writing patterns in any format."""

from __future__ import annotations

import os
from collections import namedtuple

from sumu.base.checks import choice
from sumu.base.errors import InputError
from sumu.base.notation import quoted, readable_item, spmf_item
from sumu.writers._format import Formatter
from sumu.writers.output import opened

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from sumu.base.hints import Batch, File, Item
    from sumu.vocabulary import Vocabulary

FORMATS = ("spmf", "csv", "tsv", "jsonl", "parquet")
SUFFIXES = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".parquet": "parquet",
    ".pq": "parquet",
}
# Under these names a user expects something that is not written.
MISLEADING = (".json", ".xlsx", ".xls", ".html", ".htm", ".zip", ".bz2", ".xz", ".zst")

Layout = namedtuple("Layout", "header item start comma arrow middle between end support_first")


def _cell_item(item: Item) -> str:
    return readable_item(item).replace('"', '""')


def _json_item(item: Item) -> str:
    return quoted(item) if isinstance(item, str) else str(item)


def _cells(separator: bytes) -> Layout:
    # Every pattern starts with a brace, so a spreadsheet takes none for a formula.
    header = separator.join([b"pattern", b"support", b"occupancy\n"])
    return Layout(
        header, _cell_item, b'"{', b", ", b"} -> {", b'}"' + separator, separator, b"\n", True
    )


LAYOUTS = {
    "spmf": Layout(b"", spmf_item, b"", b" ", b" -1 ", b" -1 #UOCC: ", b" #SUP: ", b"\n", False),
    "csv": _cells(b","),
    "tsv": _cells(b"\t"),
    "jsonl": Layout(
        b"", _json_item, b'{"itemsets":[[', b",", b"],[",
        b']],"support":', b',"occupancy":', b"}\n", True,
    ),
}  # fmt: skip


def format_of(file: File, format: str | None) -> str:
    if format is not None:
        return choice("format", format, FORMATS)
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else ""
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    if suffix in MISLEADING:
        raise InputError(
            f"{name}: patterns cannot be written as {suffix}; use .txt, .csv, .tsv, .jsonl or "
            ".parquet, and add .gz to compress"
        )
    return SUFFIXES.get(suffix, "spmf")


def write_patterns(
    batches: Iterable[Batch], vocabulary: Vocabulary, file: File, format: str | None
) -> None:
    format = format_of(file, format)
    with opened(file) as out:
        if format == "parquet":
            from sumu.writers.parquet import write_parquet

            write_parquet(batches, vocabulary, out)
            return
        layout, labels = LAYOUTS[format], vocabulary.labels
        formatter = Formatter(len(labels), lambda code: layout.item(labels[code]), layout)
        out.write(layout.header)
        for batch in batches:
            formatter.write(batch, out.write)
            out.flush()
