"""Notes and the progress bar, on standard error."""

from __future__ import annotations

import errno
import os
import re
import sys
import time
from contextlib import suppress

from sumu.base.notation import printable
from sumu.cli.flags import flag_of
from sumu.readers.options import FileOptions
from sumu.search.options import MiningOptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

OUT_OF_MEMORY = "error: out of memory; allow more, or try a higher --minsup or fewer --threads"


def note(text: str) -> None:
    ProgressBar.clear()
    if sys.stderr is not None:
        with suppress(OSError):  # nobody is listening, which must not cost the result
            print(printable(text), file=sys.stderr)


def is_terminal(name: str) -> bool:
    stream = getattr(sys, name)
    return stream is not None and bool(stream.isatty())


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (
        sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    )


def flag_names(message: str) -> str:
    """A message about options, with their keywords spelled as flags. Quoted text is the user's."""
    names = [*MiningOptions._declared, *FileOptions._declared, "itemset_size"]
    compound = "|".join(name for name in names if "_" in name)
    keyword = rf"(?<![^ ])({compound})(?![^ ,.;]|\.\w)"
    quoted = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?)"""  # a long text is cut short
    return re.sub(
        f"{quoted}|{keyword}", lambda found: flag_of(found[1]) if found[1] else found[0], message
    )


class ProgressBar:
    """Appears only once a search or a read has run for a moment."""

    WIDTH = 16
    is_drawn = False

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.next_draw = self.started + 0.3
        self.stats: Callable[[], dict[str, Any]] = dict

    def __call__(self, share: float, patterns: int) -> None:
        if time.monotonic() < self.next_draw:
            return
        stats = self.stats()
        found = f"{patterns:,} found" if patterns else "none found yet"
        for key in ("occupancy", "utility", "support"):
            if (kth := stats.get(f"kth_{key}")) is not None:
                worth = f"{kth:.4f}" if kth <= 1 else f"{kth:,.0f}"
                found = f"top {stats['options']['top_k']} from {key} {worth}"
        self._draw(share, f"{found}  {stats.get('candidates', 0):,} tried")

    def reading(self, share: float) -> None:
        if time.monotonic() >= self.next_draw or (share == 1 and self.is_drawn):
            self._draw(share, "reading" if share < 1 else "sorting the events")

    def rules(self, share: float, count: int) -> None:
        if time.monotonic() >= self.next_draw:
            self._draw(share, f"{count:,} found")

    def _draw(self, share: float, words: str) -> None:
        now = time.monotonic()
        self.next_draw, ProgressBar.is_drawn = now + 0.1, True
        bar = ("#" * int(share * self.WIDTH)).ljust(self.WIDTH, "-")
        done = f"{share:.0%}" if share >= 0.1 else f"{share * 100:.2g}%"
        line = f"[{bar}] {done}  {now - self.started:.0f} s  {words}"
        with suppress(OSError, ValueError):  # on Windows, NUL passes for a terminal but has no size
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            sys.stderr.write(f"\r{line[: width - 1]}\x1b[K")
            sys.stderr.flush()

    @classmethod
    def clear(cls) -> None:
        if cls.is_drawn:
            cls.is_drawn = False
            with suppress(OSError):
                sys.stderr.write("\r\x1b[K")
                sys.stderr.flush()
