"""Any input as plain bytes: from a path or a stream, and unpacked if it is compressed."""

from __future__ import annotations

import io
import os
import re
import sys
from functools import cached_property

from sumu.base import limits
from sumu.base.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from sumu.base.hints import File

BLOCK = 1 << 20
HEAD = 256
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")
ZIP = b"PK\x03\x04"


def visible(names: list[str]) -> list[str]:
    """Of a directory. Names that start with _ or . are no data, as Spark has it."""
    return [name for name in names if name[0] not in "._"]


def part_order(path: str) -> str:
    """A key that puts part-2 before part-10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path)


class Rewound(io.RawIOBase):
    """A stream whose first bytes can be looked at, even if it is a pipe. Counts what is read."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.count = stream, 0
        self.head = self._unread = self._fill(HEAD)

    def _fill(self, size: int) -> bytes:
        data = b""
        while len(data) < size and (more := self.stream.read(size - len(data))):
            data += more.encode() if isinstance(more, str) else more
        self.count += len(data)
        return data

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return b"".join(iter(lambda: self.read(BLOCK), b""))
        data = self._unread + self._fill(size - len(self._unread))
        self._unread = data[size:]
        return data[:size]


class Meter:
    """Tells a callback what share of some files' bytes has been read."""

    def __init__(self, paths: list[str], progress: Callable[[float], object]) -> None:
        folders = (folder for path in paths for folder in os.walk(path))
        paths = paths + [os.path.join(top, name) for top, _, names in folders for name in names]
        self.total = sum(os.path.getsize(path) for path in paths if os.path.isfile(path))
        self.progress, self.count = progress, 0.0
        self.counts: dict[str, float] = {}

    def note(self, name: str, count: float) -> None:
        self.count += count - self.counts.get(name, 0)
        self.counts[name] = count
        self.progress(min(self.count / self.total, 1) if self.total else 0)


class Source:
    """An open input. `path` is set if the content can also be read from there as it stands."""

    def __init__(self, file: File, meter: Meter | None = None) -> None:
        self._owned: Any = None
        self._copy: Any = None
        self._meter, self._is_used = meter, False
        self.path: str | None = None
        if isinstance(file, str) and file == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            self.name, stream = "standard input", sys.stdin.buffer
        elif isinstance(file, str | os.PathLike):
            self.name = os.fspath(file)
            stream = self._owned = open(self.name, "rb")  # noqa: SIM115
            self.path = self.name if stream.seekable() else None
        elif hasattr(file, "read"):
            self.name, stream = str(getattr(file, "name", "the input")), file  # type: ignore[assignment]
        else:
            raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
        self.is_workbook = False
        self.size = 0 if self.path is None else os.path.getsize(self.path)  # 0 for a stream
        try:
            self._packed = self._plain = Rewound(stream)
            self._unpack()
        except BaseException as error:
            self.close()
            raise self._explained(error) from None

    def __enter__(self) -> Source:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owned is not None:
            self._owned.close()

    @property
    def head(self) -> bytes:
        """The first bytes of the content."""
        return self._plain.head

    @property
    def suffix(self) -> str:
        """The name's extension, before any for compression."""
        stem, suffix = os.path.splitext(self.name.lower())
        return os.path.splitext(stem)[1] if suffix in PACKED_SUFFIXES else suffix

    def _unpack(self) -> None:
        head, packed = self._packed.head, self._packed
        stream: Any
        if head.startswith(b"\x1f\x8b"):
            import gzip

            stream = gzip.GzipFile(fileobj=packed)
        elif head.startswith(b"BZh") and head[4:8] == b"1AY&":
            import bz2

            stream = bz2.BZ2File(packed)
        elif head.startswith(b"\xfd7zXZ"):
            import lzma

            stream = lzma.LZMAFile(packed)  # type: ignore[arg-type]  # noqa: SIM115
        elif head.startswith(b"\x28\xb5\x2f\xfd"):
            import pyarrow as pa

            stream = pa.CompressedInputStream(pa.PythonFile(packed, "r"), "zstd")
        elif head.startswith(ZIP):
            stream = self._unzip(packed.read())
        else:
            return
        self.path = None
        self._plain = Rewound(stream)
        if self.head.startswith(ZIP) and not head.startswith(ZIP):  # a workbook, compressed again
            self._plain = Rewound(self._unzip(b"".join(self._blocks())))

    def _unzip(self, data: bytes) -> Any:
        """A workbook as it is, or the only file of an archive."""
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(data))
        self.check_unpacked(sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        self.is_workbook = "[Content_Types].xml" in names or "content.xml" in names
        if self.is_workbook:
            return io.BytesIO(data)
        if len(names) != 1:
            raise InputError(f"{self.name}: the archive holds {len(names)} files; unpack one")
        return archive.open(names[0])

    def check_unpacked(self, size: int) -> None:
        if size > limits.MAX_UNPACKED_BYTES:
            cause = f"more than {limits.MAX_UNPACKED_BYTES >> 20:,} MiB"
        elif size > max(
            limits.SUSPECT_UNPACKED_BYTES, limits.MAX_PACKING_RATIO * self._packed.count
        ):
            cause = f"more than {limits.MAX_PACKING_RATIO} times its size"
        else:
            return
        raise InputError(f"{self.name} unpacks to {cause}; if that is right, unpack it first")

    def _explained(self, error: BaseException) -> BaseException:
        """Each decompressor has exceptions of its own; only the system's have an errno."""
        if (
            not isinstance(error, Exception)
            or isinstance(error, InputError | MemoryError)
            or getattr(error, "errno", None)
        ):
            return error
        return InputError(f"{self.name} is damaged or cut short: {error}")

    def report(self, share: float) -> None:
        """Note that so much of the input has been read."""
        if self._meter is not None:
            self._meter.note(self.name, share * self.size)

    def keep_in(self, copy: Any) -> None:
        """Copy a stream to a temporary file, so that it can be read more than once."""
        for block in self._blocks():  # `writelines` would hold them all before it moved to disk
            copy.write(block)
        self._copy = copy

    def blocks(self) -> Iterator[bytes]:
        """From the start. A file is opened again if need be."""
        if self._copy is not None:
            position = 0
            while self._copy.seek(position) >= 0 and (block := self._copy.read(BLOCK)):
                position += len(block)
                yield block
        elif self._is_used and self.size:
            with Source(self.name, self._meter) as again:
                yield from again.blocks()
        else:
            self._is_used = True
            yield from self._blocks()

    def _blocks(self) -> Iterator[bytes]:
        while True:
            try:
                block = self._plain.read(BLOCK)
            except Exception as error:
                raise self._explained(error) from None
            if not block:
                return
            if self._plain is not self._packed:
                self.check_unpacked(self._plain.count)
            self.report(self._packed.count / max(self.size, 1))
            yield block

    @cached_property
    def content(self) -> bytes:
        return b"".join(self.blocks())
