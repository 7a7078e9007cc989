"""Beam searches beside a top-k search: they find strong patterns early, and raise its threshold.

A beam search extends, level by level, only its most promising patterns. No one kind of beam is best
on all data, so several take turns. One run of a beam from its start to its end is a *pass*, and
each beam gets wider from pass to pass.
"""

from __future__ import annotations

import math

from sumu._core import BeamSearch
from sumu.base import stopwatch
from sumu.base.records import Record
from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumu.base.hints import Rank
    from sumu.search.answers.leaders import Leaders
    from sumu.search.backends.search import Search
    from sumu.search.backends.threads import Threads
    from sumu.search.searcher import Budget


class Kind(Record):
    width: int  # of its first pass: how many patterns it keeps at each level
    weight: float  # of the utility that remains in the sequences, beside that of the pattern
    rare_bias: float  # how far it favours patterns of low support, from 0 to 1
    # Pass after pass, it starts from these shares of the longest leader. With 0, from the root.
    starts: tuple[float, ...] = (0.0,)
    screens: bool = False  # whether, for closed or maximal patterns, it reports only those


# All the constants here were tuned on bench.best_first.
KINDS = (
    Kind(50, 0.05, 0.4),
    Kind(48, 0.8, 1.0, screens=True),
    Kind(40, 0.3, 0.5),
    Kind(100, 0.1, 0.3, starts=(0.6, 0.35, 0.15)),
)
LEADERS_TO_START_FROM = 20  # the longest of so many leaves the most to vary
WIDENING = 3  # the factor by which a beam gets wider
LAST_WIDTH = 20_000
LAST_BREADTH = 2e9  # with a greater width times events, the chains of a level could fill the memory
HEAD_START = 0.04  # seconds; a search that ends sooner has no use for a beam
# The beams' share of the time: while they do not help, while they do, and while the exact search
# cannot end in time.
IDLE_SHARE, HELPING_SHARE, HOPELESS_SHARE = 0.1, 0.4, 0.85
SHORTFALL = 2  # the search cannot end in time if it needs this many times the time that is left
HELP = 1.002  # a pass helps if it raises the threshold by this factor
FAVOUR = 3  # the beam that helped last gets this many times the time of another
SLICE = 0.02  # seconds that a beam works at a time
LONGEST_TURN = 0.3  # seconds that the beams may save up


class Beam:
    def __init__(self, kind: Kind) -> None:
        self.kind, self.width = kind, kind.width
        self.running: BeamSearch | None = None
        self.charged = 0.0  # the time that it has had
        self.passes = 0

    def place_in_line(self) -> tuple[bool, float]:
        """First passes run one after another, since the best patterns come at the end of a pass."""
        is_first = not self.passes and not self.kind.starts[0]
        return not is_first, 0 if is_first else self.charged


class Beams:
    """Adds what its beams find to the `leaders`; or, if it may not be closed or maximal, to the
    `unscreened`. `known` is a rank that the k-th pattern is known to reach."""

    def __init__(
        self, threads: Threads, search: Search, leaders: Leaders, unscreened: Leaders,
        budget: Budget, known: Rank = NO_RANK,
    ) -> None:  # fmt: skip
        self.threads, self.search, self.leaders = threads, search, leaders
        self.unscreened, self.budget, self.known = unscreened, budget, known
        # Beams go by the clock, so under a budget of effort they would make the result vary.
        is_on = search.plan.uses("beams") and budget.effort == math.inf
        self.beams = [Beam(kind) for kind in KINDS if is_on]
        self.last = stopwatch.now()
        self.share = IDLE_SHARE
        self.credit = -HEAD_START * IDLE_SHARE  # seconds that they may use
        self.helper: Beam | None = None  # the one that helped last
        self.helps_until = -1  # it counts as helping until it has made so many passes
        self.highest_in_doubt = -1.0  # see `Search`

    def take_turn(self) -> None:
        """Use the time that has become the beams' since their last turn."""
        search, now = self.search, stopwatch.now()
        needed = search.pace.seconds_left * (1 - self.share)  # if the beams took no time
        helps = self.helper in self.beams and self.helper.passes <= self.helps_until
        self.share = HELPING_SHARE if helps else IDLE_SHARE
        if needed > SHORTFALL * (search.deadline - now) and not self.budget.all_or_nothing:
            self.share = HOPELESS_SHARE
        earned = (now - self.last) * self.share / (1 - self.share)
        self.credit, self.last = min(self.credit + earned, LONGEST_TURN), now
        while self.credit > 0 and self.beams and now < search.deadline:
            beam = min(self.beams, key=Beam.place_in_line)
            self._advance(beam)
            self.last = stopwatch.now()
            beam.charged += (self.last - now) / (FAVOUR if beam is self.helper else 1)
            self.credit, now = self.credit - (self.last - now), self.last

    def _advance(self, beam: Beam) -> None:
        search, kind = self.search, beam.kind
        leaders = self.leaders if kind.screens else self.unscreened
        before = max(self.known, self.leaders.threshold, leaders.threshold)
        if beam.running is None:
            tree, prefix = self.threads.tree(search.plan, search.deadline), self._start_of(beam)
            widest = min(LAST_WIDTH, LAST_BREADTH / (self.threads.db._store.events + 1))
            if tree is None or (beam.passes and beam.width > widest):
                self.beams.remove(beam)
                return
            if prefix is None:
                beam.charged += SLICE
                return
            beam.running = BeamSearch(
                tree, search.objective._replace(k=leaders.k), prefix, beam.width, kind.weight,
                kind.rare_bias, kind.screens, seconds=stopwatch.left(search.deadline),
                threshold=before,
            )  # fmt: skip
        batch, goes_on = beam.running.advance(SLICE)
        leaders.add(batch)
        self.highest_in_doubt = max(self.highest_in_doubt, beam.running.highest_in_doubt)
        if leaders.threshold[0] > before[0] * HELP:
            self.helper, self.helps_until = beam, beam.passes + len(kind.starts)
        if not goes_on:
            beam.running, beam.passes = None, beam.passes + 1
            beam.width *= 1 if beam.passes % len(kind.starts) else WIDENING

    def _start_of(self, beam: Beam) -> Sequence[int] | None:
        """The steps that its next pass starts with; None while no leader is worth starting from."""
        share = beam.kind.starts[beam.passes % len(beam.kind.starts)]
        asked, best = self.search.plan.query.prefix, self.unscreened.batch()
        if not share:
            return asked
        if not (len(best) and any(other.passes for other in self.beams)):
            return None
        leaders = zip(range(LEADERS_TO_START_FROM), best.patterns(), strict=False)
        longest = max((steps for _, steps in leaders), key=len)
        return longest[: max(round(share * len(longest)), len(asked), 1)]
