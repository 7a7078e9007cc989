"""Reading a database from a file."""

from __future__ import annotations

from sumu.base.declaring import takes
from sumu.database import SequenceDatabase, build_database
from sumu.readers.files import read_file
from sumu.readers.options import FileOptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import File


@takes(FileOptions)
def read(file: File, options: FileOptions) -> SequenceDatabase:
    """Read a path, an open file, or "-" for standard input. It may be compressed."""
    return build_database(read_file(file, options))
