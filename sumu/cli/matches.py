"""List the sequences that contain a pattern: each one's id, the itemsets of the best match
(counted from 0), and that match's share of the sequence's utility.

example:
  sumu matches sign.txt '{1, 2} -> {3}'
"""

from __future__ import annotations

import argparse
import csv
import re
import sys

import sumu
from sumu.base.errors import counted
from sumu.base.notation import readable_item
from sumu.cli import files
from sumu.cli.flags import add_flags, given
from sumu.cli.terminal import note
from sumu.search.options import MatchOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=files.INPUT_HELP)
    parser.add_argument("pattern", metavar="PATTERN", help="'{a, b} -> {c}', or 'a b -1 c -1'")
    add_flags(parser, MatchOptions)
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    db = files.read_input(arguments)
    found = sumu.matches(db, arguments.pattern, **given(arguments, MatchOptions))
    rows = [(m.sequence, " ".join(map(str, m.positions)), m.share) for m in found]
    if sys.stdout.isatty():
        print(f"{'sequence':>16}  {'share':>8}  positions")
        for sequence, positions, share in rows:
            print(f"{readable_item(sequence):>16}  {share:8.6f}  {positions}")
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(["sequence", "positions", "share"])
        writer.writerows((_cell(name), where, f"{share:.13g}") for name, where, share in rows)
    occupancy = sum(match.share for match in found) / max(len(found), 1)
    note(f"In {counted(len(found), 'sequence')} of {len(db):,}, with occupancy {occupancy:.6f}")
    if not found:
        for items in sumu.Node(db, arguments.pattern).itemsets:
            for item in items:
                if sumu.Node(db, [item]).support == 0:
                    note(f"The item {item!r} does not occur in the data.")


def _cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running an id as a formula."""
    text = str(value)
    return "'" + text if re.match(r"[=+@\t\r]|-(?!\d+$)", text) else text
