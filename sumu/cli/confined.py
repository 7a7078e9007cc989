"""Running a command under `ulimit -v`.

There, Arrow and OpenBLAS end the process when they cannot have a thread or a buffer, and nothing
can catch that. So the command runs in a child process, and this one explains such an end.
"""

from __future__ import annotations

import glob
import os
import shutil
import signal
import sys
import tempfile
from contextlib import suppress
from typing import TYPE_CHECKING

from sumu.cli.terminal import OUT_OF_MEMORY, note

if TYPE_CHECKING:
    import argparse
    from collections.abc import Callable

# Each thread and each allocator of its own reserves much address space that it never uses.
FRUGAL = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "ARROW_IO_THREADS": "1",
    "OMP_THREAD_LIMIT": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}
M_ARENA_MAX = -8  # for glibc's mallopt
REPORTED = 64  # added to the child's status, so that no library's exit is taken for its own


def run_confined(command: Callable[[], int], arguments: argparse.Namespace) -> int:
    with tempfile.TemporaryFile() as log:
        child = os.fork()
        if child == 0:
            _run_child(command, log.fileno())
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda number, _: os.kill(child, number))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status >= REPORTED and status != 127:  # 127 is how the loader gives up
            return status - REPORTED
        log.seek(0)
        said = log.read().decode(errors="replace").strip().splitlines()
    _remove_unfinished(arguments, child)
    note(f"{OUT_OF_MEMORY}. The limit of ulimit -v is too low")
    if said and os.environ.get("SUMU_DEBUG"):
        print(*said, sep="\n", file=sys.stderr)
    return 1


def _run_child(command: Callable[[], int], log: int) -> None:
    """What libraries write to standard error goes to the log. Never returns."""
    status = 1 - REPORTED
    try:
        os.environ.update(FRUGAL | os.environ)
        with suppress(ImportError, AttributeError, OSError):
            import ctypes

            ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
        if sys.stderr is not None:
            sys.stderr = open(os.dup(2), "w", 1, errors="backslashreplace")  # noqa: SIM115
        os.dup2(log, 2)
        _take_interrupts_once()
        status = command()
    except SystemExit as leaving:
        status = int(leaving.code or 0)
    finally:
        os._exit(status + REPORTED)


def _take_interrupts_once() -> None:
    """A terminal sends Ctrl-C to both processes, and the parent passes its own on."""
    import time

    last = -1.0

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() > last + 0.2:
            last = time.monotonic()
            raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)


def _remove_unfinished(arguments: argparse.Namespace, child: int) -> None:
    for name in ("output", "stats", "plot", "report", "parts"):
        directory = os.path.dirname(os.path.realpath(getattr(arguments, name, None) or "file"))
        for path in glob.glob(os.path.join(glob.escape(directory), f".*.{child}-*.partial")):
            (shutil.rmtree if os.path.isdir(path) else os.remove)(path)
