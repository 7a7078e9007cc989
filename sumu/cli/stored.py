"""For `sumu score` and `sumu assign`: the patterns, and the data read as a stored result's was."""

from __future__ import annotations

import argparse
import os
from typing import Any

import sumu
from sumu.base.items import IfPresent
from sumu.base.notation import items_of, itemsets_of
from sumu.cli import files
from sumu.cli.flags import add_flags, as_flags, given
from sumu.cli.terminal import note
from sumu.readers.files import format_shown_by
from sumu.readers.options import FileOptions
from sumu.search.options import MatchOptions, matching_in
from sumu.writers.results import SUFFIXES

# A flag on one side of a pair also overrides the stored options on the other.
RIVALS = (
    ({"utility"}, {"quantity", "price", "utility_table"}),
    ({"price"}, {"utility_table"}),
    ({"dwell"}, {"utility", "quantity", "price", "utility_table", "once", "negative"}),
    ({"group"}, {"outcome"}),
    ({"time_format"}, {"date_order"}),
    ({"wide", "wide_columns"}, {"item", "steps"}),
)
OF_A_FORMAT = ("format", "encoding", "delimiter", "no_quotes", "no_header", "sheet")


def add_operands(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs=1, metavar="INPUT", help="a data set; - is standard input")
    parser.add_argument(
        "applied",
        nargs="+",
        metavar="PATTERNS...",
        help="'{a, b} -> {c}' ..., or one file of patterns or rules",
    )


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add_flags(parser.add_argument_group("limits"), MatchOptions)
    files.add_input_flags(parser)


def inputs_of(arguments: argparse.Namespace) -> tuple[sumu.SequenceDatabase, Any, dict[str, Any]]:
    """The database, the patterns or rules, and the limits on a match."""
    patterns, limits = arguments.applied, given(arguments, MatchOptions)
    paths = [text for text in patterns if _is_file(text, len(patterns) == 1)]
    if not paths:
        return files.read_input(arguments), patterns, limits
    if len(patterns) > 1:
        raise sumu.InputError(
            f"{paths[0]} is a file: give one INPUT, and then either one stored result or patterns"
        )
    result, flags = sumu.load(paths[0]), given(arguments, FileOptions)
    if len(result) == 0:
        note(f"{paths[0]} holds no patterns")
    reading = _stored_reading(result.stats, flags, arguments.input[0], paths[0])
    stored = {
        k: v for k, v in matching_in(result.stats.get("options", {})).items() if k not in limits
    }
    if reading or stored:
        shown = (
            reading | {"utility_table": "(stored)"}
            if isinstance(reading.get("utility_table"), dict)
            else reading
        )
        note(f"As stored in {paths[0]}: {as_flags(shown | stored)}")
    elif result.complete is None:
        note(f"{paths[0]} has no record of how its data was read, or of limits; .parquet keeps one")
    if reading.get("where"):
        note(
            f"Only rows with {' and '.join(reading['where'])} are read, as they were then. "
            "Another --where replaces that"
        )
    if "group" in reading:
        reading["group"] = IfPresent(
            reading["group"][0] if isinstance(reading["group"], list) else reading["group"]
        )
    if "outcome" in reading:
        reading["outcome"] = list(map(IfPresent, items_of(reading["outcome"])))
    return files.read_input(arguments, reading), result, stored | limits


def _is_file(text: str, is_alone: bool) -> bool:
    """A name with the extension of a result is one even if it is mistyped. An item such as
    index.html can be written in braces."""
    suffix = os.path.splitext(text.lower().removesuffix(".gz"))[1]
    is_named_so = suffix in (*SUFFIXES, ".txt") and "->" not in text
    return (
        (is_named_so or os.path.exists(text))
        if is_alone
        else (is_named_so and os.path.isfile(text))
    )


def _stored_reading(
    stats: dict[str, Any], flags: dict[str, Any], path: str, result: str
) -> dict[str, Any]:
    """What was found in the earlier data holds too, since the new may be too little to show it."""
    record = stats.get("reading") or {"given": {}}
    if not (isinstance(record, dict) and isinstance(record.get("given"), dict)):
        raise sumu.InputError(f"{result}: its record of the run is damaged")
    reading = {name: record[name] for name in ("decimal", "date_order") if name in record}
    reading |= record["given"]
    if unknown := reading.keys() - FileOptions._declared.keys():
        raise sumu.InputError(f"{result} was read with {min(unknown)!r}, which needs a newer sumu")
    if "time_format" in reading:
        reading.pop("date_order", None)
    shown, dropped = format_shown_by(path), set(flags)
    if shown is not None and not str(record.get("format")).startswith(shown):
        dropped |= set(OF_A_FORMAT)
    for one, other in (pair for rivals in RIVALS for pair in (rivals, rivals[::-1])):
        dropped |= other if one & flags.keys() else set()
    return {name: value for name, value in reading.items() if name not in dropped}


def note_absent_items(db: sumu.SequenceDatabase, patterns: Any) -> None:
    """An item that was mistyped would otherwise only show as a support of 0."""
    vocabulary = db._vocabulary
    items = (
        item
        for own in patterns
        if getattr(own, "itemsets", own)
        for part in itemsets_of(own)
        for item in part
    )
    absent = dict.fromkeys(item for item in items if vocabulary.code_of(item) is None)
    for item in list(absent)[:3]:
        note(f"The item {vocabulary.absence(item)}")
