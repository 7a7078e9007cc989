"""Reading a database, or a result, from a file."""

from __future__ import annotations

from sumu.base.declaring import takes
from sumu.database import SequenceDatabase, build_database
from sumu.patterns import Patterns
from sumu.readers.files import read_file
from sumu.readers.options import FileOptions
from sumu.vocabulary import Vocabulary

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from sumu.base.hints import File


@takes(FileOptions)
def read(file: File | Sequence[File], options: FileOptions) -> SequenceDatabase:
    """Read a path, an open file, or "-" for standard input. It may be compressed.

    A list of tables with the same columns is read as one. So is a directory of CSV or JSON files,
    or of Parquet partitions.
    """
    return build_database(read_file(file, options))


def load(file: File) -> Any:
    """The `Patterns` or `Rules` of a file, or a directory of parts, that any release of sumu wrote.

    `complete` is None if the format cannot say whether the run was.
    """
    from sumu.readers.results import Stored, read_result

    stored = read_result(file)
    if not isinstance(stored, Stored):
        from sumu.rules import Rules

        return Rules(*stored)
    batch, labels, columns, stats = stored
    names = tuple(label for label in labels if isinstance(label, str))
    ids = list(range(len(names))) if names else list(map(int, labels))
    return Patterns(batch, Vocabulary(ids, names or None), stats, columns, "coverage" in columns)
