"""The `sumu` command: choosing a subcommand, and turning failures into exit statuses."""

from __future__ import annotations

import argparse
import gc
import math
import os
import signal
import sys
import warnings
from importlib import import_module

import sumu
from sumu._core import use_huge_pages
from sumu.base.errors import OptionError
from sumu.base.resources import address_space_left
from sumu.cli.flags import warn_of_repeats
from sumu.cli.helping import command_parser
from sumu.cli.terminal import OUT_OF_MEMORY, flag_names, is_closed_pipe, note

COMMANDS = {
    "mine": "find the patterns of a data set",
    "explain": "explain a group, an outcome or a long duration with a few rules",
    "score": "give the figures that patterns or rules have in a data set",
    "assign": "give each sequence to a pattern or a rule",
    "info": "describe a data set, and suggest how to mine it",
    "matches": "list the sequences that contain a pattern",
    "convert": "write a data set as an SPMF file or a table",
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
    parser = command_parser(argv[0], command.__doc__)
    command.add_arguments(parser)
    operands = (action.metavar for action in parser._actions if not action.option_strings)
    parser.usage = parser.usage or " ".join(["%(prog)s", *map(str, operands), "[options]"])
    parser.set_defaults(run=command.run)
    return parser.parse_args(argv[1:])


def launch(*command: str) -> int:
    """Run as the whole of a process, which ends sooner if it collects no cycles on its way out."""
    argv = [*command, *sys.argv[1:]]
    # All messages are in English, and looking for translations of argparse's takes 2 ms.
    vars(argparse)["_"] = str
    for stream in (sys.stdout, sys.stderr):  # a console's code page may lack a name's letters
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if address_space_left() < math.inf:
        from sumu.cli.confined import run_confined

        return run_confined(lambda: main(argv), parse(argv))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would spin
    use_huge_pages()
    gc.freeze()
    status = main(argv)
    gc.freeze()
    return status


def _leave(number: int, _: object) -> None:
    """Leaving by an exception removes unfinished files."""
    sys.exit(128 + number)


def _show_warning(message: object, category: type[Warning], *_: object, **__: object) -> None:
    """A DataWarning is about the data, and any other about the options."""
    note(f"warning: {message if category is sumu.DataWarning else flag_names(str(message))}")


def main(argv: list[str]) -> int:
    arguments = parse(argv)
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup, a hangup is ignored, and stays so.
    previous = {
        n: signal.signal(n, _leave) for n in endings if signal.getsignal(n) != signal.SIG_IGN
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", sumu.DataWarning)
            warnings.showwarning = _show_warning
            warn_of_repeats(arguments)
            arguments.run(arguments)
            if sys.stdout is not None:
                sys.stdout.flush()
        return 0
    except KeyboardInterrupt:
        note("interrupted")
        return 130
    except Exception as error:
        if isinstance(error, OSError) and is_closed_pipe(error):
            _discard_output()
            return 0
        return _report(error)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _report(error: Exception) -> int:
    if isinstance(error, sumu.InputError):
        note(f"error: {flag_names(str(error)) if isinstance(error, OptionError) else error}")
        return 2
    if isinstance(error, MemoryError):
        said = str(error).startswith("out of memory")
        note(f"error: {flag_names(str(error))}" if said else OUT_OF_MEMORY)
    elif address_space_left() < math.inf and _is_short_of_room(error):
        note(f"{OUT_OF_MEMORY}. The limit of ulimit -v is too low")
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


def _is_short_of_room(error: Exception) -> bool:
    """How a library that cannot be loaded, or cannot start a thread, puts it."""
    signs = (
        "failed to map",
        "allocate memory",
        "thread",
        "bad_alloc",
        "without setting an",
        "without exception",
    )
    return any(sign in str(error) for sign in signs)


def _discard_output() -> None:
    """Keep the interpreter from failing on what is still buffered for standard output."""
    if sys.stdout is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
