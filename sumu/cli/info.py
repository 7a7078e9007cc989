"""Describe a data set, and suggest how to mine it."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from sumu.base.errors import counted
from sumu.base.notation import readable, readable_item
from sumu.base.times import shown_duration
from sumu.cli import files
from sumu.cli.flags import as_flags, given
from sumu.readers.options import FileOptions
from sumu.search.describing import start_of

if TYPE_CHECKING:
    from collections.abc import Iterator


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help=files.INPUT_HELP)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    files.standard_output()
    db = files.read_input(arguments)
    info = db.info()
    if arguments.json:
        print(json.dumps(info, indent=2))
        return
    first = [start_of(db, row) for row in range(min(len(db), 2))]
    for line in (*_how_read(db._origin["reading"]), *_first_sequences(first), ""):
        print(_printable(line))
    leaders = ", ".join(f"{readable_item(item)} ({count:,})" for item, count in info["top_items"])
    print(f"sequences        {info['sequences']:,}")
    print(f"distinct items   {info['items']:,}")
    print(f"itemsets         {info['itemsets']:,} (mean size {info['mean_itemset_size']:.2f})")
    print(f"events           {info['events']:,}")
    print(
        f"sequence length  mean {info['mean_length']:.2f}, median {info['median_length']:g}, "
        f"longest {info['max_length']:,}"
    )
    print(f"total utility    {info['total_utility']:,.12g}")
    for name in ("wait", "span"):
        if (value := info.get(f"median_{name}")) is not None:
            print(f"median {name}      {shown_duration(value, info['time_unit'] == 'seconds')}")
    print(f"commonest items  {leaders}")
    richest = (f"{readable_item(item)} ({share:.1%})" for item, share in info["top_utility_items"])
    print(f"most value       {', '.join(richest)}")
    if waits := info.get("longest_waits"):
        print(f"\n{'of all time':>11}  {'waits':>10}  {'mean':>7}  between successive steps")
        for wait in waits:
            mean = shown_duration(wait["total"] / wait["count"], info["time_unit"] == "seconds")
            steps = readable([wait["before"], wait["after"]])
            print(f"{wait['share']:11.1%}  {wait['count']:10,}  {mean:>7}  {steps}")
        print(f"{max(1 - sum(wait['share'] for wait in waits), 0):11.1%}  {'':21}all others")
    print("\n   minsup    share  frequent items")
    for minsup, items in info["frequent_items"]:
        print(f"{minsup:9,}  {minsup / info['sequences']:7.1%}  {items:14,}")
    print("\nStart with no thresholds, for the best 20 at the lowest minsup that can be finished:")
    reading = as_flags(given(arguments, FileOptions))
    print(_printable(f"  sumu mine {files.input_words(arguments)} {reading}".rstrip()))
    if info["suggested_minsup"] is not None:
        print(f"For a quick look, add --minsup {info['suggested_minsup']} --top-k 20")


def _how_read(reading: dict[str, Any]) -> Iterator[str]:
    forms = {
        "separator": "separated by {!r}",
        "header_row": "header in row {}",
        "decimal": "decimal mark {!r}",
        "date_order": "dates in the order {}",
    }
    facts = (form.format(reading[name]) for name, form in forms.items() if reading.get(name))
    yield f"{'read as':17}{', '.join([reading['format'], *facts])}"
    roles = reading.get("roles", {}) | {"not used": reading.get("unused")}
    for role, names in roles.items():
        if names and role != "currency":
            shown = [readable_item(name[:60]) for name in names]
            yield f"  {role:15}{', '.join(shown if len(shown) < 9 else [*shown[:8], '...'])}"


def _first_sequences(sequences: list[dict[str, Any]]) -> Iterator[str]:
    """Each item has its utility in brackets."""
    for sequence in sequences:
        group = "" if sequence["group"] is None else f", in the group {sequence['group']}"
        yield f"sequence {sequence['id'][:60]}{group}"
        for itemset in sequence["itemsets"]:
            items = [
                f"{readable_item(item)[:60]} [{value:.12g}]" for item, value in itemset["items"]
            ]
            more = itemset["size"] - len(items)
            time = "" if itemset["time"] is None else f"{itemset['time']}  "
            yield f"  {time}{', '.join(items)}" + f" and {more:,} more" * (more > 0)
        if more := sequence["length"] - len(sequence["itemsets"]):
            yield f"  and {counted(more, 'more itemset')}"


def _printable(command: str) -> str:
    return command if command.isprintable() else repr(command)
