"""Make a synthetic SPMF utility file, after the IBM Quest generator. The defaults resemble the
paper's Syn data, and the same seed gives the same file.

example:
  sumu generate --sequences 50000 --seed 1 -o syn50k.txt
"""

from __future__ import annotations

import argparse

import sumu
from sumu.cli import files

FLAGS = {
    "items": (int, "the items are 1 to N"),
    "itemsets": (float, "the mean number of itemsets in a sequence"),
    "itemset_size": (float, "the mean number of items in an itemset"),
    "patterns": (int, "how many patterns are planted; fewer make the data denser"),
    "seed": (int, "the seed of the random numbers"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sequences", type=int, default=10_000, metavar="N", help="how many (default: 10000)")
    defaults = sumu.generate.__kwdefaults__ or {}
    for name, (kind, summary) in FLAGS.items():
        flag, summary = "--" + name.replace("_", "-"), f"{summary} (default: {defaults[name]})"
        add(flag, type=kind, default=defaults[name], metavar="N", help=summary)
    add("-o", "--output", metavar="OUT", help="default: standard output")


def run(arguments: argparse.Namespace) -> None:
    files.check_outputs(arguments, arguments.output)
    db = sumu.generate(arguments.sequences, **{name: getattr(arguments, name) for name in FLAGS})
    db.write(files.destination(arguments.output))
