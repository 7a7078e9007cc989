"""Notes and the progress bar, on standard error."""

from __future__ import annotations

import re
import sys
import time

from sumu.cli.flags import flag_of
from sumu.readers.options import FileOptions
from sumu.search.options import MiningOptions


def note(text: str) -> None:
    """Messages quote users' data, which must not control the terminal."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    print(shown, file=sys.stderr)


def flag_names(message: str) -> str:
    """A message of the API, with its keywords spelled as flags."""
    names = [*MiningOptions._declared, *FileOptions._declared, "itemset_size"]
    compound = "|".join(name for name in names if "_" in name)
    keyword = rf"(?<![^ ])({compound})(?![^ ,.]|\.\w)"
    return re.sub(keyword, lambda found: flag_of(found[1]), message)


class ProgressBar:
    """Appears only once a search has run for a moment."""

    WIDTH = 30

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.next_draw = self.started + 0.3
        self.drawn = False

    def __call__(self, share: float, patterns: int) -> None:
        now = time.monotonic()
        if now < self.next_draw:
            return
        self.next_draw, self.drawn = now + 0.1, True
        bar = ("#" * int(share * self.WIDTH)).ljust(self.WIDTH, "-")
        found = f"{patterns:,} found" if patterns else "none found yet"
        sys.stderr.write(f"\r[{bar}] {share:4.0%}  {found}  {now - self.started:.0f} s\x1b[K")
        sys.stderr.flush()

    def clear(self) -> None:
        if self.drawn:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()
            self.drawn = False
