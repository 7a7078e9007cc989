"""Writing a file so that its name never stands for a part of it."""

from __future__ import annotations

import errno
import os
import stat
from contextlib import contextmanager, suppress

from sumu.base.checks import choice
from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import IO

    from sumu.base.hints import File


def temporary_name(path: str) -> str:
    directory, name = os.path.split(path)
    return os.path.join(directory, f".{name[:40]}.{os.getpid()}-{os.urandom(6).hex()}.partial")


def chosen_format(
    file: File, format: str | None, formats: tuple[str, ...], suffixes: dict[str, str],
    misleading: tuple[str, ...], what: str, usual: str,
) -> str:  # fmt: skip
    """The format that is given, or that of the extension before any .gz. An open file has none.

    Under a `misleading` extension a user expects something that is not written.
    """
    if format is not None:
        return choice("format", format, formats)
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else ""
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    if suffix in misleading:
        raise InputError(
            f"{name}: {what} cannot be written as {suffix}; use {usual}, and add .gz to compress"
        )
    return suffixes.get(suffix, "spmf")


@contextmanager
def opened(file: File) -> Iterator[IO[bytes]]:
    """A binary file to write to. A path that ends in .gz is compressed."""
    if not isinstance(file, str | os.PathLike):
        yield file
        return
    path = os.fspath(file)
    with replacing(path) as out:
        if path.lower().endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", compresslevel=3, fileobj=out, mtime=0) as packed:
                yield packed  # type: ignore[misc]
        else:
            yield out


@contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """Write beside the path, and take its name only on success. Pipes and devices are direct."""
    try:
        mode: int | None = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    is_descriptor = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    direct = is_descriptor or (mode is not None and not stat.S_ISREG(mode))
    if mode is not None and not direct and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    target = os.path.realpath(path)
    temporary = path if direct else temporary_name(target)
    try:
        with open(temporary, "ab" if direct else "xb") as out:
            if mode is not None and not direct:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield out
        if not direct:
            os.replace(temporary, target)
    except BaseException as error:
        if not direct:
            with suppress(OSError):
                os.remove(temporary)
        if isinstance(error, OSError) and error.errno and error.filename in (None, temporary):
            error.filename = path
        raise
