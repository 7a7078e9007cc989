"""Find the sequential patterns that occur often (support) and carry a large share of the
value of the sequences they occur in (utility occupancy).

examples:
  sumu mine                                    the paper's example
  sumu mine sign.txt --minsup 70 --minuo 0.1 -o patterns.csv
  sumu mine orders.csv --sequence customer --time date --item product \\
      --quantity quantity --price price --minsup 2% --top-k 20
"""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack

import sumu
from sumu.base.errors import counted
from sumu.cli import files
from sumu.cli.flags import add_flags, flag_of, given
from sumu.cli.terminal import ProgressBar, flag_names, note
from sumu.readers.options import FileOptions
from sumu.search.options import SearchOptions
from sumu.writers.output import opened
from sumu.writers.results import format_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

# Tables 1 and 2 of the paper: quantity x unit utility, with the items a to g as 1 to 7.
EXAMPLE = [
    [{2: 4, 4: 1}, {7: 1}, {6: 5}],
    [{4: 1}, {7: 1}],
    [{1: 3, 2: 2}, {3: 2}, {3: 4}, {4: 1}],
    [{1: 6, 2: 2}, {3: 2}, {5: 3}],
    [{4: 3}, {2: 2}, {1: 3}, {3: 2}, {5: 3}],
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [INPUT] --minsup N (--minuo X | --top-k K) [options]"
    parser.add_argument("input", nargs="?", metavar="INPUT", help=files.INPUT_HELP)

    add_flags(parser.add_argument_group("what to find"), SearchOptions)

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="a .txt, .csv, .tsv, .jsonl or .parquet file")
    add("--parts", metavar="DIR", help="a new directory of Parquet files, in place of -o")
    add("--stats", metavar="FILE", help="write the run's figures as JSON")
    add("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf (needs matplotlib)")
    add("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    db = _example(arguments) if arguments.input is None else files.read_input(arguments)
    options = given(arguments, SearchOptions)
    bar = ProgressBar()
    with ExitStack() as stack:
        stack.callback(bar.clear)
        if arguments.scheduler:
            from sumu.search.cluster import connect

            options["client"] = stack.enter_context(connect(arguments.scheduler))
        progress = bar if sys.stderr.isatty() else None
        found = sumu.stream(db, progress=progress, **options)
        _deliver(stack.enter_context(found), arguments, bar)
    if arguments.stats:
        import json

        with opened(files.destination(arguments.stats)) as out:
            out.write(json.dumps(found.stats, indent=2).encode() + b"\n")
    _summarise(found.stats)


def _check(arguments: argparse.Namespace) -> None:
    if arguments.input is None and (reading := given(arguments, FileOptions)):
        raise sumu.InputError(
            f"{flag_of(next(iter(reading)))} needs an INPUT file; - is standard input"
        )
    if arguments.input is not None:
        if arguments.minsup is None:
            raise sumu.InputError("give --minsup, such as 70 or 2.5%; sumu info suggests one")
        if arguments.minuo is None and arguments.top_k is None:
            raise sumu.InputError("give --minuo, such as 0.1, or ask for the best with --top-k")
    if arguments.parts and (arguments.output or arguments.plot):
        raise sumu.InputError("--parts cannot be combined with -o or --plot")
    files.check_outputs(arguments, arguments.output, arguments.stats, arguments.plot)
    format_of(files.destination(arguments.output), None)
    if arguments.plot:
        from sumu.views.plotting import image_format

        image_format(arguments.plot)


def _example(arguments: argparse.Namespace) -> sumu.SequenceDatabase:
    if arguments.minsup is None:
        arguments.minsup = 2
    if arguments.minuo is None:
        arguments.minuo = 0.4 if arguments.top_k is None else 0
    note(
        f"No input given: mining the paper's example at minsup {arguments.minsup} and minuo "
        f"{arguments.minuo}. Its items a to g are 1 to 7."
    )
    return sumu.SequenceDatabase.from_lists(EXAMPLE)


def _deliver(found: sumu.PatternStream, arguments: argparse.Namespace, bar: ProgressBar) -> None:
    if arguments.parts:
        found.write_parts(arguments.parts)
        return
    result = found.collect() if arguments.plot else found
    if arguments.output is None and sys.stdout.isatty():
        _show([result] if isinstance(result, sumu.Patterns) else result, bar)
    else:
        result.write(files.destination(arguments.output))
    if isinstance(result, sumu.Patterns):
        result.plot(arguments.plot)


def _show(batches: Iterable[sumu.Patterns], bar: ProgressBar) -> None:
    from sumu.views.display import HEADER, table_row

    for number, batch in enumerate(filter(None, batches)):
        bar.clear()
        print(*([] if number else [HEADER]), *map(table_row, batch), sep="\n", flush=True)


def _summarise(stats: dict[str, Any]) -> None:
    note(
        f"{counted(stats['patterns'], 'pattern')} in {counted(stats['sequences'], 'sequence')} "
        f"(minsup {stats['minsup']:,}, minuo {stats['minuo']:g}; {stats['variant']}, "
        f"{counted(stats['candidates'], 'candidate')}, {stats['seconds']:.2f} s)"
    )
    if not stats["complete"]:
        note(flag_names(f"The result is incomplete: {stats['stopped_by']} was reached."))
    if "advice" in stats:
        note(flag_names(stats["advice"]))
