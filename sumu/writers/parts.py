"""A directory of Parquet files that several processes write, and one makes final."""

from __future__ import annotations

import os
import shutil
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sumu.base.errors import InputError
from sumu.writers.listing import Listing
from sumu.writers.output import temporary_name
from sumu.writers.parquet import write_parquet

if TYPE_CHECKING:
    from collections.abc import Iterator

    from sumu.base.hints import FilePath


def write_draft(drafts: str, listing: Listing) -> str:
    """Write a part under a name of its own. It counts only once `Parts.accept` takes it, so an
    attempt that dies or is repeated adds nothing."""
    if not os.path.isdir(drafts):
        raise InputError(f"a worker cannot see {drafts}; parts need a file system that all share")
    name = os.urandom(12).hex()
    with open(os.path.join(drafts, name), "xb") as out:
        write_parquet(listing, out)
    return name


class Parts:
    def __init__(self, root: str) -> None:
        self.drafts, self.final = os.path.join(root, "drafts"), os.path.join(root, "final")
        self.count = self.patterns = 0

    def accept(self, draft: str, patterns: int) -> None:
        """Make a draft the next part, so that names sort in the order of the patterns."""
        name = f"part-{self.count:08d}.parquet"
        os.rename(os.path.join(self.drafts, draft), os.path.join(self.final, name))
        self.count += 1
        self.patterns += patterns

    def finish(self, listing: Listing) -> None:
        """Write whatever reaches this process as the last part, which has the record of the run."""

        def stats() -> dict[str, Any]:
            return listing.stats() | {"parts": self.count + 1}

        last = Listing(listing.chunks, listing.vocabulary, listing.columns, stats)
        self.accept(write_draft(self.drafts, last), 0)


def checked_directory(directory: FilePath) -> str:
    path = os.path.realpath(directory)
    if os.path.exists(path) and not (os.path.isdir(path) and not os.listdir(path)):
        raise InputError(f"cannot write parts to {directory}: it exists and is not empty")
    if not os.path.isdir(os.path.dirname(path)):
        raise InputError(f"cannot write parts to {directory}: its parent does not exist")
    return path


@contextmanager
def parts_directory(directory: FilePath) -> Iterator[Parts]:
    """The directory appears only if the block succeeds."""
    path = checked_directory(directory)
    root = temporary_name(path)
    parts = Parts(root)
    try:
        os.makedirs(parts.drafts)
        os.mkdir(parts.final)
        yield parts
        if os.path.isdir(path):
            os.rmdir(path)
        os.rename(parts.final, path)
    except OSError as error:
        if error.errno and (error.filename is None or str(error.filename).startswith(root)):
            error.filename = os.fspath(directory)
        raise
    finally:
        shutil.rmtree(root, ignore_errors=True)
