"""Running searches, on threads or on a cluster, within a budget and with their progress."""

from __future__ import annotations

import math

from sumu.base import stopwatch
from sumu.base.errors import warn
from sumu.base.records import Record
from sumu.search.backends.search import added
from sumu.search.backends.threads import Threads
from sumu.search.objective import NO_RANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from sumu.base.batch import Batch
    from sumu.base.hints import Rank
    from sumu.search.backends.dask import Cluster
    from sumu.search.backends.graph import Graphs
    from sumu.search.backends.search import Search, Way
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Path, Plan
    from sumu.search.standings import Standings

PATIENCE = 4.0  # no search is called hopeless before it has run for so many seconds
HOPELESS = 1800.0  # it is, if at its pace it needs so many more


class Budget(Record):
    """When to give up. *Effort* is the engine's count of work, about one unit for each position
    that it visits. Unlike time, it is the same in every run on one thread."""

    deadline: float = math.inf
    effort: float = math.inf  # that the searcher may have spent in all
    size: float = math.inf  # in bytes, of the patterns that are held
    all_or_nothing: bool = False  # whether an answer that is not complete is of no use
    trial: float = math.inf  # as `effort`, but another way of searching is tried after it


class Searcher:
    """Runs the searches that one answer needs, one after another, and adds up their work.

    `report` is called with the share of the whole that is done, and the number of patterns found.
    """

    def __init__(
        self, db: Database, client: Any = None, report: Callable[[float, int], object] | None = None
    ) -> None:
        self.db, self.report = db, report
        self.threads = Threads(db)  # beam searches use it even if there is a cluster
        self.cluster: Cluster | None = None
        if client is not None:
            from sumu.search.backends import dask

            self.cluster = dask.Cluster(db, client)
        self.started, self.deadline = stopwatch.now(), math.inf
        self.paths: dict[str, Path] = {}  # a path is on if it was on in any search so far
        self.found = 0  # by the latest search
        self.progress = 0.0
        self.portion = 0.0, 1.0  # of the progress bar: where the next search starts, and its length
        self.kth = 0.0  # the figure that the k-th best pattern so far reaches
        self._counters = {"candidates": 0, "effort": 0}  # of the searches that have ended
        self._search: Search | None = None
        self._graphs: Graphs | None = None
        self._has_warned = False
        self.standings: Standings | None = None  # of the races so far

    @property
    def counters(self) -> dict[str, int]:
        return added(self._counters, self._search.counters() if self._search else {})

    def count(self, name: str) -> None:
        self._counters = added(self._counters, {name: 1})

    def is_spent(self, budget: Budget) -> bool:
        return stopwatch.left(budget.deadline) <= 0 or self.counters["effort"] > budget.effort

    def start(
        self, plan: Plan, objective: Objective, budget: Budget, threshold: Rank = NO_RANK,
        way: Way = "tree",
    ) -> Search:  # fmt: skip
        """A cluster gets only searches of the tree that may run to their end."""
        objective = plan.in_store(self.db, objective)
        self.paths = plan.paths | {name: path for name, path in self.paths.items() if path.on}
        effort = min(budget.effort, budget.trial) - self.counters["effort"]
        if way != "tree":
            from sumu.search.backends import graph

            if self._graphs is None or self._graphs.plan is not plan:
                self._graphs = graph.Graphs(self.threads, plan)
            is_mirrored = way == "mirrored"
            return self._graphs.start(objective, budget.deadline, threshold, effort, is_mirrored)
        if self.cluster and effort == math.inf:
            return self.cluster.start(plan, objective, budget.deadline, threshold)
        return self.threads.start(plan, objective, budget.deadline, threshold, effort)

    def follow(self, search: Search, budget: Budget) -> Generator[Batch]:
        """The search's batches, then its leftovers. Closing this stops it."""
        self._search, batches, self.found = search, search.batches(), 0
        try:
            for batch in batches:
                self.found += len(batch)
                self._note_progress(search, stopwatch.now())
                yield batch
        finally:
            batches.close()
            self._counters, self._search = self.counters, None
        search.complete &= self.counters["effort"] <= budget.effort
        yield from search.leftovers()

    def _note_progress(self, search: Search, now: float) -> None:
        pace, (start, length) = search.pace, self.portion
        pace.advance(search.progress, now)
        spent = (now - self.started) / (self.deadline - self.started)
        self.progress = min(max(self.progress, spent, start + length * pace.shown), 1)
        if self.report is not None:
            self.report(self.progress, self.found)
        is_endless = min(pace.seconds_left, search.deadline - now) > HOPELESS
        may_warn = not (self._has_warned or search.plan.query.max_patterns)
        if is_endless and may_warn and now > pace.started + PATIENCE and search.counters():
            from sumu.search.advice import advice_for_hopeless

            self._has_warned, seconds = True, now - self.started
            text = advice_for_hopeless(search.plan.query, search.objective, self.progress, seconds)
            warn(text, RuntimeWarning)

    def close(self) -> None:
        self.threads.close()
        self._graphs = None
        if self.cluster is not None:
            self.cluster.close()
