"""List the sequences that contain a pattern: each one's id, the itemsets of the best match
(counted from 0), and that match's share of the sequence's utility.

example:
  sumu matches sign.txt '{1, 2} -> {3}'
"""

from __future__ import annotations

import argparse
import codecs
import csv

import sumu
from sumu.api.stepwise import MatchesOptions
from sumu.base.cells import guarded
from sumu.base.errors import counted
from sumu.base.notation import itemsets_of, readable_item
from sumu.base.times import shown_time
from sumu.cli import files
from sumu.cli.flags import add_flags, given
from sumu.cli.terminal import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=files.INPUT_HELP)
    parser.add_argument("pattern", metavar="PATTERN", help="'{a, b} -> {c}', or 'a b -1 c -1'")
    add_flags(parser, MatchesOptions)
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    out, db = files.standard_output(), files.read_input(arguments)
    found = sumu.matches(db, arguments.pattern, **given(arguments, MatchesOptions))
    rows = [
        (m.sequence, " ".join(map(str, m.positions)), m.share, *(_times(t) for t in m[3:]))
        for m in found
    ]
    more = ["times"] if arguments.times else []
    if out.isatty():
        print(f"{'sequence':>16}  {'share':>8}  positions", *more, sep="  ")
        for sequence, positions, share, *times in rows:
            print(f"{readable_item(sequence):>16}  {share:8.6f}  {positions}", *times, sep="  ")
    else:
        text = codecs.getwriter("utf-8")(out.buffer)  # as all files are, whatever the console has
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["sequence", "positions", "share", *more])
        for sequence, positions, share, *times in rows:
            writer.writerow(
                [guarded(str(sequence)), positions, f"{share:.13g}", *map(guarded, times)]
            )
    occupancy = sum(match.share for match in found) / max(len(found), 1)
    note(f"In {counted(len(found), 'sequence')} of {len(db):,}, with occupancy {occupancy:.6f}")
    for items in [] if found else itemsets_of(arguments.pattern):
        for item in items:
            if db._vocabulary.code_of(item) is None:
                note(f"The item {db._vocabulary.absence(item)}")


def _times(times: tuple[object, ...]) -> str:
    return " ".join(map(shown_time, times))
