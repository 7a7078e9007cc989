"""Following the searches of one inquiry: their progress, and the signs of one that will not end."""

from __future__ import annotations

import time

from sumu.base.encoding import batch_size
from sumu.base.errors import warn
from sumu.search.advice import advice_for_hopeless
from sumu.search.local import Local

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from sumu.base.hints import Batch, Floats
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.search.run import Run

PATIENCE = 4.0  # seconds over which the pace of a search is judged
HOPELESS = 1800.0  # seconds still to go, at that pace


class Watcher:
    def __init__(
        self, db: Database, client: Any, report: Callable[[float, int], object] | None
    ) -> None:
        self.db, self.report = db, report
        self.local = Local(db)  # on a cluster too, for the beam
        self.cluster = None
        if client is not None:
            from sumu.search.cluster import Cluster

            self.cluster = Cluster(db, client)
        self.started, self.deadline = time.monotonic(), float("inf")
        self.candidates = self.effort = self.found = 0
        self.progress = 0.0
        self.is_one_search = True  # else a search's own progress says nothing of the whole
        self.kth_occupancy: float | None = None
        self.rescue: Callable[[], Any] | None = None  # gives the best answer so far
        self._warned = False

    def start(
        self, query: Query, deadline: float, threshold: float = 0, cover: Floats | None = None
    ) -> Run:
        return (self.cluster or self.local).start(query, deadline, threshold, cover)

    def follow(self, run: Run) -> Generator[Batch]:
        """The run's batches, without its leftovers. Closing this stops the run."""
        candidates, effort, batches = self.candidates, self.effort, run.batches()
        judged_at, judged_share, self.found = time.monotonic(), 0.0, 0
        try:
            for batch in batches:
                now = time.monotonic()
                self.candidates, self.effort = candidates + run.candidates, effort + run.effort
                self.found += batch_size(batch)
                spent = (now - self.started) / (self.deadline - self.started)
                self.progress = min(max(self.progress, spent, run.progress * self.is_one_search), 1)
                if self.report is not None:
                    self.report(self.progress, self.found)
                if now > judged_at + PATIENCE:
                    self._judge(run, (run.progress - judged_share) / (now - judged_at), now)
                    judged_at, judged_share = now, run.progress
                yield batch
        finally:
            batches.close()
            self.candidates, self.effort = candidates + run.candidates, effort + run.effort

    def _judge(self, run: Run, pace: float, now: float) -> None:
        endless = 1 - run.progress > pace * HOPELESS and run.deadline - now > HOPELESS
        if endless and run.candidates and not (self._warned or run.query.max_patterns):
            self._warned = True
            warn(advice_for_hopeless(run.query, run.progress, now - self.started), RuntimeWarning)

    def close(self) -> None:
        self.rescue = None
        self.local.close()
        if self.cluster is not None:
            self.cluster.close()
