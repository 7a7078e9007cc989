"""Beam searches beside a top-k search: they find strong patterns early, and raise its threshold."""

from __future__ import annotations

import time

from sumu._core import Scout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sumu.search.leaders import Leaders
    from sumu.search.local import Local
    from sumu.search.run import Run

# No one kind of beam is best on all data, so three take turns, each wider from pass to pass. Each
# is a first width, the weight of what remains in the sequences, and its leaning to low supports.
KINDS = ((10, 0.03, 0.1), (48, 0.8, 1.0), (16, 0.3, 0.5))
WIDENING, LAST_WIDTH = 3, 20_000
LAST_BREADTH = 2e9  # width x events: beyond it, the chains of a level could fill the memory
HEAD_START = 0.04  # seconds; a search that ends sooner has no use for a beam
# The beams' share of the time: while they do not help, while they do, and while the search
# cannot end in time.
IDLE_SHARE, HELPING_SHARE, HOPELESS_SHARE = 0.1, 0.4, 0.85
HELP = 1.002  # a pass helps if it raises the threshold by this factor
FAVOUR = 4  # the kind that helped last gets this x the time of another
SLICE, LONGEST_TURN = 0.02, 0.3  # seconds


class Beam:
    def __init__(self, width: int, weight: float, thrift: float) -> None:
        self.width, self.weight, self.thrift = width, weight, thrift
        self.scout: Scout | None = None
        self.charged = 0.0
        self.passes = 0


class Scouting:
    """Adds what its beams find to the leaders."""

    def __init__(self, local: Local, run: Run, leaders: Leaders, is_all_or_nothing: bool) -> None:
        self.is_all_or_nothing = is_all_or_nothing
        self.local, self.run, self.leaders = local, run, leaders
        self.beams = [Beam(*kind) for kind in KINDS]
        self.started = self.last = time.monotonic()
        self.credit = -HEAD_START * IDLE_SHARE
        self.helper: Beam | None = None
        self.helps_until = -1  # a number of the helper's passes
        self.doubt = -1.0

    def turn(self) -> None:
        """Use the time that has become the beams' since their last turn."""
        run, now = self.run, time.monotonic()
        spent = (now - self.started) / max(run.deadline - self.started, 1e-9)
        helps = self.helper in self.beams and self.helper.passes <= self.helps_until
        share = HELPING_SHARE if helps else IDLE_SHARE
        if spent > 0.04 and run.progress < spent / 4 and not self.is_all_or_nothing:
            share = HOPELESS_SHARE
        self.credit = min(self.credit + (now - self.last) * share / (1 - share), LONGEST_TURN)
        self.last = now
        while self.credit > 0 and self.beams and now < run.deadline:
            beam = min(self.beams, key=lambda beam: beam.charged)
            self._advance(beam)
            self.last = time.monotonic()
            beam.charged += (self.last - now) / (FAVOUR if beam is self.helper else 1)
            self.credit, now = self.credit - (self.last - now), self.last

    def _advance(self, beam: Beam) -> None:
        run, leaders = self.run, self.leaders
        before = max(run.threshold, leaders.threshold)
        if beam.scout is None:
            tree = self.local.tree(run.query, run.deadline)
            is_too_wide = beam.width > min(
                LAST_WIDTH, LAST_BREADTH / (self.local.db._store.events + 1)
            )
            if tree is None or (beam.passes and is_too_wide):
                self.beams.remove(beam)
                return
            beam.scout = Scout(
                tree, run.query.prefix, beam.width, beam.weight, beam.thrift, top_k=leaders.k,
                cover=run.cover, seconds=run.deadline - time.monotonic(), threshold=before,
            )  # fmt: skip
        batch, goes_on = beam.scout.advance(SLICE)
        leaders.add(batch)
        self.doubt = max(self.doubt, beam.scout.doubt)
        if leaders.threshold > before * HELP:
            self.helper, self.helps_until = beam, beam.passes + 1
        if not goes_on:
            beam.scout, beam.width, beam.passes = None, beam.width * WIDENING, beam.passes + 1
