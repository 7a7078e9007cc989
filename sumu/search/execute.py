"""The one loop that executes a plan, with its budget, its progress and its warnings."""

from __future__ import annotations

import math
from collections import namedtuple

from sumu.base import stopwatch
from sumu.base.encoding import batch_size
from sumu.base.errors import warn
from sumu.search.advice import advice_for_hopeless
from sumu.search.backends.run import added
from sumu.search.backends.threads import Threads
from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from sumu.base.hints import Batch, Rank
    from sumu.search.backends.run import Run
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Path, Plan

PATIENCE = 4.0  # seconds over which the pace of a search is judged
HOPELESS = 1800.0  # seconds still to go, at that pace
UNWATCHED_STEP = 0.02  # seconds between looks at the progress, if it is not shown

# When to give up: at a time, once the execution has spent an effort, or once so many bytes are
# held. One that is `all_or_nothing` has no use for an answer that is not complete.
Budget = namedtuple(
    "Budget", "deadline effort size all_or_nothing", defaults=(math.inf, math.inf, math.inf, False)
)


class Progress:
    """The share of a search that is done. A search's own guess goes by supports, and on event logs
    soon nears 1. So this moves at that guess's recent pace, and ever more warily."""

    def __init__(self) -> None:
        self.share = 0.0
        self.started = self.last = stopwatch.now()
        self.marks = [(self.started, 0.0)] * 2  # of the guess, at times that lie ever further apart

    def advance(self, guess: float, now: float) -> float:
        elapsed, step, self.last = now - self.started, now - self.last, now
        if now - self.marks[1][0] > elapsed / 4:
            self.marks = [self.marks[1], (now, guess)]
        since, before = self.marks[0]
        left = (1 - guess) * (now - since) / max(guess - before, 1e-300)
        left = max(left, elapsed * self.share / (1 - self.share) / 2, 0.2)
        self.share = min(self.share + (1 - self.share) * step / (step + left), guess)
        return self.share


class Execution:
    """The searches of one inquiry."""

    def __init__(
        self, db: Database, client: Any = None, report: Callable[[float, int], object] | None = None
    ) -> None:
        self.db, self.report = db, report
        self.threads = Threads(db)  # on a cluster too, for the beam
        self.cluster = None
        if client is not None:
            from sumu.search.backends.dask import Cluster

            self.cluster = Cluster(db, client)
        self.started, self.deadline = stopwatch.now(), math.inf
        self._counters = {"candidates": 0, "effort": 0}  # of the searches that have ended
        self._run: Run | None = None
        self.paths: dict[str, Path] = {}  # a path is on if it was on in any search so far
        self.found = 0
        self.progress = 0.0
        self.portion = 0.0, 1.0  # of the whole: where the next search starts, and how much it is
        self.kth: tuple[str, float] | None = None  # the key and value that leaders now reach
        self._warned = False

    @property
    def counters(self) -> dict[str, int]:
        return added(self._counters, self._run.counters() if self._run else {})

    def start(
        self, plan: Plan, objective: Objective, budget: Budget, threshold: Rank = NO_RANK
    ) -> Run:
        objective = plan.in_store(self.db, objective)
        self.paths = plan.paths | {name: path for name, path in self.paths.items() if path.on}
        return (self.cluster or self.threads).start(plan, objective, budget.deadline, threshold)

    def follow(self, run: Run, budget: Budget) -> Generator[Batch]:
        """The run's batches while the budget lasts, then its leftovers. Closing this stops it."""
        self._run, batches, progress = run, run.batches(), Progress()
        judged_at, judged_share, self.found = stopwatch.now(), 0.0, 0
        try:
            for batch in batches:
                now, self.found = stopwatch.now(), self.found + batch_size(batch)
                if self.report is not None or now > progress.last + UNWATCHED_STEP:
                    self._show(progress.advance(run.progress, now), now)
                if now > judged_at + PATIENCE:
                    self._judge(run, (run.progress - judged_share) / (now - judged_at), now)
                    judged_at, judged_share = now, run.progress
                yield batch
                if budget.effort < math.inf and self.counters["effort"] > budget.effort:
                    break
        finally:
            batches.close()
            self._counters, self._run = self.counters, None
        run.complete &= self.counters["effort"] <= budget.effort
        yield from run.leftovers()

    def _show(self, share: float, now: float) -> None:
        spent = (now - self.started) / (self.deadline - self.started)
        self.progress = min(max(self.progress, spent, self.portion[0] + self.portion[1] * share), 1)
        if self.report is not None:
            self.report(self.progress, self.found)

    def _judge(self, run: Run, pace: float, now: float) -> None:
        query = run.plan.query
        endless = 1 - run.progress > pace * HOPELESS and run.deadline - now > HOPELESS
        if endless and run.counters() and not (self._warned or query.max_patterns):
            self._warned = True
            warn(advice_for_hopeless(query, self.progress, now - self.started), RuntimeWarning)

    def close(self) -> None:
        self.threads.close()
        if self.cluster is not None:
            self.cluster.close()
