"""Running a search on this machine's threads."""

from __future__ import annotations

import atexit
import os
import sys
import threading

from sumu._core import Tree, TreeSearch
from sumu.base import stopwatch
from sumu.base.batch import Batch
from sumu.base.errors import SearchStopped
from sumu.search.backends.search import Search, added

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from sumu.base.hints import Rank
    from sumu.engine.graph._graph import GraphSearch
    from sumu.search.hints import Database
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan

LEAST_ROOT_SECONDS = 0.3  # however short the limit, small data gets its first patterns


class Threads:
    """Starts searches on this machine. Those of one plan share its tree."""

    def __init__(self, db: Database) -> None:
        self.db = db
        self.visitor: object = None  # see capi.pyx
        self._built: tuple[Plan, Tree] | None = None

    def tree(self, plan: Plan, deadline: float) -> Tree | None:
        """None if there was no time to build it."""
        if self._built is None or self._built[0] is not plan:
            self._built = None
            try:
                seconds = max(stopwatch.left(deadline), LEAST_ROOT_SECONDS)
                self._built = plan, plan.tree(self.db, seconds)
            except SearchStopped:
                return None
        return self._built[1]

    def start(
        self, plan: Plan, objective: Objective, deadline: float, threshold: Rank, effort: float
    ) -> Search:
        return ThreadSearch(self, plan, objective, deadline, threshold, effort)

    def close(self) -> None:
        self._built = None


class ThreadSearch(Search):
    """The calling thread is one of the searchers. It stops after an `effort`."""

    def __init__(
        self, threads: Threads, plan: Plan, objective: Objective, deadline: float, threshold: Rank,
        effort: float,
    ) -> None:  # fmt: skip
        super().__init__(plan, objective, deadline, threshold)
        self.threads, self.effort = threads, effort
        self.search: TreeSearch | GraphSearch | None = None
        self._counters: dict[str, int] = {}  # of the tree; and of the search, once that is let go

    def _engine(self) -> TreeSearch | GraphSearch:
        """Raises SearchStopped if there is no time to prepare it."""
        tree = self.threads.tree(self.plan, self.deadline)
        if tree is None:
            raise SearchStopped
        search = TreeSearch(
            tree, self.objective, self.plan.query.branches, seconds=stopwatch.left(self.deadline),
            threshold=self.threshold, visitor=self.threads.visitor, effort=self.effort,
        )  # fmt: skip
        self._counters = tree.counters
        return search

    def batches(self) -> Generator[Batch]:
        try:
            search = self.search = self._engine()
        except SearchStopped:
            return
        helpers = Helpers(search)
        try:
            helpers.start(self.plan.query.threads - 1)
            while (batch := search.next_batch()) is not None:
                self.progress = search.progress
                yield batch
                search.seed(*self.threshold)
        finally:
            helpers.stop()
            self.highest_in_doubt = search.highest_in_doubt
        if helpers.errors:
            raise helpers.errors[0]
        self.complete = search.complete

    def counters(self) -> dict[str, int]:
        return added(self._counters, self.search.counters if self.search else {})

    def leftovers(self) -> Iterator[Batch]:
        search, self._counters, self.search = self.search, self.counters(), None
        return iter(()) if search is None else iter(search.leftovers, None)


class Helpers:
    """The other threads of a search."""

    def __init__(self, search: TreeSearch | GraphSearch) -> None:
        self.search = search
        self.threads: list[threading.Thread] = []
        self.errors: list[BaseException] = []
        self.process = os.getpid()

    def start(self, count: int) -> None:
        _helping.add(self)
        for _ in range(count):
            # A daemon, so that a stream that is never closed does not keep the process alive.
            thread = threading.Thread(target=self._help, name="sumu-search", daemon=True)
            try:
                thread.start()
            except RuntimeError:
                return  # the system allows no more threads; the others do the work
            self.threads.append(thread)

    def _help(self) -> None:
        try:
            self.search.help()
        except BaseException as error:
            self.errors.append(error)
            self.search.stop()

    def stop(self) -> None:
        self.search.stop()
        for thread in self.threads:
            if thread is not threading.current_thread() and not sys.is_finalizing():
                thread.join()
        _helping.discard(self)


_helping: set[Helpers] = set()


@atexit.register
def _stop_helpers() -> None:
    """Later, Python ends a daemon wherever it next needs the GIL, perhaps with a lock held."""
    for helpers in list(_helping):
        if helpers.process == os.getpid():
            helpers.stop()
