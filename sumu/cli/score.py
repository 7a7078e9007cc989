"""Give the figures that patterns or rules have in a data set. A stored result brings its own
reading options and limits, unless a flag overrides them.

examples:
  sumu score log.csv 'search -> cart' 'cart -> pay' --measures funnel
  sumu score february.csv january.parquet -o still.csv
"""

from __future__ import annotations

import argparse

import sumu
from sumu.cli import files, stored
from sumu.cli.delivery import deliver_rules, deliver_whole
from sumu.cli.flags import add_flags
from sumu.search.options import MeasureOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    stored.add_operands(parser)
    group = parser.add_argument_group("common options")
    add_flags(group, MeasureOptions)
    files.add_result_flags(group)
    stored.add_reading_flags(parser)
    parser.set_defaults(parts=None, plot=None)


def run(arguments: argparse.Namespace) -> None:
    files.check_result_files(arguments)
    db, patterns, limits = stored.inputs_of(arguments)
    result = sumu.score(db, patterns, measures=arguments.measures, **limits)
    if isinstance(result, sumu.Rules):
        deliver_rules(result, db, arguments)
        return
    deliver_whole(result, db, arguments)
    stored.note_absent_items(db, result)
