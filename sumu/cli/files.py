"""The flags that say how to read an input, and checks on where output goes."""

from __future__ import annotations

import argparse
import os
import sys

import sumu
from sumu.cli.flags import add_flags, given
from sumu.readers.options import FileOptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import File

INPUT_HELP = "an SPMF or cSPADE file, or a CSV, Parquet or xlsx table; - is standard input"


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    add_flags(parser.add_argument_group("reading"), FileOptions)


def read_input(arguments: argparse.Namespace) -> sumu.SequenceDatabase:
    return sumu.read(arguments.input, **given(arguments, FileOptions))


def destination(path: str | None) -> File:
    return sys.stdout.buffer if path in (None, "-") else path


def check_outputs(arguments: argparse.Namespace, *outputs: str | None) -> None:
    """Before any work: refuse an output that cannot be made, or that would replace an input."""
    inputs = (getattr(arguments, name, None) for name in ("input", "utility_table"))
    taken = {os.path.realpath(path): "an input" for path in inputs if path not in (None, "-")}
    for path in outputs:
        if path is None or path == "-":
            continue
        real = os.path.realpath(path)
        if os.path.isdir(real):
            raise sumu.InputError(f"cannot write {path!r}: it is a directory")
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        if real in taken:
            raise sumu.InputError(f"cannot write {path}: it is also {taken[real]}")
        if not os.path.isdir(os.path.dirname(real)):
            raise sumu.InputError(f"cannot write {path}: its directory does not exist")
        taken[real] = "another output"
