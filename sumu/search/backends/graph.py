"""Running a graph search (see engine/graph/) on this machine's threads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sumu.base import stopwatch
from sumu.base.errors import SearchStopped
from sumu.base.resources import memory_left
from sumu.engine.graph._graph import EventLog, GraphSearch
from sumu.search.backends.threads import ThreadSearch

if TYPE_CHECKING:
    from sumu.base.hints import Rank
    from sumu.search.backends.threads import Threads
    from sumu.search.objective import Objective
    from sumu.search.plan import Plan

# A search stops if its states need more than both of these, or than a share of the free memory.
MOST_BYTES = 1500 << 20
MOST_BYTES_FOR_EACH_EVENT = 2500
SHARE_OF_FREE = 0.5


class Graphs:
    """Starts the graph searches of one plan. Those in one direction share their tables."""

    def __init__(self, threads: Threads, plan: Plan) -> None:
        self.threads, self.plan, self.store = threads, plan, plan.store(threads.db)
        self.logs: dict[bool, EventLog] = {}

    def start(
        self, objective: Objective, deadline: float, threshold: Rank, effort: float, mirrored: bool
    ) -> GraphThreadSearch:
        search = GraphThreadSearch(self.threads, self.plan, objective, deadline, threshold, effort)
        search.graphs, search.is_mirrored = self, mirrored
        return search

    def log(self, is_mirrored: bool, deadline: float) -> EventLog:
        if is_mirrored not in self.logs:
            seconds, room = stopwatch.left(deadline), self.room()
            self.logs[is_mirrored] = EventLog(
                self.store, self.plan.query, is_mirrored, seconds, room
            )
        return self.logs[is_mirrored]

    def room(self) -> int:
        wanted = max(MOST_BYTES, MOST_BYTES_FOR_EACH_EVENT * self.store.events)
        return int(min(wanted, SHARE_OF_FREE * memory_left()))


class GraphThreadSearch(ThreadSearch):
    """If it runs out of room, it just ends incomplete."""

    graphs: Graphs
    is_mirrored: bool

    def _engine(self) -> GraphSearch:
        try:
            return GraphSearch(
                self.graphs.log(self.is_mirrored, self.deadline), self.plan, self.objective,
                seconds=stopwatch.left(self.deadline), threshold=self.threshold,
                effort=self.effort, most_bytes=self.graphs.room(),
            )  # fmt: skip
        except MemoryError:
            raise SearchStopped from None
