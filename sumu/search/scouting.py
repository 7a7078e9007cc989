"""Beam searches beside a top-k search: they find strong patterns early, and raise its threshold."""

from __future__ import annotations

import time

from sumu._core import Scout
from sumu.base.encoding import join_batches

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.base.hints import Batch
    from sumu.search.local import Local
    from sumu.search.run import Run

# How much what remains in the sequences counts beside the occupancy. Each width takes each.
WEIGHTS = (0.3, 0.1, 0.6, 0.0)
FIRST_WIDTH, WIDENING, LAST_WIDTH = 8, 3, 6000
LAST_BREADTH = 2e9  # width x events: beyond it, the chains of a level could fill the memory
HEAD_START = 0.04  # seconds; a search that ends sooner has no use for a beam
# The beam's share of the time: while it does not help, and while it does or is the only hope.
IDLE_SHARE, BUSY_SHARE = 0.1, 0.7
HELP = 1.002  # a pass helps if it raises the threshold by this factor
SLICE = 0.1  # seconds


class Scouting:
    def __init__(self, local: Local, run: Run, k: int) -> None:
        self.local, self.run, self.k = local, run, k
        self.started = self.last = time.monotonic()
        self.credit = -HEAD_START * IDLE_SHARE
        self.passes, self.helpful_until = 0, -1
        self.scout: Scout | None = None
        self.doubt = -1.0

    def turn(self, threshold: float) -> Batch:
        """Use the time that is the beam's since its last turn. Returns what it found."""
        run, now = self.run, time.monotonic()
        spent = (now - self.started) / max(run.deadline - self.started, 1e-9)
        is_busy = self.passes <= self.helpful_until or (spent > 0.05 and run.progress < spent / 4)
        share = BUSY_SHARE if is_busy else IDLE_SHARE
        self.credit += (now - self.last) * share / (1 - share)
        batch = join_batches([])
        if self.credit > 0 and (scout := self.scout or self._next_pass(threshold)):
            batch, goes_on = scout.advance(min(self.credit, 2 * SLICE))
            self.scout, self.doubt = scout if goes_on else None, max(self.doubt, scout.doubt)
        self.last = time.monotonic()
        self.credit -= self.last - now
        return batch

    @property
    def has_time(self) -> bool:
        """Whether a pass ended before its turn did."""
        return self.scout is None and self.credit > 0 and self._width() > 0

    def note_rise(self, before: float, after: float) -> None:
        if after > before * HELP:
            self.helpful_until = self.passes + len(WEIGHTS)

    def _width(self) -> int:
        width: int = FIRST_WIDTH * WIDENING ** (self.passes // len(WEIGHTS))
        fits = width <= LAST_WIDTH and width * self.local.db._store.events <= LAST_BREADTH
        return width if (fits or width == FIRST_WIDTH) and self.last < self.run.deadline else 0

    def _next_pass(self, threshold: float) -> Scout | None:
        run, width = self.run, self._width()
        tree = self.local.tree(run.query, run.deadline) if width else None
        if tree is None:
            return None
        weight = WEIGHTS[self.passes % len(WEIGHTS)]
        self.passes += 1
        return Scout(
            tree, run.query.prefix, width, weight, top_k=self.k, cover=run.cover,
            seconds=run.deadline - time.monotonic(), threshold=threshold,
        )  # fmt: skip
