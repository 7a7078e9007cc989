"""Running a search on Dask distributed.

The client keeps the work in output order. Each task searches for a moment and returns its
patterns with the branches that are left, which become new tasks in its place. A task's outcome
is used once and whole, so a worker's death costs only time.
"""

from __future__ import annotations

import heapq
import threading
import time
import uuid
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sumu.base.encoding import join_batches
from sumu.base.errors import InputError, missing_extra
from sumu.search.cluster_tasks import Job, Outcome, search_branches, split

try:
    import distributed
except ImportError as error:
    raise missing_extra("dask[distributed]", "dask") from error

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from sumu.base.hints import Batch, Branch
    from sumu.search.hints import Database
    from sumu.search.query import Query
    from sumu.writers.parts import Parts

FIRST_SLICE, LONGEST_SLICE = 0.02, 0.5  # seconds; short at first, to spread the work quickly
HELD_BYTES = 256 << 20  # beyond this much undelivered output, only the earliest work starts


def connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def follow_ups(
    rest: list[Branch], seconds: float, waiting: int, slots: int
) -> tuple[list[list[Branch]], float]:
    """What a task left, as new tasks and their time: short and many while work is scarce."""
    if waiting < 2 * slots:
        return split(rest, 8), min(2 * seconds, 4 * FIRST_SLICE)
    return split(rest, 1), min(2 * seconds, LONGEST_SLICE)


@dataclass
class Task:
    branches: list[Branch]
    share: float  # of the whole search, as far as anyone knows
    seconds: float
    future: Any = None
    outcome: Outcome | None = None


class ClusterRun:
    """Yields a search's batches in the same order as a local run."""

    def __init__(self, db: Database, query: Query, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise InputError(f"client must be a dask.distributed Client, not {client!r:.60}")
        self.db, self.query, self.client = db, query, client
        self.candidates = 0
        self.progress = 0.0
        self.complete = False
        self.parts: Parts | None = None
        self.tasks = [Task(query.branches, 1.0, FIRST_SLICE)]
        self.slots, self.slots_checked = 1, 0.0
        self.leaders: list[float] = []
        self.searched = 0
        self.finished = threading.Event()

    def batches(self) -> Generator[Batch]:
        deadline = time.monotonic() + (self.query.time_limit or float("inf"))
        # As a task's result, the job reaches each worker once, and is made again if all lose it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            job = self.client.submit(Job, self.db, self.query, key=f"sumu-job-{uuid.uuid4().hex}")
        try:
            while self.tasks and time.monotonic() < deadline:
                self._submit(job)
                self._collect()
                yield from self._deliver(in_order=True)
                yield join_batches([])  # lets the reader report progress
            self.complete = not self.tasks
            yield from self._deliver(in_order=False)
        finally:
            if self.client.status == "running":
                self.client.cancel([job, *self._running()])

    def _running(self) -> list[Any]:
        return [task.future for task in self.tasks if task.future is not None]

    def _submit(self, job: Any) -> None:
        """Keep two tasks for each worker thread on their way, the earliest first."""
        if time.monotonic() > self.slots_checked + 1:
            self.slots = max(1, sum(self.client.nthreads().values()))
            self.slots_checked = time.monotonic()
        free = 2 * self.slots - len(self._running())
        held = sum(sum(map(len, task.outcome.batch)) for task in self.tasks if task.outcome)
        k = self.query.rising_top_k
        minuo = max(self.query.minuo, self.leaders[0] if len(self.leaders) == k else 0)
        drafts = self.parts and self.parts.drafts
        for task in self.tasks[: 1 if held > HELD_BYTES else None]:
            if free > 0 and task.future is None and task.outcome is None:
                free -= 1
                task.future = self.client.submit(
                    search_branches, job, task.branches, minuo, task.seconds, drafts,
                    key=f"sumu-search-{uuid.uuid4().hex}",
                )  # fmt: skip
                task.future.add_done_callback(lambda _: self.finished.set())

    def _collect(self) -> None:
        self.finished.wait(0.2)
        self.finished.clear()
        waiting = sum(task.outcome is None for task in self.tasks)
        tasks = []
        for task in self.tasks:
            tasks.append(task)
            if task.future is None or not task.future.done():
                continue
            outcome = task.outcome = task.future.result()
            task.future = None
            self._note(outcome)
            pieces, seconds = follow_ups(outcome.rest, task.seconds, waiting - 1, self.slots)
            waiting += len(pieces) - 1
            self.progress += task.share * (0.05 if pieces else 1)
            tasks += [Task(piece, 0.95 * task.share / len(pieces), seconds) for piece in pieces]
        self.tasks = tasks

    def _note(self, outcome: Outcome) -> None:
        self.searched += outcome.candidates
        self.candidates = outcome.root_candidates + self.searched
        if k := self.query.rising_top_k:
            for occupancy in memoryview(outcome.batch[3]).cast("d"):
                push = heapq.heappush if len(self.leaders) < k else heapq.heappushpop
                push(self.leaders, occupancy)

    def _deliver(self, in_order: bool) -> Iterator[Batch]:
        while self.tasks and (self.tasks[0].outcome or not in_order):
            outcome = self.tasks[0].outcome
            if self.tasks[0].future is not None:
                self.tasks[0].future.cancel()
            del self.tasks[0]
            if outcome and outcome.draft and self.parts:
                self.parts.accept(outcome.draft, outcome.patterns)
            elif outcome:
                yield outcome.batch
