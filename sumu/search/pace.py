"""How fast a search advances, and how long it will still take."""

from __future__ import annotations

LEAST_WINDOW = 0.25  # seconds; the pace is measured over at least so long, once that has passed


class Pace:
    """Follows the share of its tree that a search reports as done.

    That share is estimated from supports, and on event logs it soon nears 1. So the time that is
    left is taken from its recent rise alone, and `shown` approaches it ever more slowly.
    """

    def __init__(self, now: float) -> None:
        self.started = self.last = now
        self.seconds_left = 0.0  # 0 until the first window has passed
        self.shown = 0.0  # the share for a progress bar
        self._marks = [(now, 0.0)] * 2  # two earlier times, with the share that was done then

    def advance(self, done: float, now: float) -> None:
        elapsed, step, self.last = now - self.started, now - self.last, now
        if now - self._marks[1][0] > max(elapsed / 4, LEAST_WINDOW):
            self._marks = [self._marks[1], (now, done)]
        since, before = self._marks[0]
        left = (1 - done) * (now - since) / max(done - before, 1e-300)
        self.seconds_left = left if elapsed > LEAST_WINDOW else 0.0
        left = max(left, elapsed * self.shown / (1 - self.shown) / 2, 0.2)
        self.shown = min(self.shown + (1 - self.shown) * step / (step + left), done)
