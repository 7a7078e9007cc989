"""Explain a group, an outcome or a long duration with a few rules. Each rule takes some of the
sequences that the earlier ones left. A rule predicts; it is no cause.

examples:
  sumu explain log.csv --outcome cancel --at offer+14d
  sumu explain log.csv --target duration --report slow.html
"""

from __future__ import annotations

import argparse
from contextlib import ExitStack

import sumu
from sumu.base.errors import counted
from sumu.cli import files
from sumu.cli.delivery import deliver_rules, keep_older_files
from sumu.cli.flags import add_flags, as_flags, given
from sumu.cli.terminal import ProgressBar, is_terminal, note
from sumu.readers.options import FileOptions
from sumu.search.options import ExplainOptions

COMMON = ("target", "minsup", "max_length", "time_limit")
RUNNING = ("max_patterns", "variant", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help=files.INPUT_HELP)
    group = parser.add_argument_group("common options")
    add_flags(group, ExplainOptions, COMMON)
    add_flags(group, FileOptions, ("group", "outcome", "at"))
    files.add_result_flags(group)
    others = [name for name in ExplainOptions._declared if name not in COMMON + RUNNING]
    add_flags(parser.add_argument_group("patterns"), ExplainOptions, others)
    group = parser.add_argument_group("running")
    add_flags(group, ExplainOptions, RUNNING)
    group.add_argument("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    files.add_input_flags(parser, apart=("group", "outcome", "at"), shows_columns=False)


def run(arguments: argparse.Namespace) -> None:
    files.check_result_files(arguments)
    db, options, bar = files.read_input(arguments), given(arguments, ExplainOptions), ProgressBar()
    with ExitStack() as stack:
        stack.callback(bar.clear)
        if arguments.scheduler:
            from sumu.search.backends.dask import connect

            options["client"] = stack.enter_context(connect(arguments.scheduler))
        try:
            rules = sumu.explain(
                db, progress=bar.rules if is_terminal("stderr") else None, **options
            )
        except KeyboardInterrupt as interrupt:
            if len(getattr(interrupt, "patterns", ())) > 1:
                keep_older_files(arguments)
                deliver_rules(vars(interrupt)["patterns"], db, arguments)
            raise
    stats, next_step = rules.stats, ""
    if stats.get("good_point") is not None:
        flags = (
            given(arguments, FileOptions)
            | {"at": stats["good_point"]}
            | given(arguments, ExplainOptions)
        )
        next_step = f"Try: sumu explain {files.input_words(arguments)} {as_flags(flags)}"
    deliver_rules(rules, db, arguments, next_step)
    work = f"{counted(stats['candidates'], 'candidate')}, {stats['seconds']:.2f} s"
    note(f"(minsup {stats['options']['minsup']:,}; {work})")
