"""Find the sequential patterns that occur often (support) and carry a large share of the value of
their sequences (occupancy). A sequence is a series of itemsets: items that occur at one time.

examples:
  sumu mine sign.txt                           the best 20; no thresholds needed
  sumu mine sign.txt --minsup 70 --minuo 0.1 -o patterns.csv
  sumu mine orders.csv --sequence customer --time date --item product \\
      --quantity quantity --price price --summary 10 --report report.html
"""

from __future__ import annotations

import argparse
from contextlib import ExitStack

import sumu
from sumu.base.errors import counted
from sumu.cli import files
from sumu.cli.delivery import deliver, deliver_leaders
from sumu.cli.flags import add_flags, as_flags, flag_of, given
from sumu.cli.terminal import ProgressBar, flag_names, is_terminal, note
from sumu.readers.options import FileOptions
from sumu.search.options import MiningOptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Tables 1 and 2 of the paper: quantity x unit utility, with the items a to g as 1 to 7.
EXAMPLE = [
    [{2: 4, 4: 1}, {7: 1}, {6: 5}],
    [{4: 1}, {7: 1}],
    [{1: 3, 2: 2}, {3: 2}, {3: 4}, {4: 1}],
    [{1: 6, 2: 2}, {3: 2}, {5: 3}],
    [{4: 3}, {2: 2}, {1: 3}, {3: 2}, {5: 3}],
]
COMMON = (
    "minsup", "minuo", "minutil", "top_k", "summary", "by", "contrast", "measures", "time_limit",
)  # fmt: skip
RUNNING = ("max_patterns", "variant", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [INPUT ...] [options]"
    parser.add_argument("input", nargs="*", metavar="INPUT", help=files.INPUT_HELP)

    group = parser.add_argument_group("common options")
    add_flags(group, MiningOptions, COMMON)
    files.add_result_flags(group)
    others = [name for name in MiningOptions._declared if name not in COMMON + RUNNING]
    add_flags(parser.add_argument_group("patterns"), MiningOptions, others)

    group = parser.add_argument_group("running")
    add_flags(group, MiningOptions, RUNNING)
    add = group.add_argument
    add("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    add("--parts", metavar="DIR", help="a new directory of Parquet files, in place of -o")
    add("--stats", metavar="FILE", help="write the run's figures and plan as JSON")
    add("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf (needs matplotlib)")
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    db = files.read_input(arguments) if arguments.input else _example(arguments)
    if arguments.outcome is not None and arguments.contrast is None and arguments.by == "occupancy":
        arguments.contrast = "yes"
    options, bar = given(arguments, MiningOptions), ProgressBar()
    with ExitStack() as stack:
        stack.callback(bar.clear)
        if arguments.scheduler:
            from sumu.search.backends.dask import connect

            options["client"] = stack.enter_context(connect(arguments.scheduler))
        found = stack.enter_context(
            sumu.stream(db, progress=bar if is_terminal("stderr") else None, **options)
        )
        bar.stats = lambda: found.stats
        try:
            deliver(found, db, arguments)
        except KeyboardInterrupt as interrupt:
            if hasattr(interrupt, "patterns"):
                deliver_leaders(interrupt.patterns, db, arguments)
            raise
    _summarise(found.stats, arguments)


def _check(arguments: argparse.Namespace) -> None:
    if not arguments.input and (reading := given(arguments, FileOptions)):
        raise sumu.InputError(
            f"{flag_of(next(iter(reading)))} needs an INPUT file; - is standard input"
        )
    if arguments.parts and (arguments.output or arguments.plot or arguments.report):
        raise sumu.InputError(
            "--parts is for results too large to hold, so it cannot be combined with -o, --plot or "
            "--report"
        )
    files.check_result_files(arguments, arguments.stats, arguments.plot)
    if arguments.parts:
        from sumu.writers.parts import checked_directory

        checked_directory(arguments.parts)
    if arguments.plot:
        from sumu.views.plotting import image_format

        image_format(arguments.plot)


def _example(arguments: argparse.Namespace) -> sumu.SequenceDatabase:
    if arguments.minsup is None:
        arguments.minsup = 2 if arguments.minutil is None else 1
    if arguments.minuo is None:
        arguments.minuo = (
            0 if given(arguments, MiningOptions).keys() & {"top_k", "summary", "minutil"} else 0.4
        )
    note(
        f"No input given: mining the paper's example at minsup {arguments.minsup} and minuo "
        f"{arguments.minuo}. Its items a to g are 1 to 7."
    )
    return sumu.SequenceDatabase.from_lists(EXAMPLE)


def _summarise(stats: dict[str, Any], arguments: argparse.Namespace) -> None:
    note(
        f"{counted(stats['patterns'], 'pattern')} in {counted(stats['sequences'], 'sequence')} "
        f"(minsup {stats['minsup']:,}, minuo {stats['minuo']:g}; {stats['variant']}, "
        f"{counted(stats['candidates'], 'candidate')}, {stats['seconds']:.2f} s)"
    )
    if arguments.minsup is None and arguments.minutil is None:
        chosen = {name: stats["options"].get(name) for name in ("minsup", "top_k", "summary")}
        flags = given(arguments, MiningOptions) | chosen | {"time_limit": None, "threads": None}
        note(f"To repeat this run, give: {as_flags(chosen | flags)}")
    if "insignificant" in stats:
        from sumu.search.advice import contrast_notes

        for text in contrast_notes(stats):
            note(text)
    if not stats["complete"]:
        note(flag_names(f"The result is incomplete: {stats['stopped_by']} was reached."))
    if "advice" in stats:
        note(flag_names(stats["advice"]))
