"""Running a search on this machine's threads."""

from __future__ import annotations

import sys
import threading
import time

from sumu._core import Search, Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from sumu.base.hints import Batch
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.writers.parts import Parts


class LocalRun:
    """Yields a search's batches in order. The calling thread is one of the searchers."""

    def __init__(self, db: Database, query: Query, visitor: object = None) -> None:
        self.db, self.query, self.visitor = db, query, visitor
        self.candidates = 0
        self.progress = 0.0
        self.complete = False
        self.parts: Parts | None = None  # a local run leaves all writing to its reader

    def batches(self) -> Generator[Batch]:
        query = self.query
        started = time.monotonic()
        tree = Tree(self.db._store, query)
        limit = query.time_limit and query.time_limit - (time.monotonic() - started)
        search = Search(
            tree, query.branches, query.minuo, query.rising_top_k, limit, visitor=self.visitor
        )
        helpers = Helpers(search)
        try:
            helpers.start(query.threads - 1)
            while (batch := search.next_batch()) is not None:
                self.progress = search.progress
                yield batch
        finally:
            helpers.stop()
            self.candidates = tree.candidates + search.candidates
        if helpers.errors:
            raise helpers.errors[0]
        self.complete = search.complete
        yield from iter(search.leftovers, None)


class Helpers:
    """The other threads of a search."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.threads: list[threading.Thread] = []
        self.errors: list[BaseException] = []

    def start(self, count: int) -> None:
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
