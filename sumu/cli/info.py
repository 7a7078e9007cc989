"""Describe a data set, and suggest a first minsup."""

from __future__ import annotations

import argparse
import json

from sumu.base.notation import readable_item
from sumu.cli import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=files.INPUT_HELP)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    info = files.read_input(arguments).info()
    if arguments.json:
        print(json.dumps(info, indent=2))
        return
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
    print(f"commonest items  {leaders}")
    print("\n   minsup    share  frequent items")
    for minsup, items in info["frequent_items"]:
        print(f"{minsup:9,}  {minsup / info['sequences']:7.1%}  {items:14,}")
    print(f"\nStart with --minsup {info['suggested_minsup']} --top-k 20, then lower minsup.")
