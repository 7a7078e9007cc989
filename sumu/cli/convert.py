"""Write a data set as an SPMF utility file, so that other miners can run on it."""

from __future__ import annotations

import argparse

from sumu.cli import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help=files.INPUT_HELP)
    parser.add_argument("-o", "--output", metavar="OUT", help="default: standard output")
    files.add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    files.check_outputs(arguments, arguments.output)
    files.read_input(arguments).write(files.destination(arguments.output))
