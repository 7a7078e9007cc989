"""Text in any encoding and with any line endings, as blocks of whole UTF-8 lines."""

from __future__ import annotations

import codecs
import re
from itertools import chain

from sumu.base import limits
from sumu.base.errors import InputError, warn
from sumu.readers._parse import count_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from sumu.readers.source import Source

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def text_blocks(
    source: Source, encoding: str | None = None, keep_returns: bool = False
) -> Iterator[bytes]:
    """Each block ends a line. All lines end in a newline, unless returns are kept."""
    encoding = _marked_encoding(source.head) or _checked(encoding)
    wide = encoding is not None and encoding != "utf-8"
    blocks = _recoded(source, encoding) if encoding and wide else source.blocks()
    lines = _Lines(source.name, may_guess=encoding is None)
    for block in lines.whole(blocks, keep_returns):
        yield lines.checked(block)


def joined_blocks(blocks: Iterator[bytes], size: int) -> bytes:
    """The next blocks, until they have this size."""
    taken = []
    while size > 0 and (block := next(blocks, b"")):
        taken.append(block)
        size -= len(block)
    return b"".join(taken)


def with_newlines(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    return None


def _checked(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as "hex"
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1252 or cp1251") from None


def _recoded(source: Source, encoding: str) -> Iterator[bytes]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for block in chain(source.blocks(), [b""]):
        try:
            text = decoder.decode(block, final=not block)
            yield text.encode()
        except UnicodeError as error:
            before = block[: getattr(error, "start", 0)].decode(encoding, "replace")
            line += before.count("\n")
            raise InputError(f"{source.name}, line {line}: this is not {encoding} text") from None
        line += text.count("\n")


def _looks_western(block: bytes) -> bool:
    """Its special bytes stand apart: those of UTF-8, Cyrillic or Chinese come in runs."""
    special = len(block) - len(block.decode("ascii", "ignore"))
    in_runs = re.findall(rb"[\x80-\xff]{3,}|[\xc2-\xdf][\x80-\xbf]", block)
    return 4 * sum(map(len, in_runs)) < special


class _Lines:
    def __init__(self, name: str, may_guess: bool) -> None:
        self.name, self.may_guess, self.guessed = name, may_guess, False
        self.line = 1  # the number of the next block's first line

    def whole(self, blocks: Iterable[bytes], keep_returns: bool) -> Iterator[bytes]:
        pieces: list[bytes] = []
        size, after_return = 0, False
        for number, block in enumerate(blocks):
            block = block if number else block.removeprefix(codecs.BOM_UTF8)
            block = block.removeprefix(b"\n") if after_return else block
            after_return = block.endswith(b"\r") and not keep_returns
            block = block if keep_returns else with_newlines(block)
            end = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
            size += block.find(b"\n") if end else len(block)
            if size > limits.MAX_LINE_BYTES:
                raise self.error(b"", f"a line holds at most {limits.MAX_LINE_BYTES:,} bytes")
            if end:
                yield b"".join([*pieces, memoryview(block)[:end]])
                pieces, size = [], len(block) - end
            pieces.append(block[end:])
        if last := b"".join(pieces).removesuffix(b"\x1a"):  # DOS ends a file with Ctrl-Z
            yield last + b"\n"

    def checked(self, block: bytes) -> bytes:
        if b"\0" in block:
            raise self.error(block[: block.find(b"\0")], "this is not text: it has a zero byte")
        if not block.isascii():
            block = self.as_utf8(block)
        self.line += count_lines(block)
        return block

    def as_utf8(self, block: bytes) -> bytes:
        """Text that shows no sign of UTF-8 or of another script is taken as Windows-1252."""
        try:
            text = block.decode("cp1252" if self.guessed else "utf-8")
        except UnicodeDecodeError as error:
            before = block[: error.start]
            if not (self.may_guess and _looks_western(block)):
                raise self.error(
                    before, "this is not UTF-8 text; name its code page with --encoding"
                ) from None
            self.guessed, self.may_guess = True, False
            block = self.as_utf8(block)
            warn(
                f"{self.name}, line {self.line + count_lines(before)} is not UTF-8, so the file "
                "was read as Windows-1252; if names look wrong, give its code page with --encoding"
            )
            return block
        self.may_guess = False
        return text.encode() if self.guessed else block

    def error(self, before: bytes, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.line + count_lines(before)}: {cause}")
