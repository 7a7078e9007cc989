"""The flags that say how to read an input, and checks on where output goes."""

from __future__ import annotations

import argparse
import os
import sys

import sumu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import File

INPUT_HELP = "an SPMF or cSPADE file, or a CSV, Parquet or xlsx table; - is standard input"
FILE_FLAGS = {
    "format": ("NAME", "spmf, cspade, csv, parquet or xlsx (default: found from the content)"),
    "utility_table": ("FILE", "unit utilities, a line for each item; INPUT then holds quantities"),
    "encoding": ("NAME", "the code page of text that is not Unicode, such as cp1251"),
}
TABLE_FLAGS = {
    "sequence": ("COLUMN", "whose event a row is: a customer, a visit"),
    "item": ("COLUMN", "what was bought or clicked"),
    "time": ("COLUMN", "dates or numbers; equal times form an itemset (default: row order)"),
    "utility": ("COLUMN", "a row's value (default: quantity x price, or 1)"),
    "quantity": ("COLUMN", "multiplied by --price or by --utility-table"),
    "price": ("COLUMN", "the value of one unit"),
    "period": ("UNIT", "group times by minute, hour, day, week, month, quarter, year, or a number"),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates such as 01/02/03"),
    "decimal": ("MARK", ". or , for numbers such as 1,234"),
    "sheet": ("NAME", "a workbook's sheet (default: the first that has the columns)"),
}


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    for title, flags in ("input", FILE_FLAGS), ("tables with a row for each event", TABLE_FLAGS):
        group = parser.add_argument_group(title)
        for name, (metavar, summary) in flags.items():
            group.add_argument("--" + name.replace("_", "-"), metavar=metavar, help=summary)
    group.add_argument(
        "--strict", action="store_true", help="make incomplete or negative rows an error"
    )


def input_options(arguments: argparse.Namespace) -> list[str]:
    """The input flags that were given."""
    return [name for name in (*FILE_FLAGS, *TABLE_FLAGS, "strict") if getattr(arguments, name)]


def read_input(arguments: argparse.Namespace) -> sumu.SequenceDatabase:
    options = {name: getattr(arguments, name) for name in input_options(arguments)}
    return sumu.read(arguments.input, **options)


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
