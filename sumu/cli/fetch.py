"""Download the paper's data sets from the authors' repository, check them by hash, and print
their paths. A good copy is not downloaded again."""

from __future__ import annotations

import argparse

import sumu
from sumu.api.fetching import DATA_SETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"{', '.join(DATA_SETS)} (default: all)")
    add("--directory", metavar="DIR", help="default: $SUMU_CACHE, or ~/.cache/sumu")
    add("--base-url", metavar="URL", help="a mirror of the repository's data directory")


def run(arguments: argparse.Namespace) -> None:
    for name in arguments.names or DATA_SETS:
        path = sumu.fetch(name, directory=arguments.directory, base_url=arguments.base_url)
        print(path, flush=True)
