"""The `sumu` command: choosing a subcommand, and turning failures into exit statuses."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys
import warnings
from importlib import import_module

import sumu
from sumu.cli.terminal import flag_names, note

COMMANDS = {
    "mine": "find the patterns of a data set",
    "info": "describe a data set, and suggest a first minsup",
    "matches": "list the sequences that contain a pattern",
    "convert": "write a data set as an SPMF utility file",
    "generate": "make a synthetic data set, after IBM Quest",
    "fetch": "download the paper's data sets",
}
BAD_PATH = (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError)


def parse(argv: list[str]) -> argparse.Namespace:
    """Only the subcommand that is used is imported and set up."""
    if not argv or argv[0] not in COMMANDS:
        parser = argparse.ArgumentParser(
            prog="sumu", description="Mine high utility-occupancy sequential patterns."
        )
        parser.add_argument("--version", action="version", version=f"sumu {sumu.__version__}")
        commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        parser.parse_args(argv or ["--help"])
    command = import_module(f"sumu.cli.{argv[0]}")
    parser = argparse.ArgumentParser(
        prog=f"sumu {argv[0]}",
        description=command.__doc__,
        formatter_class=HelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a later flag starts the same way
    )
    command.add_arguments(parser)
    parser.set_defaults(run=command.run)
    return parser.parse_args(argv[1:])


class HelpFormatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=28, width=96)  # measuring imports shutil


def launch(*command: str) -> int:
    """Run as the whole of a process, which ends sooner if it collects no cycles on its way out."""
    status = main([*command, *sys.argv[1:]])
    gc.freeze()
    return status


def main(argv: list[str]) -> int:
    arguments = parse(argv)
    # Leaving by an exception removes unfinished files.
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", sumu.DataWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            arguments.run(arguments)
            sys.stdout.flush()
        return 0
    except BrokenPipeError:
        _discard_output()
        return 0
    except KeyboardInterrupt:
        note("interrupted")
        return 130
    except Exception as error:
        return _report(error)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _report(error: Exception) -> int:
    if isinstance(error, sumu.InputError):
        note(f"error: {flag_names(str(error))}")
        return 2
    if isinstance(error, MemoryError):
        note("error: out of memory; try a higher --minsup or fewer --threads")
    elif isinstance(error, OSError) and error.strerror:
        note(f"error: {error.filename or 'standard output'}: {error.strerror}")
        if error.filename is None:
            _discard_output()
    elif isinstance(error, OSError | ImportError):
        note(f"error: {error}")
    elif os.environ.get("SUMU_DEBUG"):
        raise error
    else:
        note(f"error: {type(error).__name__}: {error} (SUMU_DEBUG=1 shows the traceback)")
    return 2 if isinstance(error, BAD_PATH) else 1


def _discard_output() -> None:
    """Keep the interpreter from failing on what is still buffered for standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
