"""A directory of Parquet files that several processes write, and one makes final."""

from __future__ import annotations

import os
import shutil
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING

from sumu.base.encoding import batch_size
from sumu.base.errors import InputError
from sumu.writers.output import temporary_name
from sumu.writers.parquet import write_parquet

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.base.hints import Batch, FilePath
    from sumu.vocabulary import Vocabulary


def write_draft(drafts: str, batches: Iterable[Batch], vocabulary: Vocabulary) -> str:
    """Write a part under a name of its own. It counts only once `Parts.accept` takes it, so an
    attempt that dies or is repeated adds nothing."""
    if not os.path.isdir(drafts):
        raise InputError(f"a worker cannot see {drafts}; parts need a file system that all share")
    name = os.urandom(12).hex()
    with open(os.path.join(drafts, name), "xb") as out:
        write_parquet(batches, vocabulary, out)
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

    def add_batches(self, batches: Iterator[Batch], vocabulary: Vocabulary) -> None:
        """Write whatever reaches this process. With no part at all, write an empty one."""
        first = next(batches, None)
        if first is None and self.count:
            return

        def counting() -> Iterator[Batch]:
            for batch in chain([first] if first else [], batches):
                self.patterns += batch_size(batch)
                yield batch

        self.accept(write_draft(self.drafts, counting(), vocabulary), 0)


@contextmanager
def parts_directory(directory: FilePath) -> Iterator[Parts]:
    """The directory appears only if the block succeeds."""
    path = os.path.realpath(directory)
    if os.path.exists(path) and not (os.path.isdir(path) and not os.listdir(path)):
        raise InputError(f"cannot write parts to {directory}: it exists and is not empty")
    if not os.path.isdir(os.path.dirname(path)):
        raise InputError(f"cannot write parts to {directory}: its parent does not exist")
    root = temporary_name(path)
    parts = Parts(root)
    try:
        os.makedirs(parts.drafts)
        os.mkdir(parts.final)
        yield parts
        if os.path.isdir(path):
            os.rmdir(path)
        os.rename(parts.final, path)
    finally:
        shutil.rmtree(root, ignore_errors=True)
