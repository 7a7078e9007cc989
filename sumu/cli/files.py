"""The flags that say how to read an input, and checks on where output goes."""

from __future__ import annotations

import argparse
import errno
import os
import stat
import sys

import sumu
from sumu.cli.flags import add_flags
from sumu.cli.terminal import ProgressBar, is_terminal
from sumu.database import build_database
from sumu.readers.files import read_file
from sumu.readers.options import FileOptions
from sumu.writers.results import format_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TextIO

    from sumu.base.hints import File

INPUT_HELP = "an SPMF file, an event log, or one or more tables; - is standard input"
TOPICS = {
    "columns": ("sequence", "item", "time", "utility", "quantity", "price", "group", "count"),
    "shaping": (
        "where", "outcome", "at", "collapse", "period", "ties", "session_gap", "dwell", "split",
        "steps", "wide", "wide_columns",
    ),
}  # fmt: skip
TOPICS["reading"] = tuple(
    n for n in FileOptions._declared if not any(n in own for own in TOPICS.values())
)


def add_input_flags(
    parser: argparse.ArgumentParser, apart: tuple[str, ...] = (), shows_columns: bool = True
) -> None:
    """Adds the flags for reading an input, but for those in `apart`, which the caller places.
    Without `shows_columns`, the flags for columns go in the group named "table"."""
    for topic, names in TOPICS.items():
        group = parser.add_argument_group(
            "table" if topic == "columns" and not shows_columns else topic
        )
        add_flags(group, FileOptions, [name for name in names if name not in apart])


def add_result_flags(group: Any) -> None:
    add = group.add_argument
    add("-o", "--output", metavar="OUT", help=".txt, .csv, .tsv, .jsonl, .json, .parquet or .xlsx")
    add("--report", metavar="FILE", help="write a page to read and share, as .html")


def check_result_files(arguments: argparse.Namespace, *others: str | None) -> None:
    check_outputs(arguments, arguments.output, *others, arguments.report)
    if not getattr(arguments, "parts", None):
        format_of(destination(arguments.output), None)
    if arguments.report and format_of(arguments.report, None) not in ("html", "spmf"):
        raise sumu.InputError(f"{arguments.report}: a report is a page; end its name in .html")


def input_words(arguments: argparse.Namespace) -> str:
    """The inputs, for a command that is to be pasted."""
    from sumu.base.shell import shell_word

    return " ".join(shell_word("./" * (p[:1] == "-" and p != "-") + p) for p in arguments.input)


def read_input(
    arguments: argparse.Namespace, stored: dict[str, Any] | None = None
) -> sumu.SequenceDatabase:
    options = FileOptions._from(arguments, **stored or {})
    progress = ProgressBar().reading if is_terminal("stderr") else None
    try:
        return build_database(read_file(arguments.input, options, progress))
    finally:
        ProgressBar.clear()


def standard_output() -> TextIO:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed; name a file with -o")
    return sys.stdout


def destination(path: str | None) -> File:
    return standard_output().buffer if path in (None, "-") else path


def _identity(file: str | int) -> object:
    """What tells a file from all others, whatever it is called; None unless it is a plain one."""
    try:
        status = os.stat(file)
    except FileNotFoundError:
        return None if isinstance(file, int) else _future_identity(os.path.realpath(file))
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _future_identity(path: str) -> object:
    directory, name = os.path.split(path)
    if not os.path.isdir(directory):
        return path
    other_case = directory.swapcase()
    ignores_case = other_case != directory and _is_same(directory, other_case)
    status = os.stat(directory)
    return status.st_dev, status.st_ino, name.casefold() if ignores_case else name


def _is_same(one: str, other: str) -> bool:
    return os.path.exists(other) and os.path.samefile(one, other)


def check_outputs(arguments: argparse.Namespace, *outputs: str | None) -> None:
    """Before any work: refuse an output that cannot be made, or that would replace an input."""
    inputs = [
        *getattr(arguments, "input", ()),
        *filter(os.path.exists, getattr(arguments, "applied", ())),
        *filter(None, [getattr(arguments, "utility_table", "")]),
    ]
    for directory in [path for path in inputs if os.path.isdir(path)]:
        inputs += [
            os.path.join(top, name) for top, _, names in os.walk(directory) for name in names
        ]
    taken = {_identity(0 if path == "-" else path): "an input" for path in inputs}
    for path in outputs:
        if path is None or path == "-":
            continue
        real, identity = os.path.realpath(path), _identity(path)
        if os.path.isdir(real):
            raise sumu.InputError(f"cannot write {path!r}: it is a directory")
        if identity is None:
            continue
        if identity in taken:
            raise sumu.InputError(f"cannot write {path}: it is also {taken[identity]}")
        if not os.path.isdir(os.path.dirname(real)):
            raise sumu.InputError(f"cannot write {path}: its directory does not exist")
        taken[identity] = "another output"
